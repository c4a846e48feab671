//! The KIII at rest and under a stimulus: section 3.

use enose_stages::analysis::{divergence, power_spectrum};
use enose_stages::lattice::{Lattice, LatticeState};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::super::claim::Check;
use super::super::claim::Paper::Kiii;
use super::super::findings::Findings;
use super::super::measure::{best, mean, number, numbered, numbers, slope};
use super::{CHANNELS, Patterns, trained};
use crate::outputs::chart::{Axis, Chart};

const SILENCE: [f32; CHANNELS] = [0.0; CHANNELS];
/// The node at the peak of odour A.
const NODE: usize = 15;
const NO_CORTEX: &str = "the tract from bulb to cortex cut";

pub(super) fn run(findings: &mut Findings, odours: &Patterns) {
    let lattice = trained(odours, |_| ());
    stimulus(findings, &lattice, &odours[0]);
    rest(findings, &lattice, &trained(odours, |params| params.kiii.projection_gain = 0.0));
}

fn stimulus(findings: &mut Findings, lattice: &Lattice, odour: &[f32]) {
    let [own, control] = [odour, &SILENCE].map(|stimulus| {
        let mut state = lattice.state();
        [(&SILENCE[..], 300), (stimulus, 200), (&SILENCE, 400)]
            .map(|(drive, time_ms)| record(lattice, &mut state, drive, time_ms))
    });
    findings.figures("Figure 1c.", || {
        let title = "Mitral node 16, with odour A from 300 to 500 ms";
        let chart = Chart::new(title, Axis::new("ms"), Axis::new("potential"));
        [chart.line("", numbered(&own.concat())).figure()]
    });
    findings
        .claim(
            Kiii,
            "a stimulus makes the KIII oscillate",
            "A stimulus makes the KIII oscillate, and it returns to its basal state after \
             (figure 1c).",
            "Over the last 100 ms of the stimulus, the amplitude is ten times that before it and \
             that 400 ms later. The mean potential is then within one amplitude of where it was.",
            oscillates_and_returns(&own),
        )
        .ours("the limits, the equations, and the periglomerular nodes' starting potential")
        .control("no stimulus", oscillates_and_returns(&control));
}

/// Judges the ends of a node's `waves` before, during and after a stimulus.
fn oscillates_and_returns(waves: &[Vec<f32>; 3]) -> Check {
    let ends = waves.each_ref().map(|wave| wave[wave.len() - 100..].iter().copied().map(f64::from));
    let means = ends.clone().map(mean);
    let amplitudes @ [before, during, after] =
        [0, 1, 2].map(|at| mean(ends[at].clone().map(|value| (value - means[at]).powi(2))).sqrt());
    let shift = (means[2] - means[0]).abs();
    Check::new(
        during > 10.0 * before.max(after) && shift < before,
        format!(
            "the amplitude is {} before, during and after, and the mean moves by {}",
            numbers(&amplitudes),
            number(shift)
        ),
    )
}

fn rest(findings: &mut Findings, lattice: &Lattice, control: &Lattice) {
    // The KIII's noise is always the same sequence, so the seed draws which stretch is heard.
    let wait_ms = ChaCha8Rng::seed_from_u64(findings.seed).random_range(2000..20_000);
    let rested = |lattice: &Lattice| {
        let mut state = lattice.state();
        lattice.advance(&mut state, &SILENCE, wait_ms);
        state
    };
    let state = rested(lattice);
    let distances = divergence(lattice, &state, &SILENCE, 0.01, 250);
    let spectra = [spectrum(lattice, state), spectrum(control, rested(control))];
    findings.figures("The basal state, of which the paper has no figure.", || {
        [
            Chart::new("Two nearby orbits at rest", Axis::new("ms"), Axis::log("distance"))
                .line("", (1..).map(f64::from).zip(distances.iter().copied())),
            Chart::new("The spectrum at rest", Axis::log("Hz"), Axis::log("power"))
                .line("the KIII", spectra[0].iter().copied())
                .line(NO_CORTEX, spectra[1].iter().copied()),
        ]
        .map(Chart::figure)
    });

    // The displacement takes 50 ms to turn to its slowest direction, and sinks into rounding error
    // soon after 250.
    let [early, late] = [50, 200].map(|from| mean(distances[from..from + 50].iter().copied()));
    let exponent = (late.max(f64::MIN_POSITIVE) / early).log2() / 0.15;
    findings
        .claim(
            Kiii,
            "a chaotic basal state",
            "With no input, the KIII stays in a chaotic basal state (section 3).",
            "Its largest Lyapunov exponent is positive: two nearby orbits with the same noise \
             part.",
            Check::new(exponent > 0.0, format!("{} bits a second", number(exponent))),
        )
        .ours("the equations, which the paper omits, so this tests our reading of its table I");
    let [own, control] = spectra.map(|spectrum| {
        let logarithms: Vec<_> = spectrum.iter().map(|(hz, power)| (hz.ln(), power.ln())).collect();
        let swapped: Vec<_> = logarithms.iter().map(|&(hz, power)| (power, hz)).collect();
        // The product of the two regressions' slopes is the squared correlation.
        let (slope, explained) = (slope(&logarithms), slope(&logarithms) * slope(&swapped));
        let (peak_hz, _) = spectrum[best(spectrum.iter().map(|&(_, power)| power))];
        let measured = format!(
            "the slope is {}; that line explains {:.0} % of the variance, and the power peaks at \
             {peak_hz} Hz",
            number(slope),
            100.0 * explained
        );
        Check::new((slope + 1.0).abs() <= 0.5 && explained >= 0.5, measured)
    });
    findings
        .claim(
            Kiii,
            "the basal spectrum is 1/f",
            "The basal state has a 1/f power spectrum (section 3).",
            "From 2 to 100 Hz, the slope of log power against log frequency is within 0.5 of -1, \
             and that line explains at least half of the variance.",
            own,
        )
        .ours("the band, the limits and the equations; the tract's gain, which was tuned for this")
        .control(NO_CORTEX, control);
}

/// The power of [`NODE`] at every 2 Hz up to 100, over four seconds of silence.
fn spectrum(lattice: &Lattice, mut state: LatticeState) -> Vec<(f64, f64)> {
    let powers = power_spectrum(&record(lattice, &mut state, &SILENCE, 4000), 500);
    (1..=50).map(|step| f64::from(2 * step)).zip(powers).collect()
}

/// The potential of [`NODE`] after each millisecond.
fn record(lattice: &Lattice, state: &mut LatticeState, drive: &[f32], time_ms: usize) -> Vec<f32> {
    let step = |_| {
        lattice.advance(state, drive, 1);
        state.potentials()[NODE]
    };
    (0..time_ms).map(step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_that_falls_quiet_at_another_potential_has_not_returned() {
        let wave =
            |centre: f32, amplitude: f32| [centre - amplitude, centre + amplitude].repeat(50);
        let returns =
            |after| oscillates_and_returns(&[wave(0.02, 0.004), wave(0.3, 0.5), after]).is_met;
        assert!(returns(wave(0.022, 0.004)));
        assert!(!returns(wave(0.09, 0.004)) && !returns(wave(0.02, 0.1)));
    }
}
