//! The studio's folder: a recording for each sitting, a manifest of what was taught, and a model.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};

use chrono::Local;
use crc::{CRC_64_XZ, Crc};

use crate::input::clip::Clip;
use crate::input::formats::ReadOptions;
use crate::input::manifest;
use crate::input::stretch::Stretch;
use crate::storage::atomic::AtomicFile;
use crate::{Error, Model, Result};

pub(crate) struct Folder {
    path: PathBuf,
    /// Where this sitting is recorded.
    pub(super) recording: PathBuf,
    /// Held for as long as the studio is open.
    _lock: File,
}

impl Folder {
    /// Opens the folder at `path`, which is made if need be, and checks its manifest.
    pub fn open(path: PathBuf) -> Result<Self> {
        fs::create_dir_all(&path).map_err(|cause| Error::io("make the folder", &path, cause))?;
        let lock_path = path.join(".studio.lock");
        let lock = File::create(&lock_path).map_err(|it| Error::io("write", &lock_path, it))?;
        // A file system that has no locks is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let problem = "another studio has this folder open; stop it, or give another folder";
            return Err(Error::data(problem).at(path.display()));
        }
        let folder = Self { recording: unused_name(&path, "", "enose"), path, _lock: lock };
        folder.rows().map(|_| folder)
    }

    pub(super) fn manifest(&self) -> PathBuf {
        self.path.join(manifest::STUDIO_FILES[0])
    }

    /// What has been taught. The file is read each time, since its owner may edit it.
    pub(super) fn rows(&self) -> Result<Vec<Clip>> {
        let path = self.manifest();
        // Deleting every row is one way to start afresh.
        let is_bare = |text: String| text.starts_with("path,") && text.trim().lines().count() == 1;
        if !path.exists() || fs::read_to_string(&path).is_ok_and(is_bare) {
            return Ok(Vec::new());
        }
        let rows = manifest::read(&path, &ReadOptions::default())?.ok_or_else(|| {
            Error::data("this is not a manifest, as it has no column `path`; rename the file")
                .at(path.display())
        })?;
        Ok(rows.into_iter().map(|row| Clip { row: None, ..row }).collect())
    }

    /// Makes `rows` the manifest. One that holds more than its rows say, such as notes, is kept.
    pub(super) fn write_rows(&self, rows: &[Clip]) -> Result<()> {
        let path = self.manifest();
        if let Ok(old) = fs::read(&path)
            && old != manifest::text(&self.path, &self.rows()?)
        {
            let copy = unused_name(&self.path, ".manifest-", "csv");
            AtomicFile::create(&copy)?.commit_bytes(&old)?;
            tracing::info!("the manifest as it was edited is kept as {}", copy.display());
        }
        replace(&path, (!rows.is_empty()).then(|| manifest::text(&self.path, rows)))
    }

    /// Makes `model` the folder's. One that the studio did not write is first copied, to the path
    /// that is given, since it may know what the manifest does not.
    pub(super) fn write_model(&self, model: Option<&Model>) -> Result<Option<PathBuf>> {
        let (path, record) =
            (self.path.join(manifest::STUDIO_FILES[1]), self.path.join(".studio.sums"));
        // Not the CRC-32 that ends a model, under which every whole model has one sum.
        let sum = |bytes: &[u8]| Crc::<u64>::new(&CRC_64_XZ).checksum(bytes).to_string();
        let (old, new) = (fs::read(&path).ok(), model.map(Model::to_bytes));
        let known = fs::read_to_string(&record).unwrap_or_default();
        let is_foreign =
            |old: &&Vec<u8>| Some(*old) != new.as_ref() && !known.lines().any(|it| it == sum(old));
        let mut copy = None;
        if let Some(old) = old.as_ref().filter(is_foreign) {
            AtomicFile::create(copy.insert(unused_name(&self.path, "replaced-", "model")))?
                .commit_bytes(old)?;
        }
        // Both are listed, so that the file is known wherever a crash leaves it.
        let sums: Vec<_> = old.iter().chain(&new).map(|bytes| sum(bytes)).collect();
        replace(&record, Some(sums.join("\n").into()))?;
        replace(&path, new).map(|()| copy)
    }
}

/// Makes the file at `path` hold `bytes`, or removes it. One that is right already is left alone.
fn replace(path: &Path, bytes: Option<Vec<u8>>) -> Result<()> {
    match bytes {
        Some(bytes) if fs::read(path).is_ok_and(|old| old == bytes) => Ok(()),
        Some(bytes) => AtomicFile::create(path)?.commit_bytes(&bytes),
        None => match fs::remove_file(path) {
            Err(cause) if cause.kind() != NotFound => Err(Error::io("remove", path, cause)),
            _ => Ok(()),
        },
    }
}

/// A path in `folder` that is named after the present time, and is free.
fn unused_name(folder: &Path, prefix: &str, extension: &str) -> PathBuf {
    let mut name = format!("{prefix}{}", Local::now().format("%Y-%m-%d-%H%M%S"));
    while folder.join(format!("{name}.{extension}")).exists() {
        name.push('b');
    }
    folder.join(format!("{name}.{extension}"))
}

/// Adds `new` to `rows`, in order of time among those of its file, and cuts it out of any others.
pub(super) fn insert(rows: &mut Vec<Clip>, new: Clip) {
    let bounds =
        |row: &Clip| (row.stretch.from_s.unwrap_or(f64::MIN), row.stretch.to_s.unwrap_or(f64::MAX));
    let part = |row: &Clip, from_s, to_s| Clip { stretch: Stretch { from_s, to_s }, ..row.clone() };
    let (from_s, to_s) = bounds(&new);
    let mut own = Vec::new();
    for row in rows.extract_if(.., |row| row.path == new.path) {
        let (old_from_s, old_to_s) = bounds(&row);
        if old_from_s < from_s {
            own.push(part(&row, row.stretch.from_s, Some(old_to_s.min(from_s))));
        }
        if to_s < old_to_s {
            own.push(part(&row, Some(old_from_s.max(to_s)), row.stretch.to_s));
        }
    }
    own.push(new);
    own.sort_by(|a, b| bounds(a).0.total_cmp(&bounds(b).0));
    rows.append(&mut own);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_model_that_the_studio_did_not_write_is_kept() {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::open(place.path().to_owned()).unwrap();
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        let [own, other] =
            ["v2.model", "v2-kiii.model"].map(|it| Model::load(fixtures.join(it)).unwrap());
        assert_eq!(folder.write_model(Some(&own)).unwrap(), None);
        other.save(place.path().join("studio.model")).unwrap();
        let copy = folder.write_model(Some(&own)).unwrap().unwrap();
        assert!(fs::read(copy).unwrap() == other.to_bytes());
        assert_eq!(folder.write_model(None).unwrap(), None);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn each_moment_has_the_label_that_it_was_given_last(
            spans in prop::collection::vec((0..20_u8, 1..8_u8), 1..8),
        ) {
            let (mut rows, mut painted) = (Vec::new(), [None; 28]);
            for (label, (from, length)) in spans.into_iter().enumerate() {
                let stretch = Stretch { from_s: Some(from.into()), to_s: Some((from + length).into()) };
                insert(&mut rows, Clip { stretch, label: Some(label.to_string()), ..Clip::default() });
                painted[from.into()..(from + length).into()].fill(Some(label));
            }
            for (second, label) in (0_u8..).zip(painted) {
                let middle = Some(f64::from(second) + 0.5);
                let holds = |row: &&Clip| row.stretch.from_s < middle && middle < row.stretch.to_s;
                let found: Vec<_> = rows.iter().filter(holds).filter_map(|row| row.label.clone()).collect();
                prop_assert_eq!(found, Vec::from_iter(label.map(|label| label.to_string())));
            }
            prop_assert!(rows.is_sorted_by(|a, b| a.stretch.to_s <= b.stretch.from_s));
        }
    }
}
