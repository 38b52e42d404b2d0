//! `explain`, on any bytes.

use recip::Reader;

use crate::harness::{decoder, lenient, unwrapped};
use crate::samples;

/// The parts follow each other, a stream has the same ones, and they cover whatever decodes.
pub fn check(src: &[u8]) {
    let parts: Vec<_> = recip::explain(src).collect();
    assert!(parts.iter().rev().skip(1).all(Result::is_ok), "an error is the last item");
    let (mut content_size, mut compressed_size) = (0, 0);
    for part in parts.iter().flatten() {
        assert!(part.offset == content_size && part.content_size > 0 && !part.coding.to_string().is_empty());
        (content_size, compressed_size) = (content_size + part.content_size, compressed_size + part.compressed_size);
    }
    assert!(compressed_size <= src.len() as u64);

    let Ok(content) = decoder(&lenient(recip::Kernel::usable().next().unwrap())).decompress(src) else {
        return Reader::explain(src).for_each(drop);
    };
    assert!(parts.iter().all(Result::is_ok) && content_size == content.len() as u64);
    assert!(Reader::explain(src).map(|part| part.map_err(unwrapped)).eq(parts.iter().cloned()));
}

/// Every layout and coding.
pub fn seeds() -> Vec<Vec<u8>> {
    samples::all_files().cloned().collect()
}
