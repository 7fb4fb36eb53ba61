//! The incumbent, and the ceilings on cost and observations that any better design must meet.

use std::sync::Arc;

use super::TIE;
use super::passage::Passages;
use super::plan::BestPlan;
use crate::rates::TOLERANCE;
use crate::rates::effort::Allowance;
use crate::rates::multipliers::Multipliers;
use crate::rates::space::{Space, cost_of};

/// Widens the ceiling, so that rounding never rules out a design.
const SLACK: f64 = 1e-11;

#[derive(Clone)]
pub struct Designs<'a> {
    pub space: &'a Space<'a>,
    pub multipliers: Multipliers,
    pub allowance: Allowance,
    pub tolerance: f64,
    pub best_plan: BestPlan,
    pub passages: Arc<Passages<'a>>,
    /// Designs with a larger objective are kept if they turn up, but are not looked for.
    aim: f64,
    /// The most that a design within the aim can cost, and the largest expected sample size it can
    /// have.
    pub ceiling: f64,
    pub most_observations: f64,
    /// Whether those two ceilings admit designs that only tie. `strict` holds the ceilings that do
    /// not.
    seeks_ties: bool,
    strict: (f64, f64),
    /// Whether a design that passes the horizon might win.
    pub gains_beyond: bool,
    /// The choices of thresholds that may still be tried. A negative number means that some were
    /// skipped.
    pub nodes: i64,
}

impl<'a> Designs<'a> {
    pub fn new(
        space: &'a Space<'a>,
        multipliers: Multipliers,
        allowance: Allowance,
        tolerance: f64,
        best_plan: BestPlan,
    ) -> Self {
        let [aim, ceiling, most_observations] = [f64::INFINITY; 3];
        let (gains_beyond, nodes) = (false, 0);
        let mut designs = Self {
            space,
            multipliers,
            allowance,
            tolerance,
            best_plan,
            passages: Arc::default(),
            aim,
            ceiling,
            most_observations,
            seeks_ties: true,
            strict: (ceiling, most_observations),
            gains_beyond,
            nodes,
        };
        designs.aim_at(aim);
        designs
    }

    /// The objective that a design must reach to count as better.
    pub fn target(&self) -> f64 {
        self.tied().min(self.best_plan.objective * (1.0 - TOLERANCE / 2.0))
    }

    /// The same for a design that would win a tie.
    pub fn tied(&self) -> f64 {
        self.aim.min(self.best_plan.objective / (1.0 + self.tolerance) * (1.0 + TIE))
    }

    pub fn aim_at(&mut self, aim: f64) {
        self.aim = aim;
        let most = (self.space.horizon() + self.space.pattern.unit) as f64;
        let limits = |target: f64| {
            let ceiling = |multipliers: Multipliers| {
                let cost = self.space.form.region.hopeless_cost(multipliers, target, most);
                cost + SLACK
                    * (cost.abs() + multipliers.false_accept.abs() + multipliers.false_reject)
            };
            (
                ceiling(self.multipliers),
                ceiling(Multipliers { false_accept: 0.0, false_reject: 0.0 }),
            )
        };
        let (strict, tied) = (limits(self.target()), limits(self.tied()));
        self.strict = strict;
        (self.ceiling, self.most_observations) = if self.seeks_ties { tied } else { strict };
    }

    pub fn lower_the_ceiling(&mut self) {
        self.aim_at(self.aim);
    }

    pub fn is_beaten_by(&self, objective: f64) -> bool {
        objective < self.target()
    }

    /// Whether schedules in `ranges` that cost at least `bound` could hold a better design.
    pub fn has_room(&self, bound: f64, ranges: &[(usize, usize)]) -> bool {
        let may_tie = self.may_win_tie(ranges[ranges.len() - 1].0, ranges.len());
        let (ceiling, most) =
            if may_tie { (self.ceiling, self.most_observations) } else { self.strict };
        cost_of(bound, self.multipliers) <= ceiling && ranges[0].0 as f64 <= most
    }

    pub fn is_over(&self) -> bool {
        self.gains_beyond || self.nodes < 0
    }

    /// Admits ties only if a schedule with this many `looks`, ending at `last`, could win one.
    pub fn seek_ties(&mut self, last: usize, looks: usize) {
        self.seeks_ties = self.may_win_tie(last, looks);
        self.lower_the_ceiling();
    }

    /// Where later looks are rarely reached, countless schedules tie, but few could win the
    /// tie-break.
    fn may_win_tie(&self, last: usize, looks: usize) -> bool {
        let held = self
            .best_plan
            .plan
            .as_ref()
            .map(|plan| (plan[plan.len() - 1].observations, plan.len()));
        held.is_some_and(|held| (last, looks) <= held)
    }
}
