//! Reads `Packed` of `_solve/rates/form.py`.

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::form::{Bound, Form, Masses};
use crate::null::Null;

#[derive(FromPyObject)]
pub struct Packed<'py> {
    masses: PyReadonlyArray2<'py, f64>,
    bounds: Vec<(f64, f64, f64)>,
    divisor: [f64; 3],
    null: Option<(f64, f64, Option<usize>, f64, f64)>,
}

impl Packed<'_> {
    pub fn horizon(&self) -> usize {
        self.masses.as_array().ncols().saturating_sub(1)
    }

    /// A function that builds the form, to call once the GIL is released.
    pub fn builder(&self) -> PyResult<impl FnOnce() -> Form + Send + use<>> {
        let masses = self.masses.as_array();
        if masses.nrows() != 3 || masses.is_empty() {
            return Err(PyValueError::new_err("a form has three rows of masses"));
        }
        let rows = [0, 1, 2].map(|row| masses.row(row).to_vec());
        let bound = |&(per_false_accept, per_false_reject, limit): &_| Bound {
            per_false_accept,
            per_false_reject,
            limit,
        };
        let bounds = self.bounds.iter().map(bound).collect();
        let null = self.null.map(|(share, alpha, lot_size, sensitivity, specificity)| Null {
            share,
            alpha,
            lot_size,
            sensitivity,
            specificity,
        });
        let (horizon, divisor) = (self.horizon(), self.divisor);
        Ok(move || {
            let [weight, bad, good] = rows.map(|row| Masses::from_last_row(&row));
            Form { horizon, weight, bad, good, bounds, divisor, null }
        })
    }
}
