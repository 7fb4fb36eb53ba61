//! The decisions after one number of stages.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use super::TIE;
use super::block::{Block, hull, narrowed, whole_lanes};
use super::grid::{Cell, Grid, ending_in};
use super::kernels::{Best, average};
use super::lanes::{LANES, Lanes, with_lanes};
use super::last_stage::LastStage;
use super::offers::{Offers, Source};
use super::policy::Decisions;
use super::prices::{Quote, StagePrices, Tariff};
use super::restriction::{Allowed, BEYOND, actions_at, on_row};
use super::stream::Nature;
use super::study::{Scope, Side, Study};
use super::sweep::Sweep;
use super::target::Target;
use super::targets::Targets;
use crate::control::{Cancelled, Control};
use crate::stops::Stops;

/// Where the values after a layer's stage come from.
enum Next {
    Layer,
    Itself,
    /// Itself, in a study whose every further stage has one observation.
    OneByOne,
    Stopping,
    Crossings(LastStage),
}

pub struct Layer<'a> {
    index: usize,
    study: &'a Study,
    scope: &'a Scope<'a>,
    nature: Nature,
    tariff: Cow<'a, Tariff>,
    pays_arrears: bool,
    may_pass_horizon: bool,
    /// The exact rows at which it can be entered, and the grid that the stage before it ends in.
    entries: RangeInclusive<usize>,
    starts: Option<&'a Grid>,
    ends: &'a Grid,
    next: Next,
    targets: Targets,
    /// Sources above this row are cells so wide that an envelope hardly lowers their values.
    exact_below: usize,
    /// Its last exact row and the columns that went on there, if those tell where a stage may pay.
    went_on: Option<(usize, Range<usize>)>,
    pub decisions: Decisions,
    /// The value with no data, once the first layer has come down to it.
    pub value: f64,
    /// For weighted rows, the cost of each first stage and all that follows it.
    pub first_stages: Vec<(Cell, f64)>,
}

pub fn layers<'a>(
    nature: Nature,
    study: &'a Study,
    scope: &'a Scope,
    side: Side,
    grids: &'a [Grid],
) -> Vec<Layer<'a>> {
    let (mut lowest, mut highest) = (0, 0);
    let mut layers = Vec::new();
    for (index, (stage, ends)) in study.stages.iter().zip(grids).enumerate() {
        let tariff = match stage.size {
            Some(size) => Cow::Owned(study.tariff.only(size, stage.price)),
            None => Cow::Borrowed(&study.tariff),
        };
        let next = if index + 1 < study.stages.len() {
            Next::Layer
        } else if study.repeats {
            let one_by_one = tariff.largest == 1 && tariff.oversize.is_infinite();
            if one_by_one && ends.cells.is_empty() { Next::OneByOne } else { Next::Itself }
        } else if scope.walks_crossings(&nature) {
            Next::Crossings(LastStage::new(ends, &tariff, study.multiple, scope.longest_path))
        } else {
            Next::Stopping
        };
        let (entries, starts) = (lowest..=highest, index.checked_sub(1).map(|i| &grids[i]));
        lowest += tariff.smallest;
        highest = match starts {
            // From a relaxed cell, a stage may seem to go further than any size allows.
            Some(starts) if !starts.cells.is_empty() => ends.exact_rows,
            _ => ends.exact_rows.min(highest + tariff.largest),
        };
        if index == 0 {
            let (least, most) = actions_at(on_row(scope.restrictions, 0, 0), 0);
            (lowest, highest) = (lowest.max(least as usize), highest.min(most as usize));
        }
        let is_wide = |cell: &&Cell| cell.relaxed && cell.row - cell.first >= nature.least_jump / 5;
        let wide =
            starts.filter(|_| matches!(next, Next::Layer | Next::Stopping) && study.is_plain());
        let exact_below = wide.and_then(|grid| grid.cells.iter().find(is_wide));
        let exact_below = exact_below.map_or(usize::MAX, |cell| cell.first);
        layers.push(Layer {
            index,
            study,
            scope,
            nature,
            tariff,
            pays_arrears: study.is_plain(),
            may_pass_horizon: side == Side::Lower && study.open_ended,
            entries,
            starts,
            ends,
            next,
            targets: Targets::new(nature, study.instruction_set),
            exact_below,
            went_on: None,
            decisions: Decisions::new(nature.noise),
            value: f64::NAN,
            first_stages: Vec::new(),
        });
    }
    layers
}

impl Layer<'_> {
    pub fn bytes(&self) -> usize {
        self.targets.bytes() + self.decisions.bytes()
    }

    fn prices(&self) -> StagePrices<'_> {
        let arrears_rate = self.pays_arrears.then(|| self.study.tariff.least_rate());
        StagePrices {
            tariff: &self.tariff,
            setup: self.study.stages[self.index].setup,
            arrears_rate,
        }
    }

    /// The block's cells among the exact `rows` and the `later` ones, from the top down.
    fn cells(&self, block: &Block, rows: RangeInclusive<usize>, later: &[Cell]) -> Vec<Cell> {
        let exact = (block.bottom.max(*rows.start())..=block.top.min(*rows.end()))
            .rev()
            .filter(|row| row.is_multiple_of(self.study.multiple))
            .map(Cell::exact);
        ending_in(later, block.bottom, block.top).chain(exact).collect()
    }

    /// Whether the stage before this layer can end in `cell`.
    fn is_entry(&self, cell: Cell) -> bool {
        self.starts
            .is_some_and(|starts| cell.row > starts.exact_rows || self.entries.contains(&cell.row))
    }

    /// Decides at its rows of `block`, given the next layer's values there, and returns its own.
    pub fn take(
        &mut self,
        block: &Block,
        mut arrivals: Vec<Target>,
        control: &Control,
    ) -> Result<Vec<Target>, Cancelled> {
        control.check()?;
        let set = self.study.instruction_set;
        if self
            .starts
            .is_some_and(|s| block.top < *self.entries.start() && block.top <= s.exact_rows)
        {
            self.targets = Targets::new(self.nature, set);
            return Ok(Vec::new());
        }
        match &self.next {
            Next::OneByOne => return Ok(with_lanes!(set, L => self.take_one_by_one::<L>(block))),
            Next::Stopping => {
                let lowest = self.entries.start() + self.tariff.smallest;
                let cells = self.cells(block, lowest..=self.ends.exact_rows, &self.ends.cells);
                arrivals.extend(cells.into_iter().map(|cell| self.last_values(block, cell)));
            }
            Next::Crossings(last_stage) => arrivals = last_stage.ends_in(block),
            Next::Layer | Next::Itself => {}
        }
        if self.index == 0 && self.nature.is_weighted {
            self.add_up_first_stages(block, &arrivals);
            return Ok(Vec::new());
        }
        let (rows, later) = self.source_rows();
        let cells = self.cells(block, rows, later);
        self.targets.approach(block, control)?;
        if let Some(lowest) = cells.last() {
            self.targets.gather(block, lowest.row < self.exact_below, control)?;
        }
        self.targets.moving.append(&mut arrivals);

        let sources = with_lanes!(set, L => self.sources::<L>(block, cells));
        let mut offers = with_lanes!(set, L => Offers::new::<L>(block, &sources));
        let (tariff, setup) = (&*self.tariff, self.study.stages[self.index].setup);
        let prices = StagePrices { tariff, setup, arrears_rate: self.prices().arrears_rate };
        let sweep = Sweep { block, sources: &sources, prices, instruction_set: set, control };
        if self.may_pass_horizon {
            with_lanes!(set, L => offer_beyond::<L>(&sweep, self.study.horizon, &mut offers));
        }
        match &mut self.next {
            Next::Crossings(last_stage) => {
                last_stage.run(&sweep, &mut self.targets.moving, &mut offers)?
            }
            _ => sweep.run(&mut self.targets.moving, &mut offers)?,
        }

        let (mut values, mut fresh) = (Vec::new(), Vec::new());
        let repeats = matches!(self.next, Next::Itself);
        for source in &sources {
            // Each row of a layer that repeats is a target for the rows below it.
            fresh.retain(|target: &Target| target.cell.first <= source.cell.row + tariff.largest);
            sweep.run_to(&mut fresh, source.cell.row, false, &mut offers);
            let target =
                with_lanes!(set, L => decide::<L>(block, source, &mut offers, &mut self.decisions));
            if !source.cell.relaxed && tariff.is_plain(self.study.multiple) {
                self.went_on = Some((source.cell.row, target.live.clone()));
            }
            if source.cell.row == 0 {
                self.value = target.at(&(0..1))[0];
            } else if !repeats {
                values.push(target);
            } else {
                values.extend(self.is_entry(source.cell).then(|| target.clone()));
                fresh.push(target);
            }
        }
        sweep.run_to(&mut fresh, block.bottom, false, &mut offers);
        self.targets.moving.append(&mut fresh);
        self.targets.moving.retain(|target| target.cell.first < block.bottom + tariff.largest);
        let mut restrictions = self.scope.restrictions.iter().filter(|r| r.layer == self.index);
        if self.scope.prune
            && tariff.smallest < tariff.largest
            && !self.targets.has_envelopes()
            && !restrictions.any(|r| r.parts_sizes())
        {
            let is_walked = matches!(self.next, Next::Crossings(_));
            let paid_row = if is_walked { |cell: Cell| cell.row } else { |cell: Cell| cell.first };
            let slack = if self.nature.is_weighted { self.nature.noise } else { 0.0 };
            sweep.drop_dominated(&mut self.targets.moving, slack, paid_row);
        }
        self.targets.envelop(block, self.exact_below, tariff);
        if let Some(row) = self.source_below(block.bottom) {
            self.targets.park(block, row);
        }
        Ok(values)
    }

    /// The values after the last stage.
    fn last_values(&self, block: &Block, cell: Cell) -> Target {
        let mut target = Target::stopping(cell, block, &(0..0), true);
        let restrictions = on_row(self.scope.restrictions, self.index + 1, cell.row);
        if !restrictions.is_empty() {
            let live = target.live.clone();
            let allowed = Allowed::new(block, cell.row, live.clone(), restrictions, Stops::BOTH);
            target.at_mut(&live).copy_from_slice(allowed.stop());
        }
        target
    }

    /// The exact rows at which it decides, and the cells after them.
    fn source_rows(&self) -> (RangeInclusive<usize>, &[Cell]) {
        match (&self.next, self.starts) {
            (Next::Itself, _) => (*self.entries.start()..=self.ends.exact_rows, &self.ends.cells),
            (_, starts) => (self.entries.clone(), starts.map_or(&[], |starts| &starts.cells)),
        }
    }

    /// It decides on no row between this one and `row`.
    fn source_below(&self, row: usize) -> Option<usize> {
        let (rows, later) = self.source_rows();
        let cell = ending_in(later, 0, row.checked_sub(1)?).next();
        Some(cell.map_or(*rows.end().min(&(row - 1)), |cell| cell.row))
    }

    #[inline(always)]
    fn sources<L: Lanes>(&self, block: &Block, cells: Vec<Cell>) -> Vec<Source> {
        let is_narrow = block.fading.is_some() && !cells.is_empty();
        let (row, useful) =
            if is_narrow { self.worthwhile::<L>(block, &cells) } else { (0, block.window.clone()) };
        let mut sources: Vec<Source> = Vec::with_capacity(cells.len());
        for cell in cells {
            // What a stage gains spreads by one column a row, and only downwards.
            let start = useful.start.saturating_sub(row.saturating_sub(cell.row));
            sources.push(self.source(block, cell, &whole_lanes(start..useful.end), sources.last()));
        }
        sources
    }

    /// A row above the `cells`, and the columns there at which a stage may pay. Away from the
    /// crossing, what a target saves is only averaged on the way down, while its price rises.
    #[inline(always)]
    fn worthwhile<L: Lanes>(&self, block: &Block, cells: &[Cell]) -> (usize, Range<usize>) {
        let (row, known) = self.went_on.clone().unwrap_or((usize::MAX, 0..0));
        let mut useful = hull(&known, &block.middle(block.top));
        for target in self.targets.moving.iter().rev().take_while(|target| target.cell.row <= row) {
            let quote = self.prices().least_quote(block.top, target.cell);
            useful = target.worthwhile::<L>(block, quote, useful);
        }
        for cell in cells.iter().filter(|_| self.may_pass_horizon) {
            let quote = self.prices().quote_beyond(*cell, self.study.horizon);
            let worth_it = narrowed!(block.outline(cell.row).band.clone(), at => {
                let stop = L::load(block.early_stop(cell.row, &(at..at + LANES)), 0);
                quote.with(block.rates::<L>(cell.row, at)).below(stop) != 0
            });
            useful = hull(&useful, &worth_it);
        }
        (if self.went_on.is_some() { row } else { block.top + 1 }, useful)
    }

    fn source(
        &self,
        block: &Block,
        cell: Cell,
        useful: &Range<usize>,
        before: Option<&Source>,
    ) -> Source {
        if cell.row == 0 && self.study.compulsory_start {
            return Source::compulsory(before);
        }
        let restrictions = on_row(self.scope.restrictions, self.index, cell.row);
        let stops =
            if cell.row < block.waiting_below { self.study.waiting.early } else { Stops::BOTH };
        Source::new(block, cell, useful, restrictions, stops, before)
    }

    /// Weighted rows add up to their expectation, so the first stage needs no sweep.
    fn add_up_first_stages(&mut self, block: &Block, arrivals: &[Target]) {
        let (least, most) = actions_at(on_row(self.scope.restrictions, 0, 0), 0);
        let start = Cell::exact(0);
        for target in arrivals
            .iter()
            .filter(|t| t.cell.row >= least as usize && t.cell.first <= most as usize)
        {
            let mut values = block.final_stop(target.row, &block.window).to_vec();
            target.overlay(&mut values, &block.window);
            let quote = self.prices().quote(start, target.cell);
            let cost = quote.price + quote.observations + values.iter().sum::<f64>();
            self.first_stages.push((target.cell, cost));
        }
        if block.bottom == 0 {
            let beyond = self.prices().quote_beyond(start, self.study.horizon);
            let may_pass = self.may_pass_horizon && most >= BEYOND;
            let mut best =
                (if may_pass { beyond.price + beyond.observations } else { f64::INFINITY }, BEYOND);
            for &(cell, cost) in &self.first_stages {
                let is_tied = cost <= best.0 * (1.0 + TIE);
                best = (cost.min(best.0), if is_tied { cell.row as u32 } else { best.1 });
            }
            self.value = best.0;
            self.decisions.record(0, 0..1, best.1);
        }
    }

    /// With one observation in every stage, a single row of values will do.
    #[inline(always)]
    fn take_one_by_one<L: Lanes>(&mut self, block: &Block) -> Vec<Target> {
        let (horizon, window) = (self.ends.exact_rows, &block.window);
        if block.bottom > horizon {
            return Vec::new();
        }
        let price = self.study.stages[self.index].setup + self.tariff.exactly(1);
        let one = Quote { price, observations: 1.0 };
        let past_horizon = if self.may_pass_horizon { one } else { Quote::UNAVAILABLE };
        let mut values = Vec::new();
        let free =
            || Target::new(Cell::exact(horizon), horizon, window.clone(), &vec![0.0; window.len()]);
        let mut target = self.targets.moving.pop().unwrap_or_else(free);
        for row in (block.bottom.max(*self.entries.start())..=block.top.min(horizon)).rev() {
            let source = self.source(block, Cell::exact(row), window, None);
            let (band, stop) = (&source.band, source.stop(block));
            let (quote, choice) = if row < horizon { (one, 1) } else { (past_horizon, BEYOND) };
            target.fit::<L>(block, window);
            if row < horizon && !band.is_empty() {
                let edge = target.lanes::<L>(block, band.end);
                average::<L, 1>(&mut [target.at_mut(band)], block.chances(row, band), edge);
            }
            target.row = row;
            let (choice, held) = (L::splat(choice.into()), target.at_mut(window));
            let inside = if band.is_empty() {
                0..0
            } else {
                band.start - window.start..band.end - window.start
            };
            let outside = block.early_stop(row, window);
            held[..inside.start].copy_from_slice(&outside[..inside.start]);
            held[inside.end..].copy_from_slice(&outside[inside.end..]);
            let states = held[inside].as_chunks_mut().0.iter_mut().zip(stop.as_chunks().0);
            for ((value, stop), at) in states.zip(band.clone().step_by(LANES)) {
                let cost = quote.with(block.rates::<L>(row, at)) + L::of(*value);
                let best = Best { cost: source.permit(at, cost, choice), choice };
                *value = self.decisions.choose(row, at, best, L::of(*stop)).array();
            }
            if row == 0 {
                self.value = target.at(&(0..1))[0];
            } else if self.is_entry(source.cell) {
                target.cell = source.cell;
                values.push(target.clone());
            }
        }
        self.targets.moving.push(target);
        values
    }
}

/// Weighs the best stage against stopping along one row, and returns the row's values.
#[inline(always)]
fn decide<L: Lanes>(
    block: &Block,
    source: &Source,
    offers: &mut Offers,
    decisions: &mut Decisions,
) -> Target {
    let (row, band, stop) = (source.cell.row, &source.band, source.stop(block));
    let offers = offers.row(source);
    let mut changed = band.clone();
    if source.allowed.is_none() {
        changed = narrowed!(changed, at => offers.best::<L>(at).cost.below(L::load(stop, at - band.start)) != 0);
    }
    let mut target = Target::stopping(source.cell, block, &changed, false);
    for at in changed.step_by(LANES) {
        let value = decisions.choose(row, at, offers.best::<L>(at), L::load(stop, at - band.start));
        value.store(target.at_mut(&(at..at + LANES)), 0);
    }
    target
}

#[inline(always)]
fn offer_beyond<L: Lanes>(sweep: &Sweep, horizon: usize, offers: &mut Offers) {
    let choice = L::splat(BEYOND.into());
    for source in sweep.sources {
        let quote = sweep.prices.quote_beyond(source.cell, horizon);
        if quote.price.is_finite() {
            offers.row(source).update(
                #[inline(always)]
                |at, best| {
                    let cost = quote.with(sweep.block.rates(source.cell.row, at));
                    best.consider(source.permit(at, cost, choice), choice);
                },
            );
        }
    }
}
