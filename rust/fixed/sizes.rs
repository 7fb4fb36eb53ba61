//! The limits on when a design may look and decide.

use crate::stops::{Stops, Waiting};

/// `usize::MAX` is no limit. Every size here is a multiple of `unit`.
#[derive(Debug, Clone, Copy)]
pub struct Sizes {
    pub stages: usize,
    pub smallest: usize,
    pub largest: usize,
    pub unit: usize,
    pub first: Option<usize>,
    pub cap: usize,
    pub waiting: Waiting,
}

/// The multiples of the unit from `low` to `high`, as observations at a look.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub low: usize,
    pub high: usize,
}

impl Span {
    pub const EMPTY: Self = Self { low: usize::MAX, high: 0 };

    pub fn at(n: usize) -> Self {
        Self { low: n, high: n }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn and(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn meets(self, other: Self) -> bool {
        !self.and(other).is_empty()
    }

    pub fn include(&mut self, other: Self) {
        *self = Self { low: self.low.min(other.low), high: self.high.max(other.high) };
    }
}

impl Sizes {
    /// Where the look with this index, from 0, can fall.
    pub fn look(&self, index: usize) -> Span {
        let low = self.first.unwrap_or(self.smallest) + index * self.smallest;
        let later = index.saturating_mul(self.largest);
        Span { low, high: self.first.unwrap_or(self.largest).saturating_add(later).min(self.cap) }
    }

    /// Where a look can fall if one in `later` comes `stages` after it.
    pub fn before(&self, later: Span, stages: usize) -> Span {
        Span {
            low: later.low.saturating_sub(self.largest.saturating_mul(stages)),
            high: later.high.saturating_sub(self.smallest * stages),
        }
    }

    /// The looks that the limits allow after `horizon`.
    pub fn beyond(&self, horizon: usize) -> Span {
        Span { low: horizon + self.unit, high: self.cap }
    }

    /// The most looks that fit in `observations`.
    pub fn looks_within(&self, observations: usize) -> usize {
        let rest = observations.checked_sub(self.look(0).low);
        rest.map_or(0, |rest| 1 + rest / self.smallest).min(self.stages)
    }

    pub fn allows(&self, looks: &[usize]) -> bool {
        let follows = |pair: &[usize]| self.before(Span::at(pair[1]), 1).meets(Span::at(pair[0]));
        (1..=self.stages).contains(&looks.len())
            && self.look(0).meets(Span::at(looks[0]))
            && looks.windows(2).all(follows)
            && self.waiting.stops(looks.len(), looks[looks.len() - 1]) == Stops::BOTH
    }

    /// As many looks as fit, evenly spaced from about `share` of `last` up to `last`.
    pub fn spread(&self, share: f64, last: usize) -> Option<Vec<usize>> {
        let count = self.looks_within(last);
        let mut looks = Vec::with_capacity(count);
        let mut allowed = self.look(0);
        for index in 0..count {
            let span = allowed.and(self.before(Span::at(last), count - 1 - index));
            if span.is_empty() {
                return None;
            }
            let part = share + (1.0 - share) * index as f64 / (count - 1).max(1) as f64;
            let ideal = (part * (last / self.unit) as f64).round() as usize * self.unit;
            let n = ideal.clamp(span.low, span.high);
            allowed = Span { low: n + self.smallest, high: n.saturating_add(self.largest) };
            looks.push(n);
        }
        (count > 0).then_some(looks)
    }
}
