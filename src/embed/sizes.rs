//! The header of sizes, and the memory that follows from them.

use std::fmt::Write;

use enose_stages::segmenter::Unmodulated;
use enose_stages::signal::HeaterProfile;

use super::Precision;
use super::definition::Parts;
use super::source::Source;
use super::weights::{Receptors, Tuning};

/// The most values that a stream remembers of a cycle.
const MOST_TRACKED: usize = 128;
/// The runtime with one way of cutting cycles, the JSON, and what they need of libm and libgcc, as
/// GCC 12 builds them for a Cortex-M4F at `-Os`; and what arrivals and concentrations add.
const CODE_BYTES: [usize; 3] = [18_500, 2_200, 1_900];

/// What the runtime's arrays and loops are sized by.
pub(super) struct Sizes {
    odours: usize,
    channels: usize,
    points: usize,
    columns: usize,
    zones: usize,
    cells: usize,
    view: usize,
    rank: usize,
    /// The samples in a window, and between two; none unless the heaters may be steady.
    window: (usize, usize),
    /// Each step's °C and milliseconds, if the channels share a profile of those.
    heater: Vec<(f64, f64)>,
    features: Features,
}

/// The parts of the runtime that the model needs.
struct Features {
    tracks: bool,
    arrivals: bool,
    concentrations: bool,
}

/// The columns of each channel, and how many of those the families see as one. An array with one
/// point a channel is taken as a single channel.
pub(super) fn groups(receptors: &Receptors) -> Vec<(usize, usize)> {
    let columns = &receptors.conditioning.columns;
    let lengths = || columns.chunk_by(|a, b| a.channel == b.channel).map(<[_]>::len);
    if lengths().all(|length| length == 1) {
        return vec![(columns.len(), 1)];
    }
    lengths().map(|length| (length, receptors.bin.min(length.div_ceil(2)).max(1))).collect()
}

impl Sizes {
    pub fn new(parts: &Parts<'_>, cells: usize) -> Self {
        let (array, receptors, cut) =
            (parts.model.array(), &parts.network.receptors, &parts.segmenter);
        let features = Features {
            tracks: parts.drift().is_some(),
            arrivals: parts.detector().is_some(),
            concentrations: parts.has_concentrations(),
        };
        let seen: usize = groups(receptors).iter().map(|(length, bin)| length.div_ceil(*bin)).sum();
        let ranks = receptors.families.iter().filter_map(|family| match &family.tuning {
            Tuning::Angle(angle) => Some(angle.whitening.bias.len()),
            _ => None,
        });
        let has_window = array.heater.is_none()
            && cut.unmodulated == Unmodulated::Window
            && cut.window_points == array.points;
        Self {
            odours: parts.model.odours().len(),
            channels: array.channels.len(),
            points: array.points,
            columns: receptors.conditioning.columns.len(),
            zones: receptors.families.len(),
            cells,
            // The response, and its changes at three time scales.
            view: if features.arrivals { 4 * seen } else { seen },
            rank: ranks.max().unwrap_or(1),
            window: if has_window { (cut.window_samples, cut.window_hop_samples) } else { (0, 0) },
            heater: match array.heater_profile() {
                Some(HeaterProfile::TemperatureSteps(steps)) => steps,
                _ => Vec::new(),
            },
            features,
        }
    }

    fn tracked_bin(&self) -> usize {
        self.columns.div_ceil(MOST_TRACKED)
    }

    fn tracked(&self) -> usize {
        self.columns.div_ceil(self.tracked_bin())
    }

    /// The macros of `enose_model.h`.
    pub fn macros(&self, source: &Source) -> String {
        let mut text = String::new();
        for (name, value) in [
            ("ODOURS", self.odours),
            ("CHANNELS", self.channels),
            ("POINTS", self.points),
            ("VALUES", self.channels * self.points),
            ("WINDOW_SAMPLES", self.window.0),
            ("WINDOW_HOP", self.window.1),
            ("COLUMNS", self.columns),
            ("TRACKED", self.tracked()),
            ("TRACKED_BIN", self.tracked_bin()),
            ("VIEW", self.view),
            ("RANK", self.rank),
            ("ZONES", self.zones),
            ("CELLS", self.cells),
            ("INT8", (source.precision == Precision::Int8).into()),
            ("WIDE_LINKS", source.has_wide_links.into()),
            ("TRACKS", self.features.tracks.into()),
            ("ARRIVALS", self.features.arrivals.into()),
            ("CONCENTRATIONS", self.features.concentrations.into()),
            ("HEATER_STEPS", self.heater.len()),
        ] {
            _ = writeln!(text, "#define ENOSE_{name} {value}");
        }
        if !self.heater.is_empty() {
            let rounded = |&(c, ms): &(f64, f64)| (format!("{c:.0}"), format!("{ms:.0}"));
            let (celsius, ms): (Vec<_>, Vec<_>) = self.heater.iter().map(rounded).unzip();
            _ = writeln!(text, "#define ENOSE_HEATER_C {{{}}}", celsius.join(", "));
            _ = writeln!(text, "#define ENOSE_HEATER_MS {{{}}}", ms.join(", "));
        }
        text
    }

    /// It drives one or two Bosch sensors, under one profile of temperatures.
    pub fn suits_example(&self) -> bool {
        !self.heater.is_empty() && self.channels <= 2
    }

    pub fn code_bytes(&self) -> usize {
        let [always, arrivals, concentrations] = CODE_BYTES;
        always
            + usize::from(self.features.arrivals) * arrivals
            + usize::from(self.features.concentrations) * concentrations
    }

    /// About the size of the structs in `enose_state.h` and of the stack, with one way of cutting.
    pub fn ram_bytes(&self) -> usize {
        let Self { odours, channels, points, columns, .. } = *self;
        let work = channels * points + 4 * columns + self.view + self.rank + 3 * self.cells;
        let tracker = usize::from(self.features.tracks) * (25 * self.tracked() + odours + 30);
        let adaptation = usize::from(self.features.arrivals) * (7 * columns + 20);
        let cutter = match self.window {
            (0, _) => channels * (8 * points + 28),
            (samples, _) => samples * (channels + 2) + 6,
        };
        4 * (work + (self.zones + 8) * odours + tracker + adaptation + cutter + 230)
    }
}
