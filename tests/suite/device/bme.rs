//! The BME688 driver and its sketches, built for this computer, against a mock of the registers.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use serde_json::{Value, json};

use super::live::{Process, wait_until};
use crate::support::{Bench, RIG, Ran, labels};

const FIRMWARE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/firmware");

/// The profile of `print_readings.ino`, in °C and time bases.
const SHORT: [(u16, u16); 4] = [(320, 2), (100, 1), (200, 1), (400, 3)];
const SHORT_WORDS: &str = "320 °C 280 ms, 100 °C 140 ms, 200 °C 140 ms, 400 °C 420 ms";

/// The mock's clock runs up to 20 times as fast as the host's keep-alives.
const PATIENT: &str = "--set port.watchdog_s=60";
const WARM: &str = "--set segmenter.warm_up_s=0";

static PRINTER: LazyLock<PathBuf> = LazyLock::new(|| built("mock/print_readings.ino"));
static SERVER: LazyLock<PathBuf> = LazyLock::new(|| built("enose_bme688/enose_bme688.ino"));

/// A sketch, built with the driver but not the rest of the library, which needs a model.
fn built(sketch: &str) -> PathBuf {
    let firmware = Path::new(FIRMWARE);
    let sketch = firmware.join(sketch);
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(sketch.file_stem().unwrap());
    build(&program, &sketch, &firmware.join("enose_bme688")).ok();
    program
}

fn build(program: &Path, sketch: &Path, sources: &Path) -> Ran {
    let mut build = Command::new(format!("{FIRMWARE}/mock/build"));
    build.args([program, sketch, sources]).output().unwrap().into()
}

/// The resistance that a count in a range stands for.
fn ohm(count: u32, range: u32) -> f64 {
    1e6 * f64::from(262_144 >> range) / (4096.0 + 3.0 * (f64::from(count) - 512.0))
}

/// What the mock logs when a heater comes on under `profile`, by its calibration at 25 °C.
fn heater_on(address: u8, profile: &[(u16, u16)]) -> String {
    let (g1, g2, g3, val, span) = (-30.0, -12_000.0, 18.0, -7.0, 1.0);
    let step = |&(level_c, time_bases): &(u16, u16)| {
        let rise = 1.0 + (0.0005 * g2 / 32768.0 + 0.00235) * f64::from(level_c);
        let heater_ohm = (g1 / 16.0 + 49.0) * rise + 25.0 * g3 / 1024.0;
        let code = 3.4 * (heater_ohm * 4.0 / (4.0 + span) / (1.0 + 0.002 * val) - 25.0);
        format!("{}x{time_bases}", code.floor())
    };
    format!("{address:x} on 138.9 {}", profile.iter().map(step).collect::<Vec<_>>().join(" "))
}

/// The line of a script that puts a sensor on the bus.
fn chip(address: u8, variant: u8, ohms: &[f64]) -> String {
    let ohms: Vec<_> = ohms.iter().map(f64::to_string).collect();
    format!("chip {address:x} {variant} {}\n", ohms.join(" "))
}

/// Twelve scans of four steps, of air or of coffee.
fn scans(is_air: bool) -> Vec<f64> {
    let ranges = if is_air { [8, 5, 7, 9] } else { [9, 10, 8, 12] };
    (0..48).map(|at| ohm(500 + at * 37 % 23, ranges[at as usize % 4])).collect()
}

fn is_close(read: f64, played: f64) -> bool {
    (read / played - 1.0).abs() < 2e-7
}

/// Runs `program` to the end of `script`.
fn play(program: &Path, script: &str) -> Ran {
    let bench = Bench::new();
    bench.write("script", script);
    Ran::from(Command::new(program).arg(bench.path("script")).output().unwrap()).ok()
}

fn reading(line: &str) -> Option<(usize, f64)> {
    let (step, ohm) = line.split_once(' ')?;
    step.parse().ok().zip(ohm.parse().ok())
}

/// What the driver says in 12 s of `actions`, with repeats and runs of readings as one line.
fn story(variant: u8, actions: &str) -> Vec<String> {
    let script = format!("{}{actions}\nend 12000", chip(0x76, variant, &scans(true)));
    let ran = play(&PRINTER, &script);
    let mut next = 0;
    let tell = |line: &str| {
        let Some((step, _)) = reading(line) else {
            next = if line == "the heater is on" { 0 } else { next };
            return line.split(';').next().unwrap().to_owned();
        };
        assert_eq!(step, next, "{}", ran.stdout);
        next = (step + 1) % SHORT.len();
        "readings".to_owned()
    };
    let mut story: Vec<_> = ran.stdout.lines().map(tell).collect();
    story.dedup();
    story
}

/// A folder whose `short.toml` has the profile [`SHORT`].
fn bench() -> Bench {
    let step = |(c, bases)| format!("{{ level_c = {c}, duration_ms = {} }}", 140 * bases);
    let steps = SHORT.map(step).join(", ");
    let bench = Bench::new();
    bench.write("rig.toml", RIG);
    bench.write("short.toml", format!("heater.temperature_steps = [{steps}]"));
    bench
}

/// Powers on a board with the serving sketch, and gives its port. Its heaters log to `heaters`.
fn serve(bench: &Bench, script: &str) -> (Process, String) {
    bench.write("script", script);
    let mut command = Command::new(&*SERVER);
    command.arg(bench.path("script")).arg("--pty").stdout(Stdio::piped());
    let mut board = Process::spawn(command.stderr(File::create(bench.path("heaters")).unwrap()));
    let port = board.lines().next().unwrap().unwrap();
    (board, port)
}

fn heaters(bench: &Bench) -> Vec<String> {
    fs::read_to_string(bench.path("heaters")).unwrap().lines().map(String::from).collect()
}

/// Trains `model` on air and coffee, as recorded through the serving sketch under [`SHORT`].
fn train(bench: &Bench) {
    for (label, is_air) in [("air", true), ("coffee", false)] {
        let (_board, port) = serve(bench, &chip(0x77, 1, &scans(is_air)));
        let flags = format!("--config short.toml --label {label} --cycles 12 {PATIENT} {WARM}");
        bench.run(&format!("record --port {port} {flags} -o {label}.enose")).ok();
    }
    bench.run(&format!("train --config rig.toml air.enose coffee.enose {WARM} -o model")).ok();
}

#[test]
#[ignore = "needs a C compiler"]
fn the_driver_gives_back_the_played_resistances_of_both_chips() {
    let in_range = |range| [0, 1, 511, 512, 770, 1023].map(|count| ohm(count, range));
    let played: Vec<_> = (0..16).flat_map(in_range).collect();
    // Long enough for both the chip's counter and millis() to wrap.
    for (variant, habit) in [(1, ""), (2, ""), (1, "at 0 76 keep-new"), (2, "loop 400")] {
        let ran = play(&PRINTER, &format!("{}{habit}\nend 60000", chip(0x76, variant, &played)));
        assert_eq!(ran.stderr.trim(), heater_on(0x76, &SHORT));
        let readings: Vec<_> = ran.stdout.lines().skip(1).map(|it| reading(it).unwrap()).collect();
        assert!((240..250).contains(&readings.len()), "{habit}: {}", readings.len());
        for (at, (&(step, read), &played)) in readings.iter().zip(played.iter().cycle()).enumerate()
        {
            assert!(step == at % 4 && is_close(read, played), "{habit}: {at}: {read}, {played}");
        }
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn the_driver_reports_each_fault_and_recovers() {
    let (on, read) = ("the heater is on", "readings");
    let (missing, failed) = ("the sensor does not answer", "an I2C transfer failed");
    assert_eq!(story(1, "at 0 76 unplug\nat 3000 76 plug"), [missing, on, read]);
    assert_eq!(story(1, "at 3000 76 glitch"), [on, read, failed, read]);
    assert_eq!(
        story(2, "at 3000 76 unplug\nat 6000 76 plug"),
        [on, read, failed, missing, on, read]
    );
    assert_eq!(
        story(2, "at 3000 76 reset").last_chunk().unwrap(),
        &["the sensor was reset", on, read]
    );
    assert_eq!(
        story(1, "at 3000 76 stall"),
        [on, read, "the sensor gives no usable readings", on, read]
    );
    assert_eq!(story(0, ""), ["the chip is not a BME688 or BME690"]);
}

#[test]
#[ignore = "needs a C compiler"]
fn record_stores_the_played_cycles_under_the_configured_profile() {
    let (bench, played) = (bench(), [scans(true), scans(false)]);
    let (_board, port) = serve(&bench, &(chip(0x76, 1, &played[0]) + &chip(0x77, 2, &played[1])));
    let flags = format!("--config short.toml --cycles 20 {PATIENT} {WARM}");
    bench.run(&format!("record --port {port} {flags} -o r")).ok();
    let contents = bench.run("inspect r").json();
    assert_eq!((&contents["heater"], &contents["unit"]), (&json!(SHORT_WORDS), &json!("ohm")));
    wait_until(|| heaters(&bench).len() >= 4);
    let on = [0x76, 0x77].map(|address| heater_on(address, &SHORT));
    assert_eq!(heaters(&bench), [&on[0], &on[1], "76 off", "77 off"]);

    bench.run(&format!("export r -o table.csv {WARM}")).ok();
    let table = fs::read_to_string(bench.path("table.csv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 21);
    for (scan, row) in rows[1..].iter().enumerate() {
        for (channel, step) in (0..2).flat_map(|channel| (0..4).map(move |step| (channel, step))) {
            let column = rows[0].iter().position(|&name| name == format!("s{channel}_{step}"));
            let read = row[column.unwrap()].parse().unwrap();
            assert!(is_close(read, played[channel][scan % 12 * 4 + step]), "{row:?}");
        }
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn the_default_is_the_stock_profile_and_the_watchdog_ends_it() {
    let bench = bench();
    let (_board, port) = serve(&bench, &chip(0x76, 1, &scans(true)));
    let host = Process::spawn(&mut bench.command(&format!("record --port {port} {PATIENT} -o r")));
    wait_until(|| !heaters(&bench).is_empty());
    drop(host);
    wait_until(|| heaters(&bench).len() >= 2);
    let levels_c = [320, 100, 100, 100, 200, 200, 200, 320, 320, 320];
    let stock: Vec<_> = levels_c.into_iter().zip([5, 2, 10, 30, 5, 5, 5, 5, 5, 5]).collect();
    assert_eq!(heaters(&bench), [&heater_on(0x76, &stock), "76 off"]);
}

#[test]
#[ignore = "needs a C compiler"]
fn the_host_is_told_of_faults_and_records_on() {
    let bench = bench();
    let (_empty, port) = serve(&bench, "");
    let ran = bench.run(&format!("record --port {port} --set port.give_up_s=2 -o none"));
    ran.fails(1, &["no readings in 2 s", "finds no BME688 or BME690"]);

    let faults = "at 60000 76 glitch\nat 63000 76 reset\nat 66000 76 unplug\nat 69000 76 plug";
    let (_board, port) = serve(&bench, &(chip(0x76, 1, &scans(true)) + faults));
    let flags = format!("--config short.toml --cycles 80 {PATIENT} {WARM}");
    let log = bench.run(&format!("record --port {port} {flags} -o r")).ok().stderr;
    for fault in ["s0 had an I2C error", "s0 was reset", "s0 does not answer"] {
        assert!(log.contains(fault), "{log}");
    }
    assert_eq!(bench.run("inspect r").json()["cycles"], 80);
}

#[test]
#[ignore = "needs a C compiler"]
fn run_gives_the_board_the_profile_of_the_model() {
    let bench = bench();
    train(&bench);
    let (_board, port) = serve(&bench, &chip(0x76, 2, &scans(false)));
    let ran = bench.run(&format!("run --port {port} --model model --cycles 3 {PATIENT} {WARM}"));
    assert_eq!(labels(&ran.lines()), ["coffee"; 3]);
    assert_eq!(heaters(&bench)[0], heater_on(0x76, &SHORT));
}

/// Exports the folder's model, and builds the library's example as `names`.
fn build_example(bench: &Bench) -> Ran {
    bench.run("embed --model model -o library").ok();
    let sketch = bench.path("library/examples/NameSmells/NameSmells.ino");
    build(&bench.path("names"), &sketch, &bench.path("library/src"))
}

#[test]
#[ignore = "needs a C compiler"]
fn the_example_names_smells_by_itself_and_outlasts_faults() {
    let bench = bench();
    train(&bench);
    build_example(&bench).ok();
    // 120 scans of air outlast any warm-up after the reset.
    let played = [scans(true).repeat(10), scans(false), scans(true).repeat(2)].concat();
    let actions = "at 0 76 unplug\nat 2000 76 plug\nat 6000 76 reset\nend 150000";
    let ran = play(&bench.path("names"), &(chip(0x76, 1, &played) + actions));
    assert!(ran.stderr.lines().any(|line| line == heater_on(0x76, &SHORT)), "{}", ran.stderr);
    let lines = ran.lines();
    let with = |key: &str| -> Vec<Value> {
        lines.iter().filter(|line| line.get(key).is_some()).cloned().collect()
    };
    let warnings = json!(with("warning")).to_string();
    assert!(warnings.contains("no BME688") && warnings.contains("was reset"), "{warnings}");

    let mut answers = with("status");
    let time_s = |answer: &Value| answer["time_s"].as_f64().unwrap();
    assert!(answers.is_sorted_by_key(time_s), "millis() wraps after 15 s");
    answers.retain(|answer| answer["status"] == "ok");
    let mut named = labels(&answers);
    named.dedup();
    assert_eq!(named, ["air", "coffee", "air"]);
    assert_eq!(labels(&with("event")), ["coffee"; 2]);
}

#[test]
#[ignore = "needs a C compiler"]
fn the_example_refuses_a_model_without_a_heater_profile() {
    build_example(&super::text::bench()).fails(1, &["no one heater profile"]);
}
