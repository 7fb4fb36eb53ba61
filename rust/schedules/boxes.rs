//! Lower bounds for boxes of schedules. Boxes that end alike share the rollbacks of their later
//! looks.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::table::Table;
use crate::control::{Cancelled, Control};
use crate::dp::grid::Cell;
use crate::dp::rows::Fork;
use crate::dp::sampling::Charge;
use crate::dp::study::Study;
use crate::dp::target::Target;

/// The first and last row for each look. Only the last look may be `Boxes::past`.
pub type Ranges = Vec<(usize, usize)>;

/// One rollback passes every row of the first look's range, so that range is bounded in this many
/// parts.
pub const FIRST_PARTS: usize = 32;
/// The boxes of one call are shared out in about this many chunks, whatever the number of threads.
const CHUNKS: usize = 24;

/// A look of a schedule, with the least cost of going on from each state, from `first` successes.
#[derive(Debug, Clone)]
pub struct Look {
    pub row: usize,
    pub first: usize,
    pub going_on: Vec<f64>,
}

/// Schedules that differ only in their first look. Each first look comes with the least cost.
pub struct Family<'a> {
    pub firsts: Vec<(Look, f64)>,
    pub later: Vec<&'a Look>,
}

impl Family<'_> {
    pub fn schedules(&self) -> Vec<(Vec<usize>, f64)> {
        let looks = |first: &Look| [first].iter().chain(&self.later).map(|look| look.row).collect();
        self.firsts.iter().map(|(first, cost)| (looks(first), *cost)).collect()
    }
}

pub trait Judge: Sync {
    type Finding: Send;
    /// Whether a box whose schedules cost at least `bound` could hold a better design.
    fn admits(&self, bound: f64, ranges: &[(usize, usize)]) -> bool;
    /// Whether `excludes` can rule out boxes with this many `looks`, once all their ranges are
    /// narrow.
    fn looks_closely(&self, _looks: usize) -> bool {
        false
    }
    /// Whether a closer inspection shows that a box holds no better design.
    fn excludes(&self, _ranges: &[(usize, usize)]) -> bool {
        false
    }
    fn settle(&self, family: &Family) -> Self::Finding;
    /// Findings are taken in an order that does not depend on the threads.
    fn take(&mut self, finding: Self::Finding);
    /// Receives a box that is admitted but that the grid cannot split. `None` means that the budget
    /// ran out with boxes still open.
    fn leave(&mut self, _candidate: Option<Candidate>) {}
    /// Whether the search should end here.
    fn is_done(&self) -> bool {
        false
    }
}

#[derive(Debug, Clone)]
pub struct Candidate {
    pub bound: f64,
    pub ranges: Ranges,
    /// Whether each cell of the box's first range was bounded separately.
    pub is_fine: bool,
}

pub struct Boxes<'a> {
    pub study: &'a Study,
    pub control: &'a Control,
    table: Table<'a>,
    /// The rows that looks are tried on, from 0 to `past`. The others are only bounded.
    pub grid: Vec<usize>,
    /// A stage costs at least `rate` for each observation. One of `size` or more costs at least
    /// `surcharge[size]` on top of that.
    rate: f64,
    surcharge: Vec<f64>,
    /// A row that stands for every row past the horizon. A study that goes there is told p itself.
    pub past: usize,
}

/// The weighing of one chunk of boxes.
struct Chunk<'a, J: Judge> {
    boxes: &'a Boxes<'a>,
    judge: &'a J,
    open: Vec<Candidate>,
    findings: Vec<J::Finding>,
}

impl<'a> Boxes<'a> {
    /// With looks on every row that the sizes allow.
    pub fn new(
        rows: impl Fork + 'a,
        study: &'a Study,
        control: &'a Control,
    ) -> Result<Self, Cancelled> {
        let grid = (0..study.horizon).step_by(study.multiple).chain([study.horizon]).collect();
        Self::on_grid(rows, study, grid, &[0..=study.horizon], control)
    }

    /// The `grid` rises from 0 to the horizon, within the `runs` of rows that the model gives.
    pub fn on_grid(
        rows: impl Fork + 'a,
        study: &'a Study,
        mut grid: Vec<usize>,
        runs: &[RangeInclusive<usize>],
        control: &'a Control,
    ) -> Result<Self, Cancelled> {
        let (sampling, past) = (&study.sampling, study.horizon + study.multiple);
        // The rate must not overcharge a stage that ends past the horizon.
        let rate = sampling.least_increment.min(sampling.oversize / past as f64).max(0.0);
        let mut surcharge = vec![0.0];
        if !sampling.is_linear() {
            let above_rate = |size| sampling.exactly(size) - rate * size as f64;
            surcharge = (0..=study.horizon).map(above_rate).collect();
            surcharge.push(sampling.oversize - rate * past as f64);
            for size in (0..=study.horizon).rev() {
                surcharge[size] = surcharge[size].min(surcharge[size + 1]);
            }
        }
        grid.push(past);
        let table = Table::new(rows, study, runs, control)?;
        Ok(Self { study, control, table, grid, rate, surcharge, past })
    }

    /// The index in the grid of the first row that is not below `row`.
    pub fn place(&self, row: usize) -> usize {
        if self.grid.get(row) == Some(&row) { row } else { self.grid.partition_point(|&n| n < row) }
    }

    /// The first row of the grid that is not below `row`.
    pub fn rounded(&self, row: usize) -> usize {
        self.grid[self.place(row.min(self.past))]
    }

    /// The largest first step of a descent. On a coarse grid, a few places already span many rows.
    pub fn longest_move(&self) -> usize {
        if self.table.has_gaps() { 4 * self.study.multiple } else { usize::MAX }
    }

    /// The most looks that a schedule may have.
    pub fn most_looks(&self) -> usize {
        let study = self.study;
        if study.repeats { study.horizon / study.sampling.smallest } else { study.stages.len() }
    }

    /// The cost of deciding with no data.
    pub fn cost_of_no_looks(&self) -> f64 {
        let stop = self.table.block(0).early_stop(0, &(0..1))[0];
        if self.study.compulsory_start { f64::INFINITY } else { stop }
    }

    /// Roughly, the states that are rolled back to weigh a box by itself.
    pub fn work(&self, ranges: &[(usize, usize)]) -> f64 {
        let row = |range: &(usize, usize)| self.rounded(range.1.min(self.study.horizon));
        let width = |row| self.table.block(row).window.len() + 100;
        if !self.table.has_gaps() {
            return ranges.last().map(row).map_or(0, |row| row * width(row)) as f64;
        }
        ranges.iter().map(row).map(|row| self.table.jump_in_steps(row) * width(row)).sum::<usize>()
            as f64
    }

    pub fn allows(&self, looks: &[usize]) -> bool {
        self.tighten(&mut looks.iter().map(|&row| (row, row)).collect())
    }

    /// Narrows each range to what the sizes allow, and says whether any schedule is left.
    fn tighten(&self, ranges: &mut Ranges) -> bool {
        let sampling = &self.study.sampling;
        let largest = if sampling.oversize.is_finite() { self.past } else { sampling.largest };
        let sizes = |index: usize| match self.study.stages.get(index).and_then(|stage| stage.size) {
            Some(size) => (size, size),
            None => (sampling.smallest, largest),
        };
        let (mut low, mut high) = (0, 0);
        for (index, range) in ranges.iter_mut().enumerate() {
            low = range.0.max((low + sizes(index).0).min(self.past));
            high = range.1.min(high + sizes(index).1);
            *range = (low, high);
        }
        for index in (1..ranges.len()).rev() {
            let ((low, high), (least, most)) = (ranges[index], sizes(index));
            let room =
                if high < self.past { high.saturating_sub(least) } else { self.study.horizon };
            let before = &mut ranges[index - 1];
            *before = (before.0.max(low.saturating_sub(most)), before.1.min(room));
        }
        ranges.iter().all(|range| range.0 <= range.1)
    }

    /// A lower bound on the cost of the stage that ends at look `index`.
    ///
    /// Whenever the study stops it has paid the rate up to a row of that look's range, so the rate
    /// is charged between the ranges' first rows.
    fn charge(&self, index: usize, from: (usize, usize), to: (usize, usize)) -> Charge {
        let (stages, size, paid) = (&self.study.stages, to.0.saturating_sub(from.1), to.0 - from.0);
        let base = if from.0 == from.1 && to.0 == to.1 && to.0 < self.past {
            self.study.sampling.exactly(size)
        } else {
            self.rate * paid as f64 + self.surcharge[size.min(self.surcharge.len() - 1)]
        };
        Charge { base: stages[index.min(stages.len() - 1)].setup + base, observations: paid as f64 }
    }

    /// Bounds the feasible boxes, hands their schedules to the judge, and returns those still open.
    pub fn weigh<J: Judge>(
        &self,
        mut boxes: Vec<Ranges>,
        judge: &mut J,
    ) -> Result<Vec<Candidate>, Cancelled> {
        boxes.retain_mut(|ranges| !ranges.is_empty() && self.tighten(ranges));
        boxes.par_sort_unstable_by(|a, b| {
            let key = |range: &(usize, usize)| Reverse((range.1, range.0));
            a.len().cmp(&b.len()).then_with(|| a.iter().rev().map(key).cmp(b.iter().rev().map(key)))
        });
        boxes.dedup();
        let chunks =
            boxes.par_chunks(boxes.len().div_ceil(CHUNKS).max(2)).with_max_len(1).map(|boxes| {
                let mut chunk =
                    Chunk { boxes: self, judge: &*judge, open: Vec::new(), findings: Vec::new() };
                let is_wide = |ranges: &Ranges| ranges.iter().any(|range| range.0 < range.1);
                let kept =
                    boxes.iter().filter(|ranges| !is_wide(ranges) || !judge.excludes(ranges));
                for alike in kept.collect::<Vec<_>>().chunk_by(|a, b| a.len() == b.len()) {
                    chunk.weigh_look(alike, alike[0].len() - 1, None, &[])?;
                }
                Ok((chunk.open, chunk.findings))
            });
        let mut open = Vec::new();
        for (candidates, findings) in chunks.collect::<Result<Vec<_>, _>>()? {
            open.extend(candidates);
            findings.into_iter().for_each(|finding| judge.take(finding));
        }
        Ok(open)
    }

    /// The look at `index` of `ranges`, and its values. `next` holds the next look's values, or
    /// `None` if that look is past the horizon.
    fn decide(
        &self,
        ranges: &[(usize, usize)],
        index: usize,
        next: &mut Option<Target>,
    ) -> (Look, Vec<f64>) {
        let row = self.rounded(ranges[index].1);
        let block = self.table.block(row);
        let window = &block.window;
        let mut look = Look { row, first: window.start, going_on: Vec::new() };
        let Some(&after) = ranges.get(index + 1) else {
            let is_final = ranges.len() == self.study.stages.len() && !self.study.repeats;
            let stop = if is_final {
                block.final_stop(row, window)
            } else {
                block.early_stop(row, window)
            };
            return (look, stop.to_vec());
        };
        if let Some(target) = next {
            self.table.bring_down(target, row);
            look.going_on.extend_from_slice(block.final_stop(row, window));
            target.overlay(&mut look.going_on, window);
        }
        look.going_on.resize(window.len(), 0.0);
        let charge = self.charge(index + 1, ranges[index], after);
        look.going_on.iter_mut().for_each(|cost| *cost += charge.base);
        if !block.rate.is_empty() {
            let rates = look.going_on.iter_mut().zip(&block.rate[block.cells(row, window)]);
            rates.for_each(|(cost, rate)| *cost += charge.observations * rate);
        }
        let options = look.going_on.iter().zip(block.early_stop(row, window));
        let values = options.map(|(&on, &stop)| if on < stop { on } else { stop }).collect();
        (look, values)
    }
}

impl<J: Judge> Chunk<'_, J> {
    /// Weighs `boxes`, which agree after `index`, given the values of the `next` look.
    fn weigh_look(
        &mut self,
        boxes: &[&Ranges],
        mut index: usize,
        mut next: Option<Target>,
        later: &[&Look],
    ) -> Result<(), Cancelled> {
        // Loop over the looks that all boxes share, since recursion could overflow the stack.
        let mut shared = Vec::new();
        while index > 0 && boxes.iter().all(|ranges| ranges[index] == boxes[0][index]) {
            let look;
            (look, next) = self.step(boxes[0], index, &mut next)?;
            shared.push(look);
            index -= 1;
        }
        let later: Vec<&Look> = shared.iter().rev().chain(later.iter().copied()).collect();
        for alike in boxes.chunk_by(|a, b| a[index] == b[index]) {
            if index == 0 {
                self.boxes.control.check()?;
                self.weigh_first_look(alike[0], &mut next, &later);
            } else {
                let (look, target) = self.step(alike[0], index, &mut next)?;
                self.weigh_look(alike, index - 1, target, &[&[&look], &later[..]].concat())?;
            }
        }
        Ok(())
    }

    /// The look at `index`, and its values for the look before unless it is past the horizon.
    fn step(
        &self,
        ranges: &Ranges,
        index: usize,
        next: &mut Option<Target>,
    ) -> Result<(Look, Option<Target>), Cancelled> {
        self.boxes.control.check()?;
        if ranges[index].0 == self.boxes.past {
            return Ok((Look { row: self.boxes.past, first: 0, going_on: Vec::new() }, None));
        }
        let (look, values) = self.boxes.decide(ranges, index, next);
        let live = look.first..look.first + values.len();
        let target = Target::new(Cell::exact(look.row), look.row, live, &values);
        Ok((look, Some(target)))
    }

    fn weigh_first_look(&mut self, ranges: &Ranges, next: &mut Option<Target>, later: &[&Look]) {
        let (boxes, (lowest, highest)) = (self.boxes, ranges[0]);
        let (unit, start) = (boxes.study.multiple, boxes.table.block(0));
        let (bottom, top) = (boxes.place(lowest), boxes.place(highest));
        let width = (top - bottom) / FIRST_PARTS + 1;
        let is_single = |range: &(usize, usize)| boxes.rounded(range.1) == range.0;
        let is_family = width == 1 && ranges[1..].iter().all(is_single);
        if !is_family && !boxes.table.nature.is_expected {
            // More data may raise a loss that is not an expectation.
            return self.open.push(Candidate {
                bound: 0.0,
                ranges: ranges.clone(),
                is_fine: false,
            });
        }
        let rate = start.rate.get(start.cells(0, &(0..1)).start).copied().unwrap_or(0.0);
        let (mut part, mut family) =
            (ranges.clone(), Family { firsts: Vec::new(), later: later.to_vec() });
        let mut kept: Option<Candidate> = None;
        for place in (bottom..top + 1).rev().step_by(width) {
            let high = boxes.grid[place].min(highest);
            let low =
                if place < bottom + width { lowest } else { boxes.grid[place - width] + unit };
            part[0] = (ranges.get(1).map_or(low, |second| low.min(second.0)), high);
            let charge = boxes.charge(0, (0, 0), part[0]);
            let mut bound = charge.base + charge.observations * rate;
            let mut look = Look { row: high, first: 0, going_on: Vec::new() };
            if high < boxes.past {
                let values;
                (look, values) = boxes.decide(&part, 0, next);
                bound += boxes.table.expectation(look.row, &values);
            }
            part[0].0 = low;
            if !self.judge.admits(bound, &part) {
                continue;
            }
            if is_family && is_single(&part[0]) {
                family.firsts.push((look, bound));
            } else {
                let kept = kept.get_or_insert_with(|| Candidate {
                    bound,
                    ranges: part.clone(),
                    is_fine: width == 1,
                });
                (kept.bound, kept.ranges[0].0) = (kept.bound.min(bound), low);
            }
        }
        self.open.extend(kept);
        if !family.firsts.is_empty() {
            self.findings.push(self.judge.settle(&family));
        }
    }
}
