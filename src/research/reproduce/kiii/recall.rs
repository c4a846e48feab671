//! The KIII as an associative memory: section 3.

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::super::claim::Check;
use super::super::claim::Paper::Kiii;
use super::super::findings::Findings;
use super::super::measure::{number, numbered, peak};
use super::{CHANNELS, COUPLING, COUPLINGS, EXPOSURE_MS, NO_LEARNING, Patterns, respond, trained};
use crate::outputs::chart::{Axis, Chart};

/// Whether the KIII fills in the channels that are left out of odour A.
pub(super) fn run(findings: &mut Findings, odours: &Patterns) {
    let half = 0.5 * peak(&odours[0]);
    let active: Vec<_> = (0..CHANNELS).filter(|&channel| odours[0][channel] > half).collect();
    let rng = &mut ChaCha8Rng::seed_from_u64(findings.seed);
    let missing: Vec<_> = active.sample(rng, active.len() / 4).copied().collect();

    let text = "The paper has no figure of recall. Here A lacks a random quarter of the channels \
                in which it is over half of its peak.";
    findings.figures(text, || {
        let [whole, part] = responses(odours, &missing, COUPLING);
        let axes = (Axis::new("scale of the learnt weights"), Axis::new("share recalled"));
        let point = |coupling: f32| (coupling.into(), recalled(odours, &missing, coupling));
        [
            Chart::new("Output", Axis::new("channel"), Axis::new("amplitude"))
                .line("A", numbered(&whole))
                .line("A, incomplete", numbered(&part)),
            Chart::new("The missing channels", axes.0, axes.1)
                .marked_line("", COUPLINGS.map(point)),
        ]
        .map(Chart::figure)
    });
    let check = |missing: &[usize], coupling| {
        let share = recalled(odours, missing, coupling);
        Check::new(share > 0.5, format!("they reach {} of it", number(share)))
    };
    findings
        .claim(
            Kiii,
            "recall of an incomplete pattern",
            "The KIII recovers a stored pattern from an incomplete version of it (section 3).",
            "The missing channels reach over half of their amplitude under the whole pattern.",
            check(&missing, COUPLING),
        )
        .ours("the limit of a half and the equations; the gains and which channels are missing, which were tuned")
        .control(NO_LEARNING, check(&missing, 0.0))
        .comparison("six neighbours missing at the peak", check(&[12, 13, 14, 15, 16, 17], COUPLING));
}

/// The responses to odour A: whole, and without its `missing` channels.
fn responses(odours: &Patterns, missing: &[usize], coupling: f32) -> [Vec<f32>; 2] {
    let lattice = trained(odours, |params| params.kiii.mitral_coupling = coupling);
    let mut incomplete = odours[0].clone();
    missing.iter().for_each(|&channel| incomplete[channel] = 0.0);
    [&odours[0], &incomplete].map(|drive| respond(&lattice, drive, EXPOSURE_MS))
}

/// The amplitude of the `missing` channels, as a share of theirs under the whole odour.
fn recalled(odours: &Patterns, missing: &[usize], coupling: f32) -> f64 {
    let [whole, part] = responses(odours, missing, coupling)
        .map(|output| missing.iter().map(|&channel| f64::from(output[channel])).sum::<f64>());
    part / whole
}
