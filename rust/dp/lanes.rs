//! Eight numbers at a time, on each instruction set.
//!
//! The width is the same everywhere and nothing fuses a multiply with an add, so every instruction
//! set gives the same bits.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

pub const LANES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has: only `available` makes one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InstructionSet(Level);

impl InstructionSet {
    /// From the slowest to the fastest.
    pub fn available() -> Vec<Self> {
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, is_x86_feature_detected!("avx512f")),
        ];
        levels.into_iter().filter(|level| level.1).map(|level| Self(level.0)).collect()
    }

    pub fn best() -> Self {
        *Self::available().last().expect("the portable set is always there")
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    pub fn level(self) -> Level {
        self.0
    }
}

/// Evaluates `$body`, compiled for `$set`, with `$lanes` as its type of `Lanes`. Whatever the body
/// calls with that type must be `#[inline(always)]`, closures too, or it will be very slow.
#[macro_export]
macro_rules! with_lanes {
    ($set:expr, $lanes:ident => $body:expr) => {
        match $set.level() {
            $crate::dp::lanes::Level::Portable => {
                type $lanes = $crate::dp::lanes::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::dp::lanes::Level::Avx2 => {
                type $lanes = $crate::dp::x86::Avx2;
                $crate::dp::x86::with_avx2(
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(target_arch = "x86_64")]
            $crate::dp::lanes::Level::Avx512 => {
                type $lanes = $crate::dp::x86::Avx512;
                $crate::dp::x86::with_avx512(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    };
}
pub use with_lanes;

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
