//! Pieces of the decoders' error messages.

use std::io;

use crate::{Error, ErrorKind};

/// How the guess that lists unused columns begins.
pub(crate) const LEFT_OUT: &str = "left out of the odour pattern";

/// A read that failed part of the way through a file. The caller adds the path.
pub(super) fn read_failure(cause: impl Into<io::Error>) -> Error {
    Error::wrap(ErrorKind::Io, cause.into()).at("reading failed")
}

/// Text from a file as a message may show it: in quotes, short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 40;
    let shown = text.chars().take(MAX_CHARS).map(|c| match c {
        '\t' => ' ',
        c if c.is_control() => '\u{fffd}',
        c => c,
    });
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

pub(super) fn not_utf8(what: &str, text: &str) -> Error {
    Error::data(format_args!(
        "the {what} {} is not UTF-8; give the file's encoding, such as \
         --set input.encoding=windows-1252 (or windows-1251, gbk, shift_jis, euc-kr)",
        quoted(text)
    ))
}
