//! Contrast enhancement and background suppression: Gutierrez-Galvez and Gutierrez-Osuna (2006).

mod basal;
mod contrast;
mod recall;
mod suppression;

use enose_stages::lattice::{Lattice, LatticeKind, LatticeParams, PEAK_DRIVE};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use self::contrast::Responses;
use super::array::{SimulatedArray, dose};
use super::findings::Findings;
use super::measure::{mean, peak};
use super::panel::{decimate, matrix, total};
use crate::Result;

const CHANNELS: usize = 64;
/// How long an odour is presented for.
const EXPOSURE_MS: usize = 400;
/// Scales for the learnt weights, against which the figures show each result.
const COUPLINGS: [f32; 8] = [0.0, 0.1, 0.2, 0.3, 0.4, COUPLING, 0.7, 0.8];
/// Ours, and tuned: the scale of the learnt weights, for sharpening and recall, and the gain of the
/// tract from bulb to cortex, for the spectrum at rest. Every claim is tested on this one network.
const COUPLING: f32 = 0.55;
const PROJECTION_GAIN: f32 = 1.5;

const NO_LEARNING: &str = "no learning";
const GAINS: &str = "the equations, and the gains, which were tuned";

/// A drive for each of the odours A, B and C, or a response to each.
type Patterns = [Vec<f32>; 3];

pub(super) fn synthetic(findings: &mut Findings) {
    findings.text(
        "A KIII of 64 channels learns three overlapping bumps, and is read as each mitral node's \
         amplitude. The bumps' standard deviation is drawn between 7 and 9 channels. The paper \
         gives no equations, input gain or habituation constants. Those here are ours, and were \
         tuned on patterns like these: the learnt weights into a node sum to at most 0.55, and the \
         tract from bulb to cortex is 1.5 times as strong as in the paper's table I.",
    );
    let width = ChaCha8Rng::seed_from_u64(findings.seed).random_range(7.0..9.0);
    let odours = [16.0, 32.0, 48.0].map(|centre: f32| -> Vec<f32> {
        let height = |channel| (-0.5 * ((channel as f32 - centre) / width).powi(2)).exp();
        (1..=CHANNELS).map(|channel| PEAK_DRIVE * height(channel)).collect()
    });
    findings.heading("Rest and stimulus");
    basal::run(findings, &odours);
    findings.heading("The learning rule");
    findings.text(
        "The paper's proof needs negative weights, but its network sets them to zero, so what is \
         learnt can only excite. A channel oscillates only above a threshold, which removes some \
         overlap with no learning at all. And the learnt weights put the channels in step, so that \
         their common rhythm reaches unstimulated channels through the connections among the \
         periglomerular and granule cells. The figures show other scales of those weights.",
    );
    let responses = Responses::new(&odours, findings.seed);
    responses.draw(findings, "Figure 3.");
    responses.claim_synthetic(findings);
    findings.heading("Recall");
    recall::run(findings, &odours);
    findings.heading("Habituation");
    let mixture: Vec<_> = odours[0].iter().zip(&odours[1]).map(|(a, b)| a + b).collect();
    suppression::synthetic(findings, &odours, &mixture);
}

pub(super) fn sensor(findings: &mut Findings, array: &SimulatedArray) -> Result<()> {
    findings.text(
        "The same KIII learns one sensor's cycles of acetone (A), isopropanol (B) and ammonia (C), \
         each cut down to 64 points and divided by its sum. The sensor is simulated from the \
         paper's description of its own.",
    );
    let share = |cycle: &Vec<f32>| -> Vec<f32> {
        let points = decimate(&cycle[..cycle.len() / 2], CHANNELS);
        points.iter().map(|point| point / total(&points) as f32).collect()
    };
    let cycles = array.smell(0, &[&[0][..], &[1], &[2], &[0, 1]].map(|parts| dose(parts, 1.0)))?;
    let shares: Vec<_> = cycles.iter().map(share).collect();
    let gain = PEAK_DRIVE / mean(shares[..3].iter().map(|shares| peak(shares).into())) as f32;
    let [odours @ .., mixture]: [Vec<f32>; 4] =
        std::array::from_fn(|index| shares[index].iter().map(|share| gain * share).collect());

    let responses = Responses::new(&odours, findings.seed);
    responses.draw(findings, "Figure 7.");
    responses.claim_sensor(findings);
    findings.heading("Habituation");
    suppression::sensor(findings, &odours, &mixture);
    Ok(())
}

fn trained(odours: &Patterns, adjust: impl FnOnce(&mut LatticeParams)) -> Lattice {
    let mut params = LatticeParams::default();
    (params.kind, params.kiii.step_ms) = (LatticeKind::Kiii, 1);
    (params.kiii.mitral_coupling, params.kiii.projection_gain) = (COUPLING, PROJECTION_GAIN);
    adjust(&mut params);
    let mut lattice = Lattice::new(CHANNELS.isqrt(), &params, 0).expect("the defaults are valid");
    lattice.learn(matrix(odours).view()).expect("there is a number for each channel");
    lattice
}

fn respond(lattice: &Lattice, drive: &[f32], time_ms: usize) -> Vec<f32> {
    let mut state = lattice.state();
    lattice.advance(&mut state, drive, time_ms);
    state.outputs().to_vec()
}
