//! Turns the cheapest design at the best multipliers into a valid one that costs little more.
//!
//! The design misses the bounds a little, one way or the other. The effects of changes at
//! different states nearly add up, so choosing them is a knapsack problem, which a beam search
//! solves from the largest change down. Further rounds of smaller changes correct what the sum got
//! wrong.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rayon::prelude::*;

use super::incumbent::{Incumbent, LEAST_NULL_MASS, rises};
use super::multiplier_set::MultiplierSet;
use super::multipliers::Multipliers;
use super::policy::{Policy, Trace, trace};
use super::settings::FINE_GAP;
use super::settings::repair::{
    BEAM, CHANGES_OF_A_STATE, LEAST_CHANGE, MENDING_SIZES, MOST_ROUNDS, STATES_OF_A_SCALE,
};
use super::space::{Cheapest, Look, Space, kind};
use super::standard_form::Figures;
use crate::control::Cancelled;
use crate::dp::block::hull;
use crate::dp::restriction::{ACCEPT, Action, REJECT};

/// The actions at all states of a look, and what follows from those that go on.
struct Row {
    actions: Vec<Action>,
    /// A range of indices that includes every state that goes on.
    going_on: Range<usize>,
    to_go: Vec<Figures>,
}

/// Actions for more states than the design reaches.
struct Plan<'a> {
    space: &'a Space<'a>,
    cheapest: &'a Cheapest<'a>,
    start: &'a Policy,
    rows: BTreeMap<Look, Row>,
    /// Whether to keep the conditional type I errors of a two-stage test in rising order.
    keeps_order: bool,
}

/// The other actions at one state, each with what it adds to the figures.
struct Changes {
    look: Look,
    successes: usize,
    options: Vec<(Action, Figures)>,
    /// The log to base 2 of the weighted errors that the best option moves. `dearness` is that
    /// option's cost for each unit moved.
    octave: i32,
    dearness: f64,
}

/// Offers valid designs near `start`. States that `start` does not reach take the `cheapest`
/// actions.
pub fn repair(
    space: &Space,
    cheapest: &Cheapest,
    start: &Policy,
    multiplier_set: &MultiplierSet,
    best: &mut Incumbent,
) {
    let plan = |keeps_order| Plan { space, cheapest, start, rows: BTreeMap::new(), keeps_order };
    improve(plan(false), multiplier_set, best);
    // Keeping the order leaves far fewer changes, but with a small alpha few designs keep it by
    // luck.
    if space.pattern.orders_conditional_errors(space.form) {
        improve(plan(true), multiplier_set, best);
    }
}

fn improve(mut plan: Plan, multiplier_set: &MultiplierSet, best: &mut Incumbent) {
    let (space, cheapest, multipliers) = (plan.space, plan.cheapest, plan.cheapest.multipliers);
    let bound = space.form.region.bound(multipliers, cheapest.cost, f64::INFINITY);
    let is_over = |best: &Incumbent| {
        space.control.check().is_err() || bound >= best.cutoff() || best.gap(bound) <= FINE_GAP
    };
    if is_over(best) {
        return;
    }
    let (mut traced, mut largest) = (plan.trace(), f64::INFINITY);
    let hopeless = multiplier_set.hopeless(space.form, bound, space.most_observations());
    let mut shortfall = f64::INFINITY;
    for _ in 0..MOST_ROUNDS {
        if is_over(best) {
            return;
        }
        let Ok(changes) = plan.changes(&traced, largest) else { return };
        let effects = |state: &Changes| state.options.iter().map(|option| option.1).collect();
        let effects: Vec<Vec<Figures>> = changes.iter().map(effects).collect();
        let (chosen, expected) =
            multiplier_set.choose(space.form, &effects, traced.figures, &hopeless, BEAM);
        // A later round would only have fewer changes to choose from.
        if largest.is_finite()
            && changes.iter().zip(&chosen).all(|(state, &at)| at == state.options.len())
        {
            return;
        }
        for (state, option) in changes.iter().zip(chosen) {
            if let Some(&(action, _)) = state.options.get(option) {
                let index = state.successes - space.window(state.look).start;
                let row = plan.row(state.look);
                (row.actions[index], row.going_on) =
                    (action, hull(&row.going_on, &(index..index + 1)));
            }
        }
        traced = plan.trace();
        best.offer(space, &traced.policy, &traced.figures);
        let miss = weighted_errors(multipliers, &(traced.figures - expected));
        if space.form.meets_bounds(&expected) {
            // Changes that interact miss by about their own effect, so allow only smaller ones.
            largest =
                if miss > 1e-12 * cheapest.cost.abs() { miss.min(largest / 2.0) } else { return };
        } else {
            // The changes fell short. Try more of the same scale while the shortfall shrinks.
            let left =
                ((space.form.objective(&traced.figures) / bound - 1.0) * cheapest.cost).abs();
            if left > 0.9 * std::mem::replace(&mut shortfall, left)
                && left > FINE_GAP * cheapest.cost.abs()
            {
                return;
            }
            largest = (miss + left).min(largest);
        }
    }
}

fn goes_on(action: &Action) -> bool {
    kind(*action) == 1
}

/// The conditional type I error of an outcome, or NaN if it is too rare to be kept in order.
fn conditional_error(space: &Space, look: Look, s: usize, figures: &Figures) -> f64 {
    let bad = space.masses.row(look.n).at(s)[1];
    if bad > LEAST_NULL_MASS { figures.false_accept / bad } else { f64::NAN }
}

fn weighted_errors(multipliers: Multipliers, change: &Figures) -> f64 {
    (multipliers.false_accept * change.false_accept).abs()
        + (multipliers.false_reject * change.false_reject).abs()
}

impl Plan<'_> {
    fn row(&mut self, look: Look) -> &mut Row {
        self.rows.entry(look).or_insert_with(|| {
            let window = self.space.window(look);
            let mut actions = vec![REJECT; window.len()];
            self.cheapest.fill(look, window.start, &mut actions);
            self.start.overlay(look, window.start, &mut actions);
            let end = actions.iter().rposition(goes_on).map_or(0, |last| last + 1);
            let going_on = actions[..end].iter().position(goes_on).unwrap_or(end)..end;
            Row { actions, going_on, to_go: Vec::new() }
        })
    }

    fn trace(&mut self) -> Trace {
        if self.keeps_order {
            self.mend_order();
        }
        let space = self.space;
        trace(space, |look, first, actions| {
            // A rare state can lead wholly outside the window, to no states at all.
            let window = space.window(look);
            let start = first.clamp(window.start, window.end) - window.start;
            actions.copy_from_slice(&self.row(look).actions[start..][..actions.len()]);
        })
    }

    /// Where a conditional type I error falls, takes the cheapest nearby stage size at which it
    /// rises.
    fn mend_order(&mut self) {
        let (space, multipliers, unit) =
            (self.space, self.cheapest.multipliers, self.space.pattern.unit);
        let look = space.pattern.after(Look::START, self.row(Look::START).actions[0] as usize);
        let (sizes, mut highest) = (space.sizes_from(look, space.horizon()), 0.0);
        for (index, s) in space.window(look).enumerate() {
            let own = self.row(look).actions[index];
            let mut option = |size: usize| {
                self.row(space.pattern.after(look, size));
                let figures = self.figures(look, size as Action)(s);
                let probability = conditional_error(space, look, s, &figures);
                rises(highest, probability).then_some((
                    multipliers.cost(&figures),
                    size as Action,
                    probability,
                ))
            };
            if goes_on(&own) {
                let (own, reach) = (own as usize, MENDING_SIZES * unit);
                let near = (own.saturating_sub(reach)..=own + reach).step_by(unit);
                let mended = option(own).or_else(|| {
                    let options = near.filter(|size| sizes.contains(size)).filter_map(option);
                    options.min_by(|a, b| a.0.total_cmp(&b.0))
                });
                let actions = &mut self.row(look).actions[index..];
                match mended {
                    Some((_, size, probability)) => {
                        (actions[0], highest) = (size, probability.max(highest))
                    }
                    None if space.stops(look).accept => return actions.fill(ACCEPT),
                    None => return,
                }
            }
        }
    }

    /// Whether `action` leaves an outcome's conditional type I error between those of its
    /// neighbours.
    fn is_in_order(&self, look: Look, s: usize, action: Action) -> bool {
        let (actions, window) = (&self.rows[&look].actions, self.space.window(look));
        let probability =
            |s, action| conditional_error(self.space, look, s, &self.figures(look, action)(s));
        let [below, above] = [s.wrapping_sub(1), s + 1].map(|s| {
            if window.contains(&s) { probability(s, actions[s - window.start]) } else { f64::NAN }
        });
        let own = probability(s, action);
        rises(below, own) && rises(own, above)
    }

    /// What each state of `look` would add with `action`, if every sequence to it got there.
    fn figures(&self, look: Look, action: Action) -> impl Fn(usize) -> Figures {
        let (space, size, own) = (self.space, action as usize, self.space.masses.row(look.n));
        let next = goes_on(&action).then(|| {
            (space.masses.row(look.n + size), &self.rows[&space.pattern.after(look, size)])
        });
        move |s| {
            let (mut figures, index) = (Figures::default(), s - own.start);
            let Some((masses, next)) = next else {
                return match action {
                    REJECT => Figures { false_reject: own.good[index], ..figures },
                    _ => Figures { false_accept: own.bad[index], ..figures },
                };
            };
            figures.observations = own.weight[index] * f64::from(action);
            space.masses.spread((s, look.n), size, &masses.window(), |total, share| {
                let index = total - masses.start;
                match next.actions[index] {
                    REJECT => figures.false_reject += share * masses.good[index],
                    ACCEPT => figures.false_accept += share * masses.bad[index],
                    _ => figures = figures + next.to_go[index - next.going_on.start] * share,
                }
            });
            figures
        }
    }

    /// Works out what follows each state of the `pending` looks, and of all that they lead to.
    fn look_ahead(&mut self, mut pending: BTreeSet<Look>) -> Result<(), Cancelled> {
        let (space, mut looks) = (self.space, Vec::new());
        while let Some(look) = pending.pop_first() {
            space.control.check()?;
            let row = self.row(look);
            let sizes = row.actions[row.going_on.clone()].chunk_by(|a, b| a == b).map(|run| run[0]);
            pending
                .extend(sizes.filter(goes_on).map(|size| space.pattern.after(look, size as usize)));
            looks.push(look);
        }
        for apart in looks.chunk_by(|a, b| a.layer == b.layer && !space.pattern.repeats).rev() {
            let to_go = |&look: &Look| {
                let row = &self.rows[&look];
                let first = space.window(look).start + row.going_on.start;
                let mut to_go = Vec::with_capacity(row.going_on.len());
                for run in row.actions[row.going_on.clone()].chunk_by(|a, b| a == b) {
                    let start = first + to_go.len();
                    to_go.extend((start..start + run.len()).map(self.figures(look, run[0])));
                }
                to_go
            };
            let rows: Vec<Vec<Figures>> = apart.par_iter().with_min_len(32).map(to_go).collect();
            for (look, to_go) in apart.iter().zip(rows) {
                self.row(*look).to_go = to_go;
            }
            space.control.check()?;
        }
        Ok(())
    }

    /// The actions near a state's own that keep the order with the actions of its neighbours.
    fn alternatives(&self, look: Look, actions: &[Action], index: usize) -> Vec<Action> {
        let (space, pattern) = (self.space, &self.space.pattern);
        let below = index.checked_sub(1).map_or(REJECT, |index| actions[index]);
        let (own, above) = (actions[index], actions.get(index + 1).copied().unwrap_or(ACCEPT));
        if own == REJECT && above == REJECT
            || own == ACCEPT && below == ACCEPT
            || own == below && own == above && pattern.smallest == pattern.largest
        {
            return Vec::new();
        }
        let (stops, unit, mut options) = (space.stops(look), pattern.unit, Vec::new());
        options.extend((below == REJECT && above != REJECT && stops.reject).then_some(REJECT));
        options.extend((above == ACCEPT && below != ACCEPT && stops.accept).then_some(ACCEPT));
        if let Some(size) = [own, below, above].into_iter().find(goes_on) {
            let (size, sizes) = (size as usize, space.sizes_from(look, space.last_row(look.layer)));
            let steps = std::iter::successors(Some(unit), |step| {
                Some((step + step / 2 + 1).next_multiple_of(unit))
            });
            let steps = steps.take_while(|&step| step <= 3 * unit + size / 6);
            let near =
                steps.flat_map(|step| [size.saturating_sub(step), size + step]).chain([size]);
            options.extend(near.filter(|size| sizes.contains(size)).map(|size| size as Action));
        }
        options.retain(|&action| action != own);
        options
    }

    /// The cheapest changes at each scale of effect up to `largest`, from the largest down.
    fn changes(&mut self, traced: &Trace, largest: f64) -> Result<Vec<Changes>, Cancelled> {
        let (space, multipliers) = (self.space, self.cheapest.multipliers);
        let least = LEAST_CHANGE * self.cheapest.cost.abs();
        let (mut states, mut ahead) = (Vec::new(), BTreeSet::new());
        for (look, reached) in &traced.reached[1..] {
            space.control.check()?;
            ahead.insert(*look);
            let (own, masses) = (&self.rows[look].actions, space.masses.row(look.n));
            for s in reached.states.clone() {
                let (share, [_, bad, good]) = (reached.share(s), masses.at(s));
                if share
                    * (multipliers.false_accept.abs() * bad).min(multipliers.false_reject * good)
                    > least
                {
                    let actions = self.alternatives(*look, own, s - masses.start);
                    let sizes = actions.iter().filter(|action| goes_on(action));
                    ahead.extend(sizes.map(|&size| space.pattern.after(*look, size as usize)));
                    states.extend((!actions.is_empty()).then_some((*look, s, share, actions)));
                }
            }
        }
        self.look_ahead(ahead)?;
        let dearness =
            |change: &Figures| multipliers.cost(change) / weighted_errors(multipliers, change);
        let weigh = |(look, successes, share, actions): (Look, usize, f64, Vec<Action>)| {
            let own = self.rows[&look].actions[successes - space.window(look).start];
            let before = self.figures(look, own)(successes);
            let change =
                |action| (action, (self.figures(look, action)(successes) - before) * share);
            let is_allowed = |&action: &Action| {
                !self.keeps_order || look.layer == 1 && self.is_in_order(look, successes, action)
            };
            let mut options: Vec<_> = actions.into_iter().filter(is_allowed).map(change).collect();
            options.retain(|(_, change)| {
                (least..=largest).contains(&weighted_errors(multipliers, change))
            });
            options.sort_by(|a, b| dearness(&a.1).total_cmp(&dearness(&b.1)));
            options.truncate(CHANGES_OF_A_STATE);
            let (_, best) = *options.first()?;
            Some(Changes {
                look,
                successes,
                options,
                octave: weighted_errors(multipliers, &best).log2().floor() as i32,
                dearness: dearness(&best),
            })
        };
        let mut all: Vec<Changes> =
            states.into_par_iter().with_min_len(64).filter_map(weigh).collect();
        all.sort_unstable_by(|a, b| {
            let order = b.octave.cmp(&a.octave).then(a.dearness.total_cmp(&b.dearness));
            order.then_with(|| (a.look, a.successes).cmp(&(b.look, b.successes)))
        });
        let mut rank = (i32::MAX, 0);
        all.retain(|state| {
            rank = (state.octave, if state.octave == rank.0 { rank.1 + 1 } else { 0 });
            rank.1 < STATES_OF_A_SCALE
        });
        Ok(all)
    }
}
