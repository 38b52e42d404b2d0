//! Frames that decoders pass over.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use recip::{DecodeOptions, ErrorKind, Reader, SeekReader, padding_frame, read_skippable, skippable_frame};

use crate::streams::Dribble;
use crate::{KIB, assets, decoder, encode, read_all, small_chunks, unwrapped};

#[test]
fn every_reader_passes_over_them_wherever_they_stand() {
    let (content, note) = (assets::text(3000, 1), skippable_frame(9, &assets::noise(20 * KIB, 2)).unwrap());
    let (frame, empty) = (encode(&small_chunks().seekable(true), &content), skippable_frame(255, &[]).unwrap());
    assert_eq!(empty, b"\xAER\x46\xFF\0\0\0\0\0\0\0\0");
    for parts in [&[&note, &frame][..], &[&frame, &note, &empty], &[&frame, &empty, &frame], &[&empty]] {
        let file: Vec<u8> = parts.iter().copied().flatten().copied().collect();
        let expected = content.repeat(parts.iter().filter(|&&part| *part == frame).count());
        assert_eq!(recip::decompress(&file).as_ref(), Ok(&expected));
        assert_eq!(read_all(Dribble::new(&file, 50), &DecodeOptions::new()), (expected.clone(), Ok(())));
        let (mut range, offset) = (vec![0; expected.len() / 2], expected.len() - expected.len() / 2);
        decoder(&DecodeOptions::new()).decompress_range(&file, offset as u64, &mut range).unwrap();
        assert_eq!(range, expected[offset..]);

        let infos: Vec<_> = recip::frames(&file).collect();
        assert!(Reader::frames(&file[..]).map(|info| info.map_err(unwrapped)).eq(infos.clone()));
        assert_eq!(infos.len(), parts.len());
        for (info, &part) in infos.into_iter().map(Result::unwrap).zip(parts) {
            let kind = read_skippable(part).unwrap().map(|(kind, _)| kind);
            assert_eq!((info.compressed_size, info.header.skippable_kind()), (part.len() as u64, kind));
            assert_eq!(kind.is_none(), *part == frame);
        }
    }
    assert_eq!(read_skippable(&note), Ok(Some((9, &assets::noise(20 * KIB, 2)[..]))));
    assert_eq!(read_skippable(&note[..note.len() - 1]).unwrap_err().kind(), ErrorKind::Truncated);
}

#[test]
fn padding_reaches_the_nearest_multiple_that_it_can() {
    for alignment in [1, 2, 7, 16, 4096] {
        for len in (0..40).chain([4085, 4096, u64::MAX - 9000]) {
            let padding = padding_frame(len, alignment).unwrap();
            let shortest =
                (0..).find(|&more| (more == 0 || more >= 12) && (len + more).is_multiple_of(alignment as u64));
            assert_eq!(Some(padding.len() as u64), shortest);
            assert!(padding.is_empty() || read_skippable(&padding) == Ok(Some((0, &vec![0; padding.len() - 12]))));
        }
    }
    assert!(padding_frame(1, 0).is_err() && padding_frame(1, usize::MAX).is_err());
}

/// Counts its reads.
struct Counted(Cursor<Vec<u8>>, usize);

impl Read for Counted {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        self.1 += 1;
        self.0.read(dst)
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_seek_table_serves_between_metadata_and_padding() {
    let content = assets::noise(500 * KIB, 3);
    for rsyncable in [false, true] {
        let frame = encode(&small_chunks().level(1).seekable(true).rsyncable(rsyncable), &content);
        let mut file = [skippable_frame(1, b"before").unwrap(), frame, skippable_frame(2, b"after").unwrap()].concat();
        file.extend(padding_frame(file.len() as u64, 4096).unwrap());
        let mut reader = SeekReader::new(Counted(Cursor::new(file), 0), decoder(&DecodeOptions::new())).unwrap();
        let mut end = Vec::new();
        reader.seek(SeekFrom::End(-10)).and_then(|_| reader.read_to_end(&mut end)).unwrap();
        assert!(content.ends_with(&end) && end.len() == 10 && reader.get_ref().1 < 40, "{} reads", reader.get_ref().1);
    }
}
