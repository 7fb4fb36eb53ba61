//! The probability of each state under three distributions, kept where it is not negligible.
//!
//! Given s successes in n + 1 exchangeable observations, the last was a success with probability s
//! / (n + 1). So every row can be derived from the final one, and a stage spreads the sequences of
//! a state over a later row in shares that do not depend on the distribution.

use std::array::from_fn;
use std::ops::Range;
use std::sync::OnceLock;

use super::multipliers::Multipliers;
use crate::control::{Cancelled, Control};
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

/// Rows up to this keep every likely state, so that a small design may do anything anywhere.
const WHOLE_ROWS: usize = 256;

/// Which states a row keeps. Designs reject below them and accept above.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Likely,
    /// Only those at which both errors are possible.
    InDoubt,
}

/// The states from `start` successes up, in `n` observations.
#[derive(Debug, Clone)]
pub struct Row {
    pub n: usize,
    pub start: usize,
    /// The probabilities under the distribution that defines the expected sample size. `bad` and
    /// `good` are those for a bad candidate and for a good one.
    pub weight: Vec<f64>,
    pub bad: Vec<f64>,
    pub good: Vec<f64>,
}

impl Row {
    #[inline(always)]
    pub fn window(&self) -> Range<usize> {
        self.start..self.start + self.bad.len()
    }

    /// The weight, bad and good masses of a state in the window.
    #[inline(always)]
    pub fn at(&self, successes: usize) -> [f64; 3] {
        let index = successes - self.start;
        [self.weight[index], self.bad[index], self.good[index]]
    }

    /// The weight, bad and good masses of some `states` in the window.
    #[inline(always)]
    pub fn over(&self, states: &Range<usize>) -> [&[f64]; 3] {
        let cells = states.start - self.start..states.end - self.start;
        [&self.weight[cells.clone()], &self.bad[cells.clone()], &self.good[cells]]
    }

    fn part(&self, states: Range<usize>) -> Self {
        let [weight, bad, good] = self.over(&states).map(<[f64]>::to_vec);
        Self { n: self.n, start: states.start, weight, bad, good }
    }

    /// From the first state to the last at which one of `laws` is above `negligible`.
    #[inline(always)]
    fn hull<const N: usize>(&self, laws: [&[f64]; N], negligible: f64) -> Option<Range<usize>> {
        let matters = |at: &usize| laws.iter().any(|masses| masses[*at] > negligible);
        // Whole lanes are passed over first, as that needs no branch for each state.
        let is_idle = |from: usize| {
            let lanes = laws.iter().flat_map(|masses| &masses[from..from + LANES]);
            lanes.fold(true, |is_idle, &mass| is_idle & (mass <= negligible))
        };
        let mut states = 0..self.bad.len();
        while states.len() >= LANES && is_idle(states.start) {
            states.start += LANES;
        }
        while states.len() >= LANES && is_idle(states.end - LANES) {
            states.end -= LANES;
        }
        Some(self.start + states.clone().find(matters)?..self.start + states.rfind(matters)? + 1)
    }

    fn likely(&self, negligible: f64) -> Range<usize> {
        self.hull([&self.weight, &self.bad, &self.good], negligible).unwrap_or(self.window())
    }

    /// The states at which both errors are possible, or if there are none, the two at the crossing.
    fn in_doubt(&self, negligible: f64) -> Range<usize> {
        let likely = self.likely(negligible);
        let first_good =
            self.hull([&self.good], negligible).map_or(likely.end - 1, |good| good.start);
        let last_bad = self.hull([&self.bad], negligible).map_or(likely.start, |bad| bad.end - 1);
        let middle = first_good.midpoint(last_bad);
        first_good.min(middle)..last_bad.max(middle + 1).min(likely.end - 1) + 1
    }

    /// Turns this into the row with one observation fewer, and drops states that no longer matter.
    pub fn step_down(&mut self, negligible: f64) {
        let (kept, instruction_set) = (self.likely(negligible * 1e-18), InstructionSet::best());
        let (start, end) = (kept.start.saturating_sub(1), kept.end.min(self.n));
        let (each, failures, successes) =
            (1.0 / self.n as f64, (self.n - start) as f64, (start + 1) as f64);
        for masses in [&mut self.weight, &mut self.bad, &mut self.good] {
            if start < self.start {
                masses.insert(0, 0.0);
            } else {
                masses.drain(..start - self.start);
            }
            let width = (end - start).next_multiple_of(LANES);
            masses.resize(width + LANES, 0.0);
            with_lanes!(instruction_set, L => {
                let (masses, mut offset) = (&mut masses[..], L::of(from_fn(|lane| lane as f64)));
                for at in (0..width).step_by(LANES) {
                    let sum = L::load(masses, at) * (L::splat(failures) - offset)
                        + L::load(masses, at + 1) * (L::splat(successes) + offset);
                    // Subnormals would slow every later loop.
                    sum.if_at_most(L::splat(1e-200), L::splat(0.0), sum * L::splat(each))
                        .store(masses, at);
                    offset = offset + L::splat(LANES as f64);
                }
            });
            masses.truncate(end - start);
        }
        (self.n, self.start) = (self.n - 1, start);
    }
}

/// For one row: the bad mass from each state up, and the good mass below each.
pub struct Tails {
    pub bad_from: Vec<f64>,
    pub good_below: Vec<f64>,
}

impl Tails {
    pub fn of(row: &Row) -> Self {
        let add = |sum: &mut f64, mass: &f64| {
            *sum += mass;
            Some(*sum)
        };
        let mut bad_from: Vec<f64> =
            [0.0].iter().chain(row.bad.iter().rev()).scan(0.0, add).collect();
        bad_from.reverse();
        Self { bad_from, good_below: [0.0].iter().chain(&row.good).scan(0.0, add).collect() }
    }
}

pub struct Masses {
    rows: Vec<Row>,
    doubts: Vec<Range<usize>>,
    tails: Vec<OnceLock<Tails>>,
    /// A probability that is lost in the rounding of every figure.
    pub negligible: f64,
    /// The share of successes halfway between the bad and the good.
    middle: f64,
    /// Each log factorial as a part on a coarse grid, whose sums are exact, and a small rest.
    log_factorials: Vec<(f64, f64)>,
}

impl Masses {
    pub fn new(
        last: Row,
        negligible: f64,
        keep: Keep,
        control: &Control,
    ) -> Result<Self, Cancelled> {
        let rows_of = |wanted: Range<usize>| {
            let (mut row, mut rows) = (last.clone(), Vec::with_capacity(wanted.len()));
            while rows.len() < wanted.len() {
                control.check()?;
                if row.n < wanted.end {
                    let is_whole = keep == Keep::Likely || row.n <= WHOLE_ROWS;
                    rows.push(row.part(if is_whole {
                        row.likely(negligible)
                    } else {
                        row.in_doubt(negligible)
                    }));
                }
                if row.n > wanted.start {
                    row.step_down(negligible);
                }
            }
            rows.reverse();
            Ok(rows)
        };
        // Storing a row takes longer than deriving it, so a second thread gains by starting afresh.
        let is_shared = last.n > WHOLE_ROWS && rayon::current_num_threads() > 1;
        let (end, split) = (last.n + 1, if is_shared { last.n / 2 } else { 0 });
        let (low, high) = rayon::join(|| rows_of(0..split), || rows_of(split..end));
        let rows: Vec<Row> = low?.into_iter().chain(high?).collect();
        let middle = match rows.get(1) {
            Some(row) if row.window().contains(&1) => row.at(1)[1].midpoint(row.at(1)[2]),
            Some(_) => 0.0,
            None => 0.5,
        };
        let on_grid = |value: f64| (value * 1048576.0).round() / 1048576.0;
        let mut log_factorials = vec![(0.0, 0.0)];
        for n in 1..rows.len() {
            let ((coarse, rest), log) = (log_factorials[n - 1], (n as f64).ln());
            log_factorials.push((coarse + on_grid(log), rest + (log - on_grid(log))));
        }
        let tails = rows.iter().map(|_| OnceLock::new()).collect();
        let is_wide = |row: &Row| keep == Keep::Likely && row.n > WHOLE_ROWS;
        let doubt = |row: &Row| if is_wide(row) { row.in_doubt(negligible) } else { row.window() };
        let doubts = rows.iter().map(doubt).collect();
        Ok(Self { rows, doubts, tails, negligible, middle, log_factorials })
    }

    pub fn horizon(&self) -> usize {
        self.rows.len() - 1
    }

    #[inline(always)]
    pub fn row(&self, n: usize) -> &Row {
        &self.rows[n]
    }

    /// The states of a row that `Keep::InDoubt` keeps.
    pub fn in_doubt(&self, n: usize) -> Range<usize> {
        self.doubts[n].clone()
    }

    pub fn tails(&self, n: usize) -> &Tails {
        self.tails[n].get_or_init(|| Tails::of(&self.rows[n]))
    }

    /// About the probability of the rarer result.
    pub fn rarity(&self) -> f64 {
        self.middle.min(1.0 - self.middle)
    }

    /// A state that is impossible for both kinds of candidate counts as good from this many
    /// successes.
    pub fn good_from(&self, n: usize) -> usize {
        (self.middle * n as i64 as f64) as i64 as usize + 1
    }

    /// The fewest successes in the window at which accepting is cheaper than rejecting.
    ///
    /// `lead` is the threshold minus `good_from`. It changes little from row to row, so it is used
    /// as the first guess, and is updated for the next call.
    #[inline(always)]
    pub fn threshold(&self, n: usize, multipliers: Multipliers, lead: &mut isize) -> usize {
        let (row, good_from) = (&self.rows[n], self.good_from(n));
        let guess = good_from.saturating_add_signed(*lead);
        let accepts = |index: usize| {
            let (accept, reject) = (
                multipliers.false_accept * row.bad[index],
                multipliers.false_reject * row.good[index],
            );
            accept < reject
                || accept == reject
                    && (multipliers.false_accept < 0.0 || row.start + index >= good_from)
        };
        let mut index = guess.saturating_sub(row.start).min(row.bad.len());
        while index > 0 && accepts(index - 1) {
            index -= 1;
        }
        while index < row.bad.len() && !accepts(index) {
            index += 1;
        }
        *lead = (row.start + index) as isize - good_from as isize;
        row.start + index
    }

    /// Roughly, how much the action at a state can matter.
    pub fn stake(&self, successes: usize, n: usize, multipliers: Multipliers) -> f64 {
        let [weight, bad, good] = self.rows[n].at(successes);
        weight + (multipliers.false_accept.abs() * bad).min(multipliers.false_reject * good)
    }

    /// Visits each total in `within` that a stage of `size` can give from `s` of `n`, with the
    /// share of the sequences to that total that pass through `s` of `n`.
    #[inline(always)]
    pub fn spread(
        &self,
        (s, n): (usize, usize),
        size: usize,
        within: &Range<usize>,
        mut visit: impl FnMut(usize, f64),
    ) {
        let (totals, end) = (within.start.max(s)..within.end.min(s + size + 1), n + size);
        if n == 0 || totals.is_empty() {
            return totals.for_each(|total| visit(total, 1.0));
        }
        let float = |count: usize| count as i64 as f64;
        if size == 1 {
            let count = |total| if total == s { end - s } else { total };
            return totals.for_each(|total| visit(total, float(count(total)) / float(end)));
        }
        // Working out from the peak means that only negligible shares can underflow.
        let peak = (s * (end + 1) / n).clamp(totals.start, totals.end - 1);
        let at_peak = self.share(s, n, peak, end);
        let rise = |total: usize| float((size + s - total) * (total + 1));
        let fall = |total: usize| float((total - s + 1) * (end - total));
        visit(peak, at_peak);
        let mut share = at_peak;
        for total in peak..totals.end - 1 {
            share *= rise(total) / fall(total);
            visit(total + 1, share);
        }
        share = at_peak;
        for total in (totals.start..peak).rev() {
            share *= fall(total) / rise(total);
            visit(total, share);
        }
    }

    /// The probability that `s` of `t` successes among `m` observations fall in the first `n`.
    fn share(&self, s: usize, n: usize, t: usize, m: usize) -> f64 {
        let add = |(a, b), &k: &usize| (a + self.log_factorials[k].0, b + self.log_factorials[k].1);
        let over = [n, m - n, t, m - t].iter().fold((0.0, 0.0), add);
        let under = [m, s, n - s, t - s, m - n - (t - s)].iter().fold((0.0, 0.0), add);
        ((over.0 - under.0) + (over.1 - under.1)).exp()
    }
}
