//! Eight numbers at a time, on each instruction set.
//!
//! The width is the same everywhere and nothing fuses a multiply with an add, so every instruction
//! set gives the same bits.

mod aligned;
mod lanes;
#[cfg(target_arch = "x86_64")]
pub mod x86;

pub use aligned::{Aligned, filled};
pub use lanes::{LANES, Lanes, Portable};

/// Asks for `values` ahead of their use.
#[inline(always)]
pub fn prefetch(#[allow(unused_variables)] values: &[f64]) {
    #[cfg(target_arch = "x86_64")]
    values.iter().step_by(LANES).for_each(x86::prefetch);
}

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
    pub fn available() -> impl DoubleEndedIterator<Item = Self> {
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512, is_x86_feature_detected!("avx512f")),
        ];
        levels.into_iter().filter(|level| level.1).map(|level| Self(level.0))
    }

    pub fn best() -> Self {
        Self::available().next_back().expect("the portable set is always there")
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
            $crate::simd::Level::Portable => {
                type $lanes = $crate::simd::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2 => {
                type $lanes = $crate::simd::x86::Avx2;
                $crate::simd::x86::with_avx2(
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512 => {
                type $lanes = $crate::simd::x86::Avx512;
                $crate::simd::x86::with_avx512(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    };
}
pub use with_lanes;
