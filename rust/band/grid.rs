//! The looks that one induction covers.
//!
//! For a design, each look is one row. For a bound, a look is a cell of rows: a stage that ends in
//! it pays only up to the first, and sees the data up to the last.

use std::ops::RangeInclusive;

use crate::dp::grid::Cell;
use crate::rates::settings::band::LOOK_WORK;
use crate::rates::space::Pattern;
use crate::stops::{Stops, Waiting};

/// The typical sample sizes of a problem, which say where a grid must be fine.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    pub expected: f64,
    /// Few studies take more observations than this.
    pub horizon: usize,
}

impl Profile {
    /// The grid's step from row `n`. Averaged over where studies end, steps are about this `share`
    /// of the sample size.
    pub fn step(&self, n: usize, share: f64) -> f64 {
        let growth = 1.0 + (1.6 * n as f64 / self.horizon as f64).powi(4);
        (share * growth / 2.0).min(0.3) * (self.expected + n as f64)
    }
}

#[derive(Clone, Copy)]
pub struct Look {
    pub layer: usize,
    pub cell: Cell,
    pub stops: Stops,
    /// The fewest further observations before both decisions are allowed. `hurry` is the size of
    /// the first stage on that route. With no wait, it is the shortest stage, or 0 if there is
    /// none.
    pub wait: usize,
    pub hurry: usize,
    /// An upper bound on the size of any stage that leads to this look.
    pub lead: usize,
}

pub struct Grid {
    pub pattern: Pattern,
    /// In rising order of their layers and rows, from the start of the study.
    pub looks: Vec<Look>,
    /// For a lower bound on longer designs: a stage that reaches this row is told p itself.
    pub beyond: Option<usize>,
    /// Whether each look leads to just one other.
    pub is_chain: bool,
}

impl Grid {
    /// `layers` has the rising cells in which each stage may end.
    pub fn new(pattern: Pattern, layers: Vec<Vec<Cell>>, beyond: Option<usize>) -> Self {
        let is_chain = beyond.is_none() && layers.iter().all(|cells| cells.len() == 1);
        let mut places = vec![(0, 0, 0, 0)];
        for (before, cells) in layers.iter().enumerate() {
            let earliest = match before.checked_sub(1) {
                Some(before) => layers[before].first().map_or(0, |cell| cell.row),
                None => 0,
            };
            let largest = pattern.largest.max(*pattern.sizes(before).end());
            let lead = |cell: &Cell| {
                cell.row.saturating_sub(earliest).min(largest.saturating_add(cell.row - cell.first))
            };
            places.extend(cells.iter().map(|cell| (before + 1, cell.row, cell.first, lead(cell))));
        }
        let mut grid = Self { pattern, looks: Vec::new(), beyond, is_chain };
        let mut later: Vec<Vec<(Cell, usize)>> = grid.pools(layers.len(), |cell| (cell, 0));
        for &(layer, row, first, lead) in places.iter().rev() {
            let (cell, targets) =
                (Cell { first, row, relaxed: first < row }, &later[grid.pool_after(layer)]);
            let (stops, sizes) =
                (grid.pattern.waiting.stops(layer, row), grid.pattern.sizes(layer));
            let allowed = targets.partition_point(|(to, _)| !is_too_near(cell, *to, &sizes));
            let mut options = (targets[..allowed].iter().rev())
                .take_while(|(to, _)| !is_too_far(cell, *to, &sizes))
                .map(|(to, wait)| (to.first - first + wait, to.row - row));
            let way = match stops == Stops::BOTH {
                true => Some((0, options.next().map_or(0, |nearest| nearest.1))),
                false => options.min(),
            };
            // Drop a look from which the waiting decision can never be reached, since the other
            // decision could have been taken earlier.
            if let Some((wait, hurry)) = way.or((layer == 0).then_some((0, 0))) {
                if layer > 0 {
                    later[layer - 1].push((cell, wait));
                }
                let wait = if layer > 0 { wait } else { 0 };
                grid.looks.push(Look { layer, cell, stops, wait, hurry, lead });
            }
        }
        grid.looks.reverse();
        grid
    }

    /// The designs with exactly these looks. A decision that must wait is allowed only at the last.
    pub fn chain(pattern: &Pattern, rows: &[usize]) -> Self {
        let stages = if pattern.waiting.applies() { rows.len() } else { 0 };
        let waiting = Waiting { stages, ..pattern.waiting };
        let (smallest, largest, given) = (1, usize::MAX, Vec::new());
        let free = Pattern {
            stages: rows.len(),
            repeats: false,
            smallest,
            largest,
            given,
            waiting,
            ..*pattern
        };
        Self::new(free, rows.iter().map(|&row| vec![Cell::exact(row)]).collect(), None)
    }

    /// Designs with adaptive sizes, on rows about a `share` apart, or all one `stride` apart.
    pub fn adaptive(
        pattern: &Pattern,
        stages: usize,
        profile: Profile,
        share: f64,
        stride: Option<usize>,
    ) -> Self {
        let Pattern { unit, smallest, largest, .. } = *pattern;
        let wider = Profile { horizon: 3 * profile.horizon / 2, ..profile };
        let step = |row| stride.unwrap_or(wider.step(row, share) as usize);
        let (opening, horizon) = (*pattern.sizes(0).start(), profile.horizon);
        // Steps are multiples of one stride, so that few sizes of stage occur.
        let mut stride = step(opening);
        let room = largest - smallest;
        if largest < horizon {
            stride = room / room.div_ceil(stride.max(1));
        }
        let stride = (stride / unit).max(1) * unit;
        let after = |&row: &usize| {
            let strides = if largest < horizon { 1 } else { step(row) / stride };
            Some(row + strides.max(1) * stride)
        };
        let rows: Vec<usize> =
            std::iter::successors(Some(opening), after).take_while(|&row| row <= horizon).collect();
        // Each layer is the last one moved by the smallest stage, so that every look can take that.
        let layer = |before: usize| {
            let last =
                pattern.sizes(0).end().saturating_add(largest.saturating_mul(before)).min(horizon);
            let rows = rows.iter().map(|row| row + before * smallest).take_while(|&row| row < last);
            rows.chain([last]).map(Cell::exact).collect()
        };
        let layers = (0..stages.min(pattern.stages_within(horizon))).map(layer).collect();
        Self::new(Pattern { repeats: false, ..pattern.clone() }, layers, None)
    }

    /// Cells about a `share` wide that hold every row up to `top`, for first stages in `openings`.
    pub fn relaxed(
        pattern: &Pattern,
        openings: (usize, usize),
        top: usize,
        profile: Profile,
        share: f64,
    ) -> Self {
        let Pattern { smallest, largest, .. } = *pattern;
        let unit = if smallest == largest { smallest } else { pattern.unit };
        let from = |first: usize| {
            let is_given = pattern.given.first() == Some(&first);
            let units = if is_given { 0 } else { profile.step(first, share) as usize / unit };
            let row = first + units.min(top.checked_sub(first)? / unit) * unit;
            Some(Cell { first, row, relaxed: first < row })
        };
        let cells: Vec<Cell> =
            std::iter::successors(from(openings.0), |cell| from(cell.row + unit)).collect();
        let layer = |before: usize| {
            let last = if pattern.repeats {
                top
            } else {
                openings.1.saturating_add(largest.saturating_mul(before))
            };
            let is_reached =
                |cell: &Cell| cell.row >= openings.0 + before * smallest && cell.first <= last;
            cells.iter().copied().filter(is_reached).collect()
        };
        let layers = if pattern.repeats { 1 } else { pattern.stages_within(top) };
        Self::new(
            pattern.clone(),
            (0..layers).map(layer).collect(),
            pattern.open.then_some(top + pattern.unit),
        )
    }

    /// For each stage, a list for the looks at which it may end. Each starts with the `beyond`
    /// cell.
    pub fn pools<T>(&self, layers: usize, beyond: impl Fn(Cell) -> T) -> Vec<Vec<T>> {
        let cell = self.beyond.map(|first| Cell { first, row: usize::MAX / 2, relaxed: true });
        let pool = |before| {
            cell.filter(|_| before < self.pattern.stages).map(&beyond).into_iter().collect()
        };
        (0..=layers).map(pool).collect()
    }

    /// The pool that holds the targets of a look in `layer`.
    pub fn pool_after(&self, layer: usize) -> usize {
        if self.pattern.repeats { 0 } else { layer }
    }

    /// The same designs, as far as they end by the row `last`.
    pub fn up_to(&self, last: usize) -> Self {
        let mut layers: Vec<Vec<Cell>> = Vec::new();
        for look in self.looks[1..].iter().filter(|look| look.cell.row <= last) {
            layers.resize_with(layers.len().max(look.layer), Vec::new);
            layers[look.layer - 1].push(look.cell);
        }
        Self::new(self.pattern.clone(), layers, self.beyond)
    }

    /// The work of an induction's looks alone, without that of their states.
    pub fn least_work(&self) -> f64 {
        (2 * self.looks.len() * LOOK_WORK) as f64
    }
}

pub fn is_too_near(from: Cell, to: Cell, sizes: &RangeInclusive<usize>) -> bool {
    to.row < from.row || to.row - from.first < *sizes.start()
}

pub fn is_too_far(from: Cell, to: Cell, sizes: &RangeInclusive<usize>) -> bool {
    to.first.saturating_sub(from.row) > *sizes.end()
}
