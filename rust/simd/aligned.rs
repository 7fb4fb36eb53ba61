//! Buffers that start on a cache line.

use std::ops::{Deref, DerefMut};

use super::lanes::LANES;

/// `vec![value; len]`, but without asking the allocator for zeroed memory, which is slow for small
/// sizes.
#[inline]
pub fn filled(len: usize, value: f64) -> Vec<f64> {
    std::iter::repeat_n(value, len).collect()
}

/// Numbers that start on a cache line, so that whole `Lanes` never straddle two.
#[derive(Debug, Default)]
pub struct Aligned {
    storage: Vec<f64>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn filled(len: usize, value: f64) -> Self {
        let storage = filled(len + LANES, value);
        let start = storage.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        Self { storage, start, len }
    }

    /// Sets the length, and leaves the contents arbitrary.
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

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::filled(self.len, 0.0);
        copy.copy_from_slice(self);
        copy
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
