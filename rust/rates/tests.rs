//! The two kernels against each other, and against the designs that they give.

use super::cases::{Case, Random};
use super::multipliers::Multipliers;
use super::space::{Look, Space};
use super::survey::follow;
use crate::dp::restriction::{ACCEPT, BEYOND, REJECT, Restriction};
use crate::dp::study::Side;

/// Restrictions that each forbid what the cheapest design so far does at one of its states.
fn restrictions(space: &Space, multipliers: Multipliers, random: &mut Random) -> Vec<Restriction> {
    let mut all: Vec<Restriction> = Vec::new();
    for _ in 0..random.pick(&[0, 1, 3, 8]) {
        let cheapest = space.cheapest(multipliers, &all, Side::Upper, false).unwrap();
        if cheapest.cost.is_infinite() {
            break;
        }
        let runs = follow(space, &cheapest).policy.0;
        let run = &runs[random.between(0.0, runs.len() as f64) as usize];
        let (least, most) = match run.action {
            REJECT => (1, ACCEPT),
            ACCEPT => (REJECT, BEYOND),
            size if run.look == Look::START => (size + 1, ACCEPT),
            size => random.pick(&[(size + 1, ACCEPT), (REJECT, size - 1)]),
        };
        let (layer, row, successes) = (space.layer_of(run.look), run.look.n, run.successes.clone());
        all.push(Restriction { layer, row, successes, least, most });
        all.sort_by_key(|each| (each.layer, each.row));
    }
    all
}

#[test]
fn a_small_triangle_costs_what_the_blocks_do() {
    let mut finite = 0;
    for seed in 0..400 {
        let mut random = Random::seeded(seed + 1000);
        let mut case = Case::draw(seed, random.pick(&[2, 3, 5, 60]));
        let (pattern, unit) = (&mut case.pattern, random.pick(&[1, 1, 2]));
        (pattern.open, pattern.unit) = (false, unit);
        pattern.smallest = pattern.smallest.next_multiple_of(unit);
        pattern.largest -= pattern.largest % unit;
        if pattern.stages == 60 {
            (pattern.waiting.stages, pattern.waiting.observations) =
                (0, 16 * usize::from(pattern.waiting.applies()));
            pattern.repeats = random.pick(&[false, true]);
        }
        let false_accept = random.pick(&[-3.0, 40.0, 300.0, 5000.0]);
        let multipliers = Multipliers { false_accept, false_reject: random.between(20.0, 900.0) };
        case.with(random.pick(&[16, 30, 44]), |space| {
            let restrictions = restrictions(space, multipliers, &mut random);
            // With nothing past the horizon, the bound from the blocks is the optimum too.
            let [small, blocks] = [Side::Upper, Side::Lower]
                .map(|side| space.cheapest(multipliers, &restrictions, side, false).unwrap());
            assert_eq!(small.cost.is_finite(), blocks.cost.is_finite(), "seed {seed}");
            for each in [&small, &blocks].into_iter().filter(|each| each.cost.is_finite()) {
                let attained = multipliers.cost(&follow(space, each).figures);
                assert!(
                    (attained - small.cost).abs() < 1e-9 * (1.0 + small.cost.abs()),
                    "seed {seed}"
                );
                assert!(
                    (attained - blocks.cost).abs() < 1e-9 * (1.0 + small.cost.abs()),
                    "seed {seed}"
                );
                finite += 1;
            }
        });
    }
    assert!(finite > 600, "{finite}");
}

#[test]
fn states_that_are_not_in_doubt_add_nothing_to_a_cost() {
    let mut narrowed = 0;
    for seed in 0..40 {
        let mut random = Random::seeded(seed + 1000);
        let mut case = Case::draw(seed, random.pick(&[2, 3]));
        case.probabilities[1] = case.probabilities[0] + random.between(0.06, 0.3);
        let false_accept = random.pick(&[-3.0, 300.0, 2e4]);
        let multipliers = Multipliers { false_accept, false_reject: random.pick(&[500.0, 2e4]) };
        case.with(400, |space| {
            // Any restriction on a state makes a pass visit them all, for a slight penalty.
            let idle =
                [Restriction { layer: 1, row: 1, successes: 0..1, least: REJECT, most: ACCEPT }];
            let [quick, whole] = [&[][..], &idle]
                .map(|all| space.cheapest(multipliers, all, Side::Upper, false).unwrap().cost);
            assert!(
                quick == whole || (quick - whole).abs() < 1e-10 * (1.0 + whole.abs()),
                "seed {seed}: {quick} {whole}"
            );
            let is_narrow = space.masses.in_doubt(400) != space.masses.row(400).window();
            narrowed += usize::from(is_narrow && !space.pattern.waiting.applies());
        });
    }
    assert!(narrowed > 8, "{narrowed}");
}
