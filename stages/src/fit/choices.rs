//! What a fit settled on, in words for people.

use super::training_set::TrainingSet;
use super::validation::CrossValidation;
use crate::cortex::Learning;
use crate::params::Params;
use crate::receptors::{Compose, Level};
use crate::stored_cycles::{Example, StoredCycles};
use crate::tracking::Detector;

/// Names and values, for [`Network::choices`](crate::Network::choices).
pub(super) fn describe(
    stored: &StoredCycles,
    examples: &[Example],
    set: &TrainingSet<'_>,
    validation: &CrossValidation,
    detector: Option<&Detector>,
) -> Vec<(String, String)> {
    let Params { receptors, cortex, .. } = &validation.params;
    let mut choices = Vec::new();
    let mut note = |name: &str, value: String| choices.push((name.to_owned(), value));
    let mixtures = examples.iter().filter(|e| !stored.odours.contains(&e.label)).count();
    note("cycles kept", stored.cycles.len().to_string());
    if mixtures > 0 {
        note("cycles of mixtures left out", mixtures.to_string());
    }
    note("values used", format!("{} of {}", set.conditioning.columns.len(), stored.features));
    note("blank", set.blank.map_or("none", |blank| &stored.odours[blank]).to_owned());
    note("responses add", if set.mixture.inverted { "inverted" } else { "as read" }.to_owned());
    if let Some(Detector { exposure_cycles, rise, fall, .. }) = detector {
        note("typical exposure", format!("{exposure_cycles} cycles"));
        let (rise, fall) = (100.0 * rise, 100.0 * fall);
        note("a smell arrives", format!("on a rise of {rise:.1} % of a typical response"));
        note("a smell leaves", format!("on a fall of {fall:.0} % of its response"));
    }
    if receptors.count > 0 {
        let level = match receptors.level[0] {
            Level::Kept => "kept",
            Level::Removed => "removed",
            Level::Both => "seen by some receptor families",
        };
        note("overall level", level.to_owned());
        note("shrinkage", receptors.shrinkage[0].to_string());
        note("receptor families", families(validation));
        if let left_out @ 1.. = validation.plan.left_out {
            note(
                "families left out",
                format!(
                    "{left_out}, for want of glomeruli; raise model.convergence.side to keep them"
                ),
            );
        }
    }
    let is_composed = receptors.compose == Compose::Always;
    note("dilutions and backgrounds", if is_composed { "composed" } else { "no" }.to_owned());
    if cortex.learning == Learning::Ridge {
        note("ridge penalty", cortex.penalty[0].to_string());
    }
    let percent =
        validation.confusion().balanced_accuracy().map(|share| format!("{:.1} %", 100.0 * share));
    note(
        "cross-validated accuracy",
        percent.unwrap_or_else(|| "too few cycles to tell".to_owned()),
    );
    choices
}

/// Each family with its share of the vote, in the order of their zones.
fn families(validation: &CrossValidation) -> String {
    let weights = validation.zone_weights().into_iter().chain([1.0]);
    let families = validation.plan.families.iter().zip(weights);
    let shares: Vec<_> = families
        .map(|(family, weight)| format!("{} {:.0} %", family.name, 100.0 * weight))
        .collect();
    shares.join(", ")
}
