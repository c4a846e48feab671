//! A model's weights, read back from the form in which they are stored.
//!
//! Every field is listed, and no other is allowed. So when the pathway gains a weight, exporting
//! fails until the runtime has been told of it.

use enose_stages::lattice::Lattice;
use serde::de::{DeserializeOwned, IgnoredAny as Unused};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// `stored`, as one of the types below.
pub(super) fn read<T: DeserializeOwned>(stored: &impl Serialize) -> Result<T> {
    let bytes = rmp_serde::to_vec_named(stored).map_err(Error::data)?;
    rmp_serde::from_slice(&bytes)
        .map_err(|cause| Error::data(cause).at("the runtime lacks a part of this model"))
}

macro_rules! stored {
    ($($name:ident { $($field:ident: $kind:ty),* $(; $($unused:ident),*)? })*) => {$(
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        #[allow(dead_code, reason = "what `identify` does not use is named all the same")]
        pub(super) struct $name {
            $(pub $field: $kind,)*
            $($(#[serde(default)] $unused: Unused,)*)?
        }
    )*};
}

stored! {
    Network {
        receptors: Receptors, zones: Pathways<Vec<Zone>>, cortex: Cortex;
        params, stored, period_memory, choices, validation
    }
    Affine { centre: Vec<f32>, weights: Vec<f32>, bias: Vec<f32> }
    Level { least: f32, greatest: f32, was_flat: bool; clipped }

    Receptors {
        conditioning: Conditioning, mixture: Mixture, families: Vec<Family>, bin: usize,
        unmixing: Unmixing, limits: NoveltyLimits, detector: Option<Detector>
    }
    Conditioning { columns: Vec<Column>, typical: Vec<Vec<f32>> }
    Column { index: usize, channel: usize, signed: bool, floor: f32 }
    Mixture {
        inverted: bool, scales: Vec<f32>, patterns: Vec<Vec<f32>>, weights: Vec<f32>,
        overlaps: Vec<Vec<f32>>, unit: f32, background: Vec<(Vec<f32>, f32)>
    }
    Unmixing { unmixer: Affine; population }
    NoveltyLimits {
        residual: f32, distance: f32, blank_distance: Option<(usize, f32)>, close_distances: Vec<f32>
    }
    Detector {
        direction: Vec<f32>, blank: Vec<f32>, highest_baseline: f32, reach: f32,
        exposure_cycles: f32, opening_cycles: u32, rise: f32, fall: f32, is_abrupt: bool
    }

    Family { view: String, tuning: Tuning, left_out: Option<usize>, only_votes: bool }
    Angle { whitening: Affine, population: Population, runs: Vec<usize>, is_normalised: bool }
    Population { directions: Affine, lengths: Vec<f32>, sharpness: u8 }
    Cauchy { means: Vec<Vec<f32>>, gains: Vec<f32> }
    CityBlock { axes: Vec<Axis>, runs: Vec<usize> }
    Axis { least: f32, greatest: f32, gain: f32, targets: Vec<f32> }
    Trees { trees: Vec<Vec<(usize, f32, usize)>>, odours: usize }

    Zone { glomeruli: Glomeruli, shunt: Shunt, mitral: Mitral }
    Glomeruli { targets: Vec<usize>, members: Vec<usize> }
    Shunt { reach_ratio: f32, decay: f32 }
    Mitral { lattice: Lattice, gain: f32, is_solved: bool }

    Cortex {
        readouts: Pathways<Readout>, zone_weights: Vec<f32>, inverse_temperature: f32,
        concentration_curves: Vec<Option<PowerLaw>>, blank: Option<usize>, drift: Option<Drift>;
        cells, thresholds, history_zones
    }
    Readout { forward: Affine; backward }
    PowerLaw { scale: f32, exponent: f32 }
    Drift {
        noise: Vec<f32>, scale: f32, blank_cycles: Vec<Vec<f32>>, towards_odours: Vec<f32>,
        reach: f32, exposure: Option<(f32, bool)>
    }
}

/// The pathway that identifies, without the one for mixtures.
#[derive(Deserialize)]
pub(super) struct Pathways<T> {
    pub identity: T,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Tuning {
    Angle(Angle),
    Centroid(Affine),
    Cauchy(Cauchy),
    CityBlock(CityBlock),
    Trees(Trees),
}
