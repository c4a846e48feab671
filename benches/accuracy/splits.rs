//! The public recordings, as pairs of cycle tables.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use enose::stages::Example;
use enose::{Config, Dataset, Input};

use crate::trial::Outcome;

/// The first [`FIRST`] are split within a sitting or in time. The rest are tested on another day,
/// place or sensor.
pub const ALL: [&str; 16] = [
    "tables/three-smells",
    "tables/six-smells",
    "tables/solvents-a",
    "tables/solvents-b",
    "tables/drift",
    "transfer/ai-nose",
    "transfer/beef",
    "transfer/hops",
    "transfer/mda-a",
    "transfer/quartz-a",
    "transfer/smellnet-spices",
    "transfer/spices-a",
    "transfer/sulphides",
    "transfer/twin-arrays",
    "transfer/twin-coffees",
    "transfer/twin-teas",
];
pub const FIRST: usize = 5;

/// These played no part in the design. Score them only to accept or reject one that is finished.
pub const VALIDATION: [&str; 16] = [
    "validation/beef-cuts",
    "validation/drift-late",
    "validation/five-scents",
    "validation/fruit-ripeness",
    "validation/mda-b",
    "validation/nanotubes",
    "validation/pineapples",
    "validation/quartz-b",
    "validation/six-solvents",
    "validation/smellnet-days",
    "validation/smellnet-nuts",
    "validation/spices-b",
    "validation/spices-c",
    "validation/three-vapours",
    "validation/turbulent",
    "validation/twin-colas",
];

/// Cycles of each odour from which recalibration learns.
const TO_ADAPT: usize = 3;

pub struct Split {
    pub name: &'static str,
    /// The training table and the test table.
    pub paths: [PathBuf; 2],
    pub train: Vec<Example>,
    pub test: Vec<Example>,
    pub channels: usize,
}

impl Split {
    pub fn read(data: &Path, name: &'static str) -> Outcome<Self> {
        let paths = ["train", "test"].map(|part| data.join(format!("{name}-{part}.csv")));
        let read = |path: &PathBuf| Dataset::read(&[Input::new(path)], &Config::default());
        let (train, test) = (read(&paths[0])?, read(&paths[1])?);
        Ok(Self {
            name: name.split_once('/').map_or(name, |(_, name)| name),
            paths,
            train: train.examples().to_vec(),
            test: test.examples().to_vec(),
            channels: train.array().channels.len(),
        })
    }

    pub fn read_all(data: &Path, names: &[&'static str]) -> Outcome<Vec<Self>> {
        names.iter().map(|name| Self::read(data, name)).collect()
    }
}

pub fn labels(examples: &[Example]) -> BTreeSet<&str> {
    examples.iter().map(|example| example.label.as_str()).collect()
}

/// The first few cycles of each odour, but never more than half of them; and the rest.
pub fn first_few(examples: &[Example]) -> (Vec<Example>, Vec<Example>) {
    let total = |label| examples.iter().filter(|example| example.label == label).count();
    let mut wanted: BTreeMap<_, _> =
        labels(examples).into_iter().map(|label| (label, TO_ADAPT.min(total(label) / 2))).collect();
    examples.iter().cloned().partition(|example| {
        let left = wanted.get_mut(example.label.as_str()).filter(|left| **left > 0);
        left.map(|left| *left -= 1).is_some()
    })
}
