//! The files of Airsense's PEN noses (`.nos`): sections, of which one names the columns of another.

use super::record::{Claim, Heading, Item, Layout, Record};
use crate::Result;
use crate::input::formats::lines::Line;
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, Separator, Shape};
use crate::input::formats::text::lex::{is_number, number, split};

/// In the list of channels, a line has a name, a description and a resistance.
pub(super) fn detect(line: &Line, above: &Line, options: &ReadOptions) -> Option<Box<dyn Layout>> {
    let is_listed = above.text.trim_end().eq_ignore_ascii_case("[Channels]")
        && matches!(&cells(&line.text)[..], [name, _, .., last] if !is_number(name) && is_number(last));
    (is_listed && options.applies(Rule::Preambles)).then(|| Box::<Nos>::default() as _)
}

#[derive(Default)]
struct Nos {
    section: String,
    /// The channels so far, until the first row.
    heading: Heading,
    interval_s: Option<f64>,
    width: usize,
    rows: u64,
}

fn cells(text: &str) -> Vec<String> {
    let separator = if text.contains('\t') { Separator::Tab } else { Separator::Space };
    split(text.trim(), separator).into_iter().map(String::from).collect()
}

impl Layout for Nos {
    fn push(&mut self, line: &Line, out: &mut Vec<Item>) -> Result<Claim> {
        let (mut cells, text) = (cells(&line.text), line.text.trim().to_lowercase());
        let Heading { names, roles, .. } = &mut self.heading;
        if text.starts_with('[') {
            self.section = text;
        } else if let Some(value) = text.strip_prefix("sampleinterval") {
            self.interval_s = number(value.trim_start_matches(['=', ' ', '\t']), None);
        } else if self.section == "[channels]" && cells.len() > 2 {
            // The pumps have a unit where a sensor has what it responds to.
            if cells[1].starts_with(['(', '[']) {
                roles.push((names.len(), Role::Ignored, "one of the instrument's settings"));
            }
            names.push(cells.swap_remove(0));
        } else if self.section == "[data]" && cells.first().is_some_and(|cell| is_number(cell)) {
            if self.rows == 0 {
                self.width = cells.len().max(names.len());
                let extra = names.len()..self.width;
                roles.extend(extra.map(|i| (i, Role::Ignored, "not in the list of channels")));
                names.resize(self.width, String::new());
                roles.push((self.width, Role::Time, "counted from the interval between samples"));
                names.push("time (s)".to_owned());
                out.push(Item::Heading(Heading {
                    shape: Some(Shape::Samples),
                    ..self.heading.clone()
                }));
            }
            cells.push(format!("{:e}", self.rows as f64 * self.interval_s.unwrap_or(1.0)));
            self.rows += 1;
            let record = Item::Record(Record::new(line.number, &cells));
            let fits = cells.len() == self.width + 1;
            out.push(if fits {
                record
            } else {
                Item::skipped("line with too few or too many cells")
            });
            return Ok(Claim::Own);
        }
        out.push(Item::skipped("header line"));
        Ok(Claim::Own)
    }
}
