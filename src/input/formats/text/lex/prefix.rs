//! What loggers and `print` put around a line's own text.

use super::cells::{filled_width, is_number, number, split};
use super::name::Name;
use super::words::is_among;
use crate::input::formats::clock::timestamp_s;
use crate::input::formats::schema::Role;
use crate::input::formats::schema::Separator::{self, Comma, Semicolon, Space, Tab};

const LEVELS: &str = "trace debug dbg info inf notice warn warning wrn";
const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";

/// A line, taken apart after its log prefix.
#[derive(Default)]
pub(crate) struct Logged<'a> {
    /// The time in the prefix, as a table's cell would hold it.
    pub time: Option<String>,
    /// The module or sensor that the prefix names.
    pub tag: &'a str,
    /// Whether the prefix is unmistakable, and not just a time that could be a row's first cell.
    pub is_marked: bool,
    pub message: &'a str,
}

impl<'a> Logged<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut line = Self { message: text, ..Self::default() };
        while let Some(rest) = line.take_part().map(str::trim_start) {
            let joints = ["->", "- ", ":", "|"];
            line.message = joints.iter().find_map(|j| rest.strip_prefix(j)).unwrap_or(rest).trim();
        }
        line
    }

    /// Notes the part of a prefix that the message starts with, and gives what follows it.
    fn take_part(&mut self) -> Option<&'a str> {
        let text = self.message;
        if let Some((time, rest)) = leading_timestamp(text) {
            self.time.get_or_insert_with(|| time.to_owned());
            return Some(rest);
        }
        if let Some(inside) = text.strip_prefix(['[', '<']) {
            let (inside, rest) =
                inside.split_once([']', '>']).filter(|(_, rest)| !rest.is_empty())?;
            return self.take_bracketed(inside.trim()).map(|()| rest);
        }
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphabetic())?);
        let key = word.to_ascii_lowercase();
        if is_among(&key, MONTHS) {
            let after_day = rest.trim_start().split_once(' ')?.1;
            return leading_timestamp(after_day).map(|_| after_day);
        }
        // ESP-IDF: `I (1234) tag: message`.
        if let Some((ms, rest)) = rest.strip_prefix(" (").and_then(|rest| rest.split_once(") "))
            && word.len() == 1
            && ms.parse::<u64>().is_ok()
        {
            let (tag, rest) = rest.split_once(':')?;
            (self.time, self.tag, self.is_marked) = (Some(format!("{ms} ms")), tag, true);
            return Some(rest);
        }
        let is_level = is_among(&key, LEVELS) && key != "inf" && rest.starts_with([' ', ':']);
        self.is_marked |= is_level;
        is_level.then_some(rest)
    }

    fn take_bracketed(&mut self, inside: &'a str) -> Option<()> {
        match leading_timestamp(inside) {
            Some((time, _)) => self.time = Some(time.to_owned()),
            None if inside.len() > 48 || inside.contains([',', '{', '[', '"']) => return None,
            None if is_number(inside) => self.time = Some(inside.to_owned()),
            None if inside.len() == 1 || is_among(&inside.to_ascii_lowercase(), LEVELS) => {}
            None => {
                // ESPHome adds the number of the source line, which is no part of a name.
                self.tag = inside.split(':').next()?;
                return Some(());
            }
        }
        self.is_marked = true;
        Some(())
    }
}

/// The time of day, with any date, that `text` starts with, and what follows it.
pub(crate) fn leading_timestamp(text: &str) -> Option<(&str, &str)> {
    let run = |text: &str| {
        text.find(|c: char| !c.is_ascii_digit() && !"-/.:+TtZz".contains(c)).unwrap_or(text.len())
    };
    let mut end = run(text.starts_with(|c: char| c.is_ascii_digit()).then_some(text)?);
    let is_date = text[..end].matches(['-', '/', '.']).count() == 2 && !text[..end].contains(':');
    if is_date && text[end..].starts_with(' ') {
        end += 1 + run(&text[end + 1..]);
    }
    let time = text[..end].trim_end_matches([':', '-', '.', 'T', 't']);
    timestamp_s(time)?;
    let rest = &text[time.len()..];
    // Python writes milliseconds after a comma, and Zephyr microseconds.
    let fraction = rest.get(1..4).filter(|digits| {
        rest.starts_with(',')
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && (rest.len() == 4 || rest[4..].starts_with(' '))
    });
    Some(match fraction {
        Some(_) if time.rsplit(':').next()?.contains('.') => (time, &rest[4..]),
        Some(_) => text.split_at(time.len() + 4),
        None => (time, rest),
    })
}

/// The row in a line that has more around it: a log prefix, a word and a colon, the brackets of a
/// list or tuple, or a closing semicolon. `header` is the line that may name its cells.
pub(crate) fn bare_row(text: &str, header: &str) -> Option<String> {
    let Logged { time, is_marked, message, .. } = Logged::new(text);
    // A time and a space before cells that commas divide.
    let is_stamped = time.is_some()
        && message.starts_with(|c: char| c.is_ascii_digit())
        && message.matches(',').count() > 1
        && is_row(message, Comma)
        && text.trim_end().strip_suffix(message).is_some_and(|prefix| prefix.ends_with(' '));
    let is_prefixed =
        is_marked && !message.starts_with([',', ';']) && message.contains([',', ';', '\t']);
    let is_listed = time.is_some() && message.starts_with(['[', '(']);
    let mut row = if is_stamped || is_prefixed || is_listed { message } else { text };

    let is_word = |word: &str| word.chars().all(|c| c.is_alphabetic() || "$_ ".contains(c));
    let (word, rest) = row.split_once([':', '=']).filter(|(w, _)| is_word(w)).unwrap_or(("", row));
    let rest = rest.trim();
    let list = rest.trim_end_matches(',').strip_prefix(['[', '(']);
    if let Some(list) = list.and_then(|list| list.strip_suffix([']', ')'])) {
        let list = list.trim_matches(['[', ']', ' ']).replace('\'', "\"");
        let separator =
            [(';', Semicolon), (',', Comma)].into_iter().find(|(c, _)| list.contains(*c));
        let cells = split(&list, separator.map_or(Space, |(_, separator)| separator));
        if cells.iter().filter(|cell| number(cell, None).is_some()).count() * 2 > cells.len() {
            return Some(list);
        }
    }
    let mut separators = [(Comma, ','), (Semicolon, ';'), (Tab, '\t')].into_iter();
    if !word.is_empty()
        && !is_number(rest)
        && let Some((separator, sign)) = separators.find(|(separator, _)| is_row(rest, *separator))
    {
        let names = split(header, separator);
        if !matches!(Name::new(&names[0]).role().0, Role::Recording | Role::Label) {
            let is_named = filled_width(&names) == filled_width(&split(rest, separator));
            return Some(if is_named { rest.to_owned() } else { format!("{word}{sign}{rest}") });
        }
    }
    if row.matches(';').count() == 1 && row.matches([',', '\t']).count() > 1 {
        row = row.trim_end_matches(';');
    }
    (row.len() < text.len()).then(|| row.to_owned())
}

/// The row in a frame, as in `$1,2;` or `<1,2>`, or after a time and a tab.
pub(crate) fn unframed(text: &str, header: &str) -> Option<String> {
    let is_cells = |text: &str| [Comma, Semicolon, Tab].into_iter().any(|it| is_row(text, it));
    if let Some(row) = leading_timestamp(text).and_then(|(_, rest)| rest.strip_prefix('\t')) {
        // Under two names, or with one comma, these may be the thousands or decimals of a number.
        let is_named = header.split_once('\t').is_some_and(|(_, rest)| !rest.contains([',', ';']));
        let is_one = is_number(row) && (is_named || row.matches(',').count() < 2);
        let is_header = row.starts_with(char::is_alphabetic) && row.contains([',', ';']);
        let is_listed = is_cells(row) || (is_header && header.is_empty());
        return (is_listed && !is_one && !row.contains('\t')).then(|| row.to_owned());
    }
    // A letter or a comment's `#` opens a frame only if a mark closes it.
    let is_closed = text.ends_with(|c: char| c.is_ascii_uppercase() || "#*;!$".contains(c));
    let is_mark = |c: char| {
        "$<>@*!~^%&{};".contains(c) || (is_closed && (c == '#' || c.is_ascii_uppercase()))
    };
    let inside = text.strip_prefix(is_mark).filter(|_| !text.starts_with(';'))?;
    // NMEA's checksum, and the name of its sentence.
    let inside = match inside.rsplit_once('*').filter(|(_, sum)| sum.len() == 2) {
        Some((sentence, _)) => {
            let after_name = sentence.trim_start_matches(|c: char| c.is_ascii_uppercase());
            after_name.strip_prefix(',').unwrap_or(sentence)
        }
        None => inside,
    };
    let row = inside.strip_suffix(is_mark).unwrap_or(inside).trim();
    let is_named = text.starts_with(char::is_alphabetic) && header.contains([',', ';', '\t']);
    let is_opened = row.starts_with(|c: char| c.is_ascii_digit() || c == '-') && !is_named;
    (is_opened && (is_cells(row) || is_row(row, Space))).then(|| row.to_owned())
}

fn is_row(text: &str, separator: Separator) -> bool {
    let cells = split(text, separator);
    filled_width(&cells) > 1 && cells.iter().all(|cell| number(cell, None).is_some())
}

/// The text of a comment line.
pub(crate) fn comment(text: &str) -> Option<&str> {
    let is_first_cell = ["#,", "#;", "#\t", "#N/A"].iter().any(|start| text.starts_with(start));
    let rest = text.strip_prefix('#').or_else(|| text.strip_prefix("//"));
    rest.filter(|_| !is_first_cell).map(|rest| rest.trim_start_matches(['#', ' ']))
}
