//! The binary and the library, used from outside.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod bulbs;
#[cfg(unix)]
mod chromium;
mod cli;
mod device;
#[cfg(unix)]
mod embed;
mod eval;
#[cfg(all(unix, feature = "fleet"))]
mod fleet;
mod formats;
mod inputs;
mod layout;
mod library;
mod odorant;
mod outputs;
mod real;
mod reproduce;
mod saturation;
mod settings;
mod stored;
mod streams;
mod support;
mod table;
mod workbench;
