//! A survey on a coarse grid, which estimates the best multipliers and the horizon that is needed.

use std::sync::Arc;

use super::dual::{Ascent, Column, Dual};
use super::incumbent::Incumbent;
use super::multiplier_set::MultiplierSet;
use super::multipliers::Multipliers;
use super::policy::{Policy, Trace, trace};
use super::repair::repair;
use super::settings::pass::{COARSE_SHARE, RARE, SMALL_HORIZON};
use super::space::{Cheapest, Space};
use super::standard_form::Figures;
use crate::control::Cancelled;
use crate::dp::grid::Spacing;
use crate::dp::restriction::Restriction;
use crate::dp::study::Side;

pub type Mixed = Dual<Arc<Policy>>;

pub fn follow(space: &Space, cheapest: &Cheapest) -> Trace {
    trace(space, |look, first, actions| cheapest.fill(look, first, actions))
}

/// One step of column generation: the cheapest design, which is also offered to the incumbent.
pub fn column(
    space: &Space,
    multipliers: Multipliers,
    restrictions: &[Restriction],
    is_alone: bool,
    best: &mut Incumbent,
) -> Result<Column<Arc<Policy>>, Cancelled> {
    let cheapest = space.cheapest(multipliers, restrictions, Side::Upper, is_alone)?;
    let (cost, mut figures, mut design) = (cheapest.cost, Default::default(), Arc::default());
    if cost.is_finite() {
        let traced = follow(space, &cheapest);
        best.offer(space, &traced.policy, &traced.figures);
        (figures, design) = (traced.figures, Arc::new(traced.policy));
    }
    Ok(Column { cost, figures, design, cutoff: best.cutoff() })
}

/// Offers valid designs near the `cheapest`, or near each of `starts` if there are any.
pub fn round(
    space: &Space,
    dual: &Mixed,
    cheapest: &Cheapest,
    starts: &[(f64, Figures, Arc<Policy>)],
    best: &mut Incumbent,
) {
    if cheapest.cost.is_finite() {
        let multiplier_set = MultiplierSet::around(space.form, dual, cheapest.cost);
        let own = starts.is_empty().then(Arc::default);
        for policy in starts.iter().map(|entry| &entry.2).chain(&own) {
            repair(space, cheapest, policy, &multiplier_set, best);
        }
    }
}

/// What a coarse grid shows.
pub struct Survey<'a> {
    pub space: Space<'a>,
    pub dual: Mixed,
}

impl<'a> Survey<'a> {
    /// Returns `None` if no mixture on the grid is valid. Designs met on the way are offered to
    /// `best`.
    pub fn new(
        space: &Space<'a>,
        start: Option<Multipliers>,
        best: &mut Incumbent,
    ) -> Result<Option<Self>, Cancelled> {
        let (horizon, mut pattern) = (space.horizon(), space.pattern.clone());
        let multipliers = space.first_multipliers(start);
        let mut elsewhere = Incumbent::new(f64::INFINITY, 0.0);
        let mut rough = space.clone();
        let is_sequential = pattern.is_sequential(horizon);
        let is_coarse = horizon > SMALL_HORIZON * pattern.unit && pattern.given.len() < 2;
        if is_coarse && is_sequential {
            // Stages as wide as the cells give about the same multipliers. Their designs break the
            // limits, so they must not become the incumbent.
            (pattern.repeats, pattern.largest) = (true, usize::MAX);
            rough = space.with(pattern, horizon);
        }
        if is_coarse && rough.pattern.largest >= horizon / 4 {
            rough.spacing = Some(Spacing { share: COARSE_SHARE, usual_rows: horizon as f64 });
        }
        let best = if is_coarse && is_sequential { &mut elsewhere } else { best };
        let radius = if start.is_some() { 0.1 } else { 0.3 };
        let ascent =
            Ascent { form: space.form, horizon, most: horizon as f64, tolerance: 2e-4, radius };
        let dual = ascent.maximize(multipliers, Vec::new(), |multipliers| {
            Ok(Column { cutoff: f64::INFINITY, ..column(&rough, multipliers, &[], true, best)? })
        })?;
        Ok(dual.is_valid.then_some(Self { space: rough, dual }))
    }

    /// The share of the objective that designs might gain by passing the horizon.
    pub fn gain_beyond(&self) -> Result<f64, Cancelled> {
        let (mut space, multipliers) = (self.space.clone(), self.dual.multipliers);
        if !space.pattern.open {
            return Ok(0.0);
        }
        let open = space.cheapest(multipliers, &[], Side::Lower, true)?.cost;
        space.study.open_ended = false;
        let closed = space.cheapest(multipliers, &[], Side::Lower, true)?.cost;
        Ok(share_lost(&space, multipliers, closed, open))
    }

    /// For each layer, the furthest row that its stage is likely to end on.
    pub fn furthest_rows(&self) -> Vec<usize> {
        let (space, mut rows) = (&self.space, vec![0; self.space.study.stages.len()]);
        for (look, reached) in &self.dual.mixture[0].2.retrace(space).reached[1..] {
            let masses = space.masses.row(look.n);
            if reached.states.clone().map(|s| reached.share(s) * masses.at(s)[0]).sum::<f64>()
                > RARE
            {
                let layer =
                    if space.pattern.repeats { 1 } else { (look.layer - 1).min(rows.len() - 1) };
                rows[layer] = rows[layer].max(look.n);
            }
        }
        rows
    }
}

/// By what share the bound from the cost `lower` falls short of that from `upper`.
pub fn share_lost(space: &Space, multipliers: Multipliers, upper: f64, lower: f64) -> f64 {
    let [upper, lower] =
        [upper, lower].map(|cost| space.form.region.bound(multipliers, cost, f64::INFINITY));
    if lower >= upper { 0.0 } else { 1.0 - lower / upper }
}
