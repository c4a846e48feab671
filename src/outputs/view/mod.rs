//! The live view: one screen that shows a run from its readings to its answers.
//!
//! A [`View`] is plain state, fed copies of what the run produces. A [`Screen`] owns the terminal
//! and draws it.

mod heat;
mod panels;
mod screen;
mod state;
mod sweep;
#[cfg(test)]
mod tests;
mod thread;
mod trend;

pub(crate) use screen::suits_terminal;
pub(crate) use state::Lesson;
pub(crate) use thread::{ViewQueue, ViewThread};
