//! Soh et al.'s two simulations: the aldehyde series and the Y-maze.

use std::path::Path;

use enose_stages::analysis::active_share;
use enose_stages::odorant::{Atlas, Attention, Perception, activity, correlation, mixture};
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::claim::Check;
use super::claim::Paper::Mouse;
use super::findings::Findings;
use super::measure::{best, exceeds, listed, mean, numbers};
use super::panel::{matrix, shuffled};
use crate::outputs::chart::bars;
use crate::research::odorant::maze::{Maps, Maze, PAPER_MIXTURE};
use crate::research::odorant::{Collection, Molecule, OdorantModel, map_figure};
use crate::{Error, Result};

/// Numbers in `PubChem`, from pentanal to decanal.
const ALDEHYDES: [&str; 6] = ["8063", "6184", "8130", "454", "31289", "8175"];
const TRAINED: [usize; 3] = [0, 2, 4];
const UNTRAINED: [usize; 3] = [1, 3, 5];
/// Marks the files of the one study in which Johnson and Leon recorded all six.
const SERIES: &str = "_ald1";
const RANDOM_MOLECULES: usize = 70;
const SHUFFLED_MAPS: &str = "the training maps shuffled among their molecules";
/// The decoy that most of the paper's mice took for the reward.
const CONFUSED: &str = "isoamyl acetate+ethyl butyrate";

type Mapped<'a> = (&'a Molecule, &'a Vec<f32>);

pub(super) fn aldehydes(runs: &mut [Findings], folder: &Path) -> Result<()> {
    runs[0].text(
        "The network learns 70 molecules drawn at random, and the aldehydes of five, seven and \
         nine carbons, with no penalty on its weights. The six aldehydes' maps are from one series \
         of recordings. Squared error is between activities that run from 0 to 1.",
    );
    let collection = Collection::read_preferring(folder, |file| file.contains(SERIES))?;
    let find = |id| {
        let found = collection.molecules.find(id).ok().and_then(mapped);
        found.ok_or_else(|| lacks(folder, &format!("a map of the aldehyde whose CID is {id}")))
    };
    let series = ALDEHYDES.into_iter().map(find).collect::<Result<Vec<_>>>()?;
    let is_other = |row: &&Molecule| series.iter().all(|(aldehyde, _)| aldehyde.name != row.name);
    let others: Vec<_> =
        collection.molecules.rows.iter().filter(is_other).filter_map(mapped).collect();
    for findings in runs {
        let rng = &mut ChaCha8Rng::seed_from_u64(findings.seed);
        let drawn = others.sample(rng, RANDOM_MOLECULES).copied();
        let (properties, maps): (Vec<_>, Vec<_>) = (drawn.chain(TRAINED.map(|odd| series[odd])))
            .map(|(molecule, map)| (molecule.properties.clone(), map.clone()))
            .unzip();
        let predict = |maps: &[Vec<f32>]| -> Result<Vec<_>> {
            let atlas = Atlas::new(matrix(&properties), matrix(maps));
            let atlas = atlas.map_err(|cause| Error::data(cause).at(folder.display()))?;
            let network = Perception::fit_unpenalised(&atlas);
            Ok(series.iter().map(|(row, _)| network.predict(&row.properties)).collect())
        };
        let (predicted, control) = (predict(&maps)?, predict(&shuffled(maps, rng))?);
        draw_series(findings, &series, &predicted, collection.map_columns);
        claim_series(findings, &series, [&predicted, &control]);
    }
    Ok(())
}

fn mapped(molecule: &Molecule) -> Option<Mapped<'_>> {
    Some((molecule, molecule.map.as_ref()?))
}

fn draw_series(
    findings: &mut Findings,
    series: &[Mapped<'_>],
    predicted: &[Vec<f32>],
    columns: usize,
) {
    let caption = |at: usize| format!("{}{}", series[at].0.name, ["", " (untrained)"][at % 2]);
    let captions: Vec<_> = (0..series.len()).map(caption).collect();
    let draw = |(caption, map): (&String, &Vec<f32>)| map_figure(caption, map, columns);
    findings.figures("Figure 4: Johnson and Leon's maps.", || {
        captions.iter().zip(series.iter().map(|&(_, map)| map)).map(draw)
    });
    findings.figures("Figure 4: the network's.", || captions.iter().zip(predicted).map(draw));
    findings.figures("Figure 4 has under 0.002 if trained, and 0.007 to 0.015 if not.", || {
        let named = captions.iter().map(String::as_str).zip(squared_errors(series, predicted));
        [bars("Mean squared error", &named.collect::<Vec<_>>())]
    });
}

fn claim_series(findings: &mut Findings, series: &[Mapped<'_>], predictions: [&[Vec<f32>]; 2]) {
    let [own, control] = predictions.map(|predicted| {
        let nearest = UNTRAINED.map(|own| {
            UNTRAINED
                [best(UNTRAINED.map(|other| correlation(&predicted[own], series[other].1).into()))]
        });
        let names = nearest.map(|at| &*series[at].0.name).join(", ");
        Check::new(nearest == UNTRAINED, format!("they are most like {names}"))
    });
    findings
        .claim(
            Mouse,
            "maps follow the carbon number",
            "The network follows the maps' change with carbon number in untrained aldehydes \
             (figure 4).",
            "Of the three untrained aldehydes' recorded maps, each prediction is most like its \
             own.",
            own,
        )
        .control(SHUFFLED_MAPS, control);
    let [own, control] = predictions.map(|predicted| {
        let errors = squared_errors(series, predicted);
        let beats = |a: usize, b: usize| exceeds(errors[b], errors[a]);
        Check::new(
            TRAINED.iter().all(|&odd| UNTRAINED.iter().all(|&even| beats(odd, even)))
                && beats(1, 5)
                && beats(3, 5),
            format!("{} from five carbons to ten", numbers(&errors)),
        )
    });
    findings
        .claim(
            Mouse,
            "trained aldehydes are matched best, and decanal worst",
            "Trained aldehydes are matched best, and decanal, with one trained neighbour, worst \
             (figure 4).",
            "Each trained aldehyde has less squared error than each untrained one, and decanal has \
             the most.",
            own,
        )
        .ours("the molecules' properties, as the paper's are not available, and the error's scale")
        .control(SHUFFLED_MAPS, control);
}

/// For each aldehyde, over the cells where both its maps have a value.
fn squared_errors(series: &[Mapped<'_>], predicted: &[Vec<f32>]) -> Vec<f64> {
    let error = |(&(_, recorded), predicted): (&Mapped<'_>, &Vec<f32>)| {
        let (a, b) = (activity(recorded), activity(predicted));
        let cells = (0..a.len()).filter(|&cell| !(recorded[cell] + predicted[cell]).is_nan());
        mean(cells.map(|cell| f64::from(a[cell] - b[cell]).powi(2)))
    };
    series.iter().zip(predicted).map(error).collect()
}

pub(super) fn maze(runs: &mut [Findings], folder: &Path) -> Result<()> {
    let collection = Collection::read(folder)?;
    let atlas = collection.atlas(|_| true).map_err(|error| error.at(folder.display()))?;
    // A seed draws only the folds that choose the penalty, so one network serves them all.
    let model = OdorantModel { perception: Perception::fit(&atlas, runs[0].seed), collection };
    let parts = model.collection.molecules.mixture(PAPER_MIXTURE);
    let parts = parts.map_err(|_| lacks(folder, &format!("each part of {PAPER_MIXTURE}")))?;

    let map = |&part: &&Molecule| part.map.clone().unwrap_or_else(|| model.predict(&[part]));
    let rewarded = mixture(&parts.iter().map(map).collect::<Vec<_>>());
    let mouse = Attention::learn(&rewarded, &model.perception.resting_map());
    let stages = [
        activity(&rewarded),
        mouse.mitral(&rewarded),
        mouse.without_competition().mitral(&rewarded),
    ];
    let [glomeruli, mitral, control] = stages.map(|rates| {
        let mapped = rates.into_iter().zip(&rewarded).filter(|(_, value)| !value.is_nan());
        active_share(&mapped.map(|(rate, _)| rate).collect::<Vec<_>>())
    });
    for findings in runs {
        findings
            .claim(
                Mouse,
                "attention narrows the active region",
                "Attention narrows the active region of the rewarded odour's map (figure 5).",
                "The mitral cells' active share is less than the glomeruli's, and than their own \
                 with no competition.",
                Check::below(mitral, &[("glomeruli", glomeruli), ("no competition", control)]),
            )
            .ours("every constant of attention")
            .baseline("no inhibition from the posterior cortex", control);
        claim_confusion(findings, &Maze::run(&model, &parts, Maps::Recorded, 1000, findings.seed)?);
    }
    Ok(())
}

fn claim_confusion(findings: &mut Findings, maze: &Maze) {
    findings.text(&maze.description());
    let correct: Vec<_> =
        maze.decoys.iter().map(|decoy| (&*decoy.odour, f64::from(decoy.correct))).collect();
    let shares = || bars("Share of trials that end at the reward", &correct);
    findings
        .figures("Figure 5, top. At 0.5 the mouse cannot tell a decoy from the reward.", || {
            [shares()]
        });
    findings.figures("Figure 5, middle: the mitral cells.", || maze.figures[1].clone());
    findings.figures("Figure 5, bottom: the glomeruli.", || maze.figures[0].clone());
    let hardest = correct[best(correct.iter().map(|(_, share)| -share))].0;
    findings
        .claim(
            Mouse,
            "the model confuses what the mice did",
            "Like the mice, the model most often takes the two esters for the reward (figures 2 \
             and 5).",
            &format!("Of the six decoys, {CONFUSED} has the fewest correct trials."),
            Check::new(
                hardest.eq_ignore_ascii_case(CONFUSED),
                format!("{hardest} has the fewest: {}", listed(&correct)),
            ),
        )
        .undecidable_if(
            !maze.predicted.is_empty(),
            "a part of the mixture has no recorded map, and the result rests on its prediction",
        );
    findings.main_result(
        "A model that attends to part of a mixture confuses the same odours as real mice do.",
        "Each bar is a decoy, and the shortest is the most confusing. For the mice that was \
         isoamyl acetate with ethyl butyrate.",
        shares,
    );
}

fn lacks(folder: &Path, what: &str) -> Error {
    Error::data(format_args!("this experiment needs {what}; add it")).at(folder.display())
}
