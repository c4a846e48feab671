//! Many arrays at many sites, on NATS JetStream.
//!
//! ```text
//! port ─► batcher ─► spool ─► uplink ─► enose.frames.NAME ─► lease ─► enose.answers.NAME
//! file ─►         └────────►                                 ▲     │
//!                                                            └─────┘ checkpoint and lease
//! ```
//!
//! Every write is conditional on the last message of its subject. A writer that fails for any
//! reason reads that message again and carries on after it, so nothing is stored twice. Leases
//! only save workers from doing the same work; no answer depends on their timing.

mod answer_log;
mod batcher;
mod delivery;
mod frame_reader;
mod health;
mod lease;
mod link;
mod mark;
mod membership;
mod name;
mod processor;
mod publisher;
mod server;
mod size;
mod spool;
mod streams;
mod uplink;
mod wire;
mod worker;

pub(crate) use name::Name;
pub(crate) use publisher::{publish_port, publish_recording};
pub(crate) use server::{Addresses, Server};
pub(crate) use spool::Spool;
pub(crate) use worker::work;
