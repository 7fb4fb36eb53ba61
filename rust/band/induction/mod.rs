//! Backward induction over a grid, at given multipliers.
//!
//! A state's value is its cost divided by its probability under the coin (see `band/laws.rs`). The
//! value is small far from the band on either side, and is taken as 0 outside a window, which can
//! only lower a bound.
//!
//! A decision that must wait would make the values large on one side. So the values leave out the
//! waiting cost of the candidates on that side. Those candidates pay it when the study starts, and
//! are refunded the rest of it if they stop early.

mod decide;
mod step;

use std::ops::Range;
use std::sync::Arc;

use super::grid::{Grid, Look, is_too_far, is_too_near};
use super::laws::{Laws, Row};
use super::strip::Strip;
use crate::control::{Cancelled, Control};
use crate::dp::block::{hull, overlap};
use crate::dp::grid::Cell;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::band::{LOOK_WORK, NARROW_LEAD, SPARE_STATES};
use crate::rates::standard_form::Figures;

/// What a design does at a look: it rejects below the `band` and accepts above it.
#[derive(Debug, Clone)]
pub struct Decision {
    pub layer: usize,
    pub n: usize,
    pub band: Range<usize>,
    /// The next stage has the size `usual`, except at these runs of states.
    pub usual: usize,
    pub sizes: Vec<(Range<usize>, usize)>,
}

/// What an induction is for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Bound,
    Design(Shape<'a>),
}

/// Constraints on what a design may choose.
#[derive(Clone, Copy, Default)]
pub struct Shape<'a> {
    /// The bands of the first looks, where they are not to be chosen.
    pub bands: &'a [Range<usize>],
    /// A last row, and the successes from which it accepts.
    pub last: Option<(usize, usize)>,
    /// Acceptance needs at least this share of successes.
    pub least_share: f64,
    pub orders_conditional_errors: bool,
}

#[derive(Default)]
pub struct Induced {
    /// For a bound: the least cost of any design of the grid, overall and for each first stage.
    pub cost: f64,
    pub first_stages: Vec<(Cell, f64)>,
    /// For a design: its figures, and its decision at each look of the grid.
    pub figures: Figures,
    pub decisions: Vec<Decision>,
    /// About the number of multiplications.
    pub work: f64,
}

/// A look at which a stage may end.
struct Target {
    cell: Cell,
    wait: f64,
    /// At a state that cannot reach these states, the decision is settled and the stage gains
    /// nothing.
    core: Range<usize>,
    /// Whether the target also has values for the states that cannot reach the core.
    is_whole: bool,
    /// The row to which `values` have been rolled back.
    at: usize,
    values: Strip,
    /// On its own row: the observations, false accepts and false rejects that are still to come.
    figures: [Strip; 3],
}

/// The least cost of going on from some states, and the index of the target that gives it.
struct Offers {
    costs: Strip,
    targets: Strip,
    work: usize,
}

pub struct Induction<'a> {
    pub laws: &'a Laws,
    pub grid: &'a Grid,
    pub multipliers: Multipliers,
    pub purpose: Purpose<'a>,
    /// About the cost of the best design, which says what is negligible.
    pub scale: f64,
    pub control: &'a Control,
}

/// One look, as it is being decided.
struct Step<'a> {
    of: &'a Induction<'a>,
    look: &'a Look,
    row: &'a Row,
    wait: f64,
    /// The states that get a value, and those of them that might go on.
    span: Range<usize>,
    window: Range<usize>,
}

impl Target {
    fn beyond(cell: Cell) -> Self {
        let (values, figures) = Default::default();
        Self { cell, wait: 0.0, core: 0..usize::MAX, is_whole: true, at: cell.row, values, figures }
    }

    /// The states of the row `n` that can reach its core.
    fn reached_from(&self, n: usize) -> Range<usize> {
        self.core.start.saturating_sub(self.cell.row - n)..self.core.end
    }
}

impl Induction<'_> {
    pub fn run(&self) -> Result<Induced, Cancelled> {
        let (grid, mut induced, mut row) = (self.grid, Induced::default(), None);
        let layers = grid.looks.iter().map(|look| look.layer).max().unwrap_or(0);
        let mut pools = grid.pools(layers, Target::beyond);
        for (index, look) in grid.looks.iter().enumerate().rev() {
            self.control.check()?;
            let (pool, sizes) =
                (&mut pools[grid.pool_after(look.layer)], grid.pattern.sizes(look.layer));
            pool.drain(..pool.partition_point(|to| is_too_far(look.cell, to.cell, &sizes)));
            let later = pool.partition_point(|to| to.cell.row >= look.cell.row);
            let step = self.step(index, &pool[..later], &mut row);
            let allowed = pool.partition_point(|to| !is_too_near(look.cell, to.cell, &sizes));
            let offers = step.offers(&mut pool[..allowed]);
            induced.work += (offers.work + LOOK_WORK + 20 * step.span.len()) as f64;
            let target = match self.purpose {
                Purpose::Bound => step.cheapest(&offers),
                Purpose::Design(shape) => {
                    let band = index.checked_sub(1).and_then(|index| shape.bands.get(index));
                    step.designed(&pool[..allowed], &offers, band, shape, &mut induced)
                }
            };
            if index == 0 {
                let cost = |to: &Target| (to.cell, step.going_on(to, &(0..1)).at(0));
                induced.first_stages = pool[..allowed].iter().map(cost).collect();
                induced.cost = offers.costs.values.first().copied().unwrap_or(f64::INFINITY);
                let [observations, false_accept, false_reject] =
                    target.figures.map(|each| each.at(0));
                induced.figures = Figures { observations, false_accept, false_reject };
                break;
            }
            if !grid.pattern.repeats && grid.looks[index - 1].layer < look.layer {
                *pool = Vec::new();
            } else if grid.pattern.waiting.observations == 0 {
                step.drop_dominated(pool, allowed);
            }
            pools[look.layer - 1].push(target);
        }
        induced.decisions.reverse();
        Ok(induced)
    }

    /// Prepares the look at `index`, and updates `row` for it. After a short stage only the states
    /// near the band are needed, and their ratios follow from the previous `row`. Otherwise the
    /// whole row is fetched.
    fn step<'a>(
        &'a self,
        index: usize,
        targets: &[Target],
        row: &'a mut Option<Arc<Row>>,
    ) -> Step<'a> {
        let (laws, look) = (self.laws, &self.grid.looks[index]);
        let (n, wait) = (look.cell.row, (look.wait as f64).min(self.longest_wait()));
        let likely = laws.likely(n);
        let is_designed = matches!(self.purpose, Purpose::Design(_));
        if look.lead > NARROW_LEAD
            || targets.is_empty()
            || index == 0
            || is_designed && !self.grid.is_chain
        {
            let row = &**row.insert(laws.row(n));
            let mut step = Step { of: self, look, row, wait, span: likely.clone(), window: likely };
            step.narrow_to_the_doubt();
            return step;
        }
        let mut window = targets.iter().fold(0..0, |all, to| hull(&all, &to.reached_from(n)));
        if let Purpose::Design(Shape { bands: bands @ [_, ..], .. }) = self.purpose {
            let near = bands[index.saturating_sub(2)..index].iter();
            window = near.fold(window, |all, band| {
                hull(&all, &(band.start.saturating_sub(1)..band.end + 1))
            });
        }
        if self.grid.pattern.waiting.applies() {
            window = likely.clone();
        }
        let widened = |states: &Range<usize>, by: usize| {
            states.start.saturating_sub(by)..states.end.saturating_add(by).min(n + 1)
        };
        let (span, window) =
            (overlap(&widened(&window, look.lead), &likely), overlap(&window, &likely));
        let derived = row.take().and_then(|above| {
            let (size, held) = (above.n.checked_sub(n)?, above.states());
            let states = held.start..held.end.saturating_sub(size);
            let is_enough =
                size <= NARROW_LEAD && states.start <= span.start && span.end <= states.end;
            let states = overlap(&states, &widened(&span, SPARE_STATES));
            is_enough.then(|| above.rolled_back(n, &laws.stage(size), &states))
        });
        let row = row.insert(Arc::new(
            derived.unwrap_or_else(|| laws.part(n, &widened(&span, SPARE_STATES))),
        ));
        Step { of: self, look, row, wait, span, window }
    }

    /// Whether the candidates below the coin, and those above it, must wait for their decision.
    fn sides_that_wait(&self) -> [bool; 2] {
        let early = self.grid.pattern.waiting.early;
        [!early.reject, !early.accept]
    }

    /// The longest wait that may be refunded. A bound needs values of at least 0, so the refund at
    /// a stop must not exceed the multiplier of its error.
    fn longest_wait(&self) -> f64 {
        let (multipliers, sides) = (
            [self.multipliers.false_accept, self.multipliers.false_reject],
            self.sides_that_wait(),
        );
        let longest = |side: usize| {
            let weight = self.laws.weights[side];
            if weight.law == side { multipliers[side] / weight.factor } else { 0.0 }
        };
        match (self.purpose, sides) {
            (Purpose::Bound, [true, false]) => longest(0),
            (Purpose::Bound, [false, true]) => longest(1),
            _ => f64::INFINITY,
        }
    }
}
