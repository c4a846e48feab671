//! A worker: it keeps its heartbeat going, and a lease for each array assigned to it.

use std::collections::{HashMap, HashSet};
use std::convert::Infallible;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use enose_stages::Mode;
use futures_util::StreamExt;
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::{MissedTickBehavior, timeout};
use tracing::Instrument;

use super::health::{ArrayHealth, ArrayState};
use super::lease::{Lease, Worker};
use super::link::{Link, transient_error};
use super::membership::{Membership, Workers};
use super::name::Id;
use super::processor::Classifier;
use super::{Name, Server};
use crate::outputs::metrics::exposition::Page;
use crate::outputs::metrics::server::Server as MetricsServer;
use crate::runtime::{Watchdog, lock};
use crate::{Config, Model, Result};

/// Each worker sends heartbeats to this prefix plus its id, with an empty message until it is
/// [`LEAVING`].
const HEARTBEAT_SUBJECT_PREFIX: &str = "enose.workers.";
const LEAVING: &str = "leaving";
const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);
/// Each change of an array between `online` and `offline` is sent to this prefix plus its name.
const AVAILABILITY_SUBJECT_PREFIX: &str = "enose.availability.";
/// Arrays are listed when their number changes, and this often in case one replaced another.
const LIST_EVERY: Duration = Duration::from_secs(60);
/// After a signal, how long the server is given to take the leases back.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(5);

type Leases = HashMap<Name, JoinHandle<()>>;

/// Answers this worker's share of the arrays until `signal` comes.
pub(crate) async fn work(
    server: &Server,
    model: Model,
    config: Config,
    mode: Mode,
    metrics: Option<MetricsServer>,
    signal: impl Future<Output = ()>,
) -> Result<()> {
    let health = Mutex::new(ArrayHealth::new(&config.port, model.segmenter(&config)));
    let classifier = Arc::new(Classifier::new(model, config, mode)?);
    let mut signal = pin!(signal);
    let link = tokio::select! {
        link = Link::open(server) => link?,
        () = &mut signal => return Ok(()),
    };
    let (heartbeats, listing) = (Mutex::<Watchdog>::default(), Mutex::<Watchdog>::default());
    lock(&heartbeats).start(Instant::now());
    lock(&listing).start(Instant::now());
    let worker =
        Arc::new(Worker { id: Id::random(), link, classifier, health, heartbeats, listing });
    if let Some(metrics) = metrics {
        let (for_page, for_health) = (Arc::clone(&worker), Arc::clone(&worker));
        tokio::spawn(metrics.serve(move || page(&for_page), move || check_health(&for_health)));
    }
    let (workers, mut leases) = (watch::Sender::default(), Leases::new());
    let outcome = tokio::select! {
        () = signal => Ok(()),
        Err(error) = beat(&worker, &workers) => Err(error),
        never = start_leases(&worker, server, workers.subscribe(), &mut leases) => match never {},
        never = report_arrays(&worker) => match never {},
    };

    workers.send_replace(Workers::default());
    if timeout(RELEASE_TIMEOUT, leave(&worker, leases)).await.is_err() {
        tracing::warn!("the server did not take every lease back; the rest will run out");
    }
    let ArrayHealth { answers, missing_frames, refused_frames, .. } = *lock(&worker.health);
    tracing::info!("published {answers} answers");
    if missing_frames > 0 || refused_frames > 0 {
        tracing::warn!("{missing_frames} frames were missing, and {refused_frames} were refused");
    }
    outcome
}

/// Sends heartbeats, and keeps `workers` up to date with everyone's.
async fn beat(worker: &Worker, workers: &watch::Sender<Workers>) -> Result<Infallible> {
    let (client, subject) =
        (&worker.link.client, format!("{HEARTBEAT_SUBJECT_PREFIX}{}", worker.id));
    let mut beats =
        client.subscribe(format!("{HEARTBEAT_SUBJECT_PREFIX}*")).await.map_err(transient_error)?;
    let (mut membership, mut ticks) =
        (Membership::new(worker.id), tokio::time::interval(HEARTBEAT_INTERVAL));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            // Beats that queued up would all come back at once, and age everyone else's lease.
            _ = ticks.tick() => if worker.link.is_up() {
                client.publish(subject.clone(), "".into()).await.map_err(transient_error)?;
            },
            Some(beat) = beats.next() => {
                match beat.subject.strip_prefix(HEARTBEAT_SUBJECT_PREFIX).and_then(Id::parse) {
                    Some(id) if beat.payload == LEAVING => membership.forget(id),
                    Some(id) => {
                        membership.record_heartbeat(id);
                        if id == worker.id {
                            lock(&worker.heartbeats).reset(Instant::now());
                        }
                    }
                    None => {}
                }
                let now = membership.workers();
                if *workers.borrow() != now {
                    workers.send_replace(now);
                }
            }
        }
    }
}

/// Starts a lease for each array assigned to this worker. Each ends by itself.
async fn start_leases(
    worker: &Arc<Worker>,
    server: &Server,
    mut workers: watch::Receiver<Workers>,
    leases: &mut Leases,
) -> Infallible {
    let (mut array_list, mut reported) = (ArrayList::default(), None);
    loop {
        let listed = array_list.update(&worker.link).await;
        match &listed {
            Ok(()) => lock(&worker.listing).reset(Instant::now()),
            Err(error) => lock(&worker.listing).fail(error),
        }
        if listed.is_err() || lock(&worker.health).is_failing() {
            // A stream may have been deleted, or the server have come back without its storage.
            worker.link.prepare(server).await.ok();
        }
        leases.retain(|_, lease| !lease.is_finished());
        let listed: HashSet<_> = array_list.arrays.iter().collect();
        lock(&worker.health).retain(|name| leases.contains_key(name) && listed.contains(name));
        let now = workers.borrow_and_update().clone();
        let mine = || array_list.arrays.iter().filter(|name| now.choose(name) == Some(worker.id));
        for name in mine() {
            lock(&worker.health).assign(name, Instant::now());
            leases.entry(name.clone()).or_insert_with(|| {
                let lease = Lease::new(Arc::clone(worker), name.clone(), workers.clone());
                tokio::spawn(lease.run().instrument(tracing::error_span!("array", %name)))
            });
        }
        let state @ (held, arrays, alive) = (mine().count(), array_list.arrays.len(), now.0.len());
        if alive > 0 && reported.replace(state) != Some(state) {
            tracing::info!("holding {held} of {arrays} arrays (workers: {alive})");
        }
        _ = timeout(HEARTBEAT_INTERVAL, workers.changed()).await;
    }
}

/// Logs and publishes each change in the state of this worker's arrays, and renews a link that is
/// up but brings no replies.
async fn report_arrays(worker: &Worker) -> Infallible {
    let mut renew_after = Instant::now();
    loop {
        tokio::time::sleep(HEARTBEAT_INTERVAL).await;
        if !worker.link.is_up() {
            lock(&worker.health).cut_off(Instant::now());
            // Replies are given time to resume after an outage.
            renew_after = Instant::now() + Watchdog::PATIENCE / 2;
            continue;
        }
        let has_run_out = |watchdog| lock::<Watchdog>(watchdog).has_run_out(Instant::now());
        if Instant::now() > renew_after
            && (has_run_out(&worker.heartbeats) || has_run_out(&worker.listing))
        {
            worker.link.renew().await;
        }
        let changes = lock(&worker.health).changes(Instant::now());
        for (name, state, quiet) in changes {
            match &state {
                ArrayState::Online => {
                    tracing::info!("{name}: readings are arriving, and being answered");
                }
                ArrayState::Unanswered(reason) => {
                    tracing::warn!("{name}: its readings are not being answered: {reason}");
                }
                ArrayState::Ended => tracing::info!("{name}: its publisher has stopped"),
                ArrayState::Silent => tracing::warn!(
                    "{name}: no readings for {:.0} s; check its board, its gateway and their link",
                    quiet.as_secs_f64()
                ),
            }
            let word = if state == ArrayState::Online { "online" } else { "offline" };
            let subject = format!("{AVAILABILITY_SUBJECT_PREFIX}{name}");
            worker.link.client.publish(subject, word.into()).await.ok();
        }
    }
}

fn page(worker: &Worker) -> String {
    let mut page = Page::with_build_info();
    page.gauge("nats_up", "Whether the server is connected.").is(u8::from(worker.link.is_up()));
    lock(&worker.health).add_metrics(&mut page, Instant::now());
    page.text
}

fn check_health(worker: &Worker) -> Result<(), String> {
    let now = Instant::now();
    worker.link.check_up().map_err(|error| error.to_string())?;
    lock(&worker.health).check()?;
    lock(&worker.listing).check("no list of the arrays", now)?;
    // An idle worker is well only if it would be given an array.
    if lock(&worker.health).is_empty() {
        let problem = format_args!("no heartbeat on {HEARTBEAT_SUBJECT_PREFIX}*");
        lock(&worker.heartbeats).check(problem, now)?;
    }
    Ok(())
}

/// Waits for the leases to be given back, then tells the others not to wait for this worker.
async fn leave(worker: &Worker, leases: Leases) {
    for lease in leases.into_values() {
        lease.await.ok();
    }
    let client = &worker.link.client;
    client.publish(format!("{HEARTBEAT_SUBJECT_PREFIX}{}", worker.id), LEAVING.into()).await.ok();
    client.flush().await.ok();
}

/// The arrays that have frames.
#[derive(Default)]
struct ArrayList {
    arrays: Vec<Name>,
    /// When they were listed, and the stream's count of subjects just before.
    listed: Option<(Instant, u64)>,
}

impl ArrayList {
    async fn update(&mut self, link: &Link) -> Result<()> {
        let count = link.count_arrays().await?;
        if self.listed.is_none_or(|(at, before)| count != before || at.elapsed() > LIST_EVERY) {
            self.arrays = link.arrays().await?;
            self.listed = Some((Instant::now(), count));
        }
        Ok(())
    }
}
