//! What `run`, `replay` and `demo` do with a pipeline: show its answers, then account for it.

mod network;
mod watch;

use super::flags::ModeFlag;
use super::logging;
use super::output::{JsonFlag, tell, try_print};
use super::supervisor::Supervisor;
use crate::intake::describe_skipped;
use crate::outputs::{answer, latency, view};
use crate::{Answer, Config, Model, Monitor, Pipeline, Result, Source};
use network::NetworkFlags;
use watch::Watch;

#[derive(clap::Args)]
pub(super) struct SessionFlags {
    #[command(flatten)]
    mode: ModeFlag,

    #[command(flatten)]
    json: JsonFlag,

    /// Prints a line for each answer, instead of the live view
    #[arg(long)]
    plain: bool,

    #[command(flatten)]
    network: NetworkFlags,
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
        let (is_real_time, is_json) = (source.is_real_time(), self.json.is_json());
        let supervisor = Supervisor::new()?;
        let endpoints = self.network.open(supervisor.handle())?;
        let mut pipeline = Pipeline::start(source, model, config, self.mode.mode)?;
        let monitor = pipeline.monitor();
        let network = endpoints.start(supervisor.handle(), &monitor, model.odours());
        let has_view = is_real_time && !is_json && !self.plain && view::suits_terminal();
        let (mut watch, to_view) = has_view.then(|| Watch::new(&monitor)).unzip();

        let work = move || {
            let answers = pipeline.by_ref().inspect(|answer| {
                observe(answer);
                network.send(answer);
            });
            let shown = if let Some(to_view) = to_view {
                answers.for_each(to_view);
                Ok(())
            } else {
                print_answers(answers, is_json)
            };
            let finished = pipeline.finish();
            network.finish();
            shown.and(finished)
        };
        let mut watched = Ok(());
        let outcome = logging::divert(
            |log| watched = watch.as_mut().map_or(Ok(()), |watch| watch.run(log)),
            || supervisor.supervise(&monitor, work),
        );
        let recalled = watch.map_or(Ok(()), |watch| print_answers(watch.last_answers(), false));

        report_skipped(&monitor);
        let was_cut_short = !matches!(outcome, Ok((_, false)));
        let profile = monitor.profile();
        if (is_real_time || was_cut_short) && (profile.cycles > 0 || outcome.is_ok()) {
            tell(format_args!("\n{}", latency::text(&profile).trim_end()));
        }
        outcome.and(watched).and(recalled)
    }
}

/// Does `work` while another thread writes the log, so that a stalled terminal stalls no actor.
pub(super) fn with_queued_logs<T>(work: impl FnOnce() -> T) -> T {
    logging::divert(|_| (), work)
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
