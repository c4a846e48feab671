//! HdrHistogram interval logs.

use std::io::{self, Write};
use std::time::{Instant, SystemTime};

use hdrhistogram::Histogram;
use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::{IntervalLogWriterBuilder, Tag};

use crate::Profile;

/// Values are in nanoseconds, and by convention each interval's maximum is in milliseconds.
const NS_PER_MS: f64 = 1e6;

/// Writes what each of `profiles` adds to the one before, as one interval for each histogram.
///
/// The tags are `end_to_end` and, for each actor, `NAME.wait`, `NAME.compute` and `NAME.blocked`.
pub(crate) fn write(
    mut out: impl Write,
    profiles: impl Iterator<Item = Profile>,
) -> io::Result<()> {
    let (started, now) = (Instant::now(), SystemTime::now());
    let mut serializer = V2DeflateSerializer::new();
    let mut log = IntervalLogWriterBuilder::new()
        .add_comment("[Logged with enose; values are in nanoseconds]")
        .with_start_time(now)
        .with_base_time(now)
        .with_max_value_divisor(NS_PER_MS)
        .begin_log_with(&mut out, &mut serializer)?;

    let (mut from, mut before) = (started, Vec::<(String, Histogram<u64>)>::new());
    for profile in profiles {
        let (to, totals) = (Instant::now(), tagged(&profile));
        for (index, (tag, total)) in totals.iter().enumerate() {
            let mut interval = total.clone();
            if let Some((_, earlier)) = before.get(index) {
                interval
                    .subtract(earlier)
                    .map_err(|cause| io::Error::other(format!("{cause:?}")))?;
            }
            if !interval.is_empty() {
                log.write_histogram(&interval, from - started, to - from, Tag::new(tag))
                    .map_err(io::Error::other)?;
            }
        }
        (from, before) = (to, totals);
    }
    Ok(())
}

fn tagged(profile: &Profile) -> Vec<(String, Histogram<u64>)> {
    let stages = profile.stages.iter().flat_map(|stage| {
        stage.latencies().map(|(kind, latency)| (format!("{}.{kind}", stage.name), latency))
    });
    let all = stages.chain([("end_to_end".to_owned(), &profile.end_to_end)]);
    all.map(|(tag, latency)| (tag, latency.nanoseconds().clone())).collect()
}
