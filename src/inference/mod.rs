//! Events in, answers out, with no thread.
//!
//! [`Nose`] is the whole pathway as a plain loop. The [`pipeline`](crate::pipeline) runs the same
//! steps as actors, which is why the two give the same answers.

pub(crate) mod answer;
pub(crate) mod answering;
mod events;
pub(crate) mod health;
mod nose;
pub(crate) mod preprocessor;

pub use answer::{Answer, Reason, Status};
pub use events::Events;
pub use nose::Nose;
