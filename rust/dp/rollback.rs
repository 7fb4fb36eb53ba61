//! One rollback for all stage sizes.
//!
//! The next layer's values on a target row are averaged down the rows. On reaching row `n` they
//! are the expected cost after a stage from `n` to the target, for every state at once.

use std::array::{from_fn, from_mut};
use std::ops::Range;

use rayon::prelude::*;

use super::TIE;
use super::block::{Block, overlap};
use super::grid::Cell;
use super::sampling::{Charge, StageCosts};
use super::sources::{BestRow, BestStages, Source, read, write};
use super::target::{Target, descend};
use crate::control::{Cancelled, Control};
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

/// Targets that share each load of the probabilities.
pub const GROUP: usize = 4;
/// Targets are shared out in at most this many chunks, whatever the number of threads, so that the
/// order in which options are compared never changes.
const MOST_CHUNKS: usize = 8;
/// A chunk holds at least this many states, and this many targets.
const LEAST_CHUNK: (usize, usize) = (400_000, 32);

/// One layer's work in one block.
#[derive(Clone, Copy)]
pub struct Rollback<'a> {
    pub block: &'a Block,
    pub sources: &'a [Source],
    pub stage_costs: StageCosts<'a>,
    pub instruction_set: InstructionSet,
    pub control: &'a Control,
}

impl Rollback<'_> {
    /// Takes `targets`, in falling order, through the block, and offers each to every source.
    pub fn run(
        &self,
        targets: &mut [Target],
        best_stages: &mut BestStages,
    ) -> Result<(), Cancelled> {
        let columns: usize = targets.iter().map(|target| target.live.len()).sum();
        let chunks = (columns * self.block.rows().count() / LEAST_CHUNK.0).clamp(1, MOST_CHUNKS);
        let chunk = targets.len().div_ceil(chunks).max(LEAST_CHUNK.1).next_multiple_of(GROUP);
        if targets.len() <= chunk {
            return self.run_chunk(targets, best_stages);
        }
        let chunks: Vec<BestStages> = targets
            .par_chunks_mut(chunk)
            .with_max_len(1)
            .map(|targets| {
                let mut best_stages = with_lanes!(self.instruction_set, L =>
                    BestStages::new::<L>(self.block, self.sources));
                self.run_chunk(targets, &mut best_stages).map(|()| best_stages)
            })
            .collect::<Result<_, _>>()?;
        for chunk in &chunks {
            with_lanes!(self.instruction_set, L => best_stages.merge::<L>(chunk));
        }
        Ok(())
    }

    fn run_chunk(
        &self,
        targets: &mut [Target],
        best_stages: &mut BestStages,
    ) -> Result<(), Cancelled> {
        for targets in targets.chunks_mut(16 * GROUP) {
            self.control.check()?;
            self.run_to(targets, self.block.bottom, true, best_stages);
        }
        Ok(())
    }

    /// Takes `targets` down to `bottom`. If they are `new`, they are also offered on their own
    /// rows.
    pub fn run_to(
        &self,
        targets: &mut [Target],
        bottom: usize,
        new: bool,
        best_stages: &mut BestStages,
    ) {
        let mut rest = targets;
        while !rest.is_empty() {
            let targets;
            (targets, rest) = rest.split_at_mut(GROUP.min(rest.len()));
            rest.iter().take(if new { GROUP } else { 0 }).for_each(Target::prefetch);
            let lowest = |group: &[Target; GROUP]| group.iter().map(|target| target.row).min();
            let together = targets.first_chunk().and_then(lowest).unwrap_or(bottom);
            for target in targets.iter_mut().filter(|target| target.row <= self.block.top + 1) {
                let arrives = new && target.row <= self.block.top;
                if arrives || target.row > together {
                    self.run_one(target, together, arrives, best_stages);
                }
            }
            if let Some(group) = targets.first_chunk_mut::<GROUP>() {
                with_lanes!(self.instruction_set, L =>
                    self.descend::<L, GROUP>(group, bottom, best_stages));
            }
        }
    }

    fn run_one(
        &self,
        target: &mut Target,
        bottom: usize,
        arrives: bool,
        best_stages: &mut BestStages,
    ) {
        with_lanes!(self.instruction_set, L => {
            let here = self.sources_below(target.row + 1).first();
            if let Some(source) = here.filter(|source| arrives && source.cell.row == target.row) {
                let (cells, live) = ([target.cell], target.live.clone());
                let values = [target.at_mut(&live)];
                self.offer::<L, 1>(&cells, &live, &values, source, &mut best_stages.row(source));
            }
            self.descend::<L, 1>(from_mut(target), bottom, best_stages);
        });
    }

    #[inline(always)]
    pub fn sources_below(&self, row: usize) -> &[Source] {
        &self.sources[self.sources.partition_point(|source| source.cell.row >= row)..]
    }

    #[inline(always)]
    fn descend<L: Lanes, const G: usize>(
        &self,
        group: &mut [Target; G],
        bottom: usize,
        best_stages: &mut BestStages,
    ) {
        let cells: [Cell; G] = from_fn(|i| group[i].cell);
        let mut sources = self.sources_below(group[0].row);
        descend::<L, G>(
            group,
            self.block,
            bottom,
            #[inline(always)]
            |row, live, values| {
                if let [source, rest @ ..] = sources
                    && source.cell.row == row
                {
                    sources = rest;
                    self.offer::<L, G>(&cells, live, values, source, &mut best_stages.row(source));
                }
            },
        );
    }

    /// Offers targets whose `values` over the columns `live` have come down to the row of `source`.
    #[inline(always)]
    fn offer<L: Lanes, const G: usize>(
        &self,
        targets: &[Cell; G],
        live: &Range<usize>,
        values: &[&mut [f64]; G],
        source: &Source,
        row: &mut BestRow,
    ) {
        let columns = overlap(live, &source.band);
        if columns.is_empty() {
            return;
        }
        let (mut bases, mut paid, mut bands) = ([0.0; G], [0.0; G], [&[][..]; G]);
        for i in 0..G {
            let charge = self.stage_costs.charge(source.cell, targets[i]);
            (bases[i], paid[i]) = (charge.base, charge.observations);
            bands[i] =
                &values[i][columns.start - live.start..].as_chunks().0[..columns.len() / LANES];
        }
        let rates = self.block.rate.get(self.block.cells(source.cell.row, &columns));
        let rates = rates.map(|rates| rates.as_chunks().0);
        for (index, slot) in row.slots(&columns).iter_mut().enumerate() {
            let mut costs = [L::splat(0.0); G];
            for i in 0..G {
                let mut cost = L::splat(bases[i]);
                if let Some(rates) = rates {
                    cost = cost + L::splat(paid[i]) * L::of(rates[index]);
                }
                costs[i] = cost + L::of(bands[i][index]);
            }
            let mut least = costs[0];
            for cost in &costs[1..] {
                least = least.min(*cost);
            }
            let mut best = read::<L>(slot);
            if least.below(best.cost * L::splat(1.0 + 2.0 * TIE)) != 0 {
                for i in 0..G {
                    let size = L::splat((targets[i].row - source.cell.row) as i64 as f64);
                    let column = columns.start + index * LANES;
                    best.consider(source.permit(column, costs[i], size), size);
                }
                write(slot, best);
            }
        }
    }

    /// Drops the targets that no row below the block would choose over a nearer one. A stage to the
    /// nearer one is charged at its cell's `paid_row`.
    ///
    /// If going on from the nearer target costs more than it saves at every state of this row, it
    /// does so on average from every earlier state too.
    pub fn drop_dominated(
        &self,
        targets: &mut Vec<Target>,
        negligible: f64,
        paid_row: fn(Cell) -> usize,
    ) {
        let (block, sampling) = (self.block, self.stage_costs.sampling);
        // With a discount on larger stages, going on need not cost anything.
        if sampling.least_increment < 0.0 {
            return;
        }
        let allowed = |target: &Target| target.cell.first + 1 >= block.bottom + sampling.smallest;
        let Some(mut rival) = targets.iter().rposition(allowed) else { return };
        let mut likeliest = block.middle(block.bottom).start;
        with_lanes!(self.instruction_set, L => for index in (0..rival).rev() {
            let (target, near) = (&targets[index], &targets[rival]);
            let observations = (target.cell.first - paid_row(near.cell)) as f64;
            let extra =
                Charge { base: observations * sampling.least_increment + negligible, observations };
            let mut most = 0.0;
            if L::splat(0.0).below(saving(block, near, target, extra, likeliest)) != 0 {
                rival = index;
                continue;
            }
            for column in overlap(&target.live, &block.window).step_by(LANES) {
                let saved: L = saving(block, near, target, extra, column);
                if L::splat(most).below(saved) != 0 {
                    (most, likeliest) = (saved.array().into_iter().fold(most, f64::max), column);
                }
            }
            if most > 0.0 {
                rival = index;
            } else {
                targets[index].live = 0..0;
            }
        });
        targets.retain(|target| !target.live.is_empty());
    }
}

/// What the states from `column` gain by going to `far` and not to `near`, for an `extra` cost.
#[inline(always)]
fn saving<L: Lanes>(block: &Block, near: &Target, far: &Target, extra: Charge, column: usize) -> L {
    let extra = extra.with(block.rates::<L>(block.bottom, column));
    near.lanes::<L>(block, column) - (far.lanes::<L>(block, column) + extra)
}
