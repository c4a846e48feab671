//! A sheet's cells, and the limits on what a workbook may hold.

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::{Error, Result};

/// The most bytes of a workbook: packed, unpacked, or as the text of its cells.
pub(super) const MAX_BYTES: u64 = 256 << 20;
/// The most cells in the rectangles that its sheets fill, and the most empty rows in them.
const MAX_CELLS: u64 = 1 << 24;
const MAX_EMPTY_ROWS: u64 = 1 << 21;

/// A row and a column, from 0.
pub(super) type Position = (u32, u32);

/// What a workbook has taken so far. A few bytes of one can stand for any number of cells.
#[derive(Default)]
pub(super) struct Usage {
    bytes: u64,
    cells: u64,
    area: u64,
    empty_rows: u64,
}

impl Usage {
    /// Counts `copies` of a cell that holds `text`.
    pub fn add(&mut self, text: &str, copies: u64) -> Result<()> {
        self.bytes = self.bytes.saturating_add(copies.saturating_mul(text.len() as u64));
        self.cells = self.cells.saturating_add(copies);
        self.check()
    }

    fn check(&self) -> Result<()> {
        if self.bytes > MAX_BYTES {
            Err(too_large(format_args!("{} MiB of text", MAX_BYTES >> 20)))
        } else if self.cells.max(self.area) > MAX_CELLS {
            Err(too_large(format_args!("{MAX_CELLS} cells, counting empty ones among the rest")))
        } else if self.empty_rows > MAX_EMPTY_ROWS {
            Err(too_large(format_args!(
                "{MAX_EMPTY_ROWS} empty rows, as a stray cell far below the data gives"
            )))
        } else {
            Ok(())
        }
    }
}

#[derive(Default)]
pub(super) struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// Those that are not empty.
    pub cells: Vec<(Position, Box<str>)>,
    /// The first and the last cell of each merged range.
    pub merged: Vec<(Position, Position)>,
}

impl Sheet {
    pub fn push(&mut self, position: Position, text: &str, usage: &mut Usage) -> Result<()> {
        if !text.is_empty() {
            usage.add(text, 1)?;
            self.cells.push((position, text.into()));
        }
        Ok(())
    }

    /// Puts the cells in order, and gives each merged range's text to the cells that it is for.
    pub fn complete(&mut self, usage: &mut Usage) -> Result<()> {
        self.cells.sort_by_key(|(position, _)| *position);
        let Some(&((last_row, _), _)) = self.cells.last() else { return Ok(()) };
        let (columns, rows) = (self.columns(), u64::from(last_row) + 1);
        usage.area = usage
            .area
            .saturating_add(rows.saturating_mul(u64::from(columns.end() - columns.start()) + 1));
        usage.empty_rows += rows - self.cells.chunk_by(|a, b| a.0.0 == b.0.0).count() as u64;
        usage.check()?;

        let mut filled = Vec::new();
        for &((top, left), (bottom, right)) in &self.merged {
            let Some(text) = self.cell((top, left)) else { continue };
            let (bottom, across) = (bottom.clamp(top, last_row), left..=right.min(*columns.end()));
            usage.add(text, u64::from(bottom - top) + across.clone().count() as u64)?;
            filled.extend((top + 1..=bottom).map(|row| ((row, left), text.into())));
            if right <= left {
                continue;
            }
            // Across a row, it is a title, a name for the numbers under it, or a group of names.
            let below = self.row(bottom.saturating_add(1));
            usage.add("", below.len() as u64)?;
            let own = below.iter().filter(|((_, column), _)| across.contains(column));
            if own.clone().any(|(_, cell)| cell.parse::<f64>().is_ok()) {
                let has_others = self.row(top).len() > 1;
                filled.extend(
                    across
                        .skip(1)
                        .filter(|_| has_others)
                        .map(|column| ((top, column), text.into())),
                );
            } else if below.iter().map(|(_, cell)| cell).collect::<HashSet<_>>().len() < below.len()
            {
                filled.extend(
                    own.map(|(position, cell)| (*position, format!("{text} {cell}").into())),
                );
            }
        }
        filled.append(&mut self.cells);
        filled.sort_by_key(|(position, _)| *position);
        filled.dedup_by_key(|(position, _)| *position);
        self.cells = filled;
        Ok(())
    }

    /// Its rows from the first, each as a line of cells divided by tabs.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        let (columns, last) = (self.columns(), self.cells.last().map(|((row, _), _)| *row));
        let mut cells = self.cells.iter().peekable();
        last.into_iter().flat_map(|last| 0..=last).map(move |row| {
            let mut line = String::new();
            for column in columns.clone() {
                if let Some((_, cell)) = cells.next_if(|(position, _)| *position == (row, column)) {
                    let text = cell.replace(char::is_control, " ");
                    let quote = if text.contains('"') { "\"" } else { "" };
                    line.extend([quote, &text.replace('"', "\"\""), quote]);
                }
                line.push(if column == *columns.end() { '\n' } else { '\t' });
            }
            line
        })
    }

    fn columns(&self) -> RangeInclusive<u32> {
        let columns = || self.cells.iter().map(|((_, column), _)| *column);
        columns().min().unwrap_or(0)..=columns().max().unwrap_or(0)
    }

    fn row(&self, row: u32) -> &[(Position, Box<str>)] {
        let rest = &self.cells[self.cells.partition_point(|((own, _), _)| *own < row)..];
        &rest[..rest.partition_point(|((own, _), _)| *own == row)]
    }

    fn cell(&self, position: Position) -> Option<&str> {
        let at = self.cells.binary_search_by_key(&position, |(own, _)| *own).ok()?;
        Some(&self.cells[at].1)
    }
}

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::data(format_args!("this workbook cannot be read ({cause}); save the sheet as CSV"))
}

pub(super) fn too_large(limit: impl Display) -> Error {
    Error::data(format_args!("the workbook is past the limit of {limit}; save the sheet as CSV"))
}
