//! The targets of one layer, on their way down to its sources.
//!
//! Where the next source is far below, targets wait and then jump there. Relaxed sources need only
//! a lower bound, so until an exact source comes, each block's exact targets are replaced by their
//! lower envelope.

use rayon::prelude::*;

use super::block::{Block, hull};
use super::grid::Cell;
use super::jump::{Departure, Jump};
use super::rows::Nature;
use super::sampling::{Charge, Sampling};
use super::target::Target;
use crate::control::{Cancelled, Control};
use crate::simd::{InstructionSet, LANES, Lanes, with_lanes};

/// Targets that wait on one row.
type Parked = (Departure, Vec<Target>);

/// Every list runs from the highest row down.
pub struct Targets {
    pub moving: Vec<Target>,
    parked: Vec<Parked>,
    /// The targets that an envelope replaces, with the envelope's cell.
    enveloped: Vec<(Cell, Parked)>,
    /// The memory of all waiting targets, kept as a total because counting it for each block is
    /// slow.
    waiting_bytes: usize,
    nature: Nature,
    instruction_set: InstructionSet,
}

impl Targets {
    pub fn new(nature: Nature, instruction_set: InstructionSet) -> Self {
        let (moving, parked, enveloped) = Default::default();
        Self { moving, parked, enveloped, waiting_bytes: 0, nature, instruction_set }
    }

    pub fn bytes(&self) -> usize {
        self.waiting_bytes + bytes(&self.moving)
    }

    pub fn has_envelopes(&self) -> bool {
        !self.enveloped.is_empty()
    }

    /// Brings the moving targets over rows that the pass has left out.
    pub fn carry(&mut self, jump: &Jump, control: &Control) -> Result<(), Cancelled> {
        self.moving.par_iter_mut().with_min_len(4).try_for_each(|target| {
            with_lanes!(self.instruction_set, L => jump.carry::<L>(target));
            control.check()
        })
    }

    /// Brings the waiting targets to the top of `block`. If it `is_exact`, each envelope is
    /// replaced by its own targets.
    pub fn gather(
        &mut self,
        block: &Block,
        is_exact: bool,
        control: &Control,
    ) -> Result<(), Cancelled> {
        if is_exact {
            for (cell, parked) in std::mem::take(&mut self.enveloped) {
                let lists = self.parked.iter_mut().map(|(_, targets)| targets);
                for targets in lists.chain([&mut self.moving]) {
                    targets.retain(|target| target.cell != cell);
                }
                self.parked.push(parked);
            }
        }
        if self.parked.is_empty() {
            return Ok(());
        }
        let land = |(departure, mut targets): Parked| {
            let jump = Jump::new(departure, (block, block.top), self.nature.negligible);
            for target in &mut targets {
                with_lanes!(self.instruction_set, L => jump.carry::<L>(target));
                control.check()?;
            }
            Ok(targets)
        };
        let landing: usize = self.parked.iter().map(|(_, targets)| bytes(targets)).sum();
        self.waiting_bytes = if is_exact { 0 } else { self.waiting_bytes - landing };
        let parked = std::mem::take(&mut self.parked).into_par_iter().with_min_len(2);
        self.moving.extend(parked.map(land).collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
        self.moving.sort_by_key(|target| std::cmp::Reverse(target.cell.row));
        Ok(())
    }

    /// The start of a jump from the bottom of `block` to `row`, if that is quicker for `count`
    /// targets.
    fn departure(&self, block: &Block, count: usize, row: usize) -> Option<Departure> {
        let (rows, least) = (block.bottom.saturating_sub(row), self.nature.least_jump);
        let pays =
            block.fading.is_some() && rows >= least && count * rows >= least + block.window.len();
        pays.then(|| Departure::new(block, block.bottom)).filter(|departure| !departure.is_steep())
    }

    /// Lets the moving targets wait at the bottom of `block`, if `row` is far enough below.
    pub fn park(&mut self, block: &Block, row: usize) {
        if let Some(departure) = self.departure(block, self.moving.len(), row) {
            self.waiting_bytes += bytes(&self.moving);
            self.parked.push((departure, std::mem::take(&mut self.moving)));
        }
    }

    /// As `park`, for the exact targets of `block` only, whose envelope goes on in their place. The
    /// study must be plain.
    pub fn envelop(&mut self, block: &Block, row: usize, sampling: &Sampling) {
        let is_new = |target: &&Target| !target.cell.relaxed && target.cell.row <= block.top;
        let count = self.moving.iter().rev().take_while(is_new).count();
        if let Some(departure) = self.departure(block, count.saturating_sub(1), row) {
            let targets = self.moving.split_off(self.moving.len() - count);
            let least =
                with_lanes!(self.instruction_set, L => envelope::<L>(block, &targets, sampling));
            self.waiting_bytes += bytes(&targets);
            self.enveloped.push((least.cell, (departure, targets)));
            self.moving.push(least);
        }
    }
}

fn bytes(targets: &[Target]) -> usize {
    targets.iter().map(Target::bytes).sum()
}

/// At each state the least of `targets`, each with what it costs beyond the nearest.
#[inline(always)]
fn envelope<L: Lanes>(block: &Block, targets: &[Target], sampling: &Sampling) -> Target {
    let (first, row) = (targets[targets.len() - 1].cell.row, targets[0].cell.row);
    let live = targets.iter().fold(0..0, |all, target| hull(&all, &target.live));
    let mut values = vec![f64::INFINITY; live.len()];
    for target in targets {
        let observations = (target.cell.row - first) as f64;
        let extra = Charge { base: observations * sampling.least_increment, observations };
        for column in live.clone().step_by(LANES) {
            let cost =
                target.lanes::<L>(block, column) + extra.with(block.rates(block.bottom, column));
            cost.min(L::load(&values, column - live.start)).store(&mut values, column - live.start);
        }
    }
    Target::new(Cell { first, row, relaxed: true }, block.bottom, live, &values)
}
