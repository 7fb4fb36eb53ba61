//! The search for adaptive designs that meet error rates. `_solve/rates/attempts.py` calls it.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::form::Packed;
use super::run::run;
use super::segments::to_array;
use super::stops::waiting;
use crate::adaptive::{self, Allowance, Pattern, Prices, Start};
use crate::stops::Waiting;

#[derive(FromPyObject)]
struct Attempt {
    stages: usize,
    repeats: bool,
    horizon: usize,
    open: bool,
    unit: usize,
    smallest: usize,
    largest: usize,
    given: Vec<usize>,
    #[pyo3(from_py_with = waiting)]
    waiting: Waiting,
    regular: bool,
    value: f64,
    prices: Option<(f64, f64)>,
    horizon_tolerance: f64,
    tolerance: f64,
    bound_only: bool,
    steps: f64,
    seconds: Option<f64>,
    memory_bytes: usize,
}

#[pyfunction]
fn search_adaptive<'py>(
    py: Python<'py>,
    form: Packed<'py>,
    request: Attempt,
    progress: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let Attempt { stages, repeats, horizon, open, unit, smallest, largest, .. } = request;
    let Attempt { ref given, waiting, regular, value, horizon_tolerance, .. } = request;
    let Attempt { steps, seconds, memory_bytes, .. } = request;
    let opening = given.first().copied().unwrap_or(smallest);
    if unit.min(stages).min(smallest).min(opening) == 0
        || opening > horizon
        || horizon + usize::from(open) > form.horizon()
    {
        return Err(PyValueError::new_err("a first stage must fit in the horizon of the form"));
    }
    let pattern = Pattern {
        stages,
        repeats,
        horizon,
        open,
        unit,
        smallest,
        largest,
        given,
        waiting,
        regular,
    };
    let prices =
        request.prices.map(|(false_accept, false_reject)| Prices { false_accept, false_reject });
    let Attempt { tolerance, bound_only, .. } = request;
    let start = Start { value, prices, horizon_tolerance, tolerance, bound_only };
    let allowance = Allowance { steps, seconds, memory_bytes };
    let build = form.builder()?;
    let outcome = run(py, 1, progress.as_ref(), move |control| {
        adaptive::search(&build(), pattern, start, allowance, control)
    })?;

    let (result, proof) = (PyDict::new(py), outcome.proof);
    let design = outcome.design.map(|(segments, value)| (to_array(py, &segments), value));
    result.set_item("design", design)?;
    result.set_item("bounds", (proof.within_horizon, proof.any_horizon))?;
    result.set_item("mixture_bounds", proof.mixtures)?;
    result.set_item("prices", proof.prices.map(|at| (at.false_accept, at.false_reject)))?;
    result.set_item("finished", outcome.finished)?;
    result.set_item("steps", outcome.steps)?;
    Ok(result)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(search_adaptive, module)?)
}
