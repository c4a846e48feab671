//! Watching and steering a run from outside its actors.

use std::collections::BTreeMap;
use std::fmt::{self, Debug};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use enose_stages::Mode;
use enose_stages::segmenter::{Cycle, SegmenterParams, Tally};
use enose_stages::signal::{Annotation, Event, Layout};

use super::replacement::{Change, RecentCycles, Replacement};
use crate::inference::answering::Answering;
use crate::input::cycles::CycleReader;
use crate::input::device::Connection;
use crate::input::formats::tidy_label;
use crate::pipeline::snapshot::{Link, Snapshot};
use crate::runtime::{Actors, Latency, Meter, Watchdog, lock};
use crate::{Answer, Config, Error, Model, Profile, Result, Status};

/// The readings that wait for whoever taps them.
const TAP_DEPTH: usize = 4096;

/// A handle on a running [`Pipeline`](super::Pipeline). It stays valid after the run ends.
#[derive(Clone)]
pub struct Monitor {
    shared: Arc<Shared>,
    meters: Vec<(&'static str, Arc<Mutex<Meter>>)>,
}

/// What has happened in a run so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Counts {
    pub layout: Option<Layout>,
    pub segmenter: SegmenterParams,
    pub tally: Tally,
    /// Cycles cut, whether they were then answered, dropped or only recorded.
    pub cycles: u64,
    pub dropped_cycles: u64,
    pub answers: BTreeMap<Status, u64>,
    label: Option<String>,
    bulb_steps: u64,
    /// When the first and the latest cycle ended: on a recording's clock, or as a port gave it.
    span_s: Option<(f64, f64)>,
    last_answered: Option<Instant>,
}

/// What the actors share with the monitor. Every lock is held only to copy or to count.
pub(super) struct Shared {
    pub stop: Arc<AtomicBool>,
    /// Set when recordings have been read to their end without a failure.
    pub is_exhausted: AtomicBool,
    pub mode: Mutex<Mode>,
    /// An annotation that has yet to enter the stream.
    pub annotation: Mutex<Option<Annotation>>,
    pub change: Mutex<Option<Change>>,
    recent: Mutex<RecentCycles>,
    pub counts: Mutex<Counts>,
    answering: Mutex<Answering>,
    /// The answers that the outputs have taken, and a watchdog that runs while any more wait.
    taken: Mutex<(u64, Watchdog)>,
    end_to_end: Mutex<Latency>,
    tap: OnceLock<Sender<Event>>,
    connection: Option<Arc<Connection>>,
    speed: Option<f64>,
    started: Instant,
}

impl Monitor {
    pub(super) fn new(shared: Arc<Shared>, actors: &Actors) -> Self {
        Self { shared, meters: actors.meters() }
    }

    /// Stops the source. Cycles already read are still answered.
    pub fn stop(&self) {
        self.shared.stop.store(true, Ordering::Relaxed);
    }

    /// The mode of the next cycle.
    pub fn mode(&self) -> Mode {
        *lock(&self.shared.mode)
    }

    /// Sets the mode from the next cycle on.
    pub fn set_mode(&self, mode: Mode) {
        *lock(&self.shared.mode) = mode;
    }

    /// The latencies so far.
    pub fn profile(&self) -> Profile {
        let (counts, end_to_end) = (self.counts(), lock(&self.shared.end_to_end).clone());
        let meters = self.meters.iter().map(|(name, meter)| (*name, lock(meter).clone()));
        let elapsed = counts.last_answered.unwrap_or_else(Instant::now) - self.shared.started;
        let period_s = counts.span_s.map(|(first_s, last_s)| {
            (last_s - first_s) / (counts.cycles - 1) as f64 / self.shared.speed.unwrap_or(1.0)
        });
        let mut profile = Profile::new(meters, end_to_end, elapsed, period_s.filter(|s| *s > 0.0));
        let faults = counts.answers.get(&Status::Fault).copied().unwrap_or(0);
        let usable = counts.answers.values().sum::<u64>() - faults;
        profile.bulb_steps_per_cycle = counts.bulb_steps as f64 / usable.max(1) as f64;
        profile.dropped_cycles = counts.dropped_cycles;
        profile
    }

    /// The input that has gone into no cycle so far, by reason.
    pub fn skipped(&self) -> BTreeMap<String, u64> {
        self.counts().tally.skipped
    }

    /// Labels the readings from now on, in the recording; a blank label ends the labelling.
    pub(crate) fn label(&self, label: &str) {
        self.shared.label(label);
    }

    /// Answers with `model` from the next cycle on. The work of getting it ready is done here.
    ///
    /// # Errors
    /// If the model is for another array or heater profile. The run then goes on as it was.
    pub(crate) fn replace_model(&self, model: &Model, config: &Config) -> Result<()> {
        model.check_heater(&config.heater)?;
        let mut new = Replacement::new(model, config, self.recent_cycles());
        let mut reader = CycleReader::new(&new.segmenter);
        let layout =
            self.counts().layout.ok_or_else(|| Error::data("the board has sent nothing"))?;
        reader.push(Event::Layout(layout))?;
        new.preprocessor.check(&reader)?;
        *lock(&self.shared.change) = Some(Change::To(Box::new(new)));
        Ok(())
    }

    /// Answers `unknown` from the next cycle on.
    pub(crate) fn remove_model(&self) {
        *lock(&self.shared.change) = Some(Change::ToNoModel);
    }

    /// A port's latest cycles, oldest first.
    pub(crate) fn recent_cycles(&self) -> Vec<Cycle> {
        lock(&self.shared.recent).0.iter().cloned().collect()
    }

    pub(crate) fn counts(&self) -> Counts {
        lock(&self.shared.counts).clone()
    }

    /// The state of the serial port, if the source is one.
    pub(crate) fn connection(&self) -> Option<&Connection> {
        self.shared.connection.as_deref()
    }

    /// An answer has reached the outputs. [`Self::check`] relies on being told of each.
    pub(crate) fn taken(&self, answer: &Answer) {
        lock(&self.shared.answering).answered(answer.status);
        let counts = lock(&self.shared.counts);
        let (taken, watchdog) = &mut *lock(&self.shared.taken);
        *taken += 1;
        if *taken + counts.dropped_cycles < counts.cycles {
            watchdog.reset(Instant::now());
        } else {
            watchdog.stop();
        }
    }

    /// What is wrong, unless the readings reach the outputs as answers.
    pub(crate) fn check(&self) -> Result<(), String> {
        lock(&self.shared.taken).1.check("answers have not been read", Instant::now())?;
        self.check_cycles()
    }

    /// What is wrong, unless the readings make cycles.
    pub(crate) fn check_cycles(&self) -> Result<(), String> {
        let Counts { layout, segmenter, .. } = self.counts();
        lock(&self.shared.answering).check(layout.as_ref(), &segmenter)
    }

    /// How the run stands now. It costs far less than a profile.
    pub(crate) fn snapshot(&self) -> Snapshot {
        let Counts { layout, label, answers, dropped_cycles, tally, .. } = self.counts();
        let link = |port: &Connection| Link { is_up: port.is_up(), reconnects: port.reconnects() };
        Snapshot {
            layout,
            mode: self.mode(),
            label,
            is_recording: self.meters.iter().any(|(name, _)| *name == "recorder"),
            port: self.connection().map(link),
            is_stalled: self.connection().is_some_and(Connection::is_stalled),
            answers,
            dropped_cycles,
            skipped: tally.skipped,
        }
    }

    /// Copies of the events from now on, for one viewer, who misses those it is too slow for.
    pub(crate) fn tap(&self) -> Receiver<Event> {
        let (sender, receiver) = crossbeam_channel::bounded(TAP_DEPTH);
        self.shared.tap.get_or_init(|| sender);
        receiver
    }
}

impl Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cycles = lock(&self.shared.counts).cycles;
        f.debug_struct("Monitor")
            .field("mode", &self.mode())
            .field("cycles", &cycles)
            .finish_non_exhaustive()
    }
}

impl Shared {
    pub fn new(mode: Mode, speed: Option<f64>, connection: Option<Arc<Connection>>) -> Self {
        Self {
            stop: Arc::default(),
            is_exhausted: AtomicBool::new(false),
            mode: Mutex::new(mode),
            annotation: Mutex::default(),
            change: Mutex::default(),
            recent: Mutex::default(),
            counts: Mutex::default(),
            answering: Mutex::default(),
            taken: Mutex::default(),
            end_to_end: Mutex::default(),
            tap: OnceLock::new(),
            connection,
            speed,
            started: Instant::now(),
        }
    }

    pub fn label(&self, label: &str) {
        let mut annotation = Annotation::default();
        annotation.label = Some(tidy_label(label)).filter(|label| !label.is_empty());
        *lock(&self.annotation) = Some(annotation);
    }

    /// Whether the source is a port, which cannot be made to wait.
    pub fn is_live(&self) -> bool {
        self.connection.is_some()
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn tap(&self, event: &Event) {
        if let Event::Annotation(annotation) = event {
            lock(&self.counts).label.clone_from(&annotation.label);
        } else if event.is_reading() {
            lock(&self.answering).read(1);
        }
        if let Some(tap) = self.tap.get().filter(|tap| !tap.is_full()) {
            tap.try_send(event.clone()).ok();
        }
    }

    pub fn tallied(&self, tally: &Tally) {
        let published = &mut lock(&self.counts).tally;
        if published != tally {
            published.clone_from(tally);
        }
    }

    pub fn segmented(&self, cycle: &Cycle) {
        lock(&self.answering).cut();
        if self.is_live() {
            lock(&self.recent).push(cycle);
        }
        let mut counts = lock(&self.counts);
        counts.cycles += 1;
        lock(&self.taken).1.start(Instant::now());
        let now_s =
            if self.is_live() { self.started.elapsed().as_secs_f64() } else { cycle.time_s };
        counts.span_s.get_or_insert((now_s, now_s)).1 = now_s;
    }

    /// Counts a dropped cycle, and gives the number so far.
    pub fn dropped(&self) -> u64 {
        let mut counts = lock(&self.counts);
        counts.dropped_cycles += 1;
        counts.dropped_cycles
    }

    pub fn answered(&self, answer: &Answer, arrival: Instant) {
        let now = Instant::now();
        lock(&self.end_to_end).record(now.saturating_duration_since(arrival));
        let mut counts = lock(&self.counts);
        *counts.answers.entry(answer.status).or_default() += 1;
        counts.bulb_steps += answer.percept.as_ref().map_or(0, |percept| percept.bulb_steps.into());
        counts.last_answered = Some(now);
    }
}
