//! What the live view knows, and what its keys mean.

use std::collections::VecDeque;
use std::time::SystemTime;

use enose_stages::Mode;
use enose_stages::signal::Event;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::sweep::Sweep;
use crate::model::teaching::MAX_LABEL_CHARS;
use crate::outputs::lines::clock;
use crate::outputs::text::printable;
use crate::pipeline::snapshot::Snapshot;
use crate::{Answer, Profile, SmellEvent};

/// The answers that the view remembers.
pub(crate) const HISTORY: usize = 500;

const NOTES: usize = 4;
const EVENTS: usize = 100;

pub(crate) struct View {
    pub(super) snapshot: Snapshot,
    pub(super) profile: Profile,
    pub(super) sweep: Option<Sweep>,
    /// Newest first. Only the newest keeps its values and its maps.
    pub(super) answers: VecDeque<Answer>,
    /// Log lines, newest first, each with the time of day, or of the answer before it in a replay.
    pub(super) notes: VecDeque<(String, String)>,
    /// Newest first, each with the times of its start and any end as they are shown.
    pub(super) events: VecDeque<(SmellEvent, String, Option<String>)>,
    /// The label that is being typed, and what for.
    pub(super) draft: Option<(Purpose, String)>,
    /// Whether the maps and the latencies are shown, in place of the trend and the events.
    pub(super) shows_details: bool,
    pub(super) can_teach: bool,
    /// Whether anything has changed since it was last drawn.
    pub(super) needs_redraw: bool,
}

/// What the user asks of the run.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Quit,
    Mode(Mode),
    Label(String),
    Lesson(Lesson),
}

/// What the user asks of the model.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Lesson {
    /// What the array smells now has this name.
    Teach(String),
    Undo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Label,
    Teach,
}

impl View {
    pub fn new(profile: Profile) -> Self {
        Self {
            snapshot: Snapshot::default(),
            profile,
            sweep: None,
            answers: VecDeque::new(),
            notes: VecDeque::new(),
            events: VecDeque::new(),
            draft: None,
            shows_details: false,
            can_teach: false,
            needs_redraw: true,
        }
    }

    pub fn update(&mut self, snapshot: Snapshot) {
        if snapshot.layout != self.snapshot.layout {
            self.sweep = snapshot.layout.as_ref().map(Sweep::new);
        }
        self.needs_redraw |= snapshot != self.snapshot;
        self.snapshot = snapshot;
    }

    pub fn set_profile(&mut self, profile: Profile) {
        self.profile = profile;
        self.needs_redraw = true;
    }

    pub fn read(&mut self, event: &Event) {
        if let Some(sweep) = self.sweep.as_mut().filter(|_| event.is_reading()) {
            sweep.read(event);
            self.needs_redraw = true;
        }
    }

    pub fn answer(&mut self, answer: Answer) {
        if let Some(previous) = self.answers.front_mut() {
            (previous.percept, previous.source) = (None, None);
        }
        if let Some((open, _, None)) = self.events.front_mut()
            && answer
                .percept
                .as_ref()
                .and_then(|it| it.stay)
                .is_some_and(|it| it.since_s <= open.time_s)
        {
            open.label = answer.label.clone().or(open.label.take());
        }
        self.answers.push_front(Answer { new_model: None, ..answer });
        self.answers.truncate(HISTORY);
        self.needs_redraw = true;
    }

    pub fn event(&mut self, event: SmellEvent) {
        let time = |time_s: f64| {
            let answer = self.answers.iter().rev().find(|answer| answer.time_s >= time_s);
            clock(time_s, answer.and_then(|answer| answer.arrived))
        };
        let (from, to) = (time(event.from_s), event.to_s.map(time));
        match self.events.front_mut().filter(|(start, ..)| start.id == event.id) {
            Some(shown) => (shown.0, shown.2) = (event, to),
            None => self.events.push_front((event, from, to)),
        }
        self.events.truncate(EVENTS);
        self.needs_redraw = true;
    }

    pub fn note(&mut self, line: &str) {
        let time_s = self.answers.front().map_or(0.0, |answer| answer.time_s);
        let now = self.snapshot.port.map(|_| SystemTime::now());
        self.notes.push_front((clock(time_s, now), printable(line)));
        self.notes.truncate(NOTES);
        self.needs_redraw = true;
    }

    pub fn press(&mut self, key: KeyEvent) -> Option<Request> {
        self.needs_redraw = true;
        if key.modifiers == KeyModifiers::CONTROL {
            return (key.code == KeyCode::Char('c')).then_some(Request::Quit);
        }
        match (&mut self.draft, key.code) {
            (Some(_), KeyCode::Enter) => {
                return self.draft.take().map(|(purpose, label)| match purpose {
                    Purpose::Label => Request::Label(label),
                    Purpose::Teach => Request::Lesson(Lesson::Teach(label)),
                });
            }
            (Some(_), KeyCode::Esc) => self.draft = None,
            (Some((_, draft)), KeyCode::Backspace) => _ = draft.pop(),
            (Some((_, draft)), KeyCode::Char(c)) if draft.chars().count() < MAX_LABEL_CHARS => {
                draft.push(c);
            }
            (None, KeyCode::Char('q')) => return Some(Request::Quit),
            (None, KeyCode::Char('m')) => return Some(Request::Mode(next(self.snapshot.mode))),
            (None, KeyCode::Char('l')) if self.snapshot.is_recording => {
                self.draft = Some((Purpose::Label, String::new()));
            }
            (None, KeyCode::Char('d')) => self.shows_details ^= true,
            (None, KeyCode::Char('t' | 'u')) if !self.can_teach => {
                self.note("only `enose run` and `enose studio` can be taught");
            }
            (None, KeyCode::Char('t')) => self.draft = Some((Purpose::Teach, String::new())),
            (None, KeyCode::Char('u')) => return Some(Request::Lesson(Lesson::Undo)),
            (None, KeyCode::Char('l')) => {
                self.note("there is no recording to label; `enose run --record FILE` makes one");
            }
            _ => {}
        }
        None
    }

    /// The answers that it remembers, oldest first.
    pub fn into_answers(self) -> impl Iterator<Item = Answer> {
        self.answers.into_iter().rev()
    }
}

fn next(mode: Mode) -> Mode {
    match mode {
        Mode::Identify => Mode::Segment,
        Mode::Segment => Mode::Novel,
        _ => Mode::Identify,
    }
}
