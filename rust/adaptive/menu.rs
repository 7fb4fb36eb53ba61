//! The choices for one outcome of a first stage that are cheap enough to matter.
//!
//! More data never raises the least cost of the errors. So a stretch of sizes costs at least the
//! observations of its first and the errors of its last, which rules out most sizes unseen.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::choices::{Choice, Outcome};
use crate::rates::multiplier_set::{MultiplierSet, Partial};
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::two_stage::{CROWD, KEPT};
use crate::rates::standard_form::Figures;

#[derive(Clone)]
pub struct Menu<'a> {
    pub outcome: Outcome<'a>,
    centre: Multipliers,
    /// The least cost of any choice at the central multipliers.
    pub least: f64,
    /// Every choice that costs at most `listed_to` more than the least, cheapest first.
    choices: Arc<[Choice]>,
    listed_to: f64,
    /// The smallest allowance that is known to admit too many choices to list.
    crowded_from: f64,
    /// The least cost of any choice at each of the multipliers, computed once for all clones.
    crowd_floors: Arc<OnceLock<Vec<f64>>>,
}

fn stretches(outcome: &Outcome) -> impl Iterator<Item = RangeInclusive<usize>> + use<> {
    let (sizes, unit) = (outcome.sizes(), outcome.space.pattern.unit);
    let from = move |first: usize| {
        let last = first + (first / unit).isqrt() / 2 * unit;
        (first <= *sizes.end()).then(|| first..=last.min(*sizes.end()))
    };
    std::iter::successors(from(*outcome.sizes().start()), move |stretch| from(stretch.end() + unit))
}

/// The least cost of any choice, at each of `multipliers`.
fn least_costs(outcome: &Outcome, multipliers: &[Multipliers]) -> Vec<f64> {
    let (space, first, weight) = (outcome.space, outcome.look.n, outcome.masses()[0]);
    let stop = |&at: &Multipliers| {
        outcome.stops().fold(f64::INFINITY, |least, stop| stop.partial(outcome).cost(at).min(least))
    };
    let mut floors: Vec<f64> = multipliers.iter().map(stop).collect();
    let (mut stages, mut leads) = (outcome.stages(), vec![0; multipliers.len()]);
    // For each stretch: the multipliers at which it might hold the cheapest choice, each with a
    // lower bound and the `lead` of its threshold.
    let (mut live, mut doubts): (Vec<usize>, _) = ((0..multipliers.len()).collect(), Vec::new());
    for sizes in stretches(outcome) {
        let (observations, bad) = (weight * *sizes.start() as f64, outcome.masses()[1]);
        live.retain(|&at| observations + multipliers[at].false_accept.min(0.0) * bad < floors[at]);
        if live.is_empty() {
            break;
        }
        let (stage, mut doubt) = (stages.of(*sizes.end()), Vec::with_capacity(live.len()));
        for &at in &live {
            let figures = stage.figures(space.masses.threshold(
                first + sizes.end(),
                multipliers[at],
                &mut leads[at],
            ));
            floors[at] = floors[at].min(multipliers[at].cost(&figures));
            doubt.push((at, multipliers[at].cost(&Figures { observations, ..figures }), leads[at]));
        }
        doubts.push((sizes, doubt));
    }
    for (sizes, mut doubt) in doubts {
        let observations = weight * *sizes.start() as f64;
        for size in sizes.rev().step_by(space.pattern.unit).skip(1) {
            doubt.retain(|&(at, bound, _)| bound < floors[at] - 1e-15 * floors[at].abs());
            if doubt.is_empty() {
                break;
            }
            let stage = stages.of(size);
            for (at, bound, lead) in &mut doubt {
                let figures =
                    stage.figures(space.masses.threshold(first + size, multipliers[*at], lead));
                floors[*at] = floors[*at].min(multipliers[*at].cost(&figures));
                *bound = multipliers[*at].cost(&Figures { observations, ..figures });
            }
        }
    }
    floors
}

impl<'a> Menu<'a> {
    pub fn new(outcome: Outcome<'a>, centre: Multipliers) -> Self {
        let least = least_costs(&outcome, &[centre])[0];
        let (choices, listed_to, crowd_floors) = ([].into(), f64::NEG_INFINITY, Arc::default());
        Self {
            outcome,
            centre,
            least,
            choices,
            listed_to,
            crowded_from: f64::INFINITY,
            crowd_floors,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.choices[..])
    }

    /// Cheapest first, every choice within `needed` of the cheapest, and perhaps up to `most`.
    pub fn choices(&mut self, needed: f64, most: f64) -> Arc<[Choice]> {
        if self.listed_to < needed.min(most) {
            self.list(most.min(3.0 * needed.max(0.0)), usize::MAX);
        }
        self.choices.clone()
    }

    /// Frees the memory of a long list.
    pub fn shed(&mut self) {
        if self.choices.len() > KEPT {
            (self.choices, self.listed_to) = ([].into(), f64::NEG_INFINITY);
        }
    }

    /// For each pair of multipliers, a lower bound on the costs of the choices within `allowance`
    /// of the cheapest. Those choices are returned too, unless there are more than `CROWD`.
    pub fn floors(
        &mut self,
        multiplier_set: &MultiplierSet,
        allowance: f64,
    ) -> (Vec<f64>, Option<Vec<Partial>>) {
        if self.listed_to >= allowance
            || allowance < self.crowded_from && self.list(allowance, CROWD)
        {
            let partials = self.choices.iter().map(|choice| choice.partial(&self.outcome));
            let is_within = |each: &Partial| each.cost(self.centre) <= self.least + allowance;
            let choices: Vec<Partial> = partials.take_while(is_within).collect();
            return (multiplier_set.floors(choices.iter().copied()), Some(choices));
        }
        let work_out = || least_costs(&self.outcome, &multiplier_set.multipliers);
        (self.crowd_floors.get_or_init(work_out).clone(), None)
    }

    /// The lower bounds that apply if this outcome's errors and observations count as free.
    pub fn free_floors(&self, multiplier_set: &MultiplierSet) -> Vec<f64> {
        multiplier_set
            .floors([Partial { spare: self.outcome.masses()[1], ..Partial::default() }].into_iter())
    }

    /// Lists the choices within `allowance` of the cheapest, unless there are more than `crowd`.
    fn list(&mut self, allowance: f64, crowd: usize) -> bool {
        let (outcome, centre, most) = (self.outcome, self.centre, self.least + allowance);
        let (space, first, [weight, bad, _]) = (outcome.space, outcome.look.n, outcome.masses());
        let (mut choices, mut stages): (Vec<_>, _) = (outcome.stops().collect(), outcome.stages());
        let mut lead = 0;
        for sizes in stretches(&outcome) {
            let observations = weight * *sizes.start() as f64;
            if observations + centre.false_accept.min(0.0) * bad > most {
                break;
            }
            for size in sizes.rev().step_by(space.pattern.unit) {
                let stage = stages.of(size);
                let threshold = space.masses.threshold(first + size, centre, &mut lead);
                if centre.cost(&Figures { observations, ..stage.figures(threshold) }) > most {
                    break;
                }
                choices.extend(stage.choices(centre, threshold, most));
            }
            if choices.len() > crowd {
                self.crowded_from = allowance;
                return false;
            }
        }
        let cost = |choice: &Choice| choice.partial(&outcome).cost(centre);
        choices.sort_unstable_by(|a, b| {
            cost(a).total_cmp(&cost(b)).then((a.action, a.threshold).cmp(&(b.action, b.threshold)))
        });
        (self.choices, self.listed_to) = (choices.into(), allowance);
        true
    }
}
