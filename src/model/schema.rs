//! What a cycle's bare values lack: the array that they are of, and how they were read.

use enose_stages::segmenter::Array;
use enose_stages::signal::{Cadence, Event, Layout};
use serde::{Deserialize, Serialize};

use super::read_settings::ReadSettings;
use super::{Dataset, Model};
use crate::input::cycles::CycleReader;
use crate::{Config, Error, Result};

/// The array that some cycles are of, and the settings that they were read with.
///
/// A model that is trained on cycles with their schema reads ports and files as they were read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schema {
    pub(super) array: Array,
    pub(super) read_settings: ReadSettings,
}

impl Schema {
    /// The schema of a table with `points` values for each of `channels`, in an unknown unit.
    ///
    /// # Errors
    /// If a cycle would be empty or past the limits.
    pub fn new(channels: Vec<String>, points: u32) -> Result<Self> {
        let Config { input, segmenter, .. } = Config::default();
        let mut reader = CycleReader::new(&segmenter);
        reader.push(Event::Layout(Layout::new(channels, Cadence::Cycles { points })))?;
        let array = reader.segmenter.array().ok_or_else(|| Error::data("there is no array"))?;
        let read_settings = ReadSettings::of(&reader, &input, &segmenter);
        Ok(Self { array: Array::clone(array), read_settings })
    }

    /// The array.
    pub fn array(&self) -> &Array {
        &self.array
    }

    /// The layout under which to send these cycles whole, each as an [`Event::Cycle`].
    pub fn layout(&self) -> Layout {
        let Array { channels, points, unit, heater, .. } = self.array.clone();
        let mut layout = Layout::new(channels, Cadence::Cycles { points: points as u32 });
        (layout.unit, layout.heater) = (unit, heater);
        layout
    }
}

impl Dataset {
    /// The schema of its cycles.
    pub fn schema(&self) -> Schema {
        Schema { array: self.array.clone(), read_settings: self.read_settings.clone() }
    }
}

impl Model {
    /// The schema of the cycles that it was trained on.
    pub fn schema(&self) -> Schema {
        Schema { array: self.array().clone(), read_settings: self.0.read_settings.clone() }
    }
}
