//! Training and replay on real recordings, with no configuration.

use serde_json::Value;

use crate::support::{Bench, real};

fn train(bench: &Bench, folder: &str, files: &[(&str, &str)]) {
    let input =
        |(label, file): &(&str, &str)| format!("{label}={}", real(folder).join(file).display());
    bench.run_on("train -o model", files.iter().map(input)).ok();
}

fn top_score(answer: &Value) -> Option<&str> {
    let scores = answer["scores"].as_object()?.iter();
    scores
        .max_by(|a, b| a.1.as_f64().partial_cmp(&b.1.as_f64()).unwrap())
        .map(|(odour, _)| &**odour)
}

fn train_on_serial_logs(bench: &Bench) {
    let files = [("air", "3.1.1Ambient30mins.log"), ("acetone", "3.2.1Acetone30mins.log")];
    train(bench, "bme688-serial-logs", &files);
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn another_chocolate_scores_as_chocolate() {
    let bench = Bench::new();
    let files = [
        ("air", "air.bmerawdata"),
        ("coffee", "coffee.bmerawdata"),
        ("chocolate", "chocolate.bmerawdata"),
    ];
    train(&bench, "bme690-three-smells", &files);
    let other = real("bme690-three-smells/dark-chocolate.bmerawdata");
    let answers = bench.run_on("replay --model model", [other]).lines();
    let chocolate = answers.iter().filter(|answer| top_score(answer) == Some("chocolate")).count();
    assert!(
        answers.len() >= 25 && 10 * chocolate >= 9 * answers.len(),
        "{chocolate} of {}",
        answers.len()
    );
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn a_log_that_loses_steps_from_most_cycles_is_still_answered() {
    let bench = Bench::new();
    train_on_serial_logs(&bench);
    let log = real("bme688-serial-logs/6.1.3Chloroform50ml30mins.log");
    let answers = bench.run_on("replay --model model", [log]).lines();
    let filled =
        answers.iter().filter(|answer| top_score(answer).is_some() && answer["filled"] != 0);
    assert!(filled.count() >= 100);
}

#[cfg(unix)]
#[test]
#[ignore = "needs ENOSE_DATA"]
fn a_serial_log_gives_the_same_answers_live_replayed_and_recorded() {
    use std::io::Write;

    use serialport::{SerialPort, TTYPort};

    let bench = Bench::new();
    train_on_serial_logs(&bench);
    for name in ["3.2.2Acetone30mins.log", "6.2.1Hexane_50ml_30min.log"] {
        let log = real("bme688-serial-logs").join(name);
        let replayed = bench.run_on("replay --model model", [&log]).lines();
        assert!(replayed.len() > 100);

        let (mut board, host) = TTYPort::pair().unwrap();
        board.set_timeout(std::time::Duration::from_secs(60)).unwrap();
        let (port, cycles) = (host.name().unwrap(), replayed.len());
        let line =
            format!("run --model model --port {port} --cycles {cycles} --record {name}.enose");
        let run = bench.command(&line).spawn().unwrap();
        let live = std::thread::scope(|scope| {
            scope.spawn(|| board.write_all(&std::fs::read(&log).unwrap()).unwrap());
            crate::support::Ran::from(run.wait_with_output().unwrap()).lines()
        });
        assert_eq!(live, replayed);
        assert_eq!(bench.run(&format!("replay {name}.enose --model model")).lines(), replayed);
    }
}
