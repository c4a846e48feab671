//! One verdict on a claim, from its runs at every seed.

use std::collections::BTreeSet;

use serde::Serialize;

use super::claim::{Claim, Trial};

/// What became of a claim over all its seeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Conclusion {
    /// At every seed the criterion was met, and no control met it.
    Reproduced,
    /// The criterion was met at every seed, but so it was by a control at one or more.
    NotIsolated,
    /// The seeds disagree, or the data cannot test it.
    Undecided,
    /// The criterion was missed at four seeds in five or more.
    NotReproduced,
}

/// A [`Conclusion`] in three values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Verdict {
    Holds,
    Fails,
    Open,
}

impl Conclusion {
    pub const ALL: [Self; 4] =
        [Self::Reproduced, Self::NotIsolated, Self::Undecided, Self::NotReproduced];

    fn of(trials: &[Trial]) -> Self {
        let [passed, confounded, missed] =
            [Trial::Passed, Trial::Confounded, Trial::Missed].map(|kind| count(trials, kind));
        if passed == trials.len() {
            Self::Reproduced
        } else if passed + confounded == trials.len() {
            Self::NotIsolated
        } else if 5 * missed >= 4 * trials.len() {
            Self::NotReproduced
        } else {
            Self::Undecided
        }
    }

    pub fn verdict(self) -> Verdict {
        match self {
            Self::Reproduced => Verdict::Holds,
            Self::NotIsolated | Self::Undecided => Verdict::Open,
            Self::NotReproduced => Verdict::Fails,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Reproduced => "Holds",
            Self::NotIsolated => "Not isolated",
            Self::Undecided => "Undecided",
            Self::NotReproduced => "Fails",
        }
    }
}

pub(super) struct Judgement {
    /// As the first seed measured it.
    pub claim: Claim,
    pub conclusion: Conclusion,
    pub seeds: usize,
    pub seeds_held: usize,
    /// How the trials went, in sentences.
    pub reason: String,
}

impl Judgement {
    /// Judges a claim from its `runs`, each with its seed. There must be one at least.
    pub fn new(mut runs: Vec<(u64, Claim)>) -> Self {
        let trials: Vec<_> = runs.iter().map(|(_, run)| run.trial).collect();
        let (seeds, seeds_held) = (trials.len(), count(&trials, Trial::Passed));
        let mut reason = vec![format!("It held at {seeds_held} of {seeds} seeds.")];
        reason.extend(account(&trials));
        let first = &runs[0].1;
        if let Some((seed, run)) = runs.iter().find(|(_, run)| run.trial != first.trial) {
            let controls = run.controls.iter().filter(|_| run.trial == Trial::Confounded);
            let found: Vec<_> = [&run.measured].into_iter().chain(controls).cloned().collect();
            reason.push(format!("At seed {seed}: {}.", found.join("; ")));
        } else if runs.iter().all(|(_, run)| run.measured == first.measured) {
            reason.push("The measurement is the same at every seed.".to_owned());
        }
        let (claim, conclusion) = (runs.swap_remove(0).1, Conclusion::of(&trials));
        Self { claim, conclusion, seeds, seeds_held, reason: reason.join(" ") }
    }
}

/// A sentence for each way in which some of `trials` did not pass.
fn account(trials: &[Trial]) -> Vec<String> {
    let sentence = |&kind| {
        let seeds = count(trials, kind);
        match kind {
            Trial::Passed => None,
            Trial::Missed => Some(format!("The criterion was missed at {seeds}.")),
            Trial::Confounded => Some(format!("A control met the criterion too at {seeds}.")),
            Trial::Undecidable(why) => {
                Some(format!("The data cannot decide it at {seeds}: {why}."))
            }
        }
    };
    trials.iter().collect::<BTreeSet<_>>().into_iter().filter_map(sentence).collect()
}

fn count(trials: &[Trial], kind: Trial) -> usize {
    trials.iter().filter(|&&trial| trial == kind).count()
}

#[cfg(test)]
mod tests {
    use super::super::claim::Trial::{Confounded, Missed, Passed, Undecidable};
    use super::super::claim::{Check, Paper};
    use super::*;

    fn judge(trials: [Trial; 5]) -> Judgement {
        let run = |(seed, trial): (u64, Trial)| {
            let claim = Claim::new(Paper::Kiii, "", "", "", Check::new(true, format!("x{seed}")));
            (seed, Claim { trial, ..claim })
        };
        Judgement::new((0..).zip(trials).map(run).collect())
    }

    #[test]
    fn holding_takes_every_seed_and_failing_four_in_five() {
        for (trials, verdict, held) in [
            ([Passed; 5], Verdict::Holds, 5),
            ([Passed, Passed, Passed, Passed, Missed], Verdict::Open, 4),
            ([Passed, Passed, Missed, Missed, Missed], Verdict::Open, 2),
            ([Passed, Missed, Missed, Missed, Missed], Verdict::Fails, 1),
            ([Confounded; 5], Verdict::Open, 0),
            ([Undecidable(""); 5], Verdict::Open, 0),
        ] {
            let judgement = judge(trials);
            assert_eq!(
                (judgement.conclusion.verdict(), judgement.seeds_held),
                (verdict, held),
                "{trials:?}"
            );
        }
    }

    #[test]
    fn an_open_claim_is_not_isolated_only_if_every_seed_meets_its_criterion() {
        for (last, conclusion) in [
            (Passed, Conclusion::NotIsolated),
            (Confounded, Conclusion::NotIsolated),
            (Missed, Conclusion::Undecided),
            (Undecidable(""), Conclusion::Undecided),
        ] {
            assert_eq!(judge([Passed, Passed, Passed, Confounded, last]).conclusion, conclusion);
        }
    }

    #[test]
    fn a_seed_that_disagrees_with_the_first_is_quoted() {
        assert_eq!(
            judge([Passed, Passed, Missed, Passed, Passed]).reason,
            "It held at 4 of 5 seeds. The criterion was missed at 1. At seed 2: x2."
        );
    }
}
