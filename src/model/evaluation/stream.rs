//! Scores the answers as a stream: the share of time that is right, and the events.

use std::collections::BTreeMap;

use enose_stages::tracking::SmellEvent;
use serde::Serialize;

use super::outcome::{Outcome, Stream, Truth, Verdict};

/// How the smells in recordings with a clock were followed.
#[derive(Serialize)]
pub(crate) struct StreamScore {
    /// The share of each trained label's time in which the standing answer is right, and their mean.
    pub time_right_by_label: BTreeMap<String, f64>,
    pub time_right: Option<f64>,
    /// The labelled stays of a smell, and those that an event overlaps with the right name.
    pub exposures: usize,
    pub found: usize,
    pub missed: usize,
    /// The other events that name a smell, unless they lie wholly where there is no label.
    #[serde(rename = "false")]
    pub spurious: usize,
    pub event_f1: Option<f64>,
    /// From a smell's arrival to its first right answer, over those that got one.
    pub median_delay_s: Option<f64>,
    pub max_delay_s: Option<f64>,
    #[serde(skip)]
    pub timelines: Vec<Timeline>,
}

/// One stream's labels and events, on its recording's own clock.
pub(crate) struct Timeline {
    pub name: String,
    pub from_s: f64,
    pub to_s: f64,
    /// Each is right if it was found.
    pub exposures: Vec<Span>,
    pub events: Vec<Span>,
}

pub(crate) struct Span {
    pub label: Option<String>,
    pub from_s: f64,
    pub to_s: f64,
    /// Absent for an event that has no name, or lies where there is no label.
    pub is_right: Option<bool>,
}

impl Span {
    fn overlaps(&self, from_s: f64, to_s: f64) -> bool {
        self.from_s <= to_s && from_s <= self.to_s
    }
}

impl StreamScore {
    /// `None` if every cycle was a row of a table. `names` are those of the recordings.
    pub(super) fn new(
        streams: &[Stream<'_>],
        names: &[String],
        odours: &[String],
        blank: Option<usize>,
    ) -> Option<Self> {
        let streams: Vec<_> =
            streams.iter().filter(|it| it.is_streamed && !it.outcomes.is_empty()).collect();
        let (mut times, mut delays_s) = (BTreeMap::<_, (f64, f64)>::new(), Vec::new());
        let mut timelines = Vec::new();
        for Stream { outcomes, ends, .. } in &streams {
            for outcome in outcomes.iter().filter(|it| matches!(it.truth, Truth::Odour(_))) {
                let Some((since_s, standing)) = outcome.previous else { continue };
                let (right_s, all_s) = times.entry(outcome.label.to_owned()).or_default();
                let elapsed_s = (outcome.place.time_s - since_s).max(0.0);
                let is_right = matches!(standing, Verdict::Named(odour) if outcome.truth == Truth::Odour(odour));
                (*right_s, *all_s) =
                    (*right_s + if is_right { elapsed_s } else { 0.0 }, *all_s + elapsed_s);
            }
            let runs =
                outcomes.chunk_by(|a, b| a.label == b.label && a.place.order + 1 == b.place.order);
            let smells: Vec<_> = runs
                .filter(|run| blank.is_none_or(|blank| run[0].truth != Truth::Odour(blank)))
                .collect();
            delays_s.extend(smells.iter().filter_map(|run| {
                // It came at some time after the cycle before.
                Some(run.iter().find(|it| it.is_right())?.place.time_s - run[0].previous?.0)
            }));
            timelines.push(Timeline::new(
                &names[outcomes[0].place.source],
                outcomes,
                &smells,
                ends,
                odours,
            ));
        }
        let shares = times.into_iter().filter(|(_, (_, all_s))| *all_s > 0.0);
        let shares: BTreeMap<_, _> =
            shares.map(|(label, (right_s, all_s))| (label, right_s / all_s)).collect();
        let count = |spans: fn(&Timeline) -> &[Span], is_right| {
            timelines.iter().flat_map(spans).filter(|span| span.is_right == Some(is_right)).count()
        };
        let [found, missed] = [true, false].map(|is_right| count(|it| &it.exposures, is_right));
        let spurious = count(|it| &it.events, false);
        delays_s.sort_by(f64::total_cmp);
        (!streams.is_empty()).then(|| Self {
            time_right: (!shares.is_empty())
                .then(|| shares.values().sum::<f64>() / shares.len() as f64),
            time_right_by_label: shares,
            exposures: found + missed,
            found,
            missed,
            spurious,
            event_f1: super::share(2 * found, 2 * found + missed + spurious),
            median_delay_s: delays_s.get(delays_s.len() / 2).copied(),
            max_delay_s: delays_s.last().copied(),
            timelines,
        })
    }
}

impl Timeline {
    /// Matches each of the events that `ends` gives to the first free one of `smells` that it fits.
    fn new(
        name: &str,
        outcomes: &[Outcome<'_>],
        smells: &[&[Outcome<'_>]],
        ends: &[SmellEvent],
        odours: &[String],
    ) -> Self {
        let span = |run: &[Outcome<'_>]| {
            let (from_s, to_s) = (run[0].place.time_s, run[run.len() - 1].place.time_s);
            Span { label: Some(run[0].label.to_owned()), from_s, to_s, is_right: Some(false) }
        };
        let mut exposures: Vec<_> = smells.iter().map(|run| span(run)).collect();
        let event = |end: &SmellEvent| {
            let (from_s, to_s) = (end.from_s, end.to_s.unwrap_or(end.time_s));
            let said =
                end.label.as_ref().map_or(Truth::Untrained, |label| Truth::of(label, odours));
            let fits = |(exposure, run): &(&mut Span, &&[Outcome<'_>])| {
                exposure.is_right == Some(false)
                    && exposure.overlaps(from_s, to_s)
                    && run[0].truth == said
            };
            let found =
                exposures.iter_mut().zip(smells).find(fits).map(|(it, _)| it.is_right = Some(true));
            let next = outcomes.get(outcomes.partition_point(|it| it.place.time_s < from_s));
            let is_judged = found.is_some()
                || (end.label.is_some() && next.is_some_and(|it| it.place.time_s <= to_s));
            Span {
                label: end.label.clone(),
                from_s,
                to_s,
                is_right: is_judged.then_some(found.is_some()),
            }
        };
        let events: Vec<_> = ends.iter().map(event).collect();
        let Span { from_s, to_s, .. } = span(outcomes);
        Self {
            name: name.to_owned(),
            from_s: events.iter().map(|it| it.from_s).fold(from_s, f64::min),
            to_s: events.iter().map(|it| it.to_s).fold(to_s, f64::max),
            exposures,
            events,
        }
    }
}
