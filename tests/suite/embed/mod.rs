//! `enose embed`: the C gives the host's answers.

mod boards;
mod real;
mod simulated;

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use enose::stages::segmenter::Segmenter;
use enose::{Cadence, Config, Event, Input, Model};
use serde_json::Value;

use crate::support::Bench;

fn succeed(command: &mut Command) -> Vec<Value> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    text.lines().map(|line| line.parse().expect(line)).collect()
}

/// Exports `model` to `library`, and builds `nose` from that, under the sanitisers.
fn build(bench: &Bench, flags: &str) -> Value {
    let summary = bench.run(&format!("embed --model model -o library {flags}")).json();
    let line = "cc -std=c99 -O1 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion \
        -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
        -Ilibrary/src library/src/*.c library/extras/host.c -lm -o nose \
        && cc -std=c99 -Os -Wall -Wextra -Werror -c library/src/enose.c";
    succeed(Command::new("sh").args(["-c", line]).current_dir(bench.path("")));
    summary
}

/// What `nose` prints for `lines`.
fn run_nose(bench: &Bench, flags: &str, lines: &str) -> Vec<Value> {
    bench.write("lines", lines);
    let mut nose = Command::new(bench.path("nose"));
    nose.args(flags.split_whitespace()).stdin(std::fs::File::open(bench.path("lines")).unwrap());
    // It has no heap, and the leak checker cannot run in every container.
    succeed(nose.env("ASAN_OPTIONS", "detect_leaks=0"))
}

/// The readings of one recording as `nose` takes them, and the flags that say what they are.
fn readings(bench: &Bench, input: &Path) -> (String, String) {
    let (model, config) = (Model::load(bench.path("model")).unwrap(), Config::default());
    let (mut flags, mut lines, mut clock_s) = (String::new(), String::new(), 0.0);
    // The runtime has no cutter for a waveform, and takes the host's cycles.
    let mut waveform = None;
    let list = |values: &[f32]| values.iter().map(f32::to_string).collect::<Vec<_>>().join(",");
    let each =
        |event: Event| {
            clock_s = event.time_s().unwrap_or(clock_s + f64::from(event.is_reading()));
            if let Event::Layout(layout) = &event {
                flags = match layout.cadence {
                    Cadence::Steps { spread, .. } => format!("--steps --spread {spread}"),
                    Cadence::Unmodulated => "--samples".to_owned(),
                    Cadence::Waveform { .. } => "--stream".to_owned(),
                    _ => String::new(),
                };
                if flags == "--stream" {
                    waveform.get_or_insert_with(|| Segmenter::new(&config.segmenter));
                }
            }
            match (&mut waveform, event) {
                (Some(cutter), event) => cutter.push(event).unwrap().iter().try_for_each(|cycle| {
                    writeln!(lines, "{},{}", cycle.time_s, list(&cycle.values))
                }),
                (_, Event::Start { heated_since_s }) if !flags.is_empty() => {
                    writeln!(lines, "{}", heated_since_s.unwrap_or(f64::NAN))
                }
                (_, Event::Step { channel, step, value, .. }) => {
                    writeln!(lines, "{clock_s},{channel},{step},{value}")
                }
                (_, Event::Sample { values, .. }) => writeln!(lines, "{clock_s},{}", list(&values)),
                (_, Event::Cycle { values, .. }) => writeln!(lines, "{}", list(&values)),
                _ => Ok(()),
            }
            .unwrap();
            Ok(())
        };
    model.for_each_event(&Input::new(input), &config, each).unwrap();
    (flags, lines)
}

/// How the C's lines compare with the host's.
#[derive(Debug, Default)]
struct Parity {
    lines: usize,
    /// Those that differ in a label, a status or anything else that is no score.
    unlike: usize,
    /// The greatest difference in a score or an intensity, among the rest.
    worst: f64,
}

impl Parity {
    #[track_caller]
    fn add(&mut self, host: &[Value], device: &[Value]) {
        assert_eq!(host.len(), device.len());
        for (host, device) in host.iter().zip(device) {
            let gap = |a: &Value, b: &Value| match a.as_f64().zip(b.as_f64()) {
                Some((a, b)) => (a - b).abs() / a.abs().max(1.0),
                None => f64::from(a != b),
            };
            let exact = "label status reason filled components event id time_s from_s to_s";
            let is_timed = |key: &&str| !key.ends_with("_s") || host.get("event").is_some();
            let mut keys = exact.split(' ').filter(is_timed);
            if keys.any(|key| gap(&host[key], &device[key]) > 1e-8) {
                self.unlike += 1;
                continue;
            }
            let scores = host["scores"].as_object().into_iter().flatten();
            let scores = scores.map(|(odour, score)| gap(score, &device["scores"][odour]));
            let others = ["confidence", "intensity", "concentration", "peak_intensity"];
            let others = others.map(|key| gap(&host[key], &device[key]));
            self.worst = scores.chain(others).fold(self.worst, f64::max);
        }
        self.lines += host.len();
    }

    /// Adds the answers for `input`, and its events if it is a stream. Gives the host's answers.
    #[track_caller]
    fn replay(&mut self, bench: &Bench, input: &Path) -> Vec<Value> {
        let (flags, lines) = readings(bench, input);
        let host = bench.run_on("replay --model model", [input]).lines();
        self.add(&host, &run_nose(bench, &flags, &lines));
        if !flags.is_empty() {
            let events = bench.run_on("replay --model model --events", [input]).lines();
            self.add(&events, &run_nose(bench, &format!("{flags} --events"), &lines));
        }
        host
    }
}
