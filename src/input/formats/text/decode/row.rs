//! Reads one record by its schema.

use enose_stages::signal::Event;

use super::values::Values;
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::label::tidy_label;
use crate::input::formats::schema::{Role, Shape, TableSchema};
use crate::input::formats::steps::{is_warning_code, sensor_name, step_index, whole};
use crate::input::formats::text::layouts::Record;
use crate::input::formats::text::lex::{is_among, magnitude, number, status, truth};

const GAS_VALID: u8 = 0x20;
const HEATER_STABLE: u8 = 0x10;

/// A row's label, tag, recording and concentration cells, as written.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct AnnotationCells {
    pub label: String,
    pub tag: Option<u64>,
    pub recording: String,
    pub concentration: String,
}

#[derive(Default)]
pub(super) struct Row {
    /// The number of its line.
    pub line: u64,
    /// The clock, in its own unit.
    pub ticks: Option<f64>,
    pub sensor: String,
    pub step: u16,
    pub values: Vec<f32>,
    pub marks: AnnotationCells,
}

/// A record that gave no row.
pub(super) enum RowError {
    NoSensor,
    /// The cell in that column is not what its role calls for.
    Unreadable(usize),
    /// The sensor of that name says that its reading is not to be used.
    Flagged(&'static str, String),
}

pub(super) struct RowReader {
    pub schema: TableSchema,
    pub values: Values,
    /// The columns that are neither channels nor left out.
    pub others: Vec<usize>,
    pub one_hot: Vec<(usize, String)>,
    pub is_bosch: bool,
}

impl RowReader {
    pub fn read(&mut self, record: &Record, out: &mut Vec<Event>) -> Result<Row, RowError> {
        let (mark, cells) = (self.schema.decimal, &record.cells);
        let mut row = Row { line: record.line, sensor: sensor_name(0), ..Row::default() };
        let (mut rejection, mut unreadable) = (None, None);
        for &column in &self.others {
            let cell = &cells[column];
            match self.schema.columns[column].role {
                Role::Sensor => {
                    row.sensor = match number(cell, mark) {
                        Some(number) => sensor_name(whole(number).ok_or(RowError::NoSensor)?),
                        None => tidy_label(cell),
                    };
                }
                Role::Step => match number(cell, mark).and_then(step_index) {
                    Some(step) => row.step = step,
                    None => unreadable = Some(column),
                },
                Role::Time => {
                    row.ticks = match self.schema.time_unit {
                        Some(_) => magnitude(cell, mark).filter(|ticks| ticks.abs() < 1e20),
                        None => timestamp_s(cell),
                    };
                    let is_missing = row.ticks.is_none() && self.schema.shape != Shape::Cycles;
                    unreadable = unreadable.or(is_missing.then_some(column));
                }
                Role::Label => cell.clone_into(&mut row.marks.label),
                Role::Recording => cell.clone_into(&mut row.marks.recording),
                Role::Concentration => cell.clone_into(&mut row.marks.concentration),
                Role::Tag => row.marks.tag = number(cell, mark).and_then(whole),
                Role::ErrorCode
                    if self.is_bosch && number(cell, mark).is_some_and(is_warning_code) => {}
                flag => rejection = rejection.or_else(|| rejection_reason(flag, cell)),
            }
        }
        if let Some(reason) = rejection {
            return Err(RowError::Flagged(reason, row.sensor));
        }
        if !self.one_hot.is_empty() {
            let set =
                self.one_hot.iter().filter(|(column, _)| truth(&cells[*column]) == Some(true));
            row.marks.label = set.map(|(_, name)| name.as_str()).collect::<Vec<_>>().join("+");
        }
        row.values = unreadable
            .map_or_else(|| self.values.read(cells, out), Err)
            .map_err(RowError::Unreadable)?;
        Ok(row)
    }
}

/// Why a status flag rules out its row, if it does.
fn rejection_reason(flag: Role, cell: &str) -> Option<&'static str> {
    const INVALID: &str = "row without a valid gas reading";
    const UNSTABLE: &str = "row whose heater was not stable";
    let is_set = number(cell, None)
        .map_or_else(|| !is_among(&cell.to_lowercase(), "false no n"), |number| number != 0.0);
    let is_clear = cell.is_empty() || !is_set || cell.eq_ignore_ascii_case("ok");
    match (flag, status(cell).unwrap_or(0)) {
        (Role::ErrorCode, _) => (!is_clear).then_some("row with an error code"),
        (Role::Scanning, _) => (!is_set).then_some("row of a sensor that is not scanning"),
        (Role::GasValid, _) => (!is_set).then_some(INVALID),
        (Role::HeaterStable, _) => (!is_set).then_some(UNSTABLE),
        (Role::Status, status) if status & GAS_VALID == 0 => Some(INVALID),
        (Role::Status, status) => (status & HEATER_STABLE == 0).then_some(UNSTABLE),
        _ => None,
    }
}
