//! Files in and out. Every reader yields the same stream of events.

pub(crate) mod frame;
