//! The last stage, for losses that cross once along a row.
//!
//! Only a few target rows are swept. Between two of them, one more observation lowers the expected
//! cost of stopping only through the crossing, which takes one step for each size. That cost never
//! rises with the size, so most stretches are ruled out by their far end alone. Gains are added
//! from the far end, so nothing cancels.

use std::array::from_fn;

use rayon::prelude::*;

use super::TIE;
use super::aligned::Aligned;
use super::block::{Block, Crossing};
use super::grid::{Cell, ending_in};
use super::kernels::Best;
use super::lanes::{LANES, Lanes, with_lanes};
use super::offers::{OfferRow, Offers, Source};
use super::prices::StagePrices;
use super::rows::Total;
use super::sweep::{Sweep, Target};
use crate::control::Cancelled;

/// A shorter stretch costs more to start than to walk.
const LEAST_STRETCH: usize = 24;
/// Chances below the exponential of this may underflow, and cannot be carried by ratios.
const LOG_UNDERFLOW: f64 = -600.0;

pub struct LastStage {
    stretches: Vec<Cell>,
    targets: Vec<Target>,
    /// For each target, its values on the bands of the block's sources.
    snapshots: Vec<Aligned>,
    crossings: Vec<Crossing>,
    log_factorials: Vec<f64>,
    inverses: Vec<f64>,
}

impl LastStage {
    pub fn new(horizon: usize, longest_path: Option<usize>) -> Self {
        let mut total = Total::default();
        Self {
            stretches: stretches(horizon, longest_path),
            targets: Vec::new(),
            snapshots: Vec::new(),
            crossings: vec![Crossing::default(); horizon + 1],
            inverses: (0..=horizon).map(|k| 1.0 / k as f64).collect(),
            log_factorials: (0..=horizon).map(|k| total.add((k.max(1) as f64).ln())).collect(),
        }
    }

    /// Offers every size of last stage to the sources of the block.
    pub fn run(&mut self, sweep: &Sweep, offers: &mut Offers) -> Result<(), Cancelled> {
        let block = sweep.block;
        for (row, crossing) in block.rows().rev().zip(&block.crossings) {
            self.crossings[row] = *crossing;
        }
        self.targets.retain(|target| target.cell.first <= block.top + sweep.prices.tariff.largest);
        for cell in ending_in(&self.stretches, block.bottom, block.top) {
            self.targets.push(Target::new(cell, block, block.final_stop(cell.row)));
        }
        self.snapshots.resize_with(self.targets.len(), Aligned::default);
        let pairs = self.targets.par_iter_mut().zip(&mut self.snapshots);
        pairs.with_min_len(8).for_each(|(target, snapshot)| {
            with_lanes!(sweep.instruction_set, L => descend::<L>(sweep, target, snapshot));
        });

        let mut end = 0;
        let mut work = Vec::new();
        for (source, row) in sweep.sources.iter().zip(offers.rows(sweep.sources)) {
            work.push((source, end, row));
            end += source.band.len();
        }
        work.into_par_iter().try_for_each(|(source, start, mut row)| {
            sweep.control.check()?;
            with_lanes!(sweep.instruction_set, L => self.offer::<L>(sweep, source, start, &mut row));
            Ok(())
        })
    }

    /// `start` is where the source's band begins in each snapshot.
    #[inline(always)]
    fn offer<L: Lanes>(&self, sweep: &Sweep, source: &Source, start: usize, offers: &mut OfferRow) {
        let (block, prices, row) = (sweep.block, sweep.prices, source.cell.row);
        let log_sequences = self.log_sequences(block, source);
        let ahead =
            self.targets.iter().zip(&self.snapshots).filter(|(target, _)| target.cell.row > row);
        let stretches: Vec<_> = ahead
            .map(|(Target { cell, .. }, losses)| {
                let quotes =
                    [*cell, Cell::exact(cell.row)].map(|end| prices.quote(source.cell, end));
                (*cell, quotes, &losses[start..start + source.band.len()])
            })
            .collect();
        offers.update::<L>(
            #[inline(always)]
            |at, best| {
                let column = source.band.start + at;
                let outcome: L = prices.tariff.outcome(block.chances(row), column);
                let mut to_beat = best.cost;
                if row > 0 {
                    to_beat = to_beat.min(L::load(block.early_stop(row), column));
                }
                for (_, [_, whole], losses) in &stretches {
                    to_beat = to_beat.min(whole.with(outcome) + L::load(losses, at));
                }
                let margin = L::splat(1.0 + 4.0 * TIE);
                for &(stretch, [least, _], losses) in &stretches {
                    let loss = L::load(losses, at);
                    let to_beat = to_beat.min(best.cost) * margin + L::splat(f64::MIN_POSITIVE);
                    let room = to_beat - least.with(outcome);
                    let open = loss.below(room);
                    if open != 0 {
                        let first = block.first() + column;
                        let log_sequences = &log_sequences[column..column + LANES];
                        let states =
                            States { cell: source.cell, first, log_sequences, outcome, open, room };
                        self.walk(sweep.prices, &states, stretch, loss, best);
                    }
                }
                if source.cell.relaxed {
                    // The stage may end inside the source's own cell.
                    let price = prices.quote(source.cell, source.cell).with(outcome);
                    best.consider(price + L::load(block.final_stop(row), column), L::splat(0.0));
                }
            },
        );
    }

    /// The log chance of one sequence that ends at each state of the band, by column.
    fn log_sequences(&self, block: &Block, source: &Source) -> Vec<f64> {
        if source.band.is_empty() {
            return Vec::new();
        }
        let crossing = &self.crossings[source.cell.row];
        let (success, failure) = block.chances(source.cell.row);
        let log_odds = |s: usize| (success[s] / failure[s + 1]).ln();
        let at = crossing.successes - block.first();
        let mut logs = vec![crossing.log_sequence; block.width()];
        for s in (source.band.start..at).rev() {
            logs[s] = logs[s + 1] - log_odds(s);
        }
        for s in at + 1..source.band.end {
            logs[s] = logs[s - 1] + log_odds(s - 1);
        }
        logs
    }

    /// Offers each size in `stretch`, given the expected `loss` at its far end.
    #[inline(always)]
    fn walk<L: Lanes>(
        &self,
        prices: StagePrices,
        states: &States<L>,
        stretch: Cell,
        mut loss: L,
        found: &mut Best<L>,
    ) {
        let source = states.cell.row;
        let by_size = prices.tariff.sizes_from(states.cell);
        let fixed_price = prices.setup + prices.arrears(states.cell);
        let price =
            move |size: usize| fixed_price + by_size.get(size).copied().unwrap_or(f64::INFINITY);
        let (outcome, room) = (states.outcome, states.room);
        let successes = L::of(from_fn(|i| (states.first + i) as f64));
        let lowest = stretch.first.max(source + 1);
        let mut row = stretch.row;
        let size = L::splat((row - source) as f64);
        found.consider(L::splat(price(row - source)) + size * outcome + loss, size);
        // The loss only grows from here, so the walk ends once it leaves no state any room.
        while row > lowest && loss.below(room) != 0 {
            let (chances, clear) = self.chance_of_crossing(states, row - 1);
            let (start, end) = ((row, loss, *found), if clear { lowest } else { row - 1 });
            let (crossings, inverses) = (&self.crossings[..row], &self.inverses[..]);
            (row, loss, *found) = L::apart(
                #[inline(always)]
                move || {
                    let (mut row, mut loss, mut best) = start;
                    let (mut chance, mut size) = (L::of(chances), L::splat((row - source) as f64));
                    loop {
                        row -= 1;
                        size = size - L::splat(1.0);
                        loss = loss + chance * L::splat(crossings[row].gain);
                        best.consider(L::splat(price(row - source)) + size * outcome + loss, size);
                        if row == end || (row.is_multiple_of(16) && loss.below(room) == 0) {
                            break;
                        }
                        let Some(step) = crossings[row - 1].step else { break };
                        // Of the paths to this crossing, the share that came from the one before.
                        let offset = L::splat(step.offset);
                        let paths = if step.success {
                            offset - successes
                        } else {
                            offset + size + successes
                        };
                        chance = chance * (paths * L::splat(step.scale * inverses[row - source]));
                    }
                    (row, loss, best)
                },
            );
        }
    }

    /// The chance of meeting the crossing of `row`, and whether it is clear of underflow.
    #[inline(never)]
    fn chance_of_crossing<L>(&self, states: &States<L>, row: usize) -> ([f64; LANES], bool) {
        let (crossing, size) = (&self.crossings[row], row - states.cell.row);
        let factorial = &self.log_factorials;
        let mut clear = true;
        let is_open = |i: usize| states.open >> i & 1 == 1 && states.first + i <= states.cell.row;
        let chances = from_fn(|i| match crossing.successes.checked_sub(states.first + i) {
            Some(needed) if needed <= size && is_open(i) => {
                let log = (factorial[size] - factorial[needed] - factorial[size - needed])
                    + (crossing.log_sequence - states.log_sequences[i]);
                clear &= log > LOG_UNDERFLOW;
                if log > LOG_UNDERFLOW { log.exp() } else { 0.0 }
            }
            _ => 0.0,
        });
        (chances, clear)
    }
}

/// Short stretches bound better, but each needs a sweep. They pay only where many states are
/// likely to end their last stage.
fn stretches(horizon: usize, longest_path: Option<usize>) -> Vec<Cell> {
    let after = |row: usize| {
        let length = match longest_path {
            None => row / 12,
            Some(longest) if row <= longest => (2 * row.isqrt()).min(row / 12),
            Some(longest) => 2 * longest.isqrt() + (row - longest) / 4,
        };
        let length = length.max(LEAST_STRETCH);
        (row < horizon).then(|| Cell {
            first: row + 1,
            row: horizon.min(row + length),
            relaxed: true,
        })
    };
    std::iter::successors(after(0), |stretch| after(stretch.row)).collect()
}

/// Eight neighbouring states of a source.
struct States<'a, L> {
    cell: Cell,
    first: usize,
    log_sequences: &'a [f64],
    outcome: L,
    /// The expected loss below which a size in the stretch in hand might win.
    room: L,
    /// A bit for each state that has room. The others are offered only the stretch's bound, which
    /// has lost already.
    open: u8,
}

#[inline(always)]
fn descend<L: Lanes>(sweep: &Sweep, target: &mut Target, snapshot: &mut Aligned) {
    snapshot.reuse(sweep.sources.iter().map(|source| source.band.len()).sum());
    target.enter(sweep.block);
    let mut sources = sweep.sources.iter().peekable();
    let mut end = 0;
    for row in sweep.block.rows().rev() {
        target.descend::<L>(sweep.block, row);
        if let Some(source) = sources.next_if(|source| source.cell.row == row) {
            let values = &target.values[source.band.clone()];
            snapshot[end..end + values.len()].copy_from_slice(values);
            end += values.len();
        }
    }
}
