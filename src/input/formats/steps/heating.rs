//! Heater and duty-cycle profiles, where a file states them.

use std::collections::HashMap;

use enose_stages::signal::HeaterProfile;

use crate::input::formats::messages::listed;
use crate::{Error, Result};

/// How one sensor is driven.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heating {
    /// Each step's temperature in °C and its length in milliseconds.
    pub(in crate::input::formats) steps: Vec<(f64, f64)>,
    /// Scans in a row before the sensor sleeps.
    pub(in crate::input::formats) scans: u32,
    /// How long it then sleeps, in scans.
    pub(in crate::input::formats) sleeps: u32,
}

impl Heating {
    fn period_s(&self) -> f64 {
        self.steps.iter().map(|(_, length_ms)| length_ms / 1e3).sum()
    }

    /// The longest time from the end of one scan to the end of the next.
    pub(super) fn longest_wait_s(&self) -> f64 {
        self.period_s() * (1.0 + f64::from(self.sleeps))
    }

    fn profile(&self) -> HeaterProfile {
        HeaterProfile::TemperatureSteps(self.steps.clone())
    }
}

/// A summary of the heater profiles of a board's sensors.
pub(super) struct Board {
    pub(super) steps: u16,
    pub(super) spread: u16,
    pub(super) profile: HeaterProfile,
}

/// Sums up the profiles of `sensors`, unless one of them has none.
pub(super) fn of_board(
    sensors: &[String],
    heating: &HashMap<String, Heating>,
) -> Result<Option<Board>> {
    let Some(all) = sensors.iter().map(|name| heating.get(name)).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let Some(first) = all.first() else { return Ok(None) };

    let mut groups: Vec<(&Heating, Vec<&str>)> = Vec::new();
    for (name, &own) in sensors.iter().zip(&all) {
        match groups.iter_mut().find(|(shared, _)| shared.steps == own.steps) {
            Some((_, names)) => names.push(name),
            None => groups.push((own, vec![name])),
        }
    }
    if let Some((other, names)) = groups.iter().find(|g| g.0.steps.len() != first.steps.len()) {
        return Err(Error::data(format_args!(
            "{} scan {} heater steps but {} scan {}; choose one kind with --channels",
            listed(&groups[0].1),
            first.steps.len(),
            listed(names),
            other.steps.len()
        )));
    }
    let profile = if groups.len() == 1 {
        first.profile()
    } else {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        HeaterProfile::ByChannel(
            groups.iter().map(|(own, names)| (owned(names), own.profile())).collect(),
        )
    };
    let spread = if all.iter().all(|own| own == first) {
        1
    } else {
        let wait_s = all.iter().map(|own| own.longest_wait_s()).fold(0.0, f64::max);
        let period_s = all.iter().map(|own| own.period_s()).fold(f64::INFINITY, f64::min);
        ((wait_s / period_s).ceil() as u16).max(1)
    };
    Ok(Some(Board { steps: u16::try_from(first.steps.len()).unwrap_or(u16::MAX), spread, profile }))
}
