//! How a table is read: what the text reader infers, `inspect` shows, and a model stores.
//!
//! These types are part of a model's file, so a new field needs `#[serde(default)]`.

use serde::{Deserialize, Serialize};

/// What a column is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// A reading that is part of the odour pattern.
    Channel,
    /// The clock.
    Time,
    /// The number of the heater step.
    Step,
    /// Which sensor the row is from.
    Sensor,
    /// The odour.
    Label,
    /// 1 if the odour is the one that the column is named after.
    OneHot,
    /// Bosch's number for a label.
    Tag,
    /// The name of the recording.
    Recording,
    /// The odour's concentration.
    Concentration,
    /// Rules out the row unless it is 0.
    ErrorCode,
    /// Rules out the row if it is 0, as the sensor is not scanning.
    Scanning,
    /// Rules out the row if it is 0, as the reading is not valid.
    GasValid,
    /// Rules out the row if it is 0, as the heater is not stable.
    HeaterStable,
    /// The status register of a Bosch sensor.
    Status,
    /// Anything that is left out.
    Ignored,
}

/// The meaning of each column of one table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TableSchema {
    pub shape: Shape,
    pub columns: Vec<ColumnSchema>,
    /// Whether the channels' columns are named by channel and point, as `s3_7` is.
    pub is_grid: bool,
    /// The unit of a clock that holds plain numbers.
    pub time_unit: Option<TimeUnit>,
    pub decimal: Option<DecimalMark>,
    /// These three are present only if the user gave them.
    pub steps: Option<u16>,
    pub failed_values: Option<Vec<f64>>,
    pub start: Option<TableStart>,
    /// The line of the header, in the text that this was inferred from.
    #[serde(skip)]
    pub header_line: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ColumnSchema {
    /// What the text calls it; empty if nothing.
    pub header: String,
    /// What the reader calls it.
    pub name: String,
    pub role: Role,
    /// Why it has that role, and its first cells, in the text that this was inferred from.
    #[serde(skip)]
    pub reason: String,
    #[serde(skip)]
    pub first: Vec<String>,
}

/// Where the user said that a table starts, in a form that other captures of the source share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TableStart {
    /// The text of the header's line, if there is one.
    pub header: Option<String>,
    /// The lines between the header, or else the start of the text, and the data.
    pub gap: u64,
}

impl TableSchema {
    /// The columns that have `role`.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(move |&index| self.columns[index].role == role)
    }

    /// Whether `other` is of a table with the same header.
    pub fn has_header_of(&self, other: &Self) -> bool {
        self.columns.iter().map(|c| &c.header).eq(other.columns.iter().map(|c| &c.header))
    }
}

/// A kind of guess that the reader can do without.
///
/// A model lists those that it was trained under, and no other is made for it. So a guess that
/// would read some text in a new way must come under a new rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rule {
    /// A row of numbers may have units in its cells, and a log prefix or brackets around it.
    Decorations,
    /// The lines of Bosch's sensor API and of BSEC are known by their values.
    LibraryBoards,
    /// Any table in which sensors' names take turns is joined by time.
    JoinByValues,
    /// Columns that are plainly not sensors are left out, even if a model's array then lacks some.
    Screening,
    /// A row may be framed, as in `$1,2;`, or follow a time and a tab.
    Frames,
    /// Instruments' files are known by their marks, and banners, settings and cut rows are told
    /// from the header and the data.
    Preambles,
    /// A column's values outweigh its name, and a doubtful column is kept.
    ValuesOverNames,
    /// -1 is a reading where the readings before it lead there.
    MinusOne,
    /// One of a later release.
    #[serde(other)]
    Unknown,
}

impl Rule {
    pub const ALL: [Self; 8] = [
        Self::Decorations,
        Self::LibraryBoards,
        Self::JoinByValues,
        Self::Screening,
        Self::Frames,
        Self::Preambles,
        Self::ValuesOverNames,
        Self::MinusOne,
    ];
}

/// How the text that a model was trained on was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TextSchema {
    pub rules: Vec<Rule>,
    /// The `input.prefix` that was given.
    pub prefix: Option<String>,
    /// One for each different header.
    pub tables: Vec<TableSchema>,
}

impl TextSchema {
    const MAX_TABLES: usize = 32;

    /// Adds those of `tables` whose headers are new.
    pub fn add(&mut self, tables: impl IntoIterator<Item = TableSchema>) {
        for table in tables {
            let is_known = self.tables.iter().any(|known| known.has_header_of(&table));
            if !is_known && self.tables.len() < Self::MAX_TABLES {
                self.tables.push(table);
            }
        }
    }
}

impl Default for TextSchema {
    fn default() -> Self {
        Self { rules: Rule::ALL.into(), prefix: None, tables: Vec::new() }
    }
}

/// What one row of delimited text holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    /// One heater step.
    Steps,
    /// One sample of every channel.
    Samples,
    /// One whole cycle.
    Cycles,
}

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Separator {
    /// A tab.
    Tab,
    /// `;`
    Semicolon,
    /// `,`
    Comma,
    /// `|`
    Bar,
    /// Any run of spaces and tabs.
    Space,
}

/// The decimal mark. The other mark may then group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// The unit of a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TimeUnit {
    /// Nanoseconds.
    Ns,
    /// Microseconds.
    Us,
    /// Milliseconds.
    Ms,
    /// Seconds.
    S,
    /// Minutes.
    Min,
    /// Hours.
    H,
    /// Days, as spreadsheets count dates.
    Days,
}

impl TimeUnit {
    pub(super) fn to_seconds(self, ticks: f64) -> f64 {
        match self {
            Self::Ns => ticks / 1e9,
            Self::Us => ticks / 1e6,
            Self::Ms => ticks / 1e3,
            Self::S => ticks,
            Self::Min => ticks * 60.0,
            Self::H => ticks * 3600.0,
            Self::Days => ticks * 86_400.0,
        }
    }
}
