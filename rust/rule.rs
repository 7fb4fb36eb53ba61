//! A design's rule as runs of states that share an action. `_design/rule.py` has the invariants.

pub const REJECT: i64 = 0;
pub const ACCEPT: i64 = -1;
pub const ESTIMATE: i64 = -2;

/// After `layer` stages and `observations`, with `first..=last` successes, take `action`:
/// one of the codes above, or the size of the next stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment {
    pub layer: usize,
    pub observations: usize,
    pub first: usize,
    pub last: usize,
    pub action: i64,
}

impl Segment {
    /// The size of the next stage, or `None` where the study stops.
    pub fn stage_size(&self) -> Option<usize> {
        (self.action > 0).then_some(self.action as usize)
    }
}

/// Sorted segments that do not overlap. With `repeats`, the last layer serves every later stage.
#[derive(Debug, Clone, Copy)]
pub struct Rule<'a> {
    pub segments: &'a [Segment],
    pub repeats: bool,
}

impl Rule<'_> {
    /// The layer that holds the states with `stages_done`.
    pub fn layer(&self, stages_done: usize) -> usize {
        match self.segments.last() {
            Some(last) if self.repeats => stages_done.min(last.layer),
            _ => stages_done,
        }
    }

    /// The indices of the segments of one row.
    pub fn row(&self, layer: usize, observations: usize) -> std::ops::Range<usize> {
        let row = (layer, observations);
        let start = self.segments.partition_point(|s| (s.layer, s.observations) < row);
        let rest = &self.segments[start..];
        start..start + rest.iter().take_while(|s| (s.layer, s.observations) == row).count()
    }

    /// Where each segment starts in a list of the states that continue (or else of those that
    /// stop), with the list's length last.
    pub fn offsets(&self, continuing: bool) -> Vec<usize> {
        let mut offsets = vec![0];
        let mut total = 0;
        for segment in self.segments {
            if segment.stage_size().is_some() == continuing {
                total += segment.last - segment.first + 1;
            }
            offsets.push(total);
        }
        offsets
    }
}

/// The union of closed intervals, in order.
pub fn union(mut intervals: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
    intervals.sort_unstable();
    intervals.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1 + 1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    intervals
}
