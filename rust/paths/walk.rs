//! The forward pass that gives every state its weight, and the sums made from it.

use std::collections::BTreeMap;

use super::kernels::add_scaled;
use super::row::Row;
use super::series::Folder;
use super::stage::{Shares, raised};
use crate::control::{Cancelled, Control};
use crate::rule::{Rule, Segment};

/// Paths less likely than this are left out of the count of stages.
const UNLIKELY: f64 = 1e-22;

/// The state to start from: `remaining` more observations will complete stage number `stages_done`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Start {
    pub successes: usize,
    pub observations: usize,
    pub stages_done: usize,
    pub remaining: usize,
}

/// The weights of a run of states within one segment.
struct Visit<'a> {
    segment: usize,
    first: usize,
    weights: &'a [f64],
}

/// Visits the states in rising order of observations.
///
/// Only the weights of continuing states wait in memory: each is spread over the row where its
/// stage ends when that row's turn comes.
fn walk(
    rule: Rule,
    start: Start,
    control: &Control,
    mut visit: impl FnMut(Visit) -> Result<(), Cancelled>,
) -> Result<(), Cancelled> {
    let key = |n: usize, stage: usize| (n, rule.layer(stage));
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
        for index in rule.row(stage, observations) {
            let segment = rule.segments[index];
            let (first, end) = (segment.first.max(row.first), row.end().min(segment.last + 1));
            if first >= end {
                continue;
            }
            let weights = row.window(first, end);
            visit(Visit { segment: index, first, weights })?;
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
    walk(rule, start, control, |visit| {
        let segment = rule.segments[visit.segment];
        if segment.stage_size().is_some() == continuing {
            let at = offsets[visit.segment] + visit.first - segment.first;
            all[at..at + visit.weights.len()].copy_from_slice(visit.weights);
        }
        Ok(())
    })?;
    Ok(all)
}

/// A quantity that a study accumulates: an amount at each segment it visits, and an amount for each
/// success and failure at its end.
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
    walk(rule, start, control, |Visit { segment, first, weights }| {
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
///
/// Paths with different numbers of stages merge, so each state of a row's band has a weight for
/// each number. A `Row` holds those, with the stages in place of the successes.
pub fn survival(rule: Rule, masses: &[f64], control: &Control) -> Result<Vec<f64>, Cancelled> {
    let going = |s: &&Segment| s.stage_size().is_some();
    let band = |(layer, observations)| {
        let row = &rule.segments[rule.row(layer, observations)];
        let (low, high) = (row.iter().find(going), row.iter().rfind(going));
        low.zip(high).map_or(0..0, |(low, high)| low.first..high.last + 1)
    };
    let (mut probabilities, mut masses) = (Row::default(), masses.iter());
    let mut waiting = BTreeMap::from([((0, 0), vec![Row::new(0, 0, &[1.0])])]);
    for row in rule.segments.chunk_by(|a, b| (a.layer, a.observations) == (b.layer, b.observations))
    {
        let (layer, n) = (row[0].layer, row[0].observations);
        let (mut states, start) =
            (waiting.remove(&(layer, n)).unwrap_or_default(), band((layer, n)).start);
        for segment in row.iter().filter(going) {
            let look = (rule.layer(layer + 1), n + segment.action as usize);
            let (ahead, mut shares) = (band(look), Shares::new(segment.first, n, look.1));
            let targets = waiting.entry(look).or_insert_with(|| vec![Row::default(); ahead.len()]);
            for (s, mass) in (segment.first..=segment.last).zip(&mut masses) {
                control.check()?;
                if s > segment.first {
                    shares.after_one_more_success();
                }
                let weights = &mut states[s - start];
                add_scaled(
                    &weights.values,
                    *mass,
                    &mut probabilities.window(0, weights.end())[weights.first..],
                );
                weights.values.iter_mut().filter(|w| **w * mass < UNLIKELY).for_each(|w| *w = 0.0);
                weights.trim();
                let (first, values) = shares.by_total();
                for total in first.max(ahead.start)..(first + values.len()).min(ahead.end) {
                    if values[total - first] >= UNLIKELY && !weights.values.is_empty() {
                        let sums = targets[total - ahead.start]
                            .window(weights.first + 1, weights.end() + 1);
                        add_scaled(&weights.values, values[total - first], sums);
                    }
                }
            }
        }
    }
    Ok(probabilities.values)
}
