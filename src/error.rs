//! The crate's one error type.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use enose_stages::segmenter::Mismatch;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what to do about it, in words meant for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or the configuration is wrong.
    Usage,
    /// The data is damaged, foreign, ambiguous, or not what the model was trained on.
    Data,
    /// A file, port or socket could not be used.
    Io,
    /// A stage panicked.
    Panic,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    /// A failure to `action` (`read`, `write`) the file at `path`.
    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        let advice = match cause.kind() {
            io::ErrorKind::NotFound => "; check the path",
            io::ErrorKind::PermissionDenied => "; check its permissions",
            io::ErrorKind::StorageFull => "; free some space",
            _ => "",
        };
        Self::new(
            ErrorKind::Io,
            format_args!("cannot {action} {}: {cause}{advice}", path.display()),
        )
    }

    /// Data that a model refuses.
    pub(crate) fn other_array(mismatch: &Mismatch) -> Self {
        Self::data(format_args!(
            "the model is for another array: here {mismatch} as in training; \
             use that array and its configuration, or train a model on this one"
        ))
    }

    /// Says where it happened: a file, a port, a line or a stage.
    #[must_use]
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {}", self.message))
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
