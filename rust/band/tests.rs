//! The band against the induction over every state, and against a forward pass.

use super::grid::{Grid, Profile};
use super::induction::{Induction, Purpose};
use super::order::{Choice, in_order};
use super::search::{Problem, search};
use crate::control::Control;
use crate::dp::restriction::{ACCEPT, Action};
use crate::dp::study::Side;
use crate::rates::cases::{ALLOWANCE, Case, Random};
use crate::rates::multipliers::Multipliers;
use crate::rates::policy::Policy;
use crate::rates::space::Look;
use crate::rule;

/// A problem of up to four stages that needs some tens of observations.
fn draw(seed: u64) -> (Case, Random) {
    let (mut case, mut random) = (Case::draw(seed, 2 + seed as usize % 3), Random::seeded(!seed));
    case.probabilities[1] = case.probabilities[0] + random.between(0.1, 0.3);
    case.pattern.largest = case.pattern.largest.max(random.pick(&[40, 70]));
    case.pattern.open = false;
    (case, random)
}

#[test]
fn single_rows_give_the_least_cost_and_cells_a_bound_on_it() {
    for seed in 0..40 {
        let (case, mut random) = draw(seed);
        let [false_accept, false_reject] = [(); 2].map(|()| random.between(150.0, 900.0));
        let (multipliers, top, control) =
            (Multipliers { false_accept, false_reject }, 140, &Control::default());
        let least = case
            .with(top, |space| space.cheapest(multipliers, &[], Side::Upper, false).unwrap().cost);
        let (laws, profile) = (&case.laws(top), Profile { expected: 30.0, horizon: top });
        let [exact, coarse] = [0.0, 0.2].map(|share| {
            let openings = case.pattern.sizes(0).into_inner();
            let grid = &Grid::relaxed(&case.pattern, openings, top, profile, share);
            Induction { laws, grid, multipliers, purpose: Purpose::Bound, scale: 0.01, control }
                .run()
                .unwrap()
                .cost
        });
        assert!(
            exact <= least * (1.0 + 1e-9) && exact >= least * (1.0 - 1e-6),
            "{seed}: {exact} {least}"
        );
        assert!(coarse < exact && coarse > 0.6 * exact, "{seed}: {coarse} {exact}");
    }
}

#[test]
fn a_design_has_the_figures_that_were_counted() {
    let mut found = 0;
    for seed in 0..40 {
        let ((case, mut random), top) = (draw(seed), 300);
        let (laws, adapts) = (&case.laws(top), random.pick(&[false, true]));
        case.with(top, |space| {
            let problem = Problem {
                form: space.form,
                laws,
                pattern: &case.pattern,
                adapts,
                least: 8,
                covered: [0.0; 2],
            };
            let result = search(problem, 0.02, ALLOWANCE, space.control).unwrap();
            let Some((segments, value)) = result.design else { return };
            let mut policy = Policy::default();
            for each in segments {
                let action =
                    if each.action == rule::ACCEPT { ACCEPT } else { each.action as Action };
                let look = Look { layer: each.layer, n: each.observations };
                policy.push(look, each.first..each.last + 1, action);
            }
            let figures = policy.retrace(space).figures;
            assert!(policy.disorder(&case.pattern).is_none(), "seed {seed}");
            assert!(space.form.meets_bounds(&figures), "seed {seed}");
            assert!((space.form.objective(&figures) / value - 1.0).abs() < 1e-10, "seed {seed}");
            found += 1;
        });
    }
    assert!(found > 25, "{found}");
}

#[test]
fn the_ordered_choices_are_the_cheapest_that_rise() {
    for seed in 0..30 {
        let mut random = Random::seeded(seed);
        let mut choice = || {
            let mut conditional_errors = [(); 4].map(|()| random.between(0.0, 1.0)).to_vec();
            conditional_errors.sort_by(f64::total_cmp);
            Choice {
                conditional_errors,
                costs: [(); 4].map(|()| random.between(0.0, 1.0)).to_vec(),
            }
        };
        let choices = [(); 5].map(|()| choice());
        let cost = |chosen: &[usize]| {
            let at = || chosen.iter().enumerate().map(|(s, &index)| (s, &choices[index]));
            let rises = at().map(|(s, each)| each.conditional_errors[s]).is_sorted();
            if rises { at().map(|(s, each)| each.costs[s]).sum() } else { f64::INFINITY }
        };
        let every = (0..625).map(|code| cost(&[1, 5, 25, 125].map(|digit| code / digit % 5)));
        assert_eq!(cost(&in_order(&choices)), every.fold(f64::INFINITY, f64::min), "seed {seed}");
    }
}
