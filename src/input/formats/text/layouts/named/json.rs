//! Finds the values in a line that holds JSON: alone, after a log prefix, or in a table's cell.

use serde_json::{Map, Value};

use super::entry::{Entry, Field};
use super::flatten::{fields, flatten, get, leaves, with_unit};
use super::literal;
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Separator};
use crate::input::formats::text::lex::{Cells, Name, is_number, split};

/// Stands for a cell's JSON while the line is divided into cells.
const PLACEHOLDER: &str = "\u{fffc}";

/// A list of this many objects is a series of readings, and not an array of sensors.
const LONG_LIST: usize = 65;

/// Whether `text` has an object or a list of numbers in it.
pub(crate) fn has_json(text: &str) -> bool {
    text.contains('{') || list_start(text).is_some()
}

fn list_start(text: &str) -> Option<usize> {
    let is_list = |&at: &usize| {
        let inside = text[at + 1..].split([']', ')']).next().unwrap_or_default();
        inside.split_once(',').is_some_and(|(first, _)| is_number(first.trim()))
    };
    text.match_indices(['[', '(']).map(|(at, _)| at).take(8).find(is_list)
}

/// The readings in `text`. `header` is the line that may name its cells, and `topic` is what stands
/// between any log prefix and the JSON.
pub(super) fn parse(
    text: &str,
    header: &str,
    topic: &str,
    options: &ReadOptions,
) -> Option<Vec<Entry>> {
    let has_objects = text.contains('{');
    let next = |text: &str| if has_objects { text.find('{') } else { list_start(text) };
    let is_cell = text[..next(text)?].ends_with('"');
    let text = if is_cell { text.replace("\"\"", "\"") } else { text.to_owned() };
    let (mut values, mut outline, mut rest) = (Vec::new(), String::new(), &*text);
    while let Some(start) = next(rest) {
        let (value, length) = literal::parse(&rest[start..])?;
        values.push(value);
        outline = outline + &rest[..start] + PLACEHOLDER;
        rest = &rest[start + length..];
    }
    outline += rest;

    let separators = [Separator::Comma, Separator::Semicolon, Separator::Tab, Separator::Bar];
    let mut tables = separators.into_iter().map(|s| (split(header, s), split(&outline, s)));
    let fits = |(names, cells): &(Cells, Cells)| {
        let embedded = cells.iter().filter(|cell| *cell == PLACEHOLDER).count();
        names.len() > 1 && names.len() == cells.len() && embedded == values.len()
    };
    if let Some((names, cells)) = tables.find(fits) {
        return row(&names, cells, &values, options).map(|entry| vec![entry]);
    }
    let mut entries = Vec::new();
    for object in values.iter().filter_map(Value::as_object) {
        let rows = acquisition(object).unwrap_or_else(|| {
            let rows = series(object).unwrap_or_else(|| vec![object]);
            rows.into_iter().map(|row| fields(leaves(row))).collect()
        });
        let rows = rows.into_iter().filter(|fields| topic.is_empty() || !is_status_report(fields));
        entries.extend(rows.map(|fields| Entry { fields, scope: topic.to_owned(), time: None }));
    }
    (!entries.is_empty()).then_some(entries)
}

/// A table's row with JSON in some cells, unless it has readings of its own, beside which the JSON
/// is only a remark.
fn row(names: &Cells, cells: Cells, values: &[Value], options: &ReadOptions) -> Option<Entry> {
    let (mut all, mut values, mut readings) = (Vec::new(), values.iter(), 0);
    for (name, cell) in names.iter().zip(cells) {
        let mut path = vec![name.to_string()];
        if cell == PLACEHOLDER {
            flatten(values.next()?, &mut path, &mut all);
        } else {
            readings += usize::from(is_number(&cell) && Name::new(name).may_be_reading(options));
            all.push((path, cell.into_owned()));
        }
    }
    (readings < 2).then(|| Entry { fields: fields(all), ..Entry::default() })
}

/// The rows of an Edge Impulse data-acquisition file.
fn acquisition(object: &Map<String, Value>) -> Option<Vec<Vec<Field>>> {
    let payload = get(object, "payload").and_then(Value::as_object).unwrap_or(object);
    let sensors = get(payload, "sensors")?.as_array()?;
    let interval_ms = get(payload, "interval_ms").and_then(Value::as_f64);
    let row = |(index, row): (usize, &Value)| {
        let values = row.as_array().map_or(std::slice::from_ref(row), Vec::as_slice);
        let field = |(sensor, value): (&Value, &Value)| {
            let sensor = sensor.as_object()?;
            let name = get(sensor, "name")?.as_str()?.to_owned();
            Some(Field::new(name, with_unit(value, get(sensor, "units"))))
        };
        let time = |ms: f64| Field::new("time (ms)", (ms * index as f64).to_string());
        let fields = sensors.iter().zip(values).map(field);
        interval_ms.map(time).into_iter().map(Some).chain(fields).collect()
    };
    get(payload, "values")?.as_array()?.iter().enumerate().map(row).collect()
}

/// The list of readings in a document that wraps one, as a web service's reply does.
fn series(object: &Map<String, Value>) -> Option<Vec<&Map<String, Value>>> {
    let list = object.values().filter_map(Value::as_array).max_by_key(|list| list.len())?;
    let is_time = |(key, value): (&String, &Value)| {
        Name::new(key).role().0 == Role::Time || value.as_str().and_then(timestamp_s).is_some()
    };
    let is_timed = list.first()?.as_object()?.iter().any(is_time);
    (is_timed || list.len() >= LONG_LIST)
        .then(|| list.iter().filter_map(Value::as_object).collect())
}

/// Whether this is a device's report on itself, which Tasmota logs between its readings.
fn is_status_report(fields: &[Field]) -> bool {
    let names = || fields.iter().map(|field| Name::new(&field.name));
    names().any(|name| name.has_word("heap ssid wifi")) && !names().any(|name| name.is_sensor())
}
