//! The whole search up to one horizon.

use std::time::Instant;

use super::TIE;
use super::exhaust::{Horizon, exhaust};
use super::goal::{Goal, Prices};
use super::jump::LogFactorials;
use super::masses::{Row, Triple, rows_under};
use super::plan::{Look, offer_single};
use super::relax::{Purpose, Relaxation, bound_by_last_look};
use super::sizes::{Sizes, Span};
use super::state::{Best, Effort, Setting, Stopped};
use super::walk::{offer_plain, walk};
use crate::control::{Cancelled, Control};
use crate::form::Form;
use crate::stops::Stops;

/// Designs with at most this many stages are searched to the end, whatever the work.
pub const PROVED_STAGES: usize = 3;

// Budgets, in the steps of `Effort`. A billion take about a second.
const PRICING_TRIAL: usize = 5_000_000;
const WALK: usize = 1_000_000_000;
/// Enough to prove most designs of four stages, and small ones of five.
const SEARCH_OF_SOME_STAGES: usize = 3_000_000_000;
const SEARCH_OF_MANY_STAGES: usize = 200_000_000;
const BOUND: usize = 1_000_000_000;
const ROUGH_BOUND: usize = 30_000_000;

/// The share of a time limit that is kept for the bound.
const TIME_FOR_BOUND: f64 = 0.15;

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
    pub horizon: Horizon,
    pub deadline: Option<Instant>,
    pub tolerance: f64,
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
        offer_single(goal, &Row::new(0, 0, &[[1.0; 3]]), &[], sizes.waiting.stops(0, 0), &mut best);
        if best.looks.is_some() {
            return Ok(Outcome::of(best, 0.0, true, false));
        }
    }
    let top = Row::new(task.last_row.len() - 1, 0, task.last_row);
    if sizes.stages == 1 {
        return one_stage(task, goal, top, best, control);
    }
    let now = Instant::now();
    let end_of_search = |end: Instant| now + (end - now).mul_f64(1.0 - TIME_FOR_BOUND);
    let mut setting = Setting {
        goal,
        sizes,
        logs: LogFactorials::up_to(top.n),
        rows: rows_under(top, control)?,
        shortest: task.shortest.max(1).next_multiple_of(sizes.unit),
        prices: Prices::default(),
        tolerance: task.tolerance,
        effort: Effort::new(control, task.deadline.map(end_of_search)),
    };
    offer_plain(&setting, &mut best)?;
    let stages = sizes.looks_within(setting.horizon()).max(1);
    let width = 0.2 / stages as f64;
    setting.prices = Relaxation::new(&setting, width, stages.min(8) * PRICING_TRIAL).best_prices();
    setting.effort.restart(WALK);
    let least_cost = walk(&setting, 2 * stages.min(8).pow(3), &mut best);
    setting.effort.restart(match stages {
        0..=PROVED_STAGES => usize::MAX,
        4 | 5 => SEARCH_OF_SOME_STAGES,
        _ => SEARCH_OF_MANY_STAGES,
    });
    let estimate = goal.floor(setting.prices, least_cost).0;
    let verdict = exhaust(&setting, task.horizon, estimate, &mut best);
    control.check()?;
    let bound = verdict.bound.max(goal.at_best([sizes.look(0).low as f64, 0.0, 0.0], 1.0));
    if verdict.needs_longer_horizon || verdict.bound > 0.0 {
        return Ok(Outcome::of(best, bound, verdict.is_complete, verdict.needs_longer_horizon));
    }
    let is_open = task.horizon != Horizon::Closed && !sizes.beyond(setting.horizon()).is_empty();
    let wanted = setting.bound_wanted(best.objective);
    let [within, all] = relaxed_bounds(&setting, is_open, task.deadline, wanted)?;
    let promises_gain = within - all > WORTH_GROWING * (best.objective - all).abs();
    let may_grow = is_open && task.horizon == Horizon::Growing && !setting.effort.is_late();
    let grows = may_grow && (promises_gain && all < wanted || best.objective.is_infinite());
    Ok(Outcome::of(best, bound.max(all), verdict.is_complete, grows))
}

/// Bounds on the designs within the horizon and on all, as fine as the time allows or is `wanted`.
fn relaxed_bounds(
    setting: &Setting,
    is_open: bool,
    deadline: Option<Instant>,
    wanted: f64,
) -> Result<[f64; 2], Cancelled> {
    let control = setting.effort.control;
    let both = |bound: &dyn Fn(Purpose) -> Result<f64, Stopped>| {
        let within = bound(Purpose::BoundWithinHorizon).ok()?;
        Some([within, if is_open { bound(Purpose::BoundOnAll).ok()? } else { within }])
    };
    let mut found = Vec::new();
    for (steps, deadline) in [(ROUGH_BOUND, None), (BOUND / 6, deadline), (BOUND, deadline)] {
        let (relaxation, effort) =
            (Relaxation::new(setting, 1e-4, steps), Effort::new(control, deadline));
        found.extend(both(&|purpose| relaxation.bound(purpose, &effort)));
        if let Some(&bounds) = found.last().filter(|[_, all]| *all >= wanted) {
            return Ok(bounds);
        }
    }
    if setting.sizes.waiting.applies() {
        let effort = Effort::new(control, deadline);
        effort.restart(BOUND);
        found.extend(both(&|purpose| bound_by_last_look(setting, purpose, &effort)));
    }
    control.check()?;
    Ok([0, 1].map(|kind| found.iter().fold(0.0, |highest, pair| pair[kind].max(highest))))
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
            offer_single(goal, &row, &[], Stops::BOTH, &mut best);
        }
        row = row.previous();
    }
    let beyond = sizes.beyond(horizon).and(sizes.look(0));
    let bound = goal.at_best([beyond.low as f64, 0.0, 0.0], 1.0);
    let could_gain = task.horizon != Horizon::Closed
        && !beyond.is_empty()
        && bound < best.objective * (1.0 - TIE);
    let is_content = best.objective.is_finite() && Effort::new(control, task.deadline).is_late();
    let grows = could_gain && task.horizon == Horizon::Growing && !is_content;
    Ok(Outcome::of(best, if could_gain { bound } else { f64::INFINITY }, true, grows))
}

#[cfg(test)]
mod tests;
