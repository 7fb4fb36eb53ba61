//! The inner loops of path induction. Every instruction set gives the same bits.

use super::NEGLIGIBLE;

/// Runs `work`, which must be `#[inline(always)]`, with wide vectors where there are any.
#[inline(always)]
fn vectorised(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the processor has just reported AVX2.
        return unsafe { wide(work) };
    }
    work();
}

#[inline(always)]
pub fn flushed(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

/// out[i] = (values[i] (left + slope i) + values[i + 1] (right - slope i)) / n.
pub fn blend(values: &[f64], out: &mut [f64], left: f64, right: f64, slope: f64, n: f64) {
    vectorised(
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
