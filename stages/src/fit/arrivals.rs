//! Learning from arrivals: which way smells move the readings, and how far is a smell.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::{Array1, Array2, Axis};

use crate::algebra::{class_means, dot, finite, quantile, ridge_through_origin, stack};
use crate::receptors::Conditioning;
use crate::stored_cycles::{Example, FitError, StoredCycles, StoredHistory, spread};
use crate::tracking::{Adaptation, Detector, History, TrackingParams, Trigger, distance};

/// The most responses, and samples of noise, that the direction is fitted to.
const SAMPLE: usize = 600;
/// How much more a unit of noise counts against a direction than a unit of error in a response.
const NOISE_WEIGHT: f32 = 30.0;
const PENALTY: f32 = 0.1;
/// Candidates for the rise that is an arrival, as shares of the weakest odour's response, and for
/// the fall that is a departure. The first of each is kept unless another is better by the margin.
const RISES: [f32; 5] = [0.1, 0.2, 0.05, 0.4, 0.025];
const FALLS: [f32; 4] = [0.2, 0.4, 0.1, 0.7];
const MARGIN: f32 = 0.04;
/// A detector that scores less than this on its own training recordings is not used.
const LEAST_SCORE: f32 = 0.75;
/// Sensors are abrupt if they typically give this share of their response in the first cycle.
const ABRUPT: f32 = 0.8;

/// Cycles that follow one another.
struct Stream {
    logs: Vec<Vec<f32>>,
    /// For each cycle: the example that it is and whether that is of a smell, unless it has no label.
    labels: Vec<Option<(usize, bool)>>,
}

/// A smell that follows the blank in a stream.
struct Arrival<'a> {
    stream: &'a Stream,
    label: &'a str,
    /// The last cycle of the blank, and how many of them there were.
    baseline: usize,
    lead_in: usize,
    smell: Range<usize>,
}

impl Arrival<'_> {
    fn response(&self, cycle: usize) -> Array1<f32> {
        let logs = &self.stream.logs;
        logs[cycle].iter().zip(&logs[self.baseline]).map(|(log, rest)| log - rest).collect()
    }

    fn mean_response(&self) -> Array1<f32> {
        let sum = self.smell.clone().map(|cycle| self.response(cycle)).reduce(|a, b| a + b);
        sum.unwrap_or_default() / self.smell.len() as f32
    }
}

/// Labelled cycles in the order in which they came.
pub(super) struct Streams<'a> {
    examples: &'a [Example],
    conditioning: &'a Conditioning,
    blank: &'a str,
    all: Vec<Stream>,
}

impl<'a> Streams<'a> {
    pub(super) fn new(
        examples: &'a [Example],
        conditioning: &'a Conditioning,
        blank: &'a str,
    ) -> Self {
        let logs = |values: &[f32]| conditioning.logs(&conditioning.clean(values));
        let (mut streams, mut index) = (Vec::new(), 0);
        for own in examples.chunk_by(|_, next| next.preceded_by.is_some()) {
            let mut stream = Stream { logs: Vec::new(), labels: Vec::new() };
            for (example, index) in own.iter().zip(index..).filter(|_| own.len() > 1) {
                stream.logs.extend(example.preceded_by.iter().flatten().map(|values| logs(values)));
                stream.labels.resize(stream.logs.len(), None);
                stream.logs.push(logs(&example.values));
                stream.labels.push(Some((index, example.label != blank)));
            }
            streams.extend((own.len() > 1).then_some(stream));
            index += own.len();
        }
        Self { examples, conditioning, blank, all: streams }
    }

    fn arrivals(&self) -> Vec<Arrival<'_>> {
        let mut arrivals = Vec::new();
        for stream in &self.all {
            let labelled = stream.labels.iter().enumerate().filter_map(|(cycle, label)| {
                label
                    .map(|(index, is_smell)| (cycle, is_smell, self.examples[index].label.as_str()))
            });
            let labelled: Vec<_> = labelled.collect();
            let runs: Vec<_> = labelled.chunk_by(|a, b| a.2 == b.2).collect();
            for pair in runs.windows(2).filter(|pair| !pair[0][0].1) {
                let ((first, _, label), after) = (pair[1][0], pair[1].iter());
                // A later spell of the same smell, with no label between, is another exposure.
                let length = after.zip(first..).take_while(|(own, next)| own.0 == *next).count();
                let (baseline, lead_in) = (pair[0][pair[0].len() - 1].0, pair[0].len());
                arrivals.push(Arrival {
                    stream,
                    label,
                    baseline,
                    lead_in,
                    smell: first..first + length,
                });
            }
        }
        arrivals
    }

    /// A detector, if at least half of the `smells` odours arrive, and it can find them.
    pub(super) fn detector(&self, smells: usize, params: &TrackingParams) -> Option<Detector> {
        let arrivals = self.arrivals();
        let means: Vec<_> = arrivals.iter().map(Arrival::mean_response).collect();
        let mut by_odour = BTreeMap::<_, Vec<_>>::new();
        for (arrival, mean) in arrivals.iter().zip(&means) {
            by_odour.entry(arrival.label).or_default().push(mean);
        }
        if arrivals.len() < 2 || 2 * by_odour.len() < smells {
            return None;
        }
        let direction = self.direction(&arrivals, &means);
        let typical = |means: Vec<&Array1<f32>>| median(means.iter().map(|m| m.dot(&direction)));
        let weakest = by_odour.into_values().map(typical).fold(1.0, f32::min).max(0.01);
        let at_once = |(arrival, mean): (&Arrival<'_>, &Array1<f32>)| {
            finite(arrival.response(arrival.smell.start).dot(&direction) / mean.dot(&direction))
        };
        let is_abrupt = median(arrivals.iter().zip(&means).map(at_once)) >= ABRUPT;
        let exposure_cycles = match params.exposure_cycles {
            0.0 => median(arrivals.iter().map(|arrival| arrival.smell.len() as f32)),
            stated => stated,
        };
        let lead_in = median(arrivals.iter().map(|arrival| arrival.lead_in as f32));
        let baselines = || arrivals.iter().map(|arrival| &arrival.stream.logs[arrival.baseline]);
        let mut detector = Detector {
            direction: direction.to_vec(),
            blank: class_means(baselines(), &vec![0; arrivals.len()], 1).row(0).to_vec(),
            highest_baseline: 0.0,
            reach: 0.0,
            exposure_cycles,
            opening_cycles: (exposure_cycles / 16.0).min(lead_in / 2.0).round() as u32,
            rise: RISES[0] * weakest,
            // A sudden fall of a third is then more likely a weaker smell than recovery.
            fall: if is_abrupt { FALLS[3] } else { FALLS[0] },
            is_abrupt,
        };
        detector.highest_baseline =
            baselines().map(|logs| detector.strength(logs)).fold(0.0, f32::max);
        let spread = baselines().map(|logs| distance(logs, &detector.blank)).fold(0.0, f32::max);
        let response = median(means.iter().map(|mean| mean.pow2().mean().unwrap_or(0.0).sqrt()));
        detector.reach = 2.0 * spread + response;
        self.tuned(detector, weakest)
    }

    /// The direction along which every exposure keeps a steady strength, and noise has little.
    fn direction(&self, arrivals: &[Arrival<'_>], means: &[Array1<f32>]) -> Array1<f32> {
        let size = |mean: &Array1<f32>| mean.dot(mean).sqrt();
        let typical = median(means.iter().map(size));
        let mut responses = Vec::new();
        for (arrival, mean) in arrivals.iter().zip(means) {
            // Each exposure is brought to one size, so that a weak odour has its say.
            let gain = finite(typical / size(mean).max(0.05 * typical));
            let cycles: Vec<_> = arrival.smell.clone().collect();
            let sample = spread(&cycles, SAMPLE.div_ceil(arrivals.len()));
            responses.extend(sample.map(|cycle| (arrival.response(cycle) * gain).to_vec()));
        }
        let steady = self.all.iter().flat_map(|stream| {
            let kinds = stream.labels.windows(3).map(|at| at.iter().map(|it| it.map(|it| it.1)));
            let is_steady =
                kinds.map(|mut kinds| kinds.next().is_some_and(|k| kinds.all(|o| o == k)));
            stream.logs.windows(3).zip(is_steady).filter(|(_, is_steady)| *is_steady)
        });
        let bend = |(at, _): (&[Vec<f32>], bool)| -> Vec<f32> {
            (0..at[0].len())
                .map(|c| (at[0][c] - 2.0 * at[1][c] + at[2][c]) / 6_f32.sqrt())
                .collect()
        };
        let noise: Vec<_> = spread(&steady.collect::<Vec<_>>(), SAMPLE).map(bend).collect();

        let counts = [responses.len(), noise.len()];
        let each = |values: [f32; 2]| (0..2).flat_map(move |kind| vec![values[kind]; counts[kind]]);
        let weights: Array1<_> =
            each([1.0 / counts[0] as f32, NOISE_WEIGHT / counts[1] as f32]).collect();
        let targets = each([1.0, 0.0]).collect::<Array1<_>>().insert_axis(Axis(1));
        let rows: Array2<_> = stack(&[responses, noise].concat());
        let sizes = weights.dot(&rows.pow2()).sqrt();
        // A value that hardly moves is not magnified to count as much as the rest.
        let least = 0.1 * sizes.mean().unwrap_or(0.0);
        let scales = sizes.mapv(|size| finite(1.0 / size.max(least)));
        let slopes = ridge_through_origin(rows * &scales, targets, &weights, PENALTY);
        let direction = &slopes.column(0) * &scales;
        let unit = median(means.iter().map(|mean| mean.dot(&direction)));
        direction.mapv(|weight| finite(weight / unit))
    }

    /// `detector`, with the thresholds that best find the labelled smells.
    fn tuned(&self, detector: Detector, weakest: f32) -> Option<Detector> {
        let strengths =
            |stream: &Stream| stream.logs.iter().map(|l| dot(l, &detector.direction)).collect();
        let strengths: Vec<Vec<_>> = self.all.iter().map(strengths).collect();
        let mut best = (self.score(&detector, &strengths), detector);
        for (rise, fall) in RISES.into_iter().flat_map(|rise| FALLS.map(|fall| (rise, fall))) {
            let rival = Detector { rise: rise * weakest, fall, ..best.1.clone() };
            let score = self.score(&rival, &strengths);
            if score > best.0 + MARGIN {
                best = (score, rival);
            }
        }
        (best.0 >= LEAST_SCORE).then_some(best.1)
    }

    /// The mean of three shares: of the blank's cycles and of the smells' that `detector` gets
    /// right, and of its arrivals that are the first in a labelled smell.
    fn score(&self, detector: &Detector, strengths: &[Vec<f32>]) -> f32 {
        let (mut right, mut all) = ([0.0_f32; 3], [0.0_f32; 3]);
        for (stream, strengths) in self.all.iter().zip(strengths) {
            let (mut trigger, mut was_present, mut is_awaited) = (Trigger::default(), false, false);
            let mut has_met_blank = false;
            for (label, &strength) in stream.labels.iter().zip(strengths) {
                let is_present = trigger.step(detector, strength);
                let has_arrived = is_present && !std::mem::replace(&mut was_present, is_present);
                was_present = is_present;
                all[2] += f32::from(has_arrived);
                let Some((_, is_smell)) = *label else { continue };
                has_met_blank |= !is_smell;
                all[usize::from(is_smell)] += f32::from(has_met_blank);
                right[usize::from(is_smell)] += f32::from(has_met_blank && is_present == is_smell);
                right[2] += f32::from(is_awaited && is_smell && is_present);
                is_awaited = !is_smell || (is_awaited && !is_present);
            }
        }
        (0..3).map(|kind| finite(right[kind] / all[kind]).min(1.0)).sum::<f32>() / 3.0
    }

    /// Whether `detector` sees most of every smell that follows the blank.
    pub(super) fn are_found_by(&self, detector: &Detector) -> bool {
        let mut leads = BTreeMap::<_, i64>::new();
        for (example, history) in self.examples.iter().zip(self.histories(detector)) {
            if let Some((_, is_present)) = history.filter(|_| example.label != self.blank) {
                *leads.entry(&example.label).or_default() += if is_present { 1 } else { -1 };
            }
        }
        leads.into_values().all(|lead| lead >= 0)
    }

    /// `earlier` with the examples added, each with its history.
    pub(super) fn add_to(
        &self,
        earlier: &StoredCycles,
        detector: &Detector,
    ) -> Result<StoredCycles, FitError> {
        let histories = self.histories(detector);
        let as_cycles = |index: usize| {
            let (History(logs), is_present) = histories[index].as_ref()?;
            let cycles = logs.iter().map(|logs| self.conditioning.cycle(logs, earlier.features));
            Some(StoredHistory { cycles: cycles.collect(), is_present: *is_present })
        };
        earlier.with(self.examples, Some(&as_cycles))
    }

    /// What came before each example, as the receptors would have kept it, and whether they took a
    /// smell to be present. There is none for a smell that was not seen to arrive.
    fn histories(&self, detector: &Detector) -> Vec<Option<(History, bool)>> {
        let mut histories = vec![None; self.examples.len()];
        for stream in &self.all {
            let (mut adaptation, mut baseline) = (Adaptation::default(), None);
            for (logs, label) in stream.logs.iter().zip(&stream.labels) {
                let is_present = adaptation.step(detector, (logs, logs), 0.0).is_present;
                let Some((index, is_smell)) = *label else { continue };
                let mut history = adaptation.history().clone();
                baseline = if is_smell { baseline } else { Some(logs) };
                if !is_present {
                    let Some(baseline) = baseline else { continue };
                    history.0[0].clone_from(baseline);
                }
                histories[index] = Some((history, is_present));
            }
        }
        histories
    }
}

fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    quantile(values, 0.5).unwrap_or(0.0)
}
