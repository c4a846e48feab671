//! Cells and numbers as different tools and countries write them.

use std::borrow::Cow;

use enose_stages::signal::MAX_VALUES;

use crate::input::formats::schema::{DecimalMark, Separator};

/// The most cells in a row: a whole cycle, and the columns that describe it.
pub(crate) const MAX_CELLS: usize = MAX_VALUES + 64;

/// What programs and people write for a reading that failed, beside `nan` and `inf`.
const NO_READING: [&str; 12] =
    ["", "-", "--", "?", "ovf", "na", "n/a", "n.a.", "null", "none", "err", "error"];

/// What -1 becomes in an unsigned 32-bit variable.
pub(crate) const UNSIGNED_MINUS_ONE: f64 = 4_294_967_295.0;

/// What loggers and data sets write where they have no reading.
pub(crate) const SENTINELS: [f64; 14] = [
    -99.0, -99.9, -99.99, -127.0, -200.0, -999.0, -999.9, -9999.0, -32_768.0, -99_999.0, 9999.0,
    65_535.0, 99_999.0, 999_999.0,
];

pub(crate) type Cells<'a> = Vec<Cow<'a, str>>;

/// Splits a line into trimmed, unquoted cells, stopping one past [`MAX_CELLS`].
pub(crate) fn split(line: &str, separator: Separator) -> Cells<'_> {
    let ends: &[u8] = match separator {
        Separator::Tab => b"\t",
        Separator::Semicolon => b";",
        Separator::Comma => b",",
        Separator::Bar => b"|",
        Separator::Space => b" \t",
    };
    let padding: &[char] = if separator == Separator::Tab { &[' '] } else { &[' ', '\t'] };
    let end_of = |text: &str| text.bytes().position(|byte| ends.contains(&byte));
    let mut cells = Vec::new();
    let mut rest = line;
    while cells.len() <= MAX_CELLS {
        rest = rest.trim_start_matches(padding);
        if rest.is_empty() && separator == Separator::Space {
            break;
        }
        let closed = unquote(rest)
            .filter(|(_, after)| after[..end_of(after).unwrap_or(after.len())].trim().is_empty());
        let tail = closed.as_ref().map_or(rest, |(_, after)| after);
        let end = end_of(tail);
        cells.push(match closed {
            Some((cell, _)) => cell,
            None => tail[..end.unwrap_or(tail.len())].trim().into(),
        });
        let Some(end) = end else { break };
        rest = &tail[end + 1..];
    }
    cells
}

/// The quoted cell that `text` starts with, and what follows it.
fn unquote(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = text.strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let cell = inside[..end].trim();
    let cell = if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() };
    Some((cell, &inside[end + 1..]))
}

/// How many cells there are, not counting empty ones at the end.
pub(crate) fn filled_width(cells: &[Cow<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// A cell as a number: NaN if it marks a failed reading, `None` if it is something else.
///
/// While the decimal mark is unknown, `1.234` has a decimal point and `1,234` is not read.
pub(crate) fn number(cell: &str, mark: Option<DecimalMark>) -> Option<f64> {
    // Thousands are never grouped before an exponent, so a point there is always decimal.
    let allows_point = mark != Some(DecimalMark::Comma) || cell.contains(['e', 'E']);
    let plain = allows_point.then(|| cell.parse::<f64>().ok()).flatten();
    let number = plain.or_else(|| match mark {
        Some(mark) => with_mark(cell, mark),
        None => match (with_mark(cell, DecimalMark::Point), with_mark(cell, DecimalMark::Comma)) {
            (Some(point), Some(comma)) if point != comma && point.is_finite() => None,
            (point, comma) => point.or(comma),
        },
    });
    match number {
        Some(number) if number.is_finite() => Some(number),
        Some(_) => Some(f64::NAN),
        None => marks_failure(cell).then_some(f64::NAN),
    }
}

/// Whether a cell is a finite number under either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    let under = |mark| number(cell, Some(mark)).is_some_and(f64::is_finite);
    under(DecimalMark::Point) || under(DecimalMark::Comma)
}

/// Whether `number` is one that commonly marks a failure.
pub(crate) fn is_usual_mark(number: f64) -> bool {
    number == -1.0 || number == UNSIGNED_MINUS_ONE || SENTINELS.contains(&number)
}

/// A cell of a column of 0 and 1, or of `true` and `false`.
pub(crate) fn truth(cell: &str) -> Option<bool> {
    match number(cell, None) {
        Some(0.0) => Some(false),
        Some(1.0) => Some(true),
        _ => cell.to_lowercase().parse().ok(),
    }
}

fn marks_failure(cell: &str) -> bool {
    let is_spreadsheet_error = cell.starts_with('#') && cell.len() < 16;
    is_spreadsheet_error || NO_READING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Reads a number whose thousands may be grouped and whose characters may be typeset.
pub(super) fn with_mark(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let plain = |c: char| match c {
        '\u{2212}' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '\u{2019}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        c => c,
    };
    let text: String = cell.chars().map(plain).collect();
    let (whole, fraction) = text.split_once(decimal).map_or((&*text, None), |(w, f)| (w, Some(f)));
    if let Some((lead, groups)) = whole.trim_start_matches(['-', '+']).split_once([grouping, ' ']) {
        let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&lead.len()) && digits(lead) && !lead.starts_with('0');
        if !leads || !groups.split([grouping, ' ']).all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
    }
    let whole = whole.replace([grouping, ' '], "");
    fraction.map_or_else(|| whole.parse(), |fraction| format!("{whole}.{fraction}").parse()).ok()
}

/// A Bosch sensor's status register, printed in hexadecimal without a prefix or in decimal.
pub(crate) fn status(cell: &str) -> Option<u8> {
    const FLAGS: u8 = 0x80 | 0x20 | 0x10;
    let hex = u8::from_str_radix(cell.trim_start_matches("0x"), 16).ok();
    let decimal = || number(cell, None).filter(|n| (128.0..256.0).contains(n)).map(|n| n as u8);
    hex.or_else(decimal).filter(|status| status & !FLAGS == 0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn numbers_are_read_as_each_country_writes_them() {
        let (point, comma) = (Some(DecimalMark::Point), Some(DecimalMark::Comma));
        for (cell, mark, expected) in [
            ("1,234.5", point, Some(1234.5)),
            ("1.234,5", comma, Some(1234.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("\u{2212}2,5E+3", comma, Some(-2500.0)),
            ("１２.５", None, Some(12.5)),
            ("1.234", comma, Some(1234.0)),
            ("1.234e+03", comma, Some(1234.0)),
            ("0,123", None, Some(0.123)),
            ("1,234", None, None),
            ("12,5", point, None),
            ("12.5", comma, None),
            ("99010.39.73", point, None),
            ("12\u{0}4", point, None),
        ] {
            assert_eq!(number(cell, mark), expected, "{cell} under {mark:?}");
        }
        for cell in ["nan", "-inf", "ovf", "", "N/A", "#DIV/0!"] {
            assert!([None, point, comma].iter().all(|&m| number(cell, m).unwrap().is_nan()));
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn splitting_undoes_the_csv_crate(cells in prop::collection::vec("[a,\"é;]{0,4}", 2..6)) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record(&cells).unwrap();
            let line = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            prop_assert_eq!(split(line.trim_end(), Separator::Comma), cells);
        }
    }
}
