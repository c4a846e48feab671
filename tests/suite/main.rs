//! The binary and the library, used from outside.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod cli;
mod device;
mod eval;
mod library;
mod real;
mod support;
