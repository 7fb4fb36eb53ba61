//! What a stage costs.

use super::grid::Cell;
use crate::simd::Lanes;

/// The costs and allowed sizes of stages.
#[derive(Debug, Clone)]
pub struct Sampling {
    /// By size, from 0 to the horizon. A size that is not allowed costs infinity.
    by_size: Vec<f64>,
    /// The least of `by_size` from each size on.
    from_size: Vec<f64>,
    /// No stage that is larger than the horizon costs less.
    pub oversize: f64,
    pub per_success: f64,
    pub per_failure: f64,
    pub smallest: usize,
    pub largest: usize,
    /// Each further observation adds at least this to `by_size`. It may be negative.
    pub least_increment: f64,
}

/// What one option costs.
#[derive(Debug, Clone, Copy)]
pub struct Charge {
    /// Apart from the costs of its outcomes.
    pub base: f64,
    /// How many outcomes are paid for.
    pub observations: f64,
}

impl Charge {
    pub const UNAVAILABLE: Self = Self { base: f64::INFINITY, observations: 0.0 };

    /// The whole cost, given the `rate` for each observation.
    #[inline(always)]
    pub fn with<L: Lanes>(self, rate: L) -> L {
        L::splat(self.base) + L::splat(self.observations) * rate
    }
}

impl Sampling {
    pub fn new(by_size: Vec<f64>, oversize: f64, per_success: f64, per_failure: f64) -> Self {
        let mut from_size = by_size.clone();
        for size in (1..from_size.len()).rev() {
            from_size[size - 1] = from_size[size - 1].min(from_size[size]);
        }
        let sizes: Vec<usize> = (1..by_size.len()).filter(|&k| by_size[k].is_finite()).collect();
        let least_increment = sizes
            .windows(2)
            .map(|pair| (by_size[pair[1]] - by_size[pair[0]]) / (pair[1] - pair[0]) as f64)
            .reduce(f64::min);
        Self {
            smallest: sizes.first().copied().unwrap_or(by_size.len()),
            largest: sizes.last().copied().unwrap_or(0),
            least_increment: least_increment.unwrap_or(0.0),
            by_size,
            from_size,
            oversize,
            per_success,
            per_failure,
        }
    }

    /// The same costs of outcomes, with only one size allowed.
    pub fn only(&self, size: usize, base: f64) -> Self {
        let mut by_size = vec![f64::INFINITY; size + 1];
        by_size[size] = base;
        let (smallest, largest) = if base.is_finite() { (size, size) } else { (size + 1, 0) };
        let (from_size, oversize) = (vec![base; size + 1], f64::INFINITY);
        Self { by_size, from_size, oversize, smallest, largest, least_increment: 0.0, ..*self }
    }

    pub fn exactly(&self, size: usize) -> f64 {
        self.by_size.get(size).copied().unwrap_or(f64::INFINITY)
    }

    pub fn at_least(&self, size: usize) -> f64 {
        self.from_size.get(size).copied().unwrap_or(f64::INFINITY)
    }

    /// Whether every multiple up to the largest is allowed, and no size is cheaper than a smaller.
    pub fn is_plain(&self, multiple: usize) -> bool {
        self.smallest == multiple && self.least_increment >= 0.0
    }

    /// The most that every observation can be said to cost, if it is plain.
    pub fn least_rate(&self) -> f64 {
        self.least_increment.min(self.at_least(0) / self.smallest as f64)
    }

    pub fn has_outcome_costs(&self) -> bool {
        self.per_success > 0.0 || self.per_failure > 0.0
    }
}

/// The costs of one stage of the study.
#[derive(Debug, Clone, Copy)]
pub struct StageCosts<'a> {
    pub sampling: &'a Sampling,
    pub setup: f64,
    /// What each observation of a relaxed cell is charged, if the study is plain and goes on from
    /// it.
    ///
    /// A stage into the cell paid only for its first row, so charging the rest at the
    /// least rate still leaves a lower bound, and one that does not weaken with every stage.
    pub unpaid_rate: Option<f64>,
}

impl StageCosts<'_> {
    /// Exact between two exact cells, and otherwise the least for any rows that they stand for.
    /// The target must not end below the source.
    #[inline(always)]
    pub fn charge(&self, source: Cell, target: Cell) -> Charge {
        let size = target.first.saturating_sub(source.row);
        if !source.relaxed {
            let base = if target.relaxed {
                self.sampling.at_least(size)
            } else {
                self.sampling.exactly(size)
            };
            return Charge { base: self.setup + base, observations: size as i64 as f64 };
        }
        if size == 0 {
            // The stage ends within the source's cell. The target's own rows are paid for later.
            let later = self.unpaid_rate.unwrap_or(0.0) * self.sampling.smallest as f64;
            let passed = Cell { row: target.first.max(source.first), ..source };
            return self.with_unpaid(passed, (self.sampling.at_least(0) - later).max(0.0), 0);
        }
        self.with_unpaid(source, self.sampling.at_least(size), size)
    }

    /// No more than the charge for `target` from any source that is not above `row`.
    #[inline(always)]
    pub fn least_charge(&self, row: usize, target: Cell) -> Charge {
        let size = target.first.saturating_sub(row);
        let base = if size > 0 { self.sampling.at_least(size) } else { 0.0 };
        Charge { base: self.setup + base, observations: size as i64 as f64 }
    }

    /// The charge for a stage that leaves `source`, and has this `base` by its `size`.
    #[inline(always)]
    pub fn with_unpaid(&self, source: Cell, base: f64, size: usize) -> Charge {
        let (rate, owed) =
            self.unpaid_rate.map_or((0.0, 0), |rate| (rate, source.row - source.first));
        Charge {
            base: self.setup + (base + rate * owed as f64),
            observations: (size + owed) as f64,
        }
    }

    /// The least for a stage from `source` that ends past `horizon`.
    pub fn charge_beyond(&self, source: Cell, horizon: usize) -> Charge {
        let size = horizon + 1 - source.row;
        self.with_unpaid(source, self.sampling.at_least(size).min(self.sampling.oversize), size)
    }
}
