//! Where everything goes on the screen, and the panels that are text.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Paragraph, Row, Table, Widget, Wrap};

use super::state::{Purpose, View};
use super::{heat, trend};
use crate::outputs::lines::{time, verdict};
use crate::outputs::text::{duration, printable};
use crate::pipeline::snapshot::Link;
use crate::{Answer, Latency, Status};

/// With fewer columns or rows than these, only the scores and the answers are shown.
const FULL_SIZE: (u16, u16) = (70, 18);

/// The columns that the maps leave for the traces.
const TRACES_WIDTH: u16 = 36;

/// What the terminal can do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Capabilities {
    pub has_keys: bool,
    pub has_colour: bool,
}

pub(super) fn draw(view: &View, capabilities: Capabilities, buffer: &mut Buffer) {
    let area = buffer.area;
    let log_rows = (area.height / 12).clamp(1, 4);
    let [top, body, log, bottom] =
        Layout::vertical([Length(1), Fill(1), Length(log_rows), Length(1)]).areas(area);
    let across = |widths, area| Layout::horizontal(widths).spacing(2).areas::<3>(area);

    if area.width < FULL_SIZE.0 || area.height < FULL_SIZE.1 {
        let [upper, lower] = Layout::vertical([Fill(1); 2]).areas(body);
        scores(view, upper, buffer);
        history(view, lower, buffer);
    } else if !view.shows_details {
        let [banner, upper, lower] = Layout::vertical([Length(4), Fill(3), Fill(2)]).areas(body);
        standing_answer(view, banner, buffer);
        trend::draw(&view.answers, panel("trend", "", upper, buffer), buffer);
        let [left, right] = Layout::horizontal([Fill(1); 2]).spacing(2).areas(lower);
        events(view, left, buffer);
        scores(view, right, buffer);
    } else {
        let lower_rows = (view.profile.stages.len() as u16 + 2).max(body.height / 3);
        let [upper, lower] = Layout::vertical([Fill(1), Length(lower_rows)]).areas(body);
        let widest = ((area.width - TRACES_WIDTH) / 2 - 2).min(area.width / 3);
        let side = (2 * upper.height.saturating_sub(1)).min(widest & !1);
        let [left, before, after] = across([Fill(1), Length(side), Length(side)], upper);
        traces(view, left, buffer);
        let percept = view.answers.front().and_then(|answer| answer.percept.as_ref());
        let maps = percept.map_or([&[][..]; 2], |seen| [&seen.odour_map[..], &seen.mitral[..]]);
        for (title, cells, area) in
            [("before bulb", maps[0], before), ("after bulb", maps[1], after)]
        {
            let inner = panel(title, "", area, buffer);
            let square = Rect { height: inner.height.min(side / 2), ..inner };
            heat::draw(cells, capabilities.has_colour, square, buffer);
        }
        let [left, middle, right] = across([Fill(1), Fill(1), Length(27)], lower);
        scores(view, left, buffer);
        history(view, middle, buffer);
        latencies(view, right, buffer);
    }
    left_and_right(headline(view), health(view), top, buffer);
    notes(view, log, buffer);
    left_and_right(keys(view, capabilities.has_keys), tallies(view), bottom, buffer);

    if !capabilities.has_colour {
        buffer.set_style(area, Style::new().fg(Color::Reset).bg(Color::Reset));
    }
}

/// Rules off a panel under its title, and gives the space inside.
fn panel(title: &str, aside: &str, area: Rect, buffer: &mut Buffer) -> Rect {
    let block = Block::new()
        .borders(Borders::TOP)
        .border_style(Style::new().dim())
        .title(Line::raw(aside).right_aligned())
        .title(format!("{title} ").bold().not_dim());
    let inner = block.inner(area);
    block.render(area, buffer);
    inner
}

/// Two lines on one row. The right one is left out if there is no room for both.
fn left_and_right(left: Line, right: Line, area: Rect, buffer: &mut Buffer) {
    if left.width() + right.width() < area.width.into() {
        right.right_aligned().render(area, buffer);
    }
    left.render(area, buffer);
}

fn headline(view: &View) -> Line<'static> {
    let mut line = Line::from(vec![" enose ".reversed().bold(), " ".into()]);
    match view.answers.front() {
        Some(answer) => {
            line.push_span(verdict(answer).fg(tint(answer)).bold());
            line.extend(answer.reason.map(|reason| format!(" {}", reason.summary()).yellow()));
        }
        None => line.push_span("waiting for the first cycle".dim()),
    }
    line
}

/// The answer on a band of its colour, which can be seen from across a room.
fn standing_answer(view: &View, area: Rect, buffer: &mut Buffer) {
    let Some(answer) = view.answers.front() else { return };
    let [_, band] = Layout::vertical([Length(1), Fill(1)]).areas(area);
    let lines = vec![Line::default(), Line::from(verdict(answer).bold()).centered()];
    Paragraph::new(lines).fg(tint(answer)).reversed().render(band, buffer);
}

fn events(view: &View, area: Rect, buffer: &mut Buffer) {
    let inner = panel("events", "", area, buffer);
    for ((event, from, to), row) in view.events.iter().zip(inner.rows()) {
        let times = format!("{from} to {:8}  ", to.as_deref().unwrap_or("now")).dim();
        let label = event.label.as_deref().map_or("(unknown)".to_owned(), printable);
        Line::from(vec![times, label.into()]).render(row, buffer);
    }
}

fn tint(answer: &Answer) -> Color {
    match answer.status {
        Status::Ok => Color::Green,
        Status::Fault => Color::Red,
        Status::Unknown | Status::WarmingUp => Color::Yellow,
    }
}

fn health(view: &View) -> Line<'static> {
    let sensors = view.answers.front().and_then(|answer| answer.source.as_ref()).map(|cycle| {
        let all = cycle.array.channels.len();
        let well = all.saturating_sub(cycle.ailments.len());
        let words = format!("{well}/{all} sensors ok · ");
        if well == all { words.into() } else { words.red().bold() }
    });
    let is_saturated = view.answers.front().is_some_and(|answer| answer.saturated > 0);
    let saturation = is_saturated.then(|| "saturated · ".yellow());
    let source = match view.snapshot.port {
        None => "replaying".into(),
        Some(Link { is_up: false, .. }) => "port lost, retrying".red().bold(),
        Some(_) if view.snapshot.is_stalled => "no readings".red().bold(),
        Some(Link { reconnects: 0, .. }) => "connected".green(),
        Some(Link { reconnects, .. }) => format!("reconnected ×{reconnects}").yellow(),
    };
    sensors.into_iter().chain(saturation).chain([source]).collect()
}

fn keys(view: &View, has_keys: bool) -> Line<'static> {
    let key = |name: &str| format!(" {name} ").reversed();
    if let Some((purpose, draft)) = &view.draft {
        let prompt = if *purpose == Purpose::Teach { "this is: " } else { "label: " };
        return Line::from(vec![prompt.bold(), printable(draft).into(), "█".into()]);
    }
    let mode = format!("{:?}", view.snapshot.mode).to_lowercase();
    let label = view.snapshot.label.as_deref().map(|label| format!(": {}", printable(label)));
    if !has_keys {
        return Line::from(vec![key("Ctrl-C"), format!(" quit  mode: {mode}").into()]);
    }
    let keys = [
        Some(("q", "quit".to_owned())),
        view.can_teach.then(|| ("t", "teach".to_owned())),
        Some(("d", if view.shows_details { "back" } else { "details" }.to_owned())),
        Some(("m", format!("mode: {mode}"))),
        view.snapshot.is_recording.then(|| ("l", format!("label{}", label.unwrap_or_default()))),
    ];
    let spans = |(name, words)| [key(name), format!(" {words} ").into()];
    keys.into_iter().flatten().flat_map(spans).collect()
}

fn tallies(view: &View) -> Line<'static> {
    if view.draft.is_some() {
        return Line::raw("Enter sets it, Esc cancels").dim();
    }
    let snapshot = &view.snapshot;
    let mut line = Line::from(format!("{} cycles", snapshot.answers.values().sum::<u64>()).dim());
    let skipped = snapshot.skipped.values().fold(0, |sum: u64, count| sum.saturating_add(*count));
    for (count, what) in [(snapshot.dropped_cycles, "dropped"), (skipped, "skipped")] {
        line.extend((count > 0).then(|| format!(" · {count} {what}").yellow()));
    }
    line.extend(snapshot.is_recording.then(|| " ● rec".red()));
    line
}

fn traces(view: &View, area: Rect, buffer: &mut Buffer) {
    let inner = panel("sensors", "", area, buffer);
    let ailment = |name: &str| {
        let cycle = view.answers.front()?.source.as_ref()?;
        let found = cycle.ailments.iter().find(|(index, _)| cycle.array.channels[*index] == name);
        found.map(|(_, ailment)| ailment.to_string())
    };
    match &view.sweep {
        Some(sweep) => sweep.draw(ailment, inner, buffer),
        None => "waiting for readings".dim().render(inner, buffer),
    }
}

/// A bar for each odour: in a steady order if they all fit, and otherwise the highest first.
fn scores(view: &View, area: Rect, buffer: &mut Buffer) {
    let latest = view.answers.front();
    let intensity = latest.map(|answer| format!(" intensity {:.2}", answer.intensity));
    let inner = panel("scores", &intensity.unwrap_or_default(), area, buffer);
    let Some(answer) = latest else { return };
    let mut scores: Vec<_> = answer.scores.iter().collect();
    if scores.len() > inner.height.into() {
        scores.sort_by(|a, b| b.1.total_cmp(a.1));
    }
    let name_width = scores.iter().map(|(name, _)| Span::raw(printable(name)).width()).max();
    let name_width = name_width.unwrap_or(0).min(usize::from(inner.width / 2)) as u16;
    let bar_width = inner.width.saturating_sub(name_width + 6);
    let row = |(name, &score): (&String, &f32)| {
        let is_found = answer.label.as_ref() == Some(name) || answer.components.contains(name);
        let row = Row::new([printable(name), bar(score, bar_width), format!("{score:.2}")]);
        if is_found { row.green().bold() } else { row }
    };
    Table::new(scores.into_iter().map(row), [name_width, bar_width, 4]).render(inner, buffer);
}

fn bar(share: f32, width: u16) -> String {
    let eighths = (share.clamp(0.0, 1.0) * 8.0 * f32::from(width)).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

fn history(view: &View, area: Rect, buffer: &mut Buffer) {
    let inner = panel("answers", "", area, buffer);
    for (answer, row) in view.answers.iter().zip(inner.rows()) {
        let time = format!("{} ", time(answer)).dim();
        let what = Line::from(vec![time, verdict(answer).fg(tint(answer))]);
        let confidence = (answer.status == Status::Ok).then(|| format!("{:.2}", answer.confidence));
        left_and_right(what, Line::raw(confidence.unwrap_or_default()), row, buffer);
    }
}

/// Each actor's time at work on a turn, then a cycle's whole way through.
fn latencies(view: &View, area: Rect, buffer: &mut Buffer) {
    let inner = panel("latency", " p50 ─── p99", area, buffer);
    let row = |name: &'static str, latency: &Latency| {
        let time = |quantile| match latency.count() {
            0 => Line::raw("-").right_aligned(),
            _ => Line::raw(duration(latency.quantile(quantile))).right_aligned(),
        };
        Row::new([Line::raw(name), time(0.5), time(0.99)])
    };
    let stages = view.profile.stages.iter().map(|stage| row(stage.name, &stage.compute));
    let rows = stages.chain([row("end to end", &view.profile.end_to_end).bold()]);
    Table::new(rows, [11, 7, 7]).render(inner, buffer);
}

fn notes(view: &View, area: Rect, buffer: &mut Buffer) {
    let lines = view.notes.iter().map(|(time, note)| {
        let is_alarming = note.starts_with("warning:") || note.starts_with("error:");
        let note = if is_alarming { note.as_str().yellow() } else { note.as_str().into() };
        Line::from(vec![format!("{time} ").dim(), note])
    });
    Paragraph::new(lines.collect::<Vec<_>>()).wrap(Wrap { trim: true }).render(area, buffer);
}
