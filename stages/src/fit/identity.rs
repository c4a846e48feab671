//! Fitting the pathway that identifies: a family of receptors, a zone and a read-out, several times.

use ndarray::{Array2, Axis};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::training_set::TrainingSet;
use super::zone::OdourPatterns;
use crate::algebra::{Affine, balanced, class_means, ridge, stack};
use crate::bulb::MitralCells;
use crate::check::Problems;
use crate::cortex::{Learning, rules};
use crate::params::Params;
use crate::receptors::{
    ARRIVAL_FAMILIES, Compose, Conditioning, FAMILIES, Family, FamilySpec, Level, Response, Rows,
    UNTUNED, View, Views, magnitudes,
};
use crate::tracking::{Detector, History};
use crate::zones::{Tiling, Zone};

/// A zone needs this many glomeruli, and two for each odour.
const FEWEST_GLOMERULI: usize = 25;
/// A longer cycle has its points averaged down to about this many values for the families.
const MOST_VALUES: usize = 512;

/// Which families a network has, and the room that each gets.
pub(super) struct Plan {
    pub(super) families: Vec<FamilySpec>,
    /// The families that there is no room for.
    pub(super) left_out: usize,
    pub(super) tiling: Tiling,
    /// The points of a channel that are averaged into one.
    pub(super) bin: usize,
    /// The logarithms that stand in for a baseline that was not seen, if any family needs one.
    baseline: Option<Vec<f32>>,
}

impl Plan {
    pub(super) fn new(
        params: &Params,
        values: usize,
        odours: usize,
        detector: Option<&Detector>,
    ) -> Self {
        let side = params.convergence.side;
        if params.receptors.count == 0 {
            return Self {
                families: vec![UNTUNED],
                left_out: 0,
                tiling: Tiling::new(side, 1),
                bin: 1,
                baseline: None,
            };
        }
        let is_wanted = |family: &FamilySpec| match params.receptors.level[0] {
            // A single value has no shape.
            _ if values == 1 => family.view.sees_level(),
            Level::Both => true,
            level => family.view.sees_level() == (level == Level::Kept),
        };
        // The two kinds alternate, so that a small lattice keeps some of each.
        let (mut families, mut added) =
            (Vec::new(), detector.iter().flat_map(|_| ARRIVAL_FAMILIES));
        for family in FAMILIES.into_iter().filter(is_wanted) {
            families.extend([family].into_iter().chain(added.next()));
        }
        families.truncate(FAMILIES.len());
        let wanted = families.len();
        let glomeruli = |zones| Tiling::new(side, zones).zone_side().pow(2);
        while families.len() > 1 && glomeruli(families.len()) < FEWEST_GLOMERULI.max(2 * odours) {
            families.pop();
        }
        Self {
            tiling: Tiling::new(side, families.len()),
            left_out: wanted - families.len(),
            families,
            bin: values.div_ceil(MOST_VALUES),
            baseline: detector.map(|detector| detector.blank.clone()),
        }
    }

    /// A clean cycle as the families see it.
    pub(super) fn views(
        &self,
        conditioning: &Conditioning,
        cycle: &[f32],
        history: Option<&History>,
    ) -> Views {
        let assumed = self.baseline.as_ref().filter(|_| history.is_none());
        let assumed = assumed.map(|baseline| History::steady(baseline, &conditioning.logs(cycle)));
        Views::new(conditioning, cycle, history.or(assumed.as_ref()), self.bin)
    }
}

/// The cycles that every family of one fit learns from.
pub(super) struct Stimuli {
    views: Vec<Views>,
    odours: Vec<usize>,
    count: usize,
    blank: Option<usize>,
}

impl Stimuli {
    /// The cycles of `set`, and dilutions and backgrounds composed from them if `params` say so.
    pub(super) fn new(set: &TrainingSet<'_>, plan: &Plan, params: &Params) -> Self {
        let composed = match params.receptors.compose {
            Compose::Always => set.dilutions(&mut ChaCha8Rng::seed_from_u64(params.seed)),
            Compose::Auto | Compose::Never => Vec::new(),
        };
        let recorded =
            set.cycles.iter().map(|cycle| (cycle.odour, &cycle.values, cycle.history.as_ref()));
        let (odours, views) = recorded
            .chain(composed.iter().map(|(odour, values)| (*odour, values, None)))
            .map(|(odour, values, history)| (odour, plan.views(set.conditioning, values, history)))
            .unzip();
        Self { views, odours, count: set.members.len(), blank: set.blank }
    }
}

/// One family of receptors, with its zone of the bulb and its weights to and from the cortex.
pub(super) struct FittedZone {
    /// `None` if the values themselves are the receptors.
    pub(super) family: Option<Family>,
    pub(super) zone: Zone,
    pub(super) forward: Affine,
    pub(super) backward: Affine,
}

impl FittedZone {
    /// Fits the family at `index` of `plan`, with the first of each list of candidates.
    pub(super) fn fit(
        stimuli: &Stimuli,
        plan: &Plan,
        index: usize,
        params: &Params,
    ) -> Result<Self, Problems> {
        let spec = plan.families[index];
        // A family that sees arrivals is only asked which smell it is, so it need not learn the blank.
        let left_out = stimuli.blank.filter(|_| spec.view.needs_history() && stimuli.count > 2);
        let kept: Vec<_> = (0..stimuli.count).filter(|&odour| Some(odour) != left_out).collect();
        let cycles = stimuli.views.iter().zip(&stimuli.odours);
        let (views, odours): (Vec<_>, Vec<_>) = cycles
            .filter_map(|(views, odour)| Some((views, kept.binary_search(odour).ok()?)))
            .unzip();
        let (odours, count) = (&odours[..], kept.len());
        let seed = params.seed.wrapping_add((index as u64) << 32);
        let values: Vec<_> = views.iter().map(|views| views.get(spec.view).to_vec()).collect();
        let rows = Rows { left_out, ..Rows::new(&values, odours, count) };
        let receptors = params.receptors.count / plan.families.len();
        let family =
            spec.fit(&rows, receptors, &params.receptors, &mut ChaCha8Rng::seed_from_u64(seed));

        let codes: Vec<_> =
            views.iter().map(|views| respond(family.as_ref(), views).code).collect();
        let affinities = class_means(&codes, odours, count);
        let (side, decay) = (plan.tiling.zone_side(), params.shunting.decay);
        let (zone, maps) = Zone::fit(&affinities, &codes, side, decay, seed, params)?;
        let cells = &mut MitralCells::new(&zone.mitral);
        let rates: Vec<_> = maps.iter().map(|map| cells.settle(map).to_vec()).collect();

        let patterns = OdourPatterns::new(&zone, &rates, odours, count);
        let forward = match params.cortex.learning {
            Learning::Hebbian => patterns.forward(1.0),
            Learning::Ridge => {
                let targets = Array2::eye(count).select(Axis(0), odours);
                ridge(
                    stack(&rates).view(),
                    targets.view(),
                    &balanced(odours),
                    params.cortex.penalty[0],
                )
            }
        };
        let cells: Vec<_> = (0..side * side).collect();
        let mut fitted = Self {
            family,
            zone,
            forward: Affine::zeros(cells.len(), stimuli.count),
            backward: Affine::zeros(stimuli.count, cells.len()),
        };
        fitted.forward.embed(&forward, &cells, &kept);
        fitted.backward.embed(&patterns.backward(rules::hebbian, params), &kept, &cells);
        Ok(fitted)
    }

    /// For each of `cycles`, the read-out's estimates and the family's distances.
    pub(super) fn test(&self, cycles: &[Views]) -> Vec<(Vec<f32>, Vec<f32>)> {
        let cells = &mut MitralCells::new(&self.zone.mitral);
        let test = |views| {
            let Response { code, distances } = respond(self.family.as_ref(), views);
            (self.forward.apply(cells.settle(&self.zone.map(&code))), distances)
        };
        cycles.iter().map(test).collect()
    }
}

fn respond(family: Option<&Family>, views: &Views) -> Response {
    let untuned = || Response { code: magnitudes(views.get(View::Values)), distances: Vec::new() };
    family.map_or_else(untuned, |family| family.respond(views))
}

/// The zones' read-outs as one map from the whole lattice to every zone's estimates in turn, and
/// their feedback as one map from the odours to the whole lattice.
pub(super) fn join_readouts(zones: &[FittedZone], tiling: Tiling) -> (Affine, Affine) {
    let places = |zone| tiling.places(zone).collect::<Vec<_>>();
    let odours = zones[0].forward.outputs();
    let mut forward = Affine::zeros(tiling.cells(), zones.len() * odours);
    let mut backward = Affine::zeros(odours, tiling.cells());
    for (index, zone) in zones.iter().enumerate() {
        let estimates: Vec<_> = (index * odours..(index + 1) * odours).collect();
        forward.embed(&zone.forward, &places(index), &estimates);
        backward.embed(&zone.backward, &(0..odours).collect::<Vec<_>>(), &places(index));
    }
    (forward, backward)
}
