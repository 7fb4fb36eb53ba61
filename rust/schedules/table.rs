//! All rows up to a horizon, kept for the many rollbacks of a search.
//!
//! Rollbacks jump over most of the far rows, so each shelf of them is laid out when it is first read.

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
    blocks: OnceLock<Vec<Block>>,
    lay_out: Box<dyn Fn() -> Vec<Block> + Sync + 'a>,
}

pub struct Table<'a> {
    /// From the first row up.
    shelves: Vec<Shelf<'a>>,
    pub nature: Nature,
    study: &'a Study,
    /// For each row, the chance of each state in its window.
    masses: Vec<OnceLock<Vec<f64>>>,
}

/// The blocks of the rows `wanted`, from a `model` that has not passed the row above them.
fn lay_out(mut model: impl Rows, study: &Study, wanted: RangeInclusive<usize>) -> Vec<Block> {
    let (scope, above) = (Scope { prune: true, ..Scope::default() }, wanted.end() + 1);
    let mut runs = vec![wanted];
    runs.extend((above <= study.horizon).then_some(above..=above));
    let mut stream = Stream::new(&mut model, study, &scope, runs);
    let (mut blocks, mut block) = (Vec::new(), Block::default());
    while stream.fill(&mut block, blocks.last()) {
        blocks.push(take(&mut block));
    }
    blocks.retain(|block| block.top < above);
    blocks
}

impl<'a> Table<'a> {
    pub fn new(
        mut model: impl Fork + 'a,
        study: &'a Study,
        control: &Control,
    ) -> Result<Self, Cancelled> {
        let (nature, mut shelves) = (model.nature(), Vec::new());
        for bottom in (0..study.horizon + 1).step_by(SHELF_ROWS).rev() {
            control.check()?;
            let (own, top) = (model.fork(SHELF_ROWS), study.horizon.min(bottom + SHELF_ROWS - 1));
            let lay_out = Box::new(move || lay_out(own.fork(SHELF_ROWS), study, bottom..=top));
            shelves.push(Shelf { blocks: OnceLock::new(), lay_out });
            let mut left = top + 1;
            while left > bottom {
                (left, _) = model.extent(left - 1, bottom);
                model.row(left, &mut Vec::new());
            }
        }
        shelves.reverse();
        Ok(Self { shelves, nature, study, masses: vec![OnceLock::new(); study.horizon + 1] })
    }

    pub fn block(&self, row: usize) -> &Block {
        let shelf = &self.shelves[row / SHELF_ROWS];
        let blocks = shelf.blocks.get_or_init(&shelf.lay_out);
        &blocks[blocks.partition_point(|block| block.bottom > row)]
    }

    pub fn bring_down(&self, target: &mut Target, row: usize) {
        let from = self.block(target.row);
        let is_far = target.row - row >= JUMP_IN_STEPS + from.window.len() / 6;
        with_lanes!(self.study.instruction_set, L => {
            if is_far && from.fading.is_some() && self.nature.least_jump < usize::MAX {
                let jump = Jump::new(Departure::new(from, target.row), (self.block(row), row), self.nature.negligible);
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
        let masses = self.masses[row].get_or_init(|| self.work_out_masses(row));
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
