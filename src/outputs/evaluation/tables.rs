//! The tables of an evaluation, which the terminal and the page share.

use enose_stages::scoring::STAGES;

use super::timeline;
use crate::model::evaluation::{Evaluation, Importance, LiveConfusion, RecordingResult, Trial};
use crate::outputs::text::{Table, percent, shortened};

fn percent_or_dash(share: Option<f64>) -> String {
    share.map_or("-".to_owned(), percent)
}

pub(super) fn accuracy(evaluation: &Evaluation) -> Table {
    let mut table = Table::new(["classifier", "balanced accuracy"]);
    for (name, share) in
        [("enose", evaluation.balanced_accuracy)].iter().chain(&evaluation.baselines)
    {
        table.row([name.replace('_', " "), percent_or_dash(*share)]);
    }
    table
}

pub(super) fn labels(evaluation: &Evaluation) -> Table {
    let mut table = Table::new([
        "label",
        "cycles",
        "right",
        "unknown",
        "warming up",
        "fault",
        "top score right",
        "mistaken for",
    ]);
    let LiveConfusion { rows, counts, .. } = &evaluation.live_confusion;
    for (label, answers) in rows.iter().zip(counts) {
        let own = &evaluation.statuses[label];
        let figures = [own.cycles(), own.right, own.unknown, own.warming_up, own.fault];
        let others = (evaluation.odours.iter().zip(answers)).filter(|&(odour, &count)| {
            count > 0 && odour != label && label.split('+').all(|part| part != odour)
        });
        let rival = others.max_by_key(|(_, count)| **count);
        let rest = [
            percent_or_dash(evaluation.recall.get(label).copied()),
            rival.map_or("-".to_owned(), |(odour, count)| format!("{odour} ({count})")),
        ];
        table.row([label.clone()].into_iter().chain(figures.map(|n| n.to_string())).chain(rest));
    }
    table
}

pub(super) fn confusion(LiveConfusion { rows, columns, counts }: &LiveConfusion) -> Table {
    let mut table =
        Table::new(["truth \\ answer"].into_iter().chain(columns.iter().map(String::as_str)));
    for (label, counts) in rows.iter().zip(counts) {
        table.row([label.clone()].into_iter().chain(counts.iter().map(usize::to_string)));
    }
    table
}

pub(super) fn recordings(recordings: &[&RecordingResult]) -> Table {
    let mut table = Table::new(["recording", "cycles", "right", "timeline"]);
    for recording in recordings {
        table.row([
            shortened(&recording.name, 30),
            recording.cycles.to_string(),
            percent(recording.accuracy),
            timeline::letters(recording),
        ]);
    }
    table
}

pub(super) fn tolerance(evaluation: &Evaluation) -> Table {
    let curve = &evaluation.tolerance_curve;
    let columns = if curve.iter().any(|point| point.untrained_unknown.is_some()) { 3 } else { 2 };
    let names = ["answered", "right of those", "untrained refused"];
    let mut table = Table::new(["tolerance"].iter().chain(&names[..columns]));
    for point in curve {
        let note = if point.tolerance == evaluation.tolerance { " (in use)" } else { "" };
        let shares = [point.answered, point.accuracy, point.untrained_unknown].map(percent_or_dash);
        table.row([format!("{}{note}", point.tolerance)].iter().chain(&shares[..columns]));
    }
    table
}

/// A table for the sensors and one for the steps, where there is more than one of them.
pub(super) fn importance(Importance { whole, sensors, steps, .. }: &Importance) -> Vec<Table> {
    let table = |(heading, trials): (&str, &Vec<Trial>)| {
        let mut table = Table::new([heading, "enose", "change", "lda refitted", "change"]);
        let change = |share: f64, base: f64| match (1000.0 * (share - base)).round() {
            0.0 => "0".to_owned(),
            tenths => format!("{:+.1}", tenths / 10.0),
        };
        table.row([&whole.name, &percent(whole.accuracy), "", &percent(whole.refitted_lda), ""]);
        for Trial { name, accuracy, refitted_lda } in trials {
            table.row([
                name.clone(),
                percent(*accuracy),
                change(*accuracy, whole.accuracy),
                percent(*refitted_lda),
                change(*refitted_lda, whole.refitted_lda),
            ]);
        }
        table
    };
    let parts = [("sensor left out", sensors), ("step left out", steps)];
    parts.into_iter().filter(|(_, trials)| !trials.is_empty()).map(table).collect()
}

pub(super) fn separability(evaluation: &Evaluation) -> Table {
    let mut table = Table::new(["after"].into_iter().chain(STAGES));
    let figures = evaluation
        .separability
        .iter()
        .map(|(_, j)| j.map_or("-".to_owned(), |j| format!("{j:.2}")));
    table.row(["separability J".to_owned()].into_iter().chain(figures));
    table
}
