//! The schedule of least cost.

use super::boxes::{Boxes, Family, Judge, Ranges};
use super::search::{Budget, search};
use crate::control::Cancelled;
use crate::dp::TIE;

#[derive(Debug, Clone)]
pub struct CheapestSchedule {
    /// The observations in all at the end of each stage.
    pub looks: Vec<usize>,
    pub value: f64,
    /// Whether a schedule that passes the horizon might cost less.
    pub beyond: bool,
    /// The cost of deciding with no data, which every schedule leaves open.
    at_once: f64,
    /// A schedule this close to the bound is good enough.
    slack: f64,
    past: usize,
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

impl CheapestSchedule {
    /// A good schedule: the best with even stages, then changed by one or two at a time until half
    /// of the budget is spent. Deciding `at_once` is the rival of each.
    pub fn by_descent(boxes: &Boxes, at_once: f64, budget: &mut Budget) -> Result<Self, Cancelled> {
        let (study, unit, most) = (boxes.study, boxes.study.multiple, boxes.most_looks());
        let (value, past) = (f64::INFINITY, boxes.past);
        let mut best = Self { looks: Vec::new(), value, beyond: false, at_once, slack: 0.0, past };
        let grow = |size: &usize| Some((size + size / 4 + 1).next_multiple_of(unit));
        let even = std::iter::successors(Some(study.sampling.smallest), grow)
            .take_while(|&size| size <= study.sampling.largest)
            .map(|size| {
                let given = |index: usize| study.stages.get(index).and_then(|stage| stage.size);
                (0..most).map(|index| given(index).unwrap_or(size)).collect()
            });
        best.try_sizes(boxes, even.collect(), budget)?;

        let reserve = budget.states / 2.0;
        let mut step = best.looks.first().map_or(0, |first| first.next_power_of_two());
        while step >= 1 {
            let before = best.value;
            let mut index = 0;
            while index < best.looks.len() {
                if budget.states < reserve || budget.is_late() {
                    return Ok(best);
                }
                best.try_sizes(
                    boxes,
                    best.neighbours(index, step.next_multiple_of(unit), most),
                    budget,
                )?;
                index += 1;
            }
            if best.value >= before * (1.0 - 1e-6) {
                step /= 2;
            }
        }
        Ok(best)
    }

    /// Searches all schedules of at most the study's stages, and returns a lower bound on them.
    pub fn prove(
        &mut self,
        boxes: &Boxes,
        slack: f64,
        budget: &mut Budget,
    ) -> Result<f64, Cancelled> {
        let (study, mut bound) = (boxes.study, f64::INFINITY);
        self.slack = slack;
        // Fewer looks first, so that their proof never waits on the budget for more.
        for looks in 1..=boxes.most_looks() {
            if study.open_ended {
                bound = bound.min(search(boxes, looks, (boxes.past, boxes.past), self, budget)?);
            }
            if self.beyond {
                return Ok(0.0);
            }
            if looks >= fewest_looks(boxes) {
                bound = bound.min(search(boxes, looks, (0, study.horizon), self, budget)?);
            }
        }
        // Schedules with more looks than fit in the horizon were not searched.
        Ok(if study.repeats && study.open_ended { 0.0 } else { bound.min(self.value - slack) })
    }

    fn try_sizes(
        &mut self,
        boxes: &Boxes,
        schedules: Vec<Vec<usize>>,
        budget: &mut Budget,
    ) -> Result<(), Cancelled> {
        let within_horizon = |sizes: Vec<usize>| -> Ranges {
            let looks = sizes.iter().scan(0, |row, size| {
                *row += size;
                Some((*row, *row))
            });
            looks.take_while(|look| look.0 <= boxes.study.horizon).collect()
        };
        let mut tried: Vec<Ranges> = schedules.into_iter().map(within_horizon).collect();
        tried.retain(|ranges| ranges.len() >= fewest_looks(boxes));
        budget.spend(boxes, &tried);
        boxes.weigh(tried, self).map(drop)
    }

    /// The sizes with one look moved by `step`, alone or with all that follow it.
    fn neighbours(&self, index: usize, step: usize, most: usize) -> Vec<Vec<usize>> {
        let looks = &self.looks;
        let sizes: Vec<usize> =
            looks.iter().zip([0].iter().chain(looks)).map(|(to, from)| to - from).collect();
        let step = step as isize;
        let changed = |(own, next): (isize, isize)| {
            let mut sizes = sizes.clone();
            sizes[index] = sizes[index].checked_add_signed(own)?;
            if let Some(size) = sizes.get_mut(index + 1) {
                *size = size.checked_add_signed(next)?;
            }
            if sizes.len() < most {
                sizes.push(sizes[sizes.len() - 1]);
            }
            Some(sizes)
        };
        [(step, 0), (-step, 0), (step, -step), (-step, step)]
            .into_iter()
            .filter_map(changed)
            .collect()
    }
}
