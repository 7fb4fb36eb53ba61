//! Searches for designs that meet error rates, with stage sizes that depend on the results:
//! `two_stage` as a knapsack, and `branch` for any number of stages.

mod branch;
mod choices;
mod first_stages;
mod knapsack;
mod menu;
mod splits;
mod tuning;
mod two_stage;

use std::time::Instant;

use crate::control::Cancelled;
use crate::rates::incumbent::Incumbent;
use crate::rates::settings::effort::GRACE;
use crate::rates::space::Space;
use crate::rates::survey::Survey;
use crate::rates::{Proof, Start};

pub fn search(space: Space, start: Start, best: &mut Incumbent) -> Result<Proof, Cancelled> {
    best.offer_plain_designs(&space);
    if best.value == 0.0 {
        return Ok(Proof { is_complete: true, ..Proof::default() });
    }
    let deadline = start.allowance.deadline.filter(|_| best.value.is_finite());
    let whole = space.control;
    let control = &whole.until(deadline.map(|end| end.max(Instant::now()) + GRACE));
    let proof = run(Space { control, ..space }, start, best).unwrap_or_default();
    whole.check().map(|()| proof)
}

/// If this is cancelled once it has a lower bound, it returns what it has proved.
fn run(space: Space, start: Start, best: &mut Incumbent) -> Result<Proof, Cancelled> {
    let survey = Survey::new(&space, start.multipliers, best)?;
    if survey.is_none() && start.may_grow {
        return Ok(Proof { is_short: true, ..Proof::default() });
    }
    let start =
        Start { multipliers: survey.as_ref().map(|survey| survey.dual.multipliers), ..start };
    if space.pattern.stages == 2 && space.pattern.given.len() < 2 {
        two_stage::run(space, survey, start, best)
    } else {
        branch::run(space, survey, start, best)
    }
}
