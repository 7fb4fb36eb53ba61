//! A lower bound, from designs whose sizes may adapt, and the prices that make it high.
//!
//! To save work, looks are grouped into cells. A look in a cell sees the observations of the cell's
//! upper end and, for a bound, pays for those of its lower end.

use super::goal::{Point, Prices, clip};
use super::masses::{Sweep, Triple, add};
use super::sizes::{Sizes, Span};
use super::state::{Effort, Setting, Stopped};

/// With more stages than this, the limit on them adds too little to the bound to be worth its work.
const MANY_STAGES: usize = 24;

pub struct Relaxation<'a> {
    setting: &'a Setting<'a>,
    sizes: Sizes,
    /// The stages that are solved one by one, or `None` if they are taken as unlimited.
    layers: Option<usize>,
    cells: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Pricing,
    BoundWithinHorizon,
    BoundOnAll,
}

impl<'a> Relaxation<'a> {
    /// With the finest cells, none narrower than a share `width`, that take about `steps` to solve.
    pub fn new(setting: &'a Setting, mut width: f64, steps: usize) -> Self {
        let mut sizes = setting.sizes;
        let fitting = sizes.looks_within(setting.horizon());
        let layers = if sizes.waiting.stages > 0 || sizes.stages <= MANY_STAGES {
            Some(sizes.stages.min(fitting + 1))
        } else {
            // With stages to spare, a longer one can be split in two.
            sizes.largest = sizes.largest.min(2 * sizes.smallest - sizes.unit);
            None
        };
        let mut relaxation = Self { setting, sizes, layers, cells: Vec::new() };
        loop {
            relaxation.divide(width);
            if relaxation.steps() <= steps || width > 0.25 {
                return relaxation;
            }
            width *= 1.25;
        }
    }

    fn divide(&mut self, width: f64) {
        let (unit, horizon) = (self.sizes.unit, self.setting.horizon());
        let first = self.sizes.look(0).low;
        self.cells.clear();
        let mut high = horizon;
        while high > first {
            let extra = (width * high.max(horizon / 30) as f64) as usize / unit * unit;
            let low = high.saturating_sub(extra).max(first + unit);
            self.cells.push(Span { low, high });
            high = low - unit;
        }
        self.cells.extend((first <= horizon).then_some(Span::at(first)));
    }

    fn steps(&self) -> usize {
        let sweep = |cell: &Span| {
            let rows = cell.high.min(self.sizes.largest.saturating_add(2 * (cell.high - cell.low)));
            2 * rows * self.setting.rows[cell.high].len()
        };
        self.cells.iter().map(sweep).sum::<usize>() * self.layers.map_or(1, |n| n.max(2) - 1)
    }

    /// The figures of the cheapest design that takes at least one stage.
    fn solve(&self, prices: Prices, purpose: Purpose, effort: &Effort) -> Result<Triple, Stopped> {
        let (sizes, rows) = (&self.sizes, &self.setting.rows);
        let beyond = sizes.beyond(self.setting.horizon());
        let goes_beyond = purpose == Purpose::BoundOnAll && !beyond.is_empty();
        let cheaper = |a: Triple, b: Triple| if prices.cost(b) < prices.cost(a) { b } else { a };
        let stopping = |stage: usize, cell: &Span| -> Vec<Triple> {
            let paid = if purpose == Purpose::Pricing { cell.high } else { cell.low };
            let stops = sizes.waiting.stops(stage, cell.high);
            let may_leave =
                goes_beyond && stage < sizes.stages && sizes.before(beyond, 1).meets(*cell);
            let value = |&mass: &Triple| {
                let stop = prices.stop(mass, paid, stops);
                if may_leave { cheaper(stop, prices.told(mass, beyond.low)) } else { stop }
            };
            rows[cell.high].masses.iter().map(value).collect()
        };
        let mut later: Vec<Vec<Triple>> = Vec::new();
        for stage in (1..=self.layers.unwrap_or(1)).rev() {
            let mut values: Vec<_> = self.cells.iter().map(|cell| stopping(stage, cell)).collect();
            for (target, &cell) in self.cells.iter().enumerate() {
                let source = if self.layers.is_some() { &later } else { &values };
                let Some(source) = source.get(target) else { break };
                let mut sweep = Sweep::new(&rows[cell.high], source.iter().copied());
                let origins = sizes.before(cell, 1);
                for (origin, values) in self.cells.iter().zip(&mut values).skip(target) {
                    if origins.meets(*origin) {
                        effort.spend(3 * sweep.descend(rows, origin.high))?;
                        for (value, &going_on) in values.iter_mut().zip(sweep.values()) {
                            *value = cheaper(*value, going_on);
                        }
                    }
                }
            }
            later = values;
        }
        let firsts =
            self.cells.iter().zip(later).filter(|(cell, _)| cell.meets(self.setting.sizes.look(0)));
        let straight_out = (goes_beyond && beyond.meets(self.setting.sizes.look(0)))
            .then(|| prices.told([1.0; 3], beyond.low));
        let totals = firsts.map(|(_, values)| values.into_iter().fold([0.0; 3], add));
        Ok(totals.chain(straight_out).fold([f64::INFINITY, 0.0, 0.0], cheaper))
    }

    /// No valid design that takes a stage has a smaller objective.
    pub fn bound(&self, purpose: Purpose, effort: &Effort) -> Result<f64, Stopped> {
        let prices = self.setting.prices;
        Ok(bound_from(self.setting, prices.cost(self.solve(prices, purpose, effort)?)))
    }

    /// The bound is quasi-concave in the prices, so each trial rules out a half-plane of them.
    pub fn best_prices(&self) -> Prices {
        let goal = self.setting.goal;
        let [x, y] = goal.extent().map(|error| 300.0 * self.setting.horizon() as f64 / error);
        let mut region = vec![[-x, 0.0], [x, 0.0], [x, y], [-x, y]];
        let mut best = (0.0, Prices::default());
        for _ in 0..80 {
            let Some(centre) = centroid(&region) else { break };
            let prices = Prices(centre);
            let Ok(totals) = self.solve(prices, Purpose::Pricing, &self.setting.effort) else {
                break;
            };
            let (bound, corner) = goal.floor(prices, prices.cost(totals));
            if bound > best.0 {
                best = (bound, prices);
            }
            let downhill = [corner[0] - totals[1], corner[1] - totals[2]];
            let fall = |point: &Point| downhill[0] * point[0] + downhill[1] * point[1];
            region = clip(&region, downhill, fall(&centre));
            let reach = |point: &Point| (point[0] - centre[0]).abs() + (point[1] - centre[1]).abs();
            if region.iter().all(|point| reach(point) < 2e-3 * (centre[0].abs() + centre[1])) {
                break;
            }
        }
        best.1
    }
}

fn bound_from(setting: &Setting, cost: f64) -> f64 {
    let prices = setting.prices;
    let rounding = 1e-11 * (cost.abs() + prices.0[0].abs() + prices.0[1]);
    setting.goal.floor(prices, if cost.is_finite() { cost - rounding } else { cost }).0
}

/// A bound for designs with a decision that waits, from those that may take the other at any time.
///
/// Adaptive sizes can hurry through the stages in order to decide, so with many stages this is the
/// higher bound: it keeps the decision that waits at one number of observations.
pub fn bound_by_last_look(
    setting: &Setting,
    purpose: Purpose,
    effort: &Effort,
) -> Result<f64, Stopped> {
    let Setting { sizes, rows, .. } = setting;
    let (first, horizon) = (sizes.look(0).low, setting.horizon());
    let cost_from = |mut sweep: Sweep<1>| {
        for n in (first..=sweep.n).rev().step_by(sizes.unit) {
            effort.spend(5 * sweep.descend(rows, n))?;
            let costs = sweep.values().iter().zip(setting.stopping(n, sizes.waiting.early));
            sweep = Sweep::new(&rows[n], costs.map(|([a], b)| [a.min(b)]));
        }
        Ok(sweep.values().as_flattened().iter().sum::<f64>())
    };
    let mut least = f64::INFINITY;
    let is_counted = sizes.waiting.stages > 0;
    let earliest = sizes.look(if is_counted { sizes.stages - 1 } else { 0 }).low;
    for n in (setting.shortest.max(earliest).min(horizon)..=horizon).step_by(sizes.unit) {
        let stops = sizes.waiting.stops(if n >= earliest { sizes.stages } else { 0 }, n);
        let costs = setting.stopping(n, stops).map(|cost| [cost]);
        least = least.min(cost_from(Sweep::new(&rows[n], costs))?);
    }
    if purpose == Purpose::BoundOnAll {
        least = least.min(cost_from(setting.told_beyond())?);
    }
    Ok(bound_from(setting, least))
}

fn centroid(polygon: &[Point]) -> Option<Point> {
    let (&origin, rest) = polygon.split_first()?;
    let (mut area, mut moment) = (0.0, [0.0; 2]);
    for pair in rest.windows(2) {
        let [a, b] = [pair[0], pair[1]].map(|point| [point[0] - origin[0], point[1] - origin[1]]);
        let part = (a[0] * b[1] - a[1] * b[0]).abs();
        area += part;
        moment = [0, 1].map(|axis| moment[axis] + part * (a[axis] + b[axis]) / 3.0);
    }
    (area > 0.0).then(|| [0, 1].map(|axis| origin[axis] + moment[axis] / area))
}
