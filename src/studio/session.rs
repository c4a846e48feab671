//! What the studio knows of this sitting, and what the page's commands do.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::time::SystemTime;

use crossbeam_channel::Sender;
use serde::{Deserialize, Serialize};

use super::Folder;
use super::guide::{Exposure, Guide, Step};
use super::history::{History, Span, have_settled, last, settling_cycles, values};
use super::trainer::{Lesson, Taught, group, round_of};
use crate::input::clip::Clip;
use crate::input::stretch::Stretch;
use crate::model::teaching::{PRESENT_CYCLES, checked_label, present_cycles};
use crate::outputs::lines::clock;
use crate::{Answer, Config, Error, Events, Result, Schedule, SmellEvent};

const MAX_EVENTS: usize = 200;
const MAX_NOTES: usize = 50;
/// The most smells in a guided recording, and the most rounds.
const MAX_GUIDED: (usize, u32) = (32, 20);

/// What the page asks for.
#[derive(Debug, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Command {
    /// Labels `span`, or else the present stretch.
    Teach {
        label: String,
        span: Option<Span>,
    },
    /// Drops a row of the manifest, which is named by its place and by how it displays.
    Forget {
        row: usize,
        id: String,
    },
    Undo,
    StartGuide {
        smells: Vec<String>,
        rounds: u32,
    },
    /// Goes on from `step`. Naming it makes a second click harmless.
    GoOn {
        step: Step,
    },
    StopGuide,
    /// Gives the simulator something else to smell.
    Offer {
        odour: String,
    },
}

/// How the latest command turned out.
#[derive(Clone, Default, Serialize)]
pub(super) struct Outcome {
    text: String,
    is_error: bool,
}

pub(super) struct Session {
    pub recording: PathBuf,
    /// What clean air is called.
    pub air: String,
    pub latest: Option<Answer>,
    pub history: History,
    pub has_settled: bool,
    finder: Events,
    /// The start of a smell that is still there, and the ends of the others; oldest first.
    pub events: VecDeque<SmellEvent>,
    pub guide: Option<Guide>,
    pub taught: Taught,
    /// The lessons that the trainer has not finished.
    pub pending: usize,
    pub outcome: Outcome,
    /// The log, newest first.
    pub notes: VecDeque<String>,
    trainer: Option<Sender<Lesson>>,
    /// What steers the simulator, and what that smells now.
    pub simulator: Option<(Sender<Schedule>, String)>,
}

impl Session {
    pub fn new(
        folder: &Folder,
        config: &Config,
        trainer: Sender<Lesson>,
        simulator: Option<Sender<Schedule>>,
    ) -> Self {
        Self {
            recording: folder.recording.clone(),
            air: config.model.receptors.blanks.first().map_or("air", String::as_str).to_owned(),
            latest: None,
            history: History::default(),
            has_settled: false,
            finder: Events::without_model(),
            events: VecDeque::new(),
            guide: None,
            taught: Taught::default(),
            // The trainer begins with what the folder holds.
            pending: 1,
            outcome: Outcome::default(),
            notes: VecDeque::new(),
            trainer: Some(trainer),
            simulator: simulator.map(|steering| (steering, "air".to_owned())),
        }
    }

    pub fn answered(&mut self, answer: Answer) {
        self.history.push(&answer);
        // Once settled, they stay so until they plainly move.
        let cycles = settling_cycles(&self.history.entries);
        let is_steady = |span| self.history.within(span).len() >= cycles.min(PRESENT_CYCLES.1);
        self.has_settled = have_settled(&self.history.entries, cycles)
            || (self.has_settled && self.present().is_ok_and(is_steady));
        let events = if answer.is_judged() {
            self.finder.push(&answer)
        } else {
            Vec::from_iter(self.finder.finish())
        };
        for event in events {
            self.events.retain(|other| other.id != event.id);
            self.events.drain(..self.events.len().saturating_sub(MAX_EVENTS - 1));
            self.events.push_back(event);
        }
        if let Some(open) = self.events.back_mut().filter(|event| event.to_s.is_none()) {
            open.label = answer.label.clone().filter(|it| *it != self.air).or(open.label.take());
        }
        self.latest = Some(answer);
        if let Some(exposure) = self.guide.as_mut().and_then(|it| it.observe(&self.history.entries))
            && let Err(error) = self.teach_exposure(exposure)
        {
            self.tell(Err(error));
        }
    }

    pub fn obey(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Teach { label, span } => {
                let span = span.map_or_else(|| self.present(), |span| self.whole_cycles(span))?;
                self.submit(Lesson::Teach(vec![self.clip(self.label(&label)?, span, None)]))
            }
            Command::Forget { row, id } => {
                let row = self.taught.rows.get(row).filter(|row| row.to_string() == id);
                let row = row.ok_or_else(|| Error::usage("that stretch has gone already"))?;
                self.submit(Lesson::Forget(row.clone()))
            }
            Command::Undo => self.submit(Lesson::Undo),
            Command::StartGuide { smells, rounds } => self.start_guide(&smells, rounds),
            Command::GoOn { step } => {
                let entries = &self.history.entries;
                let guide =
                    self.guide.as_mut().filter(|it| it.step == step && it.can_go_on(entries));
                let made = guide.and_then(|guide| guide.go_on(entries));
                made.map_or(Ok(()), |exposure| self.teach_exposure(exposure))
            }
            Command::StopGuide => {
                self.guide = None;
                Ok(())
            }
            Command::Offer { odour } => self.offer(odour),
        }
    }

    /// The cycles since the readings last moved.
    pub fn present(&self) -> Result<Span> {
        let recent = last(&self.history.entries, PRESENT_CYCLES.1);
        let span = Span::of(last(recent, present_cycles(&values(recent))?));
        span.ok_or_else(|| Error::data("there is no cycle yet"))
    }

    /// The trainer has finished a lesson, and may have something to say of it.
    pub fn learnt(&mut self, outcome: Result<Option<String>>) {
        self.pending -= 1;
        outcome.transpose().into_iter().for_each(|outcome| self.tell(outcome));
    }

    pub fn tell(&mut self, outcome: Result<String>) {
        let is_error = outcome.as_ref().inspect_err(|error| tracing::warn!("{error}")).is_err();
        self.outcome = Outcome { text: outcome.unwrap_or_else(|it| it.to_string()), is_error };
    }

    pub fn note(&mut self, line: &str) {
        self.notes.push_front(format!("{} {line}", clock(0.0, Some(SystemTime::now()))));
        self.notes.truncate(MAX_NOTES);
    }

    /// Takes no more lessons, so that the trainer ends once it has learnt those that wait.
    pub fn close(&mut self) {
        self.trainer = None;
    }

    /// A name that was typed, spelt as it was before if only its case differs.
    fn label(&self, typed: &str) -> Result<String> {
        let known = self.taught.rows.iter().flat_map(|row| &row.label);
        checked_label(typed, known.chain([&self.air]))
    }

    fn whole_cycles(&self, span: Span) -> Result<Span> {
        let whole = Span::of(self.history.within(span));
        whole.ok_or_else(|| Error::usage("that stretch holds no whole cycle; drag over more"))
    }

    fn clip(&self, label: String, span: Span, round: Option<u32>) -> Clip {
        Clip {
            path: self.recording.clone(),
            stretch: Stretch { from_s: Some(span.from_s), to_s: Some(span.to_s) },
            label: Some(label),
            group: Some(group(round)),
            ..Clip::default()
        }
    }

    fn submit(&mut self, lesson: Lesson) -> Result<()> {
        let sent = self.trainer.as_ref().and_then(|trainer| trainer.try_send(lesson).ok());
        sent.ok_or_else(|| Error::data("it is still learning; try again in a moment"))?;
        self.pending += 1;
        Ok(())
    }

    fn start_guide(&mut self, typed: &[String], rounds: u32) -> Result<()> {
        let smells = typed.iter().map(|it| self.label(it)).collect::<Result<BTreeSet<_>>>()?;
        let smells: Vec<_> = smells.into_iter().filter(|smell| *smell != self.air).collect();
        let (most_smells, most_rounds) = MAX_GUIDED;
        if !(1..=most_smells).contains(&smells.len()) || !(1..=most_rounds).contains(&rounds) {
            return Err(Error::usage(format_args!(
                "name 1 to {most_smells} smells other than {}, and 1 to {most_rounds} rounds",
                self.air
            )));
        }
        let first =
            self.taught.rows.iter().filter_map(round_of).max().unwrap_or(0).saturating_add(1);
        self.guide = Some(Guide::new(smells, first..first.saturating_add(rounds), first.into()));
        Ok(())
    }

    fn teach_exposure(&mut self, exposure: Exposure) -> Result<()> {
        let Exposure { round, label, air, smell } = exposure;
        self.guide.take_if(|guide| guide.to_do.is_empty());
        let clips = [(self.air.clone(), air), (label, smell)];
        self.submit(Lesson::Teach(clips.map(|(it, span)| self.clip(it, span, Some(round))).into()))
    }

    fn offer(&mut self, odour: String) -> Result<()> {
        let (steering, offered) =
            self.simulator.as_mut().ok_or_else(|| Error::usage("this is not the simulator"))?;
        let schedule = format!("{odour}:1").parse().map_err(Error::usage)?;
        steering.try_send(schedule).map_err(|_| Error::data("the simulator is busy; try again"))?;
        *offered = odour;
        Ok(())
    }
}
