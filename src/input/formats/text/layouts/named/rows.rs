//! Gathers entries into rows, a block at a time.

use std::collections::HashMap;
use std::mem;

use enose_stages::signal::Event;

use super::block::{Block, Placed};
use super::entry::{Entry, Field};
use crate::input::formats::messages::quoted;
use crate::input::formats::schema::Role;
use crate::input::formats::text::layouts::record::{Heading, Item, Record};

/// Uses of a new name after which the user is told of it, and the most such names that are counted.
const NEW_NAME_USES: usize = 3;
const MAX_NEW_NAMES: usize = 64;

pub(super) struct Rows {
    block: Block,
    has_log_time: bool,
    cells: Vec<Option<String>>,
    /// The first line of the row in progress, with the time in its prefix.
    start: Option<(u64, Option<String>)>,
    /// Whether no row has been written since the stream began or broke.
    is_first: bool,
    is_unended: bool,
    /// How often each name without a column has come, once that is counted.
    new_names: Option<HashMap<String, usize>>,
}

impl Rows {
    pub fn new(block: Block, has_log_time: bool, out: &mut Vec<Item>) -> Self {
        let names = block.columns.iter().map(|column| column.name.as_str());
        let mut heading = Heading::new(names.chain(has_log_time.then_some("log time")));
        let status = (0..block.columns.len()).filter(|&index| block.columns[index].is_status);
        heading
            .roles
            .extend(status.map(|index| (index, Role::Ignored, "on a line of the device's status")));
        let guess = "the lines hold named values, and each name is a column";
        out.extend([Item::Remark(Event::Guess(guess.to_owned())), Item::Heading(heading)]);
        for column in
            block.columns.iter().filter(|c| !(c.is_regular || c.is_time || c.is_status)).take(8)
        {
            out.push(Item::Remark(Event::Guess(format!(
                "{} comes at its own pace, so each row takes its latest value",
                quoted(&column.name)
            ))));
        }
        let cells = vec![None; block.columns.len()];
        let (start, is_unended, new_names) = Default::default();
        Self { block, has_log_time, cells, start, is_first: true, is_unended, new_names }
    }

    /// Warns of names from here on that are not columns, as they had no say in the choice.
    pub fn report_new_names(&mut self) {
        self.new_names = Some(HashMap::new());
    }

    /// Takes an entry, and says whether it has a value for any column.
    pub fn push(&mut self, placed: Placed, out: &mut Vec<Item>) -> bool {
        let Placed { entry, line, is_first, is_unended, .. } = placed;
        if is_first {
            self.end_row(true, out);
            self.cells.fill(None);
            self.is_first = true;
        }
        let lead = self.block.lead(&entry);
        if lead.is_some_and(|lead| Some(lead) == self.block.opener || self.cells[lead].is_some()) {
            self.end_row(false, out);
        }
        let mut is_used = false;
        for field in &entry.fields {
            match self.block.column(&entry, field) {
                Some(column) => (self.cells[column], is_used) = (Some(field.cell.clone()), true),
                None => self.note_new_name(&entry, field, line, out),
            }
        }
        if lead.is_some() {
            self.start.get_or_insert((line, entry.time));
            self.is_unended = is_unended;
            if self.is_complete() {
                self.end_row(false, out);
            }
        }
        is_used
    }

    /// Writes the row in progress, unless the start or the end of the stream has cut it.
    pub fn end_row(&mut self, is_at_end: bool, out: &mut Vec<Item>) {
        let Some((number, time)) = self.start.take() else { return };
        if (self.is_first || is_at_end) && !self.is_complete() {
            out.push(Item::skipped("partial block of values"));
        } else {
            let cells = self.cells.iter().map(|cell| cell.as_deref().unwrap_or("nan"));
            let cells = cells.chain(self.has_log_time.then(|| time.as_deref().unwrap_or("")));
            let (is_first, is_unended) = (mem::take(&mut self.is_first), self.is_unended);
            out.extend(is_first.then_some(Item::Restart));
            out.push(Item::Record(Record { is_first, is_unended, ..Record::new(number, cells) }));
        }
        let regular = self.block.columns.iter().zip(&mut self.cells).filter(|(c, _)| c.is_regular);
        regular.for_each(|(_, cell)| *cell = None);
    }

    fn is_complete(&self) -> bool {
        self.block.columns.iter().zip(&self.cells).all(|(c, cell)| !c.is_regular || cell.is_some())
    }

    fn note_new_name(&mut self, entry: &Entry, field: &Field, line: u64, out: &mut Vec<Item>) {
        let name = self.block.name(entry, field);
        let Some(counts) = &mut self.new_names else { return };
        let has_room = counts.len() < MAX_NEW_NAMES || counts.contains_key(&name);
        if has_room && !self.block.copies.contains(&name) {
            let count = counts.entry(name.clone()).or_default();
            *count = count.saturating_add(1);
            if *count == NEW_NAME_USES && field.is_reading {
                out.push(Item::Remark(Event::Warning(format!(
                    "line {line}: {} first has a value after the columns were chosen, and is left \
                     out; if it is a sensor, print it in every block",
                    quoted(&name)
                ))));
            }
        }
    }
}
