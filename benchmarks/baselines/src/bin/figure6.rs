//! Figure 6 with its loops as printed: the sum over outcomes is innermost, and vectorised.

#[cfg(all(target_arch = "x86_64", target_feature = "avx512f"))]
#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    use std::arch::x86_64::*;
    assert!(right.len() >= left.len());
    // SAFETY: the feature is on for the whole build, and the masks keep loads within `left`'s length.
    unsafe {
        let (x, y, len) = (left.as_ptr(), right.as_ptr(), left.len());
        let mut sums = [_mm512_setzero_pd(); 4];
        let mut at = 0;
        while at + 32 <= len {
            for sum in &mut sums {
                *sum =
                    _mm512_fmadd_pd(_mm512_loadu_pd(x.add(at)), _mm512_loadu_pd(y.add(at)), *sum);
                at += 8;
            }
        }
        let mut sum =
            _mm512_add_pd(_mm512_add_pd(sums[0], sums[1]), _mm512_add_pd(sums[2], sums[3]));
        while at < len {
            let mask = ((1u32 << (len - at).min(8)) - 1) as u8;
            let (x, y) =
                (_mm512_maskz_loadu_pd(mask, x.add(at)), _mm512_maskz_loadu_pd(mask, y.add(at)));
            sum = _mm512_fmadd_pd(x, y, sum);
            at += 8;
        }
        _mm512_reduce_add_pd(sum)
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "avx512f")))]
#[inline(always)]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (vectors, rest) = left.as_chunks::<16>();
    let mut sums = [0.0; 16];
    for (left, right) in vectors.iter().zip(right.as_chunks::<16>().0) {
        for lane in 0..16 {
            sums[lane] = left[lane].mul_add(right[lane], sums[lane]);
        }
    }
    let tail = rest.iter().zip(&right[left.len() - rest.len()..]).map(|(x, y)| x * y);
    tail.chain(sums).sum()
}

fn main() {
    baselines::figure6::time(|chances, weighted, sums| {
        for (s, sum) in sums.iter_mut().enumerate() {
            *sum = dot(chances, &weighted[s..]);
        }
    });
}
