//! Prints every figure in `docs/accuracy.md`, as Markdown.
//!
//! ```text
//! ENOSE_DATA=DIR cargo bench --bench accuracy [-- SECTION...]
//! ```

mod ablation;
mod recorded;
mod simulated;
mod splits;
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod trial;

use std::path::{Path, PathBuf};

use trial::Outcome;

type Section = (&'static str, fn(&Path) -> Outcome);

/// The sections that need the real recordings.
const RECORDED: [Section; 8] = [
    ("validation", recorded::validation),
    ("streams", streams::report),
    ("tables", recorded::tables),
    ("mixtures", recorded::mixtures),
    ("drift", recorded::drift),
    ("unknown", recorded::unknown),
    ("ablation", ablation::report),
    ("bulbs", ablation::bulbs),
];

fn main() -> Outcome {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let begins = |section: &str| {
        let is_wanted = wanted.is_empty() || wanted.iter().any(|name| name == section);
        if is_wanted {
            println!("\n## {section}\n");
        }
        is_wanted
    };
    if begins("simulated") {
        simulated::report()?;
    }
    let Some(data) = std::env::var_os("ENOSE_DATA").map(PathBuf::from) else {
        eprintln!("Set ENOSE_DATA to measure real recordings too; see docs/accuracy.md.");
        return Ok(());
    };
    for (section, report) in RECORDED {
        if begins(section) {
            report(&data)?;
        }
    }
    Ok(())
}
