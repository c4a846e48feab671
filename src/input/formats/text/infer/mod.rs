//! A table's first records into its schema, with a reason for each choice. It is one pure function.

mod channels;
mod clock;
mod column;
mod given;
mod grid;
mod labels;
mod remarks;
mod screening;
mod shape;
mod structure;

use enose_stages::signal::{Event, Layout};

pub(crate) use channels::reads_back;
use column::{Column, best, no_such, select, titles};
use grid::{Grid, arrange};
use remarks::remarks;

use super::layouts::{Heading, Record};
use super::lex::{Name, is_among, is_number};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Shape, TableSchema, TimeUnit};
use crate::input::formats::steps::{ArraySpec, sensor_name};
use crate::{Error, Result};

/// A schema, and what follows from it.
pub(super) struct Inference {
    pub schema: TableSchema,
    /// The channels' columns, in the order of a row's values.
    pub values: Vec<usize>,
    pub array: Array,
    pub one_hot: Vec<(usize, String)>,
    /// Columns left out for holding one thing, with that thing: nothing, or a word.
    pub constants: Vec<(usize, String)>,
    /// Whether the rows are from Bosch's firmware, and whether the clock counts from power-on.
    pub is_bosch: bool,
    pub is_uptime: bool,
    /// Each guess with the setting that overrides it, and each doubt.
    pub remarks: Vec<Event>,
    /// The rows that would have settled every doubt.
    pub wanted_rows: usize,
}

pub(super) enum Array {
    /// The rows themselves will show the sensors and the steps.
    Steps(ArraySpec),
    Whole(Layout),
}

/// Decides what each column is for. A file's `rows` may be many, whereas a port cannot wait.
pub(super) fn infer(
    heading: &Heading,
    rows: &[&Record],
    is_file: bool,
    options: &ReadOptions,
) -> Result<Inference> {
    let (mut columns, known, decimal) = given::columns(heading, rows, options)?;
    let has_header = heading.has_names() || columns.iter().all(|column| !column.written.is_empty());
    assign_roles(&mut columns, heading, has_header, is_file, options)?;
    let (mut values, sensors) = channels::asked_for(&columns, options)?;
    let is_guessed = values.is_empty() && known.is_none();
    if is_guessed {
        channels::guess(&mut columns, has_header, is_file, options);
    }
    if values.is_empty() {
        values = select(&columns, |column| column.role == Role::Channel);
    } else {
        channels::restrict(&mut columns, &values, "named by --channels");
    }

    let given_shape = options.shape.or(known.map(|known| known.shape)).or(heading.shape);
    let (shape, grid) = match given_shape {
        Some(Shape::Cycles) if known.is_none_or(|known| known.is_grid) => {
            (Shape::Cycles, arrange(&titles(&columns, &values))?)
        }
        Some(shape) => (shape, None),
        None => shape::guess(&columns, &values, has_header, options)?,
    };
    let clock = clock::choose(&mut columns, shape);
    leave_one_in_each_role(&mut columns, shape, clock);
    if shape == Shape::Steps && is_guessed {
        channels::keep_resistances(&mut columns, &mut values);
    }
    let ticking = clock.map(|index| &columns[index]).filter(|column| !column.has_timestamps);
    let unit = |column: &Column| {
        let given = options.time_unit.or(known.and_then(|known| known.time_unit));
        given.or_else(|| column.name.time_unit()).unwrap_or_else(|| clock::likely_unit(column))
    };
    let schema = TableSchema {
        shape,
        columns: columns
            .iter()
            .zip(&heading.names)
            .map(|(column, header)| column.schema(header))
            .collect(),
        is_grid: grid.is_some(),
        time_unit: ticking.map(unit),
        decimal,
        steps: options.steps.or(known.and_then(|known| known.steps)),
        failed_values: options
            .failed_values
            .clone()
            .or(known.and_then(|known| known.failed_values.clone())),
        start: heading.start.clone(),
        header_line: heading.line,
    };

    let boschs = "gasindex heaterprofilestepindex cyclestepindex";
    let is_bosch = heading.board.is_some()
        || schema.with_role(Role::Step).any(|i| is_among(&columns[i].name.key, boschs));
    let is_uptime = ticking.is_some_and(|column| {
        let is_small = column.numbers.first().is_some_and(|&first| first < 1e10);
        column.name.counts_from_power_on()
            || (is_bosch && is_small && schema.time_unit == Some(TimeUnit::Ms))
    });
    let constants = columns
        .iter()
        .filter(|it| [labels::NEVER_CHANGES, screening::EMPTY].contains(&&*it.reason));
    // A port waits only for a step that is sure to come round soon.
    let has_turns = || columns.iter().any(structure::takes_turns);
    let open =
        columns.iter().filter(|it| it.wanted_rows > 0 && (is_file || it.indexes() && has_turns()));
    Ok(Inference {
        array: array(&schema, &columns, &mut values, grid, sensors, is_bosch)?,
        remarks: remarks(&schema, &columns, heading, given_shape.is_none(), options),
        one_hot: labels::one_hot_odours(&columns),
        constants: constants
            .map(|it| (it.index, it.cells[it.cells.len() - 1].to_owned()))
            .collect(),
        wanted_rows: open.map(|column| column.wanted_rows).max().unwrap_or(0),
        schema,
        values,
        is_bosch,
        is_uptime,
    })
}

/// The channels that the columns of `values` form, of the `wanted` sensors. Puts `values` in order.
fn array(
    schema: &TableSchema,
    columns: &[Column],
    values: &mut Vec<usize>,
    grid: Option<Grid>,
    wanted: Vec<String>,
    is_bosch: bool,
) -> Result<Array> {
    let [has_steps, has_sensors] =
        [Role::Step, Role::Sensor].map(|role| best(columns, role).is_some());
    if let Some(unknown) = wanted.first().filter(|_| !has_sensors) {
        return Err(no_such(columns, unknown, "--channels"));
    }
    channels::check(columns, values)?;
    let unit = values.iter().all(|&i| columns[i].name.ohms().is_some()).then(|| "ohm".to_owned());
    let quantities = channels::distinct_titles(columns, values);
    if schema.shape != Shape::Steps {
        let mut layout = channels::layout(schema.shape, quantities, grid, values)?;
        layout.unit = unit;
        Ok(Array::Whole(layout))
    } else if has_steps || has_sensors {
        let steps = if has_steps { schema.steps } else { Some(1) };
        Ok(Array::Steps(ArraySpec {
            quantities,
            has_sensors,
            wanted,
            unit,
            steps,
            is_bosch,
            ..ArraySpec::default()
        }))
    } else {
        Err(Error::data(
            "no column numbers the heater steps; name it with --set input.step_column=NAME",
        ))
    }
}

/// Gives each column that is no sensor its role, from the user, its name and its values.
fn assign_roles(
    columns: &mut [Column],
    heading: &Heading,
    has_header: bool,
    is_file: bool,
    options: &ReadOptions,
) -> Result<()> {
    let rename = |column: &mut Column, name: String| {
        (column.name, column.written) = (Name::new(&name).with_unit(column.name.unit()), name);
    };
    let is_unnamed: Vec<_> =
        columns.iter().map(|it| !has_header && it.written.is_empty()).collect();
    for column in columns.iter_mut() {
        if is_unnamed[column.index] {
            rename(column, format!("column {}", column.index + 1));
            column.guess(Role::Channel, column::NUMBERS);
        }
        let is_trained =
            options.trained.as_ref().is_some_and(|it| it.channels.contains(&column.name.title));
        let has_units = !column.is_text
            && column.cells.iter().filter(|c| is_number(c)).count() * 2 < column.numbers.len();
        if !options.applies(Rule::Decorations) && heading.is_delimited && has_units && !is_trained {
            column.settle(Role::Ignored, channels::NOT_NUMBERS);
        }
    }
    if has_header {
        screening::confirm_names(columns, is_file, options);
    }
    given::apply_options(columns, options, has_header)?;
    if !has_header {
        labels::find_unnamed(columns, is_file, options);
        structure::find_unnamed_steps(columns, options)?;
    }
    if heading.board.is_none() && heading.shape.is_none() {
        structure::find_steps_and_sensors(columns, options);
    }
    if !has_header {
        if options.time_column.is_none()
            && best(columns, Role::Time).is_none_or(|i| !columns[i].is_settled())
        {
            clock::find_unnamed(columns, options);
        }
        let channels = columns.iter_mut().filter(|column| column.role == Role::Channel);
        let unnamed = channels.zip(0..).filter(|(column, _)| is_unnamed[column.index]);
        unnamed.for_each(|(column, number)| rename(column, sensor_name(number)));
        given::apply_options(columns, options, true)?;
    }
    labels::find_one_hot(columns, options);
    Ok(())
}

fn leave_one_in_each_role(columns: &mut [Column], shape: Shape, clock: Option<usize>) {
    let has_label = best(columns, Role::Label).is_some();
    for role in [
        Role::Time,
        Role::Step,
        Role::Sensor,
        Role::Label,
        Role::Tag,
        Role::Recording,
        Role::Concentration,
    ] {
        let (chosen, reason) = match role {
            Role::Time => (clock, "another clock is finer"),
            Role::Step | Role::Sensor if shape != Shape::Steps => {
                (None, "the rows are not heater steps")
            }
            Role::Tag if has_label => (None, "there is a label"),
            _ => (best(columns, role), "another column has its role"),
        };
        let others =
            columns.iter_mut().filter(|column| column.role == role && Some(column.index) != chosen);
        others.for_each(|column| column.settle(Role::Ignored, reason));
    }
}
