//! Where a file is: on disk, or in an archive.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::Archive;

#[derive(Clone, Debug)]
pub(crate) struct Location {
    /// Inside the archive, if there is one.
    pub path: PathBuf,
    pub archive: Option<Arc<Archive>>,
}

impl Location {
    pub fn on_disk(path: &Path) -> Self {
        Self { path: path.to_owned(), archive: None }
    }

    /// Another file on the same disk or in the same archive.
    pub fn with_path(&self, path: PathBuf) -> Self {
        Self { path, archive: self.archive.clone() }
    }

    /// Its first `limit` bytes.
    pub fn open(&self, limit: u64) -> io::Result<impl Read + use<>> {
        let file = match &self.archive {
            Some(archive) => archive.unpack(&self.path, limit),
            None => File::open(&self.path),
        };
        Ok(file?.take(limit))
    }

    /// Whether there is a file, which unlike a pipe can be read twice.
    pub fn is_file(&self) -> bool {
        self.archive.as_ref().map_or_else(|| self.path.is_file(), |archive| archive.has(&self.path))
    }

    /// The paths of what else is in its folder.
    pub fn siblings(&self) -> Vec<PathBuf> {
        let folder = self.path.parent();
        if let Some(archive) = &self.archive {
            return archive
                .paths()
                .filter(|path| path.parent() == folder)
                .map(Path::to_owned)
                .collect();
        }
        let folder =
            folder.filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
    }
}
