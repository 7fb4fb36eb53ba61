//! The last stage, for losses that cross once along a row.
//!
//! Only a few target rows are swept. Between two of them, one more observation lowers the expected
//! cost of stopping only through the crossing, which takes one step for each size. That cost never
//! rises with the size, so most stretches are ruled out by their far end alone. Gains are added
//! from the far end, so nothing cancels.

use std::array::from_fn;

use rayon::prelude::*;

use super::TIE;
use super::block::{Block, Crossing};
use super::grid::{Cell, ending_in};
use super::kernels::Best;
use super::lanes::{Aligned, LANES, Lanes, keep_loop_as_written};
use super::offers::{OfferRow, Offers, Source};
use super::rows::Total;
use super::sweep::{Sweep, Target};
use crate::control::Cancelled;

/// A shorter stretch costs more to start than to walk.
const LEAST_STRETCH: usize = 24;
/// A stretch is its first row over this long. Shorter ones bound better, but each needs a sweep.
const STRETCH_DIVISOR: usize = 12;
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
    pub fn new(horizon: usize) -> Self {
        let mut total = Total::default();
        Self {
            stretches: stretches(horizon),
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
        pairs.with_min_len(8).for_each(|(target, snapshot)| descend(sweep, target, snapshot));

        let mut end = 0;
        let mut work = Vec::new();
        for (source, row) in sweep.sources.iter().zip(offers.rows(sweep.sources)) {
            work.push((source, end, row));
            end += source.band.len();
        }
        work.into_par_iter().try_for_each(|(source, start, mut row)| {
            sweep.control.check()?;
            sweep.instruction_set.run(
                #[inline(always)]
                || self.offer(sweep, source, start, &mut row),
            );
            Ok(())
        })
    }

    /// `start` is where the source's band begins in each snapshot.
    #[inline(always)]
    fn offer(&self, sweep: &Sweep, source: &Source, start: usize, offers: &mut OfferRow) {
        let (block, prices, row) = (sweep.block, sweep.prices, source.cell.row);
        let log_sequences = self.log_sequences(block, source);
        let ahead = self.targets.partition_point(|target| target.cell.row > row);
        let stretches = || self.targets[..ahead].iter().map(|t| t.cell).zip(&self.snapshots);
        offers.update(
            #[inline(always)]
            |at, best| {
                let column = source.band.start + at;
                let outcome = prices.tariff.outcome(block.chances(row), column);
                let mut to_beat = best.cost;
                if row > 0 {
                    to_beat = to_beat.min(Lanes::load(block.early_stop(row), column));
                }
                for (stretch, losses) in stretches() {
                    let price = prices.quote(source.cell, Cell::exact(stretch.row)).with(outcome);
                    to_beat = to_beat.min(price + Lanes::load(losses, start + at));
                }
                to_beat = to_beat * Lanes::splat(1.0 + 4.0 * TIE);
                for (stretch, losses) in stretches() {
                    let loss = Lanes::load(losses, start + at);
                    let least = prices.quote(source.cell, stretch).with(outcome) + loss;
                    let open = from_fn(|i| least.0[i] < to_beat.0[i] || least.0[i] == 0.0);
                    if open.contains(&true) {
                        let states = States {
                            cell: source.cell,
                            first: block.first() + column,
                            log_sequence: Lanes::load(&log_sequences, at),
                            outcome,
                            open,
                        };
                        self.walk(sweep, &states, stretch, loss, best);
                    }
                }
                if source.cell.relaxed {
                    // The stage may end inside the source's own cell.
                    let price = prices.quote(source.cell, source.cell).with(outcome);
                    let loss = Lanes::load(block.final_stop(row), column);
                    best.consider(price + loss, Lanes::splat(0.0));
                }
            },
        );
    }

    /// The log chance of one sequence that ends at each state of the band.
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
        logs[source.band.clone()].to_vec()
    }

    /// Offers each size in `stretch`, given the expected `loss` at its far end.
    #[inline(always)]
    fn walk(
        &self,
        sweep: &Sweep,
        states: &States,
        stretch: Cell,
        mut loss: Lanes,
        found: &mut Best,
    ) {
        let (prices, source) = (sweep.prices, states.cell.row);
        let by_size = prices.tariff.sizes_from(states.cell);
        let fixed_price = prices.setup + prices.arrears(states.cell);
        let successes = Lanes(from_fn(|i| (states.first + i) as f64));
        let lowest = stretch.first.max(source + 1);
        let mut best = *found;
        let price = |size: usize| fixed_price + by_size.get(size).copied().unwrap_or(f64::INFINITY);
        let mut offer = |price: f64, size: Lanes, loss: Lanes| {
            best.consider(Lanes::splat(price) + size * states.outcome + loss, size);
        };
        let mut row = stretch.row;
        offer(price(row - source), Lanes::splat((row - source) as f64), loss);
        while row > lowest {
            row -= 1;
            let (mut chance, clear) = self.chance_of_crossing(states, row);
            let mut size = Lanes::splat((row - source) as f64);
            loss = loss + chance * Lanes::splat(self.crossings[row].gain);
            offer(price(row - source), size, loss);
            if !clear {
                continue;
            }
            for crossing in self.crossings[lowest..row].iter().rev() {
                keep_loop_as_written();
                let Some(step) = crossing.step else { break };
                // Of the paths to the next crossing, the share whose last step is this one.
                let last_steps = Lanes::splat(step.offset)
                    + if step.success { Lanes::splat(0.0) - successes } else { size + successes };
                chance =
                    chance * (last_steps * Lanes::splat(step.scale * self.inverses[row - source]));
                row -= 1;
                size = size - Lanes::splat(1.0);
                loss = loss + chance * Lanes::splat(crossing.gain);
                offer(price(row - source), size, loss);
            }
        }
        *found = best;
    }

    /// The chance of meeting the crossing of `row`, and whether it is clear of underflow.
    #[inline(never)]
    fn chance_of_crossing(&self, states: &States, row: usize) -> (Lanes, bool) {
        let (crossing, size) = (&self.crossings[row], row - states.cell.row);
        let factorial = &self.log_factorials;
        let mut clear = true;
        let chance = from_fn(|i| match crossing.successes.checked_sub(states.first + i) {
            Some(needed)
                if needed <= size && states.open[i] && states.first + i <= states.cell.row =>
            {
                let log = (factorial[size] - factorial[needed] - factorial[size - needed])
                    + (crossing.log_sequence - states.log_sequence.0[i]);
                clear &= log > LOG_UNDERFLOW;
                if log > LOG_UNDERFLOW { log.exp() } else { 0.0 }
            }
            _ => 0.0,
        });
        (Lanes(chance), clear)
    }
}

fn stretches(horizon: usize) -> Vec<Cell> {
    let after = |row: usize| {
        let length = (row / STRETCH_DIVISOR).max(LEAST_STRETCH);
        (row < horizon).then(|| Cell {
            first: row + 1,
            row: horizon.min(row + length),
            relaxed: true,
        })
    };
    std::iter::successors(after(0), |stretch| after(stretch.row)).collect()
}

/// Eight neighbouring states of a source.
struct States {
    cell: Cell,
    first: usize,
    log_sequence: Lanes,
    outcome: Lanes,
    /// Which of them the stretch in hand might win at. The others are offered only its bound,
    /// which has lost already.
    open: [bool; LANES],
}

fn descend(sweep: &Sweep, target: &mut Target, snapshot: &mut Aligned) {
    sweep.instruction_set.run(
        #[inline(always)]
        || {
            snapshot.reuse(sweep.sources.iter().map(|source| source.band.len()).sum());
            target.enter(sweep.block);
            let mut sources = sweep.sources.iter().peekable();
            let mut end = 0;
            for row in sweep.block.rows().rev() {
                target.descend(sweep.block, row);
                if let Some(source) = sources.next_if(|source| source.cell.row == row) {
                    let values = &target.values[source.band.clone()];
                    snapshot[end..end + values.len()].copy_from_slice(values);
                    end += values.len();
                }
            }
        },
    );
}
