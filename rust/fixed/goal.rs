//! The bounds and the objective, and what they imply once the two errors have prices.
//!
//! The valid (false accept, false reject) pairs form a polygon. A valid design with an objective
//! of at most `u` has observations <= u * divisor(errors), so its cost, observations + prices .
//! errors, is at most a linear function of its errors, which is largest at a corner. This holds
//! for any prices: they decide how much is pruned, and never the answer.

use super::masses::{Triple, accepted, rejected};
use crate::form::{Figures, Form};
use crate::stops::Stops;

pub type Point = [f64; 2];

/// Widens what is pruned by, so that rounding never rules out a design.
const SLACK: f64 = 1e-12;

/// The part of a convex polygon where `normal . point <= limit`.
pub fn clip(polygon: &[Point], normal: Point, limit: f64) -> Vec<Point> {
    let excess = |point: Point| normal[0] * point[0] + normal[1] * point[1] - limit;
    let mut kept = Vec::new();
    for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        if excess(a) <= 0.0 {
            kept.push(a);
        }
        if (excess(a) <= 0.0) != (excess(b) <= 0.0) {
            let share = excess(a) / (excess(a) - excess(b));
            kept.push([0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis])));
        }
    }
    kept
}

/// The prices of a false accept and of a false reject. The second is never negative.
#[derive(Debug, Clone, Copy, Default)]
pub struct Prices(pub Point);

impl Prices {
    pub fn cost(self, figures: Triple) -> f64 {
        figures[0] + self.0[0] * figures[1] + self.0[1] * figures[2]
    }

    /// The cheaper way to stop at a state of this `mass`.
    pub fn stop(self, mass: Triple, n: usize, stops: Stops) -> Triple {
        if stops.accept && (!stops.reject || self.0[0] * mass[1] < self.0[1] * mass[2]) {
            accepted(mass, n)
        } else if stops.reject {
            rejected(mass, n)
        } else {
            [f64::INFINITY, 0.0, 0.0]
        }
    }

    /// The least that a state can add if it goes on to `n` or more: it is told the truth there.
    pub fn told(self, mass: Triple, n: usize) -> Triple {
        [mass[0] * n as f64, if self.0[0] < 0.0 { mass[1] } else { 0.0 }, 0.0]
    }
}

pub struct Goal<'a> {
    form: &'a Form,
    corners: Vec<Point>,
}

fn figures([observations, false_accept, false_reject]: Triple) -> Figures {
    Figures { observations, false_accept, false_reject }
}

impl<'a> Goal<'a> {
    /// Reads the bounds and the divisor of `form`, and none of its masses.
    pub fn new(form: &'a Form) -> Self {
        let square = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let corners = form.bounds.iter().fold(square, |polygon, bound| {
            clip(&polygon, [bound.per_false_accept, bound.per_false_reject], bound.limit + SLACK)
        });
        Self { form, corners }
    }

    pub fn objective(&self, totals: Triple) -> f64 {
        self.form.objective(&figures(totals))
    }

    pub fn is_met(&self, totals: Triple) -> bool {
        self.form.meets_bounds(&figures(totals))
    }

    /// How far the bounds are from being met.
    pub fn violation(&self, totals: Triple) -> f64 {
        let totals = figures(totals);
        let broken = self.form.bounds.iter().filter(|bound| !bound.holds(&totals));
        broken.fold(0.0, |sum, bound| sum + bound.load(&totals) - bound.limit)
    }

    /// The least objective of a valid design that adds to `totals`, with at most `more_false_accept`.
    pub fn at_best(&self, totals: Triple, more_false_accept: f64) -> f64 {
        // Further false rejects never help, and further false accepts can.
        let (mut low, mut high) = (totals[1], totals[1] + more_false_accept);
        for bound in &self.form.bounds {
            let room = bound.limit + SLACK - bound.per_false_reject * totals[2];
            if bound.per_false_accept > 0.0 {
                high = high.min(room / bound.per_false_accept);
            } else if bound.per_false_accept < 0.0 {
                low = low.max(room / bound.per_false_accept);
            } else if room < 0.0 {
                return f64::INFINITY;
            }
        }
        if low > high { f64::INFINITY } else { self.objective([totals[0], high, totals[2]]) }
    }

    /// Whether more false accepts can meet a bound or lower the objective.
    pub fn may_want_false_accepts(&self) -> bool {
        self.form.divisor[1] > 0.0 || self.form.bounds.iter().any(|b| b.per_false_accept < 0.0)
    }

    /// The largest valid value of each error.
    pub fn extent(&self) -> Point {
        [0, 1].map(|axis| self.corners.iter().fold(SLACK, |most, corner| most.max(corner[axis])))
    }

    fn divisor(&self, corner: Point) -> f64 {
        let [constant, per_accept, per_reject] = self.form.divisor;
        (constant + per_accept * corner[0] + per_reject * corner[1]).max(0.0)
    }

    /// The most that a valid design can cost, given ceilings on its objective and observations.
    pub fn ceiling(&self, prices: Prices, objective: f64, observations: f64) -> f64 {
        let largest = |observed: &dyn Fn(Point) -> f64| {
            let costs = self.corners.iter().map(|&c| prices.cost([observed(c), c[0], c[1]]));
            costs.fold(f64::NEG_INFINITY, f64::max)
        };
        let mut ceiling = largest(&|_| observations);
        if objective.is_finite() {
            ceiling = ceiling.min(largest(&|corner| objective * self.divisor(corner)));
        }
        ceiling + 10.0 * SLACK * (ceiling.abs() + prices.0[0].abs() + prices.0[1])
    }

    /// The least objective of a valid design that costs at least `cost`, and the corner behind it.
    pub fn floor(&self, prices: Prices, cost: f64) -> (f64, Point) {
        let at = |&corner: &Point| {
            let observations = cost - prices.cost([0.0, corner[0], corner[1]]);
            (observations / self.divisor(corner).max(f64::MIN_POSITIVE), corner)
        };
        let least = self.corners.iter().map(at).min_by(|a, b| a.0.total_cmp(&b.0));
        least.unwrap_or((f64::INFINITY, [0.0; 2]))
    }
}
