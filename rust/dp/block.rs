//! A few neighbouring rows of chances and stopping costs.

use std::ops::{Range, RangeInclusive};

use super::aligned::Aligned;

/// The rows in a block of this width: enough to pay for sharing it out, few enough to stay in cache.
/// Dominated sizes are dropped between blocks, and with many stages nearly all are.
pub fn rows_in_block(width: usize, stages: usize) -> usize {
    (16_384 / width.next_power_of_two()).clamp(8, if stages > 20 { 16 } else { 64 })
}

/// The one state of a row whose two children call for different decisions.
#[derive(Debug, Clone, Copy, Default)]
pub struct Crossing {
    pub successes: usize,
    /// What one more observation saves there. At every other state it saves nothing.
    pub gain: f64,
    /// The log chance of one sequence that ends there, up to a constant shared by all rows.
    pub log_sequence: f64,
    /// The way to the next row's crossing. Rounding at a tie can make the path jump instead.
    pub step: Option<Step>,
}

#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub success: bool,
    /// One over the chance of the step.
    pub scale: f64,
    /// The successes after the step, negated if the step is a failure.
    pub offset: f64,
}

/// From `successes` upward, in row `observations`, stopping means `action`.
#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    pub observations: usize,
    pub successes: usize,
    pub action: i64,
}

/// Columns count from `origin` successes. Cells that the model does not cover hold 0.
#[derive(Debug, Default)]
pub struct Block {
    pub top: usize,
    pub bottom: usize,
    pub origin: usize,
    pub stride: usize,
    /// The columns that are swept. Outside them stopping costs a negligible amount.
    pub window: Range<usize>,
    pub success: Aligned,
    pub failure: Aligned,
    pub stop: Aligned,
    /// The cost of the early decisions, kept for the rows below `waiting_below`.
    pub early: Aligned,
    pub waiting_below: usize,
    /// For each row from the top, the columns where another stage might be worth its price.
    pub bands: Vec<Range<usize>>,
    pub crossings: Vec<Crossing>,
    pub verdicts: Vec<Verdict>,
}

impl Block {
    pub fn rows(&self) -> RangeInclusive<usize> {
        self.bottom..=self.top
    }

    /// The successes at the window's first column.
    pub fn first(&self) -> usize {
        self.origin + self.window.start
    }

    pub fn width(&self) -> usize {
        self.window.len()
    }

    /// The band of a row, as columns of the window.
    pub fn band(&self, row: usize) -> Range<usize> {
        let band = &self.bands[self.top - row];
        if band.is_empty() {
            return 0..0;
        }
        band.start - self.window.start..band.end - self.window.start
    }

    #[inline(always)]
    fn windowed<'a>(&self, cells: &'a [f64], row: usize) -> &'a [f64] {
        &cells[(self.top - row) * self.stride..][self.window.clone()]
    }

    /// The chances of a success and of a failure.
    #[inline(always)]
    pub fn chances(&self, row: usize) -> (&[f64], &[f64]) {
        (self.windowed(&self.success, row), self.windowed(&self.failure, row))
    }

    /// The cost of stopping after the last stage.
    pub fn final_stop(&self, row: usize) -> &[f64] {
        self.windowed(&self.stop, row)
    }

    /// The cost of stopping before the last stage.
    pub fn early_stop(&self, row: usize) -> &[f64] {
        self.windowed(if row < self.waiting_below { &self.early } else { &self.stop }, row)
    }
}
