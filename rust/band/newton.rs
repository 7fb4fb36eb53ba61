//! Newton's method on the multipliers, for a valid design near the best mixture.
//!
//! With many states, the errors of the cheapest design are nearly smooth in the multipliers. What
//! is not smooth is allowed for by aiming a little inside the bounds.

use super::design::{Recipe, Tuned};
use super::induction::Shape;
use super::search::{Search, positive};
use crate::control::Cancelled;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::band::{
    DAMPING, LEAST_GAIN, LONGEST_STEP, MORE_MARGIN, MOST_STEPS, PROBE,
};
use crate::rates::standard_form::Figures;

impl Search<'_> {
    /// Offers designs until one is valid. The first aims at errors a `margin` below the mixture's.
    pub fn steer(&mut self, tuned: &Tuned, shape: Shape, mut margin: f64) -> Result<(), Cancelled> {
        let Some(recipe) = tuned.recipe() else { return Ok(()) };
        let (centre, form) = (positive(tuned.dual.multipliers), self.problem.form);
        let is_near = |search: &Self, margin: f64| {
            let least = margin.max(search.rounding_aim(tuned.work));
            tuned.dual.is_valid && search.value <= tuned.dual.bound * (1.0 + least)
        };
        let at = |search: &mut Self, logs: [f64; 2]| {
            let false_accept = centre.false_accept * logs[0].exp();
            let multipliers =
                Multipliers { false_accept, false_reject: centre.false_reject * logs[1].exp() };
            let (column, _) =
                search.attempt(Recipe { multipliers, ..recipe.clone() }, shape, tuned.share)?;
            Ok(column.figures)
        };
        // Errors are weighted by their multipliers, so that one whose bound does not bind is
        // ignored.
        let lagrangian = |figures: Figures| {
            [centre.false_accept * figures.false_accept, centre.false_reject * figures.false_reject]
        };
        if is_near(self, margin) {
            return Ok(());
        }
        let (mut logs, mut figures) = ([0.0; 2], at(self, [0.0; 2])?);
        let [first, second] = [at(self, [PROBE, 0.0])?, at(self, [0.0, PROBE])?];
        let falls = [first, second].map(|moved| lagrangian((figures - moved) * (1.0 / PROBE)));
        let (mut gain, mut last) = (1.0, [0.0; 2]);
        for _ in 0..MOST_STEPS {
            if is_near(self, margin) {
                break;
            }
            let excess = lagrangian(figures - tuned.mixed() * (1.0 / (1.0 + margin)));
            // With no valid mixture to aim at, the only way forward is to raise both multipliers.
            let step = match tuned.dual.is_valid {
                true => solved(falls, lagrangian(tuned.mixed()), excess),
                false => [LONGEST_STEP; 2],
            };
            // Having to turn back shows that the slopes are steeper than they were measured.
            if excess[0] * last[0] + excess[1] * last[1] < 0.0 {
                gain = f64::max(gain * DAMPING, LEAST_GAIN);
            }
            (logs, last) = ([0, 1].map(|i| logs[i] + gain * step[i]), step);
            figures = at(self, logs)?;
            if !form.meets_bounds(&figures) {
                margin *= MORE_MARGIN;
            } else if !tuned.dual.is_valid {
                break;
            }
        }
        Ok(())
    }
}

/// The step that removes an `excess`, given how the weighted `errors` fall with each log
/// multiplier.
///
/// The true slopes are symmetric and positive definite, so the measured ones are made so.
fn solved(falls: [[f64; 2]; 2], errors: [f64; 2], excess: [f64; 2]) -> [f64; 2] {
    let [a, b] = [0, 1].map(|i| falls[i][i].max(0.2 * errors[i]) + f64::MIN_POSITIVE.sqrt());
    let most = 0.95 * (a * b).sqrt();
    let both = falls[0][1].midpoint(falls[1][0]).clamp(-most, most);
    let step = [b * excess[0] - both * excess[1], a * excess[1] - both * excess[0]]
        .map(|each| each / (a * b - both * both));
    let shortening = (step[0].abs().max(step[1].abs()) / LONGEST_STEP).max(1.0);
    step.map(|each| each / shortening)
}
