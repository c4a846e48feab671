//! Tells the columns that are not sensors by their names, where their values bear the names out.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::column::{Column, free_columns, titles};
use super::grid::arrange;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule};
use crate::input::formats::text::lex::{
    Name, Topic, is_among, is_usual_mark, status, stem_and_point, words,
};

/// Rows after which even steps are no accident.
const EVIDENT_ROWS: usize = 8;

pub(super) const EMPTY: &str = "it is empty";

/// Corrects the role that each name suggests, where the values contradict it.
pub(super) fn confirm_names(columns: &mut [Column], is_file: bool, options: &ReadOptions) {
    let is_narrow = columns.len() <= 2;
    let has_t = columns.iter().any(|column| column.name.key == "t");
    let weighs_values = options.applies(Rule::ValuesOverNames);
    for column in columns.iter_mut().filter(|column| !column.is_settled()) {
        let is_sensor = column.name.is_sensor() || column.name.names_gas();
        let is_late =
            column.is_empty() || (is_sensor && column.is_text && column.numbers.is_empty());
        if weighs_values && column.role == Role::Channel && is_late {
            match column.since_first_number() {
                Some(later) => *column = later,
                None if is_sensor && column.is_empty() && !is_file => {
                    column.keep("empty in the first rows");
                }
                None => column.wanted_rows = usize::MAX,
            }
        }
        let is_list = |cell: &&str| cell.matches(',').count() > 1 && !cell.contains([' ', '.']);
        if weighs_values && is_narrow && column.is_free() && column.cells.iter().all(is_list) {
            column.keep(
                "its commas are taken for thousands; if they divide readings, give the text before \
                 the first as --set input.prefix=TEXT",
            );
        }
        let Column { name, numbers, .. } = &*column;
        let rises = !numbers.is_empty() && column.share(|change| change > 0.0) == 1.0;
        let is_words = column.is_text && !name.is_resistance() && !column.starts_with_digit();
        let is_clock = column.ticks() || name.time_unit().is_some() || (rises && numbers[0] == 0.0);
        let is_numbering =
            is_among(&name.key, "i n no nr sample") || name.has_word("num number count serial");
        let is_status = |cell: &&str| status(cell).is_some_and(|status| status >= 0x80);
        let is_reading = weighs_values
            && column.wanders()
            && column.distinct() > EVIDENT_ROWS
            && is_among(&name.key, "sensor channel ch odour odor smell scent aroma")
            && !column.is_text
            && (!column.is_integer() || numbers.iter().all(|number| (100.0..1e8).contains(number)));
        // `T` is a time or a temperature, `NO` a number or a gas, and `H` weather only beside a `T`.
        let (role, reason) = match (column.role, name.key.as_str()) {
            (Role::Channel, _) if column.has_timestamps => (Role::Time, "times of day"),
            (Role::Channel, _)
                if is_words && name.has_word("name gas molecule compound sample type") =>
            {
                (Role::Label, "words, under such a name")
            }
            (Role::Channel, _) if is_words => (Role::Ignored, "words"),
            (Role::Channel, "t") if is_clock => (Role::Time, "its name, and it rises"),
            (Role::Channel, "t" | "h" | "p") if has_t => {
                (Role::Ignored, "named like the room's air")
            }
            (Role::Channel, _) if is_numbering && rises && column.is_integer() => {
                (Role::Ignored, "it counts")
            }
            (Role::Step, _) if !column.is_integer() || numbers.is_empty() => {
                (Role::Ignored, "no whole numbers")
            }
            (Role::Sensor, _) if !column.is_text && !column.is_integer() => {
                (Role::Channel, "readings")
            }
            (Role::Sensor | Role::Label, _) if is_reading => (Role::Channel, "readings"),
            (Role::Status, _) if !column.cells.iter().any(is_status) => (Role::Ignored, "a status"),
            (Role::Ignored, "")
                if weighs_values && is_words && !column.has_timestamps && repeats_words(column) =>
            {
                (Role::Label, "words that repeat, under no name")
            }
            (Role::Time | Role::Ignored, _) if column.rank == usize::MAX => {
                let role = column.role;
                name.topic().into_iter().for_each(|topic| weigh(column, topic, role, options));
                continue;
            }
            _ => continue,
        };
        column.guess(role, reason);
    }
}

/// Whether its filled cells hold each word twice on average, as labels do and notes do not.
fn repeats_words(column: &Column) -> bool {
    let filled: Vec<_> = column.cells.iter().filter(|cell| !cell.is_empty()).collect();
    filled.iter().collect::<HashSet<_>>().len() * 2 <= filled.len()
}

/// Gives `column` the `role` that its name's `topic` calls for, unless it may well be a sensor.
fn weigh(column: &mut Column, topic: Topic, role: Role, options: &ReadOptions) {
    let Column { name, numbers, .. } = &*column;
    let is_held = column.share(|change| change == 0.0) >= 0.8;
    let (least, most) =
        numbers.iter().fold((f64::MAX, f64::MIN), |(a, b), &n| (a.min(n), b.max(n)));
    // Shuffled rows keep their numbers.
    let is_serial = column.is_integer() && column.distinct() == numbers.len() && least < most / 2.0;
    let is_weather = [-60.0..130.0, 700.0..1100.0, 7e4..1.1e5].iter().any(|range| {
        numbers.iter().filter(|number| range.contains(*number)).count() * 2 > numbers.len()
    });
    let is_volts = name.names_part() && least >= 0.0 && most <= 5.0;
    let is_vague = name.names_gas() || name.is_ambiguous();
    let (what, is_contradicted) = match topic {
        Topic::Time => ("a time", is_vague && column.wanders()),
        Topic::Counter => {
            let counts = !column.wanders() || column.indexes() || is_serial;
            (
                "a counter",
                !counts && !name.has_word("id") && most > 16.0 || !counts && !column.is_integer(),
            )
        }
        Topic::Room => ("the room's air", is_vague && (!is_weather || is_volts) && !is_held),
        Topic::Equipment => {
            ("the equipment or its surroundings", is_vague && column.wanders() && !is_held)
        }
        Topic::Target => ("what a model should find", name.names_part() && column.wanders()),
        Topic::Flag => ("a flag", column.wanders() && least > 16.0),
    };
    // A VOC index, an MS-1100 and a conductance in µS may stay level, or rise as they warm.
    let is_gas = (matches!(topic, Topic::Time | Topic::Counter)
        && name.names_gas()
        && !name.has_word("id")
        && name.is_ambiguous()
        && !name.key.ends_with("ms"))
        || ["µS)", "μS)", "uS)", "mS)", "µS]", "μS]", "uS]", "mS]"]
            .iter()
            .any(|unit| name.title.ends_with(unit));
    let may_keep = options.applies(Rule::ValuesOverNames) && !column.is_text && !numbers.is_empty();
    if may_keep && is_gas && (numbers.len() < 3 || column.evenness(0.02) < 0.8) {
        column.guess(Role::Channel, "it names a gas or a sensor");
    } else if may_keep && is_contradicted && numbers.len() >= EVIDENT_ROWS {
        let number = column.index + 1;
        column.keep(format!(
            "named like {what}, but its values are a sensor's (--set input.roles.{number}=ignored)"
        ));
    } else {
        let reason = if name.key.is_empty() {
            "no name, and no readings".to_owned()
        } else {
            format!("named like {what}")
        };
        column.guess(role, reason);
    }
}

/// Leaves out those of the free columns that are plainly not sensors.
pub(super) fn screen(
    columns: &mut [Column],
    has_header: bool,
    is_file: bool,
    options: &ReadOptions,
) {
    let arranged = |columns: &[Column], chosen: &[usize]| arrange(&titles(columns, chosen));
    let free = free_columns(columns);
    let is_grid = arranged(columns, &free).map_or(true, |grid| {
        grid.is_some_and(|grid| grid.is_unambiguous || columns[free[0]].name.title.ends_with("_0"))
    });
    if is_grid && has_header {
        return;
    }
    for column in columns.iter_mut().filter(|column| column.is_free()) {
        column
            .name
            .topic()
            .into_iter()
            .for_each(|topic| weigh(column, topic, Role::Ignored, options));
    }

    let kept = free_columns(columns);
    let room = if has_header { &[][..] } else { &kept[unnamed_room(columns, &kept)] };
    let is_raw = |name: &Name| name.is_resistance() || is_among(&name.key, "gas rawgas gasraw");
    let has_resistance = kept.iter().any(|&i| is_raw(&columns[i].name));
    let has_index = columns.iter().any(|column| column.name.has_word("iaq aqi"));
    let sensors = kept.iter().filter(|&&i| !columns[i].name.is_concentration()).count();
    let (before, last) = (columns.to_vec(), columns.len() - 1);
    for &index in &kept {
        let column = &mut columns[index];
        let name = &column.name;
        // Without an air-quality index, these come from another sensor.
        let is_estimate =
            has_index && !name.is_resistance() && name.has_word_or_key("tvoc eco2 etoh voc");
        if has_resistance && (name.has_word(words::ESTIMATES) || is_estimate) {
            column.guess(Role::Ignored, "computed from the resistance");
        } else if room.contains(&index) {
            column.guess(Role::Ignored, "the values of the room's air");
        } else if has_header && column.is_empty() && !column.is_doubtful {
            column.guess(Role::Ignored, EMPTY);
        } else if is_flag(column) {
            weigh(column, Topic::Flag, Role::Ignored, options);
        } else if is_counter(column, index == 0 && has_header) {
            column.guess(Role::Ignored, "it counts");
        } else if name.key == "y" && index == last && column.is_integer() {
            column.guess(Role::Ignored, "named like what a model should find");
        } else if sensors >= 4 && is_set_point(column) {
            weigh_set_point(column, is_file, options);
        }
    }
    // If every column rises evenly, say, that is an odour arriving.
    if !columns.iter().any(|column| column.role == Role::Channel) {
        columns.clone_from_slice(&before);
    }

    let kept = free_columns(columns);
    let series = long_series(columns, &kept);
    let is_curve =
        arranged(columns, &series).is_ok_and(|grid| grid.is_some_and(|grid| grid.is_unambiguous));
    if has_header && series.len() * 5 >= kept.len() * 4 && is_curve {
        let series: HashSet<_> = series.into_iter().collect();
        let others = columns
            .iter_mut()
            .filter(|c| c.is_free() && !c.name.is_sensor() && !series.contains(&c.index));
        others.for_each(|column| column.guess(Role::Ignored, "beside a long numbered series"));
    }
}

pub(super) fn is_flag(column: &Column) -> bool {
    let Column { name, numbers, .. } = column;
    let most = if name.is_sensor() || name.has_word("is has on do") { 3.0 } else { 255.0 };
    name.has_word(words::FLAGS)
        && name.unit().is_none()
        && column.is_integer()
        && numbers.iter().all(|&n| n <= most)
}

/// Whether it numbers the rows or tells the time. A sensor may drift one way, but not so evenly.
fn is_counter(column: &Column, is_first: bool) -> bool {
    let Column { name, numbers, .. } = column;
    let (rise, is_even) = (column.median_rise(), column.evenness(1e-6) == 1.0);
    let is_unix_time = column.share(|change| change >= 0.0) == 1.0
        && numbers.iter().all(|&number| number > 1e9 && !is_usual_mark(number));
    let is_named = name.has_word("min hr tick ticks seqno count sample measurement reading no nr");
    numbers.len() >= EVIDENT_ROWS
        && rise > 0.0
        && !name.is_sensor()
        && (is_unix_time
            || (is_named && column.is_integer() && column.ticks() && (is_even || rise >= 100.0))
            || (is_even && (is_first || rise == 1.0 && numbers[0] <= 1.0)))
}

/// Whether it begins like a concentration that an experiment set: named so, and held or round.
fn is_set_point(column: &Column) -> bool {
    let Column { name, numbers, .. } = column;
    let is_held = column.share(|change| change == 0.0) >= 0.8;
    let is_stepped = column.distinct() > 1 && numbers.iter().all(|number| number % 10.0 == 0.0);
    numbers.len() >= EVIDENT_ROWS
        && !name.is_sensor()
        && !name.key.contains("co2")
        && ((name.has_word("conc concentration") && is_held)
            || (name.is_concentration() && is_stepped))
}

/// A sensor reads 0 in clean air too, so it takes a level other than 0, held, to show a set point.
fn weigh_set_point(column: &mut Column, is_file: bool, options: &ReadOptions) {
    let numbers = column.all_numbers();
    let dosed: Vec<_> = numbers.windows(2).filter(|pair| pair[0] > 0.0).collect();
    let is_held = dosed.iter().filter(|pair| pair[0] == pair[1]).count() * 10 >= dosed.len() * 8;
    let is_round = dosed.iter().all(|pair| pair[0] % 10.0 == 0.0);
    if !options.applies(Rule::ValuesOverNames)
        || (dosed.len() >= EVIDENT_ROWS && (is_held && is_file || is_round))
    {
        column.guess(Role::Ignored, "a concentration that is held at set levels");
    } else if dosed.len() < EVIDENT_ROWS || is_held {
        column.keep("named like a concentration that was set, but a sensor may be as steady");
        column.wanted_rows = usize::MAX;
    }
}

/// The places in `kept` of a room's temperature, humidity and perhaps pressure, known by their
/// values alone: the three side by side, or the two after a long row of far greater readings.
fn unnamed_room(columns: &[Column], kept: &[usize]) -> Range<usize> {
    let stays = |index: usize, range: Range<f64>, spread: f64| {
        let numbers = &columns[index].numbers;
        let is_near = |n: &f64| range.contains(n) && (n - numbers[0]).abs() <= spread * numbers[0];
        !numbers.is_empty() && numbers.iter().all(is_near)
    };
    let is_temperature = |index| stays(index, 5.0..50.0, 0.25) && !columns[index].is_integer();
    let is_humidity = |index| stays(index, 5.0..100.0, 0.5);
    let is_pressure = |index| stays(index, 8e4..1.1e5, 0.002) || stays(index, 800.0..1100.0, 0.002);
    let is_triple = |three: &[usize]| {
        is_temperature(three[0])
            && (is_pressure(three[1]) && is_humidity(three[2])
                || is_humidity(three[1]) && is_pressure(three[2]))
    };
    if let Some(start) = kept.windows(3).position(is_triple) {
        return start..start + 3;
    }
    let is_great = |&&index: &&usize| columns[index].numbers.iter().all(|&number| number > 500.0);
    match *kept {
        [ref readings @ .., a, b]
            if readings.len() >= 8
                && readings.iter().filter(is_great).count() * 10 >= readings.len() * 9
                && (is_temperature(a) && is_humidity(b) || is_humidity(a) && is_temperature(b)) =>
        {
            readings.len()..kept.len()
        }
        _ => 0..0,
    }
}

/// Those of `kept` that are among five or more numbered alike, as `x0` to `x69` are.
fn long_series(columns: &[Column], kept: &[usize]) -> Vec<usize> {
    let stem = |index: usize| stem_and_point(&columns[index].name.title).map(|(stem, _)| stem);
    let mut counts = HashMap::<_, usize>::new();
    kept.iter().filter_map(|&index| stem(index)).for_each(|s| *counts.entry(s).or_default() += 1);
    kept.iter().copied().filter(|&index| stem(index).is_some_and(|s| counts[s] >= 5)).collect()
}
