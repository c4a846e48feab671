//! Units written after a number, as in `151.4 KOhms` or `24.1°C`.

use unicode_normalization::UnicodeNormalization;

use super::cells::{is_number, number, with_mark};
use super::words::is_among;
use crate::input::formats::messages::quoted;
use crate::input::formats::schema::DecimalMark;
use crate::{Error, Result};
use Quantity::{
    Concentration, Count, Current, Density, Frequency, Humidity, Percentage, Pressure, Resistance,
    Surroundings, Temperature, Time, Voltage,
};

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Resistance,
    Voltage,
    Current,
    Frequency,
    Concentration,
    Density,
    Count,
    Percentage,
    Time,
    Temperature,
    Pressure,
    Humidity,
    /// Height, light, sound or radio strength.
    Surroundings,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub quantity: Quantity,
    /// Its size among the units of its quantity; 1 for all of those that are never converted.
    pub size: f64,
}

/// Spellings in lower case. No gas sensor is measured in milliohms, megavolts or millihertz.
const UNITS: &[(Quantity, f64, &str)] = &[
    (Resistance, 1.0, "ω ohm ohms"),
    (Resistance, 1e3, "k kω kohm kohms kiloohm kiloohms kilohm kilohms"),
    (Resistance, 1e6, "mω mohm mohms megaohm megaohms megohm megohms"),
    (Voltage, 1.0, "uv μv"),
    (Voltage, 1e3, "mv millivolts"),
    (Voltage, 1e6, "v volt volts"),
    (Current, 1.0, "na"),
    (Current, 1e3, "ua μa"),
    (Current, 1e6, "ma"),
    (Frequency, 1.0, "hz"),
    (Frequency, 1e3, "khz"),
    (Frequency, 1e6, "mhz"),
    (Concentration, 1.0, "ppb"),
    (Concentration, 1e3, "ppm"),
    (Density, 1.0, "ug/m3 μg/m3 ug/m^3 μg/m^3"),
    (Density, 1e3, "mg/m3 mg/m^3"),
    (Density, 1e6, "mg/l"),
    (Count, 1.0, "counts ticks lsb"),
    (Percentage, 1.0, "% %vol %lel"),
    (Time, 1e-6, "us μs"),
    (Time, 1e-3, "ms msec"),
    (Time, 1.0, "s sec secs seconds"),
    (Time, 60.0, "min mins minutes"),
    (Temperature, 1.0, "c °c *c oc degc celsius f °f *f degf fahrenheit"),
    (Pressure, 1.0, "pa hpa kpa mb mbar bar mmhg inhg psi atm"),
    (Humidity, 1.0, "%rh rh rh% g/m3 g/m^3"),
    (Surroundings, 1.0, "m meters metres ft feet cm mm lx lux m/s km/h db dba dbm"),
];

impl Unit {
    /// The unit spelt `text`, in any letter case.
    pub fn named(text: &str) -> Option<Self> {
        if text.len() > 16 {
            return None;
        }
        // A bare prefix is how resistances are written, and only its case tells mega from metres.
        let text = if text.trim() == "M" { "MΩ" } else { text };
        // A degree sign in a legacy code page has become U+FFFD.
        let plain = |c| if c == char::REPLACEMENT_CHARACTER { '°' } else { c };
        let letters = text.nfkc().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase);
        let key: String = letters.map(plain).collect();
        let &(quantity, size, _) = UNITS.iter().find(|(.., names)| is_among(&key, names))?;
        Some(Self { quantity, size })
    }

    /// Whether it measures something that a gas sensor never reports.
    pub fn is_ambient(self) -> bool {
        matches!(self.quantity, Time | Temperature | Pressure | Humidity | Surroundings)
    }

    /// What to call a value that has only this unit for a name.
    pub fn column_name(self) -> &'static str {
        match self.quantity {
            Resistance => "resistance",
            Voltage => "voltage",
            Current => "current",
            Frequency => "frequency",
            Concentration | Density => "gas",
            Count => "reading",
            Time => "time",
            Temperature => "temperature",
            Pressure => "pressure",
            Humidity | Percentage => "humidity",
            Surroundings => "ambient",
        }
    }
}

/// A cell without the unit at its end, and that unit.
pub(crate) fn split_unit(cell: &str) -> (&str, Option<Unit>) {
    let is_in_number = |at: usize, c: char| match c {
        'e' | 'E' => cell[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c)),
        c => c.is_numeric() || c.is_whitespace() || "+-.,'\u{2212}".contains(c),
    };
    let start = match cell.char_indices().find(|&(at, c)| !is_in_number(at, c)) {
        // A word for a failed reading, as in `nan ppm`.
        Some((0, _)) => cell.find(' '),
        found => found.map(|(at, _)| at),
    };
    let parts = start.and_then(|at| Some((cell[..at].trim_end(), Some(Unit::named(&cell[at..])?))));
    parts.unwrap_or((cell, None))
}

/// A cell's number, less any unit. A decimal mark other than the table's is read too, unless it
/// could group thousands.
pub(crate) fn magnitude(cell: &str, mark: Option<DecimalMark>) -> Option<f64> {
    let digits = split_unit(cell).0;
    number(digits, mark).or_else(|| number(digits, None))
}

/// Whether a cell is a finite number, with or without a unit.
pub(crate) fn is_measurement(cell: &str) -> bool {
    cell.parse().is_ok_and(f64::is_finite) || is_number(split_unit(cell).0)
}

/// The decimal mark that `cells` prove, if they prove one.
pub(crate) fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a str>,
) -> Result<Option<DecimalMark>> {
    let (mut points, mut commas, mut unclear) = (0, 0, None);
    for cell in cells.filter(|cell| cell.contains(['.', ','])).map(|cell| split_unit(cell).0) {
        match (number(cell, Some(DecimalMark::Point)), with_mark(cell, DecimalMark::Comma)) {
            (Some(point), None) if point.is_finite() && !cell.contains(['e', 'E']) => points += 1,
            (None, Some(_)) => commas += 1,
            (Some(_), Some(_)) if cell.contains(',') => unclear = unclear.or(Some(cell)),
            _ => {}
        }
    }
    match unclear {
        _ if commas > points => Ok(Some(DecimalMark::Comma)),
        _ if points > 0 => Ok(Some(DecimalMark::Point)),
        None => Ok(None),
        Some(cell) => Err(Error::data(format_args!(
            "the comma in {} could mark decimals or thousands; give --set input.decimal=comma \
             for decimals, or --set input.decimal=point",
            quoted(cell)
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_split_off_however_it_is_spelt() {
        for (cell, digits, unit) in [
            ("151.39 KOhms", "151.39", Some((Resistance, 1e3))),
            ("1,5E+2M\u{2126}", "1,5E+2", Some((Resistance, 1e6))),
            ("24.1\u{fffd}C", "24.1", Some((Temperature, 1.0))),
            ("3 µg/m³", "3", Some((Density, 1.0))),
            ("nan ppm", "nan", Some((Concentration, 1e3))),
            ("1-Octanol", "1-Octanol", None),
        ] {
            let unit = unit.map(|(quantity, size)| Unit { quantity, size });
            assert_eq!(split_unit(cell), (digits, unit));
        }
    }
}
