//! Lines into records of named cells. Each layout is a file, and [`Layouts`] tells them apart.

mod boards;
mod delimited;
mod header;
mod join;
mod libsvm;
mod lvm;
mod named;
mod nos;
mod probe;
mod record;

use std::mem;

use enose_stages::signal::Event;

use delimited::Delimited;
pub(super) use join::Join;
use named::{NameCounts, Named};
use probe::{LineShape, Probe, skipped_above};
use record::{Claim, Layout};
pub(super) use record::{Heading, Item, ROWS, Record};

use super::lex::{bare_row, comment, unframed};
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::Rule;
use crate::{Error, Result};

/// Gives a layout if a line, under the latest line of text, can only be of that layout.
type Detect = fn(&Line, &Line, &ReadOptions) -> Option<Box<dyn Layout>>;

/// The layouts that one line shows. Named values and other tables take several to show.
/// The last is held whole, so it is not looked for on a port.
const MARKED: [Detect; 4] = [lvm::detect, nos::detect, delimited::detect_series, libsvm::detect];

/// Those of them whose files open with a mark.
const INSTRUMENTS: &[Detect] = MARKED.split_at(2).0;

/// A file that has shown no table in this many lines has none.
const MAX_LINES_ABOVE: u64 = 10_000;

/// Repeats of a name that show named values.
const REPEATS: usize = 4;

/// Rows or repeats in a run that show that one layout has given way to another.
const TAKEOVER: usize = 8;

/// Finds the layout of some lines, and follows it until it gives way to another.
#[derive(Default)]
pub(super) struct Layouts {
    options: ReadOptions,
    /// A file is refused for faults that a port, which must carry on, only counts.
    is_file: bool,
    current: Option<Box<dyn Layout>>,
    /// The lines that no layout has claimed, and the names that they give values.
    probe: Probe,
    names: NameCounts,
    /// The latest line that could be a header.
    header: Line,
    /// Whether rows have had a prefix, a frame or brackets to remove, and whether the layout's do.
    is_wrapped: bool,
    unwraps: bool,
}

impl Layouts {
    pub fn new(options: &ReadOptions, is_file: bool) -> Self {
        Self { options: options.clone(), is_file, ..Self::default() }
    }

    /// Whether the lines so far hold readings. The heading may take some more lines to come.
    pub fn is_recognised(&self) -> bool {
        self.current.is_some() || self.probe.has_rows(3) || self.names.repeat(2)
    }

    pub fn push(&mut self, mut line: Line, out: &mut Vec<Item>) -> Result<()> {
        let bare = self.unwraps.then(|| self.unwrapped(&line.text)).flatten();
        let Some(layout) = &mut self.current else { return self.probe(line, out) };
        if let Some(row) = bare {
            line.text = row;
        }
        let before = out.len();
        let claim = layout.push(&line, out)?;
        // An instrument's file is known by its mark, wherever the user says that its data begin.
        let rows = out[before..].iter_mut().filter(|item| matches!(item, Item::Record(_)));
        if line.number < self.options.first_data_line() {
            rows.for_each(|row| *row = skipped_above(&line));
        }
        match claim {
            Claim::Own => self.skip_unclaimed(out),
            Claim::Foreign => self.probe(line, out)?,
            Claim::Header(text) => {
                self.current = None;
                self.probe(Line { text, ..line }, out)?;
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Vec<Item>) -> Result<()> {
        if self.current.as_ref().is_some_and(|it| it.preamble_lines() > 0) && self.probe.has_rows(3)
        {
            self.end_layout(out);
        }
        while self.current.is_none() && self.settle(true, out)? {}
        match &mut self.current {
            Some(layout) => layout.finish(out),
            None if self.is_file => return Err(self.probe.no_table(&self.options)),
            None => {}
        }
        self.skip_unclaimed(out);
        Ok(())
    }

    fn unwrapped(&self, text: &str) -> Option<String> {
        let header = &self.header.text;
        let framed = self.options.applies(Rule::Frames).then(|| unframed(text, header)).flatten();
        framed.or_else(|| bare_row(text, header))
    }

    /// Holds a line that no layout has claimed, and starts on whichever layout it completes.
    fn probe(&mut self, mut line: Line, out: &mut Vec<Item>) -> Result<()> {
        let (options, is_open) = (&self.options, self.current.is_none());
        if self.is_file && is_open && self.probe.count >= MAX_LINES_ABOVE {
            return Err(self.probe.no_table(options));
        }
        let detect = |detect: &Detect| detect(&line, &self.header, options);
        let is_instrument = || INSTRUMENTS.iter().any(|it| detect(it).is_some());
        if line.number < options.first_data_line()
            && (options.header_line.is_some() || !is_instrument())
        {
            self.hold_above(line, out);
            return Ok(());
        }
        let mut form = LineShape::of(&line.text, options);
        let is_plain =
            !options.applies(Rule::Decorations) && form.is_some_and(LineShape::is_mostly_numbers);
        let marked = &MARKED[..MARKED.len() - usize::from(!self.is_file)];
        if let Some(layout) = marked.iter().filter(|_| is_open).find_map(detect) {
            self.probe.push(line, None, out);
            return self.start(layout, out);
        }
        let is_table = is_plain || options.header_line.is_some_and(|line| line > 0);
        let entries =
            (!is_table).then(|| named::entries(&line.text, &self.header.text, options)).flatten();
        self.names.add(&line.text, entries.as_deref(), &self.header.text);
        if let Some(row) = self.unwrapped(&line.text).filter(|_| entries.is_none() && !is_plain) {
            form = LineShape::of(&row, options);
            (line.text, self.is_wrapped) = (row, true);
        }
        if form.is_none() && has_text(&line) && !named::has_json(&line.text) {
            self.header.clone_from(&line);
        }
        self.probe.push(line, form.filter(|_| entries.is_none()), out);

        if self.names.repeat(if is_open { REPEATS } else { TAKEOVER }) && !self.probe.has_rows(3) {
            self.end_layout(out);
            return self.start(Box::new(Named::new(self.names.header(), &self.options)), out);
        }
        if !is_open && self.probe.has_rows(TAKEOVER) {
            self.end_layout(out);
        }
        if self.current.is_none() {
            self.settle(false, out)?;
        }
        Ok(())
    }

    /// Holds a line that the user puts above the data, if it may be the header or its units.
    fn hold_above(&mut self, line: Line, out: &mut Vec<Item>) {
        match self.options.header_line {
            Some(0) => return out.push(skipped_above(&line)),
            Some(header) if !(header..=header + 1).contains(&line.number) => {
                return out.push(skipped_above(&line));
            }
            Some(header) if header != line.number => {}
            _ => self.header.clone_from(&line),
        }
        self.probe.push(line, None, out);
        self.probe.count = 0;
    }

    /// Starts on the table if the probe shows one, and says whether it did.
    fn settle(&mut self, is_final: bool, out: &mut Vec<Item>) -> Result<bool> {
        let Some(table) = self.probe.table(is_final, &self.options)? else { return Ok(false) };
        match &table.header_mismatch {
            Some((problem, true)) if self.is_file => return Err(Error::data(problem)),
            Some((problem, _)) => out.push(Item::Remark(Event::Warning(problem.clone()))),
            None => {}
        }
        let (above, rows): (Vec<_>, _) =
            self.take_unclaimed().partition(|line| line.number < table.first_line);
        let is_header = |line: &&Line| table.header.iter().any(|h| h.lines.contains(&line.number));
        out.extend(above.iter().filter(|line| !is_header(line)).map(skipped_above));
        (self.current, self.unwraps) =
            (Some(Box::new(Delimited::new(table)) as _), self.is_wrapped);
        rows.into_iter().try_for_each(|line| self.push(line, out)).map(|()| true)
    }

    /// Passes the lines so far, and those to come, through `layout`.
    fn start(&mut self, mut layout: Box<dyn Layout>, out: &mut Vec<Item>) -> Result<()> {
        for line in self.take_unclaimed() {
            if layout.push(&line, out)? != Claim::Own && line.text != self.header.text {
                out.push(skipped_above(&line));
            }
        }
        (self.current, self.unwraps) = (Some(layout), false);
        Ok(())
    }

    /// Leaves the layout. One too brief to have shown its columns was only a preamble.
    fn end_layout(&mut self, out: &mut Vec<Item>) {
        let Some(mut layout) = self.current.take() else { return };
        match layout.preamble_lines() {
            0 => layout.finish(out),
            lines => out.extend((0..lines).map(|_| Item::skipped("line before the first row"))),
        }
    }

    fn take_unclaimed(&mut self) -> impl Iterator<Item = Line> + use<> {
        self.names = NameCounts::default();
        mem::take(&mut self.probe).into_lines()
    }

    fn skip_unclaimed(&mut self, out: &mut Vec<Item>) {
        let is_between = self.current.is_some();
        out.extend(self.take_unclaimed().map(|line| {
            let is_text = is_between && has_text(&line);
            if is_text { Item::skipped("line of text") } else { skipped_above(&line) }
        }));
    }
}

fn has_text(line: &Line) -> bool {
    !line.text.trim().is_empty() && comment(&line.text).is_none()
}
