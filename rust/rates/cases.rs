//! Seeded problems for the tests of the searches.

use std::hash::{DefaultHasher, Hasher};

use super::effort::Allowance;
use super::masses::{Keep, Masses, Row};
use super::space::{Pattern, Space};
use super::standard_form::{Bound, StandardForm};
use crate::band::laws::{Laws, Weight};
use crate::band::strip::Strip;
use crate::control::Control;
use crate::simd::InstructionSet;
use crate::stops::{Stops, Waiting};

const EARLY: [Stops; 4] = [
    Stops::BOTH,
    Stops::BOTH,
    Stops { accept: false, reject: true },
    Stops { accept: true, reject: false },
];

pub const ALLOWANCE: Allowance = Allowance {
    share: 1.0,
    persists: true,
    deadline: None,
    memory_bytes: usize::MAX,
    operations: f64::INFINITY,
};

pub struct Random(u64);

impl Random {
    pub fn seeded(seed: u64) -> Self {
        // Neighbouring seeds would otherwise draw alike at some steps.
        let mut hasher = DefaultHasher::new();
        hasher.write_u64(seed);
        Self(hasher.finish())
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.between(0.0, options.len() as f64) as usize]
    }
}

pub struct Case {
    form: StandardForm,
    pub pattern: Pattern,
    pub probabilities: [f64; 2],
    good_share: f64,
}

impl Case {
    pub fn draw(seed: u64, stages: usize) -> Self {
        let mut random = Random::seeded(seed);
        let low = random.between(0.05, 0.5);
        let probabilities = [low, low + random.between(0.3, 0.45)];
        let good_share = random.pick(&[0.0, 0.3, 1.0]);
        let bound = |per_false_accept, per_false_reject, limit| Bound {
            per_false_accept,
            per_false_reject,
            limit,
        };
        let (alpha, beta) = (random.between(0.05, 0.2), random.between(0.05, 0.2));
        let (bounds, divisor) = if good_share == 0.3 {
            let (discovery, missed) = (bound(1.0, alpha, alpha), bound(-2.0 * beta, 1.0, beta));
            (vec![discovery, missed], [0.3, 0.7, -0.3])
        } else {
            (vec![bound(1.0, 0.0, alpha), bound(0.0, 1.0, beta)], [1.0, 0.0, 0.0])
        };
        let (smallest, largest) = (random.pick(&[1, 1, 3]), random.pick(&[1 << 40, 1 << 40, 9]));
        let (given, early) =
            (random.pick(&[None, None, None, Some(4)]).into_iter().collect(), random.pick(&EARLY));
        let waiting = Waiting {
            early,
            stages: if early == Stops::BOTH { 0 } else { stages },
            observations: 0,
        };
        let pattern = Pattern {
            stages,
            repeats: false,
            open: true,
            unit: 1,
            smallest,
            largest,
            given,
            waiting,
            regular: true,
        };
        Self { form: StandardForm::new(bounds, divisor, None), pattern, probabilities, good_share }
    }

    /// The distributions of the successes for a bad candidate and for a good one.
    fn masses(&self, n: usize) -> [Vec<f64>; 2] {
        let ways = |s: usize| (0..s).map(|k| (n - k) as f64 / (k + 1) as f64).product::<f64>();
        let mass = |p: f64, s: usize| ways(s) * p.powi(s as i32) * (1.0 - p).powi((n - s) as i32);
        self.probabilities.map(|p| (0..=n).map(|s| mass(p, s)).collect())
    }

    pub fn laws(&self, top: usize) -> Laws {
        let lengths = (0..usize::BITS).map(|power| 1 << power).take_while(|&n| n < top);
        let anchor = |n| (n, self.masses(n).map(|values| Strip { start: 0, values }).into());
        let weights = [(0, 1.0 - self.good_share), (1, self.good_share)];
        let weights = weights.map(|(law, factor)| Weight { law, factor });
        let coin = self.probabilities[0].midpoint(self.probabilities[1]);
        Laws::new(coin, weights, lengths.chain([top]).map(anchor).collect(), &self.form, usize::MAX)
    }

    pub fn with<T>(&self, horizon: usize, work: impl FnOnce(&Space) -> T) -> T {
        let [bad, good] = self.masses(horizon);
        let weight =
            bad.iter().zip(&good).map(|(bad, good)| bad + self.good_share * (good - bad)).collect();
        let (form, control, row) =
            (&self.form, &Control::default(), Row { n: horizon, start: 0, weight, bad, good });
        let masses = &Masses::new(row, form.negligible(), Keep::Likely, control).unwrap();
        let pattern = self.pattern.clone();
        let study = pattern.study(horizon, InstructionSet::best());
        work(&Space { form, masses, control, pattern, study, rows: vec![horizon], spacing: None })
    }
}
