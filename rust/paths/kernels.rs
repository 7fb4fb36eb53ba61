//! The inner loops of path induction. Every instruction set gives the same bits.

use super::NEGLIGIBLE;
use crate::dp::lanes::{InstructionSet, LANES};

/// Runs `work`, which must be `#[inline(always)]`, with the widest vectors if `len` repays that.
#[inline(always)]
fn vectorised<R>(len: usize, work: impl FnOnce() -> R) -> R {
    match (len >= 4 * LANES).then(|| InstructionSet::available().pop()).flatten() {
        Some(widest) => widest.run(work),
        None => work(),
    }
}

#[inline(always)]
pub fn flushed(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

/// out[i] = (values[i] (left + slope i) + values[i + 1] (right - slope i)) / n.
pub fn blend(values: &[f64], out: &mut [f64], left: f64, right: f64, slope: f64, n: f64) {
    vectorised(
        out.len(),
        #[inline(always)]
        move || {
            let (here, next) = (&values[..out.len()], &values[1..=out.len()]);
            let scale = 1.0 / n;
            for i in 0..out.len() {
                // Unlike usize, i32 converts in one vector instruction. No window is 2^31 wide.
                let shift = slope * f64::from(i as i32);
                out[i] = flushed((here[i] * (left + shift) + next[i] * (right - shift)) * scale);
            }
        },
    );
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
