//! Branch and price, for any number of stages.
//!
//! The designs of the best mixture differ at some state. Each branch allows only one side's actions
//! there, which raises the lower bound. Valid designs that are met on the way update the incumbent.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rayon::prelude::*;

use super::splits::{Split, obeys};
use crate::control::Cancelled;
use crate::dp::restriction::Restriction;
use crate::dp::study::Side;
use crate::rates::TOLERANCE;
use crate::rates::dual::Ascent;
use crate::rates::effort::{Allowance, Effort, Worth};
use crate::rates::incumbent::Incumbent;
use crate::rates::multipliers::Multipliers;
use crate::rates::policy::{Policy, Run};
use crate::rates::settings::FAIR_GAP;
use crate::rates::settings::branch::{
    DEEPEST_DIVE, DIVE_SHARE, DIVE_WORK, DIVES, LEAST_PASSES, RESTRICTION_WORK, ROUNDED,
    ROWS_TOLERANCE, SMALL_CAP, TIED, TINY, TINY_WORTH, WORTH,
};
use crate::rates::space::Space;
use crate::rates::standard_form::Figures;
use crate::rates::survey::{Mixed, Survey, column, follow, round, share_lost};
use crate::rates::{Proof, Start};

struct Node {
    /// Sorted by layer and row.
    restrictions: Vec<Restriction>,
    /// A lower bound on its designs within the exact rows. `open_bound` is for designs of any
    /// length.
    bound: f64,
    open_bound: f64,
    multipliers: Multipliers,
    known: Vec<(Figures, Arc<Policy>)>,
}

/// The work of one thread in one batch: it follows a single path down the tree.
struct Dive<'a> {
    space: &'a Space<'a>,
    best: Incumbent,
    /// The nodes that it leaves open, and the least `open_bound` of those that it closes.
    left: Vec<Node>,
    closed_bound: f64,
    work: f64,
}

pub fn run(
    mut space: Space,
    survey: Option<Survey>,
    start: Start,
    best: &mut Incumbent,
) -> Result<Proof, Cancelled> {
    let (mut proof, multipliers) = (
        Proof { multipliers: start.multipliers, ..Proof::default() },
        space.first_multipliers(start.multipliers),
    );
    let tolerance = ROWS_TOLERANCE.max(best.tolerance / 4.0);
    if let Some(survey) = &survey {
        let is_short = start.may_grow && survey.gain_beyond()? > tolerance / 2.0;
        let bound =
            if is_short { None } else { choose_rows(&mut space, survey, tolerance, start)? };
        let Some(bound) = bound else {
            return Ok(Proof { is_short: true, ..proof });
        };
        (proof.bound, proof.mixture_bound) = (bound, bound);
    }
    let mut is_short = close_gap(&space, multipliers, start, best, &mut proof);
    // Branching can raise the multipliers until designs past the rows hold the bound down.
    if is_short
        && space.rows[0] < space.horizon()
        && space.horizon() <= SMALL_CAP * space.pattern.unit
    {
        space.rows = vec![space.horizon()];
        is_short = close_gap(&space, multipliers, start, best, &mut proof);
    }
    proof.is_short = is_short && 2 * space.horizon() <= SMALL_CAP * space.pattern.unit;
    Ok(proof)
}

/// Branches while that pays. Returns whether a wide gap remains because of longer designs.
fn close_gap(
    space: &Space,
    multipliers: Multipliers,
    start: Start,
    best: &mut Incumbent,
    proof: &mut Proof,
) -> bool {
    let (worth, is_tiny) = worth_of(space);
    let mut within = 0.0;
    proof.is_tiny = is_tiny;
    let mut effort = Effort::new(start.allowance, worth, space.control);
    let root =
        Node { restrictions: vec![], bound: 0.0, open_bound: 0.0, multipliers, known: vec![] };
    let (mut waiting, mut closed_bound, mut bytes) = (BinaryHeap::from([root]), f64::INFINITY, 0);
    for round in 0.. {
        let nodes: Vec<Node> = std::iter::from_fn(|| waiting.pop()).take(DIVES).collect();
        let least = nodes[0].bound;
        let dive = |node: Node| {
            let (best, left) = (best.clone(), Vec::new());
            let mut dive = Dive { space, best, left, closed_bound, work: 0.0 };
            let rounds = round < ROUNDED.0 || round % ROUNDED.1 == 0;
            (dive.descend(node, least, rounds, start.allowance), dive)
        };
        bytes -= nodes.iter().map(Node::bytes).sum::<usize>().min(bytes);
        let mut is_cut_short = false;
        for (ended, dive) in nodes.into_par_iter().with_max_len(1).map(dive).collect::<Vec<_>>() {
            is_cut_short |= ended.is_err();
            best.merge(dive.best);
            closed_bound = closed_bound.min(dive.closed_bound);
            bytes += dive.left.iter().map(Node::bytes).sum::<usize>();
            waiting.extend(dive.left);
            effort.spend(dive.work);
        }
        if is_cut_short {
            // Some nodes were lost, so only the previous lower bound still holds.
            break;
        }
        within = waiting.peek().map_or(f64::INFINITY, |node| node.bound);
        proof.bound = waiting.iter().map(|node| node.open_bound).fold(closed_bound, f64::min);
        if round == 0 {
            proof.mixture_bound = proof.bound;
        }
        proof.is_complete = within >= best.cutoff() || proof.bound >= best.cutoff();
        let goes_on = effort.pays(best, proof.bound, within);
        if proof.is_complete || !goes_on || bytes > start.allowance.memory_bytes {
            break;
        }
    }
    let gap = best.gap(proof.bound);
    gap > FAIR_GAP.max(best.tolerance)
        && best.gap(within) <= gap / 5.0
        && !start.allowance.is_late()
}

/// The work that a search may do, and whether the problem is tiny.
fn worth_of(space: &Space) -> (Worth, bool) {
    let (pattern, work) = (&space.pattern, space.work());
    let taken = pattern.sizes(0).start() + (pattern.smallest - pattern.unit);
    let places = space.last_row(usize::MAX).saturating_sub(taken) / pattern.unit;
    let is_tiny = places <= TINY.0 && work <= TINY.1;
    let mut worth = if is_tiny { TINY_WORTH } else { WORTH };
    worth.most = (LEAST_PASSES * work).clamp(worth.proof, worth.most);
    let most_stages = if pattern.largest < 2 * pattern.smallest { TIED.0 } else { TIED.1 };
    if space.has_spare_stages()
        && !pattern.open
        && space.horizon() <= most_stages * pattern.smallest
    {
        worth.sure = worth.proof / 2.0;
    }
    (worth, is_tiny)
}

/// Gives each stage the exact rows that it needs, and returns a lower bound. Returns `None` if the
/// horizon is too short for them and may grow.
fn choose_rows(
    space: &mut Space,
    survey: &Survey,
    tolerance: f64,
    start: Start,
) -> Result<Option<f64>, Cancelled> {
    let (horizon, multipliers, pattern) =
        (space.horizon(), survey.dual.multipliers, space.pattern.clone());
    if !pattern.open && horizon <= SMALL_CAP * pattern.unit
        || pattern.given.len() > 1
        || pattern.waiting.observations > 0
    {
        return Ok(Some(0.0));
    }
    let (mut furthest, mut spare) = (survey.furthest_rows(), 1.15);
    if !space.study.is_plain() || space.study.repeats {
        furthest = vec![furthest.into_iter().max().unwrap_or(0)];
    }
    loop {
        let mut least = 0;
        let with_spare = |&row: &usize| {
            let wanted = (spare * (row + 3 * pattern.smallest) as f64) as usize;
            least =
                horizon.min(wanted.next_multiple_of(pattern.unit).max(least + pattern.smallest));
            least
        };
        space.rows = furthest.iter().map(with_spare).collect();
        let cost = |side| Ok(space.cheapest(multipliers, &[], side, true)?.cost);
        let (upper, lower) = rayon::join(|| cost(Side::Upper), || cost(Side::Lower));
        let bound = space.form.region.bound(multipliers, lower?, space.most_observations());
        if share_lost(space, multipliers, upper?, lower?) <= tolerance || start.allowance.is_late()
        {
            return Ok(Some(bound));
        }
        if least == horizon
            && (start.may_grow || space.rows[0] == horizon || pattern.open && spare > 2.0)
        {
            return Ok((!start.may_grow).then_some(bound));
        }
        spare *= 1.4;
    }
}

impl Dive<'_> {
    /// Follows the likelier child while it stays promising. `least` is the lowest bound of any
    /// node.
    fn descend(
        &mut self,
        mut node: Node,
        least: f64,
        rounds: bool,
        allowance: Allowance,
    ) -> Result<(), Cancelled> {
        for depth in 0.. {
            let is_root = node.restrictions.is_empty();
            let Some([likely, other]) = self.expand(&mut node, rounds && depth == 0)? else {
                self.closed_bound = self.closed_bound.min(node.open_bound);
                break;
            };
            self.left.push(other);
            let is_promising = node.bound - least <= DIVE_SHARE * (self.best.value - least);
            let is_long = depth == DEEPEST_DIVE || self.work > DIVE_WORK;
            if is_root || !is_promising || is_long || allowance.is_late() {
                self.left.push(likely);
                break;
            }
            node = likely;
        }
        Ok(())
    }

    /// Raises the node's lower bounds, and returns its children unless it can be pruned.
    fn expand(&mut self, node: &mut Node, rounds: bool) -> Result<Option<[Node; 2]>, Cancelled> {
        if node.bound >= self.best.cutoff() {
            return Ok(None);
        }
        let (space, is_root) = (self.space, node.restrictions.is_empty());
        let dual = self.solve(node, rounds)?;
        node.multipliers = dual.multipliers;
        let (restrictions, is_done) = (&node.restrictions, node.bound >= self.best.cutoff());
        let open_bound = || match space.is_closed() {
            true => Ok(node.bound),
            false => space.bound(dual.multipliers, restrictions, is_root),
        };
        let rounded =
            || if is_done { Ok(None) } else { self.round(&dual, restrictions, rounds).map(Some) };
        let (mixture, open_bound) = rayon::join(rounded, open_bound);
        node.open_bound = node.open_bound.max(open_bound?);
        let Some(mixture) = mixture? else { return Ok(None) };
        let heaviest = &mixture[0].2;
        let split = Split::of_mixture(space, &mixture, dual.multipliers)
            .or_else(|| Split::of_fault(space, heaviest, &node.restrictions));
        if split.is_none() {
            // The node holds only one design, which has already been offered.
            node.open_bound = f64::INFINITY;
        }
        Ok(split.map(|split| {
            let taken = heaviest.action(space, split.look, split.successes).0;
            [taken > split.most, taken <= split.most].map(|upper| {
                let added = split.side(space, upper);
                let known =
                    mixture.iter().filter(|(_, _, policy)| obeys(policy, split.look, &added));
                let known = known.map(|(_, figures, policy)| (*figures, policy.clone())).collect();
                let mut restrictions = node.restrictions.clone();
                restrictions.push(added);
                restrictions.sort_by_key(|each| (each.layer, each.row));
                Node { restrictions, known, ..*node }
            })
        }))
    }

    /// Returns the mixture to branch on. If `rounds` is set or the mixture is empty, it also looks
    /// for valid designs nearby.
    fn round(
        &mut self,
        dual: &Mixed,
        restrictions: &[Restriction],
        rounds: bool,
    ) -> Result<Vec<(f64, Figures, Arc<Policy>)>, Cancelled> {
        let (space, is_root, mut mixture) =
            (self.space, restrictions.is_empty(), dual.mixture.clone());
        if rounds || mixture.is_empty() {
            let cheapest = space.cheapest(dual.multipliers, restrictions, Side::Upper, is_root)?;
            let starts = &mixture[..mixture.len().min(if is_root { 3 } else { 1 })];
            round(space, dual, &cheapest, starts, &mut self.best);
            self.work += 4.0 * space.work();
            if mixture.is_empty() {
                let traced = follow(space, &cheapest);
                mixture.push((1.0, traced.figures, Arc::new(traced.policy)));
            }
        }
        space.control.check().map(|()| mixture)
    }

    fn solve(&mut self, node: &mut Node, rounds: bool) -> Result<Mixed, Cancelled> {
        let (space, is_root) = (self.space, node.restrictions.is_empty());
        // A lower bound need not be far more precise than the gap, but rounding needs good
        // multipliers.
        let gap = if is_root { 5e-4 } else { 1.0 - node.bound / self.best.value };
        let tolerance = if rounds { gap.min(1e-3) / 50.0 } else { gap.min(1e-2) / 10.0 };
        let tolerance = tolerance.max(TOLERANCE / 10.0).max(self.best.tolerance / 30.0);
        let (most, radius) = (space.last_row(usize::MAX) as f64, if is_root { 0.02 } else { 0.06 });
        let work = space.work() + RESTRICTION_WORK * node.restrictions.len() as f64;
        let ascent = Ascent { form: space.form, horizon: space.horizon(), most, tolerance, radius };
        let dual =
            ascent.maximize(node.multipliers, std::mem::take(&mut node.known), |multipliers| {
                self.work += work;
                column(space, multipliers, &node.restrictions, is_root, &mut self.best)
            })?;
        node.bound = node.bound.max(dual.bound);
        Ok(dual)
    }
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
