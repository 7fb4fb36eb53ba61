//! Runs a computation off the GIL while the calling thread watches for Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::control::{Cancelled, Control};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` in a pool of `threads`, and calls `progress(fraction)` while it lasts.
///
/// Each call has its own pool, because rayon's global one hangs in a forked child. An exception
/// from a signal handler or from `progress` stops the work and comes back as itself.
pub fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce(&Control) -> Result<T, Cancelled> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.max(1))
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        let control = &Control::default();
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                // The receiver outlives the scope, so sending cannot fail.
                let _ = sender.send(work(control));
            });
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(Ok(result)) => return Ok(result),
                    Ok(Err(Cancelled)) | Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("the computation ended early"));
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        poll(progress, control).inspect_err(|_| control.cancel())?;
                    }
                }
            }
        })
    })
}

/// The cores that this process may use, within any container's quota.
#[pyfunction]
pub fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// When a time limit of so many `seconds` ends.
pub fn deadline(seconds: Option<f64>) -> Option<Instant> {
    Instant::now().checked_add(Duration::try_from_secs_f64(seconds?.max(0.0)).ok()?)
}

fn poll(progress: Option<&Py<PyAny>>, control: &Control) -> PyResult<()> {
    Python::attach(|py| {
        py.check_signals()?;
        if let Some(callback) = progress {
            callback.call1(py, (control.fraction(),))?;
        }
        Ok(())
    })
}
