//! The KIII's differential equations, with the weights of Gutierrez-Galvez and Gutierrez-Osuna
//! (2006), table I.
//!
//! Every node obeys `x'' = a b (input - x) - (a + b) x'` and puts out `Q(x)`. The nodes lie in one
//! vector: a periglomerular node for each channel, then the mitral nodes, the granule nodes, and
//! last those that all channels share.

use super::params::KiiiParams;
use crate::lattice::synapses::Synapses;
use crate::lattice::vector::{exp, sum, vectorised};

/// `a` and `b`, a millisecond.
const NODE_RATES: (f32, f32) = (0.22, 0.72);
/// The two time constants of each feedback tract, which is a linear node with rates of its own.
const TRACTS_MS: [(f32, f32); 4] = [(20.0, 11.0), (22.0, 15.0), (21.0, 12.0), (30.0, 24.0)];
const PERIGLOMERULAR_CEILING: f32 = 1.824;
const CEILING: f32 = 5.0;

/// Four nodes of the anterior nucleus, five of the cortex, and the tracts.
const SHARED: usize = 9 + TRACTS_MS.len();

pub(super) fn nodes(channels: usize) -> usize {
    3 * channels + SHARED
}

/// Freeman's asymmetric sigmoid.
#[expect(clippy::inline_always, reason = "only inlined code gets its caller's instruction set")]
#[inline(always)]
fn pulse_density(wave: f32, ceiling: f32) -> f32 {
    (ceiling * (1.0 - exp((1.0 - exp(wave)) * (1.0 / ceiling)))).max(-1.0)
}

/// The inputs that are constant through a millisecond, and scratch buffers.
#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Each channel's stimulus, noise included.
    pub(super) receptors: Vec<f32>,
    pub(super) nucleus_noise: f32,
    /// The share of its strength that each mitral node's synapses have kept.
    pub(super) efficacy: Vec<f32>,
    pulses: Vec<f32>,
    /// Mitral pulses times efficacy, padded for [`Synapses::gather`].
    released: Vec<f32>,
}

impl Field {
    pub(super) fn new(channels: usize) -> Self {
        Self {
            receptors: vec![0.0; channels],
            nucleus_noise: 0.0,
            efficacy: vec![1.0; channels],
            pulses: vec![0.0; nodes(channels)],
            released: Synapses::padded(channels),
        }
    }

    /// Sets `accelerations` to `x''` at the given `x` and `x'`.
    pub(super) fn accelerate(
        &mut self,
        params: &KiiiParams,
        synapses: &Synapses,
        (waves, velocities): (&[f32], &[f32]),
        accelerations: &mut [f32],
    ) {
        let channels = self.receptors.len();
        let (first, rest) = self.pulses.split_at_mut(channels);
        let (released, efficacy) = (&mut self.released, &self.efficacy);
        vectorised!({
            for (pulse, &wave) in first.iter_mut().zip(waves) {
                *pulse = pulse_density(wave, PERIGLOMERULAR_CEILING);
            }
            for (pulse, &wave) in rest.iter_mut().zip(&waves[channels..]) {
                *pulse = pulse_density(wave, CEILING);
            }
            for ((released, pulse), efficacy) in released.iter_mut().zip(rest).zip(efficacy) {
                *released = *pulse * efficacy;
            }
        });
        let first_tract = waves.len() - TRACTS_MS.len();
        self.pulses[first_tract..].copy_from_slice(&waves[first_tract..]);

        let inputs = accelerations;
        synapses.gather(&self.released, &mut inputs[channels..2 * channels]);
        self.connect(params, inputs);
        vectorised!({
            let (a, b) = NODE_RATES;
            for ((input, wave), velocity) in
                inputs[..first_tract].iter_mut().zip(waves).zip(velocities)
            {
                *input = a * b * (*input - wave) - (a + b) * velocity;
            }
            for (node, (rise, fall)) in (first_tract..).zip(TRACTS_MS) {
                inputs[node] =
                    (inputs[node] - waves[node] - (rise + fall) * velocities[node]) / (rise * fall);
            }
        });
    }

    /// Sums each node's input. The mitral nodes' must hold their lateral input already.
    /// Names are the nodes' in the paper's figure 1.
    fn connect(&self, params: &KiiiParams, inputs: &mut [f32]) {
        let channels = self.receptors.len();
        let [periglomerular, mitral, granule] =
            [0, 1, 2].map(|layer| &self.pulses[layer * channels..][..channels]);
        let [e1, e2, i1, i2, a1, a2, b1, b2, c, d1, d2, d3, d4]: [f32; SHARED] =
            std::array::from_fn(|node| self.pulses[3 * channels + node]);
        let (to_periglomerular, rest) = inputs.split_at_mut(channels);
        let (to_mitral, rest) = rest.split_at_mut(channels);
        let (to_granule, to_shared) = rest.split_at_mut(channels);
        let KiiiParams { mitral_coupling, granule_coupling, projection_gain, .. } = *params;
        let each_other = 1.0 / (channels - 1).max(1) as f32;

        let tract = vectorised!({
            let all = sum(periglomerular);
            for ((input, own), receptor) in
                to_periglomerular.iter_mut().zip(periglomerular).zip(&self.receptors)
            {
                *input = 0.35 * receptor + 0.9 * each_other * (all - own) + 1.087 * d2;
            }
            let sources = self.receptors.iter().zip(periglomerular).zip(granule);
            for (input, ((receptor, periglomerular), granule)) in to_mitral.iter_mut().zip(sources)
            {
                *input = receptor + 0.5 * periglomerular - granule + mitral_coupling * *input;
            }
            let all = sum(granule);
            for ((input, own), released) in to_granule.iter_mut().zip(granule).zip(&self.released) {
                *input = 2.6 * released - granule_coupling * each_other * (all - own)
                    + 2.305 * (d1 + d4);
            }
            projection_gain * sum(mitral) / channels as f32
        });
        to_shared.copy_from_slice(&[
            1.202 * e2 - 1.426 * (i1 + i2) + 1.311 * tract + self.nucleus_noise,
            1.202 * e1 - 1.426 * i1,
            1.372 * (e1 + e2) - 1.571 * i2 + 2.553 * d3,
            1.372 * e1 - 1.571 * i1,
            0.823 * a2 - 1.938 * (b1 + b2) + 1.717 * tract,
            0.823 * a1 - 1.938 * b1,
            1.947 * (a1 + a2) - 2.354 * b2 + 0.698 * c,
            1.947 * a1 - 2.354 * b1,
            -1.543 * b1,
            e1,
            e1,
            a1,
            c,
        ]);
    }
}
