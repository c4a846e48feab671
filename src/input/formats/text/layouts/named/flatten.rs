//! Gives each value in nested JSON a name of its own.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::entry::Field;
use crate::input::formats::text::lex::{Unit, is_among};

/// Keys that say nothing without the key above them.
const PLAIN_KEYS: &str = "val raw reading state ppm ppb adc voltage mean avg";

/// The keys that lead to a value, and the value.
type Leaf = (Vec<String>, String);

pub(super) fn get<'a>(object: &'a Map<String, Value>, key: &str) -> Option<&'a Value> {
    object.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| value)
}

pub(super) fn with_unit(value: &Value, unit: Option<&Value>) -> String {
    let cell = match value {
        Value::Null => return "nan".to_owned(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    match unit.and_then(Value::as_str).filter(|unit| Unit::named(unit).is_some()) {
        Some(unit) => format!("{cell} {unit}"),
        None => cell,
    }
}

pub(super) fn leaves(object: &Map<String, Value>) -> Vec<Leaf> {
    let mut all = Vec::new();
    object.iter().for_each(|(key, value)| flatten(value, &mut vec![key.clone()], &mut all));
    all
}

/// Adds the values in `value`, which stands at `path`, to `all`.
pub(super) fn flatten(value: &Value, path: &mut Vec<String>, all: &mut Vec<Leaf>) {
    match value {
        Value::Object(object) => {
            let unit = get(object, "unit").or_else(|| get(object, "units"));
            for (key, value) in object {
                path.push(key.clone());
                if key.eq_ignore_ascii_case("value") && unit.is_some() {
                    all.push((path.clone(), with_unit(value, unit)));
                } else {
                    flatten(value, path, all);
                }
                path.pop();
            }
        }
        Value::Array(list) => {
            let stem = path.pop().unwrap_or_default();
            for (index, item) in list.iter().enumerate() {
                let keys = ["name", "id", "sensor", "type"];
                let own = keys.iter().find_map(|key| get(item.as_object()?, key)?.as_str());
                path.push(own.map_or_else(|| format!("{stem}_{index}"), str::to_owned));
                flatten(item, path, all);
                path.pop();
            }
            path.push(stem);
        }
        scalar => all.push((path.clone(), with_unit(scalar, None))),
    }
}

/// Names each value by its last key, with the one above if that alone would not tell it apart.
pub(super) fn fields(leaves: Vec<Leaf>) -> Vec<Field> {
    let mut counts = HashMap::<_, usize>::new();
    for key in leaves.iter().filter_map(|(path, _)| path.last()) {
        *counts.entry(key.clone()).or_default() += 1;
    }
    let field = |(path, cell): Leaf| {
        let name = match &path[..] {
            [.., above, key] if key.eq_ignore_ascii_case("value") => above.clone(),
            [.., above, key] if counts[key] > 1 || is_among(&key.to_lowercase(), PLAIN_KEYS) => {
                format!("{above} {key}")
            }
            path => path.last().cloned().unwrap_or_default(),
        };
        Field::new(name, cell)
    };
    leaves.into_iter().map(field).collect()
}
