//! What a stage costs.

use super::grid::Cell;
use super::lanes::Lanes;

/// The costs and allowed sizes of stages.
#[derive(Debug, Clone)]
pub struct Tariff {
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

/// The price of one option, apart from the costs of its outcomes.
#[derive(Debug, Clone, Copy)]
pub struct Quote {
    pub price: f64,
    /// How many outcomes are paid for.
    pub observations: f64,
}

impl Quote {
    pub const UNAVAILABLE: Self = Self { price: f64::INFINITY, observations: 0.0 };

    /// The whole price, given the expected cost of one outcome.
    #[inline(always)]
    pub fn with<L: Lanes>(self, outcome: L) -> L {
        L::splat(self.price) + L::splat(self.observations) * outcome
    }
}

impl Tariff {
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

    /// The same costs, with only one size allowed.
    pub fn only(&self, size: usize) -> Self {
        let mut by_size = vec![f64::INFINITY; size + 1];
        by_size[size] = self.exactly(size);
        Self::new(by_size, f64::INFINITY, self.per_success, self.per_failure)
    }

    pub fn exactly(&self, size: usize) -> f64 {
        self.by_size.get(size).copied().unwrap_or(f64::INFINITY)
    }

    pub fn at_least(&self, size: usize) -> f64 {
        self.from_size.get(size).copied().unwrap_or(f64::INFINITY)
    }

    /// The prices by size from `source`, which are lower bounds if it is relaxed.
    pub fn sizes_from(&self, source: Cell) -> &[f64] {
        if source.relaxed { &self.from_size } else { &self.by_size }
    }

    /// Whether every multiple up to the largest is allowed, and no size is cheaper than a smaller.
    pub fn is_plain(&self, multiple: usize) -> bool {
        self.smallest == multiple && self.least_increment >= 0.0
    }

    /// The most that every observation can be said to cost, if the tariff is plain.
    pub fn least_rate(&self) -> f64 {
        self.least_increment.min(self.at_least(0) / self.smallest as f64)
    }

    pub fn least_outcome(&self) -> f64 {
        self.per_success.min(self.per_failure)
    }

    pub fn has_outcome_costs(&self) -> bool {
        self.per_success > 0.0 || self.per_failure > 0.0
    }

    /// The expected cost of one outcome, at the states from column `at`.
    #[inline(always)]
    pub fn outcome<L: Lanes>(&self, (success, failure): (&[f64], &[f64]), at: usize) -> L {
        if !self.has_outcome_costs() {
            return L::splat(0.0);
        }
        L::load(success, at) * L::splat(self.per_success)
            + L::load(failure, at) * L::splat(self.per_failure)
    }

    /// No stage costs less than this, apart from its setup.
    pub fn cheapest(&self) -> f64 {
        self.at_least(1).min(self.oversize) + self.smallest as f64 * self.least_outcome()
    }
}

/// The tariff of one stage of the study.
#[derive(Debug, Clone, Copy)]
pub struct StagePrices<'a> {
    pub tariff: &'a Tariff,
    pub setup: f64,
    /// What each observation of a relaxed cell is charged when the study goes on from it.
    ///
    /// A stage into the cell paid only for its first row, so charging the rest at the tariff's
    /// least rate still leaves a lower bound, and one that does not weaken with every stage.
    pub arrears_rate: f64,
}

impl StagePrices<'_> {
    /// Exact between two exact cells, and otherwise the least for any rows that they stand for.
    #[inline(always)]
    pub fn quote(&self, source: Cell, target: Cell) -> Quote {
        if target.row < source.row {
            return Quote::UNAVAILABLE;
        }
        let size = target.first.saturating_sub(source.row);
        let price = if size == 0 && source.relaxed {
            // The stage ends within the source's cell, so its rows are still to be paid for.
            (self.tariff.at_least(0) - self.arrears_rate * self.tariff.smallest as f64).max(0.0)
        } else if source.relaxed || target.relaxed {
            self.tariff.at_least(size) + self.arrears(source)
        } else {
            self.tariff.exactly(size)
        };
        Quote { price: self.setup + price, observations: size as f64 }
    }

    #[inline(always)]
    pub fn arrears(&self, source: Cell) -> f64 {
        self.arrears_rate * (source.row - source.first) as f64
    }

    /// The least for a stage from `row` that ends past `horizon`.
    pub fn quote_beyond(&self, row: usize, horizon: usize) -> Quote {
        let size = horizon + 1 - row;
        let price = self.tariff.at_least(size).min(self.tariff.oversize);
        Quote { price: self.setup + price, observations: size as f64 }
    }
}
