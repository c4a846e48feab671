//! What enose says about a cycle.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::time::SystemTime;

use enose_stages::Percept;
use enose_stages::segmenter::Cycle;
use serde::{Deserialize, Serialize};

use crate::Model;

/// The answer for one cycle. It serialises as the JSON line that the commands print.
///
/// It holds no wall-clock time, so the same readings always give the same answers. Two answers
/// are equal if their public fields are, so a line that is read back equals the answer printed.
///
/// ```
/// let line = r#"{"cycle":0,"time_s":9.5,"status":"ok","label":"tea","confidence":0.9,
///     "scores":{"air":0.1,"tea":0.9},"components":["tea"],"intensity":0.4,"filled":0}"#;
/// let answer: enose::Answer = serde_json::from_str(line)?;
/// assert_eq!((answer.status, answer.label.as_deref()), (enose::Status::Ok, Some("tea")));
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer {
    /// The cycle's number, from zero. A cycle that was dropped leaves a gap.
    pub cycle: u64,
    /// When the cycle ended, on the source's clock.
    pub time_s: f64,
    /// Whether there is a label, and if not, why.
    pub status: Status,
    /// The odour, if the status is [`Status::Ok`].
    pub label: Option<String>,
    /// The score of the label, or 0 if there is none.
    pub confidence: f32,
    /// A score from 0 to 1 for each trained odour; empty after a [`Status::Fault`].
    pub scores: BTreeMap<String, f32>,
    /// The odours found, in the order found.
    pub components: Vec<String>,
    /// The strength of the stimulus, which rises with concentration.
    pub intensity: f32,
    /// The odour's concentration, if training gave concentrations, and in their unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub concentration: Option<f32>,
    /// How many of the cycle's values were missing and filled in.
    pub filled: usize,
    /// How many of its values were clipped at a sensor's limit, other than at points where that
    /// was usual in training. A line leaves out a zero.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub saturated: usize,
    /// Why the status is [`Status::Unknown`], if the cycle was followed in a stream.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<Reason>,
    /// Whether it opens another recording. A line does not hold this.
    #[serde(skip)]
    pub(crate) is_first: bool,
    /// The time of day at which it was given, if its source is a port. Only people are shown it.
    #[serde(skip)]
    pub(crate) arrived: Option<SystemTime>,
    /// When the cycle ended on the clock of the run's recording, which stretches are measured on.
    #[serde(skip)]
    pub(crate) recorded_s: f64,
    /// The model that gave it, if the answer before it was not that model's.
    #[serde(skip)]
    pub(crate) new_model: Option<Model>,
    /// The cycle and the stages' activity, for the live view. A line does not hold them.
    #[serde(skip)]
    pub(crate) source: Option<Cycle>,
    #[serde(skip)]
    pub(crate) percept: Option<Percept>,
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes a reference")]
fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// Whether an answer has a label, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "&str", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The odour was named.
    Ok,
    /// It is unlike any trained odour, or on another scale entirely.
    Unknown,
    /// The heaters have not been on for long enough.
    WarmingUp,
    /// Too much of the cycle was missing, frozen or railed.
    Fault,
}

/// Why a cycle of a stream is unknown. It displays as that and what to do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The readings changed to something that was not in training.
    NewSmell,
    /// They have been unlike training since the stream began, and are nearest to the blank.
    UnlikeBlank,
    /// They have been unlike training since the stream began, and are nearest to an odour.
    UnlikeTraining,
    /// Every channel is far outside its range in training.
    OtherScale,
}

impl Reason {
    /// Why, in a few words.
    pub(crate) fn summary(self) -> &'static str {
        match self {
            Self::NewSmell => "a new smell",
            Self::UnlikeBlank => "unlike the trained air",
            Self::UnlikeTraining => "unlike training",
            Self::OtherScale => "on another scale",
        }
    }
}

impl Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NewSmell => {
                "the readings have changed to a smell that was not trained; to name it, record it \
                 and run `enose recalibrate`"
            }
            Self::UnlikeBlank => {
                "the readings have been unlike the trained air from the start; if this is clean \
                 air, let the sensors warm up, or record some and run `enose recalibrate`"
            }
            Self::UnlikeTraining => {
                "the readings have been unlike every trained odour from the start; let the sensors \
                 warm up in clean air, or record this smell and run `enose recalibrate`"
            }
            Self::OtherScale => {
                "every channel is far outside its range in training; check the unit, the ADC's \
                 range and that this is the model's board"
            }
        })
    }
}

/// What is known of a cycle before the network has seen it.
#[derive(Debug)]
pub(crate) struct PendingAnswer {
    pub number: u64,
    pub filled: usize,
    pub saturated: usize,
    /// Every channel is far outside its range in training.
    pub is_off_scale: bool,
    pub is_first: bool,
    pub cycle: Cycle,
}

impl PendingAnswer {
    /// For a cycle that no model is there to judge.
    pub fn unjudged(number: u64, cycle: Cycle) -> Self {
        let filled = cycle.filled;
        Self { number, filled, saturated: 0, is_off_scale: false, is_first: false, cycle }
    }

    /// The answer, given what the cortex made of the cycle if it was usable.
    pub fn answer(
        self,
        percept: Option<Percept>,
        odours: &[String],
        blank: Option<usize>,
    ) -> Answer {
        let status = match &percept {
            _ if self.cycle.warming_up && percept.is_some() => Status::WarmingUp,
            Some(Percept { odour: Some(_), .. }) if !self.is_off_scale => Status::Ok,
            Some(_) => Status::Unknown,
            None => Status::Fault,
        };
        let (seen, named) = (percept.as_ref(), percept.as_ref().filter(|_| status == Status::Ok));
        let name = |odour: &usize| odours[*odour].clone();
        let scores = seen.iter().flat_map(|percept| percept.scores.iter().copied());
        let stay = seen.and_then(|percept| percept.stay);
        if stay.is_some_and(|stay| stay.is_new_baseline) {
            tracing::info!(
                "at {:.0} s the air is steady and a little unlike the trained {}, so it is taken \
                 as today's; if it is a faint smell, start again in clean air",
                self.cycle.time_s,
                blank.map_or("", |blank| &odours[blank])
            );
        }
        let top =
            scores.clone().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(odour, _)| odour);
        let reason = stay.filter(|_| status == Status::Unknown).map(|stay| match stay.is_opening {
            _ if self.is_off_scale => Reason::OtherScale,
            true if top == blank => Reason::UnlikeBlank,
            true => Reason::UnlikeTraining,
            false => Reason::NewSmell,
        });
        Answer {
            cycle: self.number,
            time_s: (self.cycle.time_s * 1e6).round() / 1e6,
            status,
            label: named.and_then(|percept| percept.odour.as_ref()).map(name),
            confidence: named.map_or(0.0, |percept| percept.confidence),
            scores: odours.iter().cloned().zip(scores).collect(),
            components: named.iter().flat_map(|percept| &percept.components).map(name).collect(),
            intensity: seen.map_or(0.0, |percept| percept.intensity),
            concentration: named.and_then(|percept| percept.concentration),
            filled: self.filled,
            saturated: self.saturated,
            reason,
            is_first: self.is_first,
            arrived: None,
            recorded_s: 0.0,
            new_model: None,
            source: Some(self.cycle),
            percept,
        }
    }
}

impl Answer {
    /// Whether there was a model to give it.
    pub(crate) fn is_judged(&self) -> bool {
        self.status != Status::Unknown || !self.scores.is_empty()
    }

    /// The answer as one line of JSON, without the newline.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

impl PartialEq for Answer {
    fn eq(&self, other: &Self) -> bool {
        // Naming every field makes a new one a compile error here.
        let Self {
            cycle,
            time_s,
            status,
            label,
            confidence,
            scores,
            components,
            intensity,
            concentration,
            filled,
            saturated,
            reason,
            is_first: _,
            arrived: _,
            recorded_s: _,
            new_model: _,
            source: _,
            percept: _,
        } = self;
        (cycle, time_s, status, label, filled)
            == (&other.cycle, &other.time_s, &other.status, &other.label, &other.filled)
            && (confidence, scores, components)
                == (&other.confidence, &other.scores, &other.components)
            && (intensity, concentration, saturated, reason)
                == (&other.intensity, &other.concentration, &other.saturated, &other.reason)
    }
}

impl From<Status> for &str {
    fn from(status: Status) -> Self {
        match status {
            Status::Ok => "ok",
            Status::Unknown => "unknown",
            Status::WarmingUp => "warming_up",
            Status::Fault => "fault",
        }
    }
}

impl Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad((*self).into())
    }
}
