//! Standard output and standard error, neither of which may panic when it is closed.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use serde::Serialize;

use crate::{Error, ErrorKind, Result};

#[derive(clap::Args, Clone, Copy)]
pub(super) struct JsonFlag {
    /// Prints JSON even on a terminal
    #[arg(long)]
    json: bool,
}

impl JsonFlag {
    /// Whether results are for programs, and not for a person at a terminal.
    pub fn is_json(self) -> bool {
        self.json || !io::stdout().is_terminal()
    }

    /// Prints a result as JSON, or as `for_people` words it.
    pub fn print<T: Serialize>(
        self,
        result: &T,
        for_people: impl FnOnce(&T) -> String,
    ) -> Result<()> {
        if self.is_json() {
            print(format_args!("{}\n", serde_json::to_string(result).map_err(Error::data)?))
        } else {
            print(for_people(result))
        }
    }
}

/// Writes to standard output, where a reader that has gone is no error.
pub(super) fn print(text: impl Display) -> Result<()> {
    try_print(text).map(drop)
}

/// Writes to standard output at once, and says whether anyone is still reading it.
pub(super) fn try_print(text: impl Display) -> Result<bool> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(true),
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(cause) => {
            Err(Error::new(ErrorKind::Io, format_args!("cannot write the results: {cause}")))
        }
    }
}

/// Writes a line to standard error.
pub(super) fn tell(line: impl Display) {
    io::stderr().write_all(format!("{line}\n").as_bytes()).ok();
}
