//! What centre-surround laterals do for separability: Raman (2005), chapter V.

use enose_stages::lattice::{Lattice, LatticeParams};

use super::bulb::{
    NO_INHIBITION, SETTLING_MS, disinhibited, lattice, printed, rewired, sigmoid, unconnected,
};
use super::claim::Check;
use super::claim::Paper::Dissertation;
use super::findings::Findings;
use super::panel::{Panel, SIDE};
use super::plots;
use super::score::{Score, greatest_at};
use crate::outputs::chart::{Axis, Chart, Figure};

pub(super) const SCRAMBLED: &str = "the glomeruli's places shuffled";

/// The paper sets wider fields aside, as they do not settle.
const SURROUND_RATIOS: [f32; 6] = [5.0, 6.0, 7.0, 8.0, 10.0, 15.0];
const DRAWS: u64 = 3;
const FRAME_MS: usize = 10;

type Measure = fn(Score) -> f64;

pub(super) fn width(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "The maps drive mitral cells that excite each other within 20 / r cells and inhibit each \
         other out to twice that, for 200 ms. In the control the same laterals get the same \
         glomeruli in a random order, so that neighbours no longer respond alike.",
    );
    let (maps, mut params) = (panel.converged(SIDE), printed(sigmoid::SURROUND));
    let stages = widths(&maps, &params, &SURROUND_RATIOS, findings.seed);
    let scores = stages.each_ref().map(|stages| Score::compare(stages));
    findings.figures("Figure 41.", || {
        let balances = scores[0].iter().map(|score| score.balance());
        [plots::sweep("Separability", Axis::new("r"), &SURROUND_RATIOS, &scores[0])
            .marked_line("J balance", SURROUND_RATIOS.map(f64::from).into_iter().zip(balances))
            .figure()]
    });
    findings.figures("Figure 42: the first odour's training cycle.", || {
        let pictures = SURROUND_RATIOS.iter().zip(&stages[0]);
        plots::maps(pictures.map(|(ratio, stage)| (format!("r = {ratio}"), &stage.references[0])))
    });

    let mut claim = |topic, statement, criterion, wanted, measure: Measure| {
        let [own, control] = scores.each_ref().map(|scores| {
            let curve: Vec<_> = scores.iter().copied().map(measure).collect();
            greatest_at(wanted, &SURROUND_RATIOS, &curve)
        });
        findings.claim(Dissertation, topic, statement, criterion, own).control(SCRAMBLED, control);
    };
    claim(
        "wide fields separate odours best",
        "Wider receptive fields separate odours better (figure 41a).",
        "J odour at r = 5 is greater than at r = 15, and no r beats it by 1 %.",
        5.0,
        |score| score.odour,
    );
    if panel.has_levels() {
        claim(
            "narrow fields separate concentrations best",
            "Narrow receptive fields separate concentrations best (figure 41b).",
            "J concentration at r = 15 is greater than at r = 5, and no r beats it by 1 %.",
            15.0,
            |score| score.concentration,
        );
        claim(
            "r = 5 balances the two",
            "Odour and concentration balance best at r = 5, depending on the data (figure 41c).",
            "J balance at r = 5 is greater than at r = 15, and no r beats it by 1 %.",
            5.0,
            Score::balance,
        );
    }
    let uninhibited = [5.0, 15.0].map(|ratio| {
        params.surround_ratio = ratio;
        maps.settled(&disinhibited(&lattice(&params, findings.seed)))
    });
    let is_sparser = |stages: &[Panel]| {
        let narrowest = stages[stages.len() - 1].active_share();
        Check::below(stages[0].active_share(), &[("r = 15", narrowest)])
    };
    findings
        .claim(
            Dissertation,
            "wide fields give sparser patterns",
            "Wider receptive fields give sparser patterns (figure 42).",
            "The active share at r = 5 is less than at r = 15.",
            is_sparser(&stages[0]),
        )
        .control(NO_INHIBITION, is_sparser(&uninhibited))
        .comparison(SCRAMBLED, is_sparser(&stages[1]));
}

/// The settled bulb at each of `ratios`: under `maps`, and then under the [`SCRAMBLED`] control.
pub(super) fn widths(
    maps: &Panel,
    params: &LatticeParams,
    ratios: &[f32],
    seed: u64,
) -> [Vec<Panel>; 2] {
    let (scrambled, mut params) = (maps.scrambled(seed), *params);
    let settle = |&ratio: &f32| {
        params.surround_ratio = ratio;
        let lattice = lattice(&params, seed);
        (maps.settled(&lattice), scrambled.settled(&lattice))
    };
    <[_; 2]>::from(ratios.iter().map(settle).unzip::<_, _, Vec<_>, Vec<_>>())
}

pub(super) fn controls(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "Centre-surround laterals at r = 5, against none and against the same weights shuffled \
         among each cell's sources. Each kind of lateral is drawn three times, and judged at 200 \
         ms.",
    );
    against_controls(findings, [panel, &panel.converged(SIDE)], &printed(sigmoid::SURROUND), false);
}

/// Claims that laterals with `params` beat every control, on a `raw` panel and its `maps`.
pub(super) fn against_controls(
    findings: &mut Findings,
    [raw, maps]: [&Panel; 2],
    params: &LatticeParams,
    is_microbeads: bool,
) {
    let seeds = (0..DRAWS).map(|draw| findings.seed.wrapping_mul(DRAWS).wrapping_add(draw));
    let draws: Vec<_> = seeds.map(|seed| (lattice(params, seed), seed)).collect();
    let mut bulbs = vec![("no laterals", unconnected(params))];
    bulbs.extend(draws.iter().map(|(draw, seed)| ("random laterals", rewired(draw, *seed))));
    bulbs.extend(draws.into_iter().map(|(draw, _)| ("centre-surround", draw)));
    let inputs = [("raw", raw), ("convergence", maps)];
    let (figure, subject, suffix) = if is_microbeads {
        ("50", "With microbeads, centre-surround laterals", ", with microbeads")
    } else {
        ("46", "Centre-surround laterals", "")
    };
    let text = format!("Figure {figure}. Here each term is a share of its greatest at any time.");
    findings.figures(&text, || in_time(inputs, &bulbs));

    let mut schemes = inputs.map(|(name, stage)| (name, stage.clone())).to_vec();
    schemes.extend(bulbs.iter().map(|(name, bulb)| (*name, maps.settled(bulb))));
    let (names, stages): (Vec<_>, Vec<_>) = schemes.into_iter().unzip();
    let scores = Score::compare(&stages);
    let mut compare = |name: &str, feat: &str, measure: Measure| {
        let values: Vec<_> =
            names.iter().copied().zip(scores.iter().copied().map(measure)).collect();
        let (controls, own) = values.split_at(values.len() - DRAWS as usize);
        let worst = own.iter().map(|own| own.1).fold(f64::INFINITY, f64::min);
        let rival = controls.iter().fold(controls[0], |a, &b| if b.1 > a.1 { b } else { a });
        findings
            .claim(
                Dissertation,
                &format!("centre-surround beats other laterals in {name}{suffix}"),
                &format!(
                    "{subject} {feat} than raw data, convergence, or no or random laterals \
                     (figure {figure})."
                ),
                &format!("{name} in the worst of three draws is greater than in every control."),
                Check::above(worst, &[rival]),
            )
            .baseline(&format!("the best of those controls ({})", rival.0), rival.1);
    };
    compare("J odour", "separate odours better", |score| score.odour);
    if raw.has_levels() {
        compare("J balance", "balance odour and concentration better", Score::balance);
    }
}

/// Each measure against time, for two `inputs` and for `bulbs` under the second.
fn in_time(inputs: [(&str, &Panel); 2], bulbs: &[(&str, Lattice)]) -> Vec<Figure> {
    const FRAMES: usize = SETTLING_MS / FRAME_MS;
    let [_, (_, maps)] = inputs;
    let mut stages = inputs.map(|(_, stage)| stage.clone()).to_vec();
    for (_, bulb) in bulbs {
        let courses = maps.time_courses(bulb, SETTLING_MS, FRAME_MS);
        stages.extend((1..=FRAMES).map(|frame| courses.frame(frame)));
    }
    let scores = Score::compare(&stages);
    let (steady, moving) = scores.split_at(inputs.len());
    let draw = |&(title, measure): &(&str, Measure)| {
        let times = || (1..=FRAMES).map(|frame| (frame * FRAME_MS) as f64);
        let mut chart = Chart::new(title, Axis::new("ms"), Axis::new("share of the best"));
        for ((name, _), &score) in inputs.iter().zip(steady) {
            chart = chart.line(name, times().map(|time| (time, measure(score))));
        }
        for ((name, _), course) in bulbs.iter().zip(moving.chunks(FRAMES)) {
            chart = chart.line(name, times().zip(course.iter().copied().map(measure)));
        }
        chart.figure()
    };
    let measures: [(&str, Measure); 3] = [
        ("J odour", |score| score.odour),
        ("J concentration", |score| score.concentration),
        ("J balance", Score::balance),
    ];
    measures.iter().take(if maps.has_levels() { 3 } else { 1 }).map(draw).collect()
}
