//! Designs with given sizes: their figures, the cheapest one, and small changes to thresholds.

use super::goal::Goal;
use super::jump::Jump;
use super::masses::{Row, Triple, accepted, add, rejected, scale, subtract};
use super::state::{Best, Setting, Stopped};
use super::{dot, smaller};
use crate::stops::Stops;

/// Stands for a threshold that no count reaches.
pub const NEVER: usize = u32::MAX as usize;

/// Reject below `go_on_from` successes and accept from `accept_from`. They agree at the last look.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Look {
    pub observations: usize,
    pub go_on_from: usize,
    pub accept_from: usize,
}

impl Look {
    /// The look with thresholds at these indices of `row`.
    pub fn on(row: &Row, go_on_from: usize, accept_from: usize, stops: Stops) -> Self {
        Self {
            observations: row.n,
            go_on_from: if stops.reject { row.start + go_on_from } else { 0 },
            accept_from: if stops.accept { row.start + accept_from } else { NEVER },
        }
    }

    pub fn last(row: &Row, accept_from: usize) -> Self {
        Self::on(row, accept_from, accept_from, Stops::BOTH)
    }
}

/// Offers every threshold at `row` for a design that stops at none of the `earlier` looks.
pub fn offer_single(goal: &Goal, row: &Row, earlier: &[usize], stops: Stops, best: &mut Best) {
    let (below, above) = row.stops(|_| 1.0);
    let passing = |&observations: &usize| Look { observations, go_on_from: 0, accept_from: NEVER };
    let always = |from| Look { observations: row.n, go_on_from: from, accept_from: from };
    let mut offer = |index: usize, last: Look| {
        let looks = || earlier.iter().map(passing).chain([last]).collect();
        best.offer(goal, add(below[index], above[index]), looks);
    };
    match (stops.accept, stops.reject) {
        (true, true) => (0..=row.len()).for_each(|index| offer(index, Look::last(row, index))),
        (true, false) => offer(0, always(0)),
        (false, true) => offer(row.len(), always(NEVER)),
        (false, false) => {}
    }
}

/// A change of one threshold by one, and what it adds to the figures.
#[derive(Clone, Copy)]
struct Move {
    look: usize,
    accepting: bool,
    step: isize,
    change: Triple,
}

/// The sizes of a design, with the cost of going on from each state before the last look.
pub struct Pattern<'a> {
    setting: &'a Setting<'a>,
    looks: &'a [usize],
    jumps: Vec<Jump<'a>>,
    going_on: Vec<Vec<f64>>,
    pub least_cost: f64,
}

impl<'a> Pattern<'a> {
    pub fn new(setting: &'a Setting, looks: &'a [usize]) -> Result<Self, Stopped> {
        let stopping = |index: usize| {
            setting.stopping(looks[index], setting.sizes.waiting.stops(index + 1, looks[index]))
        };
        let jumps: Vec<Jump> = looks.windows(2).map(|n| setting.jump(n[0], n[1])).collect();
        let mut costs: Vec<f64> = stopping(jumps.len()).collect();
        let mut going_on = vec![Vec::new(); jumps.len()];
        for (index, jump) in jumps.iter().enumerate().rev() {
            for shares in (0..jump.from.len()).map(|state| jump.shares(state)) {
                setting.effort.spend(100 + 6 * shares.values.len())?;
                going_on[index].push(dot(&shares.values, &costs[shares.first..]));
            }
            costs = stopping(index).zip(&going_on[index]).map(|(a, &b)| smaller(a, b)).collect();
        }
        Ok(Self { setting, looks, jumps, going_on, least_cost: costs.iter().sum() })
    }

    fn row(&self, index: usize) -> &Row {
        &self.setting.rows[self.looks[index]]
    }

    fn stops(&self, index: usize) -> Stops {
        self.setting.sizes.waiting.stops(index + 1, self.looks[index])
    }

    /// At each look, the thresholds that are cheapest for a study that has not stopped before.
    fn cheapest(&self) -> Vec<Look> {
        let prices = self.setting.prices;
        let cheapest_at = |index: usize| {
            let (row, stops) = (self.row(index), self.stops(index));
            let saving = |stop: fn(Triple, usize) -> Triple, state: usize| {
                let otherwise = match self.going_on.get(index) {
                    Some(going_on) => going_on[state],
                    None => prices.cost(accepted(row.masses[state], row.n)),
                };
                otherwise - prices.cost(stop(row.masses[state], row.n))
            };
            let rejects = best_run((0..row.len()).map(|state| saving(rejected, state)));
            if index == self.jumps.len() {
                return Look::last(row, rejects);
            }
            let accepts = best_run((0..row.len()).rev().map(|state| saving(accepted, state)));
            let go_on_from = rejects.min(row.len() - 1);
            Look::on(row, go_on_from, (row.len() - accepts).max(go_on_from + 1), stops)
        };
        (0..self.looks.len()).map(cheapest_at).collect()
    }

    fn evaluate(&self, plan: &[Look]) -> Result<Triple, Stopped> {
        let mut totals = [0.0; 3];
        let mut shares = vec![1.0; self.row(0).len()];
        for (index, look) in plan.iter().enumerate() {
            let row = self.row(index);
            let mut later = vec![0.0; self.jumps.get(index).map_or(0, |jump| jump.to.len())];
            let going_on = row.index(look.go_on_from)..row.index(look.accept_from);
            self.setting.effort.spend(100 + 4 * row.len() + going_on.len() * later.len() / 2)?;
            for (state, &share) in shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                if going_on.contains(&state) {
                    self.jumps[index].carry(state, share, &mut later);
                } else {
                    let stop = if state < going_on.start { rejected } else { accepted };
                    totals = add(totals, stop(scale(row.masses[state], share), row.n));
                }
            }
            shares = later;
        }
        Ok(totals)
    }

    fn moved(&self, plan: &[Look], moves: &[Move]) -> Option<Vec<Look>> {
        let mut plan = plan.to_vec();
        for change in moves {
            let look = &mut plan[change.look];
            let threshold =
                if change.accepting { &mut look.accept_from } else { &mut look.go_on_from };
            *threshold = threshold.checked_add_signed(change.step)?;
        }
        let (last, earlier) = plan.split_last_mut()?;
        last.go_on_from = last.accept_from;
        earlier.iter().all(|look| look.go_on_from < look.accept_from).then_some(plan)
    }

    fn moves(&self, plan: &[Look], totals: Triple) -> Result<Vec<Move>, Stopped> {
        let mut moves = Vec::new();
        for look in 0..plan.len() {
            for (accepting, step) in [(false, -1), (false, 1), (true, -1), (true, 1)] {
                let can_move = if accepting {
                    self.stops(look).accept
                } else {
                    self.stops(look).reject && look + 1 < plan.len()
                };
                let trial = Move { look, accepting, step, change: [0.0; 3] };
                if let Some(other) = self.moved(plan, &[trial]).filter(|_| can_move) {
                    moves.push(Move { change: subtract(self.evaluate(&other)?, totals), ..trial });
                }
            }
        }
        // The moves that cost least are the likeliest to help, and they bound the work.
        moves.retain(|trial| trial.change[1].abs() + trial.change[2].abs() > 1e-9);
        let cost = |trial: &Move| self.setting.prices.cost(trial.change);
        moves.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        moves.truncate(60);
        Ok(moves)
    }

    /// Offers the cheapest design, and then improves on it by up to three moves at a time.
    pub fn improve(&self, best: &mut Best) -> Result<(), Stopped> {
        let goal = self.setting.goal;
        let merit = |totals: Triple| (goal.violation(totals), goal.objective(totals));
        let mut plan = self.cheapest();
        let mut totals = self.evaluate(&plan)?;
        loop {
            best.offer(goal, totals, || plan.clone());
            let moves = self.moves(&plan, totals)?;
            self.setting.effort.spend(3 * moves.len().pow(3))?;
            // Changes at different looks nearly add up, which is enough to pick what to try.
            let (held, mut promising) = (merit(totals), Vec::new());
            for_each_choice(moves.len(), |choice| {
                let guess = merit(choice.iter().fold(totals, |sum, &i| add(sum, moves[i].change)));
                if guess < promising.get(TRIALS - 1).map_or(held, |(worst, _)| *worst) {
                    let place = promising.partition_point(|(other, _)| *other <= guess);
                    promising.insert(place, (guess, choice.iter().map(|&i| moves[i]).collect()));
                    promising.truncate(TRIALS);
                }
            });
            let choices = promising.iter().map(|(_, choice): &(_, Vec<Move>)| choice);
            let others: Vec<_> = choices.filter_map(|choice| self.moved(&plan, choice)).collect();
            for other in others {
                let figures = self.evaluate(&other)?;
                if merit(figures) < merit(totals) {
                    (plan, totals) = (other, figures);
                }
            }
            if merit(totals) >= held {
                return Ok(());
            }
        }
    }
}

const TRIALS: usize = 4;

/// The length of the leading run with the largest sum.
fn best_run(savings: impl Iterator<Item = f64>) -> usize {
    let (mut sum, mut best) = (0.0, (0.0, 0));
    for (index, saving) in savings.enumerate() {
        sum += saving;
        if sum >= best.0 {
            best = (sum, index + 1);
        }
    }
    best.1
}

/// Visits each choice of one, two or three of `count` things.
fn for_each_choice(count: usize, mut visit: impl FnMut(&[usize])) {
    for a in 0..count {
        visit(&[a]);
        for b in 0..a {
            visit(&[a, b]);
            (0..b).for_each(|c| visit(&[a, b, c]));
        }
    }
}
