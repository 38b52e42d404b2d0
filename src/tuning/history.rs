//! How hard a level works with a dictionary. It follows from the level's parser.

use super::settings::Parser;
use super::{Tuning, levels};

/// The efforts for history from outside a chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HistoryEffort {
    /// The positions looked at in each tier of the dictionary's index.
    pub(crate) depth: usize,
    /// The bytes of a long dictionary that are indexed for each byte that copies leave of a chunk.
    pub(crate) view_ratio: usize,
    /// Whether a small chunk is also coded without the dictionary, even if that clearly suits it.
    pub(crate) tries_without: bool,
    /// How often training parses the samples again, at the prices of the tables so far.
    pub(crate) training_passes: usize,
}

impl Tuning {
    pub(crate) fn history(self) -> HistoryEffort {
        match self.level.lz.parser {
            Parser::Lazy { depth, .. } => {
                HistoryEffort { depth: depth as usize / 2, view_ratio: 8, tries_without: false, training_passes: 0 }
            }
            Parser::Optimal { search, passes } => HistoryEffort {
                depth: search.depth / 2,
                view_ratio: 256,
                tries_without: true,
                training_passes: passes.len(),
            },
        }
    }

    /// The nearest tuning whose blocks can match a dictionary, which LZNIB's cannot.
    pub(crate) fn for_history(self) -> Self {
        if self.level.lznib.is_some() { Self { level: &levels::LEVEL_3, ..self } } else { self }
    }

    /// The tuning of the quick parses by which training compares its choices.
    pub(crate) fn for_trials(self) -> Self {
        match self.level.lz.parser {
            Parser::Lazy { .. } => self.for_history(),
            Parser::Optimal { .. } => Self { level: &levels::LEVEL_6, ..self },
        }
    }
}
