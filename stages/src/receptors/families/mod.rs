//! Families of receptors. Each sees a cycle in one [`View`], with one kind of tuning.
//!
//! Whitening magnifies the directions that were quiet in training. Within one sitting those carry
//! the smell; on another day or sensor they may carry the change instead, and the training data
//! cannot tell which. So no one view is safe, and the cortex weighs the votes of several.

mod angle;
mod cauchy;
mod centroid;
mod city_block;
mod trees;
mod view;

use rand::Rng;
use serde::{Deserialize, Serialize};

use self::angle::AngleTuning;
use self::cauchy::CauchyTuning;
use self::centroid::CentroidTuning;
use self::city_block::CityBlockTuning;
use self::trees::TreeTuning;
pub(crate) use self::view::{View, Views};
use super::ReceptorParams;
use crate::algebra::{Shrinkage, balanced};

/// Partial whitening adds this many times the share of variance that full whitening does, and
/// slight whitening as many times that.
const PARTIAL_SHRINKAGE: f32 = 10.0;

/// How a family is made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FamilySpec {
    /// What `train` calls it.
    pub(crate) name: &'static str,
    pub(crate) view: View,
    kind: Kind,
    only_votes: bool,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// With the power of the cosine as a share of `sharpness`.
    Angle(Whitening, f32),
    Centroid(Whitening),
    Cauchy,
    CityBlock,
    Trees,
    /// The papers' receptors: the values themselves.
    Untuned,
}

/// How far the quiet directions are magnified.
#[derive(Clone, Copy, Debug)]
enum Whitening {
    Full,
    Partial,
    /// Little more than bringing each value to one spread.
    Slight,
}

/// Every family. A lattice with room for fewer zones takes them from the top.
pub(crate) const FAMILIES: [FamilySpec; 16] = [
    FamilySpec::new("whitened logs", View::Logs, Kind::Angle(Whitening::Full, 0.25)),
    FamilySpec::new("whitened shapes", View::Shapes, Kind::Angle(Whitening::Full, 1.0)),
    FamilySpec::new("logs", View::Logs, Kind::Angle(Whitening::Partial, 1.0)),
    FamilySpec::new("city-block logs", View::Logs, Kind::CityBlock),
    FamilySpec::new("mean unit rises", View::UnitRises, Kind::Centroid(Whitening::Full)),
    FamilySpec::new("city-block slopes", View::Slopes, Kind::CityBlock),
    FamilySpec::new("trees on logs", View::Logs, Kind::Trees),
    FamilySpec::new("mean values", View::Values, Kind::Centroid(Whitening::Partial)),
    FamilySpec::new("robust logs", View::Logs, Kind::Cauchy),
    FamilySpec::new("mean logs", View::Logs, Kind::Centroid(Whitening::Partial)),
    FamilySpec::new("mean rises", View::Rises, Kind::Centroid(Whitening::Full)),
    FamilySpec::new("mean whitened logs", View::Logs, Kind::Centroid(Whitening::Full)),
    FamilySpec::new("trees on rises", View::Rises, Kind::Trees),
    FamilySpec::new("unit rises", View::UnitRises, Kind::Angle(Whitening::Partial, 1.0))
        .only_voting(),
    FamilySpec::new("standardised logs", View::Logs, Kind::Angle(Whitening::Slight, 1.0))
        .only_voting(),
    FamilySpec::new("broad shapes", View::Shapes, Kind::Angle(Whitening::Full, 0.25)),
];

/// The families that are added where the training recordings hold arrivals.
pub(crate) const ARRIVAL_FAMILIES: [FamilySpec; 7] = [
    FamilySpec::new("whitened changes", View::Changes, Kind::Angle(Whitening::Full, 0.25)),
    FamilySpec::new("city-block response", View::Response, Kind::CityBlock),
    FamilySpec::new("response", View::Response, Kind::Angle(Whitening::Partial, 1.0)),
    FamilySpec::new("city-block changes", View::Changes, Kind::CityBlock),
    FamilySpec::new("unit changes", View::UnitChanges, Kind::Angle(Whitening::Partial, 1.0)),
    FamilySpec::new("trees on changes", View::Changes, Kind::Trees),
    FamilySpec::new("mean changes", View::Changes, Kind::Centroid(Whitening::Partial)),
];

/// What stands in for the families when `count` is 0.
pub(crate) const UNTUNED: FamilySpec = FamilySpec::new("values", View::Values, Kind::Untuned);

/// Training cycles in one family's view.
pub(crate) struct Rows<'a> {
    pub(crate) values: &'a [Vec<f32>],
    pub(crate) odours: &'a [usize],
    /// The number of odours, each of which has a row.
    pub(crate) count: usize,
    /// An odour of the network that is not among them. Later ones are numbered one less.
    pub(crate) left_out: Option<usize>,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(values: &'a [Vec<f32>], odours: &'a [usize], count: usize) -> Self {
        Self { values, odours, count, left_out: None }
    }

    /// The indices of `count` rows, in order of odour: as many of each, and evenly spaced within it.
    fn even_draw(&self, count: usize) -> Vec<usize> {
        let count = count.max(2 * self.count) as f64;
        let mut rows: Vec<_> = balanced(self.odours).into_iter().enumerate().collect();
        rows.sort_by_key(|&(index, _)| self.odours[index]);
        let (mut drawn, mut due) = (Vec::new(), 0.5);
        for (index, weight) in rows {
            due += f64::from(weight) * count;
            drawn.resize(due as usize, index);
        }
        drawn
    }
}

impl FamilySpec {
    const fn new(name: &'static str, view: View, kind: Kind) -> Self {
        Self { name, view, kind, only_votes: false }
    }

    /// The same family, with no say in novelty. What forgives drift also overlooks a new smell.
    const fn only_voting(self) -> Self {
        Self { only_votes: true, ..self }
    }

    /// Tunes about `receptors` receptors to `rows`, with the first of each list of candidates.
    pub(crate) fn fit(
        self,
        rows: &Rows<'_>,
        receptors: usize,
        params: &ReceptorParams,
        rng: &mut impl Rng,
    ) -> Option<Family> {
        let shrinkage = |whitening| match whitening {
            Whitening::Full => Shrinkage::Within(params.shrinkage[0]),
            Whitening::Partial => Shrinkage::Total(PARTIAL_SHRINKAGE * params.shrinkage[0]),
            Whitening::Slight => Shrinkage::Each(PARTIAL_SHRINKAGE.powi(2) * params.shrinkage[0]),
        };
        let tuning = match self.kind {
            Kind::Angle(whitening, share) => {
                let power = (share * f32::from(params.sharpness)).ceil() as u8;
                Tuning::Angle(AngleTuning::fit(
                    rows,
                    shrinkage(whitening),
                    receptors,
                    power,
                    params.scatter,
                    rng,
                ))
            }
            Kind::Centroid(whitening) => {
                Tuning::Centroid(CentroidTuning::fit(rows, shrinkage(whitening), rng))
            }
            Kind::Cauchy => Tuning::Cauchy(CauchyTuning::fit(rows)),
            Kind::CityBlock => Tuning::CityBlock(CityBlockTuning::fit(rows, receptors)),
            Kind::Trees => Tuning::Trees(TreeTuning::fit(rows, receptors, rng)),
            Kind::Untuned => return None,
        };
        Some(Family {
            view: self.view,
            tuning,
            left_out: rows.left_out,
            only_votes: self.only_votes,
        })
    }
}

/// A fitted family.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Family {
    view: View,
    tuning: Tuning,
    /// An odour that it was not tuned to.
    #[serde(default)]
    left_out: Option<usize>,
    /// Whether its distances are withheld.
    #[serde(default)]
    only_votes: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Tuning {
    Angle(AngleTuning),
    Centroid(CentroidTuning),
    Cauchy(CauchyTuning),
    CityBlock(CityBlockTuning),
    Trees(TreeTuning),
}

/// What one kind of tuning does with a cycle in its family's view.
trait Tuned {
    fn respond(&self, row: &[f32]) -> Response;

    /// The number of receptors.
    fn len(&self) -> usize;

    /// Whether its weights fit rows of `inputs` values, and a network of `odours` odours.
    fn is_consistent(&self, inputs: usize, odours: usize) -> bool;
}

/// What a family makes of a cycle.
#[derive(Clone, Debug, Default)]
pub(crate) struct Response {
    /// Each receptor's activity, never negative.
    pub(crate) code: Vec<f32>,
    /// The distance to each odour's nearest training cycle, in units of the training cycles' spread.
    /// One distance stands for every odour, and none means that the family keeps no cycles.
    pub(crate) distances: Vec<f32>,
}

impl Family {
    /// It is silent if `views` lack the one that it sees.
    pub(crate) fn respond(&self, views: &Views) -> Response {
        match views.get(self.view) {
            [] if self.needs_history() => {
                Response { code: vec![0.0; self.len()], distances: Vec::new() }
            }
            row if self.only_votes => {
                Response { distances: Vec::new(), ..self.tuned().respond(row) }
            }
            row => {
                let mut response = self.tuned().respond(row);
                if let Some(odour) = self.left_out.filter(|_| !response.distances.is_empty()) {
                    response.distances.insert(odour.min(response.distances.len()), f32::MAX);
                }
                response
            }
        }
    }

    pub(crate) fn needs_history(&self) -> bool {
        self.view.needs_history()
    }

    pub(crate) fn len(&self) -> usize {
        self.tuned().len()
    }

    pub(crate) fn whitens(&self) -> bool {
        matches!(self.tuning, Tuning::Angle(_) | Tuning::Centroid(_))
    }

    /// Whether it can take cycles whose views are the size of `views`.
    pub(crate) fn is_consistent(&self, views: &Views, odours: usize) -> bool {
        self.tuned().is_consistent(
            views.get(self.view).len(),
            odours.saturating_sub(self.left_out.iter().len()),
        )
    }

    fn tuned(&self) -> &dyn Tuned {
        match &self.tuning {
            Tuning::Angle(tuning) => tuning,
            Tuning::Centroid(tuning) => tuning,
            Tuning::Cauchy(tuning) => tuning,
            Tuning::CityBlock(tuning) => tuning,
            Tuning::Trees(tuning) => tuning,
        }
    }
}

/// The least of `distances` in each run. `runs` holds their lengths; with none, all is one run.
fn nearest_in_runs(mut distances: &[f32], runs: &[usize]) -> Vec<f32> {
    let least =
        |run: &[f32]| run.iter().fold(f32::MAX, |least, &d| if d < least { d } else { least });
    if runs.is_empty() {
        return vec![least(distances)];
    }
    runs.iter().map(|&length| least(distances.split_off(..length).unwrap_or_default())).collect()
}

/// How many of the rows at `indices` are of each odour.
fn run_lengths(rows: &Rows<'_>, indices: &[usize]) -> Vec<usize> {
    let mut runs = vec![0; rows.count];
    indices.iter().for_each(|&index| runs[rows.odours[index]] += 1);
    runs
}
