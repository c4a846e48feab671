//! What each part of the pathway adds, by changing one at a time.

use std::path::Path;

use enose::Config;
use enose::stages::cortex::Learning;
use enose::stages::lattice::LatticeKind;
use enose::stages::receptors::Level;
use enose::stages::{Mode, Params};

use crate::recorded::sure_and_right;
use crate::splits::{ALL, FIRST, Split};
use crate::trial::{
    Outcome, accuracy, answers, balanced, fit, header, mean, row, row_and_mean, top,
};

type Change = fn(&mut Params);

const CHANGES: [(&str, Change); 12] = [
    ("nothing changed", |_| {}),
    ("receptors: the values themselves", |params| params.receptors.count = 0),
    ("receptors: no whitening", |params| params.receptors.shrinkage = vec![1e3]),
    ("receptors: only families that see the level", |params| {
        params.receptors.level = vec![Level::Kept];
    }),
    ("receptors: only families that do not", |params| {
        params.receptors.level = vec![Level::Removed];
    }),
    ("zones: the first four families", |params| params.convergence.side = 12),
    ("zones: the first family alone", |params| params.convergence.side = 6),
    ("shunting: none", |params| params.shunting.decay = 1e3),
    ("bulb: no laterals", |params| params.bulb.lattice.lateral_gain = 0.0),
    ("bulb: the papers' laterals", |params| params.bulb.lattice.lateral_gain = 1.0),
    ("bulb: those, reaching across a zone", |params| {
        (params.bulb.lattice.lateral_gain, params.bulb.lattice.surround_ratio) = (1.0, 2.0);
    }),
    ("cortex: Hebbian weights", |params| params.cortex.learning = Learning::Hebbian),
];

const COLUMNS: [&str; 5] = ["first five", "other eleven", "all", "sure", "right when sure"];

pub fn report(data: &Path) -> Outcome {
    let splits = Split::read_all(data, &ALL)?;
    header(&COLUMNS);
    for (name, change) in CHANGES {
        let mut params = Params::default();
        change(&mut params);
        measure(name, &splits, &params)?;
    }
    let paper: Config = include_str!("../../configs/paper.toml").parse()?;
    measure("`--config paper`", &splits, &paper.model)
}

/// The other two kinds of bulb. They take far longer, so they get only the first tables.
pub fn bulbs(data: &Path) -> Outcome {
    let splits = Split::read_all(data, &ALL[..FIRST])?;
    header(&splits.iter().map(|split| split.name).chain(["mean"]).collect::<Vec<_>>());
    for (name, kind) in [("`spiking`", LatticeKind::Spiking), ("`kiii`", LatticeKind::Kiii)] {
        let mut params = Params::default();
        params.bulb.lattice.kind = kind;
        let score =
            |split: &Split| Ok(accuracy(&fit(&split.train, split.channels, &params)?, &split.test));
        row_and_mean(name, 1, &splits.iter().map(score).collect::<Outcome<Vec<_>>>()?);
    }
    Ok(())
}

fn measure(name: &str, splits: &[Split], params: &Params) -> Outcome {
    let (mut accuracies, mut sure, mut right) = (Vec::new(), 0.0, 0.0);
    for Split { train, test, channels, .. } in splits {
        let network = fit(train, *channels, params)?;
        let percepts = answers(&network, test, Mode::Identify);
        accuracies.push(balanced(&network, test, percepts.iter().map(top)));
        let shares = sure_and_right(&network, test, &percepts);
        (sure, right) = (sure + shares[0], right + shares[1]);
    }
    let (first, rest) = accuracies.split_at(FIRST);
    row(
        name,
        1,
        &[
            mean(first),
            mean(rest),
            mean(&accuracies),
            sure / splits.len() as f64,
            100.0 * right / sure,
        ],
    );
    Ok(())
}
