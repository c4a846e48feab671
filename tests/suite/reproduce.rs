//! `enose reproduce`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Bench, real};

/// The claims in `out`, which must all have the documented shape and be on the page.
fn claims(bench: &Bench) -> Vec<Value> {
    let claims: Vec<Value> = serde_json::from_slice(&bench.read("out/claims.json")).unwrap();
    for claim in &claims {
        let keys: Vec<_> = claim.as_object().unwrap().keys().collect();
        assert_eq!(keys[..6], ["paper", "claim", "data", "measured", "holds", "control"]);
        assert_eq!(claim["seeds"], 5);
        assert_eq!(claim["holds"], claim["seeds_held"] == 5, "{claim}");
        assert_eq!(claim["holds"], claim["verdict"] == "holds", "{claim}");
        let verdict = match claim["conclusion"].as_str().unwrap() {
            "reproduced" => "holds",
            "not_isolated" | "undecided" => "open",
            "not_reproduced" => "fails",
            other => panic!("{other}"),
        };
        assert_eq!(claim["verdict"], verdict);
        let scope = if claim["experiment"] == "tables" { "other-data" } else { "paper" };
        assert_eq!(claim["scope"], scope);
        assert!(claim["control"].as_str().is_none_or(|text| page(bench).contains(text)), "{claim}");
        assert!(
            claim["holds"].is_boolean() && !claim["measured"].to_string().contains("NaN"),
            "{claim}"
        );
        assert!(page(bench).contains(claim["claim"].as_str().unwrap()), "{claim}");
    }
    let failed = claims.iter().filter(|claim| claim["holds"] == false).count();
    assert_eq!(page(bench).matches("Does not hold").count(), failed);
    claims
}

fn page(bench: &Bench) -> String {
    String::from_utf8(bench.read("out/index.html")).unwrap()
}

/// A table of the five odorants, each a band of 30 points that starts where it is told to.
fn spectra(starts: [usize; 5]) -> String {
    let names = ["butyric acid", "valeric acid", "hexanoic acid", "hexanol", "benzaldehyde"];
    let row = |(name, start): (&str, usize)| {
        let band =
            (0..100).map(|point| if (start..start + 30).contains(&point) { ",1" } else { ",0" });
        format!("{name},C{}\n", band.collect::<String>())
    };
    format!("name,structure{}\n", ",point".repeat(100))
        + &names.into_iter().zip(starts).map(row).collect::<String>()
}

#[test]
fn one_experiment_runs_alone_and_is_marked_as_simulated() {
    let bench = Bench::new();
    let printed = bench.run("reproduce shunting-decay -o out").json();
    let claims = claims(&bench);
    assert_eq!(printed, Value::from(claims.clone()));
    // Both follow from the steady state of the shunting equation, on any array.
    assert_eq!(claims.len(), 2);
    assert!(claims.iter().all(|claim| claim["data"] == "simulated" && claim["holds"] == true));
    assert!(page(&bench).contains("(simulated data)") && page(&bench).contains("<svg"));
}

#[test]
fn a_verdict_follows_the_data_and_a_failed_claim_is_no_error() {
    let bench = Bench::new();
    for (starts, holds) in [([0, 2, 4, 40, 70], true), ([0, 2, 70, 4, 68], false)] {
        bench.write("data/infrared/resampled.csv", spectra(starts));
        bench.run("reproduce infrared-smells -o out --data data").ok();
        let claims = claims(&bench);
        assert!(claims[0]["data"] == "real" && claims[0]["holds"] == holds, "{claims:?}");
    }
}

#[test]
fn a_claim_that_its_control_meets_too_is_not_isolated_and_is_counted_so() {
    let bench = Bench::new();
    bench.run("reproduce maps -o out").ok();
    let claims = claims(&bench);
    // However receptors are pooled, their means rise with concentration; only order makes a map.
    let [_, strength, chemotopy] = &claims[..] else { panic!("{claims:?}") };
    assert!(strength["conclusion"] == "not_isolated" && strength["seeds_held"] == 0, "{strength}");
    assert!(
        strength["control"].as_str().unwrap().ends_with("9 of 9 series rise (meets the criterion)")
    );
    assert_eq!(chemotopy["verdict"], "holds");
    let counts = "<td>Raman 2005</td><td>1</td><td>2</td><td>0</td><td>0</td>";
    assert!(page(&bench).contains(counts));
}

#[test]
fn the_page_opens_with_a_papers_main_result_and_one_figure() {
    let bench = Bench::new();
    bench.run("reproduce shunting-reach -o out").ok();
    let page = page(&bench);
    let opening = &page[..page.find("<details").unwrap()];
    assert!(
        opening.contains("<b>Holds</b><div><p>The claim: Inhibition across the whole bulb"),
        "{opening}"
    );
    assert_eq!(opening.matches("<figure>").count(), 1);
}

#[test]
fn repeats_are_counted_apart_and_a_table_too_small_for_them_decides_none() {
    let bench = Bench::new();
    let rows = (0..8).map(|row| format!("{},{},{}\n", row / 4, 1 + row, 9 - row));
    bench
        .write("data/tables/a-train.csv", format!("label,s0_0,s0_1\n{}", rows.collect::<String>()));
    bench.run("reproduce tables -o out --data data").ok();
    let claims = claims(&bench);
    assert!(!claims.is_empty() && claims.iter().all(|claim| claim["conclusion"] == "undecided"));
    let page = page(&bench);
    assert!(page.contains("Left out for want of that: a.") && !page.contains("own claims, in all"));
}

#[test]
fn the_kiii_rests_recalls_and_reduces_overlap_at_seeds_that_it_was_not_tuned_on() {
    let bench = Bench::new();
    for (name, phrases) in [
        ("kiii", &["returns to its basal state", "recovers a stored pattern"][..]),
        ("kiii-sensor", &["reduces the overlap"]),
    ] {
        bench.run(&format!("reproduce {name} -o out --seed 1000")).ok();
        let claims = claims(&bench);
        for phrase in phrases {
            let is_it = |claim: &&Value| claim["claim"].as_str().unwrap().contains(phrase);
            let claim = claims.iter().find(is_it).unwrap();
            assert!(claim["holds"] == true && claim["control"].is_string(), "{claim}");
        }
    }
}

#[test]
fn the_last_seed_wraps_round_and_a_run_repeats_exactly() {
    let bench = Bench::new();
    let run = || {
        bench.run(&format!("reproduce silhouettes -o out --seed {}", u64::MAX)).ok();
        page(&bench)
    };
    assert_eq!(run(), run());
    assert_eq!(claims(&bench)[0]["measured"], "8 of 8 glomeruli in use are pure");
}

#[test]
fn without_data_a_real_experiment_is_listed_as_not_run() {
    let bench = Bench::new();
    let ran = bench.run("reproduce y-maze -o out").ok();
    assert!(ran.stderr.contains("not run") && page(&bench).contains("Not run"));
    assert!(claims(&bench).is_empty());
}

#[test]
fn mistakes_are_named_and_earlier_results_are_kept() {
    let bench = Bench::new();
    bench.run("reproduce nothing -o out").fails(2, &["nothing", "six-neurons"]);
    bench.run("reproduce -o out --data data").fails(1, &["data", "check the path"]);
    bench.write("data/notes.txt", "");
    bench.run("reproduce -o out --data data").fails(1, &["glomeruli", "--data"]);
    bench.run("reproduce silhouettes -o data/notes.txt").fails(1, &["notes.txt"]);
    assert!(!bench.path("out").exists());

    bench.write("out/claims.json", "earlier");
    bench.write("data/infrared/resampled.csv", spectra([0; 5]).replacen(",1", ",x", 1));
    bench.write("data/glomeruli/descriptors.csv", "CID,name,size\n1,one,big");
    bench.write("data/tables/few-train.csv", "label,s0_0,s0_1\na,1,2\nb,2,1");
    let fails = |name: &str, phrases: &[&str]| {
        bench.run(&format!("reproduce {name} -o out --data data")).fails(1, phrases);
    };
    fails("infrared", &["infrared/nist"]);
    fails("infrared-smells", &["resampled.csv", "line 2"]);
    fails("rat-maps", &["descriptors.csv", "line 2"]);
    fails("tables", &["few-train.csv", "four cycles"]);
    assert_eq!(bench.read("out/claims.json"), b"earlier");
}

#[test]
#[ignore = "needs ENOSE_DATA"]
fn every_experiment_runs_and_all_five_papers_are_tested() {
    let bench = Bench::new();
    bench.run_on("reproduce -o out --data", [real("")]).ok();
    let claims = claims(&bench);
    let papers: BTreeSet<_> = claims.iter().map(|claim| claim["paper"].as_str()).collect();
    assert!(claims.len() >= 75 && papers.len() == 5, "{papers:?}");
    let held = || claims.iter().filter(|claim| claim["holds"] == true);
    assert!(5 * held().filter(|claim| claim["control"].is_string()).count() >= 4 * held().count());
    assert!(!page(&bench).contains("Not run"));
}
