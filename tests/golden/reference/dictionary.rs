//! Dictionaries.

use twox_hash::XxHash3_64;

use super::bundle::Prepared;
use super::input::Input;
use super::{Result, met, refuse_if, reserved_if};

const MAGIC: &[u8] = b"\xAEDIC";

/// What a trained dictionary fixes for prepared LZ blocks.
pub struct Model {
    pub flags: u8,
    pub scale: usize,
    pub stride: usize,
    pub streams: Vec<Prepared>,
}

pub struct Dictionary<'a> {
    pub id: usize,
    pub content: &'a [u8],
    pub model: Option<Model>,
}

/// What the blocks of one chunk see of a dictionary.
#[derive(Clone, Copy, Default)]
pub struct History<'a> {
    pub content: &'a [u8],
    pub model: Option<&'a Model>,
}

fn hash(bytes: &[u8], seed: u64) -> usize {
    XxHash3_64::oneshot_with_seed(seed, bytes) as u32 as usize
}

impl<'a> Dictionary<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        met("dictionary is trained", bytes.starts_with(MAGIC));
        let Some(mut input) = bytes.strip_prefix(MAGIC).map(Input) else {
            return Ok(Self { id: hash(bytes, 1), content: bytes, model: None });
        };
        reserved_if(input.byte()? != 2, "dictionary version")?;
        let id = input.number(4)?;
        refuse_if(id != hash(input.0, 0), "identifier of a dictionary")?;
        let (flags, scale, stride) = (input.byte()?, input.number(1)? + 1, input.number(1)?);
        refuse_if(flags > 7 || stride > 128, "coding of a dictionary")?;
        let streams = (0..6).map(|_| Prepared::read(&mut input)).collect::<Result<_>>()?;
        Ok(Self { id, content: input.0, model: Some(Model { flags, scale, stride, streams }) })
    }

    pub fn history(&self) -> History<'_> {
        History { content: self.content, model: self.model.as_ref() }
    }
}
