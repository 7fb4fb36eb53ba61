//! Backward induction over a grid, at given prices.
//!
//! A state's value is its cost, over its probability under the coin. It is small far from the band
//! on either side, and is taken as 0 outside a window, which can only lower a bound.
//!
//! A decision that must wait would leave the values large on one side. So they leave out the wait
//! of the candidates that lie on that side: those pay it when the study starts, and get back what is
//! left of it if they stop early.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::grid::{Grid, Look, is_too_far, is_too_near};
use super::laws::{Laws, Row};
use super::order::{Choice, in_order};
use super::strip::Strip;
use crate::control::{Cancelled, Control};
use crate::dp::block::{hull, overlap};
use crate::dp::grid::Cell;
use crate::rates::prices::Prices;
use crate::rates::settings::{
    DOMINATED, LOOK_WORK, NARROW_LEAD, ORDER_WORK, PAIR_WORK, SPARE_STATES, TARGETS_TOGETHER,
    WINDOW,
};
use crate::rates::standard_form::Figures;
use crate::simd::{InstructionSet, with_lanes};
use crate::stops::Stops;

/// What leaving the window gains is below this many times the cost at its edge.
const EDGE: f64 = 10.0;

/// What a design does at a look: it rejects below the `band` and accepts above it.
#[derive(Debug, Clone)]
pub struct Decision {
    pub layer: usize,
    pub n: usize,
    pub band: Range<usize>,
    /// The next stage has the size `usual`, except at these runs of states.
    pub usual: usize,
    pub sizes: Vec<(Range<usize>, usize)>,
}

/// What an induction is for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Bound,
    Design(Shape<'a>),
}

/// What a design may not choose.
#[derive(Clone, Copy, Default)]
pub struct Shape<'a> {
    /// The bands of the first looks, where they are not to be chosen.
    pub bands: &'a [Range<usize>],
    /// A last row, and the successes from which it accepts.
    pub last: Option<(usize, usize)>,
    /// Acceptance needs at least this share of successes.
    pub least_share: f64,
    pub orders_conditional_sizes: bool,
}

#[derive(Default)]
pub struct Induced {
    /// For a bound: no design of the grid costs less, and none with each first stage.
    pub cost: f64,
    pub first_stages: Vec<(Cell, f64)>,
    /// For a design: its figures, and its decision at each look of the grid.
    pub figures: Figures,
    pub decisions: Vec<Decision>,
    /// About the number of multiplications.
    pub work: f64,
}

/// A look at which a stage may end.
struct Target {
    cell: Cell,
    wait: f64,
    /// From a state that cannot reach these, the decision is settled and the stage gains nothing.
    core: Range<usize>,
    /// Whether it has values for the states that cannot reach the core, too.
    is_whole: bool,
    /// Its values, as they have been rolled back to the row `at`.
    at: usize,
    values: Strip,
    /// On its own row: the observations, false accepts and false rejects that are still to come.
    figures: [Strip; 3],
}

/// The least cost of going on from some states, and the index of the target that gives it.
struct Offers {
    costs: Strip,
    targets: Strip,
    work: usize,
}

pub struct Induction<'a> {
    pub laws: &'a Laws,
    pub grid: &'a Grid,
    pub prices: Prices,
    pub purpose: Purpose<'a>,
    /// About the cost of the best design, which says what is negligible.
    pub scale: f64,
    pub control: &'a Control,
}

/// One look, as it is being decided.
struct Step<'a> {
    of: &'a Induction<'a>,
    look: &'a Look,
    row: &'a Row,
    wait: f64,
    /// The states that get a value, and those of them that might go on.
    span: Range<usize>,
    window: Range<usize>,
}

impl Target {
    fn beyond(cell: Cell) -> Self {
        let (values, figures) = Default::default();
        Self { cell, wait: 0.0, core: 0..usize::MAX, is_whole: true, at: cell.row, values, figures }
    }

    /// The states of the row `n` that can reach its core.
    fn reached_from(&self, n: usize) -> Range<usize> {
        self.core.start.saturating_sub(self.cell.row - n)..self.core.end
    }
}

impl Induction<'_> {
    pub fn run(&self) -> Result<Induced, Cancelled> {
        let (grid, mut induced, mut row) = (self.grid, Induced::default(), None);
        let layers = grid.looks.iter().map(|look| look.layer).max().unwrap_or(0);
        let mut pools = grid.pools(layers, Target::beyond);
        for (index, look) in grid.looks.iter().enumerate().rev() {
            self.control.check()?;
            let (pool, sizes) =
                (&mut pools[grid.pool_after(look.layer)], grid.pattern.sizes(look.layer));
            pool.drain(..pool.partition_point(|to| is_too_far(look.cell, to.cell, &sizes)));
            let later = pool.partition_point(|to| to.cell.row >= look.cell.row);
            let step = self.step(index, &pool[..later], &mut row);
            let allowed = pool.partition_point(|to| !is_too_near(look.cell, to.cell, &sizes));
            let offers = step.offers(&mut pool[..allowed]);
            induced.work += (offers.work + LOOK_WORK + 20 * step.span.len()) as f64;
            let target = match self.purpose {
                Purpose::Bound => step.cheapest(&offers),
                Purpose::Design(shape) => {
                    let band = index.checked_sub(1).and_then(|index| shape.bands.get(index));
                    step.designed(&pool[..allowed], &offers, band, shape, &mut induced)
                }
            };
            if index == 0 {
                let cost = |to: &Target| (to.cell, step.going_on(to, &(0..1)).at(0));
                induced.first_stages = pool[..allowed].iter().map(cost).collect();
                induced.cost = offers.costs.values.first().copied().unwrap_or(f64::INFINITY);
                let [observations, false_accept, false_reject] =
                    target.figures.map(|each| each.at(0));
                induced.figures = Figures { observations, false_accept, false_reject };
                break;
            }
            if !grid.pattern.repeats && grid.looks[index - 1].layer < look.layer {
                *pool = Vec::new();
            } else if grid.pattern.waiting.observations == 0 {
                step.drop_dominated(pool, allowed);
            }
            pools[look.layer - 1].push(target);
        }
        induced.decisions.reverse();
        Ok(induced)
    }

    /// After a short stage only the states near the band are needed, and their ratios follow from
    /// the `row` before. Otherwise it becomes the whole row.
    fn step<'a>(
        &'a self,
        index: usize,
        targets: &[Target],
        row: &'a mut Option<Arc<Row>>,
    ) -> Step<'a> {
        let (laws, look) = (self.laws, &self.grid.looks[index]);
        let (n, wait) = (look.cell.row, (look.wait as f64).min(self.longest_wait()));
        let likely = laws.likely(n);
        let is_designed = matches!(self.purpose, Purpose::Design(_));
        if look.lead > NARROW_LEAD
            || targets.is_empty()
            || index == 0
            || is_designed && !self.grid.is_chain
        {
            let row = &**row.insert(laws.row(n));
            let mut step = Step { of: self, look, row, wait, span: likely.clone(), window: likely };
            step.narrow_to_the_doubt();
            return step;
        }
        let mut window = targets.iter().fold(0..0, |all, to| hull(&all, &to.reached_from(n)));
        if let Purpose::Design(Shape { bands: bands @ [_, ..], .. }) = self.purpose {
            let near = bands[index.saturating_sub(2)..index].iter();
            window = near.fold(window, |all, band| {
                hull(&all, &(band.start.saturating_sub(1)..band.end + 1))
            });
        }
        if self.grid.pattern.waiting.applies() {
            window = likely.clone();
        }
        let widened = |states: &Range<usize>, by: usize| {
            states.start.saturating_sub(by)..states.end.saturating_add(by).min(n + 1)
        };
        let (span, window) =
            (overlap(&widened(&window, look.lead), &likely), overlap(&window, &likely));
        let derived = row.take().and_then(|above| {
            let (size, held) = (above.n.checked_sub(n)?, above.states());
            let states = held.start..held.end.saturating_sub(size);
            let is_enough =
                size <= NARROW_LEAD && states.start <= span.start && span.end <= states.end;
            let states = overlap(&states, &widened(&span, SPARE_STATES));
            is_enough.then(|| above.rolled_back(n, &laws.stage(size), &states))
        });
        let row = row.insert(Arc::new(
            derived.unwrap_or_else(|| laws.part(n, &widened(&span, SPARE_STATES))),
        ));
        Step { of: self, look, row, wait, span, window }
    }

    /// Whether the candidates below the coin, and those above it, must wait for their decision.
    fn sides_that_wait(&self) -> [bool; 2] {
        let early = self.grid.pattern.waiting.early;
        [!early.reject, !early.accept]
    }

    /// A bound needs values of at least 0, so what a stop gets back must not pass its error's price.
    fn longest_wait(&self) -> f64 {
        let (prices, sides) =
            ([self.prices.false_accept, self.prices.false_reject], self.sides_that_wait());
        let longest = |side: usize| {
            let weight = self.laws.weights[side];
            if weight.law == side { prices[side] / weight.factor } else { 0.0 }
        };
        match (self.purpose, sides) {
            (Purpose::Bound, [true, false]) => longest(0),
            (Purpose::Bound, [false, true]) => longest(1),
            _ => f64::INFINITY,
        }
    }
}

impl Step<'_> {
    /// Adds so many observations at `states`: `for_waiting` ones for the candidates that wait.
    #[inline(always)]
    fn charge(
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
    fn charge_stage(&self, costs: &mut Strip, target: &Target, states: &Range<usize>) {
        let size = (target.cell.first - self.look.cell.first) as f64;
        self.charge(costs, size, size + target.wait - self.wait, states);
    }

    /// The costs of going on to `target`, once it is rolled back to `states`.
    #[inline(always)]
    fn going_on(&self, target: &Target, states: &Range<usize>) -> Strip {
        let mut costs = target.values.part(states);
        self.charge_stage(&mut costs, target, states);
        costs
    }

    /// The costs of accepting and of rejecting, which are infinite where they must wait.
    #[inline(always)]
    fn stopping(&self) -> [Strip; 2] {
        let (Stops { accept, reject }, prices) = (self.look.stops, self.of.prices);
        [(0, accept, prices.false_accept), (1, reject, prices.false_reject)].map(
            #[inline(always)]
            |(law, is_allowed, price)| {
                let mut costs =
                    Strip::filled(&self.span, if is_allowed { 0.0 } else { f64::INFINITY });
                costs.add(price, &self.row.ratios[law], &self.span);
                self.charge(&mut costs, 0.0, -self.wait, &self.span);
                costs
            },
        )
    }

    /// Leaves in the window only the states at which either decision might cost something.
    fn narrow_to_the_doubt(&mut self) {
        let (Induction { laws, prices, scale, .. }, row) = (self.of, self.row);
        let stake = |s: usize, side: usize, price: f64| {
            let weight = laws.weights[side];
            let waiting = self.look.wait as f64 * weight.factor * row.ratios[weight.law].at(s);
            (price * row.ratios[side].at(s) + waiting) * row.coin.at(s)
        };
        let matters = |&s: &usize| {
            stake(s, 0, prices.false_accept).min(stake(s, 1, prices.false_reject)) > WINDOW * scale
        };
        let (Range { start, end }, crossing) = (self.span.clone(), self.crossing());
        let stride = self.span.len() / 48 + 1;
        let low = (start..crossing).step_by(stride).find(matters).unwrap_or(crossing);
        let high = (crossing..end).rev().step_by(stride).find(matters).unwrap_or(crossing);
        self.window = overlap(&(low.saturating_sub(stride)..high + stride), &self.span);
        // Outside it a state might go on for less than it stops for, so a bound counts it as free.
        if let Purpose::Bound = self.of.purpose {
            self.span = self.window.clone();
        }
    }

    /// Rolls the `targets` back to this row, and finds the best for each state of the window.
    fn offers(&self, targets: &mut [Target]) -> Offers {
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
        with_lanes!(InstructionSet::best(), _Lanes => for (target, index) in targets.iter_mut().zip(first..) {
            if !target.values.values.is_empty() {
                // Most targets were last rolled back to the same row.
                stage.take_if(|(at, _)| *at != target.at);
                let (_, law) = stage.get_or_insert_with(|| (target.at, self.of.laws.stage(target.at - n)));
                offers.work += kept.len() * law.values.len().min(target.values.values.len() + kept.len());
                target.values = target.values.rolled_back(law, kept);
            }
            (target.at, offers.work) = (n, offers.work + PAIR_WORK + 8 * kept.len());
            let states = if is_whole && target.is_whole { self.window.clone() } else { overlap(&self.window, &target.reached_from(n)) };
            offers.take(&self.going_on(target, &states), std::iter::repeat(index as f64));
        });
        offers
    }

    /// Lets go of the furthest targets while they do no better than the nearest. For a bound, the
    /// nearest takes over what little they gain.
    fn drop_dominated(&self, pool: &mut Vec<Target>, allowed: usize) {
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

    /// The first state from which accepting errs less dearly than rejecting.
    fn crossing(&self) -> usize {
        let (prices, middle) = (self.of.prices, self.of.laws.coin * self.look.cell.row as f64);
        let rejects = |s: usize| {
            let accept = prices.false_accept * self.row.ratios[0].at(s);
            let reject = prices.false_reject * self.row.ratios[1].at(s);
            accept > reject || accept == reject && s as f64 <= middle
        };
        let Range { mut start, mut end } = self.span;
        while start < end {
            let middle = start.midpoint(end);
            (start, end) = if rejects(middle) { (middle + 1, end) } else { (start, middle) };
        }
        start
    }

    fn target(&self, values: Strip, band: &Range<usize>, figures: [Strip; 3]) -> Target {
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
    fn cheapest(&self, offers: &Offers) -> Target {
        with_lanes!(InstructionSet::best(), _Lanes => {
            let ([mut values, reject], crossing) = (self.stopping(), self.crossing());
            values.values.iter_mut().zip(&reject.values).for_each(|(own, &other)| *own = own.min(other));
            let goes_on = |&s: &usize| offers.costs.at(s) < values.at(s);
            let start = self.window.clone().find(goes_on).map_or(crossing, |s| s.min(crossing));
            let end = self.window.clone().rfind(goes_on).map_or(crossing, |s| crossing.max(s + 1));
            let pairs = values.over_mut(&self.window).iter_mut().zip(&offers.costs.values);
            pairs.for_each(|(own, &other)| *own = if other < *own { other } else { *own });
            self.target(values, &(start..end), Default::default())
        })
    }

    /// The states that go on: all from the first that gains by it to the last, and any beside
    /// them that would lose more by the decision which the order leaves.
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
            // The running maximum takes out rounding, and the ratios of states that cannot occur.
            let rising = |most: &mut f64, s: usize| {
                *most = most.max((accepts.at(s) / self.row.ratios[0].at(s)).clamp(0.0, 1.0));
                Some(*most)
            };
            let costs = self.going_on(target, &self.window);
            let cost = |s: usize| match is_weighed(s) {
                true => costs.at(s) * self.row.coin.at(s),
                false => f64::from(index != usual) * EDGE * WINDOW * self.of.scale,
            };
            let conditional_sizes = states.clone().scan(0.0, rising).collect();
            Choice { conditional_sizes, costs: states.clone().map(cost).collect() }
        };
        *work += (offers.work + ORDER_WORK * states.len() * targets.len()) as f64;
        in_order(&targets.par_iter().enumerate().map(choice).collect::<Vec<_>>())
    }

    /// The look's values and figures for a regular design, whose decision goes into `induced`.
    fn designed(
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
        // Any other error would lie outside the span, and go uncounted.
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
                let is_ordered = shape.orders_conditional_sizes && layer == 1;
                let choices = self.choices(targets, offers, usual, &inside, is_ordered, &mut induced.work);
                runs = choices.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect();
            }
            let mut states = inside.start..inside.start;
            for (count, index) in runs.into_iter().filter(|run| run.0 > 0) {
                states = states.end..states.end + count;
                for (own, ahead) in figures.iter_mut().zip(self.ahead(&targets[index], &states, &mut induced.work)) {
                    own.add(1.0, &ahead, &states);
                }
                if index != usual {
                    sizes.push((states.clone(), targets[index].cell.row - n));
                }
            }
            let mut values = figures[0].part(span);
            values.add(self.of.prices.false_accept, &figures[1], span);
            values.add(self.of.prices.false_reject, &figures[2], span);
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
