//! Whether a row is a heater step, a sample or a whole cycle.

use super::column::{Column, best, titles};
use super::grid::{Grid, arrange};
use super::{clock, labels, structure};
use crate::Result;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Shape};
use crate::input::formats::text::lex::channel_and_point;

/// Few arrays have more channels than this, so a wider row is taken for a cycle.
const MAX_SAMPLE_COLUMNS: usize = 64;

/// The shape, and the channels and points that the columns of `values` form, if they form any.
pub(super) fn guess(
    columns: &[Column],
    values: &[usize],
    has_header: bool,
    options: &ReadOptions,
) -> Result<(Shape, Option<Grid>)> {
    let titles = titles(columns, values);
    let may_be_grid = has_header || !is_wide_sample(columns, values.len(), options);
    let grid = if may_be_grid { arrange(&titles)? } else { None };
    let grid = grid.filter(|grid| !is_banks(grid, &titles, columns, options));
    Ok((likely_shape(columns, values.len(), grid.as_ref(), options), grid))
}

/// Whether a long row without a header is a sample of many sensors, and not one sensor's curve. A
/// board shows itself by a word that opens each line, or by the room's readings beside the rest.
fn is_wide_sample(columns: &[Column], values: usize, options: &ReadOptions) -> bool {
    let is_beside = |column: &Column| {
        column.role == Role::Ignored
            && (column.name.key.starts_with('s') || column.reason == labels::NEVER_CHANGES)
    };
    let trained = options.trained.as_ref().map(|trained| trained.channels.len() == values);
    values <= MAX_SAMPLE_COLUMNS && trained.unwrap_or_else(|| columns.iter().any(is_beside))
}

/// Whether columns such as `A0` to `B5` are banks of sensors, and not the points of a few channels:
/// their names are run together, or their rows come faster than any heater cycle.
fn is_banks(grid: &Grid, titles: &[&str], columns: &[Column], options: &ReadOptions) -> bool {
    let is_quick = |column: &Column| {
        let unit = column.name.time_unit().unwrap_or_else(|| clock::likely_unit(column));
        let interval_s = if column.has_timestamps {
            column.median_rise()
        } else {
            unit.to_seconds(column.median_rise())
        };
        let is_exported =
            titles[0].ends_with("_0") && columns.iter().any(|c| c.role == Role::Recording);
        column.role == Role::Time && interval_s > 0.0 && interval_s <= 2.0 && !is_exported
    };
    options.applies(Rule::ValuesOverNames)
        && grid.channels.len() > 1
        && titles.len() <= MAX_SAMPLE_COLUMNS
        && channel_and_point(titles[0]).is_none()
        && (columns.iter().any(is_quick)
            || titles.iter().all(|title| title.chars().all(char::is_alphanumeric)))
}

fn likely_shape(
    columns: &[Column],
    values: usize,
    grid: Option<&Grid>,
    options: &ReadOptions,
) -> Shape {
    let has = |role| best(columns, role).is_some();
    let moves = |role| {
        best(columns, role).is_some_and(|i| columns[i].distinct() > 1 || columns[i].is_settled())
    };
    let is_interleaved = options.applies(Rule::ValuesOverNames)
        && has(Role::Time)
        && best(columns, Role::Sensor).is_some_and(|i| structure::takes_turns(&columns[i]));
    let is_annotated =
        [Role::OneHot, Role::Label, Role::Recording, Role::Concentration].into_iter().any(has);
    let expects_cycles = options.trained.as_ref().is_some_and(|trained| trained.expects_cycles);
    if grid.is_some_and(|grid| grid.is_unambiguous) {
        Shape::Cycles
    } else if moves(Role::Step)
        || (has(Role::Step) && columns[0].cells.len() < 8)
        || (moves(Role::Sensor) && (has(Role::Step) || values == 1 || is_interleaved))
    {
        Shape::Steps
    } else if values > MAX_SAMPLE_COLUMNS || expects_cycles || (is_annotated && !has(Role::Time)) {
        Shape::Cycles
    } else {
        Shape::Samples
    }
}
