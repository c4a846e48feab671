//! Joins the lines of a quoted cell that has line breaks in it, as spreadsheets write headers.

use std::mem;

use crate::input::formats::lines::Line;

/// The most lines that wait for a closing quote. A header may break once in each of its cells.
const MAX_LINES: usize = 64;

const MAX_BYTES: usize = 1 << 16;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

#[derive(Default)]
pub(crate) struct QuotedLineJoiner {
    open: Vec<Line>,
}

impl QuotedLineJoiner {
    /// The whole lines that `line` completes.
    pub fn push(&mut self, line: Line) -> Vec<Line> {
        let is_odd = line.text.bytes().filter(|&byte| byte == b'"').count() % 2 == 1;
        if self.open.is_empty() && !is_odd {
            return vec![line];
        }
        // Noise from a port has stray quotes, and must not swallow the readings between them.
        let is_noise =
            line.text.contains(|c: char| c == '\u{fffd}' || (c.is_control() && c != '\t'));
        let is_plausible =
            if self.open.is_empty() { opens(&line.text) } else { continues(&line.text) };
        let fits = self.open.len() < MAX_LINES && line.text.len() < MAX_BYTES && !line.is_overlong;
        self.open.push(line);
        if is_noise || !is_plausible || !fits {
            self.flush()
        } else if is_odd && self.open.len() > 1 {
            let whole = self.flush().into_iter().reduce(|mut whole, next| {
                whole.text = format!("{} {}", whole.text, next.text);
                whole
            });
            whole.into_iter().collect()
        } else {
            Vec::new()
        }
    }

    /// Gives up on a quote that has not closed.
    pub fn flush(&mut self) -> Vec<Line> {
        mem::take(&mut self.open)
    }
}

/// Whether the line's last lone quote starts a cell.
fn opens(text: &str) -> bool {
    let text = text.replace("\"\"", "");
    let before = text.rsplit_once('"').map(|(before, _)| before.trim_end_matches(' '));
    before.is_some_and(|before| before.is_empty() || before.ends_with(SEPARATORS))
}

/// Whether the line is more text of a cell, or its first lone quote ends one.
fn continues(text: &str) -> bool {
    match text.replace("\"\"", "").split_once('"') {
        Some((_, after)) => after.is_empty() || after.starts_with(SEPARATORS),
        None => text.bytes().filter(u8::is_ascii_digit).count() * 2 <= text.len(),
    }
}
