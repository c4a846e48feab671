//! The sheets of an `.ods` file. Its rows and cells each carry a count of repeats, which
//! must be held against the limits before any is made.

use std::collections::HashSet;
use std::io::BufRead;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::sheet::{Position, Sheet, Usage, damaged};
use crate::Result;

/// Every sheet in `content`, with the cells of those that are `wanted`.
pub(super) fn sheets(
    content: impl BufRead,
    wanted: impl Fn(&Sheet) -> bool,
    usage: &mut Usage,
) -> Result<Vec<Sheet>> {
    let (mut reader, mut buffer) = (Reader::from_reader(content), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut sheets, mut style, mut hidden_styles) = (Vec::<Sheet>::new(), None, HashSet::new());
    let (mut at, mut rows): (Position, u32) = ((0, 0), 1);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => tag,
            Event::End(tag) if tag.name().0 == "table:table-row" => {
                at = (at.0.saturating_add(rows), 0);
                continue;
            }
            Event::Eof => break,
            _ => continue,
        };
        match tag.name().0 {
            "style:style" => style = attribute(&tag, "style:name"),
            "style:table-properties"
                if attribute(&tag, "table:display").as_deref() == Some("false") =>
            {
                hidden_styles.extend(style.take());
            }
            "table:table" => {
                let is_hidden = attribute(&tag, "table:style-name")
                    .is_some_and(|it| hidden_styles.contains(&it));
                let name = attribute(&tag, "table:name").unwrap_or_default();
                usage.add(&name, 1 << 8)?;
                sheets.push(Sheet { name, is_hidden, ..Sheet::default() });
                at = (0, 0);
            }
            "table:table-row" => rows = count(&tag, "table:number-rows-repeated"),
            "table:table-cell" | "table:covered-table-cell" => {
                let (columns, shown) =
                    (count(&tag, "table:number-columns-repeated"), shown_text(&mut reader)?);
                let text = value(&tag).unwrap_or(shown);
                if let Some(sheet) =
                    sheets.last_mut().filter(|sheet| !text.is_empty() && wanted(sheet))
                {
                    usage.add(&text, u64::from(rows) * u64::from(columns))?;
                    let last = |first: u32, name| first.saturating_add(count(&tag, name) - 1);
                    let end = (
                        last(at.0, "table:number-rows-spanned"),
                        last(at.1, "table:number-columns-spanned"),
                    );
                    sheet.merged.extend((end != at).then_some((at, end)));
                    for (row, column) in
                        (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)))
                    {
                        sheet.cells.push((
                            (at.0.saturating_add(row), at.1.saturating_add(column)),
                            text.as_str().into(),
                        ));
                    }
                }
                at.1 = at.1.saturating_add(columns);
            }
            _ => {}
        }
    }
    sheets.iter_mut().try_for_each(|sheet| sheet.complete(usage))?;
    Ok(sheets)
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    Some(
        tag.try_get_attribute(name)
            .ok()??
            .normalized_value(XmlVersion::default())
            .ok()?
            .into_owned(),
    )
}

fn count(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).map_or(1, |count| count.trim().parse().unwrap_or(u32::MAX).max(1))
}

/// What a cell holds, if it says so apart from how it is shown.
fn value(tag: &BytesStart) -> Option<String> {
    let names =
        ["office:value", "office:date-value", "office:boolean-value", "office:string-value"];
    if attribute(tag, "calcext:value-type").as_deref() == Some("error") {
        return Some("nan".to_owned());
    }
    let time = attribute(tag, "office:time-value").and_then(|duration| {
        // `PT10H05M30.5S`.
        let parts = duration.strip_prefix("PT")?.split_inclusive(['H', 'M', 'S']);
        let seconds = parts.map(|part| {
            let units = [('H', 3600.0), ('M', 60.0), ('S', 1.0)].into_iter();
            units
                .into_iter()
                .find_map(|(unit, size)| Some(part.strip_suffix(unit)?.parse::<f64>().ok()? * size))
        });
        let seconds: f64 = seconds.sum::<Option<_>>()?;
        Some(format!(
            "{:02}:{:02}:{:09.6}",
            (seconds / 3600.0).floor(),
            (seconds / 60.0).floor() % 60.0,
            seconds % 60.0
        ))
    });
    time.or_else(|| names.into_iter().find_map(|name| attribute(tag, name)))
}

/// Reads to the end of a cell, and gives the text in it, without any comment.
fn shown_text(reader: &mut Reader<impl BufRead>) -> Result<String> {
    let (mut text, mut buffer, mut depth) = (String::new(), Vec::new(), 0_u64);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) if tag.name().0 == "office:annotation" => {
                reader.read_to_end_into(tag.name(), &mut Vec::new()).map_err(damaged)?;
            }
            Event::Start(tag) => {
                depth += 1;
                text.extend(
                    ["text:p", "text:s", "text:tab", "text:line-break"]
                        .contains(&tag.name().0)
                        .then_some(' '),
                );
            }
            Event::Text(part) => text += &part.xml10_content(),
            Event::GeneralRef(name) => match resolve_xml_entity(&name) {
                Some(part) => text += part,
                None => text.extend(name.resolve_char_ref().map_err(damaged)?),
            },
            Event::End(_) if depth > 0 => depth -= 1,
            Event::End(_) | Event::Eof => return Ok(text.trim().to_owned()),
            _ => {}
        }
    }
}
