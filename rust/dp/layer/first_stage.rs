//! The first stage, for weighted rows.

use super::Layer;
use crate::dp::TIE;
use crate::dp::block::Block;
use crate::dp::grid::Cell;
use crate::dp::restriction::{BEYOND, actions_at, on_row};
use crate::dp::target::Target;

impl Layer<'_> {
    /// Weighted values sum to their expectation along a row, so the first stage needs no rollback.
    pub(super) fn add_up_first_stages(&mut self, block: &Block, arrivals: &[Target]) {
        let (least, most) = actions_at(on_row(self.scope.restrictions, 0, 0), 0);
        let start = Cell::exact(0);
        for target in arrivals
            .iter()
            .filter(|t| t.cell.row >= least as usize && t.cell.first <= most as usize)
        {
            let mut values = block.final_stop(target.row, &block.window).to_vec();
            target.overlay(&mut values, &block.window);
            let charge = self.stage_costs().charge(start, target.cell);
            let cost = charge.base + charge.observations + values.iter().sum::<f64>();
            self.first_stages.push((target.cell, cost));
        }
        if block.bottom == 0 {
            let beyond = self.stage_costs().charge_beyond(start, self.study.horizon);
            let may_pass = self.may_pass_horizon && most >= BEYOND;
            let mut best =
                (if may_pass { beyond.base + beyond.observations } else { f64::INFINITY }, BEYOND);
            for &(cell, cost) in &self.first_stages {
                let is_tied = cost <= best.0 * (1.0 + TIE);
                best = (cost.min(best.0), if is_tied { cell.row as u32 } else { best.1 });
            }
            self.value = best.0;
            self.decisions.record(0, 0..1, best.1);
        }
    }
}
