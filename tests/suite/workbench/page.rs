//! The page of `inspect --report`.

use serde_json::{Value, json};

use super::bench;
use crate::chromium::{Chromium, wait_for};
use crate::support::Bench;

/// The data that `inspect` puts in its page for `input`.
fn recordings(bench: &Bench, input: &str) -> Value {
    bench.run(&format!("inspect {input} --report page.html")).ok();
    let page = String::from_utf8(bench.read("page.html")).unwrap();
    let (_, rest) = page.split_once("application/json\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_long_log_is_reduced_with_its_spike_its_gap_and_its_fault_kept() {
    let row = |time: u32| match time {
        5000..6000 => String::new(),
        9000..9500 => format!("{time},{},nan\n", 100 + time % 7),
        12_345 => format!("{time},900,200\n"),
        _ => format!("{time},{},{}\n", 100 + time % 7, 200 + time % 5),
    };
    let bench = Bench::new();
    bench.write(
        "log.csv",
        "time_s,MQ2,MQ7\n".to_owned() + &(0..20_000).map(row).collect::<String>(),
    );
    let log = &recordings(&bench, "log.csv")[0];
    let highs = log["highs"][0].as_array().unwrap();
    assert!(highs.len() < 10_000 && highs.contains(&json!(900.0)));

    let marks = log["marks"].as_array().unwrap();
    assert_eq!(marks[0], json!({"kind": "gap", "channel": null, "from_s": 4999.0, "to_s": 6000.0}));
    assert_eq!(
        (marks.len(), &marks[1]["kind"], &marks[1]["channel"]),
        (2, &json!("fault"), &json!(1))
    );
    // It is found to within a window of 32 samples.
    assert!((marks[1]["from_s"].as_f64().unwrap() - 9000.0).abs() <= 32.0);
}

#[test]
fn a_manifest_opens_on_whole_recordings_with_its_stretches() {
    let bench = bench();
    bench.write("m.csv", "path,label,group,from_s,to_s\nday.enose,</script>,mon,600,900\n");
    let day = &recordings(&bench, "m.csv")[0];
    assert_eq!((&day["from_s"], &day["to_s"]), (&json!(1.0), &json!(1800.0)));
    assert_eq!(
        day["stretches"],
        json!([{"from_s": 600.0, "to_s": 900.0, "label": "</script>", "group": "mon"}])
    );
}

#[test]
fn stretches_keep_their_own_rows_where_the_clock_starts_again() {
    let row = |index: usize| format!("{},{},{index},1\n", index % 20, ["air", "tea"][index / 20]);
    let bench = Bench::new();
    bench.write(
        "runs.csv",
        "time_s,label,s0_0,s0_1\n".to_owned() + &(0..40).map(row).collect::<String>(),
    );
    let second = &recordings(&bench, "runs.csv")[0]["stretches"][1];
    let stretch = format!("inspect runs.csv@{}..{}", second["from_s"], second["to_s"]);
    assert_eq!(bench.run(&stretch).json()["labels"], json!({"tea": 20}));
}

#[test]
#[ignore = "needs Chromium"]
fn stretches_are_dragged_named_saved_and_trained_on() {
    const FILE: &str = "-<img src=x>, \"day\".enose";
    const LABEL: &str = "=<b>nail</b>, \"polish\" 咖啡";
    let bench = bench();
    bench.write(FILE, bench.read("day.enose"));
    bench.run_on("inspect --report page.html", [format!("unsorted={FILE}")]).ok();
    let mut browser = Chromium::open(&bench.path("page.html"));

    // Two points of the plot give its scale.
    let ([left, y], right) = (browser.point("plot", 0.3), browser.point("plot", 0.8));
    browser.drag([left, y], right);
    let times =
        browser.evaluate("['from', 'to'].map(id => document.getElementById(id).valueAsNumber)");
    let [left_s, right_s]: [f64; 2] = serde_json::from_value(times).unwrap();
    let at = |time_s: f64| [left + (right[0] - left) * (time_s - left_s) / (right_s - left_s), y];

    for (from_s, to_s, label) in
        [(-50.0, 1805.0, "air"), (1250.0, 550.0, LABEL), (10.0, 900.0, "slip")]
    {
        browser.drag(at(from_s), at(to_s));
        browser.type_text(label);
        browser.click("name");
    }
    browser.click("undo");
    browser.drag(at(-50.0), at(100.0));
    browser.click("omit");
    browser.click("relative");
    browser.click("save");
    wait_for(|| bench.path("manifest.csv").exists());

    assert_eq!(browser.evaluate("document.querySelectorAll('img, b').length"), 0);
    assert_eq!(browser.evaluate("document.getElementById('recording').textContent"), FILE);
    let listed =
        "[...document.querySelectorAll('#stretches td:first-child')].map(td => td.textContent)";
    assert_eq!(browser.evaluate(listed), json!(["air", LABEL, "air"]));
    let manifest = String::from_utf8(bench.read("manifest.csv")).unwrap();
    assert!(manifest.contains(r#""'-<img src=x>, ""day"".enose","'=<b>nail"#), "{manifest}");

    // Whole cycles lie from 150 to 450 s, from 600 to 1200 s, and from 1350 to 1800 s.
    let summary = bench.run("train --config rig.toml manifest.csv -o own").json();
    assert_eq!(summary["labels"], json!({LABEL: 4, "air": 5}));
    assert_eq!(bench.run("replay day.enose@750..900 --model own").lines()[0]["label"], LABEL);

    // Zoomed in on a selection, the same drag covers only a part of it.
    browser.drag(at(600.0), at(900.0));
    browser.click("zoom-in");
    browser.drag(at(0.0), at(900.0));
    let end_s = browser.evaluate("document.getElementById('to').valueAsNumber");
    assert!((end_s.as_f64().unwrap() - 750.0).abs() < 10.0, "{end_s}");
}
