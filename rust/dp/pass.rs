//! One backward pass over the rows, for all layers together.
//!
//! Three neighbouring blocks are in hand at once: one being made, one with the later layers, and
//! one with the earlier layers. No thread then waits while a layer does its serial part.

use std::mem::{swap, take};

use super::block::{Block, Verdict};
use super::grid::{Cell, Grid};
use super::layer::{Layer, layers};
use super::policy::Decisions;
use super::stream::{Rows, Stream};
use super::study::{Scope, Side, Study};
use super::target::Target;
use crate::control::{Cancelled, Control};

/// What a pass finds on one side.
pub struct Solution {
    pub value: f64,
    /// For each layer.
    pub decisions: Vec<Decisions>,
    pub grids: Vec<Grid>,
    /// For weighted rows, the least cost with each first stage, from the largest down.
    pub first_stages: Vec<(Cell, f64)>,
}

/// A solution for each side, and the verdicts on the rows.
pub type Solved = (Vec<Solution>, Vec<Verdict>);

struct Pass<'a> {
    layers: Vec<Layer<'a>>,
    /// The values that the later layers left for the earlier ones.
    handed_on: Vec<Target>,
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
    let mut passes: Vec<Pass> = (sides.iter().zip(&grids))
        .map(|(&side, grids)| layers(nature, study, scope, side, grids))
        .map(|layers| Pass { layers, handed_on: Vec::new() })
        .collect();
    let mut verdicts = Vec::new();
    let mut stream = Stream::new(rows, study, scope, scope.runs(study, &nature, sides));
    let [mut made, mut later, mut earlier] = <[Block; 3]>::default();
    let (mut has_later, mut has_earlier) = (stream.fill(&mut later, None), false);
    while has_later || has_earlier {
        let blocks = (has_later.then_some(&later), has_earlier.then_some(&earlier));
        let (done, has_made) = join(
            scope,
            || advance(&mut passes, blocks, scope, control),
            || stream.fill(&mut made, Some(&later)),
        );
        done?;
        if has_later {
            verdicts.extend_from_slice(&later.verdicts);
        }
        if has_later && scope.reports {
            control.report(progress(study, scope, later.bottom));
        }
        let bytes: usize = passes.iter().flat_map(|pass| &pass.layers).map(Layer::bytes).sum();
        // Half as much again, for the growth in the next block and the rule that is traced.
        if bytes / 2 * 3 > scope.memory_bytes {
            return Ok(None);
        }
        swap(&mut earlier, &mut later);
        swap(&mut later, &mut made);
        (has_earlier, has_later) = (has_later, has_made);
    }
    let finish = |(mut pass, grids): (Pass, &Vec<Grid>)| Solution {
        value: pass.layers[0].value,
        first_stages: take(&mut pass.layers[0].first_stages),
        decisions: pass.layers.into_iter().map(|layer| layer.decisions).collect(),
        grids: grids.clone(),
    };
    Ok(Some((passes.into_iter().zip(&grids).map(finish).collect(), verdicts)))
}

fn join<A: Send, B: Send>(
    scope: &Scope,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if scope.is_threaded { rayon::join(one, other) } else { (one(), other()) }
}

/// A rough share of the work, which lies mostly in the exact rows.
fn progress(study: &Study, scope: &Scope, row: usize) -> f64 {
    let left = |end: usize| (row as f64 / end.max(1) as f64).min(1.0);
    1.0 - 0.2 * left(study.horizon) - 0.8 * left(scope.exact_rows.last().copied().unwrap_or(0))
}

/// Takes `layers` through `block` from the last, each handing its values to the one before.
fn through(
    layers: &mut [Layer],
    block: Option<&Block>,
    arrivals: Vec<Target>,
    control: &Control,
) -> Result<Vec<Target>, Cancelled> {
    let Some(block) = block else { return Ok(Vec::new()) };
    layers.iter_mut().try_rfold(arrivals, |arrivals, layer| layer.take(block, arrivals, control))
}

fn advance(
    passes: &mut [Pass],
    blocks @ (later_block, earlier_block): (Option<&Block>, Option<&Block>),
    scope: &Scope,
    control: &Control,
) -> Result<(), Cancelled> {
    let [pass] = passes else {
        let (one, others) = passes.split_at_mut(1);
        let each = |passes| move || advance(passes, blocks, scope, control);
        let (one, others) = join(scope, each(one), each(others));
        return one.and(others);
    };
    let middle = pass.layers.len() * 2 / 3;
    let (earlier, later) = pass.layers.split_at_mut(middle);
    let arrivals = take(&mut pass.handed_on);
    let (handed_on, done) = join(
        scope,
        || through(later, later_block, Vec::new(), control),
        || through(earlier, earlier_block, arrivals, control),
    );
    pass.handed_on = handed_on?;
    done.map(drop)
}
