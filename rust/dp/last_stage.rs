//! The last stage, for losses that cross once along a row.
//!
//! Only a few target rows are rolled back. Between two of them, one more observation lowers the
//! expected cost of stopping only through the crossing, which takes one step for each size. That
//! cost never rises with the size, so most stretches are ruled out by their far end alone. Gains
//! are added from the far end, so nothing cancels.

use std::array::{from_fn, from_mut};

use rayon::prelude::*;

use super::TIE;
use super::block::{Block, Crossing, Step};
use super::grid::{Cell, Grid, ending_in};
use super::kernels::Best;
use super::posterior::Total;
use super::rollback::Rollback;
use super::sampling::{Sampling, StageCosts};
use super::sources::{BestRow, BestStages, Source};
use super::target::{Target, descend};
use crate::control::Cancelled;
use crate::simd::Aligned;
use crate::simd::{LANES, Lanes, with_lanes};

/// A stretch is so many roots of its row long, and at least the second. Its rollback costs more than
/// the walk that a shorter one would save.
const STRETCH: (usize, usize) = (5, 80);
/// The sizes whose costs are worked out before any is looked at. Most runs hold no winner.
const RUN: usize = 16;
/// Chances below the exponential of this may underflow, and cannot be carried by ratios.
const LOG_UNDERFLOW: f64 = -600.0;

pub struct LastStage {
    /// The stretches of exact rows, and then the cells of the grid.
    ends: Vec<Cell>,
    exact_rows: usize,
    /// For each target, its values on the bands of the block's sources.
    snapshots: Vec<Aligned>,
    crossings: Vec<Crossing>,
    links: Vec<Link>,
    /// From the highest down, the rows whose crossing is no parent of the next.
    breaks: Vec<usize>,
    /// By size, the costs from an exact source and from a relaxed one.
    stage_costs: [Vec<f64>; 2],
    log_factorials: Vec<f64>,
    inverses: Vec<f64>,
}

/// A row's crossing, as a walk needs it.
#[derive(Clone, Copy, Default)]
struct Link {
    gain: f64,
    /// Whether the step to the next crossing is a success, how many such results that has, and one
    /// over the chance of the step.
    success: bool,
    count: f64,
    scale: f64,
}

impl LastStage {
    pub fn new(
        grid: &Grid,
        sampling: &Sampling,
        multiple: usize,
        longest_path: Option<usize>,
    ) -> Self {
        let (mut total, exact_rows) = (Total::default(), grid.exact_rows);
        Self {
            ends: [stretches(exact_rows, multiple, longest_path), grid.cells.clone()].concat(),
            exact_rows,
            snapshots: Vec::new(),
            crossings: vec![Crossing::default(); exact_rows + 1],
            links: vec![Link::default(); exact_rows + 1],
            breaks: Vec::new(),
            stage_costs: [Sampling::exactly, Sampling::at_least]
                .map(|cost| (0..=exact_rows).map(|size| cost(sampling, size)).collect()),
            inverses: (0..=exact_rows).map(|k| 1.0 / k as f64).collect(),
            log_factorials: (0..=exact_rows).map(|k| total.add((k.max(1) as f64).ln())).collect(),
        }
    }

    /// The targets that start in `block`.
    pub fn ends_in(&self, block: &Block) -> Vec<Target> {
        let cells = ending_in(&self.ends, block.bottom, block.top);
        cells.map(|cell| Target::stopping(cell, block, &(0..0), true)).collect()
    }

    /// Offers every size of last stage to the sources of the block.
    pub fn run(
        &mut self,
        rollback: &Rollback,
        targets: &mut [Target],
        best_stages: &mut BestStages,
    ) -> Result<(), Cancelled> {
        let block = rollback.block;
        for row in (block.bottom..=block.top.min(self.exact_rows)).rev() {
            let crossing @ Crossing { successes, gain, step, .. } = block.outline(row).crossing;
            let Step { success, scale } = step.unwrap_or_default();
            let count = 1.0 + if success { successes } else { row - successes } as f64;
            (self.crossings[row], self.links[row]) =
                (crossing, Link { gain, success, count, scale });
            self.breaks.extend(step.is_none().then_some(row));
        }
        self.snapshots.resize_with(targets.len(), Aligned::default);
        let pairs = targets.par_iter_mut().zip(&mut self.snapshots);
        pairs.with_min_len(1 + 4_000 / block.window.len()).for_each(|(target, snapshot)| {
            with_lanes!(rollback.instruction_set, L => take_snapshot::<L>(rollback, target, snapshot));
        });

        let (mut end, mut work) = (0, Vec::new());
        for (source, row) in rollback.sources.iter().zip(best_stages.rows(rollback.sources)) {
            work.extend((!source.band.is_empty()).then_some((source, end, row)));
            end += source.band.len();
        }
        work.into_par_iter().try_for_each(|(source, start, mut row)| {
            rollback.control.check()?;
            with_lanes!(rollback.instruction_set, L => self.offer::<L>(rollback, targets, source, start, &mut row));
            Ok(())
        })
    }

    /// `start` is where the source's band begins in each snapshot.
    #[inline(always)]
    fn offer<L: Lanes>(
        &self,
        rollback: &Rollback,
        targets: &[Target],
        source: &Source,
        start: usize,
        best_stages: &mut BestRow,
    ) {
        let (block, stage_costs, row) = (rollback.block, rollback.stage_costs, source.cell.row);
        let mut log_sequences = Vec::new();
        if row < self.exact_rows {
            log_sequences = block.log_sequences(row, &source.band);
            let at_crossing = self.log_sequence(row);
            log_sequences.iter_mut().for_each(|log| *log += at_crossing);
        }
        let ahead = targets.iter().zip(&self.snapshots).filter(|(target, _)| target.cell.row > row);
        let stretches: Vec<_> = ahead
            .map(|(&Target { cell, .. }, losses)| {
                let end = if cell.row <= self.exact_rows { Cell::exact(cell.row) } else { cell };
                let charges = [cell, end].map(|end| stage_costs.charge(source.cell, end));
                (cell, charges, &losses[start..start + source.band.len()])
            })
            .collect();
        best_stages.update::<L>(
            #[inline(always)]
            |first, best| {
                let (at, outcome) = (first - source.band.start, block.rates::<L>(row, first));
                let mut to_beat = best.cost;
                for (_, [_, whole], losses) in &stretches {
                    to_beat = to_beat.min(whole.with(outcome) + L::load(losses, at));
                }
                let margin = L::splat(1.0 + 4.0 * TIE);
                for &(stretch, [least, _], losses) in &stretches {
                    let loss = L::load(losses, at);
                    let to_beat = to_beat.min(best.cost) * margin + L::splat(f64::MIN_POSITIVE);
                    let room = to_beat - least.with(outcome);
                    let open = loss.below(room);
                    if open != 0 && stretch.row > self.exact_rows {
                        best.consider(
                            least.with(outcome) + loss,
                            L::splat((stretch.row - row) as f64),
                        );
                    } else if open != 0 {
                        let log_sequences = &log_sequences[first - block.window.start..][..LANES];
                        let states = States {
                            cell: source.cell,
                            first,
                            log_sequences,
                            outcome,
                            open,
                            room,
                            to_beat,
                        };
                        self.walk(rollback.stage_costs, &states, stretch, loss, best);
                    }
                }
                if source.cell.relaxed {
                    // The stage may end inside the source's own cell.
                    let cost = stage_costs.charge(source.cell, source.cell).with(outcome);
                    let stop = L::load(block.final_stop(row, &(first..first + LANES)), 0);
                    best.consider(cost + stop, L::splat(0.0));
                }
            },
        );
    }

    fn log_choose(&self, size: usize, count: usize) -> f64 {
        let factorial = &self.log_factorials;
        factorial[size] - factorial[count] - factorial[size - count]
    }

    /// The log chance of one sequence that ends at the crossing of `row`.
    fn log_sequence(&self, row: usize) -> f64 {
        let crossing = &self.crossings[row];
        crossing.log_mass - self.log_choose(row, crossing.successes)
    }

    /// Offers each size in `stretch`, given the expected `loss` at its far end.
    #[inline(always)]
    fn walk<L: Lanes>(
        &self,
        stage_costs: StageCosts,
        states: &States<L>,
        stretch: Cell,
        loss: L,
        found: &mut Best<L>,
    ) {
        let States { cell, first, outcome, to_beat, .. } = *states;
        let (source, by_size) = (cell.row, &self.stage_costs[usize::from(cell.relaxed)][..]);
        let common_cost = stage_costs.with_unpaid(cell, 0.0, 0).with(outcome);
        let (mut loss, room) = (loss + common_cost, states.room + common_cost);
        let successes = L::of(from_fn(|i| (first + i) as f64));
        let counts = [L::splat(source as f64) - successes, successes];
        let (mut row, lowest) = (stretch.row, stretch.first.max(source + 1));
        let size = L::splat((row - source) as f64);
        found.consider(L::splat(by_size[row - source]) + size * outcome + loss, size);
        // The loss only grows from here, so the walk ends once it leaves no state any room.
        while row > lowest && loss.below(room) != 0 {
            let (chances, clear) = self.chance_of_crossing(states, row - 1);
            let broken = self.breaks.get(self.breaks.partition_point(|&other| other >= row - 1));
            let end = if clear { lowest.max(broken.map_or(0, |row| row + 1)) } else { row - 1 };
            let (start, links, inverses) =
                ((row, loss, *found), &self.links[..], &self.inverses[..]);
            (row, loss, *found) = L::apart(
                #[inline(always)]
                move || {
                    let ((mut row, mut loss, mut best), mut chance) = (start, L::of(chances));
                    let has_outcome = L::splat(0.0).below(outcome) != 0;
                    let mut costs = [L::splat(0.0); RUN];
                    while row > end && loss.below(room) != 0 {
                        let steps = (row - end).min(RUN);
                        row -= steps;
                        let (size, links) = (row - source, &links[row - 1..][..steps + 1]);
                        let (stage_costs, inverses) =
                            (&by_size[size..][..steps], &inverses[size..][..steps]);
                        let mut paid = L::splat((size + steps) as i64 as f64) * outcome;
                        let mut least = L::splat(f64::INFINITY);
                        for i in (0..steps).rev() {
                            loss = loss + chance * L::splat(links[i + 1].gain);
                            costs[i] = L::splat(stage_costs[i]) + loss;
                            if has_outcome {
                                paid = paid - outcome;
                                costs[i] = costs[i] + paid;
                            }
                            least = least.min(costs[i]);
                            // Of the paths to this crossing, the share that came from the one
                            // before.
                            let Link { success, count, scale, .. } = links[i];
                            let paths = L::splat(count) - counts[usize::from(success)];
                            chance = chance * (paths * L::splat(scale * inverses[i]));
                        }
                        if least.below(to_beat) != 0 {
                            let mut choice = L::splat((size + steps) as i64 as f64);
                            for &cost in costs[..steps].iter().rev() {
                                choice = choice - L::splat(1.0);
                                best.consider(cost, choice);
                            }
                        }
                    }
                    (row, loss, best)
                },
            );
        }
    }

    /// The chance of meeting the crossing of `row`, and whether it is clear of underflow.
    #[inline(never)]
    fn chance_of_crossing<L>(&self, states: &States<L>, row: usize) -> ([f64; LANES], bool) {
        let (crossing, size) = (&self.crossings[row], row - states.cell.row);
        let (log_sequence, mut clear) = (self.log_sequence(row), true);
        let is_open = |i: usize| states.open >> i & 1 == 1 && states.log_sequences[i].is_finite();
        let chances = from_fn(|i| match crossing.successes.checked_sub(states.first + i) {
            Some(needed) if needed <= size && is_open(i) => {
                let log = self.log_choose(size, needed) + (log_sequence - states.log_sequences[i]);
                clear &= log > LOG_UNDERFLOW;
                if log > LOG_UNDERFLOW { log.exp() } else { 0.0 }
            }
            _ => 0.0,
        });
        (chances, clear)
    }
}

/// Short stretches bound better, but each needs a rollback. They pay only where many states are
/// likely to end their last stage.
fn stretches(horizon: usize, multiple: usize, longest_path: Option<usize>) -> Vec<Cell> {
    let after = |row: usize| {
        let longest = longest_path.unwrap_or(horizon).min(row);
        let length = STRETCH.0 * longest.isqrt() + (row - longest) / 4;
        let length = length.max(STRETCH.1).next_multiple_of(multiple);
        (row < horizon).then(|| Cell {
            first: row + 1,
            row: horizon.min(row + length),
            relaxed: true,
        })
    };
    std::iter::successors(after(0), |stretch| after(stretch.row)).collect()
}

/// Eight neighbouring states of a source.
struct States<'a, L> {
    cell: Cell,
    first: usize,
    log_sequences: &'a [f64],
    outcome: L,
    /// The expected loss below which a size in the stretch in hand might win.
    room: L,
    /// No option that costs more can win or tie.
    to_beat: L,
    /// A bit for each state that has room. The others are offered only the stretch's bound, which
    /// has lost already.
    open: u8,
}

#[inline(always)]
fn take_snapshot<L: Lanes>(rollback: &Rollback, target: &mut Target, snapshot: &mut Aligned) {
    let block = rollback.block;
    snapshot.reuse(rollback.sources.iter().map(|source| source.band.len()).sum());
    let mut rest = &mut snapshot[..];
    for source in rollback.sources {
        let values = rest.split_off_mut(..source.band.len()).expect("it holds every band");
        if target.row >= source.cell.row {
            descend::<L, 1>(from_mut(target), block, source.cell.row, |_, _, _| {});
            for column in source.band.clone().step_by(LANES) {
                target.lanes::<L>(block, column).store(values, column - source.band.start);
            }
        }
    }
    descend::<L, 1>(from_mut(target), block, block.bottom, |_, _, _| {});
}
