//! What has been taught, how well the model does on it, and what to record next.

use std::collections::{BTreeMap, BTreeSet};

use enose_stages::HeldOut;
use serde::Serialize;

use super::trainer::{day_of, round_of};
use crate::Model;
use crate::input::clip::Clip;
use crate::model::review::{Validation, most_confused};
use crate::outputs::text::percent;

/// A pair is worth more recording if one is taken for the other this often, both ways together.
const CONFUSED: f64 = 0.1;

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Assessment {
    pub smells: Vec<Smell>,
    pub has_model: bool,
    /// The accuracy on rounds or days that were held out, in words.
    pub accuracy: Option<String>,
    pub advice: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Smell {
    pub label: String,
    stretches: usize,
    /// The share of its held-out cycles that were named rightly.
    recall: Option<f64>,
}

impl Assessment {
    /// Of `model`, which was fitted to `rows`.
    pub fn new(rows: &[Clip], model: Option<&Model>) -> Self {
        // Holding out part of one stretch says nothing of the next time, so it is not shown.
        let validation = model.map(Validation::of).filter(|it| it.held_out > Some(HeldOut::Time));
        let mut stretches = BTreeMap::<_, usize>::new();
        rows.iter()
            .flat_map(|row| &row.label)
            .for_each(|it| *stretches.entry(it).or_default() += 1);
        let smell = |(label, stretches): (&String, usize)| Smell {
            label: label.clone(),
            stretches,
            recall: validation.as_ref().and_then(|it| it.recall.get(label).copied()),
        };
        let unit =
            if rows.iter().any(|row| round_of(row).is_some()) { "rounds" } else { "sittings" };
        let accuracy = validation.as_ref().and_then(|it| it.accuracy).map(|accuracy| {
            format!(
                "It is right in {} of cycles, on {unit} that it has not seen.",
                percent(accuracy)
            )
        });
        Self {
            smells: stretches.into_iter().map(smell).collect(),
            has_model: model.is_some(),
            advice: model.map_or_else(Vec::new, |model| advice(rows, model, accuracy.is_some())),
            accuracy,
        }
    }
}

fn advice(rows: &[Clip], model: &Model, is_tested: bool) -> Vec<String> {
    let no_blank = model.blank().is_none().then(|| {
        "It has not been taught air, so it always names a smell. Teach it clean air next."
            .to_owned()
    });
    let untested = (!is_tested).then(|| {
        "There is nothing yet to test it on. Record two guided rounds or more, with every smell."
            .to_owned()
    });
    let confused = most_confused(model).filter(|pair| is_tested && pair.2 >= CONFUSED);
    let confused = confused.map(|(one, other, _)| {
        format!("It confuses {one} and {other} most. Record more rounds of those next.")
    });
    let days: BTreeSet<_> = rows.iter().map(day_of).collect();
    let one_day = (days.len() == 1).then(|| {
        "All of this is from one day, and sensors read differently on another. Open this folder \
         again on a second day, and record another round."
            .to_owned()
    });
    [no_blank, untested, confused, one_day].into_iter().flatten().collect()
}
