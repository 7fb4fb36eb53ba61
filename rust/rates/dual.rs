//! Finds the Lagrange multipliers that give the best lower bound, by column generation.

use super::master::best_mixture;
use super::multipliers::Multipliers;
use super::standard_form::{Figures, StandardForm};
use crate::control::Cancelled;

const MOST_ROUNDS: usize = 120;
/// The highest cost of the artificial design that never errs, as a multiple of the horizon. Above
/// this, rounding in the multipliers would amount to whole observations.
const DEAREST_IDEAL: f64 = 1e10;

/// The cheapest design at some multipliers.
pub struct Column<D> {
    /// A lower bound on the cost of every design in question.
    pub cost: f64,
    pub figures: Figures,
    pub design: D,
    /// The ascent may end once its lower bound reaches this.
    pub cutoff: f64,
}

pub struct Dual<D> {
    pub bound: f64,
    pub multipliers: Multipliers,
    /// The multiplier of each bound. The multipliers of the two errors are weighted sums of these.
    pub by_bound: Vec<f64>,
    /// The best mixture (randomised design), with the design of the largest weight first.
    pub mixture: Vec<(f64, Figures, D)>,
    /// Whether that mixture meets the bounds.
    pub is_valid: bool,
}

/// The problem, and how closely to solve it.
#[derive(Clone, Copy)]
pub struct Ascent<'a> {
    pub form: &'a StandardForm,
    pub horizon: usize,
    /// The most observations that a design can take.
    pub most: f64,
    pub tolerance: f64,
    /// How far the first step may move the multipliers, relatively.
    pub radius: f64,
}

impl Ascent<'_> {
    /// Starts from `multipliers` and the `known` designs.
    pub fn maximize<D>(
        &self,
        mut multipliers: Multipliers,
        known: Vec<(Figures, D)>,
        mut cheapest: impl FnMut(Multipliers) -> Result<Column<D>, Cancelled>,
    ) -> Result<Dual<D>, Cancelled> {
        let (form, horizon) = (self.form, self.horizon as f64);
        // An artificial, costly design that never errs keeps the mixture valid, and so keeps the
        // multipliers finite.
        let ideal = Figures { observations: 4.0 * horizon, ..Figures::default() };
        let (mut figures, mut designs): (Vec<_>, Vec<_>) = known.into_iter().unzip();
        figures.insert(0, ideal);
        let (mut bound, mut centre, mut radius) = (f64::NEG_INFINITY, multipliers, self.radius);
        let mut costs = Vec::new();
        let mut mixture = best_mixture(form, &figures);
        for round in 0..MOST_ROUNDS {
            let found = cheapest(multipliers)?;
            // A heuristic search may miss the cheapest design. If a later design shows that it did,
            // the earlier bounds are corrected.
            let known = figures[1..].iter().map(|each| multipliers.cost(each) * (1.0 + 1e-12));
            let cost =
                if found.cost.is_finite() { known.fold(found.cost, f64::min) } else { found.cost };
            costs.push((multipliers, cost, form.region.bound(multipliers, cost, self.most)));
            for (at, cost, proved) in costs.iter_mut().filter(|_| found.cost.is_finite()) {
                if at.cost(&found.figures) < *cost * (1.0 - 1e-12) {
                    *cost = at.cost(&found.figures);
                    *proved = form.region.bound(*at, *cost, self.most);
                }
            }
            (centre, _, bound) = costs
                .iter()
                .fold(costs[0], |best, &each| if each.2 > best.2 { each } else { best });
            if bound >= found.cutoff {
                break;
            }
            let improves = mixture.multipliers.cost(&found.figures) < mixture.cost * (1.0 - 1e-13);
            let stalled = !improves && multipliers == mixture.multipliers;
            if round > 0 && (!improves || (centre == multipliers && mixture.weights[0] > 0.0)) {
                radius *= 3.0;
            }
            figures.push(found.figures);
            designs.push(found.design);
            let ideal = &mut figures[0].observations;
            let raised = (4.0 * found.cost).max(*ideal * if stalled { 4.0 } else { 1.0 });
            *ideal = raised.min(DEAREST_IDEAL * horizon);
            let at_ceiling = *ideal < raised;
            mixture = best_mixture(form, &figures);
            let real = mixture.weights[0] == 0.0;
            let close = mixture.value - bound <= self.tolerance * bound;
            if (real && close) || (stalled && (real || at_ceiling)) {
                break;
            }
            multipliers = towards(centre, mixture.multipliers, radius);
        }
        let is_valid = mixture.weights[0] == 0.0 && bound.is_finite();
        let weighted = mixture.weights.into_iter().zip(figures).skip(1).zip(designs);
        let mut used: Vec<_> =
            weighted.map(|((w, f), d)| (w, f, d)).filter(|e| e.0 > 0.0).collect();
        used.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(Dual { bound, multipliers: centre, by_bound: mixture.by_bound, mixture: used, is_valid })
    }
}

/// Limits a step to near the best multipliers so far, since plain cutting planes swing wildly.
fn towards(from: Multipliers, to: Multipliers, radius: f64) -> Multipliers {
    let distance = |a: f64, b: f64| (b - a).abs() / (a.abs() + 0.01 * b.abs() + 1e-300);
    let distance = distance(from.false_accept, to.false_accept)
        .max(distance(from.false_reject, to.false_reject));
    if distance <= radius {
        return to;
    }
    let between = |a: f64, b: f64| a + (b - a) * radius / distance;
    Multipliers {
        false_accept: between(from.false_accept, to.false_accept),
        false_reject: between(from.false_reject, to.false_reject),
    }
}
