//! Makes every row from a few anchor rows.
//!
//! Posterior expectations are martingales, so a row is the two-point average of the row after it.

use std::ops::Range;

use super::TIE;
use super::aligned::Aligned;
use super::block::{Block, Crossing, Step, Verdict, rows_in_block};
use super::lanes::{InstructionSet, LANES, Lanes, with_lanes};
use super::study::Study;
use crate::rule::{ACCEPT, ESTIMATE, REJECT};
use crate::stops::{Stops, Waiting};

/// The cost of stopping where no decision is allowed. Infinity would not survive a chance of 0.
const FORBIDDEN: f64 = 1e280;

/// Part of one row, from `first` successes up.
#[derive(Debug, Clone)]
pub struct Anchor {
    pub observations: usize,
    pub first: usize,
    pub success: Vec<f64>,
    pub failure: Vec<f64>,
    /// The costs of accepting and of rejecting, or the posterior mean and variance.
    pub expectations: [Vec<f64>; 2],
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

#[derive(Debug, Clone)]
pub struct Model {
    /// In rising order. Each gives the rows from the one before it up to its own, and covers every
    /// state there whose cost of stopping is above `negligible`.
    pub anchors: Vec<Anchor>,
    pub loss: Loss,
    /// A path that meets a state this cheap to stop at is charged nothing more. The true cost from
    /// there lies between 0 and the cost of stopping, which can only fall on average, so no value
    /// is out by more than this. Below 0, nothing is cut.
    pub negligible: f64,
    pub waiting: Waiting,
}

impl Model {
    /// Before the last stage, rows below this allow only the early decisions.
    pub fn waiting_below(&self) -> usize {
        if self.waiting.stages > 0 { usize::MAX } else { self.waiting.observations }
    }

    /// Whether each anchor is well formed and the last reaches `horizon`.
    pub fn covers(&self, horizon: usize) -> bool {
        let mut below = 0;
        let fits = |anchor: &Anchor| {
            let (len, row) = (anchor.success.len(), anchor.observations);
            let fits = row >= below && len > row - below && anchor.first + len <= row + 1;
            below = row;
            fits && anchor.expectations.iter().chain([&anchor.failure]).all(|x| x.len() == len)
        };
        let tabulated = |table: &Vec<f64>| table.len() >= (horizon + 1) * (horizon + 2) / 2;
        self.anchors.iter().all(fits)
            && self.anchors.last().is_some_and(|anchor| anchor.observations >= horizon)
            && !matches!(&self.loss, Loss::Table(tables) if !tables.iter().all(tabulated))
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
    fn of(anchor: &Anchor) -> Self {
        let len = anchor.success.len();
        // Repeating the last value keeps the spare lanes clear of NaNs and subnormals.
        let padded = |values: &Vec<f64>| {
            let mut cells = Aligned::filled(len + 2 * LANES, values[len - 1]);
            cells[..len].copy_from_slice(values);
            cells
        };
        Self {
            observations: anchor.observations,
            first: anchor.first,
            len,
            success: padded(&anchor.success),
            failure: padded(&anchor.failure),
            expectations: anchor.expectations.each_ref().map(padded),
        }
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
            // A success and a failure have one chance in either order.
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

/// The whole `Lanes` of `cells` from the first to the last that holds a value above `level`.
#[inline(always)]
fn hull_above<L: Lanes>(cells: &[f64], level: f64) -> Range<usize> {
    let vectors = cells.as_chunks::<LANES>().0;
    let (mut start, mut end) = (0, vectors.len());
    while start < end && L::splat(level).below(L::of(vectors[end - 1])) == 0 {
        end -= 1;
    }
    while start < end && L::splat(level).below(L::of(vectors[start])) == 0 {
        start += 1;
    }
    start * LANES..end * LANES
}

/// A running total that keeps what rounding drops.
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

/// The blocks from the horizon down to row 0.
pub struct Stream<'a> {
    model: &'a Model,
    /// No stage costs less, so a state that is no dearer to stop at always stops.
    cheapest_stage: f64,
    stages: usize,
    instruction_set: InstructionSet,
    anchor: usize,
    row: Row,
    next: Option<usize>,
    crossing: Crossing,
    log_sequence: Total,
}

impl<'a> Stream<'a> {
    /// Without `prune`, every state is in the band.
    pub fn new(model: &'a Model, study: &Study, prune: bool) -> Self {
        let horizon = study.horizon;
        let anchor = model.anchors.partition_point(|anchor| anchor.observations < horizon);
        let row = Row::of(&model.anchors[anchor]);
        let mut crossing = Crossing { successes: row.first, ..Crossing::default() };
        if let Loss::Monotone { accept_high } = model.loss {
            crossing.successes += row.low_side(accept_high, 0.0).saturating_sub(1);
        }
        Self {
            model,
            cheapest_stage: if prune { study.cheapest_stage() } else { -1.0 },
            stages: study.stages.len(),
            instruction_set: study.instruction_set,
            anchor,
            row,
            next: Some(horizon),
            crossing,
            log_sequence: Total::default(),
        }
    }

    /// Overwrites `block` with the next rows, or says that there are none.
    pub fn fill(&mut self, block: &mut Block) -> bool {
        let Some(top) = self.next else { return false };
        if top < self.lowest_row() {
            self.anchor -= 1;
            self.row = Row::of(&self.model.anchors[self.anchor]);
        }
        block.top = top;
        block.bottom =
            (top - top % rows_in_block(self.row.len, self.stages)).max(self.lowest_row());
        block.origin = self.row.first;
        block.stride = (self.row.len - (self.row.observations - top)).next_multiple_of(LANES);
        block.waiting_below = self.model.waiting_below();
        let cells = block.stride * (top + 1 - block.bottom);
        for part in [&mut block.success, &mut block.failure, &mut block.stop] {
            part.reuse(cells);
        }
        block.early.reuse(if block.bottom < block.waiting_below { cells } else { 0 });
        block.bands.clear();
        block.crossings.clear();
        block.verdicts.clear();
        with_lanes!(self.instruction_set, L => {
            for observations in block.rows().rev() {
                while self.row.observations > observations {
                    self.descend::<L>();
                }
                self.write_row::<L>(block);
            }
        });
        self.next = block.bottom.checked_sub(1);
        true
    }

    fn lowest_row(&self) -> usize {
        self.anchor.checked_sub(1).map_or(0, |below| self.model.anchors[below].observations)
    }

    #[inline(always)]
    fn descend<L: Lanes>(&mut self) {
        let Loss::Monotone { accept_high } = self.model.loss else {
            return self.row.descend::<L>(&self.model.loss);
        };
        let row = &mut self.row;
        let at = row.low_side(accept_high, 0.0).clamp(1, row.len - 1) - 1;
        let [accept, reject] = &row.expectations;
        let (low, high) = (accept[at] - reject[at], accept[at + 1] - reject[at + 1]);
        let above = self.crossing.successes - row.first;
        for s in at.min(above)..at.max(above) {
            let log_odds = (row.success[s] / row.failure[s + 1]).ln();
            self.log_sequence.add(if at > above { log_odds } else { -log_odds });
        }
        row.descend::<L>(&self.model.loss);
        let (success, failure) = (row.success[at], row.failure[at]);
        let straddles = (low < 0.0) != (high < 0.0);
        let after = self.crossing.successes as f64;
        self.crossing = Crossing {
            successes: row.first + at,
            gain: if straddles { (failure * low.abs()).min(success * high.abs()) } else { 0.0 },
            log_sequence: self.log_sequence.add(-failure.ln()),
            step: match above.checked_sub(at) {
                Some(0) => Some(Step { success: false, scale: 1.0 / failure, offset: -after }),
                Some(1) => Some(Step { success: true, scale: 1.0 / success, offset: after }),
                _ => None,
            },
        };
    }

    #[inline(always)]
    fn write_row<L: Lanes>(&self, block: &mut Block) {
        let (row, len) = (&self.row, self.row.len);
        let start = (block.top - row.observations) * block.stride;
        let cells = start..start + block.stride;
        let write = |part: &mut Aligned, values: &[f64]| {
            let (known, unknown) = part[cells.clone()].split_at_mut(len);
            known.copy_from_slice(&values[..len]);
            unknown.fill(0.0);
        };
        write(&mut block.success, &row.success);
        write(&mut block.failure, &row.failure);

        let [accept, reject] = self.stopping_costs();
        let (known, unknown) = block.stop[cells.clone()].split_at_mut(len);
        unknown.fill(0.0);
        if let Loss::Variance { weight } = self.model.loss {
            known.iter_mut().zip(reject).for_each(|(stop, variance)| *stop = weight * variance);
        } else {
            for (stop, (&a, &r)) in known.iter_mut().zip(accept.iter().zip(reject)) {
                *stop = if a < r { a } else { r };
            }
        }
        let early = if row.observations < block.waiting_below {
            match self.model.waiting.early {
                Stops { accept: true, .. } => write(&mut block.early, accept),
                Stops { reject: true, .. } => write(&mut block.early, reject),
                _ => write(&mut block.early, &vec![FORBIDDEN; len]),
            }
            &block.early[cells]
        } else {
            &block.stop[cells]
        };

        let hull = hull_above::<L>(early, self.model.negligible.min(self.cheapest_stage));
        let band = hull_above::<L>(&early[hull.clone()], self.cheapest_stage);
        let band = hull.start + band.start..hull.start + band.end;
        // The window also holds the crossing, and the children of every state that matters.
        let at = self.crossing.successes - row.first;
        let (mut low, mut high) = (at, at + 2);
        if !hull.is_empty() {
            (low, high) = (low.min(hull.start.saturating_sub(1)), high.max(hull.end + 1));
        }
        if row.observations < block.top {
            (low, high) = (low.min(block.window.start), high.max(block.window.end));
        }
        block.window = low - low % LANES..high.next_multiple_of(LANES).min(block.stride);
        block.bands.push(band);
        block.crossings.push(self.crossing);
        self.write_verdicts(&mut block.verdicts);
    }

    fn stopping_costs(&self) -> [&[f64]; 2] {
        let row = &self.row;
        match &self.model.loss {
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
        match self.model.loss {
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
