//! Which columns make up the odour pattern, and the channels that they form.

use std::collections::HashSet;

use enose_stages::signal::{Cadence, Layout, MAX_CHANNELS, MAX_VALUES};

use super::column::{Column, find, letters, select};
use super::given::ROLES_KEY;
use super::grid::{Grid, arrange};
use super::screening::screen;
use super::structure::find_derived;
use crate::input::formats::messages::{listed, not_utf8, quoted};
use crate::input::formats::options::{ReadOptions, Trained};
use crate::input::formats::schema::{Role, Rule, Shape};
use crate::input::formats::steps::sensor_name;
use crate::input::formats::text::lex::{Name, channel_and_point, number, stem_and_point};
use crate::{Error, Result};

/// The columns that `--channels` names, and its other entries, which may name sensors.
pub(super) fn asked_for(
    columns: &[Column],
    options: &ReadOptions,
) -> Result<(Vec<usize>, Vec<String>)> {
    let (mut chosen, mut sensors) = (Vec::new(), Vec::new());
    for entry in &options.channels {
        let stem = |column: &Column| {
            stem_and_point(&column.name.title)
                .is_some_and(|(stem, _)| stem.eq_ignore_ascii_case(entry))
        };
        // An entry may name all the points of a channel.
        match (find(columns, entry), select(columns, stem)) {
            (Some(index), points) if columns[index].name.title == *entry || points.is_empty() => {
                chosen.push(index);
            }
            (_, points) if points.is_empty() => {
                sensors.push(entry.parse().map_or_else(|_| entry.clone(), sensor_name));
            }
            (_, points) => chosen.extend(points),
        }
        if chosen.len() > columns.len() {
            return Err(Error::data("--channels names some columns more than once"));
        }
    }
    Ok((chosen, sensors))
}

/// Makes `chosen` the only channels.
pub(super) fn restrict(columns: &mut [Column], chosen: &[usize], reason: &str) {
    let chosen: HashSet<_> = chosen.iter().collect();
    for column in columns {
        if chosen.contains(&column.index) {
            column.settle(Role::Channel, reason);
        } else if column.role == Role::Channel {
            column.settle(Role::Ignored, &format!("not {reason}"));
        }
    }
}

/// Leaves the role of channel only to the columns that may be sensors.
pub(super) fn guess(
    columns: &mut [Column],
    has_header: bool,
    is_file: bool,
    options: &ReadOptions,
) {
    let is_point = |column: &Column| channel_and_point(&column.name.title).is_some();
    let is_readable = |column: &Column| {
        column.role == Role::Channel && (!column.is_text || column.name.is_resistance())
    };
    let (has_points, has_numbers) = (columns.iter().any(is_point), columns.iter().any(is_readable));
    for column in columns.iter_mut() {
        match column.role {
            _ if is_point(column) => column.guess(Role::Channel, "named by channel and point"),
            Role::Channel if has_points => {
                column.guess(Role::Ignored, "beside columns such as s0_0");
            }
            Role::Channel if has_numbers && !is_readable(column) => {
                column.guess(Role::Ignored, NOT_NUMBERS);
            }
            // A lone sensor's column may be called `sensor`.
            _ if !has_points && !has_numbers && column.name.key == "sensor" => {
                column.guess(Role::Channel, "readings");
            }
            _ => {}
        }
    }
    let is_channel = |column: &Column| column.role == Role::Channel;
    let candidates = select(columns, is_channel);
    screen(columns, has_header, is_file, options);
    if !has_points {
        find_derived(columns, options);
    }
    let Some(trained) = &options.trained else { return };
    let fits =
        |count: usize| [1, trained.points].map(|n| n * trained.channels.len()).contains(&count);
    let is_screened = options.applies(Rule::Screening);
    let found = by_name(columns, trained, &candidates, !has_header && is_screened).or_else(|| {
        let takes_all = !is_screened || (!has_header && fits(candidates.len()));
        (takes_all && !fits(select(columns, is_channel).len())).then_some(candidates)
    });
    if let Some(mut found) = found {
        found.retain(|&i| !columns[i].is_settled() || is_channel(&columns[i]));
        found.extend(select(columns, |column| column.is_settled() && is_channel(column)));
        restrict(columns, &found, "one of the channels that were trained on");
    }
}

/// What else a step log holds beside a resistance is derived from that.
pub(super) fn keep_resistances(columns: &mut [Column], values: &mut Vec<usize>) {
    let is_gas = |column: &Column| column.name.is_resistance() || column.name.key == "gas";
    if values.iter().any(|&index| is_gas(&columns[index])) {
        let others = columns
            .iter_mut()
            .filter(|it| it.role == Role::Channel && it.reason != ROLES_KEY && !is_gas(it));
        others.for_each(|it| it.settle(Role::Ignored, "no resistance, in a step log that has one"));
        values.retain(|&index| columns[index].role == Role::Channel);
    }
}

pub(super) const NOT_NUMBERS: &str = "its cells are not numbers";

/// The columns that have the names of the `trained` channels, whatever their values suggest.
fn by_name(
    columns: &[Column],
    trained: &Trained,
    candidates: &[usize],
    may_skip: bool,
) -> Option<Vec<usize>> {
    // Numbered channels are taken by name only if training left some out, or any wider array
    // would pass for theirs.
    let channels = &trained.channels;
    let has_gaps = channels.last() != Some(&sensor_name(channels.len().saturating_sub(1) as u64));
    let is_numbered =
        |name: &String| name.strip_prefix('s').is_some_and(|n| n.parse::<u32>().is_ok());
    if channels.iter().all(is_numbered) && !(has_gaps && may_skip) {
        return None;
    }
    let titles = distinct_titles(columns, candidates);
    let find = |name: &String| {
        let exact = titles.iter().position(|title| title == name).map(|at| candidates[at]);
        exact.or_else(|| {
            columns.iter().position(|c| !c.is_text && letters(&c.name.title) == letters(name))
        })
    };
    let mut found: Vec<_> = channels.iter().map(find).collect::<Option<_>>()?;
    found.sort_unstable();
    found.is_sorted_by(|a, b| a < b).then_some(found)
}

/// Refuses a choice of columns that cannot be read.
pub(super) fn check(columns: &[Column], chosen: &[usize]) -> Result<()> {
    if chosen.is_empty() {
        return Err(Error::data(format_args!(
            "none of the columns looks like a gas reading: {}; choose them with --channels",
            listed(columns.iter().map(Column::shown))
        )));
    }
    for Column { name: Name { title, .. }, cells, is_text, .. } in
        chosen.iter().map(|&i| &columns[i])
    {
        if *is_text {
            let example = cells.iter().find(|cell| number(cell, None).is_none()).or(cells.first());
            return Err(Error::data(format_args!(
                "column {} holds {}, which is not a number; write a unit in full, as in 12 kOhm, or \
                 choose other columns with --channels",
                quoted(title),
                quoted(example.unwrap_or(&""))
            )));
        }
        if title.contains(char::REPLACEMENT_CHARACTER) {
            return Err(not_utf8("column name", title));
        }
    }
    Ok(())
}

/// Channels are matched by name, so two columns of one name are told apart by their place.
pub(super) fn distinct_titles(columns: &[Column], chosen: &[usize]) -> Vec<String> {
    let mut seen = HashSet::new();
    let title = |&index: &usize| match &columns[index].name.title {
        title if !title.is_empty() && seen.insert(title.to_lowercase()) => title.clone(),
        title => format!("{title} (column {})", index + 1).trim().to_owned(),
    };
    chosen.iter().map(title).collect()
}

/// The layout of samples or cycles. Puts `chosen` in the order of its values.
pub(super) fn layout(
    shape: Shape,
    names: Vec<String>,
    grid: Option<Grid>,
    chosen: &mut Vec<usize>,
) -> Result<Layout> {
    let values = chosen.len();
    let channels = match grid {
        Some(grid) if shape == Shape::Cycles => {
            *chosen = grid.order.iter().map(|&place| chosen[place]).collect();
            grid.channels
        }
        _ if shape == Shape::Cycles && values > MAX_CHANNELS => vec![sensor_name(0)],
        _ => names,
    };
    if channels.len() > MAX_CHANNELS || values > MAX_VALUES {
        return Err(Error::data(format_args!(
            "{values} values in {} channels is past the limit of {MAX_VALUES} values and \
             {MAX_CHANNELS} channels; choose some with --channels",
            channels.len()
        )));
    }
    let points = (values / channels.len()) as u32;
    let cadence =
        if shape == Shape::Cycles { Cadence::Cycles { points } } else { Cadence::Unmodulated };
    Ok(Layout::new(channels, cadence))
}

/// Whether a cycle table with these value columns would be read as `channels`, unscaled.
pub(crate) fn reads_back(titles: &[String], channels: &[String]) -> bool {
    let is_plain = |title: &String| {
        let name = Name::new(title);
        name.role().0 == Role::Channel
            && name.title == *title
            && name.ohms().is_none_or(|ohms| ohms == 1.0)
    };
    let numbered = titles.iter().filter(|title| channel_and_point(title).is_some()).count();
    let grid = arrange(&titles.iter().map(String::as_str).collect::<Vec<_>>());
    [0, titles.len()].contains(&numbered)
        && titles.iter().all(is_plain)
        && grid.is_ok_and(|grid| grid.is_some_and(|grid| grid.channels == channels))
}
