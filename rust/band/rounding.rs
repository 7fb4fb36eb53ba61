//! From the best mixture to one valid design that costs little more.
//!
//! Moving a threshold at an early look changes the errors by far more than a good design can waste.
//! Adaptive sizes can make up for that by themselves. With fixed looks, thresholds and looks are
//! moved a little, and since the effects nearly add up, choosing the moves is a knapsack problem.

use std::collections::HashSet;
use std::ops::Range;

use rayon::prelude::*;

use super::design::{Design, Plan, Tuned};
use super::grid::Grid;
use super::induction::{Induced, Shape};
use super::search::Search;
use crate::control::Cancelled;
use crate::rates::multiplier_set::MultiplierSet;
use crate::rates::settings::band::{ATTEMPTS, GROUPS, MOVES_BEAM};
use crate::rates::standard_form::Figures;

/// Shifts some looks by so many rows, and their lower and upper thresholds by so many successes.
#[derive(Clone)]
struct Move {
    looks: Range<usize>,
    rows: isize,
    thresholds: [isize; 2],
}

/// A design with fixed looks.
#[derive(Clone)]
struct Boundaries {
    plan: Plan,
    rows: Vec<usize>,
    bands: Vec<Range<usize>>,
}

impl Search<'_> {
    /// Rounds each design of the mixture, and then the incumbent for as long as that improves it.
    pub fn round(&mut self, tuned: &Tuned) -> Result<(), Cancelled> {
        let (mut recipes, mut before) = (tuned.dual.mixture.iter(), f64::INFINITY);
        // The designs of a mixture often start alike.
        let mut held = HashSet::new();
        loop {
            let is_near = self.value <= tuned.dual.bound * (1.0 + self.rounding_aim(tuned.work));
            if is_near || self.gap() <= self.tolerance || 10.0 * tuned.work > self.design_work() {
                return Ok(());
            }
            let (plan, decisions) = match (recipes.next(), &self.best) {
                (Some((_, _, recipe)), _) => (
                    recipe.plan.clone(),
                    self.design(&recipe.grid, recipe.multipliers, Shape::default())?.decisions,
                ),
                (None, Some(Design { plan: plan @ Plan::Schedule(_), decisions, .. }))
                    if self.value < before =>
                {
                    before = self.value * (1.0 - self.design_aim());
                    (plan.clone(), decisions.clone())
                }
                _ => return Ok(()),
            };
            match plan {
                Plan::Adaptive(stages) => {
                    let start = &decisions[0];
                    let size = start.sizes.first().map_or(start.usual, |only| only.1);
                    let first = decisions.iter().find(|each| (each.layer, each.n) == (1, size));
                    if let Some(first) = first.filter(|at| held.insert((at.n, at.band.clone()))) {
                        self.retune(stages, tuned, first)?;
                    }
                }
                _ => {
                    let (rows, bands) =
                        decisions[1..].iter().map(|each| (each.n, each.band.clone())).unzip();
                    self.move_boundaries(&Boundaries { plan, rows, bands }, tuned)?;
                }
            }
        }
    }

    /// Lists of possible moves. At most one move from each list may be made.
    fn moves(&self, from: &Boundaries) -> Vec<Vec<Move>> {
        let (count, last) = (from.rows.len(), from.rows[from.rows.len() - 1]);
        let group = |index: usize| {
            if count <= GROUPS { index } else { from.rows[index] * GROUPS / (last + 1) }
        };
        let (mut lists, indices) = (Vec::new(), (0..count).collect::<Vec<_>>());
        let reach = (2 * GROUPS / count).clamp(1, 3) as isize;
        for looks in indices
            .chunk_by(|&a, &b| group(a) == group(b))
            .map(|run| run[0]..run[run.len() - 1] + 1)
        {
            let shift = |rows, thresholds| Move { looks: looks.clone(), rows, thresholds };
            for [low, high] in
                if looks.start + 1 == count { &[[1, 1]][..] } else { &[[1, 0], [0, 1]] }
            {
                lists.push(
                    (-reach..=reach)
                        .filter(|&by| by != 0)
                        .map(|by| shift(0, [by * low, by * high]))
                        .collect(),
                );
            }
            if matches!(from.plan, Plan::Schedule(_)) && count <= GROUPS {
                let units = std::iter::successors(Some(1), |units| Some(units + units / 4 + 1));
                let steps = units.map(|units| units * self.problem.pattern.unit as isize);
                let steps = steps.enumerate().take_while(|&(index, rows)| {
                    index < 3 || 40 * rows < from.rows[looks.start] as isize
                });
                let along = |rows: isize| {
                    shift(rows, [(rows as f64 * self.problem.laws.coin).round() as isize; 2])
                };
                lists.push(steps.flat_map(|(_, rows)| [along(-rows), along(rows)]).collect());
            }
        }
        lists
    }

    /// The design after some moves, unless the limits rule it out.
    fn moved<'m>(
        &self,
        from: &Boundaries,
        moves: impl IntoIterator<Item = &'m Move>,
    ) -> Result<Option<(Plan, Induced)>, Cancelled> {
        let Boundaries { mut plan, mut rows, mut bands } = from.clone();
        for Move { looks, rows: by, thresholds: [low, high] } in moves {
            for (row, band) in rows[looks.clone()].iter_mut().zip(&mut bands[looks.clone()]) {
                *row = row.saturating_add_signed(*by);
                *band =
                    band.start.saturating_add_signed(*low)..band.end.saturating_add_signed(*high);
            }
        }
        if let Plan::Schedule(looks) = &mut plan {
            *looks = self.fitted(&rows.iter().map(|&row| row as f64).collect::<Vec<_>>()).into();
            if **looks != *rows {
                return Ok(None);
            }
        }
        Ok(Some((
            plan,
            self.design(
                &Grid::chain(self.problem.pattern, &rows),
                self.multipliers,
                Shape { bands: &bands, ..Shape::default() },
            )?,
        )))
    }

    fn move_boundaries(&mut self, from: &Boundaries, tuned: &Tuned) -> Result<(), Cancelled> {
        let (form, multipliers) = (self.problem.form, tuned.dual.multipliers);
        let Some((_, start)) = self.moved(from, [])? else { return Ok(()) };
        let weighed = |each: Move| {
            Ok(self
                .moved(from, [&each])?
                .map(|(_, induced)| (each, induced.figures - start.figures)))
        };
        let weighed = |list: Vec<Move>| {
            list.into_iter().filter_map(|each| weighed(each).transpose()).collect()
        };
        let moves = self.moves(from);
        let work = moves.iter().map(Vec::len).sum::<usize>() as f64 * start.work;
        if work > self.design_work() {
            return Ok(());
        }
        let mut lists: Vec<Vec<(Move, Figures)>> =
            moves.into_par_iter().map(weighed).collect::<Result<_, _>>()?;
        self.spend(work);
        // The smallest move of a list says how finely it can set the errors.
        let size = |(_, effect): &(Move, Figures)| {
            (multipliers.false_accept * effect.false_accept).abs()
                + (multipliers.false_reject * effect.false_reject).abs()
        };
        let grain = |list: &Vec<_>| list.iter().map(size).fold(f64::INFINITY, f64::min);
        lists.sort_by(|a, b| grain(b).total_cmp(&grain(a)));

        let multiplier_set = MultiplierSet::around(form, &tuned.dual, start.cost);
        let hopeless = multiplier_set.hopeless(form, tuned.dual.bound, f64::INFINITY);
        let (mut chosen, mut figures) = (vec![usize::MAX; lists.len()], start.figures);
        for kept in (0..ATTEMPTS).map(|attempt| attempt * lists.len() / (ATTEMPTS + 1)) {
            let made = |(list, &index): (&Vec<(Move, Figures)>, &usize)| list.get(index).cloned();
            figures = lists
                .iter()
                .zip(&chosen)
                .skip(kept)
                .filter_map(made)
                .fold(figures, |sum, each| sum - each.1);
            let effects: Vec<Vec<Figures>> =
                lists[kept..].iter().map(|list| list.iter().map(|each| each.1).collect()).collect();
            chosen.truncate(kept);
            chosen.extend(multiplier_set.choose(form, &effects, figures, &hopeless, MOVES_BEAM).0);
            chosen.resize(lists.len(), usize::MAX);
            let moves: Vec<Move> =
                lists.iter().zip(&chosen).filter_map(made).map(|each| each.0).collect();
            let Some((plan, induced)) = self.moved(from, &moves)? else { break };
            figures = induced.figures;
            self.spend(induced.work);
            self.offer(&plan, induced);
            if self.value <= tuned.dual.bound * (1.0 + self.design_aim()) {
                break;
            }
        }
        Ok(())
    }
}
