//! Channels and points from the column names of a cycle table: `s3_7` is channel 3, point 7.

use std::collections::HashMap;

use crate::input::formats::messages::quoted;
use crate::input::formats::steps::sensor_name;
use crate::input::formats::text::lex::{channel_and_point, is_among, stem_and_point};
use crate::{Error, Result};

/// Stems that number the points of one cycle, as in `step0` or `point 1`.
const POINT_STEMS: &str = "step point pt feature feat heaterstep gasstep phase";

/// A series this long is a curve, not a row of sensors.
const LONG_SERIES: usize = 33;

/// Columns arranged by channel and point.
pub(super) struct Grid {
    pub channels: Vec<String>,
    /// Places in the list of names: the first channel's points, then the second's.
    pub order: Vec<usize>,
    /// Whether the names can only be those of a cycle's points.
    pub is_unambiguous: bool,
}

/// Arranges `names`, if every one of them has a place in a full grid.
pub(super) fn arrange(names: &[&str]) -> Result<Option<Grid>> {
    if let Some(places) = names.iter().map(|name| channel_and_point(name)).collect() {
        return numbered(names, places).map(Some);
    }
    let mut series: Vec<(&str, Vec<(u32, usize)>)> = Vec::new();
    let mut places = HashMap::new();
    for (column, name) in names.iter().enumerate() {
        let Some((stem, point)) = stem_and_point(name) else { return Ok(None) };
        let place = *places.entry(stem).or_insert(series.len());
        if place == series.len() {
            series.push((stem, Vec::new()));
        }
        series[place].1.push((point, column));
    }
    for (_, points) in &mut series {
        points.sort_unstable();
    }
    let Some((stem, first)) = series.first() else { return Ok(None) };
    let (start, points) = (first[0].0, first.len());
    let is_full = |own: &[(u32, usize)]| own.iter().map(|p| p.0).eq((start..).take(points));
    if start > 1 || !series.iter().all(|(_, own)| is_full(own)) {
        return Ok(None);
    }

    let key = stem.to_lowercase().replace(['_', ' '], "");
    let is_nameless = series.len() == 1 && (key.is_empty() || is_among(&key, POINT_STEMS));
    let is_unambiguous = match series.len() {
        1 => {
            (is_nameless && !key.is_empty())
                || points >= LONG_SERIES
                || (points == 10 && key.starts_with("gas"))
        }
        _ => points >= 5,
    };
    // `sensor1, sensor2` are channels, but `NO2_0` is how a table of one point is written.
    let is_written_so = start == 0 && names.iter().all(|name| name.contains('_'));
    let is_grid = is_unambiguous || is_written_so || (series.len() > 1 && points > 1);
    let channel = |stem: &str| if is_nameless { sensor_name(0) } else { stem.to_owned() };
    Ok(is_grid.then(|| Grid {
        channels: series.iter().map(|(stem, _)| channel(stem)).collect(),
        order: series.iter().flat_map(|(_, own)| own.iter().map(|p| p.1)).collect(),
        is_unambiguous,
    }))
}

/// Names such as `s3_7` promise a full grid, so a hole or a double in it is an error.
fn numbered(names: &[&str], places: Vec<(u64, u32)>) -> Result<Grid> {
    let mut sorted: Vec<_> = places.into_iter().zip(0..).collect::<Vec<(_, usize)>>();
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::data(format_args!(
            "two columns are named {}",
            quoted(names[pair[0].1])
        )));
    }
    let mut points: Vec<_> = sorted.iter().map(|((_, point), _)| *point).collect();
    points.sort_unstable();
    points.dedup();
    let mut channels = Vec::new();
    for own in sorted.chunk_by(|a, b| a.0.0 == b.0.0) {
        let channel = sensor_name(own[0].0.0);
        let lacks = |&(i, point): &(usize, &u32)| own.get(i).is_none_or(|own| own.0.1 != *point);
        if let Some((_, point)) = points.iter().enumerate().find(lacks) {
            return Err(Error::data(format_args!(
                "there is no column {channel}_{point}, though other channels have that point; add \
                 it, empty if need be, or leave {channel} out with --channels"
            )));
        }
        channels.push(channel);
    }
    Ok(Grid {
        channels,
        order: sorted.iter().map(|(_, column)| *column).collect(),
        is_unambiguous: true,
    })
}
