//! Turns a gas-sensor array on a serial port into a live stream of named odours.

mod device;
mod error;
mod formats;
#[cfg(test)]
mod testing;

pub use error::{Error, ErrorKind, Result};
