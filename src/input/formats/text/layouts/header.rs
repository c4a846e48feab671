//! Finds the column names among the lines above a table.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::input::formats::clock::timestamp_s;
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Separator};
use crate::input::formats::text::lex::{
    Name, Topic, channel_and_point, comment, filled_width, is_among, is_number, is_unit, number,
    split,
};

pub(super) struct Header {
    /// Each column's name, with its unit if a second line gives one.
    pub names: Vec<String>,
    /// The names alone, by which a repeat of the header is known.
    pub cells: Vec<String>,
    /// The numbers of its lines.
    pub lines: Vec<u64>,
}

/// How many cells the rows have.
#[derive(Clone, Copy)]
pub(super) struct Width {
    /// Up to the last that is ever filled.
    pub filled: usize,
    /// With empty ones at the end.
    pub all: usize,
}

impl Header {
    /// The header of a table that has at least `width` columns.
    pub fn of(line: &Line, cells: &[Cow<str>], width: usize) -> Self {
        let kept = filled_width(cells).max(width);
        let cells: Vec<_> = cells.iter().take(kept).map(ToString::to_string).collect();
        Self { names: cells.clone(), cells, lines: vec![line.number] }
    }

    /// The header that the user says is in `line`, whether or not it fits the rows.
    pub fn given(line: &Line, separator: Separator, width: Width) -> Self {
        let text = comment(&line.text).unwrap_or(&line.text);
        let mut cells = split(unglued(text, separator, width.filled).unwrap_or(text), separator);
        cells.resize(width.all, "".into());
        Self::of(line, &cells, width.filled)
    }

    /// The header in `above`, which ends just before the first row.
    pub fn find(
        above: &[&Line],
        separator: Separator,
        width: Width,
        options: &ReadOptions,
    ) -> Option<Self> {
        let is_wary = options.applies(Rule::Preambles);
        let names_in = |line: &Line| {
            let text = comment(&line.text).unwrap_or(&line.text);
            let glued = unglued(text, separator, width.filled).filter(|_| is_wary);
            let cells = split(glued.unwrap_or(text), separator);
            let is_prose = comment(&line.text).is_some() && separator == Separator::Space;
            let fits = cells.len() >= width.filled && filled_width(&cells) <= width.all;
            let is_text =
                (is_prose && known_names(&cells) == 0) || (is_wary && is_banner(&cells, separator));
            (fits && are_names(&cells, width.filled) && !is_text)
                .then(|| Self::of(line, &cells, width.filled))
        };
        let (comments, plain): (Vec<&Line>, _) =
            above.iter().rev().partition(|line| comment(&line.text).is_some());
        let mut candidates: Vec<_> =
            plain.into_iter().chain(comments).filter_map(names_in).collect();
        // A row whose readings have mostly failed can pass for names, but real names come first.
        candidates.sort_by_key(|header| header.cells.iter().any(|cell| is_number(cell)));
        let mut candidates = candidates.into_iter();
        let mut header = candidates.next()?;
        // Rows of settings may stand between the names and their units.
        let is_near = |upper: &Self| {
            upper.lines[0] + 1 == header.lines[0]
                || (is_wary && upper.lines[0] < header.lines[0] && are_units(&header.cells))
        };
        let mut units_line = header.lines[0] + 1;
        if let Some(upper) = candidates.next().filter(is_near)
            && (are_units(&header.cells) || distinct(&header.cells) < distinct(&upper.cells))
        {
            (units_line, header) = (header.lines[0], upper);
        }
        header.take_units(above.iter().find(|line| line.number == units_line).copied(), separator);
        Some(header)
    }

    /// Adds the units in `line` to the names, if it is a row of units.
    pub fn take_units(&mut self, line: Option<&Line>, separator: Separator) {
        let units = line.map(|line| (line.number, split(&line.text, separator)));
        if let Some((number, units)) = units.filter(|(_, units)| are_units(units)) {
            self.lines.push(number);
            for (name, unit) in self.names.iter_mut().zip(units) {
                let joined = with_unit(name, &unit);
                if Name::new(&joined).topic() != Some(Topic::Room) {
                    *name = joined;
                }
            }
        }
    }
}

/// `name` with its `unit`, if that changes how the column is read. Any other unit would only make
/// a channel's name less stable.
pub(super) fn with_unit(name: &str, unit: &str) -> String {
    let unit = unit.trim_matches(['(', ')', '[', ']', '-']);
    let joined = format!("{name} ({unit})");
    let read = Name::new(&joined);
    let matters =
        read.ohms().is_some() || read.role().0 == Role::Time || read.topic() == Some(Topic::Room);
    if matters && !unit.is_empty() { joined } else { name.to_owned() }
}

/// The header of `width` names at the end of a row that a restart cut short, as in `312,11time,MQ2`.
pub(super) fn unglued(text: &str, separator: Separator, width: usize) -> Option<&str> {
    let at = text
        .find(char::is_alphabetic)
        .filter(|_| text.starts_with(|c: char| c.is_ascii_digit()))?;
    let (cut, cells) = (split(&text[..at], separator), split(&text[at..], separator));
    // A name such as `2-Butanol` begins with a digit too.
    let is_known = |name: Name| name.role().0 == Role::Time || name.names_part();
    let is_cut = cut.len() > 1 || cells.first().is_some_and(|first| is_known(Name::new(first)));
    let is_name =
        |cell: &Cow<str>| cell.contains(char::is_alphabetic) && number(cell, None).is_none();
    (width > 1 && cells.len() == width && cells.iter().all(is_name) && is_cut).then(|| &text[at..])
}

/// Whether these are the words of a title or a greeting, which only happen to be as many as the
/// columns.
fn is_banner(cells: &[Cow<str>], separator: Separator) -> bool {
    const WORDS: &str = "starting started ready initializing initialising initialized booting \
        connected logging version firmware hello welcome please the is";
    let is_rule = |word: &str| word.len() > 2 && word.chars().all(|c| "=~-*#+<>".contains(c));
    let is_prose =
        |cell: &Cow<str>| is_among(&cell.to_lowercase(), WORDS) || timestamp_s(cell).is_some();
    [cells.first(), cells.last()]
        .into_iter()
        .flatten()
        .flat_map(|cell| cell.split(' '))
        .any(is_rule)
        || cells.last().is_some_and(|last| last.ends_with('!') || last.ends_with("..."))
        || (separator == Separator::Space && cells.iter().any(is_prose))
}

/// How many cells are names that a reader would act on.
pub(super) fn known_names<T: AsRef<str>>(cells: &[T]) -> usize {
    let is_known = |cell: &&str| {
        let name = Name::new(cell);
        !name.key.is_empty()
            && (name.role().0 != Role::Channel
                || name.is_resistance()
                || channel_and_point(cell).is_some())
    };
    let texts = cells.iter().map(AsRef::as_ref).filter(|cell| !is_number(cell));
    texts.take(64).filter(is_known).count()
}

/// Whether a line that is mostly numbers is a header all the same, as wavenumbers after `label`.
pub(super) fn is_numeric_header(cells: &[Cow<str>]) -> bool {
    let heads = |cell: &Cow<str>| {
        matches!(Name::new(cell).role(), (Role::Label | Role::Recording, 0) | (Role::Time, _))
    };
    cells.iter().filter(|cell| !is_number(cell)).take(64).any(heads)
}

/// Whether `first` is the `0,1,2` that pandas writes for columns without names.
pub(super) fn is_pandas_header(first: &[Cow<str>], second: &[Cow<str>]) -> bool {
    let counted = &first[usize::from(first.first().is_some_and(|cell| cell.is_empty()))..];
    let is_reading = |value: f64| value.fract() != 0.0 || value > 2.0 * first.len() as f64;
    counted.len() >= 3
        && counted.iter().enumerate().all(|(index, cell)| *cell == index.to_string())
        && second.iter().filter_map(|cell| number(cell, None)).any(is_reading)
}

fn are_names(cells: &[Cow<str>], width: usize) -> bool {
    let named = cells.iter().filter(|cell| !cell.is_empty()).count();
    let numbers = cells.iter().filter(|cell| !cell.is_empty() && number(cell, None).is_some());
    let is_noise = cells.iter().any(|cell| cell.contains(|c: char| c.is_control() && c != '\t'));
    let is_full = named * 2 > width || (named > 0 && named + 1 == width && cells[0].is_empty());
    is_full && !is_noise && (numbers.count() * 3 <= width || is_numeric_header(cells))
}

fn are_units<T: AsRef<str>>(cells: &[T]) -> bool {
    let given = || cells.iter().map(AsRef::as_ref).filter(|cell| !cell.is_empty());
    given().filter(|cell| is_unit(cell)).count() * 2 > given().count()
}

fn distinct(cells: &[String]) -> usize {
    cells.iter().collect::<HashSet<_>>().len()
}
