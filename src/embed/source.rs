//! Writes constants as C, and counts the bytes that they take on a 32-bit board.

use std::collections::HashMap;
use std::fmt::Write;

use super::Precision;
use super::weights::Affine;

const LINE_BYTES: usize = 96;

/// The definitions so far. Each method adds one, and gives the C that refers to it.
pub(super) struct Source {
    pub precision: Precision,
    /// Whether the trees need 16 bits for a link.
    pub has_wide_links: bool,
    pub text: String,
    pub bytes: usize,
    /// The name of each definition, so that an equal one is stored once.
    names: HashMap<String, String>,
}

impl Source {
    pub fn new(precision: Precision) -> Self {
        Self {
            precision,
            has_wide_links: false,
            text: String::new(),
            bytes: 0,
            names: HashMap::new(),
        }
    }

    /// An array of the type `kind`, whose items take `size` bytes each; or `NULL`, if it has none.
    pub fn array(
        &mut self,
        kind: &str,
        size: usize,
        items: impl IntoIterator<Item = String>,
    ) -> String {
        let (mut body, mut line, mut count) = (String::new(), LINE_BYTES, 0);
        for item in items {
            line += item.len() + 2;
            if line > LINE_BYTES {
                body.push_str("\n ");
                line = item.len() + 2;
            }
            _ = write!(body, " {item},");
            count += 1;
        }
        if count == 0 {
            return "NULL".to_owned();
        }
        let name = format!("weights_{}", self.names.len());
        let define = || {
            _ = writeln!(self.text, "static const {kind} {name}[] = {{{body}\n}};");
            self.bytes += (count * size).next_multiple_of(4);
            name
        };
        self.names.entry(format!("{kind}{body}")).or_insert_with(define).clone()
    }

    /// One struct.
    pub fn object(&mut self, kind: &str, size: usize, value: String) -> String {
        self.array(kind, size, [value])
    }

    pub fn floats<'a>(&mut self, values: impl IntoIterator<Item = &'a f32>) -> String {
        self.array("float", 4, values.into_iter().copied().map(float))
    }

    /// Counts or indices. The limits on a model's size keep them within 16 bits.
    pub fn indices(&mut self, values: impl IntoIterator<Item = usize>) -> String {
        self.array("uint16_t", 2, values.into_iter().map(|value| value.to_string()))
    }

    /// Receptors' aims or targets, which must be whole numbers of 8 bits unless floats are kept.
    pub fn aims(&mut self, values: &[f32]) -> String {
        match self.precision {
            Precision::F32 => self.floats(values),
            Precision::Int8 => self.array("int8_t", 1, values.iter().map(whole)),
        }
    }

    /// Other weights, which must be whole numbers of 16 bits unless floats are kept.
    pub fn weights(&mut self, values: &[f32]) -> String {
        match self.precision {
            Precision::F32 => self.floats(values),
            Precision::Int8 => self.array("int16_t", 2, values.iter().map(whole)),
        }
    }

    /// The fields of an `EnoseAffine`. Whitening needs 16 bits, with a scale for each input.
    pub fn affine(&mut self, Affine { centre, weights, bias }: &Affine) -> String {
        let (scales, weights) = match self.precision {
            Precision::F32 => ("NULL".to_owned(), self.floats(weights)),
            Precision::Int8 => {
                let rows = weights.chunks(bias.len()).map(|row| quantised(row, i16::MAX.into()));
                let (rows, scales): (Vec<_>, Vec<_>) = rows.unzip();
                (self.floats(&scales), self.weights(&rows.concat()))
            }
        };
        let is_centred = centre.iter().any(|&value| value != 0.0);
        fields([
            ("inputs", centre.len().to_string()),
            ("outputs", bias.len().to_string()),
            ("centre", self.floats(centre.iter().filter(|_| is_centred))),
            ("scales", scales),
            ("bias", self.floats(bias)),
            ("weights", weights),
        ])
    }
}

/// `values` as whole numbers up to `most`, and the scale that brings them back.
pub(super) fn quantised(values: &[f32], most: f32) -> (Vec<f32>, f32) {
    let scale = values.iter().fold(0.0_f32, |peak, value| peak.max(value.abs())) / most;
    let rounded = |value: &f32| if scale.is_normal() { (value / scale).round() } else { 0.0 };
    (values.iter().map(rounded).collect(), scale)
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "it is given to `map`")]
fn whole(value: &f32) -> String {
    (*value as i32).to_string()
}

/// A literal that reads back as exactly `value`.
pub(super) fn float(value: f32) -> String {
    match value {
        f32::INFINITY => "INFINITY".to_owned(),
        f32::NEG_INFINITY => "-INFINITY".to_owned(),
        _ if value.is_nan() => "NAN".to_owned(),
        _ => format!("{value:?}f"),
    }
}

/// The initialiser of a struct, with each field named.
pub(super) fn fields<const N: usize>(fields: [(&str, String); N]) -> String {
    format!("{{{}}}", fields.map(|(name, value)| format!(".{name} = {value}")).join(", "))
}

/// A literal of `text`, in which nothing can end the string or be taken for a trigraph.
pub(super) fn string(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b' ' | b'-' | b'_' | b'.' | b'+' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.replace('\0', "\u{fffd}").bytes().map(byte).collect::<String>())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn a_weight_comes_back_to_within_half_a_step(
            values in prop::collection::vec(-1e6_f32..1e6, 1..20),
        ) {
            let (whole, scale) = quantised(&values, 127.0);
            for (whole, value) in whole.iter().zip(&values) {
                prop_assert!(whole.abs() <= 127.0 && (whole * scale - value).abs() <= 0.501 * scale);
            }
        }

        #[test]
        fn nothing_in_a_label_can_end_its_literal(label in "(?s).*") {
            let literal = string(&label);
            let inside = &literal[1..literal.len() - 1];
            prop_assert!(inside.is_ascii() && !inside.contains(['"', '?', '\n', '*', '\0']));
            let is_octal = |rest: &str| rest.bytes().take(3).filter(u8::is_ascii_digit).count() == 3;
            prop_assert!(inside.split('\\').skip(1).all(is_octal));
        }
    }
}
