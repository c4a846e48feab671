//! A table's schema: shown, corrected, and kept in a model.

use std::fmt::Write as _;

use enose::Answer;
use serde_json::{Value, json};

use super::{SMALL, fixture, inspect};
use crate::support::{Bench, labels};

#[test]
fn inspect_shows_the_header_and_every_column() {
    let found = inspect("settings-row.csv");
    assert_eq!(found["header_line"], 2);
    assert_eq!(found["columns"][1]["first"], json!(["1395", "1397", "1397"]));
    for (name, count) in [("unnamed-label.csv", 6), ("pen3.nos", 17), ("banner-putty.log", 6)] {
        let found = inspect(name);
        let columns = found["columns"].as_array().unwrap();
        assert_eq!(columns.len(), count, "{name}");
        assert!(columns.iter().all(|it| it["name"] != "" && it["reason"] != ""), "{name}");
    }
    let unnamed = &inspect("unnamed-label.csv")["columns"][0];
    assert_eq!(json!([unnamed["name"], unnamed["role"]]), json!(["column 1", "label"]));
}

/// A log that defeats each guess: every line has a tag, a table of limits comes between the header
/// and the data, a sensor is called `time`, and the odour is a number.
fn awkward() -> String {
    let head = "rx7|k,time,b,spare\nrx7|lo,lo,lo,lo\nrx7|0,1,1,1\n".to_owned();
    (0..40).fold(head, |mut text, row| {
        let (odour, wobble) = (row / 20, row * 37 % 11);
        let (a, b) = (300 + odour * 90 + wobble, 200 - odour * 70 + row * 7 % 13);
        writeln!(text, "rx{row}|{odour},{a},{b},{}\nping {row}", row * 5 % 7).unwrap();
        text
    })
}

#[test]
fn a_model_reads_as_it_was_told_to_in_training() {
    let bench = Bench::new();
    bench.write("log.txt", awkward());
    let told = "[input]\nprefix = '|'\nheader_line = 1\ndata_line = 4\nnames = ['odour', 'MQ2']\n\
        roles = { spare = 'ignored' }";
    bench.write("told.toml", told);
    let trained = bench.run(&format!("train log.txt -o model --config told.toml {SMALL}")).json();
    assert_eq!(trained["channel_names"], json!(["MQ2", "b"]));

    let replay = |line: &str| bench.run(&format!("replay --model model {line}")).lines();
    let answers = replay("log.txt");
    assert_eq!(labels(&answers), [["0"; 20], ["1"; 20]].concat());
    assert_eq!(answers, replay("log.txt --config told.toml"));
    bench.write("later.txt", format!("booting\n\n{}", awkward()));
    assert_eq!(answers, replay("later.txt"));
    bench.run("export log.txt -o table.csv --config told.toml").ok();
    assert_eq!(labels(&replay("table.csv")), labels(&answers));

    let stored = bench.run_on("replay log.txt --model", [fixture("corrected.v2.model")]).lines();
    assert_eq!(labels(&stored), labels(&answers));
}

#[test]
fn a_wrong_correction_is_refused_by_name() {
    let run = |set: &str| {
        Bench::new().run_on(&format!("inspect --set input.{set}"), [fixture("humd.csv")])
    };
    run("roles.nose=label").fails(1, &["input.roles asks for \"nose\""]);
    run("roles.2=nose").fails(2, &["input.roles.2", "channel"]);
    run("names=a,b,c,d,e,f,g,h,i").fails(1, &["9 names for 8 columns"]);
    run("header_line=900").fails(1, &["input.header_line"]);
    run("data_line=0").fails(2, &["input.data_line"]);
}

#[test]
fn a_files_name_does_not_change_how_it_is_read() {
    let bench = Bench::new();
    let text =
        (0..40).fold(String::new(), |text, row| text + &format!("tea,{},7\n", 300 + row * 37 % 11));
    let read = |name: &str| -> Value {
        bench.write(name, &text);
        let found = bench.run(&format!("inspect {name}")).json();
        json!([found["columns"], found["cycles"], found["labels"]])
    };
    assert_eq!([read("tea.csv"), read("log.udf")], [read("log"), read("log")]);
}

/// Each of these files was misread by the release that trained a model on it.
#[test]
fn a_model_without_a_schema_answers_as_it_always_did() {
    let parse = |lines: &[u8]| -> Vec<Answer> {
        serde_json::Deserializer::from_slice(lines).into_iter().map(Result::unwrap).collect()
    };
    for name in [
        "banner-putty.log",
        "framed-dollar.txt",
        "labview.lvm",
        "pen3.nos",
        "settings-row.csv",
        "step-is-a-phase.csv",
        "terminal-time-tab.txt",
        "two-banks.csv",
        "warming-first-column.txt",
        "zero-in-clean-air.csv",
    ] {
        let stored = |extension| fixture("v2-models").join(name).with_extension(extension);
        let pinned = parse(&std::fs::read(stored("jsonl")).unwrap());
        let now = Bench::new().run_on("replay --model", [stored("model"), fixture(name)]).ok();
        let now = parse(now.stdout.as_bytes());
        assert!(pinned.len() == 3 && now.len() >= 3, "{name}");
        for (now, then) in now.iter().zip(&pinned) {
            assert_eq!((now.time_s, now.filled), (then.time_s, then.filled), "{name}");
            assert!((now.intensity - then.intensity).abs() <= 1e-3 * then.intensity, "{name}");
        }
    }
}
