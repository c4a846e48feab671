//! Following smells through time: drift, recovery, arrivals, exposures and events. All is simulated.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Bench, labels};

/// A small array that answers quickly, and whose only drift is what a test asks for.
const RIG: &str = "
heater.sample_rate_hz = 0.2
simulator.array.drift = 0.0
simulator.array.delivery_error = 0.01
simulator.array.noise = 0.002
simulator.adc_bits = 16
model.receptors.count = 450
model.receptors.compose = 'never'
";

/// A model of air, acetone and ammonia, from a recording of each.
fn bench(troubles: &str) -> Bench {
    let bench = Bench::new();
    bench.write("rig.toml", RIG);
    for odour in ["air", "acetone", "ammonia"] {
        simulate(&bench, odour, &format!("{odour}:12 {troubles}"));
    }
    bench.run("train air acetone ammonia --config rig.toml -o model").ok();
    bench
}

fn simulate(bench: &Bench, name: &str, schedule: &str) {
    bench.run(&format!("simulate --config rig.toml --force -o {name} --schedule {schedule}")).ok();
}

/// The labels of `schedule`, with `?` for unknown.
fn named(bench: &Bench, schedule: &str, flags: &str) -> Vec<String> {
    simulate(bench, "test", schedule);
    said(&bench.run(&format!("replay test --model model {flags}")).lines())
}

fn said(lines: &[Value]) -> Vec<String> {
    lines.iter().map(|line| line["label"].as_str().unwrap_or("?").to_owned()).collect()
}

fn runs(mut labels: Vec<String>) -> Vec<String> {
    labels.dedup();
    labels
}

/// The label of each event's end.
fn ended(bench: &Bench, input: &str) -> Vec<String> {
    let mut events = bench.run(&format!("replay {input} --model model --events")).lines();
    events.retain(|event| event["event"] == "end");
    said(&events)
}

const WARMING: &str = "--set simulator.array.warm_up_drift=2 --set simulator.array.warm_up_s=18000";
const BURSTS: &str = "--set simulator.burst_levels=[1,1.5,1.2]";
const ALONE: &str = "--set model.tracking.enabled=false";

#[test]
fn air_keeps_its_name_while_the_sensors_warm_up_with_or_without_bursts() {
    for troubles in [WARMING.to_owned(), format!("{WARMING} {BURSTS}")] {
        let (bench, schedule) = (bench(&troubles), format!("air:200 {troubles}"));
        assert_eq!(runs(named(&bench, &schedule, "")), ["air"], "{troubles}");
        // Bursts widen the blank's limit, so only without them is a lone cycle refused.
        let is_refused = named(&bench, &schedule, ALONE).contains(&"?".to_owned());
        assert!(is_refused || troubles.contains("burst"), "the drift is too small to test");
    }
}

#[test]
fn a_faint_untrained_smell_is_noticed_after_drift_also_if_it_ramps_up() {
    let bench = bench(WARMING);
    let ramp =
        (1..=20).map(|step| format!("toluene@{}:1,", 0.02 * (f64::from(step) / 20.0).powi(2)));
    for arrival in [String::new(), ramp.collect()] {
        let labels =
            named(&bench, &format!("air:150,{arrival}toluene@0.02:20,air:10 {WARMING}"), "");
        assert_eq!(labels[labels.len() - 28..][..18], ["?"; 18]);
        assert_eq!(runs(labels), ["air", "?", "air"]);
    }
    let ran = bench.run("replay test --model model").ok();
    assert!(ran.stdout.contains(r#""reason":"new_smell""#) && ran.stderr.contains("recalibrate"));
}

#[test]
fn steady_air_a_little_unlike_training_becomes_the_blank_and_more_unlike_air_does_not() {
    let bench = bench("");
    let replay = |excess: f64| {
        let drift = format!("--set simulator.array.warm_up_drift={excess}");
        simulate(&bench, "test", &format!("air:12 {drift} --set simulator.array.warm_up_s=1e9"));
        bench.run("replay test --model model").ok()
    };
    let near = replay(-0.3);
    assert!(near.stderr.contains("taken as today's"), "{}", near.stderr);
    assert_eq!(runs(said(&near.lines())), ["?", "air"]);
    let far = replay(0.5).lines();
    assert!(far.iter().all(|line| line["reason"] == "unlike_blank"), "{far:?}");
}

#[test]
fn a_slow_and_incomplete_recovery_is_no_new_smell() {
    let bench = bench("");
    let slow = "--set simulator.array.recovery_s=450 --set simulator.array.residue=0.01";
    let schedule = format!("air:5,acetone:8,air:40,ammonia:8,air:40 {slow}");
    assert_eq!(runs(named(&bench, &schedule, "")), ["air", "acetone", "air", "ammonia", "air"]);
    assert_eq!(ended(&bench, "test"), ["acetone", "ammonia"]);
    assert_ne!(named(&bench, &schedule, ALONE)[50], "air", "the residue is too small to test");
}

#[test]
fn events_give_each_smell_its_times_and_end_with_the_recording() {
    let bench = bench("");
    simulate(&bench, "test", "air:2,acetone:3,ammonia:2");
    let mut events = bench.run("replay test test --model model --events").lines();
    let peaks: Vec<_> = events.iter().filter_map(|it| it["peak_intensity"].as_f64()).collect();
    assert!(peaks.len() == 4 && peaks.iter().all(|peak| (0.5..1.5).contains(peak)), "{peaks:?}");
    for event in &mut events {
        event
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["confidence", "peak_intensity"].contains(&&**key));
    }
    let expected = [
        json!({"event": "start", "id": 1, "label": "acetone", "from_s": 450.0, "time_s": 450.0}),
        json!({"event": "end", "id": 1, "label": "acetone", "from_s": 450.0, "to_s": 750.0, "time_s": 900.0}),
        json!({"event": "start", "id": 2, "label": "ammonia", "from_s": 900.0, "time_s": 900.0}),
        json!({"event": "end", "id": 2, "label": "ammonia", "from_s": 900.0, "to_s": 1050.0, "time_s": 1050.0}),
    ];
    assert_eq!(events[..4], expected);
    assert_eq!(events[4]["id"], 3);
}

#[test]
fn a_smell_that_returns_within_a_few_cycles_is_named_at_once() {
    let (bench, spells) = (bench(""), ["air", "acetone", "ammonia", "acetone", "air"]);
    let schedule = spells.map(|odour| format!("{odour}:3")).join(",");
    assert_eq!(named(&bench, &schedule, ""), spells.map(|odour| [odour; 3]).concat());
    assert_eq!(ended(&bench, "test"), spells[1..4]);
}

#[test]
fn a_tables_rows_are_judged_alone_and_its_recordings_apart() {
    let bench = bench(WARMING);
    simulate(&bench, "test", &format!("air:200 {WARMING}"));
    bench.run("export test -o table.csv").ok();
    let alone = said(&bench.run(&format!("replay test --model model {ALONE}")).lines());
    assert_eq!(said(&bench.run("replay table.csv --model model").lines()), alone);

    std::fs::create_dir_all(bench.path("smells/acetone")).unwrap();
    simulate(&bench, "smells/acetone/1.enose", "acetone:6");
    simulate(&bench, "smells/acetone/2.enose", "acetone:7");
    bench.run("export smells -o both.csv").ok();
    let novel =
        |input| said(&bench.run(&format!("replay {input} --model model --mode novel")).lines());
    let (folder, table) = (novel("smells"), novel("both.csv"));
    assert_eq!((&folder[6], &folder), (&"acetone".to_owned(), &table));
}

/// Three steady sensors that lag by 8 readings and recover in 25, on a day's own baseline.
/// `spells` are of air, tea or wine, with their readings.
fn readings(day: u32, spells: &[(&str, usize)], is_labelled: bool) -> String {
    let baseline = [0.7, 1.9, 2.6].map(|rate: f64| (0.5 * (rate * f64::from(day)).sin()).exp());
    let mut text = format!("time_s,{}a,b,c\n", if is_labelled { "label," } else { "" });
    let (mut response, cycles) = ([0.0; 3], spells.iter().flat_map(|&(label, n)| vec![label; n]));
    for (label, second) in cycles.zip(0_u32..) {
        let (target, lag) = match label {
            "tea" => ([0.6, 0.3, 0.1], 8.0),
            "wine" => ([0.2, 0.4, 0.5], 8.0),
            "weak wine" => ([0.1, 0.2, 0.25], 8.0),
            "ozone" => ([-0.6, -0.5, -0.2], 3.0),
            _ => ([0.0; 3], 25.0),
        };
        write!(text, "{second}").unwrap();
        is_labelled.then(|| write!(text, ",{label}"));
        for ((response, target), (baseline, sensor)) in
            response.iter_mut().zip(target).zip(baseline.iter().zip(1..))
        {
            *response += (target - *response) / lag;
            let noise = 0.002 * f64::from(second * second % 17 * sensor % 5);
            write!(text, ",{:.3}", 100.0 * baseline * f64::exp(*response + noise)).unwrap();
        }
        text.push('\n');
    }
    text
}

/// Six days of one exposure to each smell, in a folder for each.
pub fn exposures(is_labelled: bool) -> Bench {
    let bench = Bench::new();
    for (day, smell) in (0..12).zip(["tea", "wine"].into_iter().cycle()) {
        let spells = [("air", 20), (smell, 60), ("air", 40)];
        let folder = if is_labelled { "days" } else { &format!("days/{smell}") };
        bench.write(&format!("{folder}/{day}.csv"), readings(day, &spells, is_labelled));
    }
    let later = [("air", 30), ("wine", 60), ("air", 60), ("tea", 3000), ("air", 100)];
    bench.write("later.csv", readings(40, &later, true));
    bench
}

#[test]
fn arrivals_name_a_smell_on_another_baseline_and_a_long_one_does_not_fade() {
    let bench = exposures(true);
    let trained = bench.run("train days -o model").json();
    assert_eq!(trained["labels"], json!({"air": 720, "tea": 360, "wine": 360}));
    assert_eq!(trained["choices"]["typical exposure"], "60 cycles");
    assert_eq!(ended(&bench, "later.csv"), ["wine", "tea"]);
    assert_eq!(
        labels(&bench.run("replay later.csv --model model").lines())[170..3150],
        vec!["tea"; 2980]
    );

    let scores = bench.run("eval --model model later.csv --report page.html").json();
    let stream = &scores["stream"];
    assert_eq!(["exposures", "found", "missed", "false"].map(|key| &stream[key]), [2, 2, 0, 0]);
    assert!(stream["time_right"].as_f64().unwrap() > 0.85, "{stream}");
    assert!((1.0..15.0).contains(&stream["max_delay_s"].as_f64().unwrap()), "{stream}");
    assert!(
        String::from_utf8(bench.read("page.html")).unwrap().contains("30 to 89 s: wine (found)")
    );

    bench.run("recalibrate --model model days/0.csv days/1.csv -o model").ok();
    assert_eq!(ended(&bench, "later.csv"), ["wine", "tea"]);
    let stated = "--set segmenter.window_samples=4 --set segmenter.window_hop_samples=4 \
                  --set model.tracking.exposure_cycles=9";
    let trained = bench.run(&format!("train days -o model {stated}")).json();
    assert_eq!(
        (&trained["features"], &trained["choices"]["typical exposure"]),
        (&json!(12), &json!("9 cycles"))
    );
}

#[test]
fn a_model_of_arrivals_follows_smells_that_come_in_ways_that_training_did_not_show() {
    let bench = exposures(true);
    bench.run("train days -o model").ok();
    let told = |spells: &[(&str, usize)]| {
        bench.write("test.csv", readings(3, spells, false));
        ended(&bench, "test.csv")
    };
    assert_eq!(told(&[("air", 30), ("wine", 60), ("tea", 60), ("air", 99)]), ["wine", "tea"]);
    assert_eq!(told(&[("air", 30), ("wine", 60), ("weak wine", 400)]).last().unwrap(), "wine");
    assert_eq!(told(&[("air", 30), ("ozone", 200), ("air", 300)]), ["?"]);

    bench.write("ozone.csv", readings(3, &[("air", 30), ("ozone", 200)], true));
    bench.run("recalibrate --model model ozone.csv -o model").ok();
    assert_eq!(told(&[("air", 30), ("ozone", 200), ("air", 300)]), ["ozone"]);
}

#[test]
fn a_folder_of_exposures_gets_its_blank_from_the_lead_ins_unless_told_not_to() {
    let bench = exposures(false);
    let ran = bench.run("train days -o model").ok();
    assert!(ran.stderr.contains("12 of 12 recordings begin at rest"), "{}", ran.stderr);
    assert_eq!(ran.json()["labels"]["air"], 12 * 20);
    assert_eq!(ended(&bench, "later.csv"), ["wine", "tea"]);
    assert_eq!(bench.run("eval --model model days").json()["stream"]["found"], 12);

    bench.run("inspect days --report page.html").ok();
    let page = String::from_utf8(bench.read("page.html")).unwrap();
    assert_eq!(page.matches(r#"{"from_s":0.0,"to_s":19.0,"label":"air""#).count(), 12);
    let whole = bench.run("train days -o model --set model.tracking.find_exposures=false").json();
    assert_eq!(whole["odours"], json!(["tea", "wine"]));
}

#[test]
fn no_label_is_lost_for_being_shorter_than_a_window() {
    let bench = Bench::new();
    bench.write("day.csv", readings(0, &[("tea", 100), ("wine", 9), ("tea", 100)], true));
    assert_eq!(bench.run("train day.csv -o model").json()["odours"], json!(["tea", "wine"]));
}
