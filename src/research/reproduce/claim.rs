//! A paper's claim, as one run of an experiment tests it.

use super::measure::{exceeds, number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Paper {
    Neurodynamics,
    Dissertation,
    GainControl,
    Kiii,
    Mouse,
}

impl Paper {
    pub const ALL: [Self; 5] =
        [Self::Neurodynamics, Self::Dissertation, Self::GainControl, Self::Kiii, Self::Mouse];

    pub fn citation(self) -> &'static str {
        match self {
            Self::Neurodynamics => "Raman et al. 2004",
            Self::Dissertation => "Raman 2005",
            Self::GainControl => "Raman and Gutierrez-Osuna 2006",
            Self::Kiii => "Gutierrez-Galvez and Gutierrez-Osuna 2006",
            Self::Mouse => "Soh et al.",
        }
    }

    /// What it is about, in a few words.
    pub fn subject(self) -> &'static str {
        match self {
            Self::Neurodynamics => "The bulb's dynamics",
            Self::Dissertation => "The whole pathway",
            Self::GainControl => "Gain control",
            Self::Kiii => "The KIII",
            Self::Mouse => "The mouse's attention",
        }
    }
}

/// A measurement, and whether it meets a criterion.
pub(super) struct Check {
    pub is_met: bool,
    pub measured: String,
}

impl Check {
    pub fn new(is_met: bool, measured: String) -> Self {
        Self { is_met, measured }
    }

    /// Met if `value` is clearly greater than each of `others`.
    pub fn above(value: f64, others: &[(&str, f64)]) -> Self {
        Self::compared(others.iter().all(|&(_, other)| exceeds(value, other)), value, others)
    }

    /// Met if `value` is clearly less than each of `others`.
    pub fn below(value: f64, others: &[(&str, f64)]) -> Self {
        Self::compared(others.iter().all(|&(_, other)| exceeds(other, value)), value, others)
    }

    /// Met if all `of` the `things` count.
    pub fn all((count, of): (usize, usize), things: &str) -> Self {
        Self::new(count == of, format!("{count} of {of} {things}"))
    }

    /// Met if both are.
    pub fn and(self, other: Self) -> Self {
        Self::new(self.is_met && other.is_met, format!("{}, and {}", self.measured, other.measured))
    }

    fn compared(is_met: bool, value: f64, others: &[(&str, f64)]) -> Self {
        let others: Vec<_> =
            others.iter().map(|(name, other)| format!("{} ({name})", number(*other))).collect();
        Self::new(is_met, format!("{}, against {}", number(value), others.join(", ")))
    }
}

/// What one run says of a claim, from the best for it to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trial {
    /// The criterion is met, and no control meets it.
    Passed,
    /// The criterion is met, but a control meets it too.
    Confounded,
    /// The data cannot test the claim, for this reason.
    Undecidable(&'static str),
    /// The criterion is not met.
    Missed,
}

impl Trial {
    pub fn word(self) -> &'static str {
        match self {
            Self::Passed => "passes",
            Self::Missed => "misses",
            Self::Confounded => "a control meets it too",
            Self::Undecidable(_) => "cannot be decided",
        }
    }
}

#[derive(Clone)]
pub(super) struct Claim {
    pub paper: Paper,
    /// A few words for the summary.
    pub topic: String,
    /// What the paper says, and where.
    pub statement: String,
    /// What must be measured for it to hold.
    pub criterion: String,
    /// The limits and constants in the test that the paper does not give.
    pub ours: Option<&'static str>,
    pub measured: String,
    /// What was run with the mechanism taken out, and what each gave.
    pub controls: Vec<String>,
    pub trial: Trial,
}

impl Claim {
    pub fn new(paper: Paper, topic: &str, statement: &str, criterion: &str, check: Check) -> Self {
        Self {
            paper,
            topic: topic.to_owned(),
            statement: statement.to_owned(),
            criterion: criterion.to_owned(),
            ours: None,
            measured: check.measured,
            controls: Vec::new(),
            trial: if check.is_met { Trial::Passed } else { Trial::Missed },
        }
    }

    /// Adds the same check with the mechanism taken out as `name` says. It must not be met.
    pub fn control(&mut self, name: &str, Check { is_met, measured }: Check) -> &mut Self {
        let result = if is_met { "meets" } else { "misses" };
        self.controls.push(format!("{name}: {measured} ({result} the criterion)"));
        if is_met && self.trial == Trial::Passed {
            self.trial = Trial::Confounded;
        }
        self
    }

    /// Names a control that the criterion itself compares with, and its `value`.
    pub fn baseline(&mut self, name: &str, value: f64) -> &mut Self {
        self.controls.push(format!("{name}: {} (the criterion compares with it)", number(value)));
        self
    }

    /// Reports a related `check`, which is no control and decides nothing.
    pub fn comparison(&mut self, name: &str, check: Check) -> &mut Self {
        self.controls.push(format!("for comparison only, {name}: {}", check.measured));
        self
    }

    /// The controls' results, one to a line.
    pub fn control_text(&self) -> Option<String> {
        (!self.controls.is_empty()).then(|| self.controls.join(";\n"))
    }

    pub fn ours(&mut self, choices: &'static str) -> &mut Self {
        self.ours = Some(choices);
        self
    }

    /// Leaves the claim open whatever was measured, if the data `is_unfit` for the `reason` given.
    pub fn undecidable_if(&mut self, is_unfit: bool, reason: &'static str) -> &mut Self {
        if is_unfit {
            self.trial = Trial::Undecidable(reason);
        }
        self
    }
}

/// The claims of several runs, in the order first made, each with the runs that made it.
pub(super) fn by_statement<K: Copy>(
    runs: impl IntoIterator<Item = (K, Vec<Claim>)>,
) -> Vec<Vec<(K, Claim)>> {
    let mut groups = Vec::<Vec<(K, Claim)>>::new();
    for (run, claims) in runs {
        for claim in claims {
            match groups.iter_mut().find(|group| group[0].1.statement == claim.statement) {
                Some(group) => group.push((run, claim)),
                None => groups.push(vec![(run, claim)]),
            }
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_passes_only_if_it_meets_its_criterion_and_no_control_does() {
        let trial = |is_met, controls: [bool; 2], is_unfit| {
            let check = |is_met| Check::new(is_met, String::new());
            let mut claim = Claim::new(Paper::Kiii, "", "", "", check(is_met));
            claim.control("", check(controls[0])).control("", check(controls[1]));
            claim.undecidable_if(is_unfit, "why").trial
        };
        assert_eq!(trial(true, [false, false], false), Trial::Passed);
        assert_eq!(trial(true, [true, false], false), Trial::Confounded);
        assert_eq!(trial(true, [false, true], false), Trial::Confounded);
        assert_eq!(trial(false, [true, false], false), Trial::Missed);
        assert_eq!(trial(true, [false, false], true), Trial::Undecidable("why"));
    }

    #[test]
    fn a_comparison_must_beat_every_other_value() {
        let others = [("a", 1.0), ("b", 3.0)];
        assert!(Check::above(4.0, &others).is_met && Check::below(0.5, &others).is_met);
        assert!(!Check::above(2.0, &others).is_met && !Check::below(2.0, &others).is_met);
    }
}
