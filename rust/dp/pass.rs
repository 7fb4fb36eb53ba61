//! One backward pass over the rows, for all layers together.
//!
//! Three neighbouring blocks are in hand at once: one being made, one with the later layers, and
//! one with the earlier layers. No thread then waits while a layer does its serial part.

use std::mem::{swap, take};

use rayon::prelude::*;

use super::block::{Block, Verdict};
use super::lanes::LANES;
use super::layer::{Layer, layers};
use super::policy::Policy;
pub use super::policy::Reach;
use super::rows::{Model, Stream};
use super::study::{Scope, Side, Study};
use super::sweep::Target;
use crate::control::{Cancelled, Control};

pub struct Outcome {
    pub value: f64,
    pub reach: Reach,
}

struct Pass<'a> {
    layers: Vec<Layer<'a>>,
    /// The values that the later layers left for the earlier ones.
    handed_on: Vec<Target>,
}

/// Solves each of `sides`, which share the making of the rows. Gives `None` as soon as they would
/// need more memory than the scope allows.
pub fn solve(
    model: &Model,
    study: &Study,
    scope: &Scope,
    sides: &[Side],
    control: &Control,
) -> Result<Option<Vec<Outcome>>, Cancelled> {
    let start = |&side| Pass { layers: layers(model, study, scope, side), handed_on: Vec::new() };
    let mut passes: Vec<Pass> = sides.iter().map(start).collect();
    let mut verdicts = Vec::new();
    let mut stream = Stream::new(model, study, scope.prune);
    let [mut made, mut later, mut earlier] = <[Block; 3]>::default();
    let (mut has_later, mut has_earlier) = (stream.fill(&mut later), false);
    while has_later || has_earlier {
        let blocks = (has_later.then_some(&later), has_earlier.then_some(&earlier));
        let (done, has_made) = rayon::join(
            || passes.par_iter_mut().try_for_each(|pass| pass.advance(blocks, control)),
            || stream.fill(&mut made),
        );
        done?;
        if has_later {
            verdicts.extend_from_slice(&later.verdicts);
            control.report(progress(study, scope, later.bottom));
            let layers = passes.iter().flat_map(|pass| &pass.layers);
            let bytes: usize = layers.map(|layer| layer.bytes(later.width() + 4 * LANES)).sum();
            // Half as much again, for the growth in the next block and the rule that is traced.
            if bytes / 2 * 3 > scope.memory_bytes {
                return Ok(None);
            }
        }
        swap(&mut earlier, &mut later);
        swap(&mut later, &mut made);
        (has_earlier, has_later) = (has_later, has_made);
    }
    let finish = |pass: Pass| pass.finish(&verdicts, study.repeats, model, control);
    passes.into_par_iter().map(finish).collect::<Result<_, _>>().map(Some)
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

impl Pass<'_> {
    fn advance(
        &mut self,
        (later_block, earlier_block): (Option<&Block>, Option<&Block>),
        control: &Control,
    ) -> Result<(), Cancelled> {
        let middle = self.layers.len() * 2 / 3;
        let (earlier, later) = self.layers.split_at_mut(middle);
        let arrivals = take(&mut self.handed_on);
        let (handed_on, done) = rayon::join(
            || through(later, later_block, Vec::new(), control),
            || through(earlier, earlier_block, arrivals, control),
        );
        self.handed_on = handed_on?;
        done.map(drop)
    }

    fn finish(
        self,
        verdicts: &[Verdict],
        repeats: bool,
        model: &Model,
        control: &Control,
    ) -> Result<Outcome, Cancelled> {
        let layers = self.layers.iter().map(|layer| &layer.decisions).collect();
        let policy = Policy { layers, verdicts, repeats, model };
        let reach = policy.reach(|stage, row| self.layers[stage].ends_relaxed(row), control)?;
        Ok(Outcome { value: self.layers[0].value, reach })
    }
}
