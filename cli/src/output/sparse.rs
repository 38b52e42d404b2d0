//! Seeking over runs of zeros, so that they take no room on disk.

use std::fs::File;
use std::io::{self, Seek, Write};

/// Content is judged in aligned pieces of this length. Shorter holes would save little, and fragment the file.
const PIECE_LEN: usize = 32 << 10;

static ZEROS: [u8; PIECE_LEN] = [0; PIECE_LEN];

/// The state of a file that is written with holes.
#[derive(Debug, Default)]
pub struct Holes {
    /// The length of the content so far.
    len: u64,
    /// The zeros at its end that the file does not have yet.
    owed: i64,
}

impl Holes {
    /// For a file that someone else opened. A hole is safe only past the end of a regular file, and in one that is open
    /// for appending a seek has no effect.
    pub fn at_end_of(file: &mut File) -> Option<Self> {
        #[cfg(unix)]
        let may_append = rustix::fs::fcntl_getfl(&*file).ok()?.contains(rustix::fs::OFlags::APPEND);
        #[cfg(not(unix))]
        let may_append = true;
        let len = file.metadata().ok().filter(|metadata| metadata.is_file() && !may_append)?.len();
        (file.stream_position().ok()? == len).then_some(Self { len, owed: 0 })
    }

    /// The file has its full length only after a flush.
    pub fn writer<'a>(&'a mut self, file: &'a mut File) -> impl Write + 'a {
        Writer { holes: self, file }
    }
}

struct Writer<'a> {
    holes: &'a mut Holes,
    file: &'a mut File,
}

impl Write for Writer<'_> {
    /// Takes the first run of pieces that are all zeros, or that all are not.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_zero = |piece: &[u8]| piece == &ZEROS[..piece.len()];
        let to_boundary = PIECE_LEN - (self.holes.len % PIECE_LEN as u64) as usize;
        let (first, rest) = bytes.split_at(to_boundary.min(bytes.len()));
        let is_hole = is_zero(first);
        let alike = rest.chunks(PIECE_LEN).take_while(|piece| is_zero(piece) == is_hole);
        let mut len = first.len() + alike.map(<[u8]>::len).sum::<usize>();
        if is_hole {
            self.holes.owed += len as i64;
        } else {
            if self.holes.owed > 0 {
                self.file.seek_relative(std::mem::take(&mut self.holes.owed))?;
            }
            len = self.file.write(&bytes[..len])?;
        }
        self.holes.len += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.holes.owed > 0 {
            // A seek alone does not lengthen a file, so the last zero is written.
            self.file.seek_relative(std::mem::take(&mut self.holes.owed) - 1)?;
            self.file.write_all(&[0])?;
        }
        Ok(())
    }
}
