//! Connects the branch and bound over schedules to the search for thresholds.

use super::designs::Designs;
use super::plan::BestPlan;
use super::rare;
use super::thresholds::Thresholds;
use crate::schedules::boxes::{Family, Judge};

impl Judge for Designs<'_> {
    /// The best plan, whether a longer design might win, and the nodes that were taken.
    type Finding = (BestPlan, bool, i64);

    fn admits(&self, bound: f64, ranges: &[(usize, usize)]) -> bool {
        self.has_room(bound, ranges)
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
            return (own.best_plan, false, i64::MAX);
        }
        let last = family.later.last().map_or(0, |last| last.row);
        own.seek_ties(last, family.later.len() + 1);
        // Several families are settled at once, and each may take only a part of what is left.
        own.nodes = self.nodes / 16;
        let allowed = own.nodes;
        Thresholds::search(&mut own, family);
        (
            own.best_plan,
            own.gains_beyond,
            if own.nodes < 0 { i64::MAX } else { allowed - own.nodes },
        )
    }

    fn take(&mut self, (best_plan, gains_beyond, nodes): Self::Finding) {
        self.best_plan.merge(best_plan);
        self.gains_beyond |= gains_beyond;
        self.nodes = self.nodes.saturating_sub(nodes);
        self.lower_the_ceiling();
    }

    fn is_done(&self) -> bool {
        self.is_over()
    }
}
