//! The lines that stock sketches print, which are known by their values and need no header.

use std::borrow::Cow;

use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::Rule;
use crate::input::formats::text::lex::{Name, filled_width, is_number, number, status};
use Field::{
    Accuracy, Count, Estimate, GasValid, HeaterStable, Humidity, Millis, Pressure, Resistance, Row,
    Sensor, Status, Step, Temperature,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Field {
    Millis,
    Sensor,
    Temperature,
    Pressure,
    Humidity,
    Resistance,
    Step,
    Status,
    GasValid,
    HeaterStable,
    Count(&'static str),
    /// The number of the line.
    Row,
    /// One of BSEC's outputs, and its grade of that from 0 to 3.
    Estimate(&'static str),
    Accuracy(&'static str),
}

/// A sketch's line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Board {
    pub name: &'static str,
    fields: &'static [Field],
    /// Whether the resistance has had no more than Arduino's two decimals.
    rounds_resistance: bool,
}

/// How many of [`BOARDS`] are Arduino sketches. The rest come under [`Rule::LibraryBoards`].
const SKETCHES: usize = 4;

const IAQ: Field = Estimate("IAQ");
const IAQ_ACCURACY: Field = Accuracy("IAQ accuracy");
const STATIC_IAQ: Field = Estimate("Static IAQ");
const CO2: Field = Estimate("CO2 equivalent");
const BREATH: Field = Estimate("breath VOC equivalent");

#[rustfmt::skip]
const BOARDS: [(&str, &[Field]); 9] = [
    ("a Nicla Sense ME", &[Millis, Temperature, Pressure, Humidity, Resistance, Step]),
    ("Bosch's forced_mode", &[Millis, Temperature, Pressure, Humidity, Resistance, Status]),
    ("Bosch's parallel_mode or sequential_mode",
        &[Millis, Temperature, Pressure, Humidity, Resistance, Status, Step]),
    ("Bosch's bme688_dev_kit", &[Millis, Sensor, Temperature, Pressure, Humidity, Resistance, Step,
        Count("Meas Index"), Count("idac"), Status, GasValid, HeaterStable]),
    ("the parallel or sequential mode of Bosch's sensor API", &[Row, Millis, Temperature, Pressure,
        Humidity, Resistance, Status, Step, Count("Meas index")]),
    ("the forced mode of Bosch's sensor API",
        &[Row, Millis, Temperature, Pressure, Humidity, Resistance, Status]),
    ("Bosch's BSEC 1", &[Millis, IAQ, IAQ_ACCURACY, STATIC_IAQ, CO2, BREATH, Temperature, Pressure,
        Humidity, Resistance, Accuracy("Stab Status"), Accuracy("run in status"), Temperature,
        Humidity, Estimate("gas percentage")]),
    ("Bosch's BSEC 1", &[Millis, Temperature, Pressure, Humidity, Resistance, IAQ, IAQ_ACCURACY,
        Temperature, Humidity, STATIC_IAQ, CO2, BREATH]),
    ("Bosch's BSEC 1", &[Millis, Temperature, Pressure, Humidity, Resistance, IAQ, IAQ_ACCURACY,
        Temperature, Humidity]),
];

/// The widest line of any board.
pub(super) const MAX_FIELDS: usize = 15;

impl Field {
    fn name(self) -> &'static str {
        match self {
            Millis => "TimeStamp(ms)",
            Sensor => "Sensor Index",
            Temperature => "Temperature(deg C)",
            Pressure => "Pressure(Pa)",
            Humidity => "Humidity(%)",
            Resistance => "Gas resistance(ohm)",
            Step => "Gas index",
            Status => "Status",
            GasValid => "Gas Valid",
            HeaterStable => "Heater Stable",
            Row => "Sample",
            Count(name) | Estimate(name) | Accuracy(name) => name,
        }
    }

    /// Whether the sketch could have printed `cell` here. The ranges are a little wider than the
    /// sensor's.
    fn accepts(self, cell: &str) -> bool {
        let Some(value) = number(cell, None) else {
            return (self == Status && status(cell).is_some()) || is_number(cell);
        };
        let is_whole_below = |limit: f64| value.fract() == 0.0 && (0.0..limit).contains(&value);
        match self {
            Temperature | Pressure | Humidity if value.is_nan() => true,
            Millis | Row => is_whole_below(1e13),
            Accuracy(_) => is_whole_below(4.0),
            Sensor => is_whole_below(64.0),
            Temperature => (-50.0..150.0).contains(&value),
            Pressure => (3e4..1.3e5).contains(&value) || (300.0..1300.0).contains(&value),
            Humidity => (0.0..=100.0).contains(&value),
            Resistance | Estimate(_) => true,
            Step => is_whole_below(10.0),
            Status => status(cell).is_some(),
            GasValid | HeaterStable | Count(_) => is_whole_below(256.0),
        }
    }
}

impl Board {
    /// The board that printed most of `rows`, if at least `needed` of them are its lines.
    pub fn of(rows: &[Vec<Cow<str>>], needed: usize, options: &ReadOptions) -> Option<Self> {
        let known =
            if options.applies(Rule::LibraryBoards) { &BOARDS } else { &BOARDS[..SKETCHES] };
        known.iter().find_map(|&(name, fields)| {
            let mut board = Self { name, fields, rounds_resistance: false };
            let own: Vec<_> = rows.iter().filter(|row| board.printed(row)).collect();
            let last = fields.len() - 1;
            // Plain numbers prove little without a status of new data, a step that moves or BSEC's grades.
            let is_distinct = match fields.iter().position(|&field| field == Status) {
                Some(at) => own.iter().any(|row| status(&row[at]).is_some_and(|s| s >= 0x80)),
                None if fields[last] != Step => true,
                None => own.windows(2).any(|pair| pair[0][last] != pair[1][last]),
            };
            let ticks = own
                .windows(2)
                .filter(|pair| number(&pair[0][0], None) <= number(&pair[1][0], None));
            let runs_forward = (ticks.count() + 1) * 5 >= own.len() * 4;
            board.rounds_resistance =
                own.iter().all(|row| Self { rounds_resistance: true, ..board }.printed(row));
            let is_likely = own.len() >= needed && own.len() * 2 > rows.len();
            (is_likely && is_distinct && runs_forward).then_some(board)
        })
    }

    /// Whether the sketch could have printed this row, which a spliced line seldom passes.
    pub fn printed(&self, row: &[Cow<str>]) -> bool {
        let has_two_decimals = |cell: &str| cell.split_once('.').is_none_or(|(_, d)| d.len() <= 2);
        filled_width(row) == self.fields.len()
            && self.fields.iter().zip(row).all(|(&field, cell)| {
                field.accepts(cell)
                    && (field != Resistance || !self.rounds_resistance || has_two_decimals(cell))
            })
    }

    pub fn header(&self) -> Vec<String> {
        let is_bsec = self.fields.contains(&IAQ);
        let name = |&field: &Field| {
            if is_bsec && field == Resistance { "gas [Ohm]" } else { field.name() }
        };
        self.fields.iter().map(name).map(str::to_owned).collect()
    }

    /// Whether `names` is this board's header. Boot noise may be stuck to the first name.
    pub fn has_header(&self, names: &[String]) -> bool {
        let is_same = |(field, name): (&Field, &String)| {
            let (own, given) = (Name::new(field.name()), Name::new(name));
            own.key == given.key && own.ohms() == given.ohms()
        };
        names.len() == self.fields.len() && self.fields.iter().zip(names).skip(1).all(is_same)
    }
}
