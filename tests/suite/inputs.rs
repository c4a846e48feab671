//! The layouts that users have, from `tests/fixtures/inputs/`, and models of their columns.

mod containers;
mod imports;
mod schema;

use std::fmt::Write as _;
use std::io::{Cursor, Write as _};
use std::path::{Path, PathBuf};

use enose::{Config, Event, Input};
use serde_json::{Value, json};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::support::{Bench, labels};

const SMALL: &str = "--set model.receptors.count=100 --set model.convergence.side=5";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/inputs").join(name)
}

fn inspect(name: &str) -> Value {
    Bench::new().run_on("inspect", [fixture(name)]).json()
}

/// Every value that a fixture gives, in order.
fn values(name: &str) -> Vec<f32> {
    let mut all = Vec::new();
    let each = |event| {
        match event {
            Event::Step { value, .. } => all.push(value),
            Event::Sample { values, .. } | Event::Cycle { values, .. } => all.extend(values),
            _ => {}
        }
        Ok(())
    };
    Input::new(fixture(name)).for_each_event(&Config::default(), each).unwrap();
    all
}

fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn each_file_gives_its_sensors_and_nothing_else() {
    // The channels, values a cycle, labels and first values, read off each file.
    let cases: [(&str, usize, usize, usize, &[f32]); 41] = [
        ("adafruit-blocks.txt", 1, 4, 0, &[151_390.0]),
        ("bme690-api-late.log", 1, 10, 0, &[5_015_741.5]),
        ("bsec1-basic-late.txt", 1, 4, 0, &[152_361.81]),
        ("bsec1-basic.txt", 1, 4, 0, &[152_361.81]),
        ("bsec2-blocks.txt", 1, 10, 0, &[901_100.6, 62_276.28]),
        ("door-flag.csv", 2, 8, 1, &[908.0, 118_272.0]),
        ("edge-impulse.json", 4, 16, 0, &[0.8, 1.48, 1.6, 1.1]),
        ("esphome.log", 1, 4, 0, &[152_736.38]),
        ("gas-zero.csv", 1, 4, 0, &[151_582.81]),
        ("header-reordered.csv", 3, 12, 0, &[528.0, 149.0, 398.0]),
        ("home-assistant.csv", 2, 8, 0, &[157_667.7, 206.2, 153_362.6, 208.4]),
        ("humd.csv", 4, 16, 0, &[1.4, 0.92, 1.31, 1.09]),
        ("json-lines.jsonl", 3, 12, 0, &[313.0, 121.0, 206.0]),
        ("minute-and-target.csv", 4, 4, 2, &[14.1, 22.0, 8.93, 12.07]),
        ("mixed-decimal-marks.csv", 3, 12, 0, &[0.8994, 0.7063, 2.0]),
        ("pimoroni-units.txt", 1, 4, 0, &[88_842.336]),
        ("plotter-pairs.txt", 3, 12, 0, &[313.0, 120.0, 206.0]),
        ("ppm-targets.csv", 1, 70, 0, &[0.492, 0.5083]),
        ("sgp30-words.txt", 4, 16, 0, &[26.0, 421.0, 13_401.0, 18_496.0]),
        ("short-header.csv", 1, 10, 1, &[20_168.9]),
        ("smell-inspector.txt", 64, 256, 0, &[81_922.9]),
        ("uci-air-quality.csv", 3, 12, 0, &[1289.0, 928.0, 1102.0]),
        ("uci-libsvm.dat", 1, 8, 3, &[16_460.008, 1.98281]),
        ("uci-qcm-onehot.csv", 4, 4, 3, &[-9.93, -10.94]),
        ("units-in-cells.csv", 3, 12, 0, &[399.0, 90.0, 148_380.0]),
        ("banner-putty.log", 6, 24, 0, &[199.0, 262.0]),
        ("espeasy.log", 1, 4, 0, &[120.45, 119.33]),
        ("framed-dollar.txt", 3, 12, 0, &[200.0, 261.0, 320.0]),
        ("labview.lvm", 3, 12, 0, &[1.19877, 1.60239, 1.99247]),
        ("name-group-first.csv", 3, 12, 0, &[199.0, 259.0, 323.0]),
        ("name-like-a-time.csv", 4, 16, 0, &[201.0, 261.2, 321.0, 380.2]),
        ("name-voc-index.csv", 3, 12, 0, &[103.0]),
        ("pen3.nos", 10, 40, 0, &[0.9942, 0.9997]),
        ("settings-row.csv", 3, 12, 0, &[1395.0, 1692.0, 1988.0]),
        ("step-is-a-phase.csv", 3, 12, 0, &[200.0, 263.0, 321.0, 200.0]),
        ("terminal-time-tab.txt", 3, 12, 0, &[201.0, 262.0, 325.0]),
        ("two-banks.csv", 12, 48, 0, &[200.0, 228.0]),
        ("unnamed-label.csv", 5, 5, 3, &[5346.9]),
        ("warming-first-column.txt", 4, 16, 0, &[140.0, 200.0]),
        ("zero-in-clean-air.csv", 5, 20, 0, &[201.0, 262.0, 323.0, 386.0, 0.0]),
        ("workbook.xlsx", 3, 12, 0, &[300.0, 90.0, 203.0]),
    ];
    for (name, channels, features, labels, first) in cases {
        let found = inspect(name);
        let labels_found = found["labels"].as_object().unwrap().len();
        let shape = json!([found["channels"], found["features"], labels_found]);
        assert_eq!(shape, json!([channels, features, labels]), "{name}");
        assert_eq!(&values(name)[..first.len()], first, "{name}");
    }
    for (name, least) in [("gas-zero.csv", 140_000.0), ("uci-air-quality.csv", 0.0)] {
        assert!(values(name).iter().all(|&value| value.is_nan() || value > least), "{name}");
    }
}

#[test]
fn a_short_clip_is_a_cycle_and_what_gives_none_says_why() {
    assert_eq!(inspect("short-clips")["labels"], json!({"air": 3, "coffee": 3}));
    let bench = Bench::new();
    let export =
        |line: &str, name| bench.run_on(&format!("export -o t.csv {line}"), [fixture(name)]);
    export("", "clock-goes-back.csv")
        .fails(1, &["line 26: the clock \"timestamp\"", "time_column=none"]);
    assert_eq!(export("--set input.time_column=none", "clock-goes-back.csv").json()["cycles"], 3);
    export("", "one-null-row.bmerawdata").fails(1, &["its one row has error code -10"]);
    bench.write("log.udf", "1.2\n");
    bench.run("inspect log.udf").fails(1, &["convert it"]);
}

/// A table of two odours with the sensors under `names`, and a column that gives the label away.
fn leaky(names: &str) -> String {
    (0..60).fold(format!("label,{names},score\n"), |mut text, row| {
        let (odour, wobble) = (row / 30, row * 37 % 11);
        let (a, b) = (300 + odour * 90 + wobble, 200 - odour * 70 + row * 7 % 13);
        writeln!(text, "{},{a},{b},{}", ["air", "tea"][odour], 3 + odour).unwrap();
        text
    })
}

#[test]
fn train_warns_of_a_doubtful_column_and_its_cure_works() {
    let bench = Bench::new();
    bench.write("train.csv", leaky("MQ-2,MQ-7"));
    let warned = bench.run(&format!("train train.csv -o model {SMALL}")).ok().stderr;
    assert!(warned.contains("\"score\" has one value for each label"), "{warned}");
    assert!(warned.contains("--channels 'MQ-2,MQ-7'"), "{warned}");
    let cured = bench.run(&format!("train train.csv -o model --channels MQ-2,MQ-7 {SMALL}")).ok();
    assert!(!cured.stderr.contains("score"), "{}", cured.stderr);

    bench.write("test.csv", leaky("mq2,mq_7"));
    assert_eq!(labels(&bench.run("replay test.csv --model model").lines())[29..31], ["air", "tea"]);
}

#[test]
fn no_advice_drops_a_quiet_or_rising_sensor_and_a_great_loss_is_told() {
    let bench = Bench::new();
    let rows = (0..64).map(|i| format!("{},7,{}\n", 300 + i * 37 % 11, 100 + i * i));
    bench.write("log.csv", "MQ2,MQ3,MQ7\n".to_owned() + &rows.collect::<Vec<_>>().concat());
    let warned = bench.run("inspect log.csv").json()["warnings"].to_string();
    assert!(warned.contains("never changes") && warned.contains("only rises"), "{warned}");
    assert!(!warned.contains("--"), "{warned}");

    let phases = [fixture("step-is-a-phase.csv")];
    let warned = bench.run_on("inspect --set input.roles.2=step", phases).ok().stderr;
    assert!(warned.contains("most of the input is discarded"), "{warned}");
}

#[test]
fn a_model_of_the_first_release_still_finds_columns_that_are_now_left_out() {
    let bench = Bench::new();
    for (name, cycles) in
        [("home-assistant.csv", 3), ("minute-and-target.csv", 80), ("smell-inspector.txt", 40)]
    {
        let model = fixture(name).with_extension("v1.model");
        let answers = bench.run_on("replay --model", [model, fixture(name)]).lines();
        assert_eq!(answers.len(), cycles, "{name}");
    }
}

#[test]
fn a_zip_is_read_as_its_folder() {
    let bench = Bench::new();
    let table = "a,b\n1,2\n3,5\n2,4\n1,3\n";
    let files = [
        ("smells/air/1.csv", table),
        ("smells/tea/1.csv", table),
        ("smells/tea/2.csv", "?"),
        ("../out.csv", table),
    ];
    bench.write("all.zip", zip(&files));
    let found = bench.run("inspect all.zip").json();
    assert_eq!(json!([found["labels"], found["cycles"]]), json!([{"air": 1, "tea": 1}, 2]));
    assert!(found["warnings"][0].as_str().unwrap().starts_with("all.zip"), "{found}");

    // The unpacked size stands 24 bytes into an entry of the directory.
    let mut bomb = zip(&files[..1]);
    let entry = bomb.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[entry + 24..entry + 28].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    bench.write("bomb.zip", bomb);
    bench.run("inspect bomb.zip").fails(1, &["bomb.zip", "past the limit of 2048 MiB"]);
}
