//! The papers' rig, simulated: two sensors under a sine of 0 to 5 V and 150 s.

use std::f64::consts::TAU;

use enose_stages::mox::{Gas, MoxArray, MoxParams};
use enose_stages::{Circuit, Example, Mode, Network, Params, Percept, Stimulus};

const PERIOD_S: f64 = 150.0;
pub const GASES: [&str; 3] = ["acetone", "ammonia", "isopropanol"];

/// Gases and their relative concentrations.
pub type Mixture<'a> = &'a [(&'a str, f64)];

pub struct Rig {
    array: MoxArray,
    points: usize,
    time_s: f64,
}

impl Rig {
    /// A warm array that reads each sensor at `points` a cycle. Each seed drifts differently.
    pub fn new(points: usize, seed: u64) -> Self {
        let mut rig =
            Self { array: MoxArray::new(&MoxParams::default(), seed), points, time_s: 0.0 };
        rig.cycle(&[]);
        rig
    }

    pub fn cycle(&mut self, mixture: Mixture<'_>) -> Vec<f32> {
        let gas =
            |&(name, level): &(&str, f64)| (Gas::named(name).expect("a simulated gas"), level);
        let gases: Vec<_> = mixture.iter().map(gas).collect();
        let read = |point: usize| {
            let heater_v = 2.5 - 2.5 * (TAU * point as f64 / self.points as f64).cos();
            self.array.advance(heater_v, &gases, PERIOD_S / self.points as f64)
        };
        let samples: Vec<_> = (0..self.points).map(read).collect();
        self.time_s += PERIOD_S;
        (0..2).flat_map(|sensor| samples.iter().map(move |sample| sample[sensor] as f32)).collect()
    }

    /// `cycles` of each of `names` at a concentration, where `air` is no gas.
    pub fn examples(&mut self, names: &[&str], level: f64, cycles: usize) -> Vec<Example> {
        let example = |name: &str| {
            let gas = (name != "air").then_some((name, level));
            let mut example = Example::new(self.cycle(gas.as_slice()), name.to_owned());
            example.concentrations.extend(gas.map(|_| level as f32));
            example
        };
        names.iter().flat_map(|&name| vec![name; cycles]).map(example).collect()
    }

    pub fn present(&mut self, circuit: &mut Circuit, mixture: Mixture<'_>, mode: Mode) -> Percept {
        circuit.smell(Stimulus::new(self.cycle(mixture), self.time_s, mode))
    }
}

pub fn fit(examples: &[Example], params: &Params) -> Network {
    Network::fit(examples, 2, params, &mut |_| {}).expect("enough to learn from")
}

/// The names of the odours found, in the order found.
pub fn found<'a>(network: &'a Network, percept: &Percept) -> Vec<&'a str> {
    percept.components.iter().map(|&odour| network.odours()[odour].as_str()).collect()
}
