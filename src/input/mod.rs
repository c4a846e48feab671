//! Ports and users' files, turned into events and then into cycles.
//!
//! ```text
//! device ─► bytes ─► formats ─► events ─► cycles
//!  files ─►
//! ```

mod audit;
pub(crate) mod clip;
pub(crate) mod cycles;
pub(crate) mod device;
mod files;
pub(crate) mod formats;
pub(crate) mod manifest;
mod members;
pub(crate) mod pace;
pub(crate) mod stretch;

pub use files::Input;
