//! Rows of cells between separators, with or without a header.

use std::borrow::Cow;
use std::collections::HashSet;

use enose_stages::signal::Event;

use super::header::{Header, known_names, unglued};
use super::join::is_series;
use super::probe::Table;
use super::record::{Claim, Item, Layout, Record};
use crate::Result;
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::Separator::{Bar, Comma, Semicolon, Space, Tab};
use crate::input::formats::text::lex::{
    comment, filled_width, is_among, is_measurement, number, split,
};

/// A table with one reading a row is known by its header, as its first rows may hold no number.
pub(super) fn detect_series(
    row: &Line,
    above: &Line,
    options: &ReadOptions,
) -> Option<Box<dyn Layout>> {
    [Comma, Semicolon, Tab, Bar].into_iter().find_map(|separator| {
        let names = Some(split(&above.text, separator)).filter(|names| names.len() > 2)?;
        let (header, cells) = (Header::of(above, &names, names.len()), split(&row.text, separator));
        let fits = cells.len() == names.len() && options.header_line != Some(0);
        (fits && is_series(&header.names, &Record::new(0, cells).cells, options)).then(|| {
            let table = Table::new(separator, names.len(), Some(header), row.number);
            Box::new(Delimited::new(table)) as _
        })
    })
}

pub(super) struct Delimited {
    table: Table,
    /// The header's cells, by which a repeat of it is known, and the same in lower case.
    header: Vec<String>,
    names: HashSet<String>,
    has_begun: bool,
    warned: HashSet<&'static str>,
}

impl Delimited {
    pub fn new(table: Table) -> Self {
        let given = table.header.as_ref().map(|header| header.cells.clone());
        let header = given.or(table.board.map(|board| board.header())).unwrap_or_default();
        let names = header.iter().filter(|name| !name.is_empty()).map(|name| name.to_lowercase());
        Self { table, names: names.collect(), header, has_begun: false, warned: HashSet::new() }
    }

    fn is_header(&self, cells: &[Cow<str>]) -> bool {
        let named = self.header.iter().rposition(|name| !name.is_empty()).map_or(0, |i| i + 1);
        cells.len() == named
            && cells.iter().zip(&self.header).all(|(a, b)| a.eq_ignore_ascii_case(b))
    }

    /// If a line without numbers is a header: its text, less any boot noise, or `None` if it
    /// repeats this table's.
    fn as_header(&self, text: &str, cells: &[Cow<str>]) -> Option<Claim> {
        let known = cells.iter().filter(|cell| self.names.contains(&cell.to_lowercase())).count();
        let is_noisy = |cell: &Cow<str>| cell.contains(|c: char| c == '\u{fffd}' || c.is_control());
        // A row whose readings have failed still has its time.
        let is_name = |cell: &str| number(cell, None).is_none() && timestamp_s(cell).is_none();
        let is_renamed = cells.len() > 1
            && cells.len() == self.header.len()
            && self.table.separator != Space
            && (known > 0 || known_names(cells) > 1)
            && cells.iter().all(|cell| is_name(cell));
        if known < 2 && !is_renamed {
            return None;
        }
        let names: Vec<_> = cells.iter().map(ToString::to_string).collect();
        if self.is_header(cells) || self.table.board.is_some_and(|board| board.has_header(&names)) {
            return Some(Claim::Own);
        }
        if !cells.iter().any(is_noisy) {
            return Some(Claim::Header(text.to_owned()));
        }
        // Boot noise may be stuck to the first name, and may hold separators of its own.
        let tail = cells.iter().rev().zip(self.header.iter().skip(1).rev());
        let same = tail.filter(|(a, b)| a.eq_ignore_ascii_case(b)).count();
        let starts =
            self.header.iter().filter(|name| !name.is_empty()).filter_map(|n| text.find(n));
        let text = starts.min().filter(|_| same + 1 != self.header.len()).map(|at| &text[at..]);
        let clean = text.filter(|text| !text.contains('\u{fffd}'));
        Some(clean.map_or(Claim::Own, |text| Claim::Header(text.to_owned())))
    }

    /// Why a line with some text in it is no row, if it is not.
    fn fault(&self, cells: &[Cow<str>], first: &str) -> Option<&'static str> {
        let Table { width, board, settings, .. } = &self.table;
        let is_word = first.starts_with(char::is_alphabetic);
        Some(match board {
            _ if is_word
                && is_among(first.to_lowercase().trim_end_matches(':'), "total totals") =>
            {
                "summary row"
            }
            _ if is_word && settings.iter().any(|word| word == first) => "row of settings",
            _ if cells.len() < *width => "line with too few cells",
            _ if filled_width(cells) > *width => "line with too many cells",
            Some(board) if !board.printed(cells) => "line with impossible values",
            _ => return None,
        })
    }
}

impl Layout for Delimited {
    fn push(&mut self, line: &Line, out: &mut Vec<Item>) -> Result<Claim> {
        if line.number < self.table.first_line {
            return Ok(Claim::Foreign);
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            out.push(Item::Heading(self.table.heading()));
        }
        out.extend(line.is_first.then_some(Item::Restart));
        let (separator, width) = (self.table.separator, self.table.width);
        let cells = split(&line.text, separator);
        let filled = &cells[..filled_width(&cells)];
        let first = filled.iter().find(|cell| !cell.is_empty());
        let Some(first) = first.filter(|_| comment(&line.text).is_none()) else {
            let reason = if first.is_some() { "comment line" } else { "blank line" };
            out.push(Item::skipped(if line.is_overlong { "overlong line" } else { reason }));
            return Ok(Claim::Own);
        };
        let has_numbers = cells.iter().any(|cell| is_measurement(cell));
        let ends_in_names = filled.iter().rev().take(2).all(|cell| !is_measurement(cell));
        let glued = (self.table.may_be_glued && ends_in_names)
            .then(|| unglued(&line.text, separator, width))
            .flatten();
        let header = match glued {
            _ if first.starts_with(char::is_alphabetic) && self.is_header(filled) => {
                Some(Claim::Own)
            }
            Some(text) => self.as_header(text, &split(text, separator)),
            None if has_numbers => None,
            None => self.as_header(&line.text, filled),
        };
        match (header, self.fault(&cells, first)) {
            (Some(Claim::Own), _) => out.extend([Item::Restart, Item::skipped("repeated header")]),
            (Some(other), _) => return Ok(other),
            (None, None) => {
                let Line { number, is_first, is_unended, .. } = *line;
                out.push(Item::Record(Record {
                    is_first,
                    is_unended,
                    ..Record::new(number, cells)
                }));
            }
            (None, Some(_)) if !has_numbers => out.push(Item::skipped("line of text")),
            (None, Some(reason)) => {
                out.push(Item::skipped(reason));
                // In a board's capture, broken lines are normal.
                if self.table.board.is_none()
                    && reason.ends_with("cells")
                    && self.warned.insert(reason)
                {
                    out.push(Item::Remark(Event::Warning(format!(
                        "line {}: the table has {width} columns, but this line {}; such lines are skipped",
                        line.number,
                        filled.len()
                    ))));
                }
            }
        }
        Ok(Claim::Own)
    }
}
