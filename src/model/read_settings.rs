//! How a model's training data was read, so that later input is read in the same way.

use enose_stages::segmenter::{Array, SegmenterParams};
use enose_stages::signal::Cadence;
use serde::{Deserialize, Serialize};

use crate::input::cycles::CycleReader;
use crate::input::formats::schema::{Rule, TextSchema};
use crate::input::formats::{ReadOptions, Trained};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReadSettings {
    pub segmenter: SegmenterParams,
    /// The columns that were asked for by name, if any were.
    pub columns: Vec<String>,
    /// Whether each row was a whole cycle.
    pub whole_cycles: bool,
    /// Whether columns that are plainly not sensors were left out, which the first release did not do.
    #[serde(default)]
    screened: bool,
    /// Absent from the models of the releases that stored none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    text: Option<TextSchema>,
    #[serde(default)]
    pub chosen: Chosen,
}

/// What reading for training decided by itself.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Chosen {
    /// Whether later input is cut at the same hop, so that a cycle lasts as long.
    pub keeps_hop: bool,
    /// Whether recordings of one smell were split into lead-in and exposure.
    pub has_exposures: bool,
}

impl ReadSettings {
    /// The settings of what `reader` has read.
    pub fn of(reader: &CycleReader, options: &ReadOptions, segmenter: &SegmenterParams) -> Self {
        let cadence = reader.segmenter.layout().map(|layout| layout.cadence);
        Self {
            segmenter: segmenter.clone(),
            columns: options.channels.clone(),
            whole_cycles: matches!(cadence, Some(Cadence::Cycles { .. })),
            screened: true,
            chosen: Chosen::default(),
            text: Some(TextSchema { prefix: options.prefix.clone(), ..reader.text.clone() }),
        }
    }

    /// What a reader is to look for, to give cycles of `array` as they were given in training.
    pub fn trained(&self, array: &Array) -> Trained {
        Trained {
            channels: array.channels.clone(),
            points: array.points,
            expects_cycles: self.whole_cycles && array.points == 1,
            text: self.text.clone().unwrap_or_else(|| self.released_text(array)),
            is_learning: false,
        }
    }

    /// The schema of a model that has none: no tables, and the rules that its release followed.
    fn released_text(&self, array: &Array) -> TextSchema {
        let rules = if self.screened {
            vec![Rule::Decorations, Rule::LibraryBoards, Rule::JoinByValues, Rule::Screening]
        } else if array.channels.len() == 1 && self.columns.is_empty() {
            // The first release would have read such a board's line as several channels.
            vec![Rule::LibraryBoards]
        } else {
            Vec::new()
        };
        TextSchema { rules, ..TextSchema::default() }
    }
}

/// Makes later inputs follow what `reader` has read so far, which gave cycles of `array`.
pub(super) fn settle(options: &mut ReadOptions, array: Option<&Array>, reader: &CycleReader) {
    let Some(Array { channels, points, .. }) = array.cloned() else { return };
    options.trained.get_or_insert(Trained::first(channels, points)).learn(&reader.text.tables);
}
