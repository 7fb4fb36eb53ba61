//! The pruning against the same search with none, on problems too large to enumerate in Python.
//! No walk goes first, so the exact search has to find each optimum by itself.

use super::judge::Designs;
use super::plan::Leader;
use super::rare::excludes;
use super::search::{Market, bound_by_last_look, exhaust};
use crate::control::Control;
use crate::dp::lanes::InstructionSet;
use crate::rates::Start;
use crate::rates::best::Best;
use crate::rates::effort::Allowance;
use crate::rates::form::{Bound, Form};
use crate::rates::masses::{Keep, Masses, Row};
use crate::rates::prices::{Prices, Region};
use crate::rates::space::{Pattern, Space};
use crate::rates::survey::Survey;
use crate::schedules::cheapest::as_box;
use crate::stops::{Stops, Waiting};

const EARLY: [Stops; 4] = [
    Stops::BOTH,
    Stops::BOTH,
    Stops { accept: false, reject: true },
    Stops { accept: true, reject: false },
];
const FREE: Prices = Prices { false_accept: 0.0, false_reject: 0.0 };
const ALLOWANCE: Allowance =
    Allowance { share: 1.0, persists: true, deadline: None, memory_bytes: usize::MAX };

struct Random(u64);

impl Random {
    fn seeded(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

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
    pattern: Pattern,
    chances: [f64; 2],
    good_share: f64,
}

impl Case {
    fn draw(seed: u64, stages: usize) -> Self {
        let mut random = Random::seeded(seed);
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
        Self { form: Form { bounds, divisor, null: None }, pattern, chances, good_share }
    }

    fn with<T>(&self, horizon: usize, work: impl FnOnce(&Space) -> T) -> T {
        let law = |p: f64| -> Vec<f64> {
            let ways =
                |s: usize| (0..s).map(|k| (horizon - k) as f64 / (k + 1) as f64).product::<f64>();
            (0..=horizon)
                .map(|s| ways(s) * p.powi(s as i32) * (1.0 - p).powi((horizon - s) as i32))
                .collect()
        };
        let [bad, good] = self.chances.map(law);
        let weight =
            bad.iter().zip(&good).map(|(bad, good)| bad + self.good_share * (good - bad)).collect();
        let (form, control, row) =
            (&self.form, &Control::default(), Row { n: horizon, start: 0, weight, bad, good });
        let masses = &Masses::new(row, form.negligible(), Keep::Likely, control).unwrap();
        let (pattern, region) = (self.pattern.clone(), &Region::new(form));
        let study = pattern.study(horizon, InstructionSet::best());
        work(&Space {
            form,
            masses,
            region,
            control,
            pattern,
            study,
            rows: vec![horizon],
            spacing: None,
        })
    }
}

fn blank<'a>(space: &'a Space<'a>, prices: Prices) -> Designs<'a> {
    Designs::new(space, prices, ALLOWANCE, 0.0, Leader { plan: None, objective: f64::INFINITY })
}

/// The least objective within the horizon, and the bound that is proved on all designs.
fn optimum(space: &Space, prices: Prices) -> (f64, f64) {
    let start =
        Start { prices: None, shortest: 0, tolerance: 0.0, may_grow: false, allowance: ALLOWANCE };
    let designs = &mut blank(space, prices);
    let proof = exhaust(&Market::new(space, prices, ALLOWANCE).unwrap(), start, designs).unwrap();
    assert!(proof.is_complete);
    (designs.leader.objective, proof.bound.min(designs.leader.objective))
}

fn good_prices(space: &Space) -> Prices {
    let unused = &mut Best { value: f64::INFINITY, policy: None, tolerance: 0.0 };
    let survey = Survey::new(space, None, unused).unwrap();
    survey.map_or(space.region.rough_prices(5.0), |survey| survey.dual.prices)
}

#[test]
fn prices_never_change_the_optimum() {
    let mut solved = 0;
    for seed in 0..60 {
        let (stages, horizon) = [(2, 36), (3, 22), (4, 13)][seed as usize % 3];
        Case::draw(seed, stages).with(horizon, |space| {
            // With no prices, the only designs dropped are those that already take too long.
            let (expected, _) = optimum(space, FREE);
            let Prices { false_accept: accept, false_reject: reject } = good_prices(space);
            for (false_accept, false_reject) in
                [(accept, reject), (3.0 * accept, reject / 2.0), (-accept, reject)]
            {
                let (found, _) = optimum(space, Prices { false_accept, false_reject });
                assert!(
                    found == expected || (found / expected - 1.0).abs() < 1e-9,
                    "seed {seed}: {found}, {expected}"
                );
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
        let (overall, _) = case.with(40, |space| optimum(space, good_prices(space)));
        for horizon in [8, 12, 16, 20, 26] {
            case.with(horizon, |space| {
                let prices = good_prices(space);
                let (within, bound) = optimum(space, prices);
                assert!(bound <= overall * (1.0 + 1e-9), "seed {seed}");
                if space.pattern.waiting.applies() {
                    assert!(bound_by_last_look(space, prices).unwrap() <= overall, "seed {seed}");
                }
                proved += usize::from(bound >= within * (1.0 - 1e-9));
                beaten += usize::from(overall < within * 0.999);
            });
        }
    }
    assert!(proved > 30 && beaten > 30, "{proved} {beaten}");
}

#[test]
fn a_box_is_never_ruled_out_if_it_holds_a_design() {
    let (mut held, mut ruled_out) = (0, 0);
    for seed in 0..48 {
        let (mut case, mut random) =
            (Case::draw(seed, 2 + seed as usize % 2), Random::seeded(seed + 100));
        case.chances = random.pick(&[[0.01, 0.06], [0.94, 0.99]]);
        (case.pattern.largest, case.pattern.given) = (1 << 40, Vec::new());
        case.with(200, |space| {
            let market = Market::new(space, FREE, ALLOWANCE).unwrap();
            for _ in 0..8 {
                let mut row = 0;
                let looks: Vec<usize> = (0..case.pattern.stages)
                    .map(|_| {
                        row += random.between(20.0, 60.0) as usize;
                        row
                    })
                    .collect();
                let designs = &mut blank(space, FREE);
                designs.nodes = i64::MAX / 2;
                market.boxes.weigh(vec![as_box(&looks)], designs).unwrap();
                let around =
                    |&n: &usize| (n - random.pick(&[0, 1, 6]), n + random.pick(&[0, 2, 7]));
                let (ranges, objective): (Vec<_>, _) =
                    (looks.iter().map(around).collect(), designs.leader.objective);
                if objective.is_finite() {
                    assert!(!excludes(space, &ranges, objective * (1.0 + 1e-12)), "seed {seed}");
                    held += 1;
                    ruled_out += usize::from(excludes(space, &ranges, 0.8 * objective));
                }
            }
        });
    }
    assert!(held > 100 && ruled_out > 50, "{held} {ruled_out}");
}
