//! Fitting a [`Network`] to labelled cycles. The same cycles and seed give the same bits.

mod arrivals;
mod choices;
mod drift;
mod identity;
mod mixture;
mod noise;
mod parallel;
mod training_set;
mod unmixing;
mod validation;
mod zone;

use std::sync::{Arc, OnceLock};

use self::arrivals::Streams;
use self::identity::{FittedZone, Stimuli, join_readouts};
use self::mixture::Mixture;
use self::parallel::OneThread;
pub use self::parallel::Threads;
use self::training_set::{Cycle, TrainingSet, thinned};
use self::unmixing::concentration_curve;
use self::validation::CrossValidation;
use crate::check::{Check, Problems};
use crate::cortex::{CortexWeights, Readout};
use crate::network::{Network, Validation};
use crate::params::Params;
use crate::receptors::{Compose, Conditioning, ReceptorWeights};
use crate::stage::Pathways;
use crate::stored_cycles::{Example, FitError, StoredCycles};
use crate::tracking::{Detector, History};

/// Responses count as adding if a mixture explains the median held-out cycle to within this share.
const ADDITIVE: f32 = 0.08;
/// Odours count as plainly different if their patterns are this many radians apart.
const DISTINCT: f32 = 0.4;
/// Habituation remembers the longest interval between cycles for about thirty cycles.
const PERIOD_MEMORY: f64 = 0.97;

/// How far a fit has got with one of its tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, such as `cross-validating`.
    pub task: &'static str,
    /// The parts of that task finished.
    pub done: usize,
    /// The parts in all.
    pub total: usize,
}

/// What every part of one fit works from.
struct Fit<'a> {
    /// The number of odours.
    odours: usize,
    blank: Option<usize>,
    conditioning: &'a Conditioning,
    detector: Option<&'a Detector>,
    /// In order of odour.
    cycles: &'a [Cycle],
    /// Whether they include copies of old cycles, carried through drift.
    has_drifted: bool,
    threads: &'a dyn Threads,
    report: &'a mut dyn FnMut(Progress),
}

impl Network {
    /// Learns the odours in `examples`, whose values come from `channels` sensors.
    ///
    /// Mixtures are composed from the pure cycles, so recorded mixtures of those odours are left out.
    ///
    /// # Errors
    /// If a parameter is out of range, or the examples hold too little to learn from.
    pub fn fit(
        examples: &[Example],
        channels: usize,
        params: &Params,
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self, FitError> {
        Self::fit_on(&OneThread, examples, channels, params, report)
    }

    /// As [`Network::fit`], and with the same result, but sooner on several `threads`.
    ///
    /// # Errors
    /// As for [`Network::fit`].
    pub fn fit_on(
        threads: &dyn Threads,
        examples: &[Example],
        channels: usize,
        params: &Params,
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self, FitError> {
        params.validate()?;
        let features = examples.first().map_or(0, |example| example.values.len());
        let empty = StoredCycles::empty(features, channels);
        let stored = empty.with(examples, None)?;
        let (conditioning, tracking) = (conditioning(&stored)?, &params.tracking);
        let is_wanted = tracking.enabled && tracking.arrivals;
        let arrivals = blank(&stored, params).filter(|_| is_wanted).and_then(|blank| {
            let streams = Streams::new(examples, &conditioning, &stored.odours[blank]);
            Some((streams.detector(stored.odours.len() - 1, tracking)?, streams))
        });
        let (stored, detector) = match arrivals {
            Some((detector, streams)) => (streams.add_to(&empty, &detector)?, Some(detector)),
            None => (stored, None),
        };
        learn(stored, (conditioning, detector), examples, params, threads, report)
    }

    /// Adapts to drift or to another board, or adds odours, from a few new cycles.
    ///
    /// The network is fitted again, with the same choices, on the cycles that it stores, the new
    /// ones, and copies of the old ones moved to where the new ones say each odour now lies.
    ///
    /// # Errors
    /// If there are no examples, or they are from another array.
    pub fn recalibrate(
        &self,
        examples: &[Example],
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self, FitError> {
        self.recalibrate_on(&OneThread, examples, report)
    }

    /// As [`Network::recalibrate`], and with the same result, but sooner on several `threads`.
    ///
    /// # Errors
    /// As for [`Network::recalibrate`].
    pub fn recalibrate_on(
        &self,
        threads: &dyn Threads,
        examples: &[Example],
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self, FitError> {
        let ReceptorWeights { conditioning: old, detector, .. } = &*self.receptors;
        let arrivals = detector.as_ref().zip(self.blank()).and_then(|(detector, blank)| {
            let streams = Streams::new(examples, old, &self.odours()[blank]);
            // A smell that moves the readings another way can only be named by its level.
            streams.are_found_by(detector).then_some((detector, streams))
        });
        let (stored, detector) = match arrivals {
            Some((detector, streams)) => {
                (streams.add_to(&self.stored, detector)?, Some(detector.clone()))
            }
            None => (self.stored.with(examples, None)?, None),
        };
        // A detector is for the logarithms that it was fitted on.
        let conditioning = match detector {
            Some(_) => {
                let (cycles, odours) = stored.labelled();
                Conditioning::of_columns(old.columns.clone(), &cycles, &odours, stored.odours.len())
            }
            None => conditioning(&stored)?,
        };
        learn(stored, (conditioning, detector), examples, &self.params, threads, report)
    }
}

fn learn(
    stored: StoredCycles,
    (conditioning, detector): (Conditioning, Option<Detector>),
    examples: &[Example],
    params: &Params,
    threads: &dyn Threads,
    report: &mut dyn FnMut(Progress),
) -> Result<Network, FitError> {
    let (folds, held_out) = stored.folds();
    let (cycles, has_drifted) = cycles(&stored, folds, &conditioning);
    let (odours, cycles) = (&stored.odours, &cycles[..]);
    let blank = blank(&stored, params);
    let mut fit = Fit {
        odours: odours.len(),
        blank,
        conditioning: &conditioning,
        detector: detector.as_ref(),
        cycles,
        has_drifted,
        threads,
        report,
    };
    let validation = fit.choose(params)?;
    let CrossValidation { params, plan, .. } = &validation;

    let set = fit.training_set(cycles.iter().collect(), params);
    let (mixture, zones) = fit.pathways(&set, &validation)?;
    let (forward, backward) = join_readouts(&zones, plan.tiling);
    let cortex = CortexWeights {
        cells: CortexWeights::cells(odours.len(), &params.cortex)?,
        readouts: Pathways { identity: Readout { forward, backward }, mixture: mixture.readout },
        zone_weights: validation.zone_weights(),
        inverse_temperature: validation.inverse_temperature(),
        thresholds: mixture.thresholds,
        concentration_curves: (0..odours.len())
            .map(|odour| concentration_curve(&set, &mixture.unmixing, odour))
            .collect(),
        blank: set.blank,
        history_zones: (0..zones.len())
            .filter(|&zone| plan.families[zone].view.needs_history())
            .collect(),
        drift: Some(noise::drift_limits(&stored, &conditioning, blank, detector.as_ref())),
    };
    let choices = choices::describe(&stored, examples, &set, &validation, detector.as_ref());
    let confusion =
        validation.confusion().counts().iter().map(|row| row[..odours.len()].to_vec()).collect();
    let (families, zones): (Vec<_>, _) =
        zones.into_iter().map(|fitted| (fitted.family, fitted.zone)).unzip();
    let receptors = ReceptorWeights {
        limits: validation.limits(set.blank),
        mixture: set.mixture,
        conditioning,
        families: families.into_iter().flatten().collect(),
        bin: plan.bin,
        unmixing: mixture.unmixing,
        detector,
    };
    Ok(Network {
        params: settled(params.clone()),
        stored: Arc::new(stored),
        receptors: Arc::new(receptors),
        zones: Pathways { identity: zones, mixture: vec![mixture.zone] },
        period_memory: PERIOD_MEMORY,
        cortex: Arc::new(cortex),
        choices,
        validation: Some(Validation { held_out, confusion }),
    })
}

impl<'a> Fit<'a> {
    fn training_set(&self, cycles: Vec<&'a Cycle>, params: &Params) -> TrainingSet<'a> {
        TrainingSet::new(cycles, self.odours, self.blank, self.conditioning, params)
    }

    /// Cross-validates `params`, trying each list's candidates in turn with the others held at the
    /// best so far.
    fn choose(&mut self, params: &Params) -> Result<CrossValidation, Problems> {
        type Promote = fn(&mut Params, usize);
        let with_compose = |compose| {
            let mut params = params.clone();
            params.receptors.compose = compose;
            params
        };
        let is_auto = params.receptors.compose == Compose::Auto;
        let mut best = CrossValidation::run(
            self,
            if is_auto { with_compose(Compose::Never) } else { params.clone() },
        )?;
        if is_auto && self.allows_composing(&best) {
            best = CrossValidation::run(self, with_compose(Compose::Always))?.or_better(best);
        }
        let lists: [(usize, Promote); 3] = [
            (params.receptors.level.len(), |params, index| params.receptors.level.swap(0, index)),
            (params.receptors.shrinkage.len(), |params, index| {
                params.receptors.shrinkage.swap(0, index);
            }),
            (params.cortex.penalty.len(), |params, index| params.cortex.penalty.swap(0, index)),
        ];
        for (length, promote) in lists {
            for index in 1..length {
                if best.can_improve() {
                    let mut params = best.params.clone();
                    promote(&mut params, index);
                    best = best.or_better(CrossValidation::run(self, params)?);
                }
            }
        }
        Ok(best)
    }

    /// Composing blurs fine distinctions in ways that held-out cycles may not show. So responses
    /// must add, and the odours must differ plainly in shape.
    fn allows_composing(&self, plain: &CrossValidation) -> bool {
        let set = || self.training_set(self.cycles.iter().collect(), &plain.params);
        plain.typical_residual() < ADDITIVE && set().mixture.least_angle() > DISTINCT
    }

    /// Fits the pathway that segments, and each zone of the one that identifies.
    fn pathways(
        &mut self,
        set: &TrainingSet<'_>,
        chosen: &CrossValidation,
    ) -> Result<(Mixture, Vec<FittedZone>), Problems> {
        let CrossValidation { params, plan, .. } = chosen;
        let sample = self.training_set(thinned(self.cycles), params);
        let stimuli = Stimuli::new(&sample, plan, params);
        // The mixture is the longest job, so it goes first.
        let mixture = OnceLock::new();
        let fit_mixture = || Mixture::fit(set, params);
        let job = |job: usize| {
            if job == 0 {
                mixture.get_or_init(fit_mixture);
            }
            job.checked_sub(1).map(|zone| FittedZone::fit(&stimuli, plan, zone, params))
        };
        let total = 1 + plan.families.len();
        let report = |done| (self.report)(Progress { task: "fitting", done, total });
        let zones = parallel::map(self.threads, total, job, report).into_iter().flatten();
        Ok((mixture.into_inner().unwrap_or_else(fit_mixture)?, zones.collect::<Result<_, _>>()?))
    }
}

fn blank(stored: &StoredCycles, params: &Params) -> Option<usize> {
    let sizes: Vec<_> = stored.cycles.chunk_by(|a, b| a.odour == b.odour).map(<[_]>::len).collect();
    params.receptors.blank(&stored.odours, &sizes)
}

fn conditioning(stored: &StoredCycles) -> Result<Conditioning, FitError> {
    let (cycles, odours) = stored.labelled();
    let conditioning = Conditioning::fit(&cycles, &odours, stored.odours.len(), stored.channels);
    let first = conditioning.clean(cycles[0]);
    let varies = cycles.iter().any(|cycle| conditioning.clean(cycle) != first);
    if varies { Ok(conditioning) } else { Err(FitError::NoSignal) }
}

/// The stored cycles and their copies carried through any drift, in order of odour and of fold;
/// and whether there are such copies.
fn cycles(
    stored: &StoredCycles,
    folds: Vec<Option<usize>>,
    conditioning: &Conditioning,
) -> (Vec<Cycle>, bool) {
    let logs = |values: &Vec<f32>| conditioning.logs(&conditioning.clean(values));
    let clean = stored.cycles.iter().zip(folds).map(|(cycle, fold)| Cycle {
        values: conditioning.clean(&cycle.values),
        history: cycle.history.as_ref().map(|it| History(it.cycles.iter().map(logs).collect())),
        is_present: cycle.history.as_ref().map(|it| it.is_present),
        odour: cycle.odour,
        concentration: cycle.concentration,
        fold,
    });
    let mut cycles: Vec<_> = clean.collect();
    let eras: Vec<_> = stored.cycles.iter().map(|cycle| (cycle.odour, cycle.calibration)).collect();
    let is_new = drift::newest(&eras);
    let calibrations: Vec<_> = stored.cycles.iter().map(|cycle| cycle.calibration).collect();
    let moved = drift::carried_forward(&cycles, &calibrations, &is_new, conditioning);
    let has_drifted = !moved.is_empty();
    cycles.extend(moved);
    cycles.sort_by_key(|cycle| (cycle.odour, cycle.fold));
    (cycles, has_drifted)
}

/// `params` with only the first of each list of candidates.
fn settled(mut params: Params) -> Params {
    params.receptors.level.truncate(1);
    params.receptors.shrinkage.truncate(1);
    params.cortex.penalty.truncate(1);
    params
}
