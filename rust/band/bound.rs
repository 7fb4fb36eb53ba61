//! Lower bounds on all designs, from cells of rows that are narrowed while that pays.

use rayon::prelude::*;

use super::grid::Grid;
use super::induction::{Induced, Purpose};
use super::search::{Problem, Search, positive};
use crate::control::Cancelled;
use crate::dp::grid::Cell;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::band::{
    BATCH, COARSE_SHARE, FIRST_PARTS, LAST_LOOK_SHARE, MOST_BOUNDED_STAGES, MOST_BOXED_STAGES,
    NARROW_LEAD, ROW_WORK,
};
use crate::rates::space::Pattern;
use crate::stops::Waiting;

/// The most by which rounding and the edges of the windows can raise a cost, relatively.
const ROUNDING: f64 = 2e-6;
const BOX_BYTES: usize = 300;

/// The bound from one grid of cells.
pub struct Cells {
    share: f64,
    /// Whether the work grows only in proportion to the number of looks.
    is_linear: bool,
    bound: f64,
    work: f64,
    /// The least and the greatest first stage that might beat the best design.
    openings: (usize, usize),
}

/// A box of schedules with its lower bound. First looks that cannot beat the incumbent have been
/// removed from it, and `dropped` is a lower bound for those.
struct Weighed {
    ranges: Vec<Cell>,
    bound: f64,
    dropped: f64,
    work: f64,
}

/// The pattern with unlimited stages, in which any large stage can be replaced by smaller ones.
fn with_spare_stages(pattern: &Pattern) -> Pattern {
    let largest = pattern.largest.min(2 * pattern.smallest - pattern.unit);
    let waiting = Waiting { stages: 0, ..pattern.waiting };
    Pattern { stages: usize::MAX, repeats: true, largest, waiting, ..pattern.clone() }
}

impl Search<'_> {
    /// Designs whose objective is at least this can be pruned. With three or more fixed looks,
    /// aiming below the acceptable gap would take too many boxes.
    fn cutoff(&self) -> f64 {
        let is_hard = !self.problem.adapts && self.problem.pattern.stages > 2;
        self.value / (1.0 + 0.99 * if is_hard { self.fair_gap() } else { self.aim() })
    }

    /// The bound on the objective that follows from one on the cost.
    fn objective_bound(&self, cost: f64) -> f64 {
        let (pattern, multipliers) = (self.problem.pattern, positive(self.multipliers));
        let most = if pattern.open { f64::INFINITY } else { self.problem.laws.top() as f64 };
        let (form, cost) = (self.problem.form, cost * (1.0 - ROUNDING * self.roughness()));
        form.region
            .bound(multipliers, cost, most)
            .max(form.least_objective(*pattern.sizes(0).start()))
    }

    /// Cells for the designs with adaptive sizes, which include those with fixed sizes.
    fn cells(&self, openings: (usize, usize), share: f64) -> Grid {
        let (mut pattern, top) = (self.problem.pattern.clone(), self.problem.laws.top());
        if pattern.given.len() > 1 {
            let add = |row: &mut usize, size: &usize| {
                *row += size;
                Some(*row)
            };
            let layers = pattern
                .given
                .iter()
                .scan(0, add)
                .take_while(|&row| row <= top)
                .map(|row| vec![Cell::exact(row)]);
            return Grid::new(
                pattern.clone(),
                layers.collect(),
                pattern.open.then_some(top + pattern.unit),
            );
        }
        if pattern.stages_within(top) > MOST_BOUNDED_STAGES {
            pattern = with_spare_stages(&pattern);
        }
        Grid::relaxed(&pattern, openings, top, self.profile, share)
    }

    fn bound_by(
        &mut self,
        grid: &Grid,
        share: f64,
        openings: (usize, usize),
    ) -> Result<Cells, Cancelled> {
        let induced = self.induce(grid, self.multipliers, Purpose::Bound)?;
        let rows = grid.looks.iter().filter(|look| {
            look.layer == grid.looks[grid.looks.len() - 1].layer && look.lead > NARROW_LEAD
        });
        let work = induced.work
            + rows
                .map(|look| (ROW_WORK * self.problem.laws.likely(look.cell.row).len()) as f64)
                .sum::<f64>();
        self.spend(work);
        let bound = self.objective_bound(induced.cost);
        self.bound = self.bound.max(bound.min(self.dropped));
        let (live, dropped) =
            self.live(&induced, |cell| (cell.first.max(openings.0), cell.row.min(openings.1)));
        self.dropped = self.dropped.min(dropped);
        let openings = live.filter(|_| !grid.pattern.repeats).unwrap_or(openings);
        Ok(Cells { share, is_linear: grid.pattern.repeats, bound, work, openings })
    }

    pub fn first_bound(&mut self) -> Result<Cells, Cancelled> {
        let openings = self.problem.pattern.sizes(0).into_inner();
        // Under a time limit this may be the only lower bound, so use a finer grid.
        let share = COARSE_SHARE / if self.allowance.deadline.is_some() { 4.0 } else { 1.0 };
        self.bound = self.bound_by_waiting();
        self.bound_by(&self.cells(openings, share), share, openings)
    }

    /// A lower bound for fixed sizes where a decision waits for the last stage. That decision takes
    /// at least `least` observations, and the error rates say how many candidates must get it. This
    /// holds even where a mixture of a short and a long design is far cheaper than any one design.
    fn bound_by_waiting(&self) -> f64 {
        let Problem { form, pattern, adapts, least, covered, .. } = self.problem;
        if adapts || pattern.waiting.stages < pattern.stages {
            return 0.0;
        }
        // Fixed designs have thresholds, so they err less often on more extreme candidates.
        let waited = |share: f64, is_early: bool| {
            if is_early { 0.0 } else { share * least as f64 * (1.0 - ROUNDING) }
        };
        let early = pattern.waiting.early;
        let (rejected, accepted) =
            (waited(covered[0], early.reject), waited(covered[1], early.accept));
        let multipliers = Multipliers { false_accept: rejected, false_reject: accepted };
        form.region.bound(multipliers, rejected + accepted, f64::INFINITY)
    }

    pub fn refine_bound(&mut self, cells: &mut Cells) -> Result<(), Cancelled> {
        let stages = self.problem.pattern.stages_within(self.problem.laws.top());
        if !self.problem.adapts && stages <= MOST_BOXED_STAGES {
            return self.split_boxes(stages);
        }
        if !self.problem.adapts && self.problem.pattern.waiting.stages > 0 {
            self.bound_by_last_look()?;
        }
        // The cells lower the bound by about this many times the grid spacing.
        let mut slope = 2.0;
        while self.bound < self.cutoff() {
            let is_poor = self.gap() > self.fair_gap();
            let goal = if is_poor { self.fair_gap() } else { self.aim() };
            let (hidden, is_coarse) = (slope * cells.share, cells.share >= COARSE_SHARE / 4.0);
            let rest = if is_coarse { 0.0 } else { self.value / cells.bound - 1.0 - hidden };
            // If no grid can meet the goal, the cells should cause only a small part of the gap.
            let wanted =
                if rest < goal { (0.85 * (goal - rest)).max(goal / 8.0) } else { rest / 5.0 };
            let power = if cells.is_linear { 1.0 } else { 1.8 };
            let affordable = (cells.work / self.affordable(is_poor).max(1.0)).powf(1.0 / power);
            let ratio = (wanted / hidden)
                .max(0.125)
                .min(if rest < goal { 0.75 } else { 1.0 })
                .max(affordable);
            if ratio > 0.75 {
                break;
            }
            let grid = self.cells(cells.openings, ratio * cells.share);
            if !self.has_room_for(&grid) {
                break;
            }
            let finer = self.bound_by(&grid, ratio * cells.share, cells.openings)?;
            // The multipliers have changed since the first bound, so it cannot give the slope.
            if !is_coarse {
                slope = (finer.bound / cells.bound - 1.0) / (cells.share - finer.share);
            }
            *cells = finer;
            if slope <= 0.0 || grid.looks.iter().all(|look| !look.cell.relaxed) {
                break;
            }
        }
        Ok(())
    }

    /// A lower bound for many fixed looks where a decision waits for the last. Adaptive sizes bound
    /// these poorly, since they can hurry through their stages. So this fixes the last look, and
    /// allows any looks before it.
    fn bound_by_last_look(&mut self) -> Result<(), Cancelled> {
        let (pattern, top) = (self.problem.pattern, self.problem.laws.top());
        let (unit, earliest) =
            (pattern.unit, pattern.sizes(0).start() + (pattern.stages - 1) * pattern.smallest);
        let mut halves = vec![(earliest.max(self.problem.least.next_multiple_of(unit)), top)];
        halves.extend(pattern.open.then_some((top + unit, top + unit)));
        let mut open = Vec::new();
        loop {
            for (first, last) in halves {
                let waiting = Waiting { stages: 0, observations: first, ..pattern.waiting };
                let watched = Pattern { waiting, open: last > top, ..with_spare_stages(pattern) };
                let grid = Grid::relaxed(
                    &watched,
                    watched.sizes(0).into_inner(),
                    last.min(top),
                    self.profile,
                    LAST_LOOK_SHARE,
                );
                let induced = self.induce(&grid, self.multipliers, Purpose::Bound)?;
                self.spend(induced.work);
                open.push((self.objective_bound(induced.cost), first, last));
            }
            open.sort_by(|a, b| b.0.total_cmp(&a.0));
            let (bound, first, last) = open.pop().expect("every range leaves two");
            self.bound = self.bound.max(bound);
            if (last - first) as f64 <= LAST_LOOK_SHARE * first as f64
                || bound >= self.cutoff()
                || self.affordable(true) <= 0.0
            {
                return Ok(());
            }
            let middle = ((first / unit) * (last / unit)).isqrt() * unit;
            halves = vec![(first, middle), (middle + unit, last)];
        }
    }

    /// Narrows each range to what the sizes allow, unless no schedule is left.
    fn tightened(&self, mut ranges: Vec<Cell>) -> Option<Vec<Cell>> {
        let (pattern, mut before) = (self.problem.pattern, Cell::exact(0));
        for (index, range) in ranges.iter_mut().enumerate() {
            range.first = range.first.max(before.first + pattern.sizes(index).start());
            range.row = range.row.min(before.row + pattern.sizes(index).end());
            before = *range;
        }
        for index in (1..ranges.len()).rev() {
            let (after, range) = (ranges[index], &mut ranges[index - 1]);
            range.first = range.first.max(after.first.saturating_sub(pattern.largest));
            range.row = range.row.min(after.row.checked_sub(pattern.smallest)?);
        }
        ranges.iter().all(|range| range.first <= range.row).then_some(ranges)
    }

    /// Branch and bound over the schedules of up to so many `stages`. A box has a cell for each
    /// look.
    fn split_boxes(&mut self, stages: usize) -> Result<(), Cancelled> {
        let (top, Problem { pattern, least, .. }) = (self.problem.laws.top(), self.problem);
        let whole = Cell { first: 0, row: top, relaxed: true };
        // No valid design ends before `least`. A design that goes on past the top row belongs to a
        // box with one more look, unless that look does not fit.
        let first = least.min(top.saturating_sub(pattern.smallest)).next_multiple_of(pattern.unit);
        let schedules = |looks| [vec![whole; looks - 1], vec![Cell { first, ..whole }]].concat();
        let mut halves: Vec<Vec<Cell>> = (1..=stages).map(schedules).collect();
        let mut open = Vec::new();
        loop {
            let weigh = |ranges| self.weigh(ranges);
            let weighed =
                halves.into_par_iter().filter_map(|ranges| self.tightened(ranges)).map(weigh);
            let weighed = weighed.collect::<Result<Vec<_>, Cancelled>>()?;
            for each in weighed {
                self.spend(each.work);
                let is_open = each.bound < self.cutoff();
                self.dropped = self.dropped.min(if is_open { each.dropped } else { each.bound });
                open.extend(is_open.then_some(each));
            }
            open.sort_by(|a: &Weighed, b| b.bound.total_cmp(&a.bound));
            self.bound = self
                .bound
                .max(open.last().map_or(self.dropped, |lowest| lowest.bound.min(self.dropped)));
            let is_single = open
                .last()
                .is_none_or(|lowest| lowest.ranges.iter().all(|range| range.first == range.row));
            let is_full = open.len() * BOX_BYTES > self.allowance.memory_bytes;
            if is_single || is_full || self.affordable(self.gap() > self.fair_gap()) <= 0.0 {
                return Ok(());
            }
            let lowest = open.split_off(open.len().saturating_sub(BATCH.max(open.len() / 8)));
            halves = lowest.into_iter().flat_map(|each| self.split(each.ranges)).collect();
        }
    }

    /// Up to a factor, how much each row of a cell's width lowers the bound. Later looks are
    /// reached less often, so they matter less.
    fn exposure(&self, cell: Cell) -> f64 {
        (self.profile.expected + cell.first as f64).powi(-2)
    }

    /// Among the cells after the first, the most that one lowers the bound, and its index.
    fn widest(&self, ranges: &[Cell]) -> Option<(f64, usize)> {
        let hidden = |cell: &Cell| (cell.row - cell.first) as f64 * self.exposure(*cell);
        ranges.iter().map(hidden).zip(0..).skip(1).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Bounds a box. The first look is chosen with no data, so one induction can bound many narrow
    /// cells for it.
    fn weigh(&self, mut ranges: Vec<Cell>) -> Result<Weighed, Cancelled> {
        let (pattern, Cell { first: low, row: high, .. }) = (self.problem.pattern, ranges[0]);
        let wanted = self.widest(&ranges).map_or(0.0, |widest| widest.0) / self.exposure(ranges[0]);
        let units =
            (wanted as usize).min((high - low) / 4).max((high - low) / FIRST_PARTS) / pattern.unit;
        let width = pattern.unit << units.max(1).ilog2();
        let part =
            |index: usize| (low.max(index * width), high.min((index + 1) * width - pattern.unit));
        let latest = ranges.get(1).map_or(high, |second| second.first - pattern.smallest);
        let cell =
            |(first, row): (usize, usize)| Cell { first: first.min(latest), row, relaxed: true };
        let mut layers: Vec<Vec<Cell>> = ranges.iter().map(|&range| vec![range]).collect();
        layers[0] = (low / width..=high / width).map(part).map(cell).collect();
        let grid = Grid::new(
            pattern.clone(),
            layers,
            pattern.open.then_some(self.problem.laws.top() + pattern.unit),
        );
        let induced = self.induce(&grid, self.multipliers, Purpose::Bound)?;
        let (live, dropped) = self.live(&induced, |cell| part(cell.row.min(high) / width));
        if let Some((first, row)) = live {
            (ranges[0].first, ranges[0].row) = (first, row);
        }
        Ok(Weighed {
            bound: self.objective_bound(induced.cost),
            dropped,
            work: induced.work,
            ranges,
        })
    }

    /// The least and the greatest of the first stages that might beat the best design by enough,
    /// and a bound on all the others.
    fn live(
        &self,
        induced: &Induced,
        rows: impl Fn(Cell) -> (usize, usize),
    ) -> (Option<(usize, usize)>, f64) {
        let (mut live, mut dropped) = (None, f64::INFINITY);
        for &(cell, cost) in &induced.first_stages {
            let (bound, (first, last)) = (self.objective_bound(cost), rows(cell));
            if bound < self.cutoff() {
                live = Some(
                    live.map_or((first, last), |(low, high)| (first.min(low), last.max(high))),
                );
            } else {
                dropped = dropped.min(bound);
            }
        }
        (live, dropped)
    }

    /// Splits the cell that lowers the bound most, at a round number so that boxes share their
    /// rows.
    fn split(&self, ranges: Vec<Cell>) -> Vec<Vec<Cell>> {
        let unit = self.problem.pattern.unit;
        let index =
            self.widest(&ranges).filter(|widest| widest.0 > 0.0).map_or(0, |widest| widest.1);
        let (low, high) = (ranges[index].first / unit, ranges[index].row / unit);
        let Some(bit) = (low ^ high).checked_ilog2() else { return vec![ranges] };
        let middle = (high >> bit << bit) * unit;
        let mut halves = vec![ranges.clone(), ranges];
        (halves[0][index].row, halves[1][index].first) = (middle - unit, middle);
        halves
    }
}
