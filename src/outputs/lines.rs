//! Answers or events on standard output, a line each: JSON for programs, or a table for people.

use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use chrono::{DateTime, Local};

use super::LiveOutput;
use super::terminal::try_print;
use super::text::printable;
use crate::{Answer, Edge, Result, SmellEvent, Status};

/// The headings of the lines for people.
const HEADER: &str = "cycle      time  odour                     confidence  intensity";
const EVENT_HEADER: &str =
    "     from         to  odour                     confidence  peak intensity";

/// Prints each answer, or else each event, as it comes, for as long as anyone reads them.
pub(crate) struct Lines {
    is_json: bool,
    shows_events: bool,
    needs_header: bool,
    /// The first and the latest answer's time on the source's clock, with the time of day then.
    live: Option<[(f64, SystemTime); 2]>,
    /// When the latest smell came, as it was shown.
    from: String,
}

impl Lines {
    pub fn new(is_json: bool, shows_events: bool) -> Self {
        Self { is_json, shows_events, needs_header: !is_json, live: None, from: String::new() }
    }

    fn print(&mut self, header: &str, mut text: String) -> Result<ControlFlow<()>> {
        if std::mem::take(&mut self.needs_header) {
            text = format!("{header}\n{text}");
        }
        let is_read = try_print(format_args!("{text}\n"))?;
        Ok(if is_read { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }

    fn event_line(&mut self, event: &SmellEvent) -> String {
        // A simulated board's clock runs fast, so it is scaled by the pace that it has kept.
        let time_of_day = |time_s: f64| {
            let [(first_s, first), (latest_s, latest)] = self.live?;
            let pace = latest.duration_since(first).ok()?.as_secs_f64() / (latest_s - first_s);
            latest.checked_sub(
                Duration::try_from_secs_f64(pace * (latest_s - time_s)).unwrap_or_default(),
            )
        };
        let time = |time_s| clock(time_s, time_of_day(time_s));
        if event.event == Edge::Start {
            self.from = time(event.from_s);
        }
        let to = event.to_s.map_or("...".to_owned(), time);
        let label = padded(&event.label.as_deref().map_or("(unknown)".to_owned(), printable));
        let peak = event.peak_intensity.map(|peak| format!("  {peak:>14.2}"));
        format!(
            "{:>9}  {to:>9}  {label}  {:>10.2}{}",
            self.from,
            event.confidence,
            peak.unwrap_or_default()
        )
    }
}

impl LiveOutput for Lines {
    fn send(&mut self, answer: &Answer) -> Result<ControlFlow<()>> {
        if let Some(now) = answer.arrived.map(|arrived| (answer.time_s, arrived)) {
            self.live.get_or_insert([now; 2])[1] = now;
        }
        if self.shows_events {
            return Ok(ControlFlow::Continue(()));
        }
        self.print(HEADER, if self.is_json { answer.to_json() } else { line(answer) })
    }

    fn send_event(&mut self, event: &SmellEvent) -> Result<ControlFlow<()>> {
        if !self.shows_events {
            return Ok(ControlFlow::Continue(()));
        }
        let text = if self.is_json { event_json(event) } else { self.event_line(event) };
        self.print(EVENT_HEADER, text)
    }
}

/// An event as one line of JSON, without the newline.
pub(crate) fn event_json(event: &SmellEvent) -> String {
    serde_json::to_string(event).unwrap_or_default()
}

/// The odours named, or why nothing was named.
pub(crate) fn verdict(answer: &Answer) -> String {
    match (answer.status, &answer.label) {
        (_, Some(_)) if answer.components.len() > 1 => printable(&answer.components.join(" + ")),
        (_, Some(label)) => printable(label),
        (Status::WarmingUp, None) => "(warming up)".to_owned(),
        (status, None) => format!("({status})"),
    }
}

/// When an answer was given, as [`clock`] shows it.
pub(crate) fn time(answer: &Answer) -> String {
    clock(answer.time_s, answer.arrived)
}

/// The local time of day if that is known, or else the time on the source's clock, as `h:mm:ss`.
pub(crate) fn clock(time_s: f64, time_of_day: Option<SystemTime>) -> String {
    let seconds = time_s.max(0.0) as u64;
    time_of_day.map_or_else(
        || format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
        |time| DateTime::<Local>::from(time).format("%H:%M:%S").to_string(),
    )
}

fn padded(odour: &str) -> String {
    let width = unicode_width::UnicodeWidthStr::width(odour);
    format!("{odour}{}", " ".repeat(24_usize.saturating_sub(width)))
}

fn line(answer: &Answer) -> String {
    let Answer { cycle, confidence, intensity, filled, saturated, .. } = answer;
    let notes = [
        answer.concentration.map(|value| format!("  concentration {value:.2}")),
        (*filled > 0).then(|| format!("  {filled} filled")),
        (*saturated > 0).then(|| format!("  {saturated} saturated")),
        answer.reason.map(|reason| format!("  {}", reason.summary())),
    ];
    let (time, verdict) = (time(answer), padded(&verdict(answer)));
    let notes: String = notes.into_iter().flatten().collect();
    format!("{cycle:>5} {time:>9}  {verdict}  {confidence:>10.2}  {intensity:>9.2}{notes}")
}
