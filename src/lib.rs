//! Turns a gas-sensor array on a serial port into a live stream of named odours.
//!
//! Train a [`Model`] with `enose train` or [`Model::train`]. Then push [`Event`]s to a [`Nose`],
//! which runs every stage on your thread:
//!
//! ```
//! use enose::{Cadence, Config, Event, Layout, Model, Nose};
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1.model");
//! let model = Model::load(path)?;
//! let mut nose = Nose::new(&model, &Config::default())?;
//!
//! // One sensor that scans through three heater steps.
//! nose.push(Event::Layout(Layout::numbered(1, Cadence::Steps { steps: 3, spread: 1 })))?;
//! let mut answers = Vec::new();
//! for (step, value) in (0..).zip([41_000.0, 19_000.0, 30_000.0]) {
//!     answers.extend(nose.push(Event::Step { time_s: None, channel: 0, step, value })?);
//! }
//! assert_eq!(answers[0].label.as_deref(), Some("coffee"));
//! # Ok::<(), enose::Error>(())
//! ```
//!
//! Or start a [`Pipeline`], which gives each stage a thread and measures its latency. Its
//! [`Source`] is a serial port, some recordings, or a channel that you push events to. The answers
//! are the same either way.
//!
//! ```
//! use enose::{Config, Input, Mode, Model, Pipeline, Source};
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1.model");
//! # let recording = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/kitchen.csv");
//! let model = Model::load(path)?;
//! let source = Source::files(vec![Input::new(recording)]); // or Source::port("/dev/ttyACM0")
//! let mut pipeline = Pipeline::start(source, &model, &Config::default(), Mode::Identify)?;
//! for answer in &mut pipeline {
//!     println!("{:?} at {} s", answer.label, answer.time_s);
//! }
//! let profile = pipeline.finish()?;
//! println!("p99: {:?}", profile.end_to_end.quantile(0.99));
//! # assert_eq!(profile.cycles, 9);
//! # Ok::<(), enose::Error>(())
//! ```
//!
//! [`Events`] turns either's answers into the start and the end of each smell.
//!
//! The maths is in [`stages`], a crate of its own with no I/O and no threads.

// Each module imports only from those below it, and from `config` and `error`:
// cli; embed, fleet, research, studio; outputs; pipeline; runtime; inference; model; input; storage.
#[doc(hidden)]
pub mod cli;
pub mod config;
mod embed;
mod error;
#[cfg(feature = "fleet")]
mod fleet;
mod inference;
mod input;
mod model;
mod outputs;
mod pipeline;
mod research;
mod runtime;
mod storage;
mod studio;
#[cfg(test)]
mod testing;

pub use config::Config;
pub use enose_stages as stages;
pub use enose_stages::Mode;
pub use enose_stages::signal::{Annotation, Cadence, Event, Layout};
pub use enose_stages::tracking::{Edge, SmellEvent};
pub use error::{Error, ErrorKind, Result};
pub use inference::{Answer, Events, Nose, Reason, Status};
pub use input::Input;
#[cfg(unix)]
pub use input::device::Pty;
pub use input::device::{Schedule, Simulator};
pub use model::{Dataset, Model, Row, Schema, Table};
pub use pipeline::{Monitor, Pipeline, Source};
pub use runtime::{Latency, Profile, StageProfile};
