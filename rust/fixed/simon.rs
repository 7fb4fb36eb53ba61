//! Simon's two-stage designs: reject after `n1` with `r1` or fewer successes, otherwise go on to
//! `n` and accept with more than `r`.
//!
//! The search raises `n` and keeps each design whose expected size under the null beats all
//! shorter ones. A first stage's expected size only grows with `n`, so one that has fallen behind
//! never returns, and when none is left no longer design can win: that proves the horizon.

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

/// A binomial law on the counts from `start` that are not negligible.
struct Binomial {
    start: usize,
    chances: Vec<f64>,
    /// P(X > x) and P(X <= x), from the largest x down: a convolution is then a dot product.
    above: Vec<f64>,
    at_most: Vec<f64>,
}

impl Binomial {
    fn new(start: usize, chances: Vec<f64>) -> Self {
        let (mut above, mut at_most) = (vec![0.0; chances.len()], vec![0.0; chances.len()]);
        let (mut upper, mut lower) = (0.0, 0.0);
        for (index, back) in (0..chances.len()).zip((0..chances.len()).rev()) {
            above[index] = upper;
            upper += chances[back];
            lower += chances[index];
            at_most[back] = lower;
        }
        Self { start, chances, above, at_most }
    }

    fn after_one_more(&self, p: f64) -> Self {
        let mut chances: Vec<f64> = self.chances.iter().map(|c| c * (1.0 - p)).collect();
        chances.push(0.0);
        for (next, chance) in chances[1..].iter_mut().zip(&self.chances) {
            *next += chance * p;
        }
        let dropped = chances.iter().take_while(|&&c| c < NEGLIGIBLE).count();
        chances.drain(..dropped);
        while chances.pop_if(|c| *c < NEGLIGIBLE).is_some() {}
        Self::new(self.start + dropped, chances)
    }

    fn last(&self) -> usize {
        self.start + self.chances.len() - 1
    }

    fn more_than(&self, count: usize) -> f64 {
        *self.above.get(self.last().saturating_sub(count)).unwrap_or(&1.0)
    }

    fn no_more_than(&self, count: usize) -> f64 {
        *self.at_most.get(self.last().saturating_sub(count)).unwrap_or(&0.0)
    }

    /// The largest count whose lower tail is within `beta`.
    fn largest_rejection(&self, beta: f64) -> Option<usize> {
        self.last().checked_sub(self.at_most.partition_point(|&tail| tail > beta))
    }

    /// The sum over x > `r1` of P(X = x) tail(`r` - x), for x where `second` has that count.
    fn convolve(&self, r1: usize, r: usize, second: &Self, tail: &[f64]) -> f64 {
        let from = (r1 + 1).max(self.start).max(r.saturating_sub(second.last()));
        match (self.chances.get(from - self.start..), tail.get(second.last() + from - r..)) {
            (Some(chances), Some(tail)) => dot(chances, tail),
            _ => 0.0,
        }
    }

    /// P(X > `r1` and X + Y > `r`), where Y follows `second`.
    fn accepts(&self, r1: usize, r: usize, second: &Self) -> f64 {
        let certain = self.more_than(r1.max(r.saturating_sub(second.start)));
        certain + self.convolve(r1, r, second, &second.above)
    }

    /// The complement of `accepts`, summed directly so that a small one keeps its digits.
    fn rejects(&self, r1: usize, r: usize, second: &Self) -> f64 {
        let certain = self.no_more_than(r1.max(r.saturating_sub(second.last() + 1)));
        certain + self.convolve(r1, r, second, &second.at_most)
    }
}

/// The laws of each number of observations under the null and the alternative.
struct Laws {
    test: Hypotheses,
    null: Vec<Binomial>,
    alternative: Vec<Binomial>,
    /// No design can reject with more successes than this, and keep its power.
    largest_rejection: Vec<Option<usize>>,
}

impl Laws {
    fn new(test: Hypotheses) -> Self {
        let none = || vec![Binomial::new(0, vec![1.0])];
        Self { test, null: none(), alternative: none(), largest_rejection: vec![None] }
    }

    fn grow(&mut self) {
        let n = self.null.len();
        self.null.push(self.null[n - 1].after_one_more(self.test.p0));
        self.alternative.push(self.alternative[n - 1].after_one_more(self.test.p1));
        let largest = self.alternative[n].largest_rejection(self.test.beta);
        self.largest_rejection.push(largest.filter(|&count| count < n));
    }

    /// By the Neyman-Pearson lemma, no design on `n` observations beats the randomised test.
    fn could_suffice(&self, n: usize) -> bool {
        let (null, alternative) = (&self.null[n], &self.alternative[n]);
        let Some(r) = self.largest_rejection[n] else { return false };
        let spare = self.test.beta - alternative.no_more_than(r);
        let share = spare / (alternative.no_more_than(r + 1) - alternative.no_more_than(r));
        let size = (1.0 - share) * null.more_than(r) + share * null.more_than(r + 1);
        size <= self.test.alpha * (1.0 + 1e-9) + 1e-15
    }

    fn expected(&self, r1: usize, n1: usize, n: usize) -> f64 {
        n1 as f64 + self.null[n1].more_than(r1) * (n - n1) as f64
    }

    /// The largest final threshold that meets both bounds. The search starts at `r` and leaves it
    /// where it ends, which is a good start for the next sizes.
    fn threshold(&self, r1: usize, n1: usize, n: usize, r: &mut usize) -> Option<usize> {
        let Self { test, null, alternative, .. } = self;
        let keeps_size = |r| null[n1].accepts(r1, r, &null[n - n1]) <= test.alpha;
        let keeps_power = |r| alternative[n1].rejects(r1, r, &alternative[n - n1]) <= test.beta;
        *r = r1.max(*r);
        if keeps_power(*r) {
            while *r + 1 < n && keeps_power(*r + 1) {
                *r += 1;
            }
            return keeps_size(*r).then_some(*r);
        }
        while *r > r1 && keeps_size(*r - 1) {
            *r -= 1;
            if keeps_power(*r) {
                return Some(*r);
            }
        }
        None
    }

    /// The best design with these sizes whose expected size is below `ceiling`.
    fn best(&self, n1: usize, n: usize, ceiling: f64, r: &mut usize) -> Option<Simon> {
        // Under the smallest count that occurs, lower values of r1 are all the same design.
        let least = self.null[n1].start.saturating_sub(1);
        let largest = self.largest_rejection[n1]?;
        (least.min(largest)..=largest)
            .rev()
            .map(|r1| (r1, self.expected(r1, n1, n)))
            .take_while(|&(_, expected)| expected < ceiling)
            .find_map(|(r1, expected)| {
                Some(Simon { r1, n1, r: self.threshold(r1, n1, n, r)?, n, expected })
            })
    }

    fn any_first_stage_below(&self, n: usize, ceiling: f64) -> bool {
        let below =
            |n1: usize| self.largest_rejection[n1].map(|r1| self.expected(r1, n1, n) < ceiling);
        ceiling.is_infinite() || (1..n).any(|n1| below(n1) == Some(true))
    }
}

/// Searches designs of at most `cap` observations.
pub fn frontier(test: Hypotheses, cap: usize, control: &Control) -> Result<Frontier, Cancelled> {
    let mut laws = Laws::new(test);
    let mut found = Frontier::default();
    let (mut ceiling, mut r) = (f64::INFINITY, 0);
    for n in 1..=cap {
        control.check()?;
        laws.grow();
        if !laws.could_suffice(n) {
            continue;
        }
        let mut best = None;
        for n1 in 1..n {
            control.check()?;
            if let Some(design) = laws.best(n1, n, ceiling, &mut r) {
                ceiling = design.expected * (1.0 - TIE);
                best = Some(design);
            }
        }
        found.designs.extend(best);
        if !laws.any_first_stage_below(n + 1, ceiling) {
            found.complete = true;
            break;
        }
    }
    Ok(found)
}

/// In one order, which lets the compiler use vectors.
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
        let mut laws = Laws::new(Hypotheses { p0: 0.6, ..TEST });
        (0..400).for_each(|_| laws.grow());
        let (first, second) = (&laws.null[300], &laws.null[100]);
        for (r1, r) in [(0, 0), (0, 240), (170, 170), (180, 250), (10, 399), (299, 399)] {
            let total = first.accepts(r1, r, second) + first.rejects(r1, r, second);
            assert!((total - 1.0).abs() < 1e-13, "{r1} {r} {total}");
        }
    }
}
