//! The dynamic programme for cost problems. The arguments mirror `_solve/cost/engine.py`.

use std::time::{Duration, Instant};

use numpy::{PyArray2, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::run::run;
use super::segments;
use super::stops::waiting;
use crate::dp::fixed::{self, Effort};
use crate::dp::grid::Spacing;
use crate::dp::lanes::InstructionSet;
use crate::dp::pass;
use crate::dp::prices::Tariff;
use crate::dp::rows::{Anchor, Loss, Model};
use crate::dp::study::{Scope, Side, Stage, Study};
use crate::stops::Waiting;

fn floats(array: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    Ok(array.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
}

#[derive(FromPyObject)]
struct AnchorArgument {
    observations: usize,
    first: usize,
    #[pyo3(from_py_with = floats)]
    success: Vec<f64>,
    #[pyo3(from_py_with = floats)]
    failure: Vec<f64>,
    #[pyo3(from_py_with = floats)]
    accept_or_mean: Vec<f64>,
    #[pyo3(from_py_with = floats)]
    reject_or_variance: Vec<f64>,
}

#[derive(FromPyObject)]
struct RowsArgument<'py> {
    anchors: Vec<AnchorArgument>,
    accept_high: Option<bool>,
    variance_weight: Option<f64>,
    tables: Option<[Bound<'py, PyAny>; 2]>,
    negligible: f64,
}

#[derive(FromPyObject)]
struct StudyArgument {
    #[pyo3(from_py_with = floats)]
    by_size: Vec<f64>,
    oversize: f64,
    per_success: f64,
    per_failure: f64,
    setups: Vec<f64>,
    sizes: Vec<usize>,
    repeats: bool,
    compulsory_start: bool,
    #[pyo3(from_py_with = waiting)]
    waiting: Waiting,
    multiple: usize,
    horizon: usize,
    open_ended: bool,
    instruction_set: Option<String>,
}

#[derive(FromPyObject)]
struct ScopeArgument {
    exact_rows: Vec<usize>,
    longest_path: Option<usize>,
    spacing: Option<(f64, f64)>,
    by_crossings: bool,
    prune: bool,
    memory_bytes: usize,
}

fn convert(rows: RowsArgument, study: StudyArgument) -> PyResult<(Model, Study)> {
    let loss = match (rows.tables, rows.variance_weight, rows.accept_high) {
        (Some([accept, reject]), _, _) => Loss::Table([floats(&accept)?, floats(&reject)?]),
        (_, Some(weight), _) => Loss::Variance { weight },
        (_, _, Some(accept_high)) => Loss::Monotone { accept_high },
        _ => Loss::Expected,
    };
    let anchor = |anchor: AnchorArgument| Anchor {
        observations: anchor.observations,
        first: anchor.first,
        success: anchor.success,
        failure: anchor.failure,
        expectations: [anchor.accept_or_mean, anchor.reject_or_variance],
    };
    let model = Model {
        anchors: rows.anchors.into_iter().map(anchor).collect(),
        loss,
        negligible: rows.negligible,
        waiting: study.waiting,
    };
    if !model.covers(study.horizon) || study.setups.is_empty() || study.multiple == 0 {
        return Err(PyValueError::new_err("the rows and stages do not cover the horizon"));
    }
    let wanted = study.instruction_set;
    let instruction_set = InstructionSet::available()
        .into_iter()
        .rfind(|set| wanted.as_ref().is_none_or(|name| name == set.name()))
        .ok_or_else(|| PyValueError::new_err("this processor lacks that instruction set"))?;
    let stage = |(index, &setup)| Stage { setup, size: study.sizes.get(index).copied() };
    let study = Study {
        tariff: Tariff::new(study.by_size, study.oversize, study.per_success, study.per_failure),
        stages: study.setups.iter().enumerate().map(stage).collect(),
        repeats: study.repeats,
        compulsory_start: study.compulsory_start,
        multiple: study.multiple,
        horizon: study.horizon,
        open_ended: study.open_ended,
        instruction_set,
    };
    Ok((model, study))
}

/// The value, the segments, each stage's furthest relaxed row, and whether the horizon is passed.
type Solved<'py> = (f64, Bound<'py, PyArray2<i64>>, Vec<usize>, bool);

#[pyfunction]
fn solve_stages<'py>(
    py: Python<'py>,
    rows: RowsArgument,
    study: StudyArgument,
    scope: ScopeArgument,
    relaxed: Vec<bool>,
    threads: usize,
    progress: Option<Py<PyAny>>,
) -> PyResult<Option<Vec<Solved<'py>>>> {
    let (model, study) = convert(rows, study)?;
    let ScopeArgument { exact_rows, longest_path, by_crossings, prune, memory_bytes, .. } = scope;
    let spacing = scope.spacing.map(|(share, usual_rows)| Spacing { share, usual_rows });
    let scope = Scope { exact_rows, longest_path, spacing, by_crossings, prune, memory_bytes };
    let side = |&relaxed: &bool| if relaxed { Side::Lower } else { Side::Upper };
    let sides: Vec<Side> = relaxed.iter().map(side).collect();
    let outcomes = run(py, threads, progress.as_ref(), |control| {
        pass::solve(&model, &study, &scope, &sides, control)
    })?;
    let solved = |pass::Outcome { value, reach }| {
        (value, segments::to_array(py, &reach.segments), reach.relaxed_rows, reach.beyond)
    };
    Ok(outcomes.map(|outcomes| outcomes.into_iter().map(solved).collect()))
}

/// The looks, a lower bound on any schedule, and whether that bound lies past the horizon.
#[pyfunction]
fn search_schedules(
    py: Python<'_>,
    rows: RowsArgument,
    study: StudyArgument,
    effort: (f64, usize, Option<f64>, f64),
    threads: usize,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Vec<usize>, f64, bool)> {
    let (model, study) = convert(rows, study)?;
    let (cells, boxes, seconds, slack) = effort;
    let deadline = seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok())
        .and_then(|limit| Instant::now().checked_add(limit));
    let effort = Effort { cells, boxes, deadline, slack };
    let found = run(py, threads, progress.as_ref(), |control| {
        fixed::search(&model, &study, effort, control)
    })?;
    Ok((found.looks, found.bound, found.beyond))
}

#[pyfunction]
fn instruction_sets() -> Vec<&'static str> {
    InstructionSet::available().into_iter().map(InstructionSet::name).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve_stages, module)?)?;
    module.add_function(wrap_pyfunction!(search_schedules, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)
}
