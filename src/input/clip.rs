//! Picks the stretches that were asked for out of a file's events, and labels them.

use std::fmt::{self, Display};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use enose_stages::signal::{Annotation, Event};

use super::stretch::{Clock, Stretch};
use crate::{Error, Result};

/// A file or a stretch of one, with what is said of it from outside.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Clip {
    pub path: PathBuf,
    pub stretch: Stretch,
    pub label: Option<String>,
    /// One for each part of the label; empty if the file's own stand.
    pub concentrations: Vec<f32>,
    /// The day, place or board that it shares with others.
    pub group: Option<String>,
    /// The manifest and the row that list it.
    pub row: Option<String>,
}

/// Its concentrations are always finite.
impl Eq for Clip {}

impl Clip {
    /// Names its row in `error`, if it is from a manifest.
    pub(super) fn blame(&self, error: Error) -> Error {
        self.row.iter().fold(error, Error::at)
    }
}

impl Display for Clip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if !self.stretch.is_whole() {
            write!(f, "@{}", self.stretch)?;
        }
        self.row.iter().try_for_each(|row| write!(f, " ({row})"))
    }
}

/// Where an event or a cycle is from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub clip: Arc<Clip>,
    /// The time of the latest reading, on the file's own [`Clock`].
    pub time_s: f64,
}

impl Origin {
    /// Whether `other` is from the same pass over the same clip.
    pub fn continues(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.clip, &other.clip)
    }
}

/// Takes each event together with its origin.
pub(crate) type Sink<'a> = dyn FnMut(&Origin, Event) -> ControlFlow<()> + 'a;

/// Passes on the events of some clips of one file, which are in order and do not overlap.
///
/// Each clip opens with a start and an annotation, so nothing carries over from the one before.
pub(super) struct Selector<'a, 's> {
    sink: &'a mut Sink<'s>,
    origin: Origin,
    later: std::vec::IntoIter<Clip>,
    clock: Clock,
    phase: Phase,
    annotation: Annotation,
    is_annotation_due: bool,
    heated_since_s: Option<f64>,
    /// Whether the sink wants no more.
    pub is_stopped: bool,
}

/// How far the file has got with the current clip.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It has had no reading yet.
    Waiting,
    Begun,
    /// It ended without one. The rest of the file is read only for its length.
    Missed,
}

impl<'a, 's> Selector<'a, 's> {
    /// Opens the first of `clips`.
    pub fn new(clips: Vec<Clip>, sink: &'a mut Sink<'s>) -> Self {
        let mut selector = Self {
            sink,
            origin: Origin::default(),
            later: clips.into_iter(),
            clock: Clock::default(),
            phase: Phase::Waiting,
            annotation: Annotation::default(),
            is_annotation_due: true,
            heated_since_s: None,
            is_stopped: false,
        };
        selector.is_stopped = selector.open_next().is_break();
        selector
    }

    /// Takes the file's next event. A break means that no more are needed.
    pub fn push(&mut self, event: Event) -> ControlFlow<()> {
        if let Some(time_s) = self.clock.time(&event) {
            return self.read(time_s, event);
        }
        let is_inside = self.has_begun() || self.origin.clip.stretch.from_s.is_none();
        match event {
            Event::Annotation(annotation) => {
                (self.annotation, self.is_annotation_due) = (annotation, true);
                // In a stretch, the readings that it is for may lie past the end.
                if self.origin.clip.stretch.is_whole() {
                    self.annotate()?;
                }
            }
            Event::Start { heated_since_s } => {
                self.heated_since_s = heated_since_s;
                if is_inside {
                    self.send(event)?;
                }
            }
            Event::Skipped { .. } if !is_inside => {}
            event => self.send(event)?,
        }
        ControlFlow::Continue(())
    }

    /// Passes on `event`, wherever in the file it falls.
    pub fn send(&mut self, event: Event) -> ControlFlow<()> {
        self.is_stopped = self.is_stopped || (self.sink)(&self.origin, event).is_break();
        if self.is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Whether the current clip has had a reading.
    pub fn has_begun(&self) -> bool {
        self.phase == Phase::Begun
    }

    /// Names the current clip's row in `error`.
    pub fn blame(&self, error: Error) -> Error {
        self.origin.clip.blame(error)
    }

    /// Ends the file, and refuses a stretch that had no reading.
    pub fn finish(&self) -> Result<()> {
        let unread =
            if self.has_begun() { self.later.as_slice().first() } else { Some(&*self.origin.clip) };
        let Some(clip) = unread.filter(|clip| !self.is_stopped && !clip.stretch.is_whole()) else {
            return Ok(());
        };
        let span = self.clock.span_s.map_or("has none at all".to_owned(), |(first_s, last_s)| {
            format!("runs from {first_s:.1} to {last_s:.1} s")
        });
        let error = Error::data(format_args!(
            "the stretch {} is outside the recording's readings; the recording {span}, on the \
             clock that `enose inspect` shows",
            clip.stretch
        ));
        Err(clip.blame(error.at(clip.path.display())))
    }

    fn read(&mut self, time_s: f64, reading: Event) -> ControlFlow<()> {
        let has_ended = |clip: &Clip| clip.stretch.to_s.is_some_and(|to_s| time_s > to_s);
        if self.has_begun() && has_ended(&self.origin.clip) {
            self.open_next()?;
        }
        if has_ended(&self.origin.clip) {
            self.phase = Phase::Missed;
        }
        let from_s = self.origin.clip.stretch.from_s;
        if self.phase == Phase::Missed || from_s.is_some_and(|from_s| time_s < from_s) {
            return ControlFlow::Continue(());
        }
        self.origin.time_s = time_s;
        let is_first = std::mem::replace(&mut self.phase, Phase::Begun) == Phase::Waiting;
        if is_first && from_s.is_some() && self.heated_since_s.is_some() {
            self.send(Event::Start { heated_since_s: self.heated_since_s })?;
        }
        if self.is_annotation_due {
            self.annotate()?;
        }
        self.send(reading)
    }

    fn open_next(&mut self) -> ControlFlow<()> {
        let Some(clip) = self.later.next() else { return ControlFlow::Break(()) };
        self.origin.clip = Arc::new(clip);
        (self.phase, self.is_annotation_due) = (Phase::Waiting, true);
        self.send(Event::Start { heated_since_s: None })?;
        if self.origin.clip.stretch.is_whole() {
            self.annotate()
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Sends the file's annotation under the clip's label and concentrations. The file's own
    /// concentrations stay only if they still fit the label.
    fn annotate(&mut self) -> ControlFlow<()> {
        let mut annotation = self.annotation.clone();
        if let Some(label) = &self.origin.clip.label {
            if label.split('+').count() != annotation.concentrations.len() {
                annotation.concentrations.clear();
            }
            annotation.label = Some(label.clone());
        }
        if !self.origin.clip.concentrations.is_empty() {
            annotation.concentrations.clone_from(&self.origin.clip.concentrations);
        }
        self.is_annotation_due = false;
        self.send(Event::Annotation(annotation))
    }
}
