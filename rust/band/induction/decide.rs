//! What a regular design does at one look, and the figures that follow.

use std::ops::Range;

use rayon::prelude::*;

use super::{Decision, Induced, Offers, Shape, Step, Target};
use crate::band::grid::Look;
use crate::band::order::{Choice, in_order};
use crate::band::strip::Strip;
use crate::dp::block::overlap;
use crate::rates::settings::band::{ORDER_WORK, PAIR_WORK, WINDOW};
use crate::simd::{InstructionSet, with_lanes};

/// What a state gains by leaving the window is less than this many times the cost at its edge.
const EDGE: f64 = 10.0;

impl Step<'_> {
    /// The states that go on: all from the first that gains by doing so to the last. Neighbouring
    /// states join them if the decision that the order forces on them would cost more.
    #[inline(always)]
    fn band(&self, offers: &Offers) -> Range<usize> {
        let ([accept, reject], window, coin) = (&self.stopping(), &self.window, &self.row.coin);
        let gain = |s: usize, stop: &Strip| {
            if window.contains(&s) { stop.at(s) - offers.costs.at(s) } else { 0.0 }
        };
        // Leaving the window is free, which must not tempt the states at its edges.
        let gains = |&s: &usize| {
            let gain = gain(s, accept).min(gain(s, reject));
            gain > 0.0
                && (coin.values.is_empty() || gain * coin.at(s) > EDGE * WINDOW * self.of.scale)
        };
        let first = window.clone().find(gains);
        let Range { start, end } = match first.zip(first.and_then(|_| window.clone().rfind(gains)))
        {
            Some((first, last)) => first..last + 1,
            // With nothing to gain, the decision that need not wait is taken wherever it can be.
            None if !self.look.stops.accept => window.end..window.end,
            None if !self.look.stops.reject => window.start..window.start,
            None => self.crossing()..self.crossing(),
        };
        let start = (window.start..start)
            .rev()
            .take_while(|&s| gain(s, reject) > 0.0)
            .last()
            .unwrap_or(start);
        start
            ..(end..window.end).take_while(|&s| gain(s, accept) > 0.0).last().map_or(end, |s| s + 1)
    }

    /// For each of `states`, the index of its target.
    fn choices(
        &self,
        targets: &[Target],
        offers: &Offers,
        usual: usize,
        states: &Range<usize>,
        is_ordered: bool,
        work: &mut f64,
    ) -> Vec<usize> {
        let is_weighed = |s: usize| self.window.contains(&s) && offers.targets.at(s) >= 0.0;
        if !is_ordered {
            return states
                .clone()
                .map(|s| if is_weighed(s) { offers.targets.at(s) as usize } else { usual })
                .collect();
        }
        let choice = |(index, target): (usize, &Target)| {
            let law = self.of.laws.stage(target.cell.row - self.look.cell.row);
            let accepts = target.figures[1].rolled_back(&law, states);
            // The running maximum removes falls that come from rounding or from impossible states.
            let rising = |most: &mut f64, s: usize| {
                *most = most.max((accepts.at(s) / self.row.ratios[0].at(s)).clamp(0.0, 1.0));
                Some(*most)
            };
            let costs = self.going_on(target, &self.window);
            let cost = |s: usize| match is_weighed(s) {
                true => costs.at(s) * self.row.coin.at(s),
                false => f64::from(index != usual) * EDGE * WINDOW * self.of.scale,
            };
            let conditional_errors = states.clone().scan(0.0, rising).collect();
            Choice { conditional_errors, costs: states.clone().map(cost).collect() }
        };
        *work += (offers.work + ORDER_WORK * states.len() * targets.len()) as f64;
        in_order(&targets.par_iter().enumerate().map(choice).collect::<Vec<_>>())
    }

    /// The look's values and figures for a regular design, whose decision goes into `induced`.
    pub fn designed(
        &self,
        targets: &[Target],
        offers: &Offers,
        given: Option<&Range<usize>>,
        shape: Shape,
        induced: &mut Induced,
    ) -> Target {
        let (Look { layer, stops, hurry, .. }, n, span) =
            (*self.look, self.look.cell.row, &self.span);
        let Range { mut start, mut end } = match (given, shape.last) {
            _ if layer == 0 => 0..1,
            (Some(band), _) => band.clone(),
            (None, Some((row, threshold))) if row == n => threshold..threshold,
            _ => with_lanes!(InstructionSet::best(), _Lanes => self.band(offers)),
        };
        // An error at a state outside the span would go uncounted, so keep the thresholds inside.
        (start, end) = (start.clamp(span.start, span.end), end.clamp(span.start, span.end));
        end = if stops.accept {
            end.max((shape.least_share * n as f64).ceil() as usize)
        } else {
            n + 1
        };
        start = if stops.reject { start.min(end) } else { 0 };
        if targets.is_empty() {
            start = end;
        }
        let (band, inside) = (start..end, overlap(&(start..end), span));

        with_lanes!(InstructionSet::best(), _Lanes => {
            let mut figures = [(); 3].map(#[inline(always)] |()| Strip::filled(span, 0.0));
            figures[1].add(1.0, &self.row.ratios[0], &(end..span.end));
            figures[2].add(1.0, &self.row.ratios[1], &(span.start..start));
            for stopped in [span.start..start, end..span.end] {
                self.charge(&mut figures[0], 0.0, -self.wait, &stopped);
            }
            let usual = targets.iter().rposition(|to| to.cell.row == n + hurry).unwrap_or(0);
            let (mut sizes, mut runs) = (Vec::new(), vec![(inside.len(), 0)]);
            if targets.len() > 1 {
                let is_ordered = shape.orders_conditional_errors && layer == 1;
                let choices =
                    self.choices(targets, offers, usual, &inside, is_ordered, &mut induced.work);
                runs = choices.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect();
            }
            let mut states = inside.start..inside.start;
            for (count, index) in runs.into_iter().filter(|run| run.0 > 0) {
                states = states.end..states.end + count;
                for (own, ahead) in
                    figures.iter_mut().zip(self.ahead(&targets[index], &states, &mut induced.work))
                {
                    own.add(1.0, &ahead, &states);
                }
                if index != usual {
                    sizes.push((states.clone(), targets[index].cell.row - n));
                }
            }
            let mut values = figures[0].part(span);
            values.add(self.of.multipliers.false_accept, &figures[1], span);
            values.add(self.of.multipliers.false_reject, &figures[2], span);
            let target = self.target(values, &band, figures);
            induced.decisions.push(Decision { layer, n, band, usual: hurry, sizes });
            target
        })
    }

    /// The figures of `states` if they go on to `target`.
    #[inline(always)]
    fn ahead(&self, target: &Target, states: &Range<usize>, work: &mut f64) -> [Strip; 3] {
        let law = self.of.laws.stage(target.cell.row - self.look.cell.row);
        *work += (3 * (states.len() * law.values.len() + PAIR_WORK)) as f64;
        let mut figures = target.figures.each_ref().map(|each| each.rolled_back(&law, states));
        self.charge_stage(&mut figures[0], target, states);
        figures
    }
}
