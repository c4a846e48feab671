//! The Uno firmware, compiled and run in an emulator, against the real binary.

use std::fs;
use std::io::{BufReader, Lines};
use std::process::{ChildStdout, Command, Stdio};

use serde_json::json;

use super::live::Process;
use crate::support::Bench;

/// The emulator adds half the heater's voltage to each of these, which leaves A5 at the rail.
const INPUTS_MV: [u32; 6] = [200, 700, 1200, 1700, 2200, 5000];

struct Uno {
    port: String,
    trace: Lines<BufReader<ChildStdout>>,
    _process: Process,
}

impl Uno {
    fn power_on(bench: &Bench) -> Self {
        let mut build = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/firmware/build"));
        assert!(build.arg(bench.path("")).arg("-DSENSORS=6").status().unwrap().success());
        let mut uno = Command::new(bench.path("uno"));
        uno.arg(bench.path("enose_uno.bin")).args(INPUTS_MV.map(|mv| mv.to_string()));
        let mut process = Process::spawn(uno.stdin(Stdio::piped()).stdout(Stdio::piped()));
        let mut trace = process.lines();
        Self { port: trace.next().unwrap().unwrap(), trace, _process: process }
    }

    /// The heater's RMS voltage in each further 10 ms or so, for half a minute.
    fn heater_v(&mut self) -> impl Iterator<Item = f64> {
        self.trace.by_ref().take(3000).map(|line| line.unwrap().parse().unwrap())
    }
}

/// The voltage across the default 10 kΩ load, below a sensor of this conductance.
fn bridge_v(conductance_us: f64) -> f64 {
    5.0 * conductance_us / (conductance_us + 100.0)
}

#[test]
#[ignore = "needs gcc-avr, avr-libc, arduino-core-avr and libsimavr-dev"]
fn the_firmware_plays_a_sine_and_reads_its_inputs() {
    let bench = Bench::new();
    let uno = Uno::power_on(&bench);
    let sine =
        "--set heater.period_s=2.4 --set heater.sample_rate_hz=20 --set segmenter.warm_up_s=0";
    bench.run(&format!("record --port {} --cycles 2 -o r {sine}", uno.port)).ok();
    let contents = bench.run("inspect r").json();
    assert_eq!((&contents["channels"], &contents["cycles"]), (&json!(6), &json!(2)));

    bench.run("export r -o table.csv --set segmenter.warm_up_s=0").ok();
    let table = fs::read_to_string(bench.path("table.csv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 3);
    for (row, step) in rows[1..].iter().flat_map(|row| (0..48).map(move |step| (row, step))) {
        let read_v = |channel| {
            let column = rows[0].iter().position(|&name| name == format!("s{channel}_{step}"));
            bridge_v(row[column.unwrap()].parse().unwrap_or(f64::NAN))
        };
        let sine_v = 2.5 * (1.0 - (std::f64::consts::TAU * f64::from(step) / 48.0).cos());
        for (channel, &input_mv) in INPUTS_MV[..5].iter().enumerate() {
            let heater_v = 2.0 * (read_v(channel) - f64::from(input_mv) / 1e3);
            // PWM is even in power, so that is what is held to 1 % of full scale.
            let power_error = (heater_v * heater_v.abs() - sine_v * sine_v).abs() / 25.0;
            assert!(power_error < 0.01, "A{channel}, step {step}: {heater_v} V, not {sine_v} V");
        }
        assert!(read_v(5) > 4.99);
    }
}

#[test]
#[ignore = "needs gcc-avr, avr-libc, arduino-core-avr and libsimavr-dev"]
fn the_heaters_go_off_at_exit_and_by_the_watchdog() {
    let bench = Bench::new();
    let mut uno = Uno::power_on(&bench);
    let record = format!(
        "record --port {} -o r --force --set heater.period_s=1 --set heater.min_v=3 --set \
         heater.max_v=3",
        uno.port
    );
    let is_on = |&volts: &f64| (volts - 3.0).abs() < 0.02;

    // With a watchdog of a minute, only the host can have turned them off.
    bench.run(&format!("{record} --cycles 1 --set port.watchdog_s=60")).ok();
    assert!(uno.heater_v().any(|volts| is_on(&volts)));
    assert!(uno.heater_v().any(|volts| volts == 0.0));

    let host = Process::spawn(&mut bench.command(&format!("{record} --set port.watchdog_s=2")));
    assert!(uno.heater_v().any(|volts| is_on(&volts)));
    assert_eq!(uno.heater_v().take(300).take_while(is_on).count(), 300, "keep-alives hold them on");
    drop(host);
    let on_ms = 10 * uno.heater_v().take_while(|&volts| volts > 0.0).count();
    assert!((1000..4000).contains(&on_ms), "off after {on_ms} ms");
    assert!(uno.heater_v().take(50).all(|volts| volts == 0.0));
}
