//! The multipliers at which a knapsack is bounded.

use super::choices::Outcome;
use crate::control::Cancelled;
use crate::rates::dual::{Ascent, Column, Dual};
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::two_stage::{FAR, LEAST_STAKE, NARROW, RARE_RESULTS, WIDE};
use crate::rates::standard_form::Figures;

/// Good multipliers for one first stage. No proof depends on them, so a subset of the choices will
/// do.
pub fn tune(outcomes: &[Outcome], start: Multipliers) -> Result<Dual<()>, Cancelled> {
    let dual = tune_on(outcomes, start, NARROW)?;
    let is_near = |from: f64, to: f64| (1.0 / FAR..=FAR).contains(&(to / from));
    let Multipliers { false_accept, false_reject } = dual.multipliers;
    if dual.is_valid
        && is_near(start.false_accept, false_accept)
        && is_near(start.false_reject, false_reject)
    {
        return Ok(dual);
    }
    tune_on(outcomes, start, WIDE)
}

fn tune_on(
    outcomes: &[Outcome],
    start: Multipliers,
    (near, dearest): (usize, f64),
) -> Result<Dual<()>, Cancelled> {
    let (space, first) = (outcomes[0].space, outcomes[0].look.n);
    let (unit, rarity) = (space.pattern.unit, space.masses.rarity());
    let mut menus: Vec<Vec<Figures>> = Vec::new();
    for outcome in outcomes {
        space.control.check()?;
        let (weight, stake) =
            (outcome.masses()[0], space.masses.stake(outcome.successes, first, start));
        let mut menu: Vec<_> = outcome.stops().map(|stop| stop.figures).collect();
        let mut least = menu.iter().fold(f64::INFINITY, |least, stop| start.cost(stop).min(least));
        let most = |least: f64| least + dearest * (least + weight * first as f64);
        let (sizes, mut stages, mut lead) = (outcome.sizes(), outcome.stages(), 0);
        let (mut size, stops) = (*sizes.start(), menu.len());
        while size <= *sizes.end() && weight * (size as f64) < most(least) {
            let stage = stages.of(size);
            let threshold = space.masses.threshold(first + size, start, &mut lead);
            let cost = start.cost(&stage.figures(threshold));
            least = least.min(cost);
            if cost <= most(least) {
                menu.extend(
                    (threshold.saturating_sub(near)..=threshold + near).map(|t| stage.figures(t)),
                );
            }
            let fine = (RARE_RESULTS / rarity).min(size as f64 / 30.0) as usize;
            size += if stake > LEAST_STAKE { fine } else { size / 4 }.max(1).next_multiple_of(unit);
        }
        let mut index = 0;
        menu.retain(|entry| {
            index += 1;
            index <= stops || start.cost(entry) <= most(most(least))
        });
        menus.push(menu);
    }
    let ascent = Ascent {
        form: space.form,
        horizon: space.horizon(),
        most: space.most_observations(),
        tolerance: 5e-7,
        radius: 0.05,
    };
    ascent.maximize(start, Vec::new(), |multipliers| {
        space.control.check()?;
        let mut figures = Figures { observations: first as f64, ..Figures::default() };
        for menu in &menus {
            let mut cheapest = (f64::INFINITY, Figures::default());
            for entry in menu {
                if multipliers.cost(entry) < cheapest.0 {
                    cheapest = (multipliers.cost(entry), *entry);
                }
            }
            figures = figures + cheapest.1;
        }
        Ok(Column { cost: multipliers.cost(&figures), figures, design: (), cutoff: f64::INFINITY })
    })
}
