//! The unpruned O(R N^3) rollback, on one thread.
//!
//! Several target rows go down together, so that the tables are read from cache and not memory.

use baselines::Triangle;

const TOGETHER: usize = 8;

/// Averages `above` one row down into `below`, and offers the result as a stage of `size`.
fn descend(above: &[f64], below: &mut [f64], success: &[f64], size: f64, best: &mut [f64]) {
    let states = best.len();
    let (low, high, below, success) =
        (&above[..states], &above[1..=states], &mut below[..states], &success[..states]);
    for s in 0..states {
        below[s] = success[s].mul_add(high[s] - low[s], low[s]);
        let cost = size + below[s];
        best[s] = if cost < best[s] { cost } else { best[s] };
    }
}

fn earlier_stage(stop: &Triangle, next: &Triangle) -> Triangle {
    let cap = stop.len() - 1;
    let success: Triangle =
        (0..=cap).map(|n| (0..=n).map(|s| (s + 1) as f64 / (n + 2) as f64).collect()).collect();
    let mut values = stop.clone();
    let ends: Vec<usize> = (1..=cap).collect();
    let mut spare = vec![0.0; cap + 1];
    for ends in ends.chunks(TOGETHER) {
        let mut expected: Vec<Vec<f64>> = ends.iter().map(|&end| next[end].clone()).collect();
        expected.iter_mut().for_each(|row| row.resize(cap + 1, 0.0));
        for n in (0..ends[ends.len() - 1]).rev() {
            for (&end, expected) in ends.iter().zip(&mut expected).filter(|(end, _)| **end > n) {
                descend(expected, &mut spare, &success[n], (end - n) as f64, &mut values[n]);
                std::mem::swap(expected, &mut spare);
            }
        }
    }
    values
}

fn main() {
    baselines::time(earlier_stage);
}
