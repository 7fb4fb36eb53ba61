//! Many rows in one step.
//!
//! Against a coin with a constant chance, a stage has a binomial law. So values are weighted by the
//! model's likelihood ratio to that coin, convolved with that law, and divided by the ratio on the
//! lower row. That takes about ten times the root of the rows for each state.

use std::ops::Range;

use super::block::{Block, hull, overlap, whole_lanes};
use super::kernels::{TILE, convolve};
use super::target::Target;
use crate::laws::log_binomial;
use crate::simd::filled;
use crate::simd::{LANES, Lanes};

/// Likelihood ratios with a larger log could overflow in a product.
const STEEPEST: f64 = 120.0;

/// What a jump needs of the row that it leaves, which may be long gone when it lands.
#[derive(Debug, Clone)]
pub struct Departure {
    row: usize,
    window: Range<usize>,
    stop: Vec<f64>,
    coin: (f64, f64),
    log_ratios: (Vec<f64>, f64),
}

impl Departure {
    pub fn new(block: &Block, row: usize) -> Self {
        let (crossing, window) = (block.outline(row).crossing.successes, block.window.clone());
        let (success, failure) = block.chances(row, &(crossing..crossing + 1));
        let total = success[0] + failure[0];
        let (coin, stop) =
            ((success[0] / total, failure[0] / total), block.final_stop(row, &window));
        Self { row, window, stop: stop.to_vec(), coin, log_ratios: log_ratios(block, row, coin) }
    }

    /// Whether a jump from here is slower than its steps.
    pub fn is_steep(&self) -> bool {
        is_steep(&self.log_ratios.0)
    }
}

fn is_steep(logs: &[f64]) -> bool {
    logs.iter().any(|log| log.is_finite() && log.abs() > STEEPEST)
}

#[derive(Debug)]
pub struct Jump {
    size: usize,
    to: usize,
    /// The windows of the two rows, with the cost of stopping on the upper.
    upper: Range<usize>,
    lower: Range<usize>,
    stop: Vec<f64>,
    middle: Range<usize>,
    /// The ratios on the upper row, their inverses on the lower, and the law from `fewest` up.
    ratios: Vec<f64>,
    inverses: Vec<f64>,
    law: Vec<f64>,
    fewest: usize,
    /// Whether those three are kept as logs, which is slow.
    is_steep: bool,
}

/// Over the window, the log likelihood ratio less that at the crossing, and that one.
fn log_ratios(block: &Block, row: usize, (success, failure): (f64, f64)) -> (Vec<f64>, f64) {
    let (crossing, log_odds) = (block.outline(row).crossing, (success / failure).ln());
    let mut logs = block.log_sequences(row, &block.window);
    for (log, s) in logs.iter_mut().zip(block.window.clone()) {
        *log -= log_odds * (s as f64 - crossing.successes as f64);
    }
    (logs, crossing.log_mass - log_binomial(crossing.successes, row, success, failure))
}

impl Jump {
    /// For values that are at most the cost of stopping. Terms that are `negligible` are left out.
    pub fn new(from: Departure, to: (&Block, usize), negligible: f64) -> Self {
        let Departure { row, window: upper, stop, coin, log_ratios: (mut ratios, above) } = from;
        let (size, lower, (success, failure)) = (row - to.1, to.0.window.clone(), coin);
        let (mut inverses, below) = log_ratios(to.0, to.1, coin);
        inverses.iter_mut().filter(|log| log.is_finite()).for_each(|log| *log = -*log);
        let log_law = |count: usize| log_binomial(count, size, success, failure) + (above - below);
        let counts = upper.start.saturating_sub(lower.end)..upper.end.saturating_sub(lower.start);
        let mut counts = overlap(&counts, &(0..size + 1));

        let is_steep = is_steep(&ratios) || is_steep(&inverses) || above - below > STEEPEST;
        let mut law = Vec::new();
        if is_steep {
            law.extend(counts.clone().map(log_law));
        } else if !counts.is_empty() {
            ratios.iter_mut().chain(&mut inverses).for_each(|log| *log = log.exp());
            let dearest =
                ratios.iter().zip(&stop).fold(0.0, |most, (r, stop)| (r * stop).max(most));
            let least = negligible / dearest / inverses.iter().fold(0.0, |most, x| x.max(most));
            let mode = (((size + 1) as f64 * success) as usize).clamp(counts.start, counts.end - 1);
            let rise =
                |count: usize| (size - count) as f64 * success / ((count + 1) as f64 * failure);
            let next = |term: &mut f64, ratio: f64| {
                *term *= ratio;
                (*term > least.max(1e-290)).then_some(*term)
            };
            let peak = log_law(mode).exp();
            law.extend((counts.start..mode).rev().map(|count| 1.0 / rise(count)).scan(peak, next));
            law.reverse();
            counts.start = mode - law.len();
            law.push(peak);
            law.extend((mode..counts.end - 1).map(rise).scan(peak, next));
        }
        let (middle, to, fewest) = (to.0.middle(to.1), to.1, counts.start);
        Self { size, to, upper, lower, stop, middle, ratios, inverses, law, fewest, is_steep }
    }

    #[inline(always)]
    pub fn carry<L: Lanes>(&self, target: &mut Target) {
        debug_assert_eq!(target.row, self.to + self.size);
        let mut values = self.stop.clone();
        target.overlay(&mut values, &self.upper);
        // Further out, a state meets only costs of stopping that are on one side of the crossing.
        let (most, live) = (self.fewest + self.law.len(), &target.live);
        let reached = live.start.saturating_sub(most)..(live.end + 1).saturating_sub(self.fewest);
        let live = overlap(&hull(&whole_lanes(reached), &self.middle), &self.lower);
        let inverses = &self.inverses[live.start - self.lower.start..][..live.len()];
        let mut sums = filled(live.len().next_multiple_of(TILE * LANES), 0.0);
        if self.is_steep {
            for ((sum, inverse), s) in sums.iter_mut().zip(inverses).zip(live.clone()) {
                for total in overlap(&(s + self.fewest..s + most), &self.upper) {
                    let (at, count) = (total - self.upper.start, total - s - self.fewest);
                    *sum += values[at] * (self.ratios[at] + self.law[count] + inverse).exp();
                }
            }
        } else {
            let totals = live.start + self.fewest..live.start + most + sums.len();
            let mut weighted = filled(totals.len(), 0.0);
            for total in overlap(&totals, &self.upper) {
                let at = total - self.upper.start;
                weighted[total - totals.start] = values[at] * self.ratios[at];
            }
            convolve::<L>(&weighted, &self.law, &mut sums);
            sums.iter_mut().zip(inverses).for_each(|(sum, inverse)| *sum *= inverse);
        }
        *target = Target::new(target.cell, self.to, live.clone(), &sums[..live.len()]);
    }
}
