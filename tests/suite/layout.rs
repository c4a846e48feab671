//! Imports under `src/` run from the top down, as `docs/architecture.md` says.

use walkdir::WalkDir;

/// From the top down, each with the names that it gives the crate's root.
const LAYERS: [(&str, &[&str]); 12] = [
    ("cli", &[]),
    ("embed", &[]),
    ("fleet", &[]),
    ("research", &[]),
    ("studio", &[]),
    ("outputs", &[]),
    ("pipeline", &["Monitor", "Pipeline", "Source"]),
    ("runtime", &["Latency", "Profile", "StageProfile"]),
    ("inference", &["Answer", "Nose", "Status"]),
    ("model", &["Dataset", "Model", "Row", "Schema", "Table"]),
    ("input", &["Input", "Pty", "Schedule", "Simulator"]),
    ("storage", &[]),
];

fn layer(name: &str) -> Option<usize> {
    LAYERS.iter().position(|(module, exports)| *module == name || exports.contains(&name))
}

#[test]
fn no_module_imports_from_one_above_it() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = 0;
    for file in WalkDir::new(&root).into_iter().map(Result::unwrap).filter(|f| f.path().is_file()) {
        let top = file.path().strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        let is_test = file.path().parent().unwrap().ends_with("tests");
        let Some(own) = layer(top.trim_end_matches(".rs")).filter(|_| !is_test) else { continue };
        let text = std::fs::read_to_string(file.path()).unwrap();
        for path in text.split("use crate::").skip(1).filter_map(|rest| rest.split(';').next()) {
            let names = path.split("::").next().unwrap().split(|c: char| !c.is_alphanumeric());
            for used in names.filter_map(layer) {
                assert!(used >= own, "{} imports {path}", file.path().display());
                imports += 1;
            }
        }
    }
    assert!(imports > 100);
}
