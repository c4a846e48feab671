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
//! The maths is in [`stages`], a crate of its own with no I/O and no threads.

mod answer;
#[doc(hidden)]
pub mod cli;
pub mod config;
mod dataset;
mod device;
mod error;
mod evaluation;
#[cfg(feature = "fleet")]
mod fleet;
mod formats;
mod gate;
mod health;
mod input;
mod intake;
mod model;
mod nose;
mod odorant;
mod outputs;
mod pace;
mod pipeline;
mod reproduce;
mod runtime;
#[cfg(test)]
mod testing;

pub use answer::{Answer, Status};
pub use config::Config;
pub use dataset::Dataset;
#[cfg(unix)]
pub use device::Pty;
pub use device::{Schedule, Simulator};
pub use enose_stages as stages;
pub use enose_stages::Mode;
pub use enose_stages::signal::{Annotation, Cadence, Event, Layout};
pub use error::{Error, ErrorKind, Result};
pub use input::Input;
pub use model::Model;
pub use nose::Nose;
pub use pipeline::{Monitor, Pipeline, Source};
pub use runtime::{Latency, Profile, StageProfile};
