//! Transition probabilities in a form that can be convolved.
//!
//! From `s` successes to `t`, each is a product of three factors: for `s`, for `t - s` and for `t`.
//! Over whole rows these would overflow, so the pairs are cut into tiles with scales of their own.

use std::ops::Range;

use super::block::overlap;
use super::kernels::{TILE, convolve};
use crate::simd::{LANES, Lanes, filled};

/// The log of the most by which a tile's largest factors may together exceed 1.
const LOOSEST: f64 = 60.0;

/// Numbers for the counts from `first` up.
#[derive(Debug, Clone, Default)]
pub struct Factors {
    pub first: usize,
    pub values: Vec<f64>,
}

impl Factors {
    pub fn counts(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    /// These logs over `counts`, plus `slope` for each count past `origin`, and their largest.
    fn tilted(&self, counts: &Range<usize>, slope: f64, origin: usize) -> (Self, f64) {
        let log = |n: usize| self.values[n - self.first] + slope * (n as f64 - origin as f64);
        let values: Vec<f64> = counts.clone().map(log).collect();
        let most = values.iter().fold(f64::NEG_INFINITY, |most, &log| log.max(most));
        (Self { first: counts.start, values }, most)
    }

    /// From logs to numbers, times `exp(shift)`, without the ends that are below `least`.
    fn raised(self, least: f64, shift: f64) -> Self {
        let start = self.values.iter().position(|&log| log >= least).unwrap_or(0);
        let end = self.values.iter().rposition(|&log| log >= least).map_or(0, |last| last + 1);
        let raise = |&log: &f64| if log >= least { (log + shift).exp() } else { 0.0 };
        Self {
            first: self.first + start,
            values: self.values[start..end].iter().map(raise).collect(),
        }
    }
}

/// The factors for the lower row, for the stage's successes, and for the upper row.
#[derive(Debug)]
pub struct Tile(pub [Factors; 3]);

impl Tile {
    /// Adds tiles for these states of the two rows, given the `logs` of all factors. They leave out
    /// only probabilities whose logs are below `cut`.
    pub fn cover(
        logs: &[Factors; 3],
        (lower, upper): (Range<usize>, Range<usize>),
        cut: f64,
        tiles: &mut Vec<Self>,
    ) {
        let between =
            (upper.start + 1).saturating_sub(lower.end)..upper.end.saturating_sub(lower.start);
        let counts = overlap(&between, &logs[1].counts());
        if counts.is_empty() || lower.is_empty() || upper.is_empty() {
            return;
        }
        // Tilting all three factors changes no product. This tilt makes the two ends of the stage's
        // distribution equal.
        let [near, far] = [counts.start, counts.end - 1].map(|n| logs[1].values[n - logs[1].first]);
        let slope = (near - far) / (counts.len() - 1).max(1) as f64;
        let parts = [
            logs[0].tilted(&lower, slope, lower.start),
            logs[1].tilted(&counts, slope, counts.start),
            logs[2].tilted(&upper, -slope, lower.start + counts.start),
        ];
        let most: f64 = parts.iter().map(|part| part.1).sum();
        let halves = |all: &Range<usize>| {
            let middle = all.start + all.len() / 2;
            [all.start..middle, middle..all.end]
        };
        if most > LOOSEST && lower.len() + upper.len() > 2 {
            drop(parts);
            let pairs = if lower.len() * logs[2].values.len() > upper.len() * logs[0].values.len()
                && lower.len() > 1
                || upper.len() == 1
            {
                halves(&lower).map(|half| (half, upper.clone()))
            } else {
                halves(&upper).map(|half| (lower.clone(), half))
            };
            pairs.into_iter().for_each(|pair| Self::cover(logs, pair, cut, tiles));
        } else if most >= cut {
            let raised =
                |(part, top): (Factors, f64)| part.raised(top + cut - most, most / 3.0 - top);
            tiles.push(Self(parts.map(raised)));
        }
    }

    /// Adds its share of the expectation of `values` to `sums`.
    #[inline(always)]
    pub fn add<L: Lanes>(&self, values: &Factors, sums: &mut Factors) {
        let [lower, law, upper] = &self.0;
        let mut own = filled(lower.values.len().next_multiple_of(TILE * LANES), 0.0);
        let totals = lower.first + law.first..lower.first + law.counts().end + own.len();
        let mut weighted = filled(totals.len(), 0.0);
        let shared = overlap(&totals, &upper.counts());
        if shared.is_empty() {
            return;
        }
        let terms = values.values[shared.start - values.first..]
            .iter()
            .zip(&upper.values[shared.start - upper.first..]);
        for (weighted, (value, factor)) in
            weighted[shared.start - totals.start..].iter_mut().zip(terms)
        {
            *weighted = value * factor;
        }
        convolve::<L>(&weighted, &law.values, &mut own);
        let terms = own.iter().zip(&lower.values);
        for (sum, (own, factor)) in sums.values[lower.first - sums.first..].iter_mut().zip(terms) {
            *sum += own * factor;
        }
    }
}
