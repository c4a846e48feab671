//! The JSON files of Bosch's development kits and AI-Studio: `.bmerawdata` and `.bmespecimen`.

mod block;
mod columns;
mod header;
mod tags;

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufRead};

use enose_stages::signal::{Annotation, Event};

use block::{Block, Item};
use columns::{Columns, Row};
use header::Header;
pub(super) use header::Kind;
pub(super) use tags::Tags;

use super::clock::Counter;
use super::label::tidy_label;
use super::options::ReadOptions;
use super::steps::{Reading, StepLog, sensor_name};
use super::stream::{Sink, deliver, read_failure};
use crate::{Error, Result};

/// A specimen's rows are held, to be put in order of time. This many is four weeks of one sensor.
const MAX_SPECIMEN_ROWS: usize = 1 << 21;

/// Whether `start` opens a JSON object.
pub(super) fn recognises(start: &[u8]) -> bool {
    let inside = start.trim_ascii_start().strip_prefix(b"{").map(<[u8]>::trim_ascii_start);
    inside.is_some_and(|inside| matches!(inside.first(), None | Some(b'"' | b'}')))
}

/// Reads `input`; `again` opens it afresh, should its rows come before their description.
pub(super) fn read<R: BufRead, S: BufRead>(
    mut input: R,
    again: impl FnOnce() -> io::Result<S>,
    tags: Tags,
    options: &ReadOptions,
    sink: Sink,
) -> Result<Kind> {
    let mut header = Header::default();
    let walked = header.read(&mut input);
    let kind = match (header.kind, walked) {
        (Some(kind), _) if !header.columns.is_empty() => kind,
        (_, Err(cause)) if cause.is_io() => return Err(read_failure(cause)),
        (_, Err(cause)) if cause.is_eof() => {
            return Err(Error::data("the file is cut off before its first reading"));
        }
        (_, Err(cause)) => {
            return Err(Error::data(format_args!("this is damaged or foreign JSON: {cause}")));
        }
        (_, Ok(())) => return Err(not_a_recording(&header)),
    };
    if header.is_at_rows {
        read_rows(input, &header, tags, options, sink)?;
    } else {
        let mut input = again().map_err(read_failure)?;
        header.read(&mut input).map_err(read_failure)?;
        read_rows(input, &header, tags, options, sink)?;
    }
    Ok(kind)
}

fn not_a_recording(header: &Header) -> Error {
    Error::data(if header.kind.is_some() {
        "the file has rows but no \"dataColumns\" to say what they hold"
    } else if header.names_tags {
        "this file only names labels; give the .bmerawdata file beside it"
    } else if header.configures_a_board() {
        "this is a board's configuration and holds no readings; give a .bmerawdata file"
    } else {
        "this is JSON, but not a Bosch .bmerawdata or .bmespecimen file; save the data as CSV"
    })
}

fn read_rows(
    input: impl BufRead,
    header: &Header,
    tags: Tags,
    options: &ReadOptions,
    sink: Sink,
) -> Result<()> {
    let (columns, rig) = Columns::new(header, options)?;
    let mut block = Block::new(input, header.columns.len());
    let mut log = Log { steps: StepLog::new(rig), clock: Counter::default(), tags, tag: None };
    let out = &mut Vec::new();
    let is_specimen = header.kind == Some(Kind::Specimen);
    // A specimen's clock starts with its session, not with the board.
    log.steps.mark(Event::Start { heated_since_s: (!is_specimen).then_some(0.0) }, out);
    if let Some(label) = header.label.as_deref().map(tidy_label).filter(|l| !l.is_empty()) {
        log.steps.mark(Event::Annotation(Annotation::labelled(label)), out);
    }

    let mut by_sensor = BTreeMap::<u64, VecDeque<Row>>::new();
    let mut rows = 0;
    loop {
        let (item, unfinished) =
            block.next().map_err(|e| e.at(format_args!("row {}", rows + 1)))?;
        out.extend((0..unfinished).map(|_| Event::skipped("damaged row")));
        match item {
            Item::Row(cells) => match columns.row(&cells) {
                Ok(_) if is_specimen && rows >= MAX_SPECIMEN_ROWS => {
                    return Err(Error::data(format_args!(
                        "the specimen is past the limit of {MAX_SPECIMEN_ROWS} rows; give the \
                         .bmerawdata files that it came from"
                    )));
                }
                Ok(row) if is_specimen => by_sensor.entry(row.sensor).or_default().push_back(row),
                Ok(row) => log.push(row, out)?,
                Err(reason) => out.push(Event::skipped(reason)),
            },
            Item::Damaged => out.push(Event::skipped("damaged row")),
            Item::Cut { in_row } => {
                out.extend(in_row.then(|| Event::skipped("damaged row")));
                out.push(Event::Warning(format!(
                    "the file is cut off after row {rows}, as by a power loss; the rows up to \
                     there were read"
                )));
                break;
            }
            Item::End => break,
        }
        rows += 1;
        if !deliver(out, sink) {
            return Ok(());
        }
    }
    if rows == 0 {
        return Err(Error::data("the file describes a board but holds no readings"));
    }
    while let Some(row) = earliest(&mut by_sensor) {
        log.push(row, out)?;
        if !deliver(out, sink) {
            return Ok(());
        }
    }
    log.steps.finish(out)?;
    deliver(out, sink);
    Ok(())
}

/// Merges the sensors by time. Unlike a sort, this keeps each one's order across a reboot.
fn earliest(by_sensor: &mut BTreeMap<u64, VecDeque<Row>>) -> Option<Row> {
    let next_ms = |rows: &VecDeque<Row>| rows.front().and_then(|row| row.time_ms).unwrap_or(0.0);
    let waiting = by_sensor.values_mut().filter(|rows| !rows.is_empty());
    waiting.min_by(|a, b| next_ms(a).total_cmp(&next_ms(b)))?.pop_front()
}

struct Log {
    steps: StepLog,
    clock: Counter,
    tags: Tags,
    tag: Option<u64>,
}

impl Log {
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
