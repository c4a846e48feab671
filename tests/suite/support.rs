//! What the suites share: the binary, a small simulated rig, and a model trained on it.

use std::ffi::OsStr;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use enose::{Config, Dataset, Event, Model, Simulator};
use serde_json::Value;

/// The default rig with a tenth of its samples and a smaller network, to keep tests quick.
pub const RIG: &str = "
[heater]
sample_rate_hz = 1
[model.receptors]
count = 400
[model.convergence]
side = 10
";

/// A model of air, acetone, isopropanol and ammonia on [`RIG`].
pub static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let events = simulate(&enose::Schedule::default().to_string());
    Model::train(&Dataset::from_events(events, &rig()).unwrap(), &rig(), |_| ()).unwrap()
});

pub fn rig() -> Config {
    RIG.parse().unwrap()
}

pub fn simulator(schedule: &str) -> Simulator {
    let Config { simulator, heater, bridge, .. } = rig();
    Simulator::new(&simulator, &heater, &bridge, schedule.parse().unwrap()).unwrap()
}

/// The events of `schedule` on [`RIG`].
pub fn simulate(schedule: &str) -> Vec<Event> {
    let mut events = Vec::new();
    simulator(schedule).events(&mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    });
    events
}

/// A path under the folder of real recordings that `ENOSE_DATA` names.
pub fn real(path: &str) -> PathBuf {
    let folder = std::env::var_os("ENOSE_DATA").expect("ENOSE_DATA names the real recordings");
    std::path::absolute(folder).unwrap().join(path)
}

/// An empty folder to run the binary in.
pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds [`RIG`] as `rig.toml` and [`MODEL`] as `model`.
    pub fn with_model() -> Self {
        let bench = Self::new();
        bench.write("rig.toml", RIG);
        MODEL.save(bench.path("model")).unwrap();
        bench
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `enose` with the words of `line` as its arguments, and its output piped.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_enose"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.run_on(line, [""; 0])
    }

    /// The same, with further arguments that may hold spaces.
    pub fn run_on(&self, line: &str, more: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Ran {
        self.command(line).args(more).output().unwrap().into()
    }
}

/// How a run of the binary ended.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Ran {
    /// Asserts success.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    /// Asserts success, and gives each line of output as JSON.
    #[track_caller]
    pub fn lines(self) -> Vec<Value> {
        self.ok().stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Asserts success, and gives the output as JSON.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().stdout).unwrap()
    }

    /// Asserts failure with `status` and a message that holds all of `phrases`.
    #[track_caller]
    pub fn fails(self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(phrases.iter().all(|phrase| self.stderr.contains(phrase)), "{}", self.stderr);
    }
}

/// The label of each answer, with `-` for none.
pub fn labels(answers: &[Value]) -> Vec<&str> {
    answers.iter().map(|answer| answer["label"].as_str().unwrap_or("-")).collect()
}
