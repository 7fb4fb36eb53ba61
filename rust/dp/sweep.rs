//! One sweep for all stage sizes.
//!
//! The next layer's values on a target row are averaged down the rows. On reaching row `n` they
//! are the expected cost after a stage from `n` to the target, for every state at once.

use std::array::{from_fn, from_mut};

use rayon::prelude::*;

use super::aligned::Aligned;
use super::block::Block;
use super::grid::Cell;
use super::kernels::average;
use super::lanes::{InstructionSet, LANES, Lanes, with_lanes};
use super::offers::{OfferRow, Offers, Source};
use super::prices::{Quote, StagePrices};
use crate::control::{Cancelled, Control};

/// Targets that share each load of the chances.
const GROUP: usize = 4;
/// Targets are shared out in at most this many lots, whatever the number of threads, so that the
/// order in which options are compared never changes.
const MOST_LOTS: usize = 12;
const LEAST_LOT: usize = 16;

/// A row where a stage may end, with its values averaged down to the row in hand.
#[derive(Debug)]
pub struct Target {
    pub cell: Cell,
    /// The successes at the first of `values`.
    first: usize,
    pub values: Aligned,
}

impl Target {
    pub fn new(cell: Cell, block: &Block, values: &[f64]) -> Self {
        let mut padded = Aligned::filled(values.len() + LANES, 0.0);
        padded[..values.len()].copy_from_slice(values);
        Self { cell, first: block.first(), values: padded }
    }

    /// Lines the values up with the window of `block`.
    #[inline(always)]
    pub fn enter(&mut self, block: &Block) {
        self.values.slide(block.first() as isize - self.first as isize, block.width() + LANES);
        self.first = block.first();
    }

    /// Comes down to `row`, unless the target lies at or below it.
    #[inline(always)]
    pub fn descend<L: Lanes>(&mut self, block: &Block, row: usize) {
        descend::<L>(self.cell, &mut self.values, block, row);
    }
}

#[inline(always)]
fn descend<L: Lanes>(target: Cell, values: &mut [f64], block: &Block, row: usize) {
    if target.row > row {
        average::<L, 1>(&mut [values], block.chances(row));
        if row == block.top {
            // The cell past the window was known only on the row above the block.
            values[block.width()..].fill(0.0);
        }
    }
}

/// One layer's work in one block.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub block: &'a Block,
    pub sources: &'a [Source],
    pub prices: StagePrices<'a>,
    pub instruction_set: InstructionSet,
    pub control: &'a Control,
}

impl Sweep<'_> {
    /// Takes `targets`, in falling order, through the block, and offers each to every source.
    pub fn run(&self, targets: &mut [Target], offers: &mut Offers) -> Result<(), Cancelled> {
        let lot = targets.len().div_ceil(MOST_LOTS).max(LEAST_LOT).next_multiple_of(GROUP);
        if targets.len() <= lot {
            return self.run_lot(targets, offers);
        }
        let lots: Vec<Offers> = targets
            .par_chunks_mut(lot)
            .with_max_len(1)
            .map(|targets| {
                let mut offers = Offers::none(self.sources);
                self.run_lot(targets, &mut offers).map(|()| offers)
            })
            .collect::<Result<_, _>>()?;
        for lot in &lots {
            with_lanes!(self.instruction_set, L => offers.merge::<L>(lot));
        }
        Ok(())
    }

    /// Takes `targets` down to `row` alone, and offers each to the source there, if there is one.
    pub fn run_row(
        &self,
        targets: &mut [Target],
        row: usize,
        source: Option<&Source>,
        offers: &mut Offers,
    ) {
        with_lanes!(self.instruction_set, L => for target in targets {
            target.descend::<L>(self.block, row);
            if let Some(source) = source {
                let values = [&mut *target.values];
                self.offer::<L, 1>(&[target.cell], &values, source, &mut offers.row(source));
            }
        });
    }

    fn run_lot(&self, targets: &mut [Target], offers: &mut Offers) -> Result<(), Cancelled> {
        let (groups, rest) = targets.as_chunks_mut::<GROUP>();
        for group in groups {
            self.control.check()?;
            with_lanes!(self.instruction_set, L => self.run_group::<L, GROUP>(group, offers));
        }
        for target in rest {
            with_lanes!(self.instruction_set, L => self.run_group::<L, 1>(from_mut(target), offers));
        }
        Ok(())
    }

    #[inline(always)]
    fn run_group<L: Lanes, const G: usize>(&self, group: &mut [Target; G], offers: &mut Offers) {
        let block = self.block;
        let cells: [Cell; G] = from_fn(|i| group[i].cell);
        let mut values = group.each_mut().map(|target| {
            target.enter(block);
            &mut *target.values
        });
        let mut sources = self.sources.iter().peekable();
        for row in (block.bottom..block.top + 1).rev() {
            if cells[G - 1].row > row && row < block.top {
                average::<L, G>(&mut values, block.chances(row));
            } else {
                for (cell, values) in cells.iter().zip(&mut values) {
                    descend::<L>(*cell, values, block, row);
                }
            }
            if let Some(source) = sources.next_if(|source| source.cell.row == row) {
                self.offer::<L, G>(&cells, &values, source, &mut offers.row(source));
            }
        }
    }

    /// Offers targets whose values have come down to the row of `source`.
    #[inline(always)]
    fn offer<L: Lanes, const G: usize>(
        &self,
        targets: &[Cell; G],
        values: &[&mut [f64]; G],
        source: &Source,
        row: &mut OfferRow,
    ) {
        let (mut quotes, mut sizes, mut bands) = ([Quote::UNAVAILABLE; G], [0.0; G], [&[][..]; G]);
        for i in 0..G {
            quotes[i] = self.prices.quote(source.cell, targets[i]);
            sizes[i] = (targets[i].row as i64 - source.cell.row as i64) as f64;
            bands[i] = &values[i][source.band.clone()];
        }
        let tariff = self.prices.tariff;
        if tariff.has_outcome_costs() {
            let chances = self.block.chances(source.cell.row);
            row.update::<L>(
                #[inline(always)]
                |at, best| {
                    let outcome: L = tariff.outcome(chances, source.band.start + at);
                    for i in 0..G {
                        best.consider(
                            quotes[i].with(outcome) + L::load(bands[i], at),
                            L::splat(sizes[i]),
                        );
                    }
                },
            );
        } else {
            row.update::<L>(
                #[inline(always)]
                |at, best| {
                    for i in 0..G {
                        best.consider(
                            L::splat(quotes[i].price) + L::load(bands[i], at),
                            L::splat(sizes[i]),
                        );
                    }
                },
            );
        }
    }

    /// Drops the targets that no row below the block would choose over a nearer one.
    ///
    /// If going on from the nearer target costs more than it saves at every state of this row, it
    /// does so on average from every earlier state too.
    pub fn drop_dominated(&self, targets: &mut Vec<Target>) {
        let tariff = self.prices.tariff;
        let allowed_from_below =
            |target: &Target| target.cell.first + 1 >= self.block.bottom + tariff.smallest;
        let Some(nearest) = targets.iter().rposition(allowed_from_below) else { return };
        // With a discount on larger stages, going on need not cost anything.
        if tariff.least_increment < 0.0 {
            return;
        }
        let rate = tariff.least_increment + tariff.least_outcome();
        let near = targets.split_off(nearest);
        let (row, values) = (near[0].cell.first, &near[0].values[..self.block.width()]);
        let peak = (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
        targets.retain(|target| {
            let extra = rate * (target.cell.first - row) as f64;
            let saves = |s: usize| target.values[s] + extra < values[s];
            saves(peak) || (0..values.len()).any(saves)
        });
        targets.extend(near);
    }
}
