//! The olfactory bulb: centre-surround dynamics under feedback from the cortex.
//!
//! Normalised map and [`Feedback`] → mitral [`Activity`] (Raman 2005, equation 6.4):
//!
//! ```text
//! dv/dt = -v/τ + L φ(v) + gain · (map - habituation) + feedback
//! ```
//!
//! Each cycle every zone's [`Lattice`] settles from rest, then takes turns with the cortex until the cortex
//! has its answer. Two things outlive a cycle: habituation, in [`Mode::Novel`], and any feedback that
//! the cortex leaves on.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::check::{Check, Problems};
use crate::lattice::{Lattice, LatticeParams, LatticeState, PEAK_DRIVE};
use crate::stage::{Mode, Pathways, Pattern, Stage};
use crate::zones::Zoned;

/// The bulb's input, its cells and its turns with the cortex.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BulbParams {
    /// The input gain is fitted so that a typical cycle's strongest glomerulus gives this drive.
    pub peak_drive: f32,
    /// Steps of 1 ms between exchanges with the cortex. At 1 the loop is the papers' equations.
    /// Sparser exchanges cannot follow their alternation, so an odour's feedback is held once named.
    pub feedback_every: u32,
    /// The time constant with which a sustained odour fades, and recovers, in `novel` mode.
    pub habituation_cycles: f32,
    /// The mitral cells.
    pub lattice: LatticeParams,
}

impl Default for BulbParams {
    fn default() -> Self {
        Self {
            peak_drive: PEAK_DRIVE,
            feedback_every: 30,
            habituation_cycles: 3.0,
            lattice: LatticeParams::default(),
        }
    }
}

impl Check for BulbParams {
    fn check(&self, problems: &mut Problems) {
        problems.within("peak_drive", self.peak_drive, 0.01..=1000.0);
        problems.within("feedback_every", self.feedback_every, 1..=1000);
        problems.within("habituation_cycles", self.habituation_cycles, 0.1..=1e6);
        problems.section("lattice", &self.lattice);
    }
}

/// The bulb's turn: what its cells are doing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Activity {
    /// Each mitral cell's rate, from 0 to 1.
    pub mitral: Vec<f32>,
    /// The steps of model time that have passed in this cycle.
    pub steps: u32,
    /// The steps that were computed for them, which are fewer where a steady state was solved for.
    pub(crate) computed: u32,
    /// The map that opened the cycle, in its first turn only.
    pub(crate) opening: Option<Pattern>,
    needs_feedback: bool,
}

impl Activity {
    /// Whether the cortex's reply matters. If not, the bulb may start on the next cycle without it.
    pub fn needs_feedback(&self) -> bool {
        self.needs_feedback
    }
}

/// The cortex's turn: more drive for each mitral cell, or the end of the cycle.
#[derive(Clone, Debug, PartialEq)]
pub struct Feedback {
    /// For the next turn; or, if the cycle has ended, for all of the next cycle.
    pub(crate) drive: Option<Vec<f32>>,
    pub(crate) has_ended: bool,
}

/// One zone's mitral cells, and the gain on their input.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct MitralLayer {
    pub(crate) lattice: Lattice,
    pub(crate) gain: f32,
    /// Whether the steady state is solved for, which takes a few iterations in place of many steps.
    #[serde(default)]
    pub(crate) is_solved: bool,
}

impl MitralLayer {
    /// Lets `steps` steps pass under `drive`, and gives the steps or iterations that were computed.
    /// Half the settling time is as good as all of it.
    fn run(&self, state: &mut LatticeState, drive: &[f32], steps: usize) -> usize {
        if self.is_solved && 2 * steps >= self.lattice.settling_steps() {
            self.lattice.solve(state, drive)
        } else {
            self.lattice.advance(state, drive, steps);
            steps
        }
    }
}

/// A mitral layer at work on one cycle.
#[derive(Clone, Debug)]
pub(crate) struct MitralCells {
    layer: Arc<MitralLayer>,
    state: LatticeState,
    input: Vec<f32>,
    /// The steps or iterations computed in this cycle.
    computed: usize,
}

impl MitralCells {
    pub(crate) fn new(layer: &Arc<MitralLayer>) -> Self {
        let input = vec![0.0; layer.lattice.cells()];
        Self { layer: Arc::clone(layer), state: layer.lattice.state(), input, computed: 0 }
    }

    /// Settles from rest under `map`, and gives the rates.
    pub(crate) fn settle(&mut self, map: &[f32]) -> &[f32] {
        self.settle_under(map, &[])
    }

    /// The same, with `feedback` from the start.
    fn settle_under(&mut self, map: &[f32], feedback: &[f32]) -> &[f32] {
        let MitralLayer { lattice, gain, .. } = &*self.layer;
        self.input.iter_mut().zip(map).for_each(|(input, value)| *input = gain * value);
        self.input.iter_mut().zip(feedback).for_each(|(input, drive)| *input += drive);
        lattice.reset(&mut self.state);
        self.computed = self.layer.run(&mut self.state, &self.input, lattice.settling_steps());
        self.state.outputs()
    }

    /// Goes on under `feedback`, and gives the rates.
    pub(crate) fn resume(&mut self, mut feedback: Vec<f32>, steps: u32) -> &[f32] {
        feedback.iter_mut().zip(&self.input).for_each(|(drive, input)| *drive += input);
        self.computed += self.layer.run(&mut self.state, &feedback, steps as usize);
        self.state.outputs()
    }
}

impl Zoned<MitralCells> {
    /// Scales each zone of `map` by its gain over the greatest, so that zones can be compared.
    /// Otherwise one whose activity lies in a single glomerulus would outshine all the rest.
    fn equalise(&self, map: &mut [f32]) {
        let gains = || self.parts.iter().map(|cells| cells.layer.gain);
        let greatest = gains().fold(0.0, f32::max);
        for (zone, gain) in gains().enumerate().filter(|&(_, gain)| gain < greatest) {
            self.tiling.places(zone).for_each(|place| map[place] *= gain / greatest);
        }
    }

    fn computed(&self) -> u32 {
        self.parts.iter().map(|cells| cells.computed as u32).max().unwrap_or(0)
    }

    /// Gives `step` each zone with its part of `input`, and gives the rates of the whole lattice.
    fn step(
        &mut self,
        input: &[f32],
        mut step: impl FnMut(usize, &mut MitralCells, Vec<f32>),
    ) -> Vec<f32> {
        for (zone, cells) in self.parts.iter_mut().enumerate() {
            step(zone, cells, self.tiling.gather(zone, input));
        }
        let rates = || self.parts.iter().map(|cells| cells.state.outputs());
        // Gaps have no cells. They are given the lowest rate, so that a picture shows them as quiet.
        self.tiling.assemble(rates(), rates().flatten().copied().fold(1.0, f32::min))
    }
}

/// The slow trace of what each glomerulus has been receiving.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Habituation {
    /// In the units of the map before shunting, so that a newcomer does not rescale it.
    trace: Vec<f32>,
    last_s: Option<f64>,
    period_s: Option<f64>,
}

impl Habituation {
    /// What is left of `map` once the trace is taken from it. The trace then follows the map.
    fn filter(&mut self, map: &Pattern, time_constant_cycles: f32, period_memory: f64) -> Vec<f32> {
        let kept = (-1.0 / time_constant_cycles).exp();
        let recovered = kept.powf(self.missed_cycles(map.context.time_s, period_memory));
        let divisor = map.context.divisor.max(f32::MIN_POSITIVE);
        self.trace.resize(map.values.len(), 0.0);
        let filter = |(trace, value): (&mut f32, &f32)| {
            let before = *trace * recovered;
            *trace = kept * before + (1.0 - kept) * value * divisor;
            (value - before / divisor).max(0.0)
        };
        self.trace.iter_mut().zip(&map.values).map(filter).collect()
    }

    /// The cycles that would have fitted between the last one and this. A clock that runs
    /// backwards belongs to another recording, which is as good as for ever.
    ///
    /// The period is the longest recent interval, fading by `period_memory` a cycle. A board that
    /// sleeps between scans is then not taken to have had a rest from the odour each time.
    fn missed_cycles(&mut self, time_s: f64, period_memory: f64) -> f32 {
        let elapsed_s = time_s - self.last_s.replace(time_s).unwrap_or(f64::INFINITY);
        if elapsed_s < 0.0 {
            self.period_s = None;
            return f32::INFINITY;
        }
        let longest_s = elapsed_s.max(period_memory * self.period_s.unwrap_or(0.0));
        let periods = self.period_s.replace(longest_s).map_or(1.0, |period_s| elapsed_s / period_s);
        if periods.is_finite() { (periods.round() - 1.0).max(0.0) as f32 } else { 0.0 }
    }
}

/// The bulb stage.
#[derive(Clone, Debug)]
pub struct Bulb {
    params: BulbParams,
    cells: Pathways<Zoned<MitralCells>>,
    period_memory: f64,
    pub(crate) habituation: Habituation,
    /// Whether the cortex leaves feedback on between the cycles of a stream, and what it has left.
    carries_feedback: bool,
    pub(crate) carried: Option<Vec<f32>>,
    mode: Mode,
    steps: u32,
}

impl Bulb {
    pub(crate) fn new(
        cells: Pathways<Zoned<MitralCells>>,
        params: &BulbParams,
        period_memory: f64,
        carries_feedback: bool,
    ) -> Self {
        Self {
            params: params.clone(),
            cells,
            period_memory,
            habituation: Habituation::default(),
            carries_feedback,
            carried: None,
            mode: Mode::default(),
            steps: 0,
        }
    }

    /// Takes another turn, unless the cortex has ended the cycle.
    pub fn resume(&mut self, feedback: Feedback) -> Option<Activity> {
        if feedback.has_ended {
            self.carried = feedback.drive;
            return None;
        }
        let steps = self.params.feedback_every;
        let (cells, mut drive) = (self.cells.select_mut(self.mode), feedback.drive?);
        drive.resize(cells.tiling.cells(), 0.0);
        let mitral = cells.step(&drive, |_, zone, drive| _ = zone.resume(drive, steps));
        self.steps += steps;
        let computed = cells.computed();
        Some(Activity { mitral, steps: self.steps, computed, opening: None, needs_feedback: true })
    }
}

impl Stage for Bulb {
    type Input = Pattern;
    type Output = Activity;

    /// Opens a cycle.
    fn step(&mut self, mut map: Pattern) -> Activity {
        self.mode = map.context.mode;
        if map.context.is_first {
            self.habituation = Habituation::default();
        }
        let cells = self.cells.select_mut(self.mode);
        let unhabituated = (self.mode == Mode::Novel).then(|| {
            self.habituation.filter(&map, self.params.habituation_cycles, self.period_memory)
        });
        let input = unhabituated.as_ref().unwrap_or(&map.values);
        let is_carried =
            self.carries_feedback && self.mode == Mode::Identify && map.context.logs.is_some();
        let tiling = cells.tiling;
        let carried = self
            .carried
            .take()
            .filter(|drive| is_carried && !map.context.is_first && drive.len() == tiling.cells());
        let mitral = cells.step(input, |zone, cells, map| {
            let feedback = carried.as_ref().map(|drive| tiling.gather(zone, drive));
            cells.settle_under(&map, &feedback.unwrap_or_default());
        });
        cells.equalise(&mut map.values);
        self.steps = cells.parts[0].layer.lattice.settling_steps() as u32;
        let (computed, needs_feedback) = (cells.computed(), map.context.is_looped || is_carried);
        Activity { mitral, steps: self.steps, computed, opening: Some(map), needs_feedback }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::Context;

    /// What passes of a steady input of 1 at each time, with a time constant of two cycles.
    fn passed(times_s: &[f64]) -> Vec<f32> {
        let mut habituation = Habituation::default();
        let pass = |&time_s: &f64| {
            let context = Context { time_s, divisor: 5.0, ..Context::default() };
            habituation.filter(&Pattern { values: vec![1.0], context }, 2.0, 0.97)[0]
        };
        times_s.iter().map(pass).collect()
    }

    #[test]
    fn a_sustained_input_fades_exponentially_and_recovers_in_a_gap() {
        let decay = |cycles: f32| (-cycles / 2.0).exp();
        let expected = [1.0, decay(1.0), decay(2.0), 1.0 - (1.0 - decay(3.0)) * decay(4.0), 1.0];
        for (passed, expected) in passed(&[10.0, 20.0, 30.0, 80.0, 0.0]).iter().zip(expected) {
            assert!((passed - expected).abs() < 1e-6, "{passed} {expected}");
        }
    }

    #[test]
    fn a_boards_regular_sleep_is_no_rest() {
        // Two scans 10 s apart in every 80 s. Only the first sleep is unexpected.
        let passed = passed(&[0.0, 10.0, 80.0, 90.0, 160.0, 170.0, 240.0]);
        for pair in passed[2..].windows(2) {
            assert!((pair[1] / pair[0] - (-0.5_f32).exp()).abs() < 1e-5, "{passed:?}");
        }
    }

    #[test]
    fn feedback_adds_to_the_drive() {
        let params = LatticeParams { lateral_gain: 0.0, ..LatticeParams::default() };
        let layer = MitralLayer {
            lattice: Lattice::new(1, &params, 0).unwrap(),
            gain: 4.0,
            is_solved: false,
        };
        let mut cells = MitralCells::new(&Arc::new(layer));
        cells.settle(&[2.0]);
        // The potential settles at τ (4 × 2 - 3) = 50, the logistic's midpoint.
        assert!((cells.resume(vec![-3.0], 200)[0] - 0.5).abs() < 1e-3);
    }
}
