//! What the user can say about a file whose layout cannot be inferred.

use std::collections::BTreeMap;

use encoding_rs::Encoding;
use enose_stages::check::{Check, Problems};
use enose_stages::signal::MAX_CHANNELS;
use enose_stages::spectrum::Grid;
use serde::{Deserialize, Serialize};

use super::schema::{DecimalMark, Role, Rule, Separator, Shape, TableSchema, TextSchema, TimeUnit};
use super::steps::MAX_STEPS;

/// The `[input]` section: settings that override what a reader would infer.
///
/// A column is given by its name, or by its number counted from 1. The keys that end in
/// `_column` also take `none`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The columns or sensors that make up the odour pattern. Empty means every gas channel.
    pub channels: Vec<String>,
    /// What one row of delimited text holds.
    pub shape: Option<Shape>,
    /// The encoding of a file that has no byte-order mark and is not UTF-8, such as `gbk`.
    pub encoding: Option<String>,
    /// What stands between the cells of a row.
    pub separator: Option<Separator>,
    /// The decimal mark.
    pub decimal: Option<DecimalMark>,
    /// The line that names the columns, counted from 1; or 0 if there is none.
    pub header_line: Option<u64>,
    /// The first line of data.
    pub data_line: Option<u64>,
    /// Each line is read from after this text. Once a line has had it, any that lacks it is skipped.
    pub prefix: Option<String>,
    /// Names for the columns, from the first on. An empty one leaves a column its own.
    pub names: Vec<String>,
    /// What some of the columns are for.
    pub roles: BTreeMap<String, Role>,
    /// The column that holds the time.
    pub time_column: Option<String>,
    /// The unit of a time column that holds plain numbers.
    pub time_unit: Option<TimeUnit>,
    /// The column that names the odour.
    pub label_column: Option<String>,
    /// The column that says which sensor a row is from.
    pub sensor_column: Option<String>,
    /// The column that numbers the heater steps.
    pub step_column: Option<String>,
    /// Heater steps in a scan, for a step log.
    pub steps: Option<u16>,
    /// The numbers that mark a failed reading, in place of those that are inferred.
    pub failed_values: Option<Vec<f64>>,
    /// The one sheet of a workbook to read.
    pub sheet: Option<String>,
    /// The grid that infrared spectra are resampled to.
    pub spectrum: Grid,
    /// The channels to look for, if a model or an earlier file has settled them.
    #[serde(skip)]
    pub(crate) trained: Option<Trained>,
}

/// What a model, or the first file that one is trained on, has settled for later input.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trained {
    pub channels: Vec<String>,
    /// Values for each channel in a cycle.
    pub points: usize,
    /// Whether a table that could hold either samples or cycles is taken for cycles.
    pub expects_cycles: bool,
    pub text: TextSchema,
    /// Whether the tables that are met are added to `text`. A model's input never changes it.
    pub is_learning: bool,
}

impl Trained {
    /// What the first file of several settles, if it gives `points` for each of `channels`.
    pub fn first(channels: Vec<String>, points: usize) -> Self {
        Self {
            channels,
            points,
            expects_cycles: false,
            text: TextSchema::default(),
            is_learning: true,
        }
    }

    pub fn learn(&mut self, tables: &[TableSchema]) {
        self.text.add(tables.iter().filter(|_| self.is_learning).cloned());
    }
}

impl ReadOptions {
    /// Whether the reader may make the guesses of `rule`.
    pub(super) fn applies(&self, rule: Rule) -> bool {
        self.trained.as_ref().is_none_or(|trained| trained.text.rules.contains(&rule))
    }

    /// The first line that the user allows to be data.
    pub(super) fn first_data_line(&self) -> u64 {
        self.data_line.unwrap_or(self.header_line.unwrap_or(0).saturating_add(1))
    }

    pub(crate) fn known_encoding(&self) -> Option<&'static Encoding> {
        Encoding::for_label_no_replacement(self.encoding.as_ref()?.as_bytes())
            .or_else(|| windows_code_page(self.encoding.as_ref()?))
    }
}

/// The East Asian code pages, under the numbers that Windows and Python give them.
fn windows_code_page(name: &str) -> Option<&'static Encoding> {
    match name.to_lowercase().as_str() {
        "cp932" => Some(encoding_rs::SHIFT_JIS),
        "cp936" => Some(encoding_rs::GBK),
        "cp949" => Some(encoding_rs::EUC_KR),
        "cp950" => Some(encoding_rs::BIG5),
        _ => None,
    }
}

impl Check for ReadOptions {
    fn check(&self, problems: &mut Problems) {
        let channels = &self.channels;
        if channels.len() > MAX_CHANNELS {
            problems.require("channels", false, format_args!("has over {MAX_CHANNELS} entries"));
        } else if let Some(i) = (0..channels.len()).find(|&i| channels[..i].contains(&channels[i]))
        {
            problems.require("channels", false, format_args!("has {:?} twice", channels[i]));
        }
        problems.require(
            "encoding",
            self.encoding.is_none() || self.known_encoding().is_some(),
            "is not a known encoding, such as windows-1252, windows-1251, gbk or shift_jis",
        );
        problems.require(
            "data_line",
            self.data_line.is_none_or(|line| line > self.header_line.unwrap_or(0)),
            "must be 1 or more, and after input.header_line",
        );
        if let Some(steps) = self.steps {
            problems.within("steps", steps, 1..=MAX_STEPS);
        }
        problems.section("spectrum", &self.spectrum);
    }
}
