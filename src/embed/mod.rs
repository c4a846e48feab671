//! A model as a C library for a microcontroller: the runtime in `firmware/enose/`, and two headers.

mod definition;
mod sizes;
mod source;
mod trees;
mod weights;
mod zone;

use std::borrow::Cow;

use enose_stages::lattice::LatticeKind;
use enose_stages::segmenter::Unmodulated;
use serde::Serialize;

use self::definition::Parts;
use self::source::Source;
use crate::{Config, Error, Model, Result};

/// The most values in a cycle, and receptors in a zone. The runtime counts them in 16 bits.
const MAX_COUNT: usize = 16_000;

/// The file by which a folder is known to be an earlier export.
pub(crate) const MARK: &str = "src/enose_model.h";

macro_rules! runtime {
    ($($path:literal)*) => { &[$(($path, include_str!(concat!("../../firmware/enose/", $path)))),*] };
}

const RUNTIME: &[(&str, &str)] = runtime! {
    "library.properties" "extras/host.c"
    "src/enose.h" "src/enose_answer.h" "src/enose_state.h" "src/enose_private.h" "src/enose_memory.h"
    "src/enose.c" "src/enose_adaptation.c" "src/enose_algebra.c" "src/enose_bulb.c"
    "src/enose_events.c" "src/enose_json.c" "src/enose_memory.c" "src/enose_mixture.c"
    "src/enose_receptors.c" "src/enose_scans.c" "src/enose_screening.c" "src/enose_tracker.c"
    "src/enose_window.c"
    "src/enose_bme.h" "src/enose_bme.c" "src/enose_wire.h" "examples/NameSmells/NameSmells.ino"
};

/// How the weights are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Precision {
    /// Exactly the host's
    F32,
    /// The receptors in 8 bits and the other matrices in 16, which changes the odd answer
    Int8,
}

pub(crate) struct Library {
    /// Each file's path in the library, and its text.
    pub files: Vec<(&'static str, Cow<'static, str>)>,
    pub needs: Needs,
    /// Whether the example sketch can drive the model's array.
    pub suits_example: bool,
}

/// What a library takes on a Cortex-M4F. All but the weights is an estimate.
#[derive(Serialize)]
#[expect(clippy::struct_field_names, reason = "they are the keys of the JSON")]
pub(crate) struct Needs {
    pub weights_bytes: usize,
    pub flash_bytes: usize,
    pub ram_bytes: usize,
}

impl Library {
    /// One that answers as `model` does under `config`.
    pub fn new(model: &Model, config: &Config, precision: Precision) -> Result<Self> {
        let network = model.configured_network(config);
        let parts = Parts {
            model,
            network: weights::read(&network)?,
            levels: weights::read(model.levels())?,
            params: network.params().clone(),
            segmenter: model.segmenter(config),
        };
        check(&parts)?;
        let mut source = Source::new(precision);
        source.has_wide_links =
            parts.network.receptors.families.iter().any(|family| trees::is_wide(&family.tuning));
        let sizes = definition::write(&mut source, &parts);
        let headers = [
            (MARK, header("MODEL", "The model's sizes", &sizes.macros(&source))),
            (
                "src/enose_weights.h",
                header("WEIGHTS", "The model, for enose.c alone", &source.text),
            ),
        ];
        let runtime = RUNTIME.iter().map(|&(path, text)| (path, text.into()));
        Ok(Self {
            files: headers.into_iter().chain(runtime).collect(),
            suits_example: sizes.suits_example(),
            needs: Needs {
                weights_bytes: source.bytes,
                flash_bytes: source.bytes + sizes.code_bytes(),
                ram_bytes: sizes.ram_bytes(),
            },
        })
    }
}

fn header(name: &str, title: &str, body: &str) -> Cow<'static, str> {
    let guard = format!("ENOSE_{name}_H");
    let note = format!("/* {title}. Written by `enose embed`. */");
    format!("{note}\n#ifndef {guard}\n#define {guard}\n\n{body}\n#endif\n").into()
}

/// Refuses, by name, whatever the runtime lacks.
fn check(Parts { model, network, params, segmenter, .. }: &Parts<'_>) -> Result<()> {
    let (zones, lattice) = (&network.zones.identity, &params.bulb.lattice);
    let is_local = zones.iter().any(|zone| zone.shunt.reach_ratio.recip() <= 2.0_f32.sqrt());
    let is_pulsed = segmenter.unmodulated == Unmodulated::Pulse && model.array().points == 1;
    let lacks = [
        (is_pulsed, "cycles that are cut from pulses", "segmenter.unmodulated"),
        (lattice.kind == LatticeKind::Spiking, "the spiking bulb", "model.bulb.lattice.kind"),
        (lattice.kind == LatticeKind::Kiii, "the KIII bulb", "model.bulb.lattice.kind"),
        (lattice.habituation, "mitral cells that habituate", "model.bulb.lattice.habituation"),
        (network.receptors.families.is_empty(), "untuned receptors", "model.receptors.count"),
        (is_local, "shunting of limited reach", "model.shunting.reach_ratio"),
        (params.tracking.feedback > 0.0, "feedback between cycles", "model.tracking.feedback"),
    ];
    if let Some((_, part, key)) = lacks.into_iter().find(|(is_used, ..)| *is_used) {
        return Err(Error::data(format_args!(
            "the runtime lacks {part}; train and export with {key} at its default"
        )));
    }
    if network.receptors.families.len() != zones.len() {
        return Err(Error::data(
            "the runtime lacks zones that families share, as in a model of version 1; train it again",
        ));
    }
    let receptors = zones.iter().map(|zone| zone.glomeruli.targets.len()).max().unwrap_or(0);
    if receptors.max(model.network().features()) > MAX_COUNT {
        return Err(Error::data(format_args!(
            "the runtime takes at most {MAX_COUNT} values in a cycle, and as many receptors in a \
             family; train with a lower segmenter.max_points or model.receptors.count"
        )));
    }
    Ok(())
}
