//! The files under a path: itself, or those in a folder or a zip archive.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::{DirEntry, WalkDir};

use super::formats::archive::Archive;
use super::formats::{Location, ReadOptions, is_companion, tidy_label};
use super::manifest::is_manifest;
use crate::{Error, Result};

/// The most archives that stay open between the rows of a manifest.
const MAX_OPEN: usize = 64;

pub(super) struct Members {
    /// In order of name.
    pub files: Vec<Member>,
    /// Whether they are those of a folder or an archive.
    pub is_folder: bool,
}

/// One file.
#[derive(Clone)]
pub(super) struct Member {
    pub location: Location,
    /// Its path as the user knows it, which differs inside an archive.
    pub shown: PathBuf,
    /// The name of its sub-folder.
    pub label: Option<String>,
}

/// Finds the files under paths, and lists each archive only once.
#[derive(Default)]
pub(super) struct Finder {
    archives: HashMap<PathBuf, Vec<Member>>,
    /// What the user is still to be told.
    pub warnings: Vec<String>,
}

impl Finder {
    /// The files under `path`, which may lead into an archive.
    pub fn find(&mut self, path: &Path, options: &ReadOptions) -> Result<Members> {
        if let Some(archive) = path.ancestors().skip(1).find(|parent| parent.is_file()) {
            // A folder that holds everything may be named or left out.
            let inside = path.strip_prefix(archive).unwrap_or(path);
            let all =
                self.archived(archive, options).map_err(|error| error.at(archive.display()))?;
            let is_under = |file: &&Member| {
                file.shown.starts_with(path) || file.location.path.starts_with(inside)
            };
            let files: Vec<_> = all.into_iter().flatten().filter(is_under).cloned().collect();
            let Some(first) = files.first() else {
                let advice = format!(
                    "{} has no recording at {}; check the path",
                    archive.display(),
                    inside.display()
                );
                return Err(Error::new(crate::ErrorKind::Io, advice));
            };
            return Ok(Members {
                is_folder: first.shown != path && first.location.path != inside,
                files,
            });
        }
        let is_folder = path.is_dir();
        let whole = || {
            vec![Member { location: Location::on_disk(path), shown: path.to_owned(), label: None }]
        };
        let mut members = Members { files: Vec::new(), is_folder };
        for file in if is_folder { in_folder(path, options)? } else { whole() } {
            match self.archived(&file.shown, options) {
                Ok(Some(files)) => {
                    let relabel = |own: &Member| Member {
                        label: file.label.clone().or(own.label.clone()),
                        ..own.clone()
                    };
                    members.files.extend(files.iter().map(relabel));
                    members.is_folder = true;
                }
                Err(error) if !is_folder => return Err(error.at(file.shown.display())),
                // In a folder, an archive that will not open is passed over when it is read.
                Ok(None) | Err(_) => members.files.push(file),
            }
        }
        if members.files.is_empty() {
            return Err(Error::data("this folder holds no recordings").at(path.display()));
        }
        Ok(members)
    }

    /// The files in the archive at `path`, if it is one.
    fn archived(&mut self, path: &Path, options: &ReadOptions) -> Result<Option<&Vec<Member>>> {
        if !self.archives.contains_key(path) {
            let Some(archive) = Archive::open(path, options.known_encoding())? else {
                return Ok(None);
            };
            self.warnings.extend(archive.guessed_encoding.map(|encoding| {
                format!(
                    "{}: the names in it are not UTF-8, and are read as {encoding}; if they look \
                     wrong, give --set input.encoding=NAME",
                    path.display()
                )
            }));
            if self.archives.len() == MAX_OPEN {
                self.archives.clear();
            }
            self.archives.insert(path.to_owned(), in_archive(&Arc::new(archive), path, options));
        }
        Ok(self.archives.get(path))
    }
}

fn is_hidden(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// The file at `location`, whose path is `inside` the folder that the user knows as `folder`.
fn member(location: Location, folder: &Path, inside: &Path) -> Member {
    let first = inside.parent().and_then(|parent| parent.iter().next());
    Member {
        location,
        shown: folder.join(inside),
        label: first.map(|name| tidy_label(&name.to_string_lossy())),
    }
}

fn in_folder(folder: &Path, options: &ReadOptions) -> Result<Vec<Member>> {
    let mut files = Vec::new();
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    for entry in
        walk.filter_entry(|entry: &DirEntry| entry.depth() == 0 || !is_hidden(entry.file_name()))
    {
        let entry = entry.map_err(|cause| Error::io("read", folder, cause.into()))?;
        let file = Location::on_disk(entry.path());
        if entry.file_type().is_file() && !is_companion(&file) && !is_manifest(&file, options) {
            files.push(member(
                file,
                folder,
                entry.path().strip_prefix(folder).unwrap_or(entry.path()),
            ));
        }
    }
    Ok(files)
}

/// A folder that holds all the recordings is no part of their names or labels.
fn in_archive(archive: &Arc<Archive>, shown: &Path, options: &ReadOptions) -> Vec<Member> {
    let paths = archive.paths().filter(|path| !path.iter().any(is_hidden));
    let files =
        paths.map(|path| Location { path: path.to_owned(), archive: Some(Arc::clone(archive)) });
    let files: Vec<_> =
        files.filter(|file| !is_companion(file) && !is_manifest(file, options)).collect();
    let top = |file: &Location| file.path.parent()?.iter().next().map(PathBuf::from);
    let root = files
        .first()
        .and_then(top)
        .filter(|root| files.iter().all(|it| top(it).as_ref() == Some(root)));
    let inside = |file: &Location| {
        file.path.strip_prefix(root.as_deref().unwrap_or(Path::new(""))).map(Path::to_owned)
    };
    files.iter().filter_map(|file| Some(member(file.clone(), shown, &inside(file).ok()?))).collect()
}
