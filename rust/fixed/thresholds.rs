//! Goes through every choice of thresholds, for given sizes, whose cost is under the ceiling.
//!
//! The cost of a choice is what its stops add, plus the least cost of the states that go on. Both
//! are running sums along the row, so each pair of thresholds at a look takes a few steps.

use std::ops::Range;

use super::goal::Prices;
use super::jump::Jump;
use super::masses::{Row, Triple, add, scale, subtract};
use super::plan::Look;
use super::state::{Best, Setting, Stopped};
use super::{NEGLIGIBLE, TIE};

/// What follows the last of the stages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    LastLook,
    /// Any number of looks past the horizon, which at best tell the truth at the first of them.
    Beyond,
}

/// A look that is not the last.
pub struct Stage<'a> {
    pub row: &'a Row,
    /// The least cost of going on from each state.
    pub going_on: &'a [f64],
    pub jump: Option<Jump<'a>>,
    pub later: Option<&'a Stage<'a>>,
}

pub struct Thresholds<'a> {
    setting: &'a Setting<'a>,
    pub best: &'a mut Best,
    /// Designs with a larger objective are kept if they turn up, but are not looked for.
    pub target: f64,
    pub ceiling: f64,
    /// A ceiling on the expected observations alone, which prunes where errors are far too few.
    most_observations: f64,
    /// Set, and the search stopped, once a design that passes the horizon might win.
    pub gains_beyond: bool,
    chosen: Vec<Look>,
}

/// The thresholds at one look that are worth pairing, as indices of its row.
struct Choices {
    /// What has stopped, with the rejections below each index, and the acceptances from each.
    below: Vec<Triple>,
    above: Vec<Triple>,
    /// Two parts that add up to the least cost of a pair.
    go_on_from: Vec<(usize, f64)>,
    accept_from: Vec<(usize, f64)>,
}

impl Choices {
    /// The states that go on under some pair.
    fn band(&self) -> Range<usize> {
        match (self.go_on_from.first(), self.accept_from.last()) {
            (Some(low), Some(high)) => low.0..high.0,
            _ => 0..0,
        }
    }

    /// The running sums of `part` over the band.
    fn running(&self, part: impl Fn(usize) -> Triple) -> Vec<Triple> {
        let mut sums = vec![[0.0; 3]; self.band().len() + 1];
        for (offset, state) in self.band().enumerate() {
            sums[offset + 1] = add(sums[offset], part(state));
        }
        sums
    }
}

impl<'a> Thresholds<'a> {
    pub fn new(setting: &'a Setting, best: &'a mut Best) -> Self {
        let [target, ceiling, most_observations] = [f64::INFINITY; 3];
        let chosen = Vec::new();
        Self { setting, best, target, ceiling, most_observations, gains_beyond: false, chosen }
    }

    /// Sets the ceiling for designs with this ending.
    pub fn expect(&mut self, ending: Ending) {
        let Setting { goal, prices, sizes, .. } = self.setting;
        let most = self.setting.horizon() + if ending == Ending::Beyond { sizes.unit } else { 0 };
        let objective = self.target.min(self.best.objective);
        self.ceiling = goal.ceiling(*prices, objective, most as f64);
        self.most_observations = goal.ceiling(Prices::default(), objective, most as f64);
    }

    pub fn beats_best(&self, objective: f64) -> bool {
        objective < self.target.min(self.best.objective) * (1.0 - TIE)
    }

    pub fn search(&mut self, first: &Stage) -> Result<(), Stopped> {
        self.chosen.clear();
        self.branch(first, &vec![1.0; first.row.len()], [0.0; 3])
    }

    /// `shares` are those of each state's sequences that have not stopped, and `stopped` the rest.
    fn branch(&mut self, stage: &Stage, shares: &[f64], stopped: Triple) -> Result<(), Stopped> {
        self.setting.effort.spend(200 + 20 * shares.len())?;
        let choices = self.choices(stage, shares, stopped);
        match (&stage.jump, stage.later) {
            _ if choices.band().is_empty() => Ok(()),
            (Some(jump), Some(later)) => self.go_on(jump, later, shares, &choices),
            (Some(jump), None) => self.end(jump, shares, &choices),
            (None, _) => self.leave(stage.row, shares, &choices),
        }
    }

    fn choices(&self, stage: &Stage, shares: &[f64], stopped: Triple) -> Choices {
        let Setting { goal, prices, sizes, .. } = self.setting;
        let (mut below, above) = stage.row.stops(|state| shares[state]);
        below.iter_mut().for_each(|sum| *sum = add(*sum, stopped));
        let Range { start: low, end: high } = self.undecided(stage.row, shares);
        let (mut go_on_from, mut accept_from) = (Vec::new(), Vec::new());
        let [most_accepted, most_rejected] = goal.extent();
        let mut going_on = 0.0;
        // A look at which nothing goes on is the last look of a shorter design.
        for state in low..high {
            if (sizes.waiting.early.reject || state == low) && below[state][2] <= most_rejected {
                go_on_from.push((state, prices.cost(below[state]) - going_on));
            }
            going_on += shares[state] * stage.going_on[state];
            let may_accept = sizes.waiting.early.accept || state + 1 == high;
            if may_accept && stopped[1] + above[state + 1][1] <= most_accepted {
                accept_from.push((state + 1, prices.cost(above[state + 1]) + going_on));
            }
        }
        let (least_low, least_high) = (least(&go_on_from), least(&accept_from));
        go_on_from.retain(|(_, cost)| cost + least_high <= self.ceiling);
        accept_from.retain(|(_, cost)| cost + least_low <= self.ceiling);
        Choices { below, above, go_on_from, accept_from }
    }

    /// The states that are reached, less those at either end where stopping makes no error.
    fn undecided(&self, row: &Row, shares: &[f64]) -> Range<usize> {
        let Setting { goal, sizes, .. } = self.setting;
        let (rejects_freely, accepts_freely) = (
            sizes.waiting.early.reject && !goal.may_want_false_accepts(),
            sizes.waiting.early.accept,
        );
        let matters = |state: usize, is_free: bool, error: usize| {
            shares[state] > 0.0
                && !(is_free && shares[state] * row.masses[state][error] < NEGLIGIBLE)
        };
        let low = (0..row.len()).find(|&state| matters(state, rejects_freely, 2));
        let last = (0..row.len()).rfind(|&state| matters(state, accepts_freely, 1));
        low.unwrap_or(row.len())..last.map_or(0, |last| last + 1)
    }

    fn look(&self, row: &Row, low: usize, high: usize) -> Look {
        Look::on(row, low, high, self.setting.sizes.waiting.early)
    }

    /// The upper thresholds that stay under the ceilings with `low`, if the next look is at `next`.
    /// Each comes with what has then stopped, and the mass that goes on.
    fn partners<'c>(
        &self,
        choices: &'c Choices,
        (low, low_cost): (usize, f64),
        masses: &'c [Triple],
        next: usize,
    ) -> impl Iterator<Item = (usize, Triple, Triple)> + use<'c> {
        let (start, ceiling, most) = (choices.band().start, self.ceiling, self.most_observations);
        let highs = choices.accept_from.iter();
        highs
            .filter(move |(high, high_cost)| *high > low && low_cost + high_cost <= ceiling)
            .map(move |&(high, _)| {
                let stopped = add(choices.below[low], choices.above[high]);
                (high, stopped, subtract(masses[high - start], masses[low - start]))
            })
            .take_while(move |(_, stopped, mass)| stopped[0] + mass[0] * next as f64 <= most)
    }

    fn go_on(
        &mut self,
        jump: &Jump,
        later: &Stage,
        shares: &[f64],
        choices: &Choices,
    ) -> Result<(), Stopped> {
        let masses = choices.running(|state| scale(jump.from.masses[state], shares[state]));
        for &(low, low_cost) in &choices.go_on_from {
            let (mut next_shares, mut carried) = (vec![0.0; jump.to.len()], low);
            for (high, stopped, _) in self.partners(choices, (low, low_cost), &masses, jump.to.n) {
                self.setting.effort.spend((high - carried) * jump.to.len())?;
                (carried..high)
                    .for_each(|state| jump.carry(state, shares[state], &mut next_shares));
                carried = high;
                self.chosen.push(self.look(jump.from, low, high));
                self.branch(later, &next_shares, stopped)?;
                self.chosen.pop();
            }
        }
        Ok(())
    }

    /// Tries the last look's thresholds outwards from the cheapest, as each step only adds cost.
    fn end(&mut self, jump: &Jump, shares: &[f64], choices: &Choices) -> Result<(), Stopped> {
        let [per_accept, per_reject] = self.setting.prices.0;
        let accepts = |mass: &Triple| per_accept * mass[1] < per_reject * mass[2];
        let rejects = |mass: &Triple| per_accept * mass[1] > per_reject * mass[2];
        let masses = &jump.to.masses;
        let first_accepting = masses.iter().position(accepts).unwrap_or(masses.len());
        let after_rejecting = masses.iter().rposition(rejects).map_or(0, |last| last + 1);
        let lowest = jump.to.index(jump.from.start + choices.band().start);
        for threshold in first_accepting..=masses.len() {
            if !self.end_at(threshold, jump, shares, choices)? && threshold >= after_rejecting {
                break;
            }
        }
        for threshold in (lowest.min(first_accepting.saturating_sub(1))..first_accepting).rev() {
            if !self.end_at(threshold, jump, shares, choices)? {
                break;
            }
        }
        Ok(())
    }

    /// Offers each pair with this last threshold, and returns whether any was under the ceiling.
    fn end_at(
        &mut self,
        threshold: usize,
        jump: &Jump,
        shares: &[f64],
        choices: &Choices,
    ) -> Result<bool, Stopped> {
        let Setting { goal, prices, effort, .. } = self.setting;
        let sums = choices.running(|state| scale(jump.ending(state, threshold), shares[state]));
        let start = choices.band().start;
        effort.spend(20 * sums.len() + 5 * choices.go_on_from.len() * choices.accept_from.len())?;
        let mut any = false;
        for &(low, _) in &choices.go_on_from {
            for &(high, _) in choices.accept_from.iter().filter(|(high, _)| *high > low) {
                let going_on = subtract(sums[high - start], sums[low - start]);
                let totals = add(add(choices.below[low], choices.above[high]), going_on);
                any |= prices.cost(totals) <= self.ceiling;
                if goal.is_met(totals) {
                    let ends = [self.look(jump.from, low, high), Look::last(jump.to, threshold)];
                    self.best.offer(goal, totals, || [&self.chosen[..], &ends].concat());
                }
            }
        }
        if any {
            self.expect(Ending::LastLook);
        }
        Ok(any)
    }

    fn leave(&mut self, row: &Row, shares: &[f64], choices: &Choices) -> Result<(), Stopped> {
        let Setting { goal, sizes, effort, .. } = self.setting;
        let next = sizes.beyond(self.setting.horizon()).low;
        let masses = choices.running(|state| scale(row.masses[state], shares[state]));
        for &low in &choices.go_on_from {
            effort.spend(10 * choices.accept_from.len())?;
            for (_, stopped, [weight, bad, _]) in self.partners(choices, low, &masses, next) {
                let at_best = goal.at_best(add(stopped, [weight * next as f64, 0.0, 0.0]), bad);
                if self.beats_best(at_best) {
                    self.gains_beyond = true;
                    return Err(Stopped);
                }
            }
        }
        Ok(())
    }
}

fn least(choices: &[(usize, f64)]) -> f64 {
    choices.iter().fold(f64::INFINITY, |least, (_, cost)| least.min(*cost))
}
