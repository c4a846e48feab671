//! The curves of some recordings: as a page on which stretches are labelled, or as traces in text.

mod curves;
mod envelope;
mod page;
mod trace;

use std::collections::HashMap;
use std::path::PathBuf;

use enose_stages::signal::Event;
use serde::Serialize;

use self::curves::Curves;
pub(crate) use self::page::PLOTTING;
use crate::input::clip::Origin;
use crate::input::cycles::Item;
use crate::model::exposures::FoundStretch;

/// Gathers the curves and the labels of recordings as they are read.
#[derive(Debug, Default)]
pub(crate) struct Workbench {
    recordings: Vec<(Curves, Vec<Labelled>)>,
    /// The labelled stretches of each file of the current input.
    stretches: HashMap<PathBuf, Vec<Labelled>>,
    /// The curves of the current input.
    curves: Vec<Curves>,
    label: Option<String>,
    /// The origin of the latest reading, if its label is still in force.
    latest: Option<Origin>,
}

/// A stretch of a recording that has a label.
#[derive(Debug, Serialize)]
struct Labelled {
    from_s: f64,
    to_s: f64,
    label: String,
    group: String,
}

impl Workbench {
    /// Takes the next item of the current input, for its values.
    pub fn add_values(&mut self, origin: &Origin, item: &Item<'_>) {
        match self.curves.last_mut() {
            Some(curves) if curves.path.as_os_str() == origin.clip.path.as_os_str() => {
                curves.add(origin.time_s, item);
            }
            _ => {
                self.curves.push(Curves::new(origin.clip.path.clone()));
                self.add_values(origin, item);
            }
        }
    }

    /// Takes the next item of the current input, for its label.
    pub fn add_label(&mut self, origin: &Origin, item: &Item<'_>) {
        let Origin { clip, time_s } = origin;
        match (item, &self.label) {
            (Item::Event(Event::Annotation(annotation)), label) if annotation.label != *label => {
                (self.label, self.latest) = (annotation.label.clone(), None);
            }
            (Item::Event(event), Some(label)) if event.is_reading() => {
                let continues =
                    self.latest.replace(origin.clone()).is_some_and(|o| o.continues(origin));
                let own = self.stretches.entry(clip.path.clone()).or_default();
                match own.last_mut().filter(|_| continues) {
                    Some(stretch) => stretch.to_s = *time_s,
                    None => own.push(Labelled {
                        from_s: *time_s,
                        to_s: *time_s,
                        label: label.clone(),
                        group: clip.group.clone().unwrap_or_default(),
                    }),
                }
            }
            _ => {}
        }
    }

    /// Shows the lead-ins and exposures that were `found` in a recording, in place of its own label.
    pub fn show_exposures(&mut self, found: &[FoundStretch]) {
        for (curves, stretches) in &mut self.recordings {
            let group = stretches.first().map(|it| it.group.clone()).unwrap_or_default();
            let labelled = |it: &FoundStretch| Labelled {
                from_s: it.from_s,
                to_s: it.to_s,
                label: it.label.clone(),
                group: group.clone(),
            };
            let own: Vec<_> =
                found.iter().filter(|it| it.path == curves.path).map(labelled).collect();
            if !own.is_empty() {
                *stretches = own;
            }
        }
    }

    /// Ends the current input.
    pub fn end_input(&mut self) {
        for curves in self.curves.drain(..) {
            let stretches = self.stretches.remove(&curves.path).unwrap_or_default();
            self.recordings.push((curves, stretches));
        }
    }
}
