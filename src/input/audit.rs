//! Watches each channel over everything that is read, for signs that it is not a sensor.

use std::collections::HashMap;

use enose_stages::signal::{Cadence, Event};

use crate::input::formats::messages::quoted;

/// Readings of a channel before anything is said of it.
const MIN_READINGS: u64 = 12;

/// More different values than this are not counted.
const FEW_VALUES: usize = 12;

const MAX_LABELS: usize = 256;
const MAX_CHANNELS: usize = 512;
const MAX_WARNINGS: usize = 8;

#[derive(Debug, Default)]
struct Channel {
    name: String,
    readings: u64,
    last: Option<f32>,
    rises: u64,
    falls: u64,
    /// Its first different values, up to one more than [`FEW_VALUES`].
    values: Vec<f32>,
    /// Its value under each label, until it has had two under one.
    by_label: HashMap<usize, f32>,
    varies_within_a_label: bool,
}

impl Channel {
    fn add(&mut self, value: f32, label: Option<usize>) {
        if value.is_nan() {
            return;
        }
        self.readings += 1;
        if let Some(last) = self.last.replace(value) {
            self.rises += u64::from(value > last);
            self.falls += u64::from(value < last);
        }
        if self.values.len() <= FEW_VALUES && !self.values.contains(&value) {
            self.values.push(value);
        }
        if let Some(label) = label.filter(|_| !self.varies_within_a_label) {
            self.varies_within_a_label = *self.by_label.entry(label).or_insert(value) != value;
        }
    }

    /// Whether it gives the label away, as a target does. A quiet sensor may too, but by little.
    fn is_like_a_target(&self) -> bool {
        let labels = self.by_label.len() as u64;
        !self.varies_within_a_label
            && self.values.len() > 1
            && labels > 1
            && self.readings >= MIN_READINGS.max(2 * labels)
    }

    /// What it does that is worth a look, although a sensor may well do it.
    fn oddity(&self) -> Option<&'static str> {
        let (distinct, changes) = (self.values.len(), self.rises + self.falls);
        let is_round = self.values.iter().all(|value| value % 5.0 == 0.0);
        Some(match distinct {
            _ if self.readings < MIN_READINGS => return None,
            1 => "never changes",
            2 => "takes only two values",
            _ if self.rises >= 4 && self.falls * 20 <= self.rises => "only rises",
            _ if changes * 20 <= self.readings
                || (distinct <= FEW_VALUES && (is_round || changes * 8 <= self.readings)) =>
            {
                "keeps to a few levels"
            }
            _ => return None,
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Audit {
    channels: Vec<Channel>,
    /// The channel of each value in a row; empty unless a row has one value for each.
    places: Vec<usize>,
    labels: Vec<String>,
    label: Option<usize>,
}

impl Audit {
    pub(super) fn observe(&mut self, event: &Event) {
        match event {
            Event::Layout(layout) => {
                let is_plain = matches!(
                    layout.cadence,
                    Cadence::Unmodulated | Cadence::Cycles { points: 1 } | Cadence::Steps { .. }
                );
                let has_room = self.channels.len().max(layout.channels.len()) <= MAX_CHANNELS;
                let names = layout.channels.iter().filter(|_| is_plain && has_room);
                self.places = names.map(|name| self.place_of(name)).collect();
            }
            Event::Start { .. } => self.channels.iter_mut().for_each(|channel| channel.last = None),
            Event::Annotation(annotation) => {
                self.label = annotation.label.as_ref().and_then(|label| self.number_of(label));
            }
            Event::Sample { values, .. } | Event::Cycle { values, .. } => {
                for (&place, &value) in self.places.iter().zip(values) {
                    self.channels[place].add(value, self.label);
                }
            }
            Event::Step { channel, value, .. } => {
                if let Some(&place) = self.places.get(usize::from(*channel)) {
                    self.channels[place].add(*value, self.label);
                }
            }
            _ => {}
        }
    }

    /// A warning for each channel that is odd, provided that some other is not. Only for one that
    /// gives the label away does it advise leaving it out.
    pub(super) fn warnings(&self) -> Vec<String> {
        if self
            .channels
            .iter()
            .all(|channel| channel.oddity().is_some() || channel.is_like_a_target())
        {
            return Vec::new();
        }
        let kept = self.channels.iter().filter(|channel| !channel.is_like_a_target());
        let kept: Vec<_> = kept.map(|channel| channel.name.replace(['\'', ','], " ")).collect();
        let list = match kept.len() {
            ..=16 => format!("'{}'", kept.join(",")),
            _ => "and the names of the others".to_owned(),
        };
        let warning = |channel: &Channel| {
            let name = quoted(&channel.name);
            Some(if channel.is_like_a_target() {
                format!(
                    "the channel {name} has one value for each label, as a target does; if it is \
                     not a gas sensor, leave it out with --channels {list}"
                )
            } else {
                format!(
                    "the channel {name} {}; it is kept, as a sensor may do that",
                    channel.oddity()?
                )
            })
        };
        self.channels.iter().filter_map(warning).take(MAX_WARNINGS).collect()
    }

    fn place_of(&mut self, name: &str) -> usize {
        self.channels.iter().position(|channel| channel.name == name).unwrap_or_else(|| {
            self.channels.push(Channel { name: name.to_owned(), ..Channel::default() });
            self.channels.len() - 1
        })
    }

    fn number_of(&mut self, label: &String) -> Option<usize> {
        if self.labels.len() < MAX_LABELS && !self.labels.contains(label) {
            self.labels.push(label.clone());
        }
        self.labels.iter().position(|known| known == label)
    }
}
