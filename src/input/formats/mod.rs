//! The formats that enose reads. Each is a [`Decoder`], from bytes to events.
//!
//! To add one, write a module with a `detect` function and put it in the list in [`file`].

pub(crate) mod archive;
mod bosch;
pub(crate) mod bytes;
mod clock;
mod companion;
mod decoder;
mod file;
mod jcamp;
pub(crate) mod label;
mod lines;
mod location;
pub(crate) mod messages;
mod options;
mod recording;
pub(crate) mod schema;
pub(crate) mod steps;
mod tags;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod workbook;

pub(crate) use companion::is_companion;
pub(crate) use decoder::{Decoder, Head};
pub(crate) use file::{Found, detect, read, read_as};
pub(crate) use label::tidy_label;
pub(crate) use location::Location;
pub use options::ReadOptions;
pub(crate) use options::Trained;
pub use schema::{DecimalMark, Role, Separator, Shape, TimeUnit};
