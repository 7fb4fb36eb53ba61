//! One backward pass over the rows, for all layers together.
//!
//! Groups of layers form a pipeline: while one block is being made, the last group has the block
//! before it, and so on. No thread then waits while a layer does its serial part.

use std::collections::VecDeque;
use std::mem::take;

use rayon::prelude::*;

use super::block::{Block, Verdict};
use super::grid::Grid;
use super::jump::{Departure, Jump};
use super::layer::{Layer, layers};
use super::rows::Rows;
use super::solution::Solution;
use super::stream::Stream;
use super::study::{Scope, Side, Study};
use super::target::Target;
use crate::control::{Cancelled, Control};

/// A solution for each side, and the verdicts on the rows.
pub type Solved = (Vec<Solution>, Vec<Verdict>);

/// The most groups in the pipeline. Each one keeps a block in memory.
pub const MOST_GROUPS: usize = 15;

/// A block, and the way to it if rows were left out above it.
type Reached = (Block, Option<Jump>);

/// Neighbouring layers of one side.
struct Group<'a, 'b> {
    layers: &'b mut [Layer<'a>],
    /// The number of groups that come before this one in the pipeline.
    lag: usize,
    /// The values that the group receives for its block, replaced by those that it hands on.
    values: Vec<Target>,
}

/// Solves each of `sides`, which share the making of the rows. Gives `None` as soon as they would
/// need more memory than the scope allows.
pub fn solve(
    rows: &mut dyn Rows,
    study: &Study,
    scope: &Scope,
    sides: &[Side],
    control: &Control,
) -> Result<Option<Solved>, Cancelled> {
    let nature = rows.nature();
    let grids: Vec<Vec<Grid>> = sides.iter().map(|&side| scope.grids(study, side)).collect();
    let mut by_side: Vec<Vec<Layer>> = (sides.iter().zip(&grids))
        .map(|(&side, grids)| layers(nature, study, scope, side, grids))
        .collect();
    let size = study.stages.len().div_ceil(if scope.is_threaded { MOST_GROUPS } else { 1 });
    let mut groups: Vec<Group> = (by_side.iter_mut())
        .flat_map(|layers| layers.rchunks_mut(size).enumerate())
        .map(|(lag, layers)| Group { layers, lag, values: Vec::new() })
        .collect();
    let mut verdicts = Vec::new();
    let mut stream = Stream::new(rows, study, scope, scope.runs(study, &nature, sides));
    // The block of each group, indexed by its lag. There are gaps while the pipeline fills and
    // drains.
    let mut blocks: VecDeque<Option<Reached>> =
        (0..groups.len() / sides.len()).map(|_| None).collect();
    let mut made = Block::default();
    loop {
        let advance = |group: &mut Group| group.advance(blocks[group.lag].as_ref(), control);
        let before = blocks[0].as_ref().map(|(block, _)| block);
        let mut make = || {
            stream.fill(&mut made, before).then(|| {
                let far = before.filter(|before| before.bottom > made.top + 1)?;
                Some(Jump::new(
                    Departure::new(far, far.bottom),
                    (&made, made.top),
                    nature.negligible,
                ))
            })
        };
        let (done, approach) = if scope.is_threaded {
            rayon::join(|| groups.par_iter_mut().with_max_len(1).try_for_each(advance), make)
        } else {
            (groups.iter_mut().try_for_each(advance), make())
        };
        done?;
        // The first layer hands on nothing, so one side gives nothing to the next.
        let mut handed_on = Vec::new();
        for group in &mut groups {
            std::mem::swap(&mut group.values, &mut handed_on);
        }
        let (spare, _) = blocks.pop_back().flatten().unwrap_or_default();
        verdicts.append(&mut made.verdicts);
        blocks.push_front(approach.map(|jump| (std::mem::replace(&mut made, spare), jump)));
        let Some((oldest, _)) = blocks.iter().flatten().last() else { break };
        if scope.reports {
            control.report(progress(study, scope, oldest.top));
        }
        let bytes: usize = groups.iter().flat_map(|group| &*group.layers).map(Layer::bytes).sum();
        // Allow half as much again, for growth in the next block and for the rule that is traced.
        if bytes / 2 * 3 > scope.memory_bytes {
            return Ok(None);
        }
    }
    let finish = |(mut layers, grids): (Vec<Layer>, &Vec<Grid>)| Solution {
        value: layers[0].value,
        first_stages: take(&mut layers[0].first_stages),
        decisions: layers.into_iter().map(|layer| layer.decisions).collect(),
        grids: grids.clone(),
    };
    Ok(Some((by_side.into_iter().zip(&grids).map(finish).collect(), verdicts)))
}

/// A rough share of the work, which lies mostly in the exact rows.
fn progress(study: &Study, scope: &Scope, row: usize) -> f64 {
    let left = |end: usize| (row as f64 / end.max(1) as f64).min(1.0);
    1.0 - 0.2 * left(study.horizon) - 0.8 * left(scope.exact_rows.last().copied().unwrap_or(0))
}

impl Group<'_, '_> {
    /// Takes its layers through a block from the last, each handing its values to the one before.
    fn advance(&mut self, reached: Option<&Reached>, control: &Control) -> Result<(), Cancelled> {
        if let Some((block, approach)) = reached {
            for layer in self.layers.iter_mut().rev() {
                self.values =
                    layer.take(block, approach.as_ref(), take(&mut self.values), control)?;
            }
        }
        Ok(())
    }
}
