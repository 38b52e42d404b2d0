//! The bytes of a dictionary.

use alloc::vec::Vec;

use twox_hash::XxHash3_64;

use crate::bytes::ByteReader;
use crate::format::Version;
use crate::lz::decode::{History, Model};
use crate::{Damage, Error, ErrorKind, Result};

/// Starts a trained dictionary. No frame and no UTF-8 text starts so.
pub(super) const MAGIC: [u8; 4] = [0xAE, b'D', b'I', b'C'];
/// The magic, the version and the identifier.
pub(super) const HEADER_LEN: usize = MAGIC.len() + 1 + size_of::<u32>();

/// Positions in a dictionary then fit in 32 bits, and its length in the address space of any target.
pub(super) const MAX_LEN: usize = i32::MAX as usize;

/// The seeds of identifiers. They differ so that the same bytes, taken in the two ways, are two dictionaries.
const TRAINED_SEED: u64 = 0;
const PLAIN_SEED: u64 = 1;

/// A dictionary, ready to decode with.
pub(crate) struct Contents {
    pub(crate) id: u32,
    pub(super) bytes: Vec<u8>,
    content_start: usize,
    model: Option<Model>,
}

fn identify(bytes: &[u8], seed: u64) -> u32 {
    XxHash3_64::oneshot_with_seed(seed, bytes) as u32
}

/// The header of a trained dictionary whose model and content are `body`.
pub(super) fn header(body: &[u8]) -> impl Iterator<Item = u8> + use<> {
    MAGIC.into_iter().chain([Version::V2 as u8]).chain(identify(body, TRAINED_SEED).to_le_bytes())
}

impl Contents {
    pub(super) fn plain(bytes: Vec<u8>) -> Result<Self> {
        if bytes.len() > MAX_LEN {
            return Err(ErrorKind::InvalidArgument("a dictionary must be shorter than 2 GiB").into());
        }
        Ok(Self { id: identify(&bytes, PLAIN_SEED), bytes, content_start: 0, model: None })
    }

    /// Takes `bytes` for a trained dictionary if they start as one, and otherwise for plain content.
    pub(super) fn parse(bytes: Vec<u8>) -> Result<Self> {
        let Some(rest) = bytes.strip_prefix(&MAGIC).filter(|_| bytes.len() <= MAX_LEN) else {
            return Self::plain(bytes);
        };
        let mut src = ByteReader::new(rest);
        let (id, model) = read_trained(&mut src).map_err(|error| match error.kind() {
            ErrorKind::Truncated | ErrorKind::Damaged(_) => Damage::Dictionary.into(),
            _ => error,
        })?;
        Ok(Self { id, content_start: bytes.len() - src.rest().len(), bytes, model: Some(model) })
    }

    pub(crate) fn history(&self) -> History<'_> {
        History { content: &self.bytes[self.content_start..], model: self.model.as_ref() }
    }
}

fn read_trained(src: &mut ByteReader) -> Result<(u32, Model)> {
    let version = src.byte()?;
    if version != Version::V2 as u8 {
        return Err(Error::unsupported("dictionary version", version));
    }
    let id = src.word()?;
    if id != identify(src.rest(), TRAINED_SEED) {
        return Err(Damage::Dictionary.into());
    }
    Ok((id, Model::read(src)?))
}
