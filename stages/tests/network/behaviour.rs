//! Trained on pure gases at one concentration, and tested on an array that has drifted.

use std::sync::LazyLock;

use enose_stages::{Example, Mode, Network, Params, Stage, Stimulus};

use crate::rig::{GASES, Mixture, Rig, fit, found};

const POINTS: usize = 100;
const TRAINED: [&str; 4] = ["air", "acetone", "ammonia", "isopropanol"];

pub static NETWORK: LazyLock<Network> =
    LazyLock::new(|| fit(&Rig::new(POINTS, 0).examples(&TRAINED, 1.0, 6), &Params::default()));

fn smell(mixture: Mixture<'_>, mode: Mode) -> Vec<&'static str> {
    found(&NETWORK, &Rig::new(POINTS, 1).present(&mut NETWORK.circuit(), mixture, mode))
}

fn pairs() -> impl Iterator<Item = (&'static str, &'static str)> {
    GASES.into_iter().flat_map(|a| GASES.map(|b| (a, b))).filter(|(a, b)| a != b)
}

#[test]
fn a_gas_keeps_its_name_as_it_weakens_and_its_intensity_falls() {
    let (mut rig, mut circuit) = (Rig::new(POINTS, 1), NETWORK.circuit());
    for gas in GASES {
        let percepts = [1.0, 1.0 / 3.0, 1.0 / 9.0]
            .map(|level| rig.present(&mut circuit, &[(gas, level)], Mode::Identify));
        assert!(percepts.iter().all(|percept| found(&NETWORK, percept) == [gas]), "{gas}");
        assert!(percepts.is_sorted_by(|a, b| a.intensity > 1.5 * b.intensity), "{gas}");
    }
    assert_eq!(smell(&[], Mode::Identify), ["air"]);
}

#[test]
fn a_small_network_from_three_cycles_an_odour_survives_any_drift() {
    let mut params = Params::default();
    (params.receptors.count, params.convergence.side) = (400, 10);
    let network = fit(&Rig::new(POINTS, 0).examples(&TRAINED, 1.0, 3), &params);
    for example in (1..20).flat_map(|seed| Rig::new(POINTS, seed).examples(&TRAINED, 1.0, 1)) {
        let percept = network.circuit().smell(Stimulus::new(example.values, 0.0, Mode::Identify));
        assert_eq!(found(&network, &percept), [example.label]);
    }
}

#[test]
fn segmenting_names_the_stronger_gas_and_then_the_weaker() {
    for (a, b) in pairs() {
        assert_eq!(smell(&[(a, 1.0), (b, 1.0 / 3.0)], Mode::Segment), [a, b]);
        assert_eq!(smell(&[(a, 1.0)], Mode::Segment), [a]);
    }
    assert_eq!(smell(&GASES.map(|gas| (gas, 1.0)), Mode::Segment).len(), 3);
    assert_eq!(smell(&[], Mode::Segment), ["air"]);
}

#[test]
fn identifying_locks_on_to_the_stronger_gas_and_silences_the_rest_of_the_bulb() {
    for (a, b) in pairs() {
        assert_eq!(smell(&[(a, 1.0), (b, 1.0 / 3.0)], Mode::Identify), [a]);
    }
    let values = Rig::new(POINTS, 1).cycle(&[("acetone", 1.0), ("ammonia", 0.7)]);
    let stimulus = Stimulus::new(values, 0.0, Mode::Identify);
    let mut circuit = NETWORK.circuit();
    let code = circuit.receptors.step(stimulus.clone());
    let before = circuit.bulb.step(circuit.shunting.step(circuit.convergence.step(code))).mitral;
    let after = circuit.smell(stimulus).mitral;
    // A cell with no input rests at 0.05.
    let silenced = |rates: &[f32]| rates.iter().filter(|&&rate| rate < 0.01).count();
    let strongest = |rates: &[f32]| rates.iter().copied().fold(0.0, f32::max);
    assert!(silenced(&before) == 0 && silenced(&after) > after.len() / 2);
    assert!(strongest(&after) > 0.9 * strongest(&before));
}

#[test]
fn a_sustained_gas_fades_only_in_novel_mode_and_comes_back_after_a_rest() {
    for (a, b) in pairs() {
        let (mut rig, mut circuit) = (Rig::new(POINTS, 1), NETWORK.circuit());
        let mut last_of = |cycles: usize, mixture: Mixture<'_>, mode| {
            let percepts: Vec<_> =
                (0..cycles).map(|_| rig.present(&mut circuit, mixture, mode)).collect();
            found(&NETWORK, &percepts[cycles - 1])
        };
        assert_eq!(last_of(12, &[(a, 1.0)], Mode::Identify), [a]);
        assert_eq!(last_of(12, &[(a, 1.0)], Mode::Novel), ["air"]);
        assert_eq!(last_of(1, &[(a, 1.0), (b, 1.0)], Mode::Novel), [b]);
        assert_eq!(last_of(10, &[], Mode::Novel), ["air"]);
        assert_eq!(last_of(1, &[(a, 1.0)], Mode::Novel), [a]);
    }
}

#[test]
fn an_untrained_gas_is_unknown_until_recalibration_adds_it() {
    for gas in ["ethanol", "toluene", "hydrogen"] {
        for mode in [Mode::Identify, Mode::Segment, Mode::Novel] {
            assert!(smell(&[(gas, 1.0)], mode).is_empty(), "{gas} {mode:?}");
        }
    }
    let mut rig = Rig::new(POINTS, 1);
    let network = NETWORK.recalibrate(&rig.examples(&["ethanol"], 1.0, 3), &mut |_| {}).unwrap();
    for gas in GASES.into_iter().chain(["ethanol"]) {
        let percept = rig.present(&mut network.circuit(), &[(gas, 1.0)], Mode::Identify);
        assert_eq!(found(&network, &percept), [gas]);
    }
}

#[test]
fn recalibration_adapts_to_a_board_with_its_sensors_swapped() {
    let mut examples = Rig::new(POINTS, 2).examples(&TRAINED, 1.0, 3);
    for example in &mut examples {
        example.values.rotate_left(POINTS);
        example.values[..POINTS].iter_mut().for_each(|value| *value *= 3.0);
    }
    let few: Vec<_> = examples.iter().step_by(3).cloned().collect();
    let adapted = NETWORK.recalibrate(&few, &mut |_| {}).unwrap();
    let right = |network: &Network| {
        let right = examples.iter().filter(|example| {
            let stimulus = Stimulus::new(example.values.clone(), 0.0, Mode::Identify);
            found(network, &network.circuit().smell(stimulus)) == [example.label.as_str()]
        });
        right.count()
    };
    assert!(right(&NETWORK) < 6);
    assert_eq!(right(&adapted), 12);
}

#[test]
fn a_concentration_between_the_trained_ones_is_estimated() {
    let mut rig = Rig::new(POINTS, 0);
    let examples = [1.0, 0.3, 0.1].map(|level| rig.examples(&TRAINED, level, 3)).concat();
    let mut circuit = fit(&examples, &Params::default()).circuit();
    for gas in GASES {
        let estimate = rig.present(&mut circuit, &[(gas, 0.5)], Mode::Identify).concentration;
        assert!((0.4..0.6).contains(&estimate.unwrap()), "{gas} {estimate:?}");
    }
    let one_level = rig.present(&mut NETWORK.circuit(), &[("acetone", 1.0)], Mode::Identify);
    assert_eq!(one_level.concentration, None);
}

#[test]
fn identifying_depends_on_the_cycle_alone() {
    let mut rig = Rig::new(POINTS, 1);
    let stimulus = Stimulus::new(rig.cycle(&[("acetone", 0.5)]), 0.0, Mode::Identify);
    let mut used = NETWORK.circuit();
    for mode in [Mode::Novel, Mode::Segment, Mode::Identify] {
        rig.present(&mut used, &[("ammonia", 1.0)], mode);
    }
    assert_eq!(used.smell(stimulus.clone()), NETWORK.circuit().smell(stimulus));
}

#[test]
fn exchanging_at_every_step_finds_the_same_components() {
    let mut params = Params::default();
    params.bulb.feedback_every = 1;
    let network = fit(&Rig::new(POINTS, 0).examples(&TRAINED, 1.0, 3), &params);
    let mixture = [("ammonia", 1.0), ("acetone", 0.5)];
    let percept = Rig::new(POINTS, 1).present(&mut network.circuit(), &mixture, Mode::Segment);
    assert_eq!(found(&network, &percept), ["ammonia", "acetone"]);
}

#[test]
fn a_change_of_gain_that_divides_the_zones_lowers_the_confidence() {
    // A low, rising odour and a high, falling one. Then the rising shape comes at the high level.
    let cycle = |values: [f32; 4], wobble: usize| {
        let noise = |point: usize| {
            1.0 + 0.01 * ((wobble * 7 + point * point * 3 + wobble * point) % 5) as f32
        };
        values.iter().enumerate().map(|(point, value)| value * noise(point)).collect::<Vec<_>>()
    };
    let odours = [("low", [10.0, 11.0, 12.0, 13.0]), ("high", [130.0, 120.0, 110.0, 100.0])];
    let examples = odours.map(|(name, values)| {
        (0..30).map(move |at| enose_stages::Example::new(cycle(values, at), name.into()))
    });
    let examples: Vec<_> = examples.into_iter().flatten().collect();
    let network = Network::fit(&examples, 1, &Params::default(), &mut |_| {}).unwrap();
    let best = |values| {
        let percept =
            network.circuit().smell(Stimulus::new(cycle(values, 31), 0.0, Mode::Identify));
        percept.scores.into_iter().fold(0.0, f32::max)
    };
    assert!(best([10.0, 11.0, 12.0, 13.0]) > 0.95);
    assert!(best([100.0, 110.0, 120.0, 130.0]) < 0.8);
}

#[test]
fn twenty_recalibrations_follow_a_drift_that_passes_through_the_other_odours() {
    // Three odours lie in a row, and every round moves them all by half the gap between two.
    let cycles = |round: u8, count: u8| -> Vec<Example> {
        let cycle = |(odour, index): (u8, u8)| {
            let place = f32::from(odour) + 0.5 * f32::from(round);
            let jitter = |prime: u8| 0.02 * f32::from(index.wrapping_mul(prime) % 7);
            let logs = [0.4 * place + jitter(3), jitter(5) - 0.2 * place, jitter(2)];
            Example::new(logs.map(|log| 100.0 * log.exp()).to_vec(), format!("odour {odour}"))
        };
        (0..3).flat_map(|odour| (0..count).map(move |index| (odour, index))).map(cycle).collect()
    };
    let mut params = Params::default();
    params.receptors.count = 320;
    let mut network = Network::fit(&cycles(0, 30), 1, &params, &mut |_| ()).unwrap();
    let mut wrong = Vec::new();
    for round in 1..=20 {
        network = network.recalibrate(&cycles(round, 3), &mut |_| ()).unwrap();
        let mut circuit = network.circuit();
        let is_right = |example: &Example| {
            let percept = circuit.smell(Stimulus::new(example.values.clone(), 0.0, Mode::Identify));
            percept.odour.is_some_and(|odour| network.odours()[odour] == example.label)
        };
        wrong.push(21 - cycles(round, 7).into_iter().filter(is_right).count());
    }
    // In round 2, two odours lie just where the first training had others, so some cycles nearly tie.
    assert!(wrong[1] <= 2 && wrong.iter().sum::<usize>() <= 4, "{wrong:?}");
}
