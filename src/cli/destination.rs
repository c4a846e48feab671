//! Creates output files, refusing to overwrite data that cannot be regenerated.

use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use crate::input::formats::{self, ReadOptions};
use crate::storage::atomic::AtomicFile;
use crate::storage::{model_file, recording};
use crate::{Error, Event, Input, Result};

/// What a command writes. Each may replace an earlier one of its own kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OutputKind {
    Model,
    Table,
    Report,
}

impl OutputKind {
    /// Starts the file at `path`, unless that would destroy an input, a recording or a model.
    pub fn create<'a>(self, path: &'a Path, inputs: &[Input]) -> Result<AtomicFile<'a>> {
        let occupant =
            path.canonicalize().ok().filter(|target| target.is_file()).and_then(|target| {
                let holds = |input: &Input| {
                    let listed =
                        input.listed(&ReadOptions::default()).ok().flatten().unwrap_or_default();
                    let mut paths =
                        listed.iter().chain([input]).flat_map(|own| own.path().canonicalize());
                    paths.any(|path| target.starts_with(path))
                };
                match &magic(&target) {
                    model_file::MAGIC => (self != Self::Model).then_some("a model"),
                    b"<!doctyp" if self == Self::Report => None,
                    _ if inputs.iter().any(holds) => Some("one of the inputs"),
                    recording::MAGIC => Some("a recording"),
                    // The start of the header that `export` writes, with or without a byte-order mark.
                    b"recordin" | b"\xef\xbb\xbfrecor" if self == Self::Table => None,
                    _ => gives_a_reading(&target).then_some("a recording"),
                }
            });
        match occupant {
            None => AtomicFile::create(path),
            Some(occupant) => Err(Error::usage(format_args!(
                "{} is {occupant}, and would be lost; choose another name",
                path.display()
            ))),
        }
    }
}

fn gives_a_reading(path: &Path) -> bool {
    let mut found = false;
    let mut find = |event: Event| {
        found = event.is_reading();
        if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    formats::read(path, &ReadOptions::default(), &mut find).ok();
    found
}

fn magic(path: &Path) -> [u8; 8] {
    let mut magic = [0; 8];
    File::open(path).and_then(|mut file| file.read_exact(&mut magic)).ok();
    magic
}
