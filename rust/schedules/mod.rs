//! Stage sizes that are set in advance, by branch and bound over the rows of the looks.
//!
//! A box gives each look a range of rows. Its bound pays for the first row of each range and sees
//! the data up to the last, as a relaxed cell does, so it is exact for a box of single rows. A
//! `Judge` says which bounds are low enough and what becomes of the schedules that are left:
//! `cheapest` is the one for cost problems.

pub mod boxes;
pub mod cheapest;
pub mod search;
mod table;
