//! Path induction: what a rule does, under any prior and at any p.
//!
//! A state's weight is w(s, n) = P(the study visits it | s successes in the first n observations).
//! Observations are exchangeable, so w depends on neither the prior nor p, and it lies in [0, 1].
//! The probability of the visit is w(s, n) P(S_n = s).

mod kernels;
pub mod reach;
pub mod row;
pub mod series;
mod stage;
pub mod walk;

/// Weights below this are dropped, which keeps slow subnormal numbers out of the loops.
const NEGLIGIBLE: f64 = 1e-290;
