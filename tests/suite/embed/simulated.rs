//! On simulated readings, which reach every part of the runtime. These need only a C compiler.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::{Parity, build, run_nose};
use crate::support::Bench;

/// Checks that the C answers as the host does, and that those answers include each of `words`.
#[track_caller]
fn assert_alike(bench: &Bench, input: &str, words: &[&str]) {
    build(bench, "");
    let mut parity = Parity::default();
    let answers = Value::from(parity.replay(bench, &bench.path(input))).to_string();
    assert!(parity.unlike == 0 && parity.worst < 2e-3, "{parity:?}");
    words.iter().for_each(|word| assert!(answers.contains(word), "no answer has {word}"));
}

/// Two sensors that scan five steps, lag, drift, drop and fail readings, freeze, and reboot.
fn step_log(seed: u64, spells: &[(&str, u32)], is_troubled: bool) -> String {
    let (mut rng, mut response) = (ChaCha8Rng::seed_from_u64(seed), [0.0_f64; 2]);
    let mut text = "millis,sensor,step,gas_resistance,label\n".to_owned();
    let labels = spells.iter().flat_map(|&(label, cycles)| (0..cycles).map(move |_| label));
    for (label, cycle) in labels.zip(0_u32..) {
        let target = match label {
            "tea" => [0.9, 0.2],
            "wine" => [0.3, 0.8],
            "smoke" => [-0.9, 2.5],
            _ => [0.0; 2],
        };
        response = [0, 1].map(|part| response[part] + 0.6 * (target[part] - response[part]));
        let drift = if is_troubled { 4e-4 * f64::from(cycle) } else { 0.0 };
        for (step, sensor) in (0..5_u32).flat_map(|step| [(step, 0_u32), (step, 1)]) {
            let heat = f64::from(step + sensor) / 5.0;
            let fall = heat * response[0] + (1.2 - heat) * response[1];
            let ohms = 2e4 * (2.0 * heat - fall + drift + rng.random_range(-0.01..0.01)).exp();
            let ohms = match (is_troubled, rng.random_range(0..60)) {
                (true, 0) => continue,
                (true, 1) => f64::NAN,
                (true, _) if cycle % 70 == 69 && sensor == 1 => 31_000.0,
                (true, _) if cycle == 200 => 1000.0 * ohms,
                _ => ohms,
            };
            let ms = 10_000 * (cycle % 180) + 2000 * step + 7 * sensor + 50;
            writeln!(text, "{ms},{sensor},{step},{ohms:.1},{label}").unwrap();
        }
    }
    text
}

const DAY: [(&str, u32); 9] = [
    ("air", 40),
    ("tea", 30),
    ("air", 30),
    ("wine", 3),
    ("tea", 12),
    ("air", 30),
    ("smoke", 30),
    ("air", 40),
    ("wine", 90),
];

#[test]
fn heater_steps_with_faults_get_the_hosts_answers_with_and_without_arrivals() {
    let bench = Bench::new();
    let rounds = [("air", 25), ("tea", 16), ("air", 25), ("wine", 16)].repeat(2);
    for day in 0..2 {
        bench.write(&format!("day{day}.csv"), step_log(day, &rounds, false));
    }
    bench.write("test.csv", step_log(9, &DAY, true));
    for arrivals in [true, false] {
        let flags =
            format!("--set model.tracking.arrivals={arrivals} --set model.receptors.count=450");
        bench.run(&format!("train day0.csv day1.csv -o model {flags}")).ok();
        let words =
            ["warming_up", "fault", "new_smell", "other_scale", "\"filled\":1", "[\"wine\"]"];
        assert_alike(&bench, "test.csv", &words);
        let sizes = String::from_utf8(bench.read("library/src/enose_model.h")).unwrap();
        assert_eq!(sizes.contains("ENOSE_ARRIVALS 1"), arrivals);
    }
}

#[test]
fn windows_of_steady_sensors_get_the_hosts_answers() {
    let bench = crate::streams::exposures(true);
    bench.run("train days -o model --config small --set segmenter.window_samples=6 --set segmenter.window_hop_samples=2").ok();
    assert_alike(&bench, "later.csv", &["[\"tea\"]", "[\"wine\"]"]);
}

#[test]
fn long_cycles_get_the_hosts_answers_with_concentrations_and_smoothing() {
    let bench = Bench::new();
    bench.write("rig.toml", "heater.sample_rate_hz = 2.0\nsegmenter.warm_up_s = 0.0\nmodel.cortex.smoothing_cycles = 1.5");
    let schedule = "air:4,acetone@0.3:3,acetone:3,acetone@3:3,ammonia:4";
    bench.run(&format!("simulate --config rig.toml --schedule {schedule} -o train")).ok();
    bench.run("train train --config rig.toml -o model --set model.receptors.count=450").ok();
    let schedule = "air:3,acetone@0.6:4,air:3,toluene:5,ammonia:4";
    bench.run(&format!("simulate --config rig.toml --schedule {schedule} -o test")).ok();
    build(&bench, "");
    let (flags, lines) = super::readings(&bench, &bench.path("test"));
    let host = bench.run("replay test --model model --config rig.toml").lines();
    let mut parity = Parity::default();
    parity.add(&host, &run_nose(&bench, &flags, &lines));
    assert!(parity.unlike == 0 && parity.worst < 2e-3, "{parity:?}");
    assert!(host.iter().any(|answer| answer["concentration"].is_number()));
}

#[test]
fn a_released_model_gets_its_answers() {
    let (bench, fixtures) = (Bench::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    bench.write("model", std::fs::read(format!("{fixtures}/v2.model")).unwrap());
    assert_alike(&bench, &format!("{fixtures}/v1-models/train.enose"), &["[\"acetone\"]"]);
    bench.run_on("embed -o old --model", [format!("{fixtures}/v1.model")]).fails(1, &["version 1"]);
}

#[test]
fn a_bulb_that_has_to_be_stepped_gets_the_hosts_answers() {
    let (bench, spells) = (Bench::new(), [("air", 9), ("tea", 9), ("wine", 9)]);
    bench.write("train.csv", step_log(0, &spells, false));
    bench.write("test.csv", step_log(1, &spells, true));
    bench
        .run("train train.csv -o model --config small --set model.bulb.lattice.lateral_gain=1")
        .ok();
    assert_alike(&bench, "test.csv", &["[\"tea\"]"]);
    assert!(
        String::from_utf8(bench.read("library/src/enose_weights.h"))
            .unwrap()
            .contains("steps = 60")
    );
}

#[test]
fn a_label_stays_text_and_no_value_upsets_the_runtime() {
    let (bench, label) = (Bench::new(), "\"*/ ??/ \\n é %s");
    let row = |label: &str, level: u32| {
        (0..6)
            .map(|i| format!("{label},{},{},{}\n", level + i, 90 - i, 2 * level))
            .collect::<Vec<_>>()
            .concat()
    };
    let quoted = format!("\"{}\"", label.replace('"', "\"\""));
    bench.write("t.csv", format!("label,a_0,a_1,a_2\n{}{}", row("air", 100), row(&quoted, 300)));
    bench.run("train t.csv -o model").ok();
    build(&bench, "--weights int8");
    let mut lines = "302,88,600\n,,\n".to_owned();
    let odd = ["0", "-5", "1e38", "-3e38", "1e-44", "inf", "nan", "1023", "100"];
    for (a, b) in odd.iter().flat_map(|a| odd.map(|b| (a, b))) {
        writeln!(lines, "{a},{b},{a}").unwrap();
    }
    let answers = run_nose(&bench, "", &lines);
    assert_eq!([&answers[0]["label"], &answers[1]["status"]], [label, "fault"]);
    let timed: Vec<_> = lines.lines().zip(1..).map(|(line, s)| format!("{s},{line}\n")).collect();
    assert_eq!(run_nose(&bench, "--stream", &timed.concat()).len(), 83);
}

#[test]
fn what_the_runtime_lacks_is_refused_by_name_and_no_other_folder_is_written_to() {
    let bench = Bench::with_model();
    let feedback = "embed --model model -o library --set model.tracking.feedback=0.5";
    bench.run(feedback).fails(1, &["feedback between cycles"]);
    let kiii = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v2-kiii.model");
    bench.run_on("embed -o library --model", [kiii]).fails(1, &["the KIII bulb"]);
    bench.write("t.csv", "label,a_0,b_0\nair,1,2\nair,2,2\ntea,9,4\ntea,8,5\n");
    bench.run("train t.csv -o pulses --set segmenter.unmodulated=pulse").ok();
    bench.run("embed --model pulses -o library").fails(1, &["pulses"]);
    assert!(!bench.path("library").exists());
    bench.run("embed --model model -o .").fails(2, &["holds other files"]);
}
