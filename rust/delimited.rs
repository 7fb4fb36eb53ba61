//! Delimited text as columns. Each holds its different cells once, and an index for every row.

use std::hash::BuildHasher;

use csv::{ReaderBuilder, StringRecord};
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::control::{Cancelled, Control};

/// As in a spreadsheet.
const MOST_COLUMNS: usize = 1 << 14;

pub struct Column {
    /// The different cells, each followed by a NUL. The first is the empty one.
    pub text: String,
    pub indices: Vec<i64>,
    starts: Vec<usize>,
    /// The cells that are not `rising`, with their hashes.
    known: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    /// The index of each cell of one ASCII letter, as most outcomes are; 0 until it is met.
    letters: [u32; 128],
    /// The last cells, for as long as each is new and sorts after the one before, as serial numbers
    /// do. To hash millions of them would take longer than all the rest.
    rising: usize,
}

impl Column {
    fn after(empty_rows: usize) -> Self {
        let (known, hasher) = Default::default();
        let indices = vec![0; empty_rows];
        Self {
            text: "\0".into(),
            indices,
            starts: vec![0, 1],
            known,
            hasher,
            letters: [0; 128],
            rising: 1,
        }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn cell(&self, index: usize) -> &[u8] {
        &self.text.as_bytes()[self.starts[index]..self.starts[index + 1] - 1]
    }

    fn hash(&self, cell: &[u8]) -> u32 {
        self.hasher.hash_one(cell) as u32
    }

    fn push(&mut self, cell: &str) {
        let index = match *cell.as_bytes() {
            [letter] if self.letters[usize::from(letter)] > 0 => self.letters[usize::from(letter)],
            [letter] => {
                self.letters[usize::from(letter)] = self.index(cell);
                self.letters[usize::from(letter)]
            }
            _ => self.index(cell),
        };
        self.indices.push(index.into());
    }

    fn index(&mut self, cell: &str) -> u32 {
        let cell = cell.trim();
        let index = self.find(cell.as_bytes()).unwrap_or_else(|| {
            self.text.push_str(cell);
            self.text.push('\0');
            self.starts.push(self.text.len());
            self.rising += 1;
            self.len() - 1
        });
        index as u32
    }

    fn find(&mut self, cell: &[u8]) -> Option<usize> {
        let last = self.cell(self.len() - 1);
        if self.rising > 0 && (cell.len(), cell) <= (last.len(), last) {
            for index in self.len() - self.rising..self.len() {
                let hash = self.hash(self.cell(index));
                self.known.insert_unique(spread(hash), (hash, index as u32), |x| spread(x.0));
            }
            self.rising = 0;
        }
        let hash = self.hash(cell);
        let is_cell = |&(own, index): &(u32, u32)| own == hash && self.cell(index as usize) == cell;
        self.known.find(spread(hash), is_cell).map(|&(_, index)| index as usize)
    }
}

/// Repeats a 32-bit hash in both halves, since the table uses both ends of a 64-bit one.
fn spread(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

/// The rows that are not blank.
#[derive(Default)]
pub struct Rows {
    /// The line on which each starts, counted from 1.
    pub lines: Vec<i64>,
    /// How many cells each has, empty ones included.
    pub widths: Vec<u32>,
    pub columns: Vec<Column>,
    /// Why reading stopped early, if it did.
    pub fault: Option<String>,
}

/// Splits text whose lines end in `\n`, and which has no NUL. It stops after `most_rows`, and gives
/// `None` where the table would have more than `most_cells`.
pub fn split(
    text: &str,
    delimiter: u8,
    most_rows: usize,
    most_cells: usize,
    control: &Control,
) -> Result<Option<Rows>, Cancelled> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    let mut reader = builder.from_reader(text.as_bytes());
    let (mut rows, mut record) = (Rows::default(), StringRecord::new());
    while rows.lines.len() < most_rows {
        control.check()?;
        let start = reader.position().clone();
        if !reader.read_record(&mut record).expect("text in memory can be read") {
            break;
        }
        let passed = &text[start.byte() as usize..reader.position().byte() as usize];
        let raw = passed.trim_start_matches('\n');
        let line = start.line() as i64 + (passed.len() - raw.len()) as i64;
        if record.as_slice().contains('\n') && !is_well_quoted(&record, raw, delimiter.into()) {
            rows.fault = Some(format!("row {line} has a quotation mark that is never closed"));
            break;
        }
        let filled = (0..record.len())
            .rfind(|&at| !record[at].trim_start().is_empty())
            .map_or(0, |at| at + 1);
        // A lone pair of quotation marks is how programs write an empty cell in a single column.
        if filled == 0 && raw.trim() != "\"\"" {
            continue;
        }
        if filled > MOST_COLUMNS {
            rows.fault = Some(format!("row {line} has more than {MOST_COLUMNS} columns"));
            break;
        }
        if filled.max(rows.columns.len()) * (rows.lines.len() + 1) > most_cells {
            return Ok(None);
        }
        rows.push(&record, filled, line);
    }
    Ok(Some(rows))
}

/// The parser lets a stray quotation mark, or a pair of ditto marks, swallow whole lines.
fn is_well_quoted(record: &StringRecord, raw: &str, delimiter: char) -> bool {
    let mut rest = raw;
    record.iter().filter(|cell| cell.contains('\n')).all(|cell| {
        let quoted = format!("\"{}\"", cell.replace('"', "\"\""));
        let are_dittos = cell.starts_with([delimiter, '\n']) && cell.ends_with(delimiter);
        !are_dittos && rest.split_once(&quoted).inspect(|(_, after)| rest = after).is_some()
    })
}

impl Rows {
    fn push(&mut self, record: &StringRecord, filled: usize, line: i64) {
        while self.columns.len() < filled {
            self.columns.push(Column::after(self.lines.len()));
        }
        for (place, column) in self.columns.iter_mut().enumerate() {
            column.push(record.get(place).unwrap_or(""));
        }
        self.lines.push(line);
        self.widths.push(record.len() as u32);
    }
}
