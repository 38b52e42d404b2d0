//! Streams of any length, in constant memory.

mod input;
mod reader;
mod seek_reader;
mod writer;

use std::io;

pub use reader::Reader;
pub use seek_reader::SeekReader;
pub use writer::Writer;

use crate::Error;

/// The error that ended a stream. It is given again on every later call, so that no caller takes it for the end.
#[derive(Debug)]
struct Failure {
    first: Option<io::Error>,
    again: Result<Error, io::ErrorKind>,
}

impl Failure {
    fn new(error: io::Error) -> Self {
        let ours = error.get_ref().and_then(|inner| inner.downcast_ref().copied());
        Self { again: ours.ok_or(error.kind()), first: Some(error) }
    }

    fn error(&mut self) -> io::Error {
        self.first.take().unwrap_or_else(|| match self.again {
            Ok(error) => error.into(),
            Err(io::ErrorKind::OutOfMemory) => io::ErrorKind::OutOfMemory.into(),
            Err(kind) => io::Error::other(std::format!("the stream failed earlier: {kind}")),
        })
    }
}

/// `Read::read` for a reader that has a buffer.
fn read_buffered(reader: &mut impl io::BufRead, dst: &mut [u8]) -> io::Result<usize> {
    if dst.is_empty() {
        return Ok(0);
    }
    let len = io::Read::read(&mut reader.fill_buf()?, dst)?;
    reader.consume(len);
    Ok(len)
}
