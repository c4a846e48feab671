//! What a source says of its array, and of each heater step.

use std::collections::HashMap;

use super::heating::Heating;

/// The most heater steps that a scan may have.
pub(crate) const MAX_STEPS: u16 = 4096;

/// What is known about an array before its rows are read.
#[derive(Debug, Default)]
pub(crate) struct ArraySpec {
    /// The name of each value in a row.
    pub quantities: Vec<String>,
    /// Whether rows say which sensor they are from.
    pub has_sensors: bool,
    /// The sensors to keep; empty for all.
    pub wanted: Vec<String>,
    pub unit: Option<String>,
    /// Steps in a scan, if the user has said.
    pub steps: Option<u16>,
    /// Whether the sensors are Bosch's, whose steps run from 0 to at most 9.
    pub is_bosch: bool,
    /// How each sensor is driven, if the file says.
    pub heating: HashMap<String, Heating>,
}

/// One row.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reading {
    pub time_s: Option<f64>,
    pub sensor: String,
    pub step: u16,
    /// One for each of [`ArraySpec::quantities`].
    pub values: Vec<f32>,
}
