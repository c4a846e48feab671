//! Holds a table's first records until they show its schema, and then decodes them and the rest.

use enose_stages::signal::Event;

use super::decode::TableDecoder;
use super::infer::infer;
use super::layouts::{Heading, Item, Join, ROWS, Record};
use super::lex::is_measurement;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{TableSchema, TextSchema};
use crate::input::formats::tags::Tags;
use crate::{Error, Result};

/// The most that is held while a column's role is in doubt.
const MAX_HELD_ITEMS: usize = 1 << 17;
const MAX_HELD_CELLS: usize = 1 << 22;

/// A table whose schema is not yet known.
struct Held {
    heading: Heading,
    items: Vec<Item>,
    /// The records among them that hold a reading, and how many of those to wait for.
    rows: usize,
    due: usize,
    /// Whether it is what a join gives.
    is_joined: bool,
}

#[derive(Default)]
pub(super) struct TableReader {
    options: ReadOptions,
    is_file: bool,
    tags: Tags,
    /// Takes the records, if each is one sensor's reading. Another part of the export may follow.
    join: Option<Join>,
    next_part: Option<Heading>,
    held: Option<Held>,
    decoder: Option<TableDecoder>,
    /// The schemas of the tables so far.
    pub found: TextSchema,
}

impl TableReader {
    pub fn new(options: &ReadOptions, is_file: bool, tags: Tags) -> Self {
        Self { options: options.clone(), is_file, tags, ..Self::default() }
    }

    /// The schema of the latest table.
    pub fn schema(&self) -> Option<&TableSchema> {
        self.decoder.as_ref().map(TableDecoder::schema)
    }

    /// Takes all that one line has completed.
    pub fn push(&mut self, items: Vec<Item>, out: &mut Vec<Event>) -> Result<()> {
        items.into_iter().try_for_each(|item| self.route(item, out))?;
        let is_due = |held: &mut Held| held.rows >= held.due || is_full(held);
        while let Some(held) = self.held.take_if(is_due) {
            self.settle(held, false, out)?;
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        self.end_table(out)?;
        if self.is_file && self.decoder.is_none() {
            return Err(Error::data("no row holds a usable reading"));
        }
        Ok(())
    }

    fn route(&mut self, item: Item, out: &mut Vec<Event>) -> Result<()> {
        // A part of an export may be too short to have been looked at.
        if matches!(item, Item::Heading(_))
            && self.join.is_none()
            && let Some(held) = self.held.take()
        {
            self.settle(held, true, out)?;
        }
        let mut joined = Vec::new();
        match (&mut self.join, item) {
            (None, item) => return self.take(item, false, out),
            (Some(_), Item::Heading(heading)) => self.next_part = Some(heading),
            (Some(_), Item::Restart) => {}
            (Some(join), Item::Record(record)) => {
                if let Some(heading) = self.next_part.take()
                    && !Join::of(&heading, &[&record], &self.options, self.is_file)
                        .is_some_and(|mut next| join.take_over(&mut next))
                {
                    self.end_table(out)?;
                    return [Item::Heading(heading), Item::Record(record)]
                        .into_iter()
                        .try_for_each(|item| self.take(item, false, out));
                }
                join.push(&record, &mut joined)?;
            }
            (Some(_), remark) => joined.push(remark),
        }
        joined.into_iter().try_for_each(|item| self.take(item, true, out))
    }

    fn take(&mut self, item: Item, is_joined: bool, out: &mut Vec<Event>) -> Result<()> {
        match (item, &mut self.held, &mut self.decoder) {
            (Item::Heading(heading), ..) => {
                self.decoder.take().map_or(Ok(()), |mut decoder| decoder.finish(out))?;
                let due = if heading.is_delimited { 1 } else { ROWS };
                self.held = Some(Held { heading, items: Vec::new(), rows: 0, due, is_joined });
            }
            (item, Some(held), _) => {
                held.rows += usize::from(matches!(item, Item::Record(_)));
                held.items.push(item);
            }
            (Item::Remark(event), ..) => out.push(event),
            (Item::Record(record), _, Some(decoder)) => decoder.push(record, out)?,
            (Item::Restart, _, Some(decoder)) => decoder.restart(out)?,
            (_, None, None) => {}
        }
        Ok(())
    }

    /// Starts to join or to decode the `held` table, or goes on holding it while a doubt remains.
    fn settle(&mut self, mut held: Held, is_final: bool, out: &mut Vec<Event>) -> Result<()> {
        let records = held
            .items
            .iter()
            .filter_map(|item| if let Item::Record(it) = item { Some(it) } else { None });
        let is_reading = |cell: &str| is_measurement(cell) || cell.eq_ignore_ascii_case("nan");
        let mut rows: Vec<&Record> =
            records.clone().filter(|it| it.cells.iter().any(is_reading)).collect();
        if rows.is_empty() {
            rows.extend(records);
        }
        let first = &rows[..rows.len().min(ROWS)];
        let join =
            (!held.is_joined).then(|| Join::of(&held.heading, first, &self.options, self.is_file));
        if let Some(join) = join.flatten() {
            self.join = Some(join);
            return held.items.into_iter().try_for_each(|item| self.route(item, out));
        }
        if !rows.is_empty() {
            let line = held.heading.line.or(held.heading.is_delimited.then_some(rows[0].line));
            let locate = |error: Error| {
                line.iter().fold(error, |error, line| error.at(format_args!("line {line}")))
            };
            let inference =
                infer(&held.heading, &rows, self.is_file, &self.options).map_err(locate)?;
            if inference.wanted_rows > rows.len() && !is_final && !is_full(&held) {
                held.due = held.rows * if self.is_file { 4 } else { 2 };
                self.held = Some(held);
                return Ok(());
            }
            self.found.add([inference.schema.clone()]);
            self.decoder = Some(TableDecoder::new(
                inference,
                first,
                self.tags.clone(),
                self.is_file,
                &self.options,
                out,
            ));
        }
        held.items.into_iter().try_for_each(|item| self.take(item, held.is_joined, out))
    }

    fn end_table(&mut self, out: &mut Vec<Event>) -> Result<()> {
        while self.held.is_some() || self.join.is_some() {
            if let Some(mut join) = self.join.take() {
                let mut joined = Vec::new();
                join.finish(&mut joined);
                joined.into_iter().try_for_each(|item| self.take(item, true, out))?;
            }
            if let Some(held) = self.held.take() {
                self.settle(held, true, out)?;
            }
        }
        self.decoder.as_mut().map_or(Ok(()), |decoder| decoder.finish(out))
    }
}

fn is_full(held: &Held) -> bool {
    held.items.len() >= MAX_HELD_ITEMS || held.rows * held.heading.names.len() >= MAX_HELD_CELLS
}
