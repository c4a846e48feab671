//! Gain control: Raman and Gutierrez-Osuna (2006), with every weight of inhibition at 1.

use super::claim::Check;
use super::claim::Paper::GainControl;
use super::findings::Findings;
use super::measure::{exceeds, listed};
use super::panel::{GLOBAL, Panel, SIDE, SMALL_DECAY};
use super::plots;
use super::score::{Score, greatest_at};
use crate::outputs::chart::{Axis, Figure};

/// At the last, a glomerulus inhibits only itself.
pub(super) const REACH_RATIOS: [f32; 7] = [GLOBAL, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0];
const DECAYS: [f32; 7] = [SMALL_DECAY, 1e-2, 0.1, 1.0, 10.0, 100.0, 1000.0];

pub(super) const ODOUR_CRITERION: &str =
    "J odour at r = 0.5 is greater than at r = 20, and no r beats it by 1 %.";
pub(super) const CONCENTRATION_CRITERION: &str =
    "J concentration at r = 20 is greater than at r = 0.5, and no r beats it by 1 %.";

pub(super) fn reach(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "The maps are shunted by inhibition that reaches 20 / r glomeruli: everywhere at r = 0.5, \
         and no other cell at r = 20. The decay is a thousandth of the mean total activity.",
    );
    let maps = panel.converged(SIDE);
    let shunted = REACH_RATIOS.map(|ratio| maps.shunted(ratio, SMALL_DECAY));
    let scores = Score::compare(&shunted);
    let sweep = || plots::sweep("Separability", Axis::log("r"), &REACH_RATIOS, &scores).figure();
    findings.figures("Figure 6.", || [sweep()]);
    findings.figures("Figure 5.", || {
        [
            scatter("Without shunting", &maps),
            scatter("With local shunting, r = 5", &shunted[4]),
            scatter("With global shunting", &shunted[0]),
        ]
    });
    let odour: Vec<_> = scores.iter().map(|score| score.odour).collect();
    findings
        .claim(
            GainControl,
            "global inhibition separates odours best",
            "Global inhibition separates odours best (figure 6a).",
            ODOUR_CRITERION,
            greatest_at(GLOBAL, &REACH_RATIOS, &odour),
        )
        .baseline("no inhibition between glomeruli", odour[odour.len() - 1]);
    findings.main_result(
        "Inhibition across the whole bulb removes concentration, and so tells odours apart best.",
        "Inhibition reaches the whole bulb on the left, and no other cell on the right. J odour is \
         how well odours are told apart, and J concentration how well their strengths are.",
        sweep,
    );
    if !panel.has_levels() {
        return;
    }
    let concentration: Vec<_> = scores.iter().map(|score| score.concentration).collect();
    findings
        .claim(
            GainControl,
            "no inhibition keeps concentration best",
            "Concentration is best kept with no inhibition between glomeruli (figure 6b).",
            CONCENTRATION_CRITERION,
            greatest_at(20.0, &REACH_RATIOS, &concentration),
        )
        .baseline("global inhibition", concentration[0]);
    let [before, after] = [&maps, &shunted[0]].map(|stage| {
        let separability = stage.separability_of(&stage.components(1));
        separability / (1.0 + separability)
    });
    findings
        .claim(
            GainControl,
            "odour becomes the main source of variance",
            "Global shunting turns the main source of variance from concentration to odour \
             (figure 5).",
            "Odour explains under half of the first principal component before, and over half \
             after.",
            Check::new(
                before < 0.5 && after > 0.5,
                listed(&[("its share before", before), ("after", after)]),
            ),
        )
        .baseline("no shunting", before)
        .undecidable_if(before >= 0.5, "odour is the main source of variance before shunting");
}

pub(super) fn decay(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "The maps are shunted globally, with the decay D as a share of the mean total activity.",
    );
    let maps = panel.converged(SIDE);
    let mut stages: Vec<_> = DECAYS.iter().map(|&decay| maps.shunted(GLOBAL, decay)).collect();
    stages.push(maps);
    let scores = Score::compare(&stages);
    let [small, large, none] = [0, DECAYS.len() - 1, DECAYS.len()].map(|index| scores[index]);
    findings.figures("Figure 7.", || {
        let level = |value| DECAYS.map(|decay| (f64::from(decay), value));
        [plots::sweep("Separability", Axis::log("D"), &DECAYS, &scores)
            .line("J odour, unshunted", level(none.odour))
            .line("J concentration, unshunted", level(none.concentration))
            .figure()]
    });
    findings
        .claim(
            GainControl,
            "a small decay separates odours",
            "A small decay divides concentration out, and so separates odours better (figure 7a).",
            "J odour at the smallest D is greater than at the largest, and than without shunting.",
            Check::above(small.odour, &[("large D", large.odour), ("unshunted", none.odour)]),
        )
        .baseline("no shunting", none.odour);
    if panel.has_levels() {
        let [small, large, none] = [small, large, none].map(|score| score.concentration);
        findings
            .claim(
                GainControl,
                "a large decay keeps concentration",
                "A large decay keeps all the information about concentration (figure 7b).",
                "J concentration at the largest D is within 5 % of that without shunting, and \
                 greater than at the smallest.",
                Check::new(
                    (large / none - 1.0).abs() <= 0.05 && exceeds(large, small),
                    listed(&[("large D", large), ("unshunted", none)]),
                ),
            )
            .ours("the limit of 5 %")
            .baseline("almost no decay", small);
    }
}

fn scatter(title: &str, stage: &Panel) -> Figure {
    let mut chart = plots::components(title);
    for (sample, place) in stage.samples.iter().zip(stage.components(2)) {
        chart = chart.dots(&stage.odours[sample.odour], [(place[0].into(), place[1].into())]);
    }
    chart.figure()
}
