//! Shows that long work is moving: a bar on a terminal, a line now and then in a log.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const LOG_EVERY: Duration = Duration::from_secs(2);

/// A display of progress, which clears itself when it is dropped.
pub(super) struct Meter {
    bar: ProgressBar,
    logged: Instant,
}

impl Meter {
    /// Shows `task`, of unknown length, until the first [`Meter::show`].
    pub fn start(task: &str) -> Self {
        let meter = Self::quiet(task);
        if meter.bar.is_hidden() {
            tracing::info!("{task}");
        }
        meter
    }

    /// The same, but with nothing in a log for work that is soon done.
    pub fn quiet(task: &str) -> Self {
        let bar = ProgressBar::new_spinner()
            .with_finish(ProgressFinish::AndClear)
            .with_message(task.to_owned());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, logged: Instant::now() }
    }

    pub fn show(&mut self, task: &str, done: usize, total: usize) {
        if self.bar.length().is_none()
            && let Ok(style) =
                ProgressStyle::with_template("{bar:30} {pos}/{len} {msg} ({elapsed})")
        {
            self.bar.set_style(style);
        }
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
        self.bar.set_message(task.to_owned());
        if self.bar.is_hidden() && self.logged.elapsed() >= LOG_EVERY {
            self.logged = Instant::now();
            tracing::info!("{task}: {done} of {total}");
        }
    }

    /// A callback for the fitting of a network.
    pub fn fitting(mut self) -> impl FnMut(enose_stages::Progress) {
        move |progress| self.show(progress.task, progress.done, progress.total)
    }
}
