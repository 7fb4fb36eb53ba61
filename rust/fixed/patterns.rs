//! Goes through every pattern of sizes whose least cost is under the ceiling.
//!
//! Looks are chosen from the last to the first, so that one sweep down the rows serves every place
//! for the look before. A whole span of last looks is probed at once, by seeing the observations of
//! its upper end and paying for those of its lower end. No design in the span costs less, so what
//! fails the probe is dropped for all of it.

use super::masses::Sweep;
use super::plan::offer_single;
use super::sizes::Span;
use super::state::{Best, Setting, Stopped};
use super::thresholds::{Ending, Stage, Thresholds};
use super::{smaller, sum_pairs};
use crate::stops::Stops;

/// Spans with fewer last looks than this are not worth a probe.
const WORTH_PROBING: usize = 4;

/// The search recurses over looks, and could not finish with more than this.
const MOST_LOOKS: usize = 100;

pub struct Patterns<'a> {
    setting: &'a Setting<'a>,
    /// The cost of stopping at each state, at a look that is not the last.
    stopping: Vec<Vec<f64>>,
    thresholds: Thresholds<'a>,
}

/// What to do with the patterns that stay under the ceiling.
enum Use<'a> {
    /// Note where each of their earlier looks falls, taking middle looks in spans of this width.
    Probe(&'a mut [Span], usize),
    Search(Ending),
}

impl<'a> Patterns<'a> {
    pub fn new(setting: &'a Setting, best: &'a mut Best) -> Self {
        let early = setting.sizes.waiting.early;
        let stopping = (0..=setting.horizon()).map(|n| setting.stopping(n, early).collect());
        Self { setting, stopping: stopping.collect(), thresholds: Thresholds::new(setting, best) }
    }

    /// From now on, looks only for designs whose objective is at most `target`.
    pub fn aim_at(&mut self, target: f64) {
        self.thresholds.target = target;
    }

    pub fn best_objective(&self) -> f64 {
        self.thresholds.best.objective
    }

    fn spans(&self, count: usize) -> Result<Vec<Span>, Stopped> {
        if count > MOST_LOOKS {
            return Err(Stopped);
        }
        let within = Span { low: 0, high: self.setting.horizon() };
        Ok((0..count).map(|index| self.setting.sizes.look(index).and(within)).collect())
    }

    /// Finds the best design with `count` looks, and reports progress within `share`.
    pub fn search(&mut self, count: usize, share: (f64, f64)) -> Result<(), Stopped> {
        let spans = self.spans(count)?;
        let mut last = spans[count - 1].and(Span { low: self.setting.shortest, high: usize::MAX });
        let sizes = &self.setting.sizes;
        if count > 1 {
            // A design with only one decision does no better than to take it at its first look.
            while !last.is_empty() && sizes.waiting.stops(count, last.low) != Stops::BOTH {
                last.low += sizes.unit;
            }
        }
        self.thresholds.expect(Ending::LastLook);
        self.divide(last, &spans[..count - 1], share)
    }

    /// Whether a design could win that has `count` looks within the horizon and more after it.
    pub fn could_gain_beyond(&mut self, count: usize) -> Result<bool, Stopped> {
        let Setting { sizes, goal, .. } = self.setting;
        let beyond = sizes.beyond(self.setting.horizon());
        if !beyond.meets(sizes.look(count)) {
            return Ok(false);
        }
        self.thresholds.expect(Ending::Beyond);
        self.thresholds.gains_beyond = false;
        if count == 0 {
            return Ok(self
                .thresholds
                .beats_best(goal.at_best([beyond.low as f64, 0.0, 0.0], 1.0)));
        }
        let (spans, purpose) = (self.spans(count)?, &mut Use::Search(Ending::Beyond));
        match self.place(self.setting.told_beyond(), beyond, &spans, None, purpose) {
            Err(Stopped) if !self.thresholds.gains_beyond => Err(Stopped),
            _ => Ok(self.thresholds.gains_beyond),
        }
    }

    fn divide(&mut self, last: Span, spans: &[Span], share: (f64, f64)) -> Result<(), Stopped> {
        if last.is_empty() || spans.iter().any(|span| span.is_empty()) {
            return Ok(());
        }
        let Setting { sizes, prices, rows, goal, effort, .. } = self.setting;
        effort.control.report(share.0);
        let row = &rows[last.high];
        let stops = sizes.waiting.stops(spans.len() + 1, last.high);
        let costs = row.masses.iter().map(|&m| [prices.cost(prices.stop(m, last.low, stops))]);
        let count = (last.high - last.low) / sizes.unit + 1;
        if count == 1 && spans.is_empty() {
            offer_single(goal, row, &[], stops, self.thresholds.best);
            return effort.spend(10 * row.len());
        } else if count == 1 {
            let purpose = &mut Use::Search(Ending::LastLook);
            return self.place(Sweep::new(row, costs), last, spans, None, purpose).map(|_| ());
        }
        let mut kept = spans.to_vec();
        if count >= WORTH_PROBING && !spans.is_empty() {
            kept.fill(Span::EMPTY);
            let purpose = &mut Use::Probe(&mut kept, count / 8 * sizes.unit);
            self.place(Sweep::new(row, costs), last, spans, None, purpose)?;
        }
        let middle = last.low + count / 2 * sizes.unit;
        let mut halves = [Span { high: middle - sizes.unit, ..last }, Span { low: middle, ..last }];
        // Better designs tend to lie near the best one, and finding them early prunes the rest.
        if self.thresholds.best.looks.iter().flatten().any(|look| look.observations >= middle) {
            halves.reverse();
        }
        let half = share.0.midpoint(share.1);
        self.divide(halves[0], &kept, (share.0, half))?;
        self.divide(halves[1], &kept, (half, share.1))
    }

    /// Places the last of the looks in `spans`, given the costs in `sweep` of a look in `next`.
    /// Returns whether any pattern stayed under the ceiling.
    fn place(
        &mut self,
        mut sweep: Sweep<1>,
        next: Span,
        spans: &[Span],
        later: Option<&Stage>,
        purpose: &mut Use,
    ) -> Result<bool, Stopped> {
        let Setting { sizes, rows, effort, .. } = self.setting;
        let index = spans.len() - 1;
        let span = spans[index].and(sizes.before(next, 1));
        if span.is_empty() {
            return Ok(false);
        }
        let mut any = false;
        let width = match purpose {
            Use::Probe(_, width) if index > 0 => *width,
            _ => 0,
        };
        for n in (span.low..=span.high).rev().step_by(width + sizes.unit) {
            let here = Span { low: n.saturating_sub(width).max(span.low), high: n };
            effort.spend(20 + rows[n].len() + sweep.descend(rows, n))?;
            let going_on = sweep.values().as_flattened();
            if index == 0
                && sum_pairs(&self.stopping[n], going_on, smaller) > self.thresholds.ceiling
            {
                continue;
            }
            let leads_to_look = matches!(purpose, Use::Search(ending) if later.is_some() || *ending == Ending::LastLook);
            let jump = leads_to_look.then(|| self.setting.jump(n, next.low));
            let stage = Stage { row: &rows[n], going_on, jump, later };
            if index > 0 {
                let unpaid = (n - here.low) as f64;
                let stopping = self.stopping[n].iter().zip(&rows[n].masses);
                let stopping = stopping.map(|(cost, mass)| cost - unpaid * mass[0]);
                let costs = stopping.zip(going_on).map(|(a, &b)| [smaller(a, b)]);
                let earlier = Sweep::new(&rows[n], costs);
                if !self.place(earlier, here, &spans[..index], Some(&stage), purpose)? {
                    continue;
                }
            }
            any = true;
            match purpose {
                Use::Probe(kept, _) => kept[index].include(here),
                Use::Search(_) if index == 0 => self.thresholds.search(&stage)?,
                Use::Search(_) => {}
            }
        }
        Ok(any)
    }
}
