//! When a search without a proof ends.
//!
//! Work is counted and not timed, so that a search ends at the same point on every machine.

use std::time::Instant;

use super::incumbent::Incumbent;
use super::settings::FINE_GAP;
use super::settings::effort::{BENEFIT_OF_DOUBT, FIRST_SHARE, POOR_SHARE, SMALL_GAP};
use crate::control::Control;

#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    /// The share of its usual work that the search may do.
    pub share: f64,
    /// Whether to do all of that work, even where it seems not to pay.
    pub persists: bool,
    /// A deadline replaces the limit on work. Past it, a search goes on only if it has no valid
    /// design yet and has not used up its work.
    pub deadline: Option<Instant>,
    pub memory_bytes: usize,
    pub operations: f64,
}

impl Allowance {
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// Amounts of work, in the search's own units.
#[derive(Debug, Clone, Copy)]
pub struct Worth {
    /// The work that is spent on a proof whatever the gap, since a proof can come with little
    /// warning.
    pub sure: f64,
    /// The work that a likely proof is worth. `most` is the limit for any purpose.
    pub proof: f64,
    pub most: f64,
}

pub struct Effort<'a> {
    allowance: Allowance,
    control: &'a Control,
    worth: Worth,
    /// The work so far, divided by the share that the search may do.
    spent: f64,
    /// The log of the work, the lower bound within the search and its gap, recorded each time that
    /// the work has grown by about 40%.
    history: Vec<(f64, f64, f64)>,
}

impl<'a> Effort<'a> {
    pub fn new(allowance: Allowance, worth: Worth, control: &'a Control) -> Self {
        Self { allowance, control, worth, spent: 0.0, history: Vec::new() }
    }

    pub fn spend(&mut self, work: f64) {
        self.spent += work / self.allowance.share;
        self.control.report(self.spent / (self.spent + self.worth.most / 8.0));
    }

    /// Whether the search must end, given whether it has a valid design.
    pub fn is_spent(&self, has_design: bool) -> bool {
        match self.allowance.deadline {
            Some(_) => self.allowance.is_late() && (has_design || self.spent >= self.worth.most),
            None => self.spent >= self.worth.most,
        }
    }

    /// Whether more work pays, given a `bound` on all designs and one on those `within` the search.
    pub fn pays(&mut self, best: &Incumbent, bound: f64, within: f64) -> bool {
        let (gap, closable) = (best.gap(bound), best.gap(within));
        if self.is_spent(gap.is_finite()) {
            return false;
        }
        let now = self.spent.log2();
        if self.history.last().is_none_or(|last| now >= last.0 + 0.5) {
            self.history.push((now, within, closable));
        }
        if self.allowance.persists
            || self.allowance.deadline.is_some()
            || self.spent < FIRST_SHARE * self.worth.proof
        {
            return true;
        }
        // The lower bound tends to rise by the same amount with each doubling of the work. A better
        // design comes by luck, which is counted on only while the gap is wide.
        let earlier = self.history.iter().rfind(|earlier| earlier.0 <= now - 2.0);
        let rise = earlier.map(|earlier| (within / earlier.1 - 1.0) / (now - earlier.0));
        let fall = earlier.map(|earlier| (earlier.2 - closable) / (now - earlier.0));
        let room = (BENEFIT_OF_DOUBT * self.worth.proof).log2() - now;
        let may_prove = gap - closable <= super::TOLERANCE && self.spent < self.worth.proof;
        let is_in_reach = rise.map_or(room > 6.0, |rise| rise * room >= closable);
        if may_prove && (is_in_reach || self.spent < self.worth.sure) {
            return true;
        }
        match rise.zip(fall) {
            _ if gap <= FINE_GAP || closable <= gap / 5.0 && gap.is_finite() => false,
            Some((rise, _)) if gap <= SMALL_GAP => rise >= gap / 4.0,
            Some((_, fall)) if gap.is_finite() => {
                fall >= gap / 20.0 || self.spent < POOR_SHARE * self.worth.proof
            }
            _ => true,
        }
    }
}
