//! Where the bulb settles: Raman et al. (2004), and Raman (2005), section V.2.3 and appendix C.

use enose_stages::analysis::{distance, overlap};
use enose_stages::lattice::{Lattice, LatticeKind, LatticeParams};

use super::array::{SimulatedArray, first_day, rising, strongest};
use super::bulb::{
    CELLS, NO_INHIBITION, NO_LATERALS, SETTLING_MS, SHUFFLED, disinhibited, lattice, printed,
    rewired, sigmoid, unconnected,
};
use super::claim::Paper::{Dissertation, Neurodynamics};
use super::claim::{Check, Paper};
use super::findings::Findings;
use super::measure::{best, exceeds, number, tally};
use super::panel::{Panel, SIDE, Sample, total};
use super::plots::{self, trajectories};
use crate::Result;
use crate::outputs::chart::bars;

/// Some maps, and the mitral cells settled under them with each kind of lateral.
pub(super) struct Bulbs<'a> {
    pub lattice: Lattice,
    maps: &'a Panel,
    pub connected: Panel,
    pub unconnected: Panel,
    disinhibited: Panel,
    shuffled: Panel,
}

impl<'a> Bulbs<'a> {
    pub fn settle(maps: &'a Panel, params: &LatticeParams, seed: u64) -> Self {
        let lattice = lattice(params, seed);
        let [connected, unconnected, disinhibited, shuffled] =
            [&lattice, &unconnected(params), &disinhibited(&lattice), &rewired(&lattice, seed)]
                .map(|bulb| maps.settled(bulb));
        Self { lattice, maps, connected, unconnected, disinhibited, shuffled }
    }

    pub fn claim_sparser(
        &self,
        findings: &mut Findings,
        paper: Paper,
        topic: &str,
        statement: &str,
    ) {
        let criterion = "The active share is less than at the input, and than with no laterals.";
        self.claim_lower(findings, paper, [topic, statement, criterion], Panel::active_share);
    }

    /// Claims that the laterals lower a `measure`. The cells' sigmoid can lower it alone, so they
    /// must beat that too. Shuffled laterals still inhibit, and so are no control.
    fn claim_lower(
        &self,
        findings: &mut Findings,
        paper: Paper,
        [topic, statement, criterion]: [&str; 3],
        measure: fn(&Panel) -> f64,
    ) {
        let others = [("input", measure(self.maps)), (NO_LATERALS, measure(&self.unconnected))];
        let check = |stage| Check::below(measure(stage), &others);
        findings
            .claim(paper, topic, statement, criterion, check(&self.connected))
            .control(NO_INHIBITION, check(&self.disinhibited))
            .comparison(SHUFFLED, check(&self.shuffled));
    }

    fn claim_less_overlap(&self, findings: &mut Findings) {
        let words = [
            "laterals reduce overlap",
            "Centre-surround laterals reduce the overlap between odours' patterns (figure 3).",
            "The overlap is less than at the input, and than with no laterals.",
        ];
        self.claim_lower(findings, Neurodynamics, words, Panel::overlap);
        findings.main_result(
            "Connections between the bulb's cells make different odours' patterns less alike.",
            "A shorter bar is better. The last is the paper's model.",
            || {
                let stages = [
                    ("input", self.maps),
                    (NO_LATERALS, &self.unconnected),
                    ("no inhibition", &self.disinhibited),
                    (SHUFFLED, &self.shuffled),
                    ("centre-surround", &self.connected),
                ];
                bars("Overlap between odours", &stages.map(|(name, stage)| (name, stage.overlap())))
            },
        );
    }
}

pub(super) fn rates(findings: &mut Findings, array: &SimulatedArray) -> Result<()> {
    findings.text(
        "The maps drive the mitral cells for 200 ms, with centre-surround laterals at r = 5.",
    );
    let maps = array.panel()?.converged(SIDE);
    let bulbs = Bulbs::settle(&maps, &printed(sigmoid::NEURODYNAMICS), findings.seed);
    for (text, stage) in [
        ("Figure 3 of Raman et al. 2004, top row: the input.", &maps),
        ("Figure 3, middle row: the mitral cells.", &bulbs.connected),
        ("A control: the mitral cells with no laterals.", &bulbs.unconnected),
    ] {
        findings.figures(text, || plots::dilutions(stage));
    }
    findings.figures("Figure 44 of Raman 2005, on two components where it has three.", || {
        let courses = maps.time_courses(&bulbs.lattice, SETTLING_MS, 4);
        [trajectories("Trajectories; a dot marks each end", &maps.odours, first_day(&courses))]
    });

    bulbs.claim_less_overlap(findings);
    let statement = "Centre-surround laterals make the patterns sparser (figure 3).";
    bulbs.claim_sparser(findings, Neurodynamics, "laterals make patterns sparser", statement);
    let is_invariant = |stage: &Panel| stage.recognised().and(rising(stage, total));
    findings
        .claim(
            Neurodynamics,
            "place tells odour, and amount concentration",
            "Where the bulb is active does not depend on concentration, but how much does \
             (figure 3).",
            "Every pattern correlates best with its own odour's training pattern, and total \
             activity rises at each step of every dilution series.",
            is_invariant(&bulbs.connected),
        )
        .control(NO_LATERALS, is_invariant(&bulbs.unconnected))
        .control(SHUFFLED, is_invariant(&bulbs.shuffled));
    let statement = "Trajectories end in an attractor for each odour (figure 44).";
    let ends = [&bulbs.connected, &bulbs.unconnected].map(strongest);
    claim_attractors(findings, "an attractor for each odour", statement, ends.each_ref());
    Ok(())
}

pub(super) fn spiking(findings: &mut Findings, array: &SimulatedArray) -> Result<()> {
    findings.text(
        "The maps drive integrate-and-fire cells for 500 ms, and their smoothed firing rates are \
         followed. The paper gives no scale for the input, so the synapses are set to be as strong \
         beside it as those of the rate cells.",
    );
    let (maps, mut params) = (array.panel()?.converged(SIDE), printed(sigmoid::NEURODYNAMICS));
    params.kind = LatticeKind::Spiking;
    let courses = [lattice(&params, findings.seed), unconnected(&params)]
        .map(|bulb| maps.time_courses(&bulb, 500, 20));
    let [mitral, control] = courses.each_ref().map(Panel::ends);
    findings.figures("The rates at the end; the paper does not show them.", || {
        plots::dilutions(&mitral)
    });
    findings.figures("Figures 69 and 70, on two components. A dot marks each end.", || {
        let [own, _] = &courses;
        [
            trajectories("Full strength, on three days", &own.odours, &strongest(own).samples),
            trajectories("Three concentrations", &own.odours, first_day(own)),
        ]
    });

    let statement = "Spiking cells also settle in an attractor for each odour (figure 69).";
    let ends = [&mitral, &control].map(strongest);
    claim_attractors(findings, "attractors, with spiking cells", statement, ends.each_ref());
    let direction_and_length = |ends: &Panel| {
        let points_home = |sample: &Sample| {
            let cosines = ends.references.iter().map(|end| overlap(end, &sample.values));
            total(&sample.values) > 0.0 && best(cosines) == sample.odour
        };
        Check::all(tally(ends.samples.iter().map(points_home)), "directions are right")
            .and(rising(ends, |end| distance(end, &[0.0; CELLS])))
    };
    findings
        .claim(
            Dissertation,
            "direction and length, with spiking cells",
            "A trajectory's direction tells the odour, and its length the concentration \
             (figure 70).",
            "Every end point is nearest in angle to that of its own odour in training, and lies \
             farther out at each step of every dilution series.",
            direction_and_length(&mitral),
        )
        .ours("the scale of the input and of the synapses")
        .control(NO_LATERALS, direction_and_length(&control));
    Ok(())
}

/// Claims that the `ends` of trajectories cluster by odour, where those with no laterals do not.
pub(super) fn claim_attractors(
    findings: &mut Findings,
    topic: &str,
    statement: &str,
    ends: [&Panel; 2],
) {
    let [own, control] = ends.map(|Panel { samples, .. }| {
        let (mut within, mut between) = (0.0_f64, f64::INFINITY);
        for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
            let apart = distance(&a.values, &b.values);
            if a.odour == b.odour {
                within = within.max(apart);
            } else {
                between = between.min(apart);
            }
        }
        let [most, least] = [within, between].map(number);
        let measured = format!("at most {most} within an odour, and at least {least} between");
        Check::new(exceeds(between, within), measured)
    });
    let criterion =
        "At full strength, any two ends of one odour are nearer than any two of different odours.";
    findings.claim(Dissertation, topic, statement, criterion, own).control(NO_LATERALS, control);
}
