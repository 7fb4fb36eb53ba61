//! The tuned settings of the searches for designs that meet error rates. No proof rests on any.

/// Without a tolerance, a gap above this is worth `MOST_WORK` multiplications on coarse grids.
/// A core does about 2e10 in a second.
pub const FAIR_GAP: f64 = 2.4e-3;
pub const MOST_WORK: f64 = 1e11;
/// A smaller gap is worth `SOME_WORK` more, until it is this fine.
pub const FINE_GAP: f64 = 1e-4;
pub const SOME_WORK: f64 = 2e9;

/// Designs and bounds on coarse grids.
pub mod band {
    // Grids. Their steps are a share of the expected number of observations.

    /// The first grid, which gives the first design, the first bound and the horizon.
    pub const COARSE_SHARE: f64 = 0.16;
    /// Adaptive sizes on a grid lose about the square of its share, over this.
    pub const SIZE_FLATNESS: f64 = 9.0;
    /// A longer horizon must gain this share of the gap that is aimed at.
    pub const HORIZON_SHARE: f64 = 0.4;
    /// With more stages than these, a design has fixed sizes, and a bound has no limit on the
    /// stages.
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

    // Rounding, and bounds on fixed sizes.

    /// About the number of inductions that it takes to find the best multipliers.
    pub const PASSES: f64 = 15.0;
    /// How far inside the bounds the first design aims.
    pub const FIRST_MARGIN: f64 = 0.02;
    /// Newton's method gives up after so many steps.
    pub const MOST_STEPS: usize = 14;
    /// In the logs of the multipliers: the step that measures a slope, and the longest of all.
    pub const PROBE: f64 = 0.03;
    pub const LONGEST_STEP: f64 = 0.5;
    /// After an invalid design, the next aims so many times further inside the bounds.
    pub const MORE_MARGIN: f64 = 1.5;
    /// Each turn back shortens the later steps, down to a share of their full length.
    pub const DAMPING: f64 = 0.7;
    pub const LEAST_GAIN: f64 = 0.3;
    /// The slope of the thresholds is taken to be this much further above the null's than it is.
    pub const SPARE_DRIFT: f64 = 0.3;
    /// How often the moves are chosen again, with more of the large ones kept.
    pub const ATTEMPTS: usize = 6;
    /// So many boxes are split together. It is a constant, so threads change no result.
    pub const BATCH: usize = 32;
    /// The width of the cells where only the last look is fixed.
    pub const LAST_LOOK_SHARE: f64 = 0.008;
    /// The first look of a box is weighed in up to about twice so many cells.
    pub const FIRST_PARTS: usize = 24;
}

/// When a search of every state gives up on a proof.
pub mod effort {
    use std::time::Duration;

    /// A gap that is worth more work only while it falls quickly.
    pub const SMALL_GAP: f64 = 8e-4;
    /// Forecasts are rough, so a proof is pursued if it seems to need up to this many allowances.
    pub const BENEFIT_OF_DOUBT: f64 = 2.0;
    /// The share of the allowance that is always spent.
    pub const FIRST_SHARE: f64 = 1.0 / 400.0;
    /// The share that is spent on a poor gap even while it does not fall.
    pub const POOR_SHARE: f64 = 0.2;
    /// How long past a deadline a search may take to finish a step, or to find its first design.
    pub const GRACE: Duration = Duration::from_millis(250);
}

/// One induction over every state, and the survey on a coarse grid before it.
pub mod pass {
    /// From this horizon, a last stage is quicker by crossings than by rollbacks.
    pub const WALKED_HORIZON: usize = 160;
    /// With more stages than this, one is easily spared for a wide cell, so none may be very wide.
    pub const FEW_STAGES: usize = 4;
    /// A pass with less work than this is not worth sharing out.
    pub const THREADED_WORK: f64 = 3e6;
    /// A row takes as long to set up and to trace as this many states take to roll back.
    pub const ROW_WORK: usize = 1_500;
    /// A small triangle takes its layers this many times as quickly.
    pub const SMALL_GAIN: f64 = 3.5;
    /// On a coarse grid, masses this many times the negligible one count for nothing.
    pub const ROUGHNESS: f64 = 1e7;
    /// A shorter jump takes longer than its steps.
    pub const LEAST_JUMP: usize = 48;
    /// Up to this horizon, every row costs little more than a coarse grid.
    pub const SMALL_HORIZON: usize = 100;
    pub const COARSE_SHARE: f64 = 0.05;
    /// Looks that are reached with a probability below this say nothing about the rows that are
    /// needed.
    pub const RARE: f64 = 3e-6;
}

/// Rounding by changes at single states.
pub mod repair {
    /// The rounds of changes, and the sums of changes that each follows at a time.
    pub const MOST_ROUNDS: usize = 7;
    pub const BEAM: usize = 24;
    /// Of the states whose changes are within a factor of two in size, the cheapest are tried.
    pub const STATES_OF_A_SIZE: usize = 14;
    pub const CHANGES_OF_A_STATE: usize = 4;
    /// Changes below this share of the cost are not worth the search.
    pub const LEAST_CHANGE: f64 = 2e-7;
    /// How many sizes to either side are tried for a stage that is out of order.
    pub const MENDING_SIZES: usize = 40;
}

/// Two adaptive stages, as knapsacks.
pub mod two_stage {
    use crate::rates::effort::Worth;

    /// The first target, above the bound and relative to it.
    pub const FIRST_GAP: f64 = 2e-5;
    /// The nodes that one knapsack may take in a pass of the first round, or its share of the
    /// second.
    pub const FIRST_NODES: usize = 10_000;
    pub const ROUND_NODES: usize = 200_000;
    /// What a search is worth in nodes, and what it takes to prepare a knapsack.
    pub const WORTH: Worth = Worth { sure: 2.4e6, proof: 4e6, most: 4e6 };
    pub const NODES_TO_PREPARE: usize = 200;
    /// Knapsacks searched together, at first and later, and how many are too few to share out. They
    /// are constants, so that the search does not depend on the threads.
    pub const LEADS: usize = 2;
    pub const BATCH: usize = 12;
    pub const FEW: usize = 4;
    /// While the gap is this poor, up to so many first stages are rounded until one gives a design.
    pub const POOR_GAP: f64 = 0.02;
    pub const ROUNDINGS: usize = 6;
    /// The multipliers are tuned on the thresholds this close to the cheapest, and on the sizes
    /// that cost at most this share more than the cheapest: first a few, and more if the
    /// multipliers then move far.
    pub const NARROW: (usize, f64) = (1, 0.12);
    pub const WIDE: (usize, f64) = (3, 10.0);
    pub const FAR: f64 = 1.3;
    /// About this many of the rarer result are expected between two sizes.
    pub const RARE_RESULTS: f64 = 0.04;
    /// An outcome with less at stake keeps its cheapest choice.
    pub const LEAST_STAKE: f64 = 1e-6;
    /// The rarest outcomes count as free until the search gets to them, if they then hide no more
    /// than this share of the room.
    pub const SLIGHT: f64 = 0.01;
    /// How often the choices that are left are used to rule out more.
    pub const SIFTINGS: usize = 4;
    /// Passing over so many choices, or charging so many forced errors, takes about as long as a
    /// node.
    pub const CHARGES_PER_NODE: usize = 12;
    pub const CHOICES_PER_NODE: usize = 128;
    /// A split search has at least so many parts, and takes so many at a time.
    pub const PARTS: (usize, usize) = (48, 8);
    /// An outcome with more choices than this is bounded without a list of them.
    pub const CROWD: usize = 3_000;
    /// Longer lists are kept only while they are needed.
    pub const KEPT: usize = 400;
}

/// More adaptive stages, by branch and price.
pub mod branch {
    use crate::rates::effort::Worth;

    /// A dive looks for good designs. It ends after this many branchings, once its bound has used
    /// this share of the gap, or after this much work.
    pub const DEEPEST_DIVE: usize = 30;
    pub const DIVE_SHARE: f64 = 0.6;
    pub const DIVE_WORK: f64 = 5e7;
    /// Dives made together. It is a constant, so that the search does not depend on the threads.
    pub const DIVES: usize = 4;
    /// So many of the first batches start by rounding their mixtures, and then one batch in so
    /// many.
    pub const ROUNDED: (usize, usize) = (12, 8);
    /// What a search is worth, in the units of `Space::work`.
    pub const WORTH: Worth = Worth { sure: 6e7, proof: 3e9, most: 2e10 };
    /// With so few places for a look, and so little work in a pass, most searches end in a proof.
    pub const TINY: (usize, f64) = (60, 5e5);
    pub const TINY_WORTH: Worth = Worth { sure: 1.5e9, proof: 6e9, most: 6e9 };
    /// With stages to spare many designs tie, so the gap says little of how near a proof is. Up to
    /// so many of the smallest stages, half the work is spent: if no stage can be split in two, and
    /// if any can.
    pub const TIED: (usize, usize) = (64, 24);
    /// A problem too large for a proof gets up to this many passes.
    pub const LEAST_PASSES: f64 = 400.0;
    /// What each restriction adds to the work of a pass.
    pub const RESTRICTION_WORK: f64 = 1_000.0;
    /// The rows are enough once longer designs provably gain less than this share.
    pub const ROWS_TOLERANCE: f64 = 4e-5;
    /// Up to this horizon, a search covers every row that the limits allow.
    pub const SMALL_CAP: usize = 128;
    /// With stages to spare, two sizes often lead to the same figures, so parting them counts for
    /// less. Far less would leave the tree to enumerate decisions while the sizes hold the bound
    /// down.
    pub const SIZES_OF_SPARE_STAGES: f64 = 0.3;
}

/// Fixed sizes, by boxes of schedules and a local search.
pub mod fixed {
    /// How far above the least cost each round of the exact search aims, relatively. Its work grows
    /// quickly with the aim, so early rounds cost little, and each that finds nothing proves a
    /// bound.
    pub const MARGINS: [f64; 8] = [0.001, 0.004, 0.01, 0.02, 0.04, 0.08, 0.16, f64::INFINITY];
    pub const FIRST_SURE_MARGIN: f64 = 0.02;
    /// The states that may be rolled back, and the choices of thresholds that may be followed up:
    /// enough to prove most designs of four looks and small ones of five, and then for any more.
    pub const SOME_LOOKS: (usize, f64, i64) = (5, 6e9, 4_000_000);
    pub const MANY_LOOKS: (usize, f64, i64) = (12, 1e8, 100_000);
    /// To show that a maximum cannot be met, nearly every schedule must be tried. That may take so
    /// many choices times the horizon, or a tenth of it with a tolerance.
    pub const PROBE_WORK: f64 = 3e8;
    /// Many looks are searched only up to so many schedules, and a descent rolls back so many
    /// states.
    pub const MOST_SCHEDULES: f64 = 1e9;
    pub const DESCENT_STATES: f64 = 2e9;
    /// With more stages than this, the limit on them adds too little to a bound to be worth its
    /// work.
    pub const MANY_STAGES: usize = 24;
    /// Where nothing is proved, a longer horizon is tried if it might gain this share.
    pub const WORTH_GROWING: f64 = 3e-4;
    /// The share of its usual work that the adaptive search may do for a bound.
    pub const ADAPTIVE_SHARE: f64 = 0.03;
    /// Schedules visited together, and the choices of thresholds that they may follow up.
    pub const VISITS: usize = 8;
    pub const NODES: i64 = 16_000;
    /// The search ends after this many rounds without a better design, for each look squared.
    pub const PATIENCE: f64 = 0.3;
    /// It is this many times as patient while its design is further than this above the least cost.
    pub const UNCONVINCING: (usize, f64) = (6, 3e-3);
    /// A result is rare up to this probability.
    pub const MOST_RARITY: f64 = 0.06;
    /// A box is too wide to rule out if more of the rare result than this is expected in a range.
    pub const WIDEST: f64 = 1.0;
}
