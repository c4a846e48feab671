//! What can be chosen about the receptors.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};
use crate::params::check_candidates;

/// Whether a cycle's overall level, its mean logarithm, is evidence of its odour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Level {
    /// It is: only the families of receptors that see it are used.
    Kept,
    /// It is not: only the cycle's shape counts.
    Removed,
    /// Some families of receptors see it, and others do not.
    Both,
}

/// Whether identifying also learns from dilutions and backgrounds composed from the cycles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Compose {
    /// Where responses add, odours differ plainly in shape, and it costs no held-out accuracy.
    #[default]
    Auto,
    /// It does.
    Always,
    /// It does not.
    Never,
}

/// What the sensors' values are. Responses add in conductance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reading {
    /// Resistances if odours mostly read lower than the blank does, and otherwise conductances.
    #[default]
    Auto,
    /// Conductances, or anything else whose responses add.
    Conductance,
    /// Resistances.
    Resistance,
}

/// The receptors' number and tuning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReceptorParams {
    /// Receptors, shared among the families. With 0, each value of a cycle is a receptor, as in the papers.
    pub count: usize,
    /// The power of the cosine: the larger, the narrower the tuning of the families that are
    /// tuned by angle. The broad ones take a quarter of it.
    pub sharpness: u8,
    /// How far a receptor's aim is from the training cycle that it is aimed at, as a share.
    pub scatter: f32,
    /// Candidates for the use of a cycle's overall level.
    pub level: Vec<Level>,
    /// Candidates for the variance that whitening adds, as a share of the mean within odours.
    /// The families that whiten only in part add ten times this share of the whole variance.
    pub shrinkage: Vec<f32>,
    /// Whether to learn from composed dilutions and backgrounds too.
    pub compose: Compose,
    /// What the values are.
    pub reading: Reading,
    /// Labels that mean no odour, best first. Case does not matter, and a label may have other
    /// words in it, as `clean-air` does.
    pub blanks: Vec<String>,
}

impl Default for ReceptorParams {
    fn default() -> Self {
        Self {
            count: 2000,
            sharpness: 8,
            scatter: 0.05,
            level: vec![Level::Both],
            shrinkage: vec![1e-3],
            compose: Compose::Auto,
            reading: Reading::Auto,
            blanks: ["air", "ambient", "blank", "baseline"].map(String::from).to_vec(),
        }
    }
}

impl ReceptorParams {
    /// Which of `odours` is the blank: one whose whole label says so, or else a word of it. Among
    /// several, such as `air 1` and `air 2`, it is the one with the most `cycles`.
    ///
    /// # Panics
    /// If there are fewer counts of `cycles` than `odours`.
    pub fn blank(&self, odours: &[String], cycles: &[usize]) -> Option<usize> {
        let find = |separates: fn(char) -> bool| {
            self.blanks.iter().find_map(|blank| {
                let says = |word: &str| word.to_lowercase() == blank.to_lowercase();
                let blanks =
                    (0..odours.len()).filter(|&odour| odours[odour].split(separates).any(says));
                blanks.min_by_key(|&odour| Reverse(cycles[odour]))
            })
        };
        find(|_| false).or_else(|| find(|letter| !letter.is_alphabetic()))
    }
}

impl Check for ReceptorParams {
    fn check(&self, problems: &mut Problems) {
        let usable = self.count == 0 || (16..=20_000).contains(&self.count);
        problems.require("count", usable, "must be 0, or from 16 to 20000");
        problems.within("sharpness", self.sharpness, 1..=100);
        problems.within("scatter", self.scatter, 0.0..=10.0);
        check_candidates(problems, "level", &self.level);
        check_candidates(problems, "shrinkage", &self.shrinkage);
        self.shrinkage.iter().for_each(|&share| problems.within("shrinkage", share, 1e-6..=1e6));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blank_is_found_by_a_whole_word() {
        let blank = |labels: [&str; 2]| {
            ReceptorParams::default().blank(&labels.map(String::from), &[1, 48])
        };
        assert_eq!(blank(["hair", "Clean_Air2"]), Some(1));
        assert_eq!(blank(["air freshener", "ambient"]), Some(1));
        assert_eq!(blank(["air indoor", "air indoor 2"]), Some(1));
        assert_eq!(blank(["dairy", "coffee"]), None);
    }
}
