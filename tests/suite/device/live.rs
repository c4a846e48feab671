//! The binary against `enose simulate --pty`.

use std::io::{BufRead, BufReader, Lines, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, ChildStdout, Command};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{Bench, Ran, labels};

/// A process that is killed if the test ends first.
pub struct Process(pub Child);

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    pub fn lines(&mut self) -> Lines<BufReader<ChildStdout>> {
        BufReader::new(self.0.stdout.take().unwrap()).lines()
    }

    /// Waits for the process to succeed.
    pub fn succeeds(&mut self) {
        wait_until(|| self.0.try_wait().unwrap().is_some());
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_done() {
        assert!(Instant::now() < deadline, "waited in vain");
        thread::sleep(Duration::from_millis(20));
    }
}

/// Starts the simulator, and gives its port.
pub fn serve(bench: &Bench, flags: &str) -> (Process, String) {
    let mut simulator = Process::spawn(&mut bench.command(&format!("simulate --pty {flags}")));
    let port = simulator.lines().next().unwrap().unwrap();
    (simulator, port)
}

/// Runs the model live on a simulator, both of which must end by themselves.
fn run_live(bench: &Bench, flags: &str) -> Ran {
    let (mut simulator, port) = serve(bench, &format!("--speed 1e5 {flags}"));
    let ran = bench.run(&format!("run --config rig.toml --model model --port {port}")).ok();
    simulator.succeeds();
    ran
}

pub fn statuses(answers: &[Value]) -> Vec<&str> {
    answers.iter().map(|answer| answer["status"].as_str().unwrap()).collect()
}

#[test]
fn live_answers_are_those_of_the_same_schedule_replayed() {
    let (bench, schedule) = (Bench::with_model(), "--schedule air:1,acetone:2,ammonia:1");
    bench.run(&format!("simulate --config rig.toml {schedule} -o file")).ok();
    let live = run_live(&bench, schedule).lines();
    assert_eq!(labels(&live), ["air", "acetone", "acetone", "ammonia"]);
    assert_eq!(live, bench.run("replay file --model model").lines());
}

#[test]
fn a_frozen_railed_or_dead_channel_is_named_and_shows_in_the_answers() {
    let bench = Bench::with_model();
    for fault in ["frozen", "railed", "dead"] {
        let flags = format!("--schedule acetone:2 --set simulator.faults.{fault}_channels=[1]");
        let ran = run_live(&bench, &flags);
        assert!(ran.stderr.contains("s1"), "{}", ran.stderr);
        assert_eq!(statuses(&ran.lines()), ["fault", "fault"]);
    }
}

#[test]
fn samples_that_are_lost_are_filled_in() {
    let faults =
        "--set simulator.faults.lost_samples=0.03 --set simulator.faults.repeated_samples=0.1";
    let answers = run_live(&Bench::with_model(), &format!("--schedule ammonia:3 {faults}")).lines();
    assert_eq!(labels(&answers), ["ammonia"; 3]);
    assert!(answers.iter().map(|answer| answer["filled"].as_u64().unwrap()).sum::<u64>() > 0);
}

#[test]
fn after_a_reboot_or_a_replug_no_cycle_is_stitched_and_the_first_is_warming_up() {
    let bench = Bench::with_model();
    for fault in ["reboot", "unplug"] {
        let flags = format!("--schedule acetone:4 --set simulator.faults.{fault}_after_s=375");
        let answers = run_live(&bench, &flags).lines();
        assert_eq!(statuses(&answers), ["ok", "ok", "warming_up", "ok"]);
    }
}

#[test]
fn with_stdout_blocked_the_heaters_and_the_recording_carry_on() {
    let (mut stdout, _never_read) = UnixStream::pair().unwrap();
    stdout.set_nonblocking(true).unwrap();
    while stdout.write(&[0; 512]).is_ok() {}
    stdout.set_nonblocking(false).unwrap();

    // This takes five seconds, in which the watchdog would trip and cut a cycle short.
    let bench = Bench::with_model();
    let (mut simulator, port) = serve(&bench, "--speed 3000 --schedule acetone:100");
    let queues = "--set runtime.queue_depth=1 --set runtime.backlog_cycles=1";
    let line = format!("run --config rig.toml --model model --port {port} --record r {queues}");
    let mut run = Process::spawn(bench.command(&line).stdout(OwnedFd::from(stdout)));
    simulator.succeeds();
    wait_until(|| bench.run("inspect r").json()["cycles"] == 100);
    assert_eq!(bench.run("inspect r").json()["skipped"], json!({}));
    assert!(run.0.try_wait().unwrap().is_none(), "stdout was not blocked");
}

#[test]
#[cfg(target_os = "linux")]
fn an_unplugged_board_is_waited_for_without_a_busy_loop() {
    let bench = Bench::new();
    let (simulator, port) = serve(&bench, "");
    let mut record = Process::spawn(&mut bench.command(&format!("record --port {port} -o r")));
    let mut log = BufReader::new(record.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("heaters on")));
    drop(simulator);
    assert!(log.any(|line| line.contains("waiting for it to come back")));

    let cpu_centiseconds = || -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", record.0.id())).unwrap();
        stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
    };
    let before = cpu_centiseconds();
    thread::sleep(Duration::from_secs(2));
    assert!(cpu_centiseconds() - before < 10);
    assert!(record.0.try_wait().unwrap().is_none());
}

#[test]
fn a_silent_port_is_complained_of_and_then_given_up() {
    let bench = Bench::new();
    let (_simulator, port) = serve(&bench, "--set simulator.faults.boot_s=60");
    let timeouts = "--set port.silence_s=0.1 --set port.give_up_s=0.5";
    let ran = bench.run(&format!("record --port {port} -o r {timeouts}"));
    ran.fails(1, &[&port, "the port is silent", "port.give_up_s"]);
}

#[test]
fn a_warm_up_is_neither_recorded_nor_counted_among_the_cycles() {
    // The simulated heaters have been on for 172,800 s, and a cycle takes 150 s.
    let flags = "--config rig.toml --warm-up 173100 --cycles 2";
    let bench = Bench::with_model();
    let board = || serve(&bench, "--speed 1e5 --schedule acetone:2,ammonia:2,air:2");
    let (_first, port) = board();
    let log = bench.run(&format!("record {flags} --port {port} -o r")).ok().stderr;
    assert!(log.contains("warming up for 299 s"), "{log}");
    assert_eq!(bench.run("inspect r").json()["skipped"], json!({"reading during --warm-up": 300}));
    assert_eq!(labels(&bench.run("replay r --model model").lines()), ["ammonia"; 2]);

    let (_second, port) = board();
    let answers = bench.run(&format!("run {flags} --port {port} --model model")).lines();
    assert_eq!(labels(&answers), ["ammonia"; 2]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_has_the_port_open_without_a_lock_is_named() {
    use std::os::unix::fs::OpenOptionsExt;

    let bench = Bench::new();
    let record = |port: &str| bench.run(&format!("record --port {port} --cycles 1 --force -o r"));
    let (_alone, port) = serve(&bench, "--speed 1e5");
    assert!(!record(&port).ok().stderr.contains("also open"));

    let (_shared, port) = serve(&bench, "--speed 1e5");
    let mut options = std::fs::OpenOptions::new();
    let file = options.read(true).custom_flags(nix::fcntl::OFlag::O_NOCTTY.bits()).open(&port);
    let other = Process::spawn(Command::new("sleep").arg("600").stdin(file.unwrap()));
    let log = record(&port).ok().stderr;
    assert!(
        log.contains(&format!("{port} is also open in sleep (process {})", other.0.id())),
        "{log}"
    );
}

#[test]
fn the_users_label_outlasts_a_board_that_says_it_has_none() {
    use serialport::SerialPort;

    let (bench, (mut board, host)) = (Bench::new(), serialport::TTYPort::pair().unwrap());
    let line = format!("record --port {} --label air --cycles 3 -o r", host.name().unwrap());
    let mut recorder = Process::spawn(&mut bench.command(&line));
    let mut row = 0;
    wait_until(|| {
        writeln!(board, "time_ms,MQ2,MQ3,label_tag").ok();
        for _ in 0..40 {
            row += 1;
            writeln!(board, "{},{},{},0", 100 * row, 300 + row * 7 % 13, 90 + row * 5 % 11).ok();
        }
        recorder.0.try_wait().unwrap().is_some()
    });
    let found = bench.run("inspect r").json();
    assert_eq!(found["labels"], json!({"air": found["cycles"]}));
}
