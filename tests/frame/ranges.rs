//! Range reads, from memory and from files.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use recip::{Damage, DecodeOptions, Encoder, ErrorKind, Options, SeekReader};

use crate::{KIB, assets, decoder, encode, small_chunks, unwrapped};

/// A file that counts the bytes read from it, and fails once when told to.
struct Watched<'a> {
    file: Cursor<&'a [u8]>,
    read: usize,
    fail_at: Option<usize>,
}

impl<'a> Watched<'a> {
    fn open(file: &'a [u8], fail_at: Option<usize>) -> SeekReader<'static, Self> {
        SeekReader::new(Self { file: Cursor::new(file), read: 0, fail_at }, decoder(&DecodeOptions::new())).unwrap()
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        if self.fail_at.take_if(|at| self.read >= *at).is_some() {
            return Err(io::ErrorKind::TimedOut.into());
        }
        self.file.read(dst).inspect(|len| self.read += len)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

fn read_range(reader: &mut (impl Read + Seek), offset: usize, len: usize) -> io::Result<Vec<u8>> {
    let mut range = vec![0; len];
    reader.seek(SeekFrom::Start(offset as u64))?;
    reader.read_exact(&mut range).map(|()| range)
}

#[test]
fn any_range_of_any_layout_is_right() {
    let (content, seekable) = (assets::pack(10 * KIB + 200, 1, KIB), small_chunks().seekable(true));
    let mut streamed = Vec::new();
    Encoder::new(&seekable).unwrap().compress_stream(&content[..], &mut streamed, None).unwrap();
    // Two seekable frames with equal headers, so that the second's table passes for the first's until it is checked.
    let twins = content.chunks(content.len() / 2).flat_map(|half| encode(&seekable, half)).collect();
    let mixed =
        [encode(&seekable, &content[..3000]), encode(&seekable, &[]), encode(&Options::new(), &content[3000..])];
    let plain = [seekable.clone(), seekable.clone().checksum(false), small_chunks(), Options::new().seekable(true)];

    let (mut rng, end) = (assets::Rng(2), content.len());
    for file in plain.map(|options| encode(&options, &content)).into_iter().chain([streamed, twins, mixed.concat()]) {
        let mut in_pack = Cursor::new([b"pack header", &file[..]].concat());
        in_pack.set_position(11);
        let mut reader = SeekReader::new(in_pack, decoder(&DecodeOptions::new())).unwrap();
        let mut decoder = decoder(&DecodeOptions::new());
        let random = [(); 30].map(|()| rng.below(end)).map(|offset| (offset, rng.below(3 * KIB).min(end - offset)));
        for (offset, len) in
            [(0, end), (0, 0), (end, 0), (end - 1, 1), (KIB, KIB), (KIB - 1, 2)].into_iter().chain(random)
        {
            let mut range = vec![0; len];
            decoder.decompress_range(&file, offset as u64, &mut range).unwrap();
            assert!(range == content[offset..][..len] && read_range(&mut reader, offset, len).unwrap() == range);
        }
        for (offset, len) in [(end as u64 - 1, 2), (end as u64, 1), (end as u64 + 1, 0), (u64::MAX, 1)] {
            let error = decoder.decompress_range(&file, offset, &mut vec![0; len]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::OutOfRange);
        }
        assert_eq!(reader.seek(SeekFrom::End(-1)).unwrap(), end as u64 - 1);
        assert_eq!((reader.read(&mut [0; 9]).unwrap(), reader.read(&mut [0; 9]).unwrap()), (1, 0));
        assert!(reader.seek(SeekFrom::Current(-1 - end as i64)).is_err());
    }
}

#[test]
fn a_range_touches_and_verifies_only_its_chunks() {
    const CHUNK: usize = 1 + KIB + 4;
    let content = assets::noise(100 * KIB, 3);
    let mut file = encode(&small_chunks().level(1).seekable(true), &content);
    let header_len = 9;
    file[header_len..][..70 * CHUNK].fill(0xFF);
    file[header_len + 72 * CHUNK..][..27 * CHUNK].fill(0xFF);
    let (offset, mut range) = (70 * KIB + 1000, [0; 100]);
    let mut decoder = decoder(&DecodeOptions::new());
    decoder.decompress_range(&file, offset as u64, &mut range).unwrap();
    assert_eq!(range, content[offset..][..100]);

    let mut reader = Watched::open(&file, None);
    assert_eq!(read_range(&mut reader, offset, 100).unwrap(), range);
    assert!(reader.get_ref().read < 2 * CHUNK + KIB, "{} bytes read", reader.get_ref().read);
    assert!(read_range(&mut reader, 0, 1).is_err());
    assert_eq!(read_range(&mut reader, offset, 100).unwrap(), range);

    // This is in the first chunk of the range, before the range itself.
    file[header_len + 70 * CHUNK + 5] ^= 1;
    let error = decoder.decompress_range(&file, offset as u64, &mut range).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged(Damage::Checksum));
    assert_eq!(read_range(&mut Watched::open(&file, None), offset, 100).map_err(unwrapped), Err(error));
}

#[test]
fn a_file_can_be_read_again_after_a_read_fails() {
    let content = assets::noise(8 * KIB, 4);
    for file in [small_chunks(), small_chunks().seekable(true)].map(|options| encode(&options, &content)) {
        for fail_at in (600..7000).step_by(250) {
            let mut reader = Watched::open(&file, Some(fail_at));
            assert_eq!(read_range(&mut reader, 0, content.len()).unwrap_err().kind(), io::ErrorKind::TimedOut);
            let resumed = reader.stream_position().unwrap() as usize;
            assert!(read_range(&mut reader, resumed, content.len() - resumed).unwrap() == content[resumed..]);
        }
    }
}
