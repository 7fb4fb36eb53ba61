//! Searches for designs that meet error rates, with stage sizes that depend on the results.
//!
//! With a price on each kind of error, the problem is one of least cost, which `backward` solves.
//! That cost bounds every design from below, and `dual` finds the prices with the best bound. The
//! bound is met only by a mixture of designs, so a search closes the rest: `two_stage` as a
//! knapsack, and `branch` for any number of stages.

mod backward;
mod best;
mod branch;
mod choices;
mod dual;
mod effort;
mod knapsack;
mod master;
mod menu;
mod policy;
mod prices;
mod space;
mod tuning;
mod two_stage;

pub use effort::Allowance;
pub use prices::Prices;
pub use space::Pattern;

use crate::control::{Cancelled, Control};
use crate::form::Form;
use crate::rule::Segment;
use backward::Backward;
use best::Best;
use effort::{Effort, Stop};
use prices::Region;
use space::Space;

/// Designs within this of each other, relatively, are equally good.
pub const TOLERANCE: f64 = 1e-9;

/// What earlier searches of the same problem have found.
#[derive(Debug, Clone, Copy)]
pub struct Start {
    /// The objective to beat.
    pub value: f64,
    pub prices: Option<Prices>,
    /// Give up early if the horizon costs more than this share of the objective.
    pub horizon_tolerance: f64,
    /// Stop once the gap is at most this.
    pub tolerance: f64,
    /// Make just one pass at `prices`, for its bound on designs of any length.
    pub bound_only: bool,
}

impl Start {
    fn prices(&self, search: &Search) -> Prices {
        let horizon = search.space.pattern.horizon as f64;
        self.prices.unwrap_or_else(|| search.region.rough_prices(horizon / 6.0))
    }

    fn is_met(&self, value: f64, bound: f64) -> bool {
        self.tolerance > TOLERANCE && value <= bound * (1.0 + self.tolerance)
    }
}

/// Lower bounds on the objective. Each is infinite where no valid design exists.
#[derive(Debug, Clone, Copy, Default)]
pub struct Proof {
    /// For the designs that were searched.
    pub within_horizon: f64,
    /// For longer ones too, if the pattern is open.
    pub any_horizon: f64,
    /// The same two before any branching, which hold for randomised designs as well.
    pub mixtures: (f64, f64),
    pub prices: Option<Prices>,
}

#[derive(Debug, Clone)]
pub struct Outcome {
    /// The best valid design and its objective, if it beats the start.
    pub design: Option<(Vec<Segment>, f64)>,
    pub proof: Proof,
    /// Whether the search ended before its allowance did.
    pub finished: bool,
    pub steps: f64,
}

/// What the parts of a search share.
struct Search<'a> {
    space: &'a Space<'a>,
    region: &'a Region,
    effort: &'a Effort<'a>,
    best: Best<'a>,
    proof: Proof,
}

impl Search<'_> {
    /// A bound on the designs whose first stage passes the horizon, which a pass leaves out.
    fn past_first_stage(&self) -> f64 {
        if self.space.may_escape(&self.space.looks[0]) {
            self.region.least_objective(self.space.pattern.horizon as f64)
        } else {
            f64::INFINITY
        }
    }
}

fn bound_once(search: &mut Search, start: Start) -> Result<(), Stop> {
    let (space, prices) = (search.space, start.prices(search));
    let cost = Backward::new(space, search.effort).least_cost(prices, space.pattern.open)?;
    let bound = search.region.bound(prices, cost, space.most_observations());
    search.proof.any_horizon = bound.min(search.past_first_stage());
    Ok(())
}

pub fn search(
    form: &Form,
    pattern: Pattern,
    start: Start,
    allowance: Allowance,
    control: &Control,
) -> Result<Outcome, Cancelled> {
    let space = &Space::new(form, pattern);
    let region = &Region::new(form);
    let effort = &Effort::new(allowance, control);
    let best = Best::new(space, effort, start.value);
    let mut search = Search { space, region, effort, best, proof: Proof::default() };
    search.best.offer_plain_designs();
    let ending = if search.best.value == 0.0 {
        Ok(())
    } else if start.bound_only {
        bound_once(&mut search, start)
    } else if pattern.stages == 2 && pattern.given.len() < 2 {
        two_stage::run(&mut search, start)
    } else {
        branch::run(&mut search, start)
    };
    if ending == Err(Stop::Cancelled) {
        return Err(Cancelled);
    }
    let Search { best, proof, .. } = search;
    let design = best.policy.map(|policy| (policy.segments(space), best.value));
    Ok(Outcome { design, proof, finished: ending.is_ok(), steps: effort.spent() })
}
