//! Logs on standard error, or in a queue while actors must not wait for a terminal.

use std::fmt::{self, Write};
use std::sync::Mutex;

use crossbeam_channel::{Receiver, Sender};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::output::tell;
use crate::outputs::text::printable;
use crate::runtime::lock;

const QUEUE_DEPTH: usize = 1024;

/// The queue that takes the lines, and how many it has had no room for.
static QUEUE: Mutex<Option<(Sender<String>, u64)>> = Mutex::new(None);

/// Starts logging at the level in `ENOSE_LOG`, or at `info`.
pub(super) fn init() {
    let level = std::env::var("ENOSE_LOG").ok().and_then(|level| level.parse().ok());
    let ours = Targets::new().with_target("enose", level.unwrap_or(LevelFilter::INFO));
    tracing_subscriber::registry().with(ours).with(Lines).try_init().ok();
}

/// While this lives, log lines go to a queue, so that logging never blocks.
pub(super) struct Diversion(());

impl Diversion {
    /// The diversion and its lines, which end when it is dropped.
    pub fn start() -> (Self, Receiver<String>) {
        let (sender, lines) = crossbeam_channel::bounded(QUEUE_DEPTH);
        *lock(&QUEUE) = Some((sender, 0));
        (Self(()), lines)
    }
}

impl Drop for Diversion {
    fn drop(&mut self) {
        let queue = lock(&QUEUE).take();
        if let Some((_, lost @ 1..)) = queue {
            tell(format_args!("warning: {lost} log lines were lost while the log was blocked"));
        }
    }
}

/// Writes each event as `level: message`, with nothing in it that steers a terminal.
struct Lines;

impl<S: Subscriber> Layer<S> for Lines {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut line = match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            Level::INFO => "",
            _ => "debug: ",
        }
        .to_owned();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            _ = match field.name() {
                "message" => write!(line, "{value:?}"),
                name => write!(line, " {name}={value:?}"),
            };
        });
        let line = printable(&line);
        if let Some((queue, lost)) = &mut *lock(&QUEUE) {
            *lost += u64::from(queue.try_send(line).is_err());
            return;
        }
        tell(line);
    }
}
