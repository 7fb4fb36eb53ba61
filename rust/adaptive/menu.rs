//! The choices for one outcome of a first stage that are cheap enough to matter.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::choices::{Choice, Outcome};
use super::effort::{Effort, Stop};
use super::prices::Prices;
use super::space::ESCAPE;

/// Outcomes with more choices than this are rare ones. Theirs are listed only while needed.
const CROWD: usize = 400;

pub struct Menu<'a> {
    pub outcome: Outcome<'a>,
    effort: &'a Effort<'a>,
    centre: Prices,
    /// The least cost at the central prices: of any choice, and with each size.
    pub least: f64,
    least_by_size: Vec<f32>,
    /// Cheapest first. These are all the choices up to `listed_to` above the least.
    choices: Rc<[Choice]>,
    listed_to: f64,
    /// Once the menu is crowded, the least cost of any choice at each of the prices.
    crowd_floors: Option<Vec<f64>>,
}

impl<'a> Menu<'a> {
    /// `thresholds` are the cheapest at `centre`.
    pub fn new(
        outcome: Outcome<'a>,
        centre: Prices,
        thresholds: &[usize],
        effort: &'a Effort<'a>,
    ) -> Result<Self, Stop> {
        let first = outcome.look.n;
        let mut least_by_size = vec![f32::INFINITY; thresholds.len() - first];
        let stops = outcome.stops().map(|stop| cost(centre, &outcome, &stop));
        let mut least = stops.fold(f64::INFINITY, f64::min);
        effort.spend(outcome.stages(
            |_| true,
            |stage| {
                let cost = centre.cost(&stage.figures(thresholds[first + stage.size]));
                least_by_size[stage.size] = (cost as f32).next_down();
                least = least.min(cost);
            },
        ))?;
        let (choices, listed_to, crowd_floors) = ([].into(), f64::NEG_INFINITY, None);
        Ok(Self { outcome, effort, centre, least, least_by_size, choices, listed_to, crowd_floors })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.choices[..]) + size_of_val(&self.least_by_size[..])
    }

    /// Cheapest first, every choice within `allowance` of the cheapest, and perhaps more.
    pub fn choices(&mut self, allowance: f64) -> Result<Rc<[Choice]>, Stop> {
        if self.listed_to < allowance {
            self.list(allowance, usize::MAX)?;
        }
        Ok(self.choices.clone())
    }

    /// Frees the memory of a crowded menu.
    pub fn shed(&mut self) {
        if self.crowd_floors.is_some() {
            (self.choices, self.listed_to) = ([].into(), f64::NEG_INFINITY);
        }
    }

    /// At each of `prices`, a floor under the costs of the choices within `allowance`.
    pub fn floors(
        &mut self,
        prices: &[Prices],
        allowance: f64,
        thresholds: &OnceCell<Vec<Vec<usize>>>,
    ) -> Result<Vec<f64>, Stop> {
        if let Some(floors) = &self.crowd_floors {
            return Ok(floors.clone());
        }
        let (outcome, space) = (self.outcome, self.outcome.space);
        let mut floors = vec![f64::INFINITY; prices.len()];
        let mut admit = |choice: &Choice| {
            for (floor, &at) in floors.iter_mut().zip(prices) {
                *floor = floor.min(cost(at, &outcome, choice));
            }
        };
        // Listing a little more than is needed spares the next passes the work.
        if self.listed_to >= allowance
            || self.list(2.0 * allowance, CROWD)?
            || self.list(allowance, CROWD)?
        {
            let within = |c: &&Choice| cost(self.centre, &outcome, c) <= self.least + allowance;
            self.choices.iter().take_while(within).for_each(admit);
            self.effort.spend(2 * prices.len() * self.choices.len())?;
            return Ok(floors);
        }
        outcome.stops().for_each(|stop| admit(&stop));
        let thresholds =
            thresholds.get_or_init(|| prices.iter().map(|&at| space.thresholds(at)).collect());
        let steps = outcome.stages(
            |_| true,
            |stage| {
                for ((floor, at), by_total) in floors.iter_mut().zip(prices).zip(thresholds) {
                    let cheapest = stage.figures(by_total[outcome.look.n + stage.size]);
                    *floor = floor.min(at.cost(&cheapest));
                }
            },
        );
        self.effort.spend(steps + 6 * prices.len() * self.least_by_size.len())?;
        self.crowd_floors = Some(floors.clone());
        Ok(floors)
    }

    /// Lists the choices within `allowance` of the cheapest, unless there are more than `crowd`.
    fn list(&mut self, allowance: f64, crowd: usize) -> Result<bool, Stop> {
        let (outcome, centre, most) = (self.outcome, self.centre, self.least + allowance);
        let mut choices: Vec<_> = outcome.stops().collect();
        let crowded = Cell::new(false);
        let steps = outcome.stages(
            |size| !crowded.get() && f64::from(self.least_by_size[size]) <= most,
            |stage| {
                choices.extend(stage.choices(centre, most));
                crowded.set(choices.len() > crowd);
            },
        );
        self.effort.spend(steps + 100 * choices.len())?;
        if !crowded.get() {
            let cost = |choice: &Choice| cost(centre, &outcome, choice);
            choices.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
            (self.choices, self.listed_to) = (choices.into(), allowance);
        }
        Ok(!crowded.get())
    }
}

/// The false acceptance that a choice could add, were that to help: an escape may accept any part
/// of the bad candidates.
pub fn spare(outcome: &Outcome, choice: &Choice) -> f64 {
    if choice.action == ESCAPE { outcome.masses()[1] } else { 0.0 }
}

fn cost(prices: Prices, outcome: &Outcome, choice: &Choice) -> f64 {
    prices.cost(&choice.figures) + prices.false_accept.min(0.0) * spare(outcome, choice)
}
