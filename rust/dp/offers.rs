//! The best stage found so far for each state that may continue in a block.

use std::ops::Range;

use super::aligned::Aligned;
use super::block::Block;
use super::grid::Cell;
use super::kernels::Best;
use super::lanes::{LANES, Lanes};

/// The choice of a stage that ends past the horizon. Any other choice is a stage's size.
pub const BEYOND: f64 = -1.0;

/// A row at which one layer decides.
#[derive(Debug, Clone)]
pub struct Source {
    pub cell: Cell,
    /// The columns of the window that may continue.
    pub band: Range<usize>,
    /// Where they are in `Offers`.
    slots: Range<usize>,
}

/// The sources at `cells`. A compulsory stage is weighed even where stopping is cheap.
pub fn sources(block: &Block, cells: Vec<Cell>, compulsory: bool) -> Vec<Source> {
    let mut end = 0;
    cells
        .into_iter()
        .map(|cell| {
            let band = if compulsory { 0..LANES } else { block.band(cell.row) };
            let slots = end..end + 2 * band.len();
            end = slots.end;
            Source { cell, band, slots }
        })
        .collect()
}

/// Costs and choices, alternating in runs of `LANES`.
pub struct Offers(Aligned);

impl Offers {
    pub fn none(sources: &[Source]) -> Self {
        Self(Aligned::filled(sources.last().map_or(0, |source| source.slots.end), f64::INFINITY))
    }

    #[inline(always)]
    pub fn row(&mut self, source: &Source) -> OfferRow<'_> {
        OfferRow(self.0[source.slots.clone()].as_chunks_mut().0)
    }

    /// One row for each of `sources`, to be worked on apart.
    pub fn rows(&mut self, sources: &[Source]) -> Vec<OfferRow<'_>> {
        let mut rest = self.0.as_chunks_mut().0;
        let take = |source: &Source| {
            let row = rest.split_off_mut(..source.band.len() / LANES);
            OfferRow(row.expect("the offers were made for these sources"))
        };
        sources.iter().map(take).collect()
    }

    /// Takes in the best of a set of smaller stages.
    #[inline(always)]
    pub fn merge<L: Lanes>(&mut self, smaller: &Self) {
        for (ours, theirs) in self.0.as_chunks_mut().0.iter_mut().zip(smaller.0.as_chunks().0) {
            let (mut best, other) = (read::<L>(ours), read(theirs));
            best.consider(other.cost, other.choice);
            write(ours, best);
        }
    }
}

type Slot = [f64; 2 * LANES];

#[inline(always)]
fn read<L: Lanes>(slot: &Slot) -> Best<L> {
    Best { cost: L::load(slot, 0), choice: L::load(slot, LANES) }
}

#[inline(always)]
fn write<L: Lanes>(slot: &mut Slot, best: Best<L>) {
    best.cost.store(slot, 0);
    best.choice.store(slot, LANES);
}

pub struct OfferRow<'a>(&'a mut [Slot]);

impl OfferRow<'_> {
    /// Calls `improve` for each run of states, with its first column in the band.
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, mut improve: impl FnMut(usize, &mut Best<L>)) {
        for (index, slot) in self.0.iter_mut().enumerate() {
            let mut best = read(slot);
            improve(index * LANES, &mut best);
            write(slot, best);
        }
    }
}
