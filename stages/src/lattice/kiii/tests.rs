use ndarray::{Array1, Array2, ArrayView1, array, s};

use super::{KiiiParams, Start};
use crate::lattice::{Lattice, LatticeKind, LatticeParams, LearningRule, PEAK_DRIVE};

fn params(kiii: KiiiParams) -> LatticeParams {
    let kiii = KiiiParams { step_ms: 1, ..kiii };
    LatticeParams { kind: LatticeKind::Kiii, kiii, ..LatticeParams::default() }
}

/// Three overlapping bumps over 64 channels, like those of the paper's figure 3.
fn bumps() -> Array2<f32> {
    Array2::from_shape_fn((3, 64), |(odour, channel)| {
        let offset = (channel as f32 - 16.0 * (odour + 1) as f32) / 8.0;
        PEAK_DRIVE * (-0.5 * offset * offset).exp()
    })
}

/// With the learnt weights as strong as the paper's experiments have them.
fn strongly_coupled() -> KiiiParams {
    KiiiParams { mitral_coupling: 0.55, projection_gain: 1.5, ..KiiiParams::default() }
}

fn trained(params: &LatticeParams) -> Lattice {
    let mut lattice = Lattice::new(8, params, 0).unwrap();
    lattice.learn(bumps().view()).unwrap();
    lattice
}

/// The outputs after each drive has been held for its time in turn.
fn respond(lattice: &Lattice, drives: &[(ArrayView1<'_, f32>, usize)]) -> Vec<f32> {
    let mut state = lattice.state();
    for (drive, time_ms) in drives {
        lattice.advance(&mut state, &drive.to_vec(), *time_ms);
    }
    state.outputs().to_vec()
}

/// The derivative of a two-channel KIII, from a list of its connections. Each row is `x` and `x'`.
fn derivative(phase: &Array2<f64>, stimulus: [f64; 2]) -> Array2<f64> {
    const NODES: &str = "P1 P2 M1 M2 G1 G2 E1 E2 I1 I2 A1 A2 B1 B2 C D1 D2 D3 D4";
    const CONNECTIONS: &str = "P1 P2 .9, P2 P1 .9, P1 D2 1.087, P2 D2 1.087, \
        M1 P1 .5, M2 P2 .5, M1 G1 -1, M2 G2 -1, M1 M2 .4, M2 M1 .1, G1 M1 2.6, G2 M2 2.6, \
        G1 G2 -.1, G2 G1 -.1, G1 D1 2.305, G2 D1 2.305, G1 D4 2.305, G2 D4 2.305, \
        E1 M1 1.311, E1 M2 1.311, E1 E2 1.202, E2 E1 1.202, E1 I1 -1.426, E1 I2 -1.426, \
        E2 I1 -1.426, I1 E1 1.372, I1 E2 1.372, I2 E1 1.372, I1 I2 -1.571, I2 I1 -1.571, \
        A1 M1 1.717, A1 M2 1.717, A1 A2 .823, A2 A1 .823, A1 B1 -1.938, A1 B2 -1.938, \
        A2 B1 -1.938, B1 A1 1.947, B1 A2 1.947, B2 A1 1.947, B1 B2 -2.354, B2 B1 -2.354, \
        I1 D3 2.553, B1 C .698, C B1 -1.543, D1 E1 1, D2 E1 1, D3 A1 1, D4 C 1";
    let index = |name| NODES.split(' ').position(|node| node == name).unwrap();
    let mut inputs = Array1::<f64>::zeros(19);
    inputs.slice_mut(s![..4]).assign(&array![
        0.35 * stimulus[0],
        0.35 * stimulus[1],
        stimulus[0],
        stimulus[1]
    ]);
    for connection in CONNECTIONS.split(", ") {
        let words: Vec<_> = connection.split(' ').collect();
        let (x, q) =
            (phase[[index(words[1]), 0]], if words[1].starts_with('P') { 1.824 } else { 5.0 });
        let pulses = (q * (1.0 - (-x.exp_m1() / q).exp())).max(-1.0);
        let output = if words[1].starts_with('D') { x } else { pulses };
        inputs[index(words[0])] += words[2].parse::<f64>().unwrap() * output;
    }
    Array2::from_shape_fn((19, 2), |(node, order)| {
        let (a, b) = match node.checked_sub(15) {
            Some(tract) => (1.0 / [20., 22., 21., 30.][tract], 1.0 / [11., 15., 12., 24.][tract]),
            None => (0.22, 0.72),
        };
        let (x, velocity) = (phase[[node, 0]], phase[[node, 1]]);
        [velocity, a * b * (inputs[node] - x) - (a + b) * velocity][order]
    })
}

#[test]
fn mitral_nodes_follow_the_equations() {
    let kiii = KiiiParams {
        noise: 0.0,
        peak_stimulus: PEAK_DRIVE,
        mitral_coupling: 0.4,
        projection_gain: 2.0,
        ..KiiiParams::default()
    };
    let lattice =
        Lattice::from_weights(array![[0.0, 1.0], [0.25, 0.0]].view(), &params(kiii)).unwrap();
    let mut state = lattice.state();
    let mut phase = Array2::zeros((19, 2));
    phase.slice_mut(s![..2, 0]).fill(1.26);
    let slope = |phase: &Array2<f64>| derivative(phase, [1.25, 0.5]);
    for time in 0..100 {
        let k1 = slope(&phase);
        let k2 = slope(&(&phase + &k1 / 2.0));
        let k3 = slope(&(&phase + &k2 / 2.0));
        let k4 = slope(&(&phase + &k3));
        phase += &((k1 + 2.0 * k2 + 2.0 * k3 + k4) / 6.0);
        lattice.advance(&mut state, &[1.25, 0.5], 1);
        for (&wave, exact) in state.potentials().iter().zip(phase.slice(s![2..4, 0])) {
            assert!((f64::from(wave) - exact).abs() < 1e-4, "at {time} ms: {wave}, not {exact}");
        }
    }
}

#[test]
fn it_oscillates_in_the_gamma_band_while_stimulated_and_puts_out_the_amplitude() {
    let (lattice, drive) = (trained(&params(KiiiParams::default())), bumps().row(0).to_vec());
    let mut state = lattice.state();
    lattice.advance(&mut state, &drive, 300);
    let trace = Array1::from_shape_simple_fn(200, || {
        lattice.advance(&mut state, &drive, 1);
        state.potentials()[16]
    });
    let peaks = trace.windows(3).into_iter().filter(|x| x[0] < x[1] && x[1] > x[2]).count();
    assert!((30..=80).contains(&(peaks * 5)), "{peaks} peaks in 200 ms");
    assert!((2.0 * state.outputs()[16] / trace.std(0.0) - 1.0).abs() < 0.15);
    lattice.advance(&mut state, &[0.0; 64], 400);
    assert!(state.outputs()[16] < 0.02 && trace.std(0.0) > 0.3);
}

#[test]
fn a_stimulus_leaves_rest_as_it_was_unless_the_network_starts_from_zero() {
    let shift = |start: Option<Start>| {
        let mut lattice = trained(&params(KiiiParams::default()));
        lattice.spec.kiii_start = start.unwrap_or(lattice.spec.kiii_start);
        let mut state = lattice.state();
        let mut rest_after = |drive: &[f32]| {
            lattice.advance(&mut state, drive, 200);
            lattice.advance(&mut state, &[0.0; 64], 400);
            state.potentials().iter().sum::<f32>() / 64.0
        };
        (rest_after(&[0.0; 64]) - rest_after(&bumps().row(0).to_vec())).abs()
    };
    assert!(shift(None) < 0.01, "{}", shift(None));
    assert!(shift(Some(Start::Zero)) > 0.05, "{}", shift(Some(Start::Zero)));
}

#[test]
fn the_weights_are_those_of_equation_2() {
    let patterns = array![[2.0, 2.0, 1.0, 0.0], [0.0, 0.0, 2.0, 1.0]];
    let learnt = |rule| {
        let mut lattice =
            Lattice::new(2, &params(KiiiParams { rule, ..KiiiParams::default() }), 0).unwrap();
        lattice.learn(patterns.view()).unwrap();
        lattice.weights()
    };
    let hebbian = array![[0., 4., 2., 0.], [4., 0., 2., 0.], [2., 2., 0., 2.], [0., 0., 2., 0.]];
    assert!(
        (learnt(LearningRule::Hebbian) - hebbian / 6.0).iter().all(|error| error.abs() < 0.003)
    );
    let both = array![[0., 4., 0., 0.], [4., 0., 0., 0.], [0., 0., 0., 1.], [0., 0., 1., 0.]];
    assert_eq!(learnt(LearningRule::HebbianAntiHebbian), both / 4.0);
}

#[test]
fn the_rule_sharpens_a_shared_channel_more_than_no_learning_or_the_hebbian_term_does() {
    let second_over_best = |kiii| {
        let lattice = trained(&params(kiii));
        let [best, second] =
            [0, 1].map(|odour| respond(&lattice, &[(bumps().row(odour), 400)])[22]);
        second / best
    };
    let input = bumps()[[1, 22]] / bumps()[[0, 22]];
    let [learnt, unlearnt, hebbian] = [
        strongly_coupled(),
        KiiiParams { mitral_coupling: 0.0, ..strongly_coupled() },
        KiiiParams { rule: LearningRule::Hebbian, ..strongly_coupled() },
    ]
    .map(second_over_best);
    assert!(learnt < 0.9 * input.min(unlearnt).min(hebbian), "{learnt} {unlearnt} {hebbian}");
}

#[test]
fn learnt_weights_fill_in_a_channel_that_an_odour_lacks() {
    let mut incomplete = bumps().row(0).to_owned();
    incomplete[14] = 0.0;
    let recalled = |mitral_coupling| {
        let lattice = trained(&params(KiiiParams { mitral_coupling, ..strongly_coupled() }));
        let outputs = respond(&lattice, &[(incomplete.view(), 400)]);
        outputs[14] / outputs[18]
    };
    assert!(recalled(0.55) > 0.5 && recalled(0.0) < 0.2, "{} {}", recalled(0.55), recalled(0.0));
}

#[test]
fn habituation_suppresses_a_background() {
    let (odours, mixture) = (bumps(), &bumps().row(0) + &bumps().row(2));
    let background = |habituation| {
        let lattice = trained(&LatticeParams { habituation, ..params(KiiiParams::default()) });
        let outputs = respond(&lattice, &[(odours.row(0), 400), (mixture.view(), 100)]);
        outputs[16] / outputs[48]
    };
    assert!(background(false) > 0.8 && background(true) < 0.4, "{}", background(true));
}
