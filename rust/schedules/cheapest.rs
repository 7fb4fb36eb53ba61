//! The schedule of least cost.

use super::boxes::{Boxes, Candidate, Family, Judge, Ranges};
use super::search::{Budget, PROVED_LOOKS, search, search_within};
use crate::control::Cancelled;
use crate::dp::TIE;

#[derive(Debug, Clone)]
pub struct CheapestSchedule {
    /// The cumulative sample size at the end of each stage.
    pub looks: Vec<usize>,
    pub value: f64,
    /// Whether a schedule that passes the horizon might cost less.
    pub beyond: bool,
    /// The cost of deciding with no data, which every schedule leaves open.
    at_once: f64,
    /// A schedule this close to the bound is good enough.
    slack: f64,
    past: usize,
    /// The boxes that only a finer grid can settle, if the budget was enough.
    pub left: Option<Vec<Candidate>>,
}

impl Judge for CheapestSchedule {
    type Finding = Vec<(Vec<usize>, f64)>;

    /// A tie goes to the earlier looks.
    fn admits(&self, bound: f64, ranges: &[(usize, usize)]) -> bool {
        let earlier = || ranges.iter().map(|range| range.0).lt(self.looks.iter().copied());
        let may_tie = self.slack == 0.0 && ranges[ranges.len() - 1].0 < self.past;
        bound < self.value * (1.0 - TIE) - self.slack
            || may_tie && bound <= self.value * (1.0 + TIE) && earlier()
    }

    fn settle(&self, family: &Family) -> Self::Finding {
        family.schedules()
    }

    fn take(&mut self, schedules: Self::Finding) {
        for (looks, cost) in schedules {
            if !self.admits(cost, &as_box(&looks)) {
                continue;
            }
            if looks.last() == Some(&self.past) {
                self.beyond = true;
            } else {
                (self.looks, self.value) = (looks, self.value.min(cost).min(self.at_once));
            }
        }
    }

    fn leave(&mut self, candidate: Option<Candidate>) {
        match (&mut self.left, candidate) {
            (Some(left), Some(candidate)) => left.push(candidate),
            _ => self.left = None,
        }
    }

    fn is_done(&self) -> bool {
        self.beyond
    }
}

pub fn as_box(looks: &[usize]) -> Ranges {
    looks.iter().map(|&row| (row, row)).collect()
}

fn fewest_looks(boxes: &Boxes) -> usize {
    if boxes.study.waiting.stages > 0 { boxes.most_looks() } else { 1 }
}

/// Starting schedules at every scale, in which look k is proportional to k raised to `power`.
pub fn regular(boxes: &Boxes, power: u32) -> impl Iterator<Item = Vec<usize>> {
    let study = boxes.study;
    let grow = |size: &usize| Some((size + size / 4 + 1).next_multiple_of(study.multiple));
    let scales = std::iter::successors(Some(study.sampling.smallest), grow);
    scales.take_while(|&size| size <= study.sampling.largest).map(move |size| {
        let looks = (0..boxes.most_looks()).scan(0, |row, index| {
            let usual =
                (size * ((index + 1).pow(power) - index.pow(power))).min(study.sampling.largest);
            let given = study.stages.get(index).and_then(|stage| stage.size);
            *row = boxes.rounded(*row + given.unwrap_or(usual));
            (*row < boxes.past).then_some(*row)
        });
        looks.collect()
    })
}

impl CheapestSchedule {
    /// A good schedule, found by descent from the best one with equal stages.
    pub fn by_descent(boxes: &Boxes, at_once: f64, budget: &mut Budget) -> Result<Self, Cancelled> {
        Self::from_starts(boxes, regular(boxes, 1).collect(), at_once, budget)
    }

    /// The best of `starts`, improved by local moves until none helps or half of the budget is
    /// spent. `at_once` is the cost of deciding with no data, which every schedule also allows.
    pub fn from_starts(
        boxes: &Boxes,
        starts: Vec<Vec<usize>>,
        at_once: f64,
        budget: &mut Budget,
    ) -> Result<Self, Cancelled> {
        let (looks, left, value, past) = (Vec::new(), Some(Vec::new()), f64::INFINITY, boxes.past);
        let mut best = Self { looks, value, beyond: false, at_once, slack: 0.0, past, left };
        best.try_all(boxes, starts, budget)?;
        let reserve = budget.states / 2.0;
        let first = best.looks.first().map(|&row| boxes.place(row) * boxes.study.multiple);
        let mut step = first.map_or(0, usize::next_power_of_two).min(boxes.longest_move());
        while step >= 1 {
            let before = best.value;
            let mut index = 0;
            while index < best.looks.len() {
                if budget.states < reserve || budget.is_late() {
                    return Ok(best);
                }
                let places = step.div_ceil(boxes.study.multiple);
                best.try_all(boxes, best.neighbours(boxes, index, places), budget)?;
                index += 1;
            }
            if best.value >= before * (1.0 - 1e-6) {
                step /= 2;
            }
        }
        Ok(best)
    }

    /// Searches all schedules within the study's stages, or only the boxes that an earlier search
    /// with this `slack` has `left`. Returns a lower bound on all schedules.
    pub fn prove(
        &mut self,
        boxes: &Boxes,
        left: Option<Vec<Ranges>>,
        slack: f64,
        budget: &mut Budget,
    ) -> Result<f64, Cancelled> {
        let (study, mut bound) = (boxes.study, f64::INFINITY);
        self.slack = slack;
        for alike in left.iter().flat_map(|left| left.chunk_by(|a, b| a.len() == b.len())) {
            bound = bound.min(search_within(boxes, alike.to_vec(), self, budget)?);
        }
        // Fewer looks first, so that their proof never waits on the budget for more.
        for looks in (1..=boxes.most_looks()).take_while(|_| left.is_none()) {
            if study.open_ended {
                bound = bound.min(search(boxes, looks, (boxes.past, boxes.past), self, budget)?);
            }
            if self.beyond || self.left.is_none() && looks > PROVED_LOOKS {
                return Ok(0.0);
            }
            if looks >= fewest_looks(boxes) {
                bound = bound.min(search(boxes, looks, (0, study.horizon), self, budget)?);
            }
        }
        if let Some(mut left) = self.left.take() {
            // Try the corners of the most promising box, which may be near a different local
            // optimum.
            if let Some(Candidate { ranges, .. }) =
                left.iter().min_by(|a, b| a.bound.total_cmp(&b.bound))
            {
                let later = ranges[1..].iter().map(|range| boxes.rounded(range.1));
                let firsts = &boxes.grid[boxes.place(ranges[0].0)..=boxes.place(ranges[0].1)];
                let corner = |&row: &usize| [row].into_iter().chain(later.clone()).collect();
                self.try_all(boxes, firsts.iter().map(corner).collect(), budget)?;
            }
            left.retain(|candidate| self.admits(candidate.bound, &candidate.ranges));
            self.left = Some(left);
        }
        // Schedules with more looks than fit in the horizon were not searched.
        Ok(if self.beyond || study.repeats && study.open_ended {
            0.0
        } else {
            bound.min(self.value - slack)
        })
    }

    fn try_all(
        &mut self,
        boxes: &Boxes,
        schedules: Vec<Vec<usize>>,
        budget: &mut Budget,
    ) -> Result<(), Cancelled> {
        let mut tried: Vec<Ranges> = schedules.iter().map(|looks| as_box(looks)).collect();
        tried.retain(|ranges| ranges.len() >= fewest_looks(boxes));
        budget.spend(boxes, &tried);
        boxes.weigh(tried, self).map(drop)
    }

    /// The looks with one moved by `step` places of the grid, alone or with all that follow it.
    fn neighbours(&self, boxes: &Boxes, index: usize, step: usize) -> Vec<Vec<usize>> {
        let places: Vec<usize> = self.looks.iter().map(|&row| boxes.place(row)).collect();
        let sizes: Vec<usize> =
            places.iter().zip([0].iter().chain(&places)).map(|(to, from)| to - from).collect();
        let step = step as isize;
        let changed = |(own, next): (isize, isize)| {
            let mut sizes = sizes.clone();
            sizes[index] = sizes[index].checked_add_signed(own)?;
            if let Some(size) = sizes.get_mut(index + 1) {
                *size = size.checked_add_signed(next)?;
            }
            if sizes.len() < boxes.most_looks() {
                sizes.push(sizes[sizes.len() - 1]);
            }
            let looks = sizes.iter().scan(0, |place, size| {
                *place += size;
                boxes.grid.get(*place).copied().filter(|&row| row < boxes.past)
            });
            Some(looks.collect())
        };
        [(step, 0), (-step, 0), (step, -step), (-step, step)]
            .into_iter()
            .filter_map(changed)
            .collect()
    }
}
