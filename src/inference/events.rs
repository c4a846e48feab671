//! The start and the end of each smell, from a run's answers.

use enose_stages::tracking::{EventFinder, Sighting, SmellEvent};

use crate::{Answer, Model, Status};

/// Turns the answers of a [`Nose`](crate::Nose) or a [`Pipeline`](crate::Pipeline) into events.
///
/// ```
/// use enose::{Config, Events, Input, Mode, Model, Pipeline, Source};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1.model");
/// # let recording = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/kitchen.csv");
/// let (model, source) = (Model::load(path)?, Source::files(vec![Input::new(recording)]));
/// let mut events = Events::new(&model);
/// for answer in Pipeline::start(source, &model, &Config::default(), Mode::Identify)? {
///     for event in events.push(&answer) {
///         println!("{:?} of {:?}, which came at {} s", event.event, event.label, event.from_s);
///     }
/// }
/// assert_eq!(events.finish().and_then(|end| end.label).as_deref(), Some("tea"));
/// # Ok::<(), enose::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Events {
    blank: Option<String>,
    pub(crate) finder: EventFinder,
}

impl Events {
    /// For the answers of `model`.
    pub fn new(model: &Model) -> Self {
        Self { blank: model.blank().map(str::to_owned), finder: EventFinder::default() }
    }

    /// For a pipeline that is given its model later.
    pub(crate) fn without_model() -> Self {
        Self { blank: None, finder: EventFinder::default() }
    }

    /// Takes the next answer, and gives the events that it settles, in order.
    ///
    /// An answer that was read back from JSON no longer knows its stay, so each run of one label
    /// is then an event. A fault or a warm-up neither starts nor ends one.
    pub fn push(&mut self, answer: &Answer) -> Vec<SmellEvent> {
        let ended = if answer.is_first { self.finish() } else { None };
        if let Some(model) = &answer.new_model {
            self.blank = model.blank().map(str::to_owned);
            self.finder.change_network(answer.percept.as_ref().and_then(|percept| percept.stay));
        }
        let mut seen = Sighting::default();
        let mut parts: Vec<_> = answer.components.iter().map(String::as_str).collect();
        // The order in which a mixture's parts are found may change while it lasts.
        parts.sort_unstable();
        seen.label = if parts.len() > 1 { Some(parts.join("+")) } else { answer.label.clone() };
        seen.is_blank = seen.label.is_some() && seen.label == self.blank;
        (seen.time_s, seen.confidence) = (answer.time_s, answer.confidence);
        seen.intensity = answer.intensity;
        let percept = answer.percept.as_ref();
        // A cycle on another scale is unknown whatever its stay was taken for.
        let is_overruled = percept.is_some_and(|it| it.odour.is_some() && seen.label.is_none());
        seen.stay = percept.and_then(|percept| percept.stay).filter(|_| !is_overruled);
        let mut events = Vec::from_iter(ended);
        if matches!(answer.status, Status::Ok | Status::Unknown) {
            events.extend(self.finder.push(seen));
        }
        events
    }

    /// The run has ended: gives the end of any smell that is still open.
    pub fn finish(&mut self) -> Option<SmellEvent> {
        self.finder.finish()
    }
}
