//! Following smells through time on public recordings, and what each part of that adds.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::run;
use crate::trial::{Outcome, header, mean, percent, row};

const SETS: [&str; 4] = ["beers", "condiments", "five-foods", "mda-ethanol"];

/// Long recordings of one smell each, that are trained on together.
const LASTING: [&[(&str, &str)]; 4] = [
    &[("air", "bme690-long/air.csv"), ("coffee", "bme690-long/coffee.bmerawdata")],
    &[("air", "bme690-long/air.csv"), ("coffee", "bme690-long/coffee-second.csv")],
    &[
        ("air", "bme688-serial-logs/1.1Ambient_Everton_30min.log"),
        ("ethanol", "bme688-serial-logs/4.3.2Ethanol-60ml.log"),
        ("water", "bme688-serial-logs/2.3.1Water.log"),
    ],
    &[
        ("air", "bme688-serial-logs/3.1.2Ambient30mins.log"),
        ("acetone", "bme688-serial-logs/2.2.1Acetone.log"),
        ("hexane", "bme688-serial-logs/6.2.2Hexane_50ml_30min.log"),
    ],
];
/// As in the tutorial.
const WARM_UP_S: f64 = 600.0;
const TAUGHT_CYCLES: usize = 21;

const CHANGES: [(&str, &str); 7] = [
    ("nothing changed", "enabled=true"),
    ("every cycle judged alone", "enabled=false"),
    ("no learning from arrivals", "arrivals=false"),
    ("no following of drift", "drift_rate=0"),
    ("no adding up of evidence", "memory=0"),
    ("feedback left on, at a tenth", "feedback=0.1"),
    ("feedback left on, in full", "feedback=1"),
];

/// Runs `enose` on a model in `folder`, under one setting of `[model.tracking]`.
struct Program<'a> {
    folder: &'a Path,
    setting: &'a str,
}

impl Program<'_> {
    fn lines(&self, words: &str, inputs: &[impl AsRef<OsStr>]) -> Outcome<Vec<Value>> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_enose"));
        command.args(words.split(' ')).args(inputs).current_dir(self.folder).stderr(Stdio::null());
        let printed = run(command.arg("--set").arg(format!("model.tracking.{}", self.setting)))?;
        Ok(printed.lines().map(serde_json::from_str).collect::<Result<_, _>>()?)
    }

    /// The time right, the events' F1 and the median delay, on the recordings of one set.
    fn exposures(&self, set: &Path) -> Outcome<[f64; 3]> {
        self.lines("train -o model", &[set.join("train")])?;
        let stream = &self.lines("eval --model model", &[set.join("test")])?[0]["stream"];
        let figure = |key: &str| stream[key].as_f64().unwrap_or(f64::NAN);
        Ok([100.0 * figure("time_right"), 100.0 * figure("event_f1"), figure("median_delay_s")])
    }

    /// The share of the later cycles that are named rightly, and how often the answer changes.
    fn lasting(&self, data: &Path, files: &[(&str, &str)]) -> Outcome<[f64; 2]> {
        let (mut taught, mut later) = (Vec::new(), Vec::new());
        for (label, file) in files {
            let path = data.join(file);
            let seen = &self.lines("inspect", &[&path])?[0];
            let figure = |at: &str| seen.pointer(at).and_then(Value::as_f64).ok_or("no span");
            let (first_s, last_s) =
                (figure("/recordings/0/from_s")?, figure("/recordings/0/to_s")?);
            let from_s = first_s + WARM_UP_S;
            let to_s = from_s + TAUGHT_CYCLES as f64 * (last_s - first_s) / figure("/cycles")?;
            taught.push(format!("{label}={}@{from_s}..{to_s}", path.display()));
            later.push(format!("{}@{from_s}..", path.display()));
        }
        self.lines("train -o model", &taught)?;
        let mut figures = Vec::new();
        for ((label, _), input) in files.iter().zip(later) {
            let answers = self.lines("replay --model model", &[input])?;
            let said: Vec<_> = answers.iter().skip(TAUGHT_CYCLES).map(|it| &it["label"]).collect();
            let changes = said.windows(2).filter(|pair| pair[0] != pair[1]).count();
            figures.push([percent(said.iter().map(|said| *said == label)), changes as f64]);
        }
        Ok(means(&figures))
    }
}

fn means<const N: usize>(rows: &[[f64; N]]) -> [f64; N] {
    std::array::from_fn(|at| mean(&rows.iter().map(|row| row[at]).collect::<Vec<_>>()))
}

pub fn report(data: &Path) -> Outcome {
    let (data, folder) = (std::path::absolute(data)?, tempfile::tempdir()?);
    for (index, (name, setting)) in CHANGES.into_iter().enumerate() {
        let program = Program { folder: folder.path(), setting };
        let sets = SETS.map(|set| program.exposures(&data.join("streams").join(set)));
        let sets = sets.into_iter().collect::<Outcome<Vec<_>>>()?;
        if index == 0 {
            header(&["time right", "event F1", "median delay (s)"]);
            SETS.iter().zip(&sets).for_each(|(set, figures)| row(set, 1, figures));
            println!();
            header(&["time right", "event F1", "lasting: right", "lasting: changes"]);
        }
        let lasting = LASTING.map(|files| program.lasting(&data, files));
        let lasting = lasting.into_iter().collect::<Outcome<Vec<_>>>()?;
        row(name, 1, &[&means(&sets)[..2], &means(&lasting)].concat());
    }
    Ok(())
}
