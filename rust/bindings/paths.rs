//! Reachability and path induction. Python checks a rule before it comes here.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::run::run;
use super::segments::{from_array, to_array};
use crate::control::{Cancelled, Control};
use crate::laws::Law;
use crate::paths::reach::{self, Missing, Span};
use crate::paths::row::Row;
use crate::paths::series::{self, Folder};
use crate::paths::walk::{self, Start, Tally};
use crate::rule::Rule;

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Table<'py> = Bound<'py, PyArray2<i64>>;
type RuleIn<'py> = (PyReadonlyArray2<'py, i64>, bool);
type StartIn = (usize, usize, usize, usize);
type TallyIn<'py> = (PyReadonlyArray1<'py, f64>, f64, f64, Option<PyReadonlyArray2<'py, i64>>);
type RowIn<'py> = (usize, usize, PyReadonlyArray1<'py, f64>);
type RowOut<'py> = (usize, usize, Floats<'py>);

/// Work of fewer steps than this ends too soon to be worth a thread that Ctrl-C can cancel.
const BRIEF: f64 = 2e7;

/// Runs work of at most about `steps`, and spares it a thread if it is brief.
fn run_steps<T: Send>(
    py: Python<'_>,
    steps: f64,
    work: impl FnOnce(&Control) -> Result<T, Cancelled> + Send,
) -> PyResult<T> {
    if steps > BRIEF {
        return run(py, 1, None, work);
    }
    Ok(py.detach(|| work(&Control::default())).expect("nothing can cancel this control"))
}

fn with_rule<T: Send>(
    py: Python<'_>,
    (table, repeats): &RuleIn<'_>,
    work: impl FnOnce(Rule, &Control) -> Result<T, Cancelled> + Send,
) -> PyResult<T> {
    let segments = from_array(table)?;
    let rule = Rule { segments: &segments, repeats: *repeats };
    let horizon = segments.iter().map(|s| s.observations).max().unwrap_or(0) as f64;
    run_steps(py, segments.len() as f64 * horizon * horizon, |control| work(rule, control))
}

fn ensure(holds: bool, message: &'static str) -> PyResult<()> {
    if holds { Ok(()) } else { Err(PyValueError::new_err(message)) }
}

fn start_from((successes, observations, stages_done, remaining): StartIn) -> Start {
    Start { successes, observations, stages_done, remaining }
}

fn row_from((observations, first, values): &RowIn<'_>) -> Row {
    Row { observations: *observations, first: *first, values: values.as_array().to_vec() }
}

fn rows_of<const N: usize>(table: &PyReadonlyArray2<'_, i64>) -> PyResult<Vec<[usize; N]>> {
    let table = table.as_array();
    ensure(table.ncols() == N && table.iter().all(|&count| count >= 0), "rows of counts")?;
    Ok(table.rows().into_iter().map(|row| std::array::from_fn(|i| row[i] as usize)).collect())
}

fn rows_out(py: Python<'_>, rows: Vec<Row>) -> Vec<RowOut<'_>> {
    rows.into_iter().map(|row| (row.observations, row.first, row.values.into_pyarray(py))).collect()
}

#[pyfunction]
fn reachable<'py>(
    py: Python<'py>,
    rule: RuleIn<'py>,
    start: StartIn,
    last_layer: usize,
) -> PyResult<(Table<'py>, Option<Missing>)> {
    let start = start_from(start);
    let found = with_rule(py, &rule, |rule, c| reach::reachable(rule, start, last_layer, c))?;
    Ok(match found {
        Ok(segments) => (to_array(py, &segments), None),
        Err(state) => (to_array(py, &[]), Some(state)),
    })
}

#[pyfunction]
fn settled<'py>(py: Python<'py>, rule: RuleIn<'py>) -> PyResult<Table<'py>> {
    Ok(to_array(py, &with_rule(py, &rule, reach::settled)?))
}

#[pyfunction]
fn stage_spans<'py>(py: Python<'py>, rule: RuleIn<'py>) -> PyResult<Table<'py>> {
    let spans = with_rule(py, &rule, reach::stage_spans)?;
    let rows: Vec<[i64; 2]> = spans.iter().map(|&(a, b)| [a as i64, b as i64]).collect();
    Ok(Array2::from(rows).into_pyarray(py))
}

#[pyfunction]
fn arrivals_at(py: Python<'_>, rule: RuleIn<'_>, row: Span) -> PyResult<Vec<(Span, Span)>> {
    let found = with_rule(py, &rule, |rule, control| reach::arrivals_at(rule, row, control))?;
    Ok(found.iter().map(|arrival| (arrival.successes, arrival.stages)).collect())
}

#[pyfunction]
fn path_weights<'py>(
    py: Python<'py>,
    rule: RuleIn<'py>,
    start: StartIn,
    continuing: bool,
) -> PyResult<Floats<'py>> {
    let start = start_from(start);
    let all = with_rule(py, &rule, |rule, control| walk::weights(rule, start, continuing, control));
    Ok(all?.into_pyarray(py))
}

#[pyfunction]
fn path_series<'py>(
    py: Python<'py>,
    rule: RuleIn<'py>,
    start: StartIn,
    tallies: Vec<TallyIn<'py>>,
) -> PyResult<Vec<Vec<RowOut<'py>>>> {
    let tally_from = |(amounts, per_success, per_failure, among): TallyIn<'py>| {
        let among = among.as_ref().map_or(Ok(Vec::new()), rows_of)?;
        Ok(Tally { by_segment: amounts.as_array().to_vec(), per_success, per_failure, among })
    };
    let tallies = tallies.into_iter().map(tally_from).collect::<PyResult<Vec<_>>>()?;
    let count = rule.0.as_array().nrows();
    ensure(tallies.iter().all(|t| t.by_segment.len() == count), "one amount for each segment")?;
    let start = start_from(start);
    let all = with_rule(py, &rule, |rule, control| walk::series(rule, start, &tallies, control))?;
    Ok(all.into_iter().map(|rows| rows_out(py, rows)).collect())
}

#[pyfunction]
fn stage_survival<'py>(
    py: Python<'py>,
    rule: RuleIn<'py>,
    masses: PyReadonlyArray1<'py, f64>,
) -> PyResult<Floats<'py>> {
    let masses = masses.as_slice()?;
    Ok(with_rule(py, &rule, |rule, control| walk::survival(rule, masses, control))?
        .into_pyarray(py))
}

/// The series of `runs` of (observations, first, last), whose states have these `terms`.
#[pyfunction]
fn fold_runs<'py>(
    py: Python<'py>,
    runs: PyReadonlyArray2<'py, i64>,
    terms: PyReadonlyArray1<'py, f64>,
) -> PyResult<Vec<RowOut<'py>>> {
    let (mut terms, mut rows) = (terms.as_slice()?, Vec::new());
    let count = terms.len() as f64;
    for [observations, first, last] in rows_of(&runs)? {
        let run = terms.split_off(..last + 1 - first).ok_or(PyValueError::new_err("few terms"))?;
        rows.push((observations, first, run));
    }
    rows.sort_by_key(|row| row.0);
    let horizon = rows.last().map_or(0, |row| row.0) as f64;
    let folded = run_steps(py, count + horizon * horizon, |control| {
        let mut folder = Folder::default();
        for (observations, first, terms) in rows {
            folder.add(observations, first, terms.iter().copied(), control)?;
        }
        Ok(folder.finish())
    })?;
    Ok(rows_out(py, folded))
}

/// The masses on `runs` of (observations, first, last), which rise to the row of `top`.
#[pyfunction]
fn lower_masses<'py>(
    py: Python<'py>,
    top: RowIn<'py>,
    runs: PyReadonlyArray2<'py, i64>,
) -> PyResult<Floats<'py>> {
    let (mut row, runs) = (row_from(&top), rows_of::<3>(&runs)?);
    let lowest = runs.first().map_or(0, |run| run[0]);
    let steps = row.values.len() as f64 * (row.observations - lowest + runs.len()) as f64;
    let masses = run_steps(py, steps, |control| {
        let mut reversed = Vec::new();
        for &[observations, first, last] in runs.iter().rev() {
            row.lower_to(observations, control)?;
            reversed.extend(row.window(first, last + 1).iter().rev());
        }
        reversed.reverse();
        Ok(reversed)
    })?;
    Ok(masses.into_pyarray(py))
}

fn values_under<'py>(py: Python<'py>, rows: &[RowIn<'py>], laws: &[Law]) -> PyResult<Floats<'py>> {
    let rows: Vec<Row> = rows.iter().map(row_from).collect();
    let steps =
        rows.iter().map(|row| row.values.len() + 50).sum::<usize>() as f64 * laws.len() as f64;
    Ok(run_steps(py, steps, |control| series::values(&rows, laws, control))?.into_pyarray(py))
}

#[pyfunction]
fn series_at_probabilities<'py>(
    py: Python<'py>,
    rows: Vec<RowIn<'py>>,
    successes: PyReadonlyArray1<'py, f64>,
    failures: PyReadonlyArray1<'py, f64>,
) -> PyResult<Floats<'py>> {
    let pairs = successes.as_array().into_iter().zip(failures.as_array());
    let laws: Vec<Law> =
        pairs.map(|(&success, &failure)| Law::Binomial { success, failure }).collect();
    values_under(py, &rows, &laws)
}

#[pyfunction]
fn series_at_lots<'py>(
    py: Python<'py>,
    rows: Vec<RowIn<'py>>,
    size: usize,
    counts: Vec<usize>,
) -> PyResult<Floats<'py>> {
    ensure(counts.iter().chain(rows.iter().map(|row| &row.0)).all(|&n| n <= size), "small lot")?;
    let laws: Vec<Law> = counts.into_iter().map(|count| Law::Lot { size, count }).collect();
    values_under(py, &rows, &laws)
}

#[pyfunction]
fn series_before_assay<'py>(
    py: Python<'py>,
    rows: Vec<RowIn<'py>>,
    sensitivity: f64,
    specificity: f64,
) -> PyResult<Vec<RowOut<'py>>> {
    let rows: Vec<Row> = rows.iter().map(row_from).collect();
    let row = run(py, 1, None, |c| series::before_assay(&rows, sensitivity, specificity, c))?;
    Ok(rows_out(py, vec![row]))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(reachable, module)?)?;
    module.add_function(wrap_pyfunction!(settled, module)?)?;
    module.add_function(wrap_pyfunction!(stage_spans, module)?)?;
    module.add_function(wrap_pyfunction!(arrivals_at, module)?)?;
    module.add_function(wrap_pyfunction!(path_weights, module)?)?;
    module.add_function(wrap_pyfunction!(path_series, module)?)?;
    module.add_function(wrap_pyfunction!(stage_survival, module)?)?;
    module.add_function(wrap_pyfunction!(fold_runs, module)?)?;
    module.add_function(wrap_pyfunction!(lower_masses, module)?)?;
    module.add_function(wrap_pyfunction!(series_at_probabilities, module)?)?;
    module.add_function(wrap_pyfunction!(series_at_lots, module)?)?;
    module.add_function(wrap_pyfunction!(series_before_assay, module)?)
}
