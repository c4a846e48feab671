//! Settings that a trained model ignores.

use enose::Config;
use serde_json::Value;

use crate::support::{Bench, rig};

/// Every key under `prefix` that holds a number, with its value.
fn numbers(prefix: &str, value: &Value) -> Vec<(String, Value)> {
    match value {
        Value::Object(section) => {
            section.iter().flat_map(|(key, v)| numbers(&format!("{prefix}.{key}"), v)).collect()
        }
        Value::Number(_) => vec![(prefix.to_owned(), value.clone())],
        _ => Vec::new(),
    }
}

/// The keys that `line` warns of.
fn ignored(bench: &Bench, line: &str) -> Vec<String> {
    let log = bench.run(line).ok().stderr;
    let key =
        |line: &str| Some(line.strip_prefix("warning: ")?.split_once(" is ignored")?.0.into());
    log.lines().filter_map(key).collect()
}

fn bench() -> Bench {
    let bench = Bench::with_model();
    bench.run("simulate --config rig.toml --schedule air:2,ammonia:2 -o day.enose").ok();
    bench
}

#[test]
fn only_a_setting_that_has_no_effect_is_warned_of() {
    let bench = bench();
    let settings = "--set model.bulb.habituation_cycles=9 --set segmenter.window_samples=8 \
        --set model.cortex.tolerance=2 --set model.tracking.memory=2 \
        --set segmenter.hop_s=75 --set model.receptors.count=400";
    for command in ["replay", "eval", "profile"] {
        assert_eq!(
            ignored(&bench, &format!("{command} day.enose --model model {settings}")),
            ["model.bulb.habituation_cycles", "segmenter.window_samples"]
        );
    }
    // One file serves for training and for answering.
    bench.write("other.toml", "model.seed = 5");
    assert_eq!(ignored(&bench, "replay day.enose --model model --config other.toml"), [""; 0]);
}

#[test]
fn every_number_of_the_fitted_stages_is_warned_of() {
    let all: Value = serde_json::from_str(&serde_json::to_string(&rig().model).unwrap()).unwrap();
    let stages = ["receptors", "convergence", "shunting", "bulb"];
    let changed = |(key, value): (String, Value)| {
        let other = match value.as_u64() {
            Some(whole) => (whole + 1).to_string(),
            None => (value.as_f64()? * 0.9).to_string(),
        };
        let setting = format!("{key}={other}");
        Config::with_settings(None, std::slice::from_ref(&setting)).ok().map(|_| (key, setting))
    };
    let keys = stages.iter().flat_map(|stage| numbers(&format!("model.{stage}"), &all[stage]));
    let (mut keys, settings): (Vec<_>, Vec<_>) = keys.filter_map(changed).unzip();
    keys.sort();
    assert!(keys.len() > 20);
    let line = format!("replay day.enose --model model --set {}", settings.join(" --set "));
    assert_eq!(ignored(&bench(), &line), keys);
}
