//! The messages of the framed protocol, which `docs/protocol.md` specifies.
//!
//! Firmware decodes these by position, so variants and fields are only ever appended.

use serde::{Deserialize, Serialize};

use super::temperature::TemperatureStep;
use crate::{Error, Result};

/// The version that [`Hello`] must carry.
pub(super) const VERSION: u8 = 1;
/// The most ramps that a board has to hold.
pub(super) const MAX_RAMPS: usize = 48;
/// Room for the longest frame in either direction: a sample of 255 channels.
pub(super) const MAX_FRAME_BYTES: usize = 1024;
/// The run number of a board whose heaters are off.
pub(super) const IDLE: u8 = 0;

/// Refuses a board that speaks another version.
pub(super) fn check_version(version: u8) -> Result<()> {
    if version == VERSION {
        return Ok(());
    }
    Err(Error::data(format_args!(
        "the board speaks version {version} of the protocol and this enose speaks version \
         {VERSION}; flash the firmware that came with this enose"
    )))
}

/// From the host. A board answers each with a [`Hello`] or a [`ScanHello`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Command {
    /// Feeds the watchdog.
    Ping,
    /// Starts a run, unless the board is in that very run already.
    Play(Play),
    /// Turns the heaters off.
    Stop,
    /// In place of `Play`, for a board that sends a [`ScanHello`].
    Scan(Scan),
}

/// A profile of heater steps, for each of the board's sensors to repeat.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Scan {
    pub run: u8,
    /// The board starts only if it has this many sensors.
    pub channels: u8,
    pub watchdog_ms: u16,
    pub steps: Vec<TemperatureStep>,
}

/// A heater waveform, for the board to repeat against its own clock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Play {
    /// Marks this run's reports, so that stale ones are never taken for them.
    pub run: u8,
    pub interval_us: u32,
    /// How long the heaters stay on without a command.
    pub watchdog_ms: u16,
    pub ramps: Vec<Ramp>,
}

/// A straight piece of the waveform.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Ramp {
    pub samples: u16,
    pub from_mv: u16,
    /// The level that the sample after this ramp's last would have.
    pub to_mv: u16,
}

impl Ramp {
    /// The RMS voltage that is held through each sample's interval.
    pub fn levels_mv(self) -> impl Iterator<Item = u16> {
        let (from, to) = (i64::from(self.from_mv), i64::from(self.to_mv));
        let samples = i64::from(self.samples);
        (0..samples).map(move |sample| (from + (to - from) * sample / samples) as u16)
    }
}

/// From the board.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Report {
    Hello(Hello),
    Sample(Sample),
    /// The board has nothing more to say, and made `samples` samples in this run.
    Finished {
        run: u8,
        samples: u32,
    },
    ScanHello(ScanHello),
    Step(StepReport),
    Fault(Fault),
}

/// What a board is and what it is doing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Hello {
    pub version: u8,
    pub run: u8,
    pub channels: u8,
    pub adc_bits: u8,
    pub heater_supply_mv: u16,
    /// How long the heaters have been on.
    pub heated_s: u32,
}

/// Every bridge, read at the end of an interval.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Sample {
    pub run: u8,
    /// The interval, counted from zero at the start of the run. Wraps.
    pub sequence: u32,
    /// The board's own clock. Wraps.
    pub clock_us: u32,
    pub counts: Vec<u32>,
}

/// The [`Hello`] of a board whose sensors scan through heater steps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ScanHello {
    pub version: u8,
    pub run: u8,
    /// The sensors that it has found, which may be none.
    pub channels: u8,
}

/// One sensor's resistance at the end of one heater step.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct StepReport {
    pub run: u8,
    /// Counts the readings of all sensors, from zero at the start of the run. Wraps.
    pub sequence: u32,
    /// The time since the start of the run. Wraps.
    pub clock_ms: u32,
    /// When a heater last came on, by that clock.
    pub heated_at_ms: u32,
    pub channel: u8,
    pub step: u8,
    pub ohm: f32,
}

/// Something is wrong with a sensor. The board recovers by itself if it can.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Fault {
    pub run: u8,
    pub channel: u8,
    pub code: u8,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::frame;

    fn assert_documented(name: &str, message: &impl Serialize) {
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>();
        let (body, mut framed) = (postcard::to_stdvec(message).unwrap(), Vec::new());
        frame::encode(message, &mut framed);
        let row = format!("| {name} | `{}` | `{}` |", hex(&body).join(" "), hex(&framed).join(" "));
        assert!(include_str!("../../../docs/protocol.md").contains(&row), "{row}");
    }

    #[test]
    fn every_message_matches_its_test_vector() {
        let ramp = |from_mv, to_mv| Ramp { samples: 750, from_mv, to_mv };
        let ramps = vec![ramp(0, 5000), ramp(5000, 0)];
        let play = Play { run: 1, interval_us: 100_000, watchdog_ms: 3000, ramps };
        let (channels, adc_bits, heater_supply_mv) = (2, 10, 5000);
        let hello = Hello {
            version: VERSION,
            run: IDLE,
            channels,
            adc_bits,
            heater_supply_mv,
            heated_s: 0,
        };
        let sample =
            Sample { run: 1, sequence: 300, clock_us: 4_000_000_000, counts: vec![512, 0] };
        assert_documented("Ping", &Command::Ping);
        assert_documented("Play", &Command::Play(play));
        assert_documented("Stop", &Command::Stop);
        assert_documented("Hello", &Report::Hello(hello));
        assert_documented("Sample", &Report::Sample(sample));
        assert_documented("Finished", &Report::Finished { run: 1, samples: 1500 });
    }

    #[test]
    fn every_message_of_a_scanning_board_matches_its_test_vector() {
        let steps = vec![TemperatureStep::new(320, 700), TemperatureStep::new(100, 280)];
        let scan = Scan { run: 1, channels: 1, watchdog_ms: 3000, steps };
        let hello = ScanHello { version: VERSION, run: IDLE, channels: 1 };
        let (clock_ms, heated_at_ms) = (1000, 10);
        let step = StepReport {
            run: 1,
            sequence: 1,
            clock_ms,
            heated_at_ms,
            channel: 0,
            step: 1,
            ohm: 1e5,
        };
        assert_documented("Scan", &Command::Scan(scan));
        assert_documented("ScanHello", &Report::ScanHello(hello));
        assert_documented("Step", &Report::Step(step));
        assert_documented("Fault", &Report::Fault(Fault { run: 1, channel: 0, code: 4 }));
    }

    #[test]
    fn the_longest_command_is_as_long_as_firmware_is_told() {
        let ramps = vec![Ramp { samples: u16::MAX, from_mv: 16_000, to_mv: 16_000 }; MAX_RAMPS];
        let play = Play { run: 255, interval_us: u32::MAX, watchdog_ms: u16::MAX, ramps };
        let mut framed = Vec::new();
        frame::encode(&Command::Play(play), &mut framed);
        assert_eq!(framed.len(), 354);
    }
}
