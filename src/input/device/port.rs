//! A live board as a stream of events: keep-alives, silence and reconnection.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{fmt, mem, thread};

use enose_stages::check::Check;
use enose_stages::signal::{Event, Layout};
use tracing::{info, warn};

use super::bridge::BridgeConfig;
use super::connection::Connection;
use super::discovery::{Identity, list_ports};
use super::heater::HeaterConfig;
use super::line::{READ_TIMEOUT, SerialLine};
use super::listener::Listener;
use super::port_config::PortConfig;
use super::protocol::Command;
use super::rhythm::{cycles_in, sample_interval};
use super::session::Session;
use crate::input::formats::ReadOptions;
use crate::{Error, ErrorKind, Result};

const FIRST_RETRY: Duration = Duration::from_millis(50);
const MAX_RETRY: Duration = Duration::from_secs(2);
/// The longest that a board ignores input after its port is opened, with a margin.
const MAX_BOOT_TIME: Duration = Duration::from_secs(4);
/// Long enough for a few scans of a board that sleeps for minutes between them.
const MAX_DETECTION_TIME: Duration = Duration::from_secs(30 * 60);

/// A board on a serial port. Its heaters go off when this is dropped.
pub struct Port {
    path: String,
    config: PortConfig,
    identity: Option<Identity>,
    connection: Arc<Connection>,
    listener: Listener,
    line: Option<SerialLine>,
    /// A pseudo-terminal that hung up. Holding it keeps its path from going to the next terminal
    /// that someone opens, which would then be taken for the board.
    hung_up: Option<SerialLine>,
    /// The wait before the next attempt to reopen, which only a working board resets.
    retry: Duration,
    /// When to send the next keep-alive or, with no line, to reopen.
    due_at: Instant,
    has_worked: bool,
    /// Until then, or until its first reading, whatever a text board prints may be rows that the
    /// decoder holds back to learn their layout.
    detection_ends: Instant,
    /// The latest of a reading, the start of a run and the opening of the port.
    quiet_since: Instant,
    /// When the board last showed that it is running, with a reading or without.
    heard_at: Option<Instant>,
    layout: Option<Layout>,
    has_warned: bool,
    is_clockless: bool,
}

impl Port {
    /// Opens the port at `path`. Nothing is sent or read yet.
    ///
    /// # Errors
    /// If a configuration is invalid, or the port is missing, busy or forbidden.
    pub fn open(
        path: &str,
        config: &PortConfig,
        heater: &HeaterConfig,
        bridge: &BridgeConfig,
        options: &ReadOptions,
    ) -> Result<Self> {
        config.validate().map_err(|problems| Error::usage(problems).at("port"))?;
        let session = Session::new(heater, bridge, config.watchdog_s)?;
        Ok(Self {
            line: Some(SerialLine::open(path, config.baud)?),
            hung_up: None,
            path: path.to_owned(),
            config: config.clone(),
            identity: Identity::of(path, &list_ports().unwrap_or_default()),
            connection: Arc::new(Connection::new(config.silence(Duration::ZERO))),
            listener: Listener::new(session, options),
            retry: FIRST_RETRY,
            due_at: Instant::now(),
            has_worked: false,
            quiet_since: Instant::now(),
            detection_ends: Instant::now() + MAX_DETECTION_TIME,
            heard_at: None,
            layout: None,
            has_warned: false,
            is_clockless: false,
        })
    }

    /// A view of this port's state that outlasts [`read`](Self::read).
    pub fn connection(&self) -> Arc<Connection> {
        Arc::clone(&self.connection)
    }

    /// Drives the board and hands each read's events to `sink`, until `stop` is set, `sink` breaks
    /// or the board says that it is finished. A board that is unplugged is waited for.
    ///
    /// Keep-alives go out between calls to `sink`, so if that blocks the heaters go off.
    ///
    /// # Errors
    /// If the board never gives a reading, cannot play the heater profile or contradicts itself.
    pub fn read(
        mut self,
        stop: &AtomicBool,
        sink: &mut dyn FnMut(Vec<Event>) -> ControlFlow<()>,
    ) -> Result<()> {
        let (mut buffer, mut events) = (vec![0; 1 << 16], Vec::new());
        let mut result = Ok(());
        self.quiet_since = Instant::now();
        while result.is_ok()
            && !stop.load(Ordering::Relaxed)
            && !self.listener.session().is_some_and(Session::is_finished)
        {
            result = self.poll(&mut buffer, &mut events).map_err(|error| error.at(&self.path));
            if let Some(reading) = events.iter().rfind(|event| event.is_reading()) {
                self.is_clockless = reading.time_s().is_none();
            }
            if !events.is_empty() && sink(mem::take(&mut events)).is_break() {
                return result;
            }
        }
        self.close();
        let finished = self.listener.finish(&mut events).map_err(|error| error.at(&self.path));
        if !events.is_empty() {
            _ = sink(events);
        }
        result.and(finished)
    }

    /// Waits at most [`READ_TIMEOUT`] for the board, and does whatever has fallen due.
    fn poll(&mut self, buffer: &mut [u8], out: &mut Vec<Event>) -> Result<()> {
        let Some(line) = &mut self.line else {
            match self.due_at.checked_duration_since(Instant::now()) {
                Some(wait) => thread::sleep(wait.min(READ_TIMEOUT)),
                None => self.reconnect(),
            }
            return Ok(());
        };
        let bytes = match line.read(buffer) {
            Ok(bytes) => bytes,
            Err(cause) => {
                warn!("{} has gone ({cause}); waiting for it to come back", self.path);
                self.hung_up = self.line.take().filter(SerialLine::is_pseudo_terminal);
                self.disconnect(out);
                return Ok(());
            }
        };
        let was_starting = self.listener.session().is_some_and(Session::is_starting);
        let is_at_work = self.listener.push(bytes, out)?;

        let now = Instant::now();
        if let Some(session) = self.listener.session()
            && (now >= self.due_at || session.is_starting() && !was_starting)
        {
            line.send(&session.command());
            self.due_at = now + self.config.keep_alive();
        }
        self.has_worked |= is_at_work;
        self.heard_at = is_at_work.then_some(now).or(self.heard_at);
        if self.note_readings(out, is_at_work, now) {
            return Ok(());
        }
        if was_starting && is_at_work {
            self.quiet_since = now;
        }
        self.check_silence(now - self.quiet_since, out)
    }

    /// Adds any readings among `events` to the board's rhythm, and says whether there were some.
    fn note_readings(&mut self, events: &[Event], is_at_work: bool, now: Instant) -> bool {
        let mut rhythm = self.connection.rhythm();
        for event in events {
            if let Event::Layout(layout) = event {
                self.layout = Some(layout.clone());
                rhythm.least = self.config.silence(sample_interval(Some(layout)));
            }
        }
        let readings = events.iter().filter(|event| event.is_reading()).count();
        let is_text = self.listener.session().is_none();
        let is_held_back = is_text && is_at_work && now < self.detection_ends;
        if readings == 0 && !is_held_back {
            return false;
        }
        if !is_text {
            // A framed board never sleeps.
            rhythm.interrupt();
        }
        rhythm.observe(now, cycles_in(readings, self.layout.as_ref()));
        drop(rhythm);
        if mem::take(&mut self.has_warned) {
            info!("{} is giving readings", self.path);
        }
        if readings > 0 {
            self.detection_ends = now;
        }
        (self.quiet_since, self.retry) = (now, FIRST_RETRY);
        true
    }

    /// Why there have been no readings for `quiet`, and what to do about it.
    fn diagnosis(&self, quiet: Duration) -> String {
        if let Some(trouble) = self.listener.session().and_then(Session::trouble) {
            return trouble;
        }
        let is_still_talking = self.heard_at.is_some_and(|heard| heard.elapsed() < quiet / 2);
        match self.listener.session().filter(|_| is_still_talking) {
            Some(_) => "the board answers but sends no samples; check its firmware".to_owned(),
            None if is_still_talking => {
                "the board still prints, but not readings; check its sensor".to_owned()
            }
            None => self.listener.diagnosis(self.config.baud),
        }
    }

    fn check_silence(&mut self, quiet: Duration, out: &mut Vec<Event>) -> Result<()> {
        let (quiet_s, give_up_s) = (quiet.as_secs_f64(), self.config.give_up_s);
        if !self.has_worked && quiet_s >= give_up_s {
            let diagnosis = self.diagnosis(quiet);
            return Err(Error::new(
                ErrorKind::Io,
                format_args!("no readings in {give_up_s} s (port.give_up_s): {diagnosis}"),
            ));
        }
        if quiet < self.connection.rhythm().allowance() {
            return Ok(());
        }
        if !mem::replace(&mut self.has_warned, true) {
            warn!("{}: no readings for {quiet_s:.0} s: {}", self.path, self.diagnosis(quiet));
            // Nothing in the readings themselves would show this gap.
            if self.is_clockless {
                self.listener.interrupt(out);
            }
        }
        // Reopening resets most boards, so one that may still be booting is left to finish.
        let is_hung = |session: &Session| session.is_running() || quiet >= MAX_BOOT_TIME;
        if self.has_worked && self.listener.session().is_some_and(is_hung) {
            self.disconnect(out);
        }
        Ok(())
    }

    fn disconnect(&mut self, out: &mut Vec<Event>) {
        self.close();
        self.connection.rhythm().interrupt();
        self.listener.interrupt(out);
        self.back_off();
    }

    fn reconnect(&mut self) {
        let path = match &self.identity {
            Some(identity) => identity.find(&self.path, &list_ports().unwrap_or_default()),
            None => Some(self.path.clone()),
        };
        let Some(path) = path else { return self.back_off() };
        match SerialLine::open(&path, self.config.baud) {
            Ok(line) => {
                info!("reconnected to {path}");
                (self.path, self.line, self.hung_up) = (path, Some(line), None);
                self.quiet_since = Instant::now();
                self.connection.is_down.store(false, Ordering::Relaxed);
                self.connection.reconnects.fetch_add(1, Ordering::Relaxed);
            }
            Err(error) => {
                // A new device is often busy or forbidden for a moment, which is not worth logging.
                if self.retry == MAX_RETRY && !mem::replace(&mut self.has_warned, true) {
                    warn!("{error}");
                }
                self.back_off();
            }
        }
    }

    fn back_off(&mut self) {
        self.due_at = Instant::now() + self.retry;
        self.retry = MAX_RETRY.min(2 * self.retry);
    }

    fn close(&mut self) {
        self.connection.is_down.store(true, Ordering::Relaxed);
        if let (Some(mut line), Some(_)) = (self.line.take(), self.listener.session()) {
            line.send(&Command::Stop);
        }
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.close();
    }
}

impl fmt::Debug for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Port").field("path", &self.path).finish_non_exhaustive()
    }
}
