//! A run's model file: taken up again when it is replaced, and rewritten when the run is taught.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use crate::model::teaching::{checked_label, present_cycles};
use crate::outputs::view::Lesson;
use crate::storage::atomic::AtomicFile;
use crate::{Config, Error, Model, Monitor, Result};

const WATCH_EVERY: Duration = Duration::from_millis(250);
/// The teachings that can be undone.
const MAX_UNDO: usize = 8;

/// What tells one version of a file from the next, if the file is there.
type Stamp = Option<(SystemTime, u64)>;

pub(super) struct ModelFile {
    path: PathBuf,
    is_watched: bool,
    /// The version that was last read or written, and the version that was last seen.
    stamps: [Stamp; 2],
    model: Model,
    config: Config,
    /// The models before each teaching, oldest first.
    earlier: Vec<Model>,
    has_backup: bool,
}

impl ModelFile {
    /// Loads the model at `path`.
    pub fn open(path: PathBuf, is_watched: bool, config: &Config) -> Result<Self> {
        // Taken first, so that a file replaced while it is read is read again.
        let stamps = [stamp(&path); 2];
        let (model, config) = (super::config::load_model(&path, config)?, config.clone());
        Ok(Self { path, is_watched, stamps, model, config, earlier: Vec::new(), has_backup: false })
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Keeps `monitor`'s run and the file in step, until `lessons` is closed.
    pub fn serve(mut self, monitor: &Monitor, lessons: &Receiver<Lesson>) {
        loop {
            let outcome = match lessons.recv_timeout(WATCH_EVERY) {
                Ok(Lesson::Teach(label)) => self.teach(&label, monitor),
                Ok(Lesson::Undo) => self.undo(monitor),
                Err(RecvTimeoutError::Timeout) => self.watch(monitor),
                Err(RecvTimeoutError::Disconnected) => return,
            };
            if let Err(error) = outcome {
                tracing::warn!("{error}; the run goes on with the model that it had");
            }
        }
    }

    /// Takes up the file once it has changed and then kept still, as a copy in progress does not.
    fn watch(&mut self, monitor: &Monitor) -> Result<()> {
        if !self.is_watched || monitor.counts().layout.is_none() {
            return Ok(());
        }
        let now = stamp(&self.path);
        if std::mem::replace(&mut self.stamps[1], now) != now || self.stamps[0] == now {
            return Ok(());
        }
        self.stamps[0] = now;
        let model = Model::load(&self.path)?;
        monitor.replace_model(&model, &self.config).map_err(|it| it.at(self.path.display()))?;
        tracing::info!("took up {}: {}", self.path.display(), model.odours().join(", "));
        (self.model, self.earlier, self.has_backup) = (model, Vec::new(), false);
        Ok(())
    }

    fn teach(&mut self, label: &str, monitor: &Monitor) -> Result<()> {
        let (label, recent) = (checked_label(label, self.model.odours())?, monitor.recent_cycles());
        let cycles = present_cycles(&recent.iter().map(|it| &it.values[..]).collect::<Vec<_>>())?;
        let model = self.model.taught(&label, &recent[recent.len() - cycles..])?;
        let before = self.adopt(model, monitor)?;
        if self.earlier.len() == MAX_UNDO {
            self.earlier.remove(0);
        }
        self.earlier.push(before);
        tracing::info!(
            "learnt {cycles} cycles as {label}, and saved {}; u undoes that",
            self.path.display()
        );
        Ok(())
    }

    fn undo(&mut self, monitor: &Monitor) -> Result<()> {
        let model = self.earlier.last().ok_or_else(|| Error::usage("there is nothing to undo"))?;
        self.adopt(model.clone(), monitor)?;
        self.earlier.pop();
        tracing::info!("undid the last teaching, and saved {}", self.path.display());
        Ok(())
    }

    /// Saves `model` and answers with it. Gives the model that it replaces.
    fn adopt(&mut self, model: Model, monitor: &Monitor) -> Result<Model> {
        // A file that someone else has replaced is not this run's to overwrite without a copy.
        if !self.has_backup || stamp(&self.path) != self.stamps[0] {
            self.back_up()?;
        }
        model.save(&self.path)?;
        self.stamps = [stamp(&self.path); 2];
        monitor.replace_model(&model, &self.config)?;
        Ok(std::mem::replace(&mut self.model, model))
    }

    fn back_up(&mut self) -> Result<()> {
        let mut backup = self.path.clone().into_os_string();
        backup.push(".bak");
        let bytes = std::fs::read(&self.path).map_err(|it| Error::io("read", &self.path, it))?;
        AtomicFile::create(backup.as_ref())?.commit_bytes(&bytes)?;
        tracing::info!("the model from before teaching is kept as {}", backup.display());
        self.has_backup = true;
        Ok(())
    }
}

fn stamp(path: &std::path::Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
