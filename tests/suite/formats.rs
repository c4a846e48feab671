//! Users' files through `inspect`, `train` and `export`.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Bench, real};

const SMALL: &str = "--set model.receptors.count=100 --set model.convergence.side=5";

/// Twelve scans of one sensor, in kilohms, whose level and slope depend on `odour`.
fn step_log(odour: u32) -> String {
    let mut log = "time_s;step;Temperature;Gas resistance (kΩ)\n".to_owned();
    for row in 0..48 {
        let kilohms = 100 * odour + (row % 4) * odour * odour * 9 + row % 5;
        writeln!(log, "{row};{};21,5;{kilohms},25", row % 4).unwrap();
    }
    log
}

fn with_two_odours() -> Bench {
    let bench = Bench::new();
    bench.write("smells/=SUM(A1)/first.csv", step_log(1));
    bench.write("smells/茶/first.csv", step_log(3));
    bench.write("smells/茶/README.txt", "Twelve scans over tea.");
    bench
}

#[test]
fn inspect_shows_each_guess_and_each_skipped_row() {
    let bench = Bench::new();
    bench.write("log.csv", format!("Run 7\n{}\n48;0;21,5;off\n", step_log(1)));
    let found = bench.run("inspect log.csv").json();
    let summary = ["format", "channels", "cycles", "features", "unit"].map(|key| &found[key]);
    assert_eq!(json!(summary), json!(["step-log", 1, 12, 4, "ohm"]));
    assert_eq!(
        found["skipped"],
        json!({"blank line": 1, "line before the first row": 1, "row with an unreadable cell": 1})
    );
    assert!(found["guesses"].to_string().contains("the decimal mark is a comma"));
    assert!(found["warnings"].to_string().contains("line 52"));
    let asked = bench.run("inspect log.csv --channels 4,temperature").json();
    assert_eq!(asked["channel_names"], json!(["Gas resistance", "Temperature"]));
}

#[test]
fn an_exported_table_keeps_its_labels_as_text_and_gives_the_same_answers() {
    let bench = with_two_odours();
    bench.run(&format!("train smells -o model {SMALL}")).ok();
    assert_eq!(bench.run("export smells -o table.csv").json()["cycles"], 24);

    let table = String::from_utf8(bench.read("table.csv")).unwrap();
    let rows: Vec<_> = table.lines().take(2).collect();
    assert_eq!(rows[0], "recording,label,concentration,s0_0,s0_1,s0_2,s0_3");
    assert!(rows[1].ends_with(",'=SUM(A1),,100250.0,110250.0,120250.0,130250.0"), "{}", rows[1]);
    assert_eq!(bench.run("inspect table.csv").json()["labels"], json!({"=SUM(A1)": 12, "茶": 12}));

    let answers = |input: &str| -> Vec<Value> {
        let alone = "--set model.tracking.enabled=false";
        let lines = bench.run(&format!("replay {input} --model model {alone}")).lines();
        lines.iter().map(|line| json!([line["label"], line["scores"], line["intensity"]])).collect()
    };
    assert_eq!(answers("table.csv"), answers("smells"));
}

#[test]
fn an_export_that_fails_leaves_the_old_table() {
    let bench = with_two_odours();
    bench.write("table.csv", "old");
    bench.write("smells/茶/other.csv", "label,a,b\nx,1,2\n");
    bench.run("export smells -o table.csv").fails(1, &["other.csv", "as in the first file"]);
    assert_eq!(bench.read("table.csv"), b"old");
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn one_run_reads_alike_as_a_log_as_raw_data_and_as_a_specimen() {
    let bench = Bench::new();
    let values = |name: &str| -> Vec<String> {
        bench.run_on("export -o table.csv", [real("bme688-serial-logs").join(name)]).ok();
        let table = String::from_utf8(bench.read("table.csv")).unwrap();
        table.lines().map(|row| row.splitn(4, ',').last().unwrap().to_owned()).collect()
    };
    let logged = values("6.3.3THF_50ml_10min.log");
    assert!(logged.len() > 100);
    assert_eq!(values("converted-thf.bmerawdata"), logged);
    assert_eq!(values("thf_101.bmespecimen"), logged);
}

#[test]
fn a_manifest_gives_concentrations_as_a_cycle_table_does() {
    let bench = Bench::new();
    bench.write("own.csv", "concentration,s0_0,s0_1\n7,1,2\n");
    let rows = "own.csv;tea;2,5\nown.csv;tea;\nown.csv;air;0\nown.csv;tea+rum;40+5e+2\n";
    bench.write("list.csv", format!("path;label;concentration\n{rows}"));
    let exported = bench.run("export list.csv -o table.csv").ok();
    assert!(!exported.stderr.contains("ignored"), "{}", exported.stderr);
    let table = String::from_utf8(bench.read("table.csv")).unwrap();
    let amounts = table.lines().skip(1).map(|row| {
        row.split(',').nth(2).unwrap().split('+').map(|n| n.parse().unwrap()).collect::<Vec<f32>>()
    });
    assert_eq!(amounts.collect::<Vec<_>>(), [&[2.5][..], &[7.0], &[0.0], &[40.0, 500.0]]);

    for bad in ["-1", "nan", "inf", "1e99", "5 ppm", "1+2"] {
        bench.write("list.csv", format!("path,label,concentration\nown.csv,tea,{bad}\n"));
        bench.run("inspect list.csv").fails(1, &["list.csv, row 2", bad, "not a concentration"]);
    }
}

#[test]
fn an_export_with_a_byte_order_mark_can_be_written_again() {
    let bench = Bench::new();
    bench.write("t.csv", "label,a_0,a_1\nthé,1,2\nthé,2,3\n");
    bench.run("export t.csv -o out.csv").ok();
    assert!(bench.read("out.csv").starts_with("\u{feff}".as_bytes()));
    bench.run("export t.csv -o out.csv").ok();
}
