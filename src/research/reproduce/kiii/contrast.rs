//! What the learning rule does: sections 4 and 6.1.

use enose_stages::analysis::overlap;
use enose_stages::cortex::rules;
use enose_stages::lattice::{KiiiParams, Lattice, LearningRule};
use ndarray::{Array2, ArrayView1};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::super::claim::Paper::Kiii;
use super::super::claim::{Check, Claim};
use super::super::findings::Findings;
use super::super::measure::{best, exceeds, mean, number, numbered, numbers, peak, tally};
use super::super::panel::{matrix, shuffled};
use super::{CHANNELS, COUPLINGS, EXPOSURE_MS, GAINS, NO_LEARNING, Patterns, respond, trained};
use crate::outputs::chart::{Axis, Chart, Figure, bars, heat_map};

const HEBBIAN: &str = "the Hebbian term alone";
const SHUFFLED: &str = "shuffled weights";

/// The KIII's responses to the odours that it learnt, and those of its controls.
pub(super) struct Responses<'a> {
    odours: &'a Patterns,
    /// With the whole rule, and with the Hebbian term alone.
    lattices: [Lattice; 2],
    learnt: Patterns,
    unlearnt: Patterns,
    hebbian: Patterns,
    shuffled: Patterns,
}

impl<'a> Responses<'a> {
    pub fn new(odours: &'a Patterns, seed: u64) -> Self {
        let lattices = [LearningRule::HebbianAntiHebbian, LearningRule::Hebbian]
            .map(|rule| trained(odours, |params| params.kiii.rule = rule));
        let unlearnt = trained(odours, |params| params.kiii.mitral_coupling = 0.0);
        let [learnt, hebbian, unlearnt, shuffled] =
            [&lattices[0], &lattices[1], &unlearnt, &scattered(&lattices[0], seed)]
                .map(|lattice| responses(lattice, odours));
        Self { odours, lattices, learnt, unlearnt, hebbian, shuffled }
    }

    pub fn draw(&self, findings: &mut Findings, figure: &str) {
        let draw = |title, unit, [a, b, c]: &Patterns| {
            let chart = Chart::new(title, Axis::new("channel"), Axis::new(unit));
            chart.line("A", numbered(a)).line("B", numbered(b)).line("C", numbered(c)).figure()
        };
        findings.figures(figure, || {
            [draw("Input", "drive", self.odours), draw("Output", "amplitude", &self.learnt)]
        });
        let text = "What the rule adds; the paper has no such figure.";
        findings.figures(text, || {
            [draw("Output with no learning", "amplitude", &self.unlearnt), self.against_coupling()]
        });
        findings.figures("Figure 4: the weights, each on its own scale.", || {
            let across = rules::association(matrix(self.odours).view(), 0.0, -1.0);
            let [whole, within] = self.lattices.each_ref().map(Lattice::weights);
            [
                ("The Hebbian term", within),
                ("The anti-Hebbian term", across),
                ("The whole rule", whole),
            ]
            .map(|(caption, weights)| {
                let weights: Vec<_> = weights.into_iter().collect();
                heat_map(caption, &weights, CHANNELS, 0.0..peak(&weights), 256)
            })
        });
    }

    pub fn claim_synthetic(&self, findings: &mut Findings) {
        let before = mean_overlap(self.odours);
        let is_gone = |outputs: &Patterns| {
            let after = mean_overlap(outputs);
            Check::new(after < 0.1 * before, format!("{}, from {}", number(after), number(before)))
        };
        self.claim_proof(findings);
        let [whole, hebbian] = self
            .lattices
            .each_ref()
            .map(|lattice| is_gone(&linear_step(&lattice.weights(), self.odours)));
        findings
            .claim(
                Kiii,
                "no cross talk once negative weights are zeroed",
                "With its negative weights set to zero, the rule still removes cross talk \
                 (section 4.2, figure 4c).",
                "The overlap of the patterns times the weights is under a tenth of the patterns'.",
                whole,
            )
            .ours("the limit of a tenth")
            .control(HEBBIAN, hebbian);
        findings
            .claim(
                Kiii,
                "overlap is gone at the output",
                "The overlap between patterns is gone at the KIII's output (figure 3).",
                "The overlap of the outputs is under a tenth of the inputs'.",
                is_gone(&self.learnt),
            )
            .ours("the limit of a tenth, the equations and the gains")
            .control(NO_LEARNING, is_gone(&self.unlearnt));
        let statement = "The rule reduces the overlap between synthetic patterns (section 4.2).";
        self.claim_less_overlap(findings, "the rule reduces the bumps' overlap", statement);
        let statement =
            "The rule sharpens the tuning of channels that two odours share (figure 5).";
        let topic = "the rule sharpens shared channels";
        self.claim_sharper(findings, topic, statement, "Figure 5.", &[23, 26, 38, 41]).ours(GAINS);
    }

    /// The paper's proof, which is of equation 2 before its negative weights are set to zero.
    fn claim_proof(&self, findings: &mut Findings) {
        let [whole, hebbian] = [1.0, 0.0].map(|anti_hebbian| {
            let weights = rules::association(matrix(self.odours).view(), 1.0, anti_hebbian);
            let outputs = linear_step(&weights, self.odours);
            let spared = |odour: usize| {
                let is_foreign = move |&channel: &usize| lead(self.odours, odour, channel) < 0.0;
                let foreign = (0..CHANNELS).filter(is_foreign);
                foreign.map(|channel| outputs[odour][channel] <= 0.0).collect::<Vec<_>>()
            };
            Check::all(tally((0..3).flat_map(spared)), "such channels get no excitation")
        });
        findings
            .claim(
                Kiii,
                "no cross talk in the paper's proof",
                "In one linear step, the anti-Hebbian term removes cross talk (equations 4 to 11).",
                "With negative weights kept, as in the proof, no pattern excites a channel in \
                 which another is stronger.",
                whole,
            )
            .control(HEBBIAN, hebbian);
    }

    pub fn claim_sensor(&self, findings: &mut Findings) {
        let products = matrix(self.odours).dot(&matrix(self.odours).t());
        let is_too_alike = (0..3).any(|own| 2.0 * products[[own, own]] <= products.row(own).sum());
        let weighted =
            self.lattices[0].weights().outer_iter().filter(|row| row.sum() > 0.0).count();
        findings.text(&format!("The rule gives weights to {weighted} of the {CHANNELS} channels."));
        if is_too_alike {
            findings.text(
                "These patterns overlap more than the paper's inequality 8 allows, so its proof \
                 does not cover them.",
            );
        }
        let statement = "The rule reduces the overlap between a sensor's patterns (figure 7).";
        self.claim_less_overlap(findings, "the rule reduces a sensor's overlap", statement);
        findings.main_result(
            "A new learning rule makes a gas sensor's patterns for different odours less alike.",
            "A shorter bar is better. The last is the paper's rule. This holds on the simulated \
             sensor only: on the paper's own synthetic patterns the rule raises the overlap.",
            || {
                let stages = [
                    ("input", self.odours),
                    (NO_LEARNING, &self.unlearnt),
                    (HEBBIAN, &self.hebbian),
                    (SHUFFLED, &self.shuffled),
                    ("the whole rule", &self.learnt),
                ];
                bars("Overlap between odours", &stages.map(|(name, own)| (name, mean_overlap(own))))
            },
        );
        let leads_most =
            |odour| best((0..CHANNELS).map(|channel| lead(self.odours, odour, channel))) + 1;
        let statement = "The rule tunes each of a sensor's channels to one odour (figure 8).";
        let topic = "the rule sharpens a sensor's channels";
        self.claim_sharper(findings, topic, statement, "Figure 8.", &[0, 1, 2].map(leads_most))
            .ours(
                "the channels, which are those where each odour leads the others most; the gains",
            );
    }

    fn claim_less_overlap(&self, findings: &mut Findings, topic: &str, statement: &str) {
        let others =
            [("input", mean_overlap(self.odours)), (NO_LEARNING, mean_overlap(&self.unlearnt))];
        let check = |outputs| Check::below(mean_overlap(outputs), &others);
        let criterion = "The overlap is less than at the input, and than with no learning.";
        findings
            .claim(Kiii, topic, statement, criterion, check(&self.learnt))
            .ours(GAINS)
            .control(HEBBIAN, check(&self.hebbian))
            .control(SHUFFLED, check(&self.shuffled));
    }

    /// `channels` are counted from one.
    fn claim_sharper<'f>(
        &self,
        findings: &'f mut Findings,
        topic: &str,
        statement: &str,
        figure: &str,
        channels: &[usize],
    ) -> &'f mut Claim {
        findings.figures(figure, || {
            [("Input", self.odours), ("Output", &self.learnt)].map(|(title, patterns)| {
                let each = channels.iter().flat_map(|&channel| {
                    let odours = "ABC".chars().zip(patterns);
                    odours.map(move |(odour, pattern)| {
                        (format!("channel {channel}, {odour}"), f64::from(pattern[channel - 1]))
                    })
                });
                let each: Vec<_> = each.collect();
                bars(title, &each.iter().map(|(name, value)| (&**name, *value)).collect::<Vec<_>>())
            })
        });
        let rivalry = |patterns: &Patterns| -> Vec<f64> {
            let of = |channel: &usize| {
                let mut responses = patterns.each_ref().map(|pattern| pattern[channel - 1]);
                responses.sort_by(f32::total_cmp);
                f64::from(responses[1] / responses[2])
            };
            channels.iter().map(of).collect()
        };
        let (input, unlearnt) = (rivalry(self.odours), rivalry(&self.unlearnt));
        let check = |outputs| {
            let own = rivalry(outputs);
            let is_sharper = (0..own.len()).all(|at| exceeds(input[at].min(unlearnt[at]), own[at]));
            let [own, input, unlearnt] = [&own, &input, &unlearnt].map(|shares| numbers(shares));
            Check::new(
                is_sharper,
                format!("{own}, against input {input} and no learning {unlearnt}"),
            )
        };
        let criterion = "In each channel shown, the second-best response as a share of the best is \
                         less than at the input, and than with no learning.";
        findings
            .claim(Kiii, topic, statement, criterion, check(&self.learnt))
            .control(HEBBIAN, check(&self.hebbian))
            .control(SHUFFLED, check(&self.shuffled))
    }

    fn against_coupling(&self) -> Figure {
        let curve = |adjust: fn(&mut KiiiParams)| {
            COUPLINGS.map(|coupling| {
                let lattice = trained(self.odours, |params| {
                    params.kiii.mitral_coupling = coupling;
                    adjust(&mut params.kiii);
                });
                (coupling.into(), mean_overlap(&responses(&lattice, self.odours)))
            })
        };
        Chart::new("Overlap", Axis::new("scale of the learnt weights"), Axis::new("mean cosine"))
            .marked_line("the whole rule", curve(|_| ()))
            .marked_line(HEBBIAN, curve(|kiii| kiii.rule = LearningRule::Hebbian))
            .marked_line("no granule inhibition", curve(|kiii| kiii.granule_coupling = 0.0))
            .line("input", COUPLINGS.map(|coupling| (coupling.into(), mean_overlap(self.odours))))
            .figure()
    }
}

/// The same network with its weights dealt out at random among all pairs of channels. Shuffling
/// only each channel's own would keep the rule's chief effect, that shared channels get none.
fn scattered(lattice: &Lattice, seed: u64) -> Lattice {
    let mut weights = lattice.weights();
    let pairs: Vec<_> =
        ndarray::indices(weights.dim()).into_iter().filter(|(a, b)| a != b).collect();
    let values = pairs.iter().map(|&pair| weights[pair]).collect();
    for (pair, value) in
        pairs.into_iter().zip(shuffled(values, &mut ChaCha8Rng::seed_from_u64(seed)))
    {
        weights[pair] = value;
    }
    Lattice::from_weights(weights.view(), lattice.params()).expect("the weights were valid")
}

/// By how much an `odour` is stronger in a `channel` than the strongest of the others.
fn lead(odours: &Patterns, odour: usize, channel: usize) -> f64 {
    let others = (0..odours.len()).filter(|&other| other != odour);
    let rival = others.map(|other| odours[other][channel]).fold(0.0, f32::max);
    f64::from(odours[odour][channel] - rival)
}

fn linear_step(weights: &Array2<f32>, odours: &Patterns) -> Patterns {
    odours.each_ref().map(|odour| weights.dot(&ArrayView1::from(odour)).to_vec())
}

fn responses(lattice: &Lattice, odours: &Patterns) -> Patterns {
    odours.each_ref().map(|odour| respond(lattice, odour, EXPOSURE_MS))
}

fn mean_overlap([a, b, c]: &Patterns) -> f64 {
    mean([overlap(a, b), overlap(b, c), overlap(c, a)])
}
