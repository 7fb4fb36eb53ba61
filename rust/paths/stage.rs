//! Carrying a row across observations at which the study cannot stop.

use std::ops::Range;

use super::NEGLIGIBLE;
use super::kernels::{add_scaled, falling_terms, scale_by_odds};
use super::row::Row;
use crate::control::{Cancelled, Control};
use crate::laws::{Law, Steps};

/// Values this near to each other, relatively, are equal but for rounding.
const FLAT: f64 = 1e-13;
/// A shorter plateau is not worth looking for.
const SHORTEST_PLATEAU: usize = 1000;

/// Replaces f(S_n) by E[f(S_n) | S_m], which has the same mean under every exchangeable law.
///
/// Far from every boundary the values are all equal, and so is any mean of them. Such a plateau is
/// only copied, or a plan with one boundary would take quadratic time.
pub fn raised(row: Row, m: usize, control: &Control) -> Result<Row, Cancelled> {
    let n = row.observations;
    if m <= n + 1 || row.values.len() < SHORTEST_PLATEAU {
        return raised_in_full(row, m, control);
    }
    // By Hoeffding's inequality, S_n is this near to S_m n / m but for a negligible probability.
    let reach = (m - n).min((-0.5 * NEGLIGIBLE.ln() * n.min(m - n) as f64).sqrt() as usize) + 2;
    let (below, above) = row.values.split_at(row.values.len() / 2);
    let height = above[0];
    let is_flat = |value: &&f64| (**value - height).abs() <= FLAT * height.abs();
    let start = below.len() - below.iter().rev().take_while(is_flat).count();
    let end = below.len() + above.iter().take_while(is_flat).count();
    if end - start < 8 * reach + SHORTEST_PLATEAU {
        return raised_in_full(row, m, control);
    }
    let part = |at: Range<usize>| {
        raised_in_full(Row::new(n, row.first + at.start, &row.values[at]), m, control)
    };
    let (mut whole, mut right) =
        (part(0..start + 2 * reach)?, part(end - 2 * reach..row.values.len())?);
    let [low, high] = [start + reach, end - reach].map(|at| (row.first + at) * m / n);
    whole.window(low, high).fill(height);
    let last = right.end().max(high);
    whole.window(high, last).copy_from_slice(right.window(high, last));
    Ok(whole)
}

fn raised_in_full(mut row: Row, m: usize, control: &Control) -> Result<Row, Cancelled> {
    // Choose the quicker method. Stepping widens the row at each observation. Spreading each state
    // directly takes about three times the work per term, but skips the negligible terms.
    let (size, width) = ((m - row.observations) as f64, row.values.len() as f64);
    if row.values.is_empty()
        || size * (width + size / 2.0) <= 3.0 * width * size.min(40.0 * size.sqrt()) + 500.0
    {
        row.step_to(m, control)?;
        return Ok(row);
    }
    let mut sum = Row { observations: m, ..Row::default() };
    let mut shares = Shares::new(row.first, row.observations, m);
    for (index, &weight) in row.values.iter().enumerate() {
        control.check()?;
        if index > 0 {
            shares.after_one_more_success();
        }
        let (first, values) = shares.by_total();
        add_scaled(values, weight, sum.window(first, first + values.len()));
    }
    Ok(sum)
}

/// P(S_n = s | S_m = s + j) for one s, and each j in `kept`. For any other j it is negligible.
pub struct Shares {
    s: usize,
    n: usize,
    m: usize,
    kept: Range<usize>,
    values: Vec<f64>,
}

impl Shares {
    pub fn new(s: usize, n: usize, m: usize) -> Self {
        // The shares rise with j until the stage has about the same rate as the start, then fall.
        let peak = (((m - n + 1) as f64 * s as f64 / n.max(1) as f64) as usize).min(m - n);
        let mut shares = Self { s, n, m, kept: peak..peak + 1, values: vec![0.0; m - n + 1] };
        let (top, steps) = (Law::Lot { size: m, count: s + peak }.mass(s, n), shares.steps());
        shares.values[peak] = top;
        let below = falling_terms(top, |i| steps.down(peak as f64 - i));
        for (value, term) in shares.values[..peak].iter_mut().rev().zip(below) {
            *value = term;
            shares.kept.start -= 1;
        }
        shares.extend();
        shares
    }

    fn steps(&self) -> Steps {
        let (rises, falls) = (((self.s + 1) as f64, 1.0), ((self.m - self.s) as f64, -1.0));
        Steps { n: (self.m - self.n) as f64, rises, falls }
    }

    fn extend(&mut self) {
        let (last, steps) = (self.kept.end - 1, self.steps());
        let above = falling_terms(self.values[last], |i| steps.up(last as f64 + i));
        for (value, term) in self.values[last + 1..].iter_mut().zip(above) {
            *value = term;
            self.kept.end += 1;
        }
    }

    /// Moves on to s + 1. Each term is updated independently of the others, so this is vectorised.
    pub fn after_one_more_success(&mut self) {
        let total = self.s + self.kept.start;
        let factor = (self.n - self.s) as f64 / (self.s + 1) as f64;
        let values = &mut self.values[self.kept.clone()];
        scale_by_odds(values, factor, (total + 1) as f64, (self.m - total) as f64);
        self.kept.start += values.iter().take_while(|&&value| value < NEGLIGIBLE).count();
        self.s += 1;
        self.extend();
    }

    pub fn by_total(&self) -> (usize, &[f64]) {
        (self.s + self.kept.start, &self.values[self.kept.clone()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees_with_stepping(mut stepped: Row, m: usize) {
        let control = Control::default();
        let mut found = raised(stepped.clone(), m, &control).unwrap();
        stepped.step_to(m, &control).unwrap();
        for (a, b) in stepped.window(0, m + 1).iter().zip(found.window(0, m + 1)) {
            assert!((a - *b).abs() <= 1e-11 * a.abs() + 1e-280, "{a:e}, {b:e} at {m}");
        }
    }

    #[test]
    fn a_long_stage_agrees_with_stepping() {
        for (first, width, n) in [(0, 1, 0), (0, 2, 1), (13, 1, 40), (0, 41, 40), (300, 500, 900)] {
            agrees_with_stepping(Row::new(n, first, &vec![-0.5; width]), 3000);
        }
    }

    #[test]
    fn a_plateau_agrees_with_stepping() {
        let rising: Vec<f64> = (1..=6000).map(|i| 1.0 - 0.9_f64.powi(i)).collect();
        for (first, size) in [(0, 2), (2001, 2), (1000, 400), (2001, 400)] {
            agrees_with_stepping(Row::new(8000, first, &rising), 8000 + size);
        }
        let mut ends = vec![0.0; 6000];
        (ends[0], ends[5999]) = (1.0, 1.0);
        agrees_with_stepping(Row::new(8000, 9, &ends), 8100);
    }
}
