//! Accuracy, confidence, drift, mixtures and untrained odours, on public recordings.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use enose::stages::scoring::{Baseline, Calibration, auroc};
use enose::stages::{Example, Mode, Network, Params, Percept};

use crate::splits::{ALL, Split, VALIDATION, first_few, labels};
use crate::support::{python, run};
use crate::trial::{
    Outcome, accuracy, answers, balanced, fit, header, index, mean, percent, row, row_and_mean, top,
};

/// A confidence from which an answer counts as sure.
const SURE: f32 = 0.8;
/// The most cycles from which recalibration learns a new odour.
const TO_ADD: usize = 10;

/// Prints a row of figures for each split, and then their means.
fn by_split(columns: &[&str], splits: &[Split], rows: &[Vec<f64>]) {
    let means = |rows: &[Vec<f64>]| -> Vec<_> {
        let column = |column| {
            rows.iter().map(|row| row[column]).filter(|x: &f64| !x.is_nan()).collect::<Vec<_>>()
        };
        (0..columns.len()).map(|at| mean(&column(at))).collect()
    };
    header(columns);
    splits.iter().zip(rows).for_each(|(split, figures)| row(split.name, 1, figures));
    row("**mean**", 1, &means(rows));
    println!();
}

/// The percentage of `test` that is answered surely, and the percentage answered surely and rightly.
pub fn sure_and_right(network: &Network, test: &[Example], percepts: &[Percept]) -> [f64; 2] {
    let sure = |percept: &Percept| percept.odour.filter(|_| percept.confidence >= SURE);
    let is_right = |(percept, example): (_, &Example)| {
        sure(percept).is_some_and(|odour| Some(odour) == index(network, &example.label))
    };
    [
        percent(percepts.iter().map(|percept| sure(percept).is_some())),
        percent(percepts.iter().zip(test).map(is_right)),
    ]
}

/// The name and accuracy of each of scikit-learn's classifiers.
fn scikit_learn(python: &Path, split: &Split) -> Outcome<Vec<(String, f64)>> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/classifiers.py");
    let output = run(Command::new(python).arg(script).args(&split.paths))?;
    let figure = |line: &str| {
        let (name, accuracy) = line.split_once(' ').ok_or("a line without a figure")?;
        Ok((name.to_owned(), accuracy.parse()?))
    };
    output.lines().map(figure).collect()
}

pub fn validation(data: &Path) -> Outcome {
    compare(data, &VALIDATION)
}

pub fn tables(data: &Path) -> Outcome {
    compare(data, &ALL)
}

fn compare(data: &Path, names: &[&'static str]) -> Outcome {
    let (splits, python) = (Split::read_all(data, names)?, python(&[("sklearn", "scikit-learn")])?);
    let (mut names, mut accuracies, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for split @ Split { train, test, channels, .. } in &splits {
        let network = fit(train, *channels, &Params::default())?;
        let percepts = answers(&network, test, Mode::Identify);
        let mut baselines = scikit_learn(&python, split)?;
        for baseline in Baseline::all(&network) {
            let named = test.iter().map(|example| baseline.classify(&example.values));
            baselines.push((baseline.name().into(), balanced(&network, test, named)));
        }
        let figures: Vec<_>;
        (names, figures) = baselines.into_iter().unzip();
        let best = figures.iter().copied().fold(0.0, f64::max);
        accuracies.push(
            [vec![balanced(&network, test, percepts.iter().map(top))], figures, vec![best]]
                .concat(),
        );

        let mut calibration = Calibration::default();
        for (percept, example) in percepts.iter().zip(test) {
            calibration.add(
                percept.scores[top(percept)],
                Some(top(percept)) == index(&network, &example.label),
            );
        }
        let ([sure, right], (few, rest)) =
            (sure_and_right(&network, test, &percepts), first_few(test));
        others.push(vec![
            sure,
            right,
            percent(percepts.iter().map(|percept| percept.odour.is_none())),
            100.0 * calibration.error().unwrap_or(f64::NAN),
            accuracy(&network.recalibrate(&few, &mut |_| {})?, &rest),
        ]);
    }
    let columns: Vec<_> = ["enose"]
        .into_iter()
        .chain(names.iter().map(String::as_str))
        .chain(["best baseline"])
        .collect();
    by_split(&columns, &splits, &accuracies);
    by_split(
        &["sure", "sure and right", "unknown", "calibration error", "recalibrated"],
        &splits,
        &others,
    );
    Ok(())
}

pub fn mixtures(data: &Path) -> Outcome {
    header(&["mixtures: exactly their parts", "held-out pure cycles: exactly their odour"]);
    for Split { name, train, test, channels, .. } in
        Split::read_all(data, &["tables/mixtures", "transfer/sulphides-mixtures"])?
    {
        let exact = |network: &Network, examples: &[Example]| {
            let is_exact = |(percept, example): (Percept, &Example)| {
                let found =
                    percept.components.iter().map(|&odour| network.odours()[odour].as_str());
                found.collect::<BTreeSet<_>>() == example.label.split('+').collect()
            };
            percent(
                answers(network, examples, Mode::Segment).into_iter().zip(examples).map(is_exact),
            )
        };
        // The last 30 % of each recording are held out, or every third where each is one cycle.
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for (at, recording) in train.chunk_by(|a, b| a.recording == b.recording).enumerate() {
            let kept = if recording.len() > 1 { recording.len() * 7 / 10 } else { (at % 3).min(1) };
            early.extend_from_slice(&recording[..kept]);
            late.extend_from_slice(&recording[kept..]);
        }
        let (whole, part) = (
            fit(&train, channels, &Params::default())?,
            fit(&early, channels, &Params::default())?,
        );
        row(name, 1, &[exact(&whole, &test), exact(&part, &late)]);
    }
    Ok(())
}

pub fn drift(data: &Path) -> Outcome {
    let Split { train, test, channels, .. } = Split::read(data, "tables/drift")?;
    let network = fit(&train, channels, &Params::default())?;
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for batch in test.chunk_by(|a, b| a.recording == b.recording) {
        let (few, rest) = first_few(batch);
        before.push(accuracy(&network, &rest));
        after.push(accuracy(&network.recalibrate(&few, &mut |_| {})?, &rest));
    }
    header(&["batch 2", "batch 3", "batch 4", "mean"]);
    row_and_mean("as trained on batch 1", 1, &before);
    row_and_mean("recalibrated", 1, &after);
    Ok(())
}

/// Leaves each odour but the blank out of training in turn, then adds it back from a few cycles.
pub fn unknown(data: &Path) -> Outcome {
    let (splits, mut rows) = (Split::read_all(data, &ALL)?, Vec::new());
    for Split { train, test, channels, .. } in &splits {
        let mut figures = [const { Vec::new() }; 5];
        let is_blank =
            |label: &str| ["air", "ambient", "background"].iter().any(|word| label.contains(word));
        for label in labels(test).into_iter().filter(|label| !is_blank(label)) {
            let apart = |examples: &[Example]| -> (Vec<_>, Vec<_>) {
                examples.iter().cloned().partition(|example| example.label == label)
            };
            let ((withheld, train), (untrained, known)) = (apart(train), apart(test));
            let network = fit(&train, *channels, &Params::default())?;
            let [novel, familiar] = [&untrained, &known].map(|examples| {
                answers(&network, examples, Mode::Identify)
                    .iter()
                    .map(|p| p.novelty)
                    .collect::<Vec<_>>()
            });
            figures[0].push(percent(novel.iter().map(|&novelty| novelty > 1.0)));
            figures[1].push(percent(familiar.iter().map(|&novelty| novelty > 1.0)));
            figures[2].extend(auroc(&novel, &familiar).map(|area| 100.0 * area));

            let few: Vec<_> =
                withheld.iter().step_by(withheld.len().div_ceil(TO_ADD)).cloned().collect();
            let wider = network.recalibrate(&few, &mut |_| {})?;
            figures[3].push(accuracy(&wider, &untrained));
            figures[4].push(accuracy(&network, &known) - accuracy(&wider, &known));
        }
        rows.push(figures.map(|all| mean(&all)).to_vec());
    }
    by_split(
        &[
            "untrained: unknown",
            "trained: unknown",
            "AUROC",
            "recall once added",
            "cost to the others",
        ],
        &splits,
        &rows,
    );
    Ok(())
}
