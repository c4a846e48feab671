//! What the actors cost beside a plain loop, and how a live run behaves, all on simulated data.
//!
//! `cargo bench --bench pipeline [NAME...]`, where a name is one of those in [`BENCHMARKS`].
//! The live ones read `/proc`, and so need Linux.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use enose::{
    Config, Dataset, Event, Input, Mode, Model, Nose, Pipeline, Schedule, Simulator, Source,
};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;
type Benchmark = fn(&Rig) -> Result;

const BENCHMARKS: [(&str, Benchmark); 6] = [
    ("paced", paced),
    ("flat-out", flat_out),
    ("scaling", scaling),
    ("idle", idle),
    ("memory", memory),
    ("kilohertz", kilohertz),
];

const ODOURS: &str = "air:10,acetone:10,isopropanol:10,ammonia:10";

fn main() -> Result {
    let names: Vec<_> = std::env::args().skip(1).filter(|name| !name.starts_with('-')).collect();
    let rig = Rig::new("")?;
    let wanted =
        BENCHMARKS.iter().filter(|(name, _)| names.is_empty() || names.iter().any(|n| n == name));
    wanted.into_iter().try_for_each(|(_, benchmark)| benchmark(&rig))
}

/// A simulated array and a model trained on it.
struct Rig {
    config: Config,
    model: Model,
}

impl Rig {
    fn new(toml: &str) -> Result<Self> {
        let config = toml.parse()?;
        let data = Dataset::from_events(simulate(&config, Schedule::default())?, &config)?;
        Ok(Self { model: Model::train(&data, &config, |_| ())?, config })
    }

    /// The events of each cycle of [`ODOURS`], the last of which completes it.
    fn cycles(&self) -> Result<Vec<Vec<Event>>> {
        let mut nose = Nose::new(&self.model, &self.config)?;
        let events = simulate(&self.config, ODOURS.parse()?)?;
        let is_last =
            |event: &Event| nose.push(event.clone()).is_ok_and(|answers| !answers.is_empty());
        Ok(events.split_inclusive(is_last).map(<[Event]>::to_vec).collect())
    }

    /// The binary, running live on an endless simulator at `speed`.
    fn live(&self, speed: f64, model: &Path) -> Result<(Child, impl Sized + use<>)> {
        self.model.save(model)?;
        let port = serve(simulator(&self.config, ODOURS.parse()?)?.repeating(), speed)?;
        let mut run = Command::new(env!("CARGO_BIN_EXE_enose"));
        run.args(["run", "--port", &port.0, "--model"]).arg(model);
        Ok((run.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?, port.1))
    }
}

fn simulator(config: &Config, schedule: Schedule) -> Result<Simulator> {
    Ok(Simulator::new(&config.simulator, &config.heater, &config.bridge, schedule)?)
}

fn simulate(config: &Config, schedule: Schedule) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    simulator(config, schedule)?.events(&mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    });
    Ok(events)
}

#[cfg(unix)]
fn serve(simulator: Simulator, speed: f64) -> Result<(String, enose::Pty)> {
    let port = simulator.serve(speed)?;
    Ok((port.path().to_owned(), port))
}

#[cfg(not(unix))]
fn serve(_: Simulator, _: f64) -> Result<(String, ())> {
    Err("this benchmark needs a pseudo-terminal".into())
}

fn median_us(mut durations: Vec<Duration>) -> f64 {
    durations.sort();
    durations[durations.len() / 2].as_secs_f64() * 1e6
}

/// Each cycle's last sample arrives after a pause, as it does from a board.
fn paced(rig: &Rig) -> Result {
    const PAUSE: Duration = Duration::from_millis(10);
    let (sender, events) = mpsc::channel();
    let mut pipeline =
        Pipeline::start(Source::channel(events), &rig.model, &rig.config, Mode::Identify)?;
    let (mut nose, mut plain) = (Nose::new(&rig.model, &rig.config)?, Vec::new());
    // The two take turns, so that both meet the same machine.
    for cycle in std::iter::repeat_n(rig.cycles()?, 10).flatten() {
        let (last, rest) = cycle.split_last().ok_or("an empty cycle")?;
        for event in rest {
            nose.push(event.clone())?;
            sender.send(event.clone())?;
        }
        sleep(PAUSE);
        let arrival = Instant::now();
        nose.push(last.clone())?;
        plain.push(arrival.elapsed());

        sleep(PAUSE);
        sender.send(last.clone())?;
        pipeline.next().ok_or("no answer")?;
    }
    let (actors, plain) =
        (pipeline.finish()?.end_to_end.quantile(0.5).as_secs_f64() * 1e6, median_us(plain));
    println!(
        "paced: end-to-end p50 {actors:.0} µs, plain loop {plain:.0} µs: {:.2} × (target ≤ 1.5)",
        actors / plain
    );
    Ok(())
}

/// Both read the same recording from disk.
fn flat_out(rig: &Rig) -> Result {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("long.enose");
    let mut simulate = Command::new(env!("CARGO_BIN_EXE_enose"));
    simulate.args(["simulate", "--schedule", &[ODOURS; 25].join(","), "-o"]).arg(&path).output()?;
    let input = Input::new(path);

    let (mut actors, mut plain) = (0.0_f64, 0.0_f64);
    for _ in 0..3 {
        let start = Instant::now();
        let source = Source::files(vec![input.clone()]);
        let cycles = Pipeline::start(source, &rig.model, &rig.config, Mode::Identify)?.count();
        actors = actors.max(cycles as f64 / start.elapsed().as_secs_f64());

        let (start, mut cycles) = (Instant::now(), 0);
        let mut nose = Nose::new(&rig.model, &rig.config)?;
        input.for_each_event(&rig.config, |event| {
            nose.push(event).map(|answers| cycles += answers.len())
        })?;
        plain = plain.max(cycles as f64 / start.elapsed().as_secs_f64());
    }
    println!(
        "flat-out: {actors:.0} cycles/s, plain loop {plain:.0}: {:.2} × (target ≥ 1)",
        actors / plain
    );
    Ok(())
}

/// The whole of a cycle's work, from its first sample on, with ten times the sensors.
fn scaling(small: &Rig) -> Result {
    let time_us = |rig: &Rig| -> Result<f64> {
        let (mut nose, mut times) = (Nose::new(&rig.model, &rig.config)?, Vec::new());
        for cycle in rig.cycles()? {
            let start = Instant::now();
            cycle.into_iter().try_for_each(|event| nose.push(event).map(drop))?;
            times.push(start.elapsed());
        }
        Ok(median_us(times))
    };
    let large = Rig::new("simulator.array.sensors = 20")?;
    let (small, large) = (time_us(small)?, time_us(&large)?);
    println!(
        "scaling: {small:.0} µs a cycle at 3,000 values, {large:.0} µs at 30,000: {:.1} × (target ≤ 10)",
        large / small
    );
    Ok(())
}

/// The first number after `key` in a file of `/proc`.
fn proc_number(path: impl AsRef<Path>, key: &str) -> Result<f64> {
    let text = std::fs::read_to_string(path)?;
    let rest = text.split_once(key).ok_or("no such key")?.1;
    Ok(rest.split_whitespace().next().ok_or("no value")?.parse()?)
}

/// In real time, when samples trickle in at 10 Hz.
fn idle(rig: &Rig) -> Result {
    const SPAN: Duration = Duration::from_secs(10);
    let folder = tempfile::tempdir()?;
    let (mut run, _port) = rig.live(1.0, &folder.path().join("model"))?;
    let busy_ns = || -> Result<f64> {
        let threads = std::fs::read_dir(format!("/proc/{}/task", run.id()))?;
        threads.map(|thread| proc_number(thread?.path().join("schedstat"), "")).sum()
    };
    sleep(Duration::from_secs(2));
    let before_ns = busy_ns()?;
    sleep(SPAN);
    let share = (busy_ns()? - before_ns) / SPAN.as_nanos() as f64;
    println!("idle: {:.2} % of a core (target < 1)", 100.0 * share);
    run.kill()?;
    Ok(run.wait().map(drop)?)
}

fn memory(rig: &Rig) -> Result {
    let folder = tempfile::tempdir()?;
    let (mut run, _port) = rig.live(15_000.0, &folder.path().join("model"))?;
    let mut answers = BufReader::new(run.stdout.take().ok_or("no output")?).lines();
    let mut peak_mb_after = |more: usize| -> Result<f64> {
        answers.nth(more - 1).ok_or("the run ended")??;
        Ok(proc_number(format!("/proc/{}/status", run.id()), "VmHWM:")? * 1.024e-3)
    };
    let (early, late) = (peak_mb_after(100)?, peak_mb_after(900)?);
    println!(
        "memory: at most {early:.1} MB after 100 cycles, {late:.1} MB after 1,000 (target < 50, flat)"
    );
    run.kill()?;
    Ok(run.wait().map(drop)?)
}

/// The rig of Dennler et al. (2024): 8 channels at 1 kHz, with 50 ms heater cycles.
fn kilohertz(_: &Rig) -> Result {
    let rig = Rig::new(
        "heater = { period_s = 0.05, sample_rate_hz = 1000 }
         simulator.array = { sensors = 8, thermal_lag_s = 0.002 }",
    )?;
    let schedule: Schedule = [ODOURS; 30].join(",").parse()?;
    let expected = schedule.cycles();
    let (path, _port) = serve(simulator(&rig.config, schedule)?, 1.0)?;
    let mut pipeline =
        Pipeline::start(Source::port(path), &rig.model, &rig.config, Mode::Identify)?;
    let control = std::thread::spawn(move || wake_up_p99_ms(expected as usize));
    let whole = pipeline.by_ref().filter(|answer| answer.filled == 0).count();
    let profile = pipeline.finish()?;
    let p99_ms = profile.end_to_end.quantile(0.99).as_secs_f64() * 1e3;
    println!(
        "kilohertz: {whole} of {expected} cycles whole, {} dropped; p99 {p99_ms:.2} ms: {:.3} of the period (target < 0.2)",
        profile.dropped_cycles,
        p99_ms / 50.0
    );
    let floor_ms = control.join().map_err(|_| "the control panicked")?;
    println!("  seven threads that only pass a message on, meanwhile: p99 {floor_ms:.2} ms");
    Ok(())
}

/// The p99 of the time that `messages` messages, 50 ms apart, take through seven idle threads.
fn wake_up_p99_ms(messages: usize) -> f64 {
    let (first, mut last) = crossbeam_channel::bounded::<Instant>(1);
    for _ in 0..7 {
        let (next, after) = crossbeam_channel::bounded(1);
        let own = std::mem::replace(&mut last, after);
        std::thread::spawn(move || own.iter().try_for_each(|sent| next.send(sent)));
    }
    let pass = |_| {
        std::thread::sleep(Duration::from_millis(50));
        first.send(Instant::now()).ok().and_then(|()| Some(last.recv().ok()?.elapsed()))
    };
    let mut times: Vec<_> = (0..messages).filter_map(pass).collect();
    times.sort();
    times[times.len() * 99 / 100].as_secs_f64() * 1e3
}
