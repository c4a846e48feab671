//! The papers' experiments, run through the product's own stages. Nothing in the core calls this.
//!
//! An experiment runs at five seeds, and at each it fills in [`Findings`]: figures, and claims. A
//! claim has a criterion taken from its paper's words, and controls that must not meet it. One that
//! does not hold is a result, never an error.

mod array;
mod attractors;
mod bulb;
mod claim;
mod clusters;
mod convergence;
mod described_sensor;
mod feedback;
mod findings;
mod habituation;
mod infrared;
mod integration;
mod kiii;
mod laterals;
mod lattice_size;
mod measure;
mod microbeads;
mod mixtures;
mod mouse;
mod page;
mod panel;
mod plots;
mod random_shunting;
mod rat;
mod receptors;
mod report;
mod score;
mod shunting;
mod silhouettes;
mod six_neurons;
mod tables;
mod verdict;

use std::path::Path;

use self::array::{Sensors, SimulatedArray};
use self::claim::by_statement;
use self::findings::{Block, Findings};
use self::panel::Panel;
use self::report::{Report, Scope};
use self::tables::Precondition;
use self::verdict::Judgement;
use crate::{Error, Result};

/// The seeds at which every experiment runs.
const SEEDS: usize = 5;
/// The experiment that repeats others on real tables, and its part of the data folder.
const TABLES: &str = "tables";

pub(crate) struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    method: Method,
    /// What simulates its cycles, if its method takes any.
    sensors: Sensors,
}

#[derive(Clone, Copy)]
enum Method {
    /// Needs only a seed.
    Synthetic(fn(&mut Findings)),
    /// Measures how well a panel of odours is separated, so it can be repeated on the real tables
    /// that meet its preconditions.
    Separability(fn(&mut Findings, &Panel), &'static [Precondition]),
    /// Uses the simulated array.
    Simulated(fn(&mut Findings, &SimulatedArray) -> Result<()>),
    /// Reads the named part of the data folder, once for all the seeds.
    Real(&'static str, fn(&mut [Findings], &Path) -> Result<()>),
}

pub(crate) static EXPERIMENTS: [Experiment; 25] = {
    use Method::{Real, Separability, Simulated, Synthetic};
    use Precondition::{Concentrations, Neighbours, ValuesForReceptors, ValuesToPool};
    const fn new(name: &'static str, title: &'static str, method: Method) -> Experiment {
        Experiment { name, title, method, sensors: Sensors::Ordinary }
    }
    const fn described(name: &'static str, title: &'static str, method: Method) -> Experiment {
        Experiment { name, title, method, sensors: Sensors::Described }
    }
    [
        new("maps", "Odour maps across concentrations and mixtures", Simulated(convergence::run)),
        new(
            "lattice-size",
            "Separability against lattice size",
            Separability(lattice_size::run, &[ValuesToPool]),
        ),
        new("noise", "Convergence against noise", Simulated(lattice_size::noise)),
        new("silhouettes", "Three silhouettes", Synthetic(silhouettes::run)),
        new("microbeads", "A microbead array", Synthetic(microbeads::run)),
        new(
            "receptors",
            "The receptors' tuning width",
            Separability(receptors::run, &[ValuesForReceptors]),
        ),
        new(
            "shunting-reach",
            "The reach of shunting inhibition",
            Separability(shunting::reach, &[Concentrations]),
        ),
        new("shunting-random", "Shunting with random weights", Simulated(random_shunting::run)),
        new(
            "shunting-decay",
            "The decay of shunting inhibition",
            Separability(shunting::decay, &[Concentrations]),
        ),
        new(
            "surround",
            "The width of the centre and surround",
            Separability(laterals::width, &[Neighbours]),
        ),
        new(
            "laterals",
            "Centre-surround against other laterals",
            Separability(laterals::controls, &[Neighbours]),
        ),
        new("attractors", "Spatial patterns and trajectories", Simulated(attractors::rates)),
        new("habituation", "Habituation and stability", Simulated(habituation::run)),
        described(
            "integration",
            "The whole bulb against each part",
            Separability(integration::run, &[Neighbours, Concentrations]),
        ),
        new("six-neurons", "Bulb and cortex of six neurons each", Synthetic(six_neurons::run)),
        described("mixtures", "Segmentation and suppression", Simulated(mixtures::run)),
        new("spiking", "The spiking bulb", Simulated(attractors::spiking)),
        new("kiii", "The KIII on synthetic patterns", Synthetic(kiii::synthetic)),
        described("kiii-sensor", "The KIII on a sensor's patterns", Simulated(kiii::sensor)),
        new("infrared", "Infrared maps", Real("infrared/nist", infrared::esters)),
        new("infrared-smells", "Infrared maps and smell", Real(infrared::TABLE, infrared::smells)),
        new("rat-maps", "Clusters of the rat's maps", Real("glomeruli", rat::run)),
        new("aldehydes", "The aldehyde series", Real("glomeruli", mouse::aldehydes)),
        new("y-maze", "Attention in the Y-maze", Real("glomeruli", mouse::maze)),
        new(TABLES, "Separability on real tables", Real(TABLES, repeat_on_tables)),
    ]
};

/// What became of an experiment.
enum Outcome {
    /// What the first seed has to show, and each claim's verdict.
    Ran(Vec<Block>, Vec<Judgement>),
    /// It needs this part of the data folder.
    NotRun(&'static str),
}

impl Outcome {
    fn judged(mut runs: [Findings; SEEDS]) -> Self {
        let blocks = std::mem::take(&mut runs[0].blocks);
        let claims = by_statement(runs.map(|run| (run.seed, run.claims)));
        Self::Ran(blocks, claims.into_iter().map(Judgement::new).collect())
    }

    fn judgements(&self) -> &[Judgement] {
        match self {
            Self::Ran(_, judgements) => judgements,
            Self::NotRun(_) => &[],
        }
    }
}

/// The experiments to run, and where their real data is.
pub(crate) struct Plan<'a> {
    chosen: Vec<&'static Experiment>,
    data: Option<&'a Path>,
}

impl<'a> Plan<'a> {
    /// The experiment called `name`, or all of them.
    pub fn new(name: Option<&str>, data: Option<&'a Path>) -> Result<Self> {
        let is_chosen = |experiment: &&Experiment| name.is_none_or(|name| name == experiment.name);
        let chosen: Vec<_> = EXPERIMENTS.iter().filter(is_chosen).collect();
        data.map_or(Ok(()), |folder| check_folder(folder, &chosen))?;
        Ok(Self { chosen, data })
    }

    /// Runs each experiment at `seed` and the next four. `progress` is told of each experiment as
    /// it starts, with how many are done and of how many.
    pub fn run(&self, seed: u64, mut progress: impl FnMut(&str, usize, usize)) -> Result<Report> {
        let seeds: [_; SEEDS] = std::array::from_fn(|run| seed.wrapping_add(run as u64));
        let [ordinary, described] = [Sensors::Ordinary, Sensors::Described]
            .map(|sensors| seeds.map(|seed| SimulatedArray::new(sensors, seed)));
        let mut outcomes = Vec::new();
        for &experiment in &self.chosen {
            progress(experiment.name, outcomes.len(), self.chosen.len());
            let runs = seeds.map(|own| Findings::new(own, own == seed));
            let arrays = match experiment.sensors {
                Sensors::Ordinary => &ordinary,
                Sensors::Described => &described,
            };
            outcomes.push((experiment, experiment.run(runs, arrays, self.data)?));
        }
        Ok(Report { outcomes, seeds })
    }
}

impl Experiment {
    fn run(
        &self,
        mut runs: [Findings; SEEDS],
        arrays: &[SimulatedArray; SEEDS],
        data: Option<&Path>,
    ) -> Result<Outcome> {
        let mut each = runs.iter_mut().zip(arrays);
        match self.method {
            Method::Synthetic(run) => each.for_each(|(findings, _)| run(findings)),
            Method::Separability(run, _) => {
                each.try_for_each(|(findings, array)| array.panel().map(|own| run(findings, own)))?;
            }
            Method::Simulated(run) => {
                each.try_for_each(|(findings, array)| run(findings, array))?;
            }
            Method::Real(part, run) => match data.map(|folder| folder.join(part)) {
                Some(path) if path.exists() => run(&mut runs, &path)?,
                _ => return Ok(Outcome::NotRun(part)),
            },
        }
        Ok(Outcome::judged(runs))
    }

    fn scope(&self) -> Scope {
        if self.name == TABLES { Scope::OtherData } else { Scope::Paper }
    }

    fn data(&self) -> &'static str {
        if self.needs().is_some() { "real" } else { "simulated" }
    }

    /// The part of the data folder that it reads, if its data is real.
    fn needs(&self) -> Option<&'static str> {
        if let Method::Real(part, _) = self.method { Some(part) } else { None }
    }
}

/// Refuses a folder that cannot be read, or that holds nothing which the `chosen` need.
fn check_folder(folder: &Path, chosen: &[&Experiment]) -> Result<()> {
    folder.read_dir().map_err(|cause| Error::io("read", folder, cause))?;
    let mut parts: Vec<_> = chosen.iter().filter_map(|experiment| experiment.needs()).collect();
    parts.dedup();
    if parts.is_empty() || parts.iter().any(|part| folder.join(part).exists()) {
        return Ok(());
    }
    let cause = format_args!(
        "there is no {} here; name the folder of real data, or leave out --data",
        parts.join(" or ")
    );
    Err(Error::data(cause).at(folder.display()))
}

fn repeat_on_tables(runs: &mut [Findings], folder: &Path) -> Result<()> {
    let panels = tables::read(folder)?;
    for findings in runs {
        tables::introduce(findings, &panels);
        for experiment in &EXPERIMENTS {
            if let Method::Separability(run, preconditions) = experiment.method {
                findings.heading(experiment.title);
                tables::repeat(findings, &panels, preconditions, run);
            }
        }
    }
    Ok(())
}
