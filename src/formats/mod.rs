//! Files in and out. Every reader yields the same stream of events.

pub(crate) mod atomic;
mod bosch;
mod clock;
mod file;
pub(crate) mod frame;
mod jcamp;
mod label;
mod lines;
pub(crate) mod model;
mod options;
pub(crate) mod recording;
pub(crate) mod sealed;
mod steps;
mod stream;
pub(crate) mod table;
#[cfg(test)]
mod tests;
pub(crate) mod text;

pub(crate) use file::{Format, is_companion, read};
pub(crate) use label::tidy_label;
pub use options::{DecimalMark, ReadOptions, Separator, Shape, TimeUnit};
