//! On a Cortex-M4F and an M0, in QEMU.

use std::process::Command;

use serde_json::Value;

use super::{Parity, build, readings, run_nose, succeed};
use crate::support::{Bench, real};

/// Runs `cycles` on the emulated `cpu`, checks the answers, and gives what that took.
fn emulate(bench: &Bench, cpu: &str, cycles: &[&str], points: Option<usize>) -> Value {
    let values = cycles.iter().flat_map(|cycle| cycle.split(','));
    let head = [cycles.len() as u32, points.is_some().into()];
    let words = head.into_iter().chain(values.map(|value| value.parse::<f32>().unwrap().to_bits()));
    bench.write("input", words.flat_map(u32::to_le_bytes).collect::<Vec<_>>());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/firmware/emulator/cortex-m");
    let mut lines =
        succeed(Command::new(script).args([cpu, "library", "input"]).current_dir(bench.path("")));
    let cost = lines.pop().unwrap();
    lines.retain(|line| line.get("event").is_none());

    let timed = |(cycle, number): (&&str, usize)| match points {
        Some(points) => format!("{},{cycle}\n", number * points),
        None => format!("{cycle}\n"),
    };
    let text: String = cycles.iter().zip(1..).map(timed).collect();
    let mut parity = Parity::default();
    parity.add(&run_nose(bench, points.map_or("", |_| "--stream"), &text), &lines);
    assert!(parity.unlike == 0 && parity.worst < 2e-3, "{cpu}: {parity:?}");
    cost
}

#[test]
#[ignore = "needs ENOSE_DATA, gcc-arm-none-eabi and QEMU"]
fn a_small_model_answers_on_both_processors_in_about_the_memory_that_was_promised() {
    let bench = Bench::new();
    bench.run_on("train --config small -o model", [real("tables/six-smells-train.csv")]).ok();
    let (_, lines) = readings(&bench, &real("tables/six-smells-test.csv"));
    let cycles: Vec<_> = lines.lines().step_by(40).collect();
    for weights in ["f32", "int8"] {
        let promised = build(&bench, &format!("--weights {weights}"));
        emulate(&bench, "m0", &cycles, Some(10));
        emulate(&bench, "m4f", &cycles, None);
        let cost = emulate(&bench, "m4f", &cycles, Some(10));
        println!("{promised} {cost}");
        for key in ["flash_bytes", "ram_bytes"] {
            let ratio = promised[key].as_f64().unwrap() / cost[key].as_f64().unwrap();
            assert!((0.9..1.1).contains(&ratio), "{promised} {cost}");
        }
    }
}
