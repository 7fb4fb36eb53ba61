//! Values on a run of the states of one row.

use std::cell::RefCell;
use std::ops::Range;

use crate::dp::block::overlap;
use crate::dp::kernels::{TILE, convolve};
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

/// The most buffers that are kept for reuse, and the most values in each.
const SPARE_STRIPS: (usize, usize) = (32, 1024);

/// The values from `start` successes up. All others are 0.
#[derive(Debug, Clone, Default)]
pub struct Strip {
    pub start: usize,
    pub values: Vec<f64>,
}

impl Strip {
    #[inline(always)]
    pub fn filled(states: &Range<usize>, value: f64) -> Self {
        let mut values = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        values.clear();
        values.resize(states.len(), value);
        Self { start: states.start, values }
    }

    pub fn states(&self) -> Range<usize> {
        self.start..self.start + self.values.len()
    }

    #[inline(always)]
    pub fn at(&self, successes: usize) -> f64 {
        self.values.get(successes.wrapping_sub(self.start)).copied().unwrap_or(0.0)
    }

    /// The values at `states`, which must all lie in the strip.
    #[inline(always)]
    pub fn over(&self, states: &Range<usize>) -> &[f64] {
        if states.is_empty() {
            &[]
        } else {
            &self.values[states.start - self.start..][..states.len()]
        }
    }

    #[inline(always)]
    pub fn over_mut(&mut self, states: &Range<usize>) -> &mut [f64] {
        let start = if states.is_empty() { 0 } else { states.start - self.start };
        &mut self.values[start..][..states.len()]
    }

    /// Adds `factor` times `other` at those of `states` that both hold.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: &Self, states: &Range<usize>) {
        if factor != 0.0 {
            let states = overlap(&overlap(states, &self.states()), &other.states());
            let pairs = self.over_mut(&states).iter_mut().zip(other.over(&states));
            pairs.for_each(|(own, other)| *own += factor * other);
        }
    }

    /// A copy of the values at `states`.
    #[inline(always)]
    pub fn part(&self, states: &Range<usize>) -> Self {
        let (mut part, held) =
            (Self::filled(&(states.start..states.start), 0.0), overlap(states, &self.states()));
        part.values.reserve(states.len());
        part.values.resize((held.start - states.start).min(states.len()), 0.0);
        part.values.extend_from_slice(self.over(&held));
        part.values.resize(states.len(), 0.0);
        part
    }

    /// At each of `states`, the mean of the values after a stage whose successes have this `law`.
    pub fn rolled_back(&self, law: &Self, states: &Range<usize>) -> Self {
        let held = self.states();
        let reaching =
            (held.start + 1).saturating_sub(states.end)..held.end.saturating_sub(states.start);
        let counts = overlap(&law.states(), &reaching);
        with_lanes!(InstructionSet::best(), L => {
            let width = states.len().next_multiple_of(TILE * LANES);
            let mut means = Self::filled(&(states.start..states.start + width), 0.0);
            if states.len() < LANES {
                for (mean, s) in means.values.iter_mut().zip(states.clone()) {
                    let totals = overlap(&(s + counts.start..s + counts.end), &held);
                    *mean =
                        dot::<L>(self.over(&totals), law.over(&(totals.start - s..totals.end - s)));
                }
            } else if !counts.is_empty() {
                let padded =
                    self.part(&(states.start + counts.start..states.start + width + counts.end));
                convolve::<L>(&padded.values, law.over(&counts), &mut means.values);
            }
            means.values.truncate(states.len());
            means
        })
    }
}

thread_local! {
    /// A sequential design makes and drops millions of short strips, so their memory is used again.
    static SPARE: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

impl Drop for Strip {
    fn drop(&mut self) {
        if (1..=SPARE_STRIPS.1).contains(&self.values.capacity()) {
            SPARE.with_borrow_mut(|spare| {
                spare.extend(
                    (spare.len() < SPARE_STRIPS.0).then(|| std::mem::take(&mut self.values)),
                );
            });
        }
    }
}

#[inline(always)]
fn dot<L: Lanes>(one: &[f64], other: &[f64]) -> f64 {
    let ((ones, one), (others, other)) = (one.as_chunks(), other.as_chunks());
    let mut sums = L::splat(0.0);
    for (&a, &b) in ones.iter().zip(others) {
        sums = sums + L::of(a) * L::of(b);
    }
    sums.array().into_iter().chain(one.iter().zip(other).map(|(a, b)| a * b)).sum()
}
