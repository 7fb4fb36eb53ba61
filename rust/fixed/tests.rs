//! The pruning against the same search with none, on problems too large to enumerate in Python.
//! No local search goes first, so the exact search has to find each optimum by itself.

use super::designs::Designs;
use super::plan::BestPlan;
use super::rare::excludes;
use super::search::{WeightedSchedules, exhaust};
use crate::rates::Start;
use crate::rates::cases::{ALLOWANCE, Case, Random};
use crate::rates::incumbent::Incumbent;
use crate::rates::multipliers::Multipliers;
use crate::rates::space::Space;
use crate::rates::survey::Survey;
use crate::schedules::cheapest::as_box;

const FREE: Multipliers = Multipliers { false_accept: 0.0, false_reject: 0.0 };

fn blank<'a>(space: &'a Space<'a>, multipliers: Multipliers) -> Designs<'a> {
    Designs::new(
        space,
        multipliers,
        ALLOWANCE,
        0.0,
        BestPlan { plan: None, objective: f64::INFINITY },
    )
}

/// The least objective within the horizon, and the bound that is proved on all designs.
fn optimum(space: &Space, multipliers: Multipliers) -> (f64, f64) {
    let start = Start {
        multipliers: None,
        shortest: 0,
        tolerance: 0.0,
        may_grow: false,
        allowance: ALLOWANCE,
    };
    let designs = &mut blank(space, multipliers);
    let proof =
        exhaust(&WeightedSchedules::new(space, multipliers, ALLOWANCE).unwrap(), start, designs)
            .unwrap();
    assert!(proof.is_complete);
    (designs.best_plan.objective, proof.bound.min(designs.best_plan.objective))
}

fn good_multipliers(space: &Space) -> Multipliers {
    let unused = &mut Incumbent::new(f64::INFINITY, 0.0);
    let survey = Survey::new(space, None, unused).unwrap();
    survey.map_or(space.form.region.rough_multipliers(5.0), |survey| survey.dual.multipliers)
}

#[test]
fn multipliers_never_change_the_optimum() {
    let mut solved = 0;
    for seed in 0..60 {
        let (stages, horizon) = [(2, 36), (3, 22), (4, 13)][seed as usize % 3];
        Case::draw(seed, stages).with(horizon, |space| {
            // With no multipliers, the only designs dropped are those that already take too long.
            let (expected, _) = optimum(space, FREE);
            let Multipliers { false_accept: accept, false_reject: reject } =
                good_multipliers(space);
            for (false_accept, false_reject) in
                [(accept, reject), (3.0 * accept, reject / 2.0), (-accept, reject)]
            {
                let (found, _) = optimum(space, Multipliers { false_accept, false_reject });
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
        let (overall, _) = case.with(40, |space| optimum(space, good_multipliers(space)));
        for horizon in [8, 12, 16, 20, 26] {
            case.with(horizon, |space| {
                let multipliers = good_multipliers(space);
                let (within, bound) = optimum(space, multipliers);
                assert!(bound <= overall * (1.0 + 1e-9), "seed {seed}");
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
        case.probabilities = random.pick(&[[0.01, 0.06], [0.94, 0.99]]);
        (case.pattern.largest, case.pattern.given) = (1 << 40, Vec::new());
        case.with(200, |space| {
            let lagrangian = WeightedSchedules::new(space, FREE, ALLOWANCE).unwrap();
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
                lagrangian.boxes.weigh(vec![as_box(&looks)], designs).unwrap();
                let around =
                    |&n: &usize| (n - random.pick(&[0, 1, 6]), n + random.pick(&[0, 2, 7]));
                let (ranges, objective): (Vec<_>, _) =
                    (looks.iter().map(around).collect(), designs.best_plan.objective);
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
