//! The whole search up to one horizon.

use std::time::Instant;

use super::TIE;
use super::goal::{Goal, Prices};
use super::jump::LogFactorials;
use super::masses::{Row, Triple, rows_under};
use super::patterns::Patterns;
use super::plan::{Look, offer_single};
use super::relax::{Purpose, Relaxation};
use super::sizes::{Sizes, Span};
use super::state::{Best, Effort, Setting, Stopped};
use super::walk::{offer_plain, walk};
use crate::control::{Cancelled, Control};
use crate::form::Form;

/// Designs with at most this many stages are searched to the end, whatever the work.
pub const PROVED_STAGES: usize = 3;

// Budgets, in the steps of `Effort`. A billion take about a second.
const PRICING_TRIAL: usize = 5_000_000;
const WALK: usize = 1_000_000_000;
/// Enough to prove most designs of four stages, and small ones of five.
const SEARCH_OF_SOME_STAGES: usize = 3_000_000_000;
const SEARCH_OF_MANY_STAGES: usize = 200_000_000;
const BOUND: usize = 1_000_000_000;
const BOUND_WHEN_LATE: usize = 50_000_000;

/// Where nothing is proved, a longer horizon must account for this share of the gap to be tried.
const WORTH_GROWING: f64 = 0.25;

pub struct Task<'a> {
    /// Gives the bounds and the divisor.
    pub form: &'a Form,
    /// The weight, bad and good masses of each count of successes at the horizon.
    pub last_row: &'a [Triple],
    pub sizes: Sizes,
    /// Designs that end before this are known not to beat `to_beat`.
    pub shortest: usize,
    pub to_beat: f64,
    /// Whether designs that pass the horizon count.
    pub is_open: bool,
    pub deadline: Option<Instant>,
}

pub struct Outcome {
    /// The best design, if any beats `to_beat`. Deciding with no data is one look at 0.
    pub looks: Option<Vec<Look>>,
    pub objective: f64,
    /// No design that counts has a smaller objective.
    pub bound: f64,
    /// Whether every design within the horizon was searched.
    pub is_complete: bool,
    pub needs_longer_horizon: bool,
}

impl Outcome {
    fn of(best: Best, bound: f64, is_complete: bool, needs_longer_horizon: bool) -> Self {
        let Best { looks, objective } = best;
        Self { looks, objective, bound: bound.min(objective), is_complete, needs_longer_horizon }
    }
}

pub fn search(task: &Task, control: &Control) -> Result<Outcome, Cancelled> {
    let (goal, sizes) = (&Goal::new(task.form), task.sizes);
    let mut best = Best { looks: None, objective: task.to_beat };
    if sizes.first.is_none() {
        offer_single(goal, &Row::new(0, 0, &[[1.0; 3]]), &[], sizes.may_accept(0, 0), &mut best);
        if best.looks.is_some() {
            return Ok(Outcome::of(best, 0.0, true, false));
        }
    }
    let top = Row::new(task.last_row.len() - 1, 0, task.last_row);
    if sizes.stages == 1 {
        return one_stage(task, goal, top, best, control);
    }
    let mut setting = Setting {
        goal,
        sizes,
        logs: LogFactorials::up_to(top.n),
        rows: rows_under(top, control)?,
        shortest: task.shortest.max(1).next_multiple_of(sizes.unit),
        prices: Prices::default(),
        effort: Effort::new(control, task.deadline),
    };
    offer_plain(&setting, &mut best);
    let stages = sizes.looks_within(setting.horizon()).max(1);
    let width = 0.2 / stages as f64;
    setting.prices = Relaxation::new(&setting, width, stages * PRICING_TRIAL).best_prices();
    setting.effort.restart(WALK);
    // A walk that is cut short still leaves its best design.
    let _ = walk(&setting, 4 * stages.min(8).pow(3), &mut best);
    let is_bounded = stages > PROVED_STAGES;
    setting.effort.restart(match stages {
        0..=PROVED_STAGES => usize::MAX,
        4 | 5 => SEARCH_OF_SOME_STAGES,
        _ => SEARCH_OF_MANY_STAGES,
    });
    let gains_beyond = exhaust(&setting, stages, task.is_open, &mut best);
    control.check()?;
    if let Ok(false) = gains_beyond {
        return Ok(Outcome::of(best, f64::INFINITY, true, false));
    }
    let steps = if is_bounded && !setting.effort.is_late() { BOUND } else { BOUND_WHEN_LATE };
    let relaxation = Relaxation::new(&setting, 1e-4, steps);
    let bound = |purpose| relaxation.bound(purpose, &Effort::new(control, None)).or(Err(Cancelled));
    let within = bound(Purpose::BoundWithinHorizon)?;
    let is_open = task.is_open && !sizes.beyond(setting.horizon()).is_empty();
    let all = if is_open { bound(Purpose::BoundOnAll)? } else { within };
    let promises_gain =
        best.objective.is_infinite() || within - all > WORTH_GROWING * (best.objective - all).abs();
    let least = goal.at_best([sizes.look(0).low as f64, 0.0, 0.0], 1.0);
    let is_complete = gains_beyond.is_ok();
    Ok(Outcome::of(best, all.max(least), is_complete, is_open && (is_complete || promises_gain)))
}

/// Searches all designs within the horizon, and returns whether a longer one could win.
fn exhaust(
    setting: &Setting,
    most: usize,
    is_open: bool,
    best: &mut Best,
) -> Result<bool, Stopped> {
    let mut patterns = Patterns::new(setting, best);
    for count in 1..=most {
        // Each further look multiplies the work.
        let done = |count: usize| 0.1_f64.powi((most - count).min(20) as i32);
        patterns.search(count, (done(count - 1), done(count)))?;
    }
    for count in (0..=most.min(setting.sizes.stages - 1)).filter(|_| is_open) {
        if patterns.could_gain_beyond(count)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Holds one row at a time, so that plans for rare defects can be very long.
fn one_stage(
    task: &Task,
    goal: &Goal,
    mut row: Row,
    mut best: Best,
    control: &Control,
) -> Result<Outcome, Cancelled> {
    let (sizes, horizon) = (&task.sizes, row.n);
    let lowest = task.shortest.max(sizes.look(0).low);
    while row.n >= lowest {
        control.check()?;
        if row.n.is_multiple_of(sizes.unit) && sizes.look(0).meets(Span::at(row.n)) {
            offer_single(goal, &row, &[], true, &mut best);
        }
        row = row.previous();
    }
    let beyond = sizes.beyond(horizon).and(sizes.look(0));
    let bound = goal.at_best([beyond.low as f64, 0.0, 0.0], 1.0);
    let could_gain = task.is_open && !beyond.is_empty() && bound < best.objective * (1.0 - TIE);
    Ok(Outcome::of(best, if could_gain { bound } else { f64::INFINITY }, true, could_gain))
}

#[cfg(test)]
mod tests;
