//! Reads a row of a Bosch JSON file by its columns' keys, which firmwares order differently.

use super::block::number;
use super::header::{Header, Kind};
use crate::input::formats::messages::listed;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::steps::{ArraySpec, is_warning_code, sensor_name, step_index, whole};
use crate::{Error, Result};

const RESISTANCE: &str = "resistance_gassensor";

/// A row that names its sensor.
pub(super) struct Row {
    pub(super) sensor: u64,
    pub(super) time_ms: Option<f64>,
    pub(super) tag: Option<u64>,
    /// The heater step and its values, or why the row has none.
    pub(super) reading: Result<(u16, Vec<f32>), &'static str>,
}

pub(super) struct Columns {
    header: Header,
    /// The sensor's index in raw data, the cycle's id in a specimen.
    owner: usize,
    step: usize,
    values: Vec<usize>,
    resistance: usize,
    time: Option<usize>,
    tag: Option<usize>,
    error: Option<usize>,
    scanning: Option<usize>,
}

impl Columns {
    /// Finds the columns, and sorts `--channels` into columns and sensors.
    pub(super) fn new(header: Header, options: &ReadOptions) -> Result<(Self, ArraySpec)> {
        let keys = &header.columns.clone();
        let find = |wanted: &str| keys.iter().position(|key| key.eq_ignore_ascii_case(wanted));
        let need = |wanted: &str| {
            find(wanted).ok_or_else(|| {
                Error::data(format_args!("no column has the key \"{wanted}\": {}", listed(keys)))
            })
        };
        let (owner, step) = match header.kind {
            Some(Kind::Specimen) => (need("cycle_id")?, need("cycle_step_index")?),
            _ => (need("sensor_index")?, need("heater_profile_step_index")?),
        };
        let resistance = need(RESISTANCE)?;

        let (mut values, mut wanted) = (Vec::new(), Vec::new());
        for entry in &options.channels {
            match find(entry) {
                Some(column) => values.push(column),
                None => wanted.push(entry.parse().map_or(entry.to_lowercase(), sensor_name)),
            }
        }
        if values.is_empty() {
            values.push(resistance);
        }
        let spec = ArraySpec {
            quantities: values.iter().map(|&column| keys[column].clone()).collect(),
            has_sensors: true,
            wanted,
            unit: (values == [resistance]).then(|| "ohm".to_owned()),
            steps: options.steps,
            is_bosch: true,
            heating: header.heating(),
        };
        let columns = Self {
            header,
            owner,
            step,
            values,
            resistance,
            time: find("timestamp_since_poweron"),
            tag: find("label_tag"),
            error: find("error_code"),
            scanning: find("scanning_enabled").or_else(|| find("scanning_mode_enabled")),
        };
        Ok((columns, spec))
    }

    /// The row's error code, unless that is 0.
    pub(super) fn error_code(&self, cells: &[&[u8]]) -> Option<f64> {
        number(cells[self.error?]).filter(|&code| code.is_finite() && code != 0.0)
    }

    /// The row, or why not even its sensor is known.
    pub(super) fn row(&self, cells: &[&[u8]]) -> Result<Row, &'static str> {
        let cell = |column: usize| number(cells[column]).ok_or("damaged row");
        let given = |column: Option<usize>| -> Result<_, &'static str> {
            Ok(column.map(cell).transpose()?.filter(|number| number.is_finite()))
        };
        let has_reading = number(cells[self.resistance]).is_some_and(f64::is_finite);
        let has_error = given(self.error)?
            .is_some_and(|code| code != 0.0 && !(has_reading && is_warning_code(code)));
        let sensor = match (self.header.kind, whole(cell(self.owner)?)) {
            (Some(Kind::Specimen), Some(cycle)) => self.header.sensor_of(cycle),
            (_, index) => index,
        };
        let sensor = sensor.ok_or(if has_error {
            "row with an error code"
        } else {
            "row without a sensor"
        })?;

        let value = |&column: &usize| -> Result<f32, &'static str> {
            let value = cell(column)? as f32;
            let has_failed = !value.is_finite() || (column == self.resistance && value <= 0.0);
            Ok(if has_failed { f32::NAN } else { value })
        };
        let reading = if has_error {
            Err("row with an error code")
        } else if given(self.scanning)? == Some(0.0) {
            Err("row of a sensor that is not scanning")
        } else if let Some(step) = step_index(cell(self.step)?) {
            Ok((step, self.values.iter().map(value).collect::<Result<_, _>>()?))
        } else {
            Err("row without a heater step")
        };
        Ok(Row {
            sensor,
            time_ms: given(self.time)?,
            tag: given(self.tag)?.and_then(whole),
            reading,
        })
    }
}
