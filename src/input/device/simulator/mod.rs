//! A simulated array that speaks the framed protocol, with the faults of real ones on request.

mod board;
mod config;
#[cfg(unix)]
mod pty;

use std::ops::ControlFlow;

use enose_stages::check::Check;
use enose_stages::signal::Event;

use self::board::{Board, Output};
pub use self::config::{FaultConfig, SimulatorConfig};
#[cfg(unix)]
pub use self::pty::Pty;
#[cfg(all(test, unix))]
pub(super) use self::pty::PtyPair;
use super::bridge::BridgeConfig;
use super::heater::HeaterConfig;
use super::port_config::PortConfig;
use super::protocol::{Command, Report};
use super::schedule::Schedule;
use super::session::Session;
use crate::storage::frame::BadFrame;
use crate::{Error, Result};

/// A board of simulated metal-oxide sensors that is given the odours of a [`Schedule`].
#[derive(Debug)]
pub struct Simulator {
    board: Board,
    /// Stands in for the host where there is no port.
    session: Session,
}

impl Simulator {
    /// A well-preheated board. The same arguments always give the same readings.
    ///
    /// # Errors
    /// If a configuration is invalid, or the board could not play `heater`.
    pub fn new(
        config: &SimulatorConfig,
        heater: &HeaterConfig,
        bridge: &BridgeConfig,
        schedule: Schedule,
    ) -> Result<Self> {
        config.validate().map_err(|problems| Error::usage(problems).at("simulator"))?;
        let mut session = Session::new(heater, bridge, PortConfig::default().watchdog_s)?;
        config.faults.check_against(heater)?;
        let mut board = Board::new(config, bridge, schedule);
        session.receive(Ok(board.execute(Command::Ping)), &mut Vec::new())?;
        Ok(Self { board, session })
    }

    /// Makes the schedule start again whenever it ends.
    #[must_use]
    pub fn repeating(mut self) -> Self {
        self.board.is_repeating = true;
        self
    }

    /// Makes each of `schedules` replace the one in force, from the next cycle on.
    #[cfg(unix)]
    pub(crate) fn steered_by(mut self, schedules: crossbeam_channel::Receiver<Schedule>) -> Self {
        self.board.replacements = Some(schedules);
        self
    }

    /// Plays the schedule flat out, until it ends or `sink` breaks. The events are those that a
    /// host would read from [`serve`](Self::serve), with the ground truth added.
    pub fn events(self, sink: &mut dyn FnMut(Event) -> ControlFlow<()>) {
        let Self { mut board, mut session } = self;
        let (mut outputs, mut events) = (Vec::new(), Vec::new());
        while !session.is_finished() {
            if session.is_running() {
                board.tick(&mut outputs);
            } else {
                outputs.push(Output::Report(board.execute(session.command())));
            }
            for output in outputs.drain(..) {
                let frame: Result<Report, _> = match output {
                    Output::Report(report) => Ok(report),
                    Output::Damaged(..) => Err(BadFrame::Damaged),
                    Output::Odour(annotation) => {
                        events.push(Event::Annotation(annotation));
                        continue;
                    }
                    Output::Reboot | Output::Unplug => {
                        session.interrupt(&mut events);
                        continue;
                    }
                };
                let received = session.receive(frame, &mut events);
                debug_assert!(received.is_ok(), "`new` checked this board");
            }
            if events.drain(..).try_for_each(&mut *sink).is_break() {
                return;
            }
        }
    }

    /// Runs the board on a thread behind a pseudo-terminal, at `speed` times real time.
    ///
    /// The host sets the heater profile, and the schedule moves on only while the heaters are on.
    /// A host that falls behind slows the board down and loses nothing.
    ///
    /// # Errors
    /// If `speed` is not above zero, or no pseudo-terminal can be had.
    #[cfg(unix)]
    pub fn serve(self, speed: f64) -> Result<Pty> {
        Pty::spawn(self.board, speed)
    }
}
