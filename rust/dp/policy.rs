//! The decisions of a pass, and the part of them that the study can reach.

use std::collections::BTreeMap;
use std::ops::Range;

use super::TIE;
use super::block::Verdict;
use super::grid::ending_in;
use super::kernels::Best;
use super::lanes::{LANES, Lanes};
use super::pass::Solution;
use super::restriction::{Action, BEYOND};
use super::study::Study;
use crate::control::{Cancelled, Control};
use crate::rule::{ACCEPT, REJECT, Segment};

/// Neighbouring states that take the same stage.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    observations: u32,
    pub first: u32,
    pub last: u32,
    pub choice: Action,
}

/// The stages that one layer takes.
pub struct Decisions {
    /// From the horizon down, and in each row from the fewest successes up.
    runs: Vec<Run>,
    /// A stage must gain more than this.
    noise: f64,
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

/// The items of one row, among items stored from the highest row down.
fn in_row<T>(items: &[T], row: usize, row_of: impl Fn(&T) -> usize) -> &[T] {
    let rest = &items[items.partition_point(|item| row_of(item) > row)..];
    &rest[..rest.partition_point(|item| row_of(item) == row)]
}

/// The union of closed intervals, in order.
pub fn union(mut intervals: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
    intervals.sort_unstable();
    intervals.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + 1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    intervals
}

impl Decisions {
    pub fn new(noise: f64) -> Self {
        Self { runs: Vec::new(), noise }
    }

    pub fn bytes(&self) -> usize {
        self.runs.capacity() * size_of::<Run>()
    }

    pub fn on_row(&self, row: usize) -> &[Run] {
        in_row(&self.runs, row, |run| run.observations as usize)
    }

    /// Weighs the best stages against stopping at the states from `first` up, and returns their
    /// values. Lanes past the end of the row must cost nothing to stop at.
    #[inline(always)]
    pub fn choose<L: Lanes>(&mut self, row: usize, first: usize, best: Best<L>, stop: L) -> L {
        let continues = best.cost.below(stop * L::splat(1.0 - TIE) - L::splat(self.noise));
        if continues != 0 {
            let choices = best.choice.array();
            let same = L::splat(choices[0]);
            if continues & !best.choice.below(same) & !same.below(best.choice) == u8::MAX {
                self.record(row, first..first + LANES, choices[0] as Action);
            } else {
                for lane in (0..LANES).filter(|lane| continues >> lane & 1 == 1) {
                    self.record(row, first + lane..first + lane + 1, choices[lane] as Action);
                }
            }
        }
        best.cost.min(stop)
    }

    #[inline(always)]
    pub fn record(&mut self, row: usize, states: Range<usize>, choice: Action) {
        let (first, last) = (states.start as u32, states.end as u32 - 1);
        let new = Run { observations: row as u32, first, last, choice };
        let runs = &mut self.runs;
        match runs.last_mut() {
            Some(run)
                if (run.observations, run.last + 1, run.choice)
                    == (new.observations, new.first, new.choice) =>
            {
                run.last = new.last;
            }
            _ => runs.push(new),
        }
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
