//! The prices under a dictionary's tables. They are known before the parse, so one pass is enough.

use recip_kernels::lz::{LEN, LONG, MIN_MATCH, NEW_SLOT, RUN, SLOT, Stride};

use super::{LENS, LONG_PRICE, PRICE_BIT, Prices, Table, time_price};
use crate::Result;
use crate::buffer::Grow;
use crate::lz::encode::prepared::Codes;
use crate::lz::encode::sequence::token;
use crate::lz::format::{Kind, LiteralContext};
use crate::tuning::{Tuning, cycles};

fn surcharged(table: &Table, surcharge: u16) -> Table {
    table.map(|price| price + surcharge)
}

impl Prices {
    /// Takes the prices of `codes`, for a block of `len` bytes.
    pub(in crate::lz::encode) fn take_from(&mut self, codes: &Codes, len: usize, tuning: Tuning) -> Result<()> {
        let (coding, of) = (codes.coding, |kind: Kind| &codes.streams[kind as usize]);
        // A small block has few lanes, and so every symbol takes longer than it does in a large one.
        let time = |cycles: u64| time_price(tuning, cycles + cycles::lz::PREPARED_SYMBOL);

        self.tokens.try_restart(256)?;
        self.tokens
            .extend(of(Kind::Token).prices.iter().map(|table| surcharged(table, time(cycles::lz::PREPARED_SEQUENCE))));
        self.token_rows.clear();
        self.token_rows.extend(of(Kind::Token).table_of);
        // Tokens come in the context 0 at the start of each lane, so its table is like that of all.
        let tokens = of(Kind::Token).prices_in(0);
        let likeliest = |holds: &dyn Fn(u8) -> bool| {
            (0..=u8::MAX).filter(|&token| holds(token)).min_by_key(|&token| tokens[usize::from(token)]).unwrap_or(0)
        };
        let least = tokens[usize::from(likeliest(&|_| true))];
        self.run_shares = core::array::from_fn(|run| {
            tokens[usize::from(likeliest(&|token| usize::from(RUN.get(token)) == run))] - least
        });

        // The parser prices a symbol without its token, so the likeliest token that has one stands for all.
        self.extras.clear();
        for (kind, field) in [(Kind::Run, RUN), (Kind::Len, LEN)] {
            let context = likeliest(&|token| field.get(token) == field.max());
            let mut prices = surcharged(of(kind).prices_in(context), time(0));
            prices[..field.max().into()].fill(0);
            prices[usize::from(LONG)] += LONG_PRICE;
            self.extras.push(prices);
        }
        let typical_class = NEW_SLOT + coding.offsets.classify(len as u32 / coding.offsets.scale).0 as u8;
        let remainders = surcharged(of(Kind::Remainder).prices_in(typical_class), time(0));
        self.extras.push(if coding.offsets.scale > 1 { remainders } else { [0; 256] });
        self.whole_runs.clear();
        self.whole_runs.extend((0..256).map(|run| self.extras[0][run] + self.run_shares[run.min(RUN.max().into())]));

        self.offsets.try_refill(usize::from(NEW_SLOT) + coding.offsets.classes() as usize, [0; LENS])?;
        let offset_time = time(cycles::lz::OFFSET);
        for field in 0..LENS {
            let table = of(Kind::Offset).prices_in(token(1, MIN_MATCH + field, NEW_SLOT));
            for (symbol, prices) in self.offsets.iter_mut().enumerate().skip(SLOT.max().into()) {
                let bits = symbol.checked_sub(NEW_SLOT.into()).map_or(0, |class| coding.offsets.raw_bits(class as u32));
                prices[field] = table[symbol] + (bits * PRICE_BIT) as u16 + offset_time;
            }
        }

        let (mut contexts, literal_time) = (256, time(0));
        self.literal_rows.try_restart(len)?;
        if let LiteralContext::Position(record_len) = coding.literals.context {
            let stride = Stride::new(record_len);
            self.literal_rows.extend((0..len as u32).map(|position| 2 * stride.phase(position) as u8));
            contexts = 2 * record_len;
        }
        self.literals.try_restart(256)?;
        self.literals
            .extend((0..contexts).map(|context| surcharged(of(Kind::Literal).prices_in(context as u8), literal_time)));
        Ok(())
    }
}
