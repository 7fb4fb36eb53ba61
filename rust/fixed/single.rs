//! One stage. One row is held at a time, so that plans for rare defects can be very long.

use super::TIE;
use super::plan::BestPlan;
use crate::control::{Cancelled, Control};
use crate::rates::masses::Row;
use crate::rates::space::Pattern;
use crate::rates::standard_form::StandardForm;
use crate::rates::{Proof, Start};
use crate::stops::Stops;

pub fn search(
    form: &StandardForm,
    pattern: &Pattern,
    mut row: Row,
    start: Start,
    best_plan: &mut BestPlan,
    control: &Control,
) -> Result<Proof, Cancelled> {
    let (sizes, horizon) = (pattern.sizes(0), row.n);
    if pattern.given.is_empty() {
        let [weight, bad, good] = [(); 3].map(|()| vec![1.0]);
        best_plan.offer_single(
            form,
            &Row { n: 0, start: 0, weight, bad, good },
            pattern.waiting.stops(0, 0),
        );
    }
    while row.n >= start.shortest.max(*sizes.start()) && best_plan.objective > 0.0 {
        control.check()?;
        if row.n.is_multiple_of(pattern.unit) && sizes.contains(&row.n) {
            best_plan.offer_single(form, &row, Stops::BOTH);
        }
        row.step_down(form.negligible());
    }
    let next = horizon + pattern.unit;
    let bound = if pattern.open && sizes.contains(&next) {
        form.least_objective(next)
    } else {
        f64::INFINITY
    };
    let is_content = best_plan.objective.is_finite() && start.allowance.is_late();
    let is_short = bound < best_plan.objective * (1.0 - TIE) && !is_content;
    Ok(Proof { bound, is_complete: true, is_short, ..Proof::default() })
}
