//! The sensors' traces, swept like an oscilloscope that triggers on the heater cycle.

use enose_stages::signal::{Cadence, Event, Layout};
use ratatui::buffer::Buffer;
use ratatui::layout::{self, Constraint, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Sparkline, SparklineBar, Widget};

use super::heat::{covered, scale};
use crate::outputs::text::printable;

const MAX_TRACES: usize = 64;
const MAX_POINTS: usize = 400;

/// The readings in one sweep, where the heaters set no pace.
const FREE_POINTS: usize = 120;

const COLOURS: [Color; 4] = [Color::Cyan, Color::Green, Color::Yellow, Color::Magenta];

pub(super) struct Sweep {
    cadence: Cadence,
    unit: Option<String>,
    channels: usize,
    /// The readings in a sweep.
    period: usize,
    /// Where in the sweep the latest reading fell, from 0.
    phase: usize,
    traces: Vec<Trace>,
}

struct Trace {
    name: String,
    /// This sweep as far as `cursor`, and the one before from there on.
    points: Vec<f32>,
    cursor: usize,
}

impl Sweep {
    pub fn new(layout: &Layout) -> Self {
        let (cadence, period) = match layout.cadence {
            Cadence::Steps { steps, .. } => (layout.cadence, usize::from(steps)),
            Cadence::Waveform { points, .. } | Cadence::Cycles { points: points @ 2.. } => {
                (layout.cadence, points as usize)
            }
            _ => (Cadence::Unmodulated, FREE_POINTS),
        };
        let (unit, channels) = (layout.unit.clone(), layout.channels.len());
        let period = period.max(1);
        let points = vec![f32::NAN; period.min(MAX_POINTS)];
        let trace = |name: &String| Trace { name: name.clone(), points: points.clone(), cursor: 0 };
        let traces = layout.channels.iter().take(MAX_TRACES).map(trace).collect();
        Self { cadence, unit, channels, period, phase: period - 1, traces }
    }

    pub fn read(&mut self, event: &Event) {
        match (event, self.cadence) {
            (&Event::Step { channel, step, value, .. }, _) => {
                self.plot(channel.into(), step.into(), value);
            }
            (Event::Cycle { values, .. }, Cadence::Cycles { .. }) => {
                for (index, value) in values.iter().enumerate() {
                    self.plot(index / self.period, index % self.period, *value);
                }
            }
            (Event::Sample { time_s, values } | Event::Cycle { time_s, values }, cadence) => {
                let phase = match (time_s, cadence) {
                    // A sample is timed at the end of its interval.
                    (Some(time_s), Cadence::Waveform { period_s, .. }) => {
                        let points = self.period as f64;
                        (time_s / period_s * points - 0.5).rem_euclid(points) as usize
                    }
                    _ => (self.phase + 1) % self.period,
                };
                values.iter().enumerate().for_each(|(at, value)| self.plot(at, phase, *value));
            }
            _ => {}
        }
    }

    fn plot(&mut self, channel: usize, phase: usize, value: f32) {
        if let Some(trace) = self.traces.get_mut(channel).filter(|_| phase < self.period) {
            trace.cursor = phase * trace.points.len() / self.period;
            trace.points[trace.cursor] = value;
            self.phase = phase;
        }
    }

    /// Draws as many traces as fit over the heater's phase. `ailment` looks a channel up by name.
    pub fn draw(&self, ailment: impl Fn(&str) -> Option<String>, area: Rect, buffer: &mut Buffer) {
        let [plots, axis] =
            layout::Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(area);
        let name_width = self.traces.iter().map(|trace| Line::raw(&trace.name).width()).max();
        let name_width = name_width.unwrap_or(0).clamp(6, 12) as u16;
        let widths = [Constraint::Length(name_width), Constraint::Fill(1), Constraint::Length(8)];
        let columns = layout::Layout::horizontal(widths).spacing(1);

        let fit = usize::from(plots.height);
        let shown = self.traces.len().min(fit.saturating_sub(usize::from(self.channels > fit)));
        let hidden = self.channels - shown;
        let height = plots.height.saturating_sub(u16::from(hidden > 0)) / shown.max(1) as u16;
        let top = plots.bottom() - height * shown as u16;
        for (index, trace) in self.traces.iter().take(shown).enumerate() {
            let row = Rect { y: top + index as u16 * height, height, ..plots };
            let [name, plot, value] = columns.areas(row);
            let colour = COLOURS[index % COLOURS.len()];
            let reading = ailment(&trace.name).map_or_else(
                || Line::raw(figure(trace.points[trace.cursor], self.unit.as_deref())),
                |ailment| Line::raw(ailment).red().bold(),
            );
            Line::raw(printable(&trace.name)).fg(colour).render(last_row(name), buffer);
            trace.draw(colour, plot, buffer);
            reading.right_aligned().render(last_row(value), buffer);
        }
        if hidden > 0 {
            Line::raw(format!("{hidden} more not shown")).dim().render(plots, buffer);
        }
        self.draw_phase(columns.areas(axis), buffer);
    }

    fn draw_phase(&self, [name, plot, value]: [Rect; 3], buffer: &mut Buffer) {
        let (done, period) = (self.phase + 1, self.period);
        let words = match self.cadence {
            Cadence::Steps { .. } => format!("{done}/{period}"),
            Cadence::Waveform { .. } => format!("{} %", 100 * done / period),
            Cadence::Unmodulated => "steady".to_owned(),
            _ => return,
        };
        let width = usize::from(plot.width);
        let swept = (done * width).div_ceil(period);
        Line::raw("heater").render(name, buffer);
        Line::from(vec!["━".repeat(swept).red(), "─".repeat(width - swept).dim()])
            .render(plot, buffer);
        Line::raw(words).right_aligned().render(value, buffer);
    }
}

impl Trace {
    /// Resistances span decades, so a trace that is all positive is drawn by its logarithm.
    fn draw(&self, colour: Color, area: Rect, buffer: &mut Buffer) {
        let is_signed = self.points.iter().any(|value| *value <= 0.0);
        let warp = |value: f32| if is_signed { value } else { value.ln() };
        let share = scale(self.points.iter().copied().map(warp));
        let (width, eighths) = (usize::from(area.width), 8 * u64::from(area.height));
        let bar = |x| {
            let points = covered(x, width, self.points.len());
            let is_fresh = points.start <= self.cursor;
            let point = if is_fresh { self.cursor.min(points.end - 1) } else { points.end - 1 };
            let value = Some(warp(self.points[point])).filter(|value| value.is_finite());
            // The lowest value still shows, and the highest leaves a gap under the trace above.
            let height = value.map(|value| 1 + (share(value) * (0.8 * eighths as f32)) as u64);
            let style = Style::new().fg(colour);
            SparklineBar::from(height).style(if is_fresh { style } else { style.dim() })
        };
        Sparkline::default().data((0..width).map(bar)).max(eighths).render(area, buffer);
    }
}

fn last_row(area: Rect) -> Rect {
    area.rows().next_back().unwrap_or(area)
}

/// A reading to three figures, with the prefix that suits its unit.
fn figure(value: f32, unit: Option<&str>) -> String {
    let symbols: &[_] = match unit {
        Some("ohm") => &[" Ω", " kΩ", " MΩ", " GΩ"],
        Some("microsiemens") => &[" µS", " mS"],
        _ => &["", "k", "M"],
    };
    let mut scaled = (0..).map(|power| value / 1000_f32.powi(power)).zip(symbols);
    match scaled.find(|(scaled, _)| scaled.abs() < 999.5) {
        _ if !value.is_finite() => "-".to_owned(),
        Some((scaled, symbol)) if scaled == 0.0 || scaled.abs() >= 0.01 => {
            let decimals = usize::from(scaled.abs() < 99.95) + usize::from(scaled.abs() < 9.995);
            format!("{scaled:.decimals$}{symbol}")
        }
        _ => format!("{value:.1e}"),
    }
}
