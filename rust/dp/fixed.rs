//! Stage sizes that are set in advance, by branch and bound over the rows of the looks.
//!
//! A box gives each look a range of rows. Its bound pays for the first row of each range and sees
//! the data up to the last, as a relaxed cell does, so it is exact for a box of single rows.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Instant;

use rayon::prelude::*;

use super::TIE;
use super::block::Block;
use super::grid::Cell;
use super::lanes::{LANES, Lanes, with_lanes};
use super::prices::Quote;
use super::rows::{Loss, Model, Stream};
use super::study::Study;
use super::sweep::Target;
use crate::control::{Cancelled, Control};

/// Boxes split together. It is a constant so that the search does not depend on the threads.
const BATCH: usize = 16;
/// Up to this many stages, the search always runs to its proof.
const ALWAYS_PROVED: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The cells that may be swept for plans of more than `ALWAYS_PROVED` stages.
    pub cells: f64,
    pub boxes: usize,
    pub deadline: Option<Instant>,
    /// A schedule this close to the bound is good enough.
    pub slack: f64,
}

#[derive(Debug, Clone)]
pub struct Schedule {
    /// The observations in all at the end of each stage.
    pub looks: Vec<usize>,
    pub value: f64,
    /// No schedule costs less.
    pub bound: f64,
    /// Whether the bound comes from a schedule that passes the horizon.
    pub beyond: bool,
}

/// The first and last row for each look. Any row past the horizon stands for all of them.
type Ranges = Vec<(usize, usize)>;

struct Candidate {
    bound: f64,
    ranges: Ranges,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then_with(|| other.ranges.cmp(&self.ranges))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

struct Search<'a> {
    model: &'a Model,
    study: &'a Study,
    blocks: Vec<Block>,
    /// Every size costs `rate` an observation, and at least `surcharge[size]` more from it on.
    rate: f64,
    surcharge: Vec<f64>,
    /// Stands for every row past the horizon.
    past: usize,
    /// The numbers of looks that a schedule may have.
    fewest: usize,
    most: usize,
    effort: Effort,
    control: &'a Control,
    best: Schedule,
}

/// The cheapest schedule of at most the study's stages, or the best found within `effort`.
pub fn search(
    model: &Model,
    study: &Study,
    effort: Effort,
    control: &Control,
) -> Result<Schedule, Cancelled> {
    let mut stream = Stream::new(model, study, true);
    let mut blocks = Vec::new();
    let mut block = Block::default();
    while stream.fill(&mut block) {
        control.check()?;
        blocks.push(std::mem::take(&mut block));
    }
    let tariff = &study.tariff;
    // The rate must not overcharge a stage that ends past the horizon.
    let past = study.horizon + study.multiple;
    let rate = tariff.least_increment.min(tariff.oversize / past as f64).max(0.0);
    let mut surcharge: Vec<f64> =
        (0..=study.horizon).map(|size| tariff.exactly(size) - rate * size as f64).collect();
    surcharge.push(tariff.oversize - rate * past as f64);
    for size in (0..=study.horizon).rev() {
        surcharge[size] = surcharge[size].min(surcharge[size + 1]);
    }
    let most = if study.repeats { study.horizon / tariff.smallest } else { study.stages.len() };
    let must_finish = model.waiting.stages > 0;
    let mut search = Search {
        model,
        study,
        blocks,
        rate,
        surcharge,
        past,
        fewest: if must_finish { most } else { 1 },
        most,
        effort,
        control,
        best: Schedule { looks: Vec::new(), value: f64::INFINITY, bound: 0.0, beyond: false },
    };
    search.start_from_even_stages()?;
    search.branch_and_bound()?;
    Ok(search.best)
}

impl Search<'_> {
    /// Narrows each range to what the sizes allow, and says whether any schedule is left.
    fn tighten(&self, ranges: &mut Ranges) -> bool {
        let tariff = &self.study.tariff;
        let largest = if tariff.oversize.is_finite() { self.past } else { tariff.largest };
        let (mut low, mut high) = (0, 0);
        for (index, range) in ranges.iter_mut().enumerate() {
            let size = self.study.stages.get(index).and_then(|stage| stage.size);
            low = range.0.max((low + size.unwrap_or(tariff.smallest)).min(self.past));
            high = range.1.min(high + size.unwrap_or(largest));
            *range = (low, high);
        }
        for index in (1..ranges.len()).rev() {
            if ranges[index].1 < self.past {
                let room = ranges[index].1.saturating_sub(tariff.smallest);
                ranges[index - 1].1 = ranges[index - 1].1.min(room);
            }
        }
        ranges.iter().all(|range| range.0 <= range.1)
    }

    /// A lower bound on the price of the stage that ends at look `index`.
    ///
    /// Whenever the study stops it has paid the rate up to a row of that look's range, so the rate
    /// is charged between the ranges' first rows.
    fn quote(&self, ranges: &Ranges, index: usize) -> Quote {
        let (from, to) = (index.checked_sub(1).map_or((0, 0), |i| ranges[i]), ranges[index]);
        let stages = &self.study.stages;
        let size = to.0.saturating_sub(from.1);
        let price = if from.0 == from.1 && to.0 == to.1 && to.0 < self.past {
            self.study.tariff.exactly(size)
        } else {
            self.rate * (to.0 - from.0) as f64 + self.surcharge[size.min(self.study.horizon + 1)]
        };
        Quote {
            price: stages[index.min(stages.len() - 1)].setup + price,
            observations: size as f64,
        }
    }

    fn bound(&self, ranges: &Ranges) -> f64 {
        let is_point = ranges.iter().all(|range| range.0 == range.1);
        if !is_point && matches!(self.model.loss, Loss::Table(_)) {
            return 0.0; // More data may raise a loss that is not a posterior expectation.
        }
        // After a look that may lie past the horizon, nothing more is charged.
        let known = ranges.partition_point(|range| range.1 < self.past);
        let row_of = |stages: usize| stages.checked_sub(1).map_or(0, |look| ranges[look].1);
        let top = row_of(known);
        let blocks = &self.blocks[self.blocks.partition_point(|block| block.bottom > top)..];
        let mut target = Target::new(Cell::exact(top), &blocks[0], &vec![0.0; blocks[0].width()]);
        let mut stages = (0..=known).rev().peekable();
        with_lanes!(self.study.instruction_set, L => {
            for block in blocks {
                target.enter(block);
                for row in block.rows().rev() {
                    target.descend::<L>(block, row);
                    while let Some(done) = stages.next_if(|&done| row_of(done) == row) {
                        self.decide::<L>(block, row, ranges, done, &mut target.values);
                    }
                }
            }
        });
        target.values[0]
    }

    /// Turns the expected values after the next stage into the values after `done` stages.
    #[inline(always)]
    fn decide<L: Lanes>(
        &self,
        block: &Block,
        row: usize,
        ranges: &Ranges,
        done: usize,
        values: &mut [f64],
    ) {
        let is_last = done == ranges.len();
        let stop = if is_last && done == self.most && !self.study.repeats {
            block.final_stop(row)
        } else {
            block.early_stop(row)
        };
        let quote = if is_last { Quote::UNAVAILABLE } else { self.quote(ranges, done) };
        for at in (0..block.width()).step_by(LANES) {
            let outcome: L = self.study.tariff.outcome(block.chances(row), at);
            let mut value = quote.with(outcome) + L::load(values, at);
            if done > 0 || !self.study.compulsory_start {
                value = value.min(L::load(stop, at));
            }
            value.store(values, at);
        }
    }

    /// Whether a schedule that costs `value` and starts no earlier than `ranges` could be taken.
    fn could_win(&self, value: f64, ranges: &Ranges) -> bool {
        let earlier = || ranges.iter().map(|range| range.0).lt(self.best.looks.iter().copied());
        value < self.best.value * (1.0 - TIE) || value <= self.best.value * (1.0 + TIE) && earlier()
    }

    /// Bounds the feasible boxes, takes any better schedule, and returns those still open.
    fn weigh(&mut self, mut boxes: Vec<Ranges>) -> Result<Vec<Candidate>, Cancelled> {
        boxes.retain_mut(|ranges| self.tighten(ranges));
        for ranges in boxes.iter().filter(|ranges| ranges.len() > ALWAYS_PROVED) {
            let rows = ranges[ranges.len() - 1].1 as f64;
            self.effort.cells -= rows * (self.blocks[0].width() + 100) as f64;
        }
        let mut candidates: Vec<Candidate> = boxes
            .into_par_iter()
            .map(|ranges| {
                self.control.check()?;
                Ok(Candidate { bound: self.bound(&ranges), ranges })
            })
            .collect::<Result<_, _>>()?;
        candidates.retain(|Candidate { bound, ranges }| {
            let wins = self.could_win(*bound, ranges);
            let is_schedule = ranges.iter().all(|range| range.0 == range.1 && range.0 < self.past);
            if wins && is_schedule {
                self.best.looks = ranges.iter().map(|range| range.0).collect();
                self.best.value = self.best.value.min(*bound);
            }
            wins && !is_schedule
        });
        Ok(candidates)
    }

    fn try_sizes(&mut self, schedules: Vec<Vec<usize>>) -> Result<(), Cancelled> {
        let as_box = |sizes: Vec<usize>| -> Ranges {
            let looks = sizes.iter().scan(0, |row, size| {
                *row += size;
                Some((*row, *row))
            });
            looks.take_while(|look| look.0 <= self.study.horizon).collect()
        };
        let boxes = schedules.into_iter().map(as_box).filter(|ranges| ranges.len() >= self.fewest);
        self.weigh(boxes.collect()).map(drop)
    }

    fn out_of_time(&self) -> bool {
        self.effort.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Finds a good schedule: the best with even stages, then changed by one or two at a time.
    fn start_from_even_stages(&mut self) -> Result<(), Cancelled> {
        let (study, multiple) = (self.study, self.study.multiple);
        let grow = |size: &usize| Some((size + size / 4 + 1).next_multiple_of(multiple));
        let even = std::iter::successors(Some(study.tariff.smallest), grow)
            .take_while(|&size| size <= study.tariff.largest)
            .map(|size| {
                let given = |index: usize| study.stages.get(index).and_then(|stage| stage.size);
                (0..self.most).map(|index| given(index).unwrap_or(size)).collect()
            });
        self.try_sizes(even.collect())?;

        // Half of the effort is kept for the proof.
        let reserve = self.effort.cells / 2.0;
        let mut step = self.best.looks.first().map_or(0, |first| first.next_power_of_two());
        while step >= 1 {
            let before = self.best.value;
            let mut index = 0;
            while index < self.best.looks.len() {
                if self.effort.cells < reserve || self.out_of_time() {
                    return Ok(());
                }
                self.try_sizes(self.neighbours(index, step.next_multiple_of(multiple)))?;
                index += 1;
            }
            if self.best.value >= before * (1.0 - 1e-6) {
                step /= 2;
            }
        }
        Ok(())
    }

    /// The best schedule with one look moved by `step`, alone or with all that follow it.
    fn neighbours(&self, index: usize, step: usize) -> Vec<Vec<usize>> {
        let looks = &self.best.looks;
        let sizes: Vec<usize> =
            looks.iter().zip([0].iter().chain(looks)).map(|(to, from)| to - from).collect();
        let step = step as isize;
        let changed = |(own, next): (isize, isize)| {
            let mut sizes = sizes.clone();
            sizes[index] = sizes[index].checked_add_signed(own)?;
            if let Some(size) = sizes.get_mut(index + 1) {
                *size = size.checked_add_signed(next)?;
            }
            if sizes.len() < self.most {
                sizes.push(sizes[sizes.len() - 1]);
            }
            Some(sizes)
        };
        [(step, 0), (-step, 0), (step, -step), (-step, step)]
            .into_iter()
            .filter_map(changed)
            .collect()
    }

    /// Halves the range that is widest for its row, as later looks are reached less often.
    fn split(&self, ranges: &Ranges) -> Option<[Ranges; 2]> {
        let spread = |index: &usize| ranges[*index].1 as f64 / ranges[*index].0 as f64;
        let open = (0..ranges.len()).filter(|&index| ranges[index].0 < ranges[index].1);
        let index = open.rev().max_by(|a, b| spread(a).total_cmp(&spread(b)))?;
        let (low, high) = ranges[index];
        let multiple = self.study.multiple;
        let middle = (low * high).isqrt() / multiple * multiple;
        let mut halves = [ranges.clone(), ranges.clone()];
        halves[0][index].1 = middle;
        halves[1][index].0 = middle + multiple;
        Some(halves)
    }

    fn branch_and_bound(&mut self) -> Result<(), Cancelled> {
        let last = if self.study.open_ended { self.past } else { self.study.horizon };
        let mut bound = f64::INFINITY;
        let mut beyond = f64::INFINITY;
        // Fewer looks first, so that their proof never waits on the effort for more.
        for looks in self.fewest..=self.most {
            let spent = |search: &Self| looks > ALWAYS_PROVED && search.effort.cells <= 0.0;
            if spent(self) || self.out_of_time() {
                bound = 0.0;
                break;
            }
            let mut open = BinaryHeap::from(self.weigh(vec![vec![(0, last); looks]])?);
            let start = open.peek().map_or(0.0, |candidate| candidate.bound);
            while let Some(lowest) = open.peek().map(|candidate| candidate.bound) {
                let is_close = self.best.value - lowest < self.effort.slack;
                if is_close || spent(self) || self.out_of_time() || open.len() > self.effort.boxes {
                    bound = bound.min(lowest);
                    break;
                }
                self.control
                    .report(((lowest - start) / (self.best.value - start)).powi(8).max(0.0));
                let mut halves = Vec::new();
                for candidate in std::iter::from_fn(|| open.pop()).take(BATCH) {
                    if self.could_win(candidate.bound, &candidate.ranges)
                        && candidate.bound < beyond
                    {
                        match self.split(&candidate.ranges) {
                            Some(two) => halves.extend(two),
                            None => beyond = candidate.bound,
                        }
                    }
                }
                open.extend(self.weigh(halves)?);
            }
        }
        if self.study.repeats && self.study.open_ended {
            bound = 0.0; // Schedules with more looks than fit in the horizon were not searched.
        }
        self.best.beyond = beyond < bound.min(self.best.value * (1.0 - TIE) - self.effort.slack);
        self.best.bound = bound.min(beyond).min(self.best.value);
        Ok(())
    }
}
