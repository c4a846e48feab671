//! `enose odorant`, on made-up molecules and on Johnson and Leon's maps.

use serde_json::Value;

use crate::support::{Bench, real};

/// A model of twelve made-up molecules, `c1` to `c12`, whose size moves a band down a map of
/// 24 × 5 cells. `c6` has no map, and one map is of no molecule.
fn fitted() -> (Bench, Value) {
    let bench = Bench::new();
    let (mut descriptors, mut stimuli) =
        (vec!["CID,name,size".to_owned()], vec!["CID,SourceFile".to_owned()]);
    for size in 1..=12 {
        descriptors.push(format!("{size},c{size},{size}"));
        let id = if size == 6 { -1 } else { size };
        stimuli.push(format!("{id},{size}.csv"));
        let level = |row: i32| (-(f64::from(row - 2 * size) / 4.0).powi(2)).exp();
        let rows: Vec<_> =
            (0..24).map(|row| format!("-100{}", format!(",{}", level(row)).repeat(4))).collect();
        bench.write(&format!("maps/raw/{size}.csv"), format!("CAS\rname\r\r{}", rows.join("\r")));
    }
    bench.write("maps/descriptors.csv", descriptors.join("\n"));
    bench.write("maps/stimuli.csv", stimuli.join("\n"));
    let summary = bench.run("odorant fit maps -o model").json();
    (bench, summary)
}

/// One column of a drawn map.
fn profile(map: &Value) -> Vec<f64> {
    let values = map["values"].as_array().unwrap();
    values[1..].iter().step_by(5).map(|value| value.as_f64().unwrap()).collect()
}

#[test]
fn a_new_molecule_is_mapped_between_its_neighbours_and_mixed_by_the_max_rule() {
    let (bench, summary) = fitted();
    assert_eq!(
        [&summary["molecules"], &summary["skipped_maps"], &summary["scored_cells"]],
        [11, 1, 96]
    );
    bench.write("more.csv", "note,Size,name\nany,6,<new>\nany,99,giant");
    let drawn = bench
        .run("odorant map <new> c2 c2+<new> --properties more.csv --model model -o page.html")
        .json();
    let [new, known, mixed] = [0, 1, 2].map(|index| profile(&drawn["maps"][index]));
    let peak = (0..24).max_by(|&a, &b| new[a].total_cmp(&new[b])).unwrap();
    assert!((11..=13).contains(&peak), "{new:?}");
    assert!((0..24).all(|row| mixed[row] == new[row].max(known[row])));
    assert!(drawn["maps"][0]["values"][0].is_null());
    let page = String::from_utf8(bench.read("page.html")).unwrap();
    assert!(page.contains("&lt;new&gt;") && page.matches("<svg").count() == 4);

    let beyond = bench.run("odorant map giant --properties more.csv --model model").ok();
    assert!(beyond.stderr.contains("beyond every training molecule in size"), "{}", beyond.stderr);
}

#[test]
fn the_maze_tries_every_part_and_says_which_map_is_predicted() {
    let maze = fitted().0.run("odorant maze c2+c6+c11 --model model --json").json();
    assert_eq!(maze["predicted"], serde_json::json!(["c6"]));
    let correct = |decoy: usize| maze["decoys"][decoy]["correct"].as_f64().unwrap();
    assert_eq!([&maze["decoys"][0]["odour"], &maze["decoys"][4]["odour"]], ["c2", "c2+c11"]);
    assert!(correct(0) > correct(4) && maze["decoys"][6].is_null(), "{maze}");
}

#[test]
fn mistakes_are_named_and_nothing_is_overwritten() {
    let (bench, _) = fitted();
    bench.run("odorant fit nowhere -o model").fails(1, &["descriptors.csv"]);
    bench.run("odorant fit maps -o maps/stimuli.csv").fails(2, &["choose another name"]);
    bench.run("odorant map c1 --model model -o model").fails(2, &[".html"]);
    bench.run("odorant map c1 --model maps/stimuli.csv").fails(1, &["enose odorant fit"]);
    bench.run("odorant map c13 --model model").fails(2, &["c13", "--properties"]);
    bench.run("odorant maze c1 --model model").fails(2, &["2 to 6"]);
    bench.write("maps/raw/3.csv", "\n\n\n1,2,x");
    bench.run("odorant fit maps -o model").fails(1, &["3.csv", "line 4"]);
    bench.run("odorant map c1 --model model").ok();
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn real_maps_are_predicted_better_than_by_ridge_regression() {
    let summary = Bench::new().run_on("odorant fit -o model", [real("glomeruli")]).json();
    let score = |method: &str| summary["correlation"][method].as_f64().unwrap();
    assert!(score("network") > 0.6 && score("network") > score("ridge") + 0.03, "{summary}");
}
