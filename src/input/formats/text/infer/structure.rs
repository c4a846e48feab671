//! Roles that the values show by themselves: heater steps, sensors, and functions of other columns.

use std::collections::{HashMap, HashSet};

use super::column::{Column, best, free_columns, select};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Shape};
use crate::input::formats::text::lex::{Topic, words};
use crate::{Error, Result};

/// Rows in which a scan of heater steps should have come round.
pub(super) const SCAN_ROWS: usize = 384;

/// Wider tables hold whole cycles, whose neighbouring points are alike by nature.
const MAX_COLUMNS: usize = 32;

/// Without a header, a column that counts up and wraps is the heater step or the sensor.
pub(super) fn find_unnamed_steps(columns: &mut [Column], options: &ReadOptions) -> Result<()> {
    let free = free_columns(columns);
    let indexes: Vec<_> = free.iter().copied().filter(|&i| columns[i].indexes()).collect();
    if indexes.len() == free.len() || options.shape.is_some_and(|shape| shape != Shape::Steps) {
        return Ok(());
    }
    let wraps = |&i: &usize| {
        columns[i].share(|change| change == 1.0) >= 0.45
            && columns[i].changes().any(|change| change < 0.0)
    };
    let has = |role| best(columns, role).is_some();
    let (column, role) = match indexes[..] {
        [only] if has(Role::Step) && options.sensor_column.is_none() => (only, Role::Sensor),
        _ if has(Role::Step) || options.step_column.is_some() => return Ok(()),
        [only] if has(Role::Sensor) => (only, Role::Step),
        [only] if wraps(&only) && columns[only].numbers.contains(&2.0) => (only, Role::Step),
        [first, second, ..] if indexes.iter().any(wraps) => {
            return Err(Error::data(format_args!(
                "there is no header, and either of columns {} and {} could number the heater \
                 steps; give --set input.step_column=N, or none",
                first + 1,
                second + 1
            )));
        }
        _ => return Ok(()),
    };
    columns[column].guess(role, "it counts up and starts again");
    Ok(())
}

/// Finds the columns that number the heater steps and name the sensors, whatever they are called.
pub(super) fn find_steps_and_sensors(columns: &mut [Column], options: &ReadOptions) {
    let is_other_shape = options.shape.is_some_and(|shape| shape != Shape::Steps);
    if !options.applies(Rule::ValuesOverNames) || is_other_shape || columns.len() > MAX_COLUMNS {
        return;
    }
    let open = select(columns, |column| {
        let is_unclaimed =
            matches!(column.role, Role::Channel | Role::Ignored) && !column.is_settled();
        let is_other =
            matches!(column.name.topic(), Some(Topic::Time | Topic::Room | Topic::Target));
        is_unclaimed
            && !is_other
            && column.name.key != "y"
            && !column.name.names_gas()
            && (column.is_integer() || column.is_text)
    });
    let is_id = |&i: &usize| columns[i].name.has_word("id dev device board node unit chip");
    let (mut step, mut sensor) = (best(columns, Role::Step), best(columns, Role::Sensor));
    let rounds: Vec<_> =
        open.iter().copied().filter(|&i| !is_id(&i) && goes_round(&columns[i])).collect();
    let may_find = (options.step_column.is_none(), options.sensor_column.is_none());

    // Sensors take turns while the step stands still; with no step, only a name tells them from one.
    let turning = open.iter().copied().find(|&i| takes_turns(&columns[i]));
    if let Some(turning) = turning.filter(|_| sensor.is_none() && may_find.1) {
        let keeps_step = |i: usize| is_step_of(&columns[i], &columns[turning]);
        let is_beside_steps = step.into_iter().chain(rounds.iter().copied()).any(keeps_step)
            && !columns[turning].name.has_word("index idx");
        let is_alone = step.is_none() && is_id(&turning) && columns[turning].distinct() <= 8;
        sensor = (is_beside_steps || is_alone && sways_readings(columns, turning, None))
            .then_some(turning);
    }
    // Or each sensor prints its whole scan in turn.
    if sensor.is_none() && may_find.1 {
        let scans = || step.into_iter().chain(rounds.iter().copied());
        let has_scans = |&i: &usize| scans().any(|j| takes_scans(&columns[i], &columns[j]));
        sensor = open.iter().copied().filter(is_id).find(has_scans);
    }
    if step.is_none() && may_find.0 {
        let is_step = |&i: &usize| {
            Some(i) != sensor
                && repeats(&columns[i], sensor.map(|s| &columns[s])) < 0.6
                && (sways_readings(columns, i, sensor) || sways_readings(columns, i, None))
        };
        step = rounds.iter().copied().find(is_step);
        // A column that has only counted so far may yet come round, for each of several sensors.
        for &i in open.iter().filter(|_| step.is_none()) {
            let is_counting =
                columns[i].indexes() || (columns[i].ticks() && columns[i].numbers[0] <= 1.0);
            columns[i].wanted_rows =
                columns[i].wanted_rows.max(if is_counting { SCAN_ROWS } else { 0 });
        }
        sensor = sensor
            .filter(|&i| step.is_some() || Some(i) != turning || !rounds.iter().any(|&j| j != i));
    }
    for (found, role, reason) in [
        (sensor, Role::Sensor, "a few values take turns"),
        (step, Role::Step, "it counts round and round, and the readings follow it"),
    ] {
        if let Some(column) = found.map(|i| &mut columns[i]).filter(|column| column.role != role) {
            column.guess(role, reason);
        }
    }

    // Bosch's boards repeat a step until its reading is valid.
    let has_flags =
        columns.iter().any(|column| matches!(column.role, Role::Status | Role::GasValid));
    if let Some(step) =
        step.filter(|&i| !has_flags && options.shape.is_none() && columns[i].cells.len() >= 8)
        && columns[step].distinct() > 1
        && repeats(&columns[step], sensor.map(|i| &columns[i])) >= 0.6
    {
        let number = step + 1;
        let reason =
            format!("it stays for many rows, as a phase does (--set input.roles.{number}=step)");
        columns[step].guess(Role::Ignored, reason);
    }
}

/// Whether it has counted from 0 or 1 to its end, and begun again.
fn goes_round(column: &Column) -> bool {
    let mut numbers = column.all_numbers();
    numbers.truncate(SCAN_ROWS);
    numbers.dedup();
    let (first, last) =
        numbers.iter().fold((f64::MAX, f64::MIN), |(a, b), &n| (a.min(n), b.max(n)));
    let next = |number: f64| if number == last { first } else { number + 1.0 };
    let follows = numbers.windows(2).filter(|pair| pair[1] == next(pair[0])).count();
    first <= 1.0
        && last - first >= 2.0
        && follows as f64 >= 1.5 * (last - first + 1.0)
        && follows * 10 >= (numbers.len() - 1) * 8
}

/// Whether a few values come one after another, again and again.
pub(super) fn takes_turns(column: &Column) -> bool {
    let (cells, period) = (&column.cells, column.distinct());
    period > 1
        && cells.len() >= 2 * period
        && cells.iter().zip(&cells[period..]).all(|(a, b)| a == b)
}

/// Whether `sensor` changes just when `step` begins again, and then always.
fn takes_scans(sensor: &Column, step: &Column) -> bool {
    let wraps = || step.changes().map(|change| change < 0.0);
    wraps().filter(|&wraps| wraps).count() >= 2
        && wraps().eq(sensor.cells.windows(2).map(|pair| pair[0] != pair[1]))
}

/// Whether `step` moves on just as `sensor` has had each of its values once.
fn is_step_of(step: &Column, sensor: &Column) -> bool {
    let moves: Vec<_> =
        (1..step.cells.len()).filter(|&i| step.cells[i] != step.cells[i - 1]).collect();
    !moves.is_empty()
        && moves.iter().all(|&row| sensor.cells.get(row) == sensor.cells.get(moves[0]))
        && repeats(step, Some(sensor)) < 0.3
}

/// The share of rows in which `column` holds what it did in the same `sensor`'s row before.
fn repeats(column: &Column, sensor: Option<&Column>) -> f64 {
    let mut latest = HashMap::new();
    let sensors = sensor.into_iter().flat_map(Column::all).chain(std::iter::repeat(""));
    let pairs = column.all().zip(sensors).take(SCAN_ROWS);
    let same: Vec<_> =
        pairs.filter_map(|(cell, sensor)| Some(latest.insert(sensor, cell)? == cell)).collect();
    same.iter().filter(|&&is_same| is_same).count() as f64 / same.len().max(1) as f64
}

/// Whether some channel is far steadier among the rows that agree in `key` than from row to row,
/// in each case for one `sensor`.
fn sways_readings(columns: &[Column], key: usize, sensor: Option<usize>) -> bool {
    let cells = |column: Option<usize>| -> Vec<_> {
        column
            .into_iter()
            .flat_map(|i| columns[i].all())
            .chain(std::iter::repeat(""))
            .take(SCAN_ROWS)
            .collect()
    };
    let roughness = |numbers: &[f64], key: Option<usize>| {
        let mut latest = HashMap::new();
        let keyed = numbers.iter().zip(cells(key).into_iter().zip(cells(sensor)));
        let changes =
            keyed.filter_map(|(&number, key)| Some((number - latest.insert(key, number)?).abs()));
        let changes: Vec<_> = changes.filter(|change| change.is_finite()).collect();
        changes.iter().sum::<f64>() / changes.len() as f64
    };
    let others = columns
        .iter()
        .filter(|c| c.role == Role::Channel && c.index != key && Some(c.index) != sensor);
    others
        .map(Column::all_numbers)
        .any(|numbers| 3.0 * roughness(&numbers, Some(key)) < roughness(&numbers, None))
}

/// Leaves out each channel that is computed from another.
pub(super) fn find_derived(columns: &mut [Column], options: &ReadOptions) {
    let channels = select(columns, |column| column.role == Role::Channel);
    if !options.applies(Rule::ValuesOverNames) || channels.len() > MAX_COLUMNS {
        return;
    }
    let is_named = |column: &Column| column.name.has_word(words::FUNCTIONS);
    for (&source, &result) in channels.iter().flat_map(|a| channels.iter().map(move |b| (a, b))) {
        let (x, y) = (&columns[source], &columns[result]);
        let is_second = (is_named(y), result) > (is_named(x), source);
        if !is_second
            || x.role != Role::Channel
            || !y.is_free()
            || x.name.names_gas() && y.name.names_gas() && is_named(x) == is_named(y)
        {
            continue;
        }
        let reason = format!("computed from {}", x.shown());
        // A difference is a function of earlier rows.
        let is_variant = y.name.has_word("log ln diff delta")
            && y.name.key.starts_with(&x.name.key)
            && !is_named(x);
        let curves: [fn(f64) -> f64; 2] = [f64::ln, f64::recip];
        let is_linear = follows(x, y, |x| x);
        if is_variant
            || (is_linear && is_named(y) && !is_named(x))
            || (!is_linear && curves.into_iter().any(|curve| follows(x, y, curve)))
        {
            columns[result].guess(Role::Ignored, reason);
        } else if is_linear && x.wanders() {
            columns[result]
                .keep(format!("it may be {reason} (--set input.roles.{}=ignored)", result + 1));
        }
    }
}

/// Whether `y` is a straight line in `curve(x)`, to the last digit that either is written with.
fn follows(x: &Column, y: &Column, curve: fn(f64) -> f64) -> bool {
    let last_digit = |column: &Column| {
        let decimals = |cell: &&str| {
            cell.split_once(['.', ','])
                .map_or(0, |(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count())
        };
        0.1_f64.powi(column.cells.iter().map(decimals).max().unwrap_or(0).min(30) as i32)
    };
    let mut points: Vec<_> = x.numbers.iter().copied().zip(y.numbers.iter().copied()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let levels = points.iter().map(|point| point.0.to_bits()).collect::<HashSet<_>>().len();
    if levels < 6 || x.numbers.len() != y.numbers.len() {
        return false;
    }
    let ((x0, y0), (x1, y1)) = (points[0], points[points.len() - 1]);
    let slope = (y1 - y0) / (curve(x1) - curve(x0));
    // A count is exact.
    let (x_digit, y_digit) = (if x.is_integer() { 0.0 } else { last_digit(x) }, last_digit(y));
    points.iter().all(|&(x, y)| {
        let slack = y_digit + 1e-6 * y.abs() + (slope * (curve(x + x_digit) - curve(x))).abs();
        (y0 + slope * (curve(x) - curve(x0)) - y).abs() <= slack && 20.0 * slack < (y1 - y0).abs()
    })
}
