//! Zip archives, which are unpacked to be read as folders.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use zip::ZipArchive;
use zip::read::ZipFile;

use super::companion::is_companion;
use crate::{Error, Result};

pub(super) const MAGIC: &[u8; 4] = b"PK\x03\x04";

const MAX_BYTES: u64 = 2 << 30;
const MAX_FILES: usize = 100_000;

/// An archive's files, which are deleted when this is dropped.
pub(crate) struct Unpacked(TempDir);

impl Unpacked {
    /// Unpacks the file at `path`, if it is a zip archive and not a workbook.
    pub(crate) fn new(path: &Path) -> Result<Option<Self>> {
        // Looking into a pipe would use up its first bytes.
        let Some(mut file) = path.is_file().then(|| File::open(path).ok()).flatten() else {
            return Ok(None);
        };
        let mut magic = [0; 4];
        if file.read_exact(&mut magic).is_err() || magic != *MAGIC {
            return Ok(None);
        }
        let mut archive = open(BufReader::new(file))?;
        if is_workbook(&archive) {
            return Ok(None);
        }
        let folder = tempfile::tempdir().map_err(|cause| Error::io("unpack", path, cause))?;
        copy_files(&mut archive, MAX_BYTES, |entry| {
            // A name that leads out of the folder has none here.
            let Some(name) = entry.enclosed_name().filter(|name| !name.starts_with("__MACOSX"))
            else {
                return Ok(Box::new(io::sink()));
            };
            let target = folder.path().join(name);
            target.parent().map_or(Ok(()), fs::create_dir_all)?;
            Ok(Box::new(File::create(target)?))
        })?;
        Ok(Some(Self(folder)))
    }

    /// The folder that was archived: inside the one that holds everything, if there is one.
    pub(crate) fn root(&self) -> PathBuf {
        let entries = fs::read_dir(self.0.path()).into_iter().flatten().flatten();
        let mut paths = entries.map(|entry| entry.path()).filter(|path| !is_companion(path));
        match (paths.next(), paths.next()) {
            (Some(only), None) if only.is_dir() => only,
            _ => self.0.path().to_owned(),
        }
    }
}

pub(super) fn open<R: Read + Seek>(bytes: R) -> Result<ZipArchive<R>> {
    ZipArchive::new(bytes).map_err(damaged)
}

pub(super) fn is_workbook<R: Read + Seek>(archive: &ZipArchive<R>) -> bool {
    let has = |name| archive.index_for_name(name).is_some();
    has("xl/workbook.xml") || has("xl/workbook.bin") || (has("mimetype") && has("content.xml"))
}

/// Copies each file to its `destination`, up to `limit` bytes in all, whatever sizes are declared.
pub(super) fn copy_files<R: Read + Seek>(
    archive: &mut ZipArchive<R>,
    limit: u64,
    mut destination: impl FnMut(&ZipFile<'_, R>) -> io::Result<Box<dyn Write>>,
) -> Result<()> {
    let too_large = || {
        Error::data(format_args!(
            "this unpacks past the limit of {} MiB or {MAX_FILES} files; unpack it yourself, or \
             save a workbook's sheet as CSV",
            limit >> 20
        ))
    };
    if archive.len() > MAX_FILES
        || archive.decompressed_size().is_some_and(|size| size > limit.into())
    {
        return Err(too_large());
    }
    let mut room = limit;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        if entry.is_file() {
            let mut target = destination(&entry).map_err(damaged)?;
            let copied = io::copy(&mut entry.take(room + 1), &mut target).map_err(damaged)?;
            room = room.checked_sub(copied).ok_or_else(too_large)?;
        }
    }
    Ok(())
}

fn damaged(cause: impl Display) -> Error {
    Error::data(format_args!(
        "this workbook or zip archive cannot be unpacked ({cause}); copy it again, or unpack it yourself"
    ))
}
