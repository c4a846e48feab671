//! The live view, the studio, the metrics and MQTT, as their users meet them.
#![cfg(unix)]

pub mod metrics;
mod mqtt;
mod studio;
#[cfg(target_os = "linux")]
mod view;
mod watched_model;

use std::fs::File;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::support::{Bench, simulator};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// Waits for `look` to find something.
#[track_caller]
fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// A process that does not outlive its test.
struct Process(Child);

impl Process {
    /// Starts `command` with its output in the bench's files `out` and `log`.
    fn logged(bench: &Bench, command: &mut Command) -> Self {
        let file = |name| File::create(bench.path(name)).unwrap();
        Self(command.stdout(file("out")).stderr(file("log")).spawn().unwrap())
    }

    fn terminate(&self) {
        assert!(Command::new("kill").arg(self.0.id().to_string()).status().unwrap().success());
    }

    fn status(&mut self) -> Option<i32> {
        eventually("the process to end", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

fn text(bench: &Bench, name: &str) -> String {
    String::from_utf8_lossy(&bench.read(name)).into_owned()
}

/// A folder with a model and `day.enose`, which holds five cycles.
fn recorded() -> Bench {
    let bench = Bench::with_model();
    bench.run("simulate --config rig.toml --schedule air:2,ammonia:3 -o day.enose").ok();
    bench
}

/// `enose run` with `more` flags, on a port that smells of ammonia for as long as it is kept.
fn live(bench: &Bench, more: &str) -> (Command, enose::Pty) {
    let port = simulator("ammonia:9").repeating().serve(3000.0).unwrap();
    let line = format!("run --config rig.toml --model model --port {} {more}", port.path());
    (bench.command(&line), port)
}
