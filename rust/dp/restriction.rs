//! Limits on the actions at single states, by which a search branches.

use std::ops::Range;

use super::block::{Block, overlap};
use super::rows::FORBIDDEN;
use crate::simd::filled;
use crate::simd::{LANES, Lanes};
use crate::stops::Stops;

/// The size of the next stage, or one of the constants below. A restriction allows a range of
/// these.
pub type Action = u32;
pub const REJECT: Action = 0;
/// A stage that ends past the horizon. It appears in bounds, never in a design.
pub const BEYOND: Action = Action::MAX - 1;
pub const ACCEPT: Action = Action::MAX;

/// After `layer` stages and `row` observations, these states take actions from `least` to `most`.
#[derive(Debug, Clone)]
pub struct Restriction {
    pub layer: usize,
    pub row: usize,
    pub successes: Range<usize>,
    pub least: Action,
    pub most: Action,
}

impl Restriction {
    /// Whether it allows some sizes of stage and not others.
    pub fn parts_sizes(&self) -> bool {
        [self.least.saturating_sub(1), self.most].iter().any(|size| (1..BEYOND).contains(size))
    }
}

/// The part of the sorted `restrictions` that applies to one row.
pub fn on_row(restrictions: &[Restriction], layer: usize, row: usize) -> &[Restriction] {
    let rest = &restrictions[restrictions.partition_point(|r| (r.layer, r.row) < (layer, row))..];
    &rest[..rest.partition_point(|r| (r.layer, r.row) == (layer, row))]
}

/// The least and the greatest action that the restrictions of one row leave to a state.
pub fn actions_at(restrictions: &[Restriction], successes: usize) -> (Action, Action) {
    let applying = restrictions.iter().filter(|r| r.successes.contains(&successes));
    applying.fold((REJECT, ACCEPT), |(least, most), r| (least.max(r.least), most.min(r.most)))
}

/// For some columns of a row: the cost of stopping, and the least and the greatest action.
#[derive(Debug)]
pub struct Allowed {
    /// The costs of stopping, then the least actions, then the greatest.
    parts: Vec<f64>,
    width: usize,
}

impl Allowed {
    #[inline(always)]
    pub fn new(
        block: &Block,
        row: usize,
        columns: Range<usize>,
        restrictions: &[Restriction],
        stops: Stops,
    ) -> Self {
        let costs = block.decisions.each_ref().map(|costs| &costs[block.cells(row, &columns)]);
        Self::of(columns.start, costs, &block.outline(row).covered, restrictions, stops)
    }

    /// As `new`, from the costs of the two decisions at the columns from `first` up. Only the
    /// `covered` states are filled in.
    #[inline(always)]
    pub fn of(
        first: usize,
        [accept, reject]: [&[f64]; 2],
        covered: &Range<usize>,
        restrictions: &[Restriction],
        stops: Stops,
    ) -> Self {
        let (width, columns) = (accept.len(), first..first + accept.len());
        let known = overlap(&columns, covered);
        let mut parts = filled(3 * width, 0.0);
        let (stop, rest) = parts.split_at_mut(width);
        let (least, most) = rest.split_at_mut(width);
        let place = |states: &Range<usize>| {
            let states = overlap(states, &known);
            states.start.min(columns.end) - columns.start
                ..states.end.min(columns.end) - columns.start
        };
        most[place(&known)].fill(ACCEPT.into());
        for restriction in restrictions {
            for at in place(&restriction.successes) {
                least[at] = least[at].max(restriction.least.into());
                most[at] = most[at].min(restriction.most.into());
            }
        }
        for at in place(&known) {
            let accept =
                if stops.accept && most[at] == f64::from(ACCEPT) { accept[at] } else { FORBIDDEN };
            let reject =
                if stops.reject && least[at] == f64::from(REJECT) { reject[at] } else { FORBIDDEN };
            stop[at] = if accept < reject { accept } else { reject };
        }
        Self { parts, width }
    }

    /// The state with no data, which must take a stage.
    pub fn start() -> Self {
        let mut parts = vec![0.0; 3 * LANES];
        parts[0] = f64::INFINITY;
        parts[2 * LANES..].fill(f64::INFINITY);
        Self { parts, width: LANES }
    }

    #[inline(always)]
    pub fn stop(&self) -> &[f64] {
        &self.parts[..self.width]
    }

    #[inline(always)]
    pub fn permit<L: Lanes>(&self, at: usize, cost: L, choice: L) -> L {
        let never = L::splat(f64::INFINITY);
        let cost = choice.if_at_most(L::load(&self.parts, 2 * self.width + at), cost, never);
        L::load(&self.parts, self.width + at).if_at_most(choice, cost, never)
    }
}
