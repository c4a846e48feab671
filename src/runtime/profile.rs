//! Where a run's time went.

use std::time::Duration;

use serde::{Serialize, Serializer};

use super::{Latency, Meter};

/// The latency of a run so far. It serialises as `enose profile --json` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// Cycles answered.
    pub cycles: u64,
    /// Cycles answered for each second of the run.
    pub cycles_per_s: f64,
    /// Cycles of a live port that were dropped because the answers were not being read.
    pub dropped_cycles: u64,
    /// The mean number of steps that the bulb integrated for a cycle.
    pub bulb_steps_per_cycle: f64,
    /// The usual time from one cycle to the next: as it came live or was paced, or else as recorded.
    pub period_s: Option<f64>,
    /// The actor that computed for longest.
    pub bottleneck: Option<&'static str>,
    /// From the arrival of a cycle's last reading to its answer. A paced replay counts from when
    /// the reading was due, so a stall is not hidden.
    #[serde(rename = "end_to_end_us")]
    pub end_to_end: Latency,
    /// Each actor, from the source on.
    #[serde(serialize_with = "by_name")]
    pub stages: Vec<StageProfile>,
}

/// One actor's time. A turn is a cycle, or a batch of readings before there are cycles.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StageProfile {
    /// The actor's name.
    #[serde(skip)]
    pub name: &'static str,
    /// Turns taken.
    pub count: u64,
    /// How long a turn's input waited for the actor.
    #[serde(rename = "wait_us")]
    pub wait: Latency,
    /// How long the actor worked in a turn.
    #[serde(rename = "compute_us")]
    pub compute: Latency,
    /// How long it waited for room in the next queue.
    #[serde(rename = "blocked_us")]
    pub blocked: Latency,
    /// The messages that it left in its queue at its last turn.
    #[serde(skip)]
    pub queued: usize,
    /// The most messages that its queue has held.
    pub queue_high_water: usize,
    /// Its work for a cycle, as a share of [`Profile::period_s`].
    pub load: Option<f64>,
}

impl Profile {
    pub(crate) fn new(
        meters: impl Iterator<Item = (&'static str, Meter)>,
        end_to_end: Latency,
        elapsed: Duration,
        period_s: Option<f64>,
    ) -> Self {
        let cycles = end_to_end.count();
        let budget_s = period_s.map(|period_s| period_s * cycles as f64).filter(|&s| s > 0.0);
        let stage = |(name, meter): (_, Meter)| StageProfile {
            name,
            count: meter.compute.count(),
            load: budget_s.map(|budget_s| meter.compute.total().as_secs_f64() / budget_s),
            wait: meter.wait,
            compute: meter.compute,
            blocked: meter.blocked,
            queued: meter.queued,
            queue_high_water: meter.most_queued,
        };
        let stages: Vec<_> = meters.map(stage).collect();
        let busiest = stages.iter().filter(|s| s.count > 0).max_by_key(|s| s.compute.total());
        Self {
            cycles,
            cycles_per_s: cycles as f64 / elapsed.as_secs_f64().max(1e-9),
            dropped_cycles: 0,
            bulb_steps_per_cycle: 0.0,
            period_s,
            bottleneck: busiest.map(|stage| stage.name),
            end_to_end,
            stages,
        }
    }
}

impl StageProfile {
    /// The three histograms, by name.
    pub(crate) fn latencies(&self) -> [(&'static str, &Latency); 3] {
        [("wait", &self.wait), ("compute", &self.compute), ("blocked", &self.blocked)]
    }
}

fn by_name<S: Serializer>(stages: &[StageProfile], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(stages.iter().map(|stage| (stage.name, stage)))
}
