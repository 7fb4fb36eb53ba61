//! The decisions after one number of stages.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::block::Block;
use super::grid::{Cell, Grid, ending_in};
use super::kernels::Best;
use super::lanes::{LANES, Lanes, Portable, with_lanes};
use super::last_stage::LastStage;
use super::offers::{BEYOND, OfferRow, Offers, Source, sources};
use super::policy::Decisions;
use super::prices::{Quote, StagePrices, Tariff};
use super::rows::{Loss, Model};
use super::study::{Scope, Side, Study, grids};
use super::sweep::{Sweep, Target};
use crate::control::{Cancelled, Control};

/// Where the values after a layer's stage come from.
enum Next {
    Layer,
    Itself,
    /// Itself, in a study whose every stage has one observation.
    OneByOne,
    Stopping,
    Crossings(LastStage),
}

pub struct Layer<'a> {
    study: &'a Study,
    prune: bool,
    tariff: Cow<'a, Tariff>,
    setup: f64,
    arrears_rate: f64,
    may_pass_horizon: bool,
    /// The exact rows at which it can be entered, and the grid that the stage before it ends in.
    rows: RangeInclusive<usize>,
    starts: Option<Grid>,
    ends: Grid,
    next: Next,
    /// From the highest row down.
    targets: Vec<Target>,
    pub decisions: Decisions,
    /// The value with no data, once the first layer has come down to it.
    pub value: f64,
}

pub fn layers<'a>(model: &Model, study: &'a Study, scope: &Scope, side: Side) -> Vec<Layer<'a>> {
    // In a plain study, being further on is never a handicap: whatever can be done from an earlier
    // row can be matched for no more. Only then may a relaxed cell lead back to exact rows.
    let plain = !model.waiting.applies() && study.tariff.is_plain(study.multiple);
    let grids = grids(study, scope, side, plain);
    let (mut lowest, mut highest) = (0, 0);
    let mut layers = Vec::new();
    for (index, (stage, grid)) in study.stages.iter().zip(&grids).enumerate() {
        let tariff = match stage.size {
            Some(size) => Cow::Owned(study.tariff.only(size)),
            None => Cow::Borrowed(&study.tariff),
        };
        let is_last = index + 1 == study.stages.len();
        let next = if !is_last {
            Next::Layer
        } else if study.repeats {
            let one_by_one = index == 0 && tariff.largest == 1 && tariff.oversize.is_infinite();
            if one_by_one { Next::OneByOne } else { Next::Itself }
        } else if scope.by_crossings && matches!(model.loss, Loss::Monotone { .. }) {
            Next::Crossings(LastStage::new(study.horizon, scope.longest_path))
        } else {
            Next::Stopping
        };
        let rows = lowest..=if is_last && study.repeats { grid.exact_rows } else { highest };
        let starts = index.checked_sub(1).map(|before| grids[before].clone());
        lowest += tariff.smallest;
        highest = match &starts {
            // From a relaxed cell, a stage may seem to go further than any size allows.
            Some(starts) if !starts.cells.is_empty() => grid.exact_rows,
            _ => grid.exact_rows.min(highest + tariff.largest),
        };
        layers.push(Layer {
            study,
            prune: scope.prune,
            tariff,
            setup: stage.setup,
            arrears_rate: if plain { study.tariff.least_rate() } else { 0.0 },
            may_pass_horizon: side == Side::Lower && study.open_ended,
            rows,
            starts,
            ends: grid.clone(),
            next,
            targets: Vec::new(),
            decisions: Decisions::default(),
            value: f64::NAN,
        });
    }
    layers
}

impl Layer<'_> {
    /// Whether a stage from here that ends on `row` ends in a relaxed cell.
    pub fn ends_relaxed(&self, row: usize) -> bool {
        let is_relaxed = ending_in(&self.ends.cells, row, row).any(|cell| cell.relaxed);
        is_relaxed && !matches!(self.next, Next::Crossings(_))
    }

    /// The memory that it holds, with targets of `width` values.
    pub fn bytes(&self, width: usize) -> usize {
        self.targets.len() * width * size_of::<f64>() + self.decisions.bytes()
    }

    /// The block's cells among the exact `rows` and the `later` ones, from the top down.
    fn cells(&self, block: &Block, rows: &RangeInclusive<usize>, later: &[Cell]) -> Vec<Cell> {
        let exact = (block.bottom.max(*rows.start())..=block.top.min(*rows.end()))
            .rev()
            .filter(|row| row.is_multiple_of(self.study.multiple))
            .map(Cell::exact);
        ending_in(later, block.bottom, block.top).chain(exact).collect()
    }

    /// Decides at its rows of `block`, given the next layer's values there, and returns its own.
    pub fn take(
        &mut self,
        block: &Block,
        arrivals: Vec<Target>,
        control: &Control,
    ) -> Result<Vec<Target>, Cancelled> {
        control.check()?;
        let study = self.study;
        if let Some(starts) = &self.starts
            && block.top < *self.rows.start()
            && block.top <= starts.exact_rows
        {
            self.targets.clear();
            return Ok(Vec::new());
        }
        match self.next {
            Next::OneByOne => {
                with_lanes!(study.instruction_set, L => self.take_one_by_one::<L>(block));
                return Ok(Vec::new());
            }
            Next::Stopping => {
                for cell in self.cells(block, &(1..=self.ends.exact_rows), &self.ends.cells) {
                    self.targets.push(Target::new(cell, block, block.final_stop(cell.row)));
                }
            }
            _ => self.targets.extend(arrivals),
        }

        let later = match (&self.next, &self.starts) {
            (Next::Itself, _) => &self.ends.cells[..],
            (_, starts) => starts.as_ref().map_or(&[][..], |starts| &starts.cells),
        };
        let compulsory = self.starts.is_none() && study.compulsory_start;
        let sources = sources(block, self.cells(block, &self.rows, later), compulsory);
        let (tariff, setup, arrears_rate) = (&*self.tariff, self.setup, self.arrears_rate);
        let sweep = Sweep {
            block,
            sources: &sources,
            prices: StagePrices { tariff, setup, arrears_rate },
            instruction_set: study.instruction_set,
            control,
        };
        let mut offers = Offers::none(&sources);
        if self.may_pass_horizon {
            offer_beyond(&sweep, study.horizon, &mut offers);
        }
        match &mut self.next {
            Next::Crossings(last_stage) => last_stage.run(&sweep, &mut offers)?,
            _ => sweep.run(&mut self.targets, &mut offers)?,
        }

        let mut decide = |source: &Source, offers: &mut Offers| {
            let row = &mut offers.row(source);
            let target = decide(&sweep, source, row, compulsory, &mut self.decisions);
            if source.cell.row == 0 {
                self.value = target.values[0];
            }
            target
        };
        let mut values = Vec::new();
        if matches!(self.next, Next::Itself) {
            // Each row is a target for the rows below it, so the block's own go one at a time.
            let mut fresh: Vec<Target> = Vec::new();
            let mut pending = sources.iter().peekable();
            for row in block.rows().rev() {
                fresh.retain(|target| target.cell.first <= row + tariff.largest);
                let source = pending.next_if(|source| source.cell.row == row);
                sweep.run_row(&mut fresh, row, source, &mut offers);
                if let Some(source) = source {
                    let target = decide(source, &mut offers);
                    if self.starts.is_some() {
                        values.push(Target::new(
                            source.cell,
                            block,
                            &target.values[..block.width()],
                        ));
                    }
                    fresh.push(target);
                }
            }
            self.targets.append(&mut fresh);
        } else {
            values.extend(sources.iter().map(|source| decide(source, &mut offers)));
        }
        self.targets.retain(|target| target.cell.first < block.bottom + tariff.largest);
        if self.prune && tariff.smallest < tariff.largest {
            sweep.drop_dominated(&mut self.targets);
        }
        Ok(values)
    }

    /// With one observation in every stage, a single row of values will do.
    #[inline(always)]
    fn take_one_by_one<L: Lanes>(&mut self, block: &Block) {
        let (horizon, tariff) = (self.study.horizon, &*self.tariff);
        if self.targets.is_empty() {
            self.targets.push(Target::new(Cell::exact(horizon), block, &[]));
        }
        let target = &mut self.targets[0];
        let one = Quote { price: self.setup + tariff.exactly(1), observations: 1.0 };
        let past_horizon = if self.may_pass_horizon { one } else { Quote::UNAVAILABLE };
        target.enter(block);
        for row in block.rows().rev() {
            target.descend::<L>(block, row);
            let (quote, choice) = if row < horizon { (one, 1.0) } else { (past_horizon, BEYOND) };
            let (first, stop, chances) = (block.first(), block.early_stop(row), block.chances(row));
            let values = &mut *target.values;
            for at in (0..stop.len()).step_by(LANES) {
                let cost = quote.with::<L>(tariff.outcome(chances, at)) + L::load(values, at);
                let best = Best { cost, choice: L::splat(choice) };
                self.decisions.choose(row, first + at, best, L::load(stop, at)).store(values, at);
            }
        }
        self.value = target.values[0];
    }
}

/// Weighs the best stage against stopping along one row, and returns the row's values.
fn decide(
    sweep: &Sweep,
    source: &Source,
    offers: &mut OfferRow,
    compulsory: bool,
    decisions: &mut Decisions,
) -> Target {
    let (block, row, start) = (sweep.block, source.cell.row, source.band.start);
    let mut target = Target::new(source.cell, block, block.early_stop(row));
    let values = &mut *target.values;
    if compulsory {
        values[0] = f64::INFINITY;
    }
    with_lanes!(sweep.instruction_set, L => offers.update::<L>(
        #[inline(always)]
        |at, best| {
            let (first, stop) = (block.first() + start + at, L::load(values, start + at));
            decisions.choose(row, first, *best, stop).store(values, start + at);
        },
    ));
    target
}

fn offer_beyond(sweep: &Sweep, horizon: usize, offers: &mut Offers) {
    for source in sweep.sources {
        let quote = sweep.prices.quote_beyond(source.cell.row, horizon);
        if quote.price.is_finite() {
            let chances = sweep.block.chances(source.cell.row);
            offers.row(source).update(|at, best| {
                let outcome = sweep.prices.tariff.outcome(chances, source.band.start + at);
                best.consider(quote.with(outcome), Portable::splat(BEYOND));
            });
        }
    }
}
