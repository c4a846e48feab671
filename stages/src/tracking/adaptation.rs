//! Noticing a smell arrive and leave, and holding the baseline from before it.
//!
//! A cycle's *strength* is its logarithms projected onto the direction in which the trained odours
//! move them, scaled so that a typical exposure adds 1. A smell arrives when the strength rises
//! above its recent floor, and leaves when it falls from its recent peak. So recovery counts as no
//! smell from its start, and a smell that does not fall never fades.

use serde::{Deserialize, Serialize};

use super::reference::{DEPTH, distance, heads_for};
use crate::algebra::dot;

/// The time constants of the moving averages, as shares of a typical exposure.
const TIME_SCALES: [f32; 3] = [1.0 / 16.0, 1.0 / 4.0, 1.0];
/// The floor creeps up over one typical exposure, and the peak down over this share of one.
const PEAK_TIME: f32 = 1.0 / 4.0;
/// However slowly it falls, a smell has left once this share of its response remains.
const REMAINDER: f32 = 0.4;
/// A fall that stalls for this share of an exposure, above this share of the response, was the
/// smell growing weaker.
const STALL: (f32, f32) = (0.5, 1.0 / 3.0);
/// Within this share of a threshold, the strength has not yet begun to move.
const ONSET: f32 = 0.25;

/// What training settled about arrivals.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Detector {
    /// From logarithms to strength.
    pub(crate) direction: Vec<f32>,
    /// The logarithms of the blank's mean cycle, from which strength is measured.
    pub(crate) blank: Vec<f32>,
    /// The greatest strength that a training recording had just before an arrival.
    pub(crate) highest_baseline: f32,
    /// How far from `blank` a stream may begin, and still be taken to begin in clean air.
    pub(crate) reach: f32,
    /// The length of a typical exposure.
    pub(crate) exposure_cycles: f32,
    /// The cycles at the start of a stream in which the sensors are still coming on.
    pub(crate) opening_cycles: u32,
    /// The rise in strength at which a smell has arrived.
    pub(crate) rise: f32,
    /// The share of its response by which a smell has to fall to have left.
    pub(crate) fall: f32,
    /// Whether the sensors respond fully within a cycle.
    pub(crate) is_abrupt: bool,
}

impl Detector {
    pub(crate) fn strength(&self, logs: &[f32]) -> f32 {
        let above: Vec<_> = logs.iter().zip(&self.blank).map(|(log, blank)| log - blank).collect();
        dot(&above, &self.direction)
    }

    pub(crate) fn is_consistent(&self, columns: usize) -> bool {
        [self.direction.len(), self.blank.len()] == [columns; 2]
    }
}

/// Whether a smell is present, given each cycle's strength.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Trigger {
    cycles: u32,
    is_present: bool,
    /// The recent least strength while there is no smell, and the recent greatest while there is.
    extreme: f32,
    /// The strength before the latest smell, and the greatest in it.
    base: f32,
    top: f32,
    /// While that smell is falling: its last marked low, and the cycles since.
    low: Option<(f32, f32)>,
    /// Whether the strength is still at its extreme.
    is_resting: bool,
    previous: f32,
}

impl Trigger {
    /// Takes the next cycle's strength, and says whether a smell is present.
    pub(crate) fn step(&mut self, detector: &Detector, strength: f32) -> bool {
        self.cycles = self.cycles.saturating_add(1);
        // Gradual sensors cannot dip for one cycle, so a fall counts from its second.
        let previous = std::mem::replace(&mut self.previous, strength);
        let strength =
            if detector.is_abrupt || self.cycles == 1 { strength } else { strength.max(previous) };
        if self.cycles <= detector.opening_cycles.max(1) {
            (self.extreme, self.is_resting) = (strength, true);
        } else if self.is_present {
            self.watch_for_fall(detector, strength);
        } else {
            self.watch_for_rise(detector, strength);
        }
        self.is_present
    }

    /// Lets the floor come up to `strength`, which is no smell.
    fn excuse(&mut self, strength: f32) {
        self.extreme = self.extreme.max(strength);
    }

    fn watch_for_rise(&mut self, detector: &Detector, strength: f32) {
        let rise = strength - self.extreme;
        self.is_resting = rise <= ONSET * detector.rise;
        if rise > detector.rise {
            (self.base, self.top, self.low) = (self.extreme, strength, None);
            (self.is_present, self.extreme) = (true, strength);
        } else if self.has_stalled(detector, strength) {
            (self.is_present, self.extreme, self.top) = (true, strength, strength);
        } else {
            self.extreme = strength.min(self.extreme + rise / (1.0 + detector.exposure_cycles));
        }
    }

    fn has_stalled(&mut self, detector: &Detector, strength: f32) -> bool {
        let is_strong = strength - self.base > STALL.1 * (self.top - self.base);
        self.low = self.low.filter(|_| is_strong).map(|(low, cycles)| {
            if low - strength > ONSET * detector.rise {
                (strength, 0.0)
            } else {
                (low, cycles + 1.0)
            }
        });
        self.low.is_some_and(|(_, cycles)| cycles > STALL.0 * detector.exposure_cycles)
    }

    fn watch_for_fall(&mut self, detector: &Detector, strength: f32) {
        let creep = (strength - self.extreme) / (1.0 + PEAK_TIME * detector.exposure_cycles);
        (self.extreme, self.top) = (strength.max(self.extreme + creep), self.top.max(strength));
        let (fall, response) = (self.extreme - strength, self.top - self.base);
        let threshold = detector.rise.max(detector.fall * response);
        self.is_resting = fall <= ONSET * threshold;
        if fall > threshold || strength - self.base < REMAINDER.min(1.0 - detector.fall) * response
        {
            (self.is_present, self.extreme, self.low) = (false, strength, Some((strength, 0.0)));
        }
    }
}

/// What came before a cycle, as logarithms: the baseline, then each moving average.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct History(pub(crate) Vec<Vec<f32>>);

impl History {
    /// The cycles in a history.
    pub(crate) const LENGTH: usize = 1 + TIME_SCALES.len();

    /// That of a smell which has been steady at `logs` for long, since `baseline`.
    pub(crate) fn steady(baseline: &[f32], logs: &[f32]) -> Self {
        let averages = TIME_SCALES.map(|_| logs);
        Self([baseline].into_iter().chain(averages).map(<[f32]>::to_vec).collect())
    }
}

/// What the receptors make of the stream at one cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub(crate) struct Presence {
    pub(crate) is_present: bool,
    /// Whether the latest smell is the one before it, grown weaker.
    pub(crate) is_resumed: bool,
    /// When the strength began the move that last changed that.
    pub(crate) since_s: f64,
    /// How far the strength is above that of every baseline in training.
    pub(crate) excess: f32,
    /// Whether the cycle is far from every baseline in training, in any direction.
    pub(crate) is_far: bool,
    /// Whether it has stayed where it was when the stream began.
    pub(crate) is_unmoved: bool,
}

/// The receptors' memory of one stream.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Adaptation {
    trigger: Trigger,
    history: History,
    /// The latest cycle, which stands in for failed readings.
    latest: Vec<f32>,
    /// The latest cycle at rest, which becomes the baseline when a smell arrives.
    rest: Vec<f32>,
    rest_s: f64,
    since_s: f64,
    /// The greatest strength so far, until a smell arrives or the strength falls.
    opening_top: Option<f32>,
    /// The strength at which the blank is holding still, and for how many cycles.
    still: (f32, usize),
    /// Where it last held still since the latest smell, unless it has dipped suddenly from there.
    settled: Option<Vec<f32>>,
}

impl Adaptation {
    /// Takes a cycle's `logs`, of which those that are NaN in `read` were imputed.
    pub(crate) fn step(
        &mut self,
        detector: &Detector,
        (logs, read): (&[f32], &[f32]),
        time_s: f64,
    ) -> Presence {
        if self.latest.len() != logs.len() {
            let (history, latest) = (History::steady(logs, logs), logs.to_vec());
            let opening_top = Some(f32::MIN);
            *self = Self { history, latest, since_s: time_s, opening_top, ..Self::default() };
        }
        let known = self.latest.iter_mut().zip(read).filter(|(_, read)| !read.is_nan());
        known.for_each(|(latest, read)| *latest = *read);
        for (average, share) in self.history.0.iter_mut().skip(1).zip(TIME_SCALES) {
            let gain = 1.0 / (1.0 + share * detector.exposure_cycles);
            average.iter_mut().zip(&self.latest).for_each(|(mean, x)| *mean += gain * (x - *mean));
        }

        let (strength, was_present) = (detector.strength(&self.latest), self.trigger.is_present);
        if !was_present && self.is_returning(detector, strength) {
            self.trigger.excuse(strength);
        }
        let is_present = self.trigger.step(detector, strength);
        self.settle(detector, strength, is_present);
        if is_present != was_present {
            self.since_s = self.rest_s;
        } else if self.trigger.is_resting {
            self.rest_s = time_s;
            if !is_present {
                self.rest.clone_from(&self.latest);
            }
        }
        // A smell that has only grown weaker keeps its baseline.
        if self.trigger.low.is_none() {
            self.history.0[0].clone_from(&self.rest);
        }
        let has_fallen = |top: f32| top - strength > detector.rise;
        self.opening_top = (self.opening_top.map(|top| top.max(strength)))
            .filter(|&top| !is_present && !has_fallen(top));
        Presence {
            is_present,
            is_resumed: self.trigger.low.is_some(),
            since_s: self.since_s,
            excess: strength - detector.highest_baseline,
            is_far: distance(&self.latest, &detector.blank) > detector.reach,
            is_unmoved: self.opening_top.is_some(),
        }
    }

    /// Whether the readings are only coming back from a dip to where the blank had settled.
    fn is_returning(&self, detector: &Detector, strength: f32) -> bool {
        self.settled.as_ref().is_some_and(|settled| {
            let nearer = distance(&self.rest, settled) - distance(&self.latest, settled);
            let level = detector.strength(settled);
            self.trigger.extreme < level - detector.rise / 2.0
                && strength < level + detector.rise
                && heads_for(nearer, distance(&self.rest, &self.latest))
        })
    }

    fn settle(&mut self, detector: &Detector, strength: f32, is_present: bool) {
        let is_still = !is_present && (strength - self.still.0).abs() <= detector.rise / 2.0;
        self.still = if is_still { (self.still.0, self.still.1 + 1) } else { (strength, 0) };
        let has_dipped = |settled: &Vec<f32>| strength < detector.strength(settled) - detector.rise;
        // A stream may begin in a smell, and the return to that is an arrival.
        let may_be_smell = strength - detector.highest_baseline > STALL.1;
        if is_present {
            self.settled = None;
        } else if self.still.1 >= DEPTH && !may_be_smell && !self.settled.iter().any(has_dipped) {
            self.settled = Some(self.latest.clone());
        }
    }

    pub(crate) fn history(&self) -> &History {
        &self.history
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detector() -> Detector {
        Detector {
            direction: vec![1.0],
            blank: vec![0.0],
            highest_baseline: 0.0,
            reach: 1.0,
            exposure_cycles: 16.0,
            opening_cycles: 1,
            rise: 0.05,
            fall: 0.2,
            is_abrupt: false,
        }
    }

    fn play(strengths: &[f32]) -> (Vec<Presence>, Adaptation) {
        let (detector, mut adaptation) = (detector(), Adaptation::default());
        let step = |(cycle, &log): (u32, &f32)| {
            adaptation.step(&detector, (&[log], &[log]), f64::from(cycle))
        };
        ((0..).zip(strengths).map(step).collect(), adaptation)
    }

    fn present(strengths: &[f32]) -> Vec<bool> {
        play(strengths).0.iter().map(|presence| presence.is_present).collect()
    }

    #[test]
    fn recovery_is_no_smell_and_the_next_arrival_is_measured_from_where_it_got_to() {
        let strengths = [0.0, 0.0, 0.6, 1.0, 1.0, 0.6, 0.4, 0.3, 0.3, 0.9];
        let (seen, adaptation) = play(&strengths);
        assert_eq!(present(&strengths), [0, 0, 1, 1, 1, 1, 0, 0, 0, 1].map(|on| on == 1));
        assert_eq!([seen[2].since_s, seen[6].since_s, seen[9].since_s], [1.0, 5.0, 8.0]);
        assert_eq!(adaptation.history().0[0], [0.3]);
    }

    #[test]
    fn a_smell_that_lasts_or_only_weakens_does_not_fade() {
        let strengths = [vec![0.1; 2], vec![1.1; 1000], vec![0.8; 1000]].concat();
        let absent = present(&strengths).iter().skip(2).filter(|present| !**present).count();
        // The fall is taken for recovery until it has stalled for over half of 16 cycles.
        assert_eq!(absent, 9);
        assert_eq!(play(&strengths).1.history().0[0], [0.1]);
    }

    #[test]
    fn the_return_from_a_dip_is_no_arrival_until_it_passes_the_blank() {
        for dip in [vec![-0.5], [vec![-0.5; 300], vec![-0.3, -0.1]].concat()] {
            let present = present(&[vec![0.0; 20], dip, vec![0.0; 20], vec![0.2]].concat());
            assert_eq!(present.iter().position(|&is| is), Some(present.len() - 1));
        }
    }

    #[test]
    fn a_slow_rise_is_drift() {
        // The floor lags by 16 cycles' rise, which is under the threshold.
        let strengths: Vec<_> = (0..1000_u16).map(|cycle| 0.002 * f32::from(cycle)).collect();
        assert!(!present(&strengths).contains(&true));
    }

    #[test]
    fn each_average_covers_its_share_of_a_step() {
        let (_, adaptation) = play(&[0.0, 1.0]);
        assert_eq!(adaptation.history().0[1..], [[1.0 / 2.0], [1.0 / 5.0], [1.0 / 17.0]]);
    }
}
