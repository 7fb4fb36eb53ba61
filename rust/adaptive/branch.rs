//! Branch and price, for any number of stages.
//!
//! The best mixture's designs differ at some state. Each branch allows only one side's actions
//! there, which raises the bound, and the designs met on the way supply valid ones.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use super::backward::{Backward, Restriction};
use super::dual::{Ascent, Cheapest, Dual};
use super::effort::Stop;
use super::policy::{Policy, Run};
use super::prices::Prices;
use super::space::{ACCEPT, Action, ESCAPE, REJECT};
use super::{Search, Start, TOLERANCE};
use crate::form::Figures;

/// A dive looks for good designs. It ends after this many branchings,
const DEEPEST_DIVE: usize = 30;
/// or once its bound has used this share of the gap.
const DIVE_SHARE: f64 = 0.6;

struct Node {
    restrictions: Vec<Restriction>,
    /// For its designs within the horizon, and for those of any length.
    bound: f64,
    open_bound: f64,
    prices: Prices,
    known: Vec<(Figures, Rc<Policy>)>,
}

/// One side takes actions up to `most` at this state, and the other those above.
struct Split {
    look: usize,
    successes: usize,
    most: Action,
}

struct Tree<'s, 'a> {
    search: &'s mut Search<'a>,
    backward: Backward<'a>,
    waiting: BinaryHeap<Node>,
    waiting_bytes: usize,
    /// The least `open_bound` of the nodes that are closed.
    closed_bound: f64,
}

pub fn run(search: &mut Search, start: Start) -> Result<(), Stop> {
    let (prices, closed_bound) = (start.prices(search), search.past_first_stage());
    let root = Node { restrictions: vec![], bound: 0.0, open_bound: 0.0, prices, known: vec![] };
    let backward = Backward::new(search.space, search.effort);
    let mut tree = Tree { search, backward, waiting: [].into(), waiting_bytes: 0, closed_bound };
    let ending = tree.explore(root, start);
    let Tree { search, waiting, closed_bound, .. } = tree;
    let least =
        |bound: fn(&Node) -> f64| waiting.iter().map(bound).fold(search.best.value, f64::min);
    search.proof.within_horizon = least(|node| node.bound);
    search.proof.any_horizon = least(|node| node.open_bound).min(closed_bound);
    ending
}

impl Tree<'_, '_> {
    fn explore(&mut self, root: Node, start: Start) -> Result<(), Stop> {
        let (mut next, mut dived) = (Some(root), 0);
        while let Some(mut node) = next.take().or_else(|| self.take_best()) {
            let is_root = node.restrictions.is_empty();
            // Waiting nodes are ranked by their bounds within the horizon, so longer designs are
            // judged by the root's.
            let lowest =
                self.waiting.peek().map_or(node.bound, |other| other.bound.min(node.bound));
            let anywhere = self.search.proof.mixtures.1;
            if start.is_met(self.search.best.value, anywhere)
                || (!self.search.space.pattern.open && start.is_met(self.search.best.value, lowest))
            {
                self.put(node);
                return Ok(());
            }
            let children = self.expand(&mut node);
            if is_root {
                let proof = &mut self.search.proof;
                proof.mixtures = (node.bound, node.open_bound.min(self.closed_bound));
                proof.prices = node.bound.is_finite().then_some(node.prices);
                let loss = 1.0 - proof.mixtures.1 / node.bound.min(self.search.best.value);
                if children.is_ok() && loss > start.horizon_tolerance {
                    self.put(node);
                    return Ok(());
                }
            }
            match children {
                Err(stop) => {
                    self.put(node);
                    return Err(stop);
                }
                Ok(None) => {
                    self.closed_bound = self.closed_bound.min(node.open_bound);
                    dived = 0;
                }
                Ok(Some([likely, other])) => {
                    self.put(other);
                    let least = self.waiting.peek().map_or(node.bound, |node| node.bound);
                    let promising =
                        node.bound - least <= DIVE_SHARE * (self.search.best.value - least);
                    if promising && dived < DEEPEST_DIVE {
                        (next, dived) = (Some(likely), dived + 1);
                    } else {
                        self.put(likely);
                        dived = 0;
                    }
                }
            }
        }
        Ok(())
    }

    fn put(&mut self, node: Node) {
        self.waiting_bytes += node.bytes();
        self.waiting.push(node);
    }

    fn take_best(&mut self) -> Option<Node> {
        self.waiting.pop().inspect(|node| self.waiting_bytes -= node.bytes())
    }

    /// Raises the node's bounds, and gives its children unless it has nothing better to offer.
    fn expand(&mut self, node: &mut Node) -> Result<Option<[Node; 2]>, Stop> {
        if node.bound >= self.search.best.cutoff() {
            return Ok(None);
        }
        self.search.effort.hold(self.waiting_bytes)?;
        self.backward.restrict(&node.restrictions);
        let dual = self.solve(node)?;
        node.prices = dual.prices;
        if self.search.space.pattern.open {
            let cost = self.backward.least_cost(dual.prices, true)?;
            let bound = self.search.region.bound(dual.prices, cost, f64::INFINITY);
            node.open_bound = node.open_bound.max(bound);
        }
        if node.bound >= self.search.best.cutoff() {
            return Ok(None);
        }
        if node.restrictions.is_empty() {
            self.backward.offer_cautious_design(dual.prices, &mut self.search.best)?;
        }
        let mut mixture = dual.mixture;
        if mixture.is_empty() {
            let (_, policy, figures) = self.backward.cheapest(dual.prices)?;
            mixture.push((1.0, figures, Rc::new(policy)));
        }
        self.backward.replay(&mixture[0].2)?;
        let split = self.disagreement(&mixture, dual.prices).or_else(|| self.fault(&mixture[0].2));
        Ok(split.map(|split| {
            let taken = mixture[0].2.action(self.search.space, split.look, split.successes);
            [taken > split.most, taken <= split.most].map(|upper| {
                let added = self.side(&split, upper);
                let known = mixture.iter().filter(|(_, _, policy)| obeys(policy, &added));
                let known = known.map(|(_, figures, policy)| (*figures, policy.clone())).collect();
                let restrictions = node.restrictions.iter().cloned().chain([added]).collect();
                Node { restrictions, known, ..*node }
            })
        }))
    }

    fn solve(&mut self, node: &mut Node) -> Result<Dual<Rc<Policy>>, Stop> {
        let Search { space, region, effort, ref mut best, .. } = *self.search;
        let is_root = node.restrictions.is_empty();
        // There is no use in a bound that is far more exact than the gap.
        let gap = if is_root { 1e-4 } else { (1.0 - node.bound / best.value).min(1e-2) };
        let most = space.pattern.horizon as f64;
        let (tolerance, radius) =
            ((gap / 50.0).max(TOLERANCE / 10.0), if is_root { 0.3 } else { 0.02 });
        let ascent = Ascent { form: space.form, region, effort, most, tolerance, radius };
        ascent.maximize(node.prices, std::mem::take(&mut node.known), |prices| {
            let (cost, policy, figures) = self.backward.cheapest(prices)?;
            if cost.is_finite() {
                best.offer(&policy, &figures);
            }
            let bound = region.bound(prices, cost, most);
            if bound > node.bound {
                (node.bound, node.prices) = (bound, prices);
            }
            if !space.pattern.open {
                node.open_bound = node.bound;
            }
            Ok(Cheapest { cost, figures, design: Rc::new(policy), cutoff: best.cutoff() })
        })
    }

    /// The weightiest state at which the mixture's designs differ.
    fn disagreement(
        &self,
        mixture: &[(f64, Figures, Rc<Policy>)],
        prices: Prices,
    ) -> Option<Split> {
        let space = self.search.space;
        let mut weightiest = (0.0, None);
        for (weight, _, other) in &mixture[1..] {
            for run in &mixture[0].2.0 {
                let look = &space.looks[run.look];
                for rival in other.at(run.look).iter().filter(|rival| rival.action != run.action) {
                    let start = run.successes.start.max(rival.successes.start);
                    for s in start..run.successes.end.min(rival.successes.end) {
                        let stake = space.stake(s, look.n, prices);
                        let score = weight * self.backward.reach[look.cell(s)] * stake;
                        if score > weightiest.0 {
                            let most = between(run.action, rival.action);
                            weightiest =
                                (score, Some(Split { look: run.look, successes: s, most }));
                        }
                    }
                }
            }
        }
        weightiest.1
    }

    /// Where to branch when the bound is met by one design that is not valid: where it breaks the
    /// order, or else at its first state that still has a choice.
    fn fault(&self, policy: &Policy) -> Option<Split> {
        let space = self.search.space;
        if space.pattern.regular
            && let Some([run, next]) = policy.disorder()
        {
            let most = between(run.action, next.action);
            return Some(Split { look: run.look, successes: run.successes.end - 1, most });
        }
        policy.0.iter().find_map(|&Run { look, ref successes, action }| {
            successes.clone().find_map(|successes| {
                let (least, most) = self.backward.allowed(space.looks[look].cell(successes));
                let split = if action > least { action - 1 } else { action };
                (least < most).then_some(Split { look, successes, most: split })
            })
        })
    }

    /// In a regular design, a decision also settles all the states to one side.
    fn side(&self, split: &Split, upper: bool) -> Restriction {
        let (space, s) = (self.search.space, split.successes);
        let window = &space.looks[split.look].window;
        let spreads = space.pattern.regular && matches!(split.most, REJECT | ESCAPE);
        let (successes, least, most) = if upper {
            (s..if spreads { window.end } else { s + 1 }, split.most + 1, ACCEPT)
        } else {
            (if spreads { window.start } else { s }..s + 1, REJECT, split.most)
        };
        Restriction { look: split.look, successes, least, most }
    }
}

/// The highest action on the lower side of a split between two actions.
fn between(one: Action, other: Action) -> Action {
    match (one.min(other), one.max(other)) {
        (REJECT, _) => REJECT,
        (_, ACCEPT) => ESCAPE,
        (smaller, larger) => smaller.midpoint(larger),
    }
}

fn obeys(policy: &Policy, restriction: &Restriction) -> bool {
    let Restriction { look, ref successes, least, most } = *restriction;
    policy.at(look).iter().all(|run| {
        let apart = run.successes.end <= successes.start || successes.end <= run.successes.start;
        apart || (least..=most).contains(&run.action)
    })
}

impl Node {
    fn bytes(&self) -> usize {
        let runs: usize = self.known.iter().map(|(_, policy)| policy.0.capacity()).sum();
        size_of::<Self>() + size_of_val(&self.restrictions[..]) + runs * size_of::<Run>()
    }
}

/// The heap gives the lowest bound first.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
