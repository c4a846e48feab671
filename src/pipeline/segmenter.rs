//! The segmenter actor: it cuts events into cycles, and passes each event on to any recorder.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use enose_stages::segmenter::{Cycle, SegmenterParams};
use enose_stages::signal::{Cadence, Event};
use enose_stages::{Circuit, Stimulus};

use super::feed::Batch;
use super::monitor::Shared;
use super::pathway::{CycleHeader, CycleMessage};
use super::recorder::RecorderQueue;
use super::replacement::{Change, Replacement};
use crate::inference::answer::PendingAnswer;
use crate::inference::health::HealthLog;
use crate::inference::preprocessor::Preprocessor;
use crate::input::cycles::{CycleReader, no_cycles};
use crate::input::stretch::Clock;
use crate::runtime::{Actor, Inlet, Outlet, SendFailure, lock};
use crate::{Answer, Error, Model, Result};

/// The segmenter actor.
///
/// Behind a live port it waits for nobody, so that the reader is always free to drive the heaters.
pub(super) struct SegmenterActor {
    batches: Inlet<Batch>,
    reader: CycleReader,
    recorder: Option<RecorderQueue>,
    shared: Arc<Shared>,
    cycles_left: u64,
    clock: Clock,
    /// The label that the user last gave.
    label: Option<String>,
}

/// When a cycle's last reading arrived, and its time on the clock of a recording.
#[derive(Clone, Copy)]
struct Arrival(Instant, f64);

/// What becomes of cycles.
trait Destination {
    fn check(&mut self, _: &CycleReader) -> Result<()> {
        Ok(())
    }

    /// The cycles to come are for another model, or for none.
    fn change_model(&mut self, _: Option<Replacement>) {}

    /// The cycles to come are of another recording.
    fn open_recording(&mut self) {}

    /// Takes a cycle, and says whether more are wanted.
    fn deliver(&mut self, actor: &mut Actor, cycle: Cycle, arrival: Arrival) -> Result<bool>;
}

impl SegmenterActor {
    pub fn new(
        batches: Inlet<Batch>,
        recorder: Option<RecorderQueue>,
        params: &SegmenterParams,
        max_cycles: u64,
        shared: &Arc<Shared>,
    ) -> Self {
        let (reader, shared) = (CycleReader::new(params), Arc::clone(shared));
        let (clock, label) = Default::default();
        Self { batches, reader, recorder, shared, cycles_left: max_cycles, clock, label }
    }

    /// An actor that sends each cycle to the receptors.
    pub fn classify(
        self,
        first: Option<Replacement>,
        outlet: Outlet<CycleMessage<Stimulus>>,
    ) -> impl FnOnce(&mut Actor) -> Result<()> {
        let shared = Arc::clone(&self.shared);
        let mut to = Receptors { preprocessor: None, stages: None, cycles: 0, outlet, shared };
        to.change_model(first);
        move |actor| self.run(actor, &mut to)
    }

    /// An actor that only counts the cycles and logs the sensors' health. It sends nothing to
    /// `answers`, and closes that edge when it ends.
    pub fn count(self, answers: Outlet<Answer>) -> impl FnOnce(&mut Actor) -> Result<()> {
        move |actor| {
            let _open_until_the_end = answers;
            self.run(actor, &mut Counter::default())
        }
    }

    fn run(mut self, actor: &mut Actor, to: &mut impl Destination) -> Result<()> {
        let mut last_place = None;
        while let Some(Batch { mut events, arrival, place }) = actor.take(&self.batches) {
            if let Some(annotation) = lock(&self.shared.annotation).take() {
                self.label.clone_from(&annotation.label);
                events.insert(0, Event::Annotation(annotation));
            }
            // A board may say that it has no label, which does not end the user's.
            for event in &mut events {
                if let Event::Annotation(own) = event {
                    own.label = own.label.take().or_else(|| self.label.clone());
                }
            }
            let changed = self.take_change(actor, arrival, to);
            let wanted = changed.and_then(|()| self.segment(actor, events, arrival, to));
            self.publish();
            actor.end_turn();
            if !wanted.map_err(|error| error.at(&place))? {
                return Ok(());
            }
            last_place = Some(place);
        }
        let cycles = self.reader.segmenter.finish();
        self.deliver(actor, cycles, Instant::now(), to)?;
        self.publish();
        let gave_no_cycle = lock(&self.shared.counts).cycles == 0
            && self.shared.is_exhausted.load(Ordering::Relaxed);
        match last_place.filter(|_| gave_no_cycle) {
            Some(place) => Err(no_cycles(self.reader.segmenter.tally()).at(place)),
            None => Ok(()),
        }
    }

    /// Takes up any new model. A cycle in progress carries on, unless that model cuts other cycles.
    fn take_change(
        &mut self,
        actor: &mut Actor,
        arrival: Instant,
        to: &mut impl Destination,
    ) -> Result<()> {
        let change = lock(&self.shared.change).take();
        let new = match change {
            None => return Ok(()),
            Some(Change::ToNoModel) => None,
            Some(Change::To(new)) => Some(*new),
        };
        let segmenter = &self.reader.segmenter;
        let cuts_alike = |new: &Replacement| {
            let has_window = segmenter.layout().is_none_or(|it| it.cadence == Cadence::Unmodulated);
            let points = segmenter.array().map(|array| array.points);
            new.segmenter == *segmenter.params()
                || (!has_window && points == Some(new.model.array().points))
        };
        if let Some(new) = new.as_ref().filter(|new| !cuts_alike(new)) {
            let cycles = self.reader.segmenter.finish();
            self.deliver(actor, cycles, arrival, to)?;
            self.reader.segmenter.set_params(&new.segmenter).map_err(Error::data)?;
            lock(&self.shared.counts).segmenter = new.segmenter.clone();
        }
        to.change_model(new);
        to.check(&self.reader)
    }

    /// Takes events until the last cycle wanted, so that a recording ends where the answers do.
    fn segment(
        &mut self,
        actor: &mut Actor,
        events: Vec<Event>,
        arrival: Instant,
        to: &mut impl Destination,
    ) -> Result<bool> {
        for event in events {
            self.recorder.iter_mut().for_each(|recorder| recorder.note(&event));
            self.shared.tap(&event);
            self.clock.time(&event);
            let is_layout = matches!(event, Event::Layout(_));
            let opens_recording = Preprocessor::opens_recording(&event);
            let cycles = self.reader.push(event)?;
            if is_layout {
                lock(&self.shared.counts).layout = self.reader.segmenter.layout().cloned();
                to.check(&self.reader)?;
            }
            if !self.deliver(actor, cycles, arrival, to)? {
                return Ok(false);
            }
            if opens_recording {
                to.open_recording();
            }
        }
        Ok(true)
    }

    fn deliver(
        &mut self,
        actor: &mut Actor,
        cycles: Vec<Cycle>,
        arrival: Instant,
        to: &mut impl Destination,
    ) -> Result<bool> {
        for cycle in cycles {
            let Some(left) = self.cycles_left.checked_sub(1) else { break };
            self.cycles_left = left;
            self.shared.segmented(&cycle);
            let recorded_s = self.clock.span_s.map_or(0.0, |(_, latest_s)| latest_s);
            if !to.deliver(actor, cycle, Arrival(arrival, recorded_s))? {
                return Ok(false);
            }
        }
        Ok(self.cycles_left > 0)
    }

    fn publish(&mut self) {
        self.recorder.iter_mut().for_each(RecorderQueue::send);
        self.shared.tallied(self.reader.segmenter.tally());
    }
}

#[derive(Default)]
struct Counter {
    health: HealthLog,
    cycles: u64,
    logged: Option<Instant>,
}

impl Destination for Counter {
    fn deliver(&mut self, _: &mut Actor, cycle: Cycle, arrival: Arrival) -> Result<bool> {
        let Arrival(arrival, _) = arrival;
        self.health.observe(&cycle);
        self.cycles += 1;
        // Often at first, when someone is watching, and then once a minute.
        let pause = Duration::from_secs(self.cycles.min(60));
        if self.logged.is_none_or(|logged| arrival - logged >= pause) {
            self.logged = Some(arrival);
            let label = cycle.annotation.label.as_deref().unwrap_or("no label");
            tracing::info!("cycle {} ({label})", self.cycles);
        }
        Ok(true)
    }
}

struct Receptors {
    preprocessor: Option<Preprocessor>,
    /// A new model and its stages, until a cycle has carried them on.
    stages: Option<Arc<(Model, Circuit)>>,
    cycles: u64,
    outlet: Outlet<CycleMessage<Stimulus>>,
    shared: Arc<Shared>,
}

impl Destination for Receptors {
    fn check(&mut self, reader: &CycleReader) -> Result<()> {
        self.preprocessor.as_mut().map_or(Ok(()), |preprocessor| preprocessor.check(reader))
    }

    fn change_model(&mut self, new: Option<Replacement>) {
        let parts = |new: Replacement| (new.preprocessor, Arc::new((new.model, new.circuit)));
        (self.preprocessor, self.stages) = new.map(parts).unzip();
        self.preprocessor.iter_mut().for_each(|preprocessor| preprocessor.cycles = self.cycles);
    }

    fn open_recording(&mut self) {
        self.preprocessor.iter_mut().for_each(|preprocessor| preprocessor.is_first = true);
    }

    fn deliver(&mut self, actor: &mut Actor, cycle: Cycle, arrival: Arrival) -> Result<bool> {
        let (pending, stimulus) = match &mut self.preprocessor {
            Some(preprocessor) => preprocessor.prepare(cycle, *lock(&self.shared.mode))?,
            None => (PendingAnswer::unjudged(self.cycles, cycle), None),
        };
        self.cycles += 1;
        let (number, is_first) = (pending.number, stimulus.as_ref().is_some_and(|s| s.is_first));
        let (Arrival(arrival, recorded_s), stages) = (arrival, self.stages.take());
        let has_model = self.preprocessor.is_some();
        let header =
            CycleHeader { pending, arrival, recorded_s, stages: stages.clone(), has_model };
        let message = (Box::new(header), stimulus);
        if !self.shared.is_live() {
            return Ok(actor.send(&self.outlet, message).is_some());
        }
        match actor.try_send(&self.outlet, message) {
            Ok(()) => {}
            Err(SendFailure::Closed) => return Ok(false),
            Err(SendFailure::Full) => {
                self.stages = stages;
                if is_first {
                    self.open_recording();
                }
                let dropped = self.shared.dropped();
                if dropped.is_power_of_two() {
                    tracing::warn!(
                        "answers are not being read fast enough: dropped cycle {number}, \
                         {dropped} so far; the heaters and any recording carry on"
                    );
                }
            }
        }
        Ok(true)
    }
}
