//! What a column's name says about it, whatever its case or spelling.

use unicode_normalization::UnicodeNormalization;

use super::units::{Quantity, Unit};
use super::words::{GASES, PARTS, PLAIN, PROGRESS, ROLES, SENSORS, STEMS, TOPICS, Topic, is_among};
use crate::input::formats::label::{restore, tidy_label};
use crate::input::formats::options::ReadOptions;
use crate::input::formats::schema::{Role, Rule, TimeUnit};

/// A column's name, taken apart.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    /// As written, less a unit of resistance, which a rescaled reading no longer has.
    pub title: String,
    /// In lower case, without spaces, punctuation or anything in brackets.
    pub key: String,
    /// In lower case, with those of the unit.
    words: Vec<String>,
    /// The unit in the column's cells.
    cell_unit: Option<Unit>,
}

impl Name {
    pub fn new(written: &str) -> Self {
        let title = tidy_label(restore(written));
        let plain: String = title.nfkc().collect();
        let bare = outside_brackets(&plain);
        let key = if bare == "#" { bare.to_owned() } else { words(bare).concat() };
        let mut name = Self { key, words: words(&plain), title, cell_unit: None };
        if name.ohms().is_some() && !bare.is_empty() && bare.len() < plain.len() {
            bare.trim().clone_into(&mut name.title);
        }
        name
    }

    /// The same name, for a column whose cells are in `unit`.
    pub fn with_unit(self, cell_unit: Option<Unit>) -> Self {
        Self { cell_unit, ..self }
    }

    /// The unit in the cells, or else in brackets. A lone letter there may only tell sensors apart.
    pub fn unit(&self) -> Option<Unit> {
        self.cell_unit.or_else(|| {
            let (_, inside) = self.title.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
            Unit::named(inside).filter(|_| inside.len() > 1)
        })
    }

    /// Whether it names a gas sensor outright.
    pub fn is_sensor(&self) -> bool {
        let is_family = |word: &String| {
            let stem = word.split(|c: char| c.is_ascii_digit()).next().unwrap_or_default();
            is_among(stem, SENSORS) && word.len() > 1
        };
        self.is_resistance() || self.words.iter().any(is_family)
    }

    /// Whether it has the number of a part that senses only gas, such as `SGP41` or `MQ-3`.
    pub fn names_part(&self) -> bool {
        let after = self.words.iter().skip(1).map(String::as_str).chain([""]);
        self.words.iter().zip(after).any(|(word, next)| {
            let (maker, number) = word.split_at(word.find(char::is_numeric).unwrap_or(word.len()));
            is_among(maker, PARTS) && (!number.is_empty() || next.starts_with(char::is_numeric))
        })
    }

    /// Whether it names such a part, or a gas.
    pub fn names_gas(&self) -> bool {
        self.names_part() || self.has_word(GASES) || self.has_stem("nox eco2")
    }

    /// The role that it suggests, and its rank among the names for that role.
    pub fn role(&self) -> (Role, usize) {
        for (role, names) in ROLES {
            if let Some(rank) = names.split(' ').position(|name| name == self.key) {
                return (role, rank);
            }
        }
        let role = match self.common_topic() {
            Some(Topic::Time) => Role::Time,
            Some(_) => Role::Ignored,
            None => Role::Channel,
        };
        (role, usize::MAX)
    }

    /// What one of its words or its unit says that it is about, if that is no gas.
    pub fn topic(&self) -> Option<Topic> {
        // `ambient_gas` is a sensor, whereas `bme_humd` and `gas_class` are not.
        let is_qualified = self.is_sensor() && self.has_word("ambient light day actual true wind");
        let listed = TOPICS.into_iter().find(|(.., words)| self.has_word_or_key(words));
        let is_reference = self.has_word("ref reference") && !self.is_sensor();
        let by_word = listed.map(|(topic, ..)| topic).or(is_reference.then_some(Topic::Target));
        let by_unit =
            self.unit().filter(|unit| unit.is_ambient()).map(|unit| match unit.quantity {
                Quantity::Time => Topic::Time,
                Quantity::Surroundings => Topic::Equipment,
                _ => Topic::Room,
            });
        let rarer = by_unit.or(by_word.filter(|_| !is_qualified)).filter(|_| !self.is_resistance());
        self.common_topic().or(rarer)
    }

    fn common_topic(&self) -> Option<Topic> {
        let is_point = self.title.rsplit_once('_').is_some_and(|(_, n)| n.parse::<u32>().is_ok());
        let has = |topic, words| match topic {
            Topic::Time => !is_point && (self.has_word(words) || self.key.starts_with("timest")),
            _ => self.words.iter().any(|word| is_among(unnumbered(word), words)),
        };
        // A bare `K` after a number is taken for kilohms, but after a temperature it is kelvin.
        if self.cell_unit.is_some() && (self.key == "t" || self.key.starts_with("temp")) {
            return Some(Topic::Room);
        }
        // Sensirion's sensors give a `voc_index`, and `heater_step_3` is a point of a cycle.
        if self.is_resistance() || is_among(unnumbered(&self.key), "vocindex noxindex heaterstep") {
            return None;
        }
        let by_word =
            TOPICS.into_iter().find(|&(topic, words, _)| has(topic, words)).map(|it| it.0);
        let by_stem = STEMS.into_iter().find(|(_, stems)| self.has_stem(stems)).map(|it| it.0);
        by_word.or(by_stem).or(self.key.is_empty().then_some(Topic::Counter))
    }

    /// Whether its topic rests on one word, among others that could as well name a sensor.
    pub fn is_ambiguous(&self) -> bool {
        let is_known = |word: &String| {
            let word = unnumbered(word);
            TOPICS.iter().any(|(_, common, other)| is_among(word, common) || is_among(word, other))
        };
        !self.has_word(PLAIN)
            && !STEMS.iter().any(|(_, stems)| self.has_stem(stems))
            && !words(outside_brackets(&self.title)).iter().all(is_known)
    }

    /// Whether a value of this name could be a gas reading.
    pub fn may_be_reading(&self, options: &ReadOptions) -> bool {
        let is_free = match self.topic() {
            None => self.role().0 == Role::Channel,
            Some(topic) => {
                topic == Topic::Counter
                    && self.names_gas()
                    && options.applies(Rule::ValuesOverNames)
            }
        };
        is_free && !is_among(&self.key, "t p h") && !self.has_stem(PROGRESS)
    }

    /// Whether any word of the name is among the space-separated `words`.
    pub fn has_word(&self, words: &str) -> bool {
        self.words.iter().any(|word| is_among(word, words))
    }

    /// Looks at the whole name too, since a capital inside `eCO2` splits it into words.
    pub fn has_word_or_key(&self, words: &str) -> bool {
        self.has_word(words) || is_among(&self.key, words)
    }

    fn has_stem(&self, stems: &str) -> bool {
        stems.split(' ').any(|stem| self.key.contains(stem))
    }

    pub fn is_concentration(&self) -> bool {
        self.has_word("conc concentration ppm ppb")
            || self.unit().is_some_and(|unit| unit.quantity == Quantity::Concentration)
    }

    pub fn is_resistance(&self) -> bool {
        self.key.contains("resist") || self.key.contains("gasres") || self.ohms().is_some()
    }

    /// Ohms in the column's unit, if it declares a unit of resistance.
    pub fn ohms(&self) -> Option<f64> {
        if let Some(Unit { quantity: Quantity::Resistance, size }) = self.cell_unit {
            return Some(size);
        }
        if self.key == "resistancegassensor" && self.words.len() <= 3 && !self.has_word("kohm kω")
        {
            return Some(1.0);
        }
        let at = self.words.iter().position(|word| word.contains("ohm") || word.ends_with('ω'))?;
        let prefix = match self.words[at].split("ohm").next()?.trim_end_matches('ω') {
            "" if at > 0 => &self.words[at - 1],
            prefix => prefix,
        };
        // No gas sensor is measured in milliohms.
        Some(match prefix {
            "k" | "kilo" | "kil" => 1e3,
            "m" | "mega" | "meg" => 1e6,
            _ => 1.0,
        })
    }

    /// The unit that a time column declares.
    pub fn time_unit(&self) -> Option<TimeUnit> {
        if let Some(Unit { quantity: Quantity::Time, size }) = self.cell_unit {
            return Some(match size {
                1e-6 => TimeUnit::Us,
                1e-3 => TimeUnit::Ms,
                1.0 => TimeUnit::S,
                _ => TimeUnit::Min,
            });
        }
        let units = [
            (TimeUnit::Ms, "ms msec millis millisecond milliseconds timems timestampms"),
            (TimeUnit::Us, "us μs usec micros microseconds"),
            (TimeUnit::Ns, "ns nanos nanoseconds"),
            (TimeUnit::S, "s sec secs second seconds"),
            (TimeUnit::Min, "min mins minutes"),
            (TimeUnit::H, "h hr hours"),
        ];
        let declared = units.into_iter().find(|(_, words)| self.has_word(words));
        let boschs = (self.key == "timestampsincepoweron").then_some(TimeUnit::Ms);
        declared.map(|(unit, _)| unit).or(boschs)
    }

    pub fn counts_from_power_on(&self) -> bool {
        ["poweron", "uptime", "boot"].iter().any(|stem| self.key.contains(stem))
            || self.has_word("millis micros")
    }
}

/// The numbers in a name such as `s3_7`.
pub(crate) fn channel_and_point(name: &str) -> Option<(u64, u32)> {
    let (channel, point) = name.strip_prefix(['s', 'S'])?.split_once(['_', ' ', '-', '.'])?;
    Some((channel.parse().ok()?, point.parse().ok()?))
}

/// A name without the number at its end, and that number.
pub(crate) fn stem_and_point(name: &str) -> Option<(&str, u32)> {
    let name = name.trim_end_matches([']', ')']);
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let point = name[stem.len()..].parse().ok()?;
    Some((stem.strip_suffix(['_', ' ', '-', '.', '[', '(']).unwrap_or(stem), point))
}

fn unnumbered(word: &str) -> &str {
    word.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// A name without the unit after it, or the group before it, as in `(Array) MQ2 [mV]`.
fn outside_brackets(name: &str) -> &str {
    let after_group = name.strip_prefix(['(', '[']).and_then(|rest| rest.split_once([')', ']']));
    after_group.map_or(name, |(_, rest)| rest).split(['(', '[']).next().unwrap_or_default()
}

/// Whether a cell under a header gives a unit.
pub(crate) fn is_unit(cell: &str) -> bool {
    const UNITS: &str = "- % s ms us min h c f k pa hpa kpa mbar rh v mv ppm ppb ohm ohms kohm \
        kohms ω kω mω degc adc counts raw au";
    cell.starts_with(['(', '['])
        || is_among(cell, UNITS)
        || is_among(&words(&cell.nfkc().collect::<String>()).concat(), UNITS)
}

/// Splits at punctuation and where a capital follows a small letter.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(text.len());
    let mut is_after_small = false;
    for c in text.chars() {
        if is_after_small && c.is_uppercase() {
            spaced.push(' ');
        }
        is_after_small = c.is_lowercase();
        spaced.extend(c.to_lowercase());
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roles_do_not_depend_on_spelling() {
        for (role, names) in [
            (Role::Time, &["TimeStamp(ms)", "TIME_S", "Elapsed time [min]", "时间"][..]),
            (Role::Step, &["Gas index", "gasIndex", "HEATER-STEP"]),
            (
                Role::Ignored,
                &["Temp1", "Temperature(deg C)", "%RH", "Unnamed: 0", "meas_index", ""],
            ),
            (Role::Channel, &["H2", "NO2", "MQ-3", "s3_7", "step_0", "Gas Resistance (kΩ)", "CO"]),
        ] {
            for name in names {
                assert_eq!(Name::new(name).role().0, role, "{name}");
            }
        }
    }

    #[test]
    fn units_of_resistance_are_found() {
        let ohms = |name| Name::new(name).ohms();
        assert_eq!(["R (kΩ)", "gas_kohm", "Rs [kOhms]", "R（KOHM）"].map(ohms), [Some(1e3); 4]);
        assert_eq!(["Gas resistance(ohm)", "R/MΩ", "MQ2"].map(ohms), [Some(1.0), Some(1e6), None]);
    }
}
