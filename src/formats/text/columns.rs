//! Gives each column its role, from its name, its first values and what the user has said.

use super::super::clock::timestamp_s;
use super::super::options::{DecimalMark, ReadOptions, Shape};
use super::super::steps::{sensor_name, whole};
use super::super::stream::{listed, quoted};
use super::boards::status;
use super::dialect::{Cells, number};
use super::names::{Flag, Name, Role, is_among};
use crate::{Error, Result};

/// A column, and what the first rows hold in it.
pub(super) struct Column<'a> {
    pub(super) name: Name,
    pub(super) role: Role,
    /// Of two columns in one role, the lower rank is taken. The user's choice has rank 0.
    pub(super) rank: usize,
    pub(super) cells: Vec<&'a str>,
    /// The finite numbers, or the seconds of the timestamps.
    pub(super) numbers: Vec<f64>,
    pub(super) has_timestamps: bool,
    pub(super) is_text: bool,
}

impl<'a> Column<'a> {
    fn new(name: &str, cells: Vec<&'a str>, mark: Option<DecimalMark>) -> Self {
        let read: Vec<_> = cells.iter().map(|cell| number(cell, mark)).collect();
        let texts = read.iter().filter(|number| number.is_none()).count();
        let mut numbers: Vec<_> = read.into_iter().flatten().filter(|n| n.is_finite()).collect();
        let is_text = texts > numbers.len();
        if is_text {
            numbers = cells.iter().filter_map(|cell| timestamp_s(cell)).collect();
        }
        let has_timestamps = is_text && numbers.len() * 2 > texts;
        let name = Name::new(name);
        let (role, rank) = name.role();
        Self { name, role, rank: rank.saturating_add(1), cells, numbers, has_timestamps, is_text }
    }

    /// Each number less the one before.
    pub(super) fn changes(&self) -> impl Iterator<Item = f64> {
        self.numbers.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// The fraction of the changes for which `holds`; 1 if there are none.
    pub(super) fn share(&self, holds: impl Fn(f64) -> bool) -> f64 {
        let total = self.changes().count();
        if total == 0 {
            1.0
        } else {
            self.changes().filter(|&c| holds(c)).count() as f64 / total as f64
        }
    }

    /// The median rise; 0 if it never rises.
    pub(super) fn usual_rise(&self) -> f64 {
        let mut rises: Vec<_> = self.changes().filter(|&change| change > 0.0).collect();
        rises.sort_by(f64::total_cmp);
        rises.get(rises.len() / 2).copied().unwrap_or(0.0)
    }

    pub(super) fn is_whole(&self) -> bool {
        !self.is_text && self.numbers.iter().all(|&number| whole(number).is_some())
    }

    pub(super) fn varies(&self) -> bool {
        self.cells.windows(2).any(|pair| pair[0] != pair[1])
    }

    /// Whether it rises by even steps, as a clock or a row number does.
    fn ticks(&self) -> bool {
        let rise = self.usual_rise();
        self.numbers.len() >= 4
            && self.share(|change| change > 0.0) >= 0.95
            && self.share(|change| (change - rise).abs() <= rise / 4.0) >= 0.8
    }

    /// Whether it counts up from 0 or 1, perhaps pausing or starting again, as an index does.
    fn indexes(&self) -> bool {
        let follows = |pair: &&[f64]| [0.0, 1.0].contains(&(pair[1] - pair[0])) || pair[1] <= 1.0;
        self.is_whole()
            && self.numbers.iter().any(|&number| number <= 1.0)
            && self.changes().filter(|&change| change == 1.0).count() >= 2
            && self.changes().any(|change| change <= 0.0)
            && self.numbers.windows(2).filter(follows).count() * 10 >= (self.numbers.len() - 1) * 8
    }

    /// Corrects a role that the name suggested and the values belie.
    fn confirm(&mut self) {
        let rises = !self.numbers.is_empty() && self.share(|change| change > 0.0) == 1.0;
        let is_status = |cell: &&str| status(cell).is_some_and(|status| status >= 0x80);
        self.role = match self.role {
            Role::Value if self.has_timestamps => Role::Time,
            // `T` is as often a temperature, and `NO` a gas.
            Role::Value if self.name.key == "t" => {
                let is_clock = self.ticks()
                    || self.name.time_unit().is_some()
                    || (rises && self.numbers[0] == 0.0);
                if is_clock { Role::Time } else { Role::Other }
            }
            Role::Value
                if is_among(&self.name.key, "no nr num number count sample sampleno")
                    && rises
                    && self.is_whole() =>
            {
                Role::Other
            }
            Role::Value
                if self.is_text
                    && self.name.has_word("name gas molecule compound sample type")
                    && !self.name.is_resistance()
                    && !self.starts_with_digit() =>
            {
                Role::Label
            }
            Role::Value
                if self.is_text && !self.name.is_resistance() && !self.starts_with_digit() =>
            {
                Role::Other
            }
            Role::Step if !self.is_whole() || self.numbers.is_empty() => Role::Other,
            Role::Sensor if !self.is_text && !self.is_whole() => Role::Value,
            Role::Flag(Flag::Status) if !self.cells.iter().any(is_status) => Role::Other,
            role => role,
        };
    }

    fn starts_with_digit(&self) -> bool {
        self.cells.iter().filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit())).count() * 2
            > self.cells.len()
    }
}

/// The columns of a table, each with its role.
pub(super) fn assign<'a>(
    names: Option<&[String]>,
    width: usize,
    rows: &'a [Cells],
    mark: Option<DecimalMark>,
    options: &ReadOptions,
) -> Result<Vec<Column<'a>>> {
    let column = |index: usize| {
        let name = names.map_or_else(|| format!("column {}", index + 1), |n| n[index].clone());
        Column::new(&name, rows.iter().filter_map(|row| Some(&**row.get(index)?)).collect(), mark)
    };
    let mut columns: Vec<_> = (0..width).map(column).collect();
    columns.iter_mut().for_each(Column::confirm);

    let choices = [
        (Role::Time, "time_column", &options.time_column),
        (Role::Label, "label_column", &options.label_column),
        (Role::Sensor, "sensor_column", &options.sensor_column),
        (Role::Step, "step_column", &options.step_column),
    ];
    for (role, key, choice) in choices {
        let Some(choice) = choice else { continue };
        let is_rival = |own: Role| own == role || (role, own) == (Role::Label, Role::Tag);
        columns.iter_mut().filter(|c| is_rival(c.role)).for_each(|c| c.role = Role::Other);
        if !choice.eq_ignore_ascii_case("none") {
            let index = find(&columns, choice)
                .ok_or_else(|| no_such(&columns, choice, &format!("input.{key}")))?;
            (columns[index].role, columns[index].rank) = (role, 0);
        }
    }
    if names.is_none() {
        infer(&mut columns, options)?;
        let values = columns.iter_mut().filter(|column| column.role == Role::Value);
        values.zip(0..).for_each(|(column, index)| column.name = Name::new(&sensor_name(index)));
    }
    Ok(columns)
}

/// The column that the user means by a name or a number.
pub(super) fn find(columns: &[Column], wanted: &str) -> Option<usize> {
    let name = Name::new(wanted);
    let numbered = wanted.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let by_key = |column: &Column| !name.key.is_empty() && column.name.key == name.key;
    (columns.iter().position(|column| column.name.title == name.title))
        .or(numbered.filter(|&index| index < columns.len()))
        .or_else(|| columns.iter().position(by_key))
}

pub(super) fn no_such(columns: &[Column], wanted: &str, asker: &str) -> Error {
    Error::data(format_args!(
        "{asker} asks for {}, but the columns, numbered from 1, are {}",
        quoted(wanted),
        listed(columns.iter().map(|column| &column.name.title))
    ))
}

/// The column that serves in `role`.
pub(super) fn best(columns: &[Column], role: Role) -> Option<usize> {
    (0..columns.len()).filter(|&i| columns[i].role == role).min_by_key(|&i| columns[i].rank)
}

/// Finds the label, the heater step and the clock of a table that has no header.
fn infer(columns: &mut [Column], options: &ReadOptions) -> Result<()> {
    for column in columns.iter_mut().filter(|column| column.is_text && column.rank > 0) {
        column.role = match (column.has_timestamps, column.starts_with_digit()) {
            (true, _) if options.time_column.is_none() => Role::Time,
            (false, false) if options.label_column.is_none() => Role::Label,
            _ => Role::Other,
        };
    }
    let free = |columns: &[Column]| -> Vec<usize> {
        (0..columns.len()).filter(|&i| columns[i].role == Role::Value).collect()
    };

    let indexes: Vec<_> = free(columns).into_iter().filter(|&i| columns[i].indexes()).collect();
    let cycles = |&i: &usize| {
        columns[i].share(|c| c == 1.0) >= 0.45 && columns[i].changes().any(|c| c < 0.0)
    };
    match (&indexes[..], best(columns, Role::Step), best(columns, Role::Sensor)) {
        _ if free(columns).len() <= indexes.len() => {}
        (&[only], Some(_), None) if options.sensor_column.is_none() => {
            columns[only].role = Role::Sensor
        }
        _ if options.step_column.is_some()
            || options.shape.is_some_and(|shape| shape != Shape::Steps) => {}
        (&[only], None, sensor)
            if sensor.is_some() || (cycles(&only) && columns[only].numbers.contains(&2.0)) =>
        {
            columns[only].role = Role::Step
        }
        (&[first, second, ..], None, _) if indexes.iter().any(cycles) => {
            return Err(Error::data(format_args!(
                "there is no header, and either of columns {} and {} could number the heater \
                 steps; give --set input.step_column=N, or none",
                first + 1,
                second + 1
            )));
        }
        _ => {}
    }

    if options.time_column.is_none() {
        let has_steps = best(columns, Role::Step).is_some();
        let is_clock = |place: usize, column: &Column| {
            let is_unix_time = column.numbers.first().is_some_and(|&first| first > 1e9);
            let never_falls =
                column.share(|change| change >= 0.0) >= 0.95 && column.usual_rise() > 0.0;
            column.ticks() || (never_falls && (is_unix_time || (has_steps && place == 0)))
        };
        let free = free(columns);
        let leading =
            free.iter().enumerate().take_while(|&(place, &i)| is_clock(place, &columns[i])).count();
        // If every column rises, that is an odour arriving.
        if leading <= 2 && leading < free.len() {
            for &index in &free[..leading] {
                let is_row_number = columns[index].is_whole()
                    && columns[index].usual_rise() == 1.0
                    && columns[index].numbers[0] < 1e9;
                columns[index].role = if is_row_number { Role::Other } else { Role::Time };
            }
        }
    }
    Ok(())
}
