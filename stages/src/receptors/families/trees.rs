//! Receptors with random thresholds: extremely randomised trees (Geurts, Ernst and Wehenkel 2006).
//!
//! Each branch holds one value against a threshold that was drawn at random, and each leaf names an
//! odour. The response for an odour is its share of the trees. Unlike any distance, this ignores the
//! values that told nothing in training, however far they drift.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::{Response, Rows, Tuned};
use crate::algebra::{argmax, balanced};

/// A tree takes as much room as about this many receptors of another family.
const RECEPTORS_A_TREE: usize = 4;
/// A branch with less than this share of the training cycles is not split, which bounds a tree's size.
const LEAST_SHARE: f32 = 1.0 / 48.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct TreeTuning {
    odours: usize,
    /// Each tree's nodes, with a branch's lower side just after it.
    trees: Vec<Vec<Node>>,
}

/// A value's index, its threshold and the node for a value above that; or, if that node is 0, a
/// leaf with its odour's index.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Node(u32, f32, u32);

/// Grows trees on weighted rows.
struct Grower<'a> {
    rows: &'a Rows<'a>,
    weights: Vec<f32>,
}

impl TreeTuning {
    pub(super) fn fit(rows: &Rows<'_>, receptors: usize, rng: &mut impl Rng) -> Self {
        let grower = Grower { rows, weights: balanced(rows.odours).to_vec() };
        let mut members: Vec<_> = (0..rows.values.len()).collect();
        let tree = |_| {
            let mut nodes = Vec::new();
            grower.grow(&mut members, &mut nodes, rng);
            nodes
        };
        let trees = (0..receptors.div_ceil(RECEPTORS_A_TREE).max(1)).map(tree).collect();
        Self { odours: rows.count, trees }
    }
}

impl Grower<'_> {
    /// Each odour's weight among `members`.
    fn shares<'m>(&self, members: impl IntoIterator<Item = &'m usize>) -> Vec<f32> {
        let mut shares = vec![0.0; self.rows.count];
        members.into_iter().for_each(|&row| shares[self.rows.odours[row]] += self.weights[row]);
        shares
    }

    fn grow(&self, members: &mut [usize], nodes: &mut Vec<Node>, rng: &mut impl Rng) {
        let (shares, at) = (self.shares(&*members), nodes.len());
        nodes.push(Node(argmax(&shares) as u32, 0.0, 0));
        let is_mixed = shares.iter().filter(|&&share| share > 0.0).count() > 1;
        let is_large = shares.iter().sum::<f32>() >= LEAST_SHARE.min(0.5 / self.rows.count as f32);
        let split = (is_mixed && is_large).then(|| self.split(members, &shares, rng)).flatten();
        if let Some((value, threshold)) = split {
            let is_above = |&row: &usize| self.rows.values[row][value] > threshold;
            members.sort_by_key(is_above);
            let (lower, upper) =
                members.split_at_mut(members.partition_point(|row| !is_above(row)));
            self.grow(lower, nodes, rng);
            nodes[at] = Node(value as u32, threshold, nodes.len() as u32);
            self.grow(upper, nodes, rng);
        }
    }

    /// Of a few random thresholds on random values, the one that leaves the purest sides.
    fn split(&self, members: &[usize], shares: &[f32], rng: &mut impl Rng) -> Option<(usize, f32)> {
        let values = self.rows.values[0].len();
        let candidate = |_| {
            let value = rng.random_range(0..values);
            let read = |row: usize| self.rows.values[row][value];
            let widen =
                |(least, most): (f32, f32), &row| (least.min(read(row)), most.max(read(row)));
            let (least, most) = members.iter().fold((f32::MAX, f32::MIN), widen);
            let threshold = least + rng.random::<f32>() * (most - least);
            let lower = self.shares(members.iter().filter(|&&row| read(row) <= threshold));
            let upper: Vec<_> = shares.iter().zip(&lower).map(|(all, lower)| all - lower).collect();
            (least <= threshold && threshold < most)
                .then(|| (purity(&lower) + purity(&upper), value, threshold))
        };
        let best =
            (0..values.isqrt().max(2)).filter_map(candidate).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, value, threshold)| (value, threshold))
    }
}

/// A side's weight, less its Gini impurity times that weight.
fn purity(shares: &[f32]) -> f32 {
    shares.iter().map(|share| share * share).sum::<f32>() / shares.iter().sum::<f32>().max(1e-9)
}

impl Tuned for TreeTuning {
    fn respond(&self, row: &[f32]) -> Response {
        let mut code = vec![0.0; self.odours];
        for nodes in &self.trees {
            let mut at = 0;
            while let Node(value, threshold, upper @ 1..) = nodes[at] {
                at = if row[value as usize] > threshold { upper as usize } else { at + 1 };
            }
            code[nodes[at].0 as usize] += 1.0 / self.trees.len() as f32;
        }
        Response { code, distances: Vec::new() }
    }

    fn len(&self) -> usize {
        self.odours
    }

    fn is_consistent(&self, inputs: usize, odours: usize) -> bool {
        let is_tree = |nodes: &Vec<Node>| {
            let fits = |(at, &Node(index, _, upper)): (usize, &Node)| match upper as usize {
                0 => (index as usize) < odours,
                upper => (index as usize) < inputs && (at + 1..nodes.len()).contains(&upper),
            };
            !nodes.is_empty() && nodes.iter().enumerate().all(fits)
        };
        self.odours == odours && self.trees.iter().all(is_tree)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn between_two_odours_the_share_of_trees_is_the_share_of_the_way() {
        // The second value never varies, so no tree can use it.
        let values = [vec![0.0, 5.0], vec![8.0, 5.0]];
        let rows = Rows::new(&values, &[0, 1], 2);
        let tuning = TreeTuning::fit(&rows, 8000, &mut ChaCha8Rng::seed_from_u64(0));
        assert!(tuning.is_consistent(2, 2));
        let share = |x| tuning.respond(&[x, -900.0]).code[1];
        assert!((share(2.0) / share(8.0) - 0.25).abs() < 0.04, "{}", share(2.0));
        assert_eq!(share(-1.0), 0.0);
    }
}
