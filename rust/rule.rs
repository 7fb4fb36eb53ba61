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
