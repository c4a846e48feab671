//! `enose embed`.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::flags::JsonFlag;
use crate::embed::{Library, MARK, Needs, Precision};
use crate::outputs::text::printable;
use crate::storage::atomic::AtomicFile;
use crate::{Config, Error, Result};

/// Writes a model as an Arduino library in plain C, to run on a microcontroller
///
/// It answers as `enose run` does in identify mode; the other modes need a computer.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  enose train --config small kitchen -o small.model
  enose embed --model small.model --weights int8 -o Arduino/libraries/enose")]
pub(super) struct Args {
    /// The model to write
    #[arg(long)]
    model: PathBuf,

    /// How the weights are stored
    #[arg(long, value_enum, default_value = "f32")]
    weights: Precision,

    /// The library's folder: a new one, or one that this command wrote
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    #[command(flatten)]
    json: JsonFlag,
}

#[derive(Serialize)]
struct Summary {
    library: String,
    weights: Precision,
    #[serde(flatten)]
    needs: Needs,
}

pub(super) fn run(args: &Args, config: &Config) -> Result<()> {
    let model = super::config::load_model(&args.model, config)?;
    let library =
        Library::new(&model, config, args.weights).map_err(|it| it.at(args.model.display()))?;
    write(&library, &args.output)?;
    if !library.suits_example {
        tracing::info!(
            "the NameSmells example will not build, as it needs a model of one or two sensors \
             with a known profile of temperatures; call the library from your own firmware"
        );
    }
    let folder = args.output.display().to_string();
    let summary = Summary { library: folder, weights: args.weights, needs: library.needs };
    args.json.print(&summary, |Summary { library, needs, .. }| {
        let [weights, flash, ram] =
            [needs.weights_bytes, needs.flash_bytes, needs.ram_bytes].map(|it| it as f64 / 1e3);
        format!(
            "Wrote the library to {}.\nOn a Cortex-M4F it needs about {flash:.0} kB of flash, of \
             which {weights:.0} kB are weights, and {ram:.1} kB of RAM.\n",
            printable(library)
        )
    })
}

fn write(library: &Library, folder: &Path) -> Result<()> {
    let is_used = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
    if is_used && !folder.join(MARK).is_file() {
        let problem = "this folder holds other files, which could be lost; give a new one";
        return Err(Error::usage(problem).at(folder.display()));
    }
    for (name, text) in &library.files {
        let path = folder.join(name);
        let parent = path.parent().unwrap_or(folder);
        fs::create_dir_all(parent).map_err(|cause| Error::io("make the folder", parent, cause))?;
        // An example that is there already may have been edited.
        if !(name.starts_with("examples/") && path.exists()) {
            AtomicFile::create(&path)?.commit_bytes(text.as_bytes())?;
        }
    }
    Ok(())
}
