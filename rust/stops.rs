//! Which decisions the limits allow, and when.

/// The decisions that may be taken at a look.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stops {
    pub accept: bool,
    pub reject: bool,
}

impl Stops {
    pub const BOTH: Self = Self { accept: true, reject: true };
}

/// Only the `early` decisions may be taken before both `stages` and `observations` are reached.
#[derive(Debug, Clone, Copy)]
pub struct Waiting {
    pub early: Stops,
    pub stages: usize,
    pub observations: usize,
}

impl Waiting {
    pub fn stops(&self, stages_done: usize, observations: usize) -> Stops {
        let is_over = stages_done >= self.stages && observations >= self.observations;
        if is_over { Stops::BOTH } else { self.early }
    }

    /// Whether some decision is held back.
    pub fn applies(&self) -> bool {
        self.early != Stops::BOTH
    }
}
