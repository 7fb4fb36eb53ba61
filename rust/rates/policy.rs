//! A design as the search holds it: runs of the states that it reaches within the windows.

use std::collections::BTreeMap;
use std::ops::Range;

use super::masses::Masses;
use super::space::{Look, Pattern, Space, kind};
use super::standard_form::Figures;
use crate::dp::block::{hull, overlap};
use crate::dp::restriction::{ACCEPT, Action, REJECT};
use crate::rule::{self, Segment, union};
use crate::stops::Stops;

/// The smallest share that is stored, so that underflow cannot make a reached state look unreached.
const LEAST_SHARE: f64 = 1e-200;

#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    pub look: Look,
    pub successes: Range<usize>,
    pub action: Action,
}

/// Runs in the order of their looks and successes.
#[derive(Debug, Clone, Default)]
pub struct Policy(pub Vec<Run>);

/// For some `states` of a look, the share of the sequences to each that have not stopped earlier.
pub struct Reached {
    pub states: Range<usize>,
    shares: Vec<f64>,
}

impl Reached {
    pub fn share(&self, successes: usize) -> f64 {
        if self.states.contains(&successes) {
            self.shares[successes - self.states.start]
        } else {
            0.0
        }
    }

    fn of(&self, states: &Range<usize>) -> &[f64] {
        &self.shares[states.start - self.states.start..][..states.len()]
    }

    fn widen(&mut self, states: &Range<usize>) {
        let wider = hull(&self.states, states);
        if !self.states.is_empty() {
            self.shares.splice(..0, std::iter::repeat_n(0.0, self.states.start - wider.start));
        }
        self.shares.resize(wider.len(), 0.0);
        self.states = wider;
    }

    /// Adds at `totals` what a stage of `size` brings from the `shares` of row `n` from `first` up.
    fn receive(
        &mut self,
        masses: &Masses,
        (first, n): (usize, usize),
        shares: &[f64],
        size: usize,
        totals: &Range<usize>,
    ) {
        let floored = |share: f64| if share > LEAST_SHARE { share } else { LEAST_SHARE };
        let (start, held) = (self.states.start, &mut self.shares[..]);
        if size > 1 {
            for (s, share) in (first..).zip(shares) {
                masses.spread((s, n), size, totals, |total, part| {
                    held[total - start] += floored(share * part);
                });
            }
            return;
        }
        // One observation has only two results, so the loops run along the row.
        let end = (n + 1) as f64;
        for (gained, count, step) in [(1, 0, 1), (0, n as i32 + 1, -1)] {
            let totals = overlap(totals, &(first + gained..first + gained + shares.len()));
            if !totals.is_empty() {
                let from = &shares[totals.start - first - gained..][..totals.len()];
                let mut count = count + step * totals.start as i32;
                for (held, share) in held[totals.start - start..].iter_mut().zip(from) {
                    *held += floored(share * (f64::from(count) / end));
                    count += step;
                }
            }
        }
    }
}

pub struct Trace {
    pub policy: Policy,
    pub figures: Figures,
    /// In the order of the looks.
    pub reached: Vec<(Look, Reached)>,
}

/// Follows the actions that `fill` writes for the states of a look, from some successes up.
pub fn trace(space: &Space, mut fill: impl FnMut(Look, usize, &mut [Action])) -> Trace {
    let (mut policy, mut figures, mut reached) =
        (Policy::default(), Figures::default(), Vec::new());
    let mut pending = BTreeMap::from([(Look::START, Reached { states: 0..1, shares: vec![1.0] })]);
    let mut actions = Vec::new();
    while let Some((look, here)) = pending.pop_first() {
        let (row, first_run) = (space.masses.row(look.n), policy.0.len());
        actions.resize(here.states.len(), REJECT);
        fill(look, here.states.start, &mut actions);
        let mut start = here.states.start;
        for run in actions.chunk_by(|a, b| a == b) {
            for shares in here.of(&(start..start + run.len())).split(|&share| share == 0.0) {
                if !shares.is_empty() {
                    policy.push(look, start..start + shares.len(), run[0]);
                }
                start += shares.len() + 1;
            }
            start -= 1;
        }
        for Run { successes, action, .. } in &policy.0[first_run..] {
            let shares = here.of(successes);
            let mass = |law: &[f64]| -> f64 {
                shares.iter().zip(&law[successes.start - row.start..]).map(|(a, b)| a * b).sum()
            };
            match *action {
                REJECT => figures.false_reject += mass(&row.good),
                ACCEPT => figures.false_accept += mass(&row.bad),
                size => {
                    figures.observations += mass(&row.weight) * f64::from(size);
                    let (size, after) = (size as usize, space.pattern.after(look, size as usize));
                    let totals =
                        overlap(&(successes.start..successes.end + size), &space.window(after));
                    let next = pending
                        .entry(after)
                        .or_insert(Reached { states: 0..0, shares: Vec::new() });
                    next.widen(&totals);
                    next.receive(space.masses, (successes.start, look.n), shares, size, &totals);
                }
            }
        }
        reached.push((look, here));
    }
    Trace { policy, figures, reached }
}

impl Trace {
    pub fn at(&self, look: Look) -> &Reached {
        &self.reached[self.reached.partition_point(|(other, _)| *other < look)].1
    }
}

impl Policy {
    /// Adds states that come after all the others.
    pub fn push(&mut self, look: Look, successes: Range<usize>, action: Action) {
        match self.0.last_mut() {
            Some(run)
                if (run.look, run.successes.end, run.action) == (look, successes.start, action) =>
            {
                run.successes.end = successes.end;
            }
            _ => self.0.push(Run { look, successes, action }),
        }
    }

    pub fn at(&self, look: Look) -> &[Run] {
        let start = self.0.partition_point(|run| run.look < look);
        let count = self.0[start..].iter().take_while(|run| run.look == look).count();
        &self.0[start..start + count]
    }

    /// Writes this policy's actions into `actions`, which holds the states of `look` from `first`
    /// up.
    pub fn overlay(&self, look: Look, first: usize, actions: &mut [Action]) {
        for run in self.at(look) {
            let index = |s: usize| s.saturating_sub(first).min(actions.len());
            let states = index(run.successes.start)..index(run.successes.end);
            actions[states].fill(run.action);
        }
    }

    pub fn retrace(&self, space: &Space) -> Trace {
        trace(space, |look, first, actions| {
            actions.fill(REJECT);
            self.overlay(look, first, actions);
        })
    }

    /// Two neighbouring runs that break the order of reject, go on, accept where it is required.
    pub fn disorder(&self, pattern: &Pattern) -> Option<&[Run]> {
        let falls = |a: &Run, b: &Run| {
            a.look == b.look && kind(a.action) > kind(b.action) && pattern.keeps_order(a.look.layer)
        };
        self.0.windows(2).find(|pair| falls(&pair[0], &pair[1]))
    }

    /// The action at any state, and a later state before which it does not change. A state outside
    /// the runs is very unlikely or not in doubt, and gets an action that keeps the order.
    pub fn action(&self, space: &Space, look: Look, s: usize) -> (Action, usize) {
        let runs = self.at(look);
        let next = runs.partition_point(|run| run.successes.start <= s);
        let high_from = match runs.last() {
            Some(last) if next > 0 && s < last.successes.end => {
                let end = runs.get(next).map_or(last.successes.end, |run| run.successes.start);
                return (runs[next - 1].action, end);
            }
            Some(_) => runs[0].successes.start,
            None if space.pattern.waiting.early.reject => space.window(look).start,
            None => space.masses.good_from(look.n),
        };
        let action = match (s >= high_from, space.stops(look)) {
            (true, Stops { accept: true, .. }) => ACCEPT,
            (false, Stops { reject: true, .. }) => REJECT,
            (_, stops) => {
                let forced = if stops.accept { ACCEPT } else { REJECT };
                space.sizes_from(look, space.horizon()).next().map_or(forced, |size| size as Action)
            }
        };
        (action, if s < high_from { high_from } else { usize::MAX })
    }

    /// Runs over exactly the states that can be reached, in the windows or not.
    pub fn completed(&self, space: &Space) -> Self {
        Self::reachable(&space.pattern, |look, s| self.action(space, look, s))
    }

    /// Runs over the states that can be reached, given a function like `action`.
    pub fn reachable(pattern: &Pattern, action: impl Fn(Look, usize) -> (Action, usize)) -> Self {
        let (mut whole, mut pending) =
            (Self::default(), BTreeMap::from([(Look::START, vec![(0, 0)])]));
        while let Some((look, intervals)) = pending.pop_first() {
            for (mut first, last) in union(intervals) {
                while first <= last {
                    let (action, end) = action(look, first);
                    let end = end.min(last + 1);
                    whole.push(look, first..end, action);
                    if kind(action) == 1 {
                        let size = action as usize;
                        pending
                            .entry(pattern.after(look, size))
                            .or_default()
                            .push((first, end - 1 + size));
                    }
                    first = end;
                }
            }
        }
        whole
    }

    pub fn segments(&self) -> Vec<Segment> {
        self.0.iter().map(segment).collect()
    }

    /// The probability of acceptance given each number of successes at the maximum sample size.
    pub fn acceptance_given_total(&self, space: &Space) -> Vec<f64> {
        let whole = self.completed(space);
        let most = whole.0.iter().map(|run| run.look.n).max().unwrap_or(0);
        let mut given = vec![0.0; most + 1];
        let mut reach = BTreeMap::from([(Look::START, vec![1.0])]);
        while let Some((look, shares)) = reach.pop_first() {
            for run in whole.at(look) {
                let (size, row) = match run.action {
                    REJECT => continue,
                    ACCEPT => (most - look.n, &mut given),
                    size => {
                        let next = reach.entry(space.pattern.after(look, size as usize));
                        (
                            size as usize,
                            next.or_insert_with(|| vec![0.0; look.n + size as usize + 1]),
                        )
                    }
                };
                for s in run.successes.clone().filter(|&s| shares[s] > 0.0) {
                    space.masses.spread((s, look.n), size, &(0..most + 1), |total, part| {
                        row[total] += shares[s] * part;
                    });
                }
            }
        }
        given
    }
}

fn segment(run: &Run) -> Segment {
    let action = match run.action {
        REJECT => rule::REJECT,
        ACCEPT => rule::ACCEPT,
        size => i64::from(size),
    };
    let (first, last) = (run.successes.start, run.successes.end - 1);
    Segment { layer: run.look.layer, observations: run.look.n, first, last, action }
}
