//! Bounds on a sum of choices, at many multipliers at once.
//!
//! At any multipliers, the choices still open cost at least the sum of their cheapest. A set of
//! multipliers around the best ones shows when too much or too little of an error is left.

use super::dual::Dual;
use super::multipliers::Multipliers;
use super::standard_form::{Figures, StandardForm};
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

/// With its multiplier scaled by this log factor, an error outweighs any number of observations.
/// With the negative of it, the error is ignored.
const STEEPEST: f64 = 20.0;
const LOG_FACTORS: [f64; 11] = [0.002, 0.01, 0.03, 0.08, 0.18, 0.4, 0.9, 2.0, 4.0, 8.0, STEEPEST];

/// What some choices add up to.
#[derive(Debug, Clone, Copy, Default)]
pub struct Partial {
    pub figures: Figures,
    /// The probability of false acceptance that the choices could still add, if that lowered the
    /// cost.
    pub spare: f64,
}

impl Partial {
    pub fn cost(&self, multipliers: Multipliers) -> f64 {
        multipliers.cost(&self.figures) + multipliers.false_accept.min(0.0) * self.spare
    }
}

#[derive(Clone)]
pub struct MultiplierSet {
    /// A whole number of `Lanes` of multipliers, of which the first pair is the central one.
    pub multipliers: Vec<Multipliers>,
    false_accept: Vec<f64>,
    false_reject: Vec<f64>,
    instruction_set: InstructionSet,
}

impl MultiplierSet {
    /// The central multipliers, then others in which each bound's multiplier is scaled up and down.
    pub fn around<D>(form: &StandardForm, dual: &Dual<D>, cost: f64) -> Self {
        let stake = |bound: usize| dual.by_bound[bound] * form.bounds[bound].limit;
        let mut order: Vec<usize> = (0..form.bounds.len()).collect();
        order.sort_by(|&a, &b| stake(b).total_cmp(&stake(a)));
        let scaled = |log_factors: &[(usize, f64)]| {
            let mut multipliers = dual.multipliers;
            for &(index, log_factor) in log_factors {
                let (bound, multiplier) = (form.bounds[index], dual.by_bound[index]);
                // A bound that is slack at the centre must still be able to prune.
                let floor = if bound.limit > 0.0 { 0.02 * cost.abs() / bound.limit } else { 1.0 };
                let scale = if log_factor > 0.0 { multiplier.max(floor) } else { multiplier };
                let rise = if log_factor > -STEEPEST { log_factor.exp_m1() } else { -1.0 };
                multipliers.false_accept += scale * rise * bound.per_false_accept;
                multipliers.false_reject += scale * rise * bound.per_false_reject;
            }
            multipliers.false_reject = multipliers.false_reject.max(0.0);
            if form.null.is_some() {
                multipliers.false_accept = multipliers.false_accept.max(0.0);
            }
            multipliers
        };
        let mut multipliers = vec![dual.multipliers];
        for step in LOG_FACTORS {
            multipliers.extend(
                order.iter().flat_map(|&bound| [step, -step].map(|by| scaled(&[(bound, by)]))),
            );
            if let [one, other, ..] = order[..] {
                let corners = [(step, -step), (-step, step), (step, step), (-step, -step)];
                multipliers.extend(corners.map(|(a, b)| scaled(&[(one, a), (other, b)])));
            }
        }
        // Rare outcomes trade one error for the other at extreme rates, and for almost no
        // observations.
        if let [one, other, ..] = order[..] {
            for lower in (1..16).map(|step| STEEPEST - f64::from(step)) {
                multipliers.push(scaled(&[(one, STEEPEST), (other, lower)]));
                multipliers.push(scaled(&[(one, lower), (other, STEEPEST)]));
            }
        }
        multipliers.resize(multipliers.len().next_multiple_of(LANES), dual.multipliers);
        let (false_accept, false_reject) =
            multipliers.iter().map(|at| (at.false_accept, at.false_reject)).unzip();
        Self { multipliers, false_accept, false_reject, instruction_set: InstructionSet::best() }
    }

    /// For each pair of multipliers, the cost at or above which no valid design with a maximum
    /// sample size of `most` can beat `target`.
    pub fn hopeless(&self, form: &StandardForm, target: f64, most: f64) -> Vec<f64> {
        self.multipliers.iter().map(|&at| form.region.hopeless_cost(at, target, most)).collect()
    }

    #[inline(always)]
    fn costs<L: Lanes>(&self, at: usize, Partial { figures, spare }: &Partial) -> L {
        let accept = L::load(&self.false_accept, at);
        L::splat(figures.observations)
            + accept * L::splat(figures.false_accept)
            + L::load(&self.false_reject, at) * L::splat(figures.false_reject)
            + accept.min(L::splat(0.0)) * L::splat(*spare)
    }

    /// At each of the multipliers, the least cost of any of `choices`.
    pub fn floors(&self, choices: impl Iterator<Item = Partial>) -> Vec<f64> {
        let mut floors = vec![f64::INFINITY; self.multipliers.len()];
        with_lanes!(self.instruction_set, L => for choice in choices {
            for at in (0..floors.len()).step_by(LANES) {
                self.costs::<L>(at, &choice).min(L::load(&floors, at)).store(&mut floors, at);
            }
        });
        floors
    }

    /// The smallest margin, over all the multipliers, between the `room` and the cost of `sum`. If
    /// a margin is at most `least`, the error holds the index of those multipliers.
    pub fn outlook(&self, sum: &Partial, room: &[f64], least: f64) -> Result<f64, usize> {
        with_lanes!(self.instruction_set, L => {
            let mut tightest = L::splat(f64::INFINITY);
            for at in (0..room.len()).step_by(LANES) {
                tightest = (L::load(room, at) - self.costs::<L>(at, sum)).min(tightest);
                let spare = L::splat(least).below(tightest);
                if spare != u8::MAX {
                    return Err(at + spare.trailing_ones() as usize);
                }
            }
            Ok(tightest.array().into_iter().fold(f64::INFINITY, |a, b| if b < a { b } else { a }))
        })
    }

    /// Reduces `room` by what the errors that are `forced` on a choice cost above its `floors`.
    pub fn charge(&self, room: &mut [f64], forced: &Figures, floors: &[f64]) {
        let forced = &Partial { figures: *forced, spare: 0.0 };
        with_lanes!(self.instruction_set, L => for at in (0..room.len()).step_by(LANES) {
            let (zero, accept) = (L::splat(0.0), L::load(&self.false_accept, at));
            let fall = (L::load(floors, at) - self.costs::<L>(at, forced)).min(zero);
            (L::load(room, at) + zero.if_at_most(accept, fall, zero)).store(room, at);
        });
    }

    /// A beam search for changes that turn the figures `start` into valid and cheap ones, assuming
    /// that their effects add up. It takes at most one change from each list, largest first.
    ///
    /// Returns the index chosen in each list (past the end for no change) and the predicted
    /// figures.
    pub fn choose(
        &self,
        form: &StandardForm,
        effects: &[Vec<Figures>],
        start: Figures,
        hopeless: &[f64],
        width: usize,
    ) -> (Vec<usize>, Figures) {
        let partial = |figures: Figures| Partial { figures, spare: 0.0 };
        let with_none = |list: &[Figures]| [list, &[Figures::default()]].concat();
        let mut rooms = vec![hopeless.to_vec()];
        for list in effects.iter().rev() {
            let floors = self.floors(with_none(list).into_iter().map(partial));
            let later = &rooms[rooms.len() - 1];
            rooms.push(later.iter().zip(floors).map(|(room, floor)| room - floor).collect());
        }
        // Each entry is its outlook, its figures, the entry that it came from, and its option.
        let mut beams = vec![vec![(0.0, start, 0, 0)]];
        for (list, room) in effects.iter().zip(rooms.iter().rev().skip(1)) {
            let (options, mut beam) = (with_none(list), Vec::<(f64, Figures, usize, usize)>::new());
            for (parent, entry) in beams[beams.len() - 1].iter().enumerate() {
                for (option, &change) in options.iter().enumerate().rev() {
                    let figures = entry.1 + change;
                    let worst = beam.get(width - 1).map_or(f64::MIN, |last| last.0);
                    if let Ok(outlook) = self.outlook(&partial(figures), room, worst) {
                        let place = beam.partition_point(|other| other.0 >= outlook);
                        beam.insert(place, (outlook, figures, parent, option));
                        beam.truncate(width);
                    }
                }
            }
            if beam.is_empty() {
                return (Vec::new(), start);
            }
            beams.push(beam);
        }
        let last = &beams[beams.len() - 1];
        let mut index = last.iter().position(|entry| form.meets_bounds(&entry.1)).unwrap_or(0);
        let (figures, mut chosen) = (last[index].1, Vec::new());
        for beam in beams[1..].iter().rev() {
            chosen.push(beam[index].3);
            index = beam[index].2;
        }
        chosen.reverse();
        (chosen, figures)
    }
}
