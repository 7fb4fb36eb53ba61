//! The rows of a prior and a loss, made from a few anchor rows.
//!
//! Posterior expectations are martingales, so a row is the two-point average of the row after it.

use std::ops::Range;

use super::TIE;
use super::block::{Crossing, Verdict, overlap};
use super::rows::{self, Fork, Nature, Rows};
use crate::rule::{ACCEPT, ESTIMATE, REJECT};
use crate::simd::Aligned;
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

/// Part of one row, from `first` successes up. The rows down to `lowest` are derived from it, and
/// it covers every state in them whose cost of stopping is not negligible.
#[derive(Debug, Clone)]
pub struct Anchor<'a> {
    pub observations: usize,
    pub lowest: usize,
    pub first: usize,
    pub success: &'a [f64],
    pub failure: &'a [f64],
    pub log_mass: &'a [f64],
    /// The costs of accepting and of rejecting, or the posterior mean and variance.
    pub expectations: [&'a [f64]; 2],
}

#[derive(Debug, Clone)]
pub enum Loss {
    /// Posterior expectations that may cross any number of times along a row.
    Expected,
    /// Posterior expectations, one rising and one falling along a row.
    Monotone { accept_high: bool },
    /// A multiple of the posterior variance.
    Variance { weight: f64 },
    /// Any costs of accepting and of rejecting, for all rows one after another.
    Table([Vec<f64>; 2]),
}

impl Loss {
    pub fn nature(&self, negligible: f64, least_jump: usize) -> Nature {
        let is_expected = !matches!(self, Self::Table(_));
        let crosses_once = matches!(self, Self::Monotone { .. });
        Nature { is_expected, crosses_once, is_weighted: false, negligible, noise: 0.0, least_jump }
    }
}

impl Anchor<'_> {
    pub fn is_well_formed(&self) -> bool {
        let (len, row) = (self.success.len(), self.observations);
        let parts = [&self.failure, &self.log_mass, &self.expectations[0], &self.expectations[1]];
        (self.lowest..self.lowest + len).contains(&row)
            && self.first + len <= row + 1
            && parts.iter().all(|part| part.len() == len)
    }
}

/// The row that the stream has come down to.
#[derive(Default)]
struct Row {
    observations: usize,
    first: usize,
    len: usize,
    success: Aligned,
    failure: Aligned,
    expectations: [Aligned; 2],
}

impl Row {
    fn new(observations: usize, first: usize, parts: [&[f64]; 4]) -> Self {
        // Repeating the last value keeps the spare lanes clear of NaNs and subnormals.
        let [success, failure, x, y] = parts.map(|values| {
            let mut cells =
                Aligned::filled(values.len() + 2 * LANES, *values.last().unwrap_or(&0.0));
            cells[..values.len()].copy_from_slice(values);
            cells
        });
        Self { observations, first, len: parts[0].len(), success, failure, expectations: [x, y] }
    }

    #[inline(always)]
    fn descend<L: Lanes>(&mut self, loss: &Loss) {
        self.observations -= 1;
        self.len -= 1;
        let width = self.len.next_multiple_of(LANES);
        let (success, failure) = (&mut self.success[..=width], &mut self.failure[..=width]);
        let [x, y] = &mut self.expectations;
        let (x, y) = (&mut x[..=width], &mut y[..=width]);
        let is_variance = matches!(loss, Loss::Variance { .. });
        for at in (0..width).step_by(LANES) {
            // A success and a failure have the same joint probability in either order.
            let (q, f) = (L::load(success, at), L::load(failure, at + 1));
            let scale = L::splat(1.0) / (q + f);
            let (q, f) = (q * scale, f * scale);
            q.store(success, at);
            f.store(failure, at);
            let (low, high) = (L::load(x, at), L::load(x, at + 1));
            (f * low + q * high).store(x, at);
            let mut mean = f * L::load(y, at) + q * L::load(y, at + 1);
            if is_variance {
                mean = mean + (q * f) * ((high - low) * (high - low));
            }
            mean.store(y, at);
        }
    }

    /// How many of the row's states lie on the low side of the crossing.
    fn low_side(&self, accept_high: bool, tie: f64) -> usize {
        let [accept, reject] = &self.expectations;
        partition(self.len, |s| (accept[s] < reject[s] * (1.0 - tie)) != accept_high)
    }

    /// The states at which neither decision costs a `negligible` amount, or else the crossing.
    fn in_doubt(&self, accept_high: bool, negligible: f64) -> Range<usize> {
        let [accept, reject] = &self.expectations;
        let (rising, falling) = if accept_high { (reject, accept) } else { (accept, reject) };
        let crossing = self.low_side(accept_high, 0.0);
        let start = partition(self.len, |s| rising[s] <= negligible);
        start.min(crossing)..partition(self.len, |s| falling[s] > negligible).max(crossing)
    }
}

/// The first index of `0..len` where `holds`, which is true and then false, fails.
fn partition(len: usize, holds: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = (low + high) / 2;
        if holds(middle) { low = middle + 1 } else { high = middle }
    }
    low
}

/// A compensated sum, which keeps track of what rounding drops.
#[derive(Debug, Clone, Copy, Default)]
pub struct Total {
    rounded: f64,
    dropped: f64,
}

impl Total {
    pub fn add(&mut self, term: f64) -> f64 {
        let sum = self.rounded + term;
        let taken = sum - self.rounded;
        self.dropped += (self.rounded - (sum - taken)) + (term - taken);
        self.rounded = sum;
        sum + self.dropped
    }
}

/// The rows of a prior and a loss.
pub struct Posterior<'a> {
    /// In rising order.
    anchors: &'a [Anchor<'a>],
    loss: &'a Loss,
    nature: Nature,
    instruction_set: InstructionSet,
    row: Row,
    lowest: usize,
    /// The part of the row that the current block receives. The rest is settled, and counts as 0.
    given: Range<usize>,
    crossing: Crossing,
    log_mass: Total,
    /// The cost of stopping, where it is a multiple of the variance.
    scaled: Vec<f64>,
}

impl Rows for Posterior<'_> {
    fn nature(&self) -> Nature {
        self.nature
    }

    fn extent(&mut self, top: usize, bottom: usize) -> (usize, Range<usize>) {
        if top < self.lowest {
            self.start_from(&self.anchors[self.anchors.partition_point(|a| a.observations < top)]);
        }
        self.come_down_to(top);
        let (bottom, first) = (bottom.max(self.lowest), self.row.first);
        self.given = self.unsettled(top - bottom);
        (bottom, first + self.given.start..first + self.given.end)
    }

    fn row(&mut self, observations: usize, verdicts: &mut Vec<Verdict>) -> rows::Row<'_> {
        self.come_down_to(observations);
        if let Loss::Variance { weight } = self.loss {
            self.scaled.clear();
            self.scaled.extend(self.row.expectations[1][..self.row.len].iter().map(|x| weight * x));
        }
        self.write_verdicts(verdicts);
        let (row, [accept, reject]) = (&self.row, self.stopping_costs());
        let given = overlap(&self.given, &(0..row.len));
        let [success, failure, accept, reject] =
            [&row.success[..], &row.failure[..], accept, reject].map(|part| &part[given.clone()]);
        let (first, crossing) = (row.first + given.start, self.crossing);
        rows::Row { first, success, failure, accept, reject, rate: None, crossing }
    }
}

impl Fork for Posterior<'_> {
    fn fork(&self, rows: usize) -> Self {
        // Each row has one state fewer than the row above.
        let (row, needed) = (&self.row, self.unsettled(rows));
        let (kept, [x, y]) = (needed.start..row.len.min(needed.end + rows), &row.expectations);
        let parts = [&row.success, &row.failure, x, y].map(|part| &part[kept.clone()]);
        let row = Row::new(row.observations, row.first + kept.start, parts);
        Self { row, given: 0..0, scaled: Vec::new(), ..*self }
    }
}

impl<'a> Posterior<'a> {
    pub fn new(
        anchors: &'a [Anchor],
        loss: &'a Loss,
        nature: Nature,
        instruction_set: InstructionSet,
    ) -> Self {
        let (row, given, crossing, log_mass, scaled) = Default::default();
        Self {
            anchors,
            loss,
            nature,
            instruction_set,
            row,
            lowest: usize::MAX,
            given,
            crossing,
            log_mass,
            scaled,
        }
    }

    /// The part of the row that holds every state in doubt, there and on so many `rows` below.
    fn unsettled(&self, rows: usize) -> Range<usize> {
        match *self.loss {
            Loss::Monotone { accept_high } if self.nature.negligible >= 0.0 => {
                // A state is settled if both of its children are, so doubt spreads only downwards.
                let doubt = self.row.in_doubt(accept_high, self.nature.negligible);
                doubt.start.saturating_sub(rows + 2)..self.row.len.min(doubt.end + 2)
            }
            _ => 0..self.row.len,
        }
    }

    fn start_from(&mut self, anchor: &Anchor) {
        let goes_on = self.row.observations == anchor.observations && self.row.len > 0;
        let Anchor { observations, first, success, failure, expectations: [x, y], .. } = anchor;
        self.row = Row::new(*observations, *first, [success, failure, x, y]);
        self.lowest = anchor.lowest;
        if !goes_on {
            let at = self.low_side().saturating_sub(1);
            // A model with impossible states is never jumped over, and may start from any mass.
            let start = if anchor.log_mass[at].is_finite() { anchor.log_mass[at] } else { 0.0 };
            self.log_mass = Total::default();
            let (successes, log_mass) = (anchor.first + at, self.log_mass.add(start));
            self.crossing = Crossing { successes, log_mass, ..Crossing::default() };
        }
    }

    fn come_down_to(&mut self, observations: usize) {
        with_lanes!(self.instruction_set, L => while self.row.observations > observations {
            self.descend::<L>();
        });
    }

    fn low_side(&self) -> usize {
        match *self.loss {
            Loss::Monotone { accept_high } => self.row.low_side(accept_high, 0.0),
            _ => 0,
        }
    }

    #[inline(always)]
    fn descend<L: Lanes>(&mut self) {
        let at = self.low_side().clamp(1, self.row.len - 1) - 1;
        let (row, next) = (&mut self.row, self.crossing.successes);
        let [accept, reject] = &row.expectations;
        let excess = [at, at + 1].map(|s| accept[s] - reject[s]);
        // The mass moves along the row to the crossing's lower child, and then down.
        let (above, first, n) = (next - row.first, row.first, row.observations);
        for s in at.min(above)..at.max(above) {
            let ways = (n - first - s) as f64 / (first + s + 1) as f64;
            let log_odds = (ways * row.success[s] / row.failure[s + 1]).ln();
            self.log_mass.add(if at > above { log_odds } else { -log_odds });
        }
        row.descend::<L>(self.loss);
        let probabilities = (row.success[at], row.failure[at]);
        let share = (n - first - at) as f64 / n as f64;
        let log_mass = self.log_mass.add((share / probabilities.1).ln());
        self.crossing =
            Crossing { log_mass, ..Crossing::new(first + at, probabilities, excess, next) };
    }

    fn stopping_costs(&self) -> [&[f64]; 2] {
        let row = &self.row;
        match self.loss {
            Loss::Variance { .. } => [&self.scaled; 2],
            Loss::Table(tables) => {
                let start = row.observations * (row.observations + 1) / 2 + row.first;
                tables.each_ref().map(|table| &table[start..start + row.len])
            }
            _ => row.expectations.each_ref().map(|values| &values[..row.len]),
        }
    }

    fn write_verdicts(&self, verdicts: &mut Vec<Verdict>) {
        let observations = self.row.observations;
        let code = |accepts: bool| if accepts { ACCEPT } else { REJECT };
        let mut push =
            |successes, action| verdicts.push(Verdict { observations, successes, action });
        match *self.loss {
            Loss::Variance { .. } => push(0, ESTIMATE),
            Loss::Monotone { accept_high } => {
                push(0, code(!accept_high));
                push(self.row.first + self.row.low_side(accept_high, TIE), code(accept_high));
            }
            Loss::Expected | Loss::Table(_) => {
                let [accept, reject] = self.stopping_costs();
                let mut current = None;
                for (s, (a, r)) in accept.iter().zip(reject).enumerate() {
                    let action = code(*a < r * (1.0 - TIE));
                    if current.replace(action) != Some(action) {
                        push(self.row.first + s, action);
                    }
                }
            }
        }
    }
}
