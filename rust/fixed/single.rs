//! One stage. One row is held at a time, so that plans for rare defects can be very long.

use super::TIE;
use super::plan::Leader;
use crate::control::{Cancelled, Control};
use crate::rates::form::Form;
use crate::rates::masses::Row;
use crate::rates::space::Pattern;
use crate::rates::{Proof, Start};
use crate::stops::Stops;

pub fn search(
    form: &Form,
    pattern: &Pattern,
    mut row: Row,
    start: Start,
    leader: &mut Leader,
    control: &Control,
) -> Result<Proof, Cancelled> {
    let (sizes, horizon) = (pattern.sizes(0), row.n);
    if pattern.given.is_empty() {
        let [weight, bad, good] = [(); 3].map(|()| vec![1.0]);
        leader.offer_single(
            form,
            &Row { n: 0, start: 0, weight, bad, good },
            pattern.waiting.stops(0, 0),
        );
    }
    while row.n >= start.shortest.max(*sizes.start()) && leader.objective > 0.0 {
        control.check()?;
        if row.n.is_multiple_of(pattern.unit) && sizes.contains(&row.n) {
            leader.offer_single(form, &row, Stops::BOTH);
        }
        row.step_down(form.negligible());
    }
    let next = horizon + pattern.unit;
    let bound = if pattern.open && sizes.contains(&next) {
        form.least_objective(next)
    } else {
        f64::INFINITY
    };
    let is_content = leader.objective.is_finite() && start.allowance.is_late();
    let grows = bound < leader.objective * (1.0 - TIE) && !is_content;
    let wanted_horizon = if grows { 2 * horizon + 16 - start.shortest.min(horizon) } else { 0 };
    Ok(Proof { bound, is_complete: true, wanted_horizon, ..Proof::default() })
}
