//! A window of values along the successes, and its moves to neighbouring rows.

use super::NEGLIGIBLE;
use super::laws::Law;
use crate::control::{Cancelled, Control};

/// The share of a sum below which the rest of a law's tail cannot change it.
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

    pub fn add(&mut self, other: &Self) {
        if !other.values.is_empty() {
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

    /// Replaces f(S_n) by E[f(S_n) | S_m], which has the same mean under every exchangeable law.
    pub fn raise_to(&mut self, m: usize, control: &Control) -> Result<(), Cancelled> {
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
        let n = self.observations as f64;
        let start = likeliest.clamp(first, end - 1);
        let peak = law.mass(start, self.observations);
        let mut total = *sum + peak * self.values[start - self.first];
        // Masses fall faster and faster on both sides of the likeliest count.
        let spent =
            |mass: f64, total: f64| mass < NEGLIGIBLE || mass * largest < UNSEEN * total.abs();
        let (mut mass, mut s) = (peak, start as f64);
        for value in &self.values[start + 1 - self.first..end - self.first] {
            if spent(mass, total) {
                break;
            }
            let (above, below) = law.step(s, n);
            (mass, s) = (mass * (above / below), s + 1.0);
            total += mass * value;
        }
        (mass, s) = (peak, start as f64);
        for value in self.values[first - self.first..start - self.first].iter().rev() {
            if spent(mass, total) {
                break;
            }
            let (above, below) = law.step(s - 1.0, n);
            (mass, s) = (mass * (below / above), s - 1.0);
            total += mass * value;
        }
        *sum = total;
    }
}

#[inline(always)]
pub fn flushed(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

/// out[i] = (values[i] (left + slope i) + values[i + 1] (right - slope i)) / n.
pub fn blend(values: &[f64], out: &mut [f64], left: f64, right: f64, slope: f64, n: f64) {
    #[inline(always)]
    fn plain(values: &[f64], out: &mut [f64], [left, right, slope, n]: [f64; 4]) {
        let (here, next) = (&values[..out.len()], &values[1..=out.len()]);
        let scale = 1.0 / n;
        for i in 0..out.len() {
            // Unlike usize, i32 converts in one vector instruction. No window is 2^31 wide.
            let shift = slope * f64::from(i as i32);
            out[i] = flushed((here[i] * (left + shift) + next[i] * (right - shift)) * scale);
        }
    }
    #[cfg(target_arch = "x86_64")]
    {
        // Without fused multiply-add, this gives the same bits as the portable loop.
        #[target_feature(enable = "avx2")]
        fn wide(values: &[f64], out: &mut [f64], weights: [f64; 4]) {
            plain(values, out, weights);
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just reported AVX2.
            return unsafe { wide(values, out, [left, right, slope, n]) };
        }
    }
    plain(values, out, [left, right, slope, n]);
}
