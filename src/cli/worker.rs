//! `enose worker`.

use std::path::PathBuf;

use super::config::load_model;
use super::flags::ModeFlag;
use super::nats::{self, MetricsFlag, NatsFlags};
use crate::{Config, Result, fleet};

/// Names the odours of published arrays, sharing them with any other workers
///
/// Each answer is published on enose.answers.NAME as its JSON line. Ctrl-C hands the arrays over.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose worker --nats nats://localhost:4222 --model plant.model
  enose worker --nats tls://a,tls://b,tls://c --creds worker.creds --replicas 3 --model plant.model")]
pub(super) struct Args {
    /// A model from `enose train`
    #[arg(long)]
    model: PathBuf,

    #[command(flatten)]
    mode: ModeFlag,

    #[command(flatten)]
    metrics: MetricsFlag,

    #[command(flatten)]
    nats: NatsFlags,
}

pub(super) fn run(args: Args, config: Config) -> Result<()> {
    let (server, model) = (args.nats.server()?, load_model(&args.model, &config)?);
    nats::block_on(async |signals| {
        fleet::work(&server, model, config, args.mode.mode, args.metrics.bind()?, signals.next())
            .await
    })
}
