//! Designs that meet error rates with every stage's size set in advance.
//!
//! Such a design is a list of looks, each with two thresholds. At any multipliers, no valid design
//! that beats the best so far costs more than a known ceiling. The search over schedules finds all
//! whose least cost is under it, and `thresholds` goes through theirs. `local_search` first finds a
//! good design.

mod designs;
mod judge;
mod local_search;
mod passage;
pub mod plan;
mod rare;
pub mod search;
pub mod simon;
pub mod single;
#[cfg(test)]
mod tests;
mod thresholds;

/// Probabilities below this are dropped: together they are far below the rounding of those that
/// remain.
const NEGLIGIBLE: f64 = 1e-24;

/// Objectives this close, relatively, are tied.
const TIE: f64 = 1e-12;
