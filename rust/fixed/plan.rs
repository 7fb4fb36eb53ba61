//! A design with fixed sizes, and the best one so far.

use std::ops::Range;

use super::TIE;
use crate::dp::restriction::{ACCEPT, REJECT};
use crate::rates::incumbent::Incumbent;
use crate::rates::masses::{Row, Tails};
use crate::rates::policy::Run;
use crate::rates::space::Space;
use crate::rates::standard_form::{Figures, StandardForm};
use crate::rule::{self, Segment};
use crate::stops::Stops;

/// Stands for a threshold that no count reaches.
const NEVER: usize = u32::MAX as usize;

/// One look: reject below `go_on_from` successes, and accept from `accept_from`. The two are equal
/// at the last look.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Boundary {
    pub observations: usize,
    pub go_on_from: usize,
    pub accept_from: usize,
}

impl Boundary {
    /// The look that goes on at `states`, and wherever its decision must wait.
    pub fn new(observations: usize, states: Range<usize>, stops: Stops) -> Self {
        let go_on_from = if stops.reject { states.start } else { 0 };
        Self {
            observations,
            go_on_from,
            accept_from: if stops.accept { states.end } else { NEVER },
        }
    }

    /// A last look. If one decision must still wait, the other is taken whatever the count.
    pub fn last(observations: usize, accept_from: usize, stops: Stops) -> Self {
        let from = if !stops.accept {
            NEVER
        } else if stops.reject {
            accept_from
        } else {
            0
        };
        Self { observations, go_on_from: from, accept_from: from }
    }
}

/// The best valid design so far. `plan` is `None` until one beats the objective it starts with.
#[derive(Debug, Clone)]
pub struct BestPlan {
    pub plan: Option<Vec<Boundary>>,
    pub objective: f64,
}

impl BestPlan {
    /// Keeps a design if it is valid and better.
    pub fn offer(
        &mut self,
        form: &StandardForm,
        figures: &Figures,
        plan: impl FnOnce() -> Vec<Boundary>,
    ) {
        let objective = form.objective(figures);
        if objective <= self.objective * (1.0 + TIE)
            && objective.is_finite()
            && form.meets_bounds(figures)
        {
            self.merge(Self { plan: Some(plan()), objective });
        }
    }

    /// Ties go to the smaller maximum sample size, then to fewer looks, then to the stricter last
    /// look.
    pub fn merge(&mut self, other: Self) {
        let rank = |plan: &Vec<Boundary>| {
            plan.last().map(|last| (last.observations, plan.len(), usize::MAX - last.accept_from))
        };
        let wins_tie = other
            .plan
            .as_ref()
            .zip(self.plan.as_ref())
            .is_some_and(|(new, held)| rank(new) < rank(held));
        if other.objective < self.objective * if wins_tie { 1.0 + TIE } else { 1.0 - TIE } {
            *self = other;
        }
    }

    /// Offers every threshold of a design whose only look is at `row`.
    pub fn offer_single(&mut self, form: &StandardForm, row: &Row, stops: Stops) {
        let (tails, states) = (Tails::of(row), row.bad.len());
        let is_allowed =
            |&index: &usize| (stops.accept || index == states) && (stops.reject || index == 0);
        for index in (0..=states).filter(is_allowed) {
            let (false_accept, false_reject) = (tails.bad_from[index], tails.good_below[index]);
            let figures = Figures { observations: row.n as f64, false_accept, false_reject };
            self.offer(form, &figures, || vec![Boundary::last(row.n, row.start + index, stops)]);
        }
    }

    /// Runs a search for policies with fixed sizes, and keeps what it finds.
    pub fn adopt<T>(&mut self, space: &Space, search: impl FnOnce(&mut Incumbent) -> T) -> T {
        let mut best = Incumbent::new(self.objective, 0.0);
        let result = search(&mut best);
        if let Some(policy) = best.policy {
            let boundary = |runs: &[Run]| {
                let (look, end) = (runs[0].look, runs[runs.len() - 1].successes.end);
                let first = |wanted: &dyn Fn(u32) -> bool| {
                    runs.iter()
                        .find(|run| wanted(run.action))
                        .map_or(end, |run| run.successes.start)
                };
                let states = first(&|action| action != REJECT)..first(&|action| action == ACCEPT);
                match states.is_empty() {
                    true => Boundary::last(look.n, states.end, space.stops(look)),
                    false => Boundary::new(look.n, states, space.stops(look)),
                }
            };
            let mut plan: Vec<_> =
                policy.0.chunk_by(|a, b| a.look == b.look).map(boundary).collect();
            plan.drain(..usize::from(plan.len() > 1));
            *self = Self { plan: Some(plan), objective: best.value };
        }
        result
    }

    /// The rule, over exactly the states that it can reach. A first look at 0 decides with no data.
    pub fn segments(&self) -> Option<Vec<Segment>> {
        let mut plan = self.plan.clone()?;
        if plan[0].observations > 0 {
            plan.insert(0, Boundary { observations: 0, go_on_from: 0, accept_from: 1 });
        }
        let (mut segments, mut reached) = (Vec::new(), 0..1);
        for (layer, &Boundary { observations, go_on_from, accept_from }) in plan.iter().enumerate()
        {
            let size = plan.get(layer + 1).map_or(0, |next| next.observations - observations);
            let [low, high] =
                [go_on_from, accept_from].map(|count| count.clamp(reached.start, reached.end));
            let runs = [
                (reached.start, low, rule::REJECT),
                (low, high, size as i64),
                (high, reached.end, rule::ACCEPT),
            ];
            for (first, end, action) in runs.into_iter().filter(|run| run.0 < run.1) {
                segments.push(Segment { layer, observations, first, last: end - 1, action });
            }
            if low == high {
                break;
            }
            reached = low..high + size;
        }
        Some(segments)
    }
}
