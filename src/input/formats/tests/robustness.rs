//! Mutated input. `ENOSE_FUZZ_CASES` turns the quick run into a long one.

use enose_stages::signal::{Cadence, Event};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{Stream, boards, bosch, file_with, layouts, port, spectra, tables};

/// Pieces that mean something to one parser or another.
const TOKENS: [&str; 30] = [
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    " ",
    "\"",
    "#",
    "[",
    "]",
    "}",
    ":",
    ".",
    "-",
    "-1",
    "0",
    "9",
    "e",
    "é",
    "\0",
    "\x1b[",
    "nan",
    "null",
    "1e308",
    "65535",
    "4294967296",
    "s9",
    "_1",
    "##",
    "label",
];

fn cases() -> u32 {
    std::env::var("ENOSE_FUZZ_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(64)
}

fn texts() -> Vec<String> {
    let samples = "when;T;a;b\n".to_owned() + &"2024-01-02 03:04:05;21,5;1.200,5;7\n".repeat(5);
    let tables = [
        boards::nicla(30),
        boards::dev_kit(20),
        tables::CYCLES.to_owned(),
        tables::step_log(),
        samples,
    ];
    tables.into_iter().chain(layouts::texts().step_by(5)).collect()
}

/// One of `seeds`, with a few stretches replaced by a token, a byte or another stretch.
fn mutated(seeds: Vec<String>) -> impl Strategy<Value = Vec<u8>> {
    let edit = (any::<[Index; 2]>(), 0..12usize, 0..4, select(&TOKENS[..]), any::<u8>());
    (select(seeds), prop::collection::vec(edit, 0..8)).prop_map(|(seed, edits)| {
        let mut bytes = seed.into_bytes();
        for ([at, from], length, kind, token, byte) in edits {
            let (at, from) = (at.index(bytes.len() + 1), from.index(bytes.len() + 1));
            let new = match kind {
                0 => vec![byte],
                1 => bytes[from..].iter().copied().take(byte.into()).collect(),
                _ => token.into(),
            };
            bytes.splice(at..bytes.len().min(at + length / 2), new);
        }
        bytes
    })
}

/// Whether every reading follows a layout, fits it, and is finite or NaN.
fn is_well_formed(stream: &Stream) -> bool {
    let mut shape = None;
    stream.0.iter().all(|event| {
        let has = |values: &[f32], count| {
            values.len() == count && !values.iter().any(|v| v.is_infinite())
        };
        let fits = match (event, shape) {
            (Event::Layout(layout), _) => {
                shape = Some((layout.channels.len(), layout.cadence));
                !layout.channels.is_empty()
            }
            (
                &Event::Step { channel, step, value, .. },
                Some((channels, Cadence::Steps { steps, .. })),
            ) => usize::from(channel) < channels && step < steps && !value.is_infinite(),
            (Event::Sample { values, .. }, Some((channels, Cadence::Unmodulated))) => {
                has(values, channels)
            }
            (Event::Cycle { values, .. }, Some((channels, Cadence::Cycles { points }))) => {
                has(values, channels * points as usize)
            }
            (Event::Start { .. } | Event::Annotation(_), shape) => shape.is_some(),
            (other, _) => {
                matches!(other, Event::Skipped { .. } | Event::Guess(_) | Event::Warning(_))
            }
        };
        fits && event.time_s().is_none_or(f64::is_finite)
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded(cases()))]

    #[test]
    fn the_same_bytes_give_the_same_events_however_they_arrive(bytes in mutated(texts()), size in 1..40usize) {
        let whole = port([&bytes[..]]);
        prop_assert_eq!(format!("{:?}", port(bytes.chunks(size))), format!("{whole:?}"));
        prop_assert!(whole.as_ref().is_ok_and(is_well_formed) || whole.is_err());
    }

    #[test]
    fn every_line_from_a_board_is_a_reading_or_is_counted(bytes in mutated(vec![boards::nicla(40)])) {
        prop_assume!(!bytes.contains(&b'"'));
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let stream = port([boards::nicla(12).as_bytes(), &bytes]).unwrap();
        prop_assert_eq!(stream.steps().len() + stream.skipped_in_all(), 12 + text.lines().count());
    }

    #[test]
    fn a_mutated_text_file_is_read_well_or_refused(
        bytes in mutated(texts()),
        settings in select(vec!["", "", "shape = 'steps'", "shape = 'cycles'", "channels = ['2', 's1']", "step_column = '1'\nsteps = 3", "header_line = 2\ndata_line = 4", "prefix = ','\nnames = ['a']", "roles = { 1 = 'one_hot', 2 = 'time' }"]),
    ) {
        prop_assert!(file_with(bytes, settings).as_ref().map_or(true, is_well_formed));
    }

    #[test]
    fn a_mutated_bosch_file_is_read_well_or_refused(bytes in mutated(vec![bosch::raw_data(&bosch::rows(2, 40)), bosch::specimen()])) {
        prop_assert!(file_with(bytes, "").as_ref().map_or(true, is_well_formed));
    }

    #[test]
    fn a_mutated_spectrum_is_read_well_or_refused(
        bytes in mutated(vec![spectra::block("T", "1000 A0JTk%U\n1600 A0b2 ? 4", 10), spectra::block("A", "1000 1.5E+01-2+3", 3)]),
    ) {
        prop_assert!(file_with(bytes, "").as_ref().map_or(true, is_well_formed));
    }
}
