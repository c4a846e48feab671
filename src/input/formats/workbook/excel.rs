//! The sheets of `.xlsx`, `.xlsb` and `.xls` files.

use std::io::Cursor;

use calamine::{
    Data, Dimensions, Reader, SheetVisible, Sheets, XlsxError, open_workbook_auto_from_rs,
};

use super::sheet::{Sheet, Usage, damaged};
use crate::Result;

/// Every sheet, with the cells of those that are `wanted`.
pub(super) fn sheets(
    bytes: &[u8],
    wanted: impl Fn(&Sheet) -> bool,
    usage: &mut Usage,
) -> Result<Vec<Sheet>> {
    let mut workbook = open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let listed = workbook.sheets_metadata().iter().map(|sheet| Sheet {
        name: sheet.name.clone(),
        is_hidden: sheet.visible != SheetVisible::Visible,
        ..Sheet::default()
    });
    let mut sheets: Vec<_> = listed.collect();
    for sheet in sheets.iter_mut().filter(|sheet| wanted(sheet)) {
        let merged = read_cells(&mut workbook, sheet, usage)?;
        sheet.merged = merged.iter().map(|range| (range.start, range.end)).collect();
        sheet.complete(usage)?;
    }
    Ok(sheets)
}

/// Reads the cells of `sheet`, and gives its merged ranges. Where it can, it goes cell by cell,
/// since one stray cell far from the rest would make a range enormous.
fn read_cells(
    workbook: &mut Sheets<Cursor<&[u8]>>,
    sheet: &mut Sheet,
    usage: &mut Usage,
) -> Result<Vec<Dimensions>> {
    let name = sheet.name.clone();
    match workbook {
        Sheets::Xlsx(workbook) => {
            let mut reader = match workbook.worksheet_cells_reader(&name) {
                Err(XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
                reader => reader.map_err(damaged)?,
            };
            while let Some(cell) = reader.next_cell().map_err(damaged)? {
                sheet.push(cell.get_position(), &text(&cell.get_value().clone().into()), usage)?;
            }
            drop(reader);
            return workbook.merge_cells_by_sheet_name(&name).map_err(damaged);
        }
        Sheets::Xlsb(workbook) => {
            let mut reader = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
            while let Some(cell) = reader.next_cell().map_err(damaged)? {
                sheet.push(cell.get_position(), &text(&cell.get_value().clone().into()), usage)?;
            }
            return Ok(Vec::new());
        }
        _ => {}
    }
    let range = workbook.worksheet_range(&name).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, cell) in range.used_cells() {
        sheet.push((top + row as u32, left + column as u32), &text(cell), usage)?;
    }
    match workbook {
        Sheets::Xls(workbook) => workbook.merge_cells_by_sheet_name(&name).map_err(damaged),
        _ => Ok(Vec::new()),
    }
}

fn text(cell: &Data) -> String {
    match cell {
        Data::DateTime(time) if time.is_duration() => format!("{} s", time.as_f64() * 86_400.0),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, ms) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{ms:03}")
        }
        Data::Error(_) => "nan".to_owned(),
        other => other.to_string(),
    }
}
