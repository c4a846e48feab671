//! Serial ports, the framed protocol and the simulated array.
//!
//! ```text
//! Port ── Line ◄── bytes ──► a board, or a Simulator behind a pseudo-terminal
//!   └──── Listener ─┬─ Session        frames → events, and what to send next
//!                   │   └─ ScanSession   the same, for a BME688's heater steps
//!                   └─ text decoder   lines → events
//! ```
//!
//! Only `port`, `connection`, `line`, `sharing` and the simulator's `pty` touch a clock or a file descriptor.

mod bridge;
mod connection;
mod discovery;
mod heater;
mod line;
mod listener;
mod port;
mod port_config;
mod protocol;
mod rhythm;
mod scan_session;
mod schedule;
mod session;
#[cfg(target_os = "linux")]
mod sharing;
mod simulator;
mod temperature;
#[cfg(test)]
mod tests;

pub use bridge::BridgeConfig;
pub use connection::Connection;
pub use discovery::{PortInfo, UsbInfo, list_ports};
pub use heater::{HeaterConfig, HeaterShape, HeaterStep};
pub use port::Port;
pub use port_config::PortConfig;
pub(crate) use rhythm::Rhythm;
#[cfg_attr(not(feature = "fleet"), allow(unused_imports))]
pub(crate) use rhythm::{cycles_in, sample_interval};
pub use schedule::Schedule;
#[cfg(unix)]
pub use simulator::Pty;
pub use simulator::{FaultConfig, Simulator, SimulatorConfig};
pub use temperature::TemperatureStep;
