//! The inner loops of path induction. Every instruction set gives the same bits.

use super::NEGLIGIBLE;
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

#[inline(always)]
pub fn flushed(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

/// out[i] = (values[i] (left + slope i) + values[i + 1] (right - slope i)) / n.
pub fn blend(values: &[f64], out: &mut [f64], left: f64, right: f64, slope: f64, n: f64) {
    let scale = 1.0 / n;
    let mut done = 0;
    if out.len() >= 4 * LANES {
        done = with_lanes!(InstructionSet::best(), L =>
            blend_vectors::<L>(values, out, [left, right, slope, scale]));
    }
    for i in done..out.len() {
        let shift = slope * i as f64;
        out[i] = flushed((values[i] * (left + shift) + values[i + 1] * (right - shift)) * scale);
    }
}

/// Blends as many whole vectors as fit, and returns how many values that is.
#[inline(always)]
fn blend_vectors<L: Lanes>(values: &[f64], out: &mut [f64], weights: [f64; 4]) -> usize {
    let [left, right, slope, scale] = weights;
    let ramp = L::of(std::array::from_fn(|i| slope * i as f64));
    let (mut lefts, mut rights) = (L::splat(left) + ramp, L::splat(right) - ramp);
    let (stride, zero) = (L::splat(slope * LANES as f64), L::splat(0.0));
    let (blocks, _) = out.as_chunks_mut::<LANES>();
    let pairs = values.as_chunks().0.iter().zip(values[1..].as_chunks().0);
    for (block, (&here, &next)) in blocks.iter_mut().zip(pairs) {
        let sum = (L::of(here) * lefts + L::of(next) * rights) * L::splat(scale);
        *block = sum.min(zero - sum).if_at_most(L::splat(-NEGLIGIBLE), sum, zero).array();
        (lefts, rights) = (lefts + stride, rights - stride);
    }
    blocks.len() * LANES
}

/// sums[i] += weight values[i].
pub fn add_scaled(values: &[f64], weight: f64, sums: &mut [f64]) {
    // Leaving out what would be flushed keeps the products from being subnormal.
    let least = NEGLIGIBLE / weight.abs();
    with_lanes!(InstructionSet::best(), _L => {
        for (sum, &value) in sums.iter_mut().zip(values) {
            *sum += weight * if value < least { 0.0 } else { value };
        }
    })
}

/// values[i] *= factor (hits + i) / (misses - i).
pub fn scale_by_odds(values: &mut [f64], factor: f64, hits: f64, misses: f64) {
    with_lanes!(InstructionSet::best(), _L => {
        for (i, value) in values.iter_mut().enumerate() {
            let shift = f64::from(i as i32);
            *value *= factor * (hits + shift) / (misses - shift);
        }
    })
}

/// The terms after `start` of a falling sequence whose term i + 1 is term i times `ratio(i)`,
/// until they become negligible.
#[inline(always)]
pub fn falling_terms(start: f64, ratio: impl Fn(f64) -> f64) -> impl Iterator<Item = f64> {
    let (mut term, mut index) = (start, 0.0);
    std::iter::from_fn(move || {
        term *= ratio(index);
        index += 1.0;
        (term >= NEGLIGIBLE).then_some(term)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_bits_of_the_plain_loop() {
        let values: Vec<f64> = (0..25).map(|i| (-1e-13_f64).powi(i) / 3.0).collect();
        let mut plain = [0.0; 24];
        blend(&values, &mut plain, 5.0, 95.0, 1.0, 100.0);
        assert!(plain[21] < 0.0 && plain[23] == 0.0);
        for set in InstructionSet::available() {
            let mut out = [1.0; 24];
            with_lanes!(set, L => blend_vectors::<L>(&values, &mut out, [5.0, 95.0, 1.0, 0.01]));
            assert_eq!(out, plain, "{}", set.name());
        }
    }
}
