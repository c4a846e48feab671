//! Whether a stream's readings are turning into answers. No I/O, no clock.

use enose_stages::segmenter::{SegmenterParams, Unmodulated};
use enose_stages::signal::{Cadence, Layout};

use crate::Status;

/// Readings enough for this many cycles must give one. A break costs at most the cycle before it
/// and the cycle after it.
const MAX_UNCUT_CYCLES: f64 = 4.0;
/// This many faults in a row are no passing glitch.
const MAX_FAULTS: u64 = 3;

/// Counts in readings and cycles, so it suits a board of any speed.
#[derive(Debug, Default)]
pub(crate) struct Answering {
    /// The readings since the last cycle.
    readings: u64,
    /// The latest answers that were all faults.
    faults: u64,
}

impl Answering {
    pub fn read(&mut self, readings: u64) {
        self.readings += readings;
    }

    /// The readings have completed a cycle.
    pub fn cut(&mut self) {
        self.readings = 0;
    }

    pub fn answered(&mut self, status: Status) {
        self.faults = if status == Status::Fault { self.faults + 1 } else { 0 };
    }

    /// What is wrong, if readings of `layout` that are cut by `params` give no usable answer.
    pub fn check(&self, layout: Option<&Layout>, params: &SegmenterParams) -> Result<(), String> {
        let Self { readings, faults } = *self;
        let per_cycle = layout.and_then(|layout| readings_per_cycle(layout, params));
        if per_cycle.is_some_and(|each| readings as f64 > MAX_UNCUT_CYCLES * each) {
            Err(format!("the last {readings} readings have made no cycle"))
        } else if faults >= MAX_FAULTS {
            Err(format!("the last {faults} cycles were faults"))
        } else {
            Ok(())
        }
    }
}

/// The most readings from one cycle to the next. A pulse comes only when there is a smell.
fn readings_per_cycle(layout: &Layout, params: &SegmenterParams) -> Option<f64> {
    match layout.cadence {
        Cadence::Steps { steps, spread } => {
            Some(f64::from(steps) * f64::from(spread) * layout.channels.len() as f64)
        }
        Cadence::Waveform { period_s, points } => {
            Some(f64::from(points) * (params.hop_s / period_s).max(1.0))
        }
        Cadence::Unmodulated if params.unmodulated == Unmodulated::Window => {
            Some(params.window_samples.max(params.window_hop_samples) as f64)
        }
        Cadence::Cycles { .. } => Some(1.0),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_cycles_of_readings_must_give_a_cycle_unless_it_waits_for_a_pulse() {
        let (mut answering, mut params) = (Answering::default(), SegmenterParams::default());
        let scans = Layout::numbered(2, Cadence::Steps { steps: 10, spread: 2 });
        let steady = Layout::numbered(2, Cadence::Unmodulated);
        answering.read(160);
        assert!(answering.check(Some(&scans), &params).is_ok());
        answering.read(1);
        assert!(answering.check(Some(&scans), &params).is_err());
        assert!(answering.check(Some(&steady), &params).is_err());
        params.unmodulated = Unmodulated::Pulse;
        assert!(answering.check(Some(&steady), &params).is_ok());
        answering.cut();
        assert!(answering.check(Some(&scans), &params).is_ok());
    }

    #[test]
    fn three_faults_in_a_row_are_not_answering() {
        use Status::{Fault, Unknown, WarmingUp};
        let mut answering = Answering::default();
        let is_well = [Fault, Fault, WarmingUp, Fault, Fault, Fault, Unknown].map(|status| {
            answering.answered(status);
            answering.check(None, &SegmenterParams::default()).is_ok()
        });
        assert_eq!(is_well, [true, true, true, true, true, false, true]);
    }
}
