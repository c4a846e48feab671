//! Labels that are not in a column called `label`, and words that only look like labels.

use super::column::{Column, best, select};
use super::screening::is_flag;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule};
use crate::input::formats::text::lex::{is_among, truth};

/// Words that frame a line, wherever in it they stand.
const FRAMING_WORDS: &str = "start begin end stop data raw log csv line row sample values ok";

pub(super) const NEVER_CHANGES: &str = "one word in every row";

/// Without a header, a column of words is the label, unless its word only marks a line as data.
pub(super) fn find_unnamed(columns: &mut [Column], is_file: bool, options: &ReadOptions) {
    let opener = usize::from(columns[0].has_timestamps);
    for column in columns.iter_mut().filter(|column| column.is_text) {
        // The first line from a port may have lost its start.
        let word = column.cells[column.cells.len() - 1];
        let is_constant = column.all().skip(usize::from(!is_file)).all(|cell| cell == word);
        let is_framing =
            is_among(word.to_lowercase().trim_matches(|c: char| !c.is_alphabetic()), FRAMING_WORDS);
        let is_marker = is_constant
            && (is_framing || column.index == opener)
            && options.applies(Rule::Screening);
        match (column.has_timestamps, column.starts_with_digit()) {
            (true, _) if options.time_column.is_none() => column.guess(Role::Time, "times of day"),
            (false, _) if is_marker && options.label_column.is_none() => {
                column.guess(Role::Ignored, NEVER_CHANGES);
                // A table that is sorted by label begins in the same way.
                column.wanted_rows = if is_framing { 0 } else { usize::MAX };
            }
            (false, false) if options.label_column.is_none() => column.guess(Role::Label, "words"),
            _ => column.guess(Role::Ignored, "text"),
        }
    }
}

/// Finds a run of columns of 0 and 1, each named after an odour, of which each row sets one.
pub(super) fn find_one_hot(columns: &mut [Column], options: &ReadOptions) {
    let binary = select(columns, |column| {
        let is_open = column.name.role().0 == Role::Channel && !column.is_settled();
        is_open && !column.name.is_sensor() && !is_flag(column) && is_binary(column)
    });
    let run = binary.chunk_by(|a, b| a + 1 == *b).find(|run| is_one_hot(columns, run));
    let is_labelled = best(columns, Role::Label).is_some() || options.label_column.is_some();
    for &index in run.unwrap_or_default() {
        let role = if is_labelled { Role::Ignored } else { Role::OneHot };
        columns[index].guess(role, "one of a run of columns of which each row sets one");
    }
}

fn is_binary(column: &Column) -> bool {
    column.cells.iter().all(|cell| truth(cell).is_some())
}

fn is_one_hot(columns: &[Column], run: &[usize]) -> bool {
    let rows = columns[run[0]].cells.len();
    let is_set =
        |i: usize, row: usize| columns[i].cells.get(row).and_then(|c| truth(c)) == Some(true);
    let single = (0..rows).filter(|&row| run.iter().filter(|&&i| is_set(i, row)).count() == 1);
    // A table that is sorted by odour sets the same column in all of its first rows.
    let has_time = best(columns, Role::Time).is_some();
    let after = &columns[run[run.len() - 1] + 1..];
    let is_at_edge = run[0] == 0 || after.iter().all(|column| column.role == Role::Label);
    let is_likely = run.iter().filter(|&&i| columns[i].distinct() > 1).count() >= 2
        || !shared_prefix(columns, run).is_empty()
        || (is_at_edge && (run.len() > 2 || !has_time));
    let has_readings =
        columns.iter().any(|column| column.role == Role::Channel && !is_binary(column));
    run.len() >= 2 && single.count() * 4 >= rows * 3 && is_likely && has_readings
}

/// Each one-hot column, with the odour that it stands for.
pub(super) fn one_hot_odours(columns: &[Column]) -> Vec<(usize, String)> {
    let run = select(columns, |column| column.role == Role::OneHot);
    let prefix = if run.is_empty() { 0 } else { shared_prefix(columns, &run).len() };
    run.iter().map(|&i| (i, columns[i].name.title[prefix..].to_owned())).collect()
}

/// The `class_` of `class_tea` and `class_air`.
fn shared_prefix<'a>(columns: &'a [Column], run: &[usize]) -> &'a str {
    let first = &columns[run[0]].name.title;
    let prefix = first.find(['_', '=']).map_or("", |at| &first[..=at]);
    let has_it =
        |&i: &usize| columns[i].name.title.strip_prefix(prefix).is_some_and(|r| !r.is_empty());
    if run.iter().all(has_it) { prefix } else { "" }
}
