use std::ops::ControlFlow;
use std::sync::LazyLock;

use enose_stages::signal::{Cadence, Layout};

use super::*;
use crate::{Dataset, Simulator};

const RIG: &str = "
heater.sample_rate_hz = 1
model.receptors.count = 100
model.convergence.side = 6
model.cortex.smoothing_cycles = 2
";

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let data = Dataset::from_events(simulate("air:6,acetone:6,ammonia:6"), &rig()).unwrap();
    Model::train(&data, &rig(), |_| ()).unwrap()
});

fn rig() -> Config {
    RIG.parse().unwrap()
}

fn simulate(schedule: &str) -> Vec<Event> {
    let (Config { simulator, heater, bridge, .. }, mut events) = (rig(), Vec::new());
    let simulator = Simulator::new(&simulator, &heater, &bridge, schedule.parse().unwrap());
    simulator.unwrap().events(&mut |event| {
        events.push(event);
        ControlFlow::Continue(())
    });
    events
}

/// Six cycles of 150 samples, in frames of 40 events.
fn day(run: u64) -> Vec<Frame> {
    let events = simulate("air:1,acetone:3,acetone+ammonia:2");
    let layout = events.iter().find_map(|event| match event {
        Event::Layout(layout) => Some(layout.clone()),
        _ => None,
    });
    let frame = |(events, number): (&[Event], _)| Frame {
        run: Id(run),
        number,
        layout: layout.clone(),
        events: events.to_vec(),
    };
    events.chunks(40).zip(0..).map(frame).collect()
}

fn replay(frames: &[Frame], mode: Mode) -> Vec<String> {
    let mut nose = Nose::new(&MODEL, &rig()).unwrap();
    nose.set_mode(mode);
    let events = frames.iter().flat_map(|frame| frame.events.clone());
    events.flat_map(|event| nose.push(event).unwrap()).map(|answer| answer.to_json()).collect()
}

/// The answers when a new processor takes over for every frame, from progress that is `altered`.
fn relay(frames: &[Frame], mode: Mode, alter: impl Fn(&mut ProcessorState)) -> Vec<String> {
    let classifier = Arc::new(Classifier::new(MODEL.clone(), rig(), mode).unwrap());
    let (mut progress, mut answers) = (ProcessorState::default(), Vec::new());
    for frame in frames {
        let mut processor = FrameProcessor::resume(Arc::clone(&classifier), progress);
        answers.extend(processor.answer(&frame.encode()).iter().map(Answer::to_json));
        progress = processor.progress();
        alter(&mut progress);
    }
    answers
}

#[test]
fn a_takeover_at_every_frame_changes_no_answer_in_any_mode() {
    for mode in [Mode::Identify, Mode::Segment, Mode::Novel] {
        let expected = replay(&day(1), mode);
        assert_eq!(expected.len(), 6);
        assert_eq!(relay(&day(1), mode, |_| ()), expected);
    }
}

#[test]
fn another_model_keeps_every_cycle_and_forgets_habituation() {
    let answers = relay(&day(1), Mode::Novel, |progress| progress.model[0] ^= 1);
    assert_eq!(answers.len(), 6);
    assert_ne!(answers, replay(&day(1), Mode::Novel));
}

#[test]
fn a_repeated_frame_is_ignored_and_a_new_run_starts_afresh() {
    let frames = [&day(1)[..12], &day(1)[3..], &day(2)].concat();
    let expected = replay(&day(1), Mode::Novel);
    assert_eq!(relay(&frames, Mode::Novel, |_| ()), [&expected[..], &expected].concat());
}

#[test]
fn lost_or_foreign_frames_cost_only_their_cycles() {
    let mut frames = day(1);
    frames[9].layout = Some(Layout::numbered(1, Cadence::Cycles { points: 3 }));
    let time =
        |line: &String| serde_json::from_str::<serde_json::Value>(line).unwrap()["time_s"].take();
    let times: Vec<_> = relay(&frames[1..], Mode::Identify, |_| ()).iter().map(time).collect();
    assert_eq!(times, [300.0, 600.0, 750.0, 900.0]);
}

#[test]
fn another_file_starts_afresh_though_a_takeover_comes_before_its_first_cycle() {
    let mut frames = [day(1), day(1)].concat();
    let second_file = frames.len() / 2;
    frames[second_file].events.insert(0, BREAK);
    frames.iter_mut().zip(0..).for_each(|(frame, number)| frame.number = number);
    let components = |line: &String| serde_json::from_str::<Answer>(line).unwrap().components;
    let found = |lines: Vec<String>| lines.iter().map(components).collect::<Vec<_>>();
    let alone = found(replay(&day(1), Mode::Novel));
    assert_eq!(found(relay(&frames, Mode::Novel, |_| ())), [alone.clone(), alone].concat());
    assert_eq!(relay(&frames, Mode::Novel, |_| ()), replay(&frames, Mode::Novel));
}

#[test]
fn a_takeover_at_every_frame_changes_no_event_and_the_run_ends_the_last() {
    let mut frames = day(1);
    frames.last_mut().unwrap().events.push(BREAK);
    let classifier = Arc::new(Classifier::new(MODEL.clone(), rig(), Mode::Segment).unwrap());
    let (mut progress, mut told) = (ProcessorState::default(), Vec::new());
    for frame in &frames {
        let mut processor = FrameProcessor::resume(Arc::clone(&classifier), progress);
        processor.answer(&frame.encode());
        progress = processor.progress();
        let events = processor.report.events.into_iter().map(|it| it.event);
        told.extend(events.map(|it| (it.id, it.label.unwrap(), it.from_s, it.to_s)));
    }
    let (first, second) = ("acetone".to_owned(), "acetone+ammonia".to_owned());
    let expected = [
        (1, first.clone(), 300.0, None),
        (1, first, 300.0, Some(600.0)),
        (2, second.clone(), 750.0, None),
        (2, second, 750.0, Some(900.0)),
    ];
    assert_eq!(told, expected);
}
