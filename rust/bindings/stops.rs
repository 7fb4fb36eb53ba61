//! Reads `Waiting` of `_model/limits.py`.

use pyo3::prelude::*;

use crate::stops::{Stops, Waiting};

pub fn waiting(value: &Bound<'_, PyAny>) -> PyResult<Waiting> {
    let (accept, reject, stages, observations) = value.extract()?;
    Ok(Waiting { early: Stops { accept, reject }, stages, observations })
}
