//! Proves that a test's type I error is at most `alpha` over the whole null hypothesis.
//!
//! Let `given[s]` be the probability of acceptance given `s` successes in all `n` observations that
//! the design could take. This does not depend on p, and the probability of acceptance at any p is
//! its mean.

use super::ROUNDING;

/// If the type I error is still in doubt after the null's range has been halved this often, it
/// counts as too large.
const DEEPEST: usize = 40;
/// For a lot, the same limit on the counts of successes, which are tried one by one.
const MOST_COUNTS: usize = 100_000;

/// Every true share of successes from 0 to `share`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Null {
    pub share: f64,
    pub alpha: f64,
    pub lot_size: Option<usize>,
    pub sensitivity: f64,
    pub specificity: f64,
}

impl Null {
    /// Whether a design that meets `alpha` at `share` also meets it at every lower share.
    pub fn keeps_alpha(&self, given: &[f64]) -> bool {
        let most = self.alpha * (1.0 + 4.0 * ROUNDING);
        // The sampling distributions are totally positive, so the type I error crosses alpha no
        // more often than `given` does, and in the same direction.
        if given
            .iter()
            .skip_while(|&&probability| probability <= most)
            .all(|&probability| probability > most)
        {
            return true;
        }
        let given = self.by_true_successes(given);
        match self.lot_size {
            None => stays_below(&split(&given, self.share).0, most, DEEPEST),
            Some(size) => {
                // The running maximum bounds the type I error at a count and at all lower counts.
                let rising = |highest: &mut f64, &probability: &f64| {
                    *highest = highest.max(probability);
                    Some(*highest)
                };
                let envelope: Vec<f64> = given.iter().scan(0.0, rising).collect();
                let in_doubt = |count: &usize| mean_in_lot(&envelope, *count, size) > most;
                let mut counts = (0..self.edge_count(size)).rev().take_while(in_doubt).enumerate();
                counts.all(|(tried, count)| {
                    tried < MOST_COUNTS && mean_in_lot(&given, count, size) <= most
                })
            }
        }
    }

    /// An ending with at least this share of successes is likelier at the edge of the null than
    /// anywhere inside it. No such share is proved for a lot with an assay.
    pub fn rising_share(&self) -> Option<f64> {
        let is_exact = (self.sensitivity, self.specificity) == (1.0, 1.0);
        match self.lot_size {
            None => {
                Some(self.share * self.sensitivity + (1.0 - self.share) * (1.0 - self.specificity))
            }
            Some(size) => is_exact.then(|| self.edge_count(size) as f64 / size as f64),
        }
    }

    /// The greatest count of successes that `share` stands for in a lot.
    fn edge_count(&self, size: usize) -> usize {
        (self.share * size as f64 * (1.0 - 1e-12) - 1e-9).ceil() as usize
    }

    /// `given`, by the true successes in place of those that the assay reports.
    fn by_true_successes(&self, given: &[f64]) -> Vec<f64> {
        if (self.sensitivity, self.specificity) == (1.0, 1.0) {
            return given.to_vec();
        }
        // These are the Bernstein coefficients on the range of probabilities that the assay can
        // show.
        let below = split(given, self.sensitivity).0;
        split(&below, (1.0 - self.specificity) / self.sensitivity).1
    }
}

/// De Casteljau's algorithm: the Bernstein coefficients on each side of `at`.
fn split(coefficients: &[f64], at: f64) -> (Vec<f64>, Vec<f64>) {
    let mut right = coefficients.to_vec();
    let mut left = Vec::with_capacity(right.len());
    for width in (0..right.len()).rev() {
        left.push(right[0]);
        for s in 0..width {
            right[s] = (1.0 - at) * right[s] + at * right[s + 1];
        }
    }
    (left, right)
}

/// A polynomial lies below its largest coefficient, and passes through the first and the last.
fn stays_below(coefficients: &[f64], most: f64, depth: usize) -> bool {
    if coefficients.iter().all(|&value| value <= most) {
        return true;
    }
    if depth == 0 || coefficients[0].max(coefficients[coefficients.len() - 1]) > most {
        return false;
    }
    let (left, right) = split(coefficients, 0.5);
    stays_below(&left, most, depth - 1) && stays_below(&right, most, depth - 1)
}

/// The mean of `given` over draws from a lot of `size` that holds `count` successes.
fn mean_in_lot(given: &[f64], count: usize, size: usize) -> f64 {
    let (n, others) = (given.len() - 1, size - count);
    let (least, most) = (n.saturating_sub(others), n.min(count));
    let (mut mass, mut total, mut sum) = (1.0, 1.0, given[least]);
    for s in least..most {
        mass *= (count - s) as f64 * (n - s) as f64;
        mass /= (s + 1) as f64 * (others + s + 1 - n) as f64;
        total += mass;
        sum += mass * given[s + 1];
        if total > 1e100 {
            (mass, sum, total) = (mass / total, sum / total, 1.0);
        }
    }
    sum / total
}

#[cfg(test)]
mod tests {
    use super::*;

    fn null(share: f64, alpha: f64, lot_size: Option<usize>) -> Null {
        Null { share, alpha, lot_size, sensitivity: 1.0, specificity: 1.0 }
    }

    #[test]
    fn finds_a_peak_inside_the_null() {
        // Accepting after exactly one success in two has probability 2p(1 - p), at most 1/2.
        let given = [0.0, 1.0, 0.0];
        assert!(!null(0.9, 0.499, None).keeps_alpha(&given));
        assert!(null(0.9, 0.501, None).keeps_alpha(&given));
        assert!(null(0.2, 0.33, None).keeps_alpha(&given));
        // From a lot of 10 the peak is 25/45.
        assert!(!null(0.9, 0.555, Some(10)).keeps_alpha(&given));
        assert!(null(0.9, 0.556, Some(10)).keeps_alpha(&given));
    }

    #[test]
    fn an_assay_can_hide_the_peak() {
        // This assay shows probabilities of 0.6 and more, where 2p(1 - p) is at most 0.48.
        let erring = |alpha| Null { specificity: 0.4, ..null(0.9, alpha, None) };
        assert!(erring(0.481).keeps_alpha(&[0.0, 1.0, 0.0]));
        assert!(!erring(0.479).keeps_alpha(&[0.0, 1.0, 0.0]));
    }
}
