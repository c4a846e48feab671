//! Holds the first lines back until they show a table: its separator, header and first row.

use std::cmp::Reverse;
use std::collections::VecDeque;

use enose_stages::signal::MAX_VALUES;

use super::boards::{Board, MAX_FIELDS};
use super::header::{Header, Width, is_numeric_header, is_pandas_header, known_names, unglued};
use super::record::{Heading, Item, ROWS};
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::lines::Line;
use crate::input::formats::messages::quoted;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{DecimalMark, Rule, Separator, TableStart};
use crate::input::formats::text::lex::{
    Cells, MAX_CELLS, channel_and_point, comment, filled_width, is_measurement, is_number, number,
    split, split_unit,
};
use crate::{Error, Result};

/// Rows needed to recognise a known board's lines or a cycle table.
const KNOWN_ROWS: usize = 4;

const MAX_LINES: usize = 256;
const MAX_BYTES: usize = 4 << 20;

/// How a line that has numbers in it divides into cells.
#[derive(Clone, Copy)]
pub(super) struct LineShape {
    separator: Separator,
    width: usize,
    numbers: usize,
}

/// What the first lines have shown.
pub(super) struct Table {
    pub separator: Separator,
    pub width: usize,
    pub header: Option<Header>,
    pub board: Option<Board>,
    /// The number of the first line that is not above the table.
    pub first_line: u64,
    /// The words that open the rows of settings above the data, which may come again.
    pub settings: Vec<String>,
    /// Whether a header is looked for at the end of a cut row.
    pub may_be_glued: bool,
    start: Option<TableStart>,
    /// What is wrong with a line above that looks like a header and does not fit, and whether
    /// its names leave no doubt that it is one.
    pub header_mismatch: Option<(String, bool)>,
}

impl Table {
    pub fn new(
        separator: Separator,
        width: usize,
        header: Option<Header>,
        first_line: u64,
    ) -> Self {
        let width = header.as_ref().map_or(width, |header| header.names.len());
        let (board, start, header_mismatch, settings) = Default::default();
        Self {
            separator,
            width,
            header,
            board,
            first_line,
            settings,
            may_be_glued: false,
            start,
            header_mismatch,
        }
    }

    pub fn heading(&self) -> Heading {
        let names = self
            .board
            .map(|board| board.header())
            .or(self.header.as_ref().map(|h| h.names.clone()));
        Heading {
            line: self.header.as_ref().map(|header| header.lines[0]),
            start: self.start.clone(),
            is_delimited: true,
            board: self.board.map(|board| board.name),
            ..Heading::new(names.unwrap_or_else(|| vec![String::new(); self.width]))
        }
    }
}

#[derive(Default)]
pub(super) struct Probe {
    held: VecDeque<(Line, Option<LineShape>)>,
    bytes: usize,
    /// Rows that have the same form as the latest.
    alike: usize,
    /// Lines that have come, held or not.
    pub count: u64,
}

impl Probe {
    /// Holds a line, which has a `form` if it could be a row.
    pub fn push(&mut self, line: Line, form: Option<LineShape>, out: &mut Vec<Item>) {
        while self.held.len() >= MAX_LINES || self.bytes > MAX_BYTES {
            let Some((oldest, _)) = self.held.pop_front() else { break };
            self.bytes -= oldest.text.len();
            out.push(skipped_above(&oldest));
        }
        self.bytes += line.text.len();
        self.count += 1;
        self.held.push_back((line, form));
        self.alike = form.map_or(0, |form| self.rows_like(form).count());
    }

    /// Whether at least `count` like rows of numbers have come.
    pub fn has_rows(&self, count: usize) -> bool {
        let plain =
            self.held.iter().filter_map(|(_, form)| *form).filter(|form| form.is_mostly_numbers());
        plain.rev().take(ROWS).any(|form| self.rows_like(form).count() >= count)
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        self.held.iter().map(|(line, _)| line)
    }

    pub fn into_lines(self) -> impl Iterator<Item = Line> {
        self.held.into_iter().map(|(line, _)| line)
    }

    /// The table, once more lines could not change it or no more will come.
    pub fn table(&self, is_final: bool, options: &ReadOptions) -> Result<Option<Table>> {
        let is_final = is_final || self.bytes > MAX_BYTES;
        let forms = self.held.iter().filter_map(|(_, form)| *form);
        let form = if is_final {
            forms.max_by_key(|&form| self.rows_like(form).map(|row| row.1.numbers).sum::<usize>())
        } else {
            let may_be_known =
                |form: &LineShape| form.width <= MAX_FIELDS + 1 || self.alike == KNOWN_ROWS;
            let is_due = |form: &LineShape| {
                self.alike >= ROWS || (self.alike >= KNOWN_ROWS && may_be_known(form))
            };
            self.held.back().and_then(|(_, form)| *form).filter(is_due)
        };
        let Some(form) = form else { return Ok(None) };
        if form.width > MAX_CELLS {
            return Err(Error::data(format_args!(
                "a row has more cells than the limit of {MAX_VALUES} values a cycle"
            )));
        }
        let needed = if is_final { 1 } else { KNOWN_ROWS };
        let Some((table, passed_over)) = self.lay_out(form, needed, options) else {
            return Ok(None);
        };
        let names = table.header.iter().flat_map(|header| &header.names);
        let is_known =
            table.board.is_some() || names.take(64).any(|name| channel_and_point(name).is_some());
        Ok((is_final || is_known || self.alike >= ROWS + passed_over).then_some(table))
    }

    /// Why the lines of a file are no recording.
    pub fn no_table(&self, options: &ReadOptions) -> Error {
        let texts: Vec<_> =
            self.lines().map(|line| line.text.trim()).filter(|text| !text.is_empty()).collect();
        let chars = || texts.iter().flat_map(|text| text.chars());
        let noise =
            chars().filter(|&c| c == char::REPLACEMENT_CHARACTER || (c.is_control() && c != '\t'));
        Error::data(match texts[..] {
            _ if options.first_data_line() > 1 => format!(
                "no readings begin at line {}; check input.header_line and input.data_line",
                options.first_data_line()
            ),
            [] => "the file is blank".to_owned(),
            _ if noise.count() * 4 > chars().count() => {
                "this is neither text nor a recording in a \
                known format; if it was captured from a port, check the baud rate"
                    .to_owned()
            }
            [first, ..] if first.starts_with('{') => {
                "this is JSON, but not a Bosch file or a series of readings; write an object for \
                 each reading, or save the data as CSV"
                    .to_owned()
            }
            [only] => format!("the file has no readings, only the line {}", quoted(only)),
            [.., last] => format!(
                "this is not a recording: it has no table of numbers and no named values that repeat, but lines such as {}",
                quoted(last)
            ),
        })
    }

    fn rows_like(&self, like: LineShape) -> impl Iterator<Item = (&Line, LineShape)> {
        let forms = self.held.iter().filter_map(|(line, form)| Some((line, (*form)?)));
        forms.filter(move |(_, form)| (form.separator, form.width) == (like.separator, like.width))
    }

    /// The lines of the header, 0 for none, and of the data: as the user gives them, or gave them
    /// for a model's table like this one.
    fn given_lines(&self, form: LineShape, options: &ReadOptions) -> (Option<u64>, Option<u64>) {
        let tables = options.trained.iter().flat_map(|trained| &trained.text.tables);
        let mut starts = tables.filter_map(|table| {
            let TableStart { header, gap } = table.start.as_ref()?;
            let line = match header {
                Some(text) => self.lines().find(|line| line.text == *text)?.number,
                None => (table.columns.len() == form.width).then_some(0)?,
            };
            Some((Some(line), Some(line.saturating_add(*gap).saturating_add(1))))
        });
        // What the user gives is for the first table.
        let is_first =
            self.lines().next().is_some_and(|line| line.number <= options.first_data_line());
        match (options.header_line, options.data_line) {
            (None, None) => starts.next().unwrap_or_default(),
            (Some(0), data_line) => (Some(0), data_line),
            given => {
                if is_first {
                    given
                } else {
                    (None, None)
                }
            }
        }
    }

    /// The table whose rows have `form`, and how many lines of that form are above its data.
    fn lay_out(
        &self,
        form: LineShape,
        board_rows: usize,
        options: &ReadOptions,
    ) -> Option<(Table, usize)> {
        let (separator, is_wary) = (form.separator, options.applies(Rule::Preambles));
        let (header_line, data_line) = self.given_lines(form, options);
        let from = data_line.or(header_line.map(|line| line + 1));
        let alike = || self.rows_like(form).filter(|(line, _)| Some(line.number) >= from);
        // Titles and details of the export may be padded to the table's width and hold a number.
        let numbers = alike().map(|(_, form)| form.numbers).max()?;
        let rows = alike().skip_while(|(_, form)| form.numbers * 2 <= numbers);
        let (mut lines, mut rows): (Vec<&Line>, Vec<Cells>) =
            rows.map(|(line, _)| (line, split(&line.text, separator))).unzip();
        let settings = if is_wary && data_line.is_none() { settings_rows(&rows) } else { 0 };
        let last_setting = lines.drain(..settings).next_back().map(|line| line.number);
        let settings: Vec<_> = rows.drain(..settings).map(|row| row[0].to_string()).collect();
        let width =
            Width { filled: rows.iter().map(|row| filled_width(row)).max()?, all: form.width };
        let above: Vec<_> = self.lines().take_while(|line| line.number < lines[0].number).collect();
        let line_at = |number: u64| above.iter().copied().find(|line| line.number == number);

        let mut header = match header_line {
            Some(number) => line_at(number).map(|line| Header::given(line, separator, width)),
            None => Header::find(&above, separator, width, options),
        };
        if let Some((header, number)) = header.as_mut().zip(header_line) {
            header.take_units(line_at(number + 1), separator);
        }
        let under_header = header.as_ref().and_then(|header| header.lines.last().copied());
        let mut first_line = data_line.or(under_header.max(last_setting).map(|last| last + 1));
        if header.is_none() && from.is_none() && rows.len() > 1 {
            let is_named = is_numeric_header(&rows[0]);
            if is_named || is_pandas_header(&rows[0], &rows[1]) {
                let (line, cells) = (lines.remove(0), rows.remove(0));
                header = is_named.then(|| Header::of(line, &cells, width.filled));
                first_line = is_named.then_some(line.number + 1);
            } else if is_wary {
                // A board that restarts as its port opens prints its header after some old rows.
                let is_glued =
                    |line: &&Line| unglued(&line.text, separator, width.filled).is_some();
                header = Header::find(
                    &Vec::from_iter(self.lines().find(is_glued)),
                    separator,
                    width,
                    options,
                );
            }
        }
        let board =
            (width.filled <= MAX_FIELDS).then(|| Board::of(&rows, board_rows, options)).flatten();
        let is_doubted = |header: &Header| header_line.is_none() && known_names(&header.names) < 2;
        let board = board.filter(|board| {
            header
                .as_ref()
                .is_none_or(|header| board.has_header(&header.names) || is_doubted(header))
        });
        if let Some(board) = &board {
            if header.take_if(|header| !board.has_header(&header.names)).is_some() {
                first_line = data_line;
            }
            rows.retain(|row| board.printed(row));
        }
        // Prose has the odd number too.
        let since = self.lines().filter(|line| line.number >= lines[0].number);
        let is_text = |line: &&Line| !line.text.is_empty() && comment(&line.text).is_none();
        let is_stray = rows.len() < 3 && above.iter().copied().filter(is_text).count() > 2;
        let is_dense = since.filter(is_text).count() <= 4 * rows.len() && !is_stray;
        let is_table = match header {
            _ if from.is_some() || !options.names.is_empty() => true,
            Some(_) => separator != Separator::Space || (is_dense && numbers * 2 >= width.filled),
            None => is_dense && numbers * 2 > width.filled,
        };

        // Rows whose readings have mostly failed are still rows.
        let first_line = first_line.unwrap_or(lines[0].number);
        let own_line = header.as_ref().map_or(0, |header| header.lines[0]);
        let is_bare = header.is_none()
            && board.is_none()
            && header_line.is_none()
            && options.names.is_empty();
        let passed_over = self.rows_like(form).count() - alike().count() + settings.len();
        let table = Table {
            board,
            settings,
            may_be_glued: is_wary,
            start: from.map(|_| TableStart {
                header: line_at(own_line).map(|line| line.text.clone()),
                gap: first_line.saturating_sub(own_line + 1),
            }),
            header_mismatch: header_mismatch(&above, separator, width.filled).filter(|_| is_bare),
            ..Table::new(
                separator,
                board.map_or(width.filled, |it| it.header().len()),
                header,
                first_line,
            )
        };
        is_table.then_some((table, passed_over))
    }
}

/// How many of the first rows are settings, such as `Load,10,47`: they open or close with a word,
/// where all later rows have a number or a time.
fn settings_rows(rows: &[Cells]) -> usize {
    let is_value = |cell: &str| is_measurement(cell) || timestamp_s(cell).is_some();
    let in_column = |column: usize| {
        let cells = rows.iter().map(|row| row.get(column).map_or("", |cell| cell));
        let count = cells
            .clone()
            .take_while(|cell| number(cell, None).is_none() && !is_value(cell))
            .count();
        let is_data = rows.len() > 2 * count && cells.skip(count).all(is_value);
        if is_data && !(count == 1 && is_numeric_header(&rows[0])) { count } else { 0 }
    };
    in_column(0).max(in_column(filled_width(&rows[0]).saturating_sub(1)))
}

/// Counts a line that comes before the table.
pub(super) fn skipped_above(line: &Line) -> Item {
    Item::skipped(match comment(&line.text) {
        _ if line.is_overlong => "overlong line",
        Some(_) => "comment line",
        None if line.text.trim().is_empty() => "blank line",
        None => "line before the first row",
    })
}

fn header_mismatch(above: &[&Line], separator: Separator, width: usize) -> Option<(String, bool)> {
    let line = above.iter().rev().find(|line| !line.text.is_empty())?;
    let cells = split(&line.text, separator);
    let names = filled_width(&cells);
    let is_unambiguous = known_names(&cells) >= 2;
    let is_text = comment(&line.text).is_none() && !cells.iter().any(|cell| is_number(cell));
    let problem = format!(
        "line {}: the header has {names} names but the rows have {width} cells; make them match, \
         and put quotes round any cell that holds a separator, or give --set input.header_line=N",
        line.number
    );
    let is_likely = is_unambiguous || (names > 1 && separator != Separator::Space);
    (is_text && is_likely && names != width).then_some((problem, is_unambiguous))
}

impl LineShape {
    /// Splits at the separator that leaves the most of the line in numbers.
    pub fn of(text: &str, options: &ReadOptions) -> Option<Self> {
        use Separator::{Bar, Comma, Semicolon, Space, Tab};
        if comment(text).is_some() {
            return None;
        }
        let is_decorated = options.applies(Rule::Decorations);
        let all = [Tab, Semicolon, Comma, Bar, Space];
        let separators = options.separator.as_ref().map_or(&all[..], std::slice::from_ref);
        let scored = separators.iter().filter_map(|&separator| {
            let cells = split(text, separator);
            // A board may print nothing but `nan` while it warms up.
            let is_reading = |cell: &str| {
                let is_whole = !is_decorated || separator == Space;
                is_number(if is_whole { cell } else { split_unit(cell).0 })
                    || cell.eq_ignore_ascii_case("nan")
            };
            // Whatever stands around a time passes for its date and zone, other cells included.
            let is_time = |cell: &str| {
                timestamp_s(cell).is_some()
                    && !(cell.contains([';', '\t']) && options.applies(Rule::Preambles))
            };
            let is_numeric = |cell: &str| is_reading(cell) || is_time(cell);
            let is_failure = |cell: &str| !cell.is_empty() && number(cell, None).is_some();
            // In `294, 1.247` the comma is a separator, and no part of a number.
            let length =
                |cell: &str| if is_decorated { cell.trim_end_matches(',') } else { cell }.len();
            let covered: usize = cells.iter().filter(|c| is_numeric(c)).map(|c| length(c)).sum();
            let numbers = cells.iter().filter(|c| is_numeric(c) || is_failure(c)).count();
            let is_allowed = match (separator, cells.len()) {
                _ if options.separator.is_some() => true,
                // `123,456` is two readings, not one.
                (Comma, 1) => text.starts_with('"') || !text.contains([' ', '\t']),
                (Semicolon, 1) => {
                    options.decimal == Some(DecimalMark::Comma) && !text.contains([' ', '\t'])
                }
                (_, 1) => false,
                (Space, width) if text.contains(['\t', ';']) => numbers == width,
                (Space, width) if text.contains(',') => numbers * 2 > width,
                _ => true,
            };
            let form = Self { separator, width: cells.len(), numbers };
            (is_allowed && cells.iter().any(|cell| is_reading(cell))).then_some((covered, form))
        });
        scored.min_by_key(|&(covered, _)| Reverse(covered)).map(|(_, form)| form)
    }

    pub fn is_mostly_numbers(self) -> bool {
        self.numbers * 2 > self.width
    }
}
