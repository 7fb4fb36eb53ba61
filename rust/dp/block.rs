//! A few neighbouring rows of probabilities and stopping costs.

use std::ops::{Range, RangeInclusive};

use crate::simd::Aligned;
use crate::simd::{LANES, Lanes};

/// The one state of a row whose two children call for different decisions. If the better decision
/// may change many times along a row, this is any state, and only its probability is known.
#[derive(Debug, Clone, Copy, Default)]
pub struct Crossing {
    pub successes: usize,
    /// What one more observation saves there. At every other state it saves nothing.
    pub gain: f64,
    /// The log probability of its counts, up to a constant that all rows share.
    pub log_mass: f64,
    /// The way to the next row's crossing. Rounding at a tie can make the path jump instead.
    pub step: Option<Step>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub success: bool,
    /// One over the probability of the step.
    pub scale: f64,
}

impl Crossing {
    /// `probabilities` are those of a success and a failure at `successes`. `excess` is the cost of
    /// accepting minus that of rejecting at its two children, and `next` is the next row's
    /// crossing.
    pub fn new(successes: usize, probabilities: (f64, f64), excess: [f64; 2], next: usize) -> Self {
        let ((success, failure), [low, high]) = (probabilities, excess);
        let straddles = (low < 0.0) != (high < 0.0);
        let gain = if straddles { (failure * low.abs()).min(success * high.abs()) } else { 0.0 };
        let step = match next.checked_sub(successes) {
            Some(0) => Some(Step { success: false, scale: 1.0 / failure }),
            Some(1) => Some(Step { success: true, scale: 1.0 / success }),
            _ => None,
        };
        Self { successes, gain, log_mass: 0.0, step }
    }
}

/// From `successes` upward, in row `observations`, stopping means `action`.
#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    pub observations: usize,
    pub successes: usize,
    pub action: i64,
}

#[derive(Debug, Clone)]
pub struct Outline {
    /// The states that the model gives. All others hold 0.
    pub covered: Range<usize>,
    /// Where another stage might be worth its cost.
    pub band: Range<usize>,
    pub crossing: Crossing,
}

/// Columns are counts of successes. The origin, the window and the bands are whole `Lanes`.
#[derive(Debug, Default)]
pub struct Block {
    pub top: usize,
    pub bottom: usize,
    pub origin: usize,
    pub stride: usize,
    /// The columns that are rolled back. Outside them stopping costs a negligible amount.
    pub window: Range<usize>,
    pub success: Aligned,
    pub failure: Aligned,
    /// The cost of the cheaper decision. This and `rate` are also kept for the row above the top.
    pub stop: Aligned,
    /// The cost of the early decisions, kept for the rows below `waiting_below`.
    pub early: Aligned,
    pub waiting_below: usize,
    /// What each observation adds to the cost of a stage, or empty if it adds nothing.
    pub rate: Aligned,
    /// The costs of accepting and of rejecting, kept only for restrictions.
    pub decisions: [Aligned; 2],
    /// From the top down.
    pub outlines: Vec<Outline>,
    pub verdicts: Vec<Verdict>,
    /// If values approach the cost of stopping away from the band, how close counts as equal.
    pub fading: Option<f64>,
}

/// The columns that are in both.
pub fn overlap(one: &Range<usize>, other: &Range<usize>) -> Range<usize> {
    let start = one.start.max(other.start);
    start..one.end.min(other.end).max(start)
}

/// The smallest range that holds both. An empty range is ignored.
pub fn hull(one: &Range<usize>, other: &Range<usize>) -> Range<usize> {
    match (one.is_empty(), other.is_empty()) {
        (true, _) => other.clone(),
        (_, true) => one.clone(),
        _ => one.start.min(other.start)..one.end.max(other.end),
    }
}

/// The whole `Lanes` that hold `columns`.
pub fn whole_lanes(columns: Range<usize>) -> Range<usize> {
    columns.start - columns.start % LANES..columns.end.next_multiple_of(LANES)
}

/// `columns`, less the `Lanes` at either end for whose first column `$matters` is false.
macro_rules! narrowed {
    ($columns:expr, $at:ident => $matters:expr) => {{
        let std::ops::Range { mut start, mut end } = $columns;
        while start < end
            && !{
                let $at = end - LANES;
                $matters
            }
        {
            end -= LANES;
        }
        while start < end
            && !{
                let $at = start;
                $matters
            }
        {
            start += LANES;
        }
        start..end
    }};
}
pub(super) use narrowed;

impl Block {
    pub fn rows(&self) -> RangeInclusive<usize> {
        self.bottom..=self.top
    }

    #[inline(always)]
    pub fn outline(&self, row: usize) -> &Outline {
        &self.outlines[self.top - row]
    }

    /// Where `columns` of `row` lie in each of the arrays.
    #[inline(always)]
    pub fn cells(&self, row: usize, columns: &Range<usize>) -> Range<usize> {
        let start = (self.top + 1 - row) * self.stride + columns.start - self.origin;
        start..start + columns.len()
    }

    /// The probabilities of a success and of a failure.
    #[inline(always)]
    pub fn probabilities(&self, row: usize, columns: &Range<usize>) -> (&[f64], &[f64]) {
        let cells = self.cells(row, columns);
        (&self.success[cells.clone()], &self.failure[cells])
    }

    /// The cost of stopping after the last stage.
    #[inline(always)]
    pub fn final_stop(&self, row: usize, columns: &Range<usize>) -> &[f64] {
        &self.stop[self.cells(row, columns)]
    }

    /// The cost of stopping before the last stage.
    #[inline(always)]
    pub fn early_stop(&self, row: usize, columns: &Range<usize>) -> &[f64] {
        &(if row < self.waiting_below { &self.early } else { &self.stop })[self.cells(row, columns)]
    }

    /// The rates at the states from `column`.
    #[inline(always)]
    pub fn rates<L: Lanes>(&self, row: usize, column: usize) -> L {
        if self.rate.is_empty() {
            return L::splat(0.0);
        }
        L::load(&self.rate, self.cells(row, &(column..column)).start)
    }

    /// The `Lanes` that hold the crossing of `row`.
    #[inline(always)]
    pub fn middle(&self, row: usize) -> Range<usize> {
        let crossing = self.outline(row).crossing.successes;
        whole_lanes(crossing..crossing + 1)
    }

    /// Over the window, the log probability of one sequence that ends at each state, minus that for
    /// the crossing. Only the `wanted` states are filled in.
    pub fn log_sequences(&self, row: usize, wanted: &Range<usize>) -> Vec<f64> {
        let (window, outline) = (&self.window, self.outline(row));
        let (success, failure) = self.probabilities(row, window);
        let wanted = overlap(wanted, &outline.covered);
        let log_odds = |s: usize| (success[s] / failure[s + 1]).ln();
        let at = outline.crossing.successes - window.start;
        let mut logs = vec![f64::NEG_INFINITY; window.len()];
        logs[at] = 0.0;
        for s in (wanted.start - window.start..at).rev() {
            logs[s] = logs[s + 1] - log_odds(s);
        }
        for s in at + 1..(wanted.end - window.start).min(window.len()) {
            logs[s] = logs[s - 1] + log_odds(s - 1);
        }
        logs
    }
}
