//! The distribution of the successes in a sample, when p or the lot's count is known.

use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy)]
pub enum Law {
    /// Both probabilities are given, so that neither loses accuracy near 0.
    Binomial { success: f64, failure: f64 },
    /// Draws without replacement from `size` items, of which `count` are successes.
    Lot { size: usize, count: usize },
}

impl Law {
    /// The fewest, the likeliest and the most successes in `n` observations.
    pub fn landmarks(&self, n: usize) -> (usize, usize, usize) {
        let (fewest, share, most) = match *self {
            Self::Binomial { success, failure } => {
                (if failure > 0.0 { 0 } else { n }, success, if success > 0.0 { n } else { 0 })
            }
            Self::Lot { size, count } => (
                n.saturating_sub(size - count),
                (count + 1) as f64 / (size + 2) as f64,
                n.min(count),
            ),
        };
        (fewest, (((n + 1) as f64 * share) as usize).max(fewest).min(most), most)
    }

    /// P(S_n = s), for `s` within the landmarks.
    pub fn mass(&self, s: usize, n: usize) -> f64 {
        match *self {
            Self::Binomial { success, failure } => log_binomial(s, n, success, failure).exp(),
            Self::Lot { size, count } => {
                let total = size.max(1) as f64;
                let log =
                    |s, n| log_binomial(s, n, count as f64 / total, (size - count) as f64 / total);
                (log(s, n) + log(count - s, size - n) - log(count, size)).exp()
            }
        }
    }

    /// The ratios of neighbouring masses in `n` observations.
    pub fn steps(&self, n: f64) -> Steps {
        let (rises, falls) = match *self {
            Self::Binomial { success, failure } => ((success, 0.0), (failure, 0.0)),
            Self::Lot { size, count } => {
                ((count as f64, -1.0), ((size - count) as f64 - n + 1.0, 1.0))
            }
        };
        Steps { n, rises, falls }
    }
}

/// A sequence in which term s + 1 over term s is (n - s) rises(s) / ((s + 1) falls(s)), where
/// each of the two is a line, given by its value at 0 and its slope.
#[derive(Debug, Clone, Copy)]
pub struct Steps {
    pub n: f64,
    pub rises: (f64, f64),
    pub falls: (f64, f64),
}

impl Steps {
    #[inline(always)]
    fn fraction(&self, s: f64) -> (f64, f64) {
        let at = |(value, slope): (f64, f64)| value + slope * s;
        ((self.n - s) * at(self.rises), (s + 1.0) * at(self.falls))
    }

    /// Term s + 1 over term s.
    #[inline(always)]
    pub fn up(&self, s: f64) -> f64 {
        let (above, below) = self.fraction(s);
        above / below
    }

    /// Term s - 1 over term s.
    #[inline(always)]
    pub fn down(&self, s: f64) -> f64 {
        let (above, below) = self.fraction(s - 1.0);
        below / above
    }
}

/// log P(S_n = s) in the saddle-point form, whose terms stay small where log-factorials cancel.
pub fn log_binomial(s: usize, n: usize, success: f64, failure: f64) -> f64 {
    let (hits, misses, total) = (s as f64, (n - s) as f64, n as f64);
    let exponent = -deviance(hits, total * success) - deviance(misses, total * failure);
    if s == 0 || s == n {
        return exponent;
    }
    let correction = stirling_error(n) - stirling_error(s) - stirling_error(n - s);
    exponent + correction + 0.5 * (total / (TAU * hits * misses)).ln()
}

/// x log(x / mean) + mean - x.
fn deviance(x: f64, mean: f64) -> f64 {
    if x == 0.0 { mean } else { x * ((x - mean) / mean).ln_1p() - (x - mean) }
}

/// log n! less Stirling's approximation of it.
fn stirling_error(n: usize) -> f64 {
    let x = n as f64;
    if n < 20 {
        let ratio: f64 = (1..=n).map(|k| k as f64 / x).product();
        return (ratio * x.exp() / (TAU * x).sqrt()).ln();
    }
    let u = 1.0 / (x * x);
    (1.0 / 12.0 - u * (1.0 / 360.0 - u * (1.0 / 1260.0 - u * (1.0 / 1680.0 - u / 1188.0)))) / x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masses_sum_to_one_and_follow_their_steps() {
        let laws = [
            Law::Binomial { success: 0.3, failure: 0.7 },
            Law::Binomial { success: 0.0, failure: 1.0 },
            Law::Binomial { success: 1.0, failure: 0.0 },
            Law::Lot { size: 300, count: 17 },
            Law::Lot { size: 300, count: 300 },
        ];
        for law in laws {
            for n in [0, 1, 19, 20, 300] {
                let (fewest, _, most) = law.landmarks(n);
                let total: f64 = (fewest..=most).map(|s| law.mass(s, n)).sum();
                assert!((total - 1.0).abs() < 1e-13, "{law:?} at {n}: {total}");
                for s in fewest..most {
                    let steps = law.steps(n as f64);
                    let ratio = law.mass(s + 1, n) / law.mass(s, n);
                    assert!((ratio / steps.up(s as f64) - 1.0).abs() < 1e-12);
                    assert!((ratio * steps.down((s + 1) as f64) - 1.0).abs() < 1e-12);
                }
            }
        }
    }
}
