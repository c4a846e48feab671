//! A square lattice of activity as a heat map.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

/// From dark to bright, in the 256 colours that nearly every terminal has.
const COLOURS: [u8; 12] = [233, 17, 54, 90, 126, 162, 197, 202, 208, 214, 221, 230];
const SHADES: [char; 5] = ['·', '░', '▒', '▓', '█'];

/// Fills `area` with `cells`, which come row by row, scaled from the least active to the most.
///
/// In colour a character is two pixels, one above the other. A pixel that covers several cells
/// shows the most active, so that a small map loses no peak.
pub(super) fn draw(cells: &[f32], has_colour: bool, area: Rect, buffer: &mut Buffer) {
    let side = cells.len().isqrt();
    if side == 0 {
        return;
    }
    let share = scale(cells.iter().copied());
    let (width, height) = (usize::from(area.width), usize::from(area.height));
    let level = |x: usize, rows: Range<usize>, levels: usize| {
        let covered = rows.flat_map(|row| &cells[row * side..][covered(x, width, side)]);
        let peak = covered.copied().fold(f32::NAN, f32::max);
        ((share(peak) * levels as f32) as usize).min(levels - 1)
    };
    for position in area.positions() {
        let (x, y) = (usize::from(position.x - area.x), usize::from(position.y - area.y));
        if has_colour {
            let colour =
                |y| Color::Indexed(COLOURS[level(x, covered(y, 2 * height, side), COLOURS.len())]);
            buffer[position].set_char('▀').set_fg(colour(2 * y)).set_bg(colour(2 * y + 1));
        } else {
            buffer[position].set_char(SHADES[level(x, covered(y, height, side), SHADES.len())]);
        }
    }
}

/// Which of `cells` cells lie under one of `pixels` pixels: always at least one.
pub(super) fn covered(pixel: usize, pixels: usize, cells: usize) -> Range<usize> {
    let first = pixel * cells / pixels;
    first..((pixel + 1) * cells / pixels).max(first + 1)
}

/// Maps the least of `values` to 0 and the greatest to 1; if they are all alike, to 0.
pub(super) fn scale<I: Iterator<Item = f32>>(values: I) -> impl Fn(f32) -> f32 + use<I> {
    let widen = |(low, high): (f32, f32), value: f32| (low.min(value), high.max(value));
    let (low, high) = values.filter(|value| value.is_finite()).fold((f32::MAX, f32::MIN), widen);
    move |value| if high > low { ((value - low) / (high - low)).clamp(0.0, 1.0) } else { 0.0 }
}
