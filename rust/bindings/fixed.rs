//! The searches for designs whose stage sizes are set in advance.

use std::time::{Duration, Instant};

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::form::Packed;
use super::run::run;
use super::stops::waiting;
use crate::fixed::NEGLIGIBLE;
use crate::fixed::exhaust::Horizon;
use crate::fixed::search::{PROVED_STAGES, Task, search};
use crate::fixed::simon::{Hypotheses, frontier};
use crate::fixed::sizes::Sizes;
use crate::form::ROUNDING;
use crate::stops::Waiting;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("FIXED_NEGLIGIBLE", NEGLIGIBLE)?;
    module.add("FIXED_PROVED_STAGES", PROVED_STAGES)?;
    module.add_function(wrap_pyfunction!(simon_frontier, module)?)?;
    module.add_function(wrap_pyfunction!(search_fixed, module)?)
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

/// Reads `Request` of `_solve/rates/fixed_search.py`.
#[derive(FromPyObject)]
struct Request<'py> {
    form: Packed<'py>,
    last_row: PyReadonlyArray2<'py, f64>,
    stages: Option<usize>,
    smallest: usize,
    largest: Option<usize>,
    unit: usize,
    first: Option<usize>,
    cap: Option<usize>,
    #[pyo3(from_py_with = waiting)]
    waiting: Waiting,
    shortest: usize,
    to_beat: f64,
    is_open: bool,
    may_grow: bool,
    seconds: Option<f64>,
    tolerance: f64,
}

impl Request<'_> {
    fn sizes(&self) -> Sizes {
        let [stages, largest, cap] =
            [self.stages, self.largest, self.cap].map(|limit| limit.unwrap_or(usize::MAX));
        let (smallest, unit, first) = (self.smallest, self.unit, self.first);
        Sizes { stages, smallest, largest, unit, first, cap, waiting: self.waiting }
    }
}

type Found = (Option<Vec<(usize, usize, usize)>>, f64, f64, bool, bool);

/// Returns the fields of `Outcome`, with each look as (observations, go on from, accept from).
#[pyfunction]
fn search_fixed(py: Python<'_>, request: Request, progress: Option<Py<PyAny>>) -> PyResult<Found> {
    let (build, sizes, masses) =
        (request.form.builder()?, request.sizes(), request.last_row.as_array());
    if masses.nrows() != 3 || masses.is_empty() || sizes.unit == 0 || sizes.smallest == 0 {
        return Err(PyValueError::new_err("a request has three rows of masses and positive sizes"));
    }
    let last_row: Vec<_> =
        masses.columns().into_iter().map(|mass| [mass[0], mass[1], mass[2]]).collect();
    let deadline = request.seconds.and_then(|seconds| {
        Instant::now().checked_add(Duration::try_from_secs_f64(seconds.max(0.0)).ok()?)
    });
    let horizon = match (request.is_open, request.may_grow) {
        (false, _) => Horizon::Closed,
        (true, false) => Horizon::Longest,
        (true, true) => Horizon::Growing,
    };
    let Request { shortest, to_beat, tolerance, .. } = request;
    let found = run(py, 1, progress.as_ref(), move |control| {
        let (form, last_row) = (&build(), &last_row[..]);
        search(
            &Task { form, last_row, sizes, shortest, to_beat, horizon, deadline, tolerance },
            control,
        )
    })?;
    let looks = found.looks.map(|looks| {
        looks.iter().map(|look| (look.observations, look.go_on_from, look.accept_from)).collect()
    });
    Ok((looks, found.objective, found.bound, found.is_complete, found.needs_longer_horizon))
}
