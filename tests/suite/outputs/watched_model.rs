//! `run --watch-model`.

use serde_json::Value;

use super::{Process, eventually, live, text};
use crate::support::{Bench, labels};

#[test]
fn a_replaced_model_is_taken_up_between_two_cycles_unless_it_is_damaged_or_for_another_array() {
    let bench = Bench::with_model();
    bench.run("simulate --config rig.toml --schedule air:6,ammonia:6 -o day.enose").ok();
    bench.write("day.csv", "path,from_s,to_s,label\nday.enose,0,900,air\nday.enose,900,,quince\n");
    bench.run("train --config rig.toml day.csv -o renamed").ok();
    bench.run("simulate --config mq7 --schedule air:3,ammonia:3 -o mq7.enose").ok();
    bench.run("train mq7.enose -o other").ok();

    let (mut command, _port) = live(&bench, "--watch-model");
    let mut run = Process::logged(&bench, &mut command);
    let wait_for = |file, words, times| {
        eventually(words, || (text(&bench, file).matches(words).count() >= times).then_some(()));
    };
    wait_for("out", "ammonia", 1);
    for (count, bad) in (1..).zip([&bench.read("renamed")[..500], &bench.read("other")]) {
        bench.write("model", bad);
        wait_for("log", "goes on with the model that it had", count);
    }
    bench.write("model", bench.read("renamed"));
    wait_for("out", r#""label":"quince""#, 1);
    run.terminate();
    assert_eq!(run.status(), Some(0));

    let answers: Vec<Value> = text(&bench, "out").lines().map(|it| it.parse().unwrap()).collect();
    assert!(answers.iter().zip(0..).all(|(answer, cycle)| answer["cycle"] == cycle));
    let mut names = labels(&answers);
    names.dedup();
    assert_eq!(names, ["ammonia", "quince"]);
}
