//! The last stage, for problems in which the better decision changes only once along a row.
//!
//! Only a few target rows are rolled back, and the rows between two of them form a stretch. Within
//! a stretch, one more observation lowers the expected cost of stopping only at the crossing, so a
//! walk along it takes one step for each size. That cost never rises with the size, so most
//! stretches are ruled out by their far end alone. Gains are added from the far end, so nothing
//! cancels.
//!
//! Near the best size, that bound is too weak. But there the cost lies close to the chord between a
//! stretch's ends. Its sag, the most that it falls below the chord, can only shrink on average, so
//! the sag is found on one row and rolled back to bound many others.

use std::array::{from_fn, from_mut};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::take;
use std::ops::Range;

use rayon::prelude::*;

use super::TIE;
use super::block::{Block, Crossing, Step};
use super::grid::{Cell, Grid, ending_in};
use super::kernels::Best;
use super::posterior::Total;
use super::rollback::{GROUP, Rollback};
use super::sampling::{Charge, Sampling};
use super::sources::{BestStages, Source};
use super::target::{Target, descend};
use crate::control::Cancelled;
use crate::simd::Aligned;
use crate::simd::{LANES, Lanes, with_lanes};

/// A stretch's length is the first number times the square root of its row, and at least the
/// second. The extra rollbacks of shorter stretches would cost more than the walks that they save.
const STRETCH: (usize, usize) = (7, 80);
/// The number of sizes whose costs are computed before any is compared. Most such runs hold no
/// winner.
const RUN: usize = 32;
/// In a band of up to this many states, a sag saves less than it costs.
const LEAST_SAGGING: usize = 32;
/// A sag is raised by this share of the loss, which is far more than its rounding.
const SAG_ROUNDING: f64 = 1e-9;
/// Probabilities below the exponential of this may underflow, and cannot be carried by ratios.
const LOG_UNDERFLOW: f64 = -600.0;

pub struct LastStage {
    /// The stretches of exact rows, and then the cells of the grid.
    ends: Vec<Cell>,
    exact_rows: usize,
    /// For the leading stretches, in order: the values of the target less the sag.
    lowered: Vec<Target>,
    /// The distance at which each sag is worth computing again, keyed by the last row of its
    /// stretch.
    renewals: BTreeMap<usize, usize>,
    /// The values of each target, and of each of `lowered`, at the places of the block's sources.
    snapshots: [Vec<Aligned>; 2],
    crossings: Vec<Crossing>,
    links: Vec<Link>,
    /// From the highest down, the rows whose crossing is no parent of the next.
    breaks: Vec<usize>,
    /// By stage size: the cost from an exact source, the cost from a relaxed one, and zeros.
    stage_costs: [Vec<f64>; 3],
    log_factorials: Vec<f64>,
    inverses: Vec<f64>,
}

type Ends<'a> = (Cell, &'a [f64], Option<(&'a [f64], &'a [f64])>);

/// A row's crossing, as a walk needs it.
#[derive(Clone, Copy, Default)]
struct Link {
    gain: f64,
    /// Whether the step to the next crossing is a success, how many such results that has, and one
    /// over the probability of the step.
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
            lowered: Vec::new(),
            renewals: BTreeMap::new(),
            snapshots: Default::default(),
            crossings: vec![Crossing::default(); exact_rows + 1],
            links: vec![Link::default(); exact_rows + 1],
            breaks: Vec::new(),
            stage_costs: [Sampling::exactly, Sampling::at_least, |_: &_, _| 0.0]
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
        let (set, sources) = (rollback.instruction_set, rollback.sources);
        let (costs, least_len) = (best_stages.costs(), 1 + 4_000 / block.window.len());
        let is_moving = |cell| targets.iter().any(|target| target.cell == cell);
        self.lowered.retain(|lowered| lowered.row == block.top + 1 && is_moving(lowered.cell));
        let ([own, lowered], mut sags) = (&mut take(&mut self.snapshots), take(&mut self.lowered));
        own.resize_with(targets.len(), Aligned::default);
        lowered.resize_with(sags.len(), Aligned::default);
        let groups = targets.par_chunks_mut(GROUP).zip(own.par_chunks_mut(GROUP));
        let ends = groups.with_min_len(least_len.div_ceil(GROUP)).fold(
            || costs.clone(),
            |mut costs, (group, snapshots)| {
                come_down(rollback, group, snapshots);
                with_lanes!(set, L => for (target, losses) in group.iter().zip(&*snapshots) {
                    self.lower_to_end::<L>(rollback, target.cell, losses, &mut costs);
                });
                costs
            },
        );
        let lesser = |one: Vec<f64>, other: Vec<f64>| {
            one.iter().zip(other).map(|(a, b)| b.min(*a)).collect()
        };
        let mut to_beat = ends.reduce_with(lesser).unwrap_or(costs);
        let groups = sags.par_chunks_mut(GROUP).zip(lowered.par_chunks_mut(GROUP));
        groups.for_each(|(group, snapshots)| come_down(rollback, group, snapshots));
        (self.snapshots, self.lowered) = ([take(own), take(lowered)], sags);
        to_beat.iter_mut().for_each(|cost| *cost = *cost * (1.0 + 4.0 * TIE) + f64::MIN_POSITIVE);

        let logs = |source: &Source| self.log_sequences(block, source.cell.row, &source.band);
        let logs: Vec<_> = sources.par_iter().with_min_len(least_len).map(logs).collect();
        let options =
            (0..targets.len()).into_par_iter().with_min_len(least_len / 8 + 1).map(|index| {
                let (ends, mut options) = (self.ends_of(targets, index), Vec::new());
                with_lanes!(set, L => for (source, logs) in sources.iter().zip(&logs) {
                    self.offer::<L>(rollback, ends, (source, logs), &to_beat, &mut options);
                });
                rollback.control.check().map(|()| options)
            });
        for (place, cost, size) in options.collect::<Result<Vec<_>, _>>()?.into_iter().flatten() {
            best_stages.consider(place, cost, size);
        }
        for source in sources.iter().filter(|source| source.cell.relaxed) {
            // The stage may end inside the source's own cell.
            let (row, charge) =
                (source.cell.row, rollback.stage_costs.charge(source.cell, source.cell));
            with_lanes!(set, L => best_stages.row(source).update::<L>(#[inline(always)] |at, best| {
                let stop = L::load(block.final_stop(row, &(at..at + LANES)), 0);
                best.consider(charge.with(block.rates::<L>(row, at)) + stop, L::splat(0.0));
            }));
        }

        if block.fading.is_some()
            && sources.len() > 1
            && to_beat.len() > LEAST_SAGGING * sources.len()
        {
            self.renew_sags(rollback, targets)?;
        }
        Ok(())
    }

    /// A stretch's sag is smaller from further away, so it is computed again as the distance
    /// doubles.
    fn renew_sags(&mut self, rollback: &Rollback, targets: &[Target]) -> Result<(), Cancelled> {
        let (block, row) = (rollback.block, rollback.block.bottom);
        let is_due = |ends: &&[Target]| {
            let (far, near) = (ends[0].cell, ends[1].cell.row);
            let distance = self.lowered_at(far).map_or(far.row - near, |_| self.renewals[&far.row]);
            far.first == near + 1 && far.row <= self.exact_rows && near >= row + distance
        };
        let due: Vec<_> = targets.windows(2).filter(is_due).collect();
        let found = due.into_par_iter().map(|ends| {
            rollback.control.check()?;
            Ok(with_lanes!(rollback.instruction_set, L =>
                self.lower::<L>(block, &ends[0], &ends[1])))
        });
        for lowered in found.collect::<Result<Vec<_>, _>>()? {
            self.renewals.insert(lowered.cell.row, 2 * (lowered.cell.first - row));
            self.lowered.retain(|held| held.cell != lowered.cell);
            self.lowered.push(lowered);
        }
        self.lowered.sort_by_key(|lowered| Reverse(lowered.cell.row));
        Ok(())
    }

    fn lowered_at(&self, cell: Cell) -> Option<usize> {
        self.lowered.binary_search_by_key(&Reverse(cell.row), |held| Reverse(held.cell.row)).ok()
    }

    /// A target's cell and values. If its sag is known, also the next target's values and its own
    /// lowered ones.
    fn ends_of(&self, targets: &[Target], index: usize) -> Ends<'_> {
        let (cell, [own, lowered]) = (targets[index].cell, &self.snapshots);
        let has_near = targets.get(index + 1).is_some_and(|near| near.cell.row + 1 == cell.first);
        let chord = self
            .lowered_at(cell)
            .filter(|_| has_near)
            .map(|at| (&own[index + 1][..], &lowered[at][..]));
        (cell, &own[index], chord)
    }

    /// Lowers `costs` to those of the stages that end with `cell`.
    #[inline(always)]
    fn lower_to_end<L: Lanes>(
        &self,
        rollback: &Rollback,
        cell: Cell,
        losses: &[f64],
        costs: &mut [f64],
    ) {
        let end = if cell.row <= self.exact_rows { Cell::exact(cell.row) } else { cell };
        for source in rollback.sources.iter().filter(|source| source.cell.row < cell.row) {
            let charge = rollback.stage_costs.charge(source.cell, end);
            for (place, at) in
                source.places().step_by(LANES).zip(source.band.clone().step_by(LANES))
            {
                let cost = charge.with(rollback.block.rates::<L>(source.cell.row, at))
                    + L::load(losses, place);
                cost.min(L::load(costs, place)).store(costs, place);
            }
        }
    }

    /// For each state of `source` at which a size in this stretch might cost less than `to_beat`,
    /// adds the state's place, the least cost and the best size to `options`.
    #[inline(always)]
    fn offer<L: Lanes>(
        &self,
        rollback: &Rollback,
        (cell, losses, chord): Ends,
        (source, log_sequences): (&Source, &[f64]),
        to_beat: &[f64],
        options: &mut Vec<(usize, f64, f64)>,
    ) {
        let (block, stage_costs, row) = (rollback.block, rollback.stage_costs, source.cell.row);
        let (band, places) = (&source.band, source.places());
        if cell.row <= row {
            return;
        }
        let (least, near) = (stage_costs.charge(source.cell, cell), cell.first - 1);
        let chord = chord.filter(|_| near >= row + stage_costs.sampling.smallest).map(
            |(nearer, lowered)| {
                let (to_near, length) =
                    (stage_costs.charge(source.cell, Cell::exact(near)), (cell.row - near) as f64);
                let base = to_near.base + length * stage_costs.sampling.least_increment;
                (
                    to_near,
                    Charge { base, observations: to_near.observations + length },
                    &nearer[places.clone()],
                    &lowered[places.clone()],
                )
            },
        );
        let (losses, to_beat, known) =
            (&losses[places.clone()], &to_beat[places.clone()], options.len());
        for at in (0..band.len()).step_by(LANES) {
            let (loss, to_beat, rates) =
                (L::load(losses, at), L::load(to_beat, at), block.rates::<L>(row, band.start + at));
            let cost = least.with(rates) + loss;
            let (mut lanes, mut sizes) = (cost.below(to_beat), L::splat((cell.row - row) as f64));
            if let Some((to_near, to_far, nearer, lowered)) = chord.filter(|_| lanes != 0) {
                let lowered = L::load(lowered, at);
                let at_near = to_near.with(rates) + (L::load(nearer, at) - loss) + lowered;
                let at_far = to_far.with(rates) + lowered;
                lanes &= at_near.min(at_far).below(to_beat);
                // No size can win beyond the one at which the lowered chord passes the cost to
                // beat.
                let share = (to_beat - at_far) / (at_near - at_far);
                let walked = share * L::splat((cell.row - near) as f64);
                sizes = at_near.if_at_most(to_beat, sizes, walked.min(sizes));
            }
            // Until its walk, an option in a stretch holds the length of that walk as its size.
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize;
                options.push((places.start + at + lane, cost.array()[lane], sizes.array()[lane]));
                lanes &= lanes - 1;
            }
        }
        if cell.row > self.exact_rows {
            return;
        }
        // States share a walk with others that go about as far, on either side of the crossing.
        options[known..].sort_by(|a, b| b.2.total_cmp(&a.2));
        for some in options[known..].chunks_mut(LANES) {
            let first = cell.first.max(cell.row.saturating_sub(some[0].2 as usize + 1));
            let at: [usize; LANES] =
                from_fn(|lane| some[lane.min(some.len() - 1)].0 - places.start);
            let rates = block.rate.get(block.cells(row, band));
            let outcome = L::of(at.map(|at| rates.map_or(0.0, |rates| rates[at])));
            let common = stage_costs.with_unpaid(source.cell, 0.0, 0).with(outcome);
            let to_beat = L::of(at.map(|at| to_beat[at]));
            let states = States {
                row,
                successes: at.map(|at| band.start + at),
                log_sequences: at.map(|at| log_sequences[at]),
                by_size: &self.stage_costs[usize::from(source.cell.relaxed)],
                outcome,
                room: to_beat - least.with(outcome) + common,
                to_beat,
            };
            let best =
                self.walk(&states, Cell { first, ..cell }, L::of(at.map(|at| losses[at])) + common);
            for (lane, option) in some.iter_mut().enumerate() {
                (option.1, option.2) = (best.cost.array()[lane], best.choice.array()[lane]);
            }
        }
    }

    /// The values of `far` less the sag of its stretch, whose other end is `near`.
    #[inline(always)]
    fn lower<L: Lanes>(&self, block: &Block, far: &Target, near: &Target) -> Target {
        let (mut lowered, row, never) = (far.clone(), far.row, L::splat(f64::INFINITY));
        let (logs, size) = (self.log_sequences(block, row, &far.live), (far.cell.row - row) as f64);
        for first in far.live.clone().step_by(LANES) {
            let (loss, nearer) = (far.lanes::<L>(block, first), near.lanes::<L>(block, first));
            // At this cost for each observation, the two ends are tied.
            let slope = (nearer - loss) / L::splat((far.cell.row - near.cell.row) as f64);
            let states = States {
                row,
                successes: from_fn(|lane| first + lane),
                log_sequences: from_fn(|lane| logs[first + lane - far.live.start]),
                by_size: &self.stage_costs[2],
                outcome: slope,
                room: never,
                to_beat: never,
            };
            let best = self.walk(&states, far.cell, loss);
            let least = best.cost - slope * L::splat(size) - nearer * L::splat(SAG_ROUNDING);
            least.store(lowered.at_mut(&(first..first + LANES)), 0);
        }
        lowered
    }

    /// The log probability of one sequence that ends at each of some `states`, if a walk can start
    /// there.
    fn log_sequences(&self, block: &Block, row: usize, states: &Range<usize>) -> Vec<f64> {
        if row >= self.exact_rows || states.is_empty() {
            return Vec::new();
        }
        let (logs, at_crossing) = (block.log_sequences(row, states), self.log_sequence(row));
        logs[states.start - block.window.start..][..states.len()]
            .iter()
            .map(|log| log + at_crossing)
            .collect()
    }

    fn log_choose(&self, size: usize, count: usize) -> f64 {
        let factorial = &self.log_factorials;
        factorial[size] - factorial[count] - factorial[size - count]
    }

    /// The log probability of one sequence that ends at the crossing of `row`.
    fn log_sequence(&self, row: usize) -> f64 {
        let crossing = &self.crossings[row];
        crossing.log_mass - self.log_choose(row, crossing.successes)
    }

    /// The best size in `stretch`, given the expected `loss` at its far end.
    #[inline(always)]
    fn walk<L: Lanes>(&self, states: &States<L>, stretch: Cell, loss: L) -> Best<L> {
        let States { row: source, by_size, outcome, room, to_beat, .. } = *states;
        let (mut loss, successes) = (loss, L::of(states.successes.map(|s| s as i64 as f64)));
        let counts = [L::splat(source as f64) - successes, successes];
        let (mut row, lowest) = (stretch.row, stretch.first.max(source + 1));
        let size = L::splat((row - source) as f64);
        let mut found =
            Best { cost: L::splat(by_size[row - source]) + size * outcome + loss, choice: size };
        // The loss only grows from here, so the walk ends once no state can gain from it.
        while row > lowest && loss.below(room) != 0 {
            let (probabilities, clear) = self.probability_of_crossing(states, row - 1);
            let broken = self.breaks.get(self.breaks.partition_point(|&other| other >= row - 1));
            let end = if clear { lowest.max(broken.map_or(0, |row| row + 1)) } else { row - 1 };
            let (start, links, inverses) =
                ((row, loss, found), &self.links[..], &self.inverses[..]);
            (row, loss, found) = L::apart(
                #[inline(always)]
                move || {
                    let ((mut row, mut loss, mut best), mut probability) =
                        (start, L::of(probabilities));
                    let has_outcome =
                        L::splat(0.0).below(outcome) | outcome.below(L::splat(0.0)) != 0;
                    let mut costs = [L::splat(0.0); RUN];
                    while row > end && loss.below(room) != 0 {
                        let steps = (row - end).min(RUN);
                        row -= steps;
                        let (size, links) = (row - source, &links[row - 1..][..steps + 1]);
                        let (stage_costs, inverses) =
                            (&by_size[size..][..steps], &inverses[size..][..steps]);
                        let mut paid = L::splat((size + steps) as i64 as f64) * outcome;
                        let mut least = L::splat(f64::INFINITY);
                        repeat_downwards(
                            steps,
                            has_outcome,
                            #[inline(always)]
                            |i, has_outcome| {
                                loss = loss + probability * L::splat(links[i + 1].gain);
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
                                probability = probability * (paths * L::splat(scale * inverses[i]));
                            },
                        );
                        if least.below(to_beat.min(
                            best.cost * L::splat(1.0 + 4.0 * TIE) + L::splat(f64::MIN_POSITIVE),
                        )) != 0
                        {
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
        found
    }

    /// The probability of meeting the crossing of `row`, and whether it is clear of underflow.
    #[inline(never)]
    fn probability_of_crossing<L>(&self, states: &States<L>, row: usize) -> ([f64; LANES], bool) {
        let (crossing, size) = (&self.crossings[row], row - states.row);
        let (log_sequence, mut clear) = (self.log_sequence(row), true);
        let probabilities =
            from_fn(|i| match crossing.successes.checked_sub(states.successes[i]) {
                Some(needed) if needed <= size && states.log_sequences[i].is_finite() => {
                    let log =
                        self.log_choose(size, needed) + (log_sequence - states.log_sequences[i]);
                    clear &= log > LOG_UNDERFLOW;
                    if log > LOG_UNDERFLOW { log.exp() } else { 0.0 }
                }
                _ => 0.0,
            });
        (probabilities, clear)
    }
}

/// Calls `step` from `steps - 1` down to 0, in a way that lets the compiler unroll the usual case.
#[inline(always)]
fn repeat_downwards(steps: usize, flag: bool, mut step: impl FnMut(usize, bool)) {
    if steps == RUN && !flag {
        for i in (0..RUN).rev() {
            step(i, false);
        }
    } else {
        for i in (0..steps).rev() {
            step(i, flag);
        }
    }
}

/// Divides the rows into stretches. Short ones give better bounds but each needs a rollback, so
/// they are used only where many studies are likely to end.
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

/// Eight states of one row, and what their stages cost by size and for each observation.
struct States<'a, L> {
    row: usize,
    successes: [usize; LANES],
    log_sequences: [f64; LANES],
    by_size: &'a [f64],
    outcome: L,
    /// The expected loss below which a size in the current stretch might win.
    room: L,
    /// No option that costs more can win or tie.
    to_beat: L,
}

/// `take_snapshots`, for all of a `group` at once if they are on one row.
fn come_down(rollback: &Rollback, group: &mut [Target], snapshots: &mut [Aligned]) {
    let is_level = group.iter().all(|target| target.row > rollback.block.top);
    with_lanes!(rollback.instruction_set, L => match group.first_chunk_mut::<GROUP>() {
        Some(group) if is_level => take_snapshots::<L, GROUP>(rollback, group, snapshots),
        _ => for (target, snapshot) in group.iter_mut().zip(snapshots.chunks_mut(1)) {
            take_snapshots::<L, 1>(rollback, from_mut(target), snapshot);
        }
    });
}

/// Takes a `group` on one row through the block, and writes its values at the sources' places.
#[inline(always)]
fn take_snapshots<L: Lanes, const G: usize>(
    rollback: &Rollback,
    group: &mut [Target; G],
    snapshots: &mut [Aligned],
) {
    let (block, mut sources) = (rollback.block, rollback.sources_below(group[0].row));
    for (target, snapshot) in group.iter().zip(&mut *snapshots) {
        snapshot.reuse(rollback.sources.last().map_or(0, |source| source.places().end));
        if let Some(source) = rollback.sources.iter().find(|source| source.cell.row == target.row) {
            for (place, column) in
                source.places().step_by(LANES).zip(source.band.clone().step_by(LANES))
            {
                target.lanes::<L>(block, column).store(snapshot, place);
            }
        }
    }
    descend::<L, G>(
        group,
        block,
        block.bottom,
        #[inline(always)]
        |row, live, values| {
            if let Some(source) = sources.first().filter(|source| source.cell.row == row) {
                let stop = block.final_stop(row, &source.band);
                for (at, column) in source.band.clone().step_by(LANES).enumerate() {
                    for (values, snapshot) in values.iter().zip(&mut *snapshots) {
                        let held = live.contains(&column).then(|| &values[column - live.start..]);
                        L::load(held.unwrap_or(&stop[at * LANES..]), 0)
                            .store(snapshot, source.places().start + at * LANES);
                    }
                }
                sources = &sources[1..];
            }
        },
    );
}
