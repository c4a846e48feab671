//! JCAMP-DX spectra. Each XYDATA block is one cycle of one channel, labelled with its title.

mod asdf;
mod parse;

use enose_stages::signal::{Annotation, Cadence, Event, Layout};
use enose_stages::spectrum::{Grid, absorbance, resample};

use parse::{Block, Parser, Spectrum};

use super::decoder::{Decoder, Head};
use super::label::tidy_label;
use super::lines::{Line, Lines};
use super::messages::quoted;
use crate::{Error, Result};

/// No fraction of the light comes near this, and few percentages stay below it.
const PERCENT_ABOVE: f64 = 5.0;

/// Detects JCAMP-DX by its labelled records, which a table's `#` comments do not have.
pub(super) fn detect(head: &Head<'_>) -> Option<Box<dyn Decoder>> {
    let text = String::from_utf8_lossy(head.text).to_uppercase().replace(' ', "");
    let is_jcamp = text.trim_start().starts_with(['#', '$'])
        && text.contains("##TITLE=")
        && ["##JCAMP", "##DATATYPE=", "##XYDATA="].iter().any(|label| text.contains(label));
    is_jcamp.then(|| {
        Box::new(JcampDecoder { grid: head.options.spectrum, ..JcampDecoder::default() }) as _
    })
}

#[derive(Default)]
struct JcampDecoder {
    grid: Grid,
    lines: Lines,
    parser: Parser,
    has_spectrum: bool,
    /// What the last block that was not a spectrum held.
    other: Option<&'static str>,
}

impl JcampDecoder {
    fn take_line(&mut self, line: &Line, out: &mut Vec<Event>) -> Result<()> {
        let block = line.within_limit().and_then(|()| self.parser.push(&line.text));
        block.and_then(|block| self.take_block(block, out)).map_err(|error| line.locate(error))
    }

    fn take_block(&mut self, block: Option<Block>, out: &mut Vec<Event>) -> Result<()> {
        match block {
            Some(Block::Spectrum(spectrum)) => {
                self.has_spectrum = true;
                return emit(&spectrum, self.grid, out);
            }
            Some(Block::Other(what)) => {
                self.other = Some(what);
                out.push(Event::skipped("block without XYDATA"));
            }
            None => {}
        }
        Ok(())
    }
}

impl Decoder for JcampDecoder {
    fn name(&self) -> &'static str {
        "jcamp-dx"
    }

    fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<()> {
        self.lines.push(bytes).iter().try_for_each(|line| self.take_line(line, out))
    }

    fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        if let Some(line) = self.lines.finish() {
            self.take_line(&line, out)?;
        }
        let last = std::mem::take(&mut self.parser).finish()?;
        self.take_block(last, out)?;
        match &self.other {
            _ if self.has_spectrum => Ok(()),
            Some(what) => Err(Error::data(format_args!(
                "this JCAMP-DX file holds {what}; only spectra stored as XYDATA=(X++(Y..Y)) are read"
            ))),
            None => {
                Err(Error::data("this JCAMP-DX file has no XYDATA table, so it may be cut off"))
            }
        }
    }
}

fn emit(spectrum: &Spectrum, grid: Grid, out: &mut Vec<Event>) -> Result<()> {
    let (ordinates, unit) = ordinates(spectrum, out);
    let to_wavenumber = wavenumber(spectrum);
    let spacing = (spectrum.last_x - spectrum.first_x) / (ordinates.len() - 1) as f64;
    let abscissae = (0..).map(|point| spectrum.first_x + f64::from(point) * spacing);
    let abscissae = abscissae.map(to_wavenumber.unwrap_or(|x| x));
    let mut curve: Vec<_> =
        abscissae.zip(ordinates).filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (low, high) = match curve[..] {
        [(low, _), .., (high, _)] if low < high => (low, high),
        _ => return Err(Error::data("the spectrum has no two values at different places")),
    };

    // The channel's name holds the grid, so that a model refuses spectra on another.
    let (from, to, x_unit) = match to_wavenumber {
        Some(_) => (grid.from_per_cm, grid.to_per_cm, "/cm".to_owned()),
        None => (low, high, tidy_label(&spectrum.x_unit).to_lowercase()),
    };
    let channel = format!("{} to {} {x_unit}", from as f32, to as f32);
    if high <= from || low >= to {
        return Err(Error::data(format_args!(
            "the spectrum runs from {low:.0} to {high:.0} /cm, outside the grid of {channel}; \
             move it with --set input.spectrum.from_per_cm=N and input.spectrum.to_per_cm=N"
        )));
    }
    if (low - from).max(to - high) > (to - from) / f64::from(grid.points) {
        out.push(Event::Guess(format!(
            "the spectrum is held level outside {low:.0} to {high:.0} /cm, where it was not \
             measured (--set input.spectrum.from_per_cm=N, input.spectrum.to_per_cm=N)"
        )));
    }
    out.extend(spectrum.warning.iter().map(|what| {
        Event::Warning(format!("{what}; it closes the table, whose values were all read"))
    }));

    let mut layout = Layout::new(vec![channel], Cadence::Cycles { points: grid.points });
    layout.unit = unit.map(str::to_owned);
    out.push(Event::Layout(layout));
    let title = tidy_label(&spectrum.title);
    if title.contains(char::REPLACEMENT_CHARACTER) {
        out.push(Event::Warning(format!(
            "the title {} is not UTF-8; give its encoding, such as \
             --set input.encoding=windows-1252",
            quoted(&title)
        )));
    }
    let annotation =
        if title.is_empty() { Annotation::default() } else { Annotation::labelled(title) };
    out.push(Event::Annotation(annotation));
    let mut values = resample(&curve, from, to, grid.points);
    values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f32::NAN);
    out.push(Event::Cycle { time_s: None, values });
    Ok(())
}

/// The ordinates, as absorbance where they can be, and their unit.
fn ordinates(spectrum: &Spectrum, out: &mut Vec<Event>) -> (Vec<f64>, Option<&'static str>) {
    let unit = spectrum.y_unit.to_lowercase().replace(' ', "");
    let given = &spectrum.ordinates;
    if unit.contains("transmi") || ["t", "%t"].contains(&&*unit) {
        let is_percent = unit.contains('%') || given.iter().any(|&y| y > PERCENT_ABOVE);
        let (whole, as_what) =
            if is_percent { (100.0, "a percentage") } else { (1.0, "a fraction") };
        out.push(Event::Guess(format!("transmittance is {as_what}, and was turned to absorbance")));
        return (given.iter().map(|y| absorbance(y / whole)).collect(), Some("absorbance"));
    }
    // An absorption coefficient is absorbance at a stated concentration and path.
    let is_absorbance = unit.starts_with("abs") || unit == "a" || unit.contains("mol)-1m-1");
    (given.clone(), is_absorbance.then_some("absorbance"))
}

/// How to turn the abscissa of an infrared or Raman spectrum into a wavenumber.
fn wavenumber(spectrum: &Spectrum) -> Option<fn(f64) -> f64> {
    let unit = spectrum.x_unit.to_lowercase().replace([' ', '^'], "");
    let is_infrared = spectrum.data_type.to_lowercase().starts_with("infrared");
    if unit.contains("1/cm") || unit.contains("cm-1") || unit.starts_with("wavenumber") {
        Some(|per_cm| per_cm)
    } else if is_infrared && (unit.starts_with("micro") || unit == "um") {
        Some(|micrometres| 1e4 / micrometres)
    } else {
        None
    }
}
