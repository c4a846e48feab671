use enose_stages::signal::Event;

use super::ArrayState::{Ended, Online, Silent, Unanswered};
use super::*;

const READING: Event = Event::Sample { time_s: None, values: Vec::new() };

/// A worker with one array, at a moment.
struct Scene {
    health: ArrayHealth,
    name: Name,
    now: Instant,
}

impl Scene {
    fn frame(&mut self, number: u64, event: Event, refusal: Option<&str>) {
        let frame = Frame { run: Id(1), number, layout: None, events: vec![event] };
        let report =
            FrameReport { missing: 0, refusal: refusal.map(Error::data), events: Vec::new() };
        self.health.observe(&self.name, Some(&frame), (&[], &report), self.now);
    }

    fn progress(&mut self, answers: u64) {
        self.health.progress(&self.name, answers, self.now);
    }
}

/// The changes of state over 100 s, in each of which `act` has its turn.
fn changes(act: impl Fn(&mut Scene, u64)) -> Vec<(u64, ArrayState)> {
    let health = ArrayHealth::new(&PortConfig::default(), SegmenterParams::default());
    let mut scene = Scene { health, name: "a".parse().unwrap(), now: Instant::now() };
    scene.health.open(&scene.name, None, scene.now);
    let mut changes = Vec::new();
    for second in 0..100 {
        act(&mut scene, second);
        changes.extend(scene.health.changes(scene.now).into_iter().map(|c| (second, c.1)));
        scene.now += Duration::from_secs(1);
    }
    changes
}

#[test]
fn an_array_is_silent_after_eight_seconds_unless_it_ended_or_the_link_was_down() {
    let changes = changes(|scene, second| {
        scene.progress(0);
        match second {
            1 | 50 => scene.frame(second, READING, None),
            5 => scene.frame(1, READING, None),
            6 => scene.frame(6, Event::skipped("banner"), None),
            20..40 | 51..70 => scene.health.cut_off(scene.now),
            90 => scene.frame(90, BREAK, None),
            _ => {}
        }
    });
    assert_eq!(changes, [(1, Online), (9, Silent), (50, Online), (77, Silent), (90, Ended)]);
}

#[test]
fn a_lease_that_fails_or_hangs_is_unanswered_and_the_board_is_not_blamed() {
    let changes = changes(|scene, second| match second {
        20..40 => scene.health.fail(&scene.name, &Error::data("denied"), scene.now),
        60.. => scene.frame(second, READING, None),
        _ => {
            scene.frame(second, READING, None);
            scene.progress(1);
        }
    });
    let unanswered = |cause| Unanswered(format!("no answer stored for 10 s{cause}"));
    assert_eq!(
        changes,
        [(0, Online), (29, unanswered(": denied")), (40, Online), (69, unanswered(""))]
    );
}

#[test]
fn a_refused_run_counts_until_something_is_answered() {
    let changes = changes(|scene, second| {
        scene.progress(u64::from(second == 5 || second == 50));
        match second {
            ..10 => scene.frame(second, READING, Some("another array")),
            10 => scene.frame(second, BREAK, Some("another array")),
            _ => {}
        }
    });
    assert_eq!(changes, [(0, Unanswered("another array".to_owned())), (50, Ended)]);
}
