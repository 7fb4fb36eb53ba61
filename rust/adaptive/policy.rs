//! A design as the search holds it: runs of the states that it reaches within the windows.

use std::collections::BTreeMap;
use std::ops::Range;

use super::space::{ACCEPT, Action, Look, REJECT, Space, kind};
use crate::form::Figures;
use crate::rule::{self, Segment};
use crate::stops::Stops;

/// Keeps a state that is reached from underflowing into one that is not.
const LEAST_SHARE: f64 = 1e-200;

#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    pub look: usize,
    pub successes: Range<usize>,
    pub action: Action,
}

/// Runs in the order of their looks and successes.
#[derive(Debug, Clone, Default)]
pub struct Policy(pub Vec<Run>);

/// Follows the action in each cell from the start, and leaves in `reach` the share of the sequences
/// to each state that get there. Also gives the steps that this took.
pub fn trace(space: &Space, actions: &[Action], reach: &mut [f64]) -> (Policy, Figures, usize) {
    let (mut policy, mut figures, mut steps) = (Policy::default(), Figures::default(), 0);
    let form = space.form;
    let mut touched = vec![false; space.looks.len()];
    (touched[0], reach[0]) = (true, 1.0);
    for (index, look) in space.looks.iter().enumerate() {
        if !touched[index] {
            continue;
        }
        steps += 3 * look.window.len();
        let [weight, bad, good] = [&form.weight, &form.bad, &form.good].map(|m| m.row(look.n));
        for (s, cell) in look.window.clone().zip(look.cells.clone()) {
            let (share, action) = (reach[cell], actions[cell]);
            if share == 0.0 {
                continue;
            }
            policy.push(index, s, action);
            match action {
                REJECT => figures.false_reject += share * good[s],
                ACCEPT => figures.false_accept += share * bad[s],
                size => {
                    figures.observations += share * weight[s] * f64::from(size);
                    let after = space.after(look, size as usize);
                    let next = &space.looks[after];
                    if !std::mem::replace(&mut touched[after], true) {
                        reach[next.cells.clone()].fill(0.0);
                    }
                    space.spread((s, look.n), size as usize, &next.window, |total, part| {
                        reach[next.cell(total)] += (share * part).max(LEAST_SHARE);
                    });
                    steps += 30 + 5 * next.window.len().min(size as usize);
                }
            }
        }
    }
    (policy, figures, steps)
}

impl Policy {
    /// Adds a state that comes after all the others.
    pub fn push(&mut self, look: usize, s: usize, action: Action) {
        match self.0.last_mut() {
            Some(run) if (run.look, run.successes.end, run.action) == (look, s, action) => {
                run.successes.end += 1;
            }
            _ => self.0.push(Run { look, successes: s..s + 1, action }),
        }
    }

    pub fn at(&self, look: usize) -> &[Run] {
        let start = self.0.partition_point(|run| run.look < look);
        let count = self.0[start..].iter().take_while(|run| run.look == look).count();
        &self.0[start..start + count]
    }

    /// Two neighbouring runs that are out of the regular order.
    pub fn disorder(&self) -> Option<&[Run]> {
        let falls = |a: &Run, b: &Run| a.look == b.look && kind(a.action) > kind(b.action);
        self.0.windows(2).find(|pair| falls(&pair[0], &pair[1]))
    }

    /// The action at any state. Those off the runs have no mass to speak of, and keep the order.
    pub fn action(&self, space: &Space, index: usize, s: usize) -> Action {
        let (look, runs) = (&space.looks[index], self.at(index));
        let below = runs.iter().rfind(|run| run.successes.start <= s);
        let is_high = match (below, runs.last()) {
            (Some(run), Some(last)) if s < last.successes.end => return run.action,
            (_, Some(_)) => below.is_some(),
            _ if space.pattern.waiting.early.reject => s >= look.window.start,
            _ => space.looks_good(s, look.n),
        };
        match (is_high, look.stops) {
            (true, Stops { accept: true, .. }) => ACCEPT,
            (false, Stops { reject: true, .. }) => REJECT,
            (_, stops) => {
                let forced = if stops.accept { ACCEPT } else { REJECT };
                space.sizes_from(look).next().map_or(forced, |size| size as Action)
            }
        }
    }

    /// The whole rule, over exactly the states that it can reach.
    pub fn segments(&self, space: &Space) -> Vec<Segment> {
        let mut segments: Vec<Segment> = Vec::new();
        let mut reached = BTreeMap::from([(0, vec![true])]);
        while let Some((index, states)) = reached.pop_first() {
            let look = &space.looks[index];
            let mut runs = Policy::default();
            for s in (0..=look.n).filter(|&s| states[s]) {
                runs.push(index, s, self.action(space, index, s));
            }
            for run in runs.0 {
                let segment = segment(look, &run);
                if let Some(size) = segment.stage_size() {
                    let next = reached.entry(space.after(look, size));
                    let next = next.or_insert_with(|| vec![false; look.n + size + 1]);
                    next[segment.first..=segment.last + size].fill(true);
                }
                segments.push(segment);
            }
        }
        segments
    }

    /// The chance of acceptance given each number of successes in the most observations it takes.
    pub fn acceptance_given_total(&self, space: &Space) -> Vec<f64> {
        let segments = self.segments(space);
        let most = segments.iter().map(|segment| segment.observations).max().unwrap_or(0);
        let mut given = vec![0.0; most + 1];
        let mut reach = BTreeMap::from([(0, vec![1.0])]);
        while let Some((index, shares)) = reach.pop_first() {
            let look = &space.looks[index];
            for (s, &share) in shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                let (size, row) = match self.action(space, index, s) {
                    REJECT => continue,
                    ACCEPT => (most - look.n, &mut given),
                    size => {
                        let next = reach.entry(space.after(look, size as usize));
                        let blank = || vec![0.0; look.n + size as usize + 1];
                        (size as usize, next.or_insert_with(blank))
                    }
                };
                space.spread((s, look.n), size, &(0..most + 1), |total, part| {
                    row[total] += share * part;
                });
            }
        }
        given
    }
}

fn segment(look: &Look, run: &Run) -> Segment {
    let action = match run.action {
        REJECT => rule::REJECT,
        ACCEPT => rule::ACCEPT,
        size => i64::from(size),
    };
    let (first, last) = (run.successes.start, run.successes.end - 1);
    Segment { layer: look.layer, observations: look.n, first, last, action }
}
