//! Sensors at the end of their range, and sensors that are stuck.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Bench, RIG, labels, real};

/// A log of 160 rows of counts, which wander a little around `levels` and stop at 1023.
fn counts(levels: &[u32]) -> String {
    let mut log = ["MQ2", "MQ3", "MQ135"][..levels.len()].join(",");
    for row in 0..160 {
        let count = |(level, channel): (&u32, u32)| (level + row * (7 + channel) % 11).min(1023);
        let row: Vec<_> = levels.iter().zip(0..).map(|cell| count(cell).to_string()).collect();
        write!(log, "\n{}", row.join(",")).unwrap();
    }
    log
}

fn bench() -> Bench {
    let bench = Bench::new();
    bench.write("rig.toml", RIG);
    bench
}

#[test]
fn a_smell_that_takes_counts_to_full_scale_is_saturated_and_a_lone_short_is_a_fault() {
    let bench = bench();
    bench.write("air.csv", counts(&[200, 150, 100]));
    bench.write("gin.csv", counts(&[500, 700, 300]));
    bench.run("train --config rig.toml air=air.csv gin=gin.csv -o model").ok();
    let replay = |levels: [u32; 3]| {
        bench.write("test.csv", counts(&levels));
        let ran = bench.run("replay test.csv --model model").ok();
        (ran.stderr.clone(), ran.lines())
    };
    // A window is averaged down to four points of each channel.
    for (levels, saturated) in [([1023; 3], 12), ([1023, 1023, 600], 8), ([700, 1023, 400], 4)] {
        let (log, answers) = replay(levels);
        assert!(log.contains("MQ3 is saturated") && !log.contains("wiring"), "{log}");
        let is_used = |answer: &Value| answer["filled"] == 0 && answer["saturated"] == saturated;
        assert!(answers.len() == 9 && answers.iter().all(is_used), "{answers:?}");
    }
    let (log, answers) = replay([200, 1023, 100]);
    assert!(log.contains("MQ3 is frozen") && answers[0]["status"] == "fault", "{log}");
}

#[test]
fn a_framed_board_at_full_scale_is_saturated() {
    let bench = Bench::with_model();
    // With this reference, the ADC's range ends far below any reading.
    let flags = "--config rig.toml --set bridge.reference_v=0.1 --set bridge.load_ohm=1e7";
    bench.run(&format!("simulate {flags} --schedule acetone:3 -o strong.enose")).ok();
    bench.run("export strong.enose -o strong.csv").ok();
    for file in ["strong.enose", "strong.csv"] {
        let ran = bench.run(&format!("inspect {file}")).json();
        assert_eq!(ran["saturated"], serde_json::json!({"s0": 3, "s1": 3}), "{file}");
    }

    let railed = "--config rig.toml --set simulator.faults.railed_channels=[0,1]";
    bench.run(&format!("simulate {railed} --schedule acetone:3 -o railed.enose")).ok();
    let ran = bench.run("replay railed.enose --model model");
    assert!(ran.stderr.contains("is saturated") && !ran.stderr.contains("wiring"), "{ran:?}");
    let answers = ran.lines();
    assert!(answers.iter().all(|answer| answer["status"] != "fault" && answer["saturated"] == 300));
    assert_eq!(labels(&answers), ["-"; 3]);
}

#[test]
fn a_lone_sensor_that_never_changes_is_warned_of_in_training() {
    let bench = bench();
    bench.write("air.csv", counts(&[200]));
    bench.write("gin.csv", counts(&[500]));
    bench.write("stuck.csv", format!("MQ2\n{}", "612\n".repeat(160)));
    let warnings = |inputs: &str| {
        let summary = bench.run(&format!("train --config rig.toml {inputs} -o model")).json();
        summary["warnings"].to_string()
    };
    assert!(!warnings("air=air.csv gin=gin.csv").contains("one value"));
    for inputs in ["air=air.csv gin=stuck.csv", "air=air.csv gin=gin.csv gin=stuck.csv"] {
        assert!(warnings(inputs).contains("reads one value all through a recording of gin,"));
    }
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn steps_that_a_real_bme690_always_clips_in_clean_air_are_not_called_saturated() {
    let (bench, path) = (bench(), |name| real("bme690-long").join(name).display().to_string());
    let inputs = [
        format!("air={}@..2400", path("air.csv")),
        format!("coffee={}", path("coffee.bmerawdata")),
    ];
    bench.run_on("train --config rig.toml -o model", inputs).ok();
    let answers =
        bench.run_on("replay --model model", [format!("{}@2400..", path("air.csv"))]).lines();
    let saturated = answers.iter().filter(|answer| answer.get("saturated").is_some()).count();
    assert!(
        answers.len() > 100 && saturated * 20 < answers.len(),
        "{saturated} of {}",
        answers.len()
    );
}
