//! Flags and values that several commands take.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use enose_stages::Mode;
use serde::Serialize;

use crate::outputs::terminal::print;
use crate::{Config, Error, Input, Result, Source};

/// Reads `[LABEL=]PATH[@FROM..TO]`.
pub(super) fn input() -> impl TypedValueParser<Value = Input> {
    OsStringValueParser::new().try_map(|argument| Input::parse(&argument))
}

/// Reads a serial port's bits a second.
pub(super) fn baud() -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(50..=20_000_000)
}

/// Reads a multiple of real time.
pub(super) fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.parse().ok().filter(|speed| (1e-3..=1e9).contains(speed));
    speed.ok_or("a speed is a multiple of real time, from 0.001 to 1e9")
}

#[derive(clap::Args, Clone, Copy)]
pub(super) struct JsonFlag {
    /// Prints JSON even on a terminal
    #[arg(long)]
    json: bool,
}

impl JsonFlag {
    /// Whether results are for programs, and not for a person at a terminal.
    pub fn is_json(self) -> bool {
        self.json || !io::stdout().is_terminal()
    }

    /// Prints a result as JSON, or as `for_people` words it.
    pub fn print<T: Serialize>(
        self,
        result: &T,
        for_people: impl FnOnce(&T) -> String,
    ) -> Result<()> {
        if self.is_json() {
            print(format_args!("{}\n", serde_json::to_string(result).map_err(Error::data)?))
        } else {
            print(for_people(result))
        }
    }
}

#[derive(clap::Args)]
pub(super) struct ModeFlag {
    /// What to make of a mixture
    #[arg(long, default_value = "identify", value_parser = mode())]
    pub mode: Mode,
}

fn mode() -> impl TypedValueParser<Value = Mode> {
    let modes = [
        PossibleValue::new("identify").help("Name the strongest odour"),
        PossibleValue::new("segment").help("Name each component of a mixture"),
        PossibleValue::new("novel").help("Get used to a background, and name what is new"),
    ];
    PossibleValuesParser::new(modes).map(|name| match &*name {
        "segment" => Mode::Segment,
        "novel" => Mode::Novel,
        _ => Mode::Identify,
    })
}

#[derive(clap::Args)]
pub(super) struct ChannelsFlag {
    /// The columns that hold gas readings, by name or by number from 1, or sensors, as in s0,s3
    #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
    channels: Vec<String>,
}

impl ChannelsFlag {
    pub fn apply(self, config: &mut Config) {
        if !self.channels.is_empty() {
            config.input.channels = self.channels;
        }
    }
}

/// The flags of a command that reads a board.
#[derive(clap::Args)]
pub(super) struct PortFlags {
    /// The serial port; `enose ports` lists them
    #[arg(long, value_name = "PATH")]
    port: String,

    /// Bits a second [default: 115200]
    #[arg(long, value_name = "N", value_parser = baud())]
    baud: Option<u32>,

    /// Stops after this many cycles
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    cycles: Option<u64>,

    /// Overwrites the recording if it exists
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    channels: ChannelsFlag,
}

impl PortFlags {
    /// The port as a source, recorded to `recording` if that is given.
    pub fn source(self, config: &mut Config, recording: Option<PathBuf>) -> Source {
        config.port.baud = self.baud.unwrap_or(config.port.baud);
        self.channels.apply(config);
        let source = Source::port(self.port).take(self.cycles.unwrap_or(u64::MAX));
        match recording {
            Some(path) => source.recorded(path, self.force),
            None => source,
        }
    }
}
