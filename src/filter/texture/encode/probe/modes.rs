//! Reads a sample as each of the formats whose evidence comes from its modes, and as EAC.

use super::evidence::{self, Evidence, Likeness};
use super::{ALPHA_INDICES, BATCH, BATCH_NOISE, CONTINUITY, FORMAT_MARGIN, MIN_SAMPLES, ROW, Reading, Sample, covers};
use crate::filter::encode::CELL_LEN;
use crate::filter::texture::encode::Layout;
use crate::filter::texture::format::Format;
use crate::tuning::estimate::ROUGH_BIT;

/// The least that BC7 and UASTC must show: the saving on their first endpoints, and half of their agreement. Noise shows
/// about one bit.
const MIN_SPREAD_EVIDENCE: i32 = 7 * ROUGH_BIT;

/// BC6H and ETC leave so much to a few smooth bytes that arrays of numbers pass for them. So they need this saving to go
/// on, and agreement too to start.
const MIN_BC6H_SAVING: i32 = 6 * ROUGH_BIT;
const MIN_BC6H_AGREEMENT: i32 = 3 * ROUGH_BIT / 2;
const MIN_ETC_SAVING: i32 = 17 * ROUGH_BIT / 2;
const MIN_ETC_SPREAD_SAVING: i32 = 5 * ROUGH_BIT / 2;
const MIN_ETC_AGREEMENT: i32 = 3 * ROUGH_BIT / 4;

/// The weight of agreement or structure beyond the least, against the savings that other formats score by.
const PROOF_WEIGHT: i32 = 4;

/// The bytes that hold indices in every mode of BC6H. If all are like noise, the agreement may come from
/// one of the cells this far on.
const BC6H_INDICES: u32 = 0xF800;
const LATER_CELLS: [usize; 2] = [4, 8];

/// How much worse the half just before may predict an ETC colour than the block before, if there is no alpha.
const ETC_MARGIN: i32 = 2 * ROUGH_BIT;

/// The bits by which EAC's indices are more like their neighbours than like other bits, and by which that holds more in
/// its order of bytes than in BC4's.
const MIN_EAC_STRUCTURE: i32 = 4 * ROUGH_BIT;
const MIN_EAC_CONTRAST: i32 = 3 * ROUGH_BIT;
const ENOUGH_EAC_PROOF: i32 = ROUGH_BIT;
const MIN_EAC_SAVING: i32 = ROUGH_BIT;

/// Sixteen bytes are taken to cost so many bits, less so many eighths of what the evidence saves.
const BC6H_BITS: (i32, i32) = (134, 22);
const BC7_BITS: (i32, i32) = (120, 28);
const UASTC_BITS: (i32, i32) = (122, 28);
const ETC_BITS: (i32, i32) = (108, 20);
const EAC_BITS: (i32, i32) = (122, 32);
const MIN_BITS: i32 = 40;

fn reading(layout: Layout, score: i32, saving: i32, (bits, eighths): (i32, i32)) -> Reading {
    Reading { layout, score, bits: (bits - saving * eighths / (8 * ROUGH_BIT)).max(MIN_BITS) }
}

impl Sample<'_> {
    /// The mean evidence of the blocks at `phase`, each after the one `back` bytes before. `None` once its `margin` is
    /// clearly negative.
    fn evidence(
        &self,
        (phase, back): (usize, usize),
        judge: impl Fn(u128, u128) -> Evidence,
        margin: impl Fn(Evidence) -> i32,
    ) -> Option<Evidence> {
        let (mut sums, mut means, mut count) = (Evidence::default(), Evidence::default(), 0);
        for batch in self.rows[..self.len].chunks(BATCH) {
            for at in batch.iter().map(|row| row + phase % ROW) {
                let [unit, previous] = [at, at - back].map(|at| u128::from_le_bytes(self.read(at)));
                let [within, between] = judge(unit, previous);
                sums = [sums[0] + within, sums[1] + between];
            }
            count += batch.len() as i32;
            means = sums.map(|sum| Likeness { saving: sum.saving / count, agreement: sum.agreement / count });
            if (margin(means) + CONTINUITY) * count < -(BATCH as i32) * BATCH_NOISE {
                return None;
            }
        }
        Some(means)
    }

    fn by_spread(&self, layout: Layout, judge: impl Fn(u128, u128) -> Evidence, bits: (i32, i32)) -> Option<Reading> {
        let score = |[spread, _]: Evidence| spread.saving + spread.agreement.max(0) / 2 - MIN_SPREAD_EVIDENCE;
        let evidence = self.evidence((layout.phase.into(), ROW), judge, score)?;
        Some(reading(layout, score(evidence), evidence[0].saving, bits))
    }

    pub(super) fn bc7(&self, phase: usize) -> Option<Reading> {
        self.by_spread(Layout::new(Format::Bc7, phase), evidence::bc7, BC7_BITS)
    }

    pub(super) fn uastc(&self, phase: usize) -> Option<Reading> {
        self.by_spread(Layout::new(Format::Uastc, phase), evidence::uastc, UASTC_BITS)
    }

    pub(super) fn bc6h(&self, phase: usize, previous: Option<Layout>) -> Option<Reading> {
        let layout = Layout::new(Format::Bc6h, phase);
        let saving = |[spread, moves]: Evidence| spread.saving + moves.saving;
        let proof = |[spread, moves]: Evidence| {
            let both = PROOF_WEIGHT * spread.agreement.min(moves.agreement);
            both.min(spread.agreement + moves.agreement) - MIN_BC6H_AGREEMENT
        };
        let is_noisy = covers(self.noisy & !self.smooth, phase, BC6H_INDICES);
        let allowance = if is_noisy || previous == Some(layout) { 2 * CONTINUITY } else { i32::MIN };
        let score = |evidence| (saving(evidence) - MIN_BC6H_SAVING).min(proof(evidence).max(allowance));
        let evidence = self.evidence((phase, ROW), evidence::bc6h, score)?;
        // A plain sky shows no agreement, so what follows it may vouch for it.
        let is_proven_later = |cells: usize| {
            let start = self.cell_start + cells * CELL_LEN;
            let later = Self::new(self.version, self.window, start..self.window.len().min(start + CELL_LEN));
            later.len >= MIN_SAMPLES
                && later.evidence((phase, ROW), evidence::bc6h, proof).is_some_and(|it| proof(it) > 0)
        };
        let is_proven = previous == Some(layout) || proof(evidence) > 0 || LATER_CELLS.into_iter().any(is_proven_later);
        is_proven.then(|| reading(layout, score(evidence), saving(evidence), BC6H_BITS))
    }

    /// ETC with or without alpha, with a colour half at `phase`.
    pub(super) fn etc(&self, phase: usize, previous: Option<Layout>) -> Option<Reading> {
        let (plain, with_alpha) = (Layout::new(Format::Etc, phase), Layout::new(Format::EtcAlpha, phase + 8));
        let goes_on = previous == Some(plain) || previous == Some(with_alpha);
        // The last byte of the indices is like noise in all modes.
        if !goes_on && covers(self.smooth, phase, 0x80) {
            return None;
        }
        let margin = |[spread, moves]: Evidence| {
            let saving =
                (spread.saving + moves.saving - MIN_ETC_SAVING).min(2 * (spread.saving - MIN_ETC_SPREAD_SAVING));
            let agreement = spread.agreement.min(PROOF_WEIGHT * moves.agreement + ROUGH_BIT);
            if goes_on { saving.min(spread.agreement) } else { saving.min(agreement) - MIN_ETC_AGREEMENT }
        };
        let evidence @ [spread, moves] = self.evidence((phase, ROW), evidence::etc, margin)?;
        let adjacent = self.evidence((phase, 8), evidence::etc, |_| 0)?[1];
        let layout = if adjacent.saving + ETC_MARGIN > moves.saving { plain } else { with_alpha };
        let score = margin(evidence).max(PROOF_WEIGHT * margin(evidence));
        Some(reading(layout, score, spread.saving + moves.saving, ETC_BITS))
    }

    /// Whether the columns of the half at `phase` suit EAC.
    pub(super) fn may_be_eac(&self, phase: usize) -> bool {
        covers(self.smooth, phase, 0b11) && covers(self.noisy, phase, ALPHA_INDICES)
    }

    /// EAC of one or two channels, or the alpha of ETC, with a half at `phase`.
    pub(super) fn eac(&self, phase: usize, previous: Option<Layout>) -> Option<Reading> {
        let saving = |phase, back, least| {
            self.mean(phase, least, |at| evidence::eac_saving(self.half(at), self.half(at - back)))
        };
        let structure = |phase| self.structure(phase, |half| half.swap_bytes());
        let (own, first) = (saving(phase, ROW, MIN_EAC_SAVING)?, structure(phase));
        let proof =
            (first - MIN_EAC_STRUCTURE).min(first - self.structure(phase, |half| half >> 16).max(0) - MIN_EAC_CONTRAST);
        let single = Layout::new(Format::Eac, phase);
        let margin = if previous == Some(single) { FORMAT_MARGIN } else { 0 };
        let layout = match () {
            () if proof <= -CONTINUITY => return None,
            () if saving(phase, 8, i32::MIN)? + margin > own => single,
            () if self.may_be_eac(phase + 8) && 2 * structure(phase + 8) > first => {
                Layout::new(Format::EacPair, phase % 8)
            }
            () => Layout::new(Format::EtcAlpha, phase),
        };
        // Indices show nearly as much structure a byte off their phase, so the saving must decide between those.
        let score = if proof > 0 { PROOF_WEIGHT * proof.min(ENOUGH_EAC_PROOF) + own } else { proof };
        Some(reading(layout, score, own, EAC_BITS))
    }
}
