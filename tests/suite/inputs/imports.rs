//! No files under `src/input/` import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use walkdir::WalkDir;

type Module = Vec<String>;

/// Each path in the tree of a `use`, such as `a::{b, c::d}`.
fn paths(tree: &str) -> Vec<Module> {
    let (mut all, mut open, mut path) = (Vec::new(), Vec::new(), Module::new());
    for token in tree.split_inclusive(['{', '}', ',']).chain([","]) {
        let names = token.split(|c: char| !c.is_alphanumeric() && c != '_');
        path.extend(names.filter(|name| !name.is_empty()).map(String::from));
        if token.ends_with('{') {
            open.push(path.clone());
        } else if token.ends_with([',', '}']) {
            if path.len() > open.last().map_or(0, Vec::len) {
                all.push(path);
            }
            if token.ends_with('}') {
                open.pop();
            }
            path = open.last().cloned().unwrap_or_default();
        }
    }
    all
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut texts = BTreeMap::new();
    for file in WalkDir::new(root.join("input")).into_iter().map(Result::unwrap) {
        let path = file.path().strip_prefix(&root).unwrap().with_extension("");
        let module: Module = path
            .iter()
            .map(|part| part.to_str().unwrap().into())
            .filter(|part| part != "mod")
            .collect();
        if file.path().is_file() && !module.contains(&"tests".into()) {
            texts.insert(module, std::fs::read_to_string(file.path()).unwrap());
        }
    }
    let mut imports: BTreeMap<&Module, BTreeSet<&Module>> = BTreeMap::new();
    for (module, text) in &texts {
        let code = text
            .split("mod tests {")
            .next()
            .unwrap()
            .lines()
            .filter(|line| !line.trim().starts_with("//"));
        let code = code.collect::<Vec<_>>().join(" ");
        for path in
            code.split(" use ").skip(1).flat_map(|rest| paths(rest.split(';').next().unwrap()))
        {
            let mut full = module.clone();
            for part in &path {
                match &**part {
                    "crate" => full.clear(),
                    "super" => drop(full.pop()),
                    "self" => {}
                    _ => full.push(part.clone()),
                }
            }
            // Another crate's path leads back to the module itself.
            let used =
                (1..=full.len()).rev().find_map(|length| texts.get_key_value(&full[..length]));
            imports
                .entry(module)
                .or_default()
                .extend(used.map(|(used, _)| used).filter(|used| *used != module));
        }
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 200);
    while let Some(leaf) = imports
        .iter()
        .find(|(_, used)| used.iter().all(|it| !imports.contains_key(it)))
        .map(|(leaf, _)| *leaf)
    {
        imports.remove(leaf);
    }
    let left: Vec<_> = imports.keys().map(|module| module.join("/")).collect();
    assert!(left.is_empty(), "these are in a circle, or import from one: {left:#?}");
}
