//! The header of weights: a whole model, as an `EnoseModel`.

use std::fmt::Write;

use enose_stages::Params;
use enose_stages::segmenter::SegmenterParams;

use super::sizes::{Sizes, groups};
use super::source::{Source, fields, float, string};
use super::weights::{Cortex, Detector, Drift, Level, Mixture, Network, Receptors};
use super::zone;
use crate::Model;

/// A model with its settings, in the form that the headers are written from.
pub(super) struct Parts<'a> {
    pub model: &'a Model,
    pub network: Network,
    pub levels: Vec<Level>,
    pub params: Params,
    pub segmenter: SegmenterParams,
}

impl Parts<'_> {
    pub fn drift(&self) -> Option<&Drift> {
        self.network.cortex.drift.as_ref().filter(|_| self.params.tracking.enabled)
    }

    pub fn detector(&self) -> Option<&Detector> {
        self.drift().and(self.network.receptors.detector.as_ref())
    }

    pub fn has_concentrations(&self) -> bool {
        self.network.cortex.concentration_curves.iter().any(Option::is_some)
    }
}

/// Adds the model and its odours' names to `source`, and gives its sizes.
pub(super) fn write(source: &mut Source, parts: &Parts<'_>) -> Sizes {
    let Parts { model, network, levels, params, segmenter } = parts;
    let (Receptors { conditioning, limits, .. }, cortex) = (&network.receptors, &network.cortex);
    let (zones, cells) = zones(source, network, params);
    let (groups, odours) = (groups(&network.receptors), model.odours());
    let share_of = |count: usize| (segmenter.max_filled_share * count as f64 + 1e-9) as usize;
    let level =
        |it: &Level| format!("{{{}, {}, {}}}", float(it.least), float(it.greatest), it.was_flat);
    let columns = conditioning.columns.iter();
    let columns = columns.map(|it| format!("{{{}, {}, {}}}", it.index, float(it.floor), it.signed));
    let group = |(columns, bin): &(usize, usize)| format!("{{{columns}, {bin}}}");
    let distance =
        |odour| limits.blank_distance.filter(|it| it.0 == odour).map_or(limits.distance, |it| it.1);
    let distances: Vec<_> = (0..odours.len()).map(distance).collect();
    let (unmixer, curves) = concentrations(source, parts);
    let lattice = network.zones.identity[0].mitral.lattice.params();
    let definition = fields([
        ("warm_up_s", float(segmenter.warm_up_s as f32)),
        ("most_filled", share_of(model.network().features()).to_string()),
        ("most_filled_steps", share_of(model.array().points).to_string()),
        ("filled_share", float(segmenter.max_filled_share as f32)),
        ("levels", source.array("EnoseLevel", 12, levels.iter().map(level))),
        ("columns", source.array("EnoseColumn", 12, columns)),
        ("typical", source.floats(conditioning.typical.iter().flatten())),
        ("groups", source.array("EnoseGroup", 8, groups.iter().map(group))),
        ("group_count", groups.len().to_string()),
        ("zones", zones),
        ("lateral_gain", float(lattice.lateral_gain)),
        ("time_constant", float(lattice.time_constant_ms)),
        ("slope", float(lattice.sigmoid_slope)),
        ("midpoint", float(lattice.sigmoid_midpoint)),
        ("is_voted", (!cortex.zone_weights.is_empty()).to_string()),
        ("blank", cortex.blank.map_or("ENOSE_NONE".to_owned(), |blank| blank.to_string())),
        ("inverse_temperature", float(cortex.inverse_temperature)),
        ("tolerance", float(params.cortex.tolerance)),
        ("smoothing", float((-1.0 / params.cortex.smoothing_cycles).exp())),
        ("residual", float(limits.residual)),
        ("distances", source.floats(&distances)),
        ("close_distances", source.floats(&limits.close_distances)),
        ("mixture", mixture(source, &network.receptors.mixture)),
        ("unmixer", unmixer),
        ("concentration_curves", curves),
        ("detector", parts.detector().map_or_else(null, |it| detector(source, it))),
        ("drift", parts.drift().map_or_else(null, |it| drift(source, it, params))),
    ]);
    let names: Vec<_> = odours.iter().map(|odour| string(odour)).collect();
    _ = write!(
        source.text,
        "\nconst char *const enose_odours[ENOSE_ODOURS] = {{{}}};\n\nconst EnoseModel enose_model = {};\n",
        names.join(", "),
        definition.replace(", .", ",\n  .")
    );
    source.bytes += 136 + odours.iter().map(|odour| 4 + odour.len() + 1).sum::<usize>();
    Sizes::new(parts, cells)
}

fn null() -> String {
    "NULL".to_owned()
}

/// The array of zones, and the most cells that any has.
fn zones(source: &mut Source, network: &Network, params: &Params) -> (String, usize) {
    let Cortex { readouts, zone_weights, .. } = &network.cortex;
    let zones = &network.zones.identity;
    let write = |(index, own)| {
        let side = params.convergence.side;
        let readout = zone::readout(&readouts.identity.forward, side, index, zones.len());
        zone::write(source, own, &readout, zone_weights.get(index).copied().unwrap_or(1.0))
    };
    let own = network.receptors.families.iter().zip(zones);
    let (zones, cells): (Vec<_>, Vec<_>) = own.enumerate().map(write).unzip();
    (source.array("EnoseZone", 60, zones), cells.into_iter().max().unwrap_or(1))
}

fn mixture(source: &mut Source, mixture: &Mixture) -> String {
    fields([
        ("is_inverted", mixture.inverted.to_string()),
        ("axes", mixture.background.len().to_string()),
        ("unit", float(mixture.unit)),
        ("scales", source.floats(&mixture.scales)),
        ("weights", source.floats(&mixture.weights)),
        ("patterns", source.floats(mixture.patterns.iter().flatten())),
        ("overlaps", source.floats(mixture.overlaps.iter().flatten())),
        ("background", source.floats(mixture.background.iter().flat_map(|(axis, _)| axis))),
        ("discounts", source.floats(mixture.background.iter().map(|(_, share)| share))),
    ])
}

/// The map to each odour's amount, and the curves from that to its concentration.
fn concentrations(source: &mut Source, parts: &Parts<'_>) -> (String, String) {
    if !parts.has_concentrations() {
        return (null(), null());
    }
    let unmixer = source.affine(&parts.network.receptors.unmixing.unmixer);
    let curves = parts.network.cortex.concentration_curves.iter();
    let curves =
        curves.flat_map(|it| it.as_ref().map_or([f32::NAN; 2], |it| [it.scale, it.exponent]));
    (source.object("EnoseAffine", 20, unmixer), source.floats(&curves.collect::<Vec<_>>()))
}

fn detector(source: &mut Source, detector: &Detector) -> String {
    let detector = fields([
        ("direction", source.floats(&detector.direction)),
        ("blank", source.floats(&detector.blank)),
        ("highest_baseline", float(detector.highest_baseline)),
        ("reach", float(detector.reach)),
        ("exposure_cycles", float(detector.exposure_cycles)),
        ("rise", float(detector.rise)),
        ("fall", float(detector.fall)),
        ("opening_cycles", detector.opening_cycles.to_string()),
        ("is_abrupt", detector.is_abrupt.to_string()),
    ]);
    source.object("EnoseDetector", 36, detector)
}

fn drift(source: &mut Source, drift: &Drift, params: &Params) -> String {
    let (exposure_cycles, is_abrupt) = drift.exposure.unwrap_or_default();
    let drift = fields([
        ("noise", source.floats(&drift.noise)),
        ("blank_cycles", source.floats(drift.blank_cycles.iter().flatten())),
        ("towards_odours", source.floats(&drift.towards_odours)),
        ("blank_count", drift.blank_cycles.len().to_string()),
        ("rate", float(params.tracking.drift_rate * drift.scale)),
        ("memory", float(params.tracking.memory)),
        ("reach", float(drift.reach)),
        ("exposure_cycles", float(exposure_cycles)),
        ("is_abrupt", is_abrupt.to_string()),
    ]);
    source.object("EnoseDrift", 36, drift)
}
