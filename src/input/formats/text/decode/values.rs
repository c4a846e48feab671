//! The readings of a row: scaled to their unit, with the marks of failure turned to NaN.

use csv::StringRecord;
use enose_stages::signal::Event;

use super::failures::History;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{DecimalMark, Rule, Shape, TableSchema};
use crate::input::formats::text::layouts::Record;
use crate::input::formats::text::lex::{Name, Quantity, Unit, is_usual_mark, number, split_unit};

/// The marks of failure that are remarked on, so that a column of noise does not flood the remarks.
const MAX_REMARKS: usize = 8;

/// Reads the cells of one column.
struct CellReader {
    column: usize,
    mark: Option<DecimalMark>,
    /// Whether a cell has had the other decimal mark, so that neither groups thousands.
    has_both_marks: bool,
    /// The unit of a cell that has none.
    unit: Option<Unit>,
}

impl CellReader {
    /// The cell's number, and what to multiply it by: resistances are given in ohms, and anything
    /// else in the column's unit.
    fn read(&mut self, cell: &str) -> Option<(f64, f64)> {
        let plain = (!self.has_both_marks).then(|| number(cell, self.mark)).flatten();
        let (number, own) = if let Some(number) = plain {
            (number, None)
        } else {
            let (digits, own) = split_unit(cell);
            (self.number(digits)?, own)
        };
        self.unit = self.unit.or(own);
        let Some(usual) = self.unit else { return Some((number, 1.0)) };
        let own = own.unwrap_or(usual);
        let base = if usual.quantity == Quantity::Resistance { 1.0 } else { usual.size };
        (own.quantity == usual.quantity).then_some((number, own.size / base))
    }

    fn number(&mut self, digits: &str) -> Option<f64> {
        let usual = number(digits, self.mark);
        self.has_both_marks |= usual.is_none() && number(digits, None).is_some();
        if self.has_both_marks && digits.matches(['.', ',']).count() == 1 {
            return number(&digits.replace(',', "."), None);
        }
        usual.or_else(|| number(digits, None))
    }
}

struct ValueColumn {
    cells: CellReader,
    /// Whether its name or unit shows that zero is a failure, and whether anything below it is.
    is_never_zero: bool,
    is_positive: bool,
    history: History,
}

impl ValueColumn {
    fn new(index: usize, schema: &TableSchema, rows: &[&Record], options: &ReadOptions) -> Self {
        let (shape, mark) = (schema.shape, schema.decimal);
        let first = || rows.iter().map(|row| &row.cells[index]);
        let name = &Name::new(&schema.columns[index].name)
            .with_unit(first().find_map(|cell| split_unit(cell).1));
        let ohms = name.ohms().map(|size| Unit { quantity: Quantity::Resistance, size });
        let unit = ohms.or(name.unit());
        let mut cells = CellReader { column: index, mark, has_both_marks: false, unit };
        let numbers = first().filter_map(|cell| Some(cells.read(cell)?.0));
        let numbers: Vec<_> = numbers.filter(|number| number.is_finite()).collect();

        // A change or a logarithm of resistance may be negative, as may a cycle's features.
        let negatives = numbers.iter().filter(|&&n| n < 0.0 && !is_usual_mark(n)).count();
        let is_derived = name.has_word("log ln delta diff change") || negatives * 8 > numbers.len();
        let is_never_zero = name.is_resistance() && !is_derived;
        Self {
            cells,
            is_never_zero,
            is_positive: is_never_zero && shape != Shape::Cycles,
            history: History::new(name, &numbers, shape, options.applies(Rule::MinusOne)),
        }
    }
}

pub(super) struct Values {
    sources: Vec<ValueColumn>,
    /// The marks of failure, if the user has given them.
    failed: Option<Vec<f64>>,
    /// Whether any column has had a real negative value.
    is_signed: bool,
    /// The marks of failure that have been remarked on.
    remarked: Vec<f64>,
}

impl Values {
    /// Reads the `chosen` columns, in that order, of a table that starts with `rows`.
    pub fn new(
        schema: &TableSchema,
        chosen: &[usize],
        rows: &[&Record],
        options: &ReadOptions,
    ) -> Self {
        let source = |&index: &usize| ValueColumn::new(index, schema, rows, options);
        let sources: Vec<_> = chosen.iter().map(source).collect();
        let is_signed = sources.iter().any(|source| source.history.is_signed());
        Self { sources, failed: schema.failed_values.clone(), is_signed, remarked: Vec::new() }
    }

    /// Where in a row's values the cell of `column` goes.
    pub fn place_of(&self, column: usize) -> Option<usize> {
        self.sources.iter().position(|source| source.cells.column == column)
    }

    /// The values in `cells`, or the column whose cell is no number.
    pub fn read(&mut self, cells: &StringRecord, out: &mut Vec<Event>) -> Result<Vec<f32>, usize> {
        let read = |ValueColumn { cells: reader, .. }: &mut ValueColumn| {
            cells.get(reader.column).and_then(|cell| reader.read(cell)).ok_or(reader.column)
        };
        let numbers = self.sources.iter_mut().map(read).collect::<Result<Vec<_>, _>>()?;
        self.is_signed |= self.sources.iter_mut().zip(&numbers).any(|(source, &(number, _))| {
            number < 0.0 && !is_usual_mark(number) && !source.history.is_mark(number, true)
        });

        let mut values = Vec::with_capacity(numbers.len());
        for (source, (number, scale)) in self.sources.iter_mut().zip(numbers) {
            let is_marked = match &self.failed {
                Some(marks) => marks.contains(&number),
                None => source.history.is_mark(number, self.is_signed),
            };
            if !is_marked {
                source.history.add(number);
            } else if self.failed.is_none()
                && self.remarked.len() < MAX_REMARKS
                && !self.remarked.contains(&number)
            {
                self.remarked.push(number);
                out.push(Event::Guess(format!(
                    "{number} marks a failed reading (--set input.failed_values=[])"
                )));
            }
            let value = (number * scale) as f32;
            let has_failed = is_marked
                || !value.is_finite()
                || (source.is_never_zero && value == 0.0)
                || (source.is_positive && value < 0.0);
            values.push(if has_failed { f32::NAN } else { value });
        }
        Ok(values)
    }
}
