//! The forward pass that gives every state its weight, and the sums made from it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::NEGLIGIBLE;
use super::kernels::{add_scaled, falling_terms, scale_by_odds};
use super::row::Row;
use super::series::Folder;
use crate::control::{Cancelled, Control};
use crate::laws::{Law, Steps};
use crate::rule::Rule;

/// Paths less likely than this are left out of the count of stages.
const UNLIKELY: f64 = 1e-30;
/// A stage of up to this size is quickest to cross one observation at a time.
const LONGEST_STEPPED: usize = 32;

/// A study with `remaining` observations to go until it has `stages_done`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Start {
    pub successes: usize,
    pub observations: usize,
    pub stages_done: usize,
    pub remaining: usize,
}

/// The weights of a run of states within one segment.
struct Visit<'a> {
    stage: usize,
    segment: usize,
    first: usize,
    weights: &'a mut [f64],
}

/// Visits the states in rising order of observations. `visit` may drop states by zeroing them.
///
/// Only the weights of continuing states wait in memory: each is spread over the row where its
/// stage ends when that row's turn comes. `by_stage` keeps stages apart within a repeating layer.
fn walk(
    rule: Rule,
    start: Start,
    by_stage: bool,
    control: &Control,
    mut visit: impl FnMut(Visit) -> Result<(), Cancelled>,
) -> Result<(), Cancelled> {
    let key = |n: usize, stage: usize| (n, if by_stage { stage } else { rule.layer(stage) });
    let mut waiting = BTreeMap::from([(
        key(start.observations + start.remaining, start.stages_done),
        vec![Row::new(start.observations, start.successes, &[1.0])],
    )]);
    while let Some(((observations, stage), sources)) = waiting.pop_first() {
        control.check()?;
        let mut row = Row { observations, ..Row::default() };
        for source in sources {
            spread(source, &mut row, control)?;
        }
        for index in rule.row(rule.layer(stage), observations) {
            let segment = rule.segments[index];
            let (first, end) = (segment.first.max(row.first), row.end().min(segment.last + 1));
            if first >= end {
                continue;
            }
            let weights = row.window(first, end);
            visit(Visit { stage, segment: index, first, weights })?;
            if let Some(size) = segment.stage_size() {
                let mut source = Row::new(observations, first, weights);
                source.trim();
                if !source.values.is_empty() {
                    waiting.entry(key(observations + size, stage + 1)).or_default().push(source);
                }
            }
        }
    }
    Ok(())
}

/// Adds the weights that `source` sends to `target`, with no stop between them.
fn spread(mut source: Row, target: &mut Row, control: &Control) -> Result<(), Cancelled> {
    let (n, m) = (source.observations, target.observations);
    if m - n <= LONGEST_STEPPED {
        source.raise_to(m, control)?;
        if target.values.is_empty() {
            *target = source;
        } else {
            target.add(&source);
        }
        return Ok(());
    }
    let mut shares = Shares::new(source.first, n, m);
    for (index, &weight) in source.values.iter().enumerate() {
        control.check()?;
        if index > 0 {
            shares.after_one_more_success();
        }
        let (first, values) = shares.by_total();
        add_scaled(values, weight, target.window(first, first + values.len()));
    }
    Ok(())
}

/// P(S_n = s | S_m = s + j) for one s, and each j in `kept`. For any other j it is negligible.
struct Shares {
    s: usize,
    n: usize,
    m: usize,
    kept: Range<usize>,
    values: Vec<f64>,
}

impl Shares {
    fn new(s: usize, n: usize, m: usize) -> Self {
        // The shares rise with j until the stage has about the same rate as the start, then fall.
        let peak = (((m - n + 1) as f64 * s as f64 / n.max(1) as f64) as usize).min(m - n);
        let mut shares = Self { s, n, m, kept: peak..peak + 1, values: vec![0.0; m - n + 1] };
        let (top, steps) = (Law::Lot { size: m, count: s + peak }.mass(s, n), shares.steps());
        shares.values[peak] = top;
        let below = falling_terms(top, |i| steps.down(peak as f64 - i));
        for (value, term) in shares.values[..peak].iter_mut().rev().zip(below) {
            *value = term;
            shares.kept.start -= 1;
        }
        shares.extend();
        shares
    }

    fn steps(&self) -> Steps {
        let (rises, falls) = (((self.s + 1) as f64, 1.0), ((self.m - self.s) as f64, -1.0));
        Steps { n: (self.m - self.n) as f64, rises, falls }
    }

    fn extend(&mut self) {
        let (last, steps) = (self.kept.end - 1, self.steps());
        let above = falling_terms(self.values[last], |i| steps.up(last as f64 + i));
        for (value, term) in self.values[last + 1..].iter_mut().zip(above) {
            *value = term;
            self.kept.end += 1;
        }
    }

    /// Unlike the steps in j, those in s do not wait for each other, so they go in vectors.
    fn after_one_more_success(&mut self) {
        let total = self.s + self.kept.start;
        let factor = (self.n - self.s) as f64 / (self.s + 1) as f64;
        let values = &mut self.values[self.kept.clone()];
        scale_by_odds(values, factor, (total + 1) as f64, (self.m - total) as f64);
        self.kept.start += values.iter().take_while(|&&value| value < NEGLIGIBLE).count();
        self.s += 1;
        self.extend();
    }

    fn by_total(&self) -> (usize, &[f64]) {
        (self.s + self.kept.start, &self.values[self.kept.clone()])
    }
}

/// The weights of the states that continue (or else of those that stop), in the rule's order.
pub fn weights(
    rule: Rule,
    start: Start,
    continuing: bool,
    control: &Control,
) -> Result<Vec<f64>, Cancelled> {
    let offsets = rule.offsets(continuing);
    let mut all = vec![0.0; offsets[rule.segments.len()]];
    walk(rule, start, false, control, |visit| {
        let segment = rule.segments[visit.segment];
        if segment.stage_size().is_some() == continuing {
            let at = offsets[visit.segment] + visit.first - segment.first;
            all[at..at + visit.weights.len()].copy_from_slice(visit.weights);
        }
        Ok(())
    })?;
    Ok(all)
}

/// What a study gathers: an amount at each segment it visits, and more by its final counts.
#[derive(Debug, Clone)]
pub struct Tally {
    pub by_segment: Vec<f64>,
    pub per_success: f64,
    pub per_failure: f64,
}

/// The series for the expectation of each tally.
pub fn series(
    rule: Rule,
    start: Start,
    tallies: &[Tally],
    control: &Control,
) -> Result<Vec<Vec<Row>>, Cancelled> {
    let mut folders: Vec<Folder> = tallies.iter().map(|_| Folder::default()).collect();
    walk(rule, start, false, control, |Visit { segment, first, weights, .. }| {
        let n = rule.segments[segment].observations;
        let stops = rule.segments[segment].stage_size().is_none();
        for (tally, folder) in tallies.iter().zip(&mut folders) {
            let amount = tally.by_segment[segment];
            if stops && (tally.per_success != 0.0 || tally.per_failure != 0.0) {
                let terms = weights.iter().enumerate().map(|(i, weight)| {
                    let (hits, misses) = ((first + i) as f64, (n - first - i) as f64);
                    weight * (amount + hits * tally.per_success + misses * tally.per_failure)
                });
                folder.add(n, first, terms, control)?;
            } else if amount != 0.0 {
                folder.add(n, first, weights.iter().map(|weight| weight * amount), control)?;
            }
        }
        Ok(())
    })?;
    Ok(folders.into_iter().map(Folder::finish).collect())
}

/// P(more than r stages are taken) for r = 0, 1, ..., from P(S_n = s) at each continuing state.
pub fn survival(rule: Rule, masses: &[f64], control: &Control) -> Result<Vec<f64>, Cancelled> {
    let offsets = rule.offsets(true);
    let mut chances = Vec::new();
    walk(rule, Start::default(), true, control, |visit| {
        let segment = rule.segments[visit.segment];
        if segment.stage_size().is_some() {
            chances.resize(chances.len().max(visit.stage + 1), 0.0);
            let at = offsets[visit.segment] + visit.first - segment.first;
            for (weight, mass) in visit.weights.iter_mut().zip(&masses[at..]) {
                chances[visit.stage] += *weight * mass;
                if *weight * mass < UNLIKELY {
                    *weight = 0.0;
                }
            }
        }
        Ok(())
    })?;
    Ok(chances)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_of_spreading_agree() {
        let control = Control::default();
        for (first, width, n) in
            [(0, 1, 0), (0, 2, 1), (13, 1, 40), (0, 41, 40), (40, 1, 40), (300, 1200, 1500)]
        {
            let mut stepped = Row::new(n, first, &vec![0.5; width]);
            let mut summed = Row { observations: 4000, ..Row::default() };
            spread(stepped.clone(), &mut summed, &control).unwrap();
            stepped.raise_to(4000, &control).unwrap();
            for (a, b) in stepped.window(0, 4001).iter().zip(summed.window(0, 4001)) {
                assert!((a - *b).abs() <= 1e-11 * a + 1e-280, "{first} of {n}: {a:e}, {b:e}");
            }
        }
    }
}
