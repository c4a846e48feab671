//! `enose eval`.

use std::path::PathBuf;

use super::destination::OutputKind;
use super::flags::JsonFlag;
use super::progress::Meter;
use super::train::DataFlags;
use crate::model::evaluation::Evaluation;
use crate::outputs::evaluation as report;
use crate::{Config, Model, Result};

/// Scores a model on labelled recordings, beside the usual classifiers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose eval --model kitchen.model air=air-2.enose coffee=coffee-2.enose
  enose eval --model kitchen.model test/ --report scores.html")]
pub(super) struct Args {
    /// A model from `enose train`
    #[arg(long)]
    model: PathBuf,

    #[command(flatten)]
    data: DataFlags,

    #[command(flatten)]
    json: JsonFlag,

    /// Writes a page with the same figures, timelines, a PCA plot and the odour maps
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

pub(super) fn run(args: Args, mut config: Config) -> Result<()> {
    let model = Model::load(&args.model)?;
    super::config::warn_of_ignored_with_labels(&model, &model.configured_network(&config), &config);
    let page = args
        .report
        .as_deref()
        .map(|path| OutputKind::Report.create(path, &args.data.inputs))
        .transpose()?;
    let data = args.data.read(Some(&model), &mut config)?;
    let mut meter = Meter::quiet("scoring");
    let mut progress = |task: &str, done, total| meter.show(task, done, total);
    let evaluation = Evaluation::new(&model, &data, &config, &mut progress);
    drop(meter);
    evaluation.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    if let Some(page) = page {
        let title = format!("Scores of {}", args.model.file_name().unwrap_or_default().display());
        page.commit_bytes(report::page(&evaluation, &title, model.network()).as_bytes())?;
    }
    args.json.print(&evaluation, report::text)
}
