//! The stagewise dynamic programme.
//!
//! A state is `s` successes in `n` observations after `r` stages. With `T` the cost of stopping,
//!
//! ```text
//! V_r(s, n) = min(T(s, n), min over k of price_r(k) + E[V_{r+1}(S, n + k) | s, n]).
//! ```
//!
//! The programme sees only rows of chances and of stopping costs, all at least 0: from `posterior`
//! for costs, and from `rates::priced` for error rates.
//! One pass runs down the rows in blocks, so memory follows the width of a row.

pub mod aligned;
pub mod block;
pub mod grid;
pub mod jump;
pub mod kernels;
pub mod lanes;
mod last_stage;
mod layer;
mod offers;
pub mod pass;
pub mod policy;
pub mod posterior;
pub mod prices;
pub mod restriction;
pub mod small;
pub mod stream;
pub mod study;
mod sweep;
pub mod target;
mod targets;
#[cfg(target_arch = "x86_64")]
pub mod x86;

/// Costs within this relative distance are tied. Ties go to stopping before sampling, to the
/// smaller stage, and to rejecting before accepting.
pub const TIE: f64 = 1e-11;
