//! Decides what each cycle of a stream is evidence of, and where one stay ends and the next begins.

use serde::{Deserialize, Serialize};

use super::evidence::{Evidence, Vote};
use super::recovery::Recovery;
use super::reference::{DEPTH, Reference, cosine};
use super::{Presence, Stay, TrackingParams};
use crate::algebra::finite;

/// The votes remembered while the readings are steady, and while they move.
const MEMORY: (f32, f32) = (15.0, 3.0);
/// A step of this many times the noise, and twice the step before, starts the evidence afresh.
const JUMP: f32 = 3.0;
/// A cycle with this score for an odour shows it plainly.
const SURE: f32 = 0.8;
/// A smell may drift this many times as fast as the blank, since its concentration changes too. So
/// may the blank when it moves away from the odours, as it does while the sensors warm up.
const LOOSE: f32 = 4.0;
/// Steady air is taken for the blank once drift at this share of its limit could have led there.
const MEAN_DRIFT: f32 = 0.25;
/// The cycles for which it must have been steady.
const STEADY_CYCLES: u32 = 3;
/// A change of name this early in a stay is a correction, if no typical exposure is known.
const SETTLING_CYCLES: f32 = 32.0;
/// How far above training's baselines the strength must be, for a smell that was not seen to
/// arrive: if the cycle is close to an odour, and if it is not.
const EXCESS: (f32, f32) = (0.1, 0.75);

/// What training measured about noise and about the blank.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DriftLimits {
    /// For each odour, and then for an unknown one: how far a steady cycle may be from recent ones.
    pub(crate) noise: Vec<f32>,
    /// Scales the drift rate down for an array whose responses are small.
    pub(crate) scale: f32,
    /// The logarithms of the blank's last training cycles; none if there is no blank.
    pub(crate) blank_cycles: Vec<Vec<f32>>,
    /// The mean move of the logarithms from the blank to an odour.
    pub(crate) towards_odours: Vec<f32>,
    /// How far from the blank steady air may be, and still be taken for it.
    pub(crate) reach: f32,
    /// The length of a typical exposure, if training held arrivals, and whether they were abrupt.
    pub(crate) exposure: Option<(f32, bool)>,
}

impl DriftLimits {
    pub(crate) fn is_consistent(&self, odours: usize) -> bool {
        self.noise.len() == odours + 1
    }

    fn noise(&self, name: Option<usize>) -> f32 {
        self.noise[name.unwrap_or(self.noise.len() - 1)]
    }

    /// The length of a typical exposure, if the sensors take several cycles to respond.
    fn gradual_cycles(&self) -> Option<f32> {
        self.exposure.filter(|(_, is_abrupt)| !is_abrupt).map(|(cycles, _)| cycles)
    }
}

/// What the network made of one cycle alone.
pub(crate) struct Observation<'a> {
    /// NaN for a failed reading.
    pub(crate) logs: &'a [f32],
    pub(crate) time_s: f64,
    pub(crate) scores: &'a [f32],
    /// The odour with the highest score.
    pub(crate) top: usize,
    /// Whether the cycle is within that odour's limit of novelty.
    pub(crate) is_recognised: bool,
    /// Whether it is as near to that odour's training cycles as they are to each other.
    pub(crate) is_close: bool,
    pub(crate) blank: Option<usize>,
    pub(crate) presence: Option<Presence>,
}

/// What the stream so far makes of one cycle.
pub(crate) struct Tracked {
    /// `None` if it is unknown. The scores are then the cycle's own.
    pub(crate) odour: Option<usize>,
    pub(crate) scores: Vec<f32>,
    pub(crate) stay: Stay,
}

/// A cycle held against the stream so far.
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
struct Position {
    /// The distance to the nearest recent cycle, and to the blank as it last was.
    step: f32,
    away: f32,
    is_at_blank: bool,
    /// Whether it is where the present stay's smell has drifted to.
    is_followed: bool,
    /// The cosine between its way from the blank and the odours' way, and whether that is negative.
    heading: f32,
    is_cleaner: bool,
    is_jump: bool,
}

/// Why a cycle is taken for the blank although it is not where the blank was.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shift {
    /// The receptors see no smell.
    Absent,
    /// A recovery has ended short of the blank.
    Residue,
    /// The air is steady and only a little unlike the blank.
    Steady,
}

/// The cortex's memory of one stream.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tracker {
    recent: Reference,
    blank: Reference,
    /// Where the present smell has drifted to.
    smell: Reference,
    evidence: Evidence,
    recovery: Recovery,
    stay: Stay,
    name: Option<usize>,
    /// The odour that the sensors last recovered from.
    faded: Option<usize>,
    last_step: f32,
    steady_cycles: u32,
    /// The cycles that have plainly shown the present name.
    plain_cycles: u32,
    /// The cycles since the blank was last seen, if it has been, and for how long it has held still.
    since_blank: Option<u32>,
    still_cycles: usize,
    was_present: bool,
    /// Whether the present stay began on the far side of the blank from the odours, and has not jumped.
    began_cleaner: bool,
}

impl Tracker {
    pub(crate) fn new(limits: &DriftLimits) -> Self {
        Self {
            recent: Reference::default(),
            blank: Reference::new(&limits.blank_cycles),
            smell: Reference::default(),
            evidence: Evidence::default(),
            recovery: Recovery::default(),
            stay: Stay::default(),
            name: None,
            faded: None,
            last_step: 0.0,
            steady_cycles: 0,
            plain_cycles: 0,
            since_blank: None,
            still_cycles: 0,
            was_present: false,
            began_cleaner: false,
        }
    }

    /// Takes the next cycle.
    pub(crate) fn step(
        &mut self,
        limits: &DriftLimits,
        params: &TrackingParams,
        seen: &Observation<'_>,
    ) -> Tracked {
        let at = self.locate(limits, seen);
        self.began_cleaner &= !at.is_jump;
        let was_steady = self.steady_cycles > 0;
        let is_steady = at.step <= limits.noise(self.name);
        self.steady_cycles = if is_steady { self.steady_cycles.saturating_add(1) } else { 0 };
        let has_recovered = self.watch_recovery(limits, seen, &at);
        let shift = self.shift(limits, params, seen, &at, has_recovered);
        let vote = shift.and(seen.blank).map_or_else(|| self.vote(limits, seen, &at), Vote::Odour);

        let is_present = seen.presence.is_some_and(|presence| presence.is_present);
        let is_edge = is_present != std::mem::replace(&mut self.was_present, is_present);
        let exposure = limits.gradual_cycles().filter(|_| is_present);
        let is_believed = vote == Vote::Scores || vote == Vote::Odour(seen.top);
        let is_plain = is_believed && (seen.is_close || seen.scores[seen.top] >= SURE);
        let is_replaced = is_plain && Some(seen.top) != self.name;
        let is_sudden = exposure.is_none() && (at.is_jump || (is_replaced && !at.is_followed));
        let memory = match exposure {
            _ if is_edge || is_sudden || (shift.is_some() && self.name != seen.blank) => 0.0,
            Some(_) if is_replaced && self.is_established(limits) => MEMORY.1,
            Some(cycles) => cycles,
            None if at.is_followed => MEMORY.0,
            None => MEMORY.1,
        };
        self.evidence.add(vote, seen.scores, params.memory * memory);

        let name = self.evidence.name();
        let is_another =
            self.is_established(limits) || (is_sudden && (was_steady || seen.is_close));
        self.rename(name, limits, seen, &at, (is_edge, is_another));
        self.plain_cycles += u32::from(is_plain && name == Some(seen.top));
        let is_assumed =
            shift == Some(Shift::Absent) && self.stay.is_opening && !seen.is_recognised;
        self.stay.is_new_baseline = shift == Some(Shift::Steady)
            || (is_assumed
                && self.steady_cycles as usize == DEPTH
                && self.stay.cycles as usize <= DEPTH + 1);
        self.remember(limits, params, seen, &at, (vote, shift));
        let scores = if name.is_some() { self.evidence.scores() } else { seen.scores.to_vec() };
        Tracked { odour: name, scores, stay: self.stay }
    }

    /// Whether the name has been plain for so long that another would be another smell.
    fn is_established(&self, limits: &DriftLimits) -> bool {
        self.plain_cycles as f32 >= limits.exposure.map_or(DEPTH as f32, |(cycles, _)| cycles / 2.0)
    }

    fn is_blank(&self, seen: &Observation<'_>) -> bool {
        self.name.is_some() && self.name == seen.blank
    }

    fn locate(&self, limits: &DriftLimits, seen: &Observation<'_>) -> Position {
        let (step, nearest) = (self.recent.distance(seen.logs), self.blank.nearest(seen.logs));
        let away = nearest.map_or(f32::INFINITY, |(_, _, distance)| distance);
        let is_at_blank = away <= limits.noise(seen.blank);
        let heading =
            nearest.map_or(0.0, |(blank, ..)| cosine(blank, seen.logs, &limits.towards_odours));
        let noise = limits.noise(self.name);
        let is_followed =
            if self.is_blank(seen) { is_at_blank } else { self.smell.distance(seen.logs) <= noise };
        let is_jump = step > JUMP * noise && step > 2.0 * self.last_step;
        Position {
            step,
            away,
            is_at_blank,
            is_followed,
            heading,
            is_cleaner: heading < 0.0,
            is_jump,
        }
    }

    /// Follows any recovery, and says whether one has just ended.
    fn watch_recovery(
        &mut self,
        limits: &DriftLimits,
        seen: &Observation<'_>,
        at: &Position,
    ) -> bool {
        let was_under_way = self.recovery.is_under_way();
        // Sensors that have just been switched on move like this too, whatever they are in.
        let is_smell = self.name.is_some() || !self.stay.is_opening;
        if was_under_way || (is_smell && !self.is_blank(seen) && at.away.is_finite()) {
            let references = (&self.recent, &self.blank);
            self.recovery.step(seen.logs, at.away, references, limits.noise(seen.blank));
        }
        was_under_way && !self.recovery.is_under_way()
    }

    /// Whether the blank has moved to where this cycle is, and why.
    fn shift(
        &self,
        limits: &DriftLimits,
        params: &TrackingParams,
        seen: &Observation<'_>,
        at: &Position,
        has_recovered: bool,
    ) -> Option<Shift> {
        if let Some(presence) = seen.presence {
            let is_odour = seen.is_close && Some(seen.top) != seen.blank;
            let is_level_sure = presence.is_unmoved || limits.gradual_cycles().is_none();
            let was_there = (is_level_sure && is_odour && presence.excess > EXCESS.0)
                || (presence.is_unmoved && (presence.is_far || presence.excess > EXCESS.1));
            // A smell that the receptors miss shows only against a blank that held still. A slow
            // move away from the odours is recovery.
            let is_recovery = at.is_cleaner
                && !at.is_jump
                && self.is_blank(seen)
                && at.away <= JUMP * limits.noise(seen.blank);
            let is_missed = self.still_cycles >= DEPTH && !is_recovery;
            if presence.is_present || was_there {
                return None;
            } else if !is_missed || self.was_present {
                return Some(Shift::Absent);
            }
        }
        // Every place in a burst has to be near.
        let steady = || self.recent.iter().take(self.steady_cycles as usize);
        let furthest = || steady().map(|logs| self.blank.distance(logs)).fold(at.away, f32::max);
        if has_recovered && self.is_blank(seen) && self.recovery.is_residue(furthest()) {
            return (self.steady_cycles > 0).then_some(Shift::Residue);
        }
        // Readings that have crossed or jumped to the far side of the blank are not the same smell.
        let has_crossed = at.is_cleaner && !self.began_cleaner;
        let rate = if has_crossed { 1.0 } else { MEAN_DRIFT } * params.drift_rate * limits.scale;
        let drift = self.since_blank.map_or(f32::INFINITY, |cycles| rate * cycles as f32);
        let reach = drift.min(limits.reach) * if at.is_cleaner { LOOSE } else { 1.0 };
        let is_near = || furthest() <= reach && Some(seen.top) == seen.blank;
        let is_refused = self.name.is_none() && !seen.is_recognised && !at.is_at_blank;
        (is_refused && self.steady_cycles >= STEADY_CYCLES && is_near()).then_some(Shift::Steady)
    }

    fn vote(&self, limits: &DriftLimits, seen: &Observation<'_>, at: &Position) -> Vote {
        let [blank, hold] = [seen.blank, self.name].map(|it| it.map_or(Vote::Unknown, Vote::Odour));
        let has_drifted = at.is_followed && self.name.is_some();
        if seen.presence.is_some_and(|presence| presence.is_present) {
            // Training says nothing of how an odour looks after this long.
            let is_long = |(cycles, _)| self.stay.cycles as f32 > 2.0 * cycles;
            let is_stale = has_drifted && !seen.is_close && limits.exposure.is_some_and(is_long);
            return match seen.is_recognised {
                true if !is_stale => Vote::Scores,
                _ if has_drifted && !self.is_blank(seen) => hold,
                _ => Vote::Unknown,
            };
        }
        let top = Some(seen.top);
        let is_odour = seen.is_close && top != seen.blank && top != self.faded;
        let recovering = if self.recovery.is_gone(at.away) { blank } else { hold };
        let is_expected = top == self.name || top == seen.blank || seen.is_close;
        // Arrivals are trained on many baselines, so one that is familiar says little after a jump.
        let has_left = at.is_jump || self.name.is_none();
        let is_other_air =
            seen.presence.is_some() && top == seen.blank && has_left && self.still_cycles >= DEPTH;
        if at.is_at_blank && !is_odour {
            blank
        } else if is_other_air {
            Vote::Unknown
        } else if self.recovery.is_gradual() {
            recovering
        } else if seen.is_recognised && (is_expected || !self.recovery.is_under_way()) {
            Vote::Scores
        } else if self.recovery.is_under_way() {
            recovering
        } else if has_drifted {
            hold
        } else {
            Vote::Unknown
        }
    }

    /// Takes on `name`, either as a correction or as a new stay.
    fn rename(
        &mut self,
        name: Option<usize>,
        limits: &DriftLimits,
        seen: &Observation<'_>,
        at: &Position,
        (is_edge, is_another): (bool, bool),
    ) {
        let is_opening = self.stay.cycles == 0;
        if name != self.name || is_opening {
            let (earlier, was_blank) = (self.name, self.is_blank(seen));
            self.name = name;
            // A smell that shows in only one scan of each burst comes back after a single cycle.
            let is_burst = name.is_none() && self.stay.cycles == 1 && self.steady_cycles > 0;
            let settling = limits.exposure.map_or(SETTLING_CYCLES, |(cycles, _)| 2.0 * cycles);
            let is_correction = !(was_blank || self.is_blank(seen) || is_another)
                && self.stay.cycles as f32 <= settling;
            if is_opening || !is_correction {
                let edge = seen.presence.filter(|_| is_edge);
                let (id, since_s) =
                    (self.stay.id + 1, edge.map_or(seen.time_s, |edge| edge.since_s));
                // A dip of one cycle is more likely a stray reading than two smells.
                let has_arrived = self.stay.cycles > 1 && edge.is_some_and(|edge| !edge.is_resumed);
                self.stay = Stay { id, since_s, is_opening, has_arrived, ..Stay::default() };
                self.began_cleaner = at.is_cleaner;
                self.faded = earlier.filter(|_| self.is_blank(seen) && self.recovery.is_gradual());
                if !self.is_blank(seen) {
                    self.recovery.restart(at.away);
                }
            }
            (self.smell, self.plain_cycles) = (self.recent.latest(if is_burst { 2 } else { 0 }), 0);
        }
        self.stay.cycles = self.stay.cycles.saturating_add(1);
        let needed = match limits.gradual_cycles() {
            Some(cycles) => (cycles / 8.0).clamp(2.0, DEPTH as f32),
            None if seen.is_close || self.is_blank(seen) => 1.0,
            // On the way to a smell and back, the readings pass through what nothing is like.
            None if self.name.is_none() && self.steady_cycles == 0 => DEPTH as f32,
            None => 2.0,
        };
        self.stay.is_confirmed |= self.stay.cycles as f32 >= needed;
    }

    /// Moves the references. A cycle that the network recognises is mostly trusted as it is.
    fn remember(
        &mut self,
        limits: &DriftLimits,
        params: &TrackingParams,
        seen: &Observation<'_>,
        at: &Position,
        (vote, shift): (Vote, Option<Shift>),
    ) {
        self.recent.push(seen.logs.to_vec());
        self.last_step = finite(at.step);
        self.since_blank = self.since_blank.map(|cycles| cycles.saturating_add(1));
        let rate = params.drift_rate * limits.scale;
        let is_trusted = seen.is_recognised && Some(seen.top) == self.name;
        let is_young = self.stay.cycles as usize <= DEPTH;
        if !self.is_blank(seen) {
            // Nothing says where an unknown smell should be, but its own first burst.
            let is_taken = is_trusted || (self.name.is_none() && is_young);
            self.smell.follow(seen.logs, if is_taken { f32::INFINITY } else { LOOSE * rate });
            return;
        }
        self.since_blank = Some(0);
        if let Some(shift) = shift {
            let is_still = at.is_at_blank && self.steady_cycles > 0;
            self.still_cycles = if is_still { self.still_cycles + 1 } else { 0 };
            if shift == Shift::Absent {
                return self.blank.push(seen.logs.to_vec());
            }
            self.blank = self.recent.latest(self.steady_cycles as usize);
        } else if is_trusted && (at.is_cleaner || is_young) && seen.presence.is_none() {
            // Only then, as a smell that builds up on drifted air may pass through the air of training.
            self.blank.push(seen.logs.to_vec());
        } else if (at.is_at_blank || is_trusted) && vote != Vote::Unknown {
            // Only the share of a move that leads away from the odours may be fast.
            let cleaner = at.heading.min(0.0).powi(2);
            self.blank.follow(seen.logs, rate * (1.0 + (LOOSE - 1.0) * cleaner));
        }
    }
}
