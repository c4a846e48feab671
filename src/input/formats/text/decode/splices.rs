//! Catches broken lines that still have the right number of cells, by comparing neighbours.

use super::row::Row;
use crate::input::formats::clock::COUNTER_PERIOD;

/// Rows from interleaved sensors may be this far out of order.
const DISORDER_MS: f64 = 1e3;

/// No heater step lasts this long.
const JUMP_MS: f64 = 3e4;

/// Detects a spliced timestamp: when a line is cut inside its first cell, its digits run into the
/// next line's time. A row whose time jumps is held until the next row shows whether the jump was
/// real.
#[derive(Default)]
pub(super) struct TimeJumpFilter {
    last_ms: Option<f64>,
    suspect: Option<Row>,
}

impl TimeJumpFilter {
    /// The verdict on the row that was held, if any, given the time of the next.
    pub fn release(&mut self, next_ms: Option<f64>) -> Option<Result<Row, &'static str>> {
        let suspect = self.suspect.take()?;
        if let (Some(own), Some(next)) = (suspect.ticks, next_ms) {
            let has_wrapped = (0.0..JUMP_MS).contains(&(next + COUNTER_PERIOD - own));
            let is_too_late = next < own - DISORDER_MS && !has_wrapped;
            let is_too_early = self.last_ms.is_some_and(|last| {
                own < last - DISORDER_MS && (last..last + JUMP_MS).contains(&next)
            });
            if is_too_late || is_too_early {
                return Some(Err("line whose time fits neither neighbour"));
            }
        }
        self.last_ms = suspect.ticks;
        Some(Ok(suspect))
    }

    /// Gives `row` back unless it has to wait.
    pub fn admit(&mut self, row: Row) -> Option<Row> {
        // Digits stuck on the front of a time at least double it.
        let follows =
            |(last, own): (f64, f64)| (0.0..JUMP_MS).contains(&(own - last)) && own < 2.0 * last;
        if self.last_ms.zip(row.ticks).is_some_and(follows) {
            self.last_ms = row.ticks;
            return Some(row);
        }
        self.suspect = Some(row);
        None
    }
}

/// Whether a sample at the edge of a stream has lost digits that its neighbour has.
pub(super) fn has_lost_digits(value: f32, neighbour: f32) -> bool {
    let digits = |value: f32| value.abs().max(1.0).log10().floor();
    digits(value) < digits(neighbour) && value.abs() * 1.5 < neighbour.abs()
}
