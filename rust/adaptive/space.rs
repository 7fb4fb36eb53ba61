//! The states that a design can visit, and the moves between them.

use std::ops::{Range, RangeInclusive};

use super::prices::Prices;
use crate::form::Form;
use crate::stops::{Stops, Waiting};

/// An action is the size of the next stage or one of these. Regular designs follow their order.
pub type Action = u32;
pub const REJECT: Action = 0;
/// A stage that ends past the horizon. It appears in bounds, never in a design.
pub const ESCAPE: Action = Action::MAX - 1;
pub const ACCEPT: Action = Action::MAX;

/// Rejecting, sampling and accepting, as 0, 1 and 2.
pub fn kind(action: Action) -> u8 {
    u8::from(action != REJECT) + u8::from(action == ACCEPT)
}

/// What the limits allow. Every size and the horizon are multiples of `unit`.
#[derive(Debug, Clone, Copy)]
pub struct Pattern<'a> {
    pub stages: usize,
    /// Whether all stages after the first share their states.
    pub repeats: bool,
    pub horizon: usize,
    /// Whether the limits allow paths past the horizon.
    pub open: bool,
    pub unit: usize,
    pub smallest: usize,
    pub largest: usize,
    /// The sizes of the first stages, where the limits give them.
    pub given: &'a [usize],
    pub waiting: Waiting,
    pub regular: bool,
}

/// The states after `layer` stages and `n` observations.
#[derive(Debug, Clone)]
pub struct Look {
    pub layer: usize,
    pub n: usize,
    pub window: Range<usize>,
    /// Where the window's states lie in a table of all states.
    pub cells: Range<usize>,
    pub stops: Stops,
}

impl Look {
    pub fn cell(&self, successes: usize) -> usize {
        self.cells.start + successes - self.window.start
    }
}

pub struct Space<'a> {
    pub form: &'a Form,
    pub pattern: Pattern<'a>,
    /// By layer and then by observations, so that every stage leads to a later look.
    pub looks: Vec<Look>,
    pub layers: Vec<Range<usize>>,
    /// For each n, the successes whose mass is above the rounding of every figure. Bounds count no
    /// cost outside, and designs reject below and accept above.
    pub windows: Vec<Range<usize>>,
    pub negligible: f64,
    /// The share of successes halfway between the bad and the good.
    middle: f64,
    ln_factorials: Vec<f64>,
    /// 0, 1, 2, ... and the same backwards, for loops that must not convert integers.
    rising: Vec<f64>,
    falling: Vec<f64>,
}

impl<'a> Space<'a> {
    pub fn new(form: &'a Form, pattern: Pattern<'a>) -> Self {
        let limits = form.bounds.iter().map(|bound| bound.limit).filter(|&limit| limit > 0.0);
        let negligible = 1e-18 * limits.fold(1.0, f64::min);
        let windows = (0..=form.horizon).map(|n| window(form, n, negligible)).collect();
        let rising: Vec<f64> = (0..=form.horizon + 1).map(|count| count as f64).collect();
        let mut space = Self {
            form,
            pattern,
            looks: Vec::new(),
            layers: Vec::new(),
            windows,
            negligible,
            middle: (form.bad.row(1)[1] + form.good.row(1)[1]) / 2.0,
            ln_factorials: ln_factorials(form.horizon),
            falling: rising.iter().rev().copied().collect(),
            rising,
        };
        let (mut least, mut most) = (0, 0);
        while least <= pattern.horizon {
            let layer = space.layers.len();
            space.add_layer(least..=most.min(pattern.horizon));
            if layer == pattern.stages || (pattern.repeats && layer == 1) {
                break;
            }
            let sizes = space.sizes(layer);
            least += sizes.start();
            most = if pattern.repeats { pattern.horizon } else { most + sizes.end() };
        }
        space
    }

    fn add_layer(&mut self, counts: RangeInclusive<usize>) {
        let (layer, start) = (self.layers.len(), self.looks.len());
        for n in counts.step_by(self.pattern.unit) {
            let window = self.windows[n].clone();
            let cells = self.cells()..self.cells() + window.len();
            let stops = self.pattern.waiting.stops(layer, n);
            self.looks.push(Look { layer, n, window, cells, stops });
        }
        self.layers.push(start..self.looks.len());
    }

    pub fn cells(&self) -> usize {
        self.looks.last().map_or(0, |look| look.cells.end)
    }

    /// The least and the greatest size of the stage after `layer`, whatever the horizon.
    pub fn sizes(&self, layer: usize) -> RangeInclusive<usize> {
        match self.pattern.given.get(layer) {
            Some(&size) => size..=size,
            None => self.pattern.smallest..=self.pattern.largest,
        }
    }

    /// The sizes of the stages from `look` that end within the horizon.
    pub fn sizes_from(&self, look: &Look) -> impl Iterator<Item = usize> + use<> {
        let sizes = self.sizes(look.layer);
        let room = if look.layer < self.pattern.stages { self.pattern.horizon - look.n } else { 0 };
        (*sizes.start()..=room.min(*sizes.end())).step_by(self.pattern.unit)
    }

    pub fn may_escape(&self, look: &Look) -> bool {
        let Pattern { open, stages, horizon, .. } = self.pattern;
        open && look.layer < stages && look.n + self.sizes(look.layer).end() > horizon
    }

    /// The look that a stage of `size` leads to.
    pub fn after(&self, look: &Look, size: usize) -> usize {
        let layer = if self.pattern.repeats { 1 } else { look.layer + 1 };
        let start = self.layers[layer].start;
        start + (look.n + size - self.looks[start].n) / self.pattern.unit
    }

    /// On any path that the limits allow.
    pub fn most_observations(&self) -> f64 {
        if self.pattern.open { f64::INFINITY } else { self.pattern.horizon as f64 }
    }

    /// Roughly, how much the action at a state can matter.
    pub fn stake(&self, successes: usize, n: usize, prices: Prices) -> f64 {
        let accept = prices.false_accept.abs() * self.form.bad.row(n)[successes];
        let reject = prices.false_reject * self.form.good.row(n)[successes];
        self.form.weight.row(n)[successes] + accept.min(reject)
    }

    /// Settles ties between the decisions, as at states that neither hypothesis can reach.
    pub fn looks_good(&self, successes: usize, n: usize) -> bool {
        successes as f64 > self.middle * n as f64
    }

    /// For each n, the fewest successes in the window at which accepting is the cheaper decision.
    pub fn thresholds(&self, prices: Prices) -> Vec<usize> {
        (0..=self.pattern.horizon).map(|n| self.threshold(n, prices)).collect()
    }

    fn threshold(&self, n: usize, prices: Prices) -> usize {
        let (bad, good) = (self.form.bad.row(n), self.form.good.row(n));
        let Range { start: mut low, end: mut high } = self.windows[n];
        while low < high && prices.false_accept >= 0.0 {
            let s = (low + high) / 2;
            let (accept, reject) = (prices.false_accept * bad[s], prices.false_reject * good[s]);
            if accept < reject || (accept == reject && self.looks_good(s, n)) {
                high = s;
            } else {
                low = s + 1;
            }
        }
        low
    }

    /// For each of `successes` at `n`: the failures and the successes at `n + 1` if the next
    /// observation is one. Over `n + 1`, they are the shares of sequences that came this way.
    #[inline(always)]
    pub fn step_counts(&self, n: usize, successes: &Range<usize>) -> (&[f64], &[f64]) {
        let failures = self.form.horizon - n + successes.start;
        let width = successes.len();
        (&self.falling[failures..][..width], &self.rising[successes.start + 1..][..width])
    }

    /// Visits each total in `within` that a stage of `size` can give from `s` of `n`, with the
    /// share of the sequences to that total that pass through `s` of `n`.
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
        if size == 1 {
            let count = |total| if total == s { end - s } else { total };
            return totals.for_each(|total| visit(total, count(total) as f64 / end as f64));
        }
        // Working out from the peak means that only negligible shares can underflow.
        let peak = (s * end / n).clamp(totals.start, totals.end - 1);
        let ln_share = self.ln_choose(n, s) + self.ln_choose(size, peak - s);
        let at_peak = (ln_share - self.ln_choose(end, peak)).exp();
        let rise = |total: usize| ((size + s - total) * (total + 1)) as f64;
        let fall = |total: usize| ((total - s + 1) * (end - total)) as f64;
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

    fn ln_choose(&self, n: usize, s: usize) -> f64 {
        self.ln_factorials[n] - self.ln_factorials[s] - self.ln_factorials[n - s]
    }
}

fn window(form: &Form, n: usize, negligible: f64) -> Range<usize> {
    let rows = [form.weight.row(n), form.bad.row(n), form.good.row(n)];
    let counts = |s: &usize| rows.iter().any(|row| row[*s] > negligible);
    (0..=n).find(counts).unwrap_or(0)..(0..=n).rfind(counts).unwrap_or(n) + 1
}

/// Summed with Kahan's compensation, so that the error does not build up.
fn ln_factorials(most: usize) -> Vec<f64> {
    let (mut sum, mut lost) = (0.0, 0.0);
    let next = |count: usize| {
        let term = (count.max(1) as f64).ln() - lost;
        (lost, sum) = (((sum + term) - sum) - term, sum + term);
        sum
    };
    (0..=most).map(next).collect()
}
