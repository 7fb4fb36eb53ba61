//! The masses of each row of states, kept only where they are not negligible.
//!
//! Given s successes in n + 1 observations, the last was a success with chance s / (n + 1) under
//! every exchangeable law. So one recursion carries down the rows both the masses and any cost
//! that is already weighted by them.

use super::NEGLIGIBLE;
use crate::control::{Cancelled, Control};

/// Three numbers that add like `Figures`: observations, false accepts and false rejects.
pub type Triple = [f64; 3];

pub fn add(a: Triple, b: Triple) -> Triple {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub fn subtract(a: Triple, b: Triple) -> Triple {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn scale(a: Triple, factor: f64) -> Triple {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// What a state of this `mass` adds by stopping after `n` observations.
pub fn accepted(mass: Triple, n: usize) -> Triple {
    [mass[0] * n as f64, mass[1], 0.0]
}

pub fn rejected(mass: Triple, n: usize) -> Triple {
    [mass[0] * n as f64, 0.0, mass[2]]
}

/// The weight, bad and good masses of `start` successes and up, in `n` observations.
#[derive(Debug, Clone)]
pub struct Row {
    pub n: usize,
    pub start: usize,
    pub masses: Vec<Triple>,
}

impl Row {
    pub fn new(n: usize, start: usize, masses: &[Triple]) -> Self {
        let matters = |mass: &Triple| mass.iter().any(|&part| part >= NEGLIGIBLE);
        let first = masses.iter().position(matters).unwrap_or(0);
        let last = masses.iter().rposition(matters).unwrap_or(0);
        // Subnormals would slow every later loop.
        let flush = |mass: &Triple| mass.map(|part| if part < 1e-200 { 0.0 } else { part });
        Self { n, start: start + first, masses: masses[first..=last].iter().map(flush).collect() }
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    pub fn end(&self) -> usize {
        self.start + self.len()
    }

    /// The index of `successes`, or the nearer end of the row.
    pub fn index(&self, successes: usize) -> usize {
        successes.clamp(self.start, self.end()) - self.start
    }

    /// The row of one observation fewer.
    pub fn previous(&self) -> Self {
        let start = self.start.saturating_sub(1);
        let mut sweep = Sweep::new(self, self.masses.iter().copied());
        sweep.step(start, self.end().min(self.n) - start);
        Self::new(self.n - 1, start, sweep.values())
    }

    /// What the states before each index add by rejecting, and those from it by accepting.
    pub fn stops(&self, shares: impl Fn(usize) -> f64) -> (Vec<Triple>, Vec<Triple>) {
        let (mut below, mut above) =
            (vec![[0.0; 3]; self.len() + 1], vec![[0.0; 3]; self.len() + 1]);
        let mass = |index: usize| scale(self.masses[index], shares(index));
        for (up, down) in (0..self.len()).zip((0..self.len()).rev()) {
            below[up + 1] = add(below[up], rejected(mass(up), self.n));
            above[down] = add(above[down + 1], accepted(mass(down), self.n));
        }
        (below, above)
    }
}

/// Every row up to that of `top`, by observations.
pub fn rows_under(top: Row, control: &Control) -> Result<Vec<Row>, Cancelled> {
    let rows = std::iter::successors(Some(top), |row| (row.n > 0).then(|| row.previous()));
    let mut rows = rows.map(|row| control.check().map(|()| row)).collect::<Result<Vec<_>, _>>()?;
    rows.reverse();
    Ok(rows)
}

/// Weighted values on a row, which move down to their expectations on earlier rows.
pub struct Sweep<const LANES: usize> {
    pub n: usize,
    start: usize,
    /// The values, with a zero at either end.
    padded: Vec<[f64; LANES]>,
    spare: Vec<[f64; LANES]>,
}

impl<const LANES: usize> Sweep<LANES> {
    pub fn new(row: &Row, values: impl Iterator<Item = [f64; LANES]>) -> Self {
        let padded = [[0.0; LANES]].into_iter().chain(values).chain([[0.0; LANES]]).collect();
        Self { n: row.n, start: row.start, padded, spare: Vec::new() }
    }

    pub fn values(&self) -> &[[f64; LANES]] {
        &self.padded[1..self.padded.len() - 1]
    }

    /// Moves down to row `n`, and returns the number of states that it passed.
    pub fn descend(&mut self, rows: &[Row], n: usize) -> usize {
        let mut states = 0;
        for row in rows[n..self.n].iter().rev() {
            self.step(row.start, row.len());
            states += row.len();
        }
        states
    }

    fn step(&mut self, start: usize, length: usize) {
        let later = &self.padded[start + 1 - self.start..][..length + 1];
        self.spare.resize(length + 2, [0.0; LANES]);
        self.spare[length + 1] = [0.0; LANES];
        let (each, failures) = (1.0 / self.n as f64, (self.n - start) as f64);
        let successes = (start + 1) as f64;
        let (values, same, more) = (&mut self.spare[1..=length], &later[..length], &later[1..]);
        for index in 0..length {
            // Through i32, because that conversion has a vector instruction everywhere.
            let offset = f64::from(index as i32);
            for lane in 0..LANES {
                let failure = same[index][lane] * (failures - offset);
                values[index][lane] = (failure + more[index][lane] * (successes + offset)) * each;
            }
        }
        std::mem::swap(&mut self.padded, &mut self.spare);
        (self.n, self.start) = (self.n - 1, start);
    }
}
