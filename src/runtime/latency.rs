//! A histogram of durations.

use std::time::Duration;

use hdrhistogram::Histogram;
use serde::ser::{Serialize, SerializeStruct, Serializer};

/// Longer durations are recorded as this one: an hour.
const MAX_NS: u64 = 3_600_000_000_000;

/// Durations from a nanosecond to an hour, each kept to within 1 %.
///
/// It serialises as `p50`, `p99`, `p999` and `max`, in microseconds.
#[derive(Clone, Debug)]
pub struct Latency(Histogram<u64>);

impl Latency {
    /// How many durations were recorded.
    pub fn count(&self) -> u64 {
        self.0.len()
    }

    /// The duration that a share `quantile` of them, from 0 to 1, do not exceed.
    pub fn quantile(&self, quantile: f64) -> Duration {
        Duration::from_nanos(self.0.value_at_quantile(quantile))
    }

    /// Their sum.
    pub fn total(&self) -> Duration {
        Duration::from_secs_f64(self.0.mean() * self.0.len() as f64 / 1e9)
    }

    pub(crate) fn record(&mut self, duration: Duration) {
        self.0.saturating_record(duration.as_nanos().min(MAX_NS.into()) as u64);
    }

    /// The histogram itself, in nanoseconds.
    pub(crate) fn nanoseconds(&self) -> &Histogram<u64> {
        &self.0
    }
}

impl Default for Latency {
    fn default() -> Self {
        Self(Histogram::new_with_max(MAX_NS, 2).expect("the bounds are valid"))
    }
}

impl Serialize for Latency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Latency", 4)?;
        for (name, quantile) in [("p50", 0.5), ("p99", 0.99), ("p999", 0.999), ("max", 1.0)] {
            fields.serialize_field(name, &(self.quantile(quantile).as_nanos() as f64 / 1e3))?;
        }
        fields.end()
    }
}
