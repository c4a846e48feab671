//! A running pipeline, whose answers Python can wait for and still be interrupted.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use enose::{Answer, Events, Monitor, Pipeline, SmellEvent, Source};
use pyo3::prelude::*;

use crate::call::{call, exception, panicked, warn};
use crate::config::{self, Config};
use crate::log;
use crate::model::Model;

/// How often a wait for an answer looks for Ctrl-C and for warnings.
const POLL: Duration = Duration::from_millis(50);

/// The answers of a port or a replay, each as its line of JSON and followed by those of its events.
#[pyclass(frozen, module = "enose._native")]
pub struct Stream {
    monitor: Monitor,
    /// Only ever locked without the GIL. Empty once the stream is closed.
    run: Mutex<Option<Run>>,
}

struct Run {
    answers: Receiver<String>,
    /// Hands the answers on, and then finishes the pipeline.
    thread: JoinHandle<enose::Result<()>>,
}

#[pymethods]
impl Stream {
    #[staticmethod]
    fn port(
        model: &Bound<'_, Model>,
        config: &Config,
        mode: &str,
        path: String,
        cycles: Option<u64>,
        warm_up_s: f64,
        record: Option<PathBuf>,
    ) -> PyResult<Self> {
        let mut source = Source::port(path).take(cycles.unwrap_or(u64::MAX)).warmed_up(warm_up_s);
        if let Some(path) = record {
            source = source.recorded(path, false);
        }
        Self::start(source, model, config, mode)
    }

    #[staticmethod]
    fn files(
        model: &Bound<'_, Model>,
        config: &Config,
        mode: &str,
        inputs: Vec<PathBuf>,
        speed: Option<f64>,
    ) -> PyResult<Self> {
        let inputs = config::inputs(&inputs).map_err(exception)?;
        let source = match speed {
            Some(speed) => Source::paced_files(inputs, speed),
            None => Source::files(inputs),
        };
        Self::start(source, model, config, mode)
    }

    /// Waits for the next answer. There is none once the source has ended, failed or been closed.
    fn next(&self, py: Python<'_>) -> PyResult<Option<String>> {
        loop {
            py.check_signals()?;
            let received = py.detach(|| Some(self.lock().as_ref()?.answers.recv_timeout(POLL)));
            warn(py, log::take_background())?;
            if received != Some(Err(RecvTimeoutError::Timeout)) {
                return Ok(received.and_then(Result::ok));
            }
        }
    }

    /// Stops the source, waits until a board's heaters are off, and raises the run's failure.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.monitor.stop();
        let outcome = call(py, || {
            // Held throughout, so that a second caller also waits for the heaters.
            let mut run = self.lock();
            let Some(Run { answers, thread }) = run.take() else { return Ok(()) };
            drop(answers);
            thread.join().unwrap_or_else(|_| Err(panicked()))
        });
        outcome.and(warn(py, log::take_background()))
    }

    #[getter]
    fn skipped(&self) -> BTreeMap<String, u64> {
        self.monitor.skipped()
    }
}

fn event_json(event: &SmellEvent) -> String {
    serde_json::to_string(event).unwrap_or_default()
}

impl Stream {
    fn start(
        source: Source,
        model: &Bound<'_, Model>,
        config: &Config,
        mode: &str,
    ) -> PyResult<Self> {
        let (py, model, mode) = (model.py(), &model.get().0, config::mode(mode)?);
        let mut pipeline = call(py, || Pipeline::start(source, model, &config.0, mode))?;
        let (monitor, (sender, answers)) = (pipeline.monitor(), sync_channel(1));
        let mut events = Events::new(model);
        let thread = thread::Builder::new().name("answers".into()).spawn(move || {
            let send = |answer: Answer| {
                sender.send(answer.to_json())?;
                events.push(&answer).iter().try_for_each(|event| sender.send(event_json(event)))
            };
            pipeline.try_for_each(send).ok();
            if let Some(end) = events.finish() {
                sender.send(event_json(&end)).ok();
            }
            pipeline.finish().map(drop)
        })?;
        Ok(Self { monitor, run: Mutex::new(Some(Run { answers, thread })) })
    }

    fn lock(&self) -> MutexGuard<'_, Option<Run>> {
        self.run.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
