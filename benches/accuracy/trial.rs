//! Putting cycles to a network, and printing what came of it.

use std::fmt::Display;

use enose::stages::scoring::Confusion;
use enose::stages::{Example, Mode, Network, Params, Percept, Stimulus};

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub fn fit(examples: &[Example], channels: usize, params: &Params) -> Outcome<Network> {
    Ok(Network::fit(examples, channels, params, &mut |_| {})?)
}

/// The answers to `examples` as one stream, a second apart.
pub fn answers(network: &Network, examples: &[Example], mode: Mode) -> Vec<Percept> {
    let mut circuit = network.circuit();
    let stimuli =
        (0..).zip(examples).map(|(at, e)| Stimulus::new(e.values.clone(), at.into(), mode));
    stimuli.map(|stimulus| circuit.smell(stimulus)).collect()
}

pub fn index(network: &Network, label: &str) -> Option<usize> {
    network.odours().iter().position(|odour| odour == label)
}

pub fn top(percept: &Percept) -> usize {
    let scores = percept.scores.iter().enumerate();
    scores.max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(odour, _)| odour)
}

/// The balanced accuracy of `named`, in percent.
pub fn balanced(
    network: &Network,
    examples: &[Example],
    named: impl Iterator<Item = usize>,
) -> f64 {
    let mut confusion = Confusion::new(network.odours().len());
    for (example, named) in examples.iter().zip(named) {
        if let Some(truth) = index(network, &example.label) {
            confusion.add(truth, Some(named));
        }
    }
    100.0 * confusion.balanced_accuracy().unwrap_or(f64::NAN)
}

/// The balanced accuracy of the top score, in percent.
pub fn accuracy(network: &Network, examples: &[Example]) -> f64 {
    balanced(network, examples, answers(network, examples, Mode::Identify).iter().map(top))
}

/// The percentage of `outcomes` that are true.
pub fn percent(outcomes: impl IntoIterator<Item = bool>) -> f64 {
    mean(&outcomes.into_iter().map(|outcome| 100.0 * f64::from(outcome)).collect::<Vec<_>>())
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn header(columns: &[&str]) {
    println!("| | {} |\n|---|{}", columns.join(" | "), "---:|".repeat(columns.len()));
}

pub fn row(name: impl Display, decimals: usize, values: &[f64]) {
    let cells: Vec<_> = values.iter().map(|value| format!("{value:.decimals$}")).collect();
    println!("| {name} | {} |", cells.join(" | "));
}

/// A row that ends in its mean.
pub fn row_and_mean(name: impl Display, decimals: usize, values: &[f64]) {
    row(name, decimals, &[values, &[mean(values)]].concat());
}
