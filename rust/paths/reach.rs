//! Which states a rule reaches, and after how many stages.

use std::collections::BTreeMap;

use crate::control::{Cancelled, Control};
use crate::rule::{Rule, Segment, union};

/// The least and the greatest of a run of whole numbers.
pub type Span = (usize, usize);

/// A state that is reached and has no action: (successes, observations, layer).
pub type Missing = (usize, usize, usize);

/// The rule cut down to the states that it reaches, with neighbours of one action merged.
pub fn reachable(
    rule: Rule,
    control: &Control,
) -> Result<Result<Vec<Segment>, Missing>, Cancelled> {
    let mut kept: Vec<Segment> = Vec::new();
    let mut waiting = BTreeMap::from([((0, 0), vec![(0, 0)])]);
    while let Some(((layer, observations), arrivals)) = waiting.pop_first() {
        control.check()?;
        let row = &rule.segments[rule.row(layer, observations)];
        for (low, high) in union(arrivals) {
            let mut first = low;
            let mut candidates = row[row.partition_point(|s| s.last < low)..].iter();
            while first <= high {
                let Some(segment) = candidates.next().filter(|s| s.first <= first) else {
                    return Ok(Err((first, observations, layer)));
                };
                let last = segment.last.min(high);
                match kept.last_mut() {
                    Some(before) if first > low && before.action == segment.action => {
                        before.last = last;
                    }
                    _ => kept.push(Segment { first, last, ..*segment }),
                }
                if let Some(size) = segment.stage_size() {
                    let target = (rule.layer(layer + 1), observations + size);
                    waiting.entry(target).or_default().push((first, last + size));
                }
                first = last + 1;
            }
        }
    }
    Ok(Ok(kept))
}

/// Every one of these counts of successes is reached after every one of these counts of stages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrival {
    pub stages: Span,
    pub successes: Span,
}

/// Gives `visit` each row's (layer, observations) and its arrivals, until it returns false.
fn follow_stages(
    rule: Rule,
    control: &Control,
    mut visit: impl FnMut((usize, usize), &[Arrival]) -> bool,
) -> Result<(), Cancelled> {
    let start = Arrival { stages: (0, 0), successes: (0, 0) };
    let mut waiting = BTreeMap::from([((0, 0), vec![start])]);
    while let Some(((layer, observations), mut arrivals)) = waiting.pop_first() {
        control.check()?;
        arrivals.sort_unstable();
        if !visit((layer, observations), &arrivals) {
            break;
        }
        for segment in &rule.segments[rule.row(layer, observations)] {
            let Some(size) = segment.stage_size() else { continue };
            let onward = waiting.entry((rule.layer(layer + 1), observations + size)).or_default();
            for ((first, last), counts) in pieces(segment, &arrivals) {
                onward.extend(counts.iter().map(|&(fewest, most)| Arrival {
                    stages: (fewest + 1, most + 1),
                    successes: (first, last + size),
                }));
            }
        }
    }
    Ok(())
}

/// Splits a segment into runs of states that are reached after the same counts of stages.
fn pieces(segment: &Segment, arrivals: &[Arrival]) -> Vec<(Span, Vec<Span>)> {
    let mut edges = vec![segment.first, segment.last + 1];
    let all = arrivals.iter().flat_map(|a| [a.successes.0, a.successes.1 + 1]);
    edges.extend(all.filter(|&edge| segment.first < edge && edge <= segment.last));
    edges.sort_unstable();
    edges.dedup();
    let mut runs: Vec<(Span, Vec<Span>)> = Vec::new();
    for pair in edges.windows(2) {
        let (first, last) = (pair[0], pair[1] - 1);
        let here = arrivals.iter().filter(|a| a.successes.0 <= first && first <= a.successes.1);
        let counts = union(here.map(|a| a.stages).collect());
        match runs.last_mut() {
            Some((span, before)) if *before == counts => span.1 = last,
            _ => runs.push(((first, last), counts)),
        }
    }
    runs
}

/// The fewest and the most stages after which some state of each segment is reached.
pub fn stage_spans(rule: Rule, control: &Control) -> Result<Vec<Span>, Cancelled> {
    let mut spans = vec![(0, 0); rule.segments.len()];
    follow_stages(rule, control, |(layer, observations), arrivals| {
        for index in rule.row(layer, observations) {
            let Segment { first, last, .. } = rule.segments[index];
            spans[index] = arrivals
                .iter()
                .filter(|a| a.successes.0 <= last && first <= a.successes.1)
                .map(|a| a.stages)
                .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
                .unwrap_or_default();
        }
        true
    })?;
    Ok(spans)
}

/// Every arrival at one row, which is given as (layer, observations).
pub fn arrivals_at(
    rule: Rule,
    row: (usize, usize),
    control: &Control,
) -> Result<Vec<Arrival>, Cancelled> {
    let mut found = Vec::new();
    follow_stages(rule, control, |here, arrivals| {
        if here == row {
            found = arrivals.to_vec();
        }
        here < row
    })?;
    Ok(found)
}
