//! The private extension `screenopt._core`.

mod adaptive;
mod cost;
mod fixed;
mod form;
mod paths;
mod run;
mod segments;
mod stops;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    adaptive::register(module)?;
    cost::register(module)?;
    paths::register(module)?;
    fixed::register(module)?;
    Ok(())
}
