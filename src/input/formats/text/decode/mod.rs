//! A schema and its records into events. It chooses no column.

mod failures;
mod row;
mod splices;
mod values;

use std::mem;

use csv::StringRecord;
use enose_stages::signal::{Annotation, Event};

use row::{AnnotationCells, Row, RowError, RowReader};
use splices::{TimeJumpFilter, has_lost_digits};
use values::Values;

use super::infer::{Array, Inference};
use super::layouts::Record;
use super::lex::{is_measurement, number};
use crate::Result;
use crate::input::formats::clock::{Counter, Days};
use crate::input::formats::label::{restore, tidy_label};
use crate::input::formats::messages::{not_utf8, quoted};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Shape, TableSchema, TimeUnit};
use crate::input::formats::steps::{Reading, StepLog};
use crate::input::formats::tags::Tags;

pub(super) struct TableDecoder {
    reader: RowReader,
    /// Present if the rows are heater steps.
    log: Option<StepLog>,
    tags: Tags,
    is_file: bool,
    /// Whether the clock counts from power-on.
    is_uptime: bool,
    /// Columns left out for holding one thing, until they hold another.
    constants: Vec<(usize, String)>,
    /// The values of the last sample or, at the start, of the second.
    neighbour: Vec<f32>,
    state: State,
}

/// What the rows so far have left behind.
#[derive(Default)]
struct State {
    time_jumps: TimeJumpFilter,
    counter: Counter,
    days: Days,
    marks: AnnotationCells,
    /// Whether the next row continues the one before.
    is_running: bool,
    last_s: Option<f64>,
    last_cells: StringRecord,
    /// The faults that the user has been told of.
    warned: Vec<&'static str>,
}

impl TableDecoder {
    /// For a table that starts with `rows`, which are still to be pushed.
    pub fn new(
        inference: Inference,
        rows: &[&Record],
        tags: Tags,
        is_file: bool,
        options: &ReadOptions,
        out: &mut Vec<Event>,
    ) -> Self {
        let Inference {
            schema,
            values,
            array,
            one_hot,
            constants,
            is_bosch,
            is_uptime,
            remarks,
            ..
        } = inference;
        out.extend(remarks);
        let log = match array {
            Array::Steps(spec) => Some(StepLog::new(spec)),
            Array::Whole(layout) => {
                out.push(Event::Layout(layout));
                None
            }
        };
        let mut values = Values::new(&schema, &values, rows, options);
        let neighbour =
            rows.get(1).and_then(|row| values.read(&row.cells, out).ok()).unwrap_or_default();
        let is_other = |&i: &usize| {
            !matches!(schema.columns[i].role, Role::Channel | Role::Ignored | Role::OneHot)
        };
        let others = (0..schema.columns.len()).filter(is_other).collect();
        let reader = RowReader { schema, values, others, one_hot, is_bosch };
        Self {
            reader,
            log,
            tags,
            is_file,
            is_uptime,
            constants,
            neighbour,
            state: State::default(),
        }
    }

    pub fn schema(&self) -> &TableSchema {
        &self.reader.schema
    }

    pub fn push(&mut self, record: Record, out: &mut Vec<Event>) -> Result<()> {
        match self.reader.read(&record, out) {
            Ok(row) => {
                self.check_constants(&record, out);
                return self.filter_row(row, record, out);
            }
            Err(_) if !record.cells.iter().any(is_measurement) => {
                out.push(Event::skipped("line of text"));
            }
            Err(RowError::NoSensor) => out.push(Event::skipped("row without a sensor")),
            Err(RowError::Flagged(reason, sensor)) => match &mut self.log {
                Some(log) => log.skip(&sensor, reason, out),
                None => out.push(Event::skipped(reason)),
            },
            Err(RowError::Unreadable(column)) => {
                let (cell, name) =
                    (quoted(&record.cells[column]), quoted(&self.schema().columns[column].name));
                out.push(Event::skipped("row with an unreadable cell"));
                let warning = format!(
                    "line {}: {cell} cannot be read as {name}; such lines are skipped",
                    record.line
                );
                self.warn("cell", &warning, out);
            }
        }
        Ok(())
    }

    /// The next record does not continue the one before.
    pub fn restart(&mut self, out: &mut Vec<Event>) -> Result<()> {
        self.release(None, out)?;
        self.state.is_running = false;
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        self.release(None, out)?;
        self.log.as_mut().map_or(Ok(()), |log| log.finish(out))
    }

    /// Warns, once, of a column that was left out for holding one thing and now holds another.
    fn check_constants(&mut self, record: &Record, out: &mut Vec<Event>) {
        let Record { line, cells, is_first, .. } = record;
        for (column, held) in
            self.constants.extract_if(.., |(i, held)| !is_first && cells[*i] != **held)
        {
            let (name, cell) =
                (quoted(&self.reader.schema.columns[column].name), quoted(&cells[column]));
            let (cause, role) =
                if held.is_empty() { ("was empty", "channel") } else { ("never changed", "label") };
            out.push(Event::Warning(format!(
                "line {line}: {name} holds {cell}, but is left out as it {cause} in the first rows; \
                 to use it, give --set input.roles.{}={role}",
                column + 1
            )));
        }
    }

    fn warn(&mut self, kind: &'static str, warning: &str, out: &mut Vec<Event>) {
        if !self.state.warned.contains(&kind) {
            self.state.warned.push(kind);
            out.push(Event::Warning(warning.to_owned()));
        }
    }

    /// Drops a row that parses, but is inconsistent with the rows next to it.
    fn filter_row(&mut self, row: Row, record: Record, out: &mut Vec<Event>) -> Result<()> {
        let RowReader { schema: TableSchema { shape, columns, time_unit, .. }, values, .. } =
            &self.reader;
        let is_cut_at = |column: usize| {
            let pair = |place: usize| Some((row.values[place], *self.neighbour.get(place)?));
            let pair = values.place_of(column).and_then(pair);
            *shape == Shape::Samples && pair.is_some_and(|(own, other)| has_lost_digits(own, other))
        };
        let texts = [&row.marks.label, &row.marks.recording];
        let garbled = texts.into_iter().find(|text| text.contains(char::REPLACEMENT_CHARACTER));
        let reason = if let Some(text) = garbled {
            if self.is_file {
                return Err(not_utf8("text", text).at(format_args!("line {}", record.line)));
            }
            "row with an unreadable cell"
        } else if (record.is_first && is_cut_at(0))
            || (record.is_unended && is_cut_at(columns.len() - 1))
        {
            "partial line"
        } else if *shape == Shape::Steps
            && row.ticks.is_some()
            && record.cells == self.state.last_cells
        {
            "repeated line"
        } else {
            let is_millis = self.is_uptime && *time_unit == Some(TimeUnit::Ms);
            self.state.last_cells = record.cells;
            if !is_millis {
                return self.emit(row, out);
            }
            self.release(row.ticks, out)?;
            return self.state.time_jumps.admit(row).map_or(Ok(()), |row| self.emit(row, out));
        };
        out.push(Event::skipped(reason));
        Ok(())
    }

    fn release(&mut self, next_ms: Option<f64>, out: &mut Vec<Event>) -> Result<()> {
        match self.state.time_jumps.release(next_ms) {
            Some(Ok(row)) => return self.emit(row, out),
            Some(Err(reason)) => out.push(Event::skipped(reason)),
            None => {}
        }
        Ok(())
    }

    fn emit(&mut self, row: Row, out: &mut Vec<Event>) -> Result<()> {
        let Row { line, ticks, sensor, step, values, marks } = row;
        let shape = self.schema().shape;
        let is_new_recording =
            marks.recording != self.state.marks.recording && shape != Shape::Cycles;
        let is_restarting = !mem::replace(&mut self.state.is_running, true) || is_new_recording;
        if is_restarting {
            self.mark(Event::Start { heated_since_s: self.is_uptime.then_some(0.0) }, out);
        }
        if marks != self.state.marks || (is_restarting && marks != AnnotationCells::default()) {
            let annotation = self.annotation(&marks, out);
            self.state.marks = marks;
            self.mark(Event::Annotation(annotation), out);
        }
        let time_s = ticks.map(|ticks| match self.reader.schema.time_unit {
            None => self.state.days.unwrap(ticks),
            Some(unit @ (TimeUnit::Us | TimeUnit::Ms)) => {
                unit.to_seconds(self.state.counter.unwrap(ticks))
            }
            Some(unit) => unit.to_seconds(ticks),
        });
        // The steps of interleaved sensors may be a little out of order, and a board may restart.
        let slack_s = match shape {
            Shape::Samples => 0.0,
            Shape::Steps if !self.is_uptime => 1.0,
            _ => f64::INFINITY,
        };
        if let Some((last_s, time_s)) = mem::replace(&mut self.state.last_s, time_s).zip(time_s)
            && last_s - time_s > slack_s
            && !is_restarting
            && let Some(clock) = self.schema().columns.iter().find(|it| it.role == Role::Time)
        {
            let name = quoted(&clock.name);
            let warning = format!(
                "line {line}: the clock {name} goes back, and no cycle spans that; if the rows do \
                 follow one another, ignore the clock with --set input.time_column=none"
            );
            self.warn("clock", &warning, out);
        }
        match &mut self.log {
            Some(log) => log.push(Reading { time_s, sensor, step, values }, out)?,
            None if shape == Shape::Cycles => {
                out.push(Event::Cycle { time_s, values });
            }
            None => {
                self.neighbour.clone_from(&values);
                out.push(Event::Sample { time_s, values });
            }
        }
        Ok(())
    }

    fn mark(&mut self, event: Event, out: &mut Vec<Event>) {
        match &mut self.log {
            Some(log) => log.mark(event, out),
            None => out.push(event),
        }
    }

    fn annotation(&mut self, marks: &AnnotationCells, out: &mut Vec<Event>) -> Annotation {
        let text = |cell: &str| Some(tidy_label(restore(cell))).filter(|text| !text.is_empty());
        let mut annotation = Annotation::default();
        annotation.label = text(&marks.label).or_else(|| self.tags.label(marks.tag?, out));
        annotation.recording = text(&marks.recording);

        let mark = self.schema().decimal;
        // The plus of an exponent does not join two parts.
        let parts = restore(&marks.concentration).replace("e+", "e").replace("E+", "e");
        let parts = parts.split('+').map(|part| number(part.trim(), mark).map(|n| n as f32));
        match parts.collect::<Option<Vec<_>>>() {
            Some(parts) if parts.iter().all(|part| part.is_finite()) => {
                annotation.concentrations = parts;
            }
            Some(_) => {}
            None => {
                let warning = format!(
                    "the concentration {} was not used; write a number, or one for each part of \
                     a mixture, as in 40+500",
                    quoted(&marks.concentration)
                );
                self.warn("concentration", &warning, out);
            }
        }
        annotation
    }
}
