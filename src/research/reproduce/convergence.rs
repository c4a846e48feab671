//! Odour maps: Raman (2005), section III.2.

use enose_stages::odorant::correlation;
use enose_stages::som::Som;

use super::array::{GASES, LEVELS, MIXTURES, SimulatedArray, dose, first_day, mixture, rising};
use super::claim::Check;
use super::claim::Paper::Dissertation;
use super::findings::Findings;
use super::measure::{mean, number, numbered};
use super::panel::{Panel, RANDOM_POOLING, SIDE, decimate, glomeruli, matrix, total};
use super::plots;
use crate::Result;
use crate::outputs::chart::{Axis, Chart, Figure};

pub(super) fn run(findings: &mut Findings, array: &SimulatedArray) -> Result<()> {
    findings.text(
        "A cycle's 3,000 points converge on 20 × 20 glomeruli, grouped by their response to each \
         gas. A glomerulus that no point converges on stays dark.",
    );
    let panel = array.panel()?;
    let [maps, random] = panel.converged_and_random(SIDE, findings.seed);
    let text = "Figures 18 and 26, the second on two of the three axes of affinity.";
    findings.figures(text, || [responses(panel), affinities(panel)]);
    findings.figures("Figure 27: each gas at each level.", || plots::dilutions(&maps));
    findings.figures("The control: receptors pooled at random.", || plots::dilutions(&random));
    let mut mixed = Vec::new();
    for (name, level) in LEVELS {
        let cycles = array.smell(1, &MIXTURES.map(|parts| dose(parts, level)))?;
        let captions = MIXTURES.map(|parts| format!("{} {name}", mixture(parts)));
        mixed.extend(captions.into_iter().zip(cycles));
    }
    findings.figures("Figure 28: mixtures, with every part at the same level.", || {
        let glomeruli = glomeruli(&panel.references, SIDE);
        let pooled: Vec<_> = mixed.iter().map(|(_, cycle)| glomeruli.pool(cycle)).collect();
        plots::maps(mixed.into_iter().map(|(caption, _)| caption).zip(&pooled))
    });

    let statement = "Each odour has a spatial pattern of its own (figure 27).";
    claim_identity(findings, "a map for each odour", statement, [&maps, &random]);
    findings
        .claim(
            Dissertation,
            "concentration sets a map's strength",
            "Concentration sets the strength of an odour's map (figure 27).",
            "Total activity rises at each step of every dilution series.",
            rising(&maps, total),
        )
        .control(RANDOM_POOLING, rising(&random, total));
    findings
        .claim(
            Dissertation,
            "maps are chemotopic",
            "The map is chemotopic: neighbouring glomeruli respond alike (figures 26 and 27).",
            "On average over the test maps, the activities of adjacent glomeruli that both have \
             receptors correlate above 0.5.",
            is_chemotopic(&maps),
        )
        .ours("the limit of 0.5")
        .control(RANDOM_POOLING, is_chemotopic(&random));
    Ok(())
}

/// Claims that `maps` tell the odours apart, where those pooled at `random` do not.
pub(super) fn claim_identity(
    findings: &mut Findings,
    topic: &str,
    statement: &str,
    [maps, random]: [&Panel; 2],
) {
    let criterion = "Every test map correlates best with the training map of its own odour.";
    findings
        .claim(Dissertation, topic, statement, criterion, maps.recognised())
        .control(RANDOM_POOLING, random.recognised());
}

fn is_chemotopic(maps: &Panel) -> Check {
    let across = (0..SIDE * SIDE).filter(|cell| cell % SIDE > 0).map(|cell| (cell - 1, cell));
    let down = (SIDE..SIDE * SIDE).map(|cell| (cell - SIDE, cell));
    let is_used = |cell: usize| maps.references[0][cell] > 0.0;
    let pairs: Vec<_> = across.chain(down).filter(|&(a, b)| is_used(a) && is_used(b)).collect();
    let likeness = mean(maps.samples.iter().map(|sample| {
        let (a, b): (Vec<_>, Vec<_>) =
            pairs.iter().map(|&(a, b)| (sample.values[a], sample.values[b])).unzip();
        correlation(&a, &b).into()
    }));
    Check::new(likeness > 0.5, format!("the correlation is {}", number(likeness)))
}

pub(super) fn responses(panel: &Panel) -> Figure {
    let mut chart =
        Chart::new("The sensors' cycles", Axis::new("pseudo-sensor"), Axis::new("conductance, µS"));
    for sample in first_day(panel) {
        let points: Vec<_> = numbered(&sample.values).collect();
        chart = chart.line(GASES[sample.odour], decimate(&points, 150));
    }
    chart.figure()
}

fn affinities(panel: &Panel) -> Figure {
    let points = matrix(&panel.references).reversed_axes();
    let nodes = Som::fit(points.view(), SIDE).nodes;
    let [points, nodes] = [points, nodes].map(|rows| {
        rows.outer_iter().map(|row| (row[0].into(), row[2].into())).collect::<Vec<(f64, f64)>>()
    });
    let [x, y] = [0, 2].map(|gas| Axis::new(&format!("response to {}, µS", GASES[gas])));
    Chart::new("Affinity space", x, y)
        .dots("every third pseudo-sensor", points.into_iter().step_by(3))
        .dots("glomeruli", nodes)
        .figure()
}
