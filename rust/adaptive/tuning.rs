//! The prices at which a knapsack is bounded.

use super::Search;
use super::choices::Outcome;
use super::dual::{Ascent, Cheapest, Dual};
use super::effort::Stop;
use super::prices::Prices;
use crate::form::{Figures, Form};

/// The prices are tuned on the thresholds this close to the cheapest.
const NEAR: usize = 2;

/// Good prices for one first stage. No proof rests on them, so a part of the choices will do.
pub fn tune(search: &Search, outcomes: &[Outcome], start: Prices) -> Result<Dual<()>, Stop> {
    let Search { space, region, effort, .. } = *search;
    let (first, thresholds) = (outcomes[0].look.n, space.thresholds(start));
    let mut menus: Vec<Vec<Figures>> = Vec::new();
    for outcome in outcomes {
        let mut menu: Vec<_> = outcome.stops().map(|stop| stop.figures).collect();
        effort.spend(outcome.stages(
            |_| true,
            |stage| {
                let threshold = thresholds[first + stage.size];
                let near = threshold.saturating_sub(NEAR)..=threshold + NEAR;
                menu.extend(near.map(|threshold| stage.figures(threshold)));
            },
        ))?;
        menus.push(menu);
    }
    let most = space.most_observations();
    let ascent = Ascent { form: space.form, region, effort, most, tolerance: 1e-7, radius: 0.05 };
    ascent.maximize(start, Vec::new(), |prices| {
        let mut figures = Figures { observations: first as f64, ..Figures::default() };
        for menu in &menus {
            let mut cheapest = (f64::INFINITY, Figures::default());
            for entry in menu {
                if prices.cost(entry) < cheapest.0 {
                    cheapest = (prices.cost(entry), *entry);
                }
            }
            figures = figures + cheapest.1;
            effort.spend(2 * menu.len())?;
        }
        Ok(Cheapest { cost: prices.cost(&figures), figures, design: (), cutoff: f64::INFINITY })
    })
}

/// The central prices, then others with the multipliers of the bounds scaled up and down.
pub fn spread_of_prices(form: &Form, dual: &Dual<()>, cost: f64) -> Vec<Prices> {
    const LOG_FACTORS: [f64; 8] = [0.03, 0.08, 0.18, 0.4, 0.9, 2.0, 5.0, 14.0];
    let stake = |bound: usize| dual.multipliers[bound] * form.bounds[bound].limit;
    let mut order: Vec<usize> = (0..form.bounds.len()).collect();
    order.sort_by(|&a, &b| stake(b).total_cmp(&stake(a)));
    let mut directions: Vec<Vec<(usize, f64)>> =
        order.iter().flat_map(|&bound| [vec![(bound, 1.0)], vec![(bound, -1.0)]]).collect();
    if let [one, other, ..] = order[..] {
        let signs = [(1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (-1.0, -1.0)];
        directions.extend(signs.map(|(a, b)| vec![(one, a), (other, b)]));
    }
    let mut spread = vec![dual.prices];
    for log_factor in LOG_FACTORS {
        for direction in &directions {
            let mut prices = dual.prices;
            for &(index, sign) in direction {
                let (bound, multiplier) = (form.bounds[index], dual.multipliers[index]);
                // A bound that is slack at the centre must still be able to prune.
                let floor = if bound.limit > 0.0 { 0.02 * cost.abs() / bound.limit } else { 1.0 };
                let scale = if sign > 0.0 { multiplier.max(floor) } else { multiplier };
                let factor =
                    if sign * log_factor < -10.0 { 0.0 } else { (sign * log_factor).exp() };
                prices.false_accept += scale * (factor - 1.0) * bound.per_false_accept;
                prices.false_reject += scale * (factor - 1.0) * bound.per_false_reject;
            }
            prices.false_reject = prices.false_reject.max(0.0);
            if form.null.is_some() {
                prices.false_accept = prices.false_accept.max(0.0);
            }
            if !spread.contains(&prices) {
                spread.push(prices);
            }
        }
    }
    spread
}
