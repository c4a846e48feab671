//! The front of a pipeline: the reader, and the segmenter actor that feeds the recorder.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use enose_stages::segmenter::Cycle;
use enose_stages::signal::Event;
use enose_stages::{Mode, Stimulus};

use super::feed::Batch;
use super::monitor::Shared;
use super::olfactory::{Parcel, Ticket};
use super::recorder::Recorder;
use super::source::{Kind, Reader, Source};
use crate::formats::recording::Writer;
use crate::gate::Gate;
use crate::health::HealthLog;
use crate::intake::{Intake, no_cycles};
use crate::runtime::{Actor, Crew, Inlet, Outlet, Refusal, edge, lock};
use crate::{Config, Model, Result};

/// The segmenter actor.
///
/// Behind a live port it waits for nobody, so that the reader is always free to drive the heaters.
pub(super) struct Front {
    batches: Inlet<Batch>,
    intake: Intake,
    recorder: Option<Recorder>,
    shared: Arc<Shared>,
    cycles_left: u64,
    backlog: Option<usize>,
}

/// What becomes of cycles.
trait Destination {
    fn check(&self, _: &Intake) -> Result<()> {
        Ok(())
    }

    /// Takes a cycle, and says whether more are wanted.
    fn deliver(&mut self, actor: &mut Actor, cycle: Cycle, arrival: Instant) -> Result<bool>;
}

impl Front {
    /// Opens `source`, and starts its reader and its recorder.
    pub fn start(
        source: Source,
        model: Option<&Model>,
        config: &Config,
        mode: Mode,
    ) -> Result<(Crew, Arc<Shared>, Self)> {
        let options =
            model.map_or_else(|| config.input.clone(), |model| model.read_options(config));
        let params =
            model.map_or_else(|| config.segmenter.clone(), |model| model.segmenter(config));
        if let (Kind::Port(_), Some(model)) = (&source.kind, model) {
            model.check_heater(&config.heater)?;
        }
        let reader = Reader::open(source.kind, config, options)?;
        // Only now, so that a port that cannot be opened costs no file.
        let writer = source
            .recording
            .map(|(path, overwrite)| Writer::create(&path, overwrite))
            .transpose()?;
        let shared = Arc::new(match &reader {
            Reader::Port(port, _) => Shared::new(mode, None, Some(port.connection())),
            Reader::Files { speed, .. } => Shared::new(mode, *speed, None),
            Reader::Channel(_) => Shared::new(mode, None, None),
        });
        let backlog = matches!(reader, Reader::Port(..)).then_some(config.runtime.backlog_cycles);

        let mut crew = Crew::new(Arc::clone(&shared.stop));
        let (to_segmenter, batches) = edge(backlog.unwrap_or(0).max(config.runtime.queue_depth));
        let for_reader = Arc::clone(&shared);
        crew.try_spawn("reader", move |actor| reader.run(actor, &for_reader, &to_segmenter));
        let front = Self {
            batches,
            intake: Intake::new(&params),
            recorder: writer.map(|writer| Recorder::start(writer, &mut crew)),
            shared: Arc::clone(&shared),
            cycles_left: source.max_cycles.unwrap_or(u64::MAX),
            backlog,
        };
        Ok((crew, shared, front))
    }

    /// The cycles that may wait before any is dropped, if the source is one that cannot wait.
    pub fn backlog(&self) -> Option<usize> {
        self.backlog
    }

    /// Sends each cycle to the receptors.
    pub fn admit(
        self,
        actor: &mut Actor,
        gate: Gate,
        outlet: &Outlet<Parcel<Stimulus>>,
    ) -> Result<()> {
        let (shared, may_drop) = (Arc::clone(&self.shared), self.backlog.is_some());
        self.run(actor, &mut Receptors { gate, outlet, shared, may_drop })
    }

    /// Only counts the cycles, and minds the sensors' health.
    pub fn count(self, actor: &mut Actor) -> Result<()> {
        self.run(actor, &mut Counter::default())
    }

    fn run(mut self, actor: &mut Actor, to: &mut impl Destination) -> Result<()> {
        let mut last_place = None;
        while let Some(Batch { mut events, arrival, place }) = actor.take(&self.batches) {
            if let Some(annotation) = lock(&self.shared.annotation).take() {
                events.insert(0, Event::Annotation(annotation));
            }
            let wanted = self.segment(actor, events, arrival, to);
            self.publish();
            actor.end_turn();
            if !wanted.map_err(|error| error.at(&place))? {
                return Ok(());
            }
            last_place = Some(place);
        }
        let cycles = self.intake.segmenter.finish();
        self.deliver(actor, cycles, Instant::now(), to)?;
        self.publish();
        let is_barren = lock(&self.shared.counts).cycles == 0
            && self.shared.is_exhausted.load(Ordering::Relaxed);
        match last_place.filter(|_| is_barren) {
            Some(place) => Err(no_cycles(self.intake.segmenter.tally()).at(place)),
            None => Ok(()),
        }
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
            let is_layout = matches!(event, Event::Layout(_));
            let cycles = self.intake.push(event)?;
            if is_layout {
                lock(&self.shared.counts).layout = self.intake.segmenter.layout().cloned();
                to.check(&self.intake)?;
            }
            if !self.deliver(actor, cycles, arrival, to)? {
                return Ok(false);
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
            if !to.deliver(actor, cycle, arrival)? {
                return Ok(false);
            }
        }
        Ok(self.cycles_left > 0)
    }

    fn publish(&mut self) {
        self.recorder.iter_mut().for_each(Recorder::send);
        self.shared.tallied(self.intake.segmenter.tally());
    }
}

#[derive(Default)]
struct Counter {
    health: HealthLog,
    cycles: u64,
    logged: Option<Instant>,
}

impl Destination for Counter {
    fn deliver(&mut self, _: &mut Actor, cycle: Cycle, arrival: Instant) -> Result<bool> {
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

struct Receptors<'a> {
    gate: Gate,
    outlet: &'a Outlet<Parcel<Stimulus>>,
    shared: Arc<Shared>,
    may_drop: bool,
}

impl Destination for Receptors<'_> {
    fn check(&self, intake: &Intake) -> Result<()> {
        self.gate.check(intake)
    }

    fn deliver(&mut self, actor: &mut Actor, cycle: Cycle, arrival: Instant) -> Result<bool> {
        let (question, stimulus) = self.gate.admit(cycle, *lock(&self.shared.mode))?;
        let number = question.number;
        let parcel = (Box::new(Ticket { question, arrival }), stimulus);
        if !self.may_drop {
            return Ok(actor.give(self.outlet, parcel).is_some());
        }
        match actor.offer(self.outlet, parcel) {
            Ok(()) => {}
            Err(Refusal::Closed) => return Ok(false),
            Err(Refusal::Full) => {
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
