//! An answer as a line for people.

use super::text::printable;
use crate::{Answer, Status};

/// The heading of the lines that [`line`] gives.
pub(crate) const HEADER: &str = "cycle      time  odour                     confidence  intensity";

/// What was smelt, or why nothing was named.
pub(crate) fn verdict(answer: &Answer) -> String {
    match (answer.status, &answer.label) {
        (_, Some(_)) if answer.components.len() > 1 => printable(&answer.components.join(" + ")),
        (_, Some(label)) => printable(label),
        (Status::WarmingUp, None) => "(warming up)".to_owned(),
        (status, None) => format!("({status})"),
    }
}

/// A time on the source's clock, as `h:mm:ss`.
pub(crate) fn clock(time_s: f64) -> String {
    let seconds = time_s.max(0.0) as u64;
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

pub(crate) fn line(answer: &Answer) -> String {
    let Answer { cycle, confidence, intensity, filled, .. } = answer;
    let (time, verdict) = (clock(answer.time_s), verdict(answer));
    let padding =
        " ".repeat(24_usize.saturating_sub(unicode_width::UnicodeWidthStr::width(&*verdict)));
    let concentration = answer.concentration.map(|value| format!("  concentration {value:.2}"));
    let filled = (*filled > 0).then(|| format!("  {filled} filled"));
    format!(
        "{cycle:>5} {time:>9}  {verdict}{padding}  {confidence:>10.2}  {intensity:>9.2}{}{}",
        concentration.unwrap_or_default(),
        filled.unwrap_or_default(),
    )
}
