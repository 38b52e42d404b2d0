//! What encoders search a dictionary with, and the training of one.

mod content;
mod train;

pub(super) use self::train::train;
use crate::Result;
use crate::block::encode::history::Reference;
use crate::copies::encode::Anchors;
use crate::lz::decode::History;
use crate::lz::encode::prepared::Codes;
use crate::matcher::DictionaryIndex;

/// Plain content from this long is searched for copies too. In less, LZ finds all that they would, and codes it better.
const MIN_COPIED_LEN: usize = 256 << 10;

/// The indexes of one dictionary. They serve every level.
#[derive(Debug)]
pub(crate) struct Search {
    index: Option<DictionaryIndex>,
    pub(crate) anchors: Option<Anchors>,
    codes: Option<Codes>,
}

impl Search {
    pub(super) fn new(History { content, model }: History) -> Result<Self> {
        let mut index = (content.len() <= DictionaryIndex::MAX_LEN).then(DictionaryIndex::default);
        index.iter_mut().try_for_each(|index| index.build(content))?;
        let has_copies = index.is_none() || (model.is_none() && content.len() >= MIN_COPIED_LEN);
        let anchors = has_copies.then(|| Anchors::of(content)).transpose()?;
        Ok(Self { index, anchors, codes: model.map(Codes::new).transpose()? })
    }

    /// The dictionary whose content this is.
    pub(crate) fn reference<'a>(&'a self, content: &'a [u8]) -> Reference<'a> {
        Reference { content, index: self.index.as_ref(), codes: self.codes.as_ref() }
    }
}
