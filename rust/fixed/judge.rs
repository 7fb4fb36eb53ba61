//! What the search over schedules is told, and what it leaves.

use super::TIE;
use super::plan::Leader;
use super::rare;
use super::thresholds::Thresholds;
use crate::rates::TOLERANCE;
use crate::rates::effort::Allowance;
use crate::rates::prices::Prices;
use crate::rates::space::{Space, cost_of};
use crate::schedules::boxes::{Family, Judge};

/// Widens the ceiling, so that rounding never rules out a design.
const SLACK: f64 = 1e-11;

#[derive(Clone)]
pub struct Designs<'a> {
    pub space: &'a Space<'a>,
    pub prices: Prices,
    pub allowance: Allowance,
    pub tolerance: f64,
    pub leader: Leader,
    /// Designs with a larger objective are kept if they turn up, but are not looked for.
    aim: f64,
    /// The most that such a design can cost, and the most observations that it can expect.
    pub ceiling: f64,
    pub most_observations: f64,
    /// Whether those two let in designs that only tie, and the same two where they do not.
    seeks_ties: bool,
    strict: (f64, f64),
    /// Whether a design that passes the horizon might win.
    pub gains_beyond: bool,
    /// The choices of thresholds that may still be followed up. Below 0, some were left out.
    pub nodes: i64,
}

impl<'a> Designs<'a> {
    pub fn new(
        space: &'a Space<'a>,
        prices: Prices,
        allowance: Allowance,
        tolerance: f64,
        leader: Leader,
    ) -> Self {
        let [aim, ceiling, most_observations] = [f64::INFINITY; 3];
        let (gains_beyond, nodes) = (false, 0);
        let mut designs = Self {
            space,
            prices,
            allowance,
            tolerance,
            leader,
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
        self.tied().min(self.leader.objective * (1.0 - TOLERANCE / 2.0))
    }

    /// The same for a design that would win a tie.
    fn tied(&self) -> f64 {
        self.aim.min(self.leader.objective / (1.0 + self.tolerance) * (1.0 + TIE))
    }

    pub fn aim_at(&mut self, aim: f64) {
        self.aim = aim;
        let most = (self.space.horizon() + self.space.pattern.unit) as f64;
        let limits = |target: f64| {
            let ceiling = |prices: Prices| {
                let cost = self.space.region.hopeless_cost(prices, target, most);
                cost + SLACK * (cost.abs() + prices.false_accept.abs() + prices.false_reject)
            };
            (ceiling(self.prices), ceiling(Prices { false_accept: 0.0, false_reject: 0.0 }))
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

    /// Where later looks are hardly reached, countless schedules tie, and few could win the tie.
    fn may_win_tie(&self, last: usize, looks: usize) -> bool {
        let held =
            self.leader.plan.as_ref().map(|plan| (plan[plan.len() - 1].observations, plan.len()));
        held.is_some_and(|held| (last, looks) <= held)
    }
}

impl Judge for Designs<'_> {
    /// The leader, whether a longer design might win, and the nodes that were taken.
    type Finding = (Leader, bool, i64);

    fn admits(&self, bound: f64, ranges: &[(usize, usize)]) -> bool {
        let may_tie = self.may_win_tie(ranges[ranges.len() - 1].0, ranges.len());
        let (ceiling, most) =
            if may_tie { (self.ceiling, self.most_observations) } else { self.strict };
        cost_of(bound, self.prices) <= ceiling && ranges[0].0 as f64 <= most
    }

    fn looks_closely(&self, looks: usize) -> bool {
        rare::applies(self.space, looks)
    }

    fn excludes(&self, ranges: &[(usize, usize)]) -> bool {
        rare::excludes(self.space, ranges, self.tied())
    }

    fn settle(&self, family: &Family) -> Self::Finding {
        let mut own = self.clone();
        if self.allowance.is_late() {
            return (own.leader, false, i64::MAX);
        }
        let last = family.later.last().map_or(0, |last| last.row);
        own.seeks_ties = self.may_win_tie(last, family.later.len() + 1);
        own.lower_the_ceiling();
        // Several families are settled at once, and each may take only a part of what is left.
        own.nodes = self.nodes / 16;
        let allowed = own.nodes;
        Thresholds::search(&mut own, family);
        (own.leader, own.gains_beyond, if own.nodes < 0 { i64::MAX } else { allowed - own.nodes })
    }

    fn take(&mut self, (leader, gains_beyond, nodes): Self::Finding) {
        self.leader.merge(leader);
        self.gains_beyond |= gains_beyond;
        self.nodes = self.nodes.saturating_sub(nodes);
        self.lower_the_ceiling();
    }

    fn is_done(&self) -> bool {
        self.gains_beyond || self.nodes < 0
    }
}
