//! The board's half of the framed protocol, around simulated sensors. No I/O, no clock.

use std::time::Duration;

use crossbeam_channel::Receiver;
use enose_stages::mox::MoxArray;
use enose_stages::signal::Annotation;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::config::SimulatorConfig;
use crate::input::device::bridge::{BridgeConfig, full_scale};
use crate::input::device::heater::millivolts;
use crate::input::device::protocol::{Command, Hello, IDLE, Play, Ramp, Report, Sample, VERSION};
use crate::input::device::schedule::{Exposure, Schedule};
use crate::storage::frame::CRC;

/// The two days of preheat that a new sensor needs.
const PREHEAT: Duration = Duration::from_secs(48 * 3600);
/// The clock starts a minute short of wrapping, so that every host meets a wrap.
const FIRST_CLOCK_US: u32 = 0_u32.wrapping_sub(60_000_000);
/// Thermal lags after which the previous odour no longer affects a sensor.
const SETTLING_LAGS: f64 = 10.0;

/// Something that happens at the board.
#[derive(Debug)]
pub(super) enum Output {
    Report(Report),
    /// A report, and a random number that says how it is damaged on the way.
    Damaged(Report, u32),
    /// The ground truth from here on, which is not for the wire.
    Odour(Annotation),
    Reboot,
    Unplug,
}

#[derive(Debug)]
pub(super) struct Board {
    pub config: SimulatorConfig,
    pub is_repeating: bool,
    /// Schedules that replace the one in force, each from the next cycle on.
    pub replacements: Option<Receiver<Schedule>>,
    bridge: BridgeConfig,
    schedule: Schedule,
    array: MoxArray,
    /// A separate generator for faults, so that enabling them does not change the sensors' noise.
    fault_rng: ChaCha8Rng,
    /// Whole cycles played. One that is cut short is played again.
    cycles: u64,
    clock_us: u32,
    heated: Duration,
    first_counts: Option<Vec<u32>>,
    run: Option<Run>,
}

#[derive(Debug)]
struct Run {
    play: Play,
    levels_v: Vec<f64>,
    samples: u64,
    exposure: Option<Exposure>,
}

impl Run {
    fn interval(&self) -> Duration {
        Duration::from_micros(self.play.interval_us.into())
    }

    fn finished(&self) -> Report {
        Report::Finished { run: self.play.run, samples: self.samples as u32 }
    }
}

impl Board {
    pub fn new(config: &SimulatorConfig, bridge: &BridgeConfig, schedule: Schedule) -> Self {
        // A test set must not share its noise with the training set.
        let schedule_hash = u64::from(CRC.checksum(schedule.to_string().as_bytes()));
        let seed = config.seed ^ (schedule_hash << 32);
        Self {
            config: config.clone(),
            is_repeating: false,
            replacements: None,
            bridge: bridge.clone(),
            schedule,
            array: MoxArray::new(&config.array, seed),
            fault_rng: ChaCha8Rng::seed_from_u64(!seed),
            cycles: 0,
            clock_us: FIRST_CLOCK_US,
            heated: PREHEAT,
            first_counts: None,
            run: None,
        }
    }

    /// What the heaters are playing, if they are on.
    pub fn playing(&self) -> Option<&Play> {
        self.run.as_ref().map(|run| &run.play)
    }

    /// Whether the schedule has ended.
    pub fn is_finished(&self) -> bool {
        !self.is_repeating && self.cycles >= self.schedule.cycles()
    }

    /// Carries out `command` and gives the answer.
    pub fn execute(&mut self, command: Command) -> Report {
        match command {
            Command::Play(play) if self.playing().is_none_or(|now| now.run != play.run) => {
                let levels = play.ramps.iter().copied().flat_map(Ramp::levels_mv);
                let supply_v = self.config.heater_supply_v;
                let levels_v: Vec<_> = levels.map(|mv| supply_v.min(f64::from(mv) / 1e3)).collect();
                let is_playable = play.run != IDLE && play.interval_us > 0 && !levels_v.is_empty();
                self.run =
                    is_playable.then_some(Run { play, levels_v, samples: 0, exposure: None });
            }
            Command::Stop | Command::Scan(_) => self.run = None,
            Command::Play(_) | Command::Ping => {}
        }
        match &self.run {
            Some(run) if self.is_finished() => run.finished(),
            _ => self.hello(),
        }
    }

    pub fn hello(&self) -> Report {
        Report::Hello(Hello {
            version: VERSION,
            run: self.playing().map_or(IDLE, |play| play.run),
            channels: self.config.array.sensors as u8,
            adc_bits: self.config.adc_bits,
            heater_supply_mv: millivolts(self.config.heater_supply_v),
            heated_s: self.heated.as_secs() as u32,
        })
    }

    /// Lets one sample's interval pass, if the heaters are on and the schedule has not ended.
    pub fn tick(&mut self, out: &mut Vec<Output>) {
        let Some(mut run) = self.run.take() else { return };
        let phase = |run: &Run| (run.samples % run.levels_v.len() as u64) as usize;
        if phase(&run) == 0 {
            self.expose(&mut run, out);
        }
        let gases = run.exposure.as_ref().map_or(&[][..], |exposure| &exposure.gases);
        let interval_s = run.interval().as_secs_f64();
        let mut conductances_us = self.array.advance(run.levels_v[phase(&run)], gases, interval_s);
        let burst = &self.config.burst_levels;
        if let Some(place) = self.cycles.checked_rem(burst.len() as u64) {
            conductances_us
                .iter_mut()
                .for_each(|conductance| *conductance *= burst[place as usize]);
        }
        self.clock_us = self.clock_us.wrapping_add(run.play.interval_us);
        self.heated += run.interval();
        let (sequence, counts) = (run.samples as u32, self.digitise(&conductances_us));
        let sample = Sample { run: run.play.run, sequence, clock_us: self.clock_us, counts };
        self.send(Report::Sample(sample), out);

        run.samples += 1;
        self.cycles += u64::from(phase(&run) == 0);
        let run_s = (run.samples * u64::from(run.play.interval_us)) as f64 / 1e6;
        let is_past = |after_s| after_s > 0.0 && run_s >= after_s;
        if self.is_finished() {
            out.push(Output::Report(run.finished()));
        } else if is_past(self.config.faults.unplug_after_s) {
            return self.lose_power(Output::Unplug, out);
        } else if is_past(self.config.faults.reboot_after_s) {
            return self.lose_power(Output::Reboot, out);
        }
        self.run = Some(run);
    }

    /// Gives the sensors the coming cycle's odour. They settle in a new odour without being
    /// sampled, so that every cycle is a clean one of its label.
    fn expose(&mut self, run: &mut Run, out: &mut Vec<Output>) {
        if let Some(schedule) = self.replacements.as_ref().and_then(|it| it.try_iter().last()) {
            self.schedule = schedule;
        }
        let cycle = self.cycles % self.schedule.cycles();
        let Some(exposure) = self.schedule.exposure_at(cycle) else { return };
        if run.exposure.as_ref() == Some(exposure) {
            return;
        }
        let power: f64 = run.levels_v.iter().map(|level_v| level_v * level_v).sum();
        let rms_v = (power / run.levels_v.len() as f64).sqrt();
        self.array.advance(rms_v, &exposure.gases, SETTLING_LAGS * self.config.array.thermal_lag_s);
        for &level_v in &run.levels_v {
            self.array.advance(level_v, &exposure.gases, run.interval().as_secs_f64());
        }
        out.push(Output::Odour(exposure.annotation()));
        run.exposure = Some(exposure.clone());
    }

    fn digitise(&mut self, conductances_us: &[f64]) -> Vec<u32> {
        let SimulatorConfig { adc_bits, ref faults, .. } = self.config;
        let mut counts: Vec<_> = (conductances_us.iter().enumerate())
            .map(|(channel, &conductance_us)| self.bridge.count(channel, conductance_us, adc_bits))
            .collect();
        let first_counts = self.first_counts.get_or_insert_with(|| counts.clone());
        for &channel in &faults.frozen_channels {
            counts[channel] = first_counts[channel];
        }
        for &channel in &faults.railed_channels {
            counts[channel] = full_scale(adc_bits);
        }
        for &channel in &faults.dead_channels {
            counts[channel] = 0;
        }
        counts
    }

    fn send(&mut self, report: Report, out: &mut Vec<Output>) {
        let Self { config: SimulatorConfig { faults, .. }, fault_rng, .. } = self;
        let mut strikes = |share| share > 0.0 && fault_rng.random_bool(share);
        if strikes(faults.lost_samples) {
            return;
        }
        if strikes(faults.damaged_samples) {
            return out.push(Output::Damaged(report, fault_rng.random()));
        }
        if strikes(faults.repeated_samples) {
            out.push(Output::Report(report.clone()));
        }
        out.push(Output::Report(report));
    }

    fn lose_power(&mut self, how: Output, out: &mut Vec<Output>) {
        (self.clock_us, self.heated) = (0, Duration::ZERO);
        out.push(how);
    }
}
