//! Hierarchical clustering by complete linkage.

use super::distance;

/// The joining of two clusters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merge {
    /// The rows in each of the two.
    pub sides: [Vec<usize>; 2],
    /// The greatest distance between a row of one and a row of the other.
    pub height: f64,
}

/// The order in which rows join, the nearest first.
#[derive(Clone, Debug, PartialEq)]
pub struct Dendrogram {
    rows: usize,
    merges: Vec<Merge>,
}

impl Dendrogram {
    /// Clusters `rows` by [`distance`]. It takes time as the cube of their number.
    pub fn complete_linkage(rows: &[Vec<f32>]) -> Self {
        let from = |a: &Vec<f32>| rows.iter().map(|b| distance(a, b)).collect();
        let distances: Vec<Vec<f64>> = rows.iter().map(from).collect();
        let span = |a: &[usize], b: &[usize]| {
            let farthest = |&a: &usize| b.iter().map(|&b| distances[a][b]).fold(0.0, f64::max);
            a.iter().map(farthest).fold(0.0, f64::max)
        };
        let mut clusters: Vec<_> = (0..rows.len()).map(|row| vec![row]).collect();
        let mut merges = Vec::new();
        while let Some((height, first, second)) = (0..clusters.len())
            .flat_map(|second| (0..second).map(move |first| (first, second)))
            .map(|(first, second)| (span(&clusters[first], &clusters[second]), first, second))
            .min_by(|a, b| a.0.total_cmp(&b.0))
        {
            let sides = [clusters[first].clone(), clusters.remove(second)];
            clusters[first] = sides.concat();
            merges.push(Merge { sides, height });
        }
        Self { rows: rows.len(), merges }
    }

    /// Every merge, the lowest first.
    pub fn merges(&self) -> &[Merge] {
        &self.merges
    }

    /// The rows of each of `count` clusters. Those of a single cluster are in an order in which no
    /// branches cross.
    pub fn cut(&self, count: usize) -> Vec<Vec<usize>> {
        let mut clusters: Vec<_> = (0..self.rows).map(|row| vec![row]).collect();
        for Merge { sides, .. } in self.merges.iter().take(self.rows.saturating_sub(count)) {
            clusters.retain(|cluster| !sides.contains(cluster));
            clusters.push(sides.concat());
        }
        clusters
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_join_by_their_farthest_members() {
        // By its nearest member, 5 would join 0 and 2 before it joined 9.
        let tree = Dendrogram::complete_linkage(&[0.0, 9.0, 2.0, 5.0].map(|x| vec![x]));
        let heights: Vec<_> = tree.merges().iter().map(|merge| merge.height).collect();
        assert_eq!(heights, [2.0, 4.0, 9.0]);
        assert_eq!(tree.cut(2), [[0, 2], [1, 3]]);
        assert_eq!(tree.cut(1), [[0, 2, 1, 3]]);
        assert!(Dendrogram::complete_linkage(&[]).cut(4).is_empty());
    }
}
