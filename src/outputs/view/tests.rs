use std::time::Duration;

use enose_stages::segmenter::{Ailment, Segmenter, SegmenterParams};
use enose_stages::signal::{Cadence, Event, Layout};
use enose_stages::{Mode, Percept};
use proptest::prelude::*;
use ratatui::buffer::{Buffer, Cell};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::heat;
use super::panels::{self, Capabilities};
use super::state::{Lesson, Request, View};
use crate::inference::answer::PendingAnswer;
use crate::pipeline::snapshot::{Link, Snapshot};
use crate::runtime::Meter;
use crate::testing::seeded;
use crate::{Answer, Latency, Profile};

const ACTORS: [&str; 8] =
    ["reader", "recorder", "segmenter", "receptors", "convergence", "shunting", "bulb", "cortex"];

/// An answer that names the second of `odours`, from an array whose channel `s1` is frozen.
fn answer(odours: [&str; 2]) -> Answer {
    let mut segmenter = Segmenter::new(&SegmenterParams::default());
    segmenter.push(Event::Layout(Layout::numbered(2, Cadence::Cycles { points: 1 }))).unwrap();
    let event = Event::Cycle { time_s: Some(75.0), values: vec![1.0, 2.0] };
    let mut cycle = segmenter.push(event).unwrap().remove(0);
    cycle.ailments = vec![(1, Ailment::Frozen)];
    let mut percept = Percept::default();
    (percept.scores, percept.odour, percept.confidence) = (vec![0.25, 0.75], Some(1), 0.75);
    percept.odour_map = (0..400).map(|cell| cell as f32).collect();
    percept.mitral = vec![f32::NAN; 400];
    PendingAnswer {
        number: 0,
        filled: 0,
        saturated: 0,
        is_off_scale: false,
        is_first: false,
        cycle,
    }
    .answer(Some(percept), &odours.map(String::from), None)
}

fn view(channels: usize, cadence: Cadence) -> View {
    let meters = ACTORS.into_iter().map(|name| (name, Meter::default()));
    let mut end_to_end = Latency::default();
    end_to_end.record(Duration::from_nanos(200));
    let mut view = View::new(Profile::new(meters, end_to_end, Duration::ZERO, None));
    let mut layout = Layout::numbered(channels, cadence);
    layout.unit = Some("ohm".to_owned());
    let port = Some(Link { is_up: false, reconnects: 0 });
    view.update(Snapshot { layout: Some(layout), port, is_recording: true, ..Snapshot::default() });
    view
}

fn draw(view: &View, width: u16, height: u16, has_colour: bool) -> Buffer {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    panels::draw(view, Capabilities { has_keys: true, has_colour }, &mut buffer);
    buffer
}

fn text(buffer: &Buffer) -> String {
    let rows = buffer.content.chunks(buffer.area.width.into());
    rows.map(|row| row.iter().map(Cell::symbol).collect::<String>()).collect::<Vec<_>>().join("\n")
}

#[test]
fn everything_fits_in_80_by_24() {
    let mut view = view(2, Cadence::Waveform { period_s: 10.0, points: 100 });
    view.read(&Event::Sample { time_s: Some(72.5), values: vec![12_345.0, 1.0] });
    view.answer(answer(["air", "coffee"]));
    view.note("warning: it is raining");
    view.press(KeyCode::Char('d').into());
    let screen = text(&draw(&view, 80, 24, true));
    let expected = [
        "12.3 kΩ",
        "frozen",
        "25 %",
        "1/2 sensors ok",
        "port lost",
        "0:01:15 coffee",
        "0.25",
        "0.20 µs",
        "it is raining",
        "mode: identify",
        "● rec",
    ];
    for words in expected.iter().chain(&ACTORS) {
        assert!(screen.contains(words), "no {words} in\n{screen}");
    }
}

#[test]
fn the_first_screen_has_the_trend_and_each_event_once_and_no_map() {
    let (mut view, mut events) = (view(2, Cadence::Unmodulated), crate::Events::without_model());
    let answer = answer(["air", "coffee"]);
    view.answer(answer.clone());
    events.push(&answer).into_iter().for_each(|start| view.event(start));
    assert!(text(&draw(&view, 80, 24, true)).contains("0:01:15 to now       coffee"));
    view.event(events.finish().unwrap());
    let screen = text(&draw(&view, 80, 24, true));
    assert!(screen.contains("0:01:15 to 0:01:15   coffee") && !screen.contains("to now"));
    assert!(screen.contains("trend") && screen.contains('█') && !screen.contains("bulb"));
}

#[test]
fn only_a_run_with_a_model_file_is_taught() {
    let mut view = view(1, Cadence::Unmodulated);
    let press = |view: &mut View| {
        let keys = "ttea".chars().map(KeyCode::Char).chain([KeyCode::Enter, KeyCode::Char('u')]);
        keys.filter_map(|key| view.press(key.into())).collect::<Vec<_>>()
    };
    assert_eq!(press(&mut view), []);
    view.can_teach = true;
    assert_eq!(press(&mut view), [Lesson::Teach("tea".into()), Lesson::Undo].map(Request::Lesson));
}

#[test]
fn names_cannot_steer_the_terminal() {
    let mut view = view(2, Cadence::Unmodulated);
    view.answer(answer(["air", "\x1b[2J\u{202e}"]));
    let screen = text(&draw(&view, 80, 24, true));
    assert!(screen.contains(r"\u{1b}[2J\u{202e}") && !screen.contains(['\x1b', '\u{202e}']));
}

#[test]
fn without_colour_a_map_is_shaded_and_a_small_one_keeps_its_peak() {
    let mut view = view(2, Cadence::Unmodulated);
    view.answer(answer(["air", "coffee"]));
    view.shows_details = true;
    let buffer = draw(&view, 80, 24, false);
    assert!(buffer.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    assert!(['░', '▒', '▓'].iter().all(|shade| text(&buffer).contains(*shade)));

    let (mut cells, mut buffer) = ([0.0; 16], Buffer::empty(Rect::new(0, 0, 2, 2)));
    (cells[7], cells[8]) = (1.0, 0.5);
    heat::draw(&cells, false, buffer.area, &mut buffer);
    assert_eq!(text(&buffer), "·█\n▒·");
}

#[test]
fn keys_are_commands_except_inside_a_label() {
    let mut view = view(1, Cadence::Unmodulated);
    let code = |c| match c {
        '\n' => KeyCode::Enter,
        '\x1b' => KeyCode::Esc,
        '\x08' => KeyCode::Backspace,
        c => KeyCode::Char(c),
    };
    let keys = "mlquinx\x08ce\nlno\x1bql".chars();
    let requests: Vec<_> = keys.filter_map(|c| view.press(code(c).into())).collect();
    let label = Request::Label("quince".to_owned());
    assert_eq!(requests, [Request::Mode(Mode::Segment), label, Request::Quit]);
    let interrupt = KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL);
    assert_eq!(view.press(interrupt), Some(Request::Quit));
}

#[test]
fn a_quiet_run_gives_nothing_to_draw() {
    let mut view = view(1, Cadence::Unmodulated);
    view.needs_redraw = false;
    view.update(view.snapshot.clone());
    assert!(!view.needs_redraw);
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn any_array_is_drawn_at_any_size(
        width in prop_oneof![0..12_u16, 60..140_u16],
        height in prop_oneof![0..6_u16, 14..40_u16],
        channels in 1..80_usize,
        cadence in prop::sample::select(vec![
            Cadence::Steps { steps: 10, spread: 1 },
            Cadence::Waveform { period_s: 1.0, points: 1500 },
            Cadence::Unmodulated,
            Cadence::Cycles { points: 1 },
            Cadence::Cycles { points: 7 },
        ]),
        values in prop::collection::vec(prop::num::f32::ANY, 1..30),
        time_s in prop::option::of(prop::num::f64::ANY),
        (has_colour, shows_details) in any::<(bool, bool)>(),
    ) {
        let mut view = view(channels, cadence);
        view.read(&Event::Step { time_s, channel: width, step: height, value: values[0] });
        view.read(&Event::Sample { time_s, values: values.clone() });
        view.read(&Event::Cycle { time_s, values });
        view.answer(answer(["咖啡咖啡咖啡咖啡咖啡咖啡咖啡咖啡", "tea"]));
        view.note("warning: 咖啡咖啡咖啡咖啡咖啡咖啡咖啡咖啡");
        view.shows_details = shows_details;
        let buffer = draw(&view, width, height, has_colour);
        prop_assert!(!shows_details || width < 60 || height < 14 || text(&buffer).contains("0:01:15 tea"));
        prop_assert!(width < 60 || height < 14 || text(&buffer).contains(" enose  tea"));
    }
}
