//! The metrics of a run.

use std::collections::BTreeMap;

use super::exposition::Page;
use crate::input::device::Connection;
use crate::outputs::mqtt::Delivery;
use crate::pipeline::snapshot::Snapshot;
use crate::{Answer, Profile, SmellEvent, StageProfile, Status};

const STATUSES: [Status; 4] = [Status::Ok, Status::Unknown, Status::WarmingUp, Status::Fault];

/// What the answers so far have said of each odour.
#[derive(Clone, Debug, Default)]
pub(crate) struct OdourCounts {
    named: BTreeMap<String, u64>,
    scores: BTreeMap<String, f32>,
    intensity: f32,
    saturated: usize,
    /// The smells that have started; and of those that have ended, each odour's count and time.
    started: u64,
    is_present: bool,
    ended: BTreeMap<String, (u64, f64)>,
    ended_unknown: u64,
}

impl OdourCounts {
    pub fn new(odours: &[String]) -> Self {
        let mut counts = Self::default();
        counts.set_odours(odours);
        counts
    }

    /// Keeps a series for each of `odours`, and for no other.
    fn set_odours(&mut self, odours: &[String]) {
        fn kept<T: Copy + Default>(odours: &[String], old: &mut BTreeMap<String, T>) {
            let count =
                |odour: &String| (odour.clone(), old.get(odour).copied().unwrap_or_default());
            *old = odours.iter().map(count).collect();
        }
        kept(odours, &mut self.named);
        kept(odours, &mut self.ended);
    }

    pub fn observe_event(&mut self, event: &SmellEvent) {
        (self.started, self.is_present) = (event.id, event.to_s.is_none());
        let Some(to_s) = event.to_s else { return };
        let Some(label) = &event.label else { return self.ended_unknown += 1 };
        // A mixture counts for each of its parts, so that there are no more series than odours.
        let parts = if self.ended.contains_key(label) {
            vec![&label[..]]
        } else {
            label.split('+').collect()
        };
        for part in parts {
            if let Some((count, seconds)) = self.ended.get_mut(part) {
                (*count, *seconds) = (*count + 1, *seconds + to_s - event.from_s);
            }
        }
    }

    pub fn observe(&mut self, answer: &Answer) {
        if let Some(model) = &answer.new_model {
            self.set_odours(model.odours());
        }
        if let Some(count) = answer.label.as_ref().and_then(|label| self.named.get_mut(label)) {
            *count += 1;
        }
        self.scores.clone_from(&answer.scores);
        (self.intensity, self.saturated) = (answer.intensity, answer.saturated);
    }
}

pub(crate) fn page(
    snapshot: &Snapshot,
    port: Option<&Connection>,
    profile: &Profile,
    counts: &OdourCounts,
    mqtt: Option<Delivery>,
) -> String {
    let mut page = Page::with_build_info();

    let answers = STATUSES.map(|status| (status, snapshot.answers.get(&status).unwrap_or(&0)));
    page.counter("answers", "Cycles answered.").by("status", answers);
    page.counter("odour_answers", "Answers that named the odour.").by("odour", &counts.named);
    page.gauge("odour_score", "The odour's score in the latest answer.")
        .by("odour", &counts.scores);
    page.gauge("intensity", "The intensity of the latest answer.").is(counts.intensity);
    page.gauge("saturated_values", "Values at a sensor's limit in the latest answer's cycle.")
        .is(counts.saturated);

    let ended = || counts.ended.iter();
    page.counter("events", "Smells that have started.").is(counts.started);
    page.gauge("smell_present", "Whether a smell has started and not ended.")
        .is(u8::from(counts.is_present));
    page.counter("odour_events", "Smells that ended with the odour's name.")
        .by("odour", ended().map(|(odour, (count, _))| (odour, count)));
    page.counter("odour_event_seconds", "How long those smells lasted, on the source's clock.")
        .by("odour", ended().map(|(odour, (_, seconds))| (odour, seconds)));
    page.counter("unknown_events", "Smells that ended with no name.").is(counts.ended_unknown);

    page.counter("dropped_cycles", "Cycles dropped because answers were not being read.")
        .is(snapshot.dropped_cycles);
    page.counter("skipped", "Pieces of input that went into no cycle.")
        .by("reason", &snapshot.skipped);
    source_metrics(&mut page, port);

    let each = |figure: fn(&StageProfile) -> usize| {
        profile.stages.iter().map(move |stage| (stage.name, figure(stage)))
    };
    page.gauge("queue_depth", "Messages left in the stage's queue at its last turn.")
        .by("stage", each(|stage| stage.queued));
    page.gauge("queue_high_water", "The most messages that the stage's queue has held.")
        .by("stage", each(|stage| stage.queue_high_water));
    let kinds = [
        ("stage_wait_seconds", "How long a turn's input waited for the stage."),
        ("stage_compute_seconds", "How long the stage worked in a turn."),
        ("stage_blocked_seconds", "How long the stage waited for room in the next queue."),
    ];
    for (kind, (name, help)) in kinds.into_iter().enumerate() {
        page.family(name, "histogram", help);
        for stage in &profile.stages {
            page.histogram(Some(("stage", stage.name)), stage.latencies()[kind].1);
        }
    }
    page.family("end_to_end_seconds", "histogram", "From a cycle's last reading to its answer.")
        .histogram(None, &profile.end_to_end);

    if let Some(Delivery { link, published, dropped, unverified_topics, .. }) = mqtt {
        page.gauge("mqtt_up", "Whether the broker is connected.").is(u8::from(link.is_up));
        page.counter("mqtt_reconnects", "Times that the broker was connected again.")
            .is(link.reconnects);
        page.counter("mqtt_published", "Answers that the broker confirmed.").is(published);
        page.counter("mqtt_dropped", "Answers and events dropped from a full queue.").is(dropped);
        page.gauge(
            "mqtt_unverified_topics",
            "Topics whose messages the broker does not pass back.",
        )
        .is(unverified_topics);
    }
    page.text
}

/// Adds the state of a source, which is `port` if it is a serial port.
pub(crate) fn source_metrics(page: &mut Page, port: Option<&Connection>) {
    page.gauge("source_up", "Whether readings are arriving.")
        .is(u8::from(source_health(port).is_ok()));
    page.counter("reconnects", "Times that the serial port was opened again.")
        .is(port.map_or(0, Connection::reconnects));
    if let Some(port) = port {
        page.gauge("last_reading_age_seconds", "The time since the board's last reading.")
            .is(port.reading_age().as_secs_f64());
    }
}

/// What is wrong with a source, if anything is.
pub(crate) fn source_health(port: Option<&Connection>) -> Result<(), String> {
    match port {
        Some(port) if !port.is_up() => Err("the serial port is lost".to_owned()),
        Some(port) if port.is_stalled() => {
            Err(format!("no readings for {:.0} s", port.reading_age().as_secs_f64()))
        }
        _ => Ok(()),
    }
}
