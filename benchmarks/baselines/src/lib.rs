//! The problem that the baselines for cost designs solve: a uniform prior, a unit cost for each
//! observation, and one cost for either wrong decision about a cut of 0.7.

pub mod figure6;

use std::time::Instant;

const CUT: f64 = 0.7;

/// A value for each number of successes, in a row for each number of observations.
pub type Triangle = Vec<Vec<f64>>;

/// Reads the error cost, the stages and the cap, and prints the seconds taken and the optimal cost.
///
/// `earlier_stage(stop, next)` gives the values one stage before `next`. The first stage starts
/// from one state only, so it is left out of that work.
pub fn time(earlier_stage: impl Fn(&Triangle, &Triangle) -> Triangle) {
    let number = |text: String| text.parse::<f64>().expect("the arguments are numbers");
    let arguments: Vec<f64> = std::env::args().skip(1).map(number).collect();
    let [error_cost, stages, cap] = arguments[..] else { panic!("give ERROR_COST STAGES CAP") };
    let start = Instant::now();
    let stop = stopping_costs(error_cost, cap as usize);
    let mut values = stop.clone();
    for _ in 1..stages as usize {
        values = earlier_stage(&stop, &values);
    }
    // Under a uniform prior, every number of successes is as likely as any other.
    let first_stage =
        |size: usize| size as f64 + values[size].iter().sum::<f64>() / (size + 1) as f64;
    let cost = (1..values.len()).map(first_stage).fold(stop[0][0], f64::min);
    println!("{} {cost}", start.elapsed().as_secs_f64());
}

/// After s successes in n, p is at least the cut as often as n + 1 trials at the cut give at most s.
fn stopping_costs(error_cost: f64, cap: usize) -> Triangle {
    // Subnormal numbers would slow the baselines down.
    const FLOOR: f64 = 1e-100;
    let mut binomial = vec![1.0];
    let row = |_| {
        let (failed, succeeded) =
            (binomial.iter().chain([&0.0]), [&0.0].into_iter().chain(&binomial));
        binomial =
            failed.zip(succeeded).map(|(f, s)| ((1.0 - CUT) * f + CUT * s).max(FLOOR)).collect();
        let mut good: f64 = 0.0;
        let cost = |chance: &f64| {
            good += chance;
            error_cost * good.min(1.0 - good).max(FLOOR)
        };
        binomial[..binomial.len() - 1].iter().map(cost).collect()
    };
    (0..=cap).map(row).collect()
}
