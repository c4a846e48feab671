//! What the live view knows, and what its keys mean.

use std::collections::VecDeque;
use std::time::SystemTime;

use enose_stages::Mode;
use enose_stages::signal::Event;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::sweep::Sweep;
use crate::outputs::lines::clock;
use crate::outputs::text::printable;
use crate::pipeline::snapshot::Snapshot;
use crate::{Answer, Profile};

/// The answers that the view remembers.
pub(crate) const HISTORY: usize = 64;

const NOTES: usize = 4;
const MAX_LABEL_CHARS: usize = 60;

pub(crate) struct View {
    pub(super) snapshot: Snapshot,
    pub(super) profile: Profile,
    pub(super) sweep: Option<Sweep>,
    /// Newest first. Only the newest keeps its values and its maps.
    pub(super) answers: VecDeque<Answer>,
    /// Log lines, newest first, each with the time of day, or of the answer before it in a replay.
    pub(super) notes: VecDeque<(String, String)>,
    /// The label that is being typed.
    pub(super) draft: Option<String>,
    /// Whether anything has changed since it was last drawn.
    pub(super) needs_redraw: bool,
}

/// What the user asks of the run.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Quit,
    Mode(Mode),
    Label(String),
}

impl View {
    pub fn new(profile: Profile) -> Self {
        Self {
            snapshot: Snapshot::default(),
            profile,
            sweep: None,
            answers: VecDeque::new(),
            notes: VecDeque::new(),
            draft: None,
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
        self.answers.push_front(answer);
        self.answers.truncate(HISTORY);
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
            (Some(_), KeyCode::Enter) => return self.draft.take().map(Request::Label),
            (Some(_), KeyCode::Esc) => self.draft = None,
            (Some(draft), KeyCode::Backspace) => _ = draft.pop(),
            (Some(draft), KeyCode::Char(c)) if draft.chars().count() < MAX_LABEL_CHARS => {
                draft.push(c);
            }
            (None, KeyCode::Char('q')) => return Some(Request::Quit),
            (None, KeyCode::Char('m')) => return Some(Request::Mode(next(self.snapshot.mode))),
            (None, KeyCode::Char('l')) if self.snapshot.is_recording => {
                self.draft = Some(String::new());
            }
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
