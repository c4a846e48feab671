//! Results in the forms that people and other programs take them.

pub(crate) mod answer;
pub(crate) mod chart;
pub(crate) mod hlog;
pub(crate) mod html;
pub(crate) mod latency;
pub(crate) mod metrics;
pub(crate) mod mqtt;
pub(crate) mod snapshot;
pub(crate) mod text;
pub(crate) mod view;
