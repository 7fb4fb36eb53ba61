//! `Lanes` on AVX2 and on AVX-512.
//!
//! SAFETY, for the whole file: these types are named only by `with_lanes`, inside `with_avx2` and
//! `with_avx512`, which check for the feature. Their bits are those of eight numbers.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{LANES, Lanes};

macro_rules! entry {
    ($name:ident, $feature:tt) => {
        #[inline(always)]
        pub fn $name<R>(work: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $feature)]
            fn $name<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            assert!(is_x86_feature_detected!($feature));
            unsafe { $name(work) }
        }
    };
}
entry!(with_avx2, "avx2");
entry!(with_avx512, "avx512f");

#[derive(Debug, Clone, Copy)]
pub struct Avx2([__m256d; 2]);

#[derive(Debug, Clone, Copy)]
pub struct Avx512(__m512d);

macro_rules! arithmetic {
    ($($operator:ident $method:ident $narrow:ident $wide:ident),*) => {$(
        impl $operator for Avx2 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                unsafe { Self([$narrow(self.0[0], other.0[0]), $narrow(self.0[1], other.0[1])]) }
            }
        }

        impl $operator for Avx512 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                unsafe { Self($wide(self.0, other.0)) }
            }
        }
    )*};
}
arithmetic!(
    Add add _mm256_add_pd _mm512_add_pd,
    Sub sub _mm256_sub_pd _mm512_sub_pd,
    Mul mul _mm256_mul_pd _mm512_mul_pd,
    Div div _mm256_div_pd _mm512_div_pd
);

impl Lanes for Avx2 {
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        with_avx2(work)
    }

    #[inline(always)]
    fn of(values: [f64; LANES]) -> Self {
        unsafe { transmute::<[f64; LANES], Self>(values) }
    }

    #[inline(always)]
    fn array(self) -> [f64; LANES] {
        unsafe { transmute::<Self, [f64; LANES]>(self) }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Self([_mm256_set1_pd(value); 2]) }
    }

    #[inline(always)]
    fn min(self, Self(other): Self) -> Self {
        unsafe { Self([_mm256_min_pd(self.0[0], other[0]), _mm256_min_pd(self.0[1], other[1])]) }
    }

    #[inline(always)]
    fn shifted(self, next: Self) -> Self {
        let ([low, high], next) = (self.0, next.0[0]);
        unsafe {
            Self([
                _mm256_shuffle_pd::<0b0101>(low, _mm256_permute2f128_pd::<0x21>(low, high)),
                _mm256_shuffle_pd::<0b0101>(high, _mm256_permute2f128_pd::<0x21>(high, next)),
            ])
        }
    }

    #[inline(always)]
    fn below(self, bound: Self) -> u8 {
        unsafe {
            let low = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0[0], bound.0[0]));
            let high = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0[1], bound.0[1]));
            (low | high << 4) as u8
        }
    }

    #[inline(always)]
    fn if_at_most(self, bound: Self, Self(then): Self, Self(otherwise): Self) -> Self {
        unsafe {
            let low = _mm256_cmp_pd::<_CMP_LE_OQ>(self.0[0], bound.0[0]);
            let high = _mm256_cmp_pd::<_CMP_LE_OQ>(self.0[1], bound.0[1]);
            Self([
                _mm256_blendv_pd(otherwise[0], then[0], low),
                _mm256_blendv_pd(otherwise[1], then[1], high),
            ])
        }
    }
}

impl Lanes for Avx512 {
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        with_avx512(work)
    }

    #[inline(always)]
    fn of(values: [f64; LANES]) -> Self {
        unsafe { transmute::<[f64; LANES], Self>(values) }
    }

    #[inline(always)]
    fn array(self) -> [f64; LANES] {
        unsafe { transmute::<Self, [f64; LANES]>(self) }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Self(_mm512_set1_pd(value)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        unsafe { Self(_mm512_min_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn shifted(self, next: Self) -> Self {
        unsafe {
            let (low, high) = (_mm512_castpd_si512(self.0), _mm512_castpd_si512(next.0));
            Self(_mm512_castsi512_pd(_mm512_alignr_epi64::<1>(high, low)))
        }
    }

    #[inline(always)]
    fn below(self, bound: Self) -> u8 {
        unsafe { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, bound.0) }
    }

    #[inline(always)]
    fn if_at_most(self, bound: Self, then: Self, otherwise: Self) -> Self {
        unsafe {
            let mask = _mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, bound.0);
            Self(_mm512_mask_blend_pd(mask, otherwise.0, then.0))
        }
    }
}

/// Asks for the cache line of `value` ahead of its use.
#[inline(always)]
pub fn prefetch(value: &f64) {
    // SAFETY: every x86-64 processor has this instruction, and it only reads.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast()) }
}
