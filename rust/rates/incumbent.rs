//! The incumbent: the best valid design so far. Each candidate design is checked here.

use std::sync::Arc;

use super::TOLERANCE;
use super::masses::Tails;
use super::policy::{Policy, trace};
use super::space::{Look, Space, kind};
use super::standard_form::Figures;
use crate::dp::restriction::{ACCEPT, Action, REJECT};

/// An outcome that is rarer than this under the null is exempt from the order of the conditional
/// type I errors, because the windows cut off too much of what follows it.
pub const LEAST_NULL_MASS: f64 = 1e-10;
pub const ORDER_ROUNDING: f64 = 1e-9;

/// Whether a conditional type I error does not fall, apart from rounding. NaN marks an exempt one.
pub fn rises(from: f64, to: f64) -> bool {
    from.is_nan() || to.is_nan() || to >= from - ORDER_ROUNDING
}

#[derive(Clone)]
pub struct Incumbent {
    pub value: f64,
    /// The design, or `None` until one beats the value that the search started with.
    pub policy: Option<Arc<Policy>>,
    /// A gap of this much is enough.
    pub tolerance: f64,
}

impl Incumbent {
    pub fn new(value: f64, tolerance: f64) -> Self {
        Self { value, policy: None, tolerance }
    }

    /// A branch whose lower bound reaches this can be pruned, since it cannot gain enough.
    pub fn cutoff(&self) -> f64 {
        self.value * (1.0 - TOLERANCE / 2.0).min((1.0 + 1e-12) / (1.0 + self.tolerance))
    }

    pub fn gap(&self, bound: f64) -> f64 {
        if bound >= self.value { 0.0 } else { self.value / bound - 1.0 }
    }

    pub fn would_improve(&self, space: &Space, figures: &Figures) -> bool {
        space.form.meets_bounds(figures)
            && space.form.objective(figures) < self.value * (1.0 - 1e-13)
    }

    /// Keeps `policy` if it is valid and better.
    pub fn offer(&mut self, space: &Space, policy: &Policy, figures: &Figures) {
        if self.would_improve(space, figures)
            && has_shape(space, policy)
            && keeps_alpha(space, policy)
        {
            (self.value, self.policy) =
                (space.form.objective(figures), Some(Arc::new(policy.clone())));
        }
    }

    /// Takes what another thread has found, if it is better.
    pub fn merge(&mut self, other: Self) {
        if other.value < self.value * (1.0 - 1e-13) {
            *self = other;
        }
    }

    /// Offers the designs that ignore interim results and decide at one sample size, which may be
    /// 0.
    pub fn offer_plain_designs(&mut self, space: &Space) {
        let first = if space.pattern.given.is_empty() { 0 } else { space.pattern.given[0] };
        for n in (first..=space.horizon()).step_by(space.pattern.unit) {
            if n > 0 && space.form.least_objective(n) >= self.value
                || space.control.check().is_err()
            {
                break;
            }
            let (window, tails) = (space.masses.row(n).window(), Tails::of(space.masses.row(n)));
            for threshold in (window.start..=window.end).rev() {
                let index = threshold - window.start;
                let (false_accept, false_reject) = (tails.bad_from[index], tails.good_below[index]);
                if self.would_improve(
                    space,
                    &Figures { observations: n as f64, false_accept, false_reject },
                ) {
                    self.offer_straight_to(space, n, threshold);
                }
            }
        }
    }

    /// Offers the design that takes `n` observations whatever it sees, and accepts from
    /// `threshold`.
    fn offer_straight_to(&mut self, space: &Space, n: usize, threshold: usize) {
        let (pattern, window) = (&space.pattern, space.masses.row(n).window());
        let (mut stages, mut least, mut most) = (0, 0, 0usize);
        loop {
            let stops = pattern.waiting.stops(stages, n);
            let may_accept = stops.accept || threshold == window.end && stops.reject;
            if most >= n && may_accept && (stops.reject || threshold == window.start) {
                break;
            }
            let sizes = pattern.sizes(stages);
            (stages, least, most) =
                (stages + 1, least + sizes.start(), most.saturating_add(*sizes.end()));
            if stages > pattern.stages || least > n {
                return;
            }
        }
        // Each stage is as large as those after it allow.
        let (mut taken, mut reserved) = (0, least);
        let traced = trace(space, |look, first, actions| {
            if look.n == n {
                let decide = |s: usize| if s < threshold { REJECT } else { ACCEPT };
                return actions.iter_mut().zip(first..).for_each(|(action, s)| *action = decide(s));
            }
            let sizes = pattern.sizes(taken);
            (taken, reserved) = (taken + 1, reserved - sizes.start());
            actions.fill((n - look.n - reserved).min(*sizes.end()) as Action);
        });
        self.offer(space, &traced.policy, &traced.figures);
    }
}

fn has_shape(space: &Space, policy: &Policy) -> bool {
    policy.disorder(&space.pattern).is_none()
        && (!space.pattern.orders_conditional_errors(space.form)
            || conditional_error_rises(space, policy))
}

fn conditional_error_rises(space: &Space, policy: &Policy) -> bool {
    let bad = |look: Look, s: usize| space.masses.row(look.n).at(s)[1];
    let mut highest = 0.0f64;
    for run in policy.0.iter().filter(|run| run.look.layer == 1 && kind(run.action) == 1) {
        let (look, size) = (run.look, run.action as usize);
        let after = space.pattern.after(look, size);
        let accepting = policy.at(after).iter().find(|run| run.action == ACCEPT);
        let end = space.window(after).end;
        let accepted = accepting.map_or(end, |run| run.successes.start)..end;
        for s in run.successes.clone().filter(|&s| bad(look, s) > LEAST_NULL_MASS) {
            let mut mass = 0.0;
            space.masses.spread((s, look.n), size, &accepted, |total, share| {
                mass += share * bad(after, total)
            });
            let probability = mass / bad(look, s);
            if !rises(highest, probability) {
                return false;
            }
            highest = highest.max(probability);
        }
    }
    true
}

/// Whether the type I error, which meets `alpha` at the edge of the null, does so over all of it.
fn keeps_alpha(space: &Space, policy: &Policy) -> bool {
    let Some(null) = space.form.null else { return true };
    let accepts_only_from = |share: f64| {
        let mut accepting = policy.0.iter().filter(|run| run.action == ACCEPT);
        accepting.all(|run| run.successes.start as f64 >= share * run.look.n as f64)
    };
    null.rising_share().is_some_and(accepts_only_from)
        || null.keeps_alpha(&policy.acceptance_given_total(space))
}
