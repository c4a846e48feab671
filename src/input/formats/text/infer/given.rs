//! The names and roles that need no guess: a model's, the layout's and the user's.

use std::collections::HashMap;

use super::column::{Column, find, letters, no_such};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{ColumnSchema, DecimalMark, Role, TableSchema};
use crate::input::formats::text::layouts::{Heading, ROWS, Record};
use crate::input::formats::text::lex::decimal_mark;
use crate::{Error, Result};

/// What gives a column the role that the user wants.
pub(super) const ROLES_KEY: &str = "input.roles";

/// The columns under their names, with the roles that the layout or a known schema settles; that
/// schema; and the decimal mark.
pub(super) fn columns<'a>(
    heading: &Heading,
    rows: &'a [&'a Record],
    options: &'a ReadOptions,
) -> Result<(Vec<Column<'a>>, Option<&'a TableSchema>, Option<DecimalMark>)> {
    let build = |names: &[String], mark| -> Vec<_> {
        names.iter().enumerate().map(|(index, name)| Column::new(name, index, rows, mark)).collect()
    };
    let mark = match options.decimal.or(heading.decimal) {
        None => decimal_mark(rows.iter().take(ROWS).flat_map(|row| &row.cells)),
        given => Ok(given),
    };
    let trial_mark = mark.clone().unwrap_or(Some(DecimalMark::Point));
    let trial = options.trained.as_ref().map(|_| build(&heading.names, trial_mark));
    let (known, own) = trial.and_then(|columns| recall(heading, &columns, options)).unzip();
    let mark = mark.or_else(|unclear| known.and_then(|it| it.decimal).map(Some).ok_or(unclear))?;
    let own = own.unwrap_or_default();
    let mut columns = build(&names(heading, &own, options)?, mark);
    heading.roles.iter().for_each(|&(index, role, reason)| columns[index].settle(role, reason));
    for (column, known) in columns.iter_mut().zip(own) {
        column.settle(known.role, "as in the first table with these columns");
    }
    Ok((columns, known, mark))
}

/// The schema of a model or an earlier file for a table with this header, in any order and
/// spelling, with what it says of each of `columns`.
fn recall<'a>(
    heading: &Heading,
    columns: &[Column],
    options: &'a ReadOptions,
) -> Option<(&'a TableSchema, Vec<&'a ColumnSchema>)> {
    let tables = options.trained.iter().flat_map(|trained| &trained.text.tables);
    let mut tables = tables.filter(|table| {
        table.columns.len() == columns.len()
            && options.shape.is_none_or(|shape| shape == table.shape)
    });
    tables.find_map(|table| {
        let mut known = HashMap::<_, Vec<_>>::new();
        table
            .columns
            .iter()
            .rev()
            .for_each(|it| known.entry(letters(&it.header)).or_default().push(it));
        let own = heading.names.iter().map(|name| known.get_mut(&letters(name))?.pop());
        let own: Vec<_> = own.collect::<Option<_>>()?;
        let fits = |(known, column): (&&ColumnSchema, &Column)| match known.role {
            Role::Time => {
                !column.numbers.is_empty() && column.has_timestamps == table.time_unit.is_none()
            }
            Role::Channel | Role::Step => !column.is_text || heading.has_names(),
            _ => true,
        };
        own.iter().zip(columns).all(fits).then_some((table, own))
    })
}

/// The name of each column, given what a `known` table called it.
fn names(heading: &Heading, known: &[&ColumnSchema], options: &ReadOptions) -> Result<Vec<String>> {
    let (given, width) = (options.names.len(), heading.names.len());
    if given > width {
        return Err(Error::data(format_args!("input.names has {given} names for {width} columns")));
    }
    let name = |(index, own): (usize, &String)| {
        let renamed = known.get(index).filter(|it| it.name != it.header).map(|it| &it.name);
        options.names.get(index).filter(|name| !name.is_empty()).or(renamed).unwrap_or(own).clone()
    };
    Ok(heading.names.iter().enumerate().map(name).collect())
}

/// Settles the roles that the user has given. A column without a header has its name only once
/// the others' roles are known, so one that is not found is refused only `at_last`.
pub(super) fn apply_options(
    columns: &mut [Column],
    options: &ReadOptions,
    at_last: bool,
) -> Result<()> {
    let singles = [
        (Role::Time, "input.time_column", &options.time_column),
        (Role::Label, "input.label_column", &options.label_column),
        (Role::Sensor, "input.sensor_column", &options.sensor_column),
        (Role::Step, "input.step_column", &options.step_column),
    ];
    let singles =
        singles.into_iter().filter_map(|(role, key, given)| Some((role, key, given.as_ref()?)));
    let others = options.roles.iter().map(|(column, &role)| (role, ROLES_KEY, column));
    for (role, key, wanted) in singles.chain(others) {
        let is_single = !matches!(role, Role::Channel | Role::Ignored | Role::OneHot);
        let is_rival =
            |own| own == role || (role == Role::Label && matches!(own, Role::Tag | Role::OneHot));
        for rival in columns.iter_mut().filter(|column| is_single && is_rival(column.role)) {
            rival.settle(Role::Ignored, key);
        }
        match find(columns, wanted) {
            _ if key != ROLES_KEY && wanted.eq_ignore_ascii_case("none") => {}
            Some(index) => columns[index].settle(role, key),
            None if at_last => return Err(no_such(columns, wanted, key)),
            None => {}
        }
    }
    Ok(())
}
