//! LZ77 in nibbles and bytes, with no entropy coding, after Charles Bloom's post on Oodle LZNIB.
//!
//! Only two of the three actions can follow any action, so one nibble names the action and most lengths, and a
//! threshold divides its values between the two. The post writes everything to one stream. Here controls, lengths,
//! literals and offsets each have their own, so that no read waits for another and the decoder need not branch. The
//! wire constants are in `recip_kernels::lznib`, whose kernels decode all but the header.

pub(crate) mod decode;
pub(crate) mod encode;
