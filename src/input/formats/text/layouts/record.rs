//! What every layout gives: a heading, and then records of cells.

use csv::StringRecord;
use enose_stages::signal::Event;

use crate::Result;
use crate::input::formats::lines::Line;
use crate::input::formats::schema::{DecimalMark, Role, Shape, TableStart};

/// The rows from which a table's columns are inferred.
pub(crate) const ROWS: usize = 24;

/// Turns the lines of one layout into [`Item`]s.
pub(super) trait Layout: Send {
    fn push(&mut self, line: &Line, out: &mut Vec<Item>) -> Result<Claim>;

    /// Adds whatever was held back to `out`.
    fn finish(&mut self, _out: &mut Vec<Item>) {}

    /// The lines that are held, if they are so few that they may only precede the real readings.
    fn preamble_lines(&self) -> usize {
        0
    }
}

/// What a layout makes of a line.
#[derive(PartialEq)]
pub(super) enum Claim {
    Own,
    Foreign,
    /// It is this header of another table, so the layout has ended.
    Header(String),
}

pub(crate) enum Item {
    /// Starts a table.
    Heading(Heading),
    Record(Record),
    /// The next record does not continue the one before.
    Restart,
    /// Skipped input, a guess or a warning.
    Remark(Event),
}

impl Item {
    pub fn skipped(reason: &str) -> Self {
        Self::Remark(Event::skipped(reason))
    }
}

/// What a layout knows of its table.
#[derive(Clone, Default)]
pub(crate) struct Heading {
    /// One for each column; all empty if there is no header.
    pub names: Vec<String>,
    /// The line that the names are from.
    pub line: Option<u64>,
    pub start: Option<TableStart>,
    /// Whether the records are the text's own rows. The first then come with the heading.
    pub is_delimited: bool,
    /// The stock sketch that printed them.
    pub board: Option<&'static str>,
    /// What the layout itself settles: columns' roles, each with the reason, and so on.
    pub roles: Vec<(usize, Role, &'static str)>,
    pub shape: Option<Shape>,
    pub decimal: Option<DecimalMark>,
}

impl Heading {
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { names: names.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub fn has_names(&self) -> bool {
        self.names.iter().any(|name| !name.is_empty())
    }
}

/// A row, with at least a cell for each column.
pub(crate) struct Record {
    pub line: u64,
    pub cells: StringRecord,
    /// Whether the start of the stream, or its end, may have cut it.
    pub is_first: bool,
    pub is_unended: bool,
}

impl Record {
    pub fn new(line: u64, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let cells = cells.into_iter();
        let count = cells.size_hint().0;
        let mut record = StringRecord::with_capacity(8 * count, count);
        cells.for_each(|cell| record.push_field(cell.as_ref().trim()));
        Self { line, cells: record, is_first: false, is_unended: false }
    }
}
