//! A family of trees, in as few bytes as keep its answers.

use super::Precision;
use super::source::{Source, fields, quantised};
use super::weights::{Trees, Tuning};

/// A value's index and its threshold, and the links for a value up to that and above it. A link
/// below the number of odours is a leaf, and the others count the tree's branches from there.
#[derive(Clone, Copy)]
struct Branch(usize, f32, [usize; 2]);

/// Whether an index or a link of `tuning` may need more than 8 bits.
pub(super) fn is_wide(tuning: &Tuning) -> bool {
    let Tuning::Trees(Trees { trees, odours }) = tuning else { return false };
    let links = trees.iter().map(|nodes| odours + nodes.len() / 2);
    links.chain(trees.iter().flatten().map(|node| node.0)).any(|it| it > u8::MAX.into())
}

/// Adds the branches under the node `at`, itself last, and gives its link. A branch whose sides
/// name one odour is a leaf.
fn add(nodes: &[(usize, f32, usize)], at: usize, odours: usize, into: &mut Vec<Branch>) -> usize {
    let (index, threshold, upper) = nodes[at];
    if upper == 0 {
        return index;
    }
    let links = [at + 1, upper].map(|side| add(nodes, side, odours, into));
    if links[0] == links[1] {
        return links[0];
    }
    into.push(Branch(index, threshold, links));
    odours + into.len() - 1
}

/// Defines an `EnoseTrees`.
pub(super) fn write(source: &mut Source, Trees { trees, odours }: &Trees) -> String {
    let prune = |nodes: &Vec<_>| {
        let mut branches = Vec::new();
        let root = add(nodes, 0, *odours, &mut branches);
        if branches.is_empty() { vec![Branch(0, 0.0, [root; 2])] } else { branches }
    };
    let trees: Vec<_> = trees.iter().map(prune).collect();
    let branches = trees.concat();
    let mut thresholds: Vec<_> = branches.iter().map(|branch| branch.1).collect();
    let mut grids = Vec::new();
    if source.precision == Precision::Int8 {
        for value in 0..=branches.iter().map(|branch| branch.0).max().unwrap_or(0) {
            let own: Vec<_> = (0..branches.len()).filter(|&at| branches[at].0 == value).collect();
            let origin =
                own.iter().map(|&at| branches[at].1).sum::<f32>() / own.len().max(1) as f32;
            let offsets: Vec<_> = own.iter().map(|&at| branches[at].1 - origin).collect();
            let (whole, step) = quantised(&offsets, i16::MAX.into());
            own.iter().zip(whole).for_each(|(&at, whole)| thresholds[at] = whole);
            grids.extend([origin, step]);
        }
    }
    let links = branches.iter().flat_map(|&Branch(value, _, [lower, upper])| [value, lower, upper]);
    let link_bytes = 1 + usize::from(source.has_wide_links);
    let tuned = fields([
        ("count", trees.len().to_string()),
        ("sizes", source.indices(trees.iter().map(Vec::len))),
        ("links", source.array("EnoseLink", link_bytes, links.map(|link| link.to_string()))),
        ("thresholds", source.weights(&thresholds)),
        ("grids", source.floats(&grids)),
    ]);
    source.object("EnoseTrees", 20, tuned)
}
