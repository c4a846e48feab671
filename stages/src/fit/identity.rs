//! Fitting the pathway that identifies.

use ndarray::{Array2, Axis, s};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::lesson::Lesson;
use crate::algebra::{Affine, balanced, class_means, less_mean, ridge, stack, whitening};
use crate::bulb::Sniff;
use crate::check::Problems;
use crate::cortex::{Learning, rules};
use crate::network::Layers;
use crate::params::Params;
use crate::receptors::{Families, Family, Level, Population};

/// Stimuli composed for each odour: as many as it has cycles, within these bounds.
const COMPOSED: (usize, usize) = (60, 300);
/// The strongest composed background, as a share of the odour in front of it.
const BACKGROUND: f32 = 0.75;

pub(super) struct Identity {
    pub(super) families: Families,
    pub(super) layers: Layers,
    /// One for each candidate penalty.
    pub(super) forwards: Vec<Affine>,
    pub(super) backward: Affine,
}

impl Identity {
    /// Fits with the first of each of the receptors' candidates.
    pub(super) fn fit(lesson: &Lesson<'_>, params: &Params) -> Result<Self, Problems> {
        let rng = &mut ChaCha8Rng::seed_from_u64(params.seed);
        let count = lesson.members.len();
        let (composed, mut odours) = (composed(lesson, params, rng), lesson.odours.clone());
        odours.extend(composed.iter().map(|(odour, _)| odour));
        let cycles: Vec<_> = lesson.cycles.iter().chain(composed.iter().map(|(_, c)| c)).collect();

        let logs: Vec<_> = cycles.iter().map(|cycle| lesson.conditioning.logs(cycle)).collect();
        let families = families(&logs, &odours, params, rng);
        let codes: Vec<_> =
            cycles.iter().map(|c| families.sense(lesson.conditioning, c).0).collect();
        let affinities = class_means(&codes, &odours, count);
        let layers = Layers::fit(&affinities, &codes, params.shunting.decay, params)?;

        let sniff = &mut Sniff::new(&layers.mitral);
        let rates: Vec<_> = codes.into_iter().map(|code| layers.settle(sniff, &code)).collect();
        let engrams = layers.engrams(&rates, &odours, count);
        let penalties = &params.cortex.penalty;
        let forwards = match params.cortex.learning {
            Learning::Hebbian => vec![engrams.forward(1.0); penalties.len()],
            Learning::Ridge => {
                let targets = Array2::eye(count).select(Axis(0), &odours);
                ridge(stack(&rates).view(), targets.view(), &balanced(&odours), penalties)
            }
        };
        Ok(Self { families, layers, forwards, backward: engrams.backward(rules::hebbian, params) })
    }
}

/// Dilutions of each odour, alone and in front of others, if they are wanted.
fn composed(lesson: &Lesson<'_>, params: &Params, rng: &mut impl Rng) -> Vec<(usize, Vec<f32>)> {
    let mut composed = Vec::new();
    for odour in lesson.scented().into_iter().filter(|_| params.receptors.compose[0]) {
        for index in 0..lesson.members[odour].len().clamp(COMPOSED.0, COMPOSED.1) {
            let others = [0, 1, 0, 1, 2][index % 5];
            composed.push((odour, lesson.compose(odour, others, BACKGROUND, rng).0));
        }
    }
    composed
}

fn families(logs: &[Vec<f32>], odours: &[usize], params: &Params, rng: &mut impl Rng) -> Families {
    let params = &params.receptors;
    let keeps_level: &[bool] = match params.level[0] {
        _ if params.count == 0 => &[],
        Level::Kept => &[true],
        Level::Removed => &[false],
        Level::Both => &[true, false],
    };
    let mut families = Vec::new();
    for &keep in keeps_level {
        let view = view(logs, odours, keep, params.shrinkage[0], rng);
        let vectors: Vec<_> = logs.iter().map(|logs| view.apply(logs)).collect();
        let targets = even_draw(odours, params.count / keeps_level.len());
        let targets: Vec<_> = targets.into_iter().map(|index| vectors[index].as_slice()).collect();
        let population = Population::aim(&targets, params.scatter, params.sharpness, rng);
        families.push(Family { view, population });
    }
    Families(families)
}

/// `count` indices, as many of each odour, and evenly spaced within it.
fn even_draw(odours: &[usize], count: usize) -> Vec<usize> {
    let (mut drawn, mut due) = (Vec::new(), 0.5);
    for (index, &weight) in balanced(odours).iter().enumerate() {
        due += f64::from(weight) * count as f64;
        drawn.resize(due as usize, index);
    }
    drawn
}

/// Whitens the logarithms, with or without their mean, and appends a constant.
fn view(
    logs: &[Vec<f32>],
    odours: &[usize],
    keep: bool,
    shrinkage: f32,
    rng: &mut impl Rng,
) -> Affine {
    let shape = |logs: &Vec<f32>| if keep { logs.clone() } else { less_mean(logs) };
    let shapes: Vec<Vec<f32>> = logs.iter().map(shape).collect();
    let (_, mut matrix) = whitening(&shapes, odours, shrinkage, rng);
    if !keep {
        matrix -= &(matrix.sum_axis(Axis(0)) / matrix.nrows() as f32);
    }
    let rank = matrix.ncols();
    let mut weights = Array2::zeros((matrix.nrows(), rank + 1));
    weights.slice_mut(s![.., ..rank]).assign(&matrix);
    let bias = (0..=rank).map(|output| f32::from(output == rank)).collect();
    Affine::new(balanced(odours).dot(&stack(logs)).to_vec(), weights.view(), bias)
}
