//! Fitting a [`Network`] to labelled cycles. The same cycles and seed give the same bits.

mod identity;
mod layers;
mod lesson;
mod mixture;
mod validation;

use std::sync::Arc;

use self::identity::Identity;
use self::lesson::Lesson;
use self::mixture::{Mixture, dose};
use self::validation::Trial;
use crate::check::Check;
use crate::cortex::{Knowledge, Learning, Readout};
use crate::memory::{Example, FitError, Memory};
use crate::network::Network;
use crate::params::Params;
use crate::receptors::{Compose, Conditioning, Epithelium, Level};
use crate::stage::Pathways;

/// How far a fit has got with one of its tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, such as `cross-validating`.
    pub task: &'static str,
    /// The parts of that task finished.
    pub done: usize,
    /// The parts in all.
    pub total: usize,
}

type Report<'a> = &'a mut dyn FnMut(Progress);

impl Network {
    /// Learns the odours in `examples`, whose values come from `channels` sensors.
    ///
    /// Mixtures are composed from the pure cycles, so recorded mixtures of those odours are left out.
    ///
    /// # Errors
    /// If a parameter is out of range, or the examples hold too little to learn from.
    pub fn fit(
        examples: &[Example],
        channels: usize,
        params: &Params,
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self, FitError> {
        params.validate()?;
        let features = examples.first().map_or(0, |example| example.values.len());
        Self::learn(&Memory::empty(features, channels), examples, params, report)
    }

    /// Adapts to drift or to another board, or adds odours, from a few new cycles.
    ///
    /// The network is fitted again, with the same choices, on the cycles that it remembers, the new
    /// ones, and copies of the old ones moved to where the new ones say each odour now lies.
    ///
    /// # Errors
    /// If there are no examples, or they are from another array.
    pub fn recalibrate(
        &self,
        examples: &[Example],
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self, FitError> {
        Self::learn(&self.memory, examples, &self.params, report)
    }

    fn learn(
        earlier: &Memory,
        examples: &[Example],
        params: &Params,
        report: Report<'_>,
    ) -> Result<Self, FitError> {
        let memory = earlier.with(examples)?;
        let conditioning = conditioning(&memory)?;
        let trial = Trial::best(&memory, &conditioning, params, report)?;
        let params = settled(trial.params.clone());

        let mut fitted = |done| report(Progress { task: "fitting", done, total: 2 });
        fitted(0);
        let (traces, count): (Vec<_>, _) = (memory.traces.iter().collect(), memory.odours.len());
        let lesson = Lesson::new(&memory, &traces, &conditioning, &params);
        let mut identity = Identity::fit(&lesson, &params)?;
        fitted(1);
        let Mixture { unmixing, layers, readout, thresholds } = Mixture::fit(&lesson, &params)?;
        fitted(2);

        let naming = Readout { forward: identity.forwards.remove(0), backward: identity.backward };
        let knowledge = Knowledge {
            cells: Knowledge::cells(count, &params.cortex)?,
            readouts: Pathways { identity: naming, mixture: readout },
            certainty: trial.certainty(),
            thresholds,
            doses: (0..count).map(|odour| dose(&lesson, &unmixing, &traces, odour)).collect(),
            blank: lesson.blank,
        };
        let choices = choices(&memory, examples, &lesson, &trial);
        let limits = trial.limits(lesson.blank.is_some());
        let (blends, families) = (lesson.blends, identity.families);
        Ok(Self {
            params,
            memory: Arc::new(memory),
            epithelium: Arc::new(Epithelium { conditioning, blends, families, unmixing, limits }),
            layers: Pathways { identity: identity.layers, mixture: layers },
            knowledge: Arc::new(knowledge),
            choices,
        })
    }
}

fn conditioning(memory: &Memory) -> Result<Conditioning, FitError> {
    let (cycles, odours): (Vec<_>, Vec<_>) =
        memory.traces.iter().map(|trace| (trace.values.as_slice(), trace.odour)).unzip();
    let conditioning = Conditioning::fit(&cycles, &odours, memory.odours.len(), memory.channels);
    let first = conditioning.clean(cycles[0]);
    let varies = cycles.iter().any(|cycle| conditioning.clean(cycle) != first);
    if varies { Ok(conditioning) } else { Err(FitError::NoSignal) }
}

/// `params` with only the first of each list of candidates.
fn settled(mut params: Params) -> Params {
    params.receptors.level.truncate(1);
    params.receptors.shrinkage.truncate(1);
    params.cortex.penalty.truncate(1);
    params
}

fn choices(
    memory: &Memory,
    examples: &[Example],
    lesson: &Lesson<'_>,
    trial: &Trial,
) -> Vec<(String, String)> {
    let Params { receptors, cortex, .. } = &trial.params;
    let mut choices = Vec::new();
    let mut note = |name: &str, value: String| choices.push((name.to_owned(), value));
    let mixtures = examples.iter().filter(|e| !memory.odours.contains(&e.label)).count();
    note("cycles kept", memory.traces.len().to_string());
    if mixtures > 0 {
        note("cycles of mixtures left out", mixtures.to_string());
    }
    note("values used", format!("{} of {}", lesson.conditioning.columns.len(), memory.features));
    note("blank", lesson.blank.map_or("none", |blank| &memory.odours[blank]).to_owned());
    note("responses add", if lesson.blends.inverted { "inverted" } else { "as read" }.to_owned());
    if receptors.count > 0 {
        let level = match receptors.level[0] {
            Level::Kept => "kept",
            Level::Removed => "removed",
            Level::Both => "seen by half the receptors",
        };
        note("overall level", level.to_owned());
        note("shrinkage", receptors.shrinkage[0].to_string());
    }
    note(
        "dilutions and backgrounds",
        if receptors.compose == Compose::Always { "composed" } else { "no" }.to_owned(),
    );
    if cortex.learning == Learning::Ridge {
        note("ridge penalty", cortex.penalty[0].to_string());
    }
    let percent = trial.accuracy().map(|accuracy| format!("{:.1} %", 100.0 * accuracy));
    note(
        "cross-validated accuracy",
        percent.unwrap_or_else(|| "too few cycles to tell".to_owned()),
    );
    choices
}
