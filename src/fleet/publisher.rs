//! Sends a port or a recording to the server.
//!
//! The source and the batcher have a thread each, so a port never waits for the disk or the link.

use std::ops::ControlFlow;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;
use enose_stages::signal::Event;
use tokio::task::{JoinHandle, spawn_blocking};

use super::batcher::{BREAK, pack};
use super::delivery::Delivery;
use super::link::{Link, transient_error};
use super::spool::{SpoolGauge, SpoolReader, SpoolWriter};
use super::uplink::Uplink;
use super::wire::Frame;
use super::{Name, Server, Spool};
use crate::input::device::{Connection, Port};
use crate::input::formats::ReadOptions;
use crate::input::pace::{Pace, wait_until};
use crate::outputs::metrics::exposition::Page;
use crate::outputs::metrics::page::{source_health, source_metrics};
use crate::outputs::metrics::server::Server as MetricsServer;
use crate::runtime::lock;
use crate::{Error, ErrorKind, Input, Result};

/// After a signal, how long the server is given to take what is left.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(3);
/// The reads of a port that wait for the disk.
const PORT_BACKLOG: usize = 1 << 14;

/// Publishes `port` by way of `spool`, until the board is finished or `signal` comes.
pub(crate) async fn publish_port(
    port: Port,
    spool: Spool,
    server: &Server,
    name: &Name,
    metrics: Option<MetricsServer>,
    signal: impl Future<Output = ()>,
) -> Result<()> {
    let (stop, delivery) = (Arc::<AtomicBool>::default(), Arc::<Delivery>::default());
    if let Some(metrics) = metrics {
        tokio::spawn(serve(metrics, port.connection(), spool.gauge(), Arc::clone(&delivery)));
    }
    let Spool { mut writer, reader: mut spooled } = spool;
    let (sender, batches) = crossbeam_channel::bounded(PORT_BACKLOG);
    let reader = spawn_blocking({
        let (stop, delivery) = (Arc::clone(&stop), Arc::clone(&delivery));
        move || read_port(port, &stop, &sender, &delivery)
    });
    let batcher = spawn_blocking({
        let delivery = Arc::clone(&delivery);
        move || pack(&batches, |frame| store(&frame, &mut writer, &delivery))
    });

    let uplink = Uplink::new(server, name, &delivery);
    let sent = until_drained(forward(&mut spooled, uplink, &delivery), signal, &stop).await;
    let read = join(reader).await.flatten().and(join(batcher).await);
    delivery.report(name);
    spooled.report();
    sent.and(read).map(drop)
}

async fn serve(
    metrics: MetricsServer,
    port: Arc<Connection>,
    spool: SpoolGauge,
    delivery: Arc<Delivery>,
) {
    let page = {
        let (port, delivery) = (Arc::clone(&port), Arc::clone(&delivery));
        move || {
            let mut page = Page::with_build_info();
            source_metrics(&mut page, Some(&port));
            delivery.add_metrics(&mut page);
            spool.add_metrics(&mut page);
            page.text
        }
    };
    let health = move || source_health(Some(&port)).and_then(|()| delivery.check(Instant::now()));
    metrics.serve(page, health).await;
}

/// Publishes `input`, flat out or at `speed`. It needs no spool, since a file can wait.
pub(crate) async fn publish_recording(
    (input, options): (Input, ReadOptions),
    speed: Option<f64>,
    server: &Server,
    name: &Name,
    signal: impl Future<Output = ()>,
) -> Result<()> {
    let mut signal = pin!(signal);
    let link = tokio::select! {
        link = Link::open(server) => link?,
        () = &mut signal => return Ok(()),
    };
    let stop = Arc::<AtomicBool>::default();
    let (sender, batches) = crossbeam_channel::bounded(64);
    let (to_uplink, mut frames) = tokio::sync::mpsc::channel(1);
    let reader = spawn_blocking({
        let stop = Arc::clone(&stop);
        move || read_recording(&input, &options, speed, &stop, &sender)
    });
    let batcher = spawn_blocking(move || pack(&batches, |f| flow(to_uplink.blocking_send(f))));

    let delivery = Delivery::default();
    delivery.link.get_or_init(|| link);
    let mut uplink = Uplink::new(server, name, &delivery);
    let send = async {
        while let Some(frame) = frames.recv().await {
            uplink.send(&frame).await?;
        }
        Ok(())
    };
    let sent = until_drained(send, signal, &stop).await;
    drop(frames);
    _ = join(reader).await.flatten().and(join(batcher).await)?;
    delivery.report(name);
    if sent? {
        Ok(())
    } else {
        Err(transient_error("stopped before the server had all that was read"))
    }
}

/// Runs `send` to its end, or for [`DRAIN_TIMEOUT`] after a signal, and says whether it ended.
///
/// Either way the source is told to stop.
async fn until_drained(
    send: impl Future<Output = Result<()>>,
    signal: impl Future<Output = ()>,
    stop: &AtomicBool,
) -> Result<bool> {
    let patience = async {
        signal.await;
        stop.store(true, Ordering::Relaxed);
        tokio::time::sleep(DRAIN_TIMEOUT).await;
    };
    let is_drained = tokio::select! {
        sent = send => sent.map(|()| true),
        () = patience => Ok(false),
    };
    stop.store(true, Ordering::Relaxed);
    is_drained
}

fn read_port(
    port: Port,
    stop: &AtomicBool,
    batcher: &Sender<Vec<Event>>,
    delivery: &Delivery,
) -> Result<()> {
    // The context that is sent again after a loss, since later readings depend on it.
    let mut unsent = Vec::new();
    port.read(stop, &mut |events| {
        unsent.extend(events);
        if let Err(refused) = batcher.try_send(std::mem::take(&mut unsent)) {
            let events = refused.into_inner();
            let readings = events.iter().filter(|event| event.is_reading()).count();
            delivery.lose(readings as u64, transient_error("the spool's disk has stalled"));
            unsent.extend(events.into_iter().rfind(|event| matches!(event, Event::Layout(_))));
            unsent.push(BREAK);
        }
        ControlFlow::Continue(())
    })
}

fn read_recording(
    input: &Input,
    options: &ReadOptions,
    speed: Option<f64>,
    stop: &AtomicBool,
    batcher: &Sender<Vec<Event>>,
) -> Result<()> {
    let mut pace = speed.map(Pace::new);
    let mut forward = |_: &_, event| {
        let due = pace.as_mut().and_then(|pace| pace.due(&event));
        wait_until(due.unwrap_or_else(Instant::now), stop)?;
        flow(batcher.send(vec![event]))
    };
    input.read(options, &mut forward).map(drop)
}

fn store(frame: &Frame, spool: &mut SpoolWriter, delivery: &Delivery) -> ControlFlow<()> {
    lock(&delivery.spooling).start(Instant::now());
    match spool.push(frame) {
        Ok(()) => lock(&delivery.spooling).stop(),
        Err(error) => {
            lock(&delivery.spooling).fail(&error);
            delivery.lose(frame.readings(), error);
        }
    }
    ControlFlow::Continue(())
}

async fn forward(
    spool: &mut SpoolReader,
    mut uplink: Uplink<'_>,
    delivery: &Delivery,
) -> Result<()> {
    while let Some((entry, frame)) = spool.next().await {
        match frame {
            Ok(frame) => uplink.send(&frame).await?,
            Err(error) => delivery.lose_frame(error),
        }
        spool.remove(entry)?;
    }
    Ok(())
}

fn flow<E>(sent: Result<(), E>) -> ControlFlow<()> {
    sent.map_or(ControlFlow::Break(()), ControlFlow::Continue)
}

async fn join<T>(thread: JoinHandle<T>) -> Result<T> {
    thread.await.map_err(|cause| Error::new(ErrorKind::Panic, cause).at("this is a bug in enose"))
}
