//! One look of an induction: what it costs to stop, and to go on to each later look.

use std::ops::Range;

use rayon::prelude::*;

use super::{Induction, Offers, Purpose, Step, Target};
use crate::band::strip::Strip;
use crate::dp::block::{hull, overlap};
use crate::rates::settings::band::{DOMINATED, PAIR_WORK, TARGETS_TOGETHER, WINDOW};
use crate::simd::{InstructionSet, with_lanes};
use crate::stops::Stops;

impl Step<'_> {
    /// Adds the cost of `observations` at `states`. Candidates that wait pay `for_waiting` instead.
    #[inline(always)]
    pub fn charge(
        &self,
        costs: &mut Strip,
        observations: f64,
        for_waiting: f64,
        states: &Range<usize>,
    ) {
        for (weight, waits) in self.of.laws.weights.iter().zip(self.of.sides_that_wait()) {
            let count = if waits { for_waiting } else { observations };
            costs.add(count * weight.factor, &self.row.ratios[weight.law], states);
        }
    }

    /// Adds the observations of the stage that ends at `target`.
    #[inline(always)]
    pub fn charge_stage(&self, costs: &mut Strip, target: &Target, states: &Range<usize>) {
        let size = (target.cell.first - self.look.cell.first) as f64;
        self.charge(costs, size, size + target.wait - self.wait, states);
    }

    /// The costs of going on to `target`, once it is rolled back to `states`.
    #[inline(always)]
    pub fn going_on(&self, target: &Target, states: &Range<usize>) -> Strip {
        let mut costs = target.values.part(states);
        self.charge_stage(&mut costs, target, states);
        costs
    }

    /// The costs of accepting and of rejecting, which are infinite where they must wait.
    #[inline(always)]
    pub fn stopping(&self) -> [Strip; 2] {
        let (Stops { accept, reject }, multipliers) = (self.look.stops, self.of.multipliers);
        [(0, accept, multipliers.false_accept), (1, reject, multipliers.false_reject)].map(
            #[inline(always)]
            |(law, is_allowed, multiplier)| {
                let mut costs =
                    Strip::filled(&self.span, if is_allowed { 0.0 } else { f64::INFINITY });
                costs.add(multiplier, &self.row.ratios[law], &self.span);
                self.charge(&mut costs, 0.0, -self.wait, &self.span);
                costs
            },
        )
    }

    /// Leaves in the window only the states at which either decision might cost something.
    pub fn narrow_to_the_doubt(&mut self) {
        let (Induction { laws, multipliers, scale, .. }, row) = (self.of, self.row);
        let stake = |s: usize, side: usize, multiplier: f64| {
            let weight = laws.weights[side];
            let waiting = self.look.wait as f64 * weight.factor * row.ratios[weight.law].at(s);
            (multiplier * row.ratios[side].at(s) + waiting) * row.coin.at(s)
        };
        let matters = |&s: &usize| {
            stake(s, 0, multipliers.false_accept).min(stake(s, 1, multipliers.false_reject))
                > WINDOW * scale
        };
        let (Range { start, end }, crossing) = (self.span.clone(), self.crossing());
        let stride = self.span.len() / 48 + 1;
        let low = (start..crossing).step_by(stride).find(matters).unwrap_or(crossing);
        let high = (crossing..end).rev().step_by(stride).find(matters).unwrap_or(crossing);
        self.window = overlap(&(low.saturating_sub(stride)..high + stride), &self.span);
        // Outside the window, going on might cost less than stopping, so a bound counts such a
        // state as free.
        if let Purpose::Bound = self.of.purpose {
            self.span = self.window.clone();
        }
    }

    /// Rolls the `targets` back to this row, and finds the best for each state of the window.
    pub fn offers(&self, targets: &mut [Target]) -> Offers {
        if targets.len() <= TARGETS_TOGETHER {
            return self.offers_from(0, targets);
        }
        let chunks = targets.par_chunks_mut(TARGETS_TOGETHER).enumerate();
        let offers = chunks.map(|(index, chunk)| self.offers_from(index * TARGETS_TOGETHER, chunk));
        let merged = offers.reduce_with(|mut all, nearer| {
            all.take(&nearer.costs, nearer.targets.values.iter().copied());
            Offers { work: all.work + nearer.work, ..all }
        });
        merged.expect("there are targets")
    }

    fn offers_from(&self, first: usize, targets: &mut [Target]) -> Offers {
        let (n, is_whole) = (self.look.cell.row, self.row.is_whole());
        let kept = if is_whole { &self.window } else { &self.span };
        let costs = Strip::filled(&self.window, f64::INFINITY);
        let mut offers = Offers { costs, targets: Strip::filled(&self.window, -1.0), work: 0 };
        let mut stage = None;
        with_lanes!(InstructionSet::best(), _Lanes =>
            for (target, index) in targets.iter_mut().zip(first..) {
                if !target.values.values.is_empty() {
                    // Most targets were last rolled back to the same row.
                    stage.take_if(|(at, _)| *at != target.at);
                    let (_, law) = stage
                        .get_or_insert_with(|| (target.at, self.of.laws.stage(target.at - n)));
                    offers.work +=
                        kept.len() * law.values.len().min(target.values.values.len() + kept.len());
                    target.values = target.values.rolled_back(law, kept);
                }
                (target.at, offers.work) = (n, offers.work + PAIR_WORK + 8 * kept.len());
                let states = if is_whole && target.is_whole {
                    self.window.clone()
                } else {
                    overlap(&self.window, &target.reached_from(n))
                };
                offers.take(&self.going_on(target, &states), std::iter::repeat(index as f64));
            }
        );
        offers
    }

    /// Drops the furthest targets while they do no better than the nearest. For a bound, the
    /// nearest is credited with what little they gained, so that the bound stays valid.
    pub fn drop_dominated(&self, pool: &mut Vec<Target>, allowed: usize) {
        let (window, coin, mut dropped) = (&self.window, &self.row.coin, 0);
        while dropped + 1 < allowed && !coin.values.is_empty() {
            let [far, near] =
                [dropped, allowed - 1].map(|index| self.going_on(&pool[index], window));
            let gain = |s: usize| (near.at(s) - far.at(s)).max(0.0);
            if window.clone().map(|s| gain(s) * coin.at(s)).sum::<f64>() > DOMINATED * self.of.scale
            {
                break;
            }
            if let Purpose::Bound = self.of.purpose {
                let core = pool[dropped].reached_from(pool[allowed - 1].cell.row);
                let near = &mut pool[allowed - 1];
                let gains =
                    Strip { start: window.start, values: window.clone().map(gain).collect() };
                near.values.add(-1.0, &gains, window);
                near.core = hull(&near.core, &core);
            }
            dropped += 1;
        }
        pool.drain(..dropped);
    }

    /// The first state at which the weighted error of accepting is below that of rejecting.
    pub fn crossing(&self) -> usize {
        let (multipliers, middle) =
            (self.of.multipliers, self.of.laws.coin * self.look.cell.row as f64);
        let rejects = |s: usize| {
            let accept = multipliers.false_accept * self.row.ratios[0].at(s);
            let reject = multipliers.false_reject * self.row.ratios[1].at(s);
            accept > reject || accept == reject && s as f64 <= middle
        };
        let Range { mut start, mut end } = self.span;
        while start < end {
            let middle = start.midpoint(end);
            (start, end) = if rejects(middle) { (middle + 1, end) } else { (start, middle) };
        }
        start
    }

    pub fn target(&self, values: Strip, band: &Range<usize>, figures: [Strip; 3]) -> Target {
        let waits = self.of.grid.pattern.waiting.applies();
        let core = if waits { 0..usize::MAX } else { band.start.saturating_sub(1)..band.end + 1 };
        Target {
            cell: self.look.cell,
            wait: self.wait,
            core,
            is_whole: self.row.is_whole(),
            at: self.look.cell.row,
            values,
            figures,
        }
    }

    /// The look's values for a bound, where each state takes its cheapest action.
    pub fn cheapest(&self, offers: &Offers) -> Target {
        with_lanes!(InstructionSet::best(), _Lanes => {
            let ([mut values, reject], crossing) = (self.stopping(), self.crossing());
            values.values.iter_mut().zip(&reject.values)
                .for_each(|(own, &other)| *own = own.min(other));
            let goes_on = |&s: &usize| offers.costs.at(s) < values.at(s);
            let start = self.window.clone().find(goes_on).map_or(crossing, |s| s.min(crossing));
            let end = self.window.clone().rfind(goes_on).map_or(crossing, |s| crossing.max(s + 1));
            let pairs = values.over_mut(&self.window).iter_mut().zip(&offers.costs.values);
            pairs.for_each(|(own, &other)| *own = if other < *own { other } else { *own });
            self.target(values, &(start..end), Default::default())
        })
    }
}

impl Offers {
    /// Takes the `costs` that are no higher, so that a tie goes to the nearer target.
    #[inline(always)]
    fn take(&mut self, costs: &Strip, targets: impl Iterator<Item = f64>) {
        let states = costs.states();
        let held = self.costs.over_mut(&states).iter_mut().zip(self.targets.over_mut(&states));
        for (((least, chosen), &cost), target) in held.zip(&costs.values).zip(targets) {
            let is_better = cost <= *least;
            *chosen = if is_better { target } else { *chosen };
            *least = if is_better { cost } else { *least };
        }
    }
}
