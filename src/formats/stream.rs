//! The two ends of every reader: bytes that may fail to come, and a sink that may have had enough.

use std::io;
use std::ops::ControlFlow;

use enose_stages::signal::Event;

use crate::{Error, ErrorKind};

/// Where a reader sends its events.
pub(super) type Sink<'a> = &'a mut dyn FnMut(Event) -> ControlFlow<()>;

/// Empties `events` into `sink`, and says whether the sink wants more.
pub(super) fn deliver(events: &mut Vec<Event>, sink: Sink) -> bool {
    events.drain(..).try_for_each(sink).is_continue()
}

/// A read that failed part of the way through a file. The caller adds the path.
pub(super) fn read_failure(cause: impl Into<io::Error>) -> Error {
    Error::new(ErrorKind::Io, format_args!("reading failed: {}", cause.into()))
}

/// Text from a file as a message may show it: in quotes, short, and with no control characters.
pub(super) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    let shown = text.chars().take(MAX_CHARS).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let more = if text.chars().nth(MAX_CHARS).is_some() { "..." } else { "" };
    format!("\"{}{more}\"", shown.collect::<String>())
}

/// Up to a dozen names, for a message.
pub(super) fn listed<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(12).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
