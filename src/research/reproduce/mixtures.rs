//! Segmentation and background suppression with the printed loop: Raman (2005), section VII.2.

use enose_stages::cortex::rules;
use enose_stages::lattice::Lattice;
use enose_stages::odorant::correlation;
use ndarray::Array2;

use super::array::{GASES, MIXTURES, SimulatedArray, dose, mixture};
use super::bulb::{lattice, printed, sigmoid};
use super::claim::Check;
use super::claim::Paper::Dissertation;
use super::convergence::responses;
use super::feedback::{Course, Loop, NO_FEEDBACK, letter, or_none, traces};
use super::findings::Findings;
use super::measure::{best, exceeds, mean, number, tally};
use super::panel::{GLOBAL, Panel, SIDE, SMALL_DECAY, Sample, matrix, total};
use super::plots;
use crate::Result;

/// `δ`, and `γ` for each rule, from the captions of figures 60 and 62.
const FORWARD_GAIN: f32 = 0.1;
const ANTI_HEBBIAN_GAIN: f32 = 40.0;
const HEBBIAN_GAIN: f32 = 1.0;
/// What the dissertation omits: `α` and `β` of equation 6.3, and the sigmoid's slope and midpoint.
const EXCITATION: f32 = 0.25;
const INHIBITION: f32 = 20.0;
const CORTICAL_SIGMOID: (f32, f32) = (8.0, 55.0);

/// The stronger gas and the weaker, in each mixture that has a background.
const PAIRS: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];
const OURS: &str = "the cortex's sigmoid and laterals, tuned on other seeds";

/// The loop, trained on the pure gases.
struct Trained {
    circuit: Loop,
    /// Each gas's settled pattern in the bulb, and its cells in the cortex.
    in_bulb: Vec<Vec<f32>>,
    in_cortex: Array2<f32>,
}

pub(super) fn run(findings: &mut Findings, array: &SimulatedArray) -> Result<()> {
    findings.text(
        "The whole bulb of figure 57 feeds six cortical cells, two for each of acetone (A), \
         isopropanol (B) and ammonia (C). The weights come from one cycle of each pure gas, with \
         δ = 0.1, γ = 40 for anti-Hebbian feedback and 1 for Hebbian, and both time constants at \
         10 ms. The loop runs for 400 ms, with no read-out and no stopping rule. An odour fires \
         while its cells are above half their rate.",
    );
    findings.text(
        "The dissertation omits the cortex's sigmoid and laterals. Here the slope is 8, the \
         midpoint 55, α = 0.25 and β = 20. Of 50 settings, that one met the claims below most \
         often at other seeds (100 to 104). Most settings do not segment. With a midpoint near 12, \
         Hebbian feedback does better and anti-Hebbian feedback worse.",
    );
    let panel = array.panel()?;
    findings.figures("Figure 18, as simulated from its description.", || [responses(panel)]);
    let mut doses = MIXTURES.map(|parts| dose(parts, 1.0)).to_vec();
    doses.extend(PAIRS.map(|[strong, weak]| {
        let mut both = dose(&[strong], 1.0);
        both[weak] = 1.0 / 3.0;
        both
    }));
    let sample = |values| Sample { values, odour: 0, level: 0 };
    let samples = array.smell(1, &doses)?.into_iter().map(sample).collect();
    let maps = Panel { samples, ..panel.clone() }.converged(SIDE);
    let (maps, bulb) =
        (maps.shunted(GLOBAL, SMALL_DECAY), lattice(&printed(sigmoid::INTEGRATED), findings.seed));
    let drives = maps.drives(&bulb).rows();
    let trained = Trained::new(maps.settled(&bulb).references, bulb);
    findings.figures("Figures 59 and 61: the weights onto each odour's cortical cells.", || {
        plots::maps(GASES.map(String::from).into_iter().zip(&trained.in_bulb))
    });
    let (equal, unequal) = drives.split_at(MIXTURES.len());
    trained.segment(findings, equal);
    trained.suppress(findings, unequal, equal);
    Ok(())
}

impl Trained {
    fn new(in_bulb: Vec<Vec<f32>>, bulb: Lattice) -> Self {
        let in_cortex = Array2::from_shape_fn((3, 6), |(gas, cell)| f32::from(cell / 2 == gas));
        let mut weights = rules::association(in_cortex.view(), EXCITATION, INHIBITION);
        weights.diag_mut().fill(0.0);
        let cortex = Lattice::from_weights(weights.view(), &printed(CORTICAL_SIGMOID))
            .expect("the parameters are in range");
        let forward = rules::forward(matrix(&in_bulb).view(), in_cortex.view(), FORWARD_GAIN);
        Self { circuit: Loop { bulb, cortex, forward }, in_bulb, in_cortex }
    }

    /// The courses under each of `drives` with the weights `backward`, and then with no feedback.
    fn run(&self, drives: &[Vec<f32>], backward: &Array2<f32>) -> [Vec<Course>; 2] {
        let run =
            |drive: &Vec<f32>| (self.circuit.run(drive, backward), self.circuit.run_open(drive));
        <[_; 2]>::from(drives.iter().map(run).unzip::<_, _, Vec<_>, Vec<_>>())
    }

    /// `drives` are those of [`MIXTURES`].
    fn segment(&self, findings: &mut Findings, drives: &[Vec<f32>]) {
        findings.heading("Anti-Hebbian feedback");
        findings.text(
            "Turns show segmentation only if they depend on what is in the mixture. So besides the \
             loop with no feedback, a mixture that lacks isopropanol is a control.",
        );
        let in_bulb = matrix(&self.in_bulb);
        let backward =
            rules::anti_hebbian(in_bulb.view(), self.in_cortex.view(), ANTI_HEBBIAN_GAIN);
        let courses = self.run(drives, &backward);
        findings.figures("Figure 60 shows the last two: the cortex under equal parts.", || {
            let draw =
                |(parts, course): (_, &Course)| traces(&mixture(parts), &GASES, &course.cortex);
            MIXTURES.into_iter().zip(&courses[0]).map(draw)
        });
        let turns = courses.each_ref().map(|all| all.iter().map(Course::turns).collect::<Vec<_>>());

        let mut claim =
            |topic, statement, criterion, mixture: usize, check: &dyn Fn(&str) -> Check| {
                let claim = findings.claim(
                    Dissertation,
                    topic,
                    statement,
                    criterion,
                    check(&turns[0][mixture]),
                );
                claim
                    .ours(OURS)
                    .control(NO_FEEDBACK, check(&turns[1][mixture]))
                    .control("acetone with ammonia, and so no isopropanol", check(&turns[0][1]));
            };
        let found =
            |is_met, turns: &str| Check::new(is_met, format!("the turns are {}", or_none(turns)));
        let has_both = |turns: &str| turns.contains('B') && turns.contains('C');
        claim(
            "the printed loop segments a pair",
            "Anti-Hebbian feedback segments isopropanol with ammonia (figure 60).",
            "B and C each fire alone in some turn, and A never does.",
            2,
            &|turns| found(has_both(turns) && !turns.contains('A'), turns),
        );
        claim(
            "the printed loop segments the ternary mixture",
            "Anti-Hebbian feedback finds isopropanol and ammonia in the ternary mixture (figure \
             60).",
            "B and C each fire alone in some turn.",
            3,
            &|turns| found(has_both(turns), turns),
        );

        let [own, control] = turns.each_ref().map(|turns| {
            let turns = [0, 1, 3].map(|index| turns[index].as_str());
            let is_masked = turns.iter().all(|turns| !turns.is_empty() && !turns.contains('A'));
            found(is_masked, &turns.map(or_none).join(", "))
        });
        let [acetone, others @ ..] = &self.in_bulb[..] else { return };
        let shared = (0..acetone.len())
            .map(|cell| others.iter().map(|rates| rates[cell]).fold(0.0, f32::max));
        let shared: Vec<_> = shared.zip(acetone).map(|(other, &own)| own.min(other)).collect();
        let share = total(&shared) / total(acetone);
        let measured =
            format!("{}; other gases share {} of its activity", own.measured, number(share));
        findings
            .claim(
                Dissertation,
                "acetone is masked",
                "Acetone is masked in every mixture, as all the odours share its region of the \
                 bulb (section VII.2.1).",
                "In the three mixtures that have acetone, some odour fires alone, but never A.",
                Check::new(own.is_met, measured),
            )
            .ours("the cortex, as above; a region is shared if other gases have over half of its activity")
            .control(NO_FEEDBACK, control)
            .undecidable_if(share <= 0.5, "here acetone has a region of its own");
    }

    /// `drives` are those of [`PAIRS`], and `equal` those of [`MIXTURES`].
    fn suppress(&self, findings: &mut Findings, drives: &[Vec<f32>], equal: &[Vec<f32>]) {
        findings.heading("Hebbian feedback");
        let backward =
            rules::hebbian(matrix(&self.in_bulb).view(), self.in_cortex.view(), HEBBIAN_GAIN);
        let courses @ [closed, open] = &self.run(drives, &backward);
        let names = PAIRS.map(|[strong, weak]| format!("{}+{} 1/3", GASES[strong], GASES[weak]));
        findings.figures("Figure 62: the cortex, with the second gas at a third.", || {
            names.iter().zip(closed).map(|(name, course)| traces(name, &GASES, &course.cortex))
        });
        for (text, courses) in
            [("Figure 63: the bulb without feedback.", open), ("Figure 63: with feedback.", closed)]
        {
            findings.figures(text, || {
                plots::maps(names.iter().cloned().zip(courses.iter().map(Course::last_bulb)))
            });
        }

        let likeness = |course: &Course, gas: usize| {
            f64::from(correlation(&self.in_bulb[gas], course.last_bulb()))
        };
        let [own, control] = courses.each_ref().map(|courses| {
            let locks = |(course, [strong, _]): (&Course, [usize; 2])| {
                let likest = best((0..GASES.len()).map(|gas| likeness(course, gas)));
                course.last_firing() == letter(strong).to_string() && likest == strong
            };
            Check::all(tally(courses.iter().zip(PAIRS).map(locks)), "mixtures")
        });
        let winner = |drive: &Vec<f32>| self.circuit.run(drive, &backward).last_firing();
        let winners: Vec<_> =
            equal.iter().map(|drive| or_none(&winner(drive)).to_owned()).collect();
        let printed = ["B", "C", "B", "B"];
        let as_printed = Check::new(
            winners == printed,
            format!("{} win, and in the paper {}", winners.join(", "), printed.join(", ")),
        );
        findings
            .claim(
                Dissertation,
                "the printed loop locks on to the stronger odour",
                "Hebbian feedback locks on to the stronger odour of a mixture (figure 62).",
                "In all six mixtures only the stronger gas fires at the end, and the bulb then \
                 correlates best with its response to that gas alone.",
                own,
            )
            .ours("the cortex, as above, and the six unequal mixtures")
            .control(NO_FEEDBACK, control)
            .comparison("the paper's equal mixtures AB, AC, BC and ABC", as_printed);
        let [with, without] = courses.each_ref().map(|courses| {
            std::array::from_fn::<_, 6, _>(|pair| likeness(&courses[pair], PAIRS[pair][0]))
        });
        let rises =
            Check::all(tally(with.iter().zip(without).map(|(&a, b)| exceeds(a, b))), "rise");
        findings
            .claim(
                Dissertation,
                "feedback filters the bulb",
                "With Hebbian feedback the bulb is more like the stronger odour alone (figure 63).",
                "In all six mixtures, that correlation is greater with feedback than without.",
                Check::new(
                    rises.is_met,
                    format!("{}; the mean is {}", rises.measured, number(mean(with))),
                ),
            )
            .ours(OURS)
            .baseline(NO_FEEDBACK, mean(without));
    }
}
