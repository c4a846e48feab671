//! Tells the user each guess, with the setting that overrides it, and each doubt.

use enose_stages::signal::Event;

use super::column::Column;
use super::{channels, clock, labels};
use crate::input::formats::messages::{LEFT_OUT, listed, quoted};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{DecimalMark, Role, Shape, TableSchema};
use crate::input::formats::text::layouts::Heading;

const MAX_WARNINGS: usize = 8;

pub(super) fn remarks(
    schema: &TableSchema,
    columns: &[Column],
    heading: &Heading,
    is_shape_guessed: bool,
    options: &ReadOptions,
) -> Vec<Event> {
    let mut guesses = Vec::new();
    match heading.board {
        Some(board) if heading.line.is_none() => {
            guesses.push(format!("there is no header; the lines are those of {board}"));
        }
        None if is_shape_guessed => guesses.push(format!(
            "each row is {} (--set input.shape=steps, samples or cycles)",
            match schema.shape {
                Shape::Steps => "one heater step",
                Shape::Samples => "one sample of sensors with steady heaters",
                Shape::Cycles => "one cycle",
            }
        )),
        _ => {}
    }
    if options.decimal.is_none() && schema.decimal == Some(DecimalMark::Comma) {
        guesses.push("the decimal mark is a comma (--set input.decimal=point)".to_owned());
    }
    for column in columns.iter().filter(|column| !column.is_settled() && heading.board.is_none()) {
        let (title, number) = (|| quoted(&column.shown()), column.index + 1);
        let is_declared = || options.time_unit.or(column.name.time_unit()).is_some();
        guesses.push(match (column.role, &*column.name.key, schema.time_unit) {
            (Role::Step, "step", _) | (Role::Sensor, "sensor", _) | (Role::Label, "label", _) => {
                continue;
            }
            (Role::Step, ..) => {
                format!("{} numbers the heater steps (--set input.step_column=NAME)", title())
            }
            (Role::Sensor, ..) => {
                format!("{} names the sensor (--set input.sensor_column=NAME)", title())
            }
            (Role::Label, ..) => {
                format!("{} is the label (--set input.label_column=NAME)", title())
            }
            (Role::Time, _, Some(unit)) if !is_declared() => format!(
                "{} is the time, in {} (--set input.time_unit=ms, input.time_column=none)",
                title(),
                format!("{unit:?}").to_lowercase()
            ),
            (Role::Time, ..) => format!("{} is the time (--set input.time_column=NAME)", title()),
            _ if column.reason == labels::NEVER_CHANGES => format!(
                "{} is in every row, so it is no label (--set input.label_column={number})",
                quoted(column.cells[column.cells.len() - 1])
            ),
            _ => continue,
        });
    }
    let titles = |role| {
        schema
            .with_role(role)
            .next()
            .map(|_| listed(schema.with_role(role).map(|i| columns[i].shown())))
    };
    guesses.extend(titles(Role::OneHot).map(|titles| {
        format!("the label is whichever of {titles} is 1 (--set input.label_column=none)")
    }));
    let left_out = titles(Role::Ignored).filter(|_| options.channels.is_empty());
    guesses.extend(left_out.map(|titles| format!("{LEFT_OUT}: {titles} (--channels)")));

    let warning = |column: &Column| {
        let (title, reason) = (quoted(&column.shown()), &column.reason);
        if column.is_doubtful {
            Some(format!("column {title} is kept as a channel, in doubt: {reason}"))
        } else if reason == clock::RUNS_BACKWARDS && schema.shape != Shape::Cycles {
            Some(format!(
                "the clock {title} runs backwards, and is ignored; sort the rows from the earliest"
            ))
        } else {
            let is_lost = reason == channels::NOT_NUMBERS && options.trained.is_none();
            let cell = quoted(column.cells.iter().find(|cell| is_lost && !cell.is_empty())?);
            Some(format!(
                "column {title} is left out, as {cell} is not a number; if it is a sensor, put its unit in the header"
            ))
        }
    };
    let is_notable = |column: &&Column| column.is_doubtful || column.role == Role::Ignored;
    let warnings = columns.iter().filter(is_notable).filter_map(warning).take(MAX_WARNINGS);
    guesses.into_iter().map(Event::Guess).chain(warnings.map(Event::Warning)).collect()
}
