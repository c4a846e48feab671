//! Following a smell through time, from the past alone and in constant memory.
//!
//! One cycle cannot tell a faint smell from drift, or a sensor's recovery from another odour. A
//! stream can, so two parts keep state from cycle to cycle:
//!
//! - The receptors' `Adaptation` notices a smell arrive and leave, and holds the baseline from
//!   before it. Only a network that was trained on arrivals has one.
//! - The cortex's `Tracker` adds up the evidence within one [`Stay`], and follows slow drift.
//!
//! Distances here are the root mean square difference of two cycles' logarithms, so 0.01 is a change
//! of about 1 % in every value. Times are in cycles.

mod adaptation;
mod events;
mod evidence;
mod exposure;
mod params;
mod recovery;
mod reference;
mod settling;
mod tracker;

use serde::{Deserialize, Serialize};

pub(crate) use self::adaptation::{Adaptation, Detector, History, Presence, Trigger};
pub use self::events::{Edge, EventFinder, Sighting, SmellEvent};
pub use self::exposure::{Exposure, find_exposures};
pub use self::params::TrackingParams;
pub(crate) use self::reference::{DEPTH, coarse, distance};
pub use self::settling::{is_settled, steady_cycles};
pub(crate) use self::tracker::{DriftLimits, Observation, Tracked, Tracker};

/// An unbroken spell of one smell, or of the blank, up to the present cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Stay {
    /// Differs from the stay before. A name can be corrected without it changing.
    pub id: u64,
    /// When it began, as far as can be told, on the source's clock.
    pub since_s: f64,
    /// The cycles so far.
    pub cycles: u32,
    /// Whether it has lasted too long to be a stray reading.
    pub is_confirmed: bool,
    /// Whether it began with the stream, so that nothing is known of what came before.
    pub is_opening: bool,
    /// Whether it began with a fresh rise, and so is no part of any stay before it.
    pub has_arrived: bool,
    /// Whether steady air that is a little unlike the blank was taken for it in this cycle.
    pub is_new_baseline: bool,
}
