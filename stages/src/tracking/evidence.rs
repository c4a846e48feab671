//! Adding up the cycles' votes within a stay: cortical activity that outlasts a cycle.

use serde::{Deserialize, Serialize};

use crate::algebra::{argmax, normalised};

/// The shares of votes for no odour above which a stay becomes unknown, and stays so. The gap keeps
/// a smell that shows in only one scan of each burst from flickering.
const UNKNOWN: (f32, f32) = (0.5, 0.3);

/// What one cycle says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Vote {
    /// Its scores, since the network recognises it.
    Scores,
    /// This odour, whatever its scores, because of the cycles before it.
    Odour(usize),
    Unknown,
}

/// A running mean of votes, in which the `n`th weighs `n` times the first. The sensors have had
/// longer to respond by then.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Evidence {
    scores: Vec<f32>,
    /// The share of the votes that were for no odour.
    unknown: f32,
    is_unknown: bool,
    votes: f32,
}

impl Evidence {
    /// Adds a vote, as if it followed at most `memory` others.
    pub(super) fn add(&mut self, vote: Vote, scores: &[f32], memory: f32) {
        self.votes = self.votes.min(memory) + 1.0;
        let gain = 2.0 / (self.votes + 1.0);
        let follow = |mean: &mut f32, value: f32| *mean += gain * (value - *mean);
        follow(&mut self.unknown, f32::from(vote == Vote::Unknown));
        self.is_unknown = self.unknown > if self.is_unknown { UNKNOWN.1 } else { UNKNOWN.0 };
        self.scores.resize(scores.len(), 0.0);
        let pairs = self.scores.iter_mut().zip(scores);
        match vote {
            Vote::Unknown if self.is_unknown => self.scores.fill(0.0),
            Vote::Unknown => {}
            // The stream and the cycle disagree, so each gets half the say.
            Vote::Odour(odour) if odour != argmax(scores) => {
                pairs
                    .enumerate()
                    .for_each(|(at, (mean, x))| follow(mean, x.midpoint(f32::from(at == odour))));
            }
            Vote::Odour(_) | Vote::Scores => pairs.for_each(|(mean, &x)| follow(mean, x)),
        }
    }

    pub(super) fn name(&self) -> Option<usize> {
        (!self.is_unknown && !self.scores.is_empty()).then(|| argmax(&self.scores))
    }

    pub(super) fn scores(&self) -> Vec<f32> {
        normalised(self.scores.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nth_vote_weighs_n_times_the_first() {
        let mut evidence = Evidence::default();
        for scores in [[1.0, 0.0], [0.0, 1.0], [1.0, 0.0]] {
            evidence.add(Vote::Scores, &scores, 100.0);
        }
        assert!((evidence.scores()[0] - (1.0 + 3.0) / 6.0).abs() < 1e-6);
    }

    #[test]
    fn one_stray_cycle_is_outvoted_and_two_are_not() {
        let mut evidence = Evidence::default();
        let votes = [Vote::Scores, Vote::Scores, Vote::Odour(0), Vote::Unknown, Vote::Unknown];
        let names = votes.map(|vote| {
            evidence.add(vote, &[0.9, 0.1], 3.0);
            evidence.name()
        });
        assert_eq!(names, [Some(0), Some(0), Some(0), Some(0), None]);
    }
}
