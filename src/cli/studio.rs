//! `enose studio`.

use std::net::SocketAddr;
use std::path::PathBuf;

use crossbeam_channel::Sender;

use super::flags::ChannelsFlag;
use super::logging;
use super::session::report_skipped;
use super::supervisor::Supervisor;
use crate::outputs::http;
use crate::outputs::terminal::{print, print_stderr};
use crate::studio::{Folder, Studio};
use crate::{Config, Result, Schedule, Source};

/// Records, teaches and watches in the browser; start here
///
/// It prints the page's address, and runs until Ctrl-C.
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("board").required(true),
    after_help = "\
Examples:
  enose studio kitchen --port /dev/ttyACM0
  enose studio practice --simulate"
)]
pub(super) struct Args {
    /// The folder for the recordings, the manifest and the model; open it again to carry on
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// The serial port; `enose ports` lists them
    #[arg(long, value_name = "PATH", group = "board")]
    port: Option<String>,

    /// Uses a simulated array, whose smell is chosen on the page
    #[arg(long, group = "board")]
    simulate: bool,

    /// Bits a second [default: 115200]
    #[arg(long, value_name = "N", value_parser = super::flags::baud())]
    baud: Option<u32>,

    #[command(flatten)]
    channels: ChannelsFlag,

    /// Serves the page at HOST:PORT, or at a bare PORT on loopback [default: 8688, if it is free]
    ///
    /// On any address but loopback, the page's address holds a token. Whoever has it can teach.
    #[arg(long, value_name = "ADDR", value_parser = http::address)]
    listen: Option<SocketAddr>,
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    config.port.baud = args.baud.unwrap_or(config.port.baud);
    args.channels.apply(&mut config);
    let (supervisor, folder) = (Supervisor::new()?, Folder::open(args.folder)?);
    let (port, steering, _board) = match args.port {
        Some(port) => (port, None, None),
        None => simulate(&config).map(|(port, steering, it)| (port, Some(steering), Some(it)))?,
    };
    let (source, runtime) = (Source::port(port), supervisor.handle());
    let studio = Studio::start(folder, source, steering, args.listen, &config, runtime)?;
    print(format_args!("{}\n", studio.url))?;
    tracing::info!("open that address in a browser; Ctrl-C stops");
    if args.listen.is_some_and(|address| address.ip().is_unspecified()) {
        tracing::info!("on another device, put this computer's name in place of 127.0.0.1");
    }

    let (monitor, show) = (studio.monitor(), studio.log());
    let outcome = logging::divert(
        move |log| {
            for line in log {
                show(&line);
                print_stderr(line);
            }
        },
        || supervisor.supervise(&monitor, || studio.run()),
    );
    report_skipped(&monitor);
    outcome.map(drop)
}

/// A simulated board in clean air, at a cycle a second: its port, its steering, and itself.
#[cfg(unix)]
fn simulate(config: &Config) -> Result<(String, Sender<Schedule>, impl Sized + use<>)> {
    let air = "air:1".parse().map_err(crate::Error::usage)?;
    let simulator = crate::Simulator::new(&config.simulator, &config.heater, &config.bridge, air)?;
    let (steering, schedules) = crossbeam_channel::bounded(16);
    let board =
        simulator.repeating().steered_by(schedules).serve(config.heater.cycle_s().max(1.0))?;
    Ok((board.path().to_owned(), steering, board))
}

#[cfg(not(unix))]
fn simulate(_: &Config) -> Result<(String, Sender<Schedule>, ())> {
    Err(crate::Error::usage("--simulate needs pseudo-terminals, which this system lacks"))
}
