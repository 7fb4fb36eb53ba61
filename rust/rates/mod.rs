//! What the searches for designs that meet error rates share.
//!
//! With a Lagrange multiplier on each kind of error, the problem is one of least cost. `lagrangian`
//! hands it to the dynamic programme, whose value bounds every design from below, and `dual` finds
//! the multipliers with the best bound. Only a mixture of designs meets that bound, so `repair`
//! rounds it to a valid design, and the searches in `adaptive` and `fixed` close the rest.

#[cfg(test)]
pub mod cases;
pub mod dual;
pub mod effort;
pub mod incumbent;
pub mod lagrangian;
pub mod masses;
mod master;
pub mod multiplier_set;
pub mod multipliers;
pub mod null;
pub mod policy;
pub mod repair;
pub mod settings;
pub mod space;
pub mod standard_form;
pub mod survey;
#[cfg(test)]
mod tests;

/// The rounding that a bound allows, relative to its terms, so that 1/8 meets an `alpha` of 0.125.
pub const ROUNDING: f64 = 1e-13;
/// Designs within this of each other, relatively, are equally good.
pub const TOLERANCE: f64 = 1e-9;

/// What earlier searches of the same problem have found, and what this one may do.
#[derive(Debug, Clone, Copy)]
pub struct Start {
    pub multipliers: Option<multipliers::Multipliers>,
    /// Designs with fixed sizes and a smaller maximum sample size are known not to win.
    pub shortest: usize,
    /// A gap of this much is enough.
    pub tolerance: f64,
    /// Whether a search with a longer horizon can follow. If so, this one may end as soon as its
    /// horizon proves too short.
    pub may_grow: bool,
    pub allowance: effort::Allowance,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Proof {
    /// No design of the pattern is better than both this lower bound and the incumbent.
    /// `mixture_bound` says the same of mixtures. Each is infinite if nothing is valid.
    pub bound: f64,
    pub mixture_bound: f64,
    pub multipliers: Option<multipliers::Multipliers>,
    /// Whether nothing within the horizon was left to search.
    pub is_complete: bool,
    /// Whether the horizon is too short: longer designs hold the lower bound down, or may be the
    /// only valid ones.
    pub is_short: bool,
    /// Whether the problem is so small that the full usual work is likely to end in a proof.
    pub is_tiny: bool,
}
