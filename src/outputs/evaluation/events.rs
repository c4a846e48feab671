//! The events against the labelled smells: in words, and on a timeline.

use crate::model::evaluation::{Span, StreamScore, Timeline};
use crate::outputs::chart::Figure;
use crate::outputs::svg::{Anchor, Svg};
use crate::outputs::text::{percent, shortened};

/// In pixels: the length of a timeline, the height of each of its strips, and the distance between two.
const WIDTH: f64 = 700.0;
const STRIP: f64 = 15.0;
const ROW: f64 = 42.0;

const FOUND: (&str, &str) = ("found", "#b9d9ec");
const MISSED: (&str, &str) = ("missed", "#f0d77b");
const FALSE: (&str, &str) = ("false", "#d55e00");
const UNJUDGED: (&str, &str) = ("unknown, or where there is no label", "#cccccc");

pub(super) fn sentences(score: &StreamScore) -> Vec<String> {
    let StreamScore { exposures, found, missed, spurious, .. } = score;
    let sentences = [
        score.time_right.map(|share| {
            format!("The standing answer is right {} of the time, averaged over the labels.", percent(share))
        }),
        Some(format!("Smells that came: {exposures}. Found: {found}. Missed: {missed}. False events: {spurious}.")),
        score.median_delay_s.zip(score.max_delay_s).map(|(median_s, max_s)| {
            format!("A smell is typically named {median_s:.1} s after it arrives, and at most {max_s:.1} s.")
        }),
    ];
    sentences.into_iter().flatten().collect()
}

/// The timelines of at most `most` streams, which are those with the most mistakes.
pub(super) fn figure(score: &StreamScore, most: usize) -> Figure {
    let mut timelines: Vec<_> = score.timelines.iter().collect();
    if timelines.len() > most {
        let mistakes = |it: &Timeline| {
            it.exposures
                .iter()
                .chain(&it.events)
                .filter(|span| span.is_right == Some(false))
                .count()
        };
        timelines.sort_by_key(|timeline| std::cmp::Reverse(mistakes(timeline)));
        timelines.truncate(most);
    }
    let name = |timeline: &&Timeline| shortened(&timeline.name, 36);
    let mut svg = Svg::new(11.0);
    let left = svg.room_for(timelines.iter().map(name)).max(110.0).round() + 56.0;
    for (row, timeline) in timelines.iter().enumerate() {
        let Timeline { from_s, to_s, exposures, events, .. } = timeline;
        let x = |time_s: f64| left + WIDTH * (time_s - from_s) / (to_s - from_s).max(1e-9);
        let captions = [(name(timeline), "#222"), (format!("{from_s:.0} to {to_s:.0} s"), "#777")];
        let strips = [("smells", exposures, MISSED), ("events", events, FALSE)];
        for (at, ((caption, ink), (title, spans, wrong))) in captions.iter().zip(strips).enumerate()
        {
            let y = ROW * row as f64 + 4.0 + (STRIP + 1.0) * at as f64;
            svg.text((0.0, y + STRIP / 2.0), Anchor::Start, ink, caption);
            svg.text((left - 6.0, y + STRIP / 2.0), Anchor::End, "#777", title);
            svg.rect(left..left + WIDTH, y..y + STRIP, "#f4f4f4", "no smell");
            for Span { label, from_s, to_s, is_right } in spans {
                let (kind, colour) =
                    is_right.map_or(UNJUDGED, |is_right| if is_right { FOUND } else { wrong });
                let (label, across) = (
                    label.as_deref().unwrap_or("unknown"),
                    x(*from_s)..x(*to_s).max(x(*from_s) + 2.0),
                );
                svg.rect(
                    across.clone(),
                    y..y + STRIP,
                    colour,
                    &format!("{from_s:.0} to {to_s:.0} s: {label} ({kind})"),
                );
                if svg.room_for([label]) <= across.end - across.start {
                    let ink = if colour == FALSE.1 { "#fff" } else { "#222" };
                    svg.text((across.start + 3.0, y + STRIP / 2.0), Anchor::Start, ink, label);
                }
            }
        }
    }
    let key = [FOUND, MISSED, FALSE, UNJUDGED].map(|(name, colour)| (name.into(), colour.into()));
    let size = (left + WIDTH + 60.0, ROW * timelines.len() as f64);
    svg.figure("The labelled smells over time, and the events that were reported", size, key.into())
}
