//! The number, unit or mark of failure that some running text starts with.

use crate::input::formats::text::lex::{Unit, is_number, number};

pub(super) const SEPARATORS: [char; 4] = [',', ';', '|', '\t'];

/// A unit as written and as read, and what follows it.
pub(super) type FoundUnit<'a> = (&'a str, Unit, &'a str);

/// What follows the word for a failed reading that `text` starts with.
pub(super) fn failure(text: &str) -> Option<&str> {
    let end =
        text.find(|c: char| c.is_whitespace() || SEPARATORS.contains(&c)).unwrap_or(text.len());
    let (word, after) = text.split_at(end);
    let is_failure = word.contains(char::is_alphabetic)
        && (number(word, None).is_some_and(f64::is_nan) || word.eq_ignore_ascii_case("invalid"));
    is_failure.then(|| leading_unit(after, false).map_or(after, |(_, _, after)| after))
}

/// The number that `text` starts with, and what follows it.
pub(super) fn leading_number(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let digit_at = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let is_part = |at: usize| match bytes[at] {
        b'0'..=b'9' => true,
        b'.' => digit_at(at + 1),
        b',' => at > 0 && digit_at(at + 1),
        b'e' | b'E' => {
            at > 0 && (digit_at(at + 1) || digit_at(at + 2) && b"+-".contains(&bytes[at + 1]))
        }
        b'+' | b'-' => at == 0 || bytes[at - 1].eq_ignore_ascii_case(&b'e'),
        _ => false,
    };
    let run = &text[..(0..bytes.len().min(64)).take_while(|&at| is_part(at)).count()];
    let digits =
        if is_number(run) { run } else { run.split(',').next().filter(|d| is_number(d))? };
    // InfluxDB's line protocol ends an integer with `i`.
    let after = &text[digits.len()..];
    let unsuffixed =
        after.strip_prefix(['i', 'I']).filter(|rest| !rest.starts_with(char::is_alphabetic));
    let after = unsuffixed.unwrap_or(after);
    // A control character may stand where a digit was.
    let runs_on = after.starts_with(|c: char| c.is_alphanumeric() || c.is_control() && c != '\t');
    (!runs_on || leading_unit(after, false).is_some()).then_some((digits, after))
}

/// The unit that `text` starts with. With `may_be_name`, a single letter before a number is that
/// number's name instead.
pub(super) fn leading_unit(text: &str, may_be_name: bool) -> Option<FoundUnit<'_>> {
    let text = text.trim_start_matches([' ', '\u{a0}']);
    let (inside, closer) = text.strip_prefix(['(', '[']).map_or((text, 0), |inside| (inside, 1));
    let is_end = |c: char| c.is_whitespace() || SEPARATORS.contains(&c) || ":=)]".contains(c);
    let word = |text: &str| text.find(is_end).unwrap_or(text.len());
    let first = word(inside);
    // `k Ohm`, `deg C` and `% RH` are written with a space too.
    let second = inside[first..].strip_prefix(' ').map(|rest| first + 1 + word(rest));
    second.into_iter().chain([first]).find_map(|end| {
        let (written, after) =
            (inside[..end].trim_end_matches(['.', ' ']), inside.get(end + closer..)?);
        let next = after.trim_start_matches(' ');
        let is_letter = written.len() == 1 && written != "%";
        let is_name = (closer == 0 && next.starts_with([':', '=']))
            || (may_be_name && is_letter && next.starts_with(|c: char| c.is_ascii_digit()));
        Some((written, Unit::named(written).filter(|_| !is_name)?, after))
    })
}

pub(super) fn with_unit(digits: &str, unit: Option<FoundUnit>) -> String {
    unit.map_or_else(|| digits.to_owned(), |(written, ..)| format!("{digits} {written}"))
}
