//! A good design, quickly: a walk over sizes that always goes on from the cheapest it has seen.

use std::collections::HashSet;

use super::plan::{Pattern, offer_single};
use super::state::{Best, Setting, Stopped};
use crate::control::Cancelled;

/// Offers the shortest design that stops only at its last look.
pub fn offer_plain(setting: &Setting, best: &mut Best) -> Result<(), Cancelled> {
    let sizes = &setting.sizes;
    for n in (setting.shortest..=setting.horizon()).step_by(sizes.unit) {
        setting.effort.control.check()?;
        if best.objective.is_finite() {
            break;
        }
        if let Some(looks) = sizes.spread(0.5, n) {
            let (earlier, stops) = (&looks[..looks.len() - 1], sizes.waiting.stops(looks.len(), n));
            offer_single(setting.goal, &setting.rows[n], earlier, stops, best);
        }
    }
    Ok(())
}

/// Tries the thresholds of at most `visits` patterns of sizes, and returns the least cost it saw.
pub fn walk(setting: &Setting, visits: usize, best: &mut Best) -> f64 {
    let mut least_cost = f64::INFINITY;
    // A walk that is cut short still leaves its best design.
    let _ = visit(setting, visits, best, &mut least_cost);
    least_cost
}

fn visit(
    setting: &Setting,
    visits: usize,
    best: &mut Best,
    least_cost: &mut f64,
) -> Result<(), Stopped> {
    let (sizes, horizon) = (&setting.sizes, setting.horizon());
    let mut seen = HashSet::new();
    let mut open: Vec<(f64, Vec<usize>)> = Vec::new();
    let mut arrivals = starts(setting);
    for _ in 0..visits {
        for looks in arrivals {
            let ends_well = looks.last().is_some_and(|n| (setting.shortest..=horizon).contains(n));
            if ends_well && sizes.allows(&looks) && seen.insert(looks.clone()) {
                open.push((Pattern::new(setting, &looks)?.least_cost, looks));
            }
        }
        let cheapest = (0..open.len()).min_by(|&a, &b| open[a].0.total_cmp(&open[b].0));
        let Some((cost, looks)) = cheapest.map(|index| open.swap_remove(index)) else { break };
        *least_cost = least_cost.min(cost);
        if cost <= setting.goal.ceiling(setting.prices, best.objective, horizon as f64) {
            Pattern::new(setting, &looks)?.improve(best)?;
        }
        arrivals = neighbours(&looks, sizes.unit);
    }
    Ok(())
}

fn starts(setting: &Setting) -> Vec<Vec<usize>> {
    let (unit, horizon) = (setting.sizes.unit, setting.horizon());
    let step = (horizon.saturating_sub(setting.shortest) / (8 * unit) + 1) * unit;
    let lasts = (setting.shortest..horizon).step_by(step).chain([horizon]);
    let shapes = |last| [0.05, 0.12, 0.25, 0.4, 0.6].map(|share| setting.sizes.spread(share, last));
    lasts.flat_map(shapes).flatten().collect()
}

/// Patterns with a look removed, or with one look or all from it moved a little or a lot.
fn neighbours(looks: &[usize], unit: usize) -> Vec<Vec<usize>> {
    let mut others = Vec::new();
    for index in 0..looks.len() {
        others.push([&looks[..index], &looks[index + 1..]].concat());
        let steps = std::iter::successors(Some(unit), |step| Some(step * 3));
        for step in steps.take_while(|&step| step == unit || step * 4 <= looks[index]) {
            for moved in [index..index + 1, index..looks.len()] {
                for shift in [-(step as isize), step as isize] {
                    let mut other = looks.to_vec();
                    other[moved.clone()]
                        .iter_mut()
                        .for_each(|n| *n = n.saturating_add_signed(shift));
                    others.push(other);
                }
            }
        }
    }
    others
}
