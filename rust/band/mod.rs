//! A good design and a bound for a problem with error rates, at any size.
//!
//! A study goes on only in a band of states, whose width grows as the square root of the sample
//! size. So `induction` holds only that band, only on the rows of a `grid`, and takes each stage in
//! one convolution. A coarse grid gives a valid design and a lower bound at little cost, and
//! `search` makes the grid finer while that pays. Proofs of optimality are left to `adaptive` and
//! `fixed`, where they can afford to search every state.

mod bound;
mod design;
mod grid;
mod induction;
pub mod laws;
mod newton;
mod order;
mod retune;
mod rounding;
mod schedule;
pub mod search;
pub mod strip;
#[cfg(test)]
mod tests;
