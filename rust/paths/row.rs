//! A window of values along the successes, and its moves to neighbouring rows.

use super::kernels::{blend, falling_terms, flushed};
use crate::control::{Cancelled, Control};
use crate::laws::Law;

/// A tail of a distribution is ignored once it is below this share of the sum.
const UNSEEN: f64 = 1e-20;

/// `values[i]` belongs to `first + i` successes in `observations`. The rest of the row is 0.
#[derive(Debug, Clone, Default)]
pub struct Row {
    pub observations: usize,
    pub first: usize,
    pub values: Vec<f64>,
}

impl Row {
    pub fn new(observations: usize, first: usize, values: &[f64]) -> Self {
        Self { observations, first, values: values.to_vec() }
    }

    pub fn end(&self) -> usize {
        self.first + self.values.len()
    }

    /// The values from `first` up to `end`, widening the window to hold them.
    pub fn window(&mut self, first: usize, end: usize) -> &mut [f64] {
        if self.values.is_empty() {
            self.first = first;
        } else if first < self.first {
            self.values.splice(0..0, std::iter::repeat_n(0.0, self.first - first));
            self.first = first;
        }
        if end > self.end() {
            self.values.resize(end - self.first, 0.0);
        }
        &mut self.values[first - self.first..end - self.first]
    }

    pub fn add(&mut self, other: Self) {
        if self.values.is_empty() {
            *self = other;
        } else if !other.values.is_empty() {
            let window = self.window(other.first, other.end());
            window.iter_mut().zip(&other.values).for_each(|(sum, value)| *sum += value);
        }
    }

    /// Narrows the window to the values that are not 0.
    pub fn trim(&mut self) {
        let end = self.values.iter().rposition(|&value| value != 0.0).map_or(0, |at| at + 1);
        self.values.truncate(end);
        let zeros = self.values.iter().take_while(|&&value| value == 0.0).count();
        self.values.drain(..zeros);
        self.first += zeros;
    }

    /// Replaces f(S_n) by E[f(S_n) | S_m], one observation at a time.
    pub fn step_to(&mut self, m: usize, control: &Control) -> Result<(), Cancelled> {
        let mut next = Vec::new();
        while self.observations < m && !self.values.is_empty() {
            control.check()?;
            self.observations += 1;
            let (n, first, width) =
                (self.observations as f64, self.first as f64, self.values.len());
            next.resize(width + 1, 0.0);
            next[0] = flushed(self.values[0] * (n - first) / n);
            next[width] = flushed(self.values[width - 1] * (first + width as f64) / n);
            blend(&self.values, &mut next[1..width], first + 1.0, n - first - 1.0, 1.0, n);
            std::mem::swap(&mut self.values, &mut next);
            self.trim();
        }
        self.observations = m;
        Ok(())
    }

    /// Replaces the masses P(S_m = s) by P(S_n = s). The window loses one value a step.
    pub fn lower_to(&mut self, n: usize, control: &Control) -> Result<(), Cancelled> {
        let mut next = Vec::new();
        while self.observations > n && !self.values.is_empty() {
            control.check()?;
            let (m, first) = (self.observations as f64, self.first as f64);
            next.resize(self.values.len() - 1, 0.0);
            blend(&self.values, &mut next, m - first, first + 1.0, -1.0, m);
            std::mem::swap(&mut self.values, &mut next);
            self.observations -= 1;
        }
        Ok(())
    }

    /// Adds the mean of this row under `law` to `sum`. No value may exceed `largest` in size.
    pub fn add_mean(&self, law: &Law, largest: f64, sum: &mut f64) {
        let (fewest, likeliest, most) = law.landmarks(self.observations);
        let (first, end) = (self.first.max(fewest), self.end().min(most + 1));
        if first >= end {
            return;
        }
        let start = likeliest.clamp(first, end - 1);
        if largest * tail_bound(start, likeliest, self.observations) <= UNSEEN * sum.abs() {
            return;
        }
        let peak = law.mass(start, self.observations);
        let (n, s, at) = (self.observations as f64, start as f64, start - self.first);
        let below = &self.values[first - self.first..at];
        let above = &self.values[at + 1..end - self.first];
        let steps = law.steps(n);
        *sum += peak * self.values[at];
        add_tail(above.iter().zip(falling_terms(peak, |i| steps.up(s + i))), largest, sum);
        add_tail(below.iter().rev().zip(falling_terms(peak, |i| steps.down(s - i))), largest, sum);
    }
}

/// A cheap bound on the probability of `count` or any count further from the `likeliest`, which is
/// within 1 of the mean. It is Bernstein's inequality, which also holds without replacement.
#[inline(always)]
fn tail_bound(count: usize, likeliest: usize, observations: usize) -> f64 {
    let distance = count.abs_diff(likeliest).saturating_sub(1) as f64;
    let variance = (likeliest.min(observations - likeliest) + 1).min(observations / 4 + 1) as f64;
    (-distance * distance / (2.0 * (variance + distance / 3.0))).exp()
}

/// Masses fall faster and faster away from the likeliest count, so a tail can be left early.
#[inline(always)]
fn add_tail<'a>(terms: impl Iterator<Item = (&'a f64, f64)>, largest: f64, sum: &mut f64) {
    let (mut total, reach) = (*sum, largest / UNSEEN);
    for (value, mass) in terms {
        if mass * reach < total.abs() {
            break;
        }
        total += mass * value;
    }
    *sum = total;
}
