//! Recognises a table with one reading a row, and finds its columns.

use csv::StringRecord;

use crate::input::formats::clock::timestamp_s;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Shape};
use crate::input::formats::text::layouts::record::{Heading, Record};
use crate::input::formats::text::lex::{Name, is_among, is_measurement, magnitude, number};

/// Columns that say which sensor a row is from, the most telling first.
const KEY_NAMES: &str = "entityid entity statisticid field metric parameter variable quantity \
    sensor sensorname sensorid channel topic feed feedkey key tag item series signal name \
    friendlyname measurement type device deviceid node host";

/// Names that say nothing of what is measured.
const VALUE_NAMES: &str = "value state reading val mean payload measurement data";

const MAX_COLUMNS: usize = 64;

/// Where a row keeps each thing.
pub(super) struct Places {
    pub names: Vec<String>,
    pub time: usize,
    pub value: usize,
    /// The columns that together name a sensor, the most telling first.
    pub keys: Vec<usize>,
    pub unit: Option<usize>,
    /// The label, the recording and the concentration, where there are any.
    pub annotations: Vec<usize>,
}

impl Places {
    /// The columns, if the names in `header` leave no doubt of the layout and `row` bears them out.
    pub fn under_header(
        names: &[String],
        row: &StringRecord,
        options: &ReadOptions,
    ) -> Option<Self> {
        let places = Self::new(names, row, None, options)?;
        let key = Name::new(&places.names[places.keys[0]]);
        (places.has_plain_value() && key.role().0 != Role::Sensor).then_some(places)
    }

    /// The columns, if the first rows show the layout: they name sensors in a fixed order, or a
    /// sensor column has yet to change. A sensor column of gas sensors alone makes a step log.
    pub fn of_table(heading: &Heading, rows: &[&Record], options: &ReadOptions) -> Option<Self> {
        let first = &rows.first().filter(|_| options.applies(Rule::JoinByValues))?.cells;
        let names = match heading.names.len() {
            3 if !heading.has_names() => &["time", "name", "value"].map(String::from)[..],
            ..=MAX_COLUMNS if heading.has_names() => &heading.names,
            _ => return None,
        };
        let cells = |column: usize| rows.iter().map(move |row| &row.cells[column]);
        let takes_turns = |column: usize| {
            let cells: Vec<_> = cells(column).collect();
            let period = cells.iter().skip(1).position(|cell| *cell == cells[0]).map(|at| at + 1);
            period.is_some_and(|period| {
                let repeats = cells.iter().zip(&cells[period..]).all(|(a, b)| a == b);
                period > 1 && cells.len() >= 3 * period && repeats
            })
        };
        let is_key = |&column: &usize| {
            let is_gas = |cell: &str| Name::new(cell).may_be_reading(options);
            is_word(&first[column])
                && match Name::new(&names[column]).role().0 {
                    Role::Sensor => {
                        cells(column).all(|c| c == &first[column]) || !cells(column).all(is_gas)
                    }
                    Role::Channel | Role::Ignored => takes_turns(column),
                    _ => false,
                }
        };
        let key = (0..names.len()).find(is_key)?;
        let places = Self::new(names, first, Some(key), options)?;
        let times: Vec<_> = cells(places.time).filter_map(time).collect();
        (heading.has_names() || times.is_sorted()).then_some(places)
    }

    fn new(
        names: &[String],
        row: &StringRecord,
        key: Option<usize>,
        options: &ReadOptions,
    ) -> Option<Self> {
        let ReadOptions { shape, sensor_column, step_column, roles, trained, .. } = options;
        // A model that was trained on these very columns read them as they are.
        let mut known = trained.iter().flat_map(|trained| &trained.text.tables);
        if *shape == Some(Shape::Steps)
            || sensor_column.is_some()
            || step_column.is_some()
            || roles.values().any(|role| matches!(role, Role::Sensor | Role::Step))
            || known.any(|table| table.columns.iter().map(|column| &column.header).eq(names))
            || !(3..=MAX_COLUMNS).contains(&names.len())
        {
            return None;
        }
        let parsed: Vec<_> = names.iter().map(|name| Name::new(name)).collect();
        let all = || 0..parsed.len();
        let role = |column: usize| parsed[column].role().0;
        let is_named = |column: usize, names: &str| is_among(&parsed[column].key, names);
        if all().any(|column| role(column) == Role::Step) {
            return None;
        }
        let is_numeric = |column: usize| is_measurement(&row[column]);
        let is_stamp = |&i: &usize| timestamp_s(&row[i]).is_some() && !is_named(i, "start stop");
        let is_clock = |&i: &usize| (role(i) == Role::Time || is_named(i, "t")) && is_numeric(i);
        let time = all().find(is_stamp).or_else(|| all().find(is_clock))?;

        let is_reading = |&i: &usize| {
            i != time
                && is_numeric(i)
                && parsed[i].may_be_reading(options)
                && !is_named(i, "table min max")
        };
        let value = match all().filter(is_reading).collect::<Vec<_>>()[..] {
            [] => all().find(|&i| is_named(i, "value state"))?,
            [only] => only,
            _ => return None,
        };
        let listed = KEY_NAMES.split(' ').filter_map(|name| all().find(|&i| parsed[i].key == name));
        // InfluxDB puts a series' tags after its measurement.
        let tags = all().skip_while(|&i| !names[i].eq_ignore_ascii_case("_measurement")).skip(1);
        let annotations: Vec<_> = all()
            .filter(|&i| matches!(role(i), Role::Label | Role::Recording | Role::Concentration))
            .collect();
        let mut keys: Vec<_> = key.into_iter().collect();
        for column in listed.filter(|&i| is_word(&row[i])).chain(tags) {
            if ![value, time].iter().chain(&keys).chain(&annotations).any(|&i| i == column) {
                keys.push(column);
            }
        }
        let is_channel =
            trained.as_ref().is_some_and(|it| it.channels.contains(&parsed[value].title));
        let is_joined = !keys.is_empty() && (!is_channel || options.applies(Rule::JoinByValues));
        let unit = all().find(|&i| is_named(i, "unit units unitofmeasurement uom"));
        is_joined.then(|| Self { names: names.to_vec(), time, value, keys, unit, annotations })
    }

    /// Whether the column of values is called something like `value`.
    pub fn has_plain_value(&self) -> bool {
        is_among(&Name::new(&self.names[self.value]).key, VALUE_NAMES)
    }
}

/// A time in the clock's own unit.
pub(super) fn time(cell: &str) -> Option<f64> {
    timestamp_s(cell).or_else(|| magnitude(cell, None)).filter(|time| time.is_finite())
}

fn is_word(cell: &str) -> bool {
    number(cell, None).is_none() && time(cell).is_none()
}
