//! A row where a stage may end, with its values averaged down to the current row.
//!
//! The cost of either decision is a martingale. So away from the band a target's values are the
//! cost of stopping, and only the columns where they differ from it are kept and rolled back.

use std::ops::Range;

use super::block::{Block, hull, narrowed, overlap};
use super::grid::Cell;
use super::kernels::average;
use super::sampling::Charge;
use crate::simd::Aligned;
use crate::simd::{LANES, Lanes, prefetch};

/// A value within this share of the cost of stopping differs from it by little more than the
/// rounding of a rollback, and of the model's own rows.
const FADED: f64 = 1e-13;
/// The room that a target is given to grow into.
const SPARE: usize = 6 * LANES;

#[derive(Debug, Clone)]
pub struct Target {
    pub cell: Cell,
    /// The row to which the values have been rolled back.
    pub row: usize,
    /// The columns that it holds, in whole `Lanes`.
    pub live: Range<usize>,
    /// The column of the first of `values`.
    first: usize,
    values: Aligned,
}

impl Target {
    pub fn new(cell: Cell, row: usize, live: Range<usize>, values: &[f64]) -> Self {
        let first = live.start.saturating_sub(SPARE);
        let mut room = Aligned::filled(live.end - first, 0.0);
        room[live.start - first..].copy_from_slice(values);
        Self { cell, row, live, first, values: room }
    }

    /// On its own row, with the cost of stopping over `columns` and whatever else it must hold.
    #[inline(always)]
    pub fn stopping(cell: Cell, block: &Block, columns: &Range<usize>, is_final: bool) -> Self {
        let row = cell.row;
        let live = match block.fading {
            Some(_) => hull(columns, &block.middle(row)),
            None => block.window.clone(),
        };
        let stop =
            if is_final { block.final_stop(row, &live) } else { block.early_stop(row, &live) };
        Self::new(cell, row, live, stop)
    }

    /// The values of some live `columns`.
    #[inline(always)]
    pub fn at(&self, columns: &Range<usize>) -> &[f64] {
        &self.values[columns.start - self.first..columns.end - self.first]
    }

    #[inline(always)]
    pub fn at_mut(&mut self, columns: &Range<usize>) -> &mut [f64] {
        &mut self.values[columns.start - self.first..columns.end - self.first]
    }

    /// The values from any `column` of the window.
    #[inline(always)]
    pub fn lanes<L: Lanes>(&self, block: &Block, column: usize) -> L {
        let columns = &(column..column + LANES);
        let is_live = self.live.contains(&column);
        L::load(if is_live { self.at(columns) } else { block.final_stop(self.row, columns) }, 0)
    }

    /// Turns the costs of stopping over `columns` into its values there.
    #[inline(always)]
    pub fn overlay(&self, stop: &mut [f64], columns: &Range<usize>) {
        let shared = overlap(&self.live, columns);
        if !shared.is_empty() {
            stop[shared.start - columns.start..][..shared.len()].copy_from_slice(self.at(&shared));
        }
    }

    /// A layer's targets seldom stay in the cache from one block to the next.
    pub fn prefetch(&self) {
        prefetch(self.at(&self.live));
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of::<Self>()
    }

    /// The columns of the window in which it still differs from stopping.
    #[inline(always)]
    fn unfaded<L: Lanes>(&self, block: &Block, slack: f64) -> Range<usize> {
        let (slack, share) = (L::splat(slack), L::splat(1.0 - FADED));
        narrowed!(overlap(&self.live, &block.window), at => {
            let columns = &(at..at + LANES);
            let stop = L::load(block.final_stop(self.row, columns), 0);
            (L::load(self.at(columns), 0) + slack).below(stop * share) != 0
        })
    }

    /// `known`, widened to the columns where it saves more than a stage of this `charge` costs.
    #[inline(always)]
    pub fn worthwhile<L: Lanes>(
        &self,
        block: &Block,
        charge: Charge,
        known: Range<usize>,
    ) -> Range<usize> {
        let found = narrowed!(overlap(&self.live, &block.window), at => known.contains(&at) || {
            let columns = &(at..at + LANES);
            let cost = L::load(self.at(columns), 0) + charge.with(block.rates(self.row, at));
            cost.below(L::load(block.final_stop(self.row, columns), 0)) != 0
        });
        hull(&known, &found)
    }

    /// Holds exactly the columns `live`, which lie in the window.
    #[inline(always)]
    pub fn fit<L: Lanes>(&mut self, block: &Block, live: &Range<usize>) {
        let kept = overlap(&self.live, live);
        if live.start < self.first || live.end > self.first + self.values.len() {
            let first = live.start.saturating_sub(SPARE);
            self.values.slide(first as isize - self.first as isize, live.end + LANES - first);
            self.first = first;
        }
        let (below, above) =
            if kept.is_empty() { (live.end, live.end) } else { (kept.start, kept.end) };
        for at in (live.start..below).step_by(LANES).chain((above..live.end).step_by(LANES)) {
            let columns = &(at..at + LANES);
            L::load(block.final_stop(self.row, columns), 0).store(self.at_mut(columns), 0);
        }
        self.live = live.clone();
    }
}

/// Takes a group that is on one row down to `bottom`, and calls `visit` on each row that it
/// reaches.
#[inline(always)]
pub fn descend<L: Lanes, const G: usize>(
    group: &mut [Target; G],
    block: &Block,
    bottom: usize,
    mut visit: impl FnMut(usize, &Range<usize>, &[&mut [f64]; G]),
) {
    let mut row = group[0].row;
    while row > bottom {
        let (mut live, mut end) = (block.window.clone(), bottom);
        if let Some(slack) = block.fading {
            // What differs from stopping spreads by one column a row, and only downwards.
            let mut differs = block.middle(row - 1);
            for target in &*group {
                differs = hull(&differs, &target.unfaded::<L>(block, slack));
            }
            live = overlap(&live, &(differs.start.saturating_sub(LANES)..differs.end));
            end = end.max(row.saturating_sub(LANES));
        }
        for target in &mut *group {
            target.fit::<L>(block, &live);
            target.row = end;
        }
        let mut values = group.each_mut().map(
            #[inline(always)]
            |target| target.at_mut(&live),
        );
        while row > end {
            let edge = L::load(block.final_stop(row, &(live.end..live.end + LANES)), 0);
            row -= 1;
            average::<L, G>(&mut values, block.probabilities(row, &live), edge);
            visit(row, &live, &values);
        }
    }
}
