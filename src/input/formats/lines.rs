//! Cuts a stream of bytes into clean lines, the same however the bytes arrive.

use std::mem;

use crate::{Error, Result};

/// The longest line: room for the most values that a cycle may have, at 32 bytes each.
pub(super) const MAX_LINE_BYTES: usize = 8 << 20;

/// A line without its end, colour codes, or control characters at either side. Bytes that are not
/// UTF-8 have become U+FFFD.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Line {
    /// Counted from 1.
    pub(super) number: u64,
    pub(super) text: String,
    /// Whether it is the first since the stream began or broke.
    pub(super) is_first: bool,
    /// Whether the stream ended before the line did.
    pub(super) is_unended: bool,
    /// Whether it ran past the limit. It then has no text.
    pub(super) is_overlong: bool,
}

impl Line {
    pub(super) fn locate(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }

    pub(super) fn within_limit(&self) -> Result<()> {
        if self.is_overlong {
            let limit = MAX_LINE_BYTES >> 20;
            return Err(Error::data(format_args!("the line is past the limit of {limit} MiB")));
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub(super) struct Lines {
    partial: Vec<u8>,
    count: u64,
    has_begun: bool,
    is_after_cr: bool,
    /// Whether the current line has been reported as overlong, and is being passed over.
    is_discarding: bool,
}

impl Lines {
    /// The lines that `bytes` complete. LF, CR and CRLF each end a line.
    pub(super) fn push(&mut self, bytes: &[u8]) -> Vec<Line> {
        let mut lines = Vec::new();
        for piece in bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r') {
            let was_after_cr = mem::replace(&mut self.is_after_cr, piece.ends_with(b"\r"));
            if was_after_cr && piece == b"\n" {
                continue;
            }
            let body = piece.strip_suffix(b"\n").or_else(|| piece.strip_suffix(b"\r"));
            if !self.is_discarding {
                self.partial.extend_from_slice(body.unwrap_or(piece));
            }
            if self.partial.len() > MAX_LINE_BYTES {
                self.partial = Vec::new();
                self.is_discarding = true;
                lines.push(Line { is_overlong: true, ..self.take() });
            }
            if body.is_some() && !mem::take(&mut self.is_discarding) {
                lines.push(self.take());
            }
        }
        lines
    }

    /// Forgets the line in progress, and says whether there was one.
    pub(super) fn interrupt(&mut self) -> bool {
        let had_partial = !self.partial.is_empty();
        *self = Self { count: self.count + u64::from(had_partial), ..Self::default() };
        had_partial
    }

    /// The last line, if it had no end.
    pub(super) fn finish(&mut self) -> Option<Line> {
        (!self.partial.is_empty()).then(|| Line { is_unended: true, ..self.take() })
    }

    fn take(&mut self) -> Line {
        let text = clean(&String::from_utf8_lossy(&self.partial));
        self.partial.clear();
        self.count += 1;
        let is_first = !mem::replace(&mut self.has_begun, true);
        Line { number: self.count, text, is_first, ..Line::default() }
    }
}

/// A control character inside a line stays, as it may stand where a digit was.
fn clean(line: &str) -> String {
    let mut pieces = line.split("\x1b[");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let command = piece.trim_start_matches(|c: char| c.is_ascii_digit() || ";?".contains(c));
        text += command.strip_prefix(|c: char| c.is_ascii_alphabetic()).unwrap_or(command);
    }
    let is_padding = |c: char| c == ' ' || c == '\u{feff}' || (c.is_control() && c != '\t');
    match text.trim_matches(is_padding) {
        trimmed if trimmed.len() < text.len() => trimmed.to_owned(),
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_ends_one_line() {
        let mut lines = Lines::default();
        let mut all = lines.push(b"\xef\xbb\xbfa\r");
        all.extend(lines.push(b"\nb\r\x1b[1;32mc\x1b[0m\0\n\n1\x002"));
        all.extend(lines.finish());
        let texts: Vec<_> = all.iter().map(|line| line.text.as_str()).collect();
        assert_eq!(texts, ["a", "b", "c", "", "1\x002"]);
    }

    #[test]
    fn an_overlong_line_is_reported_once_and_before_it_ends() {
        let mut lines = Lines::default();
        let long = lines.push(&vec![b'1'; MAX_LINE_BYTES + 1]);
        assert!(matches!(long[..], [Line { is_overlong: true, .. }]));
        let next = lines.push(b"111\n2\n");
        assert!(matches!(&next[..], [Line { number: 2, text, .. }] if text == "2"));
    }
}
