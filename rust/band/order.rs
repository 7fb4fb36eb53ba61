//! In a regular test of two stages, the chance of acceptance under the null never falls as the
//! first stage improves. Thresholds are whole numbers, so the cheapest sizes often break that order.

use crate::rates::incumbent::rises;
use crate::rates::settings::ORDERED_PATHS;

/// The choices for the outcomes so far.
#[derive(Clone, Copy, Default)]
struct Path {
    conditional_size: f64,
    cost: f64,
    choice: usize,
    before: usize,
}

/// A cheap choice for each of so many `outcomes`, such that the conditional sizes rise.
///
/// `likely` lists an outcome's cheapest choices, and `weigh` gives the conditional size and the
/// cost of one. The choice of the outcome below is tried too, since it is sure to keep the order.
pub fn in_order(
    outcomes: usize,
    likely: impl Fn(usize) -> Vec<usize>,
    mut weigh: impl FnMut(usize, usize) -> (f64, f64),
) -> Vec<usize> {
    // For each outcome, the paths that no other beats in both respects, the cheapest last.
    let mut fronts: Vec<Vec<Path>> = Vec::new();
    for outcome in 0..outcomes {
        let earlier = fronts.last().map_or(&[][..], Vec::as_slice);
        let mut choices = likely(outcome);
        choices.extend(earlier.iter().map(|path| path.choice));
        choices.sort_unstable();
        choices.dedup();
        let extended = |choice: usize| {
            let (size, cost) = weigh(outcome, choice);
            let allows = |path: &Path| path.choice == choice || rises(path.conditional_size, size);
            let before = if outcome == 0 { 0 } else { earlier.iter().rposition(allows)? };
            let path = earlier.get(before).copied().unwrap_or_default();
            let conditional_size = path.conditional_size.max(size);
            Some(Path { conditional_size, cost: path.cost + cost, choice, before })
        };
        let mut front: Vec<Path> = choices.into_iter().filter_map(extended).collect();
        front.sort_by(|a, b| a.conditional_size.total_cmp(&b.conditional_size));
        front.dedup_by(|next, kept| next.cost >= kept.cost);
        while front.len() > ORDERED_PATHS {
            front.remove(front.len() / 3);
        }
        fronts.push(front);
    }
    let mut index = fronts.last().map_or(0, |front| front.len() - 1);
    let back = |front: &Vec<Path>| {
        let path = front[index];
        index = path.before;
        path.choice
    };
    let mut choices: Vec<usize> = fronts.iter().rev().map(back).collect();
    choices.reverse();
    choices
}
