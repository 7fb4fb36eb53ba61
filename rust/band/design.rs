//! Good designs: the cheapest at the best multipliers, on ever finer grids.

use std::collections::HashMap;
use std::sync::Arc;

use super::grid::{Grid, Profile};
use super::induction::{Decision, Induced, Purpose, Shape};
use super::search::{Search, positive};
use crate::control::Cancelled;
use crate::dp::restriction::{ACCEPT, Action, REJECT};
use crate::rates::dual::{Ascent, Column, Dual};
use crate::rates::multipliers::Multipliers;
use crate::rates::policy::Policy;
use crate::rates::settings::MOST_WORK;
use crate::rates::settings::band::{
    COARSE_SHARE, FIRST_MARGIN, HORIZON_SHARE, MOST_ADAPTIVE_STAGES, MOST_BOUNDED_STAGES, PASSES,
    SIZE_FLATNESS, USUAL_LENGTH,
};
use crate::rates::space::{Look, Pattern};
use crate::rates::standard_form::Figures;
use crate::rule::Segment;

/// An error rate must be this far inside its bound, relatively, to allow for rounding in
/// convolutions.
const MARGIN: f64 = 1e-9;

/// Where a design's looks come from.
#[derive(Clone)]
pub enum Plan {
    /// Each state chooses its next row, for up to so many stages.
    Adaptive(usize),
    /// The limits leave no choice of looks, or allow so many that the closest spacing is best. On a
    /// coarse grid, the study passes most of them without stopping.
    Given(Arc<[usize]>),
    /// The looks are set in advance, and are searched.
    Schedule(Arc<[usize]>),
}

/// The decisions of a design on its grid.
pub struct Design {
    pattern: Pattern,
    pub plan: Plan,
    pub decisions: Vec<Decision>,
}

/// How to make one design again.
#[derive(Clone)]
pub struct Recipe {
    pub plan: Plan,
    pub grid: Arc<Grid>,
    pub multipliers: Multipliers,
}

/// The best mixture of the designs on a grid.
pub struct Tuned {
    pub dual: Dual<Recipe>,
    pub share: f64,
    /// The looks and the work of one induction.
    pub looks: usize,
    pub work: f64,
}

impl Tuned {
    /// The recipe of the mixture's most heavily weighted design whose decision depends on the data.
    pub fn recipe(&self) -> Option<&Recipe> {
        self.dual.mixture.iter().find(|each| heeds_results(&each.1)).map(|each| &each.2)
    }

    pub fn mixed(&self) -> Figures {
        let parts = self.dual.mixture.iter().map(|&(weight, figures, _)| figures * weight);
        parts.fold(Figures::default(), |sum, part| sum + part)
    }
}

fn heeds_results(figures: &Figures) -> bool {
    figures.false_accept + figures.false_reject < 0.9
}

impl Design {
    pub fn segments(&self) -> Vec<Segment> {
        let looks = match &self.plan {
            Plan::Adaptive(_) => None,
            Plan::Given(looks) | Plan::Schedule(looks) => Some(looks),
        };
        let layer = |layer: usize| if looks.is_some() { 0 } else { layer };
        let by_look: HashMap<_, _> =
            self.decisions.iter().map(|each| ((layer(each.layer), each.n), each)).collect();
        let action = |look: Look, s: usize| {
            let given = looks.and_then(|looks| looks.get(look.layer)).map(|next| next - look.n);
            let (size, end) = match by_look.get(&(layer(look.layer), look.n)) {
                Some(Decision { band, .. }) if s < band.start => return (REJECT, band.start),
                Some(Decision { band, .. }) if s >= band.end => return (ACCEPT, usize::MAX),
                Some(Decision { band, usual, sizes, .. }) => {
                    match sizes.get(sizes.partition_point(|(states, _)| states.end <= s)) {
                        Some((states, size)) if states.start <= s => (*size, states.end),
                        next => (*usual, next.map_or(band.end, |next| next.0.start)),
                    }
                }
                None => (0, usize::MAX),
            };
            (given.unwrap_or(size) as Action, end)
        };
        Policy::reachable(&self.pattern, action).segments()
    }
}

impl Search<'_> {
    /// Whether to try adaptive sizes. They need a share of successes above which accepting keeps
    /// the type I error greatest at `p0`. Without one, only fixed looks are sure to meet `alpha`.
    fn may_adapt(&self) -> bool {
        self.problem.adapts
            && self.problem.form.null.is_none_or(|null| null.rising_share().is_some())
    }

    fn plan(&self) -> Plan {
        let (pattern, top) = (self.problem.pattern, self.problem.laws.top());
        let (opening, fitting) = (*pattern.sizes(0).start(), pattern.stages_within(top));
        let usual =
            1 + (USUAL_LENGTH * self.problem.least).saturating_sub(opening) / pattern.smallest;
        let has_spare_stages = usual > MOST_BOUNDED_STAGES && pattern.stages >= usual;
        if pattern.given.len() > 1 || pattern.smallest == pattern.largest || has_spare_stages {
            let add = |row: &mut usize, before: usize| {
                *row += pattern.sizes(before).start();
                Some(*row)
            };
            let mut looks: Vec<usize> = (0..fitting).scan(0, add).collect();
            if fitting > 1 && pattern.given.len() < 2 && top - looks[fitting - 1] < pattern.smallest
            {
                looks[fitting - 1] = top.min(looks[fitting - 2] + pattern.largest);
            }
            return Plan::Given(looks.into());
        }
        let stages = fitting.min(2 * usual + 2).max(pattern.waiting.stages);
        if self.may_adapt() && stages <= MOST_ADAPTIVE_STAGES {
            return Plan::Adaptive(stages);
        }
        Plan::Schedule(self.first_schedule(stages).into())
    }

    pub fn grid(&self, plan: &Plan, profile: Profile, share: f64) -> Grid {
        let pattern = self.problem.pattern;
        match plan {
            Plan::Adaptive(stages) => Grid::adaptive(pattern, *stages, profile, share, None),
            Plan::Schedule(looks) => Grid::chain(pattern, looks),
            Plan::Given(looks) => {
                let last = looks.partition_point(|&row| row < profile.horizon).min(looks.len() - 1);
                let after = |&index: &usize| {
                    let wanted = looks[index] + profile.step(looks[index], share) as usize;
                    let next = looks.partition_point(|&row| row <= wanted) - 1;
                    (index < last).then_some(next.max(index + 1).min(last))
                };
                let kept = std::iter::successors(Some(0), after).map(|index| looks[index]);
                Grid::chain(pattern, &kept.collect::<Vec<_>>())
            }
        }
    }

    /// The cheapest design of a `shape`.
    pub fn design(
        &self,
        grid: &Grid,
        multipliers: Multipliers,
        mut shape: Shape,
    ) -> Result<Induced, Cancelled> {
        // With one threshold at each of fixed looks, acceptance only gets likelier as p rises.
        if let Some(null) = self.problem.form.null.filter(|_| !grid.is_chain) {
            shape.least_share = null.rising_share().unwrap_or(0.0);
        }
        let mut induced = self.induce(grid, multipliers, Purpose::Design(shape))?;
        if induced.cost.is_finite() {
            induced.cost = multipliers.cost(&induced.figures);
        }
        Ok(induced)
    }

    /// Keeps a design if it is valid and better.
    pub fn offer(&mut self, plan: &Plan, induced: Induced) {
        let (form, figures) = (self.problem.form, induced.figures);
        let is_valid = [1.0 - MARGIN, 1.0 + MARGIN].into_iter().all(|factor| {
            let false_accept = factor * figures.false_accept;
            form.meets_bounds(&Figures { false_accept, ..figures * (1.0 + MARGIN) })
        });
        let is_allowed = self.may_adapt() || !matches!(plan, Plan::Adaptive(_));
        if is_valid
            && is_allowed
            && induced.cost.is_finite()
            && form.objective(&figures) < self.value
        {
            let pattern = Pattern { repeats: false, ..self.problem.pattern.clone() };
            self.best = Some(Design { pattern, plan: plan.clone(), decisions: induced.decisions });
            self.value = form.objective(&figures);
        }
    }

    /// Whether the conditional type I error must rise with the first stage's result, and might not.
    pub fn needs_order(&self, plan: &Plan) -> bool {
        matches!(plan, Plan::Adaptive(_))
            && self.problem.pattern.orders_conditional_errors(self.problem.form)
    }

    /// The share of the objective that a design may lose to its grid, and again to its rounding.
    pub fn design_aim(&self) -> f64 {
        if self.tolerance > 0.0 { self.tolerance / 6.0 } else { self.aim() }
    }

    /// The share that a design may lose to rounding, if each induction takes this much `work`.
    pub fn rounding_aim(&self, work: f64) -> f64 {
        let is_cheap = PASSES * work <= self.affordable(false);
        if is_cheap { self.design_aim() } else { self.design_aim().max(self.fair_gap() / 8.0) }
    }

    /// The work that is left for designs. Half is kept for the lower bound, once there is a design.
    pub fn design_work(&self) -> f64 {
        let for_any = if self.best.is_none() { MOST_WORK / 4.0 - self.spent } else { f64::MIN };
        for_any.max((self.affordable(true) - self.spent) / 2.0)
    }

    /// Offers the cheapest design of a `recipe`, after improving any schedule by steps of a
    /// `share`. Returns the design with its updated recipe, and the work that it took.
    pub fn attempt(
        &mut self,
        mut recipe: Recipe,
        shape: Shape,
        share: f64,
    ) -> Result<(Column<Recipe>, f64), Cancelled> {
        if let Plan::Schedule(looks) = &recipe.plan {
            recipe.plan = Plan::Schedule(self.descend(looks, recipe.multipliers, share)?.into());
            recipe.grid = Arc::new(self.grid(&recipe.plan, self.profile, share));
        }
        let induced = self.design(&recipe.grid, recipe.multipliers, shape)?;
        let Induced { cost, figures, work, .. } = induced;
        if shape.orders_conditional_errors || !self.needs_order(&recipe.plan) {
            self.offer(&recipe.plan, induced);
        }
        self.spend(work);
        Ok((Column { cost, figures, design: recipe, cutoff: f64::INFINITY }, work))
    }

    /// Finds the best multipliers for the designs on a grid, and offers the designs that it meets.
    /// It ends once the incumbent is near enough to the best mixture, or the mixture's value is
    /// known to within `tolerance`.
    pub fn tune(
        &mut self,
        plan: Plan,
        grid: Grid,
        shape: Shape,
        share: f64,
        tolerance: f64,
    ) -> Result<Tuned, Cancelled> {
        let (form, looks, mut work) = (self.problem.form, grid.looks.len(), 0.0);
        let radius = if share >= COARSE_SHARE { 0.3 } else { share.clamp(0.005, 0.03) };
        let ascent =
            Ascent { form, horizon: self.profile.horizon, most: f64::INFINITY, tolerance, radius };
        let mut start = Recipe { plan, grid: Arc::new(grid), multipliers: self.multipliers };
        let dual = ascent.maximize(self.multipliers, Vec::new(), |multipliers| {
            let column;
            (column, work) = self.attempt(Recipe { multipliers, ..start.clone() }, shape, share)?;
            // Never restart from a design that ignores its data, since a descent could not leave
            // it.
            if heeds_results(&column.figures) {
                start = column.design.clone();
            }
            let is_spent = share < COARSE_SHARE && self.design_work() <= 0.0;
            let cutoff =
                if is_spent { f64::MIN } else { self.value / (1.0 + self.rounding_aim(work)) };
            Ok(Column { cutoff, ..column })
        })?;
        self.multipliers = positive(dual.multipliers);
        let tuned = Tuned { dual, share, looks, work };
        if tuned.dual.is_valid {
            self.profile.expected = tuned.mixed().observations.max(1.0);
        }
        Ok(tuned)
    }

    /// The best mixture on a coarse grid.
    fn survey(&mut self, mut plan: Plan) -> Result<(Plan, Tuned), Cancelled> {
        // The grid rests on a guess of the expected observations, so it may have to be made again.
        loop {
            let (guess, grid) =
                (self.profile.expected, self.grid(&plan, self.profile, COARSE_SHARE));
            let tuned = self.tune(plan.clone(), grid, Shape::default(), COARSE_SHARE, 1e-3)?;
            plan = tuned.recipe().map_or(plan, |recipe| recipe.plan.clone());
            if self.profile.expected > guess / 2.0 {
                return Ok((plan, tuned));
            }
        }
    }

    /// Does some `work` on designs with fixed sizes, which are adaptive designs too.
    fn with_fixed_sizes(
        &mut self,
        stages: usize,
        work: impl FnOnce(&mut Self, &mut (Plan, Tuned)) -> Result<(), Cancelled>,
    ) -> Result<(), Cancelled> {
        let before = (self.multipliers, self.profile);
        let mut fixed = self.survey(Plan::Schedule(self.first_schedule(stages).into()))?;
        work(self, &mut fixed)?;
        (self.multipliers, self.profile) = before;
        Ok(())
    }

    /// A valid design on a coarse grid, and the horizon that finer ones need.
    pub fn first_design(&mut self) -> Result<(Plan, Tuned), Cancelled> {
        let mut first = self.survey(self.plan())?;
        let steer = |search: &mut Self, (_, tuned): &mut (Plan, Tuned)| {
            search.steer(tuned, Shape::default(), FIRST_MARGIN)
        };
        // Adaptive sizes keep the order only on a fine grid, but fixed sizes always do.
        match self.needs_order(&first.0) {
            true => self.with_fixed_sizes(2, steer)?,
            false => steer(self, &mut first)?,
        }
        self.profile.horizon = match &first.0 {
            Plan::Schedule(looks) => self.profile.horizon.min(2 * looks[looks.len() - 1]),
            plan => self.horizon(plan)?,
        };
        Ok(first)
    }

    /// The shortest horizon past which little is to be gained.
    fn horizon(&mut self, plan: &Plan) -> Result<usize, Cancelled> {
        let (pattern, top) = (self.problem.pattern, self.profile.horizon);
        if pattern.waiting.observations > 0
            || pattern.waiting.applies() && matches!(plan, Plan::Given(_))
        {
            return Ok(top);
        }
        let whole = self.grid(plan, self.profile, COARSE_SHARE);
        let least = self.design(&whole, self.multipliers, Shape::default())?.cost
            + HORIZON_SHARE * self.design_aim() * self.profile.expected;
        let mut rows = whole.looks.iter().map(|look| look.cell.row).collect::<Vec<_>>();
        // The last few rows below a cap cost next to nothing, and may be what makes a design valid.
        rows.retain(|&row| row >= self.problem.least.max(1) && row < top - top / 16);
        let (mut low, mut high) = (0, rows.len());
        while low < high {
            let middle = low.midpoint(high);
            let induced =
                self.design(&whole.up_to(rows[middle]), self.multipliers, Shape::default())?;
            self.spend(induced.work);
            (low, high) = if induced.cost <= least { (low, middle) } else { (middle + 1, high) };
        }
        Ok(rows.get(high).map_or(top, |&row| row))
    }

    /// Makes the grid finer while that lowers the best mixture, and then rounds the mixture.
    pub fn refine_design(&mut self, (plan, tuned): &mut (Plan, Tuned)) -> Result<(), Cancelled> {
        let (aim, mut is_first) = (self.design_aim(), true);
        while self.gap() > self.tolerance {
            let (wanted, power) = match plan {
                // Leaving out looks delays each stop by about half a step of the grid.
                Plan::Given(_) if self.tolerance == 0.0 => (0.0, 1.0),
                Plan::Given(_) => (aim, 1.0),
                Plan::Adaptive(_) => ((SIZE_FLATNESS * aim).sqrt(), 1.6),
                Plan::Schedule(_) => (aim.sqrt(), 0.0),
            };
            let is_coarse = tuned.share > COARSE_SHARE / 2.0;
            let share =
                if is_coarse { wanted.max(tuned.share / 6.0).min(tuned.share) } else { wanted };
            let grid = self.grid(plan, self.profile, share);
            let growth = grid.looks.len() as f64 / tuned.looks as f64;
            let work =
                if grid.is_chain { grid.least_work() } else { tuned.work * growth.powf(power) };
            if !is_first && (share >= tuned.share || growth <= 1.0 && power > 0.0)
                || PASSES * work > self.design_work()
                || !self.has_room_for(&grid)
            {
                break;
            }
            let finer = self.tune(plan.clone(), grid, Shape::default(), share, aim / 5.0)?;
            if tuned.dual.is_valid && !finer.dual.is_valid {
                self.multipliers = positive(tuned.dual.multipliers);
                break;
            }
            *plan = finer.recipe().map_or(&*plan, |recipe| &recipe.plan).clone();
            (*tuned, is_first) = (finer, false);
        }
        let multipliers = self.multipliers;
        if matches!(plan, Plan::Given(_)) && self.gap() > self.tolerance {
            self.steer(tuned, Shape::default(), self.rounding_aim(tuned.work) / 2.0)?;
        }
        self.round(tuned)?;
        self.multipliers = multipliers;
        // A tight cap leaves adaptive sizes too few choices to round with, but looks can be moved.
        match plan {
            Plan::Adaptive(stages) if self.value > tuned.dual.bound * (1.0 + self.fair_gap()) => {
                self.with_fixed_sizes(*stages, Self::refine_design)
            }
            _ => Ok(()),
        }
    }
}
