//! The order of work: a design, then a bound, then finer ones of each while they pay.

use super::design::Design;
use super::grid::{Grid, Profile};
use super::induction::{Induced, Induction, Purpose};
use super::laws::Laws;
use crate::control::{Cancelled, Control};
use crate::rates::effort::Allowance;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::band::USUAL_LENGTH;
use crate::rates::settings::{FAIR_GAP, FINE_GAP, MOST_WORK, SOME_WORK};
use crate::rates::space::Pattern;
use crate::rates::standard_form::StandardForm;
use crate::rule::Segment;

/// The memory for each look of a grid, and for each state of a look that others may lead to.
const LOOK_BYTES: usize = 400;
const STATE_BYTES: usize = 24;

/// A problem, whose `pattern` reaches as far as its `laws` do.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub form: &'a StandardForm,
    pub laws: &'a Laws,
    pub pattern: &'a Pattern,
    pub adapts: bool,
    /// A lower bound on the maximum sample size of any valid design.
    pub least: usize,
    /// The shares of the candidates that are at least as bad, and as good, as the errors assume.
    pub covered: [f64; 2],
}

pub struct Found {
    /// The rule of the best valid design, and its objective.
    pub design: Option<(Vec<Segment>, f64)>,
    /// No design that samples has a lower objective.
    pub bound: f64,
    pub multipliers: Multipliers,
}

pub(super) struct Search<'a> {
    pub problem: Problem<'a>,
    pub control: Control,
    pub allowance: Allowance,
    /// A gap of this much is enough.
    pub tolerance: f64,
    /// The work so far. `polished` is the part of it that was done once the gap was acceptable.
    pub spent: f64,
    pub polished: f64,
    pub profile: Profile,
    pub multipliers: Multipliers,
    pub best: Option<Design>,
    pub value: f64,
    pub bound: f64,
    /// A lower bound for the designs that finer grids leave out because they could gain too little.
    pub dropped: f64,
}

/// Ends once the gap is within the `tolerance` or, if that is 0, when more work would not pay.
pub fn search(
    problem: Problem,
    tolerance: f64,
    allowance: Allowance,
    control: &Control,
) -> Result<Found, Cancelled> {
    let expected = problem.least.max(*problem.pattern.sizes(0).start()) as f64;
    // Under a prior most candidates are soon decided, and a few take very long.
    let is_broad = problem.laws.weights.iter().all(|weight| weight.factor > 0.0);
    let (pattern, top) = (problem.pattern, problem.laws.top());
    let usual = (2 * USUAL_LENGTH * expected as usize).max(2 * pattern.first_free_look());
    let usual = usual.next_multiple_of(pattern.unit);
    let profile = match is_broad {
        true => Profile { expected: expected / 16.0, horizon: top },
        false => Profile { expected: expected / 2.0, horizon: usual.min(top) },
    };
    let mut search = Search {
        problem,
        control: control.clone(),
        allowance,
        tolerance,
        spent: 0.0,
        polished: 0.0,
        profile,
        multipliers: problem.form.region.rough_multipliers(profile.expected / 2.5),
        best: None,
        value: f64::INFINITY,
        bound: 0.0,
        dropped: f64::INFINITY,
    };
    let mut plan = search.first_design()?;
    let mut cells = search.first_bound()?;
    if search.best.is_some() {
        // The first design was needed at any cost, so its work is not charged to the refinement.
        search.spent = 0.0;
        search.control = control.until(allowance.deadline);
    }
    // Whatever ends the refinement, the design and the bound so far still hold.
    let _ = search.refine_design(&mut plan).and_then(|()| search.refine_bound(&mut cells));
    control.check()?;
    let Search { best, value, bound, multipliers, .. } = search;
    let design = best.map(|design| (design.segments(), value));
    Ok(Found { design, bound: bound.min(value), multipliers })
}

impl Search<'_> {
    pub fn gap(&self) -> f64 {
        self.value / self.bound - 1.0
    }

    /// The gap that the work aims at.
    pub fn aim(&self) -> f64 {
        if self.tolerance > 0.0 { self.tolerance } else { FINE_GAP }
    }

    /// The gap above which all the work may be spent.
    pub fn fair_gap(&self) -> f64 {
        if self.tolerance > 0.0 { self.tolerance } else { FAIR_GAP }
    }

    /// The work that one step may take. More is allowed while the gap `is_poor`.
    pub fn affordable(&self, is_poor: bool) -> f64 {
        let most = if self.allowance.deadline.is_some() { f64::INFINITY } else { MOST_WORK };
        let left = (most * self.allowance.share).min(self.allowance.operations) - self.spent;
        if is_poor { left } else { left.min(SOME_WORK - self.polished) }
    }

    /// How many times more an induction may leave out than it does for the finest gap.
    pub fn roughness(&self) -> f64 {
        (self.aim() / FINE_GAP).clamp(1.0, 30.0)
    }

    pub fn has_room_for(&self, grid: &Grid) -> bool {
        let states = if grid.is_chain || grid.pattern.repeats {
            0
        } else {
            self.problem.laws.likely(self.profile.horizon).len()
        };
        grid.looks.len() * (LOOK_BYTES + states * STATE_BYTES / 4) <= self.allowance.memory_bytes
    }

    pub fn induce(
        &self,
        grid: &Grid,
        multipliers: Multipliers,
        purpose: Purpose,
    ) -> Result<Induced, Cancelled> {
        let (laws, scale, control) =
            (self.problem.laws, self.profile.expected * self.roughness(), &self.control);
        Induction { laws, grid, multipliers: positive(multipliers), purpose, scale, control }.run()
    }

    pub fn spend(&mut self, work: f64) {
        self.spent += work;
        self.polished += if self.gap() <= self.fair_gap() { work } else { 0.0 };
        self.control.report(self.spent / (self.spent + MOST_WORK / 8.0));
    }
}

/// Makes both multipliers positive, as the induction requires. Any multipliers give a valid bound.
pub fn positive(multipliers: Multipliers) -> Multipliers {
    Multipliers {
        false_accept: multipliers.false_accept.max(1e-9),
        false_reject: multipliers.false_reject.max(1e-9),
    }
}
