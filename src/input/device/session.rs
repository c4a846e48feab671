//! The host's half of the framed protocol: reports in, events and commands out. No I/O, no clock.
//!
//! Every command can be repeated safely, so there are no retries to keep track of: the host sends
//! [`Session::command`] a few times a second, and that is the handshake and the keep-alive alike.

use std::mem;

use enose_stages::check::Check;
use enose_stages::signal::{Cadence, Event, HeaterProfile, Layout};
use tracing::warn;

use super::bridge::{BridgeConfig, full_scale};
use super::heater::{HeaterConfig, millivolts};
use super::protocol::{Command, Hello, IDLE, Play, Report, Sample, check_version};
use super::scan_session::ScanSession;
use crate::storage::frame::BadFrame;
use crate::{Error, Result};

/// A conversation with one board, across its reboots and reconnections.
#[derive(Debug)]
pub(super) struct Session {
    heater: HeaterConfig,
    bridge: BridgeConfig,
    play: Play,
    scans: ScanSession,
    /// The last run, ours or another host's, that the board was seen in.
    last_run: u8,
    state: State,
    /// Bad frames not yet counted. The next sample's number shows how many samples they held.
    damaged: u64,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Unmet,
    Starting(Hello),
    Running(Run),
    Finished,
    /// The board scans through heater steps, and `scans` has the state.
    Scanning,
}

#[derive(Clone, Copy, Debug)]
struct Run {
    board: Hello,
    /// The unwrapped sequence number that should come next.
    next: u64,
    /// The board's clock at the sample before that one.
    clock_us: Option<u32>,
}

impl Session {
    pub fn new(heater: &HeaterConfig, bridge: &BridgeConfig, watchdog_s: f64) -> Result<Self> {
        heater.validate().map_err(|problems| Error::usage(problems).at("heater"))?;
        bridge.validate().map_err(|problems| Error::usage(problems).at("bridge"))?;
        let play = Play {
            run: IDLE,
            interval_us: (1e6 / heater.sample_rate_hz).round() as u32,
            watchdog_ms: (watchdog_s * 1e3).round() as u16,
            ramps: heater.ramps(),
        };
        let (heater, bridge) = (heater.clone(), bridge.clone());
        let scans = ScanSession::new(&heater.temperature_steps, play.watchdog_ms);
        Ok(Self { heater, bridge, play, scans, last_run: IDLE, state: State::Unmet, damaged: 0 })
    }

    /// What to send next.
    pub fn command(&self) -> Command {
        match self.state {
            State::Unmet | State::Running(_) => Command::Ping,
            State::Starting(_) => Command::Play(self.play.clone()),
            State::Finished => Command::Stop,
            State::Scanning => self.scans.command(),
        }
    }

    /// The profile that this board is given.
    pub fn profile(&self) -> HeaterProfile {
        self.scans().map_or_else(|| self.heater.profile(), ScanSession::profile)
    }

    /// What keeps a scanning board from giving readings, as far as is known.
    pub fn trouble(&self) -> Option<String> {
        self.scans()?.trouble()
    }

    pub fn is_starting(&self) -> bool {
        matches!(self.state, State::Starting(_))
            || self.scans().is_some_and(ScanSession::is_starting)
    }

    pub fn is_running(&self) -> bool {
        matches!(self.state, State::Running(_)) || self.scans().is_some_and(ScanSession::is_running)
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.state, State::Finished)
    }

    /// Takes one frame. Fails if the board cannot, or must not, play this profile.
    pub fn receive(&mut self, frame: Result<Report, BadFrame>, out: &mut Vec<Event>) -> Result<()> {
        let report = match frame {
            _ if self.is_finished() => return Ok(()),
            Ok(report) => report,
            Err(BadFrame::Damaged) => {
                self.damaged += 1;
                return Ok(());
            }
            Err(BadFrame::Unknown) => {
                count(out, "unknown frame", 1);
                return Ok(());
            }
        };
        let run = match report {
            Report::Hello(Hello { run, .. })
            | Report::Sample(Sample { run, .. })
            | Report::Finished { run, .. } => run,
            Report::ScanHello(hello) => {
                self.state = State::Scanning;
                return self.scans.handle_hello(hello, out);
            }
            Report::Step(step) => {
                let missing = self.scans.handle_step(step, out)?;
                self.count_missing(missing, out);
                return Ok(());
            }
            Report::Fault(fault) => {
                self.scans.handle_fault(fault, out);
                return Ok(());
            }
        };
        if run != IDLE {
            self.last_run = run;
        }
        if let State::Starting(board) = self.state
            && run == self.play.run
        {
            self.begin(board, out);
        }

        match (report, self.state) {
            (Report::Hello(hello), _) => self.handle_hello(hello, out)?,
            (Report::Sample(sample), State::Running(current)) if run == self.play.run => {
                self.state = State::Running(self.read(current, &sample, out)?);
            }
            (Report::Sample(_), _) => count(out, "sample of an earlier run", 1),
            (Report::Finished { samples, .. }, State::Running(current)) if run == self.play.run => {
                self.count_missing(current.samples_before(samples).unwrap_or(0), out);
                self.state = State::Finished;
            }
            _ => {}
        }
        Ok(())
    }

    /// Forgets the run, because the line was cut or is closing.
    pub fn interrupt(&mut self, out: &mut Vec<Event>) {
        self.count_missing(0, out);
        self.scans.interrupt();
        self.state = State::Unmet;
    }

    fn scans(&self) -> Option<&ScanSession> {
        matches!(self.state, State::Scanning).then_some(&self.scans)
    }

    fn handle_hello(&mut self, hello: Hello, out: &mut Vec<Event>) -> Result<()> {
        match self.state {
            State::Running(_) if hello.run == self.play.run => return Ok(()),
            State::Running(_) => warn!(
                "the board rebooted, or heard nothing and turned its heaters off; sending the \
                 heater profile again"
            ),
            _ => {}
        }
        self.count_missing(0, out);
        self.check(hello)?;
        if !self.is_starting() {
            self.play.run = self.last_run % u8::MAX + 1;
        }
        self.state = State::Starting(hello);
        Ok(())
    }

    fn check(&self, board: Hello) -> Result<()> {
        let Hello { version, channels, adc_bits, heater_supply_mv, .. } = board;
        let (peak_v, listed) = (self.heater.peak_v(), self.heater.sensor_limits_v.len());
        check_version(version)?;
        if channels == 0 || !(2..=24).contains(&adc_bits) {
            Err(Error::data(format_args!(
                "the board reports {channels} channels of {adc_bits} bits; its firmware must \
                 report at least one channel, of 2 to 24 bits"
            )))
        } else if millivolts(peak_v) > heater_supply_mv {
            Err(Error::usage(format_args!(
                "the heater profile reaches {peak_v} V, but the board's heater supply is {} V; \
                 lower the profile",
                f64::from(heater_supply_mv) / 1e3
            )))
        } else if usize::from(channels) > listed && peak_v > self.heater.limit_v {
            Err(Error::usage(format_args!(
                "the heater profile reaches {peak_v} V, above the limit of {} V for sensor \
                 s{listed}; if its heater can take that, add it to heater.sensor_limits_v",
                self.heater.limit_v
            )))
        } else {
            Ok(())
        }
    }

    fn begin(&mut self, board: Hello, out: &mut Vec<Event>) {
        let (period_s, points) = (self.heater.cycle_s(), self.heater.points().into());
        let cadence = Cadence::Waveform { period_s, points };
        let mut layout = Layout::numbered(board.channels.into(), cadence);
        layout.unit = Some("microsiemens".to_owned());
        layout.heater = Some(self.heater.profile().encode());
        out.push(Event::Layout(layout));
        out.push(Event::Start { heated_since_s: Some(0.0 - f64::from(board.heated_s)) });
        self.state = State::Running(Run { board, next: 0, clock_us: None });
    }

    fn read(&mut self, run: Run, sample: &Sample, out: &mut Vec<Event>) -> Result<Run> {
        let Hello { channels, adc_bits, heated_s, .. } = run.board;
        if sample.counts.len() != usize::from(channels) {
            return Err(Error::data(format_args!(
                "the board reported {channels} channels and then sent {}; correct its firmware",
                sample.counts.len()
            )));
        }
        // The counts that do fit would be misread too, so there is no carrying on.
        if let Some(count) = sample.counts.iter().find(|&&count| count > full_scale(adc_bits)) {
            return Err(Error::data(format_args!(
                "the board reported a {adc_bits}-bit ADC and then sent a count of {count}; \
                 correct the ADC bits in its firmware"
            )));
        }
        let Some(missing) = run.samples_before(sample.sequence) else {
            count(out, "repeated sample", 1);
            return Ok(run);
        };
        self.count_missing(missing, out);

        let interval_us = self.play.interval_us;
        let due_us = |last: u32| last.wrapping_add(interval_us.wrapping_mul(missing + 1));
        let slip_us = |last| sample.clock_us.wrapping_sub(due_us(last)).cast_signed();
        if let Some(slip_us) = run.clock_us.map(slip_us)
            && slip_us.unsigned_abs() > interval_us
        {
            warn!("the board's waveform slipped by {slip_us} µs, so this cycle is dropped");
            out.push(Event::Start { heated_since_s: Some(0.0 - f64::from(heated_s)) });
        }

        let next = run.next + u64::from(missing) + 1;
        let values = (sample.counts.iter().enumerate())
            .map(|(channel, &count)| self.bridge.conductance_us(channel, count, adc_bits))
            .collect();
        out.push(Event::Sample { time_s: Some(next as f64 / self.heater.sample_rate_hz), values });
        Ok(Run { next, clock_us: Some(sample.clock_us), ..run })
    }

    /// Counts each loss once: as the samples that are missing, or else as bad frames.
    fn count_missing(&mut self, samples: u32, out: &mut Vec<Event>) {
        match (samples, mem::take(&mut self.damaged)) {
            (0, frames) => count(out, "damaged frame", frames),
            (_, 0) => count(out, "lost sample", samples.into()),
            _ => count(out, "damaged sample", samples.into()),
        }
    }
}

impl Run {
    /// How many samples come between the last one read and `sequence`, unless that is in the past.
    fn samples_before(self, sequence: u32) -> Option<u32> {
        sequence.wrapping_sub(self.next as u32).cast_signed().try_into().ok()
    }
}

fn count(out: &mut Vec<Event>, reason: &str, count: u64) {
    if count > 0 {
        out.push(Event::Skipped { reason: reason.to_owned(), count });
    }
}
