//! On real recordings.

use std::path::{Path, PathBuf};

use super::{Parity, build};
use crate::support::{Bench, real};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let walk = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    walk.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect()
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn every_table_gets_the_hosts_answers_and_int8_changes_few() {
    let (bench, mut rounded) = (Bench::new(), Parity::default());
    for train in [real("tables"), real("transfer")].iter().flat_map(|it| files_under(it)) {
        let Some(stem) = train.to_str().unwrap().strip_suffix("-train.csv") else { continue };
        let (test, mut exact) = (PathBuf::from(format!("{stem}-test.csv")), Parity::default());
        bench.run_on("train -o model", [&train]).ok();
        for (flags, parity) in [("", &mut exact), ("--weights int8", &mut rounded)] {
            build(&bench, flags);
            parity.replay(&bench, &test);
        }
        println!("{stem}: {exact:?}; so far in int8, {rounded:?}");
        assert!(1000 * exact.unlike <= exact.lines, "{stem}: {exact:?}");
    }
    assert!(rounded.lines > 10_000 && 1000 * rounded.unlike <= 3 * rounded.lines, "{rounded:?}");
}

/// Trains on `inputs`, and replays each of `tests`.
#[track_caller]
fn assert_alike(inputs: &[String], tests: &[PathBuf]) {
    let (bench, mut parity) = (Bench::new(), Parity::default());
    bench.run_on("train -o model", inputs).ok();
    build(&bench, "");
    tests.iter().for_each(|test| _ = parity.replay(&bench, test));
    println!("{}: {parity:?}", inputs[0]);
    assert!(parity.lines > 100 && 1000 * parity.unlike <= parity.lines, "{parity:?}");
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn streams_get_the_hosts_answers_and_events() {
    for set in ["beers", "condiments", "five-foods", "mda-ethanol"] {
        let folder = real("streams").join(set);
        let train = folder.join("train").display().to_string();
        assert_alike(&[train], &files_under(&folder.join("test")));
    }
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn boards_logs_get_the_hosts_answers_and_events() {
    for (folder, extension, air, coffee) in [
        ("bme688-serial-logs", "log", "3.1.1Ambient30mins.log", "3.2.1Acetone30mins.log"),
        ("bme690-three-smells", "bmerawdata", "air.bmerawdata", "coffee.bmerawdata"),
        ("bme690-long", "csv", "air.csv@600..830", "coffee-second.csv@600..830"),
    ] {
        let input = |label, file| format!("{label}={}", real(folder).join(file).display());
        let mut tests = files_under(&real(folder));
        tests.retain(|test| test.extension().is_some_and(|own| own == extension));
        assert_alike(&[input("air", air), input("other", coffee)], &tests);
    }
}
