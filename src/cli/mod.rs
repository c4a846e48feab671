//! The command line: a file for each command, and the flags that they share.

mod config;
mod demo;
mod destination;
mod embed;
mod eval;
mod export;
mod flags;
mod inspect;
mod inspect_model;
mod logging;
mod model_file;
#[cfg(feature = "fleet")]
mod nats;
mod odorant;
mod ports;
mod profile;
mod progress;
#[cfg(feature = "fleet")]
mod publish;
mod recalibrate;
mod record;
mod replay;
mod reproduce;
mod run;
mod session;
mod simulate;
mod studio;
mod supervisor;
mod train;
#[cfg(feature = "fleet")]
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::outputs::terminal;
use crate::outputs::text::printable_lines;
use crate::{Config, ErrorKind, Result};

const EXAMPLES: &str = "\
Examples:
  enose demo
  enose studio kitchen --port /dev/ttyACM0
  enose record --port /dev/ttyACM0 --label coffee -o coffee.enose
  enose train air.enose coffee.enose -o kitchen.model
  enose run --port /dev/ttyACM0 --model kitchen.model

Results go to stdout, as JSON unless that is a terminal; logs go to stderr.
Exit status: 0 done, 2 bad usage or configuration, 1 anything else.";

/// Turns a gas-sensor array on a serial port into a live stream of named odours
#[derive(Parser)]
#[command(name = "enose", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// A TOML configuration, or the name of a built-in one (see `enose config`)
    #[arg(long, global = true, value_name = "FILE", help_heading = "Configuration")]
    config: Option<PathBuf>,

    /// Sets one configuration key, as in `--set segmenter.hop_s=5`
    #[arg(long, global = true, value_name = "KEY=VALUE", help_heading = "Configuration")]
    set: Vec<String>,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Studio(studio::Args),
    Ports(ports::Args),
    Record(record::Args),
    Inspect(inspect::Args),
    Train(train::Args),
    Eval(eval::Args),
    Recalibrate(recalibrate::Args),
    Run(run::Args),
    Replay(replay::Args),
    Profile(profile::Args),
    Simulate(simulate::Args),
    Export(export::Args),
    Embed(embed::Args),
    Reproduce(reproduce::Args),
    Odorant(odorant::Args),
    #[cfg(feature = "fleet")]
    Publish(publish::Args),
    #[cfg(feature = "fleet")]
    Worker(worker::Args),
    Config(config::Args),
    /// Prints a completion script for a shell
    #[command(after_help = "Example:\n  source <(enose completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `enose` program with the arguments of this process.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    logging::init();
    let Err(error) = dispatch(cli) else { return ExitCode::SUCCESS };
    terminal::print_stderr(format_args!("error: {}", printable_lines(&error.to_string())));
    ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
}

fn dispatch(cli: Cli) -> Result<()> {
    let config = Config::assemble(cli.config.as_deref(), &cli.set)?;
    match cli.command {
        Command::Demo(args) => demo::run(args, config),
        Command::Studio(args) => studio::run(args, config),
        Command::Ports(args) => ports::run(&args),
        Command::Record(args) => record::run(args, config),
        Command::Inspect(args) => inspect::run(args, config),
        Command::Train(args) => train::run(args, config),
        Command::Eval(args) => eval::run(args, config),
        Command::Recalibrate(args) => recalibrate::run(args, config),
        Command::Run(args) => run::run(args, config),
        Command::Replay(args) => replay::run(args, config),
        Command::Profile(args) => profile::run(args, config),
        Command::Simulate(args) => simulate::run(args, &config),
        Command::Export(args) => export::run(args, config),
        Command::Embed(args) => embed::run(&args, &config),
        Command::Reproduce(args) => reproduce::run(args),
        Command::Odorant(args) => odorant::run(args),
        #[cfg(feature = "fleet")]
        Command::Publish(args) => publish::run(args, config),
        #[cfg(feature = "fleet")]
        Command::Worker(args) => worker::run(args, config),
        Command::Config(args) => config::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "enose", &mut script);
            terminal::print(String::from_utf8_lossy(&script))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_in_the_help_parses() {
        let cli = Cli::command();
        let helps = cli.get_subcommands().chain([&cli]).filter_map(clap::Command::get_after_help);
        let text: Vec<_> = helps.map(ToString::to_string).collect();
        let examples: Vec<_> = text
            .iter()
            .flat_map(|help| help.lines())
            .filter(|line| line.starts_with("  enose "))
            .collect();
        assert!(examples.len() >= cli.get_subcommands().count());
        for example in examples {
            let words =
                example.split_whitespace().take_while(|word| !["|", ">", "#"].contains(word));
            let parsed = Cli::try_parse_from(words.map(|word| word.trim_matches(['\'', '"'])));
            assert!(parsed.is_ok(), "{example}");
        }
    }
}
