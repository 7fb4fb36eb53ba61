//! Figure 6 of Stout and Hardwick (2005): a sum over outcomes for every state and stage size.
//!
//! Each sum is a plain dot product of two rows that stay in cache, with no probability to work
//! out. The tables fit in a double up to 1,000 observations.

use crate::Triangle;

/// Zeros after a row of weighted values, for kernels that read past its end.
const PADDING: usize = 64;

/// The binomial chances at one half.
fn halves(cap: usize) -> Triangle {
    let next = |row: &Vec<f64>| {
        let pairs = row.iter().chain([&0.0]).zip([&0.0].into_iter().chain(row));
        Some(pairs.map(|(a, b)| (a + b) / 2.0).collect())
    };
    std::iter::successors(Some(vec![1.0]), next).take(cap + 1).collect()
}

/// `dots(chances, weighted, sums)` sets `sums[s]` to the dot product with `weighted[s..]`.
pub fn time(dots: impl Fn(&[f64], &[f64], &mut [f64])) {
    crate::time(|stop, next| {
        let cap = stop.len() - 1;
        let halves = halves(cap);
        // How much likelier a sequence is at one half than under the prior.
        let ratio = |s: usize, n: usize| halves[n][s] * (n + 1) as f64;
        let (mut values, mut sums) = (stop.clone(), vec![0.0; cap]);
        for end in 1..=cap {
            let mut weighted: Vec<f64> = (0..=end).map(|s| next[end][s] / ratio(s, end)).collect();
            weighted.resize(end + 1 + PADDING, 0.0);
            for n in 0..end {
                dots(&halves[end - n], &weighted, &mut sums[..=n]);
                for ((best, sum), half) in values[n].iter_mut().zip(&sums).zip(&halves[n]) {
                    *best = best.min((end - n) as f64 + half * (n + 1) as f64 * sum);
                }
            }
        }
        values
    });
}
