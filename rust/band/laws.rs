//! A problem's distributions, as likelihood ratios to a coin: a reference probability of success
//! that lies between those of bad and good candidates.
//!
//! Under the coin, a stage's successes are binomial whatever came before. So the mean of any value
//! after a stage is one convolution. The ratios are such means too, so a row of them follows from
//! any later row. Python supplies a few anchor rows, each at most twice as long as the one before.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use hashbrown::HashMap;

use super::strip::Strip;
use crate::dp::block::overlap;
use crate::laws::log_binomial;
use crate::rates::settings::band::{CACHED_BYTES, NARROW_LEAD, SHELVES};
use crate::rates::standard_form::StandardForm;

/// No probability whose log is below minus this is used, so that none underflows.
const DEEPEST: f64 = 620.0;
/// A state of an anchor with less mass than this is left out.
const LEAST_MASS: f64 = 1e-60;

/// The ratios after `n` observations: given bad, given good, and any that `Weight` refers to.
pub struct Row {
    pub n: usize,
    pub ratios: Vec<Strip>,
    /// The probability of each state under the coin. This is empty if only part of the row is held.
    pub coin: Strip,
}

/// The distribution that defines the expected sample size is the sum of a part below the coin and a
/// part above it. Each part is a multiple of one of the rows' distributions.
#[derive(Debug, Clone, Copy)]
pub struct Weight {
    pub law: usize,
    pub factor: f64,
}

/// A cache of values that are costly to compute. It is emptied when it takes too much memory.
struct Cache<T>(Mutex<(HashMap<usize, Arc<T>>, usize)>);

impl<T> Cache<T> {
    fn new() -> Self {
        Self(Mutex::new((HashMap::new(), 0)))
    }

    /// `make` also gives the number of floats in what it makes.
    fn get(&self, key: usize, most_bytes: usize, make: impl FnOnce() -> (T, usize)) -> Arc<T> {
        let lock = || self.0.lock().expect("nothing panics with the lock");
        if let Some(held) = lock().0.get(&key) {
            return held.clone();
        }
        let (made, floats) = make();
        let (held, bytes) = &mut *lock();
        *bytes += floats * size_of::<f64>();
        if *bytes > most_bytes {
            (*held, *bytes) = (HashMap::new(), 0);
        }
        held.entry(key).or_insert(Arc::new(made)).clone()
    }
}

/// A row that Python supplies. Its `shelves` are evenly spaced rows from the previous anchor up to
/// this one, so that every row is near one that is known.
struct Anchor {
    row: Row,
    shelves: Vec<(usize, OnceLock<Row>)>,
}

pub struct Laws {
    pub coin: f64,
    pub weights: [Weight; 2],
    /// States whose log probability under the coin is below minus this add nothing to any figure.
    depth: f64,
    anchors: Vec<Anchor>,
    rows: Cache<Row>,
    stages: Cache<Strip>,
    cached_bytes: usize,
}

impl Laws {
    /// The `anchors` hold probabilities, and are in rising order of observations.
    pub fn new(
        coin: f64,
        weights: [Weight; 2],
        anchors: Vec<(usize, Vec<Strip>)>,
        form: &StandardForm,
        memory_bytes: usize,
    ) -> Self {
        let mut before = 0;
        let shelved = |(n, masses): (usize, Vec<Strip>)| {
            let step = (n - std::mem::replace(&mut before, n)).div_ceil(SHELVES);
            let rows = (0..SHELVES).rev().filter_map(|index| n.checked_sub(index * step));
            Anchor {
                row: ratios(coin, n, masses),
                shelves: rows.map(|n| (n, OnceLock::new())).collect(),
            }
        };
        let (anchors, depth) =
            (anchors.into_iter().map(shelved).collect(), -(1e5 * form.negligible()).ln());
        let cached_bytes = CACHED_BYTES.min(memory_bytes / 8);
        Self {
            coin,
            weights,
            depth,
            anchors,
            rows: Cache::new(),
            stages: Cache::new(),
            cached_bytes,
        }
    }

    /// The last row that is known.
    pub fn top(&self) -> usize {
        self.anchors[self.anchors.len() - 1].row.n
    }

    /// The states of a row that can matter.
    pub fn likely(&self, n: usize) -> Range<usize> {
        likely(self.coin, n, self.depth)
    }

    /// The distribution of the successes in a stage, under the coin.
    pub fn stage(&self, size: usize) -> Arc<Strip> {
        self.stages.get(size, self.cached_bytes, || {
            // Short stages are used to derive rows, and a broad prior needs their far tails too.
            let law = binomial(
                self.coin,
                size,
                if size <= NARROW_LEAD { DEEPEST } else { 1.3 * self.depth },
            );
            let floats = law.values.len();
            (law, floats)
        })
    }

    pub fn row(&self, n: usize) -> Arc<Row> {
        self.rows.get(n, self.cached_bytes, || {
            let (states, mut row) = (self.likely(n), self.part(n, &self.likely(n)));
            row.coin = binomial(self.coin, n, self.depth);
            let floats = states.len() * (row.ratios.len() + 1);
            (row, floats)
        })
    }

    /// A row at some `states` only.
    pub fn part(&self, n: usize, states: &Range<usize>) -> Row {
        let Anchor { row: anchor, shelves } =
            &self.anchors[self.anchors.partition_point(|each| each.row.n < n)];
        let (row, shelf) = &shelves[shelves.partition_point(|shelf| shelf.0 < n)];
        // A broad prior carries a state further than the coin would, so keep longer tails here.
        let deep = 3.0 * self.depth;
        let shelf = shelf.get_or_init(|| {
            let law = binomial(self.coin, anchor.n - row, DEEPEST);
            anchor.rolled_back(*row, &law, &likely(self.coin, *row, deep))
        });
        shelf.rolled_back(n, &binomial(self.coin, row - n, deep), states)
    }
}

impl Row {
    pub fn is_whole(&self) -> bool {
        !self.coin.values.is_empty()
    }

    pub fn states(&self) -> Range<usize> {
        self.ratios[0].states()
    }

    /// The row `n` at `states`, given the `law` of the stage from there to here.
    pub fn rolled_back(&self, n: usize, law: &Strip, states: &Range<usize>) -> Self {
        let ratios = self.ratios.iter().map(|ratios| ratios.rolled_back(law, states)).collect();
        Self { n, ratios, coin: Strip::default() }
    }
}

fn ratios(coin: f64, n: usize, masses: Vec<Strip>) -> Row {
    let law = binomial(coin, n, DEEPEST);
    let ratios = |masses: Strip| {
        let mut kept =
            overlap(&masses.states(), &law.states()).filter(|&s| masses.at(s) > LEAST_MASS);
        let start = kept.next().unwrap_or(usize::MAX);
        let end = kept.next_back().unwrap_or(start).wrapping_add(1);
        let values = (start..end).map(|s| masses.at(s) / law.at(s)).collect();
        Strip { start: start.min(end), values }
    };
    Row { n, ratios: masses.into_iter().map(ratios).collect(), coin: Strip::default() }
}

/// Outside these successes, the log of each tail is below `-depth` (Bernstein's inequality).
pub fn likely(coin: f64, n: usize, depth: f64) -> Range<usize> {
    let (mean, third) = (n as f64 * coin, depth / 3.0);
    let reach = third + (third * third + 2.0 * depth * mean * (1.0 - coin)).sqrt();
    (mean - reach) as usize..n.min((mean + reach) as usize) + 1
}

/// The probabilities whose logs are above `-depth`.
fn binomial(coin: f64, n: usize, depth: f64) -> Strip {
    let (mode, odds) = (n.min(((n + 1) as f64 * coin) as usize), coin / (1.0 - coin));
    let (peak, least) = (log_binomial(mode, n, coin, 1.0 - coin).exp(), (-depth).exp());
    let next = |mass: &mut f64, ratio: f64| {
        *mass *= ratio;
        (*mass > least).then_some(*mass)
    };
    let falls = (0..mode).rev().map(|s| (s + 1) as f64 / ((n - s) as f64 * odds));
    let mut values: Vec<f64> = falls.scan(peak, next).collect();
    values.reverse();
    let start = mode - values.len();
    values.push(peak);
    values.extend((mode..n).map(|s| (n - s) as f64 * odds / (s + 1) as f64).scan(peak, next));
    // Rounding in the peak would otherwise grow with each of many stages.
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|mass| *mass /= total);
    Strip { start, values }
}
