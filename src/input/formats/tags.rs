//! Bosch's label tags, and the `.bmelabelinfo` file that names them.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufReader};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytes;
use enose_stages::signal::Event;
use serde::Deserialize;

use super::label::tidy_label;
use super::location::Location;

/// Bosch's app numbers its specimens from here, afresh in each recording.
const FIRST_APP_TAG: u64 = 1000;

const MAX_FILE_BYTES: u64 = 16 << 20;

/// Unnamed tags that are remarked on, so that a column of noise does not flood the remarks.
const MAX_REMARKS: usize = 16;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LabelFile {
    label_information: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    label_tag: u64,
    label_name: Option<String>,
}

/// What each tag of one recording means.
#[derive(Clone, Debug, Default)]
pub(super) struct Tags {
    /// The recording, until a tag first needs its label file.
    unread: Option<Location>,
    names: HashMap<u64, String>,
    remarked: HashSet<u64>,
}

impl Tags {
    /// The tags of `recording`.
    pub(super) fn beside(recording: &Location) -> Self {
        Self { unread: Some(recording.clone()), ..Self::default() }
    }

    /// The label of rows that carry `tag`.
    ///
    /// Tag 0 means that nothing was set. A tag that the app made and the user never named is only
    /// a serial number, which another recording uses for another odour. Neither is a label.
    pub(super) fn label(&mut self, tag: u64, out: &mut Vec<Event>) -> Option<String> {
        if let Some(file) = self.unread.take().map(|recording| label_file(&recording)) {
            match load(&file) {
                Ok(names) => self.names = names,
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(cause) => out.push(Event::Warning(format!(
                    "the names in {} were not used: {cause}",
                    file.path.display()
                ))),
            }
        }
        match (self.names.get(&tag), tag) {
            (Some(name), _) => Some(name.clone()),
            (None, 0) => None,
            (None, 1 | 2) => Some(format!("Button {tag}")),
            // Bosch's own name, `Button 1+2`, would read as a mixture.
            (None, 3) => Some("Buttons 1 and 2".to_owned()),
            (None, ..FIRST_APP_TAG) => Some(format!("tag {tag}")),
            (None, _) => {
                if self.remarked.len() < MAX_REMARKS && self.remarked.insert(tag) {
                    out.push(Event::Guess(format!(
                        "rows with tag {tag} have no label, as no .bmelabelinfo file names that \
                         tag (LABEL=PATH labels a whole file)"
                    )));
                }
                None
            }
        }
    }
}

/// Whether `name` is one like `Specimen 1001`, which Bosch's app gives afresh in each recording.
pub(super) fn is_default_name(name: &str) -> bool {
    name.strip_prefix("Specimen ").is_some_and(|number| number.parse::<u64>().is_ok())
}

/// The label file of `recording`: the one of the same stem, or else one with the same seed.
///
/// The logger names a file `DATE_Board_ID_PowerOnOff_1_SEED_File_N` by the minute in which it
/// starts it, and draws a seed at each power-on. Of several label files with that seed, the latest
/// that is not numbered after the recording applies.
fn label_file(recording: &Location) -> Location {
    let twin = recording.with_path(recording.path.with_extension("bmelabelinfo"));
    let Some((seed, number)) = seed_and_number(&recording.path).filter(|_| !twin.is_file()) else {
        return twin;
    };
    let ranked = recording.siblings().into_iter().filter_map(|path| {
        let (_, own) = seed_and_number(&path).filter(|(own, _)| *own == seed)?;
        (path.extension() == twin.path.extension()).then_some((
            own > number,
            own.abs_diff(number),
            path,
        ))
    });
    ranked.min().map_or(twin.clone(), |(.., path)| recording.with_path(path))
}

fn seed_and_number(path: &Path) -> Option<(String, u64)> {
    let stem = path.file_stem()?.to_str()?;
    let (start, end) = stem.rsplit_once("_File_").unwrap_or((stem, ""));
    let (_, seed) = start.split_once("PowerOnOff_")?.1.split_once('_')?;
    let number = end.split(|c: char| !c.is_ascii_digit()).next()?.parse().unwrap_or(0);
    Some((seed.split('_').next()?.to_owned(), number))
}

/// The tags that the user has named. The logger appends an entry for each edit.
fn load(file: &Location) -> io::Result<HashMap<u64, String>> {
    let bytes = DecodeReaderBytes::new(file.open(MAX_FILE_BYTES)?);
    let file: LabelFile = serde_json::from_reader(BufReader::new(bytes))?;
    let mut names = HashMap::new();
    for Entry { label_tag: tag, label_name } in file.label_information {
        let name = tidy_label(&label_name.unwrap_or_default());
        let is_stock = ["", "Initial", "Button 1", "Button 2", "Button 1+2"].contains(&&*name)
            || is_default_name(&name);
        if is_stock {
            names.remove(&tag);
        } else {
            names.insert(tag, name);
        }
    }
    Ok(names)
}
