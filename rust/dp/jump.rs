//! Many rows in one step.
//!
//! Against a coin with a constant chance, a stage has a binomial law. So values are weighted by the
//! model's likelihood ratio to that coin, convolved with that law, and divided by the ratio on the
//! lower row. That takes about ten times the root of the rows for each state.

use std::ops::Range;

use super::block::{Block, overlap};
use super::kernels::{TILE, convolve};
use super::target::Target;
use crate::laws::log_binomial;
use crate::simd::filled;
use crate::simd::{LANES, Lanes};

/// Likelihood ratios further from 1 could overflow in a product.
const STEEPEST: f64 = 1e52;

/// Over a row's window, the likelihood ratios to the coin, as multiples of that at the crossing.
#[derive(Debug, Clone)]
struct Ratios {
    values: Vec<f64>,
    /// Whether the values are kept as logs.
    is_steep: bool,
    log_at_crossing: f64,
}

impl Ratios {
    fn new(block: &Block, row: usize, (success, failure): (f64, f64)) -> Self {
        let (crossing, window, odds) =
            (block.outline(row).crossing, &block.window, success / failure);
        let log_at_crossing =
            crossing.log_mass - log_binomial(crossing.successes, row, success, failure);
        let covered = overlap(window, &block.outline(row).covered);
        let (up, down) = block.chances(row, &covered);
        let mut values = filled(window.len(), 0.0);
        let ratios = &mut values[covered.start - window.start..][..covered.len()];
        let at = crossing.successes - covered.start;
        ratios[at] = 1.0;
        for s in (0..at).rev() {
            ratios[s] = ratios[s + 1] * (odds * down[s + 1] / up[s]);
        }
        for s in at + 1..ratios.len() {
            ratios[s] = ratios[s - 1] * (up[s - 1] / (odds * down[s]));
        }
        let is_steep = !ratios.iter().all(|ratio| (1.0 / STEEPEST..STEEPEST).contains(ratio));
        if is_steep {
            values = block.log_sequences(row, window);
            for (log, s) in values.iter_mut().zip(window.clone()) {
                *log -= odds.ln() * (s as f64 - crossing.successes as f64);
            }
        }
        Self { values, is_steep, log_at_crossing }
    }

    fn into_logs(self) -> Vec<f64> {
        if self.is_steep { self.values } else { self.values.into_iter().map(f64::ln).collect() }
    }
}

/// What a jump needs of the row that it leaves, which may be long gone when it lands.
#[derive(Debug, Clone)]
pub struct Departure {
    row: usize,
    window: Range<usize>,
    stop: Vec<f64>,
    coin: (f64, f64),
    ratios: Ratios,
}

impl Departure {
    pub fn new(block: &Block, row: usize) -> Self {
        let (crossing, window) = (block.outline(row).crossing.successes, block.window.clone());
        let (success, failure) = block.chances(row, &(crossing..crossing + 1));
        let total = success[0] + failure[0];
        let (coin, stop) =
            ((success[0] / total, failure[0] / total), block.final_stop(row, &window));
        Self { row, window, stop: stop.to_vec(), coin, ratios: Ratios::new(block, row, coin) }
    }

    /// Whether a jump from here is slower than its steps.
    pub fn is_steep(&self) -> bool {
        self.ratios.is_steep
    }
}

#[derive(Debug)]
pub struct Jump {
    size: usize,
    to: usize,
    /// The windows of the two rows, with the cost of stopping on the upper.
    upper: Range<usize>,
    lower: Range<usize>,
    stop: Vec<f64>,
    /// The ratios on the upper row, their inverses on the lower, and the law from `fewest` up.
    ratios: Vec<f64>,
    inverses: Vec<f64>,
    law: Vec<f64>,
    fewest: usize,
    /// Whether those three are kept as logs, which is slow.
    is_steep: bool,
}

impl Jump {
    /// For values that are at most the cost of stopping. Terms that are `negligible` are left out,
    /// which only lowers them.
    pub fn new(from: Departure, to: (&Block, usize), negligible: f64) -> Self {
        let Departure { row, window: upper, stop, coin, ratios: above } = from;
        let (size, lower, (success, failure)) = (row - to.1, to.0.window.clone(), coin);
        let below = Ratios::new(to.0, to.1, coin);
        let log_scale = above.log_at_crossing - below.log_at_crossing;
        let log_law = |count: usize| log_binomial(count, size, success, failure) + log_scale;
        let counts = upper.start.saturating_sub(lower.end)..upper.end.saturating_sub(lower.start);
        let mut counts = overlap(&counts, &(0..size + 1));

        let is_steep = above.is_steep || below.is_steep || log_scale > STEEPEST.ln();
        let [ratios, mut inverses] =
            [above, below].map(|row| if is_steep { row.into_logs() } else { row.values });
        let mut law = Vec::new();
        if is_steep {
            inverses.iter_mut().filter(|log| log.is_finite()).for_each(|log| *log = -*log);
            law.extend(counts.clone().map(log_law));
        } else if !counts.is_empty() {
            inverses.iter_mut().for_each(|x| *x = if *x > 0.0 { 1.0 / *x } else { 0.0 });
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
        let (to, fewest) = (to.1, counts.start);
        Self { size, to, upper, lower, stop, ratios, inverses, law, fewest, is_steep }
    }

    #[inline(always)]
    pub fn carry<L: Lanes>(&self, target: &mut Target) {
        debug_assert_eq!(target.row, self.to + self.size);
        let mut values = self.stop.clone();
        target.overlay(&mut values, &self.upper);
        // Even a state that the coin keeps far from the crossing may gain, since the model can carry
        // it to where the other decision is settled.
        let (most, live, inverses) = (self.fewest + self.law.len(), &self.lower, &self.inverses);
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
