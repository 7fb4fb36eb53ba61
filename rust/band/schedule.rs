//! Looks that are set in advance: a descent to a cheap schedule.

use super::grid::Grid;
use super::induction::Shape;
use super::search::Search;
use crate::control::Cancelled;
use crate::rates::multipliers::Multipliers;
use crate::rates::settings::SOME_WORK;
use crate::rates::settings::band::GROUPS;

impl Search<'_> {
    /// At most `stages` equal stages, which together are somewhat longer than a single stage must
    /// be.
    pub fn first_schedule(&self, stages: usize) -> Vec<usize> {
        let stages = stages.min(self.problem.pattern.stages_within(self.problem.laws.top()));
        let last = self.problem.least as f64 * (1.0 + 0.3 * (stages as f64).ln());
        self.fitted(
            &(1..=stages).map(|count| last * count as f64 / stages as f64).collect::<Vec<_>>(),
        )
    }

    /// The looks nearest to those `wanted` that the limits allow. That many looks must fit the
    /// horizon.
    pub fn fitted(&self, wanted: &[f64]) -> Vec<usize> {
        let (pattern, top, mut row) = (self.problem.pattern, self.problem.laws.top(), 0);
        let free = pattern.waiting.observations.next_multiple_of(pattern.unit);
        let place = |(before, &near): (usize, &f64)| {
            let (sizes, later) = (pattern.sizes(before), wanted.len() - 1 - before);
            let earliest = (row + sizes.start())
                .max(free.saturating_sub(pattern.largest.saturating_mul(later)));
            let latest = (row + sizes.end()).min(top - later * pattern.smallest);
            row = ((near / pattern.unit as f64).round() as usize * pattern.unit)
                .max(earliest)
                .min(latest);
            row
        };
        wanted.iter().enumerate().map(place).collect()
    }

    /// A schedule near `looks` that no move of a `share` makes cheaper.
    pub fn descend(
        &mut self,
        looks: &[usize],
        multipliers: Multipliers,
        share: f64,
    ) -> Result<Vec<usize>, Cancelled> {
        let weigh = |search: &Self, looks: Vec<usize>| {
            let induced = search.design(
                &Grid::chain(search.problem.pattern, &looks),
                multipliers,
                Shape::default(),
            )?;
            Ok((induced.cost, induced.work, looks))
        };
        let (mut least, work, mut looks) = weigh(self, looks.to_vec())?;
        let (count, mut idle, mut left) =
            (looks.len(), 0, SOME_WORK.min(self.affordable(true)) / 4.0);
        let (groups, unit) = (count.min(GROUPS / 2), self.problem.pattern.unit as f64);
        // A move stretches one group of stages, and either moves the later looks or leaves them.
        for step in (0..2 * groups - 1).cycle() {
            let [before, own, next] =
                [0, 1, 2].map(|more| count.min((step / 2 + more) * count / groups));
            let moved = |looks: &[usize], shift: f64| {
                let from = before.checked_sub(1).map_or(0, |last| looks[last]);
                let (to, next) = (looks[own - 1], looks[next - 1]);
                let part = |row: usize| match row {
                    _ if row <= to => row.saturating_sub(from) as f64 / (to - from) as f64,
                    _ if step % 2 == 0 => 1.0,
                    _ => next.saturating_sub(row) as f64 / (next - to) as f64,
                };
                looks.iter().map(|&row| row as f64 + shift * part(row)).collect::<Vec<_>>()
            };
            let first = (share / 4.0 * (self.profile.expected + looks[own - 1] as f64)).max(unit);
            idle += 1;
            for mut shift in [-first, first] {
                while idle > 0 || shift.abs() > first {
                    let (cost, _, other) = weigh(self, self.fitted(&moved(&looks, shift)))?;
                    self.spend(work);
                    left -= work;
                    if cost >= least {
                        break;
                    }
                    (least, looks, idle, shift) = (cost, other, 0, 2.0 * shift);
                }
            }
            if idle >= 2 * groups - 1 || left <= 0.0 && own == count {
                break;
            }
        }
        Ok(looks)
    }
}
