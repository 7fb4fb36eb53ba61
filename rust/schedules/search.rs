//! Splits boxes until the judge has seen every schedule that it admits.

use std::time::Instant;

use super::boxes::{Boxes, Candidate, FIRST_PARTS, Judge, Ranges};
use crate::control::Cancelled;

/// Up to this many looks, the work of a search is not counted.
pub const PROVED_LOOKS: usize = 3;
/// The best boxes are split together: one in this many of the open boxes, and at least this many.
const BATCH: (usize, usize) = (3, 16);
const BYTES_PER_BOX: usize = 200;

#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// The states that may still be rolled back for schedules of more than `PROVED_LOOKS` looks.
    pub states: f64,
    /// The most memory that the open boxes may take.
    pub memory_bytes: usize,
    pub deadline: Option<Instant>,
}

impl Budget {
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn spend(&mut self, boxes: &Boxes, weighed: &[Ranges]) {
        let counted = weighed.iter().filter(|ranges| ranges.len() > PROVED_LOOKS);
        self.states -= counted.map(|ranges| boxes.work(ranges)).sum::<f64>();
    }
}

/// Searches the schedules of so many `looks` whose last is in the range `last`. Returns the least
/// bound of those that the grid cannot split or the budget does not reach, or infinity.
pub fn search<J: Judge>(
    boxes: &Boxes,
    looks: usize,
    last: (usize, usize),
    judge: &mut J,
    budget: &mut Budget,
) -> Result<f64, Cancelled> {
    let mut whole = vec![(0, boxes.study.horizon); looks];
    whole[looks - 1] = last;
    search_within(boxes, vec![whole], judge, budget)
}

/// The same for the schedules in some boxes with one number of looks.
pub fn search_within<J: Judge>(
    boxes: &Boxes,
    mut halves: Vec<Ranges>,
    judge: &mut J,
    budget: &mut Budget,
) -> Result<f64, Cancelled> {
    let looks = halves[0].len();
    let is_spent =
        |budget: &Budget| looks > PROVED_LOOKS && budget.states <= 0.0 || budget.is_late();
    if is_spent(budget) {
        judge.leave(None);
        return Ok(0.0);
    }
    let (mut open, mut settled, mut unsplit) = (Vec::new(), 0, f64::INFINITY);
    loop {
        budget.spend(boxes, &halves);
        settled += halves.len();
        open.append(&mut boxes.weigh(halves, judge)?);
        open.retain(|candidate| judge.admits(candidate.bound, &candidate.ranges));
        open.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        let Some(lowest) = open.last().map(|candidate| candidate.bound) else {
            return Ok(unsplit);
        };
        if is_spent(budget) || judge.is_done() || open.len() * BYTES_PER_BOX > budget.memory_bytes {
            judge.leave(None);
            return Ok(lowest.min(unsplit));
        }
        boxes.control.report(settled as f64 / (settled + 20 * open.len() + 1000) as f64);
        // The clock is read only between batches, so they are kept small if time or work is
        // limited.
        let most = if budget.deadline.is_some() || looks > PROVED_LOOKS { 256 } else { 16_384 };
        let batch = (open.len() / BATCH.0).clamp(BATCH.1, most);
        let best = open.split_off(open.len().saturating_sub(batch));
        let first_parts = if judge.looks_closely(looks) { 1 } else { FIRST_PARTS };
        halves = Vec::new();
        for candidate in best {
            if let Some(both) = split(boxes, &candidate, first_parts) {
                halves.extend(both);
            } else {
                unsplit = unsplit.min(candidate.bound);
                judge.leave(Some(candidate));
            }
        }
    }
}

/// Halves the range that is widest for its row, as later looks are reached less often.
fn split(boxes: &Boxes, candidate: &Candidate, first_parts: usize) -> Option<[Ranges; 2]> {
    let ranges = &candidate.ranges;
    let spread = |index: usize| {
        let ((low, high), parts) = (ranges[index], if index == 0 { first_parts } else { 1 });
        let is_whole = boxes.place(high) - boxes.place(low) < parts;
        (!is_whole).then(|| (index, (high as f64 / low as f64).ln() / parts.isqrt() as f64))
    };
    let spreads = (0..ranges.len()).rev().filter_map(spread);
    let widest = spreads.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index);
    let index = widest.or((!candidate.is_fine).then_some(0))?;
    let (low, high) = ranges[index];
    let middle = boxes.grid[(boxes.place((low * high).isqrt() + 1) - 1).max(boxes.place(low))];
    let mut halves = [ranges.clone(), ranges.clone()];
    halves[0][index].1 = middle.min(high);
    halves[1][index].0 = middle + boxes.study.multiple;
    Some(halves)
}
