//! The rows of a Bosch JSON file.
//!
//! They are scanned bracket by bracket, not parsed as JSON, so that damage costs only the rows
//! that it hits and a file that a power cut left unclosed still reads.

use std::io::{BufRead, Read};

use crate::formats::stream::read_failure;
use crate::{Error, Result};

const MAX_ROW_BYTES: usize = 1 << 20;

/// What comes next in the block.
pub(super) enum Item<'a> {
    /// The cells of a row of the right width.
    Row(Vec<&'a [u8]>),
    Damaged,
    /// The file ended inside the block, perhaps inside a row.
    Cut {
        in_row: bool,
    },
    End,
}

pub(super) struct Block<R> {
    input: R,
    width: usize,
    chunk: Vec<u8>,
    /// Whether the block's own bracket is still to come.
    is_unopened: bool,
    /// A logger that was interrupted can leave more rows after the closing bracket.
    is_closed: bool,
}

impl<R: BufRead> Block<R> {
    /// `input` stands just after the block's key.
    pub(super) fn new(input: R, width: usize) -> Self {
        Self { input, width, chunk: Vec::new(), is_unopened: true, is_closed: false }
    }

    /// The next item, and how many unfinished rows came before it.
    pub(super) fn next(&mut self) -> Result<(Item<'_>, usize)> {
        let (start, unfinished) = loop {
            self.chunk.clear();
            let mut limited = self.input.by_ref().take(MAX_ROW_BYTES as u64);
            limited.read_until(b']', &mut self.chunk).map_err(read_failure)?;
            let brackets = count(&self.chunk, b'[');
            let rows = brackets.saturating_sub(usize::from(self.is_unopened));
            self.is_unopened &= brackets == 0;

            if self.chunk.last() != Some(&b']') {
                if self.chunk.len() < MAX_ROW_BYTES {
                    let cut = Item::Cut { in_row: rows > 0 };
                    return Ok((if self.is_closed { Item::End } else { cut }, 0));
                }
                // A power cut can leave any number of zeroed sectors.
                if self.is_closed || self.chunk.last() == Some(&0) {
                    continue;
                }
                return Err(Error::data(format_args!(
                    "a row is longer than the limit of {MAX_ROW_BYTES} bytes"
                )));
            }
            let Some(start) = self.chunk.iter().rposition(|&b| b == b'[').filter(|_| rows > 0)
            else {
                if self.is_closed || !self.chunk.iter().any(u8::is_ascii_digit) {
                    self.is_closed = true;
                    continue;
                }
                return Ok((Item::Damaged, 0));
            };
            if count(&self.chunk[start..], b',') + 1 == self.width
                && !self.chunk[start..].contains(&b'{')
            {
                self.is_closed = false;
                break (start, rows - 1);
            }
            if !self.is_closed {
                return Ok((Item::Damaged, rows - 1));
            }
        };
        let inside = &self.chunk[start + 1..self.chunk.len() - 1];
        Ok((Item::Row(inside.split(|&byte| byte == b',').collect()), unfinished))
    }
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().map(|&byte| usize::from(byte == wanted)).sum()
}

/// A cell as a number: `null` is NaN, and `true` and `false` are 1 and 0.
pub(super) fn number(cell: &[u8]) -> Option<f64> {
    match str::from_utf8(cell.trim_ascii()).ok()?.trim_matches('"') {
        "null" | "" => Some(f64::NAN),
        "true" => Some(1.0),
        "false" => Some(0.0),
        text => text.parse().ok(),
    }
}
