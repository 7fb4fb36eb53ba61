//! Rules cross the boundary as integer arrays with five columns.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::rule::Segment;

pub fn to_array<'py>(py: Python<'py>, segments: &[Segment]) -> Bound<'py, PyArray2<i64>> {
    let rows: Vec<[i64; 5]> = segments
        .iter()
        .map(|s| [s.layer as i64, s.observations as i64, s.first as i64, s.last as i64, s.action])
        .collect();
    Array2::from(rows).into_pyarray(py)
}

pub fn from_array(array: &PyReadonlyArray2<'_, i64>) -> PyResult<Vec<Segment>> {
    let malformed = || PyValueError::new_err("a segment is four counts and an action");
    let count = |value: i64| usize::try_from(value).map_err(|_| malformed());
    let array = array.as_array();
    if array.ncols() != 5 {
        return Err(malformed());
    }
    array
        .rows()
        .into_iter()
        .map(|row| {
            Ok(Segment {
                layer: count(row[0])?,
                observations: count(row[1])?,
                first: count(row[2])?,
                last: count(row[3])?,
                action: row[4],
            })
        })
        .collect()
}
