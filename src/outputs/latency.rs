//! A profile as a table and as a page of percentile curves.

use std::time::Duration;

use super::chart::{Axis, Chart};
use super::html::Page;
use super::text::{Table, duration};
use crate::{Latency, Profile, StageProfile};

const QUANTILES: [(&str, f64); 4] = [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999), ("max", 1.0)];

/// The table and its summary, for a terminal.
pub(crate) fn text(profile: &Profile) -> String {
    format!("{}{}\n", table(profile), summary(profile).join("\n"))
}

/// The same as a page, with each actor's percentile curves.
pub(crate) fn page(profile: &Profile) -> String {
    let mut page = Page::new("enose latency profile");
    summary(profile).iter().for_each(|sentence| page.paragraph(sentence));
    let chart = |title: &str| {
        let percentile = Axis::new("percentile").labelled(|nines| {
            format!(
                "{:.1$}",
                100.0 - 100.0 * 10_f64.powf(-nines),
                (nines - 2.0).ceil().max(0.0) as usize
            )
        });
        Chart::new(
            title,
            percentile,
            Axis::log("")
                .labelled(|power| duration(Duration::from_secs_f64(10_f64.powf(power - 6.0)))),
        )
    };
    let mut figures =
        vec![chart("End to end").line("end to end", curve(&profile.end_to_end)).figure()];
    for (index, title) in
        ["Waiting in the queue", "Computing", "Blocked by a full queue"].iter().enumerate()
    {
        let add = |chart: Chart, stage: &StageProfile| {
            chart.line(stage.name, curve(stage.latencies()[index].1))
        };
        figures.push(profile.stages.iter().fold(chart(title), add).figure());
    }
    page.figures(figures);
    page.paragraph("Times under 0.1 µs are drawn at 0.1 µs.");
    page.table(&table(profile));
    page.finish()
}

/// Microseconds against the number of nines in the percentile, as far as the count can tell.
fn curve(latency: &Latency) -> Vec<(f64, f64)> {
    let most_nines = (latency.count().max(10) as f64).log10();
    let point = |nines: f64| {
        (nines, (latency.quantile(1.0 - 10_f64.powf(-nines)).as_secs_f64() * 1e6).max(0.1))
    };
    (0..=100).map(|step| point(most_nines * f64::from(step) / 100.0)).collect()
}

fn table(profile: &Profile) -> Table {
    let names = QUANTILES.map(|(name, _)| name);
    let mut table = Table::new(["stage", ""].iter().chain(&names).chain(&["queue", "load"]));
    let times =
        |latency: &Latency| QUANTILES.map(|(_, quantile)| duration(latency.quantile(quantile)));
    for stage in &profile.stages {
        let load = stage.load.map_or("-".to_owned(), load);
        let mut once = Some((stage.name, [stage.queue_high_water.to_string(), load]));
        for (kind, latency) in stage.latencies() {
            let (name, figures) = once.take().unwrap_or_default();
            table.row(
                [name, kind].map(String::from).into_iter().chain(times(latency)).chain(figures),
            );
        }
    }
    table.row(["end to end", ""].map(String::from).into_iter().chain(times(&profile.end_to_end)));
    table
}

fn load(share: f64) -> String {
    if share < 1e-5 {
        "<0.001%".to_owned()
    } else {
        format!("{:.1$}%", 100.0 * share, if share < 0.1 { 3 } else { 1 })
    }
}

fn summary(profile: &Profile) -> Vec<String> {
    let Profile { cycles, cycles_per_s, dropped_cycles, bulb_steps_per_cycle, .. } = profile;
    let mut sentences = vec![format!(
        "{cycles} cycles at {cycles_per_s:.1} a second, {dropped_cycles} dropped; \
         {bulb_steps_per_cycle:.0} bulb steps a cycle."
    )];
    let period = profile.period_s.and_then(|period_s| Duration::try_from_secs_f64(period_s).ok());
    let load = period.map(|period| format!(" Load is a share of the {} period.", duration(period)));
    sentences
        .extend((profile.bottleneck).map(|name| {
            format!("The bottleneck is the {name} stage.{}", load.unwrap_or_default())
        }));
    sentences
}
