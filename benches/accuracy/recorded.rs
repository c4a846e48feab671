//! Accuracy, ablation, unknown odours, mixtures and drift, on public recordings.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Instant;

use enose::stages::cortex::Learning;
use enose::stages::receptors::Level;
use enose::stages::scoring::{Baseline, Calibration, STAGES, auroc, representations, separability};
use enose::stages::{Example, Mode, Network, Params};
use enose::{Config, Dataset, Input};

use crate::trial::{
    Outcome, accuracy, answers, balanced, fit, header, index, mean, percent, row, row_and_mean, top,
};

type Section = (&'static str, fn(&Path) -> Outcome);
pub const SECTIONS: [Section; 5] = [
    ("tables", tables),
    ("mixtures", mixtures),
    ("drift", drift),
    ("unknown", unknown),
    ("ablation", ablation),
];

/// The splits, and a heading for their mean.
const COLUMNS: [&str; 6] =
    ["three-smells", "six-smells", "solvents-a", "solvents-b", "drift", "mean"];
/// Cycles from which recalibration learns an odour: in a later batch, and for the first time.
const TO_ADAPT: usize = 3;
const TO_ADD: usize = 10;

struct Split {
    train: Vec<Example>,
    test: Vec<Example>,
    channels: usize,
}

impl Split {
    fn read(folder: &Path, name: &str) -> Outcome<Self> {
        let read = |part| {
            Dataset::read(
                &[Input::new(folder.join(format!("{name}-{part}.csv")))],
                &Config::default(),
            )
        };
        let (train, test) = (read("train")?, read("test")?.examples().to_vec());
        Ok(Self { train: train.examples().to_vec(), test, channels: train.array().channels.len() })
    }

    fn all(folder: &Path) -> Outcome<Vec<Self>> {
        COLUMNS[..5].iter().map(|name| Self::read(folder, name)).collect()
    }
}

/// The defaults with the first of each list of candidates, to compare like with like, and sooner.
fn fixed() -> Params {
    let mut params = Params::default();
    params.receptors.level.truncate(1);
    params.receptors.shrinkage.truncate(1);
    params.cortex.penalty.truncate(1);
    params
}

fn labels(examples: &[Example]) -> BTreeSet<&str> {
    examples.iter().map(|example| example.label.as_str()).collect()
}

fn parted(examples: &[Example], first: impl Fn(&Example) -> bool) -> (Vec<Example>, Vec<Example>) {
    examples.iter().cloned().partition(first)
}

/// Prints a table whose columns are each split's named figures.
fn transposed(decimals: usize, splits: &[Vec<(String, f64)>]) {
    header(&COLUMNS);
    for (at, (name, _)) in splits[0].iter().enumerate() {
        row_and_mean(name, decimals, &splits.iter().map(|split| split[at].1).collect::<Vec<_>>());
    }
    println!();
}

fn tables(folder: &Path) -> Outcome {
    let (mut accuracies, mut separations) = (Vec::new(), Vec::new());
    for Split { train, test, channels } in Split::all(folder)? {
        let start = Instant::now();
        let network = fit(&train, channels, &Params::default())?;
        let training_s = start.elapsed().as_secs_f64();
        let percepts = answers(&network, &test, Mode::Identify);
        let truths: Vec<_> = test.iter().filter_map(|e| index(&network, &e.label)).collect();
        let mut calibration = Calibration::default();
        for (percept, &truth) in percepts.iter().zip(&truths) {
            calibration.add(percept.scores[top(percept)], top(percept) == truth);
        }

        let mut figures =
            vec![("**enose**".into(), balanced(&network, &test, percepts.iter().map(top)))];
        for baseline in Baseline::all(&network) {
            let named = test.iter().map(|example| baseline.classify(&example.values));
            figures.push((format!("`{}`", baseline.name()), balanced(&network, &test, named)));
        }
        figures.extend([
            (
                "called unknown".into(),
                percent(percepts.iter().map(|percept| percept.odour.is_none())),
            ),
            ("calibration error".into(), 100.0 * calibration.error().unwrap_or(f64::NAN)),
            ("training (s)".into(), training_s),
        ]);
        accuracies.push(figures);

        let cycles: Vec<_> = test.iter().map(|e| representations(&network, &e.values)).collect();
        let separation = |(at, stage): (usize, &&str)| {
            let rows: Vec<_> = cycles.iter().map(|stages| stages[at].clone()).collect();
            (format!("J of {stage}"), separability(&rows, &truths).unwrap_or(f64::NAN))
        };
        separations.push(STAGES.iter().enumerate().map(separation).collect());
    }
    transposed(1, &accuracies);
    transposed(2, &separations);
    Ok(())
}

fn mixtures(folder: &Path) -> Outcome {
    let Split { train, test, channels } = Split::read(folder, "mixtures")?;
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for recording in train.chunk_by(|a, b| a.recording == b.recording) {
        let (first, rest) = recording.split_at(recording.len() * 7 / 10);
        early.extend_from_slice(first);
        late.extend(rest.iter().filter(|example| example.label != "air").cloned());
    }
    let network = fit(&early, channels, &Params::default())?;
    let both = |examples: &[Example]| {
        percent(answers(&network, examples, Mode::Segment).iter().map(|p| p.components.len() == 2))
    };
    header(&["mixed cycles", "held-out pure cycles"]);
    row("both gases named", 1, &[both(&test), both(&late)]);
    Ok(())
}

fn drift(folder: &Path) -> Outcome {
    let Split { train, test, channels } = Split::read(folder, "drift")?;
    let network = fit(&train, channels, &Params::default())?;
    let (mut before, mut after, mut refused) = (Vec::new(), Vec::new(), Vec::new());
    for batch in test.chunk_by(|a, b| a.recording == b.recording) {
        let (mut few, mut rest) = (Vec::new(), Vec::new());
        for label in labels(batch) {
            let mut cycles = batch.iter().filter(|example| example.label == label).cloned();
            few.extend(cycles.by_ref().take(TO_ADAPT));
            rest.extend(cycles);
        }
        let adapted = network.recalibrate(&few, &mut |_| {})?;
        before.push(accuracy(&network, &rest));
        after.push(accuracy(&adapted, &rest));
        refused.push(percent(
            answers(&adapted, &rest, Mode::Identify).iter().map(|p| p.odour.is_none()),
        ));
    }
    header(&["batch 2", "batch 3", "batch 4", "mean"]);
    row_and_mean("as trained on batch 1", 1, &before);
    row_and_mean("recalibrated", 1, &after);
    row_and_mean("recalibrated: called unknown", 1, &refused);
    Ok(())
}

/// Leaves each odour out of training in turn, then adds it back from a few cycles.
fn unknown(folder: &Path) -> Outcome {
    let mut splits = Vec::new();
    for Split { train, test, channels } in Split::all(folder)? {
        let mut figures = [const { Vec::new() }; 4];
        for label in labels(&test) {
            let (withheld, train) = parted(&train, |example| example.label == label);
            let (strange, known) = parted(&test, |example| example.label == label);
            let network = fit(&train, channels, &fixed())?;
            let novelty = |examples: &[Example]| -> Vec<_> {
                answers(&network, examples, Mode::Identify).iter().map(|p| p.novelty).collect()
            };
            let lda = Baseline::all(&network).remove(0);
            let distance = |examples: &[Example]| -> Vec<_> {
                examples.iter().map(|example| lda.distance(&example.values)).collect()
            };
            figures[0].extend(auroc(&novelty(&strange), &novelty(&known)));
            figures[1].extend(auroc(&distance(&strange), &distance(&known)));

            let few: Vec<_> =
                withheld.iter().step_by(withheld.len().div_ceil(TO_ADD)).cloned().collect();
            let wider: Network = network.recalibrate(&few, &mut |_| {})?;
            figures[2].push(accuracy(&network, &known) - accuracy(&wider, &known));
            figures[3].push(accuracy(&wider, &strange));
        }
        let names = [
            "AUROC of novelty",
            "AUROC of Mahalanobis distance",
            "points that adding it costs the others",
            "its recall once added (%)",
        ];
        splits
            .push(names.map(String::from).into_iter().zip(figures.map(|all| mean(&all))).collect());
    }
    transposed(2, &splits);
    Ok(())
}

fn ablation(folder: &Path) -> Outcome {
    type Change = fn(&mut Params);
    let changes: [(&str, Change); 10] = [
        ("nothing changed", |_| {}),
        ("receptors: the values themselves", |params| params.receptors.count = 0),
        ("receptors: no whitening", |params| params.receptors.shrinkage = vec![1e3]),
        ("receptors: level kept", |params| params.receptors.level = vec![Level::Kept]),
        ("receptors: level removed", |params| params.receptors.level = vec![Level::Removed]),
        ("convergence: 5 × 5 glomeruli", |params| params.convergence.side = 5),
        ("shunting: none", |params| params.shunting.decay = 1e3),
        ("bulb: no laterals", |params| params.bulb.lattice.lateral_gain = 0.0),
        ("bulb: the papers' laterals", |params| params.bulb.lattice.lateral_gain = 1.0),
        ("cortex: Hebbian weights", |params| params.cortex.learning = Learning::Hebbian),
    ];
    let changed = changes.map(|(name, change)| {
        let mut params = fixed();
        change(&mut params);
        (name, params)
    });
    let paper: Config = include_str!("../../configs/paper.toml").parse()?;
    let splits = Split::all(folder)?;
    header(&COLUMNS);
    for (name, params) in changed.into_iter().chain([("`configs/paper.toml`", paper.model)]) {
        let score =
            |split: &Split| Ok(accuracy(&fit(&split.train, split.channels, &params)?, &split.test));
        row_and_mean(name, 1, &splits.iter().map(score).collect::<Outcome<Vec<_>>>()?);
    }
    Ok(())
}
