//! What every instruction set offers, and the portable one.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub const LANES: usize = 8;

pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// Runs `work` as a function of its own, so that its loop has all the registers.
    fn apart<R>(work: impl FnOnce() -> R) -> R;
    fn of(values: [f64; LANES]) -> Self;
    fn array(self) -> [f64; LANES];
    fn splat(value: f64) -> Self;
    fn min(self, other: Self) -> Self;
    /// The lanes from the second on, and then the first of `next`.
    fn shifted(self, next: Self) -> Self;
    /// A bit for each lane that is below `bound`.
    fn below(self, bound: Self) -> u8;
    /// `then` where `self <= bound`, and `otherwise` elsewhere.
    fn if_at_most(self, bound: Self, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn load(values: &[f64], at: usize) -> Self {
        Self::of(*values[at..].first_chunk().expect("rows are whole vectors"))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64], at: usize) {
        *values[at..].first_chunk_mut().expect("rows are whole vectors") = self.array();
    }
}

/// Plain arrays, which the compiler maps to the vectors that every processor of a family has.
#[derive(Debug, Clone, Copy)]
pub struct Portable([f64; LANES]);

impl Lanes for Portable {
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn of(values: [f64; LANES]) -> Self {
        Self(values)
    }

    #[inline(always)]
    fn array(self) -> [f64; LANES] {
        self.0
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(from_fn(|i| if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] }))
    }

    #[inline(always)]
    fn shifted(self, next: Self) -> Self {
        Self(from_fn(|i| if i + 1 < LANES { self.0[i + 1] } else { next.0[0] }))
    }

    #[inline(always)]
    fn below(self, bound: Self) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | u8::from(self.0[i] < bound.0[i]) << i)
    }

    #[inline(always)]
    fn if_at_most(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|i| if self.0[i] <= bound.0[i] { then.0[i] } else { otherwise.0[i] }))
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Portable {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i].$method(other.0[i])))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);
