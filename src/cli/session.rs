//! What `run`, `replay` and `demo` do with a pipeline: show its answers, then account for it.

use std::thread;

use super::flags::ModeFlag;
use super::logging::Diversion;
use super::output::{JsonFlag, tell, try_print};
use super::supervisor::Supervisor;
use crate::intake::describe_skipped;
use crate::outputs::{answer, latency};
use crate::{Answer, Config, Model, Monitor, Pipeline, Result, Source};

#[derive(clap::Args)]
pub(super) struct SessionFlags {
    #[command(flatten)]
    mode: ModeFlag,

    #[command(flatten)]
    json: JsonFlag,
}

impl SessionFlags {
    pub fn mode(&self) -> enose_stages::Mode {
        self.mode.mode
    }

    /// Answers `source` until it ends or is interrupted, showing `observe` each answer.
    pub fn run(
        self,
        source: Source,
        model: &Model,
        config: &Config,
        mut observe: impl FnMut(&Answer) + Send + 'static,
    ) -> Result<()> {
        let is_real_time = source.is_real_time();
        let supervisor = Supervisor::new()?;
        let mut pipeline = Pipeline::start(source, model, config, self.mode.mode)?;
        let monitor = pipeline.monitor();
        let is_json = self.json.is_json();
        let outcome = with_queued_logs(|| {
            supervisor.supervise(&monitor, move || {
                print_answers(pipeline.by_ref().inspect(|answer| observe(answer)), is_json)?;
                pipeline.finish()
            })
        });

        report_skipped(&monitor);
        let was_cut_short = !matches!(outcome, Ok((_, false)));
        let profile = monitor.profile();
        if (is_real_time || was_cut_short) && (profile.cycles > 0 || outcome.is_ok()) {
            tell(format_args!("\n{}", latency::text(&profile).trim_end()));
        }
        outcome.map(drop)
    }
}

/// Does `work` while another thread writes the log, so that a stalled terminal stalls no actor.
pub(super) fn with_queued_logs<T>(work: impl FnOnce() -> T) -> T {
    let (diversion, lines) = Diversion::start();
    thread::scope(|scope| {
        scope.spawn(|| lines.iter().for_each(tell));
        let _diversion = diversion;
        work()
    })
}

pub(super) fn report_skipped(monitor: &Monitor) {
    if let Some(skipped) = describe_skipped(&monitor.counts().tally) {
        tracing::info!("skipped: {skipped}");
    }
}

/// Prints each answer as it comes, for as long as anyone reads them.
fn print_answers(answers: impl Iterator<Item = Answer>, is_json: bool) -> Result<()> {
    let mut header = (!is_json).then(|| format!("{}\n", answer::HEADER));
    for answer in answers {
        let line = if is_json { answer.to_json() } else { answer::line(&answer) };
        if !try_print(format_args!("{}{line}\n", header.take().unwrap_or_default()))? {
            break;
        }
    }
    Ok(())
}
