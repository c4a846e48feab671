//! Finds the values in a line such as `Gas = 151.4 KOhms, TVOC 26 ppb, 41.3 %RH`.

use super::entry::{Entry, Field};
use super::tokens::{SEPARATORS, failure, leading_number, leading_unit, with_unit};
use crate::input::formats::schema::Role;
use crate::input::formats::text::lex::{Name, leading_timestamp};

const MAX_LINE_BYTES: usize = 1 << 16;

/// More text than this before a number is prose, and not its name.
const MAX_NAME_WORDS: usize = 6;
const MAX_NAME_BYTES: usize = 256;

const ASSIGNMENTS: [char; 3] = [':', '=', '>'];

/// How the numbers in a line came by their names.
#[derive(Default)]
struct Evidence {
    /// After `:` or `=`, or with a unit.
    marked: usize,
    /// After a word and a space, or a word and a separator. A table's row could look the same.
    spaced: usize,
    separated: usize,
    /// With neither name nor unit: where a time would stand, or elsewhere.
    times: usize,
    bare: usize,
    has_names: bool,
}

#[derive(Default)]
struct Scanner<'a> {
    text: &'a str,
    /// Where the text after the last value starts.
    start: usize,
    has_assignments: bool,
    entry: Entry,
    evidence: Evidence,
}

/// The values in `text`, if it is mostly named values. `has_time` says that a time came before it,
/// which could be the first cell of a row.
pub(super) fn parse(text: &str, has_time: bool) -> Option<Entry> {
    if text.len() > MAX_LINE_BYTES {
        return None;
    }
    if let Some(field) = quoted_name(text) {
        return Some(Entry { fields: vec![field], ..Entry::default() });
    }
    let is_assignment = |(at, _): (usize, &str)| {
        let start = text[..at].trim_end_matches(|c: char| c.is_ascii_digit() || c == ':').len();
        let is_in_time = at - start < 6 && leading_timestamp(&text[start..]).is_some();
        !is_in_time && leading_number(text[at + 1..].trim_start()).is_some()
    };
    let has_assignments = text.match_indices(ASSIGNMENTS).any(is_assignment);
    let mut scanner = Scanner { text, has_assignments, ..Scanner::default() };
    for (at, c) in text.char_indices() {
        if at >= scanner.start && !c.is_whitespace() && starts_token(&text[..at], c) {
            scanner.try_value(at)?;
        }
    }
    let Evidence { marked, spaced, separated, times, bare, has_names } = scanner.evidence;
    let words_after = text[scanner.start..].split_whitespace().count();
    let is_named = match (marked, spaced + separated) {
        _ if separated == 1 && !has_assignments => false,
        (0, weak) => times + bare == 0 && weak > usize::from(has_time) && words_after <= 2,
        _ => times + bare == 0 || (has_names && marked + spaced > bare),
    };
    is_named.then_some(scanner.entry)
}

/// A name in quotes, as in `'Name': Sending state 21.5 °C with 1 decimals of accuracy`.
fn quoted_name(text: &str) -> Option<Field> {
    let (name, rest) = text.strip_prefix('\'')?.split_once('\'')?;
    let rest =
        rest.trim_start().strip_prefix([':', '>', '-']).filter(|rest| !rest.contains('\''))?;
    let cell = rest.match_indices(' ').map(|(at, _)| &rest[at + 1..]).find_map(|rest| {
        let (digits, rest) = leading_number(rest).or_else(|| Some(("nan", failure(rest)?)))?;
        Some(with_unit(digits, leading_unit(rest, false)))
    })?;
    Some(Field::new(name, cell))
}

/// Whether a value could start with `first` after `before`. The 2 of `MQ-2` could not.
fn starts_token(before: &str, first: char) -> bool {
    let stem = before.strip_suffix(['-', '/', '#', '^']).filter(|_| first.is_ascii_digit());
    !stem.unwrap_or(before).ends_with(|c: char| c.is_alphanumeric() || "_.".contains(c))
}

impl Scanner<'_> {
    /// Takes the value at `at`, if one starts there. Gives `None` if the line turns out to be prose.
    fn try_value(&mut self, at: usize) -> Option<()> {
        let before = Some(&self.text[self.start..at]).filter(|b| b.len() <= MAX_NAME_BYTES)?;
        let rest = &self.text[at..];
        let is_assigned = before.trim_end().trim_end_matches(['"', '\'']).ends_with(ASSIGNMENTS);
        if is_assigned && let Some((cell, after)) = text_value(before, rest) {
            self.evidence.marked += usize::from(cell == "nan" || leading_timestamp(cell).is_some());
            self.add(name_in(before), cell.to_owned(), after);
            return Some(());
        }
        if let Some((time, after)) = leading_timestamp(rest) {
            self.evidence.times += 1;
            self.add(("", "time"), time.to_owned(), after);
            return Some(());
        }
        let Some((digits, after)) = leading_number(rest) else { return Some(()) };
        // SparkFun's `CO2[400]`.
        let is_bracketed =
            before.strip_suffix('[').is_some_and(|b| b.ends_with(char::is_alphanumeric));
        let closed = after.strip_prefix(']').unwrap_or(after);
        let names_next = closed.trim_start_matches([')', ' ', '"', '\'']).starts_with([':', '=']);
        let (scope, name) = name_in(before);
        let unit = leading_unit(closed, !name.is_empty() && !is_assigned);
        let is_time = unit.is_none() && (at == 0 || after.is_empty() && digits.len() >= 10);
        let is_marked = is_assigned || unit.is_some() || (is_bracketed && !self.has_assignments);
        let is_in_name = self.has_assignments && !is_marked && !is_time && !name.is_empty();
        if !is_assigned && (names_next || is_in_name) {
            return Some(());
        }
        if name.split_whitespace().count() > MAX_NAME_WORDS {
            return None;
        }
        let after = unit.map_or(closed, |(_, _, after)| after);
        let is_separated = !is_assigned && before.trim_end_matches(' ').ends_with(SEPARATORS);
        let evidence = &mut self.evidence;
        *match (name.is_empty(), is_marked) {
            (false, _) if is_separated => &mut evidence.separated,
            (_, true) => &mut evidence.marked,
            (false, false) => &mut evidence.spaced,
            (true, false) if is_time => &mut evidence.times,
            (true, false) => &mut evidence.bare,
        } += 1;
        evidence.has_names |= !name.is_empty();
        let name = match unit {
            _ if !name.is_empty() => name,
            // The same reading again, as in `GM102B: 312 = 1.01V`.
            _ if self.start > 0 && before.contains(['=', '(']) => {
                self.start = self.text.len() - after.len();
                return Some(());
            }
            Some((_, unit, _)) => unit.column_name(),
            None if is_time => "time",
            None => "value",
        };
        self.add((scope, name), with_unit(digits, unit), after);
        Some(())
    }

    fn add(&mut self, (scope, name): (&str, &str), cell: String, after: &str) {
        if self.entry.fields.is_empty() {
            scope.clone_into(&mut self.entry.scope);
        }
        self.entry.fields.push(Field::new(name, cell));
        self.start = self.text.len() - after.len();
    }
}

/// Any heading, and the name, at the end of `before`, as in `BME680: Gas =`.
fn name_in(before: &str) -> (&str, &str) {
    let text = before.trim_end_matches(|c: char| c.is_whitespace() || ":=>-[\"',;|".contains(c));
    let text = text.rsplit(SEPARATORS).next().unwrap_or(text);
    let (scope, name) =
        text.rsplit_once(':').or_else(|| text.rsplit_once(" - ")).unwrap_or(("", text));
    (scope.trim(), name.trim_start_matches(|c: char| !c.is_alphanumeric()))
}

/// A value that is no number, and what follows it: a time, a failure, or a word such as a label.
fn text_value<'a>(before: &str, rest: &'a str) -> Option<(&'a str, &'a str)> {
    if let Some(found) = leading_timestamp(rest).or_else(|| Some(("nan", failure(rest)?))) {
        return Some(found);
    }
    let up_to = |stops: &[char]| {
        rest.split_at(
            rest.find(|c| stops.contains(&c) || SEPARATORS.contains(&c)).unwrap_or(rest.len()),
        )
    };
    let (word, after) = up_to(&[' ', ':', '=']);
    if !word.starts_with(char::is_alphabetic) || after.trim_start().starts_with([':', '=']) {
        return None;
    }
    let (phrase, after_phrase) = up_to(&[]);
    match Name::new(name_in(before).1).role().0 {
        Role::Label | Role::Recording if !phrase.contains([':', '=']) => {
            Some((phrase.trim_end_matches(['"', '\'', ' ']), after_phrase))
        }
        Role::Label | Role::Recording => Some((word, after)),
        _ => {
            (before.trim_end().ends_with('=') || phrase.trim_end() == word).then_some((word, after))
        }
    }
}
