//! What the parts of a search share: the problem, the best design so far, and the time left.

use std::cell::Cell;
use std::time::Instant;

use super::TIE;
use super::goal::{Goal, Prices};
use super::jump::{Jump, LogFactorials};
use super::masses::{Row, Sweep, Triple};
use super::plan::Look;
use super::sizes::Sizes;
use crate::control::Control;
use crate::stops::Stops;

/// The search is out of time or effort, or was cancelled.
#[derive(Debug, Clone, Copy)]
pub struct Stopped;

/// Counts work in rough arithmetic steps, so that a budget ends alike on every machine.
pub struct Effort<'a> {
    pub control: &'a Control,
    deadline: Option<Instant>,
    spent: Cell<usize>,
    budget: Cell<usize>,
}

impl<'a> Effort<'a> {
    pub fn new(control: &'a Control, deadline: Option<Instant>) -> Self {
        Self { control, deadline, spent: Cell::new(0), budget: Cell::new(usize::MAX) }
    }

    pub fn restart(&self, budget: usize) {
        self.spent.set(0);
        self.budget.set(budget);
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn spend(&self, steps: usize) -> Result<(), Stopped> {
        let before = self.spent.get();
        let after = before.saturating_add(steps);
        self.spent.set(after);
        let is_time_to_look = before >> 18 != after >> 18;
        let is_over = after > self.budget.get()
            || is_time_to_look && (self.control.check().is_err() || self.is_late());
        if is_over { Err(Stopped) } else { Ok(()) }
    }
}

/// A problem up to a horizon.
pub struct Setting<'a> {
    pub goal: &'a Goal<'a>,
    pub sizes: Sizes,
    pub rows: Vec<Row>,
    pub logs: LogFactorials,
    /// No design that ends before this needs searching.
    pub shortest: usize,
    pub prices: Prices,
    /// A gap of this much is enough. With 0, ties are searched too.
    pub tolerance: f64,
    pub effort: Effort<'a>,
}

impl Setting<'_> {
    pub fn horizon(&self) -> usize {
        self.rows.len() - 1
    }

    /// The bound that leaves a design with this objective within the tolerance.
    pub fn bound_wanted(&self, objective: f64) -> f64 {
        if self.tolerance > 0.0 {
            objective / (1.0 + self.tolerance) * (1.0 + TIE)
        } else {
            f64::INFINITY
        }
    }

    pub fn jump(&self, from: usize, to: usize) -> Jump<'_> {
        Jump::new(&self.rows[from], &self.rows[to], &self.logs)
    }

    /// The least cost of going on past the horizon, from each state there.
    pub fn told_beyond(&self) -> Sweep<1> {
        let (top, next) = (&self.rows[self.horizon()], self.sizes.beyond(self.horizon()).low);
        let cost = |&mass| [self.prices.cost(self.prices.told(mass, next))];
        Sweep::new(top, top.masses.iter().map(cost))
    }

    /// The cost of stopping at each state of a row.
    pub fn stopping(&self, n: usize, stops: Stops) -> impl Iterator<Item = f64> {
        let cost = move |&mass| self.prices.cost(self.prices.stop(mass, n, stops));
        self.rows[n].masses.iter().map(cost)
    }
}

/// The best valid design so far. `looks` is `None` until one beats the objective it starts with.
pub struct Best {
    pub looks: Option<Vec<Look>>,
    pub objective: f64,
}

impl Best {
    /// Keeps a valid design if it is better. Ties go to fewer observations at most, then to fewer
    /// looks, then to the smaller chance of a false accept at the last.
    pub fn offer(&mut self, goal: &Goal, totals: Triple, looks: impl FnOnce() -> Vec<Look>) {
        let objective = goal.objective(totals);
        if objective > self.objective * (1.0 + TIE) || objective.is_infinite() {
            return;
        }
        if !goal.is_met(totals) {
            return;
        }
        let rank = |looks: &[Look]| {
            looks.last().map(|last| (last.observations, looks.len(), usize::MAX - last.accept_from))
        };
        let looks = looks();
        let wins_tie = self.looks.as_ref().is_some_and(|held| rank(&looks) < rank(held));
        if objective < self.objective * (1.0 - TIE) || wins_tie {
            *self = Self { looks: Some(looks), objective };
        }
    }
}
