//! Sums over states, as a few rows of Bernstein coefficients.
//!
//! A quantity such as P(accept) is a sum of f(s, n) P(S_n = s) over many rows. Raising neighbouring
//! rows onto one leaves so few that each p or prior costs a handful of dot products.

use super::kernels::blend;
use super::row::Row;
use super::stage::raised;
use crate::control::{Cancelled, Control};
use crate::laws::Law;

/// Raising a row across a longer gap costs more than keeping it.
const LONGEST_GAP: usize = 256;
/// Raising widens a window, so narrow rows are merged only this far.
const NARROW_SPAN: usize = 512;

/// Takes terms in rising order of observations.
#[derive(Debug, Default)]
pub struct Folder {
    rows: Vec<Row>,
    open: Row,
    opened_at: usize,
    widest: usize,
}

impl Folder {
    pub fn add(
        &mut self,
        observations: usize,
        first: usize,
        terms: impl ExactSizeIterator<Item = f64>,
        control: &Control,
    ) -> Result<(), Cancelled> {
        self.widest = self.widest.max(terms.len());
        let gap = observations - self.open.observations;
        let span = observations - self.opened_at;
        if gap > LONGEST_GAP || span > NARROW_SPAN.max(4 * self.widest) {
            self.close();
        }
        if self.open.values.is_empty() {
            (self.opened_at, self.widest) = (observations, terms.len());
        }
        self.open = raised(std::mem::take(&mut self.open), observations, control)?;
        let window = self.open.window(first, first + terms.len());
        window.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        Ok(())
    }

    fn close(&mut self) {
        self.open.trim();
        if !self.open.values.is_empty() {
            self.rows.push(std::mem::take(&mut self.open));
        }
    }

    pub fn finish(mut self) -> Vec<Row> {
        self.close();
        self.rows
    }
}

/// The value of a series under each distribution.
pub fn values(series: &[Row], laws: &[Law], control: &Control) -> Result<Vec<f64>, Cancelled> {
    let mut sums = vec![0.0; laws.len()];
    for row in series {
        let largest = row.values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        for (law, sum) in laws.iter().zip(&mut sums) {
            control.check()?;
            row.add_mean(law, largest, sum);
        }
    }
    Ok(sums)
}

/// Restates a series in observed successes as one row in true successes.
///
/// An item tests positive with probability 1 - `specificity` or `sensitivity`, so this restricts a
/// polynomial to that interval, by de Casteljau's subdivision at each end.
pub fn before_assay(
    series: &[Row],
    sensitivity: f64,
    specificity: f64,
    control: &Control,
) -> Result<Row, Cancelled> {
    let mut all = Row::default();
    for row in series {
        all = raised(all, row.observations, control)?;
        all.add(row.clone());
    }
    let mut values = all.window(0, all.observations + 1).to_vec();
    values = left_part(values, 1.0 - sensitivity, sensitivity, control)?;
    values.reverse();
    let false_alarm = 1.0 - specificity;
    let kept = (sensitivity - false_alarm) / sensitivity;
    values = left_part(values, false_alarm / sensitivity, kept, control)?;
    values.reverse();
    Ok(Row { observations: all.observations, first: 0, values })
}

/// The coefficients of the same polynomial on [0, `kept`]; `lost` is 1 - `kept`.
fn left_part(
    mut values: Vec<f64>,
    lost: f64,
    kept: f64,
    control: &Control,
) -> Result<Vec<f64>, Cancelled> {
    let (mut part, mut next) = (Vec::with_capacity(values.len()), Vec::new());
    while let Some(&corner) = values.first() {
        control.check()?;
        part.push(corner);
        next.resize(values.len() - 1, 0.0);
        blend(&values, &mut next, lost, kept, 0.0, 1.0);
        std::mem::swap(&mut values, &mut next);
    }
    Ok(part)
}
