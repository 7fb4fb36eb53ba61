//! The best two-stage design with a given first stage: one choice for each of its outcomes.
//!
//! The search goes depth first, from the weightiest outcome down. At any prices, the outcomes still
//! open cost at least the sum of their cheapest choices. The best prices for the whole discard most
//! choices outright, and a spread of other prices prunes the branches that have too much or too
//! little of an error left.

use super::Search;
use super::best::Best;
use super::choices::{Choice, Outcome, policy_of};
use super::dual::{Ascent, Cheapest, Dual};
use super::effort::{Effort, Stop};
use super::prices::{Prices, Region};
use super::space::{ESCAPE, Space};
use crate::form::{Figures, Form};

/// Outcomes with more choices than this are rare ones. Theirs are listed only when needed.
const CROWD: usize = 400;
/// The prices are tuned on the thresholds this close to the cheapest.
const NEAR: usize = 2;

/// What one pass looks for, and how it went.
pub struct Goal {
    pub target: f64,
    pub nodes: usize,
    pub most_nodes: usize,
    /// Whether a design past the horizon might reach the target.
    pub escaped: bool,
}

impl Goal {
    pub fn is_over(&self) -> bool {
        self.escaped || self.nodes > self.most_nodes
    }
}

struct Class<'a> {
    outcome: Outcome<'a>,
    /// The least cost at the central prices: of any choice, and with each size.
    least: f64,
    least_by_size: Vec<f32>,
    /// Cheapest first. These are all the choices up to `listed_to` above the least.
    choices: Vec<Choice>,
    listed_to: f64,
    /// For a crowded class, its least cost at each of the prices.
    floors: Option<Vec<f64>>,
}

pub struct Knapsack<'a> {
    space: &'a Space<'a>,
    region: &'a Region,
    effort: &'a Effort<'a>,
    look: usize,
    /// The first are the central prices.
    prices: Vec<Prices>,
    classes: Vec<Class<'a>>,
    most: f64,
    pub bound: f64,
}

/// The state of one depth-first search.
struct Descent<'s, 'a> {
    best: &'s mut Best<'a>,
    goal: &'s mut Goal,
    allowance: f64,
    /// By depth and then by prices: the least cost of the classes from that depth on.
    rest: Vec<f64>,
    /// By prices: the cost from which the target is out of reach.
    hopeless: Vec<f64>,
    /// By depth: the prices that pruned last, and are the likeliest to again.
    pruner: Vec<usize>,
    chosen: Vec<Choice>,
}

impl<'a> Knapsack<'a> {
    pub fn new(search: &Search<'a>, index: usize, start: Prices) -> Result<Self, Stop> {
        let Search { space, region, effort, .. } = *search;
        let (look, open) = (&space.looks[index], space.pattern.open);
        let most = if open { f64::INFINITY } else { space.pattern.horizon as f64 };
        let outcomes: Vec<_> =
            look.window.clone().map(|successes| Outcome { space, look, successes }).collect();
        let dual = tune(search, &outcomes, start, most)?;
        let centre = dual.prices;
        let thresholds = thresholds(space, centre);
        let mut classes = Vec::new();
        for outcome in outcomes {
            let mut least_by_size = vec![f32::INFINITY; space.pattern.horizon - look.n + 1];
            let stops = outcome.stops(open).map(|stop| cost(centre, &outcome, &stop));
            let mut least = stops.fold(f64::INFINITY, f64::min);
            effort.spend(outcome.stages(
                |_| true,
                |stage| {
                    let cost = centre.cost(&stage.figures(thresholds[look.n + stage.size]));
                    least_by_size[stage.size] = (cost as f32).next_down();
                    least = least.min(cost);
                },
            ))?;
            let (choices, listed_to) = (Vec::new(), f64::NEG_INFINITY);
            classes.push(Class { outcome, least, least_by_size, choices, listed_to, floors: None });
        }
        let stake = |class: &Class| {
            let [weight, bad, good] = class.outcome.masses();
            let loss = (centre.false_accept.abs() * bad).min(centre.false_reject * good);
            weight + loss
        };
        classes.sort_by(|a, b| stake(b).total_cmp(&stake(a)));
        let cost = look.n as f64 + classes.iter().map(|class| class.least).sum::<f64>();
        let bound = region.bound(centre, cost, most);
        let prices = spread_of_prices(space.form, &dual, cost);
        Ok(Self { space, region, effort, look: index, prices, classes, most, bound })
    }

    pub fn bytes(&self) -> usize {
        let bytes =
            |class: &Class| size_of_val(&class.choices[..]) + size_of_val(&class.least_by_size[..]);
        self.classes.iter().map(bytes).sum()
    }

    /// Offers `best` every design that beats both it and the goal's target.
    pub fn search(&mut self, best: &mut Best<'a>, goal: &mut Goal) -> Result<(), Stop> {
        let (count, width) = (self.classes.len(), self.prices.len());
        let hopeless = self.hopeless(goal.target.min(best.cutoff()));
        let first =
            Figures { observations: self.space.looks[self.look].n as f64, ..Figures::default() };
        let least: f64 = self.classes.iter().map(|class| class.least).sum();
        let allowance = (hopeless[0] - first.observations - least).max(0.0);
        let mut rest = vec![0.0; (count + 1) * width];
        let mut thresholds = Vec::new();
        for depth in (0..count).rev() {
            let floors = self.classes[depth].floors(
                &self.prices,
                allowance,
                &mut thresholds,
                self.effort,
            )?;
            for (at, floor) in (depth * width..).zip(floors) {
                rest[at] = rest[at + width] + floor;
            }
        }
        let (pruner, chosen) = (vec![0; count], Vec::with_capacity(count));
        let mut descent = Descent { best, goal, allowance, rest, hopeless, pruner, chosen };
        let ending = self.descend(&mut descent, first, 0.0);
        self.classes.iter_mut().filter(|class| class.floors.is_some()).for_each(Class::forget);
        ending
    }

    fn hopeless(&self, target: f64) -> Vec<f64> {
        self.prices.iter().map(|&at| self.region.hopeless_cost(at, target, self.most)).collect()
    }

    /// `spare` is the false acceptance that the escapes so far could add, were it to help.
    fn descend(&mut self, descent: &mut Descent, sum: Figures, spare: f64) -> Result<(), Stop> {
        let (depth, width) = (descent.chosen.len(), self.prices.len());
        if depth == self.classes.len() {
            return self.finish(descent, &sum);
        }
        descent.goal.nodes += 1;
        let (centre, regular) = (self.prices[0], self.space.pattern.regular);
        if self.classes[depth].listed_to < descent.allowance {
            self.classes[depth].list(centre, descent.allowance, usize::MAX, self.effort)?;
        }
        let (outcome, mut steps) = (self.classes[depth].outcome, 20);
        for at in 0..self.classes[depth].choices.len() {
            let choice = &self.classes[depth].choices[at];
            let sum = sum + choice.figures;
            let spare = if choice.action == ESCAPE { spare + outcome.masses()[1] } else { spare };
            let rest = &descent.rest[(depth + 1) * width..][..width];
            let prunes = |which: usize, spare: f64| {
                let prices = &self.prices[which];
                let cost = prices.cost(&sum) + prices.false_accept.min(0.0) * spare;
                cost + rest[which] >= descent.hopeless[which]
            };
            steps += 8;
            if prunes(0, spare) {
                break;
            }
            if prunes(descent.pruner[depth], spare) {
                continue;
            }
            steps += 3 * depth;
            if !descent.chosen.iter().rev().all(|other| choice.fits(other, regular)) {
                continue;
            }
            steps += 2 * width;
            if let Some(which) = (1..width).find(|&which| prunes(which, spare)) {
                descent.pruner[depth] = which;
                continue;
            }
            descent.chosen.push(*choice);
            self.descend(descent, sum, spare)?;
            descent.chosen.pop();
            if descent.goal.is_over() {
                break;
            }
        }
        self.effort.spend(steps)
    }

    fn finish(&self, descent: &mut Descent, sum: &Figures) -> Result<(), Stop> {
        if descent.chosen.iter().any(|choice| choice.action == ESCAPE) {
            descent.goal.escaped = true;
        } else if descent.best.would_improve(sum) {
            let policy = policy_of(self.space, self.look, &descent.chosen);
            descent.best.offer(&policy, sum);
            descent.hopeless = self.hopeless(descent.goal.target.min(descent.best.cutoff()));
            self.effort.spend(5000 + 500 * policy.0.len())?;
        }
        Ok(())
    }
}

impl Class<'_> {
    /// The least cost at each of `prices`, among the choices within `allowance` of the cheapest.
    fn floors(
        &mut self,
        prices: &[Prices],
        allowance: f64,
        thresholds_at: &mut Vec<Vec<usize>>,
        effort: &Effort,
    ) -> Result<Vec<f64>, Stop> {
        if let Some(floors) = &self.floors {
            return Ok(floors.clone());
        }
        let (outcome, space) = (self.outcome, self.outcome.space);
        let mut floors = vec![f64::INFINITY; prices.len()];
        let mut lower = |cost: &dyn Fn(usize) -> f64| {
            floors.iter_mut().enumerate().for_each(|(at, floor)| *floor = floor.min(cost(at)));
        };
        // Listing a little more than is needed spares the next passes the work.
        if self.listed_to >= allowance
            || self.list(prices[0], 2.0 * allowance, CROWD, effort)?
            || self.list(prices[0], allowance, CROWD, effort)?
        {
            let most = self.least + allowance;
            for choice in self.choices.iter().take_while(|c| cost(prices[0], &outcome, c) <= most) {
                lower(&|at| cost(prices[at], &outcome, choice));
            }
            effort.spend(2 * prices.len() * self.choices.len())?;
            return Ok(floors);
        }
        if thresholds_at.is_empty() {
            thresholds_at.extend(prices.iter().map(|&at| thresholds(space, at)));
            effort.spend(30 * prices.len() * space.pattern.horizon)?;
        }
        for stop in outcome.stops(space.pattern.open) {
            lower(&|at| cost(prices[at], &outcome, &stop));
        }
        let steps = outcome.stages(
            |_| true,
            |stage| {
                let n = outcome.look.n + stage.size;
                lower(&|at| prices[at].cost(&stage.figures(thresholds_at[at][n])));
            },
        );
        effort.spend(steps + 4 * prices.len() * self.least_by_size.len())?;
        self.floors = Some(floors.clone());
        Ok(floors)
    }

    /// Lists the choices within `allowance` of the cheapest, unless there are more than `crowd`.
    fn list(
        &mut self,
        centre: Prices,
        allowance: f64,
        crowd: usize,
        effort: &Effort,
    ) -> Result<bool, Stop> {
        let (outcome, most) = (self.outcome, self.least + allowance);
        let mut choices: Vec<_> = outcome.stops(outcome.space.pattern.open).collect();
        let crowded = std::cell::Cell::new(false);
        let steps = outcome.stages(
            |size| !crowded.get() && f64::from(self.least_by_size[size]) <= most,
            |stage| {
                choices.extend(stage.choices(centre, most));
                crowded.set(choices.len() > crowd);
            },
        );
        effort.spend(steps + 60 * choices.len())?;
        effort.hold(size_of_val(&choices[..]) * outcome.look.window.len())?;
        if crowded.get() {
            return Ok(false);
        }
        choices.sort_by(|a, b| cost(centre, &outcome, a).total_cmp(&cost(centre, &outcome, b)));
        (self.choices, self.listed_to) = (choices, allowance);
        Ok(true)
    }

    fn forget(&mut self) {
        (self.choices, self.listed_to) = (Vec::new(), f64::NEG_INFINITY);
    }
}

/// An escape may accept any part of the bad candidates, and is priced at the most helpful.
fn cost(prices: Prices, outcome: &Outcome, choice: &Choice) -> f64 {
    let spare = if choice.action == ESCAPE { outcome.masses()[1] } else { 0.0 };
    prices.cost(&choice.figures) + prices.false_accept.min(0.0) * spare
}

/// The cheapest threshold at each number of observations, which is the same for every outcome.
fn thresholds(space: &Space, prices: Prices) -> Vec<usize> {
    (0..=space.pattern.horizon).map(|n| space.threshold(n, prices)).collect()
}

/// Good prices for one first stage. No proof rests on them, so a part of the choices will do.
fn tune(search: &Search, outcomes: &[Outcome], start: Prices, most: f64) -> Result<Dual<()>, Stop> {
    let Search { space, region, effort, .. } = *search;
    let (first, thresholds) = (outcomes[0].look.n, thresholds(space, start));
    let mut menus: Vec<Vec<Figures>> = Vec::new();
    for outcome in outcomes {
        let mut menu: Vec<_> = outcome.stops(space.pattern.open).map(|stop| stop.figures).collect();
        effort.spend(outcome.stages(
            |_| true,
            |stage| {
                let threshold = thresholds[first + stage.size];
                let near = threshold.saturating_sub(NEAR)..=threshold + NEAR;
                menu.extend(near.map(|threshold| stage.figures(threshold)));
            },
        ))?;
        menus.push(menu);
    }
    let ascent = Ascent { form: space.form, region, effort, most, tolerance: 1e-7, radius: 0.05 };
    ascent.maximize(start, Vec::new(), |prices| {
        let mut figures = Figures { observations: first as f64, ..Figures::default() };
        for menu in &menus {
            let mut cheapest = (f64::INFINITY, Figures::default());
            for entry in menu {
                if prices.cost(entry) < cheapest.0 {
                    cheapest = (prices.cost(entry), *entry);
                }
            }
            figures = figures + cheapest.1;
            effort.spend(2 * menu.len())?;
        }
        Ok(Cheapest { cost: prices.cost(&figures), figures, design: (), cutoff: f64::INFINITY })
    })
}

/// The central prices, then others with the multipliers of the bounds scaled up and down.
fn spread_of_prices(form: &Form, dual: &Dual<()>, cost: f64) -> Vec<Prices> {
    const LOG_FACTORS: [f64; 8] = [0.03, 0.08, 0.18, 0.4, 0.9, 2.0, 5.0, 14.0];
    let stake = |bound: usize| dual.multipliers[bound] * form.bounds[bound].limit;
    let mut order: Vec<usize> = (0..form.bounds.len()).collect();
    order.sort_by(|&a, &b| stake(b).total_cmp(&stake(a)));
    let mut directions: Vec<Vec<(usize, f64)>> =
        order.iter().flat_map(|&bound| [vec![(bound, 1.0)], vec![(bound, -1.0)]]).collect();
    if let [one, other, ..] = order[..] {
        let signs = [(1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (-1.0, -1.0)];
        directions.extend(signs.map(|(a, b)| vec![(one, a), (other, b)]));
    }
    let mut spread = vec![dual.prices];
    for log_factor in LOG_FACTORS {
        for direction in &directions {
            let mut prices = dual.prices;
            for &(index, sign) in direction {
                let (bound, multiplier) = (form.bounds[index], dual.multipliers[index]);
                // A bound that is slack at the centre must still be able to prune.
                let floor = if bound.limit > 0.0 { 0.02 * cost.abs() / bound.limit } else { 1.0 };
                let scale = if sign > 0.0 { multiplier.max(floor) } else { multiplier };
                let factor =
                    if sign * log_factor < -10.0 { 0.0 } else { (sign * log_factor).exp() };
                prices.false_accept += scale * (factor - 1.0) * bound.per_false_accept;
                prices.false_reject += scale * (factor - 1.0) * bound.per_false_reject;
            }
            prices.false_reject = prices.false_reject.max(0.0);
            if form.null.is_some() {
                prices.false_accept = prices.false_accept.max(0.0);
            }
            if !spread.contains(&prices) {
                spread.push(prices);
            }
        }
    }
    spread
}
