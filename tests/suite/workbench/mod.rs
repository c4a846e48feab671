//! Stretches, manifests, the page that labels them, and what `train` and `inspect` say of a model.

#[cfg(unix)]
mod page;
mod review;
mod stretches;

use crate::support::Bench;

/// A folder with a model and `day.enose`: 600 s each of air, acetone and air, in cycles of 150 s.
fn bench() -> Bench {
    let bench = Bench::with_model();
    simulate(&bench, "air:4,acetone:4,air:4", "day.enose");
    bench
}

fn simulate(bench: &Bench, schedule: &str, name: &str) {
    bench.run_on(&format!("simulate --config rig.toml --schedule {schedule} -o"), [name]).ok();
}
