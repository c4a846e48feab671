//! Turns a gas-sensor array on a serial port into a live stream of named odours.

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
