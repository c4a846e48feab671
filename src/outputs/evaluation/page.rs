//! An evaluation as a page with pictures.

use enose_stages::Network;
use enose_stages::scoring::{STAGES, principal_components, standardised_logs};

use super::{events, importance_note, matrix, sentences, tables, timeline, worst_recordings};
use crate::model::evaluation::{Evaluation, TolerancePoint};
use crate::outputs::chart::{Axis, Chart, Figure, heat_map};
use crate::outputs::html::Page;

const MAX_RECORDINGS: usize = 60;
const MAX_TIMELINES: usize = 20;
/// The stages whose output is a lattice.
const LATTICES: std::ops::RangeInclusive<usize> = 2..=4;

/// A page about `evaluation`, which is of `network`.
pub(crate) fn page(evaluation: &Evaluation, title: &str, network: &Network) -> String {
    let mut page = Page::new(title);
    evaluation.warnings.iter().for_each(|warning| page.warning(&format!("Warning: {warning}.")));
    page.list(&sentences(evaluation));

    page.heading("Answers");
    page.figures([matrix::figure(&evaluation.live_confusion)]);
    page.paragraph(
        "\"Top score right\" also counts a cycle that was called unknown, if its own odour scored highest.",
    );
    page.table(&tables::labels(evaluation));

    if let Some(stream) = &evaluation.stream {
        page.heading("Events");
        page.paragraph(
            "A smell is found if an event with its name overlaps it. Any other named event is false, \
             unless it lies wholly where there is no label.",
        );
        if stream.timelines.len() > MAX_TIMELINES {
            page.paragraph(&format!(
                "These are the {MAX_TIMELINES} recordings with the most mistakes."
            ));
        }
        page.figures([events::figure(stream, MAX_TIMELINES)]);
    }

    page.heading("Recordings");
    let (recordings, note) = worst_recordings(evaluation, MAX_RECORDINGS);
    note.iter().for_each(|note| page.paragraph(note));
    page.figures([timeline::figure(&recordings)]);
    if evaluation.cycles > 0 {
        add_choices(&mut page, evaluation);
        add_stages(&mut page, evaluation, network);
    }
    page.finish()
}

/// The sections that help to choose a classifier, a tolerance and an array.
fn add_choices(page: &mut Page, evaluation: &Evaluation) {
    page.heading("Accuracy beside the baselines");
    page.paragraph(
        "The baselines are fitted on the training cycles that the model keeps. Where the control \
         that sees only the overall level does well, the recordings differ in more than smell.",
    );
    page.beside([tables::accuracy(evaluation)], [reliability(evaluation)]);

    page.heading("Choosing a tolerance");
    page.paragraph(
        "A lower tolerance calls more cycles unknown, untrained odours among them. Give the one \
         that suits you as --set model.cortex.tolerance=N; it needs no new training.",
    );
    page.beside([tables::tolerance(evaluation)], [trade_off(evaluation)]);

    if let Some((importance, note)) =
        evaluation.importance.as_ref().zip(importance_note(evaluation))
    {
        page.heading("Which sensors and steps matter");
        page.paragraph(&note);
        page.beside(tables::importance(importance), []);
    }
}

fn add_stages(page: &mut Page, evaluation: &Evaluation, network: &Network) {
    page.heading("Separability after each stage");
    page.paragraph("J is the scatter between odours over the scatter within them.");
    page.table(&tables::separability(evaluation));
    let sensors = standardised_logs(network, &evaluation.after(0));
    page.figures([
        projection(evaluation, "the sensors' standardised logarithms", &sensors),
        projection(evaluation, "the bulb", &evaluation.after(*LATTICES.end())),
    ]);

    page.heading("Mean odour maps");
    page.paragraph(
        "Each stage has one scale for all the odours, from dark (least) to yellow (most).",
    );
    for stage in LATTICES {
        page.subheading(&format!("After the {} stage", STAGES[stage]));
        page.figures(maps(evaluation, stage, network.side()));
    }
}

fn reliability(evaluation: &Evaluation) -> Figure {
    let bins = evaluation.calibration.bins.iter().map(|bin| (bin.confidence, bin.accuracy));
    Chart::new("Calibration", Axis::new("confidence"), Axis::new("share right"))
        .marked_line("measured", bins)
        .line("ideal", [(0.0, 0.0), (1.0, 1.0)])
        .figure()
}

fn trade_off(evaluation: &Evaluation) -> Figure {
    let place = |point: &TolerancePoint| Some((100.0 * point.answered?, 100.0 * point.accuracy?));
    let curve = evaluation.tolerance_curve.iter();
    let in_use = curve.clone().filter(|point| point.tolerance == evaluation.tolerance);
    let least = curve.clone().filter_map(place).map(|(_, right)| right).fold(90.0, f64::min);
    let (x, y) =
        (Axis::percent("cycles answered (%)", 0.0), Axis::percent("right of those (%)", least));
    Chart::new("Accuracy against the share answered", x, y)
        .marked_line("each tolerance", curve.filter_map(place))
        .ring("in use", in_use.filter_map(place))
        .figure()
}

fn projection(evaluation: &Evaluation, subject: &str, rows: &[Vec<f32>]) -> Figure {
    let places = principal_components(rows);
    let title = format!("Principal components of {subject}");
    let mut chart = Chart::new(&title, Axis::new("first"), Axis::new("second"));
    for (odour, name) in evaluation.odours.iter().enumerate() {
        let own = places.iter().zip(&evaluation.traces).filter(|(_, trace)| trace.0 == odour);
        chart = chart.dots(name, own.map(|(&[x, y], _)| (x.into(), y.into())));
    }
    chart.figure()
}

fn maps(evaluation: &Evaluation, stage: usize, side: usize) -> Vec<Figure> {
    let by_odour = evaluation.traces.chunk_by(|a, b| a.0 == b.0).map(|own| {
        let cell = |cell: usize| {
            own.iter().map(|trace| trace.1[stage][cell]).sum::<f32>() / own.len() as f32
        };
        (&evaluation.odours[own[0].0], (0..side * side).map(cell).collect::<Vec<_>>())
    });
    let means: Vec<_> = by_odour.collect();
    let mut all: Vec<_> = means.iter().flat_map(|(_, map)| map).copied().collect();
    all.sort_by(f32::total_cmp);
    // A few very active cells would leave the rest dark.
    let scale = all[0]..all[all.len() * 199 / 200];
    let width = if means.len() > 14 { 80 } else { 140 };
    means.iter().map(|(name, map)| heat_map(name, map, side, scale.clone(), width)).collect()
}
