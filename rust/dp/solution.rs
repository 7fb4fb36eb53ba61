//! What a pass finds, and the part of it that the study can reach.

use std::mem::{swap, take};
use std::ops::Range;

use super::block::{Verdict, hull};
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

/// The states of one layer that are still to be followed, as closed intervals on each row.
#[derive(Default)]
struct Pending {
    by_row: Vec<Vec<(usize, usize)>>,
    rows: Range<usize>,
}

impl Pending {
    fn add(&mut self, row: usize, (first, last): (usize, usize)) {
        self.rows = hull(&self.rows, &(row..row + 1));
        self.by_row.resize_with(self.by_row.len().max(row + 1), Vec::new);
        match self.by_row[row].last_mut() {
            Some(held) if first <= held.1 && held.0 <= last => {
                *held = (held.0.min(first), held.1.max(last));
            }
            _ => self.by_row[row].push((first, last)),
        }
    }

    fn pop_lowest(&mut self) -> Option<(usize, Vec<(usize, usize)>)> {
        let row = self.rows.find(|&row| !self.by_row[row].is_empty())?;
        Some((row, take(&mut self.by_row[row])))
    }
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
        let (mut layer, mut here, mut next) = (0usize, Pending::default(), Pending::default());
        here.add(0, (0, 0));
        while let Some((row, intervals)) = here.pop_lowest().or_else(|| {
            swap(&mut here, &mut next);
            layer += 1;
            here.pop_lowest()
        }) {
            let repeats = study.repeats && layer + 1 == layers;
            control.check()?;
            // A layer that repeats is also reached from itself.
            for stage in layer.saturating_sub(1)..layer + usize::from(repeats) {
                if is_relaxed(stage, row) {
                    reach.relaxed_rows[stage] = row;
                }
            }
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
                                let pending = if repeats { &mut here } else { &mut next };
                                pending.add(row + size, (first, segment.last + size));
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
