//! `enose demo`.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::mpsc;

use enose_stages::Mode;

use super::progress::Meter;
use super::session::SessionFlags;
use crate::input::device::{Schedule, Simulator};
use crate::outputs::terminal::print_stderr;
use crate::{Config, Dataset, Error, Model, Result, Source};

/// How long the live part lasts.
const LIVE_S: f64 = 10.0;

/// Trains on a simulated array, then runs it live through a pseudo-terminal
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose demo
  enose demo --mode segment")]
pub(super) struct Args {
    #[command(flatten)]
    session: SessionFlags,
}

pub(super) fn run(args: Args, config: Config) -> Result<()> {
    let simulator =
        |schedule| Simulator::new(&config.simulator, &config.heater, &config.bridge, schedule);
    let mut events = Vec::new();
    simulator(Schedule::default())?.events(&mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    });
    let data = Dataset::from_events(events, &config)?;
    let task = format!(
        "training on {} simulated cycles of {}",
        data.examples().len(),
        data.array().shape()
    );
    let model = Model::train(&data, &config, Meter::start(&task).fitting())?;

    let mode = args.session.mode();
    let schedule: Schedule = demo_schedule(mode).parse().map_err(Error::usage)?;
    let speed = (schedule.cycles() as f64 * config.heater.cycle_s() / LIVE_S).max(1.0);
    tracing::info!("the simulated array now smells {schedule}, at {speed:.0} × real time");
    let (source, _port) = simulated_source(simulator(schedule.clone())?, speed)?;

    let (named, names) = mpsc::channel();
    args.session.run(source, &model, None, &config, move |answer| {
        named.send((answer.cycle, answer.components.clone())).ok();
    })?;
    let judge = |(cycle, found): (u64, Vec<String>)| {
        let expected = expected(mode, schedule.label_at(cycle)?)?;
        Some(found.iter().map(String::as_str).collect::<BTreeSet<_>>() == expected)
    };
    let verdicts: Vec<_> = names.try_iter().filter_map(judge).collect();
    let (right, judged) = (verdicts.iter().filter(|right| **right).count(), verdicts.len());
    print_stderr(format_args!("Named rightly: {right} of {judged} simulated cycles."));
    Ok(())
}

/// A schedule that shows what `mode` is for.
fn demo_schedule(mode: Mode) -> &'static str {
    match mode {
        Mode::Segment => "air:2,acetone:3,acetone+ammonia:4,ammonia:3,isopropanol+ammonia@0.5:4",
        Mode::Novel => "acetone:8,acetone+ammonia@0.5:2,isopropanol:8,isopropanol+ammonia@0.5:2",
        _ => "air:3,acetone:4,isopropanol:4,ammonia:4,acetone@0.3:3,air:2",
    }
}

/// What `mode` should find in a cycle of its script. A background that is fading is not judged.
fn expected(mode: Mode, label: &str) -> Option<BTreeSet<&str>> {
    match mode {
        Mode::Novel => label.split_once('+').map(|(_, new)| BTreeSet::from([new])),
        _ => Some(label.split('+').collect()),
    }
}

/// The simulator as a source, and what keeps it running.
#[cfg(unix)]
fn simulated_source(simulator: Simulator, speed: f64) -> Result<(Source, impl Sized)> {
    let port = simulator.serve(speed)?;
    Ok((Source::port(port.path()), port))
}

/// Without pseudo-terminals, a recording of the simulator is replayed at the same pace.
#[cfg(not(unix))]
fn simulated_source(simulator: Simulator, speed: f64) -> Result<(Source, impl Sized)> {
    let file = tempfile::NamedTempFile::new().map_err(Error::data)?.into_temp_path();
    let mut writer = crate::storage::recording::Writer::create(&file, true)?;
    simulator.events(&mut |event| ControlFlow::Continue(writer.append(&event)));
    writer.flush()?;
    Ok((Source::paced_files(vec![crate::Input::new(&*file)], speed), file))
}
