//! A simulated month of `enose run --record` on a bad line.

use std::fs::{self, File};
use std::thread;
use std::time::Duration;

use super::live::{Process, serve};
use crate::support::{Bench, RIG};

/// Thirty days of 150 s cycles, in which the board's microsecond clock wraps 600 times.
const CYCLES: u64 = 30 * 24 * 24;
const POINTS: u64 = 30;
const RECONNECTS: u64 = 100;
/// Half-way through the 173rd cycle of each connection.
const UNPLUG_AFTER_S: u64 = 172 * 150 + 75;

fn resident_kib(process: &Process) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", process.0.id())).ok()?;
    status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:"))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

#[test]
#[ignore = "needs half a minute"]
fn a_month_on_a_bad_line_accounts_for_every_sample_in_flat_memory() {
    let bench = Bench::new();
    bench.write("rig.toml", RIG.replace("sample_rate_hz = 1", "sample_rate_hz = 0.2"));
    bench.run("simulate --config rig.toml -o train").ok();
    bench.run("train --config rig.toml train -o model").ok();

    let (mut simulator, port) = serve(
        &bench,
        &format!(
            "--speed 1.5e5 --schedule air:{half},acetone:{half} --set \
             simulator.faults.damaged_samples=0.002 --set \
             simulator.faults.unplug_after_s={UNPLUG_AFTER_S}",
            half = CYCLES / 2
        ),
    );
    let line = format!(
        "run --config rig.toml --model model --port {port} --record month --set \
         runtime.backlog_cycles=256"
    );
    let [answers, log] = ["answers", "log"].map(|name| File::create(bench.path(name)).unwrap());
    let mut run = Process::spawn(bench.command(&line).stdout(answers).stderr(log));
    let mut memory_kib = Vec::new();
    while let Some(kib) = resident_kib(&run) {
        memory_kib.push(kib);
        assert!(memory_kib.len() < 6000, "the run has stalled");
        thread::sleep(Duration::from_millis(100));
    }
    run.succeeds();
    simulator.succeeds();
    // On its way out the run copies its histograms for the table, which takes a mebibyte once.
    memory_kib.truncate(memory_kib.len() - 5);

    let log = String::from_utf8(bench.read("log")).unwrap();
    let month = bench.run("inspect month").json();
    let answers = bench.read("answers").split(|&byte| byte == b'\n').count() - 1;
    let [early, late] = [memory_kib.len() / 4, memory_kib.len()]
        .map(|end| memory_kib[..end].iter().copied().max().unwrap());
    println!(
        "{month}\n{answers} answers; {early} KiB in the first quarter, {late} KiB until shutdown"
    );

    assert_eq!(log.matches("reconnected to").count() as u64, RECONNECTS);
    assert_eq!(month["cycles"], CYCLES);
    assert_eq!(month["warming_up"], RECONNECTS);
    assert!(month["skipped"]["damaged sample"].as_u64().unwrap() > 500);
    let skipped = month["skipped"].as_object().unwrap().values();
    let counted: u64 = skipped.map(|count| count.as_u64().unwrap()).sum();
    let sent = CYCLES * POINTS + RECONNECTS * POINTS / 2;
    assert_eq!(month["readings"].as_u64().unwrap() + counted, sent);
    // A leak of three bytes a sample would exceed this margin.
    assert!(late < early + 960, "{memory_kib:?}");
}
