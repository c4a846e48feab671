//! Learns from the first entries which names recur, and where a block of them begins.

use std::collections::{HashMap, HashSet};

use super::entry::{Entry, Field};
use crate::input::formats::schema::Role;
use crate::input::formats::text::lex::{Name, magnitude, words};

/// An entry, and where it stood.
pub(super) struct Placed {
    pub entry: Entry,
    pub line: u64,
    /// Whether a blank line or other text came just before it.
    pub follows_text: bool,
    /// Whether it is the first since the stream began or broke, or the stream ended in it.
    pub is_first: bool,
    pub is_unended: bool,
}

pub(super) struct Column {
    pub name: String,
    pub is_time: bool,
    /// Whether each block has it once. Any other keeps its last value.
    pub is_regular: bool,
    /// Whether it is only on lines in which the device reports on itself.
    pub is_status: bool,
}

/// What a block of entries, which makes one row, consists of.
#[derive(Default)]
pub(super) struct Block {
    pub columns: Vec<Column>,
    places: HashMap<String, usize>,
    /// Names that several sensors use, each under its own heading.
    shared: HashSet<String>,
    /// Names that repeat the values of a column.
    pub copies: HashSet<String>,
    /// The column with which a block begins.
    pub opener: Option<usize>,
}

/// Where a name has come, as indices of entries, and with what.
struct Uses<'a> {
    name: String,
    at: Vec<usize>,
    fields: Vec<&'a Field>,
}

impl Block {
    pub fn learn(held: &[Placed], knows_status: bool) -> Self {
        let mut block = Self { shared: shared_names(held), ..Self::default() };
        let mut all = uses(held, |entry, field| block.name(entry, field));
        let any_name = |placed: &Placed, holds: fn(&Name) -> bool| {
            placed.entry.fields.iter().take(64).any(|field| holds(&Name::new(&field.name)))
        };
        let is_gas =
            |placed: &Placed| any_name(placed, |name| name.is_sensor() || name.names_gas());
        let knows_status = knows_status && held.iter().any(is_gas);
        let is_status = |uses: &Uses| {
            let mut lines = uses.at.iter().take(4).map(|&at| &held[at]);
            knows_status
                && lines.all(|it| any_name(it, |name| name.has_word(words::STATUS)) && !is_gas(it))
        };
        let is_reading = |uses: &&Uses| {
            uses.fields.iter().take(4).any(|field| field.is_reading) && !is_status(uses)
        };
        // Of the readings that last to the end, the most frequent sets the pace.
        let merit =
            |at: &&Vec<usize>| (at.len() > 1 && at[at.len() - 1] * 4 >= held.len() * 3, at.len());
        let pace = all.iter().filter(is_reading).map(|uses| &uses.at).rev().max_by_key(merit);
        let pace = pace.cloned().unwrap_or_default();
        // What was printed only at the start, such as a calibration, is no column.
        let middle = pace.get(pace.len() / 2).copied().unwrap_or(0);
        all.retain(|uses| uses.at.len() > 1 && uses.at.last() >= Some(&middle));

        for (index, uses) in all.iter().enumerate() {
            if all[index + 1..].iter().take(64).any(|later| is_copy(uses, later)) {
                block.copies.insert(uses.name.clone());
                continue;
            }
            let start = uses.at[0].max(pace.first().copied().unwrap_or(0));
            let since = |at: &[usize]| at.iter().filter(|&&at| at >= start).count();
            let (own, usual) = (since(&uses.at), since(&pace));
            block.places.insert(uses.name.clone(), block.columns.len());
            block.columns.push(Column {
                name: uses.name.clone(),
                is_time: Name::new(&uses.name).role().0 == Role::Time,
                is_regular: own * 10 >= usual * 7 && own * 2 <= usual * 3,
                is_status: is_status(uses),
            });
        }
        block.opener = block.likely_opener(held);
        block
    }

    /// The name of a field's column.
    pub fn name(&self, entry: &Entry, field: &Field) -> String {
        if self.shared.contains(&field.name) {
            format!("{} {}", entry.scope, field.name).trim().to_owned()
        } else {
            field.name.clone()
        }
    }

    pub fn column(&self, entry: &Entry, field: &Field) -> Option<usize> {
        self.places.get(&self.name(entry, field)).copied()
    }

    /// The column by which an entry is known: its first regular one, and a time only if it has no
    /// other, since every line may have a time.
    pub fn lead(&self, entry: &Entry) -> Option<usize> {
        let columns = entry.fields.iter().filter_map(|field| self.column(entry, field));
        columns.filter(|&i| self.columns[i].is_regular).min_by_key(|&i| self.columns[i].is_time)
    }

    /// A port is joined in mid-block, and a heater step must not be paired with the next block's
    /// reading. So the opener is what follows a heading or a blank line, or else a time.
    fn likely_opener(&self, held: &[Placed]) -> Option<usize> {
        let mut after_text = vec![0_usize; self.columns.len()];
        let mut leads = Vec::new();
        for placed in held {
            let Some(lead) = self.lead(&placed.entry) else { continue };
            after_text[lead] += usize::from(placed.follows_text);
            if !leads.contains(&lead) {
                leads.push(lead);
            }
        }
        let most = after_text.iter().copied().max()?;
        let has_steps = self.columns.iter().any(|c| Name::new(&c.name).role().0 == Role::Step);
        let merit = |&lead: &usize| {
            (most > 2 && after_text[lead] * 2 > most, has_steps && self.columns[lead].is_time)
        };
        leads.into_iter().rev().max_by_key(merit)
    }
}

/// Each name's uses, in order of first appearance.
fn uses(held: &[Placed], name: impl Fn(&Entry, &Field) -> String) -> Vec<Uses<'_>> {
    let (mut all, mut places) = (Vec::<Uses>::new(), HashMap::new());
    for (at, Placed { entry, .. }) in held.iter().enumerate() {
        for field in &entry.fields {
            let place = *places.entry(name(entry, field)).or_insert_with_key(|name: &String| {
                all.push(Uses { name: name.clone(), at: Vec::new(), fields: Vec::new() });
                all.len() - 1
            });
            all[place].at.push(at);
            all[place].fields.push(field);
        }
    }
    all
}

/// The names whose heading changes with every use, and recurs.
fn shared_names(held: &[Placed]) -> HashSet<String> {
    let is_shared = |uses: &Uses| {
        let scopes: Vec<_> = uses.at.iter().map(|&at| &held[at].entry.scope).collect();
        let changes = scopes.windows(2).filter(|pair| pair[0] != pair[1]).count();
        scopes.iter().collect::<HashSet<_>>().len() * 2 <= scopes.len()
            && changes * 10 >= (scopes.len() - 1) * 9
            && Name::new(&uses.name).role().0 != Role::Time
    };
    let all = uses(held, |_, field| field.name.clone());
    all.into_iter().filter(is_shared).map(|uses| uses.name).collect()
}

/// Whether two lines report one changing value, as a firmware's driver and its sensor may.
fn is_copy(a: &Uses, b: &Uses) -> bool {
    let value = |field: &Field| magnitude(&field.cell, None).unwrap_or(f64::NAN);
    let is_same = |(a, b): (&&Field, &&Field)| (value(a) - value(b)).abs() <= 1e-4 * value(a).abs();
    a.at[0] != b.at[0]
        && a.fields.iter().zip(&b.fields).all(is_same)
        && a.fields.windows(2).filter(|pair| !is_same((&pair[0], &pair[1]))).count() >= 8
}
