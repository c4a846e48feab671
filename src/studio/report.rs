//! The JSON that the page draws. `web/state.js` describes each part.

use enose_stages::mox::{GASES, Gas};
use serde::Serialize;
use serde_json::{Value, json};

use super::guide::Guide;
use super::history::{Entry, Span, since};
use super::session::Session;
use crate::input::clip::Clip;
use crate::input::stretch::Stretch;
use crate::outputs::lines::clock;
use crate::outputs::metrics::page::source_health;
use crate::outputs::text::duration;
use crate::{Answer, Latency, Monitor, Reason, SmellEvent};

/// The most points in a curve.
const MAX_POINTS: usize = 600;

/// Everything but the curves and the details.
pub(super) fn state(session: &Session, monitor: &Monitor) -> Value {
    let Session { history, taught, .. } = session;
    let entries = &history.entries;
    let is_reading = source_health(monitor.connection()).is_ok();
    let present = session.present().ok().filter(|_| is_reading);
    let simulator = session.simulator.as_ref().map(|(_, offered)| {
        let odours: Vec<_> = std::iter::once("air").chain(GASES.iter().map(Gas::name)).collect();
        json!({ "offered": offered, "odours": odours })
    });
    let events = session.events.iter().rev().filter_map(|it| event(session, it));
    json!({
        "recording": session.recording.display().to_string(),
        "air": session.air,
        "answer": session.latest.as_ref().filter(|answer| answer.is_judged()),
        "why": session.latest.as_ref().and_then(|it| it.reason).map(Reason::summary),
        "cycle": session.latest.as_ref().map(|answer| answer.cycle),
        "has_settled": session.has_settled,
        "is_reading": is_reading,
        "problem": taught.problem,
        "faults": faults(session.latest.as_ref(), monitor),
        "present": present,
        "present_cycles": present.map_or(0, |span| history.within(span).len()),
        "events": events.collect::<Vec<_>>(),
        "stretches": taught.rows.iter().map(|row| stretch(session, row)).collect::<Vec<_>>(),
        "assessment": taught.assessment,
        "can_undo": taught.can_undo,
        "is_learning": session.pending > 0,
        "outcome": session.outcome,
        "guide": session.guide.as_ref().and_then(|it| guide(it, entries)),
        "simulator": simulator,
    })
}

/// What is wrong with the board, in words.
fn faults(latest: Option<&Answer>, monitor: &Monitor) -> Vec<String> {
    let source = source_health(monitor.connection()).and_then(|()| monitor.check_cycles());
    let mut faults = Vec::from_iter(source.err());
    if let Some((answer, cycle)) = latest.and_then(|it| Some((it, it.source.as_ref()?))) {
        let ailments = cycle.ailments.iter();
        faults.extend(ailments.map(|(at, it)| format!("{} is {it}", cycle.array.channels[*at])));
        faults.extend((answer.saturated > 0).then(|| "a sensor is saturated".to_owned()));
        faults.extend(cycle.warming_up.then(|| "the heaters are warming up".to_owned()));
    }
    let dropped = monitor.counts().dropped_cycles;
    faults.extend((dropped > 0).then(|| format!("{dropped} cycles were not answered")));
    faults
}

fn event(session: &Session, event: &SmellEvent) -> Option<Value> {
    let first = session.history.at(event.from_s)?;
    let last = session.history.at(event.to_s.unwrap_or(f64::INFINITY))?;
    let time = |entry: &Entry| clock(entry.time_s, entry.arrived);
    let middle_s = Some(first.span.from_s.midpoint(last.span.to_s));
    let covers = |row: &&Clip| {
        let Stretch { from_s, to_s } = row.stretch;
        row.path == session.recording && from_s <= middle_s && middle_s <= to_s
    };
    let taught = session.taught.rows.iter().find(covers).and_then(|row| row.label.as_ref());
    Some(json!({
        "id": event.id,
        "label": taught.or(event.label.as_ref()),
        "is_taught": taught.is_some(),
        "from_s": first.span.from_s,
        "to_s": last.span.to_s,
        "from": time(first),
        "to": event.to_s.map(|_| time(last)),
    }))
}

fn stretch(session: &Session, row: &Clip) -> Value {
    json!({
        "id": row.to_string(),
        "label": row.label.as_deref().unwrap_or_default(),
        "group": row.group.as_deref().unwrap_or_default(),
        "from_s": row.stretch.from_s,
        "to_s": row.stretch.to_s,
        "is_of_this_sitting": row.path == session.recording,
    })
}

fn guide(guide: &Guide, entries: &[Entry]) -> Option<Value> {
    let (round, smell) = guide.to_do.front()?;
    Some(json!({
        "step": guide.step,
        "round": round,
        "smell": smell,
        "done": guide.total - guide.to_do.len(),
        "total": guide.total,
        "can_go_on": guide.can_go_on(entries),
    }))
}

/// The sensors' values and the scores over time.
#[derive(Serialize)]
pub(super) struct Curves {
    channels: Vec<String>,
    steps: Vec<usize>,
    is_logarithmic: bool,
    span: Option<Span>,
    times_s: Vec<f64>,
    /// For each channel, a line for each of `steps`.
    means: Vec<Vec<f32>>,
    scores: Vec<(String, Vec<Option<f32>>)>,
}

impl Curves {
    /// Those of the last `duration_s`.
    pub fn new(session: &Session, duration_s: f64) -> Self {
        let history = &session.history;
        let now_s = history.entries.last().map_or(0.0, |entry| entry.span.to_s);
        let all = since(&history.entries, now_s - duration_s);
        // One for each slot of time, so that the curves do not shimmer as they move.
        let slot = |entry: &Entry| (entry.span.to_s / duration_s * MAX_POINTS as f64).floor();
        let shown: Vec<_> =
            all.chunk_by(|a, b| slot(a) == slot(b)).filter_map(<[_]>::last).collect();
        let (channels, steps) = (history.channels().to_vec(), history.steps());
        let line = |value| shown.iter().map(|entry| entry.values[value]).collect();
        let means: Vec<Vec<f32>> = (0..channels.len() * steps.len()).map(line).collect();
        let scores = session.taught.assessment.smells.iter().map(|smell| {
            let place = |entry: &Entry| entry.odours.binary_search(&smell.label).ok();
            let score = |entry: &&Entry| place(entry).map(|place| entry.scores[place]);
            (smell.label.clone(), shown.iter().map(score).collect())
        });
        Self {
            is_logarithmic: !means.iter().flatten().any(|value| *value <= 0.0),
            span: Span::of(all),
            times_s: shown.iter().map(|entry| entry.span.to_s).collect(),
            scores: scores.collect(),
            channels,
            steps,
            means,
        }
    }
}

/// The odour maps, each actor's computing time, and the log.
pub(super) fn details(session: &Session, monitor: &Monitor) -> Value {
    let (profile, percept) = (monitor.profile(), session.latest.as_ref().map(|it| &it.percept));
    let row = |name: &str, latency: &Latency| {
        [name.to_owned(), duration(latency.quantile(0.5)), duration(latency.quantile(0.99))]
    };
    let stages = profile.stages.iter().map(|stage| row(stage.name, &stage.compute));
    json!({
        "maps": percept.and_then(Option::as_ref).map(|seen| [&seen.odour_map, &seen.mitral]),
        "latencies": stages.chain([row("end to end", &profile.end_to_end)]).collect::<Vec<_>>(),
        "skipped": monitor.skipped(),
        "notes": session.notes,
    })
}
