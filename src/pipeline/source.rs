//! Where readings come from, and the reader actor that fetches them.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};

use enose_stages::Mode;
use enose_stages::segmenter::SegmenterParams;
use enose_stages::signal::Event;

use super::feed::{Batch, Feed};
use super::monitor::Shared;
use super::replay::Replay;
use super::warm_up::WarmUp;
use crate::input::device::Port;
use crate::input::formats::ReadOptions;
use crate::input::pace::STOP_POLL;
use crate::runtime::{Actor, Outlet};
use crate::storage::recording::Writer;
use crate::{Config, Error, Input, Model, Result};

/// Where a [`Pipeline`](super::Pipeline) gets its readings.
#[derive(Debug)]
pub struct Source {
    kind: Kind,
    max_cycles: Option<u64>,
    warm_up_s: f64,
    /// Where to record, and whether to overwrite what is there.
    recording: Option<(PathBuf, bool)>,
}

#[derive(Debug)]
enum Kind {
    Port(String),
    Files { inputs: Vec<Input>, speed: Option<f64> },
    Channel(Receiver<Event>),
}

impl Source {
    /// The board on the serial port at `path`.
    ///
    /// A port is never held up: if answers go unread, whole cycles are dropped and counted. The
    /// other sources wait instead, and drop nothing.
    pub fn port(path: impl Into<String>) -> Self {
        Self::new(Kind::Port(path.into()))
    }

    /// Recordings, one after another, as fast as they can be answered.
    pub fn files(inputs: Vec<Input>) -> Self {
        Self::new(Kind::Files { inputs, speed: None })
    }

    /// Recordings, paced at `speed` times the rate of their own clocks.
    pub fn paced_files(inputs: Vec<Input>, speed: f64) -> Self {
        Self::new(Kind::Files { inputs, speed: Some(speed) })
    }

    /// Whatever is sent to `events`, until every sender is dropped.
    pub fn channel(events: Receiver<Event>) -> Self {
        Self::new(Kind::Channel(events))
    }

    /// The same source, ending after `cycles` cycles.
    #[must_use]
    pub fn take(self, cycles: u64) -> Self {
        Self { max_cycles: Some(cycles), ..self }
    }

    /// The same source, with its events stored in a recording at `path`. A file that is there
    /// already is refused, unless `overwrite` is set.
    #[must_use]
    pub fn recorded(self, path: PathBuf, overwrite: bool) -> Self {
        Self { recording: Some((path, overwrite)), ..self }
    }

    /// The same source, without a port's readings until its heaters have been on for `warm_up_s`.
    #[must_use]
    pub fn warmed_up(self, warm_up_s: f64) -> Self {
        Self { warm_up_s, ..self }
    }

    /// Whether readings come at a pace of their own, so that latency means something.
    pub(crate) fn is_real_time(&self) -> bool {
        !matches!(self.kind, Kind::Files { speed: None, .. })
    }

    /// Opens the source and its recording, to be read as `model` was trained if there is one.
    pub(super) fn open(self, model: Option<&Model>, config: &Config) -> Result<OpenSource> {
        let is_port = matches!(self.kind, Kind::Port(_));
        let mut config = config.clone();
        if let Some(model) = model.filter(|_| is_port) {
            model.check_heater(&config.heater)?;
            config.heater = config.heater.following(model.array().heater_profile().as_ref());
        }
        let (options, params) = match model {
            Some(model) => (model.read_options(&config), model.segmenter(&config)),
            None => (config.input.clone(), config.segmenter.clone()),
        };
        let reader = Reader::open(self.kind, &config, options, self.warm_up_s)?;
        // Only now, so that a port that cannot be opened leaves no file behind.
        let writer = self.recording.map(|(path, overwrite)| Writer::create(&path, overwrite));
        Ok(OpenSource {
            reader,
            writer: writer.transpose()?,
            backlog: is_port.then_some(config.runtime.backlog_cycles),
            params,
            max_cycles: self.max_cycles.unwrap_or(u64::MAX),
        })
    }

    fn new(kind: Kind) -> Self {
        Self { kind, max_cycles: None, warm_up_s: 0.0, recording: None }
    }
}

/// A source that is open and ready to read.
pub(super) struct OpenSource {
    pub reader: Reader,
    pub writer: Option<Writer>,
    /// The cycles that may queue before any is dropped, if the source is one that cannot wait.
    pub backlog: Option<usize>,
    pub params: SegmenterParams,
    pub max_cycles: u64,
}

/// The reader actor.
pub(super) enum Reader {
    Port(Box<Port>, Arc<str>, WarmUp),
    Files { inputs: Vec<Input>, speed: Option<f64>, options: Box<ReadOptions> },
    Channel(Receiver<Event>),
}

impl Reader {
    fn open(kind: Kind, config: &Config, options: ReadOptions, warm_up_s: f64) -> Result<Self> {
        Ok(match kind {
            Kind::Port(path) => {
                let port =
                    Port::open(&path, &config.port, &config.heater, &config.bridge, &options);
                Self::Port(Box::new(port?), path.into(), WarmUp::new(warm_up_s))
            }
            Kind::Files { speed: Some(speed), .. } if !(1e-3..=1e9).contains(&speed) => {
                return Err(Error::usage(format_args!(
                    "a speed of {speed} is not from 0.001 to 1e9"
                )));
            }
            Kind::Files { inputs, speed } => Self::Files { inputs, speed, options: options.into() },
            Kind::Channel(events) => Self::Channel(events),
        })
    }

    /// The state that a run of this reader shares with its monitor.
    pub fn shared(&self, mode: Mode) -> Shared {
        match self {
            Self::Port(port, ..) => Shared::new(mode, None, Some(port.connection())),
            Self::Files { speed, .. } => Shared::new(mode, *speed, None),
            Self::Channel(_) => Shared::new(mode, None, None),
        }
    }

    /// An actor that sends batches until the source ends, the run is stopped or `outlet` closes.
    pub fn read(
        self,
        shared: Arc<Shared>,
        outlet: Outlet<Batch>,
    ) -> impl FnOnce(&mut Actor) -> Result<()> {
        move |actor| self.run(actor, &shared, &outlet)
    }

    fn run(self, actor: &mut Actor, shared: &Shared, outlet: &Outlet<Batch>) -> Result<()> {
        let mut feed = Feed { actor, shared, outlet };
        match self {
            Self::Port(port, place, mut warm_up) => {
                port.read(&shared.stop, &mut |events| feed.arrived(warm_up.filter(events), &place))
            }
            Self::Files { inputs, speed, options } => {
                Replay::new(feed, speed).play(&inputs, &options)
            }
            Self::Channel(events) => {
                let place = "the channel".into();
                while !shared.is_stopped() {
                    let first = match events.recv_timeout(STOP_POLL) {
                        Ok(first) => first,
                        Err(RecvTimeoutError::Timeout) => continue,
                        Err(RecvTimeoutError::Disconnected) => break,
                    };
                    let batch = std::iter::once(first).chain(events.try_iter().take(15)).collect();
                    if feed.arrived(batch, &place).is_break() {
                        break;
                    }
                }
                Ok(())
            }
        }
    }
}
