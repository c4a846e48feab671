//! Zip archives. A file is unpacked only while it is read, and never under a name.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use encoding_rs::{Encoding, GBK, SHIFT_JIS};
use zip::ZipArchive;

use crate::{Error, Result};

pub(super) const MAGIC: &[u8; 4] = b"PK\x03\x04";

const MAX_BYTES: u64 = 2 << 30;
const MAX_FILES: usize = 100_000;

#[derive(Debug)]
pub(crate) struct Archive {
    zip: Mutex<ZipArchive<BufReader<File>>>,
    /// The index of each file, by its path in the archive.
    files: BTreeMap<PathBuf, usize>,
    /// The encoding that the names were taken to be in, if nothing said so.
    pub guessed_encoding: Option<&'static str>,
}

impl Archive {
    /// Opens the file at `path`, if it is a zip archive and not a workbook. Names that are not
    /// UTF-8 are in `encoding`, if that is given.
    pub fn open(path: &Path, encoding: Option<&'static Encoding>) -> Result<Option<Self>> {
        // Looking into a pipe would use up its first bytes.
        let Some(mut file) = path.is_file().then(|| File::open(path).ok()).flatten() else {
            return Ok(None);
        };
        let mut magic = [0; 4];
        if file.read_exact(&mut magic).is_err() || magic != *MAGIC {
            return Ok(None);
        }
        let mut zip = open(BufReader::new(file))?;
        if is_workbook(&zip) {
            return Ok(None);
        }
        let (mut names, mut bytes) = (Vec::new(), 0_u64);
        for index in 0..zip.len().min(MAX_FILES) {
            let entry = zip.by_index_raw(index).map_err(damaged)?;
            bytes = bytes.saturating_add(entry.size());
            if !entry.is_symlink() {
                names.push((
                    index,
                    entry.name_raw().to_vec(),
                    entry.name().map_err(damaged)?.into_owned(),
                ));
            }
        }
        if zip.len() > MAX_FILES || bytes > MAX_BYTES {
            return Err(too_large(MAX_BYTES));
        }
        let is_legacy = |raw: &&[u8]| str::from_utf8(raw).is_err();
        let legacy: Vec<_> = names.iter().map(|(_, raw, _)| &raw[..]).filter(is_legacy).collect();
        let guess = (encoding.is_none() && !legacy.is_empty()).then(|| likely_encoding(&legacy));
        let files = names.into_iter().filter_map(|(index, raw, as_dos)| {
            let name = String::from_utf8(raw).unwrap_or_else(|raw| {
                let decode =
                    |it: &'static Encoding| it.decode_without_bom_handling(raw.as_bytes()).0.into();
                encoding.or(guess.flatten()).map_or(as_dos, decode)
            });
            Some((enclosed(&name)?, index))
        });
        let guessed_encoding = guess.map(|guess| guess.map_or("code page 437", Encoding::name));
        Ok(Some(Self { files: files.collect(), zip: Mutex::new(zip), guessed_encoding }))
    }

    /// The paths of its files, in order.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    pub(super) fn has(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    /// Up to `limit` bytes of the file at `path`, in a temporary file that has no name. So no
    /// other user can open it, and it goes with the process however that ends.
    pub(super) fn unpack(&self, path: &Path, limit: u64) -> io::Result<File> {
        let index = *self.files.get(path).ok_or(io::ErrorKind::NotFound)?;
        let mut zip = self.zip.lock().unwrap_or_else(PoisonError::into_inner);
        let unreadable =
            |cause: &dyn Display| io::Error::new(io::ErrorKind::InvalidData, damaged(cause));
        let entry = zip.by_index(index).map_err(|cause| unreadable(&cause))?;
        let (size, mut file) = (entry.size(), tempfile::tempfile()?);
        match io::copy(&mut entry.take(limit.min(size + 1)), &mut file) {
            Ok(copied) if copied > size => Err(unreadable(&"a file is larger than it declares")),
            Ok(_) => file.rewind().map(|()| file),
            Err(cause) if cause.raw_os_error().is_some() => Err(cause),
            Err(cause) => Err(unreadable(&cause)),
        }
    }
}

/// The path of the file of that `name`, unless it is a folder or leads out of the archive.
fn enclosed(name: &str) -> Option<PathBuf> {
    let parts = name.split(['/', '\\']).filter(|part| !["", "."].contains(part));
    let is_file = !name.ends_with(['/', '\\']) && !name.starts_with("__MACOSX");
    (is_file && parts.clone().all(|part| part != "..")).then(|| parts.collect())
}

/// The East Asian code page in which all of `names` are everyday characters, if there is one.
fn likely_encoding(names: &[&[u8]]) -> Option<&'static Encoding> {
    let fits = |encoding: &'static Encoding, is_everyday: fn(u8, u8) -> bool| {
        names.iter().all(|name| {
            let mut bytes = name.iter().copied();
            while let Some(lead) = bytes.find(|byte| !byte.is_ascii()) {
                if !bytes.next().is_some_and(|trail| is_everyday(lead, trail)) {
                    return false;
                }
            }
            encoding.decode_without_bom_handling_and_without_replacement(name).is_some()
        })
    };
    // In a Western name, each such byte is one accented letter inside a word.
    let is_accent = |three: &[u8]| {
        three[1].is_ascii() || (three[0].is_ascii_alphabetic() && three[2].is_ascii())
    };
    if names.iter().all(|name| name[0].is_ascii() && name.windows(3).all(is_accent)) {
        None
    } else if fits(GBK, |lead, trail| lead > 0xa0 && trail > 0xa0) {
        Some(GBK)
    } else if fits(SHIFT_JIS, |lead, _| !(0xa0..0xe0).contains(&lead)) {
        Some(SHIFT_JIS)
    } else {
        fits(GBK, |_, _| true).then_some(GBK)
    }
}

pub(super) fn open<R: Read + Seek>(bytes: R) -> Result<ZipArchive<R>> {
    ZipArchive::new(bytes).map_err(damaged)
}

pub(super) fn is_workbook<R: Read + Seek>(archive: &ZipArchive<R>) -> bool {
    let has = |name| archive.index_for_name(name).is_some();
    has("xl/workbook.xml") || has("xl/workbook.bin") || (has("mimetype") && has("content.xml"))
}

/// Refuses an archive that unpacks to more than `limit` bytes, whatever sizes it declares.
pub(super) fn check_size<R: Read + Seek>(archive: &mut ZipArchive<R>, limit: u64) -> Result<()> {
    if archive.len() > MAX_FILES
        || archive.decompressed_size().is_some_and(|size| size > limit.into())
    {
        return Err(too_large(limit));
    }
    let mut room = limit;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(|| too_large(limit))?;
    }
    Ok(())
}

fn too_large(limit: u64) -> Error {
    Error::data(format_args!(
        "this unpacks past the limit of {} MiB or {MAX_FILES} files; unpack it yourself, or save a \
         workbook's sheet as CSV",
        limit >> 20
    ))
}

fn damaged(cause: impl Display) -> Error {
    Error::data(format_args!(
        "this workbook or zip archive cannot be unpacked ({cause}); copy it again, or unpack it yourself"
    ))
}
