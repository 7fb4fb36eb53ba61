//! The one form that every problem with error rates takes. `_solve/rates/form.py` builds it.
//!
//! A design ends at `s` successes in `n` observations along some share of the sequences that lead
//! there, whatever p is. Each of its figures is a sum over endings of that share times a mass.

use crate::null::Null;

/// Rounding that a bound forgives, relative to its terms, so that 1/8 meets a size of 0.125.
pub const ROUNDING: f64 = 1e-13;

/// P(s successes in n observations) under one exchangeable law, for each n up to a horizon.
#[derive(Debug, Clone)]
pub struct Masses(Vec<f64>);

/// Where row `n` starts in a triangle that is stored row after row.
pub fn row_start(n: usize) -> usize {
    n * (n + 1) / 2
}

impl Masses {
    /// Every row follows from the last, by leaving out one observation at random.
    pub fn from_last_row(last: &[f64]) -> Self {
        let horizon = last.len() - 1;
        let mut cells = vec![0.0; row_start(horizon)];
        cells.extend_from_slice(last);
        for n in (0..horizon).rev() {
            let (row, next) = cells[row_start(n)..].split_at_mut(n + 1);
            for (s, cell) in row.iter_mut().enumerate() {
                let sum = next[s] * (n + 1 - s) as f64 + next[s + 1] * (s + 1) as f64;
                // Subnormals would slow every later loop.
                *cell = if sum < 1e-290 { 0.0 } else { sum / (n + 1) as f64 };
            }
        }
        Self(cells)
    }

    pub fn row(&self, n: usize) -> &[f64] {
        &self.0[row_start(n)..row_start(n + 1)]
    }
}

/// What a design, or a part of one, adds up to.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Figures {
    /// The expected number, under `Form::weight`.
    pub observations: f64,
    /// P(accept | bad), the size of a test.
    pub false_accept: f64,
    /// P(reject | good), one less the power of a test.
    pub false_reject: f64,
}

impl std::ops::Add for Figures {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            observations: self.observations + other.observations,
            false_accept: self.false_accept + other.false_accept,
            false_reject: self.false_reject + other.false_reject,
        }
    }
}

/// `per_false_accept * false_accept + per_false_reject * false_reject <= limit`.
///
/// No slope is negative, except `per_false_accept` in a bound on the missed candidate risk.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bound {
    pub per_false_accept: f64,
    pub per_false_reject: f64,
    pub limit: f64,
}

impl Bound {
    pub fn load(&self, figures: &Figures) -> f64 {
        self.per_false_accept * figures.false_accept + self.per_false_reject * figures.false_reject
    }

    pub fn holds(&self, figures: &Figures) -> bool {
        let terms = self.per_false_accept.abs() * figures.false_accept
            + self.per_false_reject.abs() * figures.false_reject;
        self.load(figures) <= self.limit + ROUNDING * terms
    }
}

/// More successes are better: `good` over `bad` never falls along a row.
#[derive(Debug, Clone)]
pub struct Form {
    pub horizon: usize,
    /// The law under which observations are counted.
    pub weight: Masses,
    pub bad: Masses,
    pub good: Masses,
    pub bounds: Vec<Bound>,
    /// The objective is the observations over `divisor . (1, false_accept, false_reject)`.
    pub divisor: [f64; 3],
    /// For a test, where the size must hold. `bad` is its edge.
    pub null: Option<Null>,
}

impl Form {
    pub fn meets_bounds(&self, figures: &Figures) -> bool {
        self.bounds.iter().all(|bound| bound.holds(figures))
    }

    pub fn divisor_at(&self, figures: &Figures) -> f64 {
        let [constant, per_accept, per_reject] = self.divisor;
        constant + per_accept * figures.false_accept + per_reject * figures.false_reject
    }

    /// Infinite for a design that never accepts, where the count runs until an acceptance.
    pub fn objective(&self, figures: &Figures) -> f64 {
        let divisor = self.divisor_at(figures);
        if divisor > 1e-12 * self.divisor[0] {
            figures.observations / divisor
        } else {
            f64::INFINITY
        }
    }
}
