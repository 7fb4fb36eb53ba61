//! Keeps the conditional type I errors of a regular two-stage test in order.
//!
//! The probability of acceptance under the null must never fall as the first stage improves.
//! Thresholds are whole numbers, so the cheapest sizes often break that order.

use super::laws::Laws;
use crate::rates::settings::band::SPARE_DRIFT;

/// The largest spacing of second-stage sizes, up to `widest`, at which one more success makes up
/// for a step to the next size.
///
/// The threshold rises by the step times its slope, rounded either way. If that can exceed the
/// step's mean under the null by more than one, the step lowers the conditional type I error, and
/// no ordered design can take it.
pub fn stride(laws: &Laws, unit: usize, widest: usize) -> usize {
    let [bad, good] = [0, 1].map(|law| laws.row(1).ratios[law].at(1) * laws.coin);
    let per_failure = ((1.0 - bad) / (1.0 - good)).ln();
    let slope = per_failure / (per_failure + (good / bad).ln());
    let slope = slope + SPARE_DRIFT * (slope - bad);
    let is_made_up = |&step: &usize| (step as f64 * slope).ceil() <= step as f64 * bad + 1.0;
    (1..=widest / unit).map(|units| units * unit).rfind(is_made_up).unwrap_or(unit)
}

/// One choice of second stage, at each outcome of the first.
pub struct Choice {
    /// The conditional type I error at each outcome. These must not fall from one outcome to the
    /// next.
    pub conditional_errors: Vec<f64>,
    pub costs: Vec<f64>,
}

/// The cheapest choices for the outcomes so far that end in this one.
#[derive(Clone, Copy)]
struct Path {
    conditional_error: f64,
    cost: f64,
    choice: usize,
    before: usize,
}

/// The cheapest choice for each outcome, such that the conditional type I errors rise.
pub fn in_order(choices: &[Choice]) -> Vec<usize> {
    // For each outcome, the paths that no other beats on both cost and error, the cheapest last.
    let mut fronts = vec![vec![Path { conditional_error: 0.0, cost: 0.0, choice: 0, before: 0 }]];
    for outcome in 0..choices[0].costs.len() {
        let earlier = &fronts[outcome];
        let extended = |(choice, each): (usize, &Choice)| {
            let conditional_error = each.conditional_errors[outcome];
            let allowed =
                earlier.partition_point(|path| path.conditional_error <= conditional_error);
            let before = allowed.checked_sub(1)?;
            let cost = earlier[before].cost + each.costs[outcome];
            Some(Path { conditional_error, cost, choice, before })
        };
        let mut front: Vec<Path> = choices.iter().enumerate().filter_map(extended).collect();
        front.sort_by(|a, b| a.conditional_error.total_cmp(&b.conditional_error));
        front.dedup_by(|next, kept| next.cost >= kept.cost);
        fronts.push(front);
    }
    let mut index = fronts[fronts.len() - 1].len() - 1;
    let back = |front: &Vec<Path>| {
        let path = front[index];
        index = path.before;
        path.choice
    };
    let mut chosen: Vec<usize> = fronts[1..].iter().rev().map(back).collect();
    chosen.reverse();
    chosen
}
