//! Two stages, to a proof.
//!
//! Each size of the first stage is a knapsack. The work of searching one grows steeply with the
//! distance from its bound to the target, so all are searched for a low target first, which rises
//! until a design is found. A knapsack that has nothing below a target takes it as its bound. One
//! that takes too long waits for the next round, so that it cannot keep the others from a design.

use super::backward::Backward;
use super::dual::{Ascent, Cheapest};
use super::effort::Stop;
use super::knapsack::{Goal, Knapsack};
use super::prices::Prices;
use super::{Search, Start};

/// The first target, above the bound and relative to it.
const FIRST_GAP: f64 = 2e-5;
/// The nodes that one knapsack may take in a pass of the first round.
const FIRST_NODES: usize = 10_000;

struct FirstStage<'a> {
    look: usize,
    bound: f64,
    knapsack: Option<Knapsack<'a>>,
}

/// An open pattern asks only whether any design, however long, beats the best known.
pub fn run(search: &mut Search, start: Start) -> Result<(), Stop> {
    let ending = close_gap(search, start);
    search.proof.any_horizon = search.past_first_stage().min(search.proof.within_horizon);
    ending
}

fn close_gap(search: &mut Search, start: Start) -> Result<(), Stop> {
    let space = search.space;
    let blank = |look| FirstStage { look, bound: 0.0, knapsack: None };
    let mut firsts: Vec<_> = space.layers[1].clone().map(blank).collect();
    let prices = bound_first_stages(search, start, &mut firsts)?;
    if start.is_met(search.best.value, search.proof.within_horizon) {
        return Ok(());
    }
    firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
    let mut least = f64::INFINITY;
    for first in &mut firsts {
        if first.bound < least.min(search.best.cutoff()) {
            first.prepare(search, prices)?;
        }
        least = least.min(first.bound);
    }

    let (mut gap, mut most_nodes) = (FIRST_GAP * least, FIRST_NODES);
    // The first gap of this round at which a knapsack took too long.
    let mut unsettled = None;
    loop {
        firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        search.proof.within_horizon = firsts[0].bound.min(search.best.value);
        if firsts[0].bound >= search.best.cutoff() {
            break;
        }
        if start.is_met(search.best.value, firsts[0].bound) {
            return Ok(());
        }
        // Far above the bound, the only question left is whether any design is valid.
        let target = if gap < 100.0 * least { least + gap } else { f64::INFINITY };
        let longest = match pass(search, &mut firsts, prices, target, most_nodes)? {
            Some(longest) => longest,
            None => return Ok(()),
        };
        if longest > most_nodes {
            unsettled.get_or_insert(gap);
        }
        if let Some(first_gap) = unsettled.take_if(|_| target >= search.best.cutoff()) {
            (gap, most_nodes) = (first_gap, 4 * most_nodes);
        } else {
            gap *= if longest < FIRST_NODES / 4 || unsettled.is_some() { 2.0 } else { 1.3 };
        }
    }
    search.proof.within_horizon = search.best.value;
    Ok(())
}

/// Gives the most nodes that a knapsack took, unless a design past the horizon might be better.
fn pass<'a>(
    search: &mut Search<'a>,
    firsts: &mut [FirstStage<'a>],
    prices: Prices,
    target: f64,
    most_nodes: usize,
) -> Result<Option<usize>, Stop> {
    let (mut bytes, mut longest) = (0, 0);
    for first in firsts {
        if first.bound < target.min(search.best.cutoff()) {
            first.prepare(search, prices)?;
        }
        let Some(knapsack) = &mut first.knapsack else { continue };
        if first.bound < target.min(search.best.cutoff()) {
            let mut goal = Goal { target, nodes: 0, most_nodes, escaped: false };
            knapsack.search(&mut search.best, &mut goal)?;
            if goal.escaped {
                return Ok(None);
            }
            if !goal.is_over() {
                first.bound = target.min(search.best.value);
            }
            longest = longest.max(goal.nodes);
        }
        bytes += knapsack.bytes();
        search.effort.hold(bytes)?;
    }
    Ok(Some(longest))
}

/// Finds the best prices for all first stages together. Every backward pass bounds each of them.
fn bound_first_stages(
    search: &mut Search,
    start: Start,
    firsts: &mut [FirstStage],
) -> Result<Prices, Stop> {
    let prices = start.prices(search);
    let Search { space, region, effort, ref mut best, ref mut proof } = *search;
    let pattern = space.pattern;
    let most = space.most_observations();
    let mut backward = Backward::new(space, effort);
    let mut raise = |backward: &Backward, prices: Prices| {
        for (first, &cost) in firsts.iter_mut().zip(&backward.by_first_stage) {
            let by_size = region.least_objective(space.looks[first.look].n as f64);
            first.bound = first.bound.max(region.bound(prices, cost, most)).max(by_size);
        }
        let bound = firsts.iter().map(|first| first.bound).fold(f64::INFINITY, f64::min);
        // A search that is cut short leaves these for the bound on longer designs.
        if bound > proof.within_horizon && bound.is_finite() && !pattern.open {
            proof.prices = Some(prices);
        }
        proof.within_horizon = bound;
    };
    if pattern.open {
        backward.least_cost(prices, true)?;
        raise(&backward, prices);
        return Ok(prices);
    }
    let ascent = Ascent { form: space.form, region, effort, most, tolerance: 1e-4, radius: 0.3 };
    let dual = ascent.maximize(prices, Vec::new(), |prices| {
        let (cost, policy, figures) = backward.cheapest(prices)?;
        raise(&backward, prices);
        best.offer(&policy, &figures);
        Ok(Cheapest { cost, figures, design: (), cutoff: f64::INFINITY })
    })?;
    if dual.bound.is_finite() {
        backward.offer_cautious_design(dual.prices, best)?;
    }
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
