//! One stage in one step: the share of the sequences at a later state that passed an earlier one.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use crate::dp::block::overlap;
use crate::rates::masses::{Masses, Row};
use crate::rates::standard_form::Figures;
use crate::simd::filled;

/// The most that the passages which are kept could take, were all their parts worked out.
const KEPT_BYTES: usize = 64_000_000;

/// Shares for a run of the later row's states, from the index `first`.
struct Shares {
    first: usize,
    values: Vec<f64>,
}

/// The stage between two rows. Each earlier state's part is worked out when it is first needed.
pub struct Passage<'a> {
    masses: &'a Masses,
    pub from: &'a Row,
    pub to: &'a Row,
    shares: Vec<OnceLock<Shares>>,
    endings: Vec<OnceLock<Vec<[f64; 2]>>>,
}

/// Recent passages, since many schedules start alike.
#[derive(Default)]
pub struct Passages<'a>(Mutex<Kept<'a>>);

#[derive(Default)]
struct Kept<'a> {
    by_rows: HashMap<[usize; 2], Arc<Passage<'a>>>,
    bytes: usize,
}

impl<'a> Passages<'a> {
    pub fn get(&self, masses: &'a Masses, from: usize, to: usize) -> Arc<Passage<'a>> {
        let kept = &mut *self.0.lock().expect("nothing here can panic");
        if kept.bytes > KEPT_BYTES {
            *kept = Kept::default();
        }
        let new = || {
            kept.bytes += masses.row(from).bad.len() * (8 * masses.row(to).bad.len() + 128);
            Arc::new(Passage::new(masses, from, to))
        };
        Arc::clone(kept.by_rows.entry([from, to]).or_insert_with(new))
    }
}

impl<'a> Passage<'a> {
    pub fn new(masses: &'a Masses, from: usize, to: usize) -> Self {
        let (from, to) = (masses.row(from), masses.row(to));
        let shares = from.window().map(|_| OnceLock::new()).collect();
        Self { masses, from, to, shares, endings: vec![OnceLock::new(); from.bad.len()] }
    }

    fn shares(&self, index: usize) -> &Shares {
        self.shares[index].get_or_init(|| {
            let (s, size) = (self.from.start + index, self.to.n - self.from.n);
            let totals = overlap(&(s..s + size + 1), &self.to.window());
            let mut values = filled(totals.len(), 0.0);
            self.masses.spread((s, self.from.n), size, &totals, |total, share| {
                values[total - totals.start] = share
            });
            Shares { first: (totals.start - self.to.start).min(self.to.bad.len()), values }
        })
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
    pub fn ending(&self, index: usize, accept_from: usize) -> Figures {
        let Shares { first, values } = self.shares(index);
        let endings = self.endings[index].get_or_init(|| {
            let (bad, good) = (&self.to.bad[*first..], &self.to.good[*first..]);
            let mut endings = std::iter::repeat_n([0.0; 2], values.len() + 1).collect::<Vec<_>>();
            let (mut accepted, mut rejected) = (0.0, 0.0);
            for (up, down) in (0..values.len()).zip((0..values.len()).rev()) {
                rejected += values[up] * good[up];
                accepted += values[down] * bad[down];
                (endings[down][0], endings[up + 1][1]) = (accepted, rejected);
            }
            endings
        });
        let [false_accept, false_reject] =
            endings[accept_from.saturating_sub(*first).min(values.len())];
        let observations = self.from.weight[index] * (self.to.n - self.from.n) as f64;
        Figures { observations, false_accept, false_reject }
    }
}
