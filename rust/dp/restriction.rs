//! Limits on the actions at single states, by which a search branches.

use std::ops::Range;

use super::block::{Block, overlap};
use super::lanes::{LANES, Lanes};
use super::stream::FORBIDDEN;
use crate::stops::Stops;

/// The size of the next stage, or one of the constants below. Restrictions follow their order.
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

/// Those of the sorted `restrictions` that are on one row.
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
    pub stop: Vec<f64>,
    least: Vec<f64>,
    most: Vec<f64>,
}

impl Allowed {
    pub fn new(
        block: &Block,
        row: usize,
        columns: Range<usize>,
        restrictions: &[Restriction],
        stops: Stops,
    ) -> Self {
        let [mut stop, mut least, mut most] = [(); 3].map(|()| vec![0.0; columns.len()]);
        let [accept, reject] = block.decisions.each_ref().map(|x| &x[block.cells(row, &columns)]);
        for successes in overlap(&columns, &block.outline(row).covered) {
            let (at, (low, high)) =
                (successes - columns.start, actions_at(restrictions, successes));
            let accept = if stops.accept && high == ACCEPT { accept[at] } else { FORBIDDEN };
            let reject = if stops.reject && low == REJECT { reject[at] } else { FORBIDDEN };
            (stop[at], least[at], most[at]) = (accept.min(reject), low.into(), high.into());
        }
        Self { stop, least, most }
    }

    /// The state with no data, which must take a stage.
    pub fn start() -> Self {
        let mut stop = vec![0.0; LANES];
        stop[0] = f64::INFINITY;
        Self { stop, least: vec![0.0; LANES], most: vec![f64::INFINITY; LANES] }
    }

    #[inline(always)]
    pub fn permit<L: Lanes>(&self, at: usize, cost: L, choice: L) -> L {
        let never = L::splat(f64::INFINITY);
        let cost = choice.if_at_most(L::load(&self.most, at), cost, never);
        L::load(&self.least, at).if_at_most(choice, cost, never)
    }
}
