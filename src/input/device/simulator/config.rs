//! The make of the simulated board, and what goes wrong with it.

use enose_stages::check::{Check, Problems};
use enose_stages::mox::MoxParams;
use serde::{Deserialize, Serialize};

use crate::input::device::heater::{HeaterConfig, MAX_V};
use crate::{Error, Result};

/// The simulated board.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SimulatorConfig {
    /// Together with the schedule, settles the noise, the drift and the random faults.
    pub seed: u64,
    /// The resolution of its ADC.
    pub adc_bits: u8,
    /// The most that it can give its heaters.
    pub heater_supply_v: f64,
    /// For each cycle of a burst in turn, the factor on every conductance. A board that sleeps
    /// between bursts of scans reads like this. Empty for no bursts.
    pub burst_levels: Vec<f64>,
    /// Its sensors.
    pub array: MoxParams,
    /// What goes wrong with it.
    pub faults: FaultConfig,
}

/// Faults to inject. Zero or an empty list turns each off, which is the default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FaultConfig {
    /// The share of samples that are never sent.
    pub lost_samples: f64,
    /// The share of samples that are sent twice.
    pub repeated_samples: f64,
    /// The share of samples that have a byte corrupted on the way.
    pub damaged_samples: f64,
    /// Channels that repeat their first reading.
    pub frozen_channels: Vec<usize>,
    /// Channels that read full scale.
    pub railed_channels: Vec<usize>,
    /// Channels that read zero.
    pub dead_channels: Vec<usize>,
    /// Simulated time from the heaters coming on to a reboot.
    pub reboot_after_s: f64,
    /// Simulated time from the heaters coming on to the port vanishing. It comes back, cold.
    pub unplug_after_s: f64,
    /// Real time for which the board is deaf once its port is opened, and after a reboot.
    pub boot_s: f64,
    /// Bytes of noise at each boot, as from a bootloader at another baud rate.
    pub boot_noise_bytes: u16,
}

impl Default for SimulatorConfig {
    fn default() -> Self {
        Self {
            seed: 0,
            adc_bits: 12,
            heater_supply_v: 12.0,
            burst_levels: Vec::new(),
            array: MoxParams::default(),
            faults: FaultConfig::default(),
        }
    }
}

impl Check for SimulatorConfig {
    fn check(&self, problems: &mut Problems) {
        problems.within("adc_bits", self.adc_bits, 2..=24);
        problems.within("heater_supply_v", self.heater_supply_v, 0.0..=MAX_V);
        self.burst_levels
            .iter()
            .for_each(|&level| problems.within("burst_levels", level, 1e-3..=1e3));
        problems.section("array", &self.array);
        problems.section("faults", &self.faults);
        for (key, channels) in [
            ("faults.frozen_channels", &self.faults.frozen_channels),
            ("faults.railed_channels", &self.faults.railed_channels),
            ("faults.dead_channels", &self.faults.dead_channels),
        ] {
            let sensors = self.array.sensors;
            problems.require(
                key,
                channels.iter().all(|&channel| channel < sensors),
                format_args!("is {channels:?}, but the {sensors} channels count from 0"),
            );
        }
    }
}

impl Check for FaultConfig {
    fn check(&self, problems: &mut Problems) {
        problems.within("lost_samples", self.lost_samples, 0.0..=1.0);
        problems.within("repeated_samples", self.repeated_samples, 0.0..=1.0);
        problems.within("damaged_samples", self.damaged_samples, 0.0..=1.0);
        problems.within("reboot_after_s", self.reboot_after_s, 0.0..=1e9);
        problems.within("unplug_after_s", self.unplug_after_s, 0.0..=1e9);
        problems.within("boot_s", self.boot_s, 0.0..=60.0);
    }
}

impl FaultConfig {
    /// Refuses faults so frequent that the schedule could never move on.
    pub(super) fn check_against(&self, heater: &HeaterConfig) -> Result<()> {
        let cycle_s = heater.cycle_s();
        [("reboot_after_s", self.reboot_after_s), ("unplug_after_s", self.unplug_after_s)]
            .into_iter()
            .find(|&(_, after_s)| after_s > 0.0 && after_s < cycle_s)
            .map_or(Ok(()), |(key, after_s)| {
                Err(Error::usage(format_args!(
                    "simulator.faults.{key} is {after_s}, so no cycle of {cycle_s} s would ever \
                     end; raise it"
                )))
            })
    }
}
