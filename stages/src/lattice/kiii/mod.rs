//! Freeman's KIII, as Gutierrez-Galvez and Gutierrez-Osuna (2006) use it: a bank of coupled
//! oscillators, one a cell, integrated by fourth-order Runge-Kutta.
//!
//! A cell's output is the amplitude of its mitral node: a running standard deviation, halved. The
//! noise starts afresh at each reset, so a stimulus always gets the same response.

mod field;
mod params;
#[cfg(test)]
mod tests;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use self::field::Field;
pub use self::params::{KiiiParams, LearningRule};
use super::synapses::Synapses;
use super::vector::{decayed, vectorised};

/// The time constant over which amplitude is measured: about two periods of the oscillation.
pub(super) const WINDOW_MS: f32 = 30.0;

/// The standard deviation that counts as full activity.
const FULL_AMPLITUDE: f32 = 2.0;

/// Where the periglomerular nodes start. They excite each other, and so have two stable states: one
/// near zero, which the first stimulus ends for good, and one to which they always return.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Start {
    /// The lower state. A stored lattice that names no start was fitted from here.
    #[default]
    Zero,
    /// The upper state.
    Rest,
}

impl Start {
    fn potential(self) -> f32 {
        match self {
            Self::Zero => 0.0,
            Self::Rest => 1.26,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct KiiiCells {
    /// Every node's `x`, then every node's `x'`.
    phase: Vec<f32>,
    /// Runge-Kutta's point of evaluation, the derivative there, and the sum that it builds.
    trial: Vec<f32>,
    derivative: Vec<f32>,
    next: Vec<f32>,
    field: Field,
    noise: ChaCha8Rng,
    means: Vec<f32>,
    variances: Vec<f32>,
    pub(super) amplitudes: Vec<f32>,
}

impl KiiiCells {
    pub(super) fn new(cells: usize) -> Self {
        let phase = vec![0.0; 2 * field::nodes(cells)];
        Self {
            trial: phase.clone(),
            derivative: phase.clone(),
            next: phase.clone(),
            phase,
            field: Field::new(cells),
            noise: ChaCha8Rng::seed_from_u64(0),
            means: vec![0.0; cells],
            variances: vec![0.0; cells],
            amplitudes: vec![0.0; cells],
        }
    }

    pub(super) fn reset(&mut self, start: Start) {
        self.phase.fill(0.0);
        self.phase[..self.means.len()].fill(start.potential());
        self.field.efficacy.fill(1.0);
        self.noise = ChaCha8Rng::seed_from_u64(0);
        self.means.fill(0.0);
        self.variances.fill(0.0);
        self.amplitudes.fill(0.0);
    }

    pub(super) fn mitral(&self) -> &[f32] {
        &self.phase[self.means.len()..][..self.means.len()]
    }

    pub(super) fn mitral_mut(&mut self) -> &mut [f32] {
        &mut self.phase[self.means.len()..][..self.means.len()]
    }

    /// Advances by one millisecond.
    pub(super) fn step(
        &mut self,
        params: &KiiiParams,
        habituation: bool,
        synapses: &Synapses,
        drive: &[f32],
    ) {
        let gain = params.peak_stimulus / super::PEAK_DRIVE;
        let mut noise = || params.noise * self.noise.sample::<f32, _>(StandardNormal);
        for (receptor, drive) in self.field.receptors.iter_mut().zip(drive) {
            *receptor = gain * drive + noise().abs();
        }
        self.field.nucleus_noise = noise();
        self.integrate(params, synapses);
        self.measure();
        if habituation {
            self.habituate(params);
        }
    }

    fn integrate(&mut self, params: &KiiiParams, synapses: &Synapses) {
        let nodes = self.phase.len() / 2;
        self.trial.copy_from_slice(&self.phase);
        self.next.copy_from_slice(&self.phase);
        for (weight, reach) in
            [(1.0 / 6.0, 0.5), (1.0 / 3.0, 0.5), (1.0 / 3.0, 1.0), (1.0 / 6.0, 0.0)]
        {
            let (velocities, accelerations) = self.derivative.split_at_mut(nodes);
            velocities.copy_from_slice(&self.trial[nodes..]);
            self.field.accelerate(params, synapses, self.trial.split_at(nodes), accelerations);
            let targets = self.next.iter_mut().zip(&mut self.trial);
            let sources = self.phase.iter().zip(&self.derivative);
            vectorised!({
                for ((next, trial), (start, slope)) in targets.zip(sources) {
                    *next += weight * slope;
                    *trial = start + reach * slope;
                }
            });
        }
        std::mem::swap(&mut self.phase, &mut self.next);
    }

    fn measure(&mut self) {
        vectorised!({
            let mitral = &self.phase[self.means.len()..];
            let moments = self.means.iter_mut().zip(&mut self.variances);
            for ((mean, variance), (amplitude, wave)) in
                moments.zip(self.amplitudes.iter_mut().zip(mitral))
            {
                let deviation = wave - *mean;
                *mean += deviation * (1.0 / WINDOW_MS);
                let raised = *variance + deviation * deviation * (1.0 / WINDOW_MS);
                *variance = decayed(raised, 1.0 - 1.0 / WINDOW_MS);
                *amplitude = (variance.sqrt() / FULL_AMPLITUDE).min(1.0);
            }
        });
    }

    /// Equation 12. The paper says nothing of recovery, which here has the same form. It must be
    /// the slower, or a background would return as soon as it was suppressed.
    fn habituate(&mut self, params: &KiiiParams) {
        let share = |time_constant_ms: f32| -(-1.0 / time_constant_ms).exp_m1();
        let decay = (params.habituation_floor, share(params.habituation_time_constant_ms));
        let recovery = (1.0, share(params.recovery_time_constant_ms));
        let threshold = params.habituation_threshold.powi(2);
        for (efficacy, &variance) in self.field.efficacy.iter_mut().zip(&self.variances) {
            let (goal, share) = if variance > threshold { decay } else { recovery };
            *efficacy += share * (goal - *efficacy);
        }
    }
}
