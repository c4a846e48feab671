//! Turns the rows of a Bosch JSON file into events.

use std::collections::{BTreeMap, VecDeque};

use enose_stages::signal::{Annotation, Event};

use super::block::{Block, Item};
use super::columns::{Columns, Row};
use super::header::{Header, Kind};
use crate::input::formats::clock::Counter;
use crate::input::formats::label::tidy_label;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::steps::{Reading, StepLog, sensor_name};
use crate::input::formats::tags::{Tags, is_default_name};
use crate::{Error, Result};

/// A specimen's rows are held, to be put in order of time. This many is four weeks of one sensor.
const MAX_SPECIMEN_ROWS: usize = 1 << 21;

pub(super) struct Rows {
    pub(super) is_specimen: bool,
    block: Block,
    columns: Columns,
    emitter: RowEmitter,
    /// A specimen's rows, which its file lists one sensor after another.
    by_sensor: BTreeMap<u64, VecDeque<Row>>,
    count: usize,
    /// The first error code, and whether any row has held a reading.
    error_code: Option<f64>,
    has_readings: bool,
}

impl Rows {
    pub(super) fn new(
        header: Header,
        tags: Tags,
        options: &ReadOptions,
        out: &mut Vec<Event>,
    ) -> Result<Self> {
        let is_specimen = header.kind == Some(Kind::Specimen);
        let (block, label) =
            (Block::new(header.columns.len()), header.label.as_deref().map(tidy_label));
        let (columns, spec) = Columns::new(header, options)?;
        let mut emitter =
            RowEmitter { steps: StepLog::new(spec), clock: Counter::default(), tags, tag: None };
        // A specimen's clock starts with its session, not with the board.
        emitter.steps.mark(Event::Start { heated_since_s: (!is_specimen).then_some(0.0) }, out);
        if let Some(label) = label.filter(|label| !label.is_empty() && !is_default_name(label)) {
            emitter.steps.mark(Event::Annotation(Annotation::labelled(label)), out);
        }
        Ok(Self {
            is_specimen,
            block,
            columns,
            emitter,
            by_sensor: BTreeMap::new(),
            count: 0,
            error_code: None,
            has_readings: false,
        })
    }

    pub(super) fn push(&mut self, mut bytes: &[u8], out: &mut Vec<Event>) -> Result<()> {
        while let Some((item, unfinished)) =
            self.block.next(&mut bytes).map_err(|e| e.at(format_args!("row {}", self.count + 1)))?
        {
            out.extend((0..unfinished).map(|_| Event::skipped("damaged row")));
            let row = match item {
                Item::Row(cells) => {
                    self.error_code = self.error_code.or_else(|| self.columns.error_code(&cells));
                    self.columns.row(&cells)
                }
                Item::Damaged => Err("damaged row"),
            };
            self.has_readings |= row.as_ref().is_ok_and(|row| row.reading.is_ok());
            match row {
                Ok(_) if self.is_specimen && self.count >= MAX_SPECIMEN_ROWS => {
                    return Err(Error::data(format_args!(
                        "the specimen is past the limit of {MAX_SPECIMEN_ROWS} rows; give the \
                         .bmerawdata files that it came from"
                    )));
                }
                Ok(row) if self.is_specimen => {
                    self.by_sensor.entry(row.sensor).or_default().push_back(row);
                }
                Ok(row) => self.emitter.push(row, out)?,
                Err(reason) => out.push(Event::skipped(reason)),
            }
            self.count += 1;
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        if self.count == 0 {
            return Err(Error::data("the file describes a board but holds no readings"));
        }
        if let Some(code) = self.error_code.filter(|_| !self.has_readings) {
            let rows = if self.count == 1 { "its one row has" } else { "its rows have" };
            let cause = match code {
                -10.0 => "the board could not talk to a sensor; check that each is seated",
                -9.0..=-6.0 | -1.0 => {
                    "the board could not use its .bmeconfig file; write that anew"
                }
                _ => "the board's firmware reported a fault; restart the board",
            };
            return Err(Error::data(format_args!(
                "no row holds a usable reading: {rows} error code {code}, which means that {cause}, and record again"
            )));
        }
        if !self.block.is_closed() {
            out.extend(self.block.is_mid_row().then(|| Event::skipped("damaged row")));
            out.push(Event::Warning(format!(
                "the file is cut off after row {}, as by a power loss; the rows up to there were read",
                self.count
            )));
        }
        while let Some(row) = earliest(&mut self.by_sensor) {
            self.emitter.push(row, out)?;
        }
        self.emitter.steps.finish(out)
    }
}

/// Merges the sensors by time. Unlike a sort, this keeps each one's order across a reboot.
fn earliest(by_sensor: &mut BTreeMap<u64, VecDeque<Row>>) -> Option<Row> {
    let next_ms = |rows: &VecDeque<Row>| rows.front().and_then(|row| row.time_ms).unwrap_or(0.0);
    let waiting = by_sensor.values_mut().filter(|rows| !rows.is_empty());
    waiting.min_by(|a, b| next_ms(a).total_cmp(&next_ms(b)))?.pop_front()
}

struct RowEmitter {
    steps: StepLog,
    clock: Counter,
    tags: Tags,
    tag: Option<u64>,
}

impl RowEmitter {
    fn push(&mut self, row: Row, out: &mut Vec<Event>) -> Result<()> {
        let sensor = sensor_name(row.sensor);
        let (step, values) = match row.reading {
            Ok(reading) => reading,
            Err(reason) => {
                self.steps.skip(&sensor, reason, out);
                return Ok(());
            }
        };
        if let Some(tag) = row.tag.filter(|&tag| self.tag != Some(tag)) {
            self.tag = Some(tag);
            let label = self.tags.label(tag, out);
            let annotation = label.map(Annotation::labelled).unwrap_or_default();
            self.steps.mark(Event::Annotation(annotation), out);
        }
        let time_s = row.time_ms.map(|ms| self.clock.unwrap(ms) / 1e3);
        self.steps.push(Reading { time_s, sensor, step, values }, out)
    }
}
