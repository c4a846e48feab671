//! Decides which cycles a model can use.

use enose_stages::segmenter::{Ailment, Cycle};
use enose_stages::signal::Event;
use enose_stages::{Mode, Stimulus};

use crate::inference::answer::PendingAnswer;
use crate::inference::health::HealthLog;
use crate::input::cycles::CycleReader;
use crate::model::screening::Screening;
use crate::{Config, Error, Model, Result};

/// A channel this many times above or below its range in training is logged.
const LEVEL_WARNING_RATIO: f32 = 3.0;

/// Numbers cycles, and lets through to the receptors those that the model can use.
#[derive(Debug)]
pub(crate) struct Preprocessor {
    model: Model,
    max_filled_share: f64,
    health: HealthLog,
    has_logged_level: bool,
    /// The number of the next cycle.
    pub cycles: u64,
    /// Whether the next stimulus opens another recording.
    pub is_first: bool,
    /// Whether cycles follow one another in time, and the recording that the latest was of.
    pub is_streamed: bool,
    pub recording: Option<String>,
}

impl Preprocessor {
    pub fn new(model: &Model, config: &Config) -> Self {
        let max_filled_share = config.segmenter.max_filled_share;
        Self {
            model: model.clone(),
            max_filled_share,
            health: HealthLog::default(),
            has_logged_level: false,
            cycles: 0,
            is_first: false,
            is_streamed: false,
            recording: None,
        }
    }

    /// Whether `event` opens another recording, after the cycles that it completes.
    ///
    /// Every file starts with no word on its heaters. A board that reboots or is plugged in again
    /// does say when they came on, and is still in the same air, so what it smelt carries over.
    pub fn opens_recording(event: &Event) -> bool {
        matches!(event, Event::Start { heated_since_s: None })
    }

    /// Refuses another array as soon as it is described, and not a whole cycle later.
    pub fn check(&mut self, reader: &CycleReader) -> Result<()> {
        self.is_streamed = reader.segmenter.is_streamed();
        let found = reader.segmenter.array().map(|array| self.model.array().find_in(array));
        found.transpose().map(drop).map_err(|mismatch| Error::other_array(&mismatch))
    }

    /// Gives the start of the cycle's answer, and its stimulus unless too much of it is missing.
    pub fn prepare(
        &mut self,
        mut cycle: Cycle,
        mode: Mode,
    ) -> Result<(PendingAnswer, Option<Stimulus>)> {
        let channels = self.model.array().find_in(&cycle.array);
        let channels = channels.map_err(|mismatch| Error::other_array(&mismatch))?;
        let mut values = cycle.array.select(&cycle.values, &channels);
        let Screening { stuck, filled, is_usable } =
            self.model.screen(&mut values, cycle.filled, self.max_filled_share);
        for stuck in stuck {
            cycle.ailments.push((channels[stuck], Ailment::Frozen));
        }
        self.health.observe(&cycle);

        let saturated = self.model.levels().saturation(&values, self.model.array()).values;
        let is_off_scale = is_usable && !cycle.warming_up && !self.is_on_scale(&values);
        if cycle.annotation.recording.is_some() && cycle.annotation.recording != self.recording {
            // One file can hold several recordings.
            self.is_first |= self.recording.is_some();
            self.recording.clone_from(&cycle.annotation.recording);
        }
        let is_first = self.is_first;
        let stimulus = is_usable.then(|| {
            let mut stimulus = Stimulus::new(values, cycle.time_s, mode);
            stimulus.is_first = std::mem::take(&mut self.is_first);
            (stimulus.is_streamed, stimulus.locks_on) =
                (self.is_streamed && !cycle.warming_up, false);
            stimulus
        });
        let pending =
            PendingAnswer { number: self.cycles, filled, saturated, is_off_scale, is_first, cycle };
        self.cycles += 1;
        Ok((pending, stimulus))
    }

    /// Whether a cycle could be in training's unit. The first that is far off is logged.
    fn is_on_scale(&mut self, values: &[f32]) -> bool {
        let levels = self.model.levels();
        if !self.has_logged_level
            && let Some((ratio, name)) = (levels.ratios(values).zip(&self.model.array().channels))
                .find(|(ratio, _)| ratio.max(1.0 / ratio) > LEVEL_WARNING_RATIO)
        {
            let (factor, side) =
                if ratio > 1.0 { (ratio, "above") } else { (1.0 / ratio, "below") };
            tracing::warn!(
                "channel {name} reads {factor:.0} times {side} anything in training; unless the \
                 odour is new, check the unit and the ADC's range, or run `enose recalibrate`"
            );
            self.has_logged_level = true;
        }
        !levels.are_foreign(values)
    }
}
