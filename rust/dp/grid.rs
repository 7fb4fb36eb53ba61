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

/// A relaxed cell's width is its distance from the exact rows over this. Narrow cells near them
/// keep the bound tight where it competes with real designs.
const WIDENING: usize = 12;

/// Relaxed cells that cover the multiples of `multiple` from just past `start` to `end`.
pub fn widening_cells(start: usize, end: usize, least_width: usize, multiple: usize) -> Vec<Cell> {
    let mut cells = Vec::new();
    let mut row = start;
    while row + multiple <= end {
        let width = ((row - start) / WIDENING).max(least_width).next_multiple_of(multiple);
        let first = row + multiple;
        row = (row + width).min(end);
        cells.push(Cell { first, row, relaxed: true });
    }
    cells
}

/// Those of the ascending `cells` whose last row is in `bottom..=top`, from the top down.
pub fn ending_in(cells: &[Cell], bottom: usize, top: usize) -> impl Iterator<Item = Cell> {
    let start = cells.partition_point(|cell| cell.row < bottom);
    let end = cells.partition_point(|cell| cell.row <= top);
    cells[start..end].iter().rev().copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_cover_each_allowed_row_once() {
        for multiple in [1, 3, 8] {
            let rows: Vec<usize> = widening_cells(24, 2400, 1, multiple)
                .iter()
                .flat_map(|cell| (cell.first..=cell.row).step_by(multiple))
                .collect();
            assert_eq!(rows, (24 + multiple..=2400).step_by(multiple).collect::<Vec<_>>());
        }
    }
}
