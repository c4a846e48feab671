//! Mixtures, backgrounds, concentration and unknown gases, on the default simulated board.

use std::ops::ControlFlow;

use enose::stages::{Example, Mode, Network, Params, Percept};
use enose::{Config, Dataset, Simulator};

use crate::trial::{Outcome, answers, fit, header, mean, percent, row};

const GASES: [&str; 3] = ["acetone", "ammonia", "isopropanol"];
const UNTRAINED: [&str; 3] = ["ethanol", "toluene", "hydrogen"];
/// Each test recording has its own seed, and so its own drift. Training has seed 0.
const RECORDINGS: u64 = 10;
/// Cycles of a background before a second gas joins it.
const BACKGROUND_CYCLES: usize = 10;

/// One cycle for each entry of `schedule`, once the board has warmed up.
fn record(schedule: &[String], seed: u64) -> Outcome<Vec<Example>> {
    let mut config = Config::default();
    config.simulator.seed = seed;
    let steps: Vec<_> = schedule.iter().map(|step| format!("{step}:1")).collect();
    let text = format!("air:2,{}", steps.join(","));
    let mut events = Vec::new();
    Simulator::new(&config.simulator, &config.heater, &config.bridge, text.parse()?)?.events(
        &mut |event| {
            events.push(event);
            ControlFlow::Continue(())
        },
    );
    let dataset = Dataset::from_events(events, &config)?;
    Ok(dataset.examples()[dataset.examples().len() - schedule.len()..].to_vec())
}

/// `form` with `A` and `B` replaced by every ordered pair of gases, or `A` by every gas.
fn every(form: &str) -> Vec<String> {
    let pairs = GASES.iter().flat_map(|a| GASES.map(|b| (a, b))).filter(|(a, b)| *a != b);
    let mut stimuli: Vec<_> = pairs.map(|(a, b)| form.replace('A', a).replace('B', b)).collect();
    stimuli.dedup();
    stimuli
}

fn gases(stimulus: &str) -> Vec<&str> {
    stimulus.split('+').filter_map(|part| part.split('@').next()).collect()
}

/// The networks under comparison.
struct Panel(Vec<Network>);

impl Panel {
    /// For each network, each stimulus with its answer, over all the test recordings.
    fn run<'a>(&self, stimuli: &'a [String], mode: Mode) -> Outcome<Vec<Vec<(&'a str, Percept)>>> {
        let mut results = vec![Vec::new(); self.0.len()];
        for seed in 1..=RECORDINGS {
            let cycles = record(stimuli, seed)?;
            for (results, network) in results.iter_mut().zip(&self.0) {
                results.extend(
                    stimuli.iter().map(String::as_str).zip(answers(network, &cycles, mode)),
                );
            }
        }
        Ok(results)
    }

    /// Prints how often `judge`, given the gases presented and those found, says yes. Stimuli on
    /// which it has no view are not counted.
    fn row(
        &self,
        name: &str,
        stimuli: &[String],
        mode: Mode,
        judge: fn(&[&str], &[&str]) -> Option<bool>,
    ) -> Outcome {
        let score = |(results, network): (Vec<(&str, Percept)>, &Network)| {
            percent(results.iter().filter_map(|(stimulus, percept)| {
                let found =
                    percept.components.iter().map(|&odour| network.odours()[odour].as_str());
                judge(&gases(stimulus), &found.collect::<Vec<_>>())
            }))
        };
        row(
            name,
            1,
            &self.run(stimuli, mode)?.into_iter().zip(&self.0).map(score).collect::<Vec<_>>(),
        );
        Ok(())
    }
}

fn training(forms: &[&str], cycles: usize) -> Outcome<Vec<Example>> {
    let stimuli = forms.iter().flat_map(|form| every(form));
    record(&stimuli.flat_map(|stimulus| vec![stimulus; cycles]).collect::<Vec<_>>(), 0)
}

pub fn report() -> Outcome {
    let trained = |forms: &[&str]| fit(&training(forms, 5)?, 2, &Params::default());
    let panel = Panel(vec![trained(&["air", "A"])?, trained(&["A"])?]);
    header(&["trained with air", "without"]);

    let exact = |given: &[&str], found: &[&str]| {
        Some(given.len() == found.len() && given.iter().all(|gas| found.contains(gas)))
    };
    let first = |given: &[&str], found: &[&str]| Some(found == &given[..1]);
    let refused = |_: &[&str], found: &[&str]| Some(found.is_empty());
    panel.row("`segment`: exact set, pure", &every("A"), Mode::Segment, exact)?;
    panel.row("`segment`: exact set, 1:1", &every("A+B"), Mode::Segment, exact)?;
    panel.row("`segment`: exact set, 3:1", &every("A+B@0.333"), Mode::Segment, exact)?;
    let ternary = ["", "@0.5", "@0.333"].map(|level| GASES.join("+") + level);
    panel.row("`segment`: exact set, ternary", &ternary, Mode::Segment, exact)?;
    panel.row("`identify`: the stronger of 3:1", &every("A+B@0.333"), Mode::Identify, first)?;
    let sustained: Vec<_> =
        every("A").into_iter().flat_map(|gas| vec![gas; BACKGROUND_CYCLES]).collect();
    panel.row("`identify`: a sustained gas", &sustained, Mode::Identify, first)?;
    let joined = every("A+B").into_iter().flat_map(|pair| {
        [vec![gases(&pair)[0].to_owned(); BACKGROUND_CYCLES], vec![pair]].concat()
    });
    let newcomer =
        |given: &[&str], found: &[&str]| (given.len() == 2).then(|| found == &given[1..]);
    panel.row(
        "`novel`: A + B after a long A is B",
        &joined.collect::<Vec<_>>(),
        Mode::Novel,
        newcomer,
    )?;
    panel.row("named at 1/3 of the concentration", &every("A@0.333"), Mode::Identify, first)?;
    panel.row("named at 1/9 of the concentration", &every("A@0.111"), Mode::Identify, first)?;
    panel.row(
        "untrained gases called unknown",
        &UNTRAINED.map(String::from),
        Mode::Identify,
        refused,
    )?;
    let known = ["A", "A@0.333", "A@0.111"].map(every).concat();
    panel.row("trained gases called unknown", &known, Mode::Identify, refused)?;
    concentration(&panel)
}

fn concentration(panel: &Panel) -> Outcome {
    println!();
    header(&["1/9", "1/3", "1"]);
    let mut intensities = Vec::new();
    for stimuli in ["A@0.111", "A@0.333", "A"].map(every) {
        let results = &panel.run(&stimuli, Mode::Identify)?[0];
        intensities
            .push(mean(&results.iter().map(|(_, p)| p.intensity.into()).collect::<Vec<_>>()));
    }
    row("mean intensity", 2, &intensities);

    let examples = training(&["air", "A@1", "A@0.333", "A@0.111"], 3)?;
    let panel = Panel(vec![fit(&examples, 2, &Params::default())?]);
    let mut errors = Vec::new();
    for level in [0.2_f32, 0.6] {
        for (_, percept) in &panel.run(&every(&format!("A@{level}")), Mode::Identify)?[0] {
            errors.push(f64::from((percept.concentration.unwrap_or(0.0) / level - 1.0).abs()));
        }
    }
    println!(
        "\nMean error of concentrations between the trained ones: {:.1} %",
        100.0 * mean(&errors)
    );
    Ok(())
}
