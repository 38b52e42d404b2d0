//! Everything that steers the encoder and that no decoder needs. Changing it changes only size and speed.
//!
//! Every choice minimises `bytes + price * decode cycles`. [`levels`] says how hard each level searches, [`cycles`] is the
//! model of decode time, and [`estimate`] prices symbols and tables before they are coded.

pub(crate) mod cycles;
pub(crate) mod estimate;
mod history;
mod levels;
pub(crate) mod settings;

use self::settings::Level;
use crate::cost::BIT;
use crate::entropy::Model;
use crate::format::Version;

/// How hard an encoder searches, and what it pays for decode speed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub(crate) level: &'static Level,
    /// The bytes of output worth spending to save 65,536 cycles of decode time.
    pub(crate) price: u32,
    /// The version of the format to write. No coding that came later may be used.
    pub(crate) version: Version,
}

impl Tuning {
    /// The price of levels 3 to 5. A cycle for each byte must save 1.6% of the uncompressed size.
    pub(crate) const DEFAULT_PRICE: u32 = 1024;

    /// The tuning of level `number`, if there is one, at the default price and for the newest format.
    pub(crate) fn of_level(number: u8) -> Option<Self> {
        let level = levels::LEVELS.get(usize::from(number).checked_sub(1)?)?;
        Some(Self { level, price: level.default_price, version: Version::NEWEST })
    }

    /// The tuning for entropy coding alone.
    pub(crate) fn of_model(model: Model) -> Self {
        match model {
            Model::Static | Model::Adaptive => levels::ORDER_0_MODELS,
            Model::Context => levels::CONTEXT_MODEL,
        }
    }

    /// The tuning for symbols under a table that the caller supplies, where only the number of lanes is chosen.
    pub(crate) fn of_given_table() -> Self {
        levels::ORDER_0_MODELS
    }

    /// Whether the caller's price is far below the level's own.
    pub(crate) fn favours_size(self) -> bool {
        self.price < self.level.default_price / 2
    }

    /// A second price at which to search, if the caller favours size.
    ///
    /// The price of time also keeps a search from following the noise of its estimates into many small blocks and tables. So
    /// a search at the level's price now and then finds the smaller payload. The two are compared at the caller's price.
    pub(crate) fn second_price(self) -> Option<u32> {
        self.favours_size().then_some(self.level.default_price)
    }

    /// The cost of `cycles` of decode time, in units of [`BIT`].
    pub(crate) fn time_cost(self, cycles: u64) -> u64 {
        cycles.saturating_mul(u64::from(self.price) * 8)
    }

    /// The cost of `bytes` of output that take `cycles` to decode, in units of [`BIT`].
    pub(crate) fn cost(self, bytes: usize, cycles: u64) -> u64 {
        (bytes as u64 * 8 * BIT).saturating_add(self.time_cost(cycles))
    }
}

/// The tuning of a level, for tests.
#[cfg(test)]
pub(crate) fn tuning(number: u8) -> Tuning {
    Tuning::of_level(number).unwrap()
}
