//! The spiking and KIII bulbs, chosen in the configuration. The odours are simulated.

use crate::support::{Bench, RIG, labels};

#[test]
fn each_kind_of_bulb_names_nine_cycles_in_ten() {
    let bench = Bench::new();
    bench.write("rig.toml", RIG);
    bench.run("simulate --config rig.toml -o train.enose").ok();
    let odours = ["ammonia", "air", "isopropanol", "acetone"];
    let schedule = odours.map(|odour| format!("{odour}:5")).join(",");
    bench.run(&format!("simulate --config rig.toml --schedule {schedule} -o test.enose")).ok();
    for kind in ["spiking", "kiii"] {
        let choice = format!("--set model.bulb.lattice.kind={kind}");
        bench.run(&format!("train train.enose --config rig.toml {choice} -o model")).ok();
        let answers = bench.run("replay test.enose --model model").lines();
        let named = labels(&answers);
        let right = named.iter().enumerate().filter(|(cycle, label)| **label == odours[cycle / 5]);
        assert!(right.count() >= 18, "{kind}: {named:?}");
    }
}
