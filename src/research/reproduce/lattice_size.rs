//! What convergence does for separability: Raman (2005), section III.3.

use enose_stages::analysis::principal_subspace;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::array::SimulatedArray;
use super::claim::Check;
use super::claim::Paper::Dissertation;
use super::findings::Findings;
use super::measure::{exceeds, numbers};
use super::panel::{Panel, RANDOM_POOLING, SIDE};
use crate::Result;
use crate::outputs::chart::{Axis, Chart};

const SIDES: [usize; 9] = [1, 2, 3, 4, 5, 7, 10, 15, SIDE];
/// Standard deviations, as shares of each value.
const NOISES: [f32; 6] = [0.0, 0.05, 0.1, 0.2, 0.3, 0.4];
const CLAIMED_NOISE: f32 = 0.2;

pub(super) fn run(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "J after convergence on lattices from 1 × 1 to 20 × 20, against the raw values and against \
         the principal components that hold 99.9 % of their variance.",
    );
    let stages = [1, 15, SIDE].map(|side| panel.converged_and_random(side, findings.seed));
    let [.., largest] = &stages;
    let (topic, subject) = ("convergence beats raw data", "Convergence on a large lattice");
    against_baselines(findings, panel, largest.each_ref(), topic, subject);
    let [own, random] = [0, 1].map(|kind| {
        let curve @ [first, large, largest] = stages.each_ref().map(|s| s[kind].separability());
        Check::new(
            exceeds(largest, first) && (largest - large).abs() <= 0.1 * large,
            format!("J is {} at sides of 1, 15 and 20", numbers(&curve)),
        )
    });
    findings
        .claim(
            Dissertation,
            "separability levels off with size",
            "Separability rises with the number of glomeruli, then levels off (figure 30).",
            "J at 20 × 20 is greater than at 1 × 1, and within 10 % of that at 15 × 15.",
            own,
        )
        .ours("the limit of 10 %")
        .control(RANDOM_POOLING, random);
}

/// Draws `J` for each of [`SIDES`], and claims that `maps` beat the baselines of their `panel`.
pub(super) fn against_baselines(
    findings: &mut Findings,
    panel: &Panel,
    [maps, random]: [&Panel; 2],
    topic: &str,
    subject: &str,
) {
    let (raw, seed) = (panel.separability(), findings.seed);
    let components = panel.separability_of(&principal_subspace(&panel.rows(), 0.999));
    findings.figures("Figure 30.", || {
        let stages = SIDES.map(|side| panel.converged_and_random(side, seed));
        let sides = SIDES.map(|side| side as f64);
        let curve =
            |kind: usize| sides.into_iter().zip(stages.each_ref().map(|s| s[kind].separability()));
        [Chart::new("Separability", Axis::new("glomeruli along a side"), Axis::new("J"))
            .marked_line("convergence", curve(0))
            .line("raw", sides.map(|side| (side, raw)))
            .dots("PCA", sides.map(|side| (side, components)))
            .marked_line(RANDOM_POOLING, curve(1))
            .figure()]
    });
    let check =
        |maps: &Panel| Check::above(maps.separability(), &[("raw", raw), ("PCA", components)]);
    findings
        .claim(
            Dissertation,
            topic,
            &format!("{subject} separates odours better than the raw data or PCA (figure 30)."),
            "J at 20 × 20 is greater than both.",
            check(maps),
        )
        .control(RANDOM_POOLING, check(random));
}

pub(super) fn noise(findings: &mut Findings, array: &SimulatedArray) -> Result<()> {
    findings.text(
        "Averaging helps only against noise, and the simulated pseudo-sensors have almost none. \
         Here each value of every cycle gets Gaussian noise of its own, in proportion to its size.",
    );
    let (panel, seed) = (array.panel()?, findings.seed);
    let measure = |noise: f32| {
        let panel = noisy(panel, noise, seed);
        let [maps, random] = panel.converged_and_random(SIDE, seed);
        [panel, maps, random].map(|stage| stage.separability())
    };
    findings.figures(
        "The paper has no such figure; this is figure 30's 20 × 20, with noise.",
        || {
            let (curves, names) = (NOISES.map(measure), ["raw", "convergence", RANDOM_POOLING]);
            let mut chart = Chart::new("Separability", Axis::new("noise, %"), Axis::new("J"));
            for (kind, name) in names.into_iter().enumerate() {
                let point = |(noise, j): (&f32, [f64; 3])| (f64::from(100.0 * noise), j[kind]);
                chart = chart.marked_line(name, NOISES.iter().zip(curves).map(point));
            }
            [chart.figure()]
        },
    );
    let [raw, converged, random] = measure(CLAIMED_NOISE);
    findings
        .claim(
            Dissertation,
            "convergence averages out noise",
            "Convergence averages out uncorrelated noise, and so beats raw data (section VII.1.1).",
            "With noise of 20 %, J after convergence is greater than that of the raw values.",
            Check::above(converged, &[("raw", raw)]),
        )
        .ours("the level of noise, chosen knowing that convergence loses without any")
        .control(RANDOM_POOLING, Check::above(random, &[("raw", raw)]));
    Ok(())
}

fn noisy(panel: &Panel, noise: f32, seed: u64) -> Panel {
    let (mut panel, mut rng) = (panel.clone(), ChaCha8Rng::seed_from_u64(seed));
    let samples = panel.samples.iter_mut().map(|sample| &mut sample.values);
    for value in panel.references.iter_mut().chain(samples).flatten() {
        *value *= 1.0 + noise * rng.sample::<f32, _>(StandardNormal);
    }
    panel
}
