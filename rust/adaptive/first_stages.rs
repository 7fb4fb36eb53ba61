//! Bounds on two-stage designs, for each size of the first stage.
//!
//! A pass takes time for each size that it bounds. Where there are many, a pass over every few rows
//! shows first which of them could be the best.

use super::knapsack::Knapsack;
use crate::control::Cancelled;
use crate::dp::restriction::{Action, Restriction};
use crate::dp::study::Side;
use crate::rates::prices::Prices;
use crate::rates::space::{Pattern, Space, cost_of};

/// A stride is the root of the number of sizes over this, and a shorter one than that gains nothing.
const STRIDES: (usize, usize) = (4, 3);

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

/// The designs that look only at the multiples of a stride, if that is worth while with first
/// stages up to the size `last`, and the limits allow them all.
fn strided<'a>(space: &Space<'a>, last: usize, open: bool) -> Option<Space<'a>> {
    let pattern = &space.pattern;
    let units = (last / pattern.unit).isqrt() / STRIDES.0;
    let stride = units.max(1) * pattern.unit;
    let horizon = space.horizon() / stride * stride;
    let is_free = pattern.given.is_empty()
        && pattern.smallest <= stride
        && pattern.largest > space.horizon()
        && pattern.waiting.observations == 0;
    let pattern = Pattern { unit: stride, smallest: stride, open, ..pattern.clone() };
    (units >= STRIDES.1 && is_free && last <= horizon).then(|| space.with(pattern, horizon))
}

/// Those up to the size `last`, the lowest bound first. That one is as high as `prices` allow.
pub fn up_to<'a>(
    space: &Space,
    last: usize,
    prices: Prices,
) -> Result<Vec<FirstStage<'a>>, Cancelled> {
    let unit = space.pattern.unit;
    let first = |size| FirstStage { size, bound: space.form.least_objective(size), knapsack: None };
    let mut firsts: Vec<_> =
        (*space.pattern.sizes(0).start()..=last).step_by(unit).map(first).collect();
    let least = match strided(space, last, true) {
        Some(strided) => bound_by_strides(space, strided, &mut firsts, prices)?,
        None => f64::INFINITY,
    };
    tighten(space, &mut firsts, least, prices)?;
    Ok(firsts)
}

/// Raises the bounds that are at most `level` as far as `prices` allow, and sorts by bound.
pub fn tighten(
    space: &Space,
    firsts: &mut [FirstStage],
    level: f64,
    prices: Prices,
) -> Result<(), Cancelled> {
    let sizes = firsts.iter().filter(|first| first.bound <= level).map(|first| first.size);
    if let Some((least, most)) = sizes.clone().min().zip(sizes.max()) {
        let costs = costs(space.clone(), least, most, prices)?;
        for first in firsts.iter_mut().filter(|first| (least..=most).contains(&first.size)) {
            first.raise(space, prices, costs[first.size]);
        }
    }
    firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
    Ok(())
}

/// By first size, the least cost of a design. It is known for those from `least` to `most`.
fn costs(
    mut space: Space,
    least: usize,
    most: usize,
    prices: Prices,
) -> Result<Vec<f64>, Cancelled> {
    space.rows = vec![most, space.study.horizon];
    let side = if space.pattern.open { Side::Lower } else { Side::Upper };
    let mut costs = vec![f64::INFINITY; most + 1];
    let solution = space.cheapest(prices, &between(least, most), side, true)?.solution;
    for (cell, value) in solution.first_stages.into_iter().filter(|(cell, _)| cell.row <= most) {
        costs[cell.row] = cost_of(value, prices);
    }
    Ok(costs)
}

/// Bounds `firsts`, which rise in size, by the open `strided` designs.
/// Gives a level that the lowest of the exact bounds should not pass.
///
/// Such a design can match any other by putting off each look to the next multiple, which adds
/// less than a stride to any path. If both looks then meet, a decision that waits needs one more.
fn bound_by_strides(
    space: &Space,
    strided: Space,
    firsts: &mut [FirstStage],
    prices: Prices,
) -> Result<f64, Cancelled> {
    let (pattern, stride) = (&space.pattern, strided.pattern.unit);
    let most = firsts.last().map_or(stride, |first| first.size.next_multiple_of(stride));
    let added = (stride - pattern.unit) * if pattern.waiting.applies() { 2 } else { 1 };
    let costs = costs(strided, stride, most, prices)?;
    let mut least = f64::INFINITY;
    for first in firsts {
        let cost = costs[first.size.next_multiple_of(stride)];
        first.raise(space, prices, cost - added as f64);
        if first.size.is_multiple_of(stride) {
            let attained = space.form.region.bound(prices, cost, space.most_observations());
            least = least.min(attained.max(first.bound));
        }
    }
    Ok(least)
}

impl FirstStage<'_> {
    fn raise(&mut self, space: &Space, prices: Prices, cost: f64) {
        self.bound =
            self.bound.max(space.form.region.bound(prices, cost, space.most_observations()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rates::cases::{Case, Random};

    #[test]
    fn strides_bound_every_first_stage_and_keep_the_best() {
        let mut strided_cases = 0;
        for seed in 0..40 {
            let (mut case, mut random) = (Case::draw(seed, 2), Random::seeded(seed + 1000));
            case.chances[1] = case.chances[0] + random.between(0.06, 0.3);
            case.pattern.open = random.pick(&[false, true]);
            let false_accept = random.pick(&[-3.0, 300.0, 2000.0]);
            let prices = Prices { false_accept, false_reject: random.between(100.0, 2000.0) };
            let last = random.pick(&[150, 260]);
            case.with(random.pick(&[263, 330]), |space| {
                if strided(space, last, true).is_none() {
                    return;
                }
                let costs = costs(space.clone(), space.pattern.smallest, last, prices).unwrap();
                let exact = |first: &FirstStage| {
                    let bound = space.form.region.bound(
                        prices,
                        costs[first.size],
                        space.most_observations(),
                    );
                    bound.max(space.form.least_objective(first.size))
                };
                let firsts = up_to(space, last, prices).unwrap();
                let least = firsts.iter().map(exact).fold(f64::INFINITY, f64::min);
                assert!(
                    firsts.iter().all(|first| first.bound <= exact(first) * (1.0 + 1e-10)),
                    "seed {seed}"
                );
                assert!(
                    !case.pattern.open || firsts[0].bound >= least * (1.0 - 1e-10),
                    "seed {seed}"
                );
                strided_cases += 1;
            });
        }
        assert!(strided_cases > 10, "{strided_cases}");
    }
}
