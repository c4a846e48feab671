//! Parameter checking that finds every problem in one pass.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

/// Parameters that can say what is wrong with themselves.
pub trait Check {
    /// Adds every problem to `problems`.
    fn check(&self, problems: &mut Problems);

    /// Checks these parameters on their own.
    ///
    /// # Errors
    /// All the problems found, if there are any.
    fn validate(&self) -> Result<(), Problems> {
        let mut problems = Problems::default();
        self.check(&mut problems);
        if problems.0.is_empty() { Ok(()) } else { Err(problems) }
    }
}

/// What is wrong with a set of parameters, by dotted key.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problems(Vec<(String, String)>);

impl Problems {
    /// Notes `problem` against `key` unless `holds`.
    pub fn require(&mut self, key: &str, holds: bool, problem: impl Display) {
        if !holds {
            self.0.push((key.to_owned(), problem.to_string()));
        }
    }

    /// Notes a problem unless `value` is in `range`. NaN is in no range.
    pub fn within<T: PartialOrd + Display + Copy>(
        &mut self,
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) {
        let (low, high) = range.into_inner();
        let holds = low <= value && value <= high;
        self.require(key, holds, format_args!("is {value}, but must be from {low} to {high}"));
    }

    /// Checks nested parameters, whose keys go under `name`.
    pub fn section(&mut self, name: &str, params: &impl Check) {
        let first = self.0.len();
        params.check(self);
        for (key, _) in &mut self.0[first..] {
            *key = format!("{name}.{key}");
        }
    }

    /// Each problem as its key and a phrase that follows the key.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, problem)| (key.as_str(), problem.as_str()))
    }
}

impl Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.iter().map(|(key, problem)| format!("{key} {problem}")).collect();
        f.write_str(&lines.join("; "))
    }
}

impl std::error::Error for Problems {}

#[cfg(test)]
mod tests {
    use super::*;

    struct Gain(f32);

    impl Check for Gain {
        fn check(&self, problems: &mut Problems) {
            problems.within("gain", self.0, 0.0..=1.0);
        }
    }

    #[test]
    fn every_problem_is_kept_under_its_section() {
        let mut problems = Problems::default();
        problems.section("bulb", &Gain(2.0));
        problems.section("shunting", &Gain(1.0));
        problems.section("cortex", &Gain(f32::NAN));
        assert_eq!(
            problems.to_string(),
            "bulb.gain is 2, but must be from 0 to 1; cortex.gain is NaN, but must be from 0 to 1"
        );
    }
}
