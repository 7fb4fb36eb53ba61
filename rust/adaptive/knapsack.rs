//! The best two-stage design with a given first stage: one choice for each of its outcomes.
//!
//! The search goes depth first, from the weightiest outcome down. At any prices, the outcomes still
//! open cost at least the sum of their cheapest choices. The best prices for the whole discard most
//! choices outright, and a spread of other prices prunes the branches that have too much or too
//! little of an error left.

use std::cell::OnceCell;

use super::Search;
use super::best::Best;
use super::choices::{Choice, Order, Outcome, policy_of};
use super::effort::{Effort, Stop};
use super::menu::{Menu, spare};
use super::prices::{Prices, Region};
use super::space::{ESCAPE, Space};
use super::tuning::{spread_of_prices, tune};
use crate::form::Figures;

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

pub struct Knapsack<'a> {
    space: &'a Space<'a>,
    region: &'a Region,
    effort: &'a Effort<'a>,
    look: usize,
    /// The first are the central prices.
    prices: Vec<Prices>,
    menus: Vec<Menu<'a>>,
    pub bound: f64,
}

/// The sum of the choices so far.
#[derive(Clone, Copy)]
struct Partial {
    figures: Figures,
    spare: f64,
}

/// The state of one depth-first search.
struct Descent<'s, 'a> {
    best: &'s mut Best<'a>,
    goal: &'s mut Goal,
    allowance: f64,
    /// By depth and then by prices: the least cost of the outcomes from that depth on.
    rest: Vec<Vec<f64>>,
    /// By prices: the cost from which the target is out of reach.
    hopeless: Vec<f64>,
    /// By depth: the prices that pruned last, and are the likeliest to again.
    pruner: Vec<usize>,
    chosen: Vec<Choice>,
}

impl Descent<'_, '_> {
    /// How far the bound at some prices is past hopeless, with the outcomes from `depth` open.
    #[inline(always)]
    fn excess(&self, prices: &[Prices], which: usize, sum: &Partial, depth: usize) -> f64 {
        let at = &prices[which];
        let cost = at.cost(&sum.figures) + at.false_accept.min(0.0) * sum.spare;
        cost + self.rest[depth][which] - self.hopeless[which]
    }

    /// The greatest excess at any prices, unless some prune.
    fn outlook(&mut self, prices: &[Prices], sum: &Partial, depth: usize) -> Option<f64> {
        let mut greatest = f64::NEG_INFINITY;
        for which in 0..prices.len() {
            let excess = self.excess(prices, which, sum, depth);
            if excess >= 0.0 {
                self.pruner[depth] = which;
                return None;
            }
            greatest = if excess > greatest { excess } else { greatest };
        }
        Some(greatest)
    }
}

impl<'a> Knapsack<'a> {
    pub fn new(search: &Search<'a>, index: usize, start: Prices) -> Result<Self, Stop> {
        let Search { space, region, effort, .. } = *search;
        let look = &space.looks[index];
        let outcomes: Vec<_> =
            look.window.clone().map(|successes| Outcome { space, look, successes }).collect();
        let dual = tune(search, &outcomes, start)?;
        let (centre, thresholds) = (dual.prices, space.thresholds(dual.prices));
        let menus = outcomes.into_iter().map(|each| Menu::new(each, centre, &thresholds, effort));
        let mut menus = menus.collect::<Result<Vec<_>, _>>()?;
        let stake = |menu: &Menu| space.stake(menu.outcome.successes, look.n, centre);
        menus.sort_by(|a, b| stake(b).total_cmp(&stake(a)));
        let cost = look.n as f64 + menus.iter().map(|menu| menu.least).sum::<f64>();
        let bound = region.bound(centre, cost, space.most_observations());
        let prices = spread_of_prices(space.form, &dual, cost);
        Ok(Self { space, region, effort, look: index, prices, menus, bound })
    }

    pub fn bytes(&self) -> usize {
        self.menus.iter().map(Menu::bytes).sum()
    }

    /// Offers `best` every design that beats both it and the goal's target.
    pub fn search(&mut self, best: &mut Best<'a>, goal: &mut Goal) -> Result<(), Stop> {
        let hopeless = self.hopeless(goal.target.min(best.cutoff()));
        let observations = self.space.looks[self.look].n as f64;
        let least: f64 = self.menus.iter().map(|menu| menu.least).sum();
        let allowance = (hopeless[0] - observations - least).max(0.0);
        let (mut rest, thresholds) = (vec![vec![0.0; self.prices.len()]], OnceCell::new());
        for menu in self.menus.iter_mut().rev() {
            let floors = menu.floors(&self.prices, allowance, &thresholds)?;
            rest.push(floors.iter().zip(&rest[rest.len() - 1]).map(|(a, b)| a + b).collect());
        }
        rest.reverse();
        let (pruner, chosen) = (vec![0; rest.len()], Vec::new());
        let mut descent = Descent { best, goal, allowance, rest, hopeless, pruner, chosen };
        let first = Partial { figures: Figures { observations, ..Figures::default() }, spare: 0.0 };
        let ending = self.descend(&mut descent, first);
        self.menus.iter_mut().for_each(Menu::shed);
        ending
    }

    fn hopeless(&self, target: f64) -> Vec<f64> {
        let most = self.space.most_observations();
        self.prices.iter().map(|&at| self.region.hopeless_cost(at, target, most)).collect()
    }

    fn descend(&mut self, descent: &mut Descent, sum: Partial) -> Result<(), Stop> {
        let depth = descent.chosen.len();
        if depth == self.menus.len() {
            return self.finish(descent, &sum.figures);
        }
        descent.goal.nodes += 1;
        let look = &self.space.looks[self.look];
        let ordered = if self.space.pattern.regular { &descent.chosen[..] } else { &[] };
        let orders = Order::of_each(ordered, &look.window);
        if !ordered.is_empty() && self.order_prunes(descent, &sum, &orders)? {
            return Ok(());
        }
        let order = orders[self.menus[depth].outcome.successes - look.window.start];
        let (value, branches) = (descent.best.value, self.branches(descent, sum, order)?);
        for (_, choice, sum) in branches {
            if descent.best.value < value
                && descent.outlook(&self.prices, &sum, depth + 1).is_none()
            {
                continue;
            }
            descent.chosen.push(choice);
            self.descend(descent, sum)?;
            descent.chosen.pop();
            if descent.goal.is_over() {
                break;
            }
        }
        Ok(())
    }

    /// Whether the errors that the order forces on the open outcomes put the target out of reach.
    fn order_prunes(
        &self,
        descent: &Descent,
        sum: &Partial,
        orders: &[Order],
    ) -> Result<bool, Stop> {
        let (depth, look) = (descent.chosen.len(), &self.space.looks[self.look]);
        let mut excesses: Vec<f64> =
            (0..self.prices.len()).map(|at| descent.excess(&self.prices, at, sum, depth)).collect();
        let mut steps = 100;
        for (menu, rest) in self.menus.iter().zip(descent.rest.windows(2)).skip(depth) {
            let forced = orders[menu.outcome.successes - look.window.start].forced(&menu.outcome);
            if forced == Figures::default() {
                continue;
            }
            let floors = rest[0].iter().zip(&rest[1]).map(|(with, without)| with - without);
            for ((excess, at), floor) in excesses.iter_mut().zip(&self.prices).zip(floors) {
                let rise = at.cost(&forced) - floor;
                *excess += if rise > 0.0 && at.false_accept >= 0.0 { rise } else { 0.0 };
            }
            steps += self.prices.len();
        }
        self.effort.spend(steps)?;
        Ok(excesses.iter().any(|&excess| excess >= 0.0))
    }

    /// The choices for the next outcome that no prices prune, the most promising first.
    fn branches(
        &mut self,
        descent: &mut Descent,
        sum: Partial,
        order: Order,
    ) -> Result<Vec<(f64, Choice, Partial)>, Stop> {
        let (depth, regular) = (descent.chosen.len(), self.space.pattern.regular);
        let outcome = self.menus[depth].outcome;
        let choices = if order.allows_sampling() {
            let listed = self.menus[depth].bytes();
            let choices = self.menus[depth].choices(descent.allowance)?;
            if self.menus[depth].bytes() > listed {
                self.effort.hold(2 * self.bytes())?;
            }
            choices
        } else {
            outcome.stops().filter(|stop| order.allows(stop)).collect()
        };
        let (mut branches, mut steps) = (Vec::new(), 200 + 10 * self.menus.len());
        for choice in choices.iter() {
            let figures = sum.figures + choice.figures;
            let sum = Partial { figures, spare: sum.spare + spare(&outcome, choice) };
            let prunes = |which| descent.excess(&self.prices, which, &sum, depth + 1) >= 0.0;
            steps += 10;
            if prunes(0) {
                break;
            }
            if !order.allows(choice) || prunes(descent.pruner[depth + 1]) {
                continue;
            }
            // The prices forgive more rounding than the bounds do, and rare outcomes fit between.
            if self
                .space
                .form
                .bounds
                .iter()
                .any(|b| b.per_false_accept >= 0.0 && !b.holds(&figures))
            {
                continue;
            }
            steps += 3 * self.prices.len();
            if let Some(outlook) = descent.outlook(&self.prices, &sum, depth + 1)
                && !descent.chosen.iter().any(|other| choice.clashes(other, regular))
            {
                branches.push((outlook, *choice, sum));
            }
        }
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.effort.spend(steps + 100 * branches.len())?;
        Ok(branches)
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
