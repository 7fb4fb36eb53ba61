//! Simon's two-stage designs: reject after `n1` with `r1` or fewer successes, otherwise go on to
//! `n` and accept with more than `r`.
//!
//! The search raises `n`, and keeps each design whose expected sample size under the null beats all
//! shorter ones. For a given first stage, the expected sample size only grows with `n`, so one that
//! has fallen behind never catches up. When no first stage is left, no longer design can win.
//!
//! Few first stages need trying at each `n`. By the Neyman-Pearson lemma, no second stage does
//! better than a randomised threshold on the total, which only gains from a larger `n` or a lower
//! `r1`. So one test of that threshold rules a first stage out for a whole stretch of `n`.

use super::{NEGLIGIBLE, TIE};
use crate::control::{Cancelled, Control};

/// `alpha` and `beta` are compared as they are, so they include any allowance for rounding.
#[derive(Debug, Clone, Copy)]
pub struct Hypotheses {
    pub p0: f64,
    pub p1: f64,
    pub alpha: f64,
    pub beta: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simon {
    pub r1: usize,
    pub n1: usize,
    pub r: usize,
    pub n: usize,
    pub expected: f64,
}

#[derive(Debug, Default)]
pub struct Frontier {
    /// The designs that no other beats on both `n` and `expected`, by rising `n`.
    pub designs: Vec<Simon>,
    /// Whether no design beyond the cap could join them.
    pub complete: bool,
}

/// A binomial distribution on its non-negligible counts, from `start` up, and one of its tails.
struct Binomial {
    start: usize,
    probabilities: Vec<f64>,
    /// Whether the tail is P(X > x), or else P(X <= x). Each stays accurate when it is small.
    is_upper: bool,
    /// From the largest x down, so that a convolution is a dot product.
    tails: Vec<f64>,
}

impl Binomial {
    fn new(start: usize, probabilities: Vec<f64>, is_upper: bool) -> Self {
        let (mut tails, mut sum) = (vec![0.0; probabilities.len()], 0.0);
        if is_upper {
            for (tail, probability) in tails.iter_mut().zip(probabilities.iter().rev()) {
                (*tail, sum) = (sum, sum + probability);
            }
        } else {
            for (tail, probability) in tails.iter_mut().rev().zip(&probabilities) {
                sum += probability;
                *tail = sum;
            }
        }
        Self { start, probabilities, is_upper, tails }
    }

    fn after_one_more(&self, p: f64) -> Self {
        let mut probabilities: Vec<f64> =
            self.probabilities.iter().map(|c| c * (1.0 - p)).chain([0.0]).collect();
        for (next, probability) in probabilities[1..].iter_mut().zip(&self.probabilities) {
            *next += probability * p;
        }
        let dropped = probabilities.iter().take_while(|&&c| c < NEGLIGIBLE).count();
        probabilities.drain(..dropped);
        while probabilities.pop_if(|c| *c < NEGLIGIBLE).is_some() {}
        Self::new(self.start + dropped, probabilities, self.is_upper)
    }

    fn last(&self) -> usize {
        self.start + self.probabilities.len() - 1
    }

    fn tail(&self, count: usize) -> f64 {
        let below_all = if self.is_upper { 1.0 } else { 0.0 };
        *self.tails.get(self.last().saturating_sub(count)).unwrap_or(&below_all)
    }

    /// The largest count whose lower tail is within `beta`.
    fn largest_rejection(&self, beta: f64) -> Option<usize> {
        self.last().checked_sub(self.tails.partition_point(|&tail| tail > beta))
    }

    /// P(X > `r1` and X + Y > `r`), where Y follows `second`; for lower tails, its complement.
    fn two_stage_tail(&self, r1: usize, r: usize, second: &Self) -> f64 {
        // Beyond this count, the second stage cannot change the decision.
        let certain =
            r.saturating_sub(if self.is_upper { second.start } else { second.last() + 1 });
        let from = (r1 + 1).max(self.start).max(r.saturating_sub(second.last()));
        let sides = self
            .probabilities
            .get(from - self.start..)
            .zip(second.tails.get(second.last() + from - r..));
        self.tail(r1.max(certain))
            + sides.map_or(0.0, |(probabilities, tails)| dot(probabilities, tails))
    }
}

/// The distributions for each number of observations, each with the tail that is an error.
struct Laws {
    test: Hypotheses,
    null: Vec<Binomial>,
    alternative: Vec<Binomial>,
}

impl Laws {
    fn new(test: Hypotheses) -> Self {
        let none = |is_upper| vec![Binomial::new(0, vec![1.0], is_upper)];
        Self { test, null: none(true), alternative: none(false) }
    }

    fn grow_to(&mut self, size: usize) {
        for n in self.null.len()..=size {
            self.null.push(self.null[n - 1].after_one_more(self.test.p0));
            self.alternative.push(self.alternative[n - 1].after_one_more(self.test.p1));
        }
    }

    /// No design can reject with more successes in `n` than this, and keep its power.
    fn largest_rejection(&self, n: usize) -> Option<usize> {
        self.alternative[n].largest_rejection(self.test.beta).filter(|&count| count < n)
    }

    fn type_one_error(&self, r1: usize, n1: usize, r: usize, n: usize) -> f64 {
        self.null[n1].two_stage_tail(r1, r, &self.null[n - n1])
    }

    fn type_two_error(&self, r1: usize, n1: usize, r: usize, n: usize) -> f64 {
        self.alternative[n1].two_stage_tail(r1, r, &self.alternative[n - n1])
    }

    fn expected(&self, r1: usize, n1: usize, n: usize) -> f64 {
        n1 as f64 + self.null[n1].tail(r1) * (n - n1) as f64
    }

    /// The largest `r` that keeps the power, and whether a randomised threshold could meet `alpha`
    /// too.
    fn threshold(&self, r1: usize, n1: usize, n: usize, guess: usize) -> (usize, bool) {
        let Hypotheses { alpha, beta, .. } = self.test;
        let miss = |r| self.type_two_error(r1, n1, r, n);
        let r = last_where(r1, n - 1, guess, |r| miss(r) <= beta);
        let share = ((beta - miss(r)) / (miss(r + 1) - miss(r))).min(1.0);
        let error = (1.0 - share) * self.type_one_error(r1, n1, r, n)
            + share * self.type_one_error(r1, n1, r + 1, n);
        (r, error <= alpha * (1.0 + 1e-9) + 1e-15)
    }
}

/// The designs with one `n1` that may yet beat the best so far.
struct FirstStage {
    n1: usize,
    /// The range of `r1` that is left. A lower one has fallen behind, and a higher one loses the
    /// power.
    least: usize,
    most: usize,
    /// P(X > `most`) under the null.
    going_on: f64,
    /// No design with this first stage is valid up to this `n`.
    ruled_out: usize,
    /// How far ahead in `n` to try to rule out this first stage next.
    stride: usize,
    /// The last threshold minus the mean under the alternative, which changes slowly with `n`.
    offset: f64,
    /// The last `r1` that was tried, which changes slowly too.
    tried: usize,
}

impl FirstStage {
    fn new(n1: usize, laws: &Laws) -> Option<Self> {
        let most = laws.largest_rejection(n1)?;
        // Under the smallest count that occurs, lower values of r1 are all the same design.
        let least = laws.null[n1].start.saturating_sub(1).min(most);
        let going_on = laws.null[n1].tail(most);
        Some(Self { n1, least, most, going_on, ruled_out: n1, stride: 0, offset: 0.0, tried: most })
    }

    fn can_beat(&self, ceiling: f64, n: usize) -> bool {
        self.n1 as f64 + self.going_on * ((n - self.n1) as f64) < ceiling
    }

    fn threshold(&mut self, r1: usize, n: usize, laws: &mut Laws) -> Option<usize> {
        laws.grow_to(n - self.n1);
        let mean = laws.test.p1 * n as f64;
        let (r, could_suffice) = laws.threshold(r1, self.n1, n, (mean + self.offset) as usize);
        self.offset = r as f64 - mean;
        could_suffice.then_some(r)
    }

    /// The best design with this first stage and `n` observations, if its expected sample size is
    /// below `ceiling`.
    fn best(&mut self, n: usize, ceiling: f64, laws: &mut Laws) -> Option<Simon> {
        let n1 = self.n1;
        self.least = (self.least..=self.most).find(|&r1| laws.expected(r1, n1, n) < ceiling)?;
        while self.stride > 0 {
            if self.threshold(self.least, n + self.stride, laws).is_none() {
                (self.ruled_out, self.stride) = (n + self.stride, (2 * self.stride).min(n / 8));
                return None;
            }
            self.stride /= 4;
        }
        self.stride = 1;
        let (mut r1, mut best) = (self.least, None);
        while r1 <= self.most {
            let Some(r) = self.threshold(r1, n, laws) else { break };
            // With this threshold, the largest r1 has the least type I error and expected sample
            // size.
            let keeps_power = |r1| laws.type_two_error(r1, n1, r, n) <= laws.test.beta;
            r1 = last_where(r1, self.most.min(r), self.tried, keeps_power);
            self.tried = r1;
            if laws.type_one_error(r1, n1, r, n) <= laws.test.alpha {
                best = Some(Simon { r1, n1, r, n, expected: laws.expected(r1, n1, n) });
            }
            r1 += 1;
        }
        best
    }
}

/// Searches designs of at most `cap` observations.
pub fn frontier(test: Hypotheses, cap: usize, control: &Control) -> Result<Frontier, Cancelled> {
    let mut laws = Laws::new(test);
    let mut found = Frontier::default();
    let (mut ceiling, mut stages) = (f64::INFINITY, Vec::new());
    for n in 2..=cap {
        if ((n - 1) as f64) < ceiling {
            laws.grow_to(n - 1);
            stages.extend(FirstStage::new(n - 1, &laws));
        }
        let mut best = None;
        for stage in stages.iter_mut().filter(|stage| stage.ruled_out < n) {
            control.check()?;
            if let Some(design) = stage.best(n, ceiling, &mut laws) {
                ceiling = design.expected * (1.0 - TIE);
                best = Some(design);
            }
        }
        control.check()?;
        found.designs.extend(best);
        stages.retain(|stage| stage.can_beat(ceiling, n + 1));
        if stages.is_empty() && ceiling.is_finite() {
            found.complete = true;
            break;
        }
    }
    Ok(found)
}

/// The last number from `low` to `high` for which `holds` is true, as it must be for `low`. The
/// search is quickest if the answer is near `guess`.
fn last_where(
    mut low: usize,
    mut high: usize,
    guess: usize,
    holds: impl Fn(usize) -> bool,
) -> usize {
    let (mut trial, mut step) = (guess, 1);
    while low < high {
        trial = trial.clamp(low + 1, high);
        let is_low = holds(trial);
        (low, high) = if is_low { (trial, high) } else { (low, trial - 1) };
        step = step.min((high - low) / 2 + 1);
        trial = if is_low { trial + step } else { trial.saturating_sub(step) };
        step *= 2;
    }
    low
}

/// A dot product in eight separate sums, which lets the compiler use vectors.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let (left, left_rest) = left[..length].as_chunks::<8>();
    let (right, right_rest) = right[..length].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEST: Hypotheses = Hypotheses { p0: 0.1, p1: 0.3, alpha: 0.05, beta: 0.2 };

    #[test]
    fn proves_the_horizon_of_a_published_design() {
        let found = frontier(TEST, 1000, &Control::default()).unwrap();
        let best = found.designs.last().unwrap();
        assert!(found.complete);
        assert_eq!((best.r1, best.n1, best.r, best.n), (1, 10, 5, 29));
    }

    #[test]
    fn a_cap_that_cuts_the_search_leaves_it_incomplete() {
        assert!(!frontier(TEST, 27, &Control::default()).unwrap().complete);
    }

    #[test]
    fn accepting_and_rejecting_add_up_to_one() {
        let mut laws = Laws::new(Hypotheses { p0: 0.6, p1: 0.6, ..TEST });
        laws.grow_to(300);
        for (r1, r) in [(0, 0), (0, 240), (170, 170), (180, 250), (10, 399), (299, 399)] {
            let total = laws.type_one_error(r1, 300, r, 400) + laws.type_two_error(r1, 300, r, 400);
            assert!((total - 1.0).abs() < 1e-13, "{r1} {r} {total}");
        }
    }
}
