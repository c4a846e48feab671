//! Broad against sharp receptors: Raman (2005), appendix B.

use enose_stages::analysis::distance;
use enose_stages::receptors::Population;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::claim::Check;
use super::claim::Paper::Dissertation;
use super::findings::Findings;
use super::measure::{best, mean, number, peak};
use super::panel::{Panel, RANDOM_POOLING, SIDE, decimate};
use super::plots;
use crate::outputs::chart::{Axis, Chart};

pub(super) const VALUES: usize = 20;
const RECEPTORS: usize = 5000;
const POWERS: [u8; 10] = [1, 2, 4, 6, 8, 10, 12, 15, 20, 30];
/// The paper gives no scale. At this length a receptor that is hit squarely is three quarters full.
const LENGTH: f64 = 2.0;
const SCALE: &str = "a typical training cycle is scaled to a length of 2";

pub(super) fn run(findings: &mut Findings, panel: &Panel) {
    findings.text(
        "A cycle is cut down to 20 values. 5,000 receptors are aimed at the training cycles, with \
         uniform noise of ±25 % of the greatest value, and converge on 20 × 20 glomeruli. The \
         larger p is, the sharper their tuning.",
    );
    let few = panel.map(|values| decimate(values, VALUES));
    let length = mean(few.references.iter().map(|values| distance(values, &[0.0; VALUES])));
    let few =
        few.map(|values| values.iter().map(|value| value * (LENGTH / length) as f32).collect());

    let seed = findings.seed;
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut aim = |reference: &Vec<f32>| -> Vec<f32> {
        let noise = 0.25 * peak(reference);
        reference.iter().map(|value| value + noise * rng.random_range(-1.0..1.0)).collect()
    };
    let aims: Vec<_> = few.references.iter().cycle().take(RECEPTORS).map(&mut aim).collect();
    let aims: Vec<_> = aims.iter().map(Vec::as_slice).collect();
    let maps = POWERS.map(|power| {
        let population = Population::aim(&aims, 0.0, power, rng);
        few.map(|values| population.respond(values)).converged_and_random(SIDE, seed)
    });

    let [curve, random] = [0, 1].map(|kind| maps.each_ref().map(|maps| maps[kind].separability()));
    let (raw, components) = (few.separability(), few.separability_of(&few.components(2)));
    let powers = POWERS.map(f64::from);
    findings.figures("Figure 68.", || {
        [Chart::new("Separability", Axis::new("p"), Axis::new("J"))
            .marked_line("convergence", powers.into_iter().zip(curve))
            .line("raw", powers.map(|power| (power, raw)))
            .dots("two principal components", powers.map(|power| (power, components)))
            .marked_line(RANDOM_POOLING, powers.into_iter().zip(random))
            .figure()]
    });
    let [.., [sharpest, _]] = &maps;
    findings.figures("Figure 67: the maps at p = 30.", || plots::dilutions(sharpest));

    let middling_is_best = |curve: [f64; 10]| {
        let top = best(curve);
        let measured = format!("J is greatest at p = {}: {}", POWERS[top], number(curve[top]));
        Check::new((8..=12).contains(&POWERS[top]), measured)
    };
    findings
        .claim(
            Dissertation,
            "middling receptors are best",
            "Receptors of middling width, p from 8 to 12, separate odours best (figure 68).",
            "Of ten powers from 1 to 30, J is greatest at 8, 10 or 12.",
            middling_is_best(curve),
        )
        .ours(SCALE)
        .control(RANDOM_POOLING, middling_is_best(random));
    let beats_baselines = |curve: [f64; 10]| {
        let middling = POWERS.iter().zip(curve).filter(|(power, _)| (6..=15).contains(*power));
        let least = middling.map(|(_, j)| j).fold(f64::INFINITY, f64::min);
        Check::above(least, &[("raw", raw), ("PCA", components)])
    };
    findings
        .claim(
            Dissertation,
            "receptors beat raw data",
            "For p from 6 to 15, receptors and convergence beat the raw data and PCA (figure 68).",
            "The least J in that range is greater than both.",
            beats_baselines(curve),
        )
        .ours(SCALE)
        .control(RANDOM_POOLING, beats_baselines(random));
}
