//! In a regular test of two stages, the probability of acceptance under the null never falls as the
//! first stage improves. Thresholds are whole numbers, so the cheapest sizes often break that
//! order.

use super::laws::Laws;
use crate::rates::settings::band::SPARE_DRIFT;

/// The longest step between second stages, up to the `widest`, that one more success makes up for.
///
/// The threshold rises by the step times its slope, rounded either way. If that can pass the null's
/// mean by more than one, the step lowers the conditional size, and no design gets beyond it.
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
    /// They must not fall from one outcome to the next.
    pub conditional_sizes: Vec<f64>,
    pub costs: Vec<f64>,
}

/// The cheapest choices for the outcomes so far that end in this one.
#[derive(Clone, Copy)]
struct Path {
    conditional_size: f64,
    cost: f64,
    choice: usize,
    before: usize,
}

/// The cheapest choice for each outcome, such that the conditional sizes rise.
pub fn in_order(choices: &[Choice]) -> Vec<usize> {
    // For each outcome, the paths that no other beats in both respects, the cheapest last.
    let mut fronts = vec![vec![Path { conditional_size: 0.0, cost: 0.0, choice: 0, before: 0 }]];
    for outcome in 0..choices[0].costs.len() {
        let earlier = &fronts[outcome];
        let extended = |(choice, each): (usize, &Choice)| {
            let conditional_size = each.conditional_sizes[outcome];
            let allowed = earlier.partition_point(|path| path.conditional_size <= conditional_size);
            let before = allowed.checked_sub(1)?;
            let cost = earlier[before].cost + each.costs[outcome];
            Some(Path { conditional_size, cost, choice, before })
        };
        let mut front: Vec<Path> = choices.iter().enumerate().filter_map(extended).collect();
        front.sort_by(|a, b| a.conditional_size.total_cmp(&b.conditional_size));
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
