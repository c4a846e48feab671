//! Telling the sensors' recovery from another smell, with no recovery to learn from.
//!
//! Recovering sensors head straight for the blank, and keep getting nearer to it.

use serde::{Deserialize, Serialize};

use super::reference::{DEPTH, Reference, distance, heads_for};

/// After this many new lows the fall is a sensor's, and not one smell replacing another.
const GRADUAL_LOWS: u32 = 3;
/// A smell has to have lasted this long to be recovered from.
const LEAST_CYCLES: u32 = 2;
/// The smell has gone once the distance to the blank is this share of its greatest.
const GONE: f32 = 0.5;
/// The share that may be left for good, after a gradual fall and after a sudden one.
const RESIDUE: (f32, f32) = (1.0 / 3.0, 1.0 / 6.0);

/// How far the sensors have got on their way back to the blank.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Recovery {
    /// The greatest distance from the blank in the latest smell, and the least since.
    peak: f32,
    lowest: f32,
    lows: u32,
    /// The cycles since the smell came.
    cycles: u32,
    /// The cycles left in which to reach another low.
    patience: usize,
}

impl Recovery {
    /// Takes a cycle that is `away` from the `blank`. Moves of under `noise` mean nothing.
    pub(super) fn step(
        &mut self,
        logs: &[f32],
        away: f32,
        (recent, blank): (&Reference, &Reference),
        noise: f32,
    ) {
        let is_direct = |from: &[f32]| heads_for(blank.distance(from) - away, distance(from, logs));
        // A cycle that is like an older one, and not like the last, is another place in a burst.
        let is_move = recent.nearest(logs).is_some_and(|(_, age, step)| age == 0 || step > noise);
        let has_lasted = self.cycles >= LEAST_CYCLES;
        self.cycles = self.cycles.saturating_add(1);
        if !(self.is_under_way() || (has_lasted && is_move)) {
            self.lowest = self.lowest.min(away);
        } else if away < self.lowest - noise / 2.0 && recent.iter().any(is_direct) {
            (self.lowest, self.lows, self.patience) = (away, self.lows + 1, DEPTH);
        } else if recent.distance(logs) > noise && away > self.lowest + noise {
            // Another place in a burst is not a rise, so a fall that is under way gets some grace.
            self.patience = self.patience.saturating_sub(DEPTH / 2);
        } else {
            self.patience = self.patience.saturating_sub(1);
        }
        if self.patience == 0 && away > self.peak {
            (self.peak, self.lowest, self.lows) =
                (away, if is_move && has_lasted { away } else { self.lowest }, 0);
        }
    }

    /// A new smell is `away` from the blank.
    pub(super) fn restart(&mut self, away: f32) {
        *self = Self { peak: away, lowest: away, ..Self::default() };
    }

    pub(super) fn is_under_way(&self) -> bool {
        self.patience > 0
    }

    pub(super) fn is_gradual(&self) -> bool {
        self.is_under_way() && self.lows >= GRADUAL_LOWS
    }

    pub(super) fn is_gone(&self, away: f32) -> bool {
        away < GONE * self.peak
    }

    /// Whether so little is left that it is no smell, should the recovery go no further.
    pub(super) fn is_residue(&self, away: f32) -> bool {
        away < self.peak * if self.lows >= GRADUAL_LOWS { RESIDUE.0 } else { RESIDUE.1 }
    }
}
