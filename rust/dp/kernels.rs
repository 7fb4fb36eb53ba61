//! The inner loops. Rows are whole numbers of `LANES` long.

use super::TIE;
use crate::simd::{LANES, Lanes};

/// Takes `G` expectations one row down, in place: `E(s, n) = f E(s, n+1) + q E(s+1, n+1)`.
///
/// `edge` follows the last of each of `values`. Every term is positive, so small values keep their
/// relative accuracy, and swapping successes with failures changes no bit.
#[inline(always)]
pub fn average<L: Lanes, const G: usize>(
    values: &mut [&mut [f64]; G],
    (success, failure): (&[f64], &[f64]),
    edge: L,
) {
    let width = success.len() / LANES * LANES;
    assert!(failure.len() >= width && values.iter().all(|row| row.len() >= width));
    let (mut at, mut next) = (width, [edge; G]);
    while at > 0 {
        at -= LANES;
        // SAFETY: `at + LANES <= width`, and the lengths are asserted above. Checked indexing
        // leaves this loop bound by its branches.
        unsafe {
            let (q, f) = (read::<L>(success, at), read::<L>(failure, at));
            for (row, next) in values.iter_mut().zip(&mut next) {
                let same = read::<L>(row, at);
                let mean = f * same + q * same.shifted(*next);
                row.as_mut_ptr().add(at).cast::<[f64; LANES]>().write(mean.array());
                *next = same;
            }
        }
    }
}

/// The `Lanes` that `convolve` sums at once.
pub const TILE: usize = 4;

/// `sums[s]` becomes the sum of `law[j] * values[s + j]`. The sums are whole tiles.
#[inline(always)]
pub fn convolve<L: Lanes>(values: &[f64], law: &[f64], sums: &mut [f64]) {
    for (index, tile) in sums.as_chunks_mut::<{ TILE * LANES }>().0.iter_mut().enumerate() {
        let mut totals = [L::splat(0.0); TILE];
        for (&probability, values) in
            law.iter().zip(values[index * tile.len()..].windows(tile.len()))
        {
            // On ARM, the compiler would vectorise along the law, and add one number at a time.
            #[cfg(target_arch = "aarch64")]
            std::hint::black_box(());
            for (part, total) in totals.iter_mut().enumerate() {
                *total = *total + L::splat(probability) * L::load(values, part * LANES);
            }
        }
        for (part, total) in totals.into_iter().enumerate() {
            total.store(tile, part * LANES);
        }
    }
}

/// `values` must have `LANES` items from `at`.
#[inline(always)]
unsafe fn read<L: Lanes>(values: &[f64], at: usize) -> L {
    // SAFETY: the caller vouches for the length.
    L::of(unsafe { values.as_ptr().add(at).cast::<[f64; LANES]>().read() })
}

/// The cheapest option so far at eight states.
#[derive(Debug, Clone, Copy)]
pub struct Best<L> {
    pub cost: L,
    pub choice: L,
}

impl<L: Lanes> Best<L> {
    /// Options must come from the largest stage to the smallest. The choice is then the smallest
    /// stage that is tied with the cheapest.
    #[inline(always)]
    pub fn consider(&mut self, cost: L, choice: L) {
        self.choice = cost.if_at_most(self.cost * L::splat(1.0 + TIE), choice, self.choice);
        self.cost = cost.min(self.cost);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{InstructionSet, with_lanes};

    #[test]
    fn every_instruction_set_averages_like_scalar_code() {
        let success: Vec<f64> = (1..=40).map(|i| f64::from(i) / 43.0).collect();
        let failure: Vec<f64> = success.iter().map(|q| 1.0 - q).collect();
        let start: Vec<f64> = (0..=40).map(|i| f64::from(i).sin().abs()).collect();
        let expected: Vec<f64> =
            (0..40).map(|s| failure[s] * start[s] + success[s] * start[s + 1]).collect();
        for set in InstructionSet::available() {
            let (mut one, mut two) = (start.clone(), start.clone());
            with_lanes!(set, L => {
                average::<L, 2>(
                    &mut [&mut one, &mut two],
                    (&success, &failure),
                    L::splat(start[40]),
                );
            });
            assert_eq!(one[..40], expected, "{}", set.name());
            assert_eq!(two, one);
        }
    }

    #[test]
    fn a_tie_goes_to_the_smaller_stage() {
        fn choose<L: Lanes>() -> (f64, f64) {
            let mut best = Best { cost: L::splat(f64::INFINITY), choice: L::splat(0.0) };
            for (cost, size) in [(2.0, 9.0), (1.0, 7.0), (1.0 + TIE / 2.0, 5.0), (1.1, 3.0)] {
                best.consider(L::splat(cost), L::splat(size));
            }
            (best.cost.array()[7], best.choice.array()[0])
        }
        for set in InstructionSet::available() {
            assert_eq!(with_lanes!(set, L => choose::<L>()), (1.0, 5.0));
        }
    }
}
