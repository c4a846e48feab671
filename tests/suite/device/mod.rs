//! `enose simulate` and `enose ports`, and the live commands against simulated boards.

#[cfg(target_os = "linux")]
mod bme;
#[cfg(unix)]
pub mod board;
#[cfg(unix)]
mod firmware;
#[cfg(unix)]
mod live;
#[cfg(target_os = "linux")]
mod soak;
#[cfg(unix)]
pub mod text;

use serde_json::json;

use crate::support::{Bench, RIG};

#[test]
fn the_default_recording_is_a_set_to_train_on_and_repeats_to_the_byte() {
    let bench = Bench::new();
    bench.write("rig.toml", RIG);
    bench.run("simulate --config rig.toml -o a").ok();
    bench.run("simulate --config rig.toml -o b").ok();
    assert!(bench.read("a") == bench.read("b"));
    let contents = bench.run("inspect a").json();
    assert_eq!(contents["labels"], json!({"acetone": 9, "air": 9, "ammonia": 9, "isopropanol": 9}));
    assert_eq!(contents["skipped"], json!({}));
}

#[test]
fn the_default_rig_gives_3000_values_a_cycle() {
    let bench = Bench::new();
    bench.run("simulate --schedule air:1,acetone@0.3+ammonia:2 -o a").ok();
    let contents = bench.run("inspect a").json();
    assert_eq!((&contents["channels"], &contents["features"]), (&json!(2), &json!(3000)));
    assert_eq!(contents["labels"], json!({"air": 1, "acetone+ammonia": 2}));
}

#[test]
fn the_boards_presets_give_their_heater_profiles() {
    let bench = Bench::new();
    for (name, heater) in
        [("tgs26xx", "150 s sine from 0 to 5 V"), ("mq7", "5 V for 60 s, 1.4 V for 90 s")]
    {
        bench.run(&format!("simulate --config {name} --schedule air:1 -o {name}.enose")).ok();
        assert_eq!(bench.run(&format!("inspect {name}.enose")).json()["heater"], heater);
    }
}

#[test]
fn mistakes_are_refused_before_anything_is_written() {
    let bench = Bench::new();
    bench.run("simulate").fails(2, &["--output", "--pty"]);
    bench.run("simulate -o a --schedule coffee:3").fails(2, &["coffee", "choose from air"]);
    bench.run("simulate -o a --set heater.max_v=7").fails(2, &["raise heater.limit_v"]);
    assert!(!bench.path("a").exists());

    bench.run("simulate -o a --schedule air:1 --set heater.max_v=7 --set heater.limit_v=7").ok();
    let before = bench.read("a");
    bench.run("simulate -o a").fails(1, &["--force"]);
    assert!(bench.read("a") == before);
}

#[test]
fn ports_are_listed_as_json_when_piped() {
    let ports = Bench::new().run("ports").json();
    assert!(ports.as_array().unwrap().iter().all(|port| port["path"].is_string()));
}
