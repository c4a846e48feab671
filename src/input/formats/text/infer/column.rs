//! A column while its role is being decided, and what its values show.

use std::collections::HashSet;

use crate::Error;
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::messages::{listed, quoted};
use crate::input::formats::schema::{ColumnSchema, DecimalMark, Role};
use crate::input::formats::steps::whole;
use crate::input::formats::text::layouts::{ROWS, Record};
use crate::input::formats::text::lex::{Name, is_measurement, magnitude, split_unit};

/// The reason for an ordinary channel.
pub(super) const NUMBERS: &str = "it holds numbers";

/// The cells of each column that `inspect` shows.
const SHOWN_CELLS: usize = 3;

#[derive(Clone)]
pub(super) struct Column<'a> {
    /// The name as written or given, and taken apart.
    pub written: String,
    pub name: Name,
    pub role: Role,
    pub reason: String,
    /// Of two columns in one role, the lower rank is taken. At 0, no guess may change the role.
    pub rank: usize,
    /// Whether it is a channel in spite of its reason, of which the user is then warned.
    pub is_doubtful: bool,
    /// The rows that must be seen to be sure of its role.
    pub wanted_rows: usize,
    /// The first cells, and their finite numbers or the seconds of their timestamps.
    pub cells: Vec<&'a str>,
    pub numbers: Vec<f64>,
    pub has_timestamps: bool,
    pub is_text: bool,
    pub index: usize,
    rows: &'a [&'a Record],
    mark: Option<DecimalMark>,
}

impl<'a> Column<'a> {
    pub fn new(
        written: &str,
        index: usize,
        rows: &'a [&'a Record],
        mark: Option<DecimalMark>,
    ) -> Self {
        let cells: Vec<_> = rows.iter().take(ROWS).map(|row| &row.cells[index]).collect();
        let read: Vec<_> = cells.iter().map(|cell| magnitude(cell, mark)).collect();
        let texts = read.iter().filter(|number| number.is_none()).count();
        let mut numbers: Vec<_> = read.into_iter().flatten().filter(|n| n.is_finite()).collect();
        let is_text = texts > numbers.len();
        if is_text {
            numbers = cells.iter().filter_map(|cell| timestamp_s(cell)).collect();
        }
        let unit = cells.iter().filter(|_| !is_text).find_map(|cell| split_unit(cell).1);
        let name = Name::new(written).with_unit(unit);
        let (role, rank) = name.role();
        let reason = if role == Role::Channel { NUMBERS } else { "its name" };
        Self {
            written: written.to_owned(),
            name,
            role,
            reason: reason.to_owned(),
            rank: rank.saturating_add(1),
            is_doubtful: false,
            wanted_rows: 0,
            has_timestamps: is_text && numbers.len() * 2 > texts,
            cells,
            numbers,
            is_text,
            index,
            rows,
            mark,
        }
    }

    /// Gives it a role, unless that is settled.
    pub fn guess(&mut self, role: Role, reason: impl Into<String>) {
        if !self.is_settled() {
            (self.role, self.reason, self.is_doubtful) = (role, reason.into(), false);
        }
    }

    /// Keeps it as a channel, although there is a `doubt`.
    pub fn keep(&mut self, doubt: impl Into<String>) {
        self.guess(Role::Channel, doubt);
        self.is_doubtful = !self.is_settled();
    }

    pub fn settle(&mut self, role: Role, reason: &str) {
        (self.role, self.reason, self.rank, self.is_doubtful) = (role, reason.to_owned(), 0, false);
    }

    pub fn is_settled(&self) -> bool {
        self.rank == 0
    }

    /// Whether it is a channel as far as is known, and may yet be found to be something else.
    pub fn is_free(&self) -> bool {
        self.role == Role::Channel && !self.is_settled()
    }

    /// Its cells in every row that has been seen, which may be far more than the first.
    pub fn all(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let index = self.index;
        self.rows.iter().map(move |row| &row.cells[index])
    }

    /// The same as numbers, with NaN for anything else.
    pub fn all_numbers(&self) -> Vec<f64> {
        self.all().map(|cell| magnitude(cell, self.mark).unwrap_or(f64::NAN)).collect()
    }

    /// The column from its first number on, if numbers mostly follow that.
    pub fn since_first_number(&self) -> Option<Self> {
        let rows = &self.rows[self.all().position(is_measurement)?..];
        let later = Self::new(&self.written, self.index, rows, self.mark);
        (later.numbers.len() * 2 > ROWS).then_some(Self { rows: self.rows, ..later })
    }

    pub fn changes(&self) -> impl Iterator<Item = f64> {
        self.numbers.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// The fraction of the changes for which `holds`; 1 if there are none.
    pub fn share(&self, holds: impl Fn(f64) -> bool) -> f64 {
        match self.changes().count() {
            0 => 1.0,
            total => self.changes().filter(|&change| holds(change)).count() as f64 / total as f64,
        }
    }

    /// The median rise; 0 if it never rises.
    pub fn median_rise(&self) -> f64 {
        let mut rises: Vec<_> = self.changes().filter(|&change| change > 0.0).collect();
        rises.sort_by(f64::total_cmp);
        rises.get(rises.len() / 2).copied().unwrap_or(0.0)
    }

    /// The fraction of the changes that are within `slack` times the median rise of it.
    pub fn evenness(&self, slack: f64) -> f64 {
        let rise = self.median_rise();
        self.share(|change| rise > 0.0 && (change - rise).abs() <= rise * slack)
    }

    /// Whether it rises by roughly even steps, as a clock or a row number does.
    pub fn ticks(&self) -> bool {
        self.numbers.len() >= 4
            && self.share(|change| change > 0.0) >= 0.95
            && self.evenness(0.25) >= 0.8
    }

    /// Whether it goes both up and down, as a noisy reading does.
    pub fn wanders(&self) -> bool {
        self.share(|change| change >= 0.0).max(self.share(|change| change <= 0.0)) < 0.85
    }

    /// Whether it counts up from 0 or 1, perhaps pausing or starting again, as an index does.
    pub fn indexes(&self) -> bool {
        let follows = |pair: &&[f64]| [0.0, 1.0].contains(&(pair[1] - pair[0])) || pair[1] <= 1.0;
        self.is_integer()
            && self.numbers.iter().any(|&number| number <= 1.0)
            && self.changes().filter(|&change| change == 1.0).count() >= 2
            && self.changes().any(|change| change <= 0.0)
            && self.numbers.windows(2).filter(follows).count() * 10 >= (self.numbers.len() - 1) * 8
    }

    pub fn distinct(&self) -> usize {
        self.cells.iter().collect::<HashSet<_>>().len()
    }

    pub fn is_integer(&self) -> bool {
        !self.is_text && self.numbers.iter().all(|&number| whole(number).is_some())
    }

    pub fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty())
    }

    pub fn starts_with_digit(&self) -> bool {
        let digits =
            self.cells.iter().filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
        digits.count() * 2 > self.cells.len()
    }

    /// What has been decided of it, under the `header` that the text gives it.
    pub fn schema(&self, header: &str) -> ColumnSchema {
        let (name, reason) = (self.written.clone(), self.reason.clone());
        let first = self.all().take(SHOWN_CELLS).map(str::to_owned).collect();
        ColumnSchema { header: header.to_owned(), name, role: self.role, reason, first }
    }

    /// What a message calls it.
    pub fn shown(&self) -> String {
        if self.name.title.is_empty() {
            format!("column {}", self.index + 1)
        } else {
            self.name.title.clone()
        }
    }
}

/// The column that the user means by a name or a number.
pub(super) fn find(columns: &[Column], wanted: &str) -> Option<usize> {
    let name = Name::new(wanted);
    let numbered = wanted.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let by_key = |column: &Column| !name.key.is_empty() && column.name.key == name.key;
    (columns.iter().position(|column| column.name.title == name.title))
        .or(numbered.filter(|&index| index < columns.len()))
        .or_else(|| columns.iter().position(by_key))
}

pub(super) fn no_such(columns: &[Column], wanted: &str, asker: &str) -> Error {
    let (wanted, all) = (quoted(wanted), listed(columns.iter().map(Column::shown)));
    Error::data(format_args!(
        "{asker} asks for {wanted}, but the columns, numbered from 1, are {all}"
    ))
}

/// The column that serves in `role`.
pub(super) fn best(columns: &[Column], role: Role) -> Option<usize> {
    select(columns, |column| column.role == role).into_iter().min_by_key(|&i| columns[i].rank)
}

pub(super) fn select(columns: &[Column], holds: impl Fn(&Column) -> bool) -> Vec<usize> {
    (0..columns.len()).filter(|&index| holds(&columns[index])).collect()
}

/// A name without its case and punctuation.
pub(super) fn letters(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

pub(super) fn free_columns(columns: &[Column]) -> Vec<usize> {
    columns.iter().filter(|column| column.is_free()).map(|column| column.index).collect()
}

pub(super) fn titles<'a>(columns: &'a [Column], chosen: &[usize]) -> Vec<&'a str> {
    chosen.iter().map(|&index| columns[index].name.title.as_str()).collect()
}
