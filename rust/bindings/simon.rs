//! Simon's designs.

use pyo3::prelude::*;

use super::run::run;
use crate::fixed::simon::{Hypotheses, frontier};
use crate::rates::ROUNDING;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(simon_frontier, module)?)
}

/// Returns (r1, n1, r, n, EN0) of each design, and whether the horizon is proved.
#[pyfunction]
fn simon_frontier(
    py: Python<'_>,
    p0: f64,
    p1: f64,
    alpha: f64,
    beta: f64,
    cap: usize,
) -> PyResult<(Vec<SimonRow>, bool)> {
    let [alpha, beta] = [alpha, beta].map(|bound| bound * (1.0 + ROUNDING));
    let test = Hypotheses { p0, p1, alpha, beta };
    let found = run(py, 1, None, |control| frontier(test, cap, control))?;
    let rows = found.designs.iter().map(|d| (d.r1, d.n1, d.r, d.n, d.expected));
    Ok((rows.collect(), found.complete))
}

type SimonRow = (usize, usize, usize, usize, f64);
