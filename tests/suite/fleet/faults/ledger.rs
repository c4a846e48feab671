//! The first rule: every reading is answered once, or counted as lost.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};

use enose::{Answer, Config, Event, Layout, Model, Nose};
use serde::{Deserialize, Serialize};

use super::parts::STEPS;
use crate::support::{MODEL, simulate};

/// A frame, as `docs/fleet.md` lays it out.
#[derive(Serialize, Deserialize)]
pub struct Frame {
    pub run: u64,
    pub number: u64,
    pub layout: Option<Layout>,
    pub events: Vec<Event>,
}

impl Frame {
    const HEAD: &[u8] = b"ENOSEFRM\x01\x00";

    pub fn decode(bytes: &[u8]) -> Self {
        postcard::from_bytes(bytes.strip_prefix(Self::HEAD).unwrap()).unwrap()
    }

    pub fn encode(&self) -> Vec<u8> {
        let bytes = [Self::HEAD, &postcard::to_stdvec(self).unwrap()].concat();
        let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes);
        [&bytes[..], &crc.to_le_bytes()].concat()
    }
}

/// All that the streams ever held, and all that the processes counted as lost.
#[derive(Default)]
pub struct Ledger {
    /// The frames of each run, by number, each with whether it was deleted from its stream.
    frames: BTreeMap<u64, BTreeMap<u64, (Frame, bool)>>,
    /// The run and the time of each answer.
    answers: BTreeSet<(u64, u64)>,
    pub lost_readings: u64,
    pub lost_frames: u64,
}

impl Ledger {
    /// Takes all that the frames' stream holds, as it is deleted or at the end.
    pub fn add_frames(&mut self, frames: impl Iterator<Item = Frame>, is_deleted: bool) {
        let mut seen = BTreeSet::new();
        for frame in frames {
            let (run, number) = (frame.run, frame.number);
            assert!(seen.insert((run, number)), "frame {number} of {run:x} is stored twice");
            self.frames.entry(run).or_default().insert(number, (frame, is_deleted));
        }
    }

    /// The same for the answers' stream. Those of a deleted stream may be made again.
    pub fn add_answers(&mut self, answers: impl Iterator<Item = (u64, Answer)>) {
        let mut seen = BTreeSet::new();
        for (run, answer) in answers {
            assert!(seen.insert((run, answer.time_s as u64)), "{answer:?} is stored twice");
        }
        self.answers.extend(seen);
    }

    /// Checks the rule, and gives the number of answers.
    ///
    /// Two losses have a size that nobody can know, and are let pass: what a killed publisher had
    /// not yet spooled, and the last frames of a run if they are deleted unread.
    pub fn check(&self, model: &Model) -> usize {
        let (mut unsent, mut unanswered) = (0, Vec::new());
        for (&run, frames) in &self.frames {
            let events = || frames.values().flat_map(|(frame, _)| &frame.events);
            let times: Vec<_> = events().filter_map(Event::time_s).collect();
            assert!(times.is_sorted_by(|a, b| a < b), "a reading of {run:x} is sent twice");
            unsent += times.windows(2).map(|pair| (pair[1] - pair[0]) as u64 - 1).sum::<u64>();

            let mut is_answered = self.replay(run, model);
            while is_answered.last().is_some_and(|(number, is)| !is && frames[number].1) {
                is_answered.pop();
            }
            let stretches = is_answered.chunk_by(|a, b| a.1 == b.1).filter(|frames| !frames[0].1);
            unanswered.extend(stretches.map(|frames| (run, frames[0].0, frames.len() as u64)));
        }
        let Self { lost_readings, lost_frames, .. } = *self;
        assert!(
            unsent <= lost_readings,
            "{unsent} readings went, and {lost_readings} were counted"
        );
        // The cycle that a loss cuts short ends in the frame after it.
        let needed: u64 = unanswered.iter().map(|(_, _, length)| (length - 1).max(1)).sum();
        assert!(
            needed <= lost_frames,
            "{lost_frames} frames were counted as lost, but these (run, first, length) have no \
             answers: {unanswered:?}"
        );
        self.answers.len()
    }

    /// For each frame of `run` that completes a cycle, whether all such cycles were answered.
    fn replay(&self, run: u64, model: &Model) -> Vec<(u64, bool)> {
        let (mut nose, mut next) = (Nose::new(model, &Config::default()).unwrap(), 0);
        let mut outcomes = Vec::new();
        for (&number, (frame, _)) in &self.frames[&run] {
            let gap = (number != next).then_some(Event::Start { heated_since_s: None });
            let opening = gap.into_iter().chain(frame.layout.clone().map(Event::Layout));
            let events = opening.chain(frame.events.iter().cloned());
            let due: Vec<_> = events.flat_map(|event| nose.push(event).unwrap()).collect();
            let is_stored = |answer: &Answer| self.answers.contains(&(run, answer.time_s as u64));
            outcomes.extend((!due.is_empty()).then(|| (number, due.iter().all(is_stored))));
            next = number + 1;
        }
        outcomes
    }
}

/// Checks the rule for what one start of `enose run` printed, and gives the number of answers.
pub fn check_run(printed: &str) -> usize {
    let lines = printed.split_inclusive('\n').filter(|line| line.ends_with('\n'));
    let answers: Vec<Answer> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    for pair in answers.windows(2) {
        assert_eq!(pair[1].time_s - pair[0].time_s, STEPS as f64, "{pair:?}");
    }
    answers.len()
}

#[test]
fn the_ledger_notices_an_answer_that_is_neither_stored_nor_counted() {
    let events = simulate("air:4");
    let check = |skipped: usize, lost_frames| {
        let mut nose = Nose::new(&MODEL, &Config::default()).unwrap();
        let answers = events.iter().flat_map(|event| nose.push(event.clone()).unwrap());
        let mut ledger = Ledger { lost_frames, ..Ledger::default() };
        ledger.add_answers(answers.filter(|a| a.cycle as usize != skipped).map(|a| (1, a)));
        let frame = |(events, number): (&[Event], _)| Frame {
            run: 1,
            number,
            layout: None,
            events: events.to_vec(),
        };
        ledger.add_frames(events.chunks(100).zip(0..).map(frame), false);
        catch_unwind(AssertUnwindSafe(|| ledger.check(&MODEL))).ok()
    };
    assert_eq!([check(9, 0), check(2, 0), check(2, 1)], [Some(4), None, Some(3)]);
}
