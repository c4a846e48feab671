//! Scoring a model, and teaching it more.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::support::{Bench, labels};

fn simulate(bench: &Bench, schedule: &str, name: &str) {
    bench.run(&format!("simulate --config rig.toml --schedule {schedule} -o {name}")).ok();
}

#[test]
fn a_wrong_label_shows_in_the_matrix_the_recall_and_the_balanced_accuracy() {
    let bench = Bench::with_model();
    simulate(&bench, "air:6,ammonia:3", "true.enose");
    simulate(&bench, "acetone:1", "acetone.enose");
    let scores = bench.run("eval --model model true.enose ammonia=acetone.enose").json();

    assert_eq!(scores["odours"], json!(["acetone", "air", "ammonia", "isopropanol"]));
    assert_eq!(
        scores["confusion"],
        json!([[0, 0, 0, 0], [0, 6, 0, 0], [1, 0, 3, 0], [0, 0, 0, 0]])
    );
    assert_eq!(scores["recall"], json!({"air": 1.0, "ammonia": 0.75}));
    assert_eq!(scores["balanced_accuracy"], 0.875);
    assert_eq!(scores["baselines"]["lda"], 0.875);
    assert!(
        scores["baselines"]["level_only"].is_number() && scores["separability"]["bulb"].is_number()
    );
}

#[test]
fn mixtures_and_untrained_odours_are_scored_apart() {
    let bench = Bench::with_model();
    simulate(&bench, "air:1,acetone+ammonia:2,hydrogen:3", "odd.enose");
    let scores = bench.run("eval --model model odd.enose").json();
    assert_eq!(scores["cycles"], 1);
    assert_eq!(scores["mixtures"], json!({"cycles": 2, "right": 2}));
    assert_eq!(scores["untrained"], json!({"cycles": 3, "right": 3}));
}

#[test]
fn a_shared_recording_is_noticed_under_another_name_and_labels_stay_text() {
    let bench = Bench::with_model();
    simulate(&bench, "air:3", "air.enose");
    simulate(&bench, "acetone:3", "gas.enose");
    bench.run("train --config rig.toml air.enose <b>=gas.enose -o own").ok();
    bench.write("copy.enose", bench.read("gas.enose"));

    let stderr = bench.run("eval --model own <b>=copy.enose --report r.html").ok().stderr;
    assert!(stderr.contains("share a recording (copy.enose)"), "{stderr}");
    assert!(stderr.contains("only one recording (<b>, air)"), "{stderr}");
    let page = String::from_utf8(bench.read("r.html")).unwrap();
    assert!(page.contains("&lt;b&gt;") && !page.contains("<b>"));
}

#[test]
fn recalibration_adds_an_odour_and_keeps_the_old_ones() {
    let bench = Bench::with_model();
    simulate(&bench, "hydrogen:3", "new.enose");
    simulate(&bench, "hydrogen:1,acetone:1,air:1,ammonia:1", "later.enose");
    bench.run("recalibrate --model model new.enose -o more").ok();
    let answers = |model: &str| bench.run(&format!("replay later.enose --model {model}")).lines();
    assert_eq!(labels(&answers("model")), ["-", "acetone", "air", "ammonia"]);
    assert_eq!(labels(&answers("more")), ["hydrogen", "acetone", "air", "ammonia"]);
}

#[test]
fn readings_in_another_unit_are_unknown_with_a_hint() {
    let bench = Bench::with_model();
    bench.run("simulate --config rig.toml --schedule air:1 -o air.enose").ok();
    bench.run("export air.enose -o air.csv").ok();
    let table = String::from_utf8(bench.read("air.csv")).unwrap();
    let scale =
        |cell: &str| cell.parse().map_or(cell.to_owned(), |value: f64| (value / 1e3).to_string());
    let scaled: Vec<_> =
        table.lines().map(|row| row.split(',').map(scale).collect::<Vec<_>>().join(",")).collect();
    bench.write("milli.csv", scaled.join("\n"));

    let ran = bench.run("replay milli.csv --model model");
    assert!(ran.stderr.contains("times below anything in training"), "{}", ran.stderr);
    assert_eq!(ran.lines()[0]["status"], "unknown");
}

#[test]
fn cycles_without_an_answer_are_counted_as_replay_counts_them() {
    let bench = Bench::with_model();
    let faulty = "simulate --config rig.toml --set simulator.faults";
    simulate(&bench, "air:2,acetone:1", "good.enose");
    // Half of the values, all of them, and a restart that leaves one cycle warming up.
    bench.run(&format!("{faulty}.dead_channels=[1] --schedule acetone:3 -o half.enose")).ok();
    bench.run(&format!("{faulty}.dead_channels=[0,1] --schedule ammonia:2 -o dead.enose")).ok();
    bench.run(&format!("{faulty}.reboot_after_s=375 --schedule air:3 -o cold.enose")).ok();
    let inputs = "--model model good.enose half.enose dead.enose cold.enose";

    let ran = bench.run(&format!("eval {inputs} --report r.html"));
    assert!(ran.stderr.contains("3 of the 4 cycles of acetone are faults"), "{}", ran.stderr);
    let scores = ran.json();
    assert_eq!(scores["unanswered"], json!({"acetone": 3, "air": 1, "ammonia": 2}));
    assert_eq!((&scores["cycles"], &scores["balanced_accuracy"]), (&json!(5), &json!(1.0)));
    assert!((scores["live_accuracy"].as_f64().unwrap() - (0.25 + 0.8 + 0.0) / 3.0).abs() < 1e-12);
    assert!(String::from_utf8(bench.read("r.html")).unwrap().contains("is 35.0 %"));

    let answers = bench.run(&format!("replay {inputs}")).lines();
    for status in ["ok", "unknown", "warming_up", "fault"] {
        let by_label = scores["statuses"].as_object().unwrap().values();
        assert_eq!(
            by_label.map(|counts| counts[status].as_u64().unwrap()).sum::<u64>(),
            answers.iter().filter(|answer| answer["status"] == status).count() as u64
        );
    }
}

#[test]
fn a_label_cannot_reverse_the_text_of_a_report() {
    let bench = Bench::with_model();
    simulate(&bench, "air:3", "air.enose");
    simulate(&bench, "acetone:3", "gas.enose");
    let inputs = "air.enose a\u{202e}b=gas.enose";
    bench.run(&format!("train --config rig.toml {inputs} -o own")).ok();
    bench.run(&format!("eval --model own {inputs} --report r.html")).ok();
    let page = String::from_utf8(bench.read("r.html")).unwrap();
    assert!(page.contains(r"</i>a\u{202e}b</span>") && !page.contains('\u{202e}'));
}

#[test]
fn each_recording_has_its_result_and_every_cycle_a_column() {
    let bench = Bench::with_model();
    simulate(&bench, "air:2,hydrogen:1", "good.enose");
    simulate(&bench, "acetone:1,air:3", "late.enose");
    let dead = "--set simulator.faults.dead_channels=[0,1] --schedule ammonia:2 -o dead.enose";
    bench.run(&format!("simulate --config rig.toml {dead}")).ok();
    let scores = bench.run("eval --model model good.enose air=late.enose dead.enose").json();

    let columns = ["acetone", "air", "ammonia", "isopropanol", "unknown", "unanswered"];
    let counts = [[1, 5, 0, 0, 0, 0], [0, 0, 0, 0, 0, 2], [0, 0, 0, 0, 1, 0]];
    assert_eq!(
        scores["live_confusion"],
        json!({"rows": ["air", "ammonia", "hydrogen"], "columns": columns, "counts": counts})
    );
    let recordings = scores["recordings"].as_array().unwrap();
    let results: Vec<_> =
        recordings.iter().map(|own| json!([own["name"], own["accuracy"]])).collect();
    assert_eq!(
        json!(results),
        json!([["good.enose", 1.0], ["late.enose", 0.75], ["dead.enose", 0.0]])
    );
    // A cycle takes 150 s.
    assert_eq!(
        recordings[1]["timeline"],
        json!([
            {"from_s": 150.0, "to_s": 150.0, "cycles": 1, "truth": "air", "status": "ok", "label": "acetone", "right": false},
            {"from_s": 300.0, "to_s": 600.0, "cycles": 3, "truth": "air", "status": "ok", "label": "air", "right": true},
        ])
    );
}

#[test]
fn the_tolerance_curve_agrees_with_replays_at_those_tolerances() {
    let bench = Bench::with_model();
    simulate(&bench, "air:4,acetone:4,ammonia@0.1:4", "day.enose");
    let scores = bench.run("eval --model model day.enose --set model.cortex.tolerance=0.6").json();
    let curve = scores["tolerance_curve"].as_array().unwrap();
    assert!(curve[0]["answered"].as_f64() < curve[curve.len() - 1]["answered"].as_f64());
    assert!(curve.iter().any(|point| point["tolerance"] == 0.6));
    for point in curve.iter().step_by(2) {
        let replay = "replay day.enose --model model --set model.tracking.enabled=false \
                      --set model.cortex.tolerance";
        let answers =
            bench.run(&format!("{replay}={:?}", point["tolerance"].as_f64().unwrap())).lines();
        let named = answers.iter().filter(|answer| answer["status"] == "ok").count();
        assert_eq!(point["answered"], named as f64 / 12.0, "{point}");
    }
}

#[test]
fn leaving_out_the_only_value_that_differs_costs_accuracy_and_no_other_does() {
    let table = |seed| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let row = |index: usize| {
            let (label, gain) = [("air", 1.0), ("tea", 2.0)][index / 100];
            // The fifth value is sensor 1 at step 1.
            let value =
                |column| if column == 4 { gain } else { 1.0 } * rng.random_range(95.0..105.0_f64);
            let values: Vec<_> = (0..9).map(value).map(|value| value.to_string()).collect();
            format!("{label},{}\n", values.join(","))
        };
        "label,s0_0,s0_1,s0_2,s1_0,s1_1,s1_2,s2_0,s2_1,s2_2\n".to_owned()
            + &(0..200).map(row).collect::<String>()
    };
    let bench = Bench::with_model();
    bench.write("train.csv", table(1));
    bench.write("test.csv", table(2));
    bench.run("train --config rig.toml train.csv -o own").ok();
    let importance = &bench.run("eval --model own test.csv").json()["importance"];
    assert_eq!(importance["sensors"][1]["name"], "s1");
    for (part, measure) in
        ["sensors", "steps"].iter().flat_map(|part| [(part, "accuracy"), (part, "refitted_lda")])
    {
        let [first, telling, last] =
            [0, 1, 2].map(|index| importance[part][index][measure].as_f64().unwrap());
        assert!(telling < 0.65 && first.min(last) > 0.95, "{importance}");
    }
}
