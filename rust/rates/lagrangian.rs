//! The errors, weighted by their Lagrange multipliers, as rows for the dynamic programme.
//!
//! A state's value is what it would add to the cost if every sequence of results that leads to it
//! got there without stopping. The transition probabilities are then the shares of the next row's
//! sequences that pass through the state, which do not depend on p.

use std::array::from_fn;
use std::ops::Range;

use super::masses::Masses;
use super::multipliers::Multipliers;
use super::settings::pass::LEAST_JUMP;
use super::space::Space;
use crate::dp::block::{Crossing, Verdict, hull};
use crate::dp::rows::{FORBIDDEN, Fork, Nature, Row, Rows};
use crate::simd::{Aligned, InstructionSet, LANES, Lanes, prefetch, with_lanes};

pub struct Lagrangian<'a> {
    masses: &'a Masses,
    evident: Option<[f64; 2]>,
    multipliers: Multipliers,
    nature: Nature,
    waits: bool,
    /// The crossing of the row that was made last. `lead` says where to look for the next one.
    last: usize,
    lead: isize,
    buffers: [Aligned; 4],
    instruction_set: InstructionSet,
}

impl<'a> Lagrangian<'a> {
    /// Probabilities up to `negligible` are ignored. If some decision `waits`, a state with nothing
    /// at stake goes on until its natural decision is allowed, so that the actions stay in order.
    pub fn new(space: &Space<'a>, multipliers: Multipliers, negligible: f64, waits: bool) -> Self {
        let (masses, evident) = (space.masses, space.form.evident);
        let horizon = masses.horizon() as f64;
        let negligible =
            negligible * (horizon + multipliers.false_accept.abs() + multipliers.false_reject);
        // Leaving the windows is free, which must not tempt the states at their edges to go on.
        let noise = 2.0 * horizon * negligible;
        let nature = Nature {
            is_expected: true,
            crosses_once: true,
            is_weighted: true,
            negligible,
            noise,
            least_jump: LEAST_JUMP,
        };
        let (buffers, instruction_set) = (Default::default(), InstructionSet::best());
        Self {
            masses,
            evident,
            multipliers,
            nature,
            waits,
            last: 0,
            lead: 0,
            buffers,
            instruction_set,
        }
    }

    /// The amount to add to a value of the dynamic programme to get a cost. Its costs must not be
    /// negative, so where accepting a bad candidate is a gain, rejecting one is charged instead.
    pub fn offset(multipliers: Multipliers) -> f64 {
        multipliers.false_accept.min(0.0)
    }

    /// Where both decisions are always allowed, only the states in doubt cost anything.
    fn window(&self, n: usize) -> Range<usize> {
        if self.waits { self.masses.row(n).window() } else { self.masses.in_doubt(n) }
    }

    fn crossing(&mut self, n: usize) -> Crossing {
        let (masses, multipliers) = (self.masses, self.multipliers);
        let (window, above) = (self.window(n), masses.row(masses.horizon().min(n + 1)));
        let at = masses
            .threshold(above.n, multipliers, &mut self.lead)
            .clamp(window.start + 1, window.end)
            - 1;
        let excess = [at, at + 1].map(|s| {
            let [_, bad, good] = if above.window().contains(&s) { above.at(s) } else { [0.0; 3] };
            multipliers.false_accept * bad - multipliers.false_reject * good
        });
        let probabilities =
            ((at + 1) as f64 / (n + 1) as f64, (n + 1 - at) as f64 / (n + 1) as f64);
        Crossing::new(at, probabilities, excess, self.last)
    }

    /// Fills the buffers with the probabilities of the two results and the costs of the two
    /// decisions.
    #[inline(always)]
    fn write<L: Lanes>(&mut self, n: usize) {
        let (window, gain) = (self.window(n), -Self::offset(self.multipliers));
        let [_, bad, good] = self.masses.row(n).over(&window);
        let (each, all) = (L::splat(1.0 / (n + 1) as f64), L::splat((n + 1) as f64));
        let for_accept = L::splat(self.multipliers.false_accept + gain);
        let (for_reject, gain) = (L::splat(self.multipliers.false_reject), L::splat(gain));
        let width = window.len().next_multiple_of(LANES);
        let [success, failure, accept, reject] = self.buffers.each_mut().map(|buffer| {
            buffer.reuse(width);
            &mut buffer[..width]
        });
        let mut states = L::splat(window.start as f64) + L::of(from_fn(|lane| lane as f64));
        for at in (0..width).step_by(LANES) {
            let (bad, good) = (padded::<L>(&bad[at..]), padded::<L>(&good[at..]));
            ((states + L::splat(1.0)) * each).store(success, at);
            ((all - states) * each).store(failure, at);
            (for_accept * bad).store(accept, at);
            (for_reject * good + gain * bad).store(reject, at);
            states = states + L::splat(LANES as f64);
        }
    }
}

#[inline(always)]
fn padded<L: Lanes>(masses: &[f64]) -> L {
    match masses.first_chunk() {
        Some(whole) => L::of(*whole),
        None => L::of(from_fn(|lane| masses.get(lane).copied().unwrap_or(0.0))),
    }
}

impl Fork for Lagrangian<'_> {
    fn fork(&self, _: usize) -> Self {
        Self { buffers: Default::default(), ..*self }
    }
}

impl Rows for Lagrangian<'_> {
    fn nature(&self) -> Nature {
        self.nature
    }

    fn extent(&mut self, top: usize, bottom: usize) -> (usize, Range<usize>) {
        (bottom, (bottom..=top).fold(0..0, |all, n| hull(&all, &self.window(n))))
    }

    fn row(&mut self, n: usize, _: &mut Vec<Verdict>) -> Row<'_> {
        let (window, crossing, ahead) = (self.window(n), self.crossing(n), n.saturating_sub(2));
        self.last = crossing.successes;
        // Prefetch a later row, since all the rows together are far larger than the cache.
        self.masses.row(ahead).over(&self.window(ahead)).into_iter().for_each(prefetch);
        with_lanes!(self.instruction_set, L => self.write::<L>(n));
        let [success, failure, accept, reject] =
            self.buffers.each_mut().map(|buffer| &mut buffer[..window.len()]);
        if self.waits {
            // A small penalty on the decision that goes against the evidence breaks ties.
            let penalty = 2.0 * self.nature.noise;
            let low = self.masses.good_from(n).saturating_sub(window.start).min(accept.len());
            accept[..low].iter_mut().chain(&mut reject[low..]).for_each(|cost| *cost += penalty);
        }
        if let Some([low, high]) = self.evident {
            // Only the costlier decision is forbidden, so a last look is not affected.
            let crossing = self.masses.threshold(n, self.multipliers, &mut 0);
            let index = |s: usize| s.saturating_sub(window.start).min(window.len());
            accept[..index(crossing.min((low * n as f64).ceil() as usize))].fill(FORBIDDEN);
            reject[index(crossing.max((high * n as f64) as usize + 1))..].fill(FORBIDDEN);
        }
        Row {
            first: window.start,
            success,
            failure,
            accept,
            reject,
            rate: Some(self.masses.row(n).over(&window)[0]),
            crossing,
        }
    }
}
