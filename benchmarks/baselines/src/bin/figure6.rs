//! Figure 6 of Stout and Hardwick (2005): a sum over outcomes for every state and stage size.
//!
//! Each sum is a plain dot product of two tables, with fused multiply-adds and no probability to
//! work out, and both rows stay in cache. The tables fit in a double up to 1,000 observations.

use baselines::Triangle;

fn dot(left: &[f64], right: &[f64]) -> f64 {
    fn part<const WIDTH: usize>(left: &mut &[f64], right: &mut &[f64]) -> f64 {
        let ((lefts, left_rest), (rights, right_rest)) =
            (left.as_chunks::<WIDTH>(), right.as_chunks::<WIDTH>());
        let mut sums = [0.0; WIDTH];
        for (left, right) in lefts.iter().zip(rights) {
            for lane in 0..WIDTH {
                sums[lane] = left[lane].mul_add(right[lane], sums[lane]);
            }
        }
        (*left, *right) = (left_rest, right_rest);
        let mut width = WIDTH;
        while width > 1 {
            width /= 2;
            for lane in 0..width {
                sums[lane] += sums[lane + width];
            }
        }
        sums[0]
    }
    let (mut left, mut right) = (left, &right[..left.len()]);
    part::<32>(&mut left, &mut right)
        + part::<4>(&mut left, &mut right)
        + part::<1>(&mut left, &mut right)
}

/// The binomial chances at one half.
fn halves(cap: usize) -> Triangle {
    let next = |row: &Vec<f64>| {
        let pairs = row.iter().chain([&0.0]).zip([&0.0].into_iter().chain(row));
        Some(pairs.map(|(a, b)| (a + b) / 2.0).collect())
    };
    std::iter::successors(Some(vec![1.0]), next).take(cap + 1).collect()
}

fn earlier_stage(stop: &Triangle, next: &Triangle) -> Triangle {
    let cap = stop.len() - 1;
    let halves = halves(cap);
    // How much likelier a sequence is at one half than under the prior.
    let ratio = |s: usize, n: usize| halves[n][s] * (n + 1) as f64;
    let mut values = stop.clone();
    for end in 1..=cap {
        let weighted: Vec<f64> = (0..=end).map(|s| next[end][s] / ratio(s, end)).collect();
        for n in 0..end {
            let size = end - n;
            for (s, best) in values[n].iter_mut().enumerate() {
                *best = best.min(size as f64 + ratio(s, n) * dot(&halves[size], &weighted[s..]));
            }
        }
    }
    values
}

fn main() {
    baselines::time(earlier_stage);
}
