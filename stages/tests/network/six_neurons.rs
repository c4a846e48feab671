//! The example of Raman (2005), section VI.1.1: six mitral and six cortical cells, two odours.
//!
//! The dissertation does not give its sigmoids or its lateral gains. These were found by search.

use enose_stages::cortex::rules;
use enose_stages::lattice::{Lattice, LatticeParams};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, array};

type Rule = fn(ArrayView2<'_, f32>, ArrayView2<'_, f32>, f32) -> Array2<f32>;

fn layer(mut weights: Array2<f32>, time_constant_ms: f32, slope: f32, midpoint: f32) -> Lattice {
    weights.diag_mut().fill(0.0);
    let mut params = LatticeParams::default();
    params.lateral_gain = 1.0;
    params.time_constant_ms = time_constant_ms;
    params.sigmoid_slope = slope;
    params.sigmoid_midpoint = midpoint;
    Lattice::from_weights(weights.view(), &params).expect("parameters in range")
}

/// The odours that take over the cortex in turn, during 600 ms of the mixture.
fn winners(rule: Rule) -> String {
    let in_bulb = array![[1.0, 0.0, 0.0, 1.0, 1.0, 0.0], [0.0, 1.0, 1.0, 1.0, 0.0, 0.0]];
    let in_cortex = array![[1.0, 1.0, 0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 1.0, 0.0, 0.0]];
    let mixture: Array1<f32> = array![0.8, 0.5, 0.5, 0.6, 0.8, 0.0];
    let bulb = layer(rules::association(in_bulb.view(), 0.25, 0.25), 10.0, 0.5, 2.0);
    let cortex = layer(rules::association(in_cortex.view(), 0.25, 1.0), 5.0, 2.0, 1.5);
    let forward = rules::forward(in_bulb.view(), in_cortex.view(), 0.25);
    let backward = rule(in_bulb.view(), in_cortex.view(), 1.0);

    let (mut mitral, mut pyramidal, mut winners) = (bulb.state(), cortex.state(), String::new());
    for _ in 0..600 {
        let drive = &mixture + backward.dot(&ArrayView1::from(pyramidal.outputs()));
        bulb.advance(&mut mitral, &drive.to_vec(), 1);
        let drive = forward.dot(&ArrayView1::from(mitral.outputs()));
        cortex.advance(&mut pyramidal, &drive.to_vec(), 1);
        for (cell, odour) in [(0, 'A'), (2, 'B')] {
            if pyramidal.outputs()[cell] > 0.5 && !winners.ends_with(odour) {
                winners.push(odour);
            }
        }
    }
    winners
}

#[test]
fn anti_hebbian_feedback_makes_the_odours_alternate() {
    let winners = winners(rules::anti_hebbian);
    assert!(winners.starts_with("ABABAB") && winners.len() < 60, "{winners}");
}

#[test]
fn hebbian_feedback_locks_on_to_the_stronger_odour() {
    assert_eq!(winners(rules::hebbian), "A");
}
