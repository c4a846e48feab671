//! Text, from a file or a port: step logs, sample logs and cycle tables.
//!
//! | Step | In → out |
//! |---|---|
//! | [`lex`] | lines → cells; a cell → a number, a unit or a name |
//! | [`layouts`] | lines → a heading and records |
//! | [`infer`] | the first records and the options → a schema, with a reason for each choice |
//! | [`decode`] | the schema and a record → events |
//!
//! Each step imports only from those above it, and [`reader`] drives the last two.

mod decode;
mod infer;
mod layouts;
mod lex;
mod reader;

use enose_stages::signal::Event;

pub(crate) use infer::reads_back;
use layouts::{Item, Layouts};
use lex::{ObjectJoiner, QuotedLineJoiner};
use reader::TableReader;

use super::decoder::Decoder;
use super::lines::{Line, Lines};
use super::location::Location;
use super::messages::quoted;
use super::options::ReadOptions;
use super::schema::{Shape, TableSchema};
use super::tags::Tags;
use crate::Result;

/// Turns the bytes of a text log into events, the same however the bytes are cut up.
pub(crate) struct TextDecoder {
    lines: Lines,
    quotes: QuotedLineJoiner,
    objects: ObjectJoiner,
    layouts: Layouts,
    reader: TableReader,
    is_file: bool,
    /// The text that ends each line's prefix, whether a line has had it, and the header's line,
    /// which need not.
    prefix: Option<String>,
    has_had_prefix: bool,
    header_line: Option<u64>,
    /// Whether the user is still to be told if no line has had it.
    expects_prefix: bool,
}

impl TextDecoder {
    /// For the text of `file`, beside which labels may be named, or for a part of one.
    pub(super) fn for_file(file: Option<&Location>, options: &ReadOptions) -> Self {
        Self::new(options, true, file.map(Tags::beside).unwrap_or_default())
    }

    pub(crate) fn for_port(options: &ReadOptions) -> Self {
        Self::new(options, false, Tags::default())
    }

    fn new(options: &ReadOptions, is_file: bool, tags: Tags) -> Self {
        let trained = options.trained.as_ref().and_then(|trained| trained.text.prefix.as_ref());
        Self {
            lines: Lines::default(),
            quotes: QuotedLineJoiner::default(),
            objects: ObjectJoiner::default(),
            layouts: Layouts::new(options, is_file),
            reader: TableReader::new(options, is_file, tags),
            is_file,
            prefix: options.prefix.as_ref().or(trained).filter(|it| !it.is_empty()).cloned(),
            has_had_prefix: false,
            header_line: options.header_line,
            expects_prefix: options.prefix.is_some(),
        }
    }

    /// Whether the bytes so far hold readings. The layout may take some more rows to come.
    pub(crate) fn is_recognised(&self) -> bool {
        self.layouts.is_recognised()
    }

    fn take_line(&mut self, mut line: Line, out: &mut Vec<Event>) -> Result<()> {
        match self.prefix.as_ref().map(|prefix| (prefix, line.text.split_once(prefix))) {
            Some((_, Some((_, rest)))) => {
                (line.text, self.has_had_prefix) = (rest.trim_matches(' ').to_owned(), true);
            }
            Some(_)
                if self.has_had_prefix
                    && !line.is_first
                    && self.header_line != Some(line.number) =>
            {
                return self.reader.push(vec![Item::skipped("line without the prefix")], out);
            }
            Some((prefix, _))
                if self.expects_prefix
                    && self.reader.schema().is_some()
                    && !self.has_had_prefix =>
            {
                self.expects_prefix = false;
                out.push(Event::Warning(format!(
                    "the first lines lack input.prefix, {}",
                    quoted(prefix)
                )));
            }
            _ => {}
        }
        // The Arduino IDE's serial monitor puts the time of day before each line.
        if line.text.get(12..16) == Some(" -> ") && line.text.get(2..3) == Some(":") {
            line.text.drain(..16);
        }
        let lines =
            self.quotes.push(line).into_iter().flat_map(|line| self.objects.push(line)).collect();
        self.read(lines, out)
    }

    fn read(&mut self, lines: Vec<Line>, out: &mut Vec<Event>) -> Result<()> {
        lines.into_iter().try_for_each(|line| {
            if self.is_file {
                line.within_limit().map_err(|error| line.locate(error))?;
            }
            let mut items = Vec::new();
            let outcome = self.layouts.push(line, &mut items);
            self.reader.push(items, out).and(outcome)
        })
    }
}

impl Decoder for TextDecoder {
    fn name(&self) -> &'static str {
        match self.reader.schema().map(|schema| schema.shape) {
            Some(Shape::Steps) => "step-log",
            Some(Shape::Cycles) => "cycle-table",
            Some(Shape::Samples) | None => "sample-log",
        }
    }

    /// Once the layout has been emitted, only a new header can make a port's decoder fail.
    fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<()> {
        self.lines.push(bytes).into_iter().try_for_each(|line| self.take_line(line, out))
    }

    /// Keeps the layout; the next reading follows an
    /// [`Event::Start`].
    fn interrupt(&mut self, out: &mut Vec<Event>) {
        let partial = self.quotes.flush().len()
            + self.objects.flush().len()
            + usize::from(self.lines.interrupt());
        out.extend((0..partial).map(|_| Event::skipped("partial line")));
    }

    fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        if let Some(line) = self.lines.finish() {
            self.take_line(line, out)?;
        }
        let mut lines: Vec<_> =
            self.quotes.flush().into_iter().flat_map(|line| self.objects.push(line)).collect();
        lines.extend(self.objects.flush());
        self.read(lines, out)?;
        let mut items = Vec::new();
        let outcome = self.layouts.finish(&mut items);
        self.reader.push(items, out).and(outcome)?;
        self.reader.finish(out)
    }

    fn tables(&self) -> Vec<TableSchema> {
        self.reader.found.tables.clone()
    }
}
