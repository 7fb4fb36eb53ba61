//! Lays the rows of a model out in blocks, from the horizon down.

use std::ops::{Range, RangeInclusive};

use super::block::{Block, Outline, hull, narrowed, overlap, whole_lanes};
use super::rows::{FORBIDDEN, Nature, Rows};
use super::study::{Scope, Study};
use crate::simd::Aligned;
use crate::simd::{LANES, Lanes, with_lanes};
use crate::stops::Stops;

pub struct Stream<'a> {
    rows: &'a mut dyn Rows,
    nature: Nature,
    study: &'a Study,
    scope: &'a Scope<'a>,
    /// The rows that are still to come, in rising order.
    runs: Vec<RangeInclusive<usize>>,
    least_cost: f64,
    /// The width of the last block.
    width: usize,
}

impl<'a> Stream<'a> {
    pub fn new(
        rows: &'a mut dyn Rows,
        study: &'a Study,
        scope: &'a Scope<'a>,
        runs: Vec<RangeInclusive<usize>>,
    ) -> Self {
        let (nature, least_cost) = (rows.nature(), study.least_cost());
        Self { rows, nature, study, scope, runs, least_cost, width: usize::MAX / 4 }
    }

    /// Enough rows to pay for sharing a block out, and few enough to stay in cache. Dominated sizes
    /// are dropped between blocks, and with many stages nearly all are.
    fn rows_in_block(&self) -> usize {
        let many_stages = self.study.stages.len() > 40 || self.study.repeats;
        (16_384 / self.width.next_power_of_two()).clamp(16, if many_stages { 16 } else { 32 })
    }

    /// Overwrites `block` with the rows that follow `before`, or says that there are none.
    pub fn fill(&mut self, block: &mut Block, before: Option<&Block>) -> bool {
        let Some((lowest, top)) = self.runs.pop().map(RangeInclusive::into_inner) else {
            return false;
        };
        let (bottom, states) = self.rows.extent(top, lowest.max(top - top % self.rows_in_block()));
        if bottom > lowest {
            self.runs.push(lowest..=bottom - 1);
        }
        // The row above has one more state, and a rollback reads the `Lanes` after its last.
        let columns = whole_lanes(states.start..states.end + 1 + LANES);
        (block.top, block.bottom) = (top, bottom);
        (block.origin, block.stride) = (columns.start, columns.len());
        block.window = 0..0;
        block.waiting_below = self.study.waiting_below();
        block.fading = self.scope.fades(self.study, &self.nature).then_some(self.scope.slack);
        let cells = block.stride * (top + 2 - bottom);
        let has_rate = self.nature.is_weighted || self.study.sampling.has_outcome_costs();
        for part in [&mut block.success, &mut block.failure, &mut block.stop] {
            part.reuse(cells);
        }
        block.early.reuse(if bottom < block.waiting_below { cells } else { 0 });
        block.rate.reuse(if has_rate { cells } else { 0 });
        for part in &mut block.decisions {
            part.reuse(if self.scope.restricts_states() { cells } else { 0 });
        }
        block.outlines.clear();
        block.verdicts.clear();
        with_lanes!(self.study.instruction_set, L => for row in block.rows().rev() {
            self.write_row::<L>(block, row);
        });
        self.width = block.window.len();

        block.stop[..block.stride].fill(0.0);
        block.rate[..if has_rate { block.stride } else { 0 }].fill(0.0);
        if let Some(before) = before.filter(|before| before.bottom == top + 1) {
            let shared = overlap(&columns, &(before.origin..before.origin + before.stride));
            if !shared.is_empty() {
                let (to, from) = (block.cells(top + 1, &shared), before.cells(top + 1, &shared));
                block.stop[to.clone()].copy_from_slice(&before.stop[from.clone()]);
                if has_rate {
                    block.rate[to].copy_from_slice(&before.rate[from]);
                }
            }
        }
        true
    }

    #[inline(always)]
    fn write_row<L: Lanes>(&mut self, block: &mut Block, observations: usize) {
        let (sampling, nature) = (&self.study.sampling, &self.nature);
        let row = self.rows.row(observations, &mut block.verdicts);
        let covered = row.first..row.first + row.success.len();
        let whole = block.cells(observations, &(block.origin..block.origin + block.stride));
        let known = block.cells(observations, &covered);
        let write = |part: &mut Aligned, values: &[f64]| {
            cleared(part, &whole, &known).copy_from_slice(values);
        };
        write(&mut block.success, row.success);
        write(&mut block.failure, row.failure);
        let stop = cleared(&mut block.stop, &whole, &known);
        for (stop, (&accept, &reject)) in stop.iter_mut().zip(row.accept.iter().zip(row.reject)) {
            *stop = if accept < reject { accept } else { reject };
        }
        if observations < block.waiting_below {
            match self.study.waiting.early {
                Stops { accept: true, .. } => write(&mut block.early, row.accept),
                Stops { reject: true, .. } => write(&mut block.early, row.reject),
                _ => cleared(&mut block.early, &whole, &known).fill(FORBIDDEN),
            }
        }
        if let Some(rate) = row.rate {
            write(&mut block.rate, rate);
        } else if !block.rate.is_empty() {
            let rates = cleared(&mut block.rate, &whole, &known);
            for (rate, (q, f)) in rates.iter_mut().zip(row.success.iter().zip(row.failure)) {
                *rate = q * sampling.per_success + f * sampling.per_failure;
            }
        }
        if !block.decisions[0].is_empty() {
            write(&mut block.decisions[0], row.accept);
            write(&mut block.decisions[1], row.reject);
        }

        let states = whole_lanes(covered.clone());
        let (early, first) = (block.early_stop(observations, &states), states.start);
        let (mut matter, mut band) = (states.clone(), states.clone());
        if nature.negligible >= 0.0 && !self.scope.restricts_states() {
            let level = L::splat(nature.negligible);
            matter = narrowed!(states, at => level.below(L::load(early, at - first)) != 0);
            band = matter.clone();
        }
        if self.scope.prune {
            let base = L::splat(self.least_cost + nature.noise);
            let size = L::splat(sampling.smallest as f64);
            band = narrowed!(band, at => {
                let least = base + size * block.rates(observations, at);
                least.below(L::load(early, at - first)) != 0
            });
        }
        // The window also holds the crossing, and the children of every state that matters.
        let (crossing, end) = (row.crossing, block.origin + block.stride - LANES);
        if !matter.is_empty() {
            matter = matter.start.saturating_sub(1)..matter.end + 1;
        }
        let needed = whole_lanes(hull(&matter, &(crossing.successes..crossing.successes + 2)));
        block.window = hull(&block.window, &overlap(&needed, &(block.origin..end)));
        block.outlines.push(Outline { covered, band, crossing });
    }
}

/// The `known` cells of a row, once the rest of the `whole` is 0.
#[inline(always)]
fn cleared<'a>(part: &'a mut [f64], whole: &Range<usize>, known: &Range<usize>) -> &'a mut [f64] {
    part[whole.start..known.start].fill(0.0);
    part[known.end..whole.end].fill(0.0);
    &mut part[known.clone()]
}
