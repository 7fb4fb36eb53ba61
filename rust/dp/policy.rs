//! The decisions of a pass, and the part of them that the study can reach.

use std::collections::BTreeMap;

use super::TIE;
use super::block::Verdict;
use super::kernels::Best;
use super::lanes::{LANES, Lanes};
use super::offers::BEYOND;
use super::rows::Model;
use crate::control::{Cancelled, Control};
use crate::rule::{ACCEPT, REJECT, Segment};

/// Neighbouring states that take the same stage.
#[derive(Debug, Clone, Copy)]
struct Run {
    observations: u32,
    first: u32,
    last: u32,
    choice: i32,
}

/// The stages that one layer takes. Rows are stored from the horizon down, and the states of a row
/// from the fewest successes up.
#[derive(Default)]
pub struct Decisions(Vec<Run>);

pub struct Policy<'a> {
    pub layers: Vec<&'a Decisions>,
    /// In the same order as decisions.
    pub verdicts: &'a [Verdict],
    pub repeats: bool,
    pub model: &'a Model,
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
fn union(mut intervals: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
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
    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Run>()
    }

    /// Weighs the best stages against stopping at the states from `first` up, and returns their
    /// values. Lanes past the end of the row must cost nothing to stop at.
    #[inline(always)]
    pub fn choose<L: Lanes>(&mut self, row: usize, first: usize, best: Best<L>, stop: L) -> L {
        let continues = best.cost.below(stop * L::splat(1.0 - TIE));
        if continues != 0 {
            let choices = best.choice.array();
            let same = L::splat(choices[0]);
            if continues & !best.choice.below(same) & !same.below(best.choice) == u8::MAX {
                self.record(row, first, first + LANES - 1, choices[0]);
            } else {
                for lane in (0..LANES).filter(|lane| continues >> lane & 1 == 1) {
                    self.record(row, first + lane, first + lane, choices[lane]);
                }
            }
        }
        best.cost.min(stop)
    }

    #[inline(always)]
    fn record(&mut self, row: usize, first: usize, last: usize, choice: f64) {
        let new = Run {
            observations: row as u32,
            first: first as u32,
            last: last as u32,
            choice: choice as i32,
        };
        let runs = &mut self.0;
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

impl Policy<'_> {
    /// Follows the policy forward. `is_relaxed(stage, row)` tells the relaxed cells.
    pub fn reach(
        &self,
        is_relaxed: impl Fn(usize, usize) -> bool,
        control: &Control,
    ) -> Result<Reach, Cancelled> {
        let mut reach = Reach { relaxed_rows: vec![0; self.layers.len()], ..Reach::default() };
        let mut pending = BTreeMap::from([((0, 0), vec![(0, 0)])]);
        while let Some(((layer, row), intervals)) = pending.pop_first() {
            control.check()?;
            if layer > 0 && is_relaxed(layer - 1, row) {
                reach.relaxed_rows[layer - 1] = row;
            }
            let next =
                if self.repeats { (layer + 1).min(self.layers.len() - 1) } else { layer + 1 };
            let runs = self.layers.get(layer).map_or(&[][..], |decisions| &decisions.0);
            let runs = in_row(runs, row, |run| run.observations as usize);
            for (mut first, last) in union(intervals) {
                while first <= last {
                    let run = runs.get(runs.partition_point(|run| (run.last as usize) < first));
                    let mut segment = Segment { layer, observations: row, first, last, action: 0 };
                    match run {
                        Some(run) if run.first as usize <= first => {
                            segment.last = last.min(run.last as usize);
                            segment.action = run.choice.into();
                            if run.choice == BEYOND as i32 {
                                reach.beyond = true;
                            } else {
                                let size = run.choice as usize;
                                let children = (first, segment.last + size);
                                pending.entry((next, row + size)).or_default().push(children);
                            }
                        }
                        _ => {
                            segment.last = run.map_or(last, |run| last.min(run.first as usize - 1));
                            self.stop(&mut segment);
                        }
                    }
                    first = segment.last + 1;
                    reach.segments.push(segment);
                }
            }
        }
        Ok(reach)
    }

    /// Gives `segment` the verdict at its first state, and ends it where the verdict changes.
    fn stop(&self, segment: &mut Segment) {
        if segment.layer < self.layers.len() && segment.observations < self.model.waiting_below() {
            segment.action = if self.model.waiting.early.accept { ACCEPT } else { REJECT };
            return;
        }
        let verdicts = in_row(self.verdicts, segment.observations, |v| v.observations);
        let next = verdicts.partition_point(|verdict| verdict.successes <= segment.first);
        segment.action = verdicts[next - 1].action;
        if let Some(change) = verdicts.get(next) {
            segment.last = segment.last.min(change.successes - 1);
        }
    }
}
