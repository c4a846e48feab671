//! One family of receptors, with its zone of the bulb and its read-out, as an `EnoseZone`.

use enose_stages::lattice::logistic;

use super::source::{Source, fields, float, quantised};
use super::weights::{Affine, Angle, Axis, CityBlock, Family, Tuning, Zone};
use super::{Precision, trees};

/// The greatest aim or target of 8 bits.
const MOST: f32 = 127.0;

/// The part of the cortex's read-out of a lattice, of `side` × `side`, that is for one of `zones`.
pub(super) fn readout(all: &Affine, side: usize, zone: usize, zones: usize) -> Affine {
    let across = (zones - 1).isqrt() + 1;
    let size = side / across;
    let stride = (side - size) / (across - 1).max(1);
    let (top, left) = (zone / across * stride, zone % across * stride);
    let places =
        || (top..top + size).flat_map(|row| (left..left + size).map(move |x| row * side + x));
    let odours = all.bias.len() / zones;
    let row = |place: usize| &all.weights[place * all.bias.len() + zone * odours..][..odours];
    Affine {
        centre: places().map(|place| all.centre[place]).collect(),
        weights: places().flat_map(row).copied().collect(),
        bias: all.bias[zone * odours..][..odours].to_vec(),
    }
}

/// The zone's initialiser, and its number of cells.
pub(super) fn write(
    source: &mut Source,
    (family, zone): (&Family, &Zone),
    readout: &Affine,
    vote: f32,
) -> (String, usize) {
    let (lattice, members) = (&zone.mitral.lattice, &zone.glomeruli.members);
    let has_laterals = lattice.params().lateral_gain > 0.0;
    let cells: Vec<_> =
        (0..members.len()).filter(|&cell| has_laterals || members[cell] > 0).collect();
    let target = |cell: &usize| cells.partition_point(|kept| kept < cell);
    // They are stored in 16 bits on the host too.
    let laterals = has_laterals.then(|| lattice.weights()).into_iter().flatten();
    let laterals = laterals.map(|weight| (weight.to_bits() >> 16) as usize);

    let (tuning, tuned, runs) = tuning(source, &family.tuning);
    let mut runs = runs.map(<[usize]>::to_vec);
    if let Some((runs, odour)) = runs.as_mut().filter(|it| !it.is_empty()).zip(family.left_out) {
        runs.insert(odour.min(runs.len()), 0);
    }
    let steps = if zone.mitral.is_solved { 0 } else { lattice.settling_steps() };
    let initialiser = fields([
        ("view", format!("ENOSE_VIEW_{}", family.view.to_uppercase())),
        ("tuning", format!("ENOSE_{tuning}")),
        ("measures_distance", (runs.is_some() && !family.only_votes).to_string()),
        ("tuned", tuned),
        ("receptors", zone.glomeruli.targets.len().to_string()),
        ("steps", steps.to_string()),
        ("runs", source.indices(runs.into_iter().flatten())),
        ("targets", source.indices(zone.glomeruli.targets.iter().map(target))),
        ("members", source.indices(cells.iter().map(|&cell| members[cell]))),
        ("laterals", source.indices(laterals)),
        ("decay", float(zone.shunt.decay)),
        ("gain", float(zone.mitral.gain)),
        ("vote", float(vote)),
        ("readout", source.affine(&only(readout, &cells, zone))),
    ]);
    (initialiser, cells.len())
}

/// The read-out of `cells` alone. Its bias takes in its centre, and the others, which are always at rest.
fn only(readout: &Affine, cells: &[usize], zone: &Zone) -> Affine {
    let (params, mut rest) = (zone.mitral.lattice.params(), [0.0]);
    logistic(&[0.0], params.sigmoid_slope, params.sigmoid_midpoint, &mut rest);
    let mut kept = Affine { centre: Vec::new(), weights: Vec::new(), bias: readout.bias.clone() };
    let rows = readout.centre.iter().zip(readout.weights.chunks(readout.bias.len()));
    for (cell, (&centre, weights)) in rows.enumerate() {
        let is_kept = cells.binary_search(&cell).is_ok();
        let constant = if is_kept { -centre } else { rest[0] - centre };
        kept.bias.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += constant * weight);
        if is_kept {
            kept.centre.push(0.0);
            kept.weights.extend(weights);
        }
    }
    kept
}

/// Its name, its definition and, if it measures distances, the receptors for each odour.
fn tuning<'a>(
    source: &mut Source,
    tuning: &'a Tuning,
) -> (&'static str, String, Option<&'a [usize]>) {
    match tuning {
        Tuning::Angle(tuned) => ("ANGLE", angle(source, tuned), Some(&tuned.runs)),
        Tuning::CityBlock(tuned) => ("CITY_BLOCK", city_block(source, tuned), Some(&tuned.runs)),
        Tuning::Trees(tuned) => ("TREES", trees::write(source, tuned), None),
        Tuning::Centroid(tuned) => {
            let affine = source.affine(tuned);
            ("CENTROID", source.object("EnoseAffine", 20, affine), None)
        }
        Tuning::Cauchy(tuned) => {
            let means = source.floats(tuned.means.iter().flatten());
            let cauchy = fields([("means", means), ("gains", source.floats(&tuned.gains))]);
            ("CAUCHY", source.object("EnoseCauchy", 8, cauchy), None)
        }
    }
}

fn angle(
    source: &mut Source,
    Angle { whitening, population, is_normalised, .. }: &Angle,
) -> String {
    let (mut aims, mut scales, receptors) = (Vec::new(), Vec::new(), population.lengths.len());
    for receptor in 0..receptors {
        let column = population.directions.weights.iter().skip(receptor).step_by(receptors);
        let mut aim: Vec<_> = column.copied().collect();
        if source.precision == Precision::Int8 {
            // At exactly unit length, distances are true ones, to a target that has moved a little.
            aim = quantised(&aim, MOST).0;
            scales.push(aim.iter().map(|part| part * part).sum::<f32>().max(1.0).sqrt().recip());
        }
        aims.extend(aim);
    }
    let angle = fields([
        ("whitening", source.affine(whitening)),
        ("aims", source.aims(&aims)),
        ("scales", source.floats(&scales)),
        ("ranges", source.floats(&population.lengths)),
        ("sharpness", population.sharpness.to_string()),
        ("is_normalised", is_normalised.to_string()),
    ]);
    source.object("EnoseAngle", 36, angle)
}

fn city_block(source: &mut Source, CityBlock { axes, .. }: &CityBlock) -> String {
    let precision = source.precision;
    let write = |Axis { least, greatest, gain, targets }: &Axis| {
        let (origin, (targets, step)) = match precision {
            Precision::F32 => (0.0, (targets.clone(), 1.0)),
            Precision::Int8 => {
                let origin = least.midpoint(*greatest);
                let offsets: Vec<_> = targets.iter().map(|target| target - origin).collect();
                (origin, quantised(&offsets, MOST))
            }
        };
        let axis = [
            ("least", *least),
            ("greatest", *greatest),
            ("gain", *gain),
            ("origin", origin),
            ("step", step),
        ];
        (fields(axis.map(|(name, value)| (name, float(value)))), targets)
    };
    let (axes, columns): (Vec<_>, Vec<_>) = axes.iter().map(write).unzip();
    let receptors = 0..columns.first().map_or(0, Vec::len);
    let targets: Vec<_> = receptors.flat_map(|at| columns.iter().map(move |it| it[at])).collect();
    let tuned =
        fields([("axes", source.array("EnoseAxis", 20, axes)), ("targets", source.aims(&targets))]);
    source.object("EnoseCityBlock", 8, tuned)
}
