//! Range reads, from memory and from a file.

use std::io::{Cursor, Read, Seek, SeekFrom};

use recip::{Decoder, ErrorKind, SeekReader};

use crate::harness::{Input, assert_same, decoder, unwrapped};
use crate::samples;

const MAX_WINDOW: usize = 8 << 10;

/// The two readers agree on every range, in any order, and with the whole content if the file is intact.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let options = input.decode_options().ignore_checksums(input.flag()).max_window(MAX_WINDOW);
    let ranges = [(); 3].map(|()| ((input.number(2) as u64).rotate_right(input.byte().into()), input.number(2) % 4096));
    let src = input.0;

    let whole = decoder(&options).decompress(src);
    let mut scratch = vec![0xA5; Decoder::range_scratch_size(MAX_WINDOW) + MAX_WINDOW];
    let mut in_memory = Decoder::with_scratch(&options, &mut scratch).unwrap();
    let mut file = SeekReader::new(Cursor::new(src), decoder(&options)).map_err(unwrapped);
    for (offset, len) in ranges {
        let mut range = vec![0x5A; len];
        let outcome = in_memory.decompress_range(src, offset, &mut range).map(|()| range);
        if let Ok(content) = &whole {
            let expected = usize::try_from(offset).ok().and_then(|offset| content.get(offset..)?.get(..len));
            assert!(outcome.as_deref().map_err(|error| error.kind()) == expected.ok_or(ErrorKind::OutOfRange));
        }
        if len > 0 {
            let from_file = file.as_mut().map_err(|error| *error).and_then(|file| {
                assert_eq!(file.seek(SeekFrom::Start(offset)).unwrap(), offset);
                let mut range = Vec::new();
                file.take(len as u64).read_to_end(&mut range).map_err(unwrapped)?;
                if range.len() == len { Ok(range) } else { Err(ErrorKind::OutOfRange.into()) }
            });
            assert_same(&from_file, &outcome, "the range from a file");
        }
    }

    let end = file.and_then(|mut file| file.seek(SeekFrom::End(0)).map_err(unwrapped));
    assert!(whole.is_err() || end == whole.map(|content| content.len() as u64));
    let frames = SeekReader::frames(Cursor::new(src)).unwrap();
    assert!(frames.map(|info| info.map_err(unwrapped)).eq(recip::frames(src)));
}

/// Every layout, with a range inside a chunk, one across chunks and one at the end.
pub fn seeds() -> Vec<Vec<u8>> {
    samples::with_settings(&*samples::LAYOUTS, |n| [n, n, n, n, 8, 0, 9, 0, 200, 3, 0, 0, 5, 10, 12, 0, n, 0])
}
