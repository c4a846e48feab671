//! Leads through rounds of air, smell and recovery, and says which stretches to label. No I/O.

use std::collections::VecDeque;

use enose_stages::tracking::find_exposures;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::history::{Entry, Span, have_settled, last, settling_cycles, since, values};

/// A wait can be cut short once it has this many cycles.
const FEWEST_CYCLES: usize = 3;
/// A smell that has not settled in this many times the usual wait has been there for long enough.
const LONGEST_HOLD: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Step {
    /// The user is asked for clean air.
    Clear,
    /// The sensors are recovering in it.
    Settle,
    /// The user is asked for the smell.
    Bring,
    /// The sensors are in it.
    Hold,
}

/// One smell as it was recorded, with the air before it.
#[derive(Debug, PartialEq)]
pub(super) struct Exposure {
    pub round: u32,
    pub label: String,
    pub air: Span,
    pub smell: Span,
}

pub(super) struct Guide {
    /// The round and the smell of each exposure that is still to be made.
    pub to_do: VecDeque<(u32, String)>,
    pub total: usize,
    pub step: Step,
    step_began_s: f64,
    /// The settled air before the present smell.
    air: Option<Span>,
}

impl Guide {
    /// A plan in which each of `rounds` has every one of `smells`, in an order of its own.
    pub fn new(mut smells: Vec<String>, rounds: std::ops::Range<u32>, seed: u64) -> Self {
        let (mut rng, mut to_do) = (ChaCha8Rng::seed_from_u64(seed), VecDeque::new());
        for round in rounds {
            smells.shuffle(&mut rng);
            to_do.extend(smells.iter().map(|smell| (round, smell.clone())));
        }
        Self { total: to_do.len(), to_do, step: Step::Clear, step_began_s: 0.0, air: None }
    }

    /// Whether the user may go on now, given the sitting's `entries`.
    pub fn can_go_on(&self, entries: &[Entry]) -> bool {
        let is_waiting = matches!(self.step, Step::Settle | Step::Hold);
        !is_waiting || since(entries, self.step_began_s).len() >= FEWEST_CYCLES
    }

    /// Goes on by itself if the newest of `entries` ends a wait.
    pub fn observe(&mut self, entries: &[Entry]) -> Option<Exposure> {
        let (waited, cycles) = (since(entries, self.step_began_s), settling_cycles(entries));
        let is_over = match self.step {
            Step::Settle => have_settled(waited, cycles),
            Step::Hold => have_settled(waited, cycles) || waited.len() >= LONGEST_HOLD * cycles,
            Step::Clear | Step::Bring => false,
        };
        is_over.then(|| self.go_on(entries))?
    }

    /// Takes the next step, and gives the exposure that this completes.
    pub fn go_on(&mut self, entries: &[Entry]) -> Option<Exposure> {
        let now_s = entries.last().map_or(0.0, |entry| entry.span.to_s);
        let waited = since(entries, std::mem::replace(&mut self.step_began_s, now_s));
        self.step = match self.step {
            Step::Clear => Step::Settle,
            Step::Settle => {
                self.air = Span::of(last(waited, settling_cycles(entries)));
                Step::Bring
            }
            Step::Bring => Step::Hold,
            Step::Hold => {
                self.step = Step::Clear;
                return self.exposure(entries, waited);
            }
        };
        None
    }

    /// The smell is labelled from where the curves show it arrive. If they do not, only the cycles
    /// that the user vouched for are labelled: the settled air, and those `held` in the smell.
    fn exposure(&mut self, entries: &[Entry], held: &[Entry]) -> Option<Exposure> {
        let ((round, label), air) = (self.to_do.pop_front()?, self.air?);
        let all = since(entries, air.from_s);
        // A wrong jar or a breath may have come and gone before the press.
        let pressed = all.len() - held.len();
        let mut found = find_exposures(&values(all)).into_iter();
        let seen = found.find(|found| found.smell.end > pressed).and_then(|found| {
            let lead_in = last(&all[found.lead_in], 2 * settling_cycles(entries));
            Span::of(lead_in).zip(Span::of(&all[found.smell]))
        });
        let (air, smell) = seen.or(Some(air).zip(Span::of(held)))?;
        Some(Exposure { round, label, air, smell })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Plays `levels`, pressing the button before each cycle in `presses`.
    fn play(levels: &[f32], presses: [u64; 2]) -> (Step, Option<Exposure>) {
        let (mut guide, mut entries) = (Guide::new(vec!["tea".into()], 4..5, 0), Vec::new());
        let mut made = None;
        for (number, &level) in (0..).zip(levels) {
            if presses.contains(&number) {
                guide.go_on(&entries);
            }
            entries.push(Entry::of_level(number, level));
            made = made.or(guide.observe(&entries));
        }
        (guide.step, made)
    }

    #[test]
    fn every_round_has_every_smell_and_the_order_varies() {
        let guide = Guide::new(["a", "b", "c"].map(String::from).to_vec(), 1..7, 0);
        let plan = Vec::from(guide.to_do);
        let orders = plan.chunks(3).map(|round| round.iter().map(|it| &it.1[..]).collect());
        let orders: BTreeSet<String> = orders.collect();
        assert!(orders.len() > 1);
        assert!(orders.iter().all(|order| "abc".chars().all(|smell| order.contains(smell))));
    }

    #[test]
    fn it_waits_for_as_long_as_the_air_is_recovering() {
        let recovery: Vec<_> = (0..40).map(|cycle| 100.0 + 200.0 * 0.9_f32.powi(cycle)).collect();
        assert_eq!(play(&recovery[..30], [0, 99]).0, Step::Settle);
        assert_eq!(play(&[&recovery[..], &[103.0; 8]].concat(), [0, 99]).0, Step::Bring);
    }

    #[test]
    fn a_smell_is_labelled_from_its_arrival_and_not_from_the_press() {
        let (step, made) = play(&[[100.0; 12], [50.0; 12]].concat(), [0, 15]);
        let Exposure { round, air, smell, .. } = made.unwrap();
        assert_eq!((step, round, air.from_s, air.to_s), (Step::Clear, 4, 0.0, 120.0));
        assert_eq!(smell, Span { from_s: 120.0, to_s: 230.0 });
    }

    #[test]
    fn a_smell_that_came_and_went_before_the_press_is_not_labelled() {
        let levels = [&[100.0; 12][..], &[40.0; 4], &[100.0; 8], &[50.0; 12]].concat();
        assert_eq!(play(&levels, [0, 25]).1.unwrap().smell.from_s, 240.0);
    }

    #[test]
    fn a_smell_too_faint_to_see_is_labelled_from_the_press() {
        let Exposure { air, smell, .. } = play(&[100.0; 24], [0, 15]).1.unwrap();
        assert_eq!((air.to_s, smell.from_s), (80.0, 150.0));
    }
}
