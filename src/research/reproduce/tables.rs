//! Real cycle tables as panels, and one verdict from many of them.

use std::collections::BTreeMap;
use std::path::Path;

use enose_stages::Example;

use super::bulb::CELLS;
use super::claim::{Claim, Trial, by_statement};
use super::findings::{Block, Findings};
use super::panel::{Panel, Sample, decimate, matrix};
use super::receptors;
use crate::outputs::text::Table;
use crate::{Config, Dataset, Error, Input, Result};

const SUFFIX: &str = "-train.csv";
/// Cycles measured for each odour.
const SAMPLES: usize = 12;
const MAX_ODOURS: usize = 20;

/// What a table must have to test an experiment's claims. It is told from the table's shape alone,
/// before anything is run.
#[derive(Clone, Copy)]
pub(super) enum Precondition {
    /// More values than glomeruli, or convergence has nothing to average.
    ValuesToPool,
    /// As many values as the receptors' experiment takes.
    ValuesForReceptors,
    /// A value for every four glomeruli, or the average cell has no neighbour in use.
    Neighbours,
    /// An odour at two concentrations, or shunting has nothing to divide out.
    Concentrations,
}

impl Precondition {
    fn is_met(self, panel: &Panel) -> bool {
        let values = panel.references[0].len();
        match self {
            Self::ValuesToPool => values > CELLS,
            Self::ValuesForReceptors => values >= receptors::VALUES,
            Self::Neighbours => 4 * values >= CELLS,
            Self::Concentrations => panel.has_levels(),
        }
    }

    fn words(self) -> &'static str {
        match self {
            Self::ValuesToPool => "over 400 values a cycle, so that glomeruli have some to pool",
            Self::ValuesForReceptors => "the 20 values a cycle that the receptors are given",
            Self::Neighbours => "100 values a cycle, so that glomeruli have neighbours in use",
            Self::Concentrations => "an odour at two concentrations, for shunting to divide out",
        }
    }
}

/// Each table in `folder`, by name.
pub(super) fn read(folder: &Path) -> Result<BTreeMap<String, Panel>> {
    let (unreadable, mut panels) = (|cause| Error::io("read", folder, cause), BTreeMap::new());
    for entry in folder.read_dir().map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        if let Some(name) = entry.file_name().to_string_lossy().strip_suffix(SUFFIX) {
            let data = Dataset::read(&[Input::new(entry.path())], &Config::default())?;
            let panel = panel(data.examples()).map_err(|error| error.at(entry.path().display()))?;
            panels.insert(name.to_owned(), panel);
        }
    }
    if panels.is_empty() {
        let cause = format_args!("there is no cycle table called NAME{SUFFIX}; add one");
        return Err(Error::data(cause).at(folder.display()));
    }
    Ok(panels)
}

/// The mean of each odour's earlier cycles is its reference, and some of the later are its samples.
fn panel(examples: &[Example]) -> Result<Panel> {
    let mut by_odour = BTreeMap::<_, Vec<_>>::new();
    for example in examples.iter().filter(|cycle| cycle.values.iter().all(|v| v.is_finite())) {
        by_odour.entry(example.label.clone()).or_default().push(example);
    }
    if !(2..=MAX_ODOURS).contains(&by_odour.len()) || by_odour.values().any(|own| own.len() < 4) {
        return Err(Error::data(format_args!(
            "a table needs from 2 to {MAX_ODOURS} odours, each with four cycles that lack no value"
        )));
    }
    let magnitudes = |example: &&Example| example.values.iter().map(|value| value.abs()).collect();
    let (mut references, mut samples) = (Vec::new(), Vec::new());
    for (odour, cycles) in by_odour.values().enumerate() {
        let (earlier, later) = cycles.split_at(cycles.len() / 2);
        let rows = matrix(&earlier.iter().map(magnitudes).collect::<Vec<_>>());
        references.push((rows.sum_axis(ndarray::Axis(0)) / earlier.len() as f32).to_vec());
        let later = decimate(later, SAMPLES);
        samples.extend(later.iter().map(|cycle| {
            let level =
                later.iter().take_while(|other| other.concentrations != cycle.concentrations);
            Sample { values: magnitudes(cycle), odour, level: level.count() }
        }));
    }
    Ok(Panel { odours: by_odour.into_keys().collect(), references, samples })
}

pub(super) fn introduce(findings: &mut Findings, panels: &BTreeMap<String, Panel>) {
    findings.text(
        "The experiments on separability again, on the magnitudes of real cycles as they were \
         read, be they resistances or conductances. The mean of the earlier half of an odour's \
         cycles trains each model, and up to 12 of the later half test it. Each experiment says \
         what a table needs to test it, and a claim must hold on every table that has that. Claims \
         about concentration use only the tables that record it.",
    );
    let mut table = Table::new(["table", "odours", "values a cycle", "test cycles"]);
    for (name, Panel { odours, references, samples }) in panels {
        let sizes = [odours.len(), references[0].len(), samples.len()].map(|size| size.to_string());
        table.row([name].into_iter().chain(&sizes));
    }
    findings.table(table);
}

/// Adds what `run` finds on those of `panels` that meet the `preconditions`: its first figure for
/// each, and its claims as one of each.
pub(super) fn repeat(
    findings: &mut Findings,
    panels: &BTreeMap<String, Panel>,
    preconditions: &[Precondition],
    run: impl Fn(&mut Findings, &Panel),
) {
    let (fit, unfit): (Vec<_>, Vec<_>) =
        panels.iter().partition(|(_, panel)| preconditions.iter().all(|need| need.is_met(panel)));
    let needs: Vec<_> = preconditions.iter().map(|need| need.words()).collect();
    findings.text(&format!("A table needs {}.", needs.join(", and ")));
    if !unfit.is_empty() {
        let names: Vec<_> = unfit.iter().map(|(name, _)| name.as_str()).collect();
        findings.text(&format!("Left out for want of that: {}.", names.join(", ")));
    }
    if let ([], [(_, panel), ..]) = (&fit[..], &unfit[..]) {
        // This run only tells which claims the experiment makes.
        let mut own = Findings::new(findings.seed, false);
        run(&mut own, panel);
        findings.claims.extend(own.claims.into_iter().map(untested));
        return;
    }
    let (mut caption, mut figures, mut claims) = (String::new(), Vec::new(), Vec::new());
    for (name, panel) in fit {
        let mut own = findings.with_one_figure();
        run(&mut own, panel);
        for block in own.blocks {
            if let Block::Figures(text, drawn) = block {
                figures.extend(drawn.into_iter().next().map(|figure| figure.of(name)));
                caption = text;
            }
        }
        claims.push((name.as_str(), own.claims));
    }
    findings.figures(&caption, || figures);
    findings.claims.extend(by_statement(claims).iter().map(|tables| combine(tables)));
}

fn untested(claim: Claim) -> Claim {
    let trial = Trial::Undecidable("no table meets the experiment's precondition");
    Claim { measured: "nothing".to_owned(), controls: Vec::new(), trial, ..claim }
}

/// One claim from the same on named `tables`, which does as well as on the worst of them.
fn combine(tables: &[(&str, Claim)]) -> Claim {
    let trials = || tables.iter().map(|(_, claim)| claim.trial);
    let passed = trials().filter(|&trial| trial == Trial::Passed).count();
    let each = |(name, claim): &(&str, Claim)| {
        format!("{name} ({}): {}", claim.trial.word(), claim.measured)
    };
    let each = tables.iter().map(each).collect::<Vec<_>>().join(".\n");
    let controls = tables.iter().flat_map(|(name, claim)| {
        claim.controls.iter().map(move |control| format!("{name}, {control}"))
    });
    let first = tables[0].1.clone();
    Claim {
        criterion: format!("{} This must be so on every table that can test it.", first.criterion),
        measured: format!("it passes on {passed} of {} tables.\n{each}", tables.len()),
        controls: controls.collect(),
        trial: trials().fold(Trial::Passed, Trial::max),
        ..first
    }
}

#[cfg(test)]
mod tests {
    use super::super::claim::{Check, Paper};
    use super::*;

    #[test]
    fn no_cycle_both_trains_and_tests() {
        let cycle = |index: u8| Example::new(vec![-f32::from(index)], (index / 4).to_string());
        let panel = panel(&(0..8).map(cycle).collect::<Vec<_>>()).unwrap();
        assert_eq!(panel.references, [[0.5], [4.5]]);
        assert_eq!(panel.rows(), [[2.0], [3.0], [6.0], [7.0]]);
    }

    #[test]
    fn only_tables_that_meet_the_precondition_are_judged() {
        let judge = |sizes: [usize; 2]| {
            let panels = sizes.map(|values| {
                let references = vec![vec![0.0; values]];
                (values.to_string(), Panel { odours: Vec::new(), references, samples: Vec::new() })
            });
            let mut all = Findings::new(0, true);
            repeat(&mut all, &panels.into(), &[Precondition::Neighbours], |findings, panel| {
                let is_large = panel.references[0].len() > 100;
                findings.claim(Paper::Kiii, "", "a", "", Check::new(is_large, String::new()));
            });
            all.claims[0].trial
        };
        assert_eq!([judge([99, 101]), judge([100, 101])], [Trial::Passed, Trial::Missed]);
        assert!(matches!(judge([98, 99]), Trial::Undecidable(_)));
    }

    #[test]
    fn one_table_that_misses_a_criterion_misses_it() {
        let panel = |odours| Panel {
            odours: vec![String::new(); odours],
            references: Vec::new(),
            samples: Vec::new(),
        };
        let panels = [("one".to_owned(), panel(1)), ("two".to_owned(), panel(2))].into();
        let mut all = Findings::new(0, true);
        repeat(&mut all, &panels, &[], |findings, panel| {
            let is_first = panel.odours.len() == 1;
            findings.claim(Paper::Kiii, "", "a", "", Check::new(is_first, "x".to_owned()));
            if !is_first {
                findings.claim(Paper::Kiii, "", "b", "", Check::new(true, "x".to_owned()));
            }
        });
        assert_eq!(all.claims[0].trial, Trial::Missed);
        assert_eq!(all.claims[1].trial, Trial::Passed);
        assert_eq!(
            all.claims[0].measured,
            "it passes on 1 of 2 tables.\none (passes): x.\ntwo (misses): x"
        );
    }
}
