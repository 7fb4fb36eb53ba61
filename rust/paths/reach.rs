//! Which states a rule reaches, after how many stages, and where its decision is settled.

use std::collections::BTreeMap;

use super::walk::Start;
use crate::control::{Cancelled, Control};
use crate::rule::{ESTIMATE, Rule, Segment, union};

/// The least and the greatest of a run of whole numbers.
pub type Span = (usize, usize);

/// A state that is reached and has no action: (successes, observations, layer).
pub type Missing = (usize, usize, usize);

/// The states that the rule reaches from `start`, with neighbours of one action merged.
///
/// A layer that repeats is unrolled as far as `last_layer`.
pub fn reachable(
    rule: Rule,
    start: Start,
    last_layer: usize,
    control: &Control,
) -> Result<Result<Vec<Segment>, Missing>, Cancelled> {
    let mut kept: Vec<Segment> = Vec::new();
    let layer_of = |stages: usize| rule.layer(stages).max(stages.min(last_layer));
    let look = (layer_of(start.stages_done), start.observations + start.remaining);
    let mut waiting =
        BTreeMap::from([(look, vec![(start.successes, start.successes + start.remaining)])]);
    while let Some(((layer, observations), arrivals)) = waiting.pop_first() {
        control.check()?;
        let row = &rule.segments[rule.row(rule.layer(layer), observations)];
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
                    _ => kept.push(Segment { layer, first, last, ..*segment }),
                }
                if let Some(size) = segment.stage_size() {
                    let target = (layer_of(layer + 1), observations + size);
                    waiting.entry(target).or_default().push((first, last + size));
                }
                first = last + 1;
            }
        }
    }
    Ok(Ok(kept))
}

/// The same states, with a stop wherever every way of going on ends in one decision.
pub fn settled(rule: Rule, control: &Control) -> Result<Vec<Segment>, Cancelled> {
    // Stages lead only to later rows, so this is filled from the last segment to the first.
    let mut reversed: Vec<Segment> = Vec::with_capacity(rule.segments.len());
    let mut pieces = Vec::new();
    for segment in rule.segments.iter().rev() {
        control.check()?;
        let mut end = segment.last + 1;
        if let Some(size) = segment.stage_size() {
            let look = (rule.layer(segment.layer + 1), segment.observations + size);
            let row = &reversed[reversed.partition_point(|s| (s.layer, s.observations) > look)..];
            for ahead in row.iter().take_while(|s| (s.layer, s.observations) == look) {
                let first = ahead.first.max(segment.first);
                let stop = (ahead.last + 1).saturating_sub(size).min(end);
                if ahead.action <= 0 && ahead.action != ESTIMATE && first < stop {
                    pieces.extend([(stop, end, segment.action), (first, stop, ahead.action)]);
                    end = first;
                }
            }
        }
        pieces.push((segment.first, end, segment.action));
        for (first, end, action) in pieces.drain(..).filter(|piece| piece.0 < piece.1) {
            let above = (segment.layer, segment.observations, end, action);
            match reversed.last_mut() {
                Some(s) if (s.layer, s.observations, s.first, s.action) == above => s.first = first,
                _ => reversed.push(Segment { first, last: end - 1, action, ..*segment }),
            }
        }
    }
    reversed.reverse();
    Ok(reversed)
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
