//! The thread that changes the manifest, fits the model to it, and hands that to the pipeline.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use chrono::Local;
use crossbeam_channel::{Receiver, RecvTimeoutError};
use tracing::subscriber::{NoSubscriber, with_default};

use super::assessment::Assessment;
use super::folder::{Folder, insert};
use super::session::Session;
use crate::input::clip::Clip;
use crate::runtime::lock;
use crate::{Config, Dataset, Error, Input, Model, Monitor, Result};

const MAX_UNDO: usize = 20;
const ROUND: &str = " round ";
/// How often to look whether the board has described itself, while a model waits for that.
const BOARD_POLL: Duration = Duration::from_millis(100);

/// A change to what has been taught.
#[derive(Debug)]
pub(super) enum Lesson {
    Teach(Vec<Clip>),
    Forget(Clip),
    Undo,
}

/// What the folder holds, as the page shows it.
#[derive(Clone, Default)]
pub(super) struct Taught {
    pub rows: Vec<Clip>,
    pub assessment: Assessment,
    pub can_undo: bool,
    /// Why no model of these rows is running, if it should be.
    pub problem: Option<String>,
}

/// The group of what is recorded now: the day, and the guided round if it is part of one.
pub(super) fn group(round: Option<u32>) -> String {
    let round = round.map(|round| format!("{ROUND}{round}")).unwrap_or_default();
    format!("{}{round}", Local::now().format("%Y-%m-%d"))
}

pub(super) fn day_of(row: &Clip) -> Option<&str> {
    row.group.as_ref()?.split(ROUND).next()
}

pub(super) fn round_of(row: &Clip) -> Option<u32> {
    row.group.as_ref()?.split_once(ROUND)?.1.parse().ok()
}

pub(super) struct Trainer {
    folder: Folder,
    config: Config,
    monitor: Monitor,
    session: Arc<Mutex<Session>>,
    /// The manifest before each change, oldest first.
    earlier: VecDeque<Vec<Clip>>,
    /// The model that was last trained from the start, and its rows.
    trained: Option<(Vec<Clip>, Model)>,
    /// A model that the pipeline has yet to be given.
    undelivered: Option<Model>,
}

impl Trainer {
    pub fn new(
        folder: Folder,
        config: &Config,
        monitor: Monitor,
        session: &Arc<Mutex<Session>>,
    ) -> Self {
        let (config, session, earlier) = (config.clone(), Arc::clone(session), VecDeque::new());
        Self { folder, config, monitor, session, earlier, trained: None, undelivered: None }
    }

    /// Fits what the folder holds, and then learns each of `lessons` until they are closed.
    pub fn serve(mut self, lessons: &Receiver<Lesson>) {
        let opened = self.folder.rows().and_then(|rows| {
            let model = self.fit(&rows);
            self.publish(rows, model)
        });
        lock(&self.session).learnt(opened);
        loop {
            match lessons.recv_timeout(BOARD_POLL) {
                Ok(lesson) => {
                    let outcome = self.learn(lesson);
                    lock(&self.session).learnt(outcome.map(Some));
                }
                Err(RecvTimeoutError::Timeout) => {
                    if let Err(error) = self.deliver() {
                        lock(&self.session).tell(Err(error));
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    /// Gives what was done, in words. A teaching that cannot be learnt changes nothing.
    fn learn(&mut self, lesson: Lesson) -> Result<String> {
        let before = self.folder.rows()?;
        if before != lock(&self.session).taught.rows {
            // Going back from here would undo the user's own edits too.
            self.earlier.clear();
            lock(&self.session).taught.can_undo = false;
        }
        let mut rows = before.clone();
        let done = match &lesson {
            Lesson::Teach(clips) => {
                clips.iter().for_each(|clip| insert(&mut rows, clip.clone()));
                let labels: Vec<_> = clips.iter().filter_map(|it| it.label.as_deref()).collect();
                format!("Learnt {}.", labels.join(" and "))
            }
            Lesson::Forget(clip) => {
                rows.retain(|row| row != clip);
                "Forgot that stretch.".to_owned()
            }
            Lesson::Undo => {
                let last = self.earlier.back().cloned();
                rows = last.ok_or_else(|| {
                    Error::usage("there is nothing to undo since the manifest was opened or edited")
                })?;
                "Undid the last change.".to_owned()
            }
        };
        let model = self.fit(&rows);
        if let (Lesson::Teach(_), Err(error)) = (&lesson, &model) {
            return Err(error.clone());
        }
        self.folder.write_rows(&rows)?;
        if let Lesson::Undo = lesson {
            self.earlier.pop_back();
        } else {
            self.earlier.drain(..self.earlier.len().saturating_sub(MAX_UNDO - 1));
            self.earlier.push_back(before);
        }
        self.publish(rows, model)
            .map(|note| [Some(done), note].into_iter().flatten().collect::<Vec<_>>().join(" "))
    }

    /// Shows `rows`, and saves and runs their model unless fitting it failed. Gives any remark.
    fn publish(&mut self, rows: Vec<Clip>, model: Result<Option<Model>>) -> Result<Option<String>> {
        let assessment = Assessment::new(&rows, model.as_ref().ok().and_then(Option::as_ref));
        let (can_undo, problem) =
            (!self.earlier.is_empty(), model.as_ref().err().map(Error::to_string));
        let is_untouched = rows.is_empty() && self.trained.is_none();
        lock(&self.session).taught = Taught { rows, assessment, can_undo, problem };
        self.undelivered = model?;
        if self.undelivered.is_none() {
            self.monitor.remove_model();
        }
        let copy =
            if is_untouched { None } else { self.folder.write_model(self.undelivered.as_ref())? };
        let remark = copy.map(|copy| {
            format!(
                "The model had been changed outside the studio; that one is kept as {}.",
                copy.display()
            )
        });
        remark.iter().for_each(|remark| tracing::warn!("{remark}"));
        self.deliver().map(|()| remark)
    }

    fn deliver(&mut self) -> Result<()> {
        let model = self.undelivered.take_if(|_| self.monitor.counts().layout.is_some());
        model
            .map_or(Ok(()), |model| self.monitor.replace_model(&model, &self.config))
            .map_err(|error| Error::data(format_args!("{error}; use a new folder for this board")))
            .inspect_err(|error| lock(&self.session).taught.problem = Some(error.to_string()))
    }

    /// The model of `rows`, if they have two labels.
    ///
    /// The newest sitting's teaching is mostly corrections, which should outweigh what they correct.
    /// So it recalibrates a model that is trained on everything else, guided rounds included.
    fn fit(&mut self, rows: &[Clip]) -> Result<Option<Model>> {
        let has_two_labels =
            |rows: &[Clip]| rows.iter().map(|row| &row.label).collect::<BTreeSet<_>>().len() >= 2;
        let is_correction = |row: &Clip| {
            round_of(row).is_none() && rows.last().is_some_and(|last| last.path == row.path)
        };
        let (mut corrections, mut base) =
            rows.iter().cloned().partition::<Vec<_>, _>(is_correction);
        if !has_two_labels(&base) {
            (base, corrections) = (rows.to_vec(), Vec::new());
        }
        if !has_two_labels(&base) {
            return Ok(None);
        }
        let input = |rows: &[Clip]| [Input::of_rows(&self.folder.manifest(), rows)];
        let config = &self.config;
        // The recording is still open, and reading it would warn that it ends abruptly.
        with_default(NoSubscriber::new(), || {
            let model = match &self.trained {
                Some((rows, model)) if *rows == base => model.clone(),
                _ => {
                    let data = Dataset::read_as_cut(&input(&base), config, &config.segmenter)?;
                    self.trained.insert((base, Model::train(&data, config, |_| ())?)).1.clone()
                }
            };
            if corrections.is_empty() {
                return Ok(Some(model));
            }
            model.recalibrate(&model.read(&input(&corrections), config)?, |_| ()).map(Some)
        })
    }
}
