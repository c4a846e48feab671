//! The whole pathway as a plain loop, on the caller's thread.

use enose_stages::segmenter::Cycle;
use enose_stages::signal::Event;
use enose_stages::{Circuit, Mode};

#[cfg(feature = "fleet")]
use crate::Events;
use crate::inference::preprocessor::Preprocessor;
use crate::input::cycles::CycleReader;
use crate::{Answer, Config, Model, Result};

/// Names odours without threads: push events, get answers.
///
/// It gives exactly the answers that a [`Pipeline`](crate::Pipeline) gives.
#[derive(Debug)]
pub struct Nose {
    model: Model,
    reader: CycleReader,
    preprocessor: Preprocessor,
    circuit: Circuit,
    mode: Mode,
}

impl Nose {
    /// A nose that waits for an [`Event::Layout`], in [`Mode::Identify`].
    ///
    /// # Errors
    /// If the configuration is bad.
    pub fn new(model: &Model, config: &Config) -> Result<Self> {
        Ok(Self {
            model: model.clone(),
            reader: CycleReader::new(&model.segmenter(config.checked()?)),
            preprocessor: Preprocessor::new(model, config),
            circuit: model.circuit(config),
            mode: Mode::default(),
        })
    }

    /// Sets the mode for the cycles to come.
    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
    }

    /// Takes one event, and gives the answers for the cycles that it completes.
    ///
    /// # Errors
    /// If the stream is of another array than the model's.
    pub fn push(&mut self, event: Event) -> Result<Vec<Answer>> {
        let is_layout = matches!(event, Event::Layout(_));
        let opens_recording = Preprocessor::opens_recording(&event);
        let cycles = self.reader.push(event)?;
        if is_layout {
            self.preprocessor.check(&self.reader)?;
        }
        let answers = self.answer(cycles);
        self.preprocessor.is_first |= opens_recording;
        answers
    }

    /// Ends the stream, and gives the answer for a cycle that was waiting for more.
    ///
    /// # Errors
    /// As for [`Nose::push`].
    pub fn finish(&mut self) -> Result<Vec<Answer>> {
        let cycles = self.reader.segmenter.finish();
        self.answer(cycles)
    }

    fn answer(&mut self, cycles: Vec<Cycle>) -> Result<Vec<Answer>> {
        let answer = |cycle| {
            let (pending, stimulus) = self.preprocessor.prepare(cycle, self.mode)?;
            let percept = stimulus.map(|stimulus| self.circuit.smell(stimulus));
            Ok(pending.answer(percept, self.model.odours(), self.model.network().blank()))
        };
        cycles.into_iter().map(answer).collect()
    }
}

/// What a fleet's workers need to hand a stream to one another.
#[cfg(feature = "fleet")]
impl Nose {
    /// The number of the next cycle.
    pub(crate) fn cycles(&mut self) -> &mut u64 {
        &mut self.preprocessor.cycles
    }

    /// Everything else that later answers and `events` depend on, for this release to read back.
    pub(crate) fn save(&self, events: &Events) -> Vec<u8> {
        let Preprocessor { is_first, recording, .. } = &self.preprocessor;
        let stream = Some((is_first, recording, &events.finder));
        let state = (&self.reader.segmenter, self.circuit.traces(), stream);
        postcard::to_stdvec(&state).expect("the state is plain data")
    }

    /// Carries on from [`Nose::save`], if that nose cut its cycles as this one does.
    pub(crate) fn restore(
        &mut self,
        saved: &[u8],
        is_same_model: bool,
        events: &mut Events,
    ) -> bool {
        use enose_stages::segmenter::Segmenter;

        // An earlier release's state ends sooner, and zeros read as optional parts that are absent.
        let padded = [saved, &[0; 8]].concat();
        let Ok((segmenter, traces, stream)) =
            postcard::from_bytes::<(Segmenter, _, Option<_>)>(&padded)
        else {
            return false;
        };
        if segmenter.params() != self.reader.segmenter.params() {
            return false;
        }
        self.preprocessor.is_streamed = segmenter.is_streamed();
        self.reader.segmenter = segmenter;
        if is_same_model {
            self.circuit.set_traces(traces);
        }
        if let Some(stream) = stream {
            (self.preprocessor.is_first, self.preprocessor.recording, events.finder) = stream;
        }
        true
    }
}
