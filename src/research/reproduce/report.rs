//! The experiments' outcomes, as JSON and as text.

use serde::Serialize;

use super::verdict::{Conclusion, Judgement, Verdict};
use super::{Experiment, Outcome, SEEDS};
use crate::outputs::text::Table;

pub(crate) struct Report {
    pub(super) outcomes: Vec<(&'static Experiment, Outcome)>,
    pub(super) seeds: [u64; SEEDS],
}

/// Whose claim it is.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Scope {
    /// A paper's own, on data of the kind that it used.
    Paper,
    /// Its repeat on cycle tables, of which the paper says nothing.
    OtherData,
}

/// An item of `claims.json`.
#[derive(Serialize)]
pub(crate) struct Entry<'a> {
    paper: &'static str,
    claim: &'a str,
    data: &'static str,
    measured: &'a str,
    holds: bool,
    control: Option<String>,
    verdict: Verdict,
    conclusion: Conclusion,
    scope: Scope,
    seeds: usize,
    seeds_held: usize,
    reason: &'a str,
    criterion: &'a str,
    ours: Option<&'static str>,
    experiment: &'static str,
}

impl Report {
    /// Every claim that was tested.
    pub fn entries(&self) -> Vec<Entry<'_>> {
        let entries = self.judgements().map(|(experiment, judgement)| {
            let &Judgement { ref claim, conclusion, seeds, seeds_held, ref reason } = judgement;
            Entry {
                paper: claim.paper.citation(),
                claim: &claim.statement,
                data: experiment.data(),
                measured: &claim.measured,
                holds: conclusion == Conclusion::Reproduced,
                control: claim.control_text(),
                verdict: conclusion.verdict(),
                conclusion,
                scope: experiment.scope(),
                seeds,
                seeds_held,
                reason,
                criterion: &claim.criterion,
                ours: claim.ours,
                experiment: experiment.name,
            }
        });
        entries.collect()
    }

    /// The names of the experiments that lacked their data.
    pub fn not_run(&self) -> Vec<&str> {
        let skipped = self.outcomes.iter().filter(|(_, done)| matches!(done, Outcome::NotRun(_)));
        skipped.map(|(experiment, _)| experiment.name).collect()
    }

    pub fn text(&self) -> String {
        let mut table = Table::new(["experiment", "data", "claims"]);
        for (experiment, outcome) in &self.outcomes {
            table.row([experiment.name, experiment.data(), &tally(outcome.judgements())]);
        }
        let [own, repeats] = [Scope::Paper, Scope::OtherData]
            .map(|scope| tally(self.within(scope).map(|(_, judgement)| judgement)));
        format!("{table}\nThe papers' own claims: {own}.\nRepeats on other data: {repeats}.\n")
    }

    /// The claims of one `scope`, each with its experiment.
    pub(super) fn within(&self, scope: Scope) -> impl Iterator<Item = (&Experiment, &Judgement)> {
        self.judgements().filter(move |(experiment, _)| experiment.scope() == scope)
    }

    fn judgements(&self) -> impl Iterator<Item = (&Experiment, &Judgement)> {
        self.outcomes.iter().flat_map(|(experiment, outcome)| {
            outcome.judgements().iter().map(move |judgement| (*experiment, judgement))
        })
    }
}

/// How many of `judgements` came to each of [`Conclusion::ALL`].
pub(super) fn counts<'a>(judgements: impl IntoIterator<Item = &'a Judgement>) -> [usize; 4] {
    let found: Vec<_> = judgements.into_iter().map(|judgement| judgement.conclusion).collect();
    Conclusion::ALL.map(|kind| found.iter().filter(|&&conclusion| conclusion == kind).count())
}

/// Those counts in words.
pub(super) fn tally<'a>(judgements: impl IntoIterator<Item = &'a Judgement>) -> String {
    let each = counts(judgements).into_iter().zip(["held", "not isolated", "undecided", "failed"]);
    let parts: Vec<_> = each
        .filter(|&(count, _)| count > 0)
        .map(|(count, word)| format!("{count} {word}"))
        .collect();
    if parts.is_empty() { "not run".to_owned() } else { parts.join(", ") }
}
