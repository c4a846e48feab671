//! Recordings on disk: a file, a folder or zip archive whose sub-folders name the labels, or a
//! manifest that lists any of these.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use enose_stages::signal::{Cadence, Event, Layout};

use super::clip::{Clip, Origin, Selector, Sink};
use super::manifest;
use super::members::{Finder, Member};
use super::stretch::Stretch;
use crate::input::formats::{self, Found, ReadOptions, Trained, tidy_label};
use crate::{Config, Error, ErrorKind, Result};

/// A recording in any supported format, a folder or zip archive of them, or a manifest.
///
/// Labels come from [`Input::labelled`], else from the manifest or the sub-folders, else from the
/// files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    path: PathBuf,
    label: Option<String>,
    stretch: Stretch,
    /// Rows that stand in for those of the manifest at `path`.
    rows: Option<Vec<Clip>>,
}

impl Input {
    /// The file or folder at `path`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), label: None, stretch: Stretch::default(), rows: None }
    }

    /// Some `rows` that are, or are about to be, in the manifest at `path`.
    pub(crate) fn of_rows(path: &Path, rows: &[Clip]) -> Self {
        Self { rows: Some(rows.to_vec()), ..Self::new(path) }
    }

    /// The same, with every cycle labelled `label`. A mixture joins its parts with `+`.
    pub fn labelled(label: &str, path: impl Into<PathBuf>) -> Self {
        Self { label: Some(tidy_label(label)), ..Self::new(path) }
    }

    /// Streams the events to `each`, for example to build a [`Dataset`](crate::Dataset).
    ///
    /// To push them to a [`Nose`](crate::Nose), use
    /// [`Model::for_each_event`](crate::Model::for_each_event), which reads the columns that the
    /// model was trained on.
    ///
    /// # Errors
    /// If the configuration is bad or a file cannot be read, or the first error from `each`.
    pub fn for_each_event(
        &self,
        config: &Config,
        mut each: impl FnMut(Event) -> Result<()>,
    ) -> Result<()> {
        self.try_read(&config.checked()?.input, |_, event| each(event)).map(drop)
    }

    /// Reads `[LABEL=]PATH[@FROM..TO]` as the command line does. The name of a file that exists is
    /// never split.
    ///
    /// ```
    /// // From ten minutes on, all of it coffee.
    /// let input = enose::Input::parse("coffee=day.log@600..".as_ref())?;
    /// # Ok::<(), enose::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a part is empty, or the times are not numbers in order.
    pub fn parse(argument: &OsStr) -> Result<Self> {
        let exists = |path: &str| Path::new(path).exists();
        let Some(text) = argument.to_str().filter(|text| !exists(text)) else {
            return Ok(Self::new(argument));
        };
        let labelled = text.split_once('=').filter(|_| !exists(Stretch::split_off(text).0));
        let (label, rest) = labelled.map_or((None, text), |(label, rest)| (Some(label), rest));
        let (path, stretch) =
            if exists(rest) { (rest, Ok(Stretch::default())) } else { Stretch::split_off(rest) };
        if label.is_some_and(|label| label.trim().is_empty() || path.is_empty()) {
            return Err(Error::usage("write PATH or LABEL=PATH, with neither part empty"));
        }
        if !exists(path) && path.rsplit_once('@').is_some_and(|(file, _)| exists(file)) {
            return Err(Error::usage("write a stretch as PATH@FROM..TO, in seconds, as in @600.."));
        }
        Ok(Self { label: label.map(tidy_label), stretch: stretch?, ..Self::new(path) })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// If this is a manifest, the whole of each path that it lists, once each.
    pub(crate) fn listed(&self, options: &ReadOptions) -> Result<Option<Vec<Self>>> {
        let mut seen = HashSet::new();
        Ok(manifest::read(&self.path, options)?.map(|clips| {
            let paths = clips.into_iter().map(|clip| clip.path);
            paths.filter(|path| seen.insert(path.clone())).map(Self::new).collect()
        }))
    }

    /// Streams every file's events to `sink`, each with its file, and says what kinds of file they were.
    pub(crate) fn read(
        &self,
        options: &ReadOptions,
        sink: &mut dyn FnMut(&Path, Event) -> ControlFlow<()>,
    ) -> Result<Vec<Found>> {
        self.stream(options, &mut |origin, event| sink(&origin.clip.path, event))
    }

    /// The same, for a sink that can fail, and with the whole of each event's origin.
    pub(crate) fn try_read(
        &self,
        options: &ReadOptions,
        mut sink: impl FnMut(&Origin, Event) -> Result<()>,
    ) -> Result<Vec<Found>> {
        let mut outcome = Ok(());
        let found = self.stream(options, &mut |origin, event| {
            outcome = sink(origin, event);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome.and(found)
    }

    fn stream(&self, options: &ReadOptions, sink: &mut Sink<'_>) -> Result<Vec<Found>> {
        let mut reading = Reading {
            options: options.clone(),
            sink,
            finder: Finder::default(),
            found: Vec::new(),
        };
        // Stretches of one path that are in order take one pass over it.
        let share_a_pass = |a: &Clip, b: &Clip| a.path == b.path && a.stretch.precedes(b.stretch);
        for clips in self.clips(options)?.chunk_by(share_a_pass) {
            if reading.path(clips)?.is_break() {
                break;
            }
        }
        Ok(reading.found)
    }

    /// A manifest's rows, or else the input itself.
    fn clips(&self, options: &ReadOptions) -> Result<Vec<Clip>> {
        let Self { path, label, stretch, rows } = self.clone();
        match rows.map_or_else(|| manifest::read(&path, options), |rows| Ok(Some(rows)))? {
            None => Ok(vec![Clip { path, stretch, label, ..Clip::default() }]),
            Some(_) if !stretch.is_whole() => {
                let advice = "a manifest takes no stretch; use its from_s and to_s columns";
                Err(Error::usage(advice).at(path.display()))
            }
            Some(rows) => {
                let relabel = |row: Clip| Clip { label: label.clone().or(row.label), ..row };
                Ok(rows.into_iter().map(relabel).collect())
            }
        }
    }
}

/// An input that is being read.
struct Reading<'a, 's> {
    options: ReadOptions,
    sink: &'a mut Sink<'s>,
    finder: Finder,
    found: Vec<Found>,
}

impl Reading<'_, '_> {
    /// Reads `clips`, which are all of one path, from each file under that path.
    ///
    /// A file in a folder that gives no reading at all is counted and passed over.
    fn path(&mut self, clips: &[Clip]) -> Result<ControlFlow<()>> {
        let members = self
            .finder
            .find(&clips[0].path, &self.options)
            .map_err(|error| clips[0].blame(error))?;
        let (mut has_read, mut first_refusal) = (false, None);
        for member in &members.files {
            let own = clips.iter().cloned().map(|clip| Clip {
                path: member.shown.clone(),
                label: clip.label.or_else(|| member.label.clone()),
                ..clip
            });
            let mut selector = Selector::new(own.collect(), self.sink);
            // The selector remembers a break.
            let _ =
                self.finder.warnings.drain(..).try_for_each(|it| selector.send(Event::Warning(it)));
            if selector.is_stopped {
                return Ok(ControlFlow::Break(()));
            }
            let outcome = read_file(member, &mut self.options, &mut selector);
            let is_passed_over = members.is_folder && !selector.has_begun();
            match outcome {
                Ok(mut found) => {
                    has_read = true;
                    let known = || self.found.iter().flat_map(|earlier| &earlier.tables);
                    found.tables.retain(|table| !known().any(|known| known.has_header_of(table)));
                    if !found.tables.is_empty()
                        || self.found.iter().all(|it| it.format != found.format)
                    {
                        self.found.push(found);
                    }
                }
                Err(error) if is_passed_over && error.kind() == ErrorKind::Data => {
                    let remarks =
                        [Event::skipped("unreadable file"), Event::Warning(error.to_string())];
                    // The selector remembers a break.
                    let _ = remarks.into_iter().try_for_each(|event| selector.send(event));
                    first_refusal.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
            if selector.is_stopped {
                return Ok(ControlFlow::Break(()));
            }
        }
        first_refusal.filter(|_| !has_read).map_or(Ok(ControlFlow::Continue(())), Err)
    }
}

/// Streams one file. The first file
/// settles `options` for the rest.
fn read_file(
    Member { location, shown, .. }: &Member,
    options: &mut ReadOptions,
    selector: &mut Selector<'_, '_>,
) -> Result<Found> {
    let (name, mut first_layout) = (shown.display(), None);
    let found = formats::read_as(location, shown, options, &mut |mut event: Event| {
        match &mut event {
            Event::Warning(warning) => *warning = format!("{name}: {warning}"),
            Event::Layout(layout) if first_layout.is_none() => {
                first_layout = Some(settled_by(layout));
                if (1..layout.channels.len()).contains(&options.channels.len()) {
                    tracing::warn!(
                        "{name}: --channels cannot choose from this format; `enose export` it first"
                    );
                }
            }
            _ => {}
        }
        selector.push(event)
    });
    options.trained = options.trained.take().or(first_layout);
    let found = found.map_err(|error| selector.blame(error))?;
    if let Some(trained) = &mut options.trained {
        trained.learn(&found.tables);
    }
    selector.finish().map(|()| found)
}

/// What later files should be read as, so that a column's first rows do not decide anew in each.
fn settled_by(layout: &Layout) -> Trained {
    let points = if let Cadence::Cycles { points } = layout.cadence { points as usize } else { 1 };
    Trained::first(layout.channels.clone(), points)
}
