//! Bounds on two-stage designs, for each size of the first stage.

use super::knapsack::Knapsack;
use crate::control::Cancelled;
use crate::dp::restriction::{Action, Restriction};
use crate::dp::study::Side;
use crate::rates::multipliers::Multipliers;
use crate::rates::space::{Space, cost_of};

pub struct FirstStage<'a> {
    pub size: usize,
    pub bound: f64,
    pub knapsack: Option<Knapsack<'a>>,
}

/// Allows only the first stages from `least` to `most`.
pub fn between(least: usize, most: usize) -> [Restriction; 1] {
    let (least, most) = (least as Action, most as Action);
    [Restriction { layer: 0, row: 0, successes: 0..1, least, most }]
}

/// The first stages up to the size `last`, with their lower bounds at `multipliers`, lowest first.
pub fn up_to<'a>(
    space: &Space,
    last: usize,
    multipliers: Multipliers,
) -> Result<Vec<FirstStage<'a>>, Cancelled> {
    let unit = space.pattern.unit;
    let first = |size| FirstStage { size, bound: space.form.least_objective(size), knapsack: None };
    let mut firsts: Vec<_> =
        (*space.pattern.sizes(0).start()..=last).step_by(unit).map(first).collect();
    tighten(space, &mut firsts, f64::INFINITY, multipliers)?;
    Ok(firsts)
}

/// Raises the bounds that are at most `level` as far as `multipliers` allow, and sorts by bound.
pub fn tighten(
    space: &Space,
    firsts: &mut [FirstStage],
    level: f64,
    multipliers: Multipliers,
) -> Result<(), Cancelled> {
    let sizes = firsts.iter().filter(|first| first.bound <= level).map(|first| first.size);
    if let Some((least, most)) = sizes.clone().min().zip(sizes.max()) {
        let costs = costs(space.clone(), least, most, multipliers)?;
        for first in firsts.iter_mut().filter(|first| (least..=most).contains(&first.size)) {
            let bound =
                space.form.region.bound(multipliers, costs[first.size], space.most_observations());
            first.bound = first.bound.max(bound);
        }
    }
    firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
    Ok(())
}

/// The least cost of a design for each first stage size, filled in from `least` to `most`.
fn costs(
    mut space: Space,
    least: usize,
    most: usize,
    multipliers: Multipliers,
) -> Result<Vec<f64>, Cancelled> {
    space.rows = vec![most, space.study.horizon];
    let side = if space.pattern.open { Side::Lower } else { Side::Upper };
    let mut costs = vec![f64::INFINITY; most + 1];
    let solution = space.cheapest(multipliers, &between(least, most), side, true)?.solution;
    for (cell, value) in solution.first_stages.into_iter().filter(|(cell, _)| cell.row <= most) {
        costs[cell.row] = cost_of(value, multipliers);
    }
    Ok(costs)
}
