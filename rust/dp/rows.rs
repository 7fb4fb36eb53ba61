//! What a model gives the dynamic programme.

use std::ops::Range;

use super::block::{Crossing, Verdict};

/// The cost of stopping where no decision is allowed. Infinity times a probability of 0 would be
/// NaN.
pub const FORBIDDEN: f64 = 1e280;

/// What the engine may assume of a model.
#[derive(Debug, Clone, Copy)]
pub struct Nature {
    /// Whether the costs of the decisions are expectations, which more data cannot raise.
    pub is_expected: bool,
    /// Whether they also cross just once along a row.
    pub crosses_once: bool,
    /// Whether each cost already includes the probability of its state, so that a row adds up.
    pub is_weighted: bool,
    /// A path that meets a state this cheap to stop at is charged nothing more. The true cost from
    /// there lies between 0 and the cost of stopping, which can only fall on average, so no value
    /// is wrong by more than this. A negative value turns the shortcut off.
    pub negligible: f64,
    /// A stage must gain more than this to be taken.
    pub noise: f64,
    /// From this many rows on, a jump is quicker than their steps.
    pub least_jump: usize,
}

/// One row, from `first` successes up.
pub struct Row<'a> {
    pub first: usize,
    pub success: &'a [f64],
    pub failure: &'a [f64],
    pub accept: &'a [f64],
    pub reject: &'a [f64],
    /// The cost of an observation, if `Sampling` does not give it.
    pub rate: Option<&'a [f64]>,
    pub crossing: Crossing,
}

/// A model. Its rows are asked for in falling order.
pub trait Rows: Send {
    fn nature(&self) -> Nature;
    /// The lowest row from `bottom` that may share a block with `top`, and the states of those
    /// rows.
    fn extent(&mut self, top: usize, bottom: usize) -> (usize, Range<usize>);
    fn row(&mut self, observations: usize, verdicts: &mut Vec<Verdict>) -> Row<'_>;
}

/// A model whose rows can be put off until they are needed.
pub trait Fork: Rows + Sync {
    /// A copy that can give the model's latest row again, and this many `rows` below it.
    fn fork(&self, rows: usize) -> Self;
}
