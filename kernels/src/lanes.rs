//! Entry points of the lane kernels.

/// How often each byte value occurs in `bytes`, which must be shorter than 4 GiB.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    // Four tables keep a run of one value from waiting on its own counter.
    let mut tables = [[0u32; 256]; 4];
    let (groups, rest) = bytes.as_chunks::<16>();
    for group in groups {
        for (i, &byte) in group.iter().enumerate() {
            tables[i % 4][usize::from(byte)] += 1;
        }
    }
    for &byte in rest {
        tables[0][usize::from(byte)] += 1;
    }
    core::array::from_fn(|value| tables.iter().map(|table| table[value]).sum())
}
