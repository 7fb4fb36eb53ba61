//! What a two-stage design can do after one outcome of its first stage.

use std::ops::{Range, RangeInclusive};

use crate::dp::block::overlap;
use crate::dp::restriction::{ACCEPT, Action, BEYOND, REJECT};
use crate::rates::incumbent::{LEAST_NULL_MASS, ORDER_ROUNDING, rises};
use crate::rates::multiplier_set::Partial;
use crate::rates::multipliers::Multipliers;
use crate::rates::policy::Policy;
use crate::rates::space::{Look, Space, kind};
use crate::rates::standard_form::Figures;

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
    /// The conditional type I error, P(accept | outcome) under the null. NaN if it need not be in
    /// order.
    pub conditional_error: f64,
}

impl Choice {
    /// What this choice adds. A stage past the horizon may also accept any share of the bad
    /// candidates.
    pub fn partial(&self, outcome: &Outcome) -> Partial {
        let spare = if self.action == BEYOND { outcome.masses()[1] } else { 0.0 };
        Partial { figures: self.figures, spare }
    }

    /// Whether two choices need different thresholds at one look. Outcomes that take the same size
    /// end at the same look, which cannot accept at or below a total that it rejects.
    pub fn clashes(&self, other: &Self) -> bool {
        let clash = |a: &Self, b: &Self| {
            let (accepted, rejected) = (a.threshold..a.totals.1, b.totals.0..b.threshold);
            accepted.start < rejected.end && !accepted.is_empty() && !rejected.is_empty()
        };
        self.action == other.action && (clash(self, other) || clash(other, self))
    }
}

/// The constraints that the choices at other outcomes put on one outcome of a regular design.
#[derive(Clone, Copy)]
pub struct Order {
    kinds: (u8, u8),
    conditional_errors: (f64, f64),
}

impl Order {
    pub const FREE: Self = Self { kinds: (0, 2), conditional_errors: (0.0, f64::INFINITY) };

    /// The constraints on the outcome of `successes`, once another outcome has made `choice`.
    #[inline]
    pub fn with(mut self, choice: &Choice, successes: usize) -> Self {
        let (kind, error) = (kind(choice.action), choice.conditional_error);
        if (choice.outcome as usize) < successes {
            self.kinds.0 = self.kinds.0.max(kind);
            self.conditional_errors.0 = self.conditional_errors.0.max(error);
        } else {
            self.kinds.1 = self.kinds.1.min(kind);
            self.conditional_errors.1 = self.conditional_errors.1.min(error);
        }
        self
    }

    /// The least false acceptance that the order forces on an outcome with this probability given
    /// bad.
    #[inline]
    pub fn forced_acceptance(&self, bad: f64) -> f64 {
        if self.kinds.0 == kind(ACCEPT) {
            bad
        } else if self.kinds.0 > kind(REJECT) && bad > LEAST_NULL_MASS {
            (self.conditional_errors.0 - ORDER_ROUNDING).max(0.0) * bad
        } else {
            0.0
        }
    }

    pub fn allows_sampling(&self) -> bool {
        (self.kinds.0..=self.kinds.1).contains(&kind(BEYOND))
    }

    pub fn allows(&self, choice: &Choice) -> bool {
        let (least, most) = self.conditional_errors;
        (self.kinds.0..=self.kinds.1).contains(&kind(choice.action))
            && rises(least, choice.conditional_error)
            && rises(choice.conditional_error, most)
    }
}

/// One outcome of a first stage.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub space: &'a Space<'a>,
    pub look: Look,
    pub successes: usize,
}

/// Works out the second stages from one outcome.
pub struct Stages<'a> {
    outcome: Outcome<'a>,
    buffers: [Vec<f64>; 2],
}

/// A second stage from one outcome, with the errors of each threshold.
pub struct Stage<'a> {
    outcome: Outcome<'a>,
    size: usize,
    totals: Range<usize>,
    observations: f64,
    /// The two errors are these factors times these sums, for the thresholds from `first` up.
    factors: [f64; 2],
    sums: [&'a [f64]; 2],
    first: usize,
}

impl<'a> Outcome<'a> {
    /// The outcome's probability for the expected sample size, given bad, and given good.
    pub fn masses(&self) -> [f64; 3] {
        self.space.masses.row(self.look.n).at(self.successes)
    }

    pub fn sizes(&self) -> RangeInclusive<usize> {
        self.space.sizes_from(self.look, self.space.horizon())
    }

    /// The choices with no second stage to search: rejecting, accepting and, if the pattern is
    /// open, a stage past the horizon that makes no errors.
    pub fn stops(&self) -> impl Iterator<Item = Choice> + use<> {
        let ([weight, bad, good], space) = (self.masses(), self.space);
        let choice = |action, observations, false_accept, false_reject| Choice {
            figures: Figures { observations, false_accept, false_reject },
            outcome: self.successes as u32,
            action,
            threshold: 0,
            totals: (0, 0),
            conditional_error: f64::NAN,
        };
        let (pattern, stops) = (&space.pattern, space.stops(self.look));
        let past = (space.horizon() + pattern.unit - self.look.n).max(pattern.smallest);
        let stops = [
            stops.reject.then(|| choice(REJECT, 0.0, 0.0, good)),
            stops.accept.then(|| choice(ACCEPT, 0.0, bad, 0.0)),
            (pattern.open && past <= pattern.largest)
                .then(|| choice(BEYOND, weight * past as f64, 0.0, 0.0)),
        ];
        stops.into_iter().flatten()
    }

    pub fn stages(&self) -> Stages<'a> {
        Stages { outcome: *self, buffers: Default::default() }
    }
}

impl Stages<'_> {
    #[inline]
    pub fn of(&mut self, size: usize) -> Stage<'_> {
        let outcome @ Outcome { space, look, successes } = self.outcome;
        let ([weight, bad, good], row) = (outcome.masses(), space.masses.row(look.n + size));
        let totals = overlap(&(successes..successes + size + 1), &row.window());
        let observations = weight * size as f64;
        if space.form.null.is_some_and(|null| null.lot_size.is_none()) {
            // The second stage is independent of the first, so its distribution is that of a first
            // stage of the same size.
            let (tails, first) =
                (space.masses.tails(size), successes + space.masses.row(size).start);
            let sums = [&tails.bad_from[..], &tails.good_below];
            return Stage {
                outcome,
                size,
                totals,
                observations,
                factors: [bad, good],
                sums,
                first,
            };
        }
        let ([accepted, rejected], first) = (&mut self.buffers, totals.start);
        accepted.resize(totals.len() + 1, 0.0);
        rejected.resize(totals.len() + 1, 0.0);
        space.masses.spread((successes, look.n), size, &totals, |total, share| {
            let [_, bad, good] = row.at(total);
            (accepted[total - first], rejected[total - first + 1]) = (share * bad, share * good);
        });
        let mut sums = [0.0; 2];
        (accepted[totals.len()], rejected[0]) = (0.0, 0.0);
        for (accepted, rejected) in accepted.iter_mut().rev().zip(rejected.iter_mut()) {
            sums = [sums[0] + *accepted, sums[1] + *rejected];
            [*accepted, *rejected] = sums;
        }
        Stage {
            outcome,
            size,
            totals,
            observations,
            factors: [1.0; 2],
            sums: [accepted, rejected],
            first,
        }
    }
}

impl Stage<'_> {
    /// The figures for `threshold`, which is first clamped to the totals that this stage can give.
    #[inline]
    pub fn figures(&self, threshold: usize) -> Figures {
        let index = threshold.saturating_sub(self.first).min(self.sums[0].len() - 1);
        let [false_accept, false_reject] = [0, 1].map(|i| self.factors[i] * self.sums[i][index]);
        Figures { observations: self.observations, false_accept, false_reject }
    }

    /// The choices that cost at most `most`. Costs rise on either side of the `cheapest` threshold.
    pub fn choices(
        &self,
        multipliers: Multipliers,
        cheapest: usize,
        most: f64,
    ) -> impl Iterator<Item = Choice> {
        let (Range { start, end }, space, bad) =
            (self.totals.clone(), self.outcome.space, self.outcome.masses()[1]);
        let is_ordered =
            space.pattern.regular && space.form.null.is_some() && bad > LEAST_NULL_MASS;
        let cheap = move |&threshold: &usize| multipliers.cost(&self.figures(threshold)) <= most;
        let cheapest = cheapest.clamp(start, end);
        let thresholds =
            (start..cheapest).rev().take_while(cheap).chain((cheapest..=end).take_while(cheap));
        thresholds.filter(|&t| !self.is_idle(t)).map(move |threshold| Choice {
            figures: self.figures(threshold),
            outcome: self.outcome.successes as u32,
            action: self.size as Action,
            threshold: threshold as u32,
            totals: (start as u32, end as u32),
            conditional_error: if is_ordered {
                self.figures(threshold).false_accept / bad
            } else {
                f64::NAN
            },
        })
    }

    /// Whether the decision is certain, so that stopping would do as well. In a regular design, the
    /// more extreme outcomes must be certain too, which rising conditional type I errors ensure.
    fn is_idle(&self, threshold: usize) -> bool {
        let Outcome { space, look, successes } = self.outcome;
        let certain = (threshold > successes + self.size && space.stops(look).reject)
            || (threshold == successes && space.stops(look).accept);
        let unlimited_test = space.form.null.is_some_and(|null| null.lot_size.is_none());
        certain && (!space.pattern.regular || unlimited_test)
    }
}

/// The design that makes `choices`, one for each outcome of the first stage.
pub fn policy_of(space: &Space, look: Look, choices: &[Choice]) -> Policy {
    let mut runs = vec![(Look::START, 0, 1, look.n as Action)];
    for &Choice { outcome, action, threshold, totals, .. } in choices {
        runs.push((look, outcome, outcome + 1, action));
        let ends = [(totals.0, threshold, REJECT), (threshold, totals.1, ACCEPT)];
        for (start, end, decision) in ends.into_iter().filter(|run| run.0 < run.1) {
            runs.push((space.pattern.after(look, action as usize), start, end, decision));
        }
    }
    runs.sort_unstable();
    let mut policy = Policy::default();
    for (look, start, end, action) in runs {
        // Choices that do not clash agree wherever they overlap.
        let done =
            policy.0.last().filter(|run| run.look == look).map_or(0, |run| run.successes.end);
        if end as usize > done {
            policy.push(look, done.max(start as usize)..end as usize, action);
        }
    }
    policy
}
