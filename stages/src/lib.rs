//! The olfactory pathway as pure, seeded stages.
//!
//! ```text
//! Stimulus ─► receptors ─► convergence ─► shunting ─► bulb ─► cortex ─► Percept
//!                                                      ▲        │
//!                                                      └────────┘ Feedback
//! ```
//!
//! [`Network::fit`] learns the weights from labelled cycles, and [`Network::circuit`] gives the
//! stages for one stream. Nothing here touches a file, a clock or a thread.
//!
//! ```
//! use enose_stages::{Example, Mode, Network, Params, Stimulus};
//!
//! let examples = [
//!     Example::new(vec![10.0, 10.0, 10.0], "air".into()),
//!     Example::new(vec![50.0, 20.0, 10.0], "coffee".into()),
//!     Example::new(vec![10.0, 20.0, 50.0], "tea".into()),
//! ];
//! let network = Network::fit(&examples, 1, &Params::default(), &mut |_progress| {})?;
//!
//! let both = Stimulus::new(vec![50.0, 25.0, 30.0], 0.0, Mode::Segment);
//! let percept = network.circuit().smell(both);
//! let names: Vec<_> = percept.components.iter().map(|&odour| &network.odours()[odour]).collect();
//! assert_eq!(names, ["coffee", "tea"]);
//! # Ok::<(), enose_stages::FitError>(())
//! ```

mod algebra;
pub mod analysis;
pub mod bulb;
pub mod check;
pub mod convergence;
pub mod cortex;
mod fit;
mod heater;
pub mod lattice;
pub mod mox;
mod network;
pub mod odorant;
mod params;
pub mod receptors;
pub mod scoring;
pub mod segmenter;
pub mod shunting;
pub mod signal;
pub mod som;
pub mod spectrum;
mod stage;
mod stored_cycles;
#[cfg(test)]
mod testing;
pub mod tracking;
mod zones;

pub use self::bulb::{Activity, Bulb, Feedback};
pub use self::convergence::Convergence;
pub use self::cortex::Cortex;
pub use self::fit::{Progress, Threads};
pub use self::network::{Circuit, Network, Traces, Validation};
pub use self::params::Params;
pub use self::receptors::Receptors;
pub use self::shunting::Shunting;
pub use self::stage::{Mode, Pattern, Percept, Stage, Stimulus};
pub use self::stored_cycles::{Example, FitError, HeldOut, MAX_ODOURS};
