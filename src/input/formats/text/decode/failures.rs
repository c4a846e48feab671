//! Tells the numbers that mark a failed reading from real ones, by what a column has held so far.

use crate::input::formats::schema::Shape;
use crate::input::formats::text::lex::{
    Name, Quantity, SENTINELS, UNSIGNED_MINUS_ONE, is_usual_mark,
};

/// A column that has come this low could well reach zero or -1.
const NEAR_ZERO: f64 = 10.0;

/// A column that stays above this behaves as a resistance in ohms does.
const RESISTANCE_LIKE: f64 = 1000.0;

/// The real values that a column has held.
pub(super) struct History {
    shape: Shape,
    /// Whether zero is a reading, as it is for a concentration or a difference.
    may_be_zero: bool,
    lowest: f64,
    lowest_positive: f64,
    highest: f64,
    has_fractions: bool,
    /// The latest positive value, and how often it has changed.
    latest: f64,
    changes: u32,
    /// The negative number that has been taken for a mark. A second one shows both to be real.
    odd_negative: Option<f64>,
    /// The last value, and the largest step between two, if those may show -1 to be a reading.
    last: f64,
    largest_step: Option<f64>,
}

impl History {
    /// Starts from the `numbers` in the first rows of the column called `name`.
    pub fn new(name: &Name, numbers: &[f64], shape: Shape, follows_steps: bool) -> Self {
        let mut history = Self {
            shape,
            may_be_zero: name.has_word("ppm ppb tvoc conc log ln delta diff change")
                || name.unit().is_some_and(|unit| unit.quantity == Quantity::Concentration),
            lowest: f64::INFINITY,
            lowest_positive: f64::INFINITY,
            highest: 0.0,
            has_fractions: false,
            latest: 0.0,
            changes: 0,
            odd_negative: None,
            last: f64::NAN,
            largest_step: None,
        };
        let plain = || numbers.iter().copied().filter(|&number| !is_usual_mark(number));
        plain().filter(|&number| number > 0.0).for_each(|number| history.add(number));
        let negatives: Vec<_> = plain().filter(|&number| number < 0.0).collect();
        let is_signed =
            negatives.len() * 4 > numbers.len() && negatives.windows(2).any(|n| n[0] != n[1]);
        for number in plain().filter(|&number| number <= 0.0) {
            if is_signed || !history.is_mark(number, false) {
                history.add(number);
            }
        }
        let steps = plain().zip(plain().skip(1)).map(|(a, b)| (a - b).abs());
        history.largest_step = follows_steps.then(|| steps.fold(1.0, f64::max));
        history.last = plain().next().unwrap_or(f64::NAN);
        history
    }

    /// Whether the readings have come so near to -1 that one more of their steps would reach it.
    fn leads_to_minus_one(&self) -> bool {
        let is_near = |step: f64| self.last < NEAR_ZERO && (self.last + 1.0).abs() <= step + 1.0;
        (self.lowest <= 0.0 || !self.has_fractions) && self.largest_step.is_some_and(is_near)
    }

    pub fn is_signed(&self) -> bool {
        self.lowest < 0.0
    }

    /// Takes a real value.
    pub fn add(&mut self, number: f64) {
        if number.is_finite() {
            self.largest_step = self.largest_step.map(|step| step.max((number - self.last).abs()));
            self.last = number;
        }
        if number != -1.0 {
            self.lowest = self.lowest.min(number);
        }
        if number > 0.0 {
            self.lowest_positive = self.lowest_positive.min(number);
            self.highest = self.highest.max(number);
            self.has_fractions |= number.fract() != 0.0;
            self.changes = self.changes.saturating_add(u32::from(number != self.latest));
            self.latest = number;
        }
    }

    /// Whether `number` marks a failure, given whether the table has real negative values.
    pub fn is_mark(&mut self, number: f64, is_table_signed: bool) -> bool {
        let is_cycle = self.shape == Shape::Cycles;
        let is_positive = self.changes >= 3 && !self.is_signed();
        let is_resistance = is_positive && self.lowest_positive >= RESISTANCE_LIKE;
        let is_far_from_zero =
            is_positive && !is_cycle && self.lowest_positive >= NEAR_ZERO.max(self.highest / 20.0);
        match number {
            UNSIGNED_MINUS_ONE => true,
            -1.0 => !(is_table_signed && self.lowest < NEAR_ZERO || self.leads_to_minus_one()),
            0.0 => {
                let is_out_of_place = is_resistance || (is_far_from_zero && self.has_fractions);
                is_out_of_place && !(self.may_be_zero || is_cycle && is_table_signed)
            }
            ..0.0 if SENTINELS.contains(&number) => {
                self.lowest > number / 4.0 && !(is_cycle && is_table_signed)
            }
            ..0.0 if is_resistance => !is_cycle && !self.may_be_zero,
            ..0.0 => {
                (is_far_from_zero || (is_positive && !is_cycle && -number > 4.0 * self.highest))
                    && *self.odd_negative.get_or_insert(number) == number
            }
            _ => is_positive && number > 4.0 * self.highest && SENTINELS.contains(&number),
        }
    }
}
