//! One stage in one step: the share of the sequences at a later state that passed an earlier one.

use std::cell::OnceCell;

use super::NEGLIGIBLE;
use super::masses::{Row, Triple};

/// Each log factorial as a part on a coarse grid, whose sums are exact, and a small rest.
pub struct LogFactorials(Vec<(f64, f64)>);

impl LogFactorials {
    pub fn up_to(largest: usize) -> Self {
        let on_grid = |value: f64| (value * 1048576.0).round() / 1048576.0;
        let mut parts = vec![(0.0, 0.0)];
        for n in 1..=largest {
            let ((coarse, rest), log) = (parts[n - 1], (n as f64).ln());
            parts.push((coarse + on_grid(log), rest + (log - on_grid(log))));
        }
        Self(parts)
    }

    /// The chance that `s` of `t` successes among `m` observations fall in the first `n`.
    fn hypergeometric(&self, s: usize, n: usize, t: usize, m: usize) -> f64 {
        let sum = |counts: &[usize]| {
            counts.iter().fold((0.0, 0.0), |(a, b), &k| (a + self.0[k].0, b + self.0[k].1))
        };
        let over = sum(&[n, m - n, t, m - t]);
        let under = sum(&[m, s, n - s, t - s, m - n - (t - s)]);
        ((over.0 - under.0) + (over.1 - under.1)).exp()
    }
}

/// Shares for a run of the later row's states, from the index `first`.
pub struct Shares {
    pub first: usize,
    pub values: Vec<f64>,
}

/// The stage between two rows. Each earlier state's part is worked out when it is first needed.
pub struct Jump<'a> {
    pub from: &'a Row,
    pub to: &'a Row,
    logs: &'a LogFactorials,
    shares: Vec<OnceCell<Shares>>,
    endings: Vec<OnceCell<Vec<Triple>>>,
}

impl<'a> Jump<'a> {
    pub fn new(from: &'a Row, to: &'a Row, logs: &'a LogFactorials) -> Self {
        let shares = (0..from.len()).map(|_| OnceCell::new()).collect();
        Self { from, to, logs, shares, endings: vec![OnceCell::new(); from.len()] }
    }

    pub fn shares(&self, index: usize) -> &Shares {
        self.shares[index].get_or_init(|| self.work_out(self.from.start + index))
    }

    /// Works outwards from the largest share, which cannot underflow.
    fn work_out(&self, s: usize) -> Shares {
        let (n, m) = (self.from.n, self.to.n);
        let (low, high) = (s.max(self.to.start), (s + m - n).min(self.to.end() - 1));
        if low > high {
            return Shares { first: 0, values: Vec::new() };
        }
        let mode = (s * (m + 1) / n).clamp(low, high);
        let peak = self.logs.hypergeometric(s, n, mode, m);
        let rise = |t: usize| ((m - n + s - t) * (t + 1)) as i64 as f64;
        let fall = |t: usize| ((t - s + 1) * (m - t)) as i64 as f64;
        let next = |share: &mut f64, ratio: f64| {
            *share *= ratio;
            (*share >= NEGLIGIBLE).then_some(*share)
        };
        let mut values = Vec::with_capacity(high - low + 1);
        values.extend((low..mode).rev().map(|t| fall(t) / rise(t)).scan(peak, next));
        values.reverse();
        let first = mode - values.len() - self.to.start;
        values.push(peak);
        values.extend((mode..high).map(|t| rise(t) / fall(t)).scan(peak, next));
        Shares { first, values }
    }

    /// Adds to `later` the sequences that go on from a `share` of the state at `index`.
    pub fn carry(&self, index: usize, share: f64, later: &mut [f64]) {
        let shares = self.shares(index);
        for (sum, part) in later[shares.first..].iter_mut().zip(&shares.values) {
            *sum += share * part;
        }
    }

    /// What the state at `index` adds if the study ends on the later row, accepting from the index
    /// `accept_from`.
    pub fn ending(&self, index: usize, accept_from: usize) -> Triple {
        let Shares { first, values } = self.shares(index);
        let endings = self.endings[index].get_or_init(|| {
            let masses = &self.to.masses[*first..];
            let observations = self.from.masses[index][0] * self.to.n as f64;
            let mut endings = vec![[observations, 0.0, 0.0]; values.len() + 1];
            for (up, down) in (0..values.len()).zip((0..values.len()).rev()) {
                endings[up + 1][2] = endings[up][2] + values[up] * masses[up][2];
                endings[down][1] = endings[down + 1][1] + values[down] * masses[down][1];
            }
            endings
        });
        endings[accept_from.saturating_sub(*first).min(values.len())]
    }
}
