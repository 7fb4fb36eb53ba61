//! The best option so far for each state that may continue in a block.

use std::ops::Range;

use super::TIE;
use super::block::{Block, overlap, whole_lanes};
use super::grid::Cell;
use super::kernels::Best;
use super::restriction::{Allowed, Restriction};
use crate::simd::Aligned;
use crate::simd::{LANES, Lanes};
use crate::stops::Stops;

/// The choice at a state that has had no better option than stopping.
const NO_STAGE: f64 = -1.0;

/// A row at which one layer decides.
#[derive(Debug)]
pub struct Source {
    pub cell: Cell,
    /// The columns that may continue.
    pub band: Range<usize>,
    /// What restrictions leave to the states of the band, if there are any.
    pub allowed: Option<Allowed>,
    /// Where the band starts in `BestStages`.
    slot: usize,
}

impl Source {
    /// The source at `cell`, which follows `before`. No stage can pay outside the `useful` columns.
    pub fn new(
        block: &Block,
        cell: Cell,
        useful: &Range<usize>,
        restrictions: &[Restriction],
        stops: Stops,
        before: Option<&Self>,
    ) -> Self {
        let outline = block.outline(cell.row);
        let (band, allowed) = if restrictions.is_empty() {
            (overlap(&outline.band, useful), None)
        } else {
            let band = whole_lanes(outline.covered.clone());
            (band.clone(), Some(Allowed::new(block, cell.row, band, restrictions, stops)))
        };
        let band = if band.is_empty() { block.origin..block.origin } else { band };
        Self { cell, band, allowed, slot: before.map_or(0, Self::end) }
    }

    /// The start of a study that must take a stage.
    pub fn compulsory(before: Option<&Self>) -> Self {
        let slot = before.map_or(0, Self::end);
        Self { cell: Cell::exact(0), band: 0..LANES, allowed: Some(Allowed::start()), slot }
    }

    /// Where its band lies among those of the block's sources, laid end to end.
    pub fn places(&self) -> Range<usize> {
        self.slot / 2..self.end() / 2
    }

    fn end(&self) -> usize {
        self.slot + 2 * self.band.len()
    }

    /// The costs of stopping over the band.
    #[inline(always)]
    pub fn stop<'a>(&'a self, block: &'a Block) -> &'a [f64] {
        match &self.allowed {
            Some(allowed) => allowed.stop(),
            None => block.early_stop(self.cell.row, &self.band),
        }
    }

    /// `cost` at the states from `column` that may take `choice`, and infinity at the others.
    #[inline(always)]
    pub fn permit<L: Lanes>(&self, column: usize, cost: L, choice: L) -> L {
        match &self.allowed {
            Some(allowed) => allowed.permit(column - self.band.start, cost, choice),
            None => cost,
        }
    }
}

/// Costs and choices, alternating in runs of `LANES`.
pub struct BestStages(Aligned);

impl BestStages {
    /// Only stopping, so far.
    #[inline(always)]
    pub fn new<L: Lanes>(block: &Block, sources: &[Source]) -> Self {
        let mut best_stages =
            Self(Aligned::filled(sources.last().map_or(0, Source::end), NO_STAGE));
        for source in sources {
            let stop = source.stop(block);
            for (slot, stop) in best_stages.row(source).slots.iter_mut().zip(stop.as_chunks().0) {
                L::of(*stop).store(slot, 0);
            }
        }
        best_stages
    }

    #[inline(always)]
    pub fn row(&mut self, source: &Source) -> BestRow<'_> {
        let slots = self.0[source.slot..source.end()].as_chunks_mut().0;
        BestRow { first: source.band.start, slots }
    }

    /// The costs at every place.
    pub fn costs(&self) -> Vec<f64> {
        self.0.chunks(2 * LANES).flat_map(|slot| &slot[..LANES]).copied().collect()
    }

    /// `Best::consider`, at one place.
    pub fn consider(&mut self, place: usize, cost: f64, choice: f64) {
        let slot = &mut self.0[2 * place - place % LANES..];
        if cost <= slot[0] * (1.0 + TIE) {
            (slot[0], slot[LANES]) = (cost.min(slot[0]), choice);
        }
    }

    /// Takes in the best of a set of smaller stages.
    #[inline(always)]
    pub fn merge<L: Lanes>(&mut self, smaller: &Self) {
        let (none, never) = (L::splat(NO_STAGE), L::splat(f64::INFINITY));
        for (ours, theirs) in self.0.as_chunks_mut().0.iter_mut().zip(smaller.0.as_chunks().0) {
            let (mut best, other) = (read::<L>(ours), read::<L>(theirs));
            best.consider(other.choice.if_at_most(none, never, other.cost), other.choice);
            write(ours, best);
        }
    }
}

pub type Slot = [f64; 2 * LANES];

#[inline(always)]
pub fn read<L: Lanes>(slot: &Slot) -> Best<L> {
    Best { cost: L::load(slot, 0), choice: L::load(slot, LANES) }
}

#[inline(always)]
pub fn write<L: Lanes>(slot: &mut Slot, best: Best<L>) {
    best.cost.store(slot, 0);
    best.choice.store(slot, LANES);
}

pub struct BestRow<'a> {
    first: usize,
    slots: &'a mut [Slot],
}

impl BestRow<'_> {
    /// The slots for some `columns` of the band.
    #[inline(always)]
    pub fn slots(&mut self, columns: &Range<usize>) -> &mut [Slot] {
        &mut self.slots[(columns.start - self.first) / LANES..][..columns.len() / LANES]
    }

    #[inline(always)]
    pub fn best<L: Lanes>(&self, column: usize) -> Best<L> {
        read(&self.slots[(column - self.first) / LANES])
    }

    /// Calls `improve` for each run of states, with its first column.
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, mut improve: impl FnMut(usize, &mut Best<L>)) {
        for (index, slot) in self.slots.iter_mut().enumerate() {
            let mut best = read(slot);
            improve(self.first + index * LANES, &mut best);
            write(slot, best);
        }
    }
}
