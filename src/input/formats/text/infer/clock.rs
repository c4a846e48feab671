//! Which column is the clock, and its unit.

use super::column::{Column, best, free_columns};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Shape, TimeUnit};

/// Without a header, the one or two leading columns that rise evenly are a clock or a row number.
pub(super) fn find_unnamed(columns: &mut [Column], options: &ReadOptions) {
    let (has_steps, free) = (best(columns, Role::Step).is_some(), free_columns(columns));
    let is_unix_time = |column: &Column| column.numbers.first().is_some_and(|&first| first > 1e9);
    // Heater steps differ in length, so their clock is uneven.
    let is_plain = |column: &Column| {
        let never_falls =
            column.share(|change| change >= 0.0) >= 0.95 && column.median_rise() > 0.0;
        never_falls && (is_unix_time(column) || (has_steps && column.index == free[0]))
    };
    let is_clock = |column: &&Column| {
        let is_drifting =
            !column.is_integer() && column.median_rise() >= 10.0 && column.evenness(0.01) < 0.8;
        is_plain(column) || (column.ticks() && !(is_drifting && options.applies(Rule::Screening)))
    };
    let leading = free.iter().map(|&index| &columns[index]).take_while(is_clock).count();
    // If every column rises, that is an odour arriving.
    for &index in free.iter().take(leading).filter(|_| leading <= 2 && leading < free.len()) {
        let column = &mut columns[index];
        if options.applies(Rule::ValuesOverNames) && !is_plain(column) && !keeps_pace(column) {
            column.keep("it rises, but as a warming sensor does, and not as evenly as a clock");
        } else if column.is_integer() && column.median_rise() == 1.0 && !is_unix_time(column) {
            column.guess(Role::Ignored, "it counts the rows");
        } else {
            column.guess(Role::Time, "it rises evenly");
        }
    }
}

/// A clock keeps its pace closely, or at least starts from zero. A warming sensor slows down.
fn keeps_pace(column: &Column) -> bool {
    let (rise, numbers) = (column.median_rise(), &column.numbers);
    let half = (numbers.len() - 1) / 2;
    let (early, late) = (numbers[half] - numbers[0], numbers[2 * half] - numbers[half]);
    let slowing = (early - late) / early;
    column.evenness(0.01) >= 0.8
        || (column.evenness(0.1) >= 0.8 && slowing < 0.03)
        || (numbers[0] <= 3.0 * rise && slowing < 0.1)
}

/// Chooses the finest of the time columns that keep time, and leaves out the rest.
pub(super) fn choose(columns: &mut [Column], shape: Shape) -> Option<usize> {
    let rises = |column: &Column| column.share(|change| change > 0.0);
    for column in columns.iter_mut().filter(|column| column.role == Role::Time) {
        // Samples need a time each, or the clock would seem to stand still and then jump.
        if column.share(|change| change >= 0.0) < 0.6 {
            column.guess(Role::Ignored, RUNS_BACKWARDS);
        } else if column.numbers.is_empty()
            || rises(column) < if shape == Shape::Samples { 0.8 } else { 0.01 }
        {
            column.guess(Role::Ignored, "a clock that does not tell the rows apart");
        }
    }
    let merit =
        |column: &Column| (column.is_settled(), column.name.counts_from_power_on(), rises(column));
    let clocks = columns.iter().filter(|column| column.role == Role::Time);
    Some(clocks.reduce(|best, next| if merit(next) > merit(best) { next } else { best })?.index)
}

pub(super) const RUNS_BACKWARDS: &str = "a clock that runs backwards";

/// Unix time shows its unit by its size; otherwise a board counts whole milliseconds.
pub(super) fn likely_unit(column: &Column) -> TimeUnit {
    let first = column.numbers.first().copied().unwrap_or(0.0);
    let rise = column.median_rise();
    let largest_rise = column.changes().fold(0.0, f64::max);
    match first {
        1e18.. => TimeUnit::Ns,
        1e15.. => TimeUnit::Us,
        1e12.. => TimeUnit::Ms,
        1e9..2.2e9 if largest_rise < 100.0 => TimeUnit::S,
        3e4..7e4 if rise < 0.005 && !column.is_integer() => TimeUnit::Days,
        _ if !column.is_integer() && rise < 50.0 => TimeUnit::S,
        // Edge Impulse's `timestamp` is in milliseconds.
        _ if largest_rise >= 100.0 || (column.name.key == "timestamp" && rise >= 5.0) => {
            TimeUnit::Ms
        }
        _ => TimeUnit::S,
    }
}
