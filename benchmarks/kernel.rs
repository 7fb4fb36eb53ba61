//! Prints the operations a second of the rollback kernel on one core, and of that core at its peak.

use std::hint::black_box;
use std::time::Instant;

use screenopt::dp::kernels::average;
use screenopt::simd::Aligned;
use screenopt::simd::{InstructionSet, LANES, Lanes};
use screenopt::with_lanes;

/// About the width of a window at 1,000 observations.
const WIDTH: usize = 256;
const TURNS: usize = 20_000;

fn best_rate(operations: usize, mut work: impl FnMut()) -> f64 {
    let mut once = || {
        let start = Instant::now();
        work();
        operations as f64 / start.elapsed().as_secs_f64()
    };
    (0..50).map(|_| once()).fold(0.0, f64::max)
}

/// Independent multiplies and adds that never leave the registers.
#[inline(always)]
fn arithmetic<L: Lanes>() {
    let one = black_box(L::splat(1.0));
    let (mut products, mut sums) = (black_box([one; 6]), black_box([one; 6]));
    for _ in 0..TURNS * 32 {
        for chain in 0..6 {
            products[chain] = products[chain] * one;
            sums[chain] = sums[chain] + one;
        }
    }
    black_box((products, sums));
}

fn main() {
    let set = InstructionSet::best();
    let probabilities = [Aligned::filled(WIDTH, 0.7), Aligned::filled(WIDTH, 0.3)];
    let mut rows = [(); 4].map(|()| Aligned::filled(WIDTH + LANES, 1.0));
    let kernel = best_rate(3 * 4 * WIDTH * TURNS, || {
        let mut rows = rows.each_mut().map(|row| &mut **row);
        with_lanes!(set, L => for _ in 0..TURNS {
            average::<L, 4>(&mut rows, black_box((&probabilities[0], &probabilities[1])), L::splat(1.0));
        });
    });
    let peak = best_rate(12 * LANES * TURNS * 32, || with_lanes!(set, L => arithmetic::<L>()));
    println!("{} {kernel} {peak}", set.name());
}
