//! Lines into cells, and a cell into a number, a unit or a name. Nothing here looks at a table.

mod braces;
mod cells;
mod name;
mod prefix;
mod quotes;
mod units;
pub(super) mod words;

pub(super) use braces::ObjectJoiner;
pub(super) use cells::{
    Cells, MAX_CELLS, SENTINELS, UNSIGNED_MINUS_ONE, filled_width, is_number, is_usual_mark,
    number, split, status, truth,
};
pub(super) use name::{Name, channel_and_point, is_unit, stem_and_point};
pub(super) use prefix::{Logged, bare_row, comment, leading_timestamp, unframed};
pub(super) use quotes::QuotedLineJoiner;
pub(super) use units::{Quantity, Unit, decimal_mark, is_measurement, magnitude, split_unit};
pub(super) use words::{Topic, is_among};
