//! The host's half of the framed protocol, for a board whose sensors scan through heater steps.
//! No I/O, no clock.

use std::collections::BTreeMap;

use enose_stages::signal::{Cadence, Event, HeaterProfile, Layout};
use tracing::warn;

use super::protocol::{Command, Fault, IDLE, Scan, ScanHello, StepReport, check_version};
use super::temperature::{self, TemperatureStep};
use crate::{Error, Result};

/// A conversation with one such board, across its reboots and reconnections.
#[derive(Debug)]
pub(super) struct ScanSession {
    /// Its `channels` never falls: with a sensor gone, another would take over its channel.
    scan: Scan,
    /// The last run, ours or another host's, that the board was seen in.
    last_run: u8,
    state: State,
    /// The fault of each channel that has given no reading since.
    faults: BTreeMap<u8, u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unmet,
    /// The board has found only this many sensors, which is too few.
    Lacking(u8),
    Starting,
    Running(Run),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Run {
    /// The sequence number that should come next.
    next: u32,
    /// The board's clock at the last reading, unwrapped.
    clock_ms: u64,
    heated_at_ms: Option<u32>,
}

impl ScanSession {
    pub fn new(steps: &[TemperatureStep], watchdog_ms: u16) -> Self {
        let scan = Scan { run: IDLE, channels: 1, watchdog_ms, steps: steps.to_vec() };
        Self { scan, last_run: IDLE, state: State::Unmet, faults: BTreeMap::new() }
    }

    /// What to send next.
    pub fn command(&self) -> Command {
        if self.is_starting() { Command::Scan(self.scan.clone()) } else { Command::Ping }
    }

    pub fn profile(&self) -> HeaterProfile {
        temperature::profile(&self.scan.steps)
    }

    pub fn is_starting(&self) -> bool {
        self.state == State::Starting
    }

    pub fn is_running(&self) -> bool {
        matches!(self.state, State::Running(_))
    }

    /// What keeps the board from giving readings, as far as is known.
    pub fn trouble(&self) -> Option<String> {
        match self.state {
            State::Unmet => None,
            State::Lacking(0) => Some(
                "the board finds no BME688 or BME690 at I2C address 0x76 or 0x77; check the \
                 sensor's wiring"
                    .to_owned(),
            ),
            State::Lacking(found) => Some(format!(
                "the board finds only {found} of its {} sensors; check their wiring",
                self.scan.channels
            )),
            State::Starting => {
                Some("the board does not start its heaters; check the wire to its RX pin".into())
            }
            State::Running(_) => {
                self.faults.first_key_value().map(|(&channel, &code)| describe(channel, code))
            }
        }
    }

    /// Forgets the run, because the line was cut or is closing.
    pub fn interrupt(&mut self) {
        self.state = State::Unmet;
    }

    pub fn handle_hello(&mut self, hello: ScanHello, out: &mut Vec<Event>) -> Result<()> {
        check_version(hello.version)?;
        if hello.run != IDLE {
            self.last_run = hello.run;
        }
        let is_ours = hello.run == self.scan.run && hello.channels == self.scan.channels;
        match self.state {
            State::Running(_) if is_ours => return Ok(()),
            State::Starting if is_ours => {
                self.begin(out);
                return Ok(());
            }
            State::Running(_) => warn!(
                "the board rebooted, or heard nothing and turned its heaters off; sending the \
                 heater profile again"
            ),
            _ => {}
        }
        if hello.channels >= self.scan.channels {
            if !self.is_starting() || hello.run == self.scan.run {
                self.scan.run = self.last_run % u8::MAX + 1;
            }
            (self.scan.channels, self.state) = (hello.channels, State::Starting);
        } else if self.state != State::Lacking(hello.channels) {
            self.state = State::Lacking(hello.channels);
            self.trouble().inspect(|trouble| warn!("{trouble}"));
        }
        Ok(())
    }

    /// Takes a reading, and gives how many are missing before it.
    pub fn handle_step(&mut self, reading: StepReport, out: &mut Vec<Event>) -> Result<u32> {
        let StepReport { sequence, clock_ms, heated_at_ms, channel, step, ohm, .. } = reading;
        let run = match &mut self.state {
            State::Running(run) if reading.run == self.scan.run => run,
            _ => {
                out.push(Event::skipped("sample of an earlier run"));
                return Ok(0);
            }
        };
        if channel >= self.scan.channels || usize::from(step) >= self.scan.steps.len() {
            return Err(Error::data(format_args!(
                "the board sent step {step} of sensor s{channel}, but scans {} steps on {} \
                 sensors; correct its firmware",
                self.scan.steps.len(),
                self.scan.channels
            )));
        }
        let Ok(missing) = u32::try_from(sequence.wrapping_sub(run.next).cast_signed()) else {
            out.push(Event::skipped("repeated sample"));
            return Ok(0);
        };
        run.next = sequence.wrapping_add(1);
        run.clock_ms += u64::from(clock_ms.wrapping_sub(run.clock_ms as u32));
        if run.heated_at_ms.replace(heated_at_ms) != Some(heated_at_ms) {
            let since_ms = run.clock_ms as f64 - f64::from(clock_ms.wrapping_sub(heated_at_ms));
            out.push(Event::Start { heated_since_s: Some(since_ms / 1e3) });
        }
        self.faults.remove(&channel);
        let time_s = Some(run.clock_ms as f64 / 1e3);
        out.push(Event::Step { time_s, channel: channel.into(), step: step.into(), value: ohm });
        Ok(missing)
    }

    /// Warns once of a fault that the board repeats.
    pub fn handle_fault(&mut self, Fault { run, channel, code }: Fault, out: &mut Vec<Event>) {
        let is_ours = self.is_running() && run == self.scan.run;
        if is_ours && self.faults.insert(channel, code) != Some(code) {
            out.push(Event::Warning(describe(channel, code)));
        }
    }

    fn begin(&mut self, out: &mut Vec<Event>) {
        let cadence = Cadence::Steps { steps: self.scan.steps.len() as u16, spread: 1 };
        let mut layout = Layout::numbered(self.scan.channels.into(), cadence);
        layout.unit = Some("ohm".to_owned());
        layout.heater = Some(self.profile().encode());
        out.push(Event::Layout(layout));
        self.faults.clear();
        self.state = State::Running(Run::default());
    }
}

fn describe(channel: u8, code: u8) -> String {
    let fault = match code {
        1 => "does not answer; check its wiring",
        2 => "is not a BME688 or BME690",
        3 => "had an I2C error; if that goes on, check its wiring",
        4 => "was reset, and is started again; check its supply",
        5 => "gives no usable readings, and is started again",
        _ => return format!("sensor s{channel} has fault {code}"),
    };
    format!("sensor s{channel} {fault}")
}
