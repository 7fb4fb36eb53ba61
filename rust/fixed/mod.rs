//! Designs that meet error rates with every stage's size set in advance.
//!
//! Such a design is a list of looks, each with two thresholds. Prices on the two errors turn it
//! into a cost, and no valid design better than the best so far can cost more than a known ceiling
//! (`goal`). `relax` finds good prices, `walk` finds a good design, and `exhaust` finds the best:
//! `patterns` goes through all the sizes whose least cost is under the ceiling, and `thresholds`
//! goes through their thresholds.

pub mod exhaust;
mod goal;
mod jump;
mod masses;
mod patterns;
mod plan;
mod relax;
pub mod search;
pub mod simon;
pub mod sizes;
mod state;
mod thresholds;
mod walk;

/// Chances below this are dropped: together they are far below the rounding of those that remain.
pub const NEGLIGIBLE: f64 = 1e-24;

/// Objectives this close, relatively, are tied.
const TIE: f64 = 1e-12;

/// The sum of `combine` over pairs, in a fixed order that lets the compiler use vectors.
fn sum_pairs(left: &[f64], right: &[f64], combine: impl Fn(f64, f64) -> f64) -> f64 {
    let length = left.len().min(right.len());
    let (left, left_rest) = left[..length].as_chunks::<8>();
    let (right, right_rest) = right[..length].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        for lane in 0..8 {
            sums[lane] += combine(a[lane], b[lane]);
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(&a, &b)| combine(a, b));
    sums.iter().sum::<f64>() + rest.sum::<f64>()
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |a, b| a * b)
}

/// `f64::min` without its handling of NaN, which keeps loops from being vectorised.
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
