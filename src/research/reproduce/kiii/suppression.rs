//! Habituation to a background: sections 5 and 6.2.

use enose_stages::lattice::{LatticeParams, LearningRule};
use enose_stages::odorant::correlation;

use super::super::claim::Check;
use super::super::claim::Paper::Kiii;
use super::super::findings::Findings;
use super::super::measure::{number, numbered, peak};
use super::{CHANNELS, COUPLINGS, EXPOSURE_MS, NO_LEARNING, Patterns, respond, trained};
use crate::outputs::chart::{Axis, Chart, Figure, heat_map};

/// How long the mixture that follows the background is presented for.
const MIXTURE_MS: usize = 100;
const FRAME_MS: usize = 10;

/// A KIII that is given odour A, and then a mixture of A and B.
struct Exposure {
    /// Its outputs at intervals, one frame after another.
    frames: Vec<f32>,
    /// What it gives from rest, with no habituation, for B, for A and for the mixture.
    fresh: Patterns,
}

pub(super) fn synthetic(findings: &mut Findings, odours: &Patterns, mixture: &[f32]) {
    let statement = "Once used to A, the KIII answers A + B as if B were alone (figure 6).";
    claim_suppression(
        findings,
        (odours, mixture),
        "suppression of a background",
        statement,
        "Figure 6",
    );
}

pub(super) fn sensor(findings: &mut Findings, odours: &Patterns, mixture: &[f32]) {
    let statement = "Once used to acetone, the KIII answers only to the isopropanol in their \
                     mixture (figure 9a).";
    let topic = "suppression of a sensor's background";
    let whole = claim_suppression(findings, (odours, mixture), topic, statement, "Figure 9a");
    let [hebbian, unhabituated] = [true, false].map(|habituation| {
        Exposure::new(odours, mixture, |params| {
            (params.kiii.rule, params.habituation) = (LearningRule::Hebbian, habituation);
        })
    });
    findings.figures("Figure 9b: the Hebbian term alone.", || hebbian.figures());
    findings.figures("The same comparison at other scales of the learnt weights.", || {
        let axes = (Axis::new("scale of the learnt weights"), Axis::new("amplitude"));
        let curve = |rule| {
            COUPLINGS.map(|coupling| {
                let exposure = Exposure::new(odours, mixture, |params| {
                    (params.kiii.rule, params.kiii.mitral_coupling) = (rule, coupling);
                });
                (coupling.into(), peak(exposure.response()).into())
            })
        };
        [Chart::new("The greatest response to the mixture", axes.0, axes.1)
            .marked_line("the whole rule", curve(LearningRule::HebbianAntiHebbian))
            .marked_line("the Hebbian term alone", curve(LearningRule::Hebbian))
            .figure()]
    });
    let misses = |exposure: &Exposure| {
        let [own, whole] = [exposure, &whole].map(|exposure| f64::from(peak(exposure.response())));
        Check::new(own < 0.5 * whole, format!("{}, against {}", number(own), number(whole)))
    };
    findings
        .claim(
            Kiii,
            "the Hebbian term alone misses the mixture",
            "A KIII with only the Hebbian term habituates everywhere and misses the mixture \
             (figure 9b).",
            "Its greatest response to the mixture is under half of that with the whole rule.",
            misses(&hebbian),
        )
        .ours("the limit of a half, the gains and the constants of habituation")
        .control("no habituation", misses(&unhabituated));
}

fn claim_suppression(
    findings: &mut Findings,
    (odours, mixture): (&Patterns, &[f32]),
    topic: &str,
    statement: &str,
    figure: &str,
) -> Exposure {
    let own = Exposure::new(odours, mixture, |_| ());
    let unhabituated = Exposure::new(odours, mixture, |params| params.habituation = false);
    let unlearnt = Exposure::new(odours, mixture, |params| params.kiii.mitral_coupling = 0.0);
    findings
        .figures(&format!("{figure}, and its last row beside fresh responses."), || own.figures());
    let criterion =
        "The response correlates better with a fresh one to B than with fresh ones to A and A + B.";
    findings
        .claim(Kiii, topic, statement, criterion, own.is_like_b())
        .ours("the gains and the constants of habituation")
        .control("no habituation", unhabituated.is_like_b())
        .control(NO_LEARNING, unlearnt.is_like_b());
    own
}

impl Exposure {
    fn new(odours: &Patterns, mixture: &[f32], adjust: impl Fn(&mut LatticeParams)) -> Self {
        let lattice = trained(odours, |params| {
            params.habituation = true;
            adjust(params);
        });
        let (mut state, mut frames) = (lattice.state(), Vec::new());
        for (drive, time_ms) in [(&odours[0][..], EXPOSURE_MS), (mixture, MIXTURE_MS)] {
            for _ in 0..time_ms / FRAME_MS {
                lattice.advance(&mut state, drive, FRAME_MS);
                frames.extend_from_slice(state.outputs());
            }
        }
        let rested = trained(odours, |params| {
            adjust(params);
            params.habituation = false;
        });
        let fresh =
            [&odours[1], &odours[0], mixture].map(|drive| respond(&rested, drive, MIXTURE_MS));
        Self { frames, fresh }
    }

    fn response(&self) -> &[f32] {
        &self.frames[self.frames.len() - CHANNELS..]
    }

    fn is_like_b(&self) -> Check {
        let [b, a, both] =
            self.fresh.each_ref().map(|fresh| f64::from(correlation(fresh, self.response())));
        Check::above(b, &[("A", a), ("A + B", both)])
    }

    fn figures(&self) -> [Figure; 2] {
        let caption = "Channels across, 500 ms down: A, then A + B from 400 ms";
        let [b, a, both] = &self.fresh;
        [
            heat_map(caption, &self.frames, CHANNELS, 0.0..peak(&self.frames), 384),
            Chart::new("Responses after 100 ms", Axis::new("channel"), Axis::new("amplitude"))
                .line("A", numbered(a))
                .line("B", numbered(b))
                .line("A + B", numbered(both))
                .line("A + B, once used to A", numbered(self.response()))
                .figure(),
        ]
    }
}
