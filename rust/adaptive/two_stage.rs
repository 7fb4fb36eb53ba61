//! Two stages, to a proof.
//!
//! Each size of the first stage is a knapsack. The work of searching one grows steeply with the
//! distance from its bound to the target, so all are searched for a low target first, which rises
//! until a design is found. Every pass that finds none raises the lower bound to its target.

use super::backward::Backward;
use super::dual::{Ascent, Cheapest};
use super::effort::Stop;
use super::knapsack::{Goal, Knapsack};
use super::prices::Prices;
use super::{Search, Start};

/// The first target, above the bound and relative to it.
const FIRST_GAP: f64 = 2e-5;
/// Passes with fewer nodes than this are cheap enough to double the gap.
const FEW_NODES: usize = 20_000;

struct FirstStage<'a> {
    look: usize,
    bound: f64,
    knapsack: Option<Knapsack<'a>>,
}

/// An open pattern asks only whether any design, however long, beats the best known.
pub fn run(search: &mut Search, start: Start) -> Result<(), Stop> {
    let (space, pattern) = (search.space, search.space.pattern);
    let blank = |look| FirstStage { look, bound: 0.0, knapsack: None };
    let mut firsts: Vec<_> = space.layers[1].clone().map(blank).collect();
    let prices = bound_first_stages(search, start, &mut firsts)?;
    firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
    let mut least = f64::INFINITY;
    for first in &mut firsts {
        if first.bound < least.min(search.best.cutoff()) {
            first.prepare(search, prices)?;
        }
        least = least.min(first.bound);
    }

    let mut gap = FIRST_GAP * least;
    let mut proved = least;
    loop {
        search.proof.within_horizon = proved.min(search.best.value);
        if proved >= search.best.cutoff() {
            break;
        }
        firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        // Far above the bound, the only question left is whether any design is valid.
        let target = if gap < 100.0 * least { least + gap } else { f64::INFINITY };
        let mut goal = Goal { target, nodes: 0, most_nodes: usize::MAX, escaped: false };
        pass(search, &mut firsts, prices, &mut goal)?;
        if goal.escaped {
            return Ok(());
        }
        proved = target;
        let nodes = goal.nodes;
        if nodes > 10 * FEW_NODES && proved < search.best.cutoff() {
            // In case the proof is out of reach, look briefly further afield for a good design.
            search.proof.within_horizon = proved;
            goal = Goal { target: least + 2.0 * gap, nodes: 0, most_nodes: nodes / 4, ..goal };
            pass(search, &mut firsts, prices, &mut goal)?;
        }
        gap *= if nodes < FEW_NODES { 2.0 } else { 1.3 };
    }
    let long_first = search.region.least_objective(pattern.horizon as f64);
    let escapes = space.may_escape(&space.looks[0]);
    search.proof.any_horizon =
        if escapes { long_first } else { f64::INFINITY }.min(search.best.value);
    search.proof.within_horizon = search.best.value;
    Ok(())
}

fn pass<'a>(
    search: &mut Search<'a>,
    firsts: &mut [FirstStage<'a>],
    prices: Prices,
    goal: &mut Goal,
) -> Result<(), Stop> {
    let mut bytes = 0;
    for first in firsts {
        if first.bound < goal.target.min(search.best.cutoff()) {
            first.prepare(search, prices)?;
        }
        if let Some(knapsack) = &mut first.knapsack {
            if first.bound < goal.target.min(search.best.cutoff()) {
                knapsack.search(&mut search.best, goal)?;
            }
            bytes += knapsack.bytes();
            search.effort.hold(bytes)?;
        }
        if goal.is_over() {
            break;
        }
    }
    Ok(())
}

/// Finds the best prices for all first stages together. Every backward pass bounds each of them.
fn bound_first_stages(
    search: &mut Search,
    start: Start,
    firsts: &mut [FirstStage],
) -> Result<Prices, Stop> {
    let Search { space, region, effort, ref mut best, ref mut proof } = *search;
    let pattern = space.pattern;
    let most = space.most_observations();
    let mut backward = Backward::new(space, effort);
    let mut raise = |backward: &Backward, prices: Prices| {
        for (first, &cost) in firsts.iter_mut().zip(&backward.by_first_stage) {
            let by_size = region.least_objective(space.looks[first.look].n as f64);
            first.bound = first.bound.max(region.bound(prices, cost, most)).max(by_size);
        }
        proof.within_horizon = firsts.iter().map(|first| first.bound).fold(best.value, f64::min);
    };
    let prices = start.prices.unwrap_or(region.rough_prices(pattern.horizon as f64 / 6.0));
    if pattern.open {
        backward.least_cost(prices, true)?;
        raise(&backward, prices);
        return Ok(prices);
    }
    let mut met = Vec::new();
    let ascent = Ascent { form: space.form, region, effort, most, tolerance: 1e-4, radius: 0.3 };
    let dual = ascent.maximize(prices, Vec::new(), |prices| {
        let (cost, policy, figures) = backward.cheapest(prices)?;
        raise(&backward, prices);
        met.push((policy, figures));
        Ok(Cheapest { cost, figures, design: (), cutoff: f64::INFINITY })
    });
    met.iter().for_each(|(policy, figures)| best.offer(policy, figures));
    let dual = dual?;
    proof.prices = dual.bound.is_finite().then_some(dual.prices);
    Ok(dual.prices)
}

impl<'a> FirstStage<'a> {
    fn prepare(&mut self, search: &Search<'a>, prices: Prices) -> Result<(), Stop> {
        if self.knapsack.is_none() {
            let knapsack = Knapsack::new(search, self.look, prices)?;
            self.bound = self.bound.max(knapsack.bound);
            self.knapsack = Some(knapsack);
        }
        Ok(())
    }
}
