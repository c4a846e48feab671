//! What a model's cross-validation is worth, and what is amiss with the data that it was given.

use std::collections::{BTreeMap, BTreeSet};

use enose_stages::HeldOut;
use serde::Serialize;

use crate::{Dataset, Model};

/// The name under which a network's choices give its accuracy.
pub(crate) const ACCURACY_CHOICE: &str = "cross-validated accuracy";
/// An odour with fewer cycles than this has too few.
const FEW_CYCLES: usize = 5;
/// Two odours are alike if the shares of each that are taken for the other sum to this. Guessing
/// between them gives 1.
const CONFUSED: f64 = 0.5;

/// How a model did on training cycles that were held out of its fit.
#[derive(Serialize)]
pub(crate) struct Validation {
    /// Absent for a model from the first release, which kept only the accuracy.
    pub held_out: Option<HeldOut>,
    /// The mean of `recall`.
    pub accuracy: Option<f64>,
    /// For each odour that had cycles to hold out, the share of them that were named rightly.
    pub recall: BTreeMap<String, f64>,
}

impl Validation {
    pub fn of(model: &Model) -> Self {
        let own = |(odour, (name, shares)): (usize, (&String, Option<Vec<f64>>))| {
            Some((name.clone(), shares?[odour]))
        };
        let rows = model.odours().iter().zip(confusion_shares(model));
        let recall: BTreeMap<_, _> = rows.enumerate().filter_map(own).collect();
        let mean = (!recall.is_empty()).then(|| recall.values().sum::<f64>() / recall.len() as f64);
        let noted = || {
            let percent = choice(model, ACCURACY_CHOICE)?;
            Some(percent.strip_suffix(" %")?.parse::<f64>().ok()? / 100.0)
        };
        let held_out = model.network().validation().map(|validation| validation.held_out);
        Self { held_out, accuracy: mean.or_else(noted), recall }
    }
}

/// What a user should know before trusting `model`, which was just fitted to `data`.
pub(crate) fn warnings(model: &Model, data: &Dataset) -> Vec<String> {
    let mut warnings = Vec::from_iter(one_recording(model));
    warnings
        .extend(few_cycles(model).into_iter().chain(unused_files(data)).chain(two_blanks(model)));
    warnings.extend(near_duplicates(model.odours()).chain(confused(model)));
    warnings.extend(super::screening::constant_odours(data));
    warnings
}

pub(super) fn unused_files(data: &Dataset) -> Option<String> {
    let files = list(&data.without_cycles)?;
    Some(format!("no labelled cycle came from {files}; `enose inspect` says what a file holds"))
}

/// The odours that were trained on a single recording.
pub(super) fn recorded_once(model: &Model) -> impl Iterator<Item = &String> {
    let recordings = |odour| model.recordings().iter().filter(|r| r.labels.contains(odour)).count();
    model.odours().iter().filter(move |odour| recordings(*odour) == 1)
}

fn one_recording(model: &Model) -> Option<String> {
    model.network().validation().filter(|validation| validation.held_out == HeldOut::Time)?;
    Some(format!(
        "there is only one recording of {}, which cannot tell the smell from the day, so the \
         cross-validated accuracy means little; record each again on another day, and train on both",
        list(recorded_once(model))?
    ))
}

fn few_cycles(model: &Model) -> Option<String> {
    let counts = model.odours().iter().zip(model.network().stored_cycles());
    let few = counts.filter(|&(_, cycles)| cycles < FEW_CYCLES);
    let few = list(few.map(|(odour, cycles)| format!("{odour} ({cycles})")))?;
    Some(format!("there are very few cycles of {few}; record at least {FEW_CYCLES} of each odour"))
}

fn two_blanks(model: &Model) -> Option<String> {
    let blanks = &model.network().params().receptors.blanks;
    let is_blank = |word: &str| blanks.iter().any(|b| b.to_lowercase() == word.to_lowercase());
    let is_candidate = |odour: &&String| {
        is_blank(odour) || odour.split(|c: char| !c.is_alphabetic()).any(is_blank)
    };
    let candidates: Vec<_> = model.odours().iter().filter(is_candidate).collect();
    let (names, chosen) = (list(&candidates)?, choice(model, "blank")?);
    (candidates.len() > 1).then(|| {
        format!(
            "more than one label could be the blank ({names}), and {chosen} was taken; give clean \
             air one label, or choose with model.receptors.blanks"
        )
    })
}

fn near_duplicates(odours: &[String]) -> impl Iterator<Item = String> {
    let mut spellings = BTreeMap::<_, BTreeSet<_>>::new();
    for odour in odours {
        let plain = odour.to_lowercase().replace([' ', '_', '-'], "");
        spellings.entry(plain).or_default().insert(format!("\"{odour}\""));
    }
    spellings.into_values().filter(|same| same.len() > 1).filter_map(list).map(|labels| {
        format!(
            "the labels {labels} differ only in case or spacing, and are trained as different \
             odours; spell them alike if they are one"
        )
    })
}

/// Each pair of odours, with the sum of the shares of each that were taken for the other.
fn pairs(model: &Model) -> Vec<(&String, &String, f64)> {
    let (odours, shares) = (model.odours(), confusion_shares(model));
    let taken = |odour: usize, other: usize| shares[odour].as_ref().map_or(0.0, |row| row[other]);
    let pairs = (0..shares.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.map(|(a, b)| (&odours[a], &odours[b], taken(a, b) + taken(b, a))).collect()
}

pub(crate) fn most_confused(model: &Model) -> Option<(&String, &String, f64)> {
    pairs(model).into_iter().max_by(|a, b| a.2.total_cmp(&b.2))
}

fn confused(model: &Model) -> Option<String> {
    let alike = pairs(model).into_iter().filter(|pair| pair.2 >= CONFUSED);
    let alike = list(alike.map(|(a, b, _)| format!("{a} from {b}")))?;
    Some(format!(
        "the model cannot tell {alike} in cross-validation; check the labels, record more of \
         both, or give them one label"
    ))
}

/// For each odour that was held out, the share of its cycles that were taken for each odour.
fn confusion_shares(model: &Model) -> Vec<Option<Vec<f64>>> {
    let shares = |row: &Vec<u64>| {
        let cycles: f64 = row.iter().map(|&count| count as f64).sum();
        (cycles > 0.0).then(|| row.iter().map(|&count| count as f64 / cycles).collect())
    };
    model.network().validation().iter().flat_map(|kept| &kept.confusion).map(shares).collect()
}

fn choice(model: &Model, name: &str) -> Option<String> {
    model.network().choices().into_iter().find(|(what, _)| what == name).map(|(_, value)| value)
}

/// The first few of `names`, if there are any.
pub(super) fn list(names: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    const SHOWN: usize = 8;
    let mut names: Vec<_> = names.into_iter().map(|name| name.to_string()).collect();
    if names.len() > SHOWN {
        let more = names.split_off(SHOWN).len();
        names.push(format!("and {more} more"));
    }
    (!names.is_empty()).then(|| names.join(", "))
}
