//! The report as a page: each paper's main result and the counts, with all else folded away.

use super::claim::Paper;
use super::findings::{Block, MainResult};
use super::report::{Report, Scope, counts, tally};
use super::verdict::{Conclusion, Judgement, Verdict};
use super::{Experiment, Outcome};
use crate::outputs::html::Page;
use crate::outputs::text::Table;

const METHOD: [&str; 4] = [
    "A claim's criterion is taken from its paper's words, and one figure must lead another by 1 % \
     to count as greater. Where the test needs a limit or a constant that the paper does not give, \
     the claim says so after \"Ours\".",
    "The papers' sensor recordings are not public, so a simulated array of their design stands in: \
     two metal-oxide sensors of 1,500 points a cycle, given acetone, isopropanol and ammonia at \
     full strength, a third and a ninth. For the dissertation's chapter VII and the KIII, the \
     gases' peaks lie where the papers describe them. One day's strongest cycles train each model, \
     and three other days test it. What holds or fails on simulated data need not do so on a real \
     array.",
    "The papers match each sigmoid to the range of its input, so here a typical map's peak would \
     hold a lone mitral cell at twice its sigmoid's midpoint.",
    "J is the scatter between odours over the scatter within them. J odour is its mean over pairs \
     of odours, and J concentration the mean over odours of the J between their concentrations. \
     Each term is a share of its greatest value in the comparison. J balance is the sum of the \
     two. Overlap is the mean cosine between patterns of different odours. The active share of a \
     pattern is its mean squared over its mean square. Maps run from violet (least) to yellow \
     (most).",
];

impl Report {
    pub fn page(&self) -> String {
        let mut page = Page::new("The papers' claims, as enose reproduces them");
        let [first, .., last] = self.seeds;
        page.paragraph(&format!(
            "Each claim was tested at seeds {first} to {last}. Its control is the same test with \
             the mechanism taken out. The figures are from seed {first}."
        ));
        Paper::ALL.into_iter().for_each(|paper| self.show_paper(&mut page, paper));
        page.heading("All the claims");
        page.table(&self.summary());
        page.list(&Conclusion::ALL.map(|kind| format!("{}: {}", kind.label(), meaning(kind))));
        page.fold("The method and its terms", "", false, |page| {
            METHOD.iter().for_each(|text| page.paragraph(text));
        });
        page.heading("The experiments");
        for (experiment, outcome) in &self.outcomes {
            let title = format!("{} ({} data)", experiment.title, experiment.data());
            let note = format!("{}: {}", experiment.name, tally(outcome.judgements()));
            page.fold(&title, &note, self.outcomes.len() == 1, |page| {
                show_experiment(page, experiment, outcome);
            });
        }
        page.finish()
    }

    fn claims_of(&self, paper: Paper) -> impl Iterator<Item = (&Experiment, &Judgement)> {
        self.within(Scope::Paper).filter(move |(_, judged)| judged.claim.paper == paper)
    }

    fn main_result(&self, paper: Paper) -> Option<(&Experiment, &Judgement, &MainResult)> {
        self.outcomes.iter().find_map(|(experiment, outcome)| {
            let Outcome::Ran(blocks, judgements) = outcome else { return None };
            blocks.iter().find_map(|block| match block {
                Block::MainResult(result) if judgements[result.claim].claim.paper == paper => {
                    Some((*experiment, &judgements[result.claim], result))
                }
                _ => None,
            })
        })
    }

    fn show_paper(&self, page: &mut Page, paper: Paper) {
        let mut claims: Vec<_> = self.claims_of(paper).collect();
        if claims.is_empty() {
            return;
        }
        page.heading(&format!("{} ({})", paper.subject(), paper.citation()));
        if let Some((experiment, judged, result)) = self.main_result(paper) {
            let source = format!(
                "The experiment is \"{}\", on {} data.",
                experiment.name,
                experiment.data()
            );
            let found = format!("Here {} {source}", meaning(judged.conclusion));
            show_verdict(
                page,
                judged.conclusion,
                &[format!("The claim: {}", result.sentence), found],
            );
            page.figures([result.figure.clone()]);
            page.paragraph(result.legend);
        }
        claims.sort_by_key(|(_, judged)| judged.conclusion as u8);
        let mut table = Table::new(["Claim", "Result", "Experiment"]);
        for (experiment, judged) in &claims {
            table.row([&judged.claim.topic, judged.conclusion.label(), experiment.name]);
        }
        let note = tally(claims.iter().map(|(_, judged)| *judged));
        page.fold("This paper's claims", &note, false, |page| page.prose_table(&table));
    }

    /// A row of counts for each paper, one for them all, and one for the repeats.
    fn summary(&self) -> Table {
        let mut table = Table::new([""].into_iter().chain(Conclusion::ALL.map(Conclusion::label)));
        let mut row = |name: &str, claims: Vec<(&Experiment, &Judgement)>| {
            if !claims.is_empty() {
                let counts = counts(claims.into_iter().map(|(_, judged)| judged));
                table.row([name.to_owned()].into_iter().chain(counts.map(|n| n.to_string())));
            }
        };
        for paper in Paper::ALL {
            row(paper.citation(), self.claims_of(paper).collect());
        }
        row("The papers' own claims, in all", self.within(Scope::Paper).collect());
        row("Repeats on other data", self.within(Scope::OtherData).collect());
        table
    }
}

fn meaning(conclusion: Conclusion) -> &'static str {
    match conclusion {
        Conclusion::Reproduced => "the effect appears at every seed, and never in a control.",
        Conclusion::NotIsolated => {
            "the effect appears at every seed, but also in a control, so its cause is not shown."
        }
        Conclusion::Undecided => "the seeds disagree, or the data cannot test the claim.",
        Conclusion::NotReproduced => "the effect is missing at four seeds or all five.",
    }
}

fn show_experiment(page: &mut Page, experiment: &Experiment, outcome: &Outcome) {
    let (blocks, judgements) = match outcome {
        Outcome::Ran(blocks, judgements) => (blocks, judgements),
        Outcome::NotRun(part) => {
            return page.warning(&format!(
                "Not run: this needs real data. Give --data a folder that holds {part}."
            ));
        }
    };
    if let (Some(first), Scope::Paper) = (judgements.first(), experiment.scope()) {
        let paper = first.claim.paper.citation();
        page.paragraph(&format!(
            "Figure numbers are those of {paper} unless another paper is named."
        ));
    }
    let mut shown = 0;
    for block in blocks {
        match block {
            Block::Heading(text, earlier) => {
                judgements[shown..*earlier].iter().for_each(|judged| show_claim(page, judged));
                shown = *earlier;
                page.subheading(text);
            }
            Block::Text(text) => page.paragraph(text),
            Block::Table(table) => page.prose_table(table),
            Block::Figures(text, figures) => {
                page.paragraph(text);
                page.figures(figures.iter().cloned());
            }
            Block::MainResult(_) => {}
        }
    }
    judgements[shown..].iter().for_each(|judged| show_claim(page, judged));
}

fn show_claim(page: &mut Page, Judgement { claim, conclusion, reason, .. }: &Judgement) {
    let lead = if *conclusion == Conclusion::Reproduced { "" } else { "Does not hold. " };
    let ours = claim.ours.map(|choices| format!(" Ours: {choices}.")).unwrap_or_default();
    let details = [
        format!("{}: {}", claim.paper.citation(), claim.statement),
        format!("Criterion: {}{ours}", claim.criterion),
        format!("Measured: {}.", claim.measured),
        format!("Control: {}.", claim.control_text().as_deref().unwrap_or("none")),
        format!("{lead}{reason}"),
    ];
    show_verdict(page, *conclusion, &details);
}

fn show_verdict(page: &mut Page, conclusion: Conclusion, details: &[String]) {
    let is_yes = match conclusion.verdict() {
        Verdict::Holds => Some(true),
        Verdict::Fails => Some(false),
        Verdict::Open => None,
    };
    page.verdict(is_yes, conclusion.label(), details);
}
