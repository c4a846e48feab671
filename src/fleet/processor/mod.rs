//! Turns one array's frames into answers, and can be checkpointed and resumed between any two
//! frames.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use enose_stages::Mode;
use enose_stages::signal::Event;
use serde::{Deserialize, Serialize};

use super::batcher::BREAK;
use super::name::Id;
use super::wire::{Frame, WireMessage};
use crate::{Answer, Config, Error, Events, Model, Nose, Result, SmellEvent};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// What a worker's arrays share.
pub(super) struct Classifier {
    model: Model,
    /// The CRC that ends the model's file.
    checksum: [u8; 4],
    config: Config,
    mode: Mode,
}

impl Classifier {
    pub fn new(model: Model, config: Config, mode: Mode) -> Result<Self> {
        config.checked()?;
        let checksum = model.checksum();
        Ok(Self { model, checksum, config, mode })
    }

    fn nose(&self, cycles: u64) -> Nose {
        let mut nose = Nose::new(&self.model, &self.config).expect("the configuration is checked");
        nose.set_mode(self.mode);
        *nose.cycles() = cycles;
        nose
    }
}

/// All that a [`FrameProcessor`] needs to carry on. Its size does not grow with the array's age.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ProcessorState {
    pub run: Id,
    pub next_frame: u64,
    pub cycles: u64,
    /// The release that encoded `nose`, and the model that it ran.
    release: String,
    model: [u8; 4],
    /// Without this the cycle in progress is lost, and the numbering carries on.
    pub nose: Vec<u8>,
}

/// Answers each run of an array as `enose replay` would.
pub(super) struct FrameProcessor {
    classifier: Arc<Classifier>,
    run: Id,
    next_frame: u64,
    nose: Nose,
    events: Events,
    /// The frames of this run that could not be used in full.
    refused: u64,
    pub report: FrameReport,
}

/// What came of the latest frame, besides answers.
#[derive(Default)]
pub(super) struct FrameReport {
    /// The frames that should have come just before it.
    pub missing: u64,
    /// Why it could not be used in full.
    pub refusal: Option<Error>,
    /// The events that it settled, in order.
    pub events: Vec<RunEvent>,
}

/// An event, and where it belongs.
pub(super) struct RunEvent {
    pub run: Id,
    /// The index of the frame's answer that settled it; one past the last if the run has ended.
    pub answer: usize,
    pub event: SmellEvent,
}

impl FrameProcessor {
    pub fn resume(classifier: Arc<Classifier>, progress: ProcessorState) -> Self {
        let (mut nose, mut events) =
            (classifier.nose(progress.cycles), Events::new(&classifier.model));
        let is_same_model = progress.model == classifier.checksum;
        let is_whole =
            progress.release == RELEASE && nose.restore(&progress.nose, is_same_model, &mut events);
        if !is_whole && progress.next_frame > 0 {
            tracing::warn!(
                "the checkpoint is cut short, or from another release or [segmenter] \
                 configuration, so the cycle in progress is lost"
            );
        }
        let ProcessorState { run, next_frame, .. } = progress;
        Self {
            classifier,
            run,
            next_frame,
            nose,
            events,
            refused: 0,
            report: FrameReport::default(),
        }
    }

    pub fn progress(&mut self) -> ProcessorState {
        ProcessorState {
            run: self.run,
            next_frame: self.next_frame,
            cycles: *self.nose.cycles(),
            release: RELEASE.to_owned(),
            model: self.classifier.checksum,
            nose: self.nose.save(&self.events),
        }
    }

    /// Gives the answers that a frame completes. Whatever is wrong with it is logged and counted.
    pub fn answer(&mut self, bytes: &[u8]) -> Vec<Answer> {
        let mut answers = Vec::new();
        self.report = FrameReport::default();
        let read = AssertUnwindSafe(|| self.read(Frame::decode(bytes)?, &mut answers));
        let outcome = catch_unwind(read).unwrap_or_else(|_| {
            self.nose = self.classifier.nose(*self.nose.cycles());
            Err(Error::data("a stage panicked; this is a bug in enose"))
        });
        if let Err(error) = outcome {
            self.refused += 1;
            if self.refused.is_power_of_two() {
                tracing::error!("{error} (frames refused so far: {})", self.refused);
            }
            self.report.refusal = Some(error);
        }
        answers
    }

    fn read(&mut self, frame: Frame, answers: &mut Vec<Answer>) -> Result<()> {
        if frame.run != self.run {
            self.end_run(0);
            self.events = Events::new(&self.classifier.model);
            (self.run, self.next_frame, self.refused) = (frame.run, 0, 0);
            self.nose = self.classifier.nose(0);
        }
        let Some(lost) = frame.number.checked_sub(self.next_frame) else { return Ok(()) };
        self.next_frame = frame.number.saturating_add(1);
        self.report.missing = lost;
        if lost > 0 {
            tracing::warn!(
                "{lost} frames are missing: the publisher's spool was full, the server lost \
                 them, or they passed the stream's limits before a worker read them"
            );
        }
        let is_last = frame.events.last() == Some(&BREAK);
        let opening =
            (lost > 0).then_some(BREAK).into_iter().chain(frame.layout.map(Event::Layout));
        let (mut outcome, mut is_refused) = (Ok(()), false);
        for event in opening.chain(frame.events) {
            // Nothing can be made of readings until a layout that the model takes.
            is_refused &= !matches!(event, Event::Layout(_));
            if !is_refused {
                match self.nose.push(event) {
                    Ok(more) => answers.extend(more),
                    Err(error) => (outcome, is_refused) = (Err(error), true),
                }
            }
        }
        for (index, answer) in answers.iter().enumerate() {
            let place = |event| RunEvent { run: frame.run, answer: index, event };
            self.report.events.extend(self.events.push(answer).into_iter().map(place));
        }
        if is_last {
            self.end_run(answers.len());
        }
        outcome
    }

    /// Ends any smell that is still open, once the frame has given this many `answers`.
    fn end_run(&mut self, answers: usize) {
        let end =
            self.events.finish().map(|event| RunEvent { run: self.run, answer: answers, event });
        self.report.events.extend(end);
    }
}

#[cfg(test)]
mod tests;
