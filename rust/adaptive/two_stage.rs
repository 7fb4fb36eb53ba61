//! The search for a provably optimal design with two adaptive stages.
//!
//! Each size of the first stage gives a knapsack problem. The work of searching one grows steeply
//! with the distance from its lower bound to the target. So all are searched for a low target
//! first, and the target rises until a design is found. If a knapsack has no design below a target,
//! that target becomes its lower bound. A knapsack that takes too long waits for the next round, so
//! that it does not hold up the others.

use rayon::prelude::*;

use super::first_stages::{self, FirstStage};
use super::knapsack::{Goal, Knapsack};
use crate::control::Cancelled;
use crate::dp::study::Side;
use crate::rates::effort::{Allowance, Effort};
use crate::rates::incumbent::Incumbent;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::two_stage::{
    BATCH, FEW, FIRST_GAP, FIRST_NODES, LEADS, NODES_TO_PREPARE, POOR_GAP, ROUND_NODES, ROUNDINGS,
    WORTH,
};
use crate::rates::space::{Look, Space};
use crate::rates::survey::{Survey, round};
use crate::rates::{Proof, Start};

struct Search<'a, 'b> {
    space: &'a Space<'a>,
    /// At first the survey's multipliers, and then those of the most promising first stage.
    multipliers: Multipliers,
    allowance: Allowance,
    effort: Effort<'a>,
    best: &'b mut Incumbent,
    /// Whether a design past the horizon might beat the best.
    escaped: bool,
    /// Whether a knapsack ran out of time or memory.
    is_cut_short: bool,
}

pub fn run(
    space: Space,
    survey: Option<Survey>,
    start: Start,
    best: &mut Incumbent,
) -> Result<Proof, Cancelled> {
    let (mut proof, multipliers) = (
        Proof { multipliers: start.multipliers, ..Proof::default() },
        space.first_multipliers(start.multipliers),
    );
    let mut is_short = false;
    if let Some(survey) = survey.as_ref().filter(|_| start.may_grow) {
        is_short = dearest_error(&space, survey.furthest_rows()[0], multipliers) > space.horizon();
        // The knapsacks need a longer horizon, but a rounded design within a tolerance may not.
        if is_short && (best.tolerance == 0.0 || survey.gain_beyond()? > best.tolerance / 4.0) {
            return Ok(Proof { is_short, ..proof });
        }
    }
    let (mut firsts, others) = bound_first_stages(&space, survey.as_ref(), multipliers, best)?;
    if is_short && firsts.iter().any(|first| first.bound < best.cutoff()) {
        return Ok(Proof { is_short, ..proof });
    }
    let mut search = Search::new(&space, multipliers, start.allowance, best);
    // The lower bounds hold even if the search is cancelled.
    let _ = search.close_gap(&mut firsts);
    let within = firsts.iter().fold(f64::INFINITY, |least, first| first.bound.min(least));
    (proof.bound, proof.is_complete) = (within.min(others), within >= search.best.cutoff());
    proof.is_short = search.escaped || others < within.min(search.best.cutoff());
    Ok(proof)
}

/// Roughly, the largest sample size that could pay for itself if it removed all risk of error.
fn dearest_error(space: &Space, first_stage: usize, multipliers: Multipliers) -> usize {
    let row = space.masses.row(first_stage);
    let likely = row.window().map(|s| row.at(s)).filter(|masses| masses[0] > 1e-7);
    let loss = |[weight, bad, good]: [f64; 3]| {
        (multipliers.false_accept * bad).min(multipliers.false_reject * good) / weight
    };
    first_stage + (1.05 * likely.map(loss).fold(0.0, f64::max)).min(1e9) as usize
}

/// A lower bound for each first stage, lowest first, and one for all larger first stages. Rounded
/// designs are offered on the way.
fn bound_first_stages<'a>(
    space: &Space,
    survey: Option<&Survey>,
    multipliers: Multipliers,
    best: &mut Incumbent,
) -> Result<(Vec<FirstStage<'a>>, f64), Cancelled> {
    let (horizon, unit, form) = (space.horizon(), space.pattern.unit, space.form);
    let sizes = space.sizes_from(Look::START, horizon);
    let could_win =
        |size: &usize| size == sizes.start() || form.least_objective(*size) < best.value;
    let last = sizes.clone().step_by(unit).take_while(could_win).last().unwrap_or(unit);
    let firsts = first_stages::up_to(space, last, multipliers)?;
    if let Some(survey) = survey {
        let (fine, before) = (Space { rows: vec![last, horizon], ..space.clone() }, best.value);
        for first in firsts.iter().take(ROUNDINGS) {
            let only = &first_stages::between(first.size, first.size);
            round(
                &fine,
                &survey.dual,
                &fine.cheapest(multipliers, only, Side::Upper, true)?,
                &[],
                best,
            );
            if best.value < before || best.gap(first.bound) <= POOR_GAP {
                break;
            }
        }
    }
    let is_open = space.pattern.open || last + unit <= horizon;
    let has_others = is_open && last < *space.pattern.sizes(0).end();
    Ok((firsts, if has_others { form.least_objective(last + unit) } else { f64::INFINITY }))
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(
        space: &'a Space,
        multipliers: Multipliers,
        allowance: Allowance,
        best: &'b mut Incumbent,
    ) -> Self {
        let effort = Effort::new(allowance, WORTH, space.control);
        Self { space, multipliers, allowance, effort, best, is_cut_short: false, escaped: false }
    }

    /// Searches the most promising first stages alone, for an incumbent and for multipliers that
    /// rule out most of the others. Returns the distance above the lower bound that was quick to
    /// search.
    fn lead(&mut self, leads: &mut [FirstStage<'a>]) -> Result<f64, Cancelled> {
        self.pass(leads, f64::INFINITY, None)?;
        leads.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        let Some(knapsack) = leads.first().and_then(|lead| lead.knapsack.as_ref()) else {
            return Ok(0.0);
        };
        let (least, mut easy) = (knapsack.bound, 0.0);
        self.multipliers = knapsack.multipliers();
        while least + easy < self.best.cutoff() && easy < least && !self.must_end() {
            let gap = (2.0 * easy).max(FIRST_GAP * least);
            if self.pass(leads, least + gap, Some(FIRST_NODES / 2))? > FIRST_NODES / 2 {
                break;
            }
            easy = gap;
        }
        // A design that passes the horizon here may still lose to another first stage.
        self.escaped = false;
        Ok(easy)
    }

    fn close_gap(&mut self, firsts: &mut [FirstStage<'a>]) -> Result<(), Cancelled> {
        let leads = LEADS.min(firsts.len());
        let easy = self.lead(&mut firsts[..leads])?;
        if !self.is_spent() {
            first_stages::tighten(
                self.space,
                &mut firsts[leads..],
                self.best.cutoff(),
                self.multipliers,
            )?;
        }
        let mut least =
            firsts[..leads].iter().fold(f64::INFINITY, |least, first| first.bound.min(least));
        for batch in firsts[leads..].chunks_mut(BATCH) {
            if batch[0].bound < least && !self.is_spent() {
                self.pass(batch, least, None)?;
            }
            least = batch.iter().fold(least, |least, first| first.bound.min(least));
        }

        let (mut gap, mut most_nodes) = (easy.max(FIRST_GAP * least), FIRST_NODES);
        // The first gap of this round at which a knapsack took too long.
        let mut unsettled = None;
        loop {
            firsts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
            let bound = firsts.first().map_or(f64::INFINITY, |first| first.bound);
            let live = firsts.partition_point(|first| first.bound < self.best.cutoff());
            let bytes = firsts.iter().flat_map(|first| &first.knapsack).map(Knapsack::bytes);
            let is_full = bytes.sum::<usize>() > self.allowance.memory_bytes;
            if live == 0 || is_full || self.must_end() || !self.effort.pays(self.best, bound, bound)
            {
                return Ok(());
            }
            // Far above the bound, the only question left is whether any design is valid.
            let target = if gap < 100.0 * least { least + gap } else { f64::INFINITY };
            most_nodes = most_nodes.max(ROUND_NODES / live);
            let mut longest = 0;
            for batch in firsts.chunks_mut(BATCH) {
                if batch[0].bound < target.min(self.best.cutoff()) && !self.must_end() {
                    longest = longest.max(self.pass(batch, target, Some(most_nodes))?);
                }
            }
            if longest > most_nodes {
                unsettled.get_or_insert(gap);
            }
            if let Some(first_gap) = unsettled.take_if(|_| target >= self.best.cutoff()) {
                (gap, most_nodes) = (first_gap, most_nodes.saturating_mul(4));
            } else {
                gap *= if longest < FIRST_NODES / 4 || unsettled.is_some() { 2.0 } else { 1.3 };
            }
        }
    }

    fn is_spent(&self) -> bool {
        self.is_cut_short || self.effort.is_spent(self.best.value.is_finite())
    }

    fn must_end(&self) -> bool {
        self.escaped || self.is_spent()
    }

    /// Prepares the knapsacks that are below `target`, searches each for up to `most_nodes` if they
    /// are given, and returns the most that one took.
    fn pass(
        &mut self,
        firsts: &mut [FirstStage<'a>],
        target: f64,
        most_nodes: Option<usize>,
    ) -> Result<usize, Cancelled> {
        let (space, allowance, target) =
            (self.space, self.allowance, target.min(self.best.cutoff()));
        // A few long searches are split, so that they too keep the threads busy.
        let are_few = firsts.iter().filter(|first| first.bound < target).count() < FEW;
        let is_split = are_few && most_nodes > Some(FIRST_NODES);
        let one = |first: &mut FirstStage<'a>| {
            let mut best = self.best.clone();
            let mut goal = Goal::new(target, most_nodes.unwrap_or(0), allowance);
            if first.bound < target && first.knapsack.is_none() {
                let look = Look { layer: 1, n: first.size };
                let knapsack = first.knapsack.insert(Knapsack::new(space, look, self.multipliers)?);
                (first.bound, goal.nodes) = (first.bound.max(knapsack.bound), NODES_TO_PREPARE);
            }
            if let Some(knapsack) = first.knapsack.as_mut().filter(|_| most_nodes.is_some())
                && first.bound < target
            {
                knapsack.search(&mut best, &mut goal, is_split)?;
                if !goal.is_over() {
                    first.bound = first.bound.max(target.min(best.cutoff()));
                }
            }
            Ok((best, goal))
        };
        let mut longest = 0;
        for (best, goal) in
            firsts.par_iter_mut().with_max_len(1).map(one).collect::<Result<Vec<_>, _>>()?
        {
            self.best.merge(best);
            self.escaped |= goal.escaped;
            self.is_cut_short |= goal.is_cut_short;
            self.effort.spend(goal.nodes as f64);
            longest = longest.max(if goal.is_over() { usize::MAX } else { goal.nodes });
        }
        Ok(longest)
    }
}
