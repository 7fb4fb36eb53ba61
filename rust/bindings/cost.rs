//! The dynamic programme for cost problems. The arguments mirror `_solve/cost/engine.py`.

use std::ops::RangeInclusive;

use numpy::{PyArray2, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rayon::prelude::*;

use super::run::{deadline, run};
use super::segments;
use super::stops::waiting;
use crate::dp::grid::Spacing;
use crate::dp::pass;
use crate::dp::posterior::{Anchor, Loss, Posterior};
use crate::dp::rows::Nature;
use crate::dp::sampling::Sampling;
use crate::dp::solution::{Reach, Solution};
use crate::dp::study::{Scope, Side, Stage, Study};
use crate::schedules::boxes::Boxes;
use crate::schedules::cheapest::CheapestSchedule;
use crate::schedules::search::{Budget, PROVED_LOOKS};
use crate::simd::InstructionSet;
use crate::stops::Waiting;

fn floats(array: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    Ok(array.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
}

#[derive(FromPyObject)]
struct AnchorArgument {
    observations: usize,
    lowest: usize,
    first: usize,
    #[pyo3(from_py_with = floats)]
    log_mass: Vec<f64>,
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
    anchors: Bound<'py, PyAny>,
    accept_high: Option<bool>,
    variance_weight: Option<f64>,
    tables: Option<[Bound<'py, PyAny>; 2]>,
    negligible: f64,
    least_jump: Option<usize>,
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
    exact_from: usize,
    longest_path: Option<usize>,
    spacing: Option<(f64, f64)>,
    by_crossings: bool,
    prune: bool,
    slack: f64,
    memory_bytes: usize,
}

impl RowsArgument<'_> {
    fn loss(&self, horizon: usize) -> PyResult<(Loss, Nature)> {
        let loss = match (&self.tables, self.variance_weight, self.accept_high) {
            (Some([accept, reject]), _, _) => Loss::Table([floats(accept)?, floats(reject)?]),
            (_, Some(weight), _) => Loss::Variance { weight },
            (_, _, Some(accept_high)) => Loss::Monotone { accept_high },
            _ => Loss::Expected,
        };
        let states = (horizon + 1) * (horizon + 2) / 2;
        if matches!(&loss, Loss::Table(tables) if tables.iter().any(|table| table.len() < states)) {
            return Err(PyValueError::new_err("the losses do not cover the horizon"));
        }
        let nature = loss.nature(self.negligible, self.least_jump.unwrap_or(usize::MAX));
        Ok((loss, nature))
    }

    /// Asks for all rows up to the end of the last long run, and for the single rows after it.
    fn anchors(&self, runs: &[RangeInclusive<usize>]) -> PyResult<Vec<Anchor>> {
        let last = runs.iter().rposition(|run| run.start() < run.end()).unwrap_or(0);
        let singles: Vec<usize> = runs[last + 1..].iter().map(|run| *run.start()).collect();
        let given: Vec<AnchorArgument> =
            self.anchors.call1((runs[last].end(), singles))?.extract()?;
        let anchor = |anchor: AnchorArgument| Anchor {
            observations: anchor.observations,
            lowest: anchor.lowest,
            first: anchor.first,
            success: anchor.success,
            failure: anchor.failure,
            log_mass: anchor.log_mass,
            expectations: [anchor.accept_or_mean, anchor.reject_or_variance],
        };
        let anchors: Vec<Anchor> = given.into_iter().map(anchor).collect();
        let reaches_top =
            anchors.last().map(|top| &top.observations) >= runs.last().map(|run| run.end());
        if !reaches_top || !anchors.iter().all(Anchor::is_well_formed) {
            return Err(PyValueError::new_err("the anchors do not cover the rows"));
        }
        Ok(anchors)
    }
}

fn convert(study: StudyArgument) -> PyResult<Study> {
    if study.setups.is_empty() || study.multiple == 0 {
        return Err(PyValueError::new_err("a study needs a stage"));
    }
    let wanted = study.instruction_set;
    let instruction_set = InstructionSet::available()
        .rfind(|set| wanted.as_ref().is_none_or(|name| name == set.name()))
        .ok_or_else(|| PyValueError::new_err("this processor lacks that instruction set"))?;
    let sampling =
        Sampling::new(study.by_size, study.oversize, study.per_success, study.per_failure);
    let stage = |(index, &setup)| {
        let size = study.sizes.get(index).copied();
        Stage { setup, size, cost: sampling.exactly(size.unwrap_or(0)) }
    };
    Ok(Study {
        stages: study.setups.iter().enumerate().map(stage).collect(),
        sampling,
        repeats: study.repeats,
        compulsory_start: study.compulsory_start,
        waiting: study.waiting,
        multiple: study.multiple,
        horizon: study.horizon,
        open_ended: study.open_ended,
        instruction_set,
    })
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
    let study = convert(study)?;
    let scope = Scope {
        spacing: scope.spacing.map(|(share, usual_rows)| Spacing { share, usual_rows }),
        exact_rows: scope.exact_rows,
        exact_from: scope.exact_from,
        longest_path: scope.longest_path,
        restrictions: &[],
        by_crossings: scope.by_crossings,
        prune: scope.prune,
        slack: scope.slack,
        memory_bytes: scope.memory_bytes,
        is_threaded: true,
        reports: true,
    };
    let side = |&relaxed: &bool| if relaxed { Side::Lower } else { Side::Upper };
    let sides: Vec<Side> = relaxed.iter().map(side).collect();
    let (loss, nature) = rows.loss(study.horizon)?;
    let anchors = rows.anchors(&scope.runs(&study, &nature, &sides))?;
    let outcomes = run(py, threads, progress.as_ref(), |control| {
        let rows = &mut Posterior::new(&anchors, &loss, nature, study.instruction_set);
        let Some((solutions, verdicts)) = pass::solve(rows, &study, &scope, &sides, control)?
        else {
            return Ok(None);
        };
        let follow = |each: &Solution| Ok((each.value, each.reach(&study, &verdicts, control)?));
        solutions.par_iter().map(follow).collect::<Result<Vec<_>, _>>().map(Some)
    })?;
    let solved = |(value, reach): (f64, Reach)| {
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
    budget: (f64, usize, Option<f64>, f64),
    threads: usize,
    progress: Option<Py<PyAny>>,
) -> PyResult<(Vec<usize>, f64, bool)> {
    let (study, (states, memory_bytes, seconds, slack)) = (convert(study)?, budget);
    let (loss, nature) = rows.loss(study.horizon)?;
    let anchors = rows.anchors(&[0..=study.horizon])?;
    let budget = &mut Budget { states, memory_bytes, deadline: deadline(seconds) };
    run(py, threads, progress.as_ref(), |control| {
        let rows = Posterior::new(&anchors, &loss, nature, study.instruction_set);
        let boxes = &Boxes::new(rows, &study, control)?;
        let mut best = CheapestSchedule::by_descent(boxes, boxes.cost_of_no_looks(), budget)?;
        let bound = best.prove(boxes, slack, budget)?;
        Ok((best.looks, bound, best.beyond))
    })
}

#[pyfunction]
fn instruction_sets() -> Vec<&'static str> {
    InstructionSet::available().map(InstructionSet::name).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("PROVED_LOOKS", PROVED_LOOKS)?;
    module.add("TIE", crate::dp::TIE)?;
    module.add("MOST_GROUPS", pass::MOST_GROUPS)?;
    module.add_function(wrap_pyfunction!(solve_stages, module)?)?;
    module.add_function(wrap_pyfunction!(search_schedules, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)
}
