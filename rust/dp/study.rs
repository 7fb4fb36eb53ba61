//! What a pass is asked to solve.

use super::grid::{Grid, Spacing};
use super::lanes::InstructionSet;
use super::prices::Tariff;

#[derive(Debug, Clone, Copy)]
pub struct Stage {
    pub setup: f64,
    /// The only size allowed, if it is given.
    pub size: Option<usize>,
}

/// The study to be planned, as far as a horizon.
#[derive(Debug, Clone)]
pub struct Study {
    pub tariff: Tariff,
    pub stages: Vec<Stage>,
    /// Whether the last of `stages` may be taken again and again.
    pub repeats: bool,
    /// Whether deciding with no data is ruled out.
    pub compulsory_start: bool,
    /// Stages end only on multiples of this.
    pub multiple: usize,
    pub horizon: usize,
    /// Whether rows past the horizon exist. They are granted perfect information, as a bound.
    pub open_ended: bool,
    pub instruction_set: InstructionSet,
}

impl Study {
    pub fn cheapest_stage(&self) -> f64 {
        let setups = self.stages.iter().map(|stage| stage.setup);
        self.tariff.cheapest() + setups.fold(f64::INFINITY, f64::min)
    }
}

/// How much of the study one pass covers, and by which methods.
#[derive(Debug, Clone)]
pub struct Scope {
    /// Each stage may end on any row up to its entry here; the last entry repeats. A last stage by
    /// crossings may end anywhere.
    pub exact_rows: Vec<usize>,
    /// If an earlier pass shows that `exact_rows` are likely to be enough, how far its policy went.
    pub longest_path: Option<usize>,
    /// If it is given, every stage ends on one coarse grid past the exact rows, on either side.
    pub spacing: Option<Spacing>,
    pub by_crossings: bool,
    /// Whether to skip dominated targets and the states that are too cheap to continue from.
    pub prune: bool,
    /// The most that the targets and the decisions may take.
    pub memory_bytes: usize,
}

/// What becomes of the rows past the exact ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// They are relaxed cells, so the value is a lower bound.
    Lower,
    /// They are left out or thinned, so the policy is a real design.
    Upper,
}

/// Each stage's cells are unions of the next stage's.
pub fn grids(study: &Study, scope: &Scope, side: Side, plain: bool) -> Vec<Grid> {
    if let Some(spacing) = scope.spacing {
        let (exact_rows, relaxed) = (scope.exact_rows[0], side == Side::Lower);
        let grid = Grid::coarse(exact_rows, study.horizon, study.multiple, spacing, relaxed);
        return vec![grid; study.stages.len()];
    }
    let horizon = if side == Side::Lower { study.horizon } else { 0 };
    let mut exact_rows = scope.exact_rows.iter().copied().max().unwrap_or(0);
    let mut grids: Vec<Grid> = Vec::new();
    for stage in (0..study.stages.len()).rev() {
        if plain && !grids.is_empty() {
            exact_rows = scope.exact_rows.get(stage).map_or(exact_rows, |&own| own.min(exact_rows));
        }
        grids.push(match grids.last() {
            Some(next) if next.exact_rows == exact_rows => next.clone(),
            next => {
                let finer = next.cloned().unwrap_or_default();
                Grid::new(exact_rows, horizon, study.multiple, scope.longest_path.is_some(), &finer)
            }
        });
    }
    grids.reverse();
    grids
}
