//! The best two-stage design with a given first stage: one choice for each of its outcomes.
//!
//! The search goes depth first, from the weightiest outcome down. The best prices for the whole
//! discard most choices outright, and a spread of other prices prunes the branches.

use super::choices::{Choice, Order, Outcome, policy_of};
use super::menu::Menu;
use super::tuning::tune;
use crate::control::Cancelled;
use crate::dp::restriction::BEYOND;
use crate::rates::best::Best;
use crate::rates::effort::Allowance;
use crate::rates::form::Figures;
use crate::rates::prices::Prices;
use crate::rates::space::{Look, Space};
use crate::rates::spread::{Partial, Spread};

/// What one pass looks for, and how it went.
pub struct Goal {
    pub target: f64,
    pub nodes: usize,
    pub most_nodes: usize,
    pub allowance: Allowance,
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
    look: Look,
    spread: Spread,
    menus: Vec<Menu<'a>>,
    pub bound: f64,
}

/// The state of one depth-first search.
struct Descent<'s> {
    best: &'s mut Best,
    goal: &'s mut Goal,
    allowance: f64,
    /// By depth and then by prices: the least cost of that outcome, and the cost of the outcomes
    /// before it from which the target is out of reach.
    floors: Vec<Vec<f64>>,
    room: Vec<Vec<f64>>,
    /// By depth: the prices that pruned last, and are the likeliest to again.
    pruner: Vec<usize>,
    chosen: Vec<Choice>,
}

impl Descent<'_> {
    /// Works out the room for the target and the best design so far.
    fn aim(&mut self, space: &Space, spread: &Spread) {
        self.room = vec![spread.hopeless(space, self.goal.target.min(self.best.cutoff()))];
        for floors in self.floors.iter().rev() {
            let later = &self.room[self.room.len() - 1];
            self.room.push(later.iter().zip(floors).map(|(room, floor)| room - floor).collect());
        }
        self.room.reverse();
    }

    /// The least room that is left at any prices with the outcomes from `depth` open, if any is.
    fn outlook(&mut self, spread: &Spread, sum: &Partial, depth: usize) -> Option<f64> {
        spread.outlook(sum, &self.room[depth], 0.0).map_err(|at| self.pruner[depth] = at).ok()
    }
}

impl<'a> Knapsack<'a> {
    pub fn new(space: &'a Space<'a>, look: Look, start: Prices) -> Result<Self, Cancelled> {
        let outcomes: Vec<_> =
            space.window(look).map(|successes| Outcome { space, look, successes }).collect();
        let dual = tune(&outcomes, start)?;
        let centre = dual.prices;
        let menus = outcomes
            .into_iter()
            .map(|each| space.control.check().map(|()| Menu::new(each, centre)));
        let mut menus = menus.collect::<Result<Vec<_>, _>>()?;
        let stake = |menu: &Menu| space.masses.stake(menu.outcome.successes, look.n, centre);
        menus.sort_by(|a, b| stake(b).total_cmp(&stake(a)));
        let cost = look.n as f64 + menus.iter().map(|menu| menu.least).sum::<f64>();
        let bound = space.region.bound(centre, cost, space.most_observations());
        Ok(Self { space, look, spread: Spread::around(space, &dual, cost), menus, bound })
    }

    pub fn bytes(&self) -> usize {
        self.menus.iter().map(Menu::bytes).sum()
    }

    /// Offers `best` every design that beats both it and the goal's target.
    pub fn search(&mut self, best: &mut Best, goal: &mut Goal) -> Result<(), Cancelled> {
        let (space, observations) = (self.space, self.look.n as f64);
        let target = goal.target.min(best.cutoff());
        let hopeless =
            space.region.hopeless_cost(self.spread.prices[0], target, space.most_observations());
        let least: f64 = self.menus.iter().map(|menu| menu.least).sum();
        let allowance = (hopeless - observations - least).max(0.0);
        let floors = self
            .menus
            .iter_mut()
            .map(|menu| space.control.check().map(|()| menu.floors(&self.spread, allowance)));
        let floors = floors.collect::<Result<Vec<_>, _>>()?;
        let (pruner, room, chosen) = (vec![0; floors.len() + 1], Vec::new(), Vec::new());
        let mut descent = Descent { best, goal, allowance, floors, room, pruner, chosen };
        descent.aim(space, &self.spread);
        let first = Partial { figures: Figures { observations, ..Figures::default() }, spare: 0.0 };
        let ending = self.descend(&mut descent, first);
        self.menus.iter_mut().for_each(Menu::shed);
        ending
    }

    fn descend(&mut self, descent: &mut Descent, sum: Partial) -> Result<(), Cancelled> {
        let depth = descent.chosen.len();
        if depth == self.menus.len() {
            self.finish(descent, &sum.figures);
            return Ok(());
        }
        self.space.control.check()?;
        let goal = &mut *descent.goal;
        goal.nodes += 1;
        if goal.nodes.is_multiple_of(64)
            && descent.best.value.is_finite()
            && goal.allowance.is_late()
        {
            goal.most_nodes = 0;
        }
        let window = self.space.window(self.look);
        let ordered = if self.space.pattern.regular { &descent.chosen[..] } else { &[] };
        let orders = Order::of_each(ordered, &window);
        if !ordered.is_empty() && self.order_prunes(descent, &sum, &orders) {
            return Ok(());
        }
        let order = orders[self.menus[depth].outcome.successes - window.start];
        let (value, branches) = (descent.best.value, self.branches(descent, sum, order));
        for (_, choice, sum) in branches {
            if descent.best.value < value
                && descent.outlook(&self.spread, &sum, depth + 1).is_none()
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
    fn order_prunes(&self, descent: &Descent, sum: &Partial, orders: &[Order]) -> bool {
        let (depth, first) = (descent.chosen.len(), self.space.window(self.look).start);
        let mut room = descent.room[depth].clone();
        // An error that is this far below the next outcome's masses decides nothing here.
        let [_, bad, good] = self.menus[depth].outcome.masses().map(|mass| 1e-3 * mass);
        for (menu, floors) in self.menus.iter().zip(&descent.floors).skip(depth) {
            let forced = orders[menu.outcome.successes - first].forced(&menu.outcome);
            if forced.false_accept > bad.min(good) || forced.false_reject > bad.min(good) {
                self.spread.charge(&mut room, &forced, floors);
            }
        }
        self.spread.outlook(sum, &room, 0.0).is_err()
    }

    /// The choices for the next outcome that no prices prune, the most promising first.
    fn branches(
        &mut self,
        descent: &mut Descent,
        sum: Partial,
        order: Order,
    ) -> Vec<(f64, Choice, Partial)> {
        let (depth, space) = (descent.chosen.len(), self.space);
        let outcome = self.menus[depth].outcome;
        let choices = if order.allows_sampling() {
            // No choice can use more than the room that is left at the central prices.
            let left = descent.room[depth][0] - sum.cost(self.spread.prices[0]);
            let listed = self.menus[depth].bytes();
            let choices = self.menus[depth].choices(left, descent.allowance);
            if self.menus[depth].bytes() > listed
                && 4 * self.bytes() > descent.goal.allowance.memory_bytes
            {
                descent.goal.most_nodes = 0;
            }
            choices
        } else {
            outcome.stops().filter(|stop| order.allows(stop)).collect()
        };
        let mut branches = Vec::new();
        for choice in choices.iter() {
            let own = choice.partial(&outcome);
            let sum = Partial { figures: sum.figures + own.figures, spare: sum.spare + own.spare };
            let prunes =
                |at: usize| sum.cost(self.spread.prices[at]) >= descent.room[depth + 1][at];
            if prunes(0) && order.allows_sampling() {
                break;
            }
            if !order.allows(choice) || prunes(descent.pruner[depth + 1]) {
                continue;
            }
            // The prices forgive more rounding than the bounds do, and rare outcomes fit between.
            let mut bounds = space.form.bounds.iter();
            if bounds.all(|bound| bound.per_false_accept < 0.0 || bound.holds(&sum.figures))
                && let Some(outlook) = descent.outlook(&self.spread, &sum, depth + 1)
                && !descent.chosen.iter().any(|other| choice.clashes(other, space.pattern.regular))
            {
                branches.push((outlook, *choice, sum));
            }
        }
        descent.goal.nodes += branches.len() / 32;
        branches.sort_by(|a, b| b.0.total_cmp(&a.0));
        branches
    }

    fn finish(&self, descent: &mut Descent, sum: &Figures) {
        if descent.chosen.iter().any(|choice| choice.action == BEYOND) {
            descent.goal.escaped = true;
        } else if descent.best.would_improve(self.space, sum) {
            descent.best.offer(self.space, &policy_of(self.space, self.look, &descent.chosen), sum);
            descent.aim(self.space, &self.spread);
            descent.goal.nodes += 20;
        }
    }
}
