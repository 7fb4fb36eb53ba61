//! The rows that looks may fall on, kept for the many rollbacks of a search.
//!
//! Rollbacks jump over most of the far rows, so each shelf of them is laid out when it is first
//! read.

use std::array::from_mut;
use std::mem::take;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use crate::control::{Cancelled, Control};
use crate::dp::block::{Block, overlap};
use crate::dp::jump::{Departure, Jump};
use crate::dp::rows::{Fork, Nature, Rows};
use crate::dp::stream::Stream;
use crate::dp::study::{Scope, Study};
use crate::dp::target::{Target, descend};
use crate::simd::{Lanes, Portable, with_lanes};

/// A jump costs about as much to prepare as this many steps, and one more for every six columns.
const JUMP_IN_STEPS: usize = 40;
const SHELF_ROWS: usize = 32;

/// The blocks of some rows, from the top down, and the way to make them.
struct Shelf<'a> {
    rows: RangeInclusive<usize>,
    blocks: OnceLock<Vec<Block>>,
    lay_out: Box<dyn Fn() -> Vec<Block> + Sync + 'a>,
    /// For each row, the probability of each state in its window.
    masses: Vec<OnceLock<Vec<f64>>>,
}

pub struct Table<'a> {
    /// From the first row up.
    shelves: Vec<Shelf<'a>>,
    pub nature: Nature,
    study: &'a Study,
    /// The last row of each run.
    ends: Vec<usize>,
}

/// The blocks of the rows `wanted`. Unless they reach the `end` of their run, the `model` must
/// still be able to give the row above them.
fn lay_out(
    mut model: impl Rows,
    study: &Study,
    wanted: RangeInclusive<usize>,
    end: usize,
) -> Vec<Block> {
    let (scope, above) = (Scope { prune: true, ..Scope::default() }, wanted.end() + 1);
    let mut runs = vec![wanted];
    runs.extend((above <= end).then_some(above..=above));
    let mut stream = Stream::new(&mut model, study, &scope, runs);
    let (mut blocks, mut block) = (Vec::new(), Block::default());
    while stream.fill(&mut block, blocks.last()) {
        blocks.push(take(&mut block));
    }
    blocks.retain(|block| block.top < above);
    blocks
}

impl<'a> Table<'a> {
    /// Holds the rising `runs` of rows, and jumps between them.
    pub fn new(
        mut model: impl Fork + 'a,
        study: &'a Study,
        runs: &[RangeInclusive<usize>],
        control: &Control,
    ) -> Result<Self, Cancelled> {
        let (nature, mut shelves) = (model.nature(), Vec::new());
        for (start, end) in runs.iter().rev().map(|run| run.clone().into_inner()) {
            model.extent(end, end);
            for bottom in (start..end + 1).step_by(SHELF_ROWS).rev() {
                control.check()?;
                let (own, top) = (model.fork(SHELF_ROWS), end.min(bottom + SHELF_ROWS - 1));
                let lay_out =
                    Box::new(move || lay_out(own.fork(SHELF_ROWS), study, bottom..=top, end));
                let masses = vec![OnceLock::new(); top + 1 - bottom];
                shelves.push(Shelf {
                    rows: bottom..=top,
                    blocks: OnceLock::new(),
                    lay_out,
                    masses,
                });
                let mut left = top + 1;
                while left > bottom {
                    (left, _) = model.extent(left - 1, bottom);
                    model.row(left, &mut Vec::new());
                }
            }
        }
        shelves.reverse();
        Ok(Self { shelves, nature, study, ends: runs.iter().map(|run| *run.end()).collect() })
    }

    fn shelf(&self, row: usize) -> &Shelf<'a> {
        let shelves = &self.shelves;
        let index = if self.has_gaps() {
            shelves.partition_point(|shelf| *shelf.rows.end() < row)
        } else {
            row / SHELF_ROWS
        };
        &shelves[index]
    }

    pub fn has_gaps(&self) -> bool {
        self.ends.len() > 1
    }

    pub fn block(&self, row: usize) -> &Block {
        let shelf = self.shelf(row);
        let blocks = shelf.blocks.get_or_init(&shelf.lay_out);
        &blocks[blocks.partition_point(|block| block.bottom > row)]
    }

    /// The rows that could be stepped through for the work of a jump from `row`.
    pub fn jump_in_steps(&self, row: usize) -> usize {
        JUMP_IN_STEPS + self.block(row).window.len() / 6
    }

    pub fn bring_down(&self, target: &mut Target, row: usize) {
        let from = self.block(target.row);
        let is_far = target.row - row >= self.jump_in_steps(target.row)
            || self.ends[self.ends.partition_point(|&end| end < row)] < target.row;
        with_lanes!(self.study.instruction_set, L => {
            let may_jump = from.fading.is_some() || self.has_gaps();
            if is_far && may_jump && self.nature.least_jump < usize::MAX {
                let jump = Jump::new(
                    Departure::new(from, target.row),
                    (self.block(row), row),
                    self.nature.negligible,
                );
                jump.carry::<L>(target);
            }
            while target.row > row {
                let block = self.block(target.row - 1);
                descend::<L, 1>(from_mut(target), block, row.max(block.bottom), |_, _, _| {});
            }
        });
    }

    /// The mean of `values` over the window of `row`.
    pub fn expectation(&self, row: usize, values: &[f64]) -> f64 {
        let values = values.as_chunks().0.iter().map(|lanes| Portable::of(*lanes));
        if self.nature.is_weighted {
            return sum_of_lanes(values);
        }
        let shelf = self.shelf(row);
        let masses =
            shelf.masses[row - shelf.rows.start()].get_or_init(|| self.work_out_masses(row));
        sum_of_lanes(values.zip(masses.as_chunks().0).map(|(x, masses)| x * Portable::of(*masses)))
    }

    fn work_out_masses(&self, row: usize) -> Vec<f64> {
        let block = self.block(row);
        let (outline, window) = (block.outline(row), &block.window);
        let (at, covered) = (outline.crossing.successes, overlap(&outline.covered, window));
        let log_ways = |s: usize| ((row - s) as f64 / (s + 1) as f64).ln();
        let at_crossing = outline.crossing.log_mass - self.block(0).outline(0).crossing.log_mass;
        let mut masses = vec![0.0; window.len()];
        let logs = block.log_sequences(row, window);
        let mut write =
            |s: usize, log: f64| masses[s - window.start] = (log + logs[s - window.start]).exp();
        let mut log = at_crossing;
        for s in (covered.start..at).rev() {
            log -= log_ways(s);
            write(s, log);
        }
        log = at_crossing;
        for s in at..covered.end {
            write(s, log);
            log += log_ways(s);
        }
        masses
    }
}

/// Eight sums side by side do not wait for one another.
fn sum_of_lanes(terms: impl Iterator<Item = Portable>) -> f64 {
    terms.fold(Portable::splat(0.0), |sum, term| sum + term).array().iter().sum()
}
