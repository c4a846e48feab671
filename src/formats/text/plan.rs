//! Decides what a table's rows hold, and which columns make up the odour pattern.

use std::collections::HashSet;

use enose_stages::signal::{Cadence, Event, Layout, MAX_CHANNELS, MAX_VALUES};

use super::super::options::{DecimalMark, ReadOptions, Shape};
use super::super::steps::{Rig, sensor_name};
use super::super::stream::{listed, quoted};
use super::columns::{self, Column, best, find, no_such};
use super::dialect::decimal_mark;
use super::grid::{Grid, arrange, channel_and_point, stem_and_point};
use super::names::{Flag, Name, Role, is_among};
use super::probe::Table;
use super::timing::Clock;
use super::values::Values;
use crate::{Error, Result};

/// Few arrays have more channels than this, so a wider row is taken for a cycle.
const WIDE: usize = 64;

/// What the rows give.
pub(super) enum Yield {
    Steps(Rig),
    /// Samples or cycles.
    Whole(Layout),
}

/// Where a row keeps each thing.
pub(super) struct Plan {
    pub(super) shape: Shape,
    pub(super) mark: Option<DecimalMark>,
    pub(super) titles: Vec<String>,
    pub(super) values: Values,
    pub(super) clock: Option<Clock>,
    pub(super) step: Option<usize>,
    pub(super) sensor: Option<usize>,
    pub(super) label: Option<usize>,
    pub(super) tag: Option<usize>,
    pub(super) recording: Option<usize>,
    pub(super) concentration: Option<usize>,
    pub(super) flags: Vec<(usize, Flag)>,
}

impl Plan {
    pub(super) fn new(
        table: &Table,
        options: &ReadOptions,
        out: &mut Vec<Event>,
    ) -> Result<(Self, Yield)> {
        let mark = match options.decimal {
            None => decimal_mark(table.rows.iter().flatten().map(|cell| &**cell))?,
            given => given,
        };
        let names = table.board.map(|board| board.header());
        let names = names.as_deref().or(table.header.as_ref().map(|header| &*header.names));
        let mut columns = columns::assign(names, table.width, &table.rows, mark, options)?;
        let (mut chosen, sensors) = choose(&mut columns, options)?;

        let titles: Vec<_> = chosen.iter().map(|&i| columns[i].name.title.as_str()).collect();
        let is_table = options.shape.is_none_or(|shape| shape == Shape::Cycles);
        let grid = if is_table { arrange(&titles)? } else { None };
        let is_sure = grid.as_ref().is_some_and(|grid| grid.is_sure);
        let shape =
            options.shape.unwrap_or_else(|| likely_shape(&columns, chosen.len(), is_sure, options));
        let of_steps = |role| best(&columns, role).filter(|_| shape == Shape::Steps);
        let (step, sensor) = (of_steps(Role::Step), of_steps(Role::Sensor));
        if let Some(unknown) = sensors.first().filter(|_| sensor.is_none()) {
            return Err(no_such(&columns, unknown, "--channels"));
        }
        if shape == Shape::Steps && options.channels.len() == sensors.len() {
            // What else such a log holds is derived from the resistance.
            let is_gas =
                |&i: &usize| columns[i].name.is_resistance() || columns[i].name.key == "gas";
            if chosen.iter().any(is_gas) {
                chosen.retain(is_gas);
            }
        }
        check(&columns, &chosen)?;

        let is_bosch = table.board.is_some()
            || step.is_some_and(|i| {
                is_among(&columns[i].name.key, "gasindex heaterprofilestepindex cyclestepindex")
            });
        let unit =
            chosen.iter().all(|&i| columns[i].name.ohms().is_some()).then(|| "ohm".to_owned());
        let quantities = distinct_titles(&columns, &chosen);
        let yields = match shape {
            Shape::Steps if step.or(sensor).is_none() => {
                return Err(Error::data(
                    "no column numbers the heater steps; name it with --set input.step_column=NAME",
                ));
            }
            Shape::Steps => Yield::Steps(Rig {
                quantities,
                has_sensors: sensor.is_some(),
                wanted: sensors,
                unit,
                steps: if step.is_some() { options.steps } else { Some(1) },
                is_bosch,
                ..Rig::default()
            }),
            Shape::Samples | Shape::Cycles => {
                let mut layout = layout(shape, quantities, grid, &mut chosen)?;
                layout.unit = unit;
                Yield::Whole(layout)
            }
        };

        let label = best(&columns, Role::Label);
        let flag = |(index, column): (usize, &Column)| match column.role {
            Role::Flag(flag) => Some((index, flag)),
            _ => None,
        };
        let plan = Self {
            shape,
            mark,
            titles: columns.iter().map(|column| column.name.title.clone()).collect(),
            values: Values::new(&columns, &chosen, options),
            clock: Clock::choose(&columns, shape, is_bosch, options, out),
            step,
            sensor,
            label,
            tag: best(&columns, Role::Tag).filter(|_| label.is_none()),
            recording: best(&columns, Role::Recording),
            concentration: best(&columns, Role::Concentration),
            flags: columns.iter().enumerate().filter_map(flag).collect(),
        };
        plan.explain(table, &chosen, options, out);
        Ok((plan, yields))
    }

    /// Says each thing that was inferred, and how to override it.
    fn explain(
        &self,
        table: &Table,
        chosen: &[usize],
        options: &ReadOptions,
        out: &mut Vec<Event>,
    ) {
        let mut guess = |text: String| out.push(Event::Guess(text));
        if let Some(board) = table.board.filter(|_| table.header.is_none()) {
            guess(format!("there is no header; the lines are those of {}", board.name));
        }
        if options.shape.is_none() {
            guess(format!(
                "each row is {} (--set input.shape=steps, samples or cycles)",
                match self.shape {
                    Shape::Steps => "one heater step",
                    Shape::Samples => "one sample of sensors with steady heaters",
                    Shape::Cycles => "one cycle",
                }
            ));
        }
        if options.decimal.is_none() && self.mark == Some(DecimalMark::Comma) {
            guess("the decimal mark is a comma (--set input.decimal=point)".to_owned());
        }
        for (column, given, what, key) in [
            (self.step, &options.step_column, "numbers the heater steps", "step"),
            (self.sensor, &options.sensor_column, "names the sensor", "sensor"),
            (self.label, &options.label_column, "is the label", "label"),
        ] {
            let title = column.map(|column| &self.titles[column]).filter(|_| given.is_none());
            if let Some(title) = title.filter(|title| !title.eq_ignore_ascii_case(key)) {
                guess(format!("{} {what} (--set input.{key}_column=NAME)", quoted(title)));
            }
        }
        let clock = self.clock.as_ref().map(|clock| clock.column);
        let roles = [
            clock,
            self.step,
            self.sensor,
            self.label,
            self.tag,
            self.recording,
            self.concentration,
        ];
        let flags = self.flags.iter().map(|&(column, _)| column);
        let used: HashSet<_> =
            roles.into_iter().flatten().chain(flags).chain(chosen.iter().copied()).collect();
        let unused = (0..self.titles.len()).filter(|column| !used.contains(column));
        let unused: Vec<_> =
            unused.map(|column| &self.titles[column]).filter(|title| !title.is_empty()).collect();
        if options.channels.is_empty() && !unused.is_empty() {
            guess(format!("left out of the odour pattern: {} (--channels)", listed(unused)));
        }
    }
}

/// The columns of the odour pattern, and the entries of `--channels` that may name sensors.
fn choose(columns: &mut [Column], options: &ReadOptions) -> Result<(Vec<usize>, Vec<String>)> {
    let (mut chosen, mut sensors) = (Vec::new(), Vec::new());
    for entry in &options.channels {
        let is_its_point = |column: &Column| {
            stem_and_point(&column.name.title)
                .is_some_and(|(stem, _)| stem.eq_ignore_ascii_case(entry))
        };
        let before = chosen.len();
        match find(columns, entry) {
            Some(index)
                if !columns.iter().any(is_its_point) || columns[index].name.title == *entry =>
            {
                chosen.push(index)
            }
            _ => chosen.extend((0..columns.len()).filter(|&i| is_its_point(&columns[i]))),
        }
        if chosen.len() == before {
            sensors.push(entry.parse().map_or_else(|_| entry.clone(), sensor_name));
        }
        if chosen.len() > columns.len() {
            return Err(Error::data("--channels names some columns more than once"));
        }
    }
    if chosen.is_empty() {
        let having = |holds: &dyn Fn(&Column) -> bool| {
            (0..columns.len()).filter(|&i| holds(&columns[i])).collect::<Vec<_>>()
        };
        chosen = having(&|column| channel_and_point(&column.name.title).is_some());
        if chosen.is_empty() {
            chosen = having(&|column| {
                column.role == Role::Value && (!column.is_text || column.name.is_resistance())
            });
        }
        if chosen.is_empty() {
            // A lone sensor's column may be called `sensor`; and `12 kΩ` deserves its own message.
            chosen = having(&|column| {
                column.role == Role::Value || (column.name.key == "sensor" && column.rank > 0)
            });
        }
    }
    for &index in &chosen {
        columns[index].role = Role::Value;
    }
    Ok((chosen, sensors))
}

fn likely_shape(columns: &[Column], values: usize, is_grid: bool, options: &ReadOptions) -> Shape {
    let has = |role| best(columns, role).is_some();
    let moves =
        |role| best(columns, role).is_some_and(|i| columns[i].varies() || columns[i].rank == 0);
    let is_short = columns.first().is_some_and(|column| column.cells.len() < 8);
    if is_grid {
        Shape::Cycles
    } else if moves(Role::Step)
        || (has(Role::Step) && is_short)
        || (moves(Role::Sensor) && (has(Role::Step) || values == 1))
    {
        Shape::Steps
    } else if values > WIDE || options.expects_cycles {
        Shape::Cycles
    } else if !has(Role::Time)
        && [Role::Label, Role::Recording, Role::Concentration].into_iter().any(has)
    {
        Shape::Cycles
    } else {
        Shape::Samples
    }
}

fn check(columns: &[Column], chosen: &[usize]) -> Result<()> {
    if chosen.is_empty() {
        return Err(Error::data(format_args!(
            "none of the columns looks like a gas reading: {}; choose them with --channels",
            listed(columns.iter().map(|column| &column.name.title))
        )));
    }
    for Column { name: Name { title, .. }, cells, is_text, .. } in
        chosen.iter().map(|&i| &columns[i])
    {
        if *is_text {
            let example = cells.iter().find(|cell| super::dialect::number(cell, None).is_none());
            return Err(Error::data(format_args!(
                "column {} holds {}, which is not a number; put any unit in the header, or choose \
                 other columns with --channels",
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

pub(super) fn not_utf8(what: &str, text: &str) -> Error {
    Error::data(format_args!(
        "the {what} {} is not UTF-8; give the file's encoding, such as \
         --set input.encoding=windows-1252 (or windows-1251, gbk, shift_jis, euc-kr)",
        quoted(text)
    ))
}

/// Channels are matched by name, so two columns of one name are told apart by their place.
fn distinct_titles(columns: &[Column], chosen: &[usize]) -> Vec<String> {
    let mut seen = HashSet::new();
    let title = |&index: &usize| match &columns[index].name.title {
        title if !title.is_empty() && seen.insert(title.to_lowercase()) => title.clone(),
        title => format!("{title} (column {})", index + 1).trim().to_owned(),
    };
    chosen.iter().map(title).collect()
}

/// The layout of samples or cycles. Puts `chosen` in the order of its values.
fn layout(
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
