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

fn train_on_three_smells(bench: &Bench) {
    let files = [
        ("air", "air.bmerawdata"),
        ("coffee", "coffee.bmerawdata"),
        ("chocolate", "chocolate.bmerawdata"),
    ];
    train(bench, "bme690-three-smells", &files);
}

fn train_on_serial_logs(bench: &Bench) {
    let files = [("air", "3.1.1Ambient30mins.log"), ("acetone", "3.2.1Acetone30mins.log")];
    train(bench, "bme688-serial-logs", &files);
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn another_chocolate_scores_as_chocolate() {
    let bench = Bench::new();
    train_on_three_smells(&bench);
    let other = real("bme690-three-smells/dark-chocolate.bmerawdata");
    let answers = bench.run_on("replay --model model", [other]).lines();
    let chocolate = answers.iter().filter(|answer| top_score(answer) == Some("chocolate")).count();
    assert!(
        answers.len() >= 25 && 10 * chocolate >= 9 * answers.len(),
        "{chocolate} of {}",
        answers.len()
    );
}

/// The answers to one of the three smells' files, from `model`.
fn smell(bench: &Bench, name: &str, mode: &str) -> Vec<Value> {
    let file = real(&format!("bme690-three-smells/{name}.bmerawdata"));
    let answers = bench.run_on(&format!("replay --model model --mode {mode}"), [file]).lines();
    answers.into_iter().filter(|answer| answer["status"] != "warming_up").collect()
}

fn percent(answers: &[Value], holds: impl Fn(&Value) -> bool) -> usize {
    100 * answers.iter().filter(|answer| holds(answer)).count() / answers.len()
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn an_untrained_faint_smell_is_not_called_air() {
    let bench = Bench::new();
    train(
        &bench,
        "bme690-three-smells",
        &[("air", "air.bmerawdata"), ("coffee", "coffee.bmerawdata")],
    );
    let is_air = |answer: &Value| answer["label"] == "air";
    assert!(percent(&smell(&bench, "dark-chocolate", "identify"), is_air) <= 20);
    assert!(percent(&smell(&bench, "dark-chocolate", "segment"), is_air) <= 20);
    assert!(percent(&smell(&bench, "air", "identify"), is_air) >= 95);

    // Each chocolate straight after air. The lighter shows in only one scan of each burst.
    let read = |name: &str| -> Value {
        let file = real(&format!("bme690-three-smells/{name}.bmerawdata"));
        serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap()
    };
    for name in ["dark-chocolate", "chocolate"] {
        let (mut joined, mut later) = (read("air"), read(name));
        let columns = joined["rawDataBody"]["dataColumns"].as_array().unwrap();
        let clock = columns.iter().position(|it| it["key"] == "timestamp_since_poweron").unwrap();
        let rows = joined["rawDataBody"]["dataBlock"].as_array_mut().unwrap();
        let end_ms = rows.last().unwrap()[clock].as_u64().unwrap();
        for row in later["rawDataBody"]["dataBlock"].as_array_mut().unwrap() {
            row[clock] = (end_ms + row[clock].as_u64().unwrap()).into();
            rows.push(row.take());
        }
        bench.write("joined", joined.to_string());
        let mut answers = bench.run("replay joined --model model").lines();
        answers.retain(|answer| answer["time_s"].as_f64() > Some(end_ms as f64 / 1e3 + 1.0));
        assert!(percent(&answers, is_air) <= 20, "{name}");
    }
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn the_first_scan_after_each_sleep_upsets_neither_mixtures_nor_habituation_nor_intensity() {
    let bench = Bench::new();
    train_on_three_smells(&bench);
    let is_alone = |answer: &Value| answer["components"] == serde_json::json!(["chocolate"]);
    assert!(percent(&smell(&bench, "chocolate", "segment"), is_alone) >= 95);

    let coffee = smell(&bench, "coffee", "novel");
    assert_eq!(coffee[0]["label"], "coffee");
    assert_eq!(percent(&coffee[coffee.len() / 2..], |answer| answer["label"] == "air"), 100);

    let is_faint = |answer: &Value| answer["intensity"].as_f64() < Some(0.1);
    assert!(percent(&smell(&bench, "air", "identify"), is_faint) >= 90);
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

#[test]
#[ignore = "needs ENOSE_DATA"]
fn air_keeps_its_name_for_over_an_hour_after_the_tutorials_training() {
    let bench = Bench::new();
    let files = [("air", "air.csv@630..860"), ("coffee", "coffee.bmerawdata@620..850")];
    train(&bench, "bme690-long", &files);
    let answers = bench.run_on("replay --model model", [real("bme690-long/air.csv@630..")]).lines();
    assert!(answers.len() > 400 && answers.iter().all(|answer| answer["label"] == "air"));
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn a_folder_of_real_exposures_gives_one_event_for_nearly_every_file() {
    let bench = Bench::new();
    let trained = bench.run_on("train -o model", [real("drinks-pulses")]).json();
    assert_eq!(trained["choices"]["blank"], "air");
    let scores = bench.run_on("eval --model model", [real("drinks-pulses")]).json();
    assert!(scores["stream"]["found"].as_u64() >= Some(34), "{}", scores["stream"]);
}
