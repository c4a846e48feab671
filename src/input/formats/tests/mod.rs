//! The readers, tested through whole files.

mod boards;
mod bosch;
mod columns;
mod layouts;
mod robustness;
mod schema;
mod spectra;
mod tables;

use std::collections::BTreeMap;
use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use enose_stages::signal::{Event, Layout};

use super::Decoder;
use super::text::TextDecoder;
use super::{ReadOptions, read};
use crate::Result;

/// Everything that a source said.
#[derive(Debug)]
struct Stream(Vec<Event>);

impl Stream {
    fn layout(&self) -> &Layout {
        let layout = self.0.iter().rev().find_map(|event| match event {
            Event::Layout(layout) => Some(layout),
            _ => None,
        });
        layout.expect("a layout")
    }

    /// Each step as its time, channel, step and value.
    fn steps(&self) -> Vec<(Option<f64>, u16, u16, f32)> {
        let step = |event: &Event| match *event {
            Event::Step { time_s, channel, step, value } => Some((time_s, channel, step, value)),
            _ => None,
        };
        self.0.iter().filter_map(step).collect()
    }

    /// The values of each sample or cycle.
    fn rows(&self) -> Vec<Vec<f32>> {
        let row = |event: &Event| match event {
            Event::Sample { values, .. } | Event::Cycle { values, .. } => Some(values.clone()),
            _ => None,
        };
        self.0.iter().filter_map(row).collect()
    }

    fn times(&self) -> Vec<f64> {
        self.0.iter().filter_map(Event::time_s).collect()
    }

    /// The label of each annotation, or an empty string.
    fn labels(&self) -> Vec<&str> {
        let labels = self.0.iter().filter_map(|event| match event {
            Event::Annotation(annotation) => Some(annotation.label.as_deref().unwrap_or("")),
            _ => None,
        });
        labels.collect()
    }

    fn skipped(&self) -> Vec<(&str, u64)> {
        let mut counts = BTreeMap::new();
        for event in &self.0 {
            if let Event::Skipped { reason, count } = event {
                *counts.entry(reason.as_str()).or_default() += count;
            }
        }
        counts.into_iter().collect()
    }

    fn skipped_in_all(&self) -> usize {
        self.skipped().iter().map(|(_, count)| *count as usize).sum()
    }

    fn warns(&self, words: &str) -> bool {
        self.0.iter().any(|event| matches!(event, Event::Warning(text) if text.contains(words)))
    }

    fn guesses(&self, words: &str) -> bool {
        self.0.iter().any(|event| matches!(event, Event::Guess(text) if text.contains(words)))
    }

    /// The events that are not remarks, in a form where NaN equals itself.
    fn substance(&self) -> String {
        let is_remark = |event: &&Event| {
            matches!(event, Event::Skipped { .. } | Event::Guess(_) | Event::Warning(_))
        };
        format!("{:?}", self.0.iter().filter(|event| !is_remark(event)).collect::<Vec<_>>())
    }
}

fn options(toml: &str) -> ReadOptions {
    toml::from_str(toml).unwrap()
}

fn read_path(path: &Path, toml: &str) -> Result<Stream> {
    let mut events = Vec::new();
    read(path, &options(toml), &mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    })?;
    Ok(Stream(events))
}

/// Reads `bytes` as a file, under the `[input]` settings in `toml`.
fn file_with(bytes: impl AsRef<[u8]>, toml: &str) -> Result<Stream> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    fs::write(&path, bytes).unwrap();
    read_path(&path, toml)
}

#[track_caller]
fn file(bytes: impl AsRef<[u8]>) -> Stream {
    file_with(bytes, "").unwrap()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let message = file_with(bytes, "").unwrap_err().to_string();
    assert!(message.contains(words) && message.contains("input: "), "{message}");
}

/// Decodes `chunks` as they would come from a port.
fn port<'a>(chunks: impl IntoIterator<Item = &'a [u8]>) -> Result<Stream> {
    let (mut decoder, mut events) = (TextDecoder::for_port(&ReadOptions::default()), Vec::new());
    chunks.into_iter().try_for_each(|chunk| decoder.push(chunk, &mut events))?;
    decoder.finish(&mut events)?;
    Ok(Stream(events))
}

/// `count` lines, each made from its index.
fn lines(count: u32, line: impl Fn(u32) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn a_file_that_is_no_recording_is_refused_for_what_it_is() {
    assert_refused("", "empty");
    assert_refused("\n \n", "blank");
    assert_refused("label,s0_0,s0_1\n", "no readings");
    assert_refused(b"PK\x03\x04\x14\0", "workbook");
    assert_refused(crate::storage::model_file::MAGIC, "a model");
    assert_refused(r#"{"a": [1, 2]}"#, "not a Bosch");
    assert_refused("Use it as you like\nunder version 3 only\nor under 4 too\n", "not a recording");
    assert_refused((0..4000).map(|i| (i * i % 251) as u8 | 0x80).collect::<Vec<_>>(), "baud rate");
}

#[test]
fn reading_stops_when_the_sink_has_had_enough() {
    let table = lines(20_000, |i| format!("{},{}", 300 + i % 7 * 3, 500 + i % 3));
    for bytes in [table, bosch::raw_data(&bosch::rows(2, 400)), spectra::block("x", "1 1 2 3", 3)] {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut calls) = (folder.path().join("input"), 0);
        fs::write(&path, bytes).unwrap();
        let mut sink = |_| {
            calls += 1;
            ControlFlow::Break(())
        };
        read(&path, &ReadOptions::default(), &mut sink).unwrap();
        assert_eq!(calls, 1);
    }
}

#[test]
fn companions_are_told_from_recordings_by_name() {
    let is_companion = |name: &str| super::is_companion(&super::Location::on_disk(Path::new(name)));
    let companions =
        ["a.bmelabelinfo", "b.BMECONFIG", "LICENSE", "LICENSE-MIT", "Readme.txt", ".DS_Store"];
    assert!(companions.into_iter().all(is_companion));
    assert!(!["a.bmerawdata", "茶2号.txt", "desktop-air.csv", "log"].into_iter().any(is_companion));
}
