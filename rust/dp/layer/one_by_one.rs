//! A layer that repeats, with one observation in every stage.

use super::Layer;
use crate::dp::block::Block;
use crate::dp::grid::Cell;
use crate::dp::kernels::{Best, average};
use crate::dp::restriction::BEYOND;
use crate::dp::sampling::Charge;
use crate::dp::target::Target;
use crate::simd::{LANES, Lanes};

impl Layer<'_> {
    /// Solves a block with a single row of values, since the only target is always the next row.
    #[inline(always)]
    pub(super) fn take_one_by_one<L: Lanes>(&mut self, block: &Block) -> Vec<Target> {
        let (horizon, window) = (self.ends.exact_rows, &block.window);
        if block.bottom > horizon {
            return Vec::new();
        }
        let base = self.study.stages[self.index].setup + self.sampling.exactly(1);
        let one = Charge { base, observations: 1.0 };
        let past_horizon = if self.may_pass_horizon { one } else { Charge::UNAVAILABLE };
        let mut values = Vec::new();
        let free =
            || Target::new(Cell::exact(horizon), horizon, window.clone(), &vec![0.0; window.len()]);
        let mut target = self.targets.moving.pop().unwrap_or_else(free);
        for row in (block.bottom.max(*self.entries.start())..=block.top.min(horizon)).rev() {
            let source = self.source(block, Cell::exact(row), window, None);
            let (band, stop) = (&source.band, source.stop(block));
            let (charge, choice) = if row < horizon { (one, 1) } else { (past_horizon, BEYOND) };
            target.fit::<L>(block, window);
            if row < horizon && !band.is_empty() {
                let edge = target.lanes::<L>(block, band.end);
                average::<L, 1>(&mut [target.at_mut(band)], block.probabilities(row, band), edge);
            }
            target.row = row;
            let (choice, held) = (L::splat(choice.into()), target.at_mut(window));
            let inside = if band.is_empty() {
                0..0
            } else {
                band.start - window.start..band.end - window.start
            };
            let outside = block.early_stop(row, window);
            held[..inside.start].copy_from_slice(&outside[..inside.start]);
            held[inside.end..].copy_from_slice(&outside[inside.end..]);
            let states = held[inside].as_chunks_mut().0.iter_mut().zip(stop.as_chunks().0);
            for ((value, stop), at) in states.zip(band.clone().step_by(LANES)) {
                let cost = charge.with(block.rates::<L>(row, at)) + L::of(*value);
                let best = Best { cost: source.permit(at, cost, choice), choice };
                *value = self.decisions.choose(row, at, best, L::of(*stop)).array();
            }
            if row == 0 {
                self.value = target.at(&(0..1))[0];
            } else if self.is_entry(source.cell) {
                target.cell = source.cell;
                values.push(target.clone());
            }
        }
        self.targets.moving.push(target);
        values
    }
}
