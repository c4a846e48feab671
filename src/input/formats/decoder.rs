//! What every format implements, for files and ports alike.

use enose_stages::signal::Event;

use super::location::Location;
use super::options::ReadOptions;
use super::schema::TableSchema;
use crate::Result;

/// Turns one stream's bytes into events, with the same result however the bytes are chunked.
///
/// The first event that is not a remark must be an [`Event::Layout`]. Input that gives no reading
/// is counted with [`Event::Skipped`]. Events added before an error are still delivered, and the
/// caller puts the file or port in front of the error's message.
pub(crate) trait Decoder: Send {
    /// The format's name, as `inspect` shows it.
    fn name(&self) -> &'static str;

    /// Adds the events that `bytes` complete to `out`.
    fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<()>;

    /// The stream has ended: adds whatever was held back to `out`.
    fn finish(&mut self, out: &mut Vec<Event>) -> Result<()>;

    /// A port was lost, and may come back: drops and counts any partial input.
    fn interrupt(&mut self, _out: &mut Vec<Event>) {}

    /// The schemas of the tables of text that it has read.
    fn tables(&self) -> Vec<TableSchema> {
        Vec::new()
    }

    /// Whether a file's bytes are converted to UTF-8 before they are pushed.
    fn is_text(&self) -> bool {
        true
    }
}

/// The start of a stream, from which its format is told.
pub(crate) struct Head<'a> {
    /// A file's first few kilobytes, or what a port has sent lately.
    pub bytes: &'a [u8],
    /// The same, converted to UTF-8 if the encoding is marked or given.
    pub text: &'a [u8],
    /// The file, or `None` for a port.
    pub file: Option<&'a Location>,
    /// What the user has said about the stream.
    pub options: &'a ReadOptions,
}
