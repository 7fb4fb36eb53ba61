//! Lagrange multipliers on the two errors, and the bounds on the objective that follow from them.

use super::standard_form::{Bound, Figures};

/// Rounding in a Lagrangian cost, relative to its terms. This also covers the rounding that a bound
/// allows.
const ROUNDING: f64 = 1e-12;

/// The cost of each error, in observations. The multiplier of a false acceptance is negative if
/// more acceptances of any kind help.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Multipliers {
    pub false_accept: f64,
    pub false_reject: f64,
}

impl Multipliers {
    pub fn cost(&self, figures: &Figures) -> f64 {
        figures.observations
            + self.false_accept * figures.false_accept
            + self.false_reject * figures.false_reject
    }
}

/// The polygon of the errors (false_accept, false_reject) that meet every bound.
#[derive(Debug, Clone)]
pub struct Region {
    corners: Vec<[f64; 2]>,
    divisor: [f64; 3],
}

impl Region {
    pub fn new(bounds: &[Bound], divisor: [f64; 3]) -> Self {
        let mut corners = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        for bound in bounds {
            let excess = |[x, y]: [f64; 2]| {
                bound.per_false_accept * x + bound.per_false_reject * y - bound.limit
            };
            let mut kept = Vec::new();
            for (index, &from) in corners.iter().enumerate() {
                let to = corners[(index + 1) % corners.len()];
                let (start, end) = (excess(from), excess(to));
                if start <= 0.0 {
                    kept.push(from);
                }
                if (start < 0.0 && end > 0.0) || (start > 0.0 && end < 0.0) {
                    kept.push([0, 1].map(|i| (from[i] * end - to[i] * start) / (end - start)));
                }
            }
            corners = kept;
        }
        Self { corners, divisor }
    }

    /// Each corner's divisor, and the most that its errors can cost after rounding.
    fn lagrangian(&self, multipliers: Multipliers) -> impl Iterator<Item = (f64, f64)> {
        let [constant, per_accept, per_reject] = self.divisor;
        self.corners.iter().map(move |&[x, y]| {
            let (accepts, rejects) = (multipliers.false_accept * x, multipliers.false_reject * y);
            let errors = accepts + rejects + ROUNDING * (accepts.abs() + rejects);
            (constant + per_accept * x + per_reject * y, errors)
        })
    }

    /// A lower bound on the objective of valid designs that take a stage, have a Lagrangian cost of
    /// at least `cost`, and take at most `most` observations. A ratio of linear functions is least
    /// at a corner.
    pub fn bound(&self, multipliers: Multipliers, cost: f64, most: f64) -> f64 {
        let (mut ratio, mut shortfall, mut fewest) = (f64::INFINITY, 0.0f64, f64::INFINITY);
        for (divisor, errors) in self.lagrangian(multipliers) {
            let observations = cost - errors;
            fewest = fewest.min(observations);
            if divisor > ROUNDING * self.divisor[0] {
                ratio = ratio.min(observations / divisor);
            } else {
                shortfall = shortfall.max(-observations);
            }
        }
        if fewest > most * (1.0 + ROUNDING) {
            return f64::INFINITY;
        }
        // A corner that never accepts leaves E[N] + shortfall >= ratio * divisor, and E[N] >= 1.
        ratio.max(0.0) / (1.0 + shortfall)
    }

    /// The cost from which no valid design has an objective below `target` and at most `most`
    /// observations.
    pub fn hopeless_cost(&self, multipliers: Multipliers, target: f64, most: f64) -> f64 {
        let most = most * (1.0 + super::TOLERANCE);
        let highest = |observations: &dyn Fn(f64) -> f64| {
            let costs = self
                .lagrangian(multipliers)
                .map(|(divisor, errors)| observations(divisor) + errors);
            costs.fold(f64::NEG_INFINITY, f64::max)
        };
        let by_target = if target.is_finite() { highest(&|d| target * d) } else { target };
        by_target.min(highest(&|_| most))
    }

    /// The largest valid value of each error, and a little for rounding.
    pub fn extent(&self) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.corners.iter().map(|corner| corner[axis]).fold(0.0, f64::max) + ROUNDING
        })
    }

    /// Multipliers at which the errors allowed cost about `observations` each.
    pub fn rough_multipliers(&self, observations: f64) -> Multipliers {
        let [false_accept, false_reject] = self
            .extent()
            .map(|most| if most > ROUNDING { observations / most } else { observations });
        Multipliers { false_accept, false_reject }
    }
}
