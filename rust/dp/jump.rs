//! Many rows in one step.
//!
//! Under a coin, which has a constant probability of success, a stage's successes are binomial. So
//! values are weighted by the model's likelihood ratio to that coin, convolved with the binomial
//! distribution, and divided by the ratio on the lower row. For each state, that takes about ten
//! times the square root of the number of rows.

use std::ops::Range;

use super::block::{Block, overlap};
use super::posterior::Total;
use super::target::Target;
use super::tiles::{Factors, Tile};
use crate::laws::log_binomial;
use crate::simd::{Lanes, filled};

/// Likelihood ratios further from 1 could overflow in a product.
const STEEPEST: f64 = 1e52;
/// The log of a negligible probability, for models in which no cost counts as negligible.
const LOG_NEGLIGIBLE: f64 = -80.0;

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
        let (up, down) = block.probabilities(row, &covered);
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
            values.fill(f64::NEG_INFINITY);
            let logs = logs_from(at, covered.len(), |s| up[s] / (odds * down[s + 1]));
            values[covered.start - window.start..][..logs.len()].copy_from_slice(&logs);
        }
        Self { values, is_steep, log_at_crossing }
    }

    fn into_logs(self) -> Vec<f64> {
        if self.is_steep { self.values } else { self.values.into_iter().map(f64::ln).collect() }
    }
}

/// The logs of `len` terms as multiples of the one `at` an index, given each one's `rise` to the
/// next.
fn logs_from(at: usize, len: usize, rise: impl Fn(usize) -> f64) -> Vec<f64> {
    let (mut logs, mut down, mut up) = (vec![0.0; len], Total::default(), Total::default());
    (0..at).rev().for_each(|i| logs[i] = down.add(-rise(i).ln()));
    (at + 1..len).for_each(|i| logs[i] = up.add(rise(i - 1).ln()));
    logs
}

/// What a jump needs from the row that it leaves, whose block may be freed before it lands.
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
        let (success, failure) = block.probabilities(row, &(crossing..crossing + 1));
        let total = success[0] + failure[0];
        let (coin, stop) =
            ((success[0] / total, failure[0] / total), block.final_stop(row, &window));
        Self { row, window, stop: stop.to_vec(), coin, ratios: Ratios::new(block, row, coin) }
    }

    /// Whether the ratios are so extreme that a jump from here is slower than stepping row by row.
    pub fn is_steep(&self) -> bool {
        self.ratios.is_steep
    }
}

#[derive(Debug)]
pub struct Jump {
    size: usize,
    to: usize,
    /// The window of the lower row, and the cost of stopping over that of the upper.
    lower: Range<usize>,
    stop: Factors,
    tiles: Vec<Tile>,
}

impl Jump {
    /// Terms that are `negligible` are left out, which only lowers the values. If any are, no value
    /// may be above the cost of stopping.
    pub fn new(from: Departure, to: (&Block, usize), negligible: f64) -> Self {
        let Departure { row, window: upper, stop, coin, ratios: above } = from;
        let (size, lower, (success, failure)) = (row - to.1, to.0.window.clone(), coin);
        let below = Ratios::new(to.0, to.1, coin);
        let log_scale = above.log_at_crossing - below.log_at_crossing;
        let counts = upper.start.saturating_sub(lower.end)..upper.end.saturating_sub(lower.start);
        let counts = overlap(&counts, &(0..size + 1));
        let factors = |first, values| Factors { first, values };
        let mut jump = Self {
            size,
            to: to.1,
            lower: lower.clone(),
            stop: factors(upper.start, stop),
            tiles: Vec::new(),
        };
        if counts.is_empty() {
            return jump;
        }
        let (stop, rise) = (&jump.stop.values, |count: usize| {
            (size - count) as f64 * success / ((count + 1) as f64 * failure)
        });
        let mode = (((size + 1) as f64 * success) as usize).clamp(counts.start, counts.end - 1);
        let log_peak = log_binomial(mode, size, success, failure) + log_scale;
        if above.is_steep || below.is_steep || log_scale > STEEPEST.ln() {
            let inverse = |log: f64| if log.is_finite() { log_peak - log } else { log };
            let law = logs_from(mode - counts.start, counts.len(), |i| rise(counts.start + i));
            let logs = [
                factors(lower.start, below.into_logs().into_iter().map(inverse).collect()),
                factors(counts.start, law),
                factors(upper.start, above.into_logs()),
            ];
            let dearest = stop.iter().fold(negligible, |most, stop| stop.max(most));
            let cut =
                if negligible > 0.0 { (negligible / dearest).ln() - 10.0 } else { LOG_NEGLIGIBLE };
            Tile::cover(&logs, (lower, upper), cut.max(-600.0), &mut jump.tiles);
            return jump;
        }
        let (ratios, mut inverses) = (above.values, below.values);
        inverses.iter_mut().for_each(|x| *x = if *x > 0.0 { 1.0 / *x } else { 0.0 });
        let dearest = ratios.iter().zip(stop).fold(0.0, |most, (r, stop)| (r * stop).max(most));
        let least = negligible / dearest / inverses.iter().fold(0.0, |most, x| x.max(most));
        let next = |term: &mut f64, ratio: f64| {
            *term *= ratio;
            (*term > least.max(1e-290)).then_some(*term)
        };
        let peak = log_peak.exp();
        let mut law: Vec<f64> =
            (counts.start..mode).rev().map(|count| 1.0 / rise(count)).scan(peak, next).collect();
        law.reverse();
        let fewest = mode - law.len();
        law.push(peak);
        law.extend((mode..counts.end - 1).map(rise).scan(peak, next));
        jump.tiles.push(Tile([
            factors(lower.start, inverses),
            factors(fewest, law),
            factors(upper.start, ratios),
        ]));
        jump
    }

    #[inline(always)]
    pub fn carry<L: Lanes>(&self, target: &mut Target) {
        debug_assert_eq!(target.row, self.to + self.size);
        let mut values = self.stop.clone();
        target.overlay(&mut values.values, &self.stop.counts());
        // Even a state that the coin keeps far from the crossing may gain, since the model can
        // carry it to where the other decision is settled.
        let mut sums = Factors { first: self.lower.start, values: filled(self.lower.len(), 0.0) };
        for tile in &self.tiles {
            tile.add::<L>(&values, &mut sums);
        }
        *target = Target::new(target.cell, self.to, self.lower.clone(), &sums.values);
    }
}
