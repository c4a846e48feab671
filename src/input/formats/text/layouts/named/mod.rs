//! Named values, as text or JSON, several to a line or one to a line in repeating blocks.
//!
//! Each line gives entries. The first are held until they show the [`Block`] that repeats, and
//! each block then becomes a row.

mod block;
mod entry;
mod flatten;
mod json;
mod line;
mod literal;
mod pairs;
mod rows;
mod tokens;

use std::collections::HashMap;
use std::mem;

use block::{Block, Placed};
pub(super) use json::has_json;
pub(super) use line::{NameCounts, entries};
use rows::Rows;

use super::record::{Claim, Item, Layout, ROWS};
use crate::Result;
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::Rule;
use crate::input::formats::text::lex::Logged;

/// The most values, and entries, that are held while the columns are unknown.
const MAX_HELD_VALUES: usize = 1 << 18;
const MAX_HELD_ENTRIES: usize = 1 << 12;

#[derive(Default)]
pub(super) struct Named {
    options: ReadOptions,
    /// The line that names the cells around any JSON.
    header: String,
    /// The text since the last entry, if there was any, and the latest such heading.
    heading: Option<String>,
    scope: String,
    is_after_break: bool,
    held: Vec<Placed>,
    held_values: usize,
    /// How often each reading has come.
    counts: HashMap<String, usize>,
    rows: Option<Rows>,
}

impl Named {
    pub fn new(header: &str, options: &ReadOptions) -> Self {
        Self { options: options.clone(), header: header.to_owned(), ..Self::default() }
    }

    /// Holds an entry, and says whether there are enough to show the columns.
    fn hold(&mut self, placed: Placed) -> bool {
        let mut is_enough = false;
        for field in placed.entry.fields.iter().filter(|field| field.is_reading) {
            let count = self.counts.entry(field.name.clone()).or_default();
            *count += 1;
            is_enough |= *count >= ROWS;
        }
        self.held_values += placed.entry.fields.len();
        self.held.push(placed);
        is_enough || self.held_values > MAX_HELD_VALUES || self.held.len() > MAX_HELD_ENTRIES
    }

    fn start(&mut self, out: &mut Vec<Item>) {
        let held = mem::take(&mut self.held);
        let has_log_time = held.iter().filter(|placed| placed.entry.time.is_some()).count() > 1;
        let mut rows = Rows::new(
            Block::learn(&held, self.options.applies(Rule::ValuesOverNames)),
            has_log_time,
            out,
        );
        for placed in held {
            if !rows.push(placed, out) {
                out.push(Item::skipped("line of text"));
            }
        }
        rows.report_new_names();
        self.rows = Some(rows);
    }
}

impl Layout for Named {
    fn push(&mut self, line: &Line, out: &mut Vec<Item>) -> Result<Claim> {
        self.is_after_break |= line.is_first;
        let Some(entries) = entries(&line.text, &self.header, &self.options) else {
            let heading =
                Logged::new(&line.text).message.trim_matches(|c: char| !c.is_alphanumeric());
            if self.heading.is_none() || !heading.is_empty() {
                self.heading = Some(heading.chars().take(64).collect());
            }
            return Ok(Claim::Foreign);
        };
        let mut is_claimed = false;
        for mut entry in entries {
            let follows_text = self.heading.is_some();
            if let Some(heading) = self.heading.take() {
                self.scope = heading;
            }
            if entry.scope.is_empty() {
                entry.scope.clone_from(&self.scope);
            }
            let (is_first, is_unended) = (mem::take(&mut self.is_after_break), line.is_unended);
            let placed = Placed { entry, line: line.number, follows_text, is_first, is_unended };
            if let Some(rows) = &mut self.rows {
                is_claimed |= rows.push(placed, out);
            } else {
                is_claimed = true;
                if self.hold(placed) {
                    self.start(out);
                }
            }
        }
        Ok(if is_claimed { Claim::Own } else { Claim::Foreign })
    }

    fn finish(&mut self, out: &mut Vec<Item>) {
        if self.rows.is_none() {
            self.start(out);
        }
        if let Some(rows) = &mut self.rows {
            rows.end_row(true, out);
        }
    }

    fn preamble_lines(&self) -> usize {
        self.held.len()
    }
}
