//! One backward pass over the rows, for all layers together.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::block::Block;
use super::grid::{Cell, Grid, ending_in};
use super::kernels::Best;
use super::lanes::{LANES, Lanes, Portable, with_lanes};
use super::last_stage::LastStage;
use super::offers::{BEYOND, OfferRow, Offers, Source, sources};
use super::policy::Policy;
pub use super::policy::Reach;
use super::prices::{Quote, StagePrices, Tariff};
use super::rows::{Loss, Model, Stream};
use super::study::{Scope, Side, Stage, Study, grids};
use super::sweep::{Sweep, Target};
use crate::control::{Cancelled, Control};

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
    scope: &'a Scope,
    side: Side,
    control: &'a Control,
    /// The cells that each stage may end in.
    grids: Vec<Grid>,
    arrears_rate: f64,
    last_stage: Option<LastStage>,
    policy: Policy,
    value: f64,
}

/// Solves each of `sides`, which share the making of the rows. Gives `None` as soon as they would
/// need more memory than the scope allows.
pub fn solve(
    model: &Model,
    study: &Study,
    scope: &Scope,
    sides: &[Side],
    control: &Control,
) -> Result<Option<Vec<Outcome>>, Cancelled> {
    let by_crossings =
        scope.by_crossings && !study.repeats && matches!(model.loss, Loss::Monotone { .. });
    // In a plain study, being further on is never a handicap: whatever can be done from an earlier
    // row can be matched for no more. Only then may a relaxed cell lead back to exact rows.
    let plain = model.accept_from == 0 && study.tariff.is_plain(study.multiple);
    let start = |&side: &Side| {
        let grids = grids(study, scope, side, plain);
        let layers = layers(study, &grids);
        let pass = Pass {
            study,
            scope,
            side,
            control,
            grids,
            arrears_rate: if plain { study.tariff.least_rate() } else { 0.0 },
            last_stage: by_crossings.then(|| LastStage::new(study.horizon, scope.longest_path)),
            policy: Policy::new(study.stages.len(), study.repeats, model.accept_from),
            value: f64::NAN,
        };
        (pass, layers)
    };
    let mut passes: Vec<_> = sides.iter().map(start).collect();
    let mut stream = Stream::new(model, study, scope.prune);
    let (mut block, mut next) = (Block::default(), Block::default());
    let mut more = stream.fill(&mut block);
    while more {
        let (done, filled) = rayon::join(
            || passes.par_iter_mut().try_for_each(|(pass, layers)| pass.take(&block, layers)),
            || stream.fill(&mut next),
        );
        done?;
        let targets = passes.iter().flat_map(|(_, layers)| layers).map(|layer| layer.targets.len());
        let values = targets.sum::<usize>() * (block.width() + 4 * LANES) * size_of::<f64>();
        let decisions: usize = passes.iter().map(|(pass, _)| pass.policy.bytes()).sum();
        // Half as much again, for the growth in the next block and the rule that is traced.
        if (values + decisions) / 2 * 3 > scope.memory_bytes {
            return Ok(None);
        }
        control.report(progress(study, scope, block.bottom));
        std::mem::swap(&mut block, &mut next);
        more = filled;
    }
    let finish = |(pass, _): (Pass, _)| {
        let is_relaxed = |stage: usize, row: usize| {
            row > pass.grids[stage].exact_rows && !(by_crossings && stage + 1 == study.stages.len())
        };
        Ok(Outcome { value: pass.value, reach: pass.policy.reach(is_relaxed, control)? })
    };
    passes.into_par_iter().map(finish).collect::<Result<_, _>>().map(Some)
}

/// A rough share of the work, which lies mostly in the exact rows.
fn progress(study: &Study, scope: &Scope, row: usize) -> f64 {
    let left = |end: usize| (row as f64 / end.max(1) as f64).min(1.0);
    1.0 - 0.2 * left(study.horizon) - 0.8 * left(scope.exact_rows.last().copied().unwrap_or(0))
}

fn layers<'a>(study: &'a Study, grids: &[Grid]) -> Vec<Layer<'a>> {
    let (mut lowest, mut highest) = (0, 0);
    let layer = |(index, (stage, grid)): (usize, (&Stage, &Grid))| {
        let tariff = match stage.size {
            Some(size) => Cow::Owned(study.tariff.only(size)),
            None => Cow::Borrowed(&study.tariff),
        };
        let repeats = study.repeats && index + 1 == study.stages.len();
        let rows = lowest..=if repeats { grid.exact_rows } else { highest };
        lowest += tariff.smallest;
        // From a relaxed cell, a stage may seem to go further than any size allows.
        let from_relaxed = index > 0 && !grids[index - 1].relaxed.is_empty();
        highest =
            grid.exact_rows.min(if from_relaxed { usize::MAX } else { highest + tariff.largest });
        Layer { tariff, setup: stage.setup, rows, targets: Vec::new() }
    };
    study.stages.iter().zip(grids).enumerate().map(layer).collect()
}

impl Pass<'_> {
    /// The block's cells after `stages` stages, from the top down. The exact ones lie in `rows`.
    fn cells(&self, block: &Block, stages: usize, rows: &RangeInclusive<usize>) -> Vec<Cell> {
        let exact = (block.bottom.max(*rows.start())..=block.top.min(*rows.end()))
            .rev()
            .filter(|row| row % self.study.multiple == 0)
            .map(Cell::exact);
        let relaxed = stages.checked_sub(1).map_or(&[][..], |stage| &self.grids[stage].relaxed);
        ending_in(relaxed, block.bottom, block.top).chain(exact).collect()
    }

    fn take(&mut self, block: &Block, layers: &mut [Layer]) -> Result<(), Cancelled> {
        self.policy.record_verdicts(&block.verdicts);
        if let [layer] = layers
            && self.study.repeats
            && layer.tariff.largest == 1
            && layer.tariff.oversize.is_infinite()
        {
            with_lanes!(self.study.instruction_set, L => self.take_one_by_one::<L>(block, layer));
            return self.control.check();
        }
        let mut arrivals = Vec::new();
        if !self.study.repeats && self.last_stage.is_none() {
            let rows = 1..=self.grids[layers.len() - 1].exact_rows;
            for cell in self.cells(block, layers.len(), &rows) {
                arrivals.push(Target::new(cell, block, block.final_stop(cell.row)));
            }
        }
        for (index, layer) in layers.iter_mut().enumerate().rev() {
            self.control.check()?;
            layer.targets.append(&mut arrivals);
            if block.top < *layer.rows.start() && block.top <= self.grids[index - 1].exact_rows {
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
        let cells = self.cells(block, index, &layer.rows);
        let sources = sources(block, cells.into_iter(), index == 0 && study.compulsory_start);
        let sweep = Sweep {
            block,
            sources: &sources,
            prices: StagePrices {
                tariff: &layer.tariff,
                setup: layer.setup,
                arrears_rate: self.arrears_rate,
            },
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
                with_lanes!(study.instruction_set, L => {
                    for target in &mut fresh {
                        target.descend::<L>(block, row);
                        if let Some(source) = source {
                            let values = [&mut *target.values];
                            sweep.offer::<L, 1>(&[target.cell], &values, source, &mut offers.row(source));
                        }
                    }
                });
                if let Some(source) = source {
                    let target = self.decide(block, index, source, &mut offers.row(source));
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
                arrivals.push(self.decide(block, index, source, &mut offers.row(source)));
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
        offers: &mut OfferRow,
    ) -> Target {
        let row = source.cell.row;
        let mut target = Target::new(source.cell, block, block.early_stop(row));
        let values = &mut *target.values;
        if row == 0 && self.study.compulsory_start {
            values[0] = f64::INFINITY;
        }
        let (policy, start) = (&mut self.policy, source.band.start);
        with_lanes!(self.study.instruction_set, L => offers.update::<L>(
            #[inline(always)]
            |at, best| {
                let (first, stop) = (block.first() + start + at, L::load(values, start + at));
                policy.choose(layer, row, first, *best, stop).store(values, start + at);
            },
        ));
        if row == 0 {
            self.value = values[0];
        }
        target
    }

    /// The whole of a study with one observation in every stage: a single row of values will do.
    #[inline(always)]
    fn take_one_by_one<L: Lanes>(&mut self, block: &Block, layer: &mut Layer) {
        let (study, tariff) = (self.study, &*layer.tariff);
        if layer.targets.is_empty() {
            layer.targets.push(Target::new(Cell::exact(study.horizon), block, &[]));
        }
        let target = &mut layer.targets[0];
        let one = Quote { price: layer.setup + tariff.exactly(1), observations: 1.0 };
        let past_horizon =
            if self.side == Side::Lower && study.open_ended { one } else { Quote::UNAVAILABLE };
        target.enter(block);
        for row in block.rows().rev() {
            target.descend::<L>(block, row);
            let (quote, choice) =
                if row < study.horizon { (one, 1.0) } else { (past_horizon, BEYOND) };
            let (first, stop, chances) = (block.first(), block.early_stop(row), block.chances(row));
            let values = &mut *target.values;
            for at in (0..stop.len()).step_by(LANES) {
                let cost = quote.with::<L>(tariff.outcome(chances, at)) + L::load(values, at);
                let best = Best { cost, choice: L::splat(choice) };
                self.policy.choose(0, row, first + at, best, L::load(stop, at)).store(values, at);
            }
        }
        self.value = target.values[0];
    }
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
