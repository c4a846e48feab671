//! Which sensors and heater steps matter, found by leaving each out.

use std::ops::Range;

use enose_stages::scoring::Baseline;
use enose_stages::segmenter::Array;
use enose_stages::{Mode, Network, Stimulus};
use serde::Serialize;

use super::outcome::top_score;
use super::parallel::{self, Report};
use super::sample::Sample;

/// The cycles that each trial is scored on.
const CYCLES: usize = 500;
/// With more sensors or steps than these, neighbours are left out together.
const MAX_SENSOR_TRIALS: usize = 32;
const MAX_STEP_TRIALS: usize = 12;

/// The balanced accuracy without each part of the array. A lone sensor or step has no trial.
#[derive(Serialize)]
pub(crate) struct Importance {
    /// The size of the even sample that is scored.
    pub cycles: usize,
    /// With nothing left out.
    pub whole: Trial,
    pub sensors: Vec<Trial>,
    pub steps: Vec<Trial>,
}

#[derive(Serialize)]
pub(crate) struct Trial {
    /// What is left out.
    pub name: String,
    /// Of the model as it is, which imputes the missing values.
    pub accuracy: f64,
    /// Of the `lda` baseline, fitted again without them.
    pub refitted_lda: f64,
}

impl Importance {
    pub(super) fn new(
        network: &Network,
        array: &Array,
        scored: &Sample<'_>,
        report: &mut Report<'_>,
    ) -> Option<Self> {
        if scored.cycles.is_empty() {
            return None;
        }
        let (sample, points) = (scored.thinned(CYCLES), array.points);
        let mut parts = vec![("none".to_owned(), Vec::new())];
        parts.extend(ranges(array.channels.len(), MAX_SENSOR_TRIALS).map(|sensors| {
            let name = name(&sensors, |sensor| array.channels[sensor].clone());
            (name, (sensors.start * points..sensors.end * points).collect())
        }));
        let first_step = parts.len();
        parts.extend(ranges(points, MAX_STEP_TRIALS).map(|steps| {
            let indices = (0..array.features()).filter(|index| steps.contains(&(index % points)));
            (name(&steps, |step| step.to_string()), indices.collect())
        }));
        let mut sensors = parallel::map(
            &parts,
            |(name, left_out)| Trial::new(name, left_out, network, &sample),
            |done| report("leaving out sensors and steps", done, parts.len()),
        );
        let steps = sensors.split_off(first_step);
        Some(Self { cycles: sample.cycles.len(), whole: sensors.remove(0), sensors, steps })
    }
}

impl Trial {
    fn new(name: &str, left_out: &[usize], network: &Network, sample: &Sample<'_>) -> Self {
        let (mut circuit, lda) = (network.circuit(), Baseline::lda_without(network, left_out));
        let accuracy = sample.balanced_accuracy(|values| {
            let mut values = values.to_vec();
            left_out.iter().for_each(|&index| values[index] = f32::NAN);
            let mut stimulus = Stimulus::new(values, 0.0, Mode::Identify);
            stimulus.locks_on = false;
            top_score(&circuit.smell(stimulus).scores).0
        });
        let refitted_lda = sample.balanced_accuracy(|values| lda.classify(values));
        Self {
            name: name.to_owned(),
            accuracy: accuracy.unwrap_or_default(),
            refitted_lda: refitted_lda.unwrap_or_default(),
        }
    }
}

/// Cuts `0..count` into at most `most` ranges of about one length, or none if it cannot be cut.
fn ranges(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let parts = if count > 1 { count.min(most) } else { 0 };
    (0..parts).map(move |part| part * count / parts..(part + 1) * count / parts)
}

fn name(range: &Range<usize>, of: impl Fn(usize) -> String) -> String {
    match range.len() {
        1 => of(range.start),
        _ => format!("{} to {}", of(range.start), of(range.end - 1)),
    }
}
