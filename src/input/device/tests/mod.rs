//! Tests of the parts together. Those in `framed` and `text` go through pseudo-terminals.

#[cfg(unix)]
mod framed;
#[cfg(unix)]
mod rig;
mod scan_session;
mod session;
mod simulator;
#[cfg(unix)]
mod text;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use enose_stages::signal::Event;

use super::{BridgeConfig, FaultConfig, HeaterConfig, Simulator, SimulatorConfig};

/// Samples in a cycle of [`heater`].
const POINTS: usize = 100;

fn heater() -> HeaterConfig {
    HeaterConfig { period_s: 100.0, sample_rate_hz: 1.0, ..Default::default() }
}

fn simulator(schedule: &str, faults: FaultConfig) -> Simulator {
    let config = SimulatorConfig { faults, ..Default::default() };
    Simulator::new(&config, &heater(), &BridgeConfig::default(), schedule.parse().unwrap()).unwrap()
}

fn events(simulator: Simulator) -> Vec<Event> {
    let mut events = Vec::new();
    simulator.events(&mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    });
    events
}

/// Each sample's time and values.
fn samples(events: &[Event]) -> Vec<(f64, &[f32])> {
    (events.iter())
        .filter_map(|event| match event {
            Event::Sample { time_s, values } => Some((time_s.unwrap(), values.as_slice())),
            _ => None,
        })
        .collect()
}

/// When the heaters came on, by each start.
fn starts(events: &[Event]) -> Vec<Option<f64>> {
    let start = |event: &Event| match event {
        Event::Start { heated_since_s } => Some(*heated_since_s),
        _ => None,
    };
    events.iter().filter_map(start).collect()
}

fn skipped(events: &[Event]) -> BTreeMap<&str, u64> {
    let mut counts = BTreeMap::new();
    for event in events {
        if let Event::Skipped { reason, count } = event {
            *counts.entry(reason.as_str()).or_default() += count;
        }
    }
    counts
}
