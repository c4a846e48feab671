//! `LabVIEW`'s measurement files (`.lvm`): a header for the file, and one for each segment of rows.

use super::header::with_unit;
use super::record::{Claim, Heading, Item, Layout, Record};
use crate::Result;
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{DecimalMark, Role, Rule, Separator, Shape};
use crate::input::formats::text::lex::{number, split};

pub(super) fn detect(line: &Line, _: &Line, options: &ReadOptions) -> Option<Box<dyn Layout>> {
    let is_marked =
        line.text.starts_with("LabVIEW Measurement") && options.applies(Rule::Preambles);
    is_marked.then(|| Box::<Lvm>::default() as _)
}

#[derive(Default)]
struct Lvm {
    has_commas: bool,
    decimal: Option<DecimalMark>,
    units: Vec<String>,
    /// The time between rows, and that of the next row, for a file that leaves the times out.
    interval_s: f64,
    time_s: f64,
    names: Vec<String>,
}

impl Lvm {
    fn heading(&self, line: u64) -> Heading {
        let mut heading = Heading::new(&self.names);
        // A channel's unit stands above its name, or above its own column of times.
        let shift = usize::from(self.names.get(2) == self.names.first());
        for (index, name) in heading.names.iter_mut().enumerate() {
            match index {
                0 => "X_Value (s)".clone_into(name),
                _ if name == "X_Value" => {
                    heading.roles.push((index, Role::Ignored, "another clock"));
                }
                _ => *name = with_unit(name, self.units.get(index - shift).map_or("", |unit| unit)),
            }
        }
        heading.roles.push((0, Role::Time, "LabVIEW's X value"));
        Heading { line: Some(line), shape: Some(Shape::Samples), decimal: self.decimal, ..heading }
    }
}

impl Layout for Lvm {
    fn push(&mut self, line: &Line, out: &mut Vec<Item>) -> Result<Claim> {
        self.has_commas |= line.text.starts_with("Separator,");
        let mut cells =
            split(&line.text, if self.has_commas { Separator::Comma } else { Separator::Tab });
        let owned = || cells.iter().map(ToString::to_string);
        let second = cells.get(1).map_or("", |cell| cell);
        match &*cells[0] {
            _ if line.text.starts_with("Decimal_Separator") => {
                let is_comma = !self.has_commas && second == ",";
                self.decimal = Some(if is_comma { DecimalMark::Comma } else { DecimalMark::Point });
            }
            "Y_Unit_Label" => self.units = owned().collect(),
            "Delta_X" => self.interval_s = number(&second.replace(',', "."), None).unwrap_or(1.0),
            "X_Value" => {
                let names: Vec<_> =
                    owned().take_while(|n| !n.is_empty() && n != "Comment").collect();
                if names != self.names {
                    self.names = names;
                    out.push(Item::Heading(self.heading(line.number)));
                }
            }
            first
                if !self.names.is_empty()
                    && cells.iter().skip(1).any(|cell| !cell.is_empty())
                    && !first.starts_with(char::is_alphabetic) =>
            {
                if first.is_empty() {
                    cells[0] = format!("{:e}", self.time_s).into();
                }
                self.time_s += self.interval_s;
                let is_whole = cells.len() >= self.names.len();
                let record = || Item::Record(Record::new(line.number, &cells));
                out.push(if is_whole {
                    record()
                } else {
                    Item::skipped("line with too few cells")
                });
            }
            _ => out.push(Item::skipped("header line")),
        }
        Ok(Claim::Own)
    }
}
