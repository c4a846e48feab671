//! Each odour's score, and the intensity, over the latest answers.

use std::collections::VecDeque;

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::Span;
use ratatui::widgets::{RenderDirection, Sparkline, Widget};

use crate::Answer;
use crate::outputs::text::printable;

const NAME_WIDTH: u16 = 14;
const FULL_HEIGHT: f32 = 1000.0;

/// Draws a column for each of `answers`, which are newest first, from the right.
///
/// If the odours do not all fit, those are shown that have scored most in that time.
pub(super) fn draw(answers: &VecDeque<Answer>, area: Rect, buffer: &mut Buffer) {
    let shown = || answers.iter().take(area.width.into());
    let Some(scored) = shown().find(|answer| !answer.scores.is_empty()) else { return };
    let line = |odour: &String| {
        let scores = shown().map(|answer| answer.scores.get(odour).copied().unwrap_or(0.0));
        (printable(odour), Color::Green, scores.collect::<Vec<_>>())
    };
    let mut lines: Vec<_> = scored.scores.keys().map(line).collect();
    let room = usize::from(area.height.saturating_sub(1));
    if lines.len() > room {
        lines.sort_by(|a, b| b.2.iter().sum::<f32>().total_cmp(&a.2.iter().sum()));
        lines.truncate(room);
    }
    let peak = shown().map(|answer| answer.intensity).fold(1.0, f32::max);
    let intensities = shown().map(|answer| answer.intensity / peak).collect();
    lines.push(("intensity".to_owned(), Color::Cyan, intensities));

    let height = area.height / lines.len() as u16;
    let rows = Layout::vertical(lines.iter().map(|_| Length(height))).split(area);
    for ((name, colour, shares), &row) in lines.into_iter().zip(rows.iter()) {
        let [left, right] = Layout::horizontal([Length(NAME_WIDTH), Fill(1)]).spacing(1).areas(row);
        // Until the room is filled, the columns start beside their names.
        let right = Rect { width: right.width.min(shares.len() as u16), ..right };
        left.rows().next_back().into_iter().for_each(|last| Span::raw(&name).render(last, buffer));
        // The least that can be drawn marks the axis, and the space above parts it from the next.
        let least = (1.2 * FULL_HEIGHT / f32::from(8 * height.max(1))).ceil() as u64;
        let bars = shares.iter().map(|share| ((share * FULL_HEIGHT) as u64).max(least));
        let trend = Sparkline::default().data(bars).max((1.15 * FULL_HEIGHT) as u64);
        trend.direction(RenderDirection::RightToLeft).fg(colour).render(right, buffer);
    }
}
