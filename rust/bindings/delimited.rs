//! Delimited text.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::run::run;
use crate::delimited::split;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(split_text, module)?)
}

/// Returns the fields of `delimited::Rows`, in their order.
#[pyfunction]
fn split_text<'py>(
    py: Python<'py>,
    text: &str,
    delimiter: u8,
    most_rows: usize,
    most_cells: usize,
) -> PyResult<Option<Split<'py>>> {
    let found = run(py, 1, None, |control| split(text, delimiter, most_rows, most_cells, control))?;
    let Some(rows) = found else { return Ok(None) };
    let columns = rows.columns.into_iter().map(|x| (x.text, x.indices.into_pyarray(py))).collect();
    Ok(Some((rows.lines.into_pyarray(py), rows.widths.into_pyarray(py), columns, rows.fault)))
}

type Ints<'py> = Bound<'py, PyArray1<i64>>;
type Split<'py> = (Ints<'py>, Bound<'py, PyArray1<u32>>, Vec<(String, Ints<'py>)>, Option<String>);
