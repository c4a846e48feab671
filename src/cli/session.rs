//! What `run`, `replay` and `demo` do with a pipeline: show its answers, then report its skipped
//! input and latency.

use std::net::SocketAddr;
use std::ops::ControlFlow;

use tokio::runtime::Handle;

use super::flags::{JsonFlag, ModeFlag};
use super::logging;
use super::model_file::ModelFile;
use super::supervisor::Supervisor;
use crate::input::cycles::describe_skipped;
use crate::outputs::advice::Advice;
use crate::outputs::lines::Lines;
use crate::outputs::metrics::Metrics;
use crate::outputs::mqtt::{Broker, Publisher};
use crate::outputs::terminal::print_stderr;
use crate::outputs::view::{self, ViewQueue, ViewThread};
use crate::outputs::{LiveOutput, http, latency};
use crate::{Answer, Config, Events, Model, Monitor, Pipeline, Result, Source};

#[derive(clap::Args)]
pub(super) struct SessionFlags {
    #[command(flatten)]
    mode: ModeFlag,

    #[command(flatten)]
    json: JsonFlag,

    /// Prints a line for each answer, instead of the live view; piped, the lines are JSON
    #[arg(long)]
    plain: bool,

    /// Prints a line when each smell starts and when it ends, instead of a line a cycle
    #[arg(long)]
    events: bool,

    /// Serves Prometheus /metrics and /healthz at HOST:PORT, or at a bare PORT on loopback
    #[arg(long, value_name = "ADDR", value_parser = http::address)]
    metrics: Option<SocketAddr>,

    /// Publishes the answers to mqtt://HOST:PORT/TOPIC, with Home Assistant discovery
    ///
    /// The port is 1883 and the topic `enose` unless given. Credentials come from
    /// `ENOSE_MQTT_USERNAME`, and `ENOSE_MQTT_PASSWORD` or `ENOSE_MQTT_PASSWORD_FILE`.
    // Left as text, since clap would repeat a bad URL, and any password in it.
    #[arg(long, value_name = "URL")]
    mqtt: Option<String>,
}

impl SessionFlags {
    pub fn mode(&self) -> enose_stages::Mode {
        self.mode.mode
    }

    /// The list of live outputs: those that the flags ask for, in the order that they are served.
    fn outputs(
        &self,
        model: &Model,
        config: &Config,
        view: Option<ViewQueue>,
        runtime: &Handle,
    ) -> Result<Vec<Box<dyn LiveOutput>>> {
        let broker = self.mqtt.as_ref().map(|url| Broker::new(url, |name| std::env::var_os(name)));
        let mqtt = broker.transpose()?.map(|broker| Publisher::new(broker, model, config, runtime));
        let gauge = mqtt.as_ref().map(Publisher::gauge);
        let metrics = self.metrics.map(|at| Metrics::bind(at, model, gauge, runtime));
        let lines = view.is_none().then(|| Lines::new(self.json.is_json(), self.events));
        let (metrics, advice) = (metrics.transpose()?, Some(Advice::default()));
        let outputs = [boxed(metrics), boxed(mqtt), boxed(view), boxed(lines), boxed(advice)];
        Ok(outputs.into_iter().flatten().collect())
    }

    /// Answers `source` until it ends or is interrupted, showing `observe` each answer. A run
    /// can be taught if `model` has a `file`.
    pub fn run(
        self,
        source: Source,
        model: &Model,
        file: Option<ModelFile>,
        config: &Config,
        mut observe: impl FnMut(&Answer) + Send + 'static,
    ) -> Result<()> {
        let is_real_time = source.is_real_time();
        let has_view = is_real_time
            && !(self.json.is_json() || self.plain || self.events)
            && view::suits_terminal();
        let queue = has_view.then(ViewQueue::new);
        let supervisor = Supervisor::new()?;
        let mut outputs = self.outputs(model, config, queue.clone(), supervisor.handle())?;
        let mut pipeline = Pipeline::start(source, model, config, self.mode.mode)?;
        let monitor = pipeline.monitor();
        outputs.iter_mut().for_each(|output| output.start(&monitor));
        let (teacher, lessons) = crossbeam_channel::bounded(1);
        let for_view = file.is_some().then(|| teacher.clone());
        let mut view = queue.map(|queue| ViewThread::new(&monitor, queue, for_view));
        let keeper = file.map(|file| {
            let monitor = monitor.clone();
            std::thread::spawn(move || file.serve(&monitor, &lessons))
        });

        let (events, no_events) = (Events::new(model), Events::new(model));
        let work = move || {
            let sent = send_all(pipeline.by_ref().inspect(&mut observe), events, &mut outputs);
            let finished = pipeline.finish();
            outputs.iter_mut().for_each(|output| output.finish());
            sent.and(finished)
        };
        let mut watched = Ok(());
        let outcome = logging::divert(
            |log| watched = view.as_mut().map_or(Ok(()), |view| view.run(log)),
            || supervisor.supervise(&monitor, work),
        );
        let last_answers = view.into_iter().flat_map(ViewThread::last_answers);
        let recalled = send_all(last_answers, no_events, &mut [Box::new(Lines::new(false, false))]);
        // A teaching that has begun is still saved.
        drop(teacher);
        keeper.map(std::thread::JoinHandle::join);

        report_skipped(&monitor);
        let was_cut_short = !matches!(outcome, Ok((_, false)));
        let profile = monitor.profile();
        if (is_real_time || was_cut_short) && (profile.cycles > 0 || outcome.is_ok()) {
            print_stderr(format_args!("\n{}", latency::text(&profile).trim_end()));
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

fn boxed(output: Option<impl LiveOutput + 'static>) -> Option<Box<dyn LiveOutput>> {
    Some(Box::new(output?))
}

/// Gives each answer, and the events that it settles, to every output, until one ends the run.
fn send_all(
    answers: impl Iterator<Item = Answer>,
    mut events: Events,
    outputs: &mut [Box<dyn LiveOutput>],
) -> Result<()> {
    let mut is_wanted = true;
    let mut to_all = |send: &dyn Fn(&mut dyn LiveOutput) -> Result<ControlFlow<()>>| {
        for output in &mut *outputs {
            is_wanted &= send(output.as_mut())?.is_continue();
        }
        Result::Ok(is_wanted)
    };
    for answer in answers {
        let mut goes_on = to_all(&|output| output.send(&answer))?;
        for event in events.push(&answer) {
            goes_on = to_all(&|output| output.send_event(&event))?;
        }
        if !goes_on {
            break;
        }
    }
    events.finish().map_or(Ok(()), |end| to_all(&|output| output.send_event(&end)).map(drop))
}
