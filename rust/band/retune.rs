//! Rounding for adaptive sizes. The few choices that move the errors in large steps are held fixed,
//! and the multipliers are tuned again so that the many small choices meet the bounds.

use super::design::{Plan, Tuned};
use super::grid::{Grid, Profile};
use super::induction::{Decision, Induced, Shape};
use super::order::stride;
use super::search::Search;
use crate::control::Cancelled;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::band::{COARSE_SHARE, LAST_ROWS, TILT_COST, TRIED_ROWS};
use crate::rates::space::Pattern;

impl Search<'_> {
    /// Tunes again, with the size of the first stage and the thresholds of its look held at
    /// `first`.
    pub fn retune(
        &mut self,
        stages: usize,
        free: &Tuned,
        first: &Decision,
    ) -> Result<(), Cancelled> {
        let size = first.n;
        // With one first stage there are fewer looks, and a finer grid leaves smaller steps to
        // round.
        let (plan, share) = (Plan::Adaptive(stages), free.share.min(COARSE_SHARE / 3.0));
        let (bands, is_ordered) = (std::slice::from_ref(&first.band), self.needs_order(&plan));
        let shape = Shape { bands, orders_conditional_errors: is_ordered, ..Shape::default() };
        let pattern = Pattern { given: vec![size], ..self.problem.pattern.clone() };
        let (profile, widest) = (self.profile, self.profile.step(size, share) as usize);
        let stride = is_ordered.then(|| stride(self.problem.laws, pattern.unit, widest));
        let settle = |search: &mut Self, grid: Grid, shape: Shape, multipliers: Multipliers| {
            search.multipliers = multipliers;
            let tuned = search.tune(plan.clone(), grid, shape, share, search.design_aim() / 5.0)?;
            if tuned.dual.is_valid {
                search.steer(&tuned, shape, search.rounding_aim(tuned.work) / 2.0)?;
            }
            Ok(tuned)
        };
        let grid = Grid::adaptive(&pattern, stages, profile, share, stride);
        let tuned = settle(self, grid, shape, free.dual.multipliers)?;
        let is_settled = |search: &Self| {
            search.value <= tuned.dual.bound * (1.0 + search.fair_gap() / 2.0)
                || LAST_ROWS as f64 * tuned.work > search.design_work()
        };
        if pattern.open || !tuned.dual.is_valid || is_settled(self) {
            return Ok(());
        }
        let ending_at = |horizon| {
            Grid::adaptive(&pattern, stages, Profile { horizon, ..profile }, share, stride)
        };
        for last in self.last_rows(&tuned, shape, ending_at)? {
            if !is_settled(self) {
                let shape = Shape { last: Some(last), ..shape };
                settle(self, ending_at(last.0), shape, tuned.dual.multipliers)?;
            }
        }
        Ok(())
    }

    /// Candidates for the last row and its threshold. Under a tight cap most studies end at one
    /// row, whose threshold must be held fixed too. The best rows are cheap, and have thresholds
    /// that split the errors nearly as the best mixture does.
    fn last_rows(
        &mut self,
        tuned: &Tuned,
        shape: Shape,
        ending_at: impl Fn(usize) -> Grid,
    ) -> Result<Vec<(usize, usize)>, Cancelled> {
        let (multipliers, unit, least) =
            (tuned.dual.multipliers, self.problem.pattern.unit, self.problem.least);
        let (top, mut losses) = (self.profile.horizon, Vec::new());
        let distances = std::iter::successors(Some(0), |units| Some(units + 1 + units / 6));
        let rows = distances.map_while(|units| top.checked_sub(units * unit));
        for row in rows.take(LAST_ROWS).filter(|&row| row >= least) {
            let Induced { cost, figures, work, decisions, .. } =
                self.design(&ending_at(row), multipliers, shape)?;
            let off = figures - tuned.mixed();
            let tilt = multipliers.false_accept * off.false_accept
                - multipliers.false_reject * off.false_reject;
            let last = decisions.last().map(|last| (last.n, last.band.end));
            losses.extend(last.map(|last| (cost + TILT_COST * tilt.abs(), last)));
            self.spend(work);
        }
        losses.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(losses.into_iter().take(TRIED_ROWS).map(|each| each.1).collect())
    }
}
