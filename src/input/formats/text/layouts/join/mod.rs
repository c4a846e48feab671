//! Tables with one reading a row, from several sensors, joined by time into a row a sample.
//!
//! The gas sensor with the most readings sets the times. An export may list one sensor after
//! another, so a file is held whole; a port is joined as its rows arrive.

mod places;
mod series;

use std::collections::HashMap;
use std::mem;

use csv::StringRecord;
use enose_stages::signal::{Event, MAX_CHANNELS};

use places::Places;
use series::{Point, Series};

use super::record::{Heading, Item, ROWS, Record};
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::messages::quoted;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::text::lex::Name;
use crate::{Error, Result};

/// The most readings that are held.
const MAX_HELD: usize = 1 << 22;

/// The columns of the joined table.
struct Columns {
    series: Vec<usize>,
    /// The series that sets the times, and half of its interval.
    reference: usize,
    tolerance: f64,
}

/// Whether a header's `names`, and a `row` under it, leave no doubt of this layout.
pub(super) fn is_series(names: &[String], row: &StringRecord, options: &ReadOptions) -> bool {
    Places::under_header(names, row, options).is_some()
}

pub(crate) struct Join {
    options: ReadOptions,
    places: Places,
    is_file: bool,
    series: Vec<Series>,
    index: HashMap<Vec<String>, usize>,
    columns: Option<Columns>,
    held: usize,
    has_warned: bool,
}

impl Join {
    /// Starts on a table, if its heading or its first `rows` show the layout.
    pub fn of(
        heading: &Heading,
        rows: &[&Record],
        options: &ReadOptions,
        is_file: bool,
    ) -> Option<Self> {
        let named = Places::under_header(&heading.names, &rows.first()?.cells, options);
        let places = named.or_else(|| Places::of_table(heading, rows, options))?;
        let (series, index, columns, held, has_warned) = Default::default();
        Some(Self {
            options: options.clone(),
            places,
            is_file,
            series,
            index,
            columns,
            held,
            has_warned,
        })
    }

    /// Goes on with `next`'s table, if that can be another part of the same export.
    pub fn take_over(&mut self, next: &mut Self) -> bool {
        let fits = next.places.annotations.len() == self.places.annotations.len();
        if fits {
            mem::swap(&mut self.places, &mut next.places);
        }
        fits
    }

    /// The series that a row belongs to.
    fn series_of(&mut self, cells: &StringRecord) -> Result<usize> {
        let key: Vec<_> = self.places.keys.iter().map(|&i| cells[i].to_string()).collect();
        if let Some(&index) = self.index.get(&key) {
            return Ok(index);
        }
        if self.series.len() == MAX_CHANNELS {
            return Err(too_many());
        }
        self.index.insert(key.clone(), self.series.len());
        self.series.push(Series { key, ..Series::default() });
        Ok(self.series.len() - 1)
    }

    /// The most telling cell of a series' key, with the others if it shares that.
    fn name(&self, series: &Series) -> String {
        let alike = || self.series.iter().filter(|other| other.key[0] == series.key[0]);
        let differs =
            |&at: &usize| at == 0 || alike().any(|other| other.key.get(at) != series.key.get(at));
        let mut parts: Vec<_> =
            (0..series.key.len()).filter(differs).map(|at| &*series.key[at]).collect();
        // Home Assistant's domain.
        if parts[0].get(..7).is_some_and(|domain| domain.eq_ignore_ascii_case("sensor.")) {
            parts[0] = &parts[0][7..];
        }
        let title = &self.places.names[self.places.value];
        match (self.places.has_plain_value(), self.series.len()) {
            (true, _) => parts.join(" "),
            (false, 1) => title.clone(),
            (false, _) => format!("{} {title}", parts.join(" ")),
        }
    }

    /// Settles the columns, and gives the heading.
    fn start(&self, out: &mut Vec<Item>) -> Option<Columns> {
        let series: Vec<_> =
            (0..self.series.len()).filter(|&i| self.series[i].numbers > 0).collect();
        let names: Vec<_> = series.iter().map(|&i| self.name(&self.series[i])).collect();
        let merit = |(index, name): &(&usize, &String)| {
            (Name::new(name).may_be_reading(&self.options), self.series[**index].numbers)
        };
        let (&reference, _) = series.iter().zip(&names).rev().max_by_key(merit)?;
        let context = [&self.places.time].into_iter().chain(&self.places.annotations);
        let heading = Heading::new(context.map(|&i| &self.places.names[i]).chain(&names));
        let guess = "each row is one sensor's reading, and the sensors are joined by time \
            (--set input.sensor_column=none)";
        out.extend([Item::Remark(Event::Guess(guess.to_owned())), Item::Heading(heading)]);
        Some(Columns { series, reference, tolerance: self.series[reference].interval / 2.0 })
    }

    /// Writes the rows that no reading after `now` could change; without a `now`, all of them.
    fn release(&mut self, now: Option<f64>, out: &mut Vec<Item>) {
        if self.columns.is_none() || self.is_file {
            self.series.iter_mut().for_each(Series::sort);
        }
        self.columns = self.columns.take().or_else(|| self.start(out));
        let Some(Columns { series, reference, tolerance }) = &self.columns else { return };
        let is_due = |point: &Point| now.is_none_or(|now| point.time + tolerance < now);
        while self.series[*reference].points.front().is_some_and(is_due)
            && let Some(point) = self.series[*reference].points.pop_front()
        {
            let mut cells: Vec<_> = point.context.split('\t').map(String::from).collect();
            for &index in series {
                let value = if index == *reference {
                    point.value.as_deref()
                } else {
                    self.series[index].at(point.time, *tolerance)
                };
                cells.push(value.unwrap_or("nan").to_owned());
            }
            out.push(Item::Record(Record::new(point.line, cells)));
        }
        if now.is_none() {
            self.series.iter_mut().for_each(|series| series.points.clear());
        }
        self.held = self.series.iter().map(|series| series.points.len()).sum();
    }

    /// Whether `time` shows that a board's clock has started again. Dated rows in a file may come
    /// in any order.
    fn is_restart(&self, series: &Series, time: f64, is_dated: bool) -> bool {
        let mut latest = series.points.iter().rev().map(|point| point.time);
        let (last, before) = (latest.next(), latest.next());
        Some(time) < last && (!self.is_file || !is_dated && before.is_some() && before < last)
    }

    pub fn push(&mut self, record: &Record, out: &mut Vec<Item>) -> Result<()> {
        let Record { line, cells, .. } = record;
        let Some(ticks) = places::time(&cells[self.places.time]) else {
            out.push(Item::skipped("line of text"));
            return Ok(());
        };
        let locate = |error: Error| error.at(format_args!("line {line}"));
        let index = self.series_of(cells).map_err(locate)?;
        let is_dated = timestamp_s(&cells[self.places.time]).is_some();
        let time = if is_dated { self.series[index].days.unwrap(ticks) } else { ticks };
        if self.is_restart(&self.series[index], time, is_dated) {
            self.release(None, out);
        }
        let point = Point::new(time, record, &self.places);
        if self.columns.as_ref().is_some_and(|columns| !columns.series.contains(&index)) {
            out.push(Item::skipped("row of an unexpected sensor"));
            if point.value.is_some() && !mem::replace(&mut self.has_warned, true) {
                out.push(Item::Remark(Event::Warning(format!(
                    "line {line}: {} first has a value after the columns were chosen, and is left out",
                    quoted(&self.series[index].key[0])
                ))));
            }
            return Ok(());
        }
        self.series[index].numbers += usize::from(point.value.is_some());
        self.series[index].points.push_back(point);
        self.held += 1;
        if self.held > MAX_HELD {
            return Err(locate(too_many()));
        }
        if !self.is_file && (self.columns.is_some() || self.series[index].points.len() > ROWS) {
            self.release(Some(time), out);
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Vec<Item>) {
        self.release(None, out);
    }
}

fn too_many() -> Error {
    Error::data(format_args!(
        "the rows to join by time are past the limit of {MAX_HELD} readings and {MAX_CHANNELS} \
         sensors; export a shorter period, or fewer sensors"
    ))
}
