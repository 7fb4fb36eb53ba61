//! The tuned settings of the searches for designs that meet error rates. No proof rests on any.
//!
//! Work is counted in multiplications, of which a core does about 2e10 in a second.

// When refinement ends.

/// Without a tolerance, a gap above this is worth `MOST_WORK` in all.
pub const FAIR_GAP: f64 = 2.4e-3;
pub const MOST_WORK: f64 = 1e11;
/// A smaller gap is worth `SOME_WORK` more, until it is this fine.
pub const FINE_GAP: f64 = 1e-4;
pub const SOME_WORK: f64 = 2e9;

// Grids. Their steps are a share of the expected number of observations.

/// The first grid, which gives the first design, the first bound and the horizon.
pub const COARSE_SHARE: f64 = 0.16;
/// Adaptive sizes on a grid lose about the square of its share, over this.
pub const SIZE_FLATNESS: f64 = 9.0;
/// A longer horizon must gain this share of the gap that is aimed at.
pub const HORIZON_SHARE: f64 = 0.4;
/// With more stages than these, a design has fixed sizes, and a bound has no limit on the stages.
pub const MOST_ADAPTIVE_STAGES: usize = 64;
pub const MOST_BOUNDED_STAGES: usize = 24;
/// A study seldom takes more than this many times the observations of a single stage.
pub const USUAL_LENGTH: usize = 4;
/// Up to this many fixed stages, boxes of schedules give a better bound than adaptive sizes do.
pub const MOST_BOXED_STAGES: usize = 3;
/// Looks and thresholds are moved in up to so many groups.
pub const GROUPS: usize = 12;
/// So many sums of moves are followed at a time.
pub const MOVES_BEAM: usize = 200;
/// So many rows below a cap are weighed as the last, and the best few of them are tuned.
pub const LAST_ROWS: usize = 20;
pub const TRIED_ROWS: usize = 3;
/// Trading one error for the other by early stops wastes about this share of what is traded.
pub const TILT_COST: f64 = 0.15;

// One induction over the band.

/// States and targets that could change the cost by less than these shares are left out.
pub const WINDOW: f64 = 1e-7;
pub const DOMINATED: f64 = 1e-7;
/// Up to this size of stage, a row holds only the states near the band, and so many to spare.
pub const NARROW_LEAD: usize = 32;
pub const SPARE_STATES: usize = 64;
/// A thread takes so many targets at a time. It is a constant, so threads change no result.
pub const TARGETS_TOGETHER: usize = 96;
/// The work of setting up a look, and a stage between two looks.
pub const LOOK_WORK: usize = 8_000;
pub const PAIR_WORK: usize = 3_000;
/// The work of keeping one choice at one state in the order of a regular test.
pub const ORDER_WORK: usize = 500;
/// The work of deriving the laws at one state of a row.
pub const ROW_WORK: usize = 400;
/// The rows that are kept between two anchors, and the memory for all other rows.
pub const SHELVES: usize = 16;
pub const CACHED_BYTES: usize = 64_000_000;
