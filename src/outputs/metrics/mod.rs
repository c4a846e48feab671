//! A run's figures, served for Prometheus.

mod page;
mod server;

pub(crate) use page::{Smelt, page};
pub(crate) use server::{Server, address};
