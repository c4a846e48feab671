//! Files of every stored format version open whole, and the shipped recordings can be made again.

mod encodings;
mod models;

use std::path::Path;

use serde_json::json;

use crate::support::{Bench, labels};

fn shipped(path: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn fixtures(names: &[&str]) -> Bench {
    let bench = Bench::new();
    names.iter().for_each(|name| bench.write(name, shipped(&format!("tests/fixtures/{name}"))));
    bench
}

#[test]
fn recordings_of_version_1_open_whole() {
    let bench = fixtures(&["v1-waveform.enose", "v1-steps.enose"]);
    let waveform = bench.run("inspect v1-waveform.enose").json();
    assert_eq!(waveform["labels"], json!({"acetone+ammonia": 2, "air": 1}));
    assert_eq!((&waveform["readings"], &waveform["skipped"]), (&json!(45), &json!({})));
    assert_eq!(waveform["heater"], "150 s sine from 0 to 5 V");

    bench.run("export v1-steps.enose -o steps.csv").ok();
    let table = String::from_utf8(bench.read("steps.csv")).unwrap();
    assert_eq!(table.lines().count(), 5);
    assert!(table.trim_end().ends_with("41090.0,19100.0,30110.0"), "{table}");
}

#[test]
fn a_model_of_version_1_answers_and_can_be_recalibrated() {
    let bench = fixtures(&["v1.model", "kitchen.csv", "v1-steps.enose"]);
    let answers = bench.run("replay kitchen.csv --model v1.model").lines();
    assert_eq!(labels(&answers), [["air"; 3], ["coffee"; 3], ["tea"; 3]].concat());
    let summary = bench.run("recalibrate --model v1.model v1-steps.enose -o new").json();
    assert_eq!(summary["odours"], json!(["air", "coffee", "tea"]));
    let ran =
        bench.run("recalibrate --model v1.model v1-steps.enose -o new --set model.seed=7").ok();
    assert!(ran.stderr.contains("model.seed is ignored"), "{}", ran.stderr);
}

#[test]
fn an_odorant_model_of_version_1_draws_its_maps() {
    let drawn = fixtures(&["v1.odorant"]).run("odorant map c7 --model v1.odorant").json();
    let level = |row: &usize| drawn["maps"][0]["values"][2 * row].as_f64().unwrap();
    assert_eq!((0..12).max_by(|a, b| level(a).total_cmp(&level(b))), Some(7));
}

#[test]
fn the_commands_in_replay_data_make_its_recordings() {
    let (bench, readme) =
        (Bench::new(), String::from_utf8(shipped("replay-data/README.md")).unwrap());
    let commands = readme.lines().filter_map(|line| line.strip_prefix("enose simulate"));
    commands.for_each(|flags| drop(bench.run(&format!("simulate {flags}")).ok()));
    for name in ["train.enose", "test.enose"] {
        assert!(bench.read(name) == shipped(&format!("replay-data/{name}")), "{name}");
    }
}
