//! The forward pass that gives every state its weight, and the sums made from it.

use std::collections::BTreeMap;

use super::row::Row;
use super::series::Folder;
use super::stage::raised;
use crate::control::{Cancelled, Control};
use crate::rule::Rule;

/// Paths less likely than this are left out of the count of stages.
const UNLIKELY: f64 = 1e-30;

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
            row.add(raised(source, observations, control)?);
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
    /// For each segment, the first and the last successes that gather anything; empty for all.
    pub among: Vec<[usize; 2]>,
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
            let [low, high] = tally.among.get(segment).copied().unwrap_or([0, n]);
            let at = low.saturating_sub(first)..(high + 1).saturating_sub(first).min(weights.len());
            if at.is_empty() {
                continue;
            }
            let (first, weights) = (first + at.start, &weights[at]);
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
