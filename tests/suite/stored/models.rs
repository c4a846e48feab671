//! Released models give the answers that they gave, and version 2 tolerates added fields.

use enose::{Answer, Model};
use serde_json::{Value, json};

use super::{fixtures, shipped};
use crate::support::{Bench, labels};

const MODES: [&str; 3] = ["identify", "segment", "novel"];

/// Replays `test.enose` with `model`, and holds it against what the released binary answered.
#[track_caller]
fn assert_pinned_answers(bench: &Bench, model: &str, name: &str, mode: &str) {
    let parse = |lines: &[u8]| -> Vec<Answer> {
        serde_json::Deserializer::from_slice(lines).into_iter().map(Result::unwrap).collect()
    };
    let pinned = parse(&shipped(&format!("tests/fixtures/v1-models/{name}-{mode}.jsonl")));
    let replay = format!("replay v1-models/test.enose --model {model} --mode {mode}");
    let answers = parse(bench.run(&replay).ok().stdout.as_bytes());
    assert_eq!([answers.len(), pinned.len()], [13; 2]);
    for (now, then) in answers.iter().zip(&pinned) {
        let numbers = |answer: &Answer| -> Vec<f32> {
            let others =
                [answer.confidence, answer.intensity].into_iter().chain(answer.concentration);
            answer.scores.values().copied().chain(others).collect()
        };
        let (ours, theirs) = (numbers(now), numbers(then));
        assert!(
            (now.status, &now.label, &now.components)
                == (then.status, &then.label, &then.components)
                && ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() <= 0.002),
            "{name} in {mode} mode gives\n{}\nand gave\n{}",
            now.to_json(),
            then.to_json()
        );
    }
}

fn assert_version_1_is_kept(name: &str) {
    let model = format!("v1-models/{name}.model");
    let bench = fixtures(&[&model, "v1-models/test.enose", "v1-models/train.enose"]);
    MODES.iter().for_each(|mode| assert_pinned_answers(&bench, &model, name, mode));

    Model::load(bench.path(&model)).unwrap().save(bench.path("converted")).unwrap();
    assert!(bench.read("converted").starts_with(b"ENOSEMDL\x02\x00"));
    assert_pinned_answers(&bench, "converted", name, "identify");

    let summary =
        bench.run(&format!("recalibrate --model {model} v1-models/test.enose -o new")).json();
    assert_eq!(summary["odours"], json!(["acetone", "air", "ammonia", "isopropanol", "toluene"]));
    let answers = bench.run("replay v1-models/train.enose --model new").lines();
    assert_eq!(labels(&answers)[13..], ["ammonia"; 4]);
}

#[test]
fn a_default_model_of_version_1_is_kept() {
    assert_version_1_is_kept("default");
}

#[test]
fn a_paper_model_of_version_1_is_kept() {
    assert_version_1_is_kept("paper");
}

#[test]
fn a_spiking_model_of_version_1_is_kept() {
    assert_version_1_is_kept("spiking");
}

#[test]
fn a_kiii_model_of_version_1_is_kept() {
    assert_version_1_is_kept("kiii");
}

/// The fields of a version 2 file.
fn fields(file: &[u8]) -> Value {
    assert!(file.starts_with(b"ENOSEMDL\x02\x00"));
    rmp_serde::from_slice(&file[10..file.len() - 4]).unwrap()
}

fn version_2_file(fields: &Value) -> Vec<u8> {
    let mut file = [b"ENOSEMDL\x02\x00".to_vec(), rmp_serde::to_vec(fields).unwrap()].concat();
    file.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&file).to_le_bytes());
    file
}

/// The path of the first value in `old` that `new` lacks or has changed.
fn first_lost(old: &Value, new: &Value) -> Option<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().find_map(|(name, old)| {
            let lost = new.get(name).map_or(Some(String::new()), |new| first_lost(old, new))?;
            Some(format!(".{name}{lost}"))
        }),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).find_map(|(old, new)| first_lost(old, new))
        }
        _ => (old != new).then(String::new),
    }
}

/// A field added without a default fails to load here. One renamed, removed or retyped is lost.
#[test]
fn every_field_of_version_2_is_still_read_and_written() {
    for name in ["v2.model", "v2-kiii.model"] {
        let bench = fixtures(&[name, "v1-models/train.enose"]);
        Model::load(bench.path(name)).unwrap().save(bench.path("saved")).unwrap();
        let lost = first_lost(&fields(&bench.read(name)), &fields(&bench.read("saved")));
        assert_eq!(lost, None, "this change to {name} needs a new format version");

        let answers = bench.run(&format!("replay v1-models/train.enose --model {name}")).lines();
        let truth = [&["air"; 4][..], &["acetone"; 5], &["isopropanol"; 4], &["ammonia"; 4]];
        assert_eq!(labels(&answers), truth.concat());
    }
}

#[test]
fn a_model_that_learned_from_arrivals_keeps_its_fields_and_its_events() {
    let bench = fixtures(&["v2-arrivals.model", "arrivals.csv"]);
    Model::load(bench.path("v2-arrivals.model")).unwrap().save(bench.path("saved")).unwrap();
    let lost = first_lost(&fields(&bench.read("v2-arrivals.model")), &fields(&bench.read("saved")));
    assert_eq!(lost, None, "this change needs a new format version");

    let events = bench.run("replay arrivals.csv --model v2-arrivals.model --events").lines();
    let ends = events.iter().filter(|event| event["event"] == "end");
    let ends: Value = ends.map(|end| json!([end["label"], end["from_s"], end["to_s"]])).collect();
    assert_eq!(ends, json!([["wine", 72.0, 126.0], ["tea", 180.0, 228.0]]));
}

#[test]
fn a_field_from_a_later_release_is_named_and_passed_over() {
    let bench = fixtures(&["v2.model", "v1-models/train.enose"]);
    let mut later = fields(&bench.read("v2.model"));
    later["network"]["cortex"]["mood"] = json!([1, {"of": "the future"}]);
    bench.write("later.model", version_2_file(&later));

    let replay = |model| bench.run(&format!("replay v1-models/train.enose --model {model}")).ok();
    let (now, later) = (replay("v2.model"), replay("later.model"));
    assert_eq!(later.stdout, now.stdout);
    assert!(later.stderr.contains("later.model: ") && later.stderr.contains("network.cortex.mood"));
    assert!(!now.stderr.contains("later release"));
}
