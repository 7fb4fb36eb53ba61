//! Eight numbers at a time, compiled once for each instruction set.
//!
//! Nothing here fuses a multiply with an add, so every instruction set gives the same bits.

use std::array::from_fn;
use std::ops::{Add, Deref, DerefMut, Div, Mul, Sub};

pub const LANES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Level {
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

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    /// Runs `work`, which must be `#[inline(always)]` to be compiled for this set.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => work(),
            // SAFETY: `available` saw the feature.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { with_avx2(work) },
            // SAFETY: `available` saw the feature.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { with_avx512(work) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Marks a loop as vectorised already. The compiler would otherwise vectorise it again across its
/// turns, with gathers, which is some twenty times slower.
#[inline(always)]
pub fn keep_loop_as_written() {
    // SAFETY: there is no instruction.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn load(values: &[f64], at: usize) -> Self {
        Self(values[at..at + LANES].try_into().expect("the slice has LANES items"))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        keep_loop_as_written();
        values[at..at + LANES].copy_from_slice(&self.0);
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(from_fn(|i| if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] }))
    }

    /// A bit for each lane that is below `bound`.
    #[inline(always)]
    pub fn below(self, bound: Self) -> u8 {
        let mut bits = 0;
        for lane in 0..LANES {
            bits |= u8::from(self.0[lane] < bound.0[lane]) << lane;
        }
        bits
    }

    #[inline(always)]
    pub fn all_equal(self, value: f64) -> bool {
        self.below(Self::splat(value)) | Self::splat(value).below(self) == 0
    }

    /// `then` where `self <= bound`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_at_most(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|i| if self.0[i] <= bound.0[i] { then.0[i] } else { otherwise.0[i] }))
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i].$method(other.0[i])))
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

/// Numbers that start on a cache line, so that whole `Lanes` never straddle two.
#[derive(Debug, Default)]
pub struct Aligned {
    storage: Vec<f64>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn filled(len: usize, value: f64) -> Self {
        let storage = vec![value; len + LANES];
        let start = storage.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        Self { storage, start, len }
    }

    /// Sets the length. What it then holds is arbitrary.
    pub fn reuse(&mut self, len: usize) {
        if self.start + len > self.storage.len() {
            *self = Self::filled(len, 0.0);
        }
        self.len = len;
    }

    /// Makes item `i` what item `i + shift` was, or 0 where there was none.
    pub fn slide(&mut self, shift: isize, len: usize) {
        let to = (-shift).clamp(0, len as isize) as usize;
        let from = shift.clamp(0, self.len as isize) as usize;
        let kept = (len - to).min(self.len - from);
        if self.start + len > self.storage.len() {
            let mut grown = Self::filled(len + 4 * LANES, 0.0);
            grown[to..to + kept].copy_from_slice(&self[from..from + kept]);
            *self = grown;
        } else if shift != 0 {
            self.storage[self.start..].copy_within(from..from + kept, to);
        }
        self.len = len;
        self[..to].fill(0.0);
        self[to + kept..].fill(0.0);
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..self.start + self.len]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..self.start + self.len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sliding_keeps_the_overlap_and_zeroes_the_rest() {
        for shift in -30..30 {
            for len in [0, 3, 10, 17, 40] {
                let mut values = Aligned::filled(10, 0.0);
                values.iter_mut().zip(1..).for_each(|(value, i)| *value = f64::from(i));
                values.slide(shift, len);
                let expected: Vec<f64> = (shift..shift + len as isize)
                    .map(|i| if (0..10).contains(&i) { (i + 1) as f64 } else { 0.0 })
                    .collect();
                assert_eq!(*values, *expected, "shift {shift}, length {len}");
            }
        }
    }
}
