//! The same induction over a whole small triangle, for weighted rows with no relaxed cells.
//!
//! Branch and price makes tens of thousands of passes over a few dozen rows. There the blocks,
//! windows and targets of `pass` cost several times what they save, so this simpler kernel finishes
//! proofs that `pass` would not. Values are kept for one sequence to each state, with all its
//! observations paid for. A step down is then one addition, and a stage has no cost.
//!
//! After the first stage, a tie goes to the larger stage. Paths then reach a state after different
//! numbers of stages, which gives rounding many small changes to choose from.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use super::TIE;
use super::decisions::Decisions;
use super::grid::Cell;
use super::kernels::Best;
use super::restriction::{Allowed, actions_at, on_row};
use super::rows::Rows;
use super::solution::Solution;
use super::study::{Scope, Study};
use crate::simd::Aligned;
use crate::simd::{LANES, Lanes, with_lanes};
use crate::stops::Stops;

/// The largest horizon that this kernel handles.
pub const MOST_ROWS: usize = 127;

/// Where a row lies in a triangle whose rows are whole `Lanes`.
#[inline(always)]
fn cells(row: usize) -> Range<usize> {
    let (full, rest) = (row / LANES, row % LANES);
    let start = LANES * (full + 1) * (LANES * full / 2 + rest);
    start..start + LANES * (full + 1)
}

/// The number of sequences to each state, and its inverse.
static WAYS: LazyLock<[Aligned; 2]> = LazyLock::new(|| {
    let [mut ways, mut shares] = [(); 2].map(|()| Aligned::filled(cells(MOST_ROWS).end, 0.0));
    for row in 0..=MOST_ROWS {
        let (start, above) = (cells(row).start, cells(row.saturating_sub(1)).start);
        for s in 0..=row {
            let is_edge = s == 0 || s == row;
            ways[start + s] = if is_edge { 1.0 } else { ways[above + s - 1] + ways[above + s] };
            shares[start + s] = 1.0 / ways[start + s];
        }
    }
    [ways, shares]
});

struct Triangle<'a> {
    study: &'a Study,
    scope: &'a Scope<'a>,
    /// By row, the states that the model gives.
    covered: Vec<Range<usize>>,
    accept: Aligned,
    reject: Aligned,
    /// The cost of the observations up to each state.
    paid: Aligned,
    /// The values of the layer that was solved last. `costs` and `choices` hold the best stage so
    /// far in the layer that is being solved.
    values: Aligned,
    costs: Aligned,
    choices: Aligned,
}

/// The best real design.
pub fn solve(rows: &mut dyn Rows, study: &Study, scope: &Scope) -> Solution {
    let ((least, most), (smallest, largest)) =
        (actions_at(on_row(scope.restrictions, 0, 0), 0), study.sizes(0));
    let lowest = smallest.max(least as usize).next_multiple_of(study.multiple);
    let firsts = (lowest, largest.min(most as usize).min(scope.rows_of(0)));
    let (entries, layers) = (entries(study, scope, firsts), study.stages.len());
    let top = entries.iter().fold(0, |top, rows| top.max(rows.1));
    let [accept, reject, paid, values, costs, choices] =
        [(); 6].map(|()| Aligned::filled(cells(top).end, 0.0));
    let covered = vec![0..0; top + 1];
    let mut all = Triangle { study, scope, covered, accept, reject, paid, values, costs, choices };
    let mut decisions: Vec<_> = (0..layers).map(|_| Decisions::new(rows.nature().noise)).collect();
    with_lanes!(study.instruction_set, L => {
        for n in (lowest..top + 1).step_by(study.multiple).rev() {
            let row = rows.row(n, &mut Vec::new());
            all.covered[n] = row.first..row.first + row.accept.len();
            let known = cells(n).start + row.first..cells(n).start + all.covered[n].end;
            all.accept[known.clone()].copy_from_slice(row.accept);
            all.reject[known.clone()].copy_from_slice(row.reject);
            for (paid, rate) in all.paid[known].iter_mut().zip(row.rate.unwrap_or_default()) {
                *paid = n as f64 * rate;
            }
        }
        let mut unused = Decisions::new(0.0);
        for layer in (1..layers + usize::from(!study.repeats)).rev() {
            all.solve_layer::<L>(layer, &entries, decisions.get_mut(layer).unwrap_or(&mut unused));
        }
    });
    let (mut value, mut size, mut first_stages) = (f64::INFINITY, 0, Vec::new());
    for n in (firsts.0..firsts.1 + 1).step_by(study.multiple).rev() {
        let states = all.values[cells(n)].iter().zip(&WAYS[0][cells(n)]);
        let cost: f64 = states.map(|(value, ways)| value * ways).sum();
        (value, size) = (value.min(cost), if cost <= value * (1.0 + TIE) { n } else { size });
        first_stages.push((Cell::exact(n), cost));
    }
    decisions[0].record(0, 0..1, size as u32);
    Solution { value, decisions, grids: Vec::new(), first_stages }
}

/// For each number of stages, the lowest and the highest row that they can end on.
fn entries(study: &Study, scope: &Scope, firsts: (usize, usize)) -> Vec<(usize, usize)> {
    let mut entries = vec![(0, 0), firsts];
    for layer in 1..study.stages.len() {
        let ((lowest, highest), (smallest, largest)) = (entries[layer], study.sizes(layer));
        let last = scope.rows_of(layer);
        entries.push((lowest + smallest, last.min(highest + largest)));
        if study.repeats && layer + 1 == study.stages.len() {
            (entries[layer].1, entries[layer + 1].1) = (last, last);
        }
    }
    entries
}

impl Triangle<'_> {
    #[inline(always)]
    fn solve_layer<L: Lanes>(
        &mut self,
        layer: usize,
        entries: &[(usize, usize)],
        decisions: &mut Decisions,
    ) {
        let (study, (lowest, highest)) = (self.study, entries[layer]);
        if lowest > highest {
            return;
        }
        let repeats = study.repeats && layer + 1 == study.stages.len();
        let ends = entries.get(layer + 1).map_or(0..0, |ends| ends.0..ends.1 + 1);
        let (smallest, largest) = study.sizes(layer.min(study.stages.len() - 1));
        let (allowed, multiple) = (self.allowed(layer, lowest..=highest), study.multiple);
        self.costs[cells(lowest).start..cells(highest).end].fill(f64::INFINITY);
        let mut target = [L::splat(0.0); MOST_ROWS / LANES + 2];
        for end in (lowest..ends.end.max(highest + 1)).step_by(multiple).rev() {
            if repeats {
                self.decide::<L>(layer, end, allowed[end - lowest].as_ref(), decisions);
            }
            for (lanes, values) in target.iter_mut().zip(self.values[cells(end)].as_chunks().0) {
                *lanes = L::of(*values);
            }
            if !repeats && end <= highest {
                self.decide::<L>(layer, end, allowed[end - lowest].as_ref(), decisions);
            }
            let nearest =
                if ends.contains(&end) { lowest.max(end.saturating_sub(largest)) } else { end };
            let mut next_size = smallest;
            for row in (nearest..end).rev() {
                for at in 0..=row / LANES {
                    target[at] = target[at] + target[at].shifted(target[at + 1]);
                }
                if end - row < next_size {
                    continue;
                }
                next_size += multiple;
                if row > highest {
                    continue;
                }
                let (size, allowed) =
                    (L::splat((end - row) as i64 as f64), allowed[row - lowest].as_ref());
                let costs = self.costs[cells(row)].as_chunks_mut().0.iter_mut();
                let choices = self.choices[cells(row)].as_chunks_mut().0;
                for (at, ((cost, choice), &offered)) in costs.zip(choices).zip(&target).enumerate()
                {
                    let offered = allowed.map_or(
                        offered,
                        #[inline(always)]
                        |allowed| allowed.permit(at * LANES, offered, size),
                    );
                    let (least, tied) = (L::of(*cost), offered * L::splat(1.0 + TIE));
                    *choice = least.if_at_most(tied, L::of(*choice), size).array();
                    *cost = offered.min(least).array();
                }
            }
        }
    }

    fn stops(&self, layer: usize, row: usize) -> Stops {
        let waits = layer < self.study.stages.len() && row < self.study.waiting_below();
        if waits { self.study.waiting.early } else { Stops::BOTH }
    }

    /// The actions allowed on each of `rows`, where it has restrictions or may take no decision.
    #[inline(always)]
    fn allowed(&self, layer: usize, rows: RangeInclusive<usize>) -> Vec<Option<Allowed>> {
        let (all, mut allowed) = (self.scope.restrictions, Vec::with_capacity(rows.size_hint().0));
        let mut rest =
            &all[all.partition_point(|each| (each.layer, each.row) < (layer, *rows.start()))..];
        for row in rows {
            let count =
                rest.iter().take_while(|each| (each.layer, each.row) == (layer, row)).count();
            let (restrictions, stops) = (&rest[..count], self.stops(layer, row));
            rest = &rest[count..];
            allowed.push((count > 0 || !stops.accept && !stops.reject).then(|| {
                let costs = [&self.accept[cells(row)], &self.reject[cells(row)]];
                Allowed::of(0, costs, &self.covered[row], restrictions, stops)
            }));
        }
        allowed
    }

    /// Weighs the best stages on a row against stopping.
    #[inline(always)]
    fn decide<L: Lanes>(
        &mut self,
        layer: usize,
        row: usize,
        allowed: Option<&Allowed>,
        decisions: &mut Decisions,
    ) {
        let ([ways, shares], cells) = (&*WAYS, cells(row));
        let (stops, zero) = (self.stops(layer, row), L::splat(0.0));
        for at in cells.clone().step_by(LANES) {
            let (accept, reject) = (L::load(&self.accept, at), L::load(&self.reject, at));
            let stop = match (allowed, stops.accept, stops.reject) {
                (Some(allowed), _, _) => L::load(allowed.stop(), at - cells.start),
                (None, true, true) => accept.min(reject),
                (None, true, false) => accept,
                (None, false, _) => reject,
            };
            let (paid, ways) = (L::load(&self.paid, at), L::load(ways, at));
            // Lanes past the end of the row have no sequences, and maybe no finite cost.
            let cost = ways.if_at_most(zero, zero, L::load(&self.costs, at) * ways - paid);
            let best = Best { cost, choice: L::load(&self.choices, at) };
            let value = decisions.choose(row, at - cells.start, best, stop);
            ((value + paid) * L::load(shares, at)).store(&mut self.values, at);
        }
    }
}
