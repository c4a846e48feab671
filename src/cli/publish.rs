//! `enose publish`.

use std::path::PathBuf;

use clap::value_parser;

use super::flags::{self, ChannelsFlag};
use super::nats::{self, MetricsFlag, NatsFlags};
use crate::fleet::{self, Name, Spool};
use crate::input::device::Port;
use crate::{Config, Input, Result};

/// Sends an array's readings to NATS JetStream, for `enose worker` to name
///
/// While the link is down, a port's readings wait on disk. Ctrl-C stops.
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("source").required(true).args(["port", "input"]),
    mut_arg("metrics", |metrics| metrics.conflicts_with("input")),
    after_help = "\
Examples:
  enose publish --port /dev/ttyACM0 --nats nats://localhost:4222 --name stack-3
  enose publish today.enose --nats nats://localhost:4222 --name kitchen --speed 60"
)]
pub(super) struct Args {
    /// A recording in any supported format, or a folder of them
    #[arg(value_name = "INPUT", value_parser = flags::input())]
    input: Option<Input>,

    /// The serial port; `enose ports` lists them
    #[arg(long, value_name = "PATH")]
    port: Option<String>,

    /// The array's name in the fleet: letters, digits, - and _
    #[arg(long)]
    name: Name,

    /// Bits a second [default: 115200]
    #[arg(long, value_name = "N", conflicts_with = "input", value_parser = value_parser!(u32).range(50..=20_000_000))]
    baud: Option<u32>,

    /// Where a port's readings wait for the server, in a folder for each name
    #[arg(long, value_name = "DIR", default_value = "enose-spool", conflicts_with = "input")]
    spool: PathBuf,

    /// The most that may wait; newer readings are then lost, and counted
    #[arg(long, value_name = "N", default_value_t = 1024, conflicts_with = "input", value_parser = value_parser!(u32).range(1..))]
    spool_mib: u32,

    /// Paces a recording at this many times real time, instead of flat out
    #[arg(long, value_name = "N", conflicts_with = "port", value_parser = flags::speed)]
    speed: Option<f64>,

    #[command(flatten)]
    channels: ChannelsFlag,

    #[command(flatten)]
    metrics: MetricsFlag,

    #[command(flatten)]
    nats: NatsFlags,
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let (server, name) = (args.nats.server()?, &args.name);
    config.port.baud = args.baud.unwrap_or(config.port.baud);
    args.channels.apply(&mut config);
    nats::block_on(async |signals| {
        if let Some(input) = args.input {
            let recording = (input, config.input);
            return fleet::publish_recording(recording, args.speed, &server, name, signals.next())
                .await;
        }
        let (path, metrics) = (args.port.unwrap_or_default(), args.metrics.bind()?);
        let port = Port::open(&path, &config.port, &config.heater, &config.bridge, &config.input)?;
        let spool = Spool::open(&args.spool.join(name.as_str()), u64::from(args.spool_mib) << 20)?;
        tracing::info!("publishing {path} as {name}; Ctrl-C stops");
        fleet::publish_port(port, spool, &server, name, metrics, signals.next()).await
    })
}
