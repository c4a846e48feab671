//! The named values of one line, and the count of names by which such lines are recognised.

use std::collections::HashMap;

use super::entry::{Entry, Field};
use super::{json, pairs};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::Separator::{Bar, Comma, Semicolon, Space, Tab};
use crate::input::formats::text::layouts::header::known_names;
use crate::input::formats::text::lex::{
    Logged, Name, comment, filled_width, is_measurement, is_number, split, split_unit,
};

/// The names that are counted, so that a log whose every line differs takes no more memory.
const MAX_NAMES: usize = 4096;

/// The named values in a line, unless it has none or is a row of a table under `header`.
pub(crate) fn entries(text: &str, header: &str, options: &ReadOptions) -> Option<Vec<Entry>> {
    if comment(text).is_some() {
        return None;
    }
    let Logged { time, tag, is_marked, message } = Logged::new(text);
    let mut entries = if json::has_json(text) {
        let topic = message.split('{').next()?.trim_matches(|c: char| !c.is_alphanumeric());
        json::parse(text, header, topic, options)?
    } else if is_row_under(header, text) {
        return None;
    } else if !tag.is_empty() && is_measurement(message) {
        vec![pairs::parse(&format!("{tag}: {message}"), false)?]
    } else {
        vec![pairs::parse(message.trim_start_matches([',', ';']), time.is_some() && !is_marked)?]
    };
    for entry in &mut entries {
        entry.time.clone_from(&time);
        if entry.scope.is_empty() {
            tag.clone_into(&mut entry.scope);
        }
        let mut counts = HashMap::<_, usize>::new();
        for Field { name, cell, is_reading } in &mut entry.fields {
            // A header must not look like a row.
            if name.is_empty() || is_number(name) {
                name.insert(0, 's');
            }
            let count = counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count > 1 {
                *name = format!("{name} {count}");
            }
            let (digits, unit) = split_unit(cell);
            *is_reading = (is_number(digits) || digits == "nan")
                && Name::new(name).with_unit(unit).may_be_reading(options);
        }
    }
    Some(entries)
}

fn is_row_under(header: &str, text: &str) -> bool {
    [Comma, Semicolon, Tab, Bar, Space].into_iter().any(|separator| {
        let (names, cells) = (split(header, separator), split(text, separator));
        filled_width(&names) > 1
            && (filled_width(&cells)..=cells.len()).contains(&filled_width(&names))
            && cells.iter().any(|cell| is_measurement(cell))
            && !cells.iter().any(|cell| cell.ends_with([':', '=']))
            && !names.iter().any(|name| is_measurement(name))
            && (separator != Space || known_names(&names) > 0 && !header.contains([':', '=']))
    })
}

/// How often each name has been given a reading.
#[derive(Default)]
pub(crate) struct NameCounts {
    counts: HashMap<String, usize>,
    most: usize,
    /// The lines with readings, and all those with text since the first of them.
    named_lines: usize,
    lines: usize,
    /// What could have been a header when the latest reading came.
    header: String,
}

impl NameCounts {
    pub fn add(&mut self, text: &str, entries: Option<&[Entry]>, header: &str) {
        let fields = entries.into_iter().flatten().take(64).flat_map(|entry| &entry.fields);
        let mut has_readings = false;
        for field in fields.take(MAX_NAMES).filter(|field| field.is_reading) {
            if self.counts.len() > MAX_NAMES {
                self.counts.clear();
            }
            let count = self.counts.entry(field.name.clone()).or_default();
            *count += 1;
            (self.most, has_readings) = (self.most.max(*count), true);
        }
        if has_readings {
            self.named_lines += 1;
            header.clone_into(&mut self.header);
        }
        self.lines += usize::from(self.named_lines > 0 && !text.trim().is_empty());
    }

    /// Whether a name has come `times` times. Prose repeats the odd word and number too, but seldom.
    pub fn repeat(&self, times: usize) -> bool {
        self.most >= times && self.most * 64 >= self.lines && self.named_lines * 16 >= self.lines
    }

    /// The line that names the cells around any JSON.
    pub fn header(&self) -> &str {
        &self.header
    }
}
