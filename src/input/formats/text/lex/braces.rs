//! Joins the lines of a JSON object that is printed over several.

use std::mem;

use crate::input::formats::lines::{Line, MAX_LINE_BYTES};

#[derive(Default)]
pub(crate) struct ObjectJoiner {
    open: Vec<Line>,
    bytes: usize,
    depth: isize,
}

impl ObjectJoiner {
    /// The whole lines that `line` completes.
    pub fn push(&mut self, line: Line) -> Vec<Line> {
        let mut whole = if self.is_continued_by(&line.text) { Vec::new() } else { self.flush() };
        let opens = || line.text.ends_with(['{', '[', ',']) && depth(&line.text) > 0;
        if self.open.is_empty() && !opens() {
            whole.push(line);
            return whole;
        }
        self.depth += depth(&line.text);
        self.bytes += line.text.len() + 1;
        self.open.push(line);
        if self.depth <= 0 || self.bytes > MAX_LINE_BYTES {
            let is_overlong = self.depth > 0;
            let parts = self.flush();
            let text = parts.iter().filter(|_| !is_overlong).map(|part| &*part.text).collect();
            whole.extend(parts.into_iter().next().map(|first| Line { text, is_overlong, ..first }));
        }
        whole
    }

    /// Gives up on an object that has not closed.
    pub fn flush(&mut self) -> Vec<Line> {
        mem::take(self).open
    }

    /// Whether JSON could go on like this. A cut object must not swallow the lines after it.
    fn is_continued_by(&self, text: &str) -> bool {
        let last = self.open.iter().rev().take(4).find(|line| !line.text.trim().is_empty());
        let text = text.trim_start();
        last.is_some_and(|last| {
            text.is_empty()
                || text.starts_with(['}', ']', ','])
                || last.text.ends_with(['{', '[', ',', ':'])
        })
    }
}

/// How many more braces `text` opens than it closes, outside strings.
fn depth(text: &str) -> isize {
    let (mut depth, mut is_quoted, mut is_escaped) = (0, false, false);
    for byte in text.bytes() {
        match byte {
            _ if mem::take(&mut is_escaped) => {}
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'{' if !is_quoted => depth += 1,
            b'}' if !is_quoted => depth -= 1,
            _ => {}
        }
    }
    depth
}
