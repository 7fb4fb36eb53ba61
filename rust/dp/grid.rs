//! The rows at which stages may end.
//!
//! Up to some row, every row is a cell of its own. Past it, rows are lumped into relaxed cells: a
//! stage that ends in one pays only as far as its first row, yet sees the data up to its last.
//! Free data never hurts when the loss is a posterior expectation, so the value of this problem is
//! a lower bound, and a best policy that avoids the relaxed cells is optimal for the real one.

/// The rows `first..=row`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    pub first: usize,
    pub row: usize,
    pub relaxed: bool,
}

impl Cell {
    pub fn exact(row: usize) -> Self {
        Self { first: row, row, relaxed: false }
    }
}

/// The cells of one layer: rows of their own up to `exact_rows`, and `cells` above them.
#[derive(Debug, Clone, Default)]
pub struct Grid {
    pub exact_rows: usize,
    pub cells: Vec<Cell>,
}

/// A relaxed cell's width starts at this share of its distance from the exact rows. Narrow cells
/// near them keep the bound tight where it competes with real designs.
const WIDENING: f64 = 0.08;

/// The widths of a coarse grid's cells.
#[derive(Debug, Clone, Copy)]
pub struct Spacing {
    /// A cell's width, as a share of its row.
    pub share: f64,
    /// The share is doubled at this row, and keeps growing linearly beyond it.
    pub usual_rows: f64,
}

/// No cell of a coarse grid is wider than this share of its row.
const WIDEST: f64 = 0.3;

impl Grid {
    /// Cells from `exact_rows` to `horizon`. Unless they are `relaxed`, each is its last row alone.
    pub fn coarse(
        exact_rows: usize,
        horizon: usize,
        multiple: usize,
        spacing: Spacing,
        relaxed: bool,
    ) -> Self {
        let after = |row: usize| {
            let share = spacing.share * (1.0 + row as f64 / spacing.usual_rows);
            let width = ((row as f64 * share.min(WIDEST)) as usize).max(1);
            let last = horizon.min(row + width.next_multiple_of(multiple));
            let first = if relaxed { row + multiple } else { last };
            (last > row).then_some(Cell { first, row: last, relaxed: first < last })
        };
        let cells = std::iter::successors(after(exact_rows), |cell| after(cell.row));
        Self { exact_rows, cells: cells.collect() }
    }

    /// Every row up to `horizon` that is a multiple of `multiple` is in a cell, and each cell is a
    /// union of cells of `finer`. If `settled`, good stages end among the exact rows, so that far
    /// cells can be very wide.
    pub fn new(
        exact_rows: usize,
        horizon: usize,
        multiple: usize,
        settled: bool,
        finer: &Self,
    ) -> Self {
        let mut cells = Vec::new();
        let mut row = exact_rows;
        while row + multiple <= horizon {
            let distance = (row - exact_rows) as f64;
            let further = if settled { distance / (5 * exact_rows) as f64 } else { 0.0 };
            let width = ((distance * (WIDENING + further)) as usize).max(1);
            let first = row + multiple;
            row = horizon.min(row + width.next_multiple_of(multiple));
            if row > finer.exact_rows {
                let holding = finer.cells.partition_point(|cell| cell.row < row);
                if let Some(cell) = finer.cells.get(holding) {
                    let nearer_below = row - cell.first < cell.row - row && cell.first > first;
                    row = if nearer_below { cell.first - multiple } else { cell.row };
                }
            }
            cells.push(Cell { first, row, relaxed: true });
        }
        Self { exact_rows, cells }
    }

    /// Leaves out the cells above `row`, or if they are `relaxed`, joins them into wide ones.
    pub fn thin_above(&mut self, row: usize, multiple: usize, relaxed: bool) {
        let kept = self.cells.partition_point(|cell| cell.row < row) + 1;
        if let (Some(last), Some(top)) = (self.cells.get(kept - 1), self.cells.last()) {
            let wide =
                Self::new(last.row, if relaxed { top.row } else { 0 }, multiple, false, self);
            self.cells.splice(kept.., wide.cells);
        }
    }
}

/// Of the ascending `cells`, those whose last row is in `bottom..=top`, from the top down.
pub fn ending_in(cells: &[Cell], bottom: usize, top: usize) -> impl Iterator<Item = Cell> {
    let start = cells.partition_point(|cell| cell.row < bottom);
    let end = cells.partition_point(|cell| cell.row <= top);
    cells[start..end].iter().rev().copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_cover_each_allowed_row_once_and_nest() {
        for multiple in [1, 3, 8] {
            let finer = Grid::new(240, 2400, multiple, false, &Grid::default());
            let grid = Grid::new(120, 2400, multiple, true, &finer);
            let rows: Vec<usize> = grid
                .cells
                .iter()
                .flat_map(|cell| (cell.first..=cell.row).step_by(multiple))
                .collect();
            let lumped = (120 + multiple..=2400).step_by(multiple);
            assert_eq!(rows, lumped.collect::<Vec<_>>());
            for cell in grid.cells.iter().filter(|cell| cell.row > 240) {
                assert!(finer.cells.iter().any(|inner| inner.row == cell.row));
            }
        }
    }
}
