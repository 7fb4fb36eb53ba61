//! One backward pass over the rows, for all layers together.

use std::array::from_ref;
use std::borrow::Cow;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::TIE;
use super::block::Block;
use super::grid::{Cell, ending_in, widening_cells};
use super::lanes::{InstructionSet, Lanes};
use super::last_stage::LastStage;
use super::offers::{BEYOND, OfferRow, Offers, Source, sources};
use super::policy::Policy;
pub use super::policy::Reach;
use super::prices::{StagePrices, Tariff};
use super::rows::{Loss, Model, Stream};
use super::sweep::{Sweep, Target};
use crate::control::{Cancelled, Control};

#[derive(Debug, Clone, Copy)]
pub struct Stage {
    pub setup: f64,
    /// The only size allowed, if it is given.
    pub size: Option<usize>,
}

/// The study to be planned, as far as a horizon.
#[derive(Debug, Clone)]
pub struct Study {
    pub tariff: Tariff,
    pub stages: Vec<Stage>,
    /// Whether the last of `stages` may be taken again and again.
    pub repeats: bool,
    /// Whether deciding with no data is ruled out.
    pub compulsory_start: bool,
    /// Stages end only on multiples of this.
    pub multiple: usize,
    pub horizon: usize,
    /// Whether rows past the horizon exist. They are granted perfect information, as a bound.
    pub open_ended: bool,
    pub instruction_set: InstructionSet,
}

impl Study {
    pub fn cheapest_stage(&self) -> f64 {
        let setups = self.stages.iter().map(|stage| stage.setup);
        self.tariff.cheapest() + setups.fold(f64::INFINITY, f64::min)
    }
}

/// How much of the study one pass covers, and by which methods.
#[derive(Debug, Clone, Copy)]
pub struct Scope {
    /// Stages may end on any row up to this. A last stage by crossings may end anywhere.
    pub exact_rows: usize,
    pub by_crossings: bool,
    /// Whether to skip dominated targets and the states that are too cheap to continue from.
    pub prune: bool,
}

/// What becomes of the rows past the exact ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// They are relaxed cells, so the value is a lower bound.
    Lower,
    /// They are left out, so the policy is a real design.
    Upper,
}

pub struct Outcome {
    pub value: f64,
    pub reach: Reach,
}

struct Layer<'a> {
    tariff: Cow<'a, Tariff>,
    setup: f64,
    /// The exact rows at which it can be entered.
    rows: RangeInclusive<usize>,
    /// From the highest row down.
    targets: Vec<Target>,
}

struct Pass<'a> {
    study: &'a Study,
    scope: Scope,
    side: Side,
    control: &'a Control,
    relaxed_cells: Vec<Cell>,
    last_stage: Option<LastStage>,
    policy: Policy,
    value: f64,
}

/// Solves each of `sides`, which share the making of the rows.
pub fn solve(
    model: &Model,
    study: &Study,
    scope: Scope,
    sides: &[Side],
    control: &Control,
) -> Result<Vec<Outcome>, Cancelled> {
    let by_crossings =
        scope.by_crossings && !study.repeats && matches!(model.loss, Loss::Monotone { .. });
    let start = |&side: &Side| {
        let relaxed_end = if side == Side::Lower { study.horizon } else { 0 };
        let pass = Pass {
            study,
            scope,
            side,
            control,
            relaxed_cells: widening_cells(scope.exact_rows, relaxed_end, 1, study.multiple),
            last_stage: by_crossings.then(|| LastStage::new(study.horizon)),
            policy: Policy::new(study.stages.len(), study.repeats, model.accept_from),
            value: f64::NAN,
        };
        (pass, layers(study, scope))
    };
    let mut passes: Vec<_> = sides.iter().map(start).collect();
    let cheapest = if scope.prune { study.cheapest_stage() } else { -1.0 };
    let mut stream = Stream::new(model, study.horizon, cheapest, study.instruction_set);
    let (mut block, mut next) = (Block::default(), Block::default());
    let mut more = stream.fill(&mut block);
    while more {
        let (done, filled) = rayon::join(
            || passes.par_iter_mut().try_for_each(|(pass, layers)| pass.take(&block, layers)),
            || stream.fill(&mut next),
        );
        done?;
        control.report(progress(study, scope, block.bottom));
        std::mem::swap(&mut block, &mut next);
        more = filled;
    }
    let is_relaxed = |layer: usize, row: usize| {
        row > scope.exact_rows && !(by_crossings && layer == study.stages.len())
    };
    let finish = |(pass, _): (Pass, _)| {
        Ok(Outcome { value: pass.value, reach: pass.policy.reach(is_relaxed, control)? })
    };
    passes.into_par_iter().map(finish).collect()
}

/// A rough share of the work, which lies mostly in the exact rows.
fn progress(study: &Study, scope: Scope, row: usize) -> f64 {
    let left = |end: usize| (row as f64 / end.max(1) as f64).min(1.0);
    1.0 - 0.2 * left(study.horizon) - 0.8 * left(scope.exact_rows)
}

fn layers(study: &Study, scope: Scope) -> Vec<Layer<'_>> {
    let (mut lowest, mut highest) = (0, 0);
    let layer = |(index, stage): (usize, &Stage)| {
        let tariff = match stage.size {
            Some(size) => Cow::Owned(study.tariff.only(size)),
            None => Cow::Borrowed(&study.tariff),
        };
        let repeats = study.repeats && index + 1 == study.stages.len();
        let rows = lowest..=if repeats { scope.exact_rows } else { highest };
        lowest += tariff.smallest;
        highest = scope.exact_rows.min(highest + tariff.largest);
        Layer { tariff, setup: stage.setup, rows, targets: Vec::new() }
    };
    study.stages.iter().enumerate().map(layer).collect()
}

impl Pass<'_> {
    /// The cells of the block that lie in `rows` or are relaxed, from the top down.
    fn cells(&self, block: &Block, rows: &RangeInclusive<usize>, relaxed: bool) -> Vec<Cell> {
        let exact = (block.bottom.max(*rows.start())..=block.top.min(*rows.end()))
            .rev()
            .filter(|row| row % self.study.multiple == 0)
            .map(Cell::exact);
        let relaxed = ending_in(&self.relaxed_cells, block.bottom, block.top).filter(|_| relaxed);
        relaxed.chain(exact).collect()
    }

    fn take(&mut self, block: &Block, layers: &mut [Layer]) -> Result<(), Cancelled> {
        self.policy.record_verdicts(&block.verdicts);
        let mut arrivals = Vec::new();
        if !self.study.repeats && self.last_stage.is_none() {
            for cell in self.cells(block, &(1..=self.scope.exact_rows), true) {
                arrivals.push(Target::new(cell, block, block.final_stop(cell.row)));
            }
        }
        for (index, layer) in layers.iter_mut().enumerate().rev() {
            self.control.check()?;
            layer.targets.append(&mut arrivals);
            if block.top < *layer.rows.start() && block.top <= self.scope.exact_rows {
                layer.targets.clear();
            } else {
                arrivals = self.take_layer(block, index, layer)?;
            }
        }
        Ok(())
    }

    /// Decides at the layer's rows of the block, which become targets for the layer before.
    fn take_layer(
        &mut self,
        block: &Block,
        index: usize,
        layer: &mut Layer,
    ) -> Result<Vec<Target>, Cancelled> {
        let study = self.study;
        let is_last = index + 1 == study.stages.len();
        let repeats = is_last && study.repeats;
        let cells = self.cells(block, &layer.rows, index > 0);
        let sources = sources(block, cells.into_iter(), index == 0 && study.compulsory_start);
        let sweep = Sweep {
            block,
            sources: &sources,
            prices: StagePrices { tariff: &layer.tariff, setup: layer.setup },
            instruction_set: study.instruction_set,
            control: self.control,
        };
        let targets = &mut layer.targets;
        let mut offers = Offers::none(&sources);
        if self.side == Side::Lower && study.open_ended {
            offer_beyond(&sweep, study.horizon, &mut offers);
        }
        match &mut self.last_stage {
            Some(last_stage) if is_last => last_stage.run(&sweep, &mut offers)?,
            _ => sweep.run(targets, &mut offers)?,
        }

        let mut arrivals = Vec::new();
        if repeats {
            // Each row is a target for the rows below it, so the block's own go one at a time.
            let mut fresh: Vec<Target> = Vec::new();
            let mut pending = sources.iter().peekable();
            for row in block.rows().rev() {
                fresh.retain(|target| target.cell.row <= row + layer.tariff.largest);
                let source = pending.next_if(|source| source.cell.row == row);
                study.instruction_set.run(
                    #[inline(always)]
                    || {
                        for target in &mut fresh {
                            target.descend(block, row);
                            if let Some(source) = source {
                                sweep.offer(from_ref(target), source, &mut offers.row(source));
                            }
                        }
                    },
                );
                if let Some(source) = source {
                    let target = self.decide(block, index, source, &offers.row(source));
                    if index > 0 {
                        let values = &target.values[..block.width()];
                        arrivals.push(Target::new(source.cell, block, values));
                    }
                    fresh.push(target);
                }
            }
            targets.append(&mut fresh);
        } else {
            for source in &sources {
                arrivals.push(self.decide(block, index, source, &offers.row(source)));
            }
        }
        targets.retain(|target| target.cell.first < block.bottom + layer.tariff.largest);
        if self.scope.prune && layer.tariff.smallest < layer.tariff.largest {
            sweep.drop_dominated(targets);
        }
        Ok(arrivals)
    }

    /// Weighs the best stage against stopping along one row, and returns the row's values.
    fn decide(
        &mut self,
        block: &Block,
        layer: usize,
        source: &Source,
        offers: &OfferRow,
    ) -> Target {
        let row = source.cell.row;
        let mut target = Target::new(source.cell, block, block.early_stop(row));
        if row == 0 && self.study.compulsory_start {
            target.values[0] = f64::INFINITY;
        }
        let values = &mut target.values[source.band.clone()];
        let states = block.first() + source.band.start..=row;
        for ((value, (cost, choice)), successes) in values.iter_mut().zip(offers.iter()).zip(states)
        {
            if cost < *value {
                if cost < *value * (1.0 - TIE) {
                    self.policy.record_stage(layer, row, successes, choice);
                }
                *value = cost;
            }
        }
        if row == 0 {
            self.value = target.values[0];
        }
        target
    }
}

fn offer_beyond(sweep: &Sweep, horizon: usize, offers: &mut Offers) {
    for source in sweep.sources {
        let quote = sweep.prices.quote_beyond(source.cell.row, horizon);
        if quote.price.is_finite() {
            let chances = sweep.block.chances(source.cell.row);
            offers.row(source).update(|at, best| {
                let outcome = sweep.prices.tariff.outcome(chances, source.band.start + at);
                best.consider(quote.with(outcome), Lanes::splat(BEYOND));
            });
        }
    }
}
