//! The simulated stand-ins for the Selectivity data set (Raman 2005, section II.1.2).

use std::cell::OnceCell;
use std::ops::ControlFlow;

use super::claim::Check;
use super::described_sensor::{self, Dose};
use super::measure::{exceeds, tally};
use super::panel::{Panel, Sample};
use crate::{Config, Dataset, Result, Simulator};

pub(super) const GASES: [&str; 3] = ["acetone", "isopropanol", "ammonia"];

/// Serial dilutions, the weakest first, by name and by relative concentration.
pub(super) const LEVELS: [(&str, f64); 3] = [("1/9", 1.0 / 9.0), ("1/3", 1.0 / 3.0), ("1", 1.0)];

/// Day 0 is for training.
const TEST_DAYS: [u64; 3] = [1, 2, 3];

/// What stands in for the papers' sensors.
#[derive(Clone, Copy)]
pub(super) enum Sensors {
    /// Those of `enose simulate`, on which each gas peaks at a temperature of its own.
    Ordinary,
    /// Those of [`described_sensor`], for claims that depend on which peaks the gases share.
    Described,
}

/// Two simulated sensors. Each day has a drift of its own.
pub(super) struct SimulatedArray {
    sensors: Sensors,
    seed: u64,
    panel: OnceCell<Panel>,
}

impl SimulatedArray {
    pub fn new(sensors: Sensors, seed: u64) -> Self {
        Self { sensors, seed, panel: OnceCell::new() }
    }

    /// One cycle under each of `doses`.
    pub fn smell(&self, day: u64, doses: &[Dose]) -> Result<Vec<Vec<f32>>> {
        let seed = self.seed.wrapping_mul(100).wrapping_add(day);
        match self.sensors {
            Sensors::Ordinary => simulate(doses, seed),
            Sensors::Described => Ok(described_sensor::cycles(doses, seed)),
        }
    }

    /// The pure gases, in order of day, then of gas, then of level.
    pub fn panel(&self) -> Result<&Panel> {
        if let Some(panel) = self.panel.get() {
            return Ok(panel);
        }
        let dilutions = [0, 1, 2].map(|gas| LEVELS.map(|(_, level)| dose(&[gas], level)));
        let mut samples = Vec::new();
        for day in TEST_DAYS {
            let cycles = self.smell(day, dilutions.as_flattened())?.into_iter().enumerate();
            samples.extend(cycles.map(|(index, values)| Sample {
                values,
                odour: index / LEVELS.len(),
                level: index % LEVELS.len(),
            }));
        }
        let references = self.smell(0, &[0, 1, 2].map(|gas| dose(&[gas], 1.0)))?;
        let odours = GASES.map(String::from).into();
        Ok(self.panel.get_or_init(|| Panel { odours, references, samples }))
    }
}

fn simulate(doses: &[Dose], seed: u64) -> Result<Vec<Vec<f32>>> {
    let mut config = Config::default();
    config.simulator.seed = seed;
    let entry = |dose: &Dose| {
        let present = GASES.iter().zip(dose).filter(|(_, level)| **level > 0.0);
        present.map(|(gas, level)| format!("{gas}@{level}")).collect::<Vec<_>>().join("+") + ":1"
    };
    let schedule = doses.iter().map(entry).collect::<Vec<_>>().join(",").parse()?;
    let Config { simulator, heater, bridge, .. } = &config;
    let mut events = Vec::new();
    Simulator::new(simulator, heater, bridge, schedule)?.events(&mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    });
    let cycles = Dataset::from_events(events, &config)?.examples;
    Ok(cycles.into_iter().map(|cycle| cycle.values).collect())
}

/// The first test day of the array's panel, at any stage.
pub(super) fn first_day(panel: &Panel) -> &[Sample] {
    &panel.samples[..GASES.len() * LEVELS.len()]
}

/// Met if `size` rises at each step of every dilution series in the array's panel.
pub(super) fn rising(panel: &Panel, size: impl Fn(&[f32]) -> f64) -> Check {
    let rises = |series: &[Sample]| {
        series.windows(2).all(|pair| exceeds(size(&pair[1].values), size(&pair[0].values)))
    };
    Check::all(tally(panel.samples.chunks(LEVELS.len()).map(rises)), "series rise")
}

/// The samples of the array's panel that are at full strength.
pub(super) fn strongest(panel: &Panel) -> Panel {
    let samples = panel.samples.iter().filter(|sample| sample.level == LEVELS.len() - 1);
    Panel { samples: samples.cloned().collect(), ..panel.clone() }
}

/// The binary mixtures and the ternary one, as places in [`GASES`].
pub(super) const MIXTURES: [&[usize]; 4] = [&[0, 1], &[0, 2], &[1, 2], &[0, 1, 2]];

/// Each of `parts` at `level`.
pub(super) fn dose(parts: &[usize], level: f64) -> Dose {
    std::array::from_fn(|gas| if parts.contains(&gas) { level } else { 0.0 })
}

/// The name of a mixture of `parts`.
pub(super) fn mixture(parts: &[usize]) -> String {
    parts.iter().map(|&gas| GASES[gas]).collect::<Vec<_>>().join("+")
}
