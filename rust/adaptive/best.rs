//! The best valid design so far. Every candidate of every search is judged here.

use super::TOLERANCE;
use super::choices::{LEAST_NULL_MASS, rises};
use super::effort::Effort;
use super::policy::{Policy, Run};
use super::space::{ACCEPT, Action, REJECT, Space};
use crate::form::Figures;

pub struct Best<'a> {
    space: &'a Space<'a>,
    effort: &'a Effort<'a>,
    pub value: f64,
    pub policy: Option<Policy>,
}

impl<'a> Best<'a> {
    pub fn new(space: &'a Space<'a>, effort: &'a Effort<'a>, value: f64) -> Self {
        if value.is_finite() {
            effort.note_design();
        }
        Self { space, effort, value, policy: None }
    }

    /// A part of the search whose bound reaches this has nothing better.
    pub fn cutoff(&self) -> f64 {
        self.value * (1.0 - TOLERANCE / 2.0)
    }

    pub fn would_improve(&self, figures: &Figures) -> bool {
        let form = self.space.form;
        form.meets_bounds(figures) && form.objective(figures) < self.value * (1.0 - 1e-13)
    }

    /// Keeps `policy` if it is valid and better.
    pub fn offer(&mut self, policy: &Policy, figures: &Figures) {
        if self.would_improve(figures) && self.has_shape(policy) && self.keeps_size(policy) {
            self.value = self.space.form.objective(figures);
            self.policy = Some(policy.clone());
            self.effort.note_design();
        }
    }

    /// Offers the designs that look at nothing, and those that decide only at one total.
    pub fn offer_plain_designs(&mut self) {
        let (space, form) = (self.space, self.space.form);
        let mut totals: Vec<usize> = (0..space.looks.len()).collect();
        totals.sort_by_key(|&index| space.looks[index].n);
        totals.retain(|&index| index > 0 || space.pattern.given.is_empty());
        totals.dedup_by_key(|index| (space.looks[*index].n, space.looks[*index].stops));
        for index in totals {
            let look = &space.looks[index];
            let (bad, good) = (form.bad.row(look.n), form.good.row(look.n));
            let mut below = vec![0.0];
            look.window.clone().for_each(|s| below.push(below[below.len() - 1] + good[s]));
            let mut figures = Figures { observations: look.n as f64, ..Figures::default() };
            for threshold in (look.window.start..=look.window.end).rev() {
                figures.false_reject = below[threshold - look.window.start];
                if threshold < look.window.end {
                    if !look.stops.accept {
                        break;
                    }
                    figures.false_accept += bad[threshold];
                }
                if (look.stops.reject || threshold == look.window.start)
                    && (look.stops.accept || look.stops.reject)
                    && self.would_improve(&figures)
                    && let Some(policy) = straight_to(space, index, threshold)
                {
                    self.offer(&policy, &figures);
                }
            }
        }
    }

    fn has_shape(&self, policy: &Policy) -> bool {
        let (pattern, is_test) = (self.space.pattern, self.space.form.null.is_some());
        !pattern.regular
            || (policy.disorder().is_none()
                && (!is_test || pattern.stages != 2 || self.conditional_size_rises(policy)))
    }

    fn conditional_size_rises(&self, policy: &Policy) -> bool {
        let (space, bad) = (self.space, &self.space.form.bad);
        let mut highest = 0.0f64;
        for run in policy.0.iter().filter(|run| space.looks[run.look].layer == 1) {
            let (look, size) = (&space.looks[run.look], run.action as usize);
            if matches!(run.action, REJECT | ACCEPT) {
                continue;
            }
            let after = space.after(look, size);
            let accepting = policy.at(after).iter().find(|run| run.action == ACCEPT);
            let end = space.looks[after].window.end;
            let accepted = accepting.map_or(end, |run| run.successes.start)..end;
            for s in run.successes.clone().filter(|&s| bad.row(look.n)[s] > LEAST_NULL_MASS) {
                let mut mass = 0.0;
                space.spread((s, look.n), size, &accepted, |total, share| {
                    mass += share * bad.row(look.n + size)[total];
                });
                let chance = mass / bad.row(look.n)[s];
                if !rises(highest, chance) {
                    return false;
                }
                highest = highest.max(chance);
            }
        }
        true
    }

    /// Whether the size, which holds at the edge of the null, holds over all of it.
    fn keeps_size(&self, policy: &Policy) -> bool {
        let Some(null) = self.space.form.null else { return true };
        let accepts_only_from = |share: f64| {
            let mut accepting = policy.0.iter().filter(|run| run.action == ACCEPT);
            accepting.all(|run| {
                run.successes.start as f64 >= share * self.space.looks[run.look].n as f64
            })
        };
        null.rising_share().is_some_and(accepts_only_from)
            || null.keeps_size(&policy.acceptance_given_total(self.space))
    }
}

/// The design that goes to the look `end` whatever it sees, and accepts from `threshold`.
fn straight_to(space: &Space, end: usize, threshold: usize) -> Option<Policy> {
    let (pattern, goal) = (space.pattern, &space.looks[end]);
    let stages = if pattern.repeats && end > 0 {
        let first = *space.sizes(0).end();
        1 + goal.n.saturating_sub(first).div_ceil(pattern.largest)
    } else {
        goal.layer
    };
    let (mut policy, mut index) = (Policy::default(), 0);
    for later in (0..stages).rev() {
        let look = &space.looks[index];
        let sizes = space.sizes(look.layer);
        let reserved = (1..=later).map(|ahead| *space.sizes(look.layer + ahead).start()).sum();
        let size = (goal.n - look.n).checked_sub(reserved)?.min(*sizes.end());
        if size < *sizes.start() {
            return None;
        }
        policy.0.push(Run { look: index, successes: look.window.clone(), action: size as Action });
        index = space.after(look, size);
    }
    for s in goal.window.clone() {
        policy.push(end, s, if s < threshold { REJECT } else { ACCEPT });
    }
    (index == end).then_some(policy)
}
