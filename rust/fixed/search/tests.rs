//! The pruning against the same search with none, on problems too large to enumerate in Python.
//! No walk goes first, so the exact search has to find each optimum by itself.

use super::*;
use crate::form::{Bound, Masses};
use crate::stops::Waiting;

const EARLY: [Stops; 4] = [
    Stops::BOTH,
    Stops::BOTH,
    Stops { accept: false, reject: true },
    Stops { accept: true, reject: false },
];

struct Random(u64);

impl Random {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.between(0.0, options.len() as f64) as usize]
    }
}

struct Case {
    form: Form,
    sizes: Sizes,
    chances: [f64; 2],
    good_share: f64,
}

impl Case {
    fn draw(seed: u64, stages: usize) -> Self {
        let mut random = Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let low = random.between(0.05, 0.5);
        let chances = [low, low + random.between(0.3, 0.45)];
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
        let [weight, bad, good] = [(); 3].map(|()| Masses::from_last_row(&[1.0]));
        let sizes = Sizes {
            stages,
            smallest: random.pick(&[1, 1, 3]),
            largest: random.pick(&[usize::MAX, usize::MAX, 9]),
            unit: 1,
            first: random.pick(&[None, None, None, Some(4)]),
            cap: usize::MAX,
            waiting: Waiting { early: random.pick(&EARLY), stages, observations: 0 },
        };
        let form = Form { horizon: 0, weight, bad, good, bounds, divisor, null: None };
        Self { form, sizes, chances, good_share }
    }

    /// Runs `work` on the case up to `horizon`, with no prices yet.
    fn with<T>(&self, horizon: usize, work: impl FnOnce(&mut Setting) -> T) -> T {
        let mass = |s: usize| {
            let ways: f64 = (0..s).map(|k| (horizon - k) as f64 / (k + 1) as f64).product();
            let [bad, good] = self
                .chances
                .map(|p| ways * p.powi(s as i32) * (1.0 - p).powi((horizon - s) as i32));
            [bad + self.good_share * (good - bad), bad, good]
        };
        let top = Row::new(horizon, 0, &(0..=horizon).map(mass).collect::<Vec<_>>());
        let control = Control::default();
        work(&mut Setting {
            goal: &Goal::new(&self.form),
            sizes: self.sizes,
            rows: rows_under(top, &control).unwrap(),
            logs: LogFactorials::up_to(horizon),
            shortest: 1,
            prices: Prices::default(),
            tolerance: 0.0,
            effort: Effort::new(&control, None),
        })
    }
}

/// The least objective within the horizon, and the bound that is proved on all designs.
fn optimum(setting: &Setting) -> (f64, f64) {
    let mut best = Best { looks: None, objective: f64::INFINITY };
    let estimate =
        Relaxation::new(setting, 1e-4, usize::MAX).bound(Purpose::BoundOnAll, &setting.effort);
    let verdict = exhaust(setting, Horizon::Longest, estimate.unwrap(), &mut best);
    assert!(verdict.is_complete);
    (best.objective, verdict.bound)
}

fn set_prices(setting: &mut Setting) {
    setting.prices = Relaxation::new(setting, 0.1, usize::MAX).best_prices();
}

fn assert_same(a: f64, b: f64, seed: u64) {
    assert!(a == b || (a - b).abs() < 1e-9 * a.min(b), "seed {seed}: {a} and {b}");
}

#[test]
fn prices_never_change_the_optimum() {
    let mut solved = 0;
    for seed in 0..60 {
        let (stages, horizon) = [(2, 36), (3, 22), (4, 13)][seed as usize % 3];
        Case::draw(seed, stages).with(horizon, |setting| {
            // With no prices, the only designs dropped are those that already take too long.
            let (expected, _) = optimum(setting);
            set_prices(setting);
            let [accept, reject] = setting.prices.0;
            for prices in [[accept, reject], [3.0 * accept, reject / 2.0], [-accept, reject]] {
                setting.prices = Prices(prices);
                assert_same(optimum(setting).0, expected, seed);
            }
            solved += usize::from(expected.is_finite());
        });
    }
    assert!(solved > 30, "{solved}");
}

#[test]
fn what_is_claimed_of_longer_designs_holds() {
    let (mut proved, mut beaten) = (0, 0);
    for seed in 0..60 {
        let case = Case::draw(seed, 2 + seed as usize % 3);
        let solve = |setting: &mut Setting| {
            set_prices(setting);
            optimum(setting)
        };
        let (overall, _) = case.with(40, solve);
        for horizon in [8, 12, 16, 20, 26] {
            case.with(horizon, |setting| {
                let (within, bound) = solve(setting);
                assert!(bound <= overall * (1.0 + 1e-9), "seed {seed}");
                proved += usize::from(bound >= within);
                if setting.sizes.waiting.applies() {
                    let bound = bound_by_last_look(setting, Purpose::BoundOnAll, &setting.effort);
                    assert!(bound.unwrap() <= overall, "seed {seed}");
                }
                beaten += usize::from(overall < within * 0.999);
                for width in [1e-4, 0.15] {
                    let relaxation = Relaxation::new(setting, width, usize::MAX);
                    let bound = |purpose| relaxation.bound(purpose, &setting.effort).unwrap();
                    assert!(bound(Purpose::BoundWithinHorizon) <= within, "seed {seed}");
                    assert!(bound(Purpose::BoundOnAll) <= overall, "seed {seed}");
                }
            });
        }
    }
    assert!(proved > 30 && beaten > 30, "{proved} {beaten}");
}
