//! The best two-stage design with a given first stage: one choice for each of its outcomes.
//!
//! The search goes depth first, from the outcome with the most at stake. The best multipliers for
//! the whole design discard most choices outright. A set of other multipliers discards more, and
//! prunes the branches.

use rayon::prelude::*;

use super::choices::{Choice, Order, Outcome, policy_of};
use super::menu::Menu;
use super::tuning::tune;
use crate::control::Cancelled;
use crate::dp::restriction::{BEYOND, REJECT};
use crate::rates::effort::Allowance;
use crate::rates::incumbent::Incumbent;
use crate::rates::multiplier_set::{MultiplierSet, Partial};
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::two_stage::{
    CHARGES_PER_NODE, CHOICES_PER_NODE, PARTS, SIFTINGS, SLIGHT,
};
use crate::rates::space::{Look, Space};
use crate::rates::standard_form::Figures;

/// An outcome that costs less than this share of the first stage is lost in the tolerance, and is
/// always counted as free.
const NEGLIGIBLE: f64 = 1e-12;

/// What one pass looks for, and how it went.
#[derive(Clone, Copy)]
pub struct Goal {
    target: f64,
    most_nodes: usize,
    allowance: Allowance,
    pub nodes: usize,
    /// Whether a design past the horizon might reach the target.
    pub escaped: bool,
    /// Whether the pass ran out of time or memory.
    pub is_cut_short: bool,
}

impl Goal {
    pub fn new(target: f64, most_nodes: usize, allowance: Allowance) -> Self {
        Self { target, most_nodes, allowance, nodes: 0, escaped: false, is_cut_short: false }
    }

    pub fn is_over(&self) -> bool {
        self.escaped || self.is_cut_short || self.nodes > self.most_nodes
    }
}

#[derive(Clone)]
pub struct Knapsack<'a> {
    space: &'a Space<'a>,
    look: Look,
    multiplier_set: MultiplierSet,
    menus: Vec<Menu<'a>>,
    pub bound: f64,
}

/// A branch: the room that its choice leaves, the choice, and the sum of all choices including it.
type Branch = (f64, Choice, Partial);

/// The state of one depth-first search.
#[derive(Clone)]
struct Descent {
    best: Incumbent,
    goal: Goal,
    /// From this depth on, outcomes are rare and count as free until the search reaches them.
    slight_from: usize,
    allowance: f64,
    /// For each depth and pair of multipliers: the least cost of that outcome. `room` is the cost
    /// of the earlier outcomes at which the target goes out of reach.
    floors: Vec<Vec<f64>>,
    room: Vec<Vec<f64>>,
    /// For each depth, the multipliers that pruned last, which are the likeliest to prune again.
    pruner: Vec<usize>,
    chosen: Vec<Choice>,
    /// The depth of each outcome, in the order of their successes.
    depths: Vec<usize>,
}

impl Descent {
    /// Recomputes `room` for the target and the incumbent.
    fn aim(&mut self, space: &Space, multiplier_set: &MultiplierSet) {
        self.room = vec![multiplier_set.hopeless(
            space.form,
            self.goal.target.min(self.best.cutoff()),
            space.most_observations(),
        )];
        for floors in self.floors.iter().rev() {
            let later = &self.room[self.room.len() - 1];
            self.room.push(later.iter().zip(floors).map(|(room, floor)| room - floor).collect());
        }
        self.room.reverse();
    }

    /// The least room that `sum` leaves at any multipliers, with the outcomes from `depth` on still
    /// to be chosen. Returns `None` if the node can be pruned.
    fn outlook(
        &mut self,
        multiplier_set: &MultiplierSet,
        sum: &Partial,
        depth: usize,
    ) -> Option<f64> {
        multiplier_set
            .outlook(sum, &self.room[depth], 0.0)
            .map_err(|at| self.pruner[depth] = at)
            .ok()
    }
}

impl<'a> Knapsack<'a> {
    pub fn new(space: &'a Space<'a>, look: Look, start: Multipliers) -> Result<Self, Cancelled> {
        let outcomes: Vec<_> =
            space.window(look).map(|successes| Outcome { space, look, successes }).collect();
        let dual = tune(&outcomes, start)?;
        let menu = |outcome| space.control.check().map(|()| Menu::new(outcome, dual.multipliers));
        let menus = outcomes.into_par_iter().map(menu).collect::<Result<Vec<_>, _>>()?;
        let cost = look.n as f64 + menus.iter().map(|menu| menu.least).sum::<f64>();
        let bound = space.form.region.bound(dual.multipliers, cost, space.most_observations());
        Ok(Self {
            space,
            look,
            multiplier_set: MultiplierSet::around(space.form, &dual, cost),
            menus,
            bound,
        })
    }

    pub fn multipliers(&self) -> Multipliers {
        self.multiplier_set.multipliers[0]
    }

    pub fn bytes(&self) -> usize {
        self.menus.iter().map(Menu::bytes).sum()
    }

    /// Offers `best` every design that beats both the incumbent and the goal's target. A search
    /// that `is_split` can use many threads, but visits a few more nodes.
    pub fn search(
        &mut self,
        best: &mut Incumbent,
        goal: &mut Goal,
        is_split: bool,
    ) -> Result<(), Cancelled> {
        let figures = Figures { observations: self.look.n as f64, ..Figures::default() };
        let first = Partial { figures, spare: 0.0 };
        if let Some(mut descent) = self.sift(best, goal)? {
            if is_split {
                self.descend_in_parts(&mut descent, first)?;
            } else {
                self.descend(&mut descent, first)?;
            }
            (*best, *goal) = (descent.best, descent.goal);
        }
        self.menus.iter_mut().for_each(Menu::shed);
        Ok(())
    }

    /// Starts a search, unless some outcome has no choice that could reach the target.
    ///
    /// A choice is ruled out if, at any multipliers, it misses the target even with all other
    /// outcomes at their least costs. That raises the least cost of its own outcome, which rules
    /// out more.
    fn sift(&mut self, best: &Incumbent, goal: &Goal) -> Result<Option<Descent>, Cancelled> {
        let (space, multiplier_set) = (self.space, &self.multiplier_set);
        let stake = |menu: &Menu| {
            space.masses.stake(menu.outcome.successes, self.look.n, multiplier_set.multipliers[0])
        };
        self.menus.sort_by(|a, b| stake(b).total_cmp(&stake(a)));
        let mut room = multiplier_set.hopeless(
            space.form,
            goal.target.min(best.cutoff()),
            space.most_observations(),
        );
        room.iter_mut().for_each(|room| *room -= self.look.n as f64);
        let allowance = (room[0] - self.menus.iter().map(|menu| menu.least).sum::<f64>()).max(0.0);
        let mut hidden = 0.0;
        let is_slight = |menu: &&Menu| {
            hidden += menu.least
                - multiplier_set.multipliers[0].false_accept.min(0.0) * menu.outcome.masses()[1];
            hidden < SLIGHT * allowance && allowance.is_finite()
        };
        let slight_from = self.menus.len() - self.menus.iter().rev().take_while(is_slight).count();
        let floors_of = |(depth, menu): (usize, &mut Menu)| {
            space.control.check()?;
            Ok(match depth < slight_from {
                true => menu.floors(multiplier_set, allowance),
                false => (menu.free_floors(multiplier_set), None),
            })
        };
        let (mut floors, mut lists): (Vec<_>, Vec<_>) =
            self.menus.par_iter_mut().enumerate().map(floors_of).collect::<Result<_, _>>()?;
        for floors in &floors {
            room.iter_mut().zip(floors).for_each(|(room, floor)| *room -= floor);
        }
        for _ in 0..SIFTINGS {
            let mut has_risen = false;
            for (choices, floors) in lists.iter_mut().zip(&mut floors) {
                let Some(choices) = choices else { continue };
                let own: Vec<f64> =
                    room.iter().zip(&*floors).map(|(room, floor)| room + floor).collect();
                let count = choices.len();
                choices.retain(|choice| multiplier_set.outlook(choice, &own, 0.0).is_ok());
                if choices.is_empty() {
                    return Ok(None);
                }
                if choices.len() < count {
                    (*floors, has_risen) = (multiplier_set.floors(choices.iter().copied()), true);
                    room = own.iter().zip(&*floors).map(|(own, floor)| own - floor).collect();
                }
            }
            space.control.check()?;
            if !has_risen {
                break;
            }
        }
        // Move outcomes with only one choice to the top, where each takes one node instead of many.
        let singles = (0..slight_from)
            .filter(|&depth| lists[depth].as_ref().is_some_and(|list| list.len() == 1));
        for (place, depth) in singles.enumerate() {
            self.menus[place..=depth].rotate_right(1);
            floors[place..=depth].rotate_right(1);
        }
        let (best, pruner) = (best.clone(), vec![0; floors.len() + 1]);
        let (goal, room, chosen) = (*goal, Vec::new(), Vec::new());
        let mut depths: Vec<usize> = (0..floors.len()).collect();
        depths.sort_by_key(|&depth| self.menus[depth].outcome.successes);
        let mut descent =
            Descent { best, goal, slight_from, allowance, floors, room, pruner, chosen, depths };
        descent.aim(space, multiplier_set);
        Ok(Some(descent))
    }

    /// Opens the tree level by level, and then searches below a few of its nodes at a time.
    fn descend_in_parts(&mut self, descent: &mut Descent, first: Partial) -> Result<(), Cancelled> {
        let (mut parts, mut depth) = (vec![(Vec::new(), first)], 0);
        while parts.len() < PARTS.0 && depth < self.menus.len() {
            for (chosen, sum) in std::mem::take(&mut parts) {
                descent.chosen = chosen;
                let branches = self.expand(descent, sum)?.into_iter();
                parts.extend(
                    branches
                        .map(|(_, choice, sum)| ([&descent.chosen[..], &[choice]].concat(), sum)),
                );
            }
            depth += 1;
        }
        for parts in parts.chunks(PARTS.1) {
            let before = descent.goal.nodes;
            let below = |(chosen, sum): &(Vec<Choice>, Partial)| {
                let mut part = Descent { chosen: chosen.clone(), ..descent.clone() };
                self.clone().descend(&mut part, *sum).map(|()| (part.best, part.goal))
            };
            for (best, goal) in
                parts.par_iter().with_max_len(1).map(below).collect::<Result<Vec<_>, _>>()?
            {
                descent.best.merge(best);
                descent.goal.nodes += goal.nodes - before;
                descent.goal.escaped |= goal.escaped;
                descent.goal.is_cut_short |= goal.is_cut_short;
            }
            if descent.goal.is_over() {
                break;
            }
            descent.aim(self.space, &self.multiplier_set);
        }
        Ok(())
    }

    fn descend(&mut self, descent: &mut Descent, sum: Partial) -> Result<(), Cancelled> {
        let (depth, value) = (descent.chosen.len(), descent.best.value);
        if depth == self.menus.len() {
            self.finish(descent, &sum.figures);
            return Ok(());
        }
        for (_, choice, sum) in self.expand(descent, sum)? {
            if descent.best.value < value
                && descent.outlook(&self.multiplier_set, &sum, depth + 1).is_none()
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

    /// Visits a node, and gives its branches.
    fn expand(&mut self, descent: &mut Descent, sum: Partial) -> Result<Vec<Branch>, Cancelled> {
        let (depth, goal) = (descent.chosen.len(), &mut descent.goal);
        self.space.control.check()?;
        goal.nodes += 1;
        if goal.nodes.is_multiple_of(64) && descent.best.value.is_finite() {
            goal.is_cut_short |= goal.allowance.is_late();
        }
        if depth >= descent.slight_from {
            let slight =
                self.menus.par_iter_mut().zip(&mut descent.floors).skip(descent.slight_from);
            slight.try_for_each(|(menu, floors)| {
                if menu.least.abs() > NEGLIGIBLE * self.look.n as f64 {
                    *floors = menu.floors(&self.multiplier_set, descent.allowance).0;
                }
                self.space.control.check()
            })?;
            descent.slight_from = usize::MAX;
            descent.aim(self.space, &self.multiplier_set);
        }
        if self.space.pattern.regular && depth > 0 && self.order_prunes(descent, &sum) {
            return Ok(Vec::new());
        }
        let ordered = if self.space.pattern.regular { &descent.chosen[..] } else { &[] };
        let successes = self.menus[depth].outcome.successes;
        let order = ordered.iter().fold(Order::FREE, |order, other| order.with(other, successes));
        Ok(self.branches(descent, sum, order))
    }

    /// Whether the errors that the order forces on the open outcomes put the target out of reach.
    fn order_prunes(&self, descent: &mut Descent, sum: &Partial) -> bool {
        let (chosen, row) = (&descent.chosen, self.space.masses.row(self.look.n));
        // An error that is far below the next outcome's probabilities is not worth charging.
        let [_, bad, good] = self.menus[chosen.len()].outcome.masses();
        let slight = 1e-3 * bad.min(good);
        let rejects = chosen.iter().filter(|choice| choice.action == REJECT);
        let last_rejected = rejects.map(|choice| choice.outcome as usize).max().unwrap_or(0);
        let (mut order, mut room, mut charges) = (Order::FREE, None, 0);
        for (index, &depth) in descent.depths.iter().enumerate() {
            let mut forced = Figures::default();
            match chosen.get(depth) {
                Some(choice) => order = order.with(choice, usize::MAX),
                None if row.start + index < last_rejected => forced.false_reject = row.good[index],
                None => forced.false_accept = order.forced_acceptance(row.bad[index]),
            }
            if forced.false_accept > slight || forced.false_reject > slight {
                let room = room.get_or_insert_with(|| descent.room[chosen.len()].clone());
                self.multiplier_set.charge(room, &forced, &descent.floors[depth]);
                charges += 1;
            }
        }
        descent.goal.nodes += charges / CHARGES_PER_NODE;
        room.is_some_and(|room| self.multiplier_set.outlook(sum, &room, 0.0).is_err())
    }

    /// The choices for the next outcome that no multipliers prune, the most promising first.
    fn branches(&mut self, descent: &mut Descent, sum: Partial, order: Order) -> Vec<Branch> {
        let (depth, space) = (descent.chosen.len(), self.space);
        let outcome = self.menus[depth].outcome;
        let choices = if order.allows_sampling() {
            // No choice can use more than the room that is left at the central multipliers.
            let left = descent.room[depth + 1][0]
                - sum.cost(self.multiplier_set.multipliers[0])
                - self.menus[depth].least;
            // Once memory or time has run out, list only the cheapest choices, to finish a design.
            let left = if descent.goal.is_cut_short { 0.0 } else { left };
            let listed = self.menus[depth].bytes();
            let choices = self.menus[depth].choices(left, descent.allowance);
            if self.menus[depth].bytes() > listed
                && 4 * self.bytes() > descent.goal.allowance.memory_bytes
            {
                descent.goal.is_cut_short = true;
            }
            choices
        } else {
            outcome.stops().filter(|stop| order.allows(stop)).collect()
        };
        let (mut branches, mut seen) = (Vec::new(), 0);
        for choice in choices.iter() {
            seen += 1;
            let own = choice.partial(&outcome);
            let sum = Partial { figures: sum.figures + own.figures, spare: sum.spare + own.spare };
            let prunes = |at: usize| {
                sum.cost(self.multiplier_set.multipliers[at]) >= descent.room[depth + 1][at]
            };
            if prunes(0) && order.allows_sampling() {
                break;
            }
            if !order.allows(choice) || prunes(descent.pruner[depth + 1]) {
                continue;
            }
            // The multipliers allow more rounding than the bounds do, and a rare outcome can fit in
            // the difference. So check the bounds directly too.
            let mut bounds = space.form.bounds.iter();
            if bounds.all(|bound| bound.per_false_accept < 0.0 || bound.holds(&sum.figures))
                && let Some(outlook) = descent.outlook(&self.multiplier_set, &sum, depth + 1)
                && !descent.chosen.iter().any(|other| choice.clashes(other))
            {
                branches.push((outlook, *choice, sum));
            }
        }
        descent.goal.nodes += seen / CHOICES_PER_NODE + branches.len() / 32;
        branches.sort_by(|a, b| b.0.total_cmp(&a.0));
        branches
    }

    fn finish(&self, descent: &mut Descent, sum: &Figures) {
        if descent.chosen.iter().any(|choice| choice.action == BEYOND) {
            descent.goal.escaped = true;
        } else if descent.best.would_improve(self.space, sum) {
            descent.best.offer(self.space, &policy_of(self.space, self.look, &descent.chosen), sum);
            descent.aim(self.space, &self.multiplier_set);
            descent.goal.nodes += 20;
        }
    }
}
