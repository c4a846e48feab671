//! The libsvm format: `label index:value ...`, where a feature that is left out is zero.

use std::mem;

use enose_stages::signal::{Event, MAX_VALUES};

use super::record::{Claim, Heading, Item, Layout, Record};
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::text::lex::number;
use crate::{Error, Result};

/// The cells, zeros included, of the rows that are held back to find the highest index.
const MAX_HELD: usize = 1 << 20;

/// A date and `10:30` is no row, so it takes two features to show one.
pub(super) fn detect(line: &Line, _: &Line, _: &ReadOptions) -> Option<Box<dyn Layout>> {
    Row::parse(0, &line.text)
        .filter(|row| row.features.len() > 1)
        .map(|_| Box::<Libsvm>::default() as _)
}

struct Row {
    line: u64,
    label: String,
    /// The UCI drift data gives it after the label and a semicolon.
    concentration: String,
    features: Vec<(usize, String)>,
}

impl Row {
    fn parse(line: u64, text: &str) -> Option<Self> {
        let mut words = text.split('#').next()?.split_whitespace();
        let head = words.next().filter(|head| !head.contains([':', '=']))?;
        let (label, concentration) = head.split_once(';').unwrap_or((head, ""));
        let feature = |word: &str| {
            let (index, value) = word.split_once(':')?;
            number(value, None).filter(|_| !value.is_empty())?;
            Some((index.parse().ok()?, value.to_owned()))
        };
        let is_query = |word: &&str| word.get(..4).is_some_and(|w| w.eq_ignore_ascii_case("qid:"));
        let features: Vec<(usize, String)> =
            words.filter(|word| !is_query(word)).map(feature).collect::<Option<_>>()?;
        let (label, concentration) = (label.to_owned(), concentration.to_owned());
        (!features.is_empty() && features.is_sorted_by(|a, b| a.0 < b.0)).then_some(Self {
            line,
            label,
            concentration,
            features,
        })
    }
}

#[derive(Default)]
struct Libsvm {
    held: Vec<Row>,
    /// Whether the indices start at 0, and the highest of them.
    has_zero: bool,
    last_index: usize,
    has_header: bool,
}

impl Libsvm {
    fn release(&mut self, rows: &mut Vec<Item>) {
        let indices = usize::from(!self.has_zero)..=self.last_index;
        if !mem::replace(&mut self.has_header, true) {
            let features = indices.clone().map(|index| format!("feature {index}"));
            let names = ["label", "concentration"].map(String::from).into_iter().chain(features);
            let guess =
                "the lines are in the libsvm format, where a feature that is left out is zero";
            rows.extend([
                Item::Remark(Event::Guess(guess.to_owned())),
                Item::Heading(Heading::new(names)),
            ]);
        }
        for row in self.held.drain(..) {
            let mut given = row.features.iter().peekable();
            let values = (indices.clone()).map(|index| {
                given.next_if(|(own, _)| *own == index).map_or("0", |(_, value)| value)
            });
            let cells = [&*row.label, &row.concentration].into_iter().chain(values);
            rows.push(Item::Record(Record::new(row.line, cells)));
        }
    }
}

impl Layout for Libsvm {
    fn push(&mut self, line: &Line, rows: &mut Vec<Item>) -> Result<Claim> {
        let Some(row) = Row::parse(line.number, &line.text) else { return Ok(Claim::Foreign) };
        let (has_zero, last) = (row.features[0].0 == 0, row.features[row.features.len() - 1].0);
        if last >= MAX_VALUES {
            return Err(line.locate(Error::data(format_args!(
                "feature {last} is past the limit of {MAX_VALUES} values a cycle"
            ))));
        }
        if self.has_header && (last > self.last_index || has_zero && !self.has_zero) {
            return Err(line.locate(Error::data(
                "this row has a feature that the first rows lack; write it in the first row too, \
                 as 0 if need be",
            )));
        }
        self.has_zero |= has_zero;
        self.last_index = self.last_index.max(last);
        self.held.push(row);
        if self.has_header || self.held.len() * (self.last_index + 1) > MAX_HELD {
            self.release(rows);
        }
        Ok(Claim::Own)
    }

    fn finish(&mut self, rows: &mut Vec<Item>) {
        self.release(rows);
    }
}
