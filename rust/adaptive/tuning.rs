//! The prices at which a knapsack is bounded.

use super::Search;
use super::choices::Outcome;
use super::dual::{Ascent, Cheapest, Dual};
use super::effort::Stop;
use super::prices::Prices;
use crate::form::{Figures, Form};

/// The prices are tuned on the thresholds this close to the cheapest.
const NEAR: usize = 2;
/// At this log factor, an error outweighs any observations, or counts for nothing.
const STEEPEST: f64 = 20.0;
const LOG_FACTORS: [f64; 9] = [0.03, 0.08, 0.18, 0.4, 0.9, 2.0, 4.0, 8.0, STEEPEST];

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
    let stake = |bound: usize| dual.multipliers[bound] * form.bounds[bound].limit;
    let mut order: Vec<usize> = (0..form.bounds.len()).collect();
    order.sort_by(|&a, &b| stake(b).total_cmp(&stake(a)));
    let scaled = |log_factors: &[(usize, f64)]| {
        let mut prices = dual.prices;
        for &(index, log_factor) in log_factors {
            let (bound, multiplier) = (form.bounds[index], dual.multipliers[index]);
            // A bound that is slack at the centre must still be able to prune.
            let floor = if bound.limit > 0.0 { 0.02 * cost.abs() / bound.limit } else { 1.0 };
            let scale = if log_factor > 0.0 { multiplier.max(floor) } else { multiplier };
            let rise = if log_factor > -STEEPEST { log_factor.exp_m1() } else { -1.0 };
            prices.false_accept += scale * rise * bound.per_false_accept;
            prices.false_reject += scale * rise * bound.per_false_reject;
        }
        prices.false_reject = prices.false_reject.max(0.0);
        if form.null.is_some() {
            prices.false_accept = prices.false_accept.max(0.0);
        }
        prices
    };
    let mut spread = vec![dual.prices];
    for step in LOG_FACTORS {
        spread
            .extend(order.iter().flat_map(|&bound| [step, -step].map(|by| scaled(&[(bound, by)]))));
        if let [one, other, ..] = order[..] {
            let corners = [(step, -step), (-step, step), (step, step), (-step, -step)];
            spread.extend(corners.map(|(a, b)| scaled(&[(one, a), (other, b)])));
        }
    }
    // Rare outcomes trade the errors at extreme rates, and with next to no observations.
    if let [one, other, ..] = order[..] {
        for lower in (1..16).map(|step| STEEPEST - f64::from(step)) {
            spread.push(scaled(&[(one, STEEPEST), (other, lower)]));
            spread.push(scaled(&[(one, lower), (other, STEEPEST)]));
        }
    }
    spread
}
