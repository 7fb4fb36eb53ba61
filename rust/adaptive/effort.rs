//! Counts work, so that a search without a time limit ends at the same point on every machine.

use std::cell::Cell;
use std::time::Instant;

use crate::control::Control;

/// A step is about one pass of a vectorised inner loop over one state.
const STEPS_BETWEEN_CHECKS: f64 = 2e5;
/// However short the time limit, a small problem gets its first bound and a fair design.
const LEAST_STEPS: f64 = 2e7;

#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub steps: f64,
    /// Replaces `steps`, which then only extends a search that has no valid design yet.
    pub seconds: Option<f64>,
    pub memory_bytes: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Cancelled,
    Spent,
}

pub struct Effort<'a> {
    pub allowance: Allowance,
    control: &'a Control,
    started: Instant,
    spent: Cell<f64>,
    next_check: Cell<f64>,
    has_design: Cell<bool>,
}

impl<'a> Effort<'a> {
    pub fn new(allowance: Allowance, control: &'a Control) -> Self {
        let (spent, next_check, has_design) = Default::default();
        Self { allowance, control, started: Instant::now(), spent, next_check, has_design }
    }

    pub fn spent(&self) -> f64 {
        self.spent.get()
    }

    pub fn note_design(&self) {
        self.has_design.set(true);
    }

    pub fn spend(&self, steps: usize) -> Result<(), Stop> {
        let spent = self.spent.get() + steps as f64;
        self.spent.set(spent);
        if spent < self.next_check.get() {
            return Ok(());
        }
        self.next_check.set(spent + STEPS_BETWEEN_CHECKS);
        self.control.check().map_err(|_| Stop::Cancelled)?;
        let by_steps = spent / self.allowance.steps;
        let by_time =
            self.allowance.seconds.map(|most| self.started.elapsed().as_secs_f64() / most);
        let used = by_time.unwrap_or(by_steps);
        self.control.report(used);
        if used >= 1.0 && spent >= LEAST_STEPS && (self.has_design.get() || by_steps >= 1.0) {
            return Err(Stop::Spent);
        }
        Ok(())
    }

    /// Ends a search that holds more than its memory allows.
    pub fn hold(&self, bytes: usize) -> Result<(), Stop> {
        if bytes > self.allowance.memory_bytes { Err(Stop::Spent) } else { Ok(()) }
    }
}
