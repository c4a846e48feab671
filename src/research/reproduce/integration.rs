//! The whole bulb against each of its parts: Raman (2005), section VII.1.

use super::bulb::{NO_LATERALS, SETTLING_MS, lattice, printed, sigmoid, unconnected};
use super::claim::Check;
use super::claim::Paper::Dissertation;
use super::findings::Findings;
use super::panel::{GLOBAL, Panel, SIDE, SMALL_DECAY};
use super::plots;
use crate::outputs::chart::{Axis, Chart, bars};

const FRAME_MS: usize = 10;
/// Three time constants.
const EARLY_MS: usize = 30;

pub(super) fn run(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "Convergence, global shunting and centre-surround laterals together, against each alone. \
         The whole bulb's J depends on when it is read. The paper shows its maps once they have \
         settled, but gives no time for its comparison, so there is a claim for 200 ms and one for \
         30 ms.",
    );
    let (maps, params) = (panel.converged(SIDE), printed(sigmoid::INTEGRATED));
    let shunted = maps.shunted(GLOBAL, SMALL_DECAY);
    let steady = [("raw", panel), ("convergence", &maps), ("shunting", &shunted)]
        .map(|(name, stage)| (name, stage.separability()));
    let courses @ [surround, whole, _] = &[
        (&maps, lattice(&printed(sigmoid::SURROUND), findings.seed)),
        (&shunted, lattice(&params, findings.seed)),
        (&shunted, unconnected(&params)),
    ]
    .map(|(input, bulb)| input.time_courses(&bulb, SETTLING_MS, FRAME_MS));
    let at = |courses: &Panel, time_ms: usize| courses.frame(time_ms / FRAME_MS).separability();
    let names = ["centre-surround", "whole bulb", "whole bulb, no laterals"];
    let settled = || {
        let bulbs = names.into_iter().zip(courses.each_ref().map(|own| at(own, SETTLING_MS)));
        bars("Separability J at 200 ms", &steady.into_iter().chain(bulbs).collect::<Vec<_>>())
    };

    findings.figures("Figure 58, against time.", || {
        let times = || (FRAME_MS..=SETTLING_MS).step_by(FRAME_MS);
        let mut chart = Chart::new("Separability", Axis::new("ms"), Axis::log("J"));
        for (name, value) in steady {
            chart = chart.line(name, times().map(|time| (time as f64, value)));
        }
        for (name, courses) in names.into_iter().zip(courses) {
            chart = chart.line(name, times().map(|time| (time as f64, at(courses, time))));
        }
        [chart.figure(), settled()]
    });
    findings
        .figures("Figure 57a: the training cycles after convergence.", || plots::references(&maps));
    findings
        .figures("Figure 57b: after the laterals alone.", || plots::references(&surround.ends()));
    findings.figures("Figure 57c: after the whole bulb.", || plots::references(&whole.ends()));

    for (time_ms, topic, subject, ours) in [
        (
            SETTLING_MS,
            "the settled bulb beats its parts",
            "Once settled, the whole bulb",
            "the time",
        ),
        (
            EARLY_MS,
            "the bulb beats its parts early on",
            "Early in its response, the whole bulb",
            "the time, chosen after seeing the curve",
        ),
    ] {
        let [surround, whole, control] = courses.each_ref().map(|courses| at(courses, time_ms));
        let parts = [&steady[..], &[("centre-surround", surround)]].concat();
        findings
            .claim(
                Dissertation,
                topic,
                &format!("{subject} separates odours better than any of its parts (figure 58)."),
                &format!(
                    "At {time_ms} ms its J is greater than that of the raw data, convergence, \
                     shunting and centre-surround."
                ),
                Check::above(whole, &parts),
            )
            .ours(ours)
            .control(NO_LATERALS, Check::above(control, &parts));
        if time_ms == SETTLING_MS {
            findings.main_result(
                "The whole bulb tells odours apart better than any one of its parts does.",
                "A longer bar is better. The paper has the whole bulb's as the longest.",
                settled,
            );
        }
    }
}
