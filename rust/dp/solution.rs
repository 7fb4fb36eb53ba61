//! What a pass finds, and the part of it that the study can reach.

use std::collections::BTreeMap;

use super::block::Verdict;
use super::decisions::{Decisions, in_row};
use super::grid::{Cell, Grid, ending_in};
use super::restriction::BEYOND;
use super::study::Study;
use crate::control::{Cancelled, Control};
use crate::rule::{ACCEPT, REJECT, Segment, union};

/// What a pass finds on one side.
pub struct Solution {
    pub value: f64,
    /// For each layer.
    pub decisions: Vec<Decisions>,
    pub grids: Vec<Grid>,
    /// For weighted rows, the least cost with each first stage, from the largest down.
    pub first_stages: Vec<(Cell, f64)>,
}

/// Where a policy leads from the start.
#[derive(Debug, Default)]
pub struct Reach {
    pub segments: Vec<Segment>,
    /// For each stage, the last row of the furthest relaxed cell that it ends in, or 0.
    pub relaxed_rows: Vec<usize>,
    /// Whether it takes a stage that ends past the horizon.
    pub beyond: bool,
}

impl Solution {
    /// Follows the policy forward. The `verdicts` are in the same order as decisions.
    pub fn reach(
        &self,
        study: &Study,
        verdicts: &[Verdict],
        control: &Control,
    ) -> Result<Reach, Cancelled> {
        let layers = self.decisions.len();
        let is_relaxed = |stage: usize, row: usize| {
            ending_in(&self.grids[stage].cells, row, row).any(|cell| cell.relaxed)
        };
        let mut reach = Reach { relaxed_rows: vec![0; layers], ..Reach::default() };
        let mut pending = BTreeMap::from([((0usize, 0), vec![(0, 0)])]);
        while let Some(((layer, row), intervals)) = pending.pop_first() {
            control.check()?;
            // A layer that repeats is also reached from itself.
            for stage in
                layer.saturating_sub(1)..layer + usize::from(study.repeats && layer + 1 == layers)
            {
                if is_relaxed(stage, row) {
                    reach.relaxed_rows[stage] = row;
                }
            }
            let next = if study.repeats { (layer + 1).min(layers - 1) } else { layer + 1 };
            let runs = self.decisions.get(layer).map_or(&[][..], |layer| layer.on_row(row));
            for (mut first, last) in union(intervals) {
                while first <= last {
                    let run = runs.get(runs.partition_point(|run| (run.last as usize) < first));
                    let mut segment = Segment { layer, observations: row, first, last, action: 0 };
                    match run {
                        Some(run) if run.first as usize <= first => {
                            segment.last = last.min(run.last as usize);
                            segment.action = run.choice.into();
                            if run.choice == BEYOND {
                                reach.beyond = true;
                            } else {
                                let size = run.choice as usize;
                                let children = (first, segment.last + size);
                                pending.entry((next, row + size)).or_default().push(children);
                            }
                        }
                        _ => {
                            segment.last = run.map_or(last, |run| last.min(run.first as usize - 1));
                            stop(&mut segment, study, verdicts);
                        }
                    }
                    first = segment.last + 1;
                    reach.segments.push(segment);
                }
            }
        }
        Ok(reach)
    }
}

/// Gives `segment` the verdict at its first state, and ends it where the verdict changes.
fn stop(segment: &mut Segment, study: &Study, verdicts: &[Verdict]) {
    if segment.layer < study.stages.len() && segment.observations < study.waiting_below() {
        segment.action = if study.waiting.early.accept { ACCEPT } else { REJECT };
        return;
    }
    let verdicts = in_row(verdicts, segment.observations, |v| v.observations);
    let next = verdicts.partition_point(|verdict| verdict.successes <= segment.first);
    segment.action = verdicts[next - 1].action;
    if let Some(change) = verdicts.get(next) {
        segment.last = segment.last.min(change.successes - 1);
    }
}
