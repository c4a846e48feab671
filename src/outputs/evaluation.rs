//! An evaluation for people: as text, and as a page with pictures.

mod events;
mod matrix;
mod page;
mod tables;
mod timeline;

pub(crate) use page::page;

use crate::model::evaluation::{Count, Evaluation, RecordingResult};
use crate::outputs::text::percent;

/// Past this many odours a terminal gets each label's figures without the matrix.
const MAX_MATRIX_ODOURS: usize = 12;
const MAX_RECORDINGS: usize = 20;
const LONE_CYCLES: &str =
    "This judges each cycle alone. In a stream, more cycles keep their name.\n";

pub(crate) fn text(evaluation: &Evaluation) -> String {
    let mut parts =
        vec![sentences(evaluation).join("\n") + "\n", tables::labels(evaluation).to_string()];
    if evaluation.odours.len() <= MAX_MATRIX_ODOURS {
        parts.push(tables::confusion(&evaluation.live_confusion).to_string());
    }
    let (recordings, note) = worst_recordings(evaluation, MAX_RECORDINGS);
    let note = note.map(|note| note + "\n").unwrap_or_default();
    parts.push(format!("{}{}\n{note}", tables::recordings(&recordings), timeline::LEGEND));
    if evaluation.cycles > 0 {
        let alone = evaluation.stream.as_ref().map_or("", |_| LONE_CYCLES);
        parts.push(format!("{}{alone}", tables::tolerance(evaluation)));
        let importance = evaluation.importance.iter().flat_map(tables::importance);
        parts.extend(importance.map(|table| table.to_string()));
        parts.extend(importance_note(evaluation).map(|note| note.replace(". ", ".\n") + "\n"));
        parts.push(tables::separability(evaluation).to_string());
        parts.push(tables::accuracy(evaluation).to_string());
    }
    parts.join("\n")
}

/// Every recording in order; or if there are over `most`, the worst, with a note that says so.
fn worst_recordings(
    evaluation: &Evaluation,
    most: usize,
) -> (Vec<&RecordingResult>, Option<String>) {
    let mut recordings: Vec<_> = evaluation.recordings.iter().collect();
    let count = recordings.len();
    if count <= most {
        return (recordings, None);
    }
    recordings.sort_by(|a, b| a.accuracy.total_cmp(&b.accuracy));
    recordings.truncate(most);
    (
        recordings,
        Some(format!("These are the worst {most} of {count} recordings; --json has them all.")),
    )
}

/// How to read the tables of what was left out, if there are any.
fn importance_note(evaluation: &Evaluation) -> Option<String> {
    let importance = evaluation.importance.as_ref()?;
    (importance.sensors.len() + importance.steps.len() > 0).then(|| {
        format!(
            "These are balanced accuracies on {} evenly spaced cycles, with changes in points. \
             enose imputes what is left out, as if it had failed; lda is fitted again without it. \
             Parts can stand in for each other, so drop one at a time and train again.",
            importance.cycles
        )
    })
}

fn sentences(evaluation: &Evaluation) -> Vec<String> {
    let Evaluation {
        cycles, refused, calibration, concentration_error, untrained, mixtures, ..
    } = evaluation;
    let share = |count: &Count| {
        (count.cycles > 0).then(|| percent(count.right as f64 / count.cycles as f64))
    };
    let sentences = [
        evaluation.live_accuracy.map(|accuracy| {
            format!(
                "Counting every cycle that gets no label as wrong, as in a live run, the \
                 balanced accuracy is {}.",
                percent(accuracy)
            )
        }),
        refused.map(|refused| {
            format!(
                "Of {cycles} scored cycles of trained odours, {} were called unknown.",
                percent(refused)
            )
        }),
        calibration.error.map(|error| {
            format!("Confidence and accuracy differ by {:.1} points on average.", 100.0 * error)
        }),
        concentration_error
            .map(|error| format!("The median error in concentration is {}.", percent(error))),
        share(untrained).map(|share| {
            format!(
                "Of {} cycles of untrained odours, {share} were called unknown.",
                untrained.cycles
            )
        }),
        share(mixtures).map(|share| {
            format!(
                "Of {} cycles of mixtures, {share} had exactly their parts named.",
                mixtures.cycles
            )
        }),
        (evaluation.baseline_cycles < *cycles).then(|| {
            format!(
                "The baselines are scored on {} evenly spaced cycles.",
                evaluation.baseline_cycles
            )
        }),
    ];
    let stream = evaluation.stream.iter().flat_map(events::sentences);
    stream.chain(sentences.into_iter().flatten()).collect()
}
