//! The inner loops. Rows are whole numbers of `LANES` long.

use super::TIE;
use super::lanes::{LANES, Lanes, keep_loop_as_written};

/// Takes `G` expectations one row down, in place: `E(s, n) = f E(s, n+1) + q E(s+1, n+1)`.
///
/// Each of `values` is longer than the chances. Every term is positive, so small values keep
/// their relative accuracy, and swapping successes with failures changes no bit.
#[inline(always)]
pub fn average<const G: usize>(mut values: [&mut [f64]; G], success: &[f64], failure: &[f64]) {
    let vectors = success.len() / LANES;
    let width = vectors * LANES;
    assert!(failure.len() >= width && values.iter().all(|row| row.len() > width));
    // `array::map` is not reliably inlined, and short rows would spend their time calling it.
    let mut rows = [std::ptr::null_mut(); G];
    for (row, values) in rows.iter_mut().zip(&mut values) {
        *row = values.as_mut_ptr();
    }
    for at in (0..vectors).map(|vector| vector * LANES) {
        keep_loop_as_written();
        // SAFETY: `at + LANES <= width`, and the lengths are asserted above. Checked indexing
        // leaves this loop bound by its branches.
        unsafe {
            let load = |from: *const f64| Lanes(from.cast::<[f64; LANES]>().read());
            let (q, f) = (load(success.as_ptr().add(at)), load(failure.as_ptr().add(at)));
            for row in rows {
                let mean = f * load(row.add(at)) + q * load(row.add(at + 1));
                row.add(at).cast::<[f64; LANES]>().write(mean.0);
            }
        }
    }
}

/// The cheapest option so far at eight states.
#[derive(Debug, Clone, Copy)]
pub struct Best {
    pub cost: Lanes,
    pub choice: Lanes,
}

impl Best {
    /// Options must come from the largest stage to the smallest. The choice is then the smallest
    /// stage that is tied with the cheapest.
    #[inline(always)]
    pub fn consider(&mut self, cost: Lanes, choice: Lanes) {
        self.choice = cost.if_at_most(self.cost * Lanes::splat(1.0 + TIE), choice, self.choice);
        self.cost = cost.min(self.cost);
    }
}

#[cfg(test)]
mod tests {
    use super::super::lanes::InstructionSet;
    use super::*;

    #[test]
    fn every_instruction_set_averages_like_scalar_code() {
        let success: Vec<f64> = (1..=40).map(|i| f64::from(i) / 43.0).collect();
        let failure: Vec<f64> = success.iter().map(|q| 1.0 - q).collect();
        let start: Vec<f64> = (0..=40).map(|i| f64::from(i).sin().abs()).collect();
        let expected: Vec<f64> =
            (0..40).map(|s| failure[s] * start[s] + success[s] * start[s + 1]).collect();
        for set in InstructionSet::available() {
            let (mut one, mut two) = (start.clone(), start.clone());
            set.run(
                #[inline(always)]
                || average([&mut one, &mut two], &success, &failure),
            );
            assert_eq!(one[..40], expected, "{}", set.name());
            assert_eq!(two, one);
        }
    }

    #[test]
    fn a_tie_goes_to_the_smaller_stage() {
        let mut best = Best { cost: Lanes::splat(f64::INFINITY), choice: Lanes::splat(0.0) };
        for (cost, size) in [(2.0, 9.0), (1.0, 7.0), (1.0 + TIE / 2.0, 5.0), (1.1, 3.0)] {
            best.consider(Lanes::splat(cost), Lanes::splat(size));
        }
        assert_eq!((best.cost.0[0], best.choice.0[0]), (1.0, 5.0));
    }
}
