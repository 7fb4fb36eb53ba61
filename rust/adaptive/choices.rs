//! What a two-stage design can do after one outcome of its first stage.

use std::ops::Range;

use super::policy::Policy;
use super::prices::Prices;
use super::space::{ACCEPT, Action, ESCAPE, Look, REJECT, Space, kind};
use crate::form::Figures;

/// Outcomes that are rarer than this under the null have no conditional size to keep in order: the
/// windows cut too much of what follows them.
pub const LEAST_NULL_MASS: f64 = 1e-10;
const SIZE_ROUNDING: f64 = 1e-9;

/// Whether a conditional size does not fall, but for rounding. An undefined one is NaN.
pub fn rises(from: f64, to: f64) -> bool {
    from.is_nan() || to.is_nan() || to >= from - SIZE_ROUNDING
}

#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub figures: Figures,
    /// The successes in the first stage.
    pub outcome: u32,
    pub action: Action,
    /// After a second stage, accept from this many successes in all.
    pub threshold: u32,
    /// The totals that the second stage can give within the window, as a half-open range.
    pub totals: (u32, u32),
    /// P(accept | outcome) under the null, or NaN where it need not be in order.
    pub conditional_size: f64,
}

impl Choice {
    /// Outcomes that take the same size meet at the same states, where the decision cannot depend
    /// on the way there. Nor, in a regular design, can it accept below a total that it rejects.
    pub fn clashes(&self, other: &Self, regular: bool) -> bool {
        let clash = |a: &Self, b: &Self| {
            let (accepted, rejected) = (a.threshold..a.totals.1, b.totals.0..b.threshold);
            let overlap =
                accepted.start < rejected.end && (regular || rejected.start < accepted.end);
            overlap && !accepted.is_empty() && !rejected.is_empty()
        };
        self.action == other.action && (clash(self, other) || clash(other, self))
    }
}

/// What the choices for other outcomes leave to one outcome of a regular design.
#[derive(Clone, Copy)]
pub struct Order {
    kinds: (u8, u8),
    conditional_sizes: (f64, f64),
}

impl Order {
    /// For each of `outcomes`.
    pub fn of_each(chosen: &[Choice], outcomes: &Range<usize>) -> Vec<Self> {
        let free =
            Self { kinds: (kind(REJECT), kind(ACCEPT)), conditional_sizes: (f64::NAN, f64::NAN) };
        let mut orders = vec![free; outcomes.len()];
        for choice in chosen {
            let (kind, size) = (kind(choice.action), choice.conditional_size);
            orders[choice.outcome as usize - outcomes.start] =
                Self { kinds: (kind, kind), conditional_sizes: (size, size) };
        }
        for at in 1..orders.len() {
            let (below, order) = (orders[at - 1], &mut orders[at]);
            order.kinds.0 = order.kinds.0.max(below.kinds.0);
            order.conditional_sizes.0 = order.conditional_sizes.0.max(below.conditional_sizes.0);
        }
        for at in (1..orders.len()).rev() {
            let (above, order) = (orders[at], &mut orders[at - 1]);
            order.kinds.1 = order.kinds.1.min(above.kinds.1);
            order.conditional_sizes.1 = order.conditional_sizes.1.min(above.conditional_sizes.1);
        }
        orders
    }

    /// The least errors of the choices that are left to `outcome`.
    pub fn forced(&self, outcome: &Outcome) -> Figures {
        let [_, bad, good] = outcome.masses();
        let mut forced = Figures::default();
        if self.kinds.1 == kind(REJECT) {
            forced.false_reject = good;
        } else if self.kinds.0 == kind(ACCEPT) {
            forced.false_accept = bad;
        } else if self.kinds.0 > kind(REJECT) && bad > LEAST_NULL_MASS {
            forced.false_accept = (self.conditional_sizes.0 - SIZE_ROUNDING).max(0.0) * bad;
        }
        forced
    }

    pub fn allows_sampling(&self) -> bool {
        (self.kinds.0..=self.kinds.1).contains(&kind(ESCAPE))
    }

    pub fn allows(&self, choice: &Choice) -> bool {
        let (least, most) = self.conditional_sizes;
        (self.kinds.0..=self.kinds.1).contains(&kind(choice.action))
            && rises(least, choice.conditional_size)
            && rises(choice.conditional_size, most)
    }
}

/// One outcome of a first stage.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub space: &'a Space<'a>,
    pub look: &'a Look,
    pub successes: usize,
}

/// A second stage from one outcome, with the errors of each threshold.
pub struct Stage<'a> {
    outcome: Outcome<'a>,
    pub size: usize,
    pub totals: Range<usize>,
    false_accept: &'a [f64],
    false_reject: &'a [f64],
    observations: f64,
    per_null_mass: f64,
}

impl Outcome<'_> {
    /// Its mass for the objective, given bad, and given good.
    pub fn masses(&self) -> [f64; 3] {
        let form = self.space.form;
        [&form.weight, &form.bad, &form.good].map(|masses| masses.row(self.look.n)[self.successes])
    }

    /// Rejecting, accepting, and if the pattern is open a stage past the horizon that rejects no good
    /// candidate and accepts no bad one.
    pub fn stops(&self) -> impl Iterator<Item = Choice> + use<> {
        let ([weight, bad, good], pattern) = (self.masses(), self.space.pattern);
        let choice = |action, observations, false_accept, false_reject| Choice {
            figures: Figures { observations, false_accept, false_reject },
            outcome: self.successes as u32,
            action,
            threshold: 0,
            totals: (0, 0),
            conditional_size: f64::NAN,
        };
        let past = (pattern.horizon + pattern.unit - self.look.n).max(pattern.smallest) as f64;
        let escapes = self.space.may_escape(self.look);
        let stops = [
            self.look.stops.reject.then(|| choice(REJECT, 0.0, 0.0, good)),
            self.look.stops.accept.then(|| choice(ACCEPT, 0.0, bad, 0.0)),
            escapes.then(|| choice(ESCAPE, weight * past, 0.0, 0.0)),
        ];
        stops.into_iter().flatten()
    }

    /// Visits the second stages whose size is `wanted`, and gives the steps that this took.
    pub fn stages(&self, wanted: impl Fn(usize) -> bool, mut visit: impl FnMut(&Stage)) -> usize {
        let (space, form, s) = (self.space, self.space.form, self.successes);
        let [weight, bad, _] = self.masses();
        let ordered = space.pattern.regular && form.null.is_some() && bad > LEAST_NULL_MASS;
        let per_null_mass = if ordered { 1.0 / bad } else { f64::NAN };
        let [mut shares, mut false_accept, mut false_reject] =
            [0; 3].map(|_| vec![0.0; space.pattern.horizon + 2]);
        let mut steps = 200;
        for size in space.sizes_from(self.look).filter(|&size| wanted(size)) {
            let n = self.look.n + size;
            let window = &space.windows[n];
            let start = window.start.max(s);
            let totals = start..window.end.min(s + size + 1).max(start);
            space.spread((s, self.look.n), size, &totals, |total, share| shares[total] = share);
            let (bad, good) = (form.bad.row(n), form.good.row(n));
            let (mut accepted, mut rejected) = (0.0, 0.0);
            (false_accept[totals.end], false_reject[totals.start]) = (0.0, 0.0);
            for (up, down) in totals.clone().zip(totals.clone().rev()) {
                accepted += shares[down] * bad[down];
                rejected += shares[up] * good[up];
                (false_accept[down], false_reject[up + 1]) = (accepted, rejected);
            }
            steps += 60 + 8 * totals.len();
            visit(&Stage {
                outcome: *self,
                size,
                totals,
                false_accept: &false_accept,
                false_reject: &false_reject,
                observations: weight * size as f64,
                per_null_mass,
            });
        }
        steps
    }
}

impl Stage<'_> {
    /// With the nearest threshold that this stage can tell apart from `threshold`.
    pub fn figures(&self, threshold: usize) -> Figures {
        let threshold = threshold.clamp(self.totals.start, self.totals.end);
        Figures {
            observations: self.observations,
            false_accept: self.false_accept[threshold],
            false_reject: self.false_reject[threshold],
        }
    }

    /// The choices that cost at most `most`.
    pub fn choices(&self, prices: Prices, most: f64) -> impl Iterator<Item = Choice> {
        let thresholds = self.totals.start..=self.totals.end;
        let cheap = move |&threshold: &usize| prices.cost(&self.figures(threshold)) <= most;
        thresholds.filter(cheap).filter(|&t| !self.is_idle(t)).map(|threshold| Choice {
            figures: self.figures(threshold),
            outcome: self.outcome.successes as u32,
            action: self.size as Action,
            threshold: threshold as u32,
            totals: (self.totals.start as u32, self.totals.end as u32),
            conditional_size: self.false_accept[threshold] * self.per_null_mass,
        })
    }

    /// Whether the decision is certain, so that stopping does as well. In a regular design that
    /// needs the outcomes beyond to be certain too, as rising conditional sizes make them.
    fn is_idle(&self, threshold: usize) -> bool {
        let Outcome { space, look, successes } = self.outcome;
        let certain = (threshold > successes + self.size && look.stops.reject)
            || (threshold == successes && look.stops.accept);
        let unlimited_test = space.form.null.is_some_and(|null| null.lot_size.is_none());
        certain && (!space.pattern.regular || unlimited_test)
    }
}

/// The design that makes `choices`, one for each outcome of the first stage `first`.
pub fn policy_of(space: &Space, first: usize, choices: &[Choice]) -> Policy {
    let look = &space.looks[first];
    let mut states = vec![(0, 0, look.n as Action)];
    for choice in choices {
        states.push((first, choice.outcome, choice.action));
        for total in choice.totals.0..choice.totals.1 {
            let decision = if total < choice.threshold { REJECT } else { ACCEPT };
            states.push((space.after(look, choice.action as usize), total, decision));
        }
    }
    states.sort_unstable();
    states.dedup();
    let mut policy = Policy::default();
    states.into_iter().for_each(|(look, s, action)| policy.push(look, s as usize, action));
    policy
}
