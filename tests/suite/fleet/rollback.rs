//! A server that comes back with an older store.

use std::fs;
use std::process::Command;

use super::rig::{ANSWERS, CHECKPOINTS, FRAMES, Observer, Process, until};
use super::{recording, server, worker};
use crate::support::Bench;

/// Stops `server`, does `work` on its files, and starts it again.
fn restart(bench: &Bench, server: Process, port: u16, work: impl FnOnce()) -> Process {
    server.signal("INT");
    server.says("Server Exiting");
    drop(server);
    work();
    Process::server(bench, port, "")
}

fn copy(bench: &Bench, from: &str, to: &str) {
    fs::remove_dir_all(bench.path(to)).ok();
    let status = Command::new("cp").args(["-r", from, to]).current_dir(bench.path("")).status();
    assert!(status.unwrap().success());
}

/// Has `first` and `second` answered, puts `streams` back as they were between the two, and
/// publishes `third` while the worker is not looking. The answers must then be those of `expected`.
fn roll_back(streams: &[&str], is_new_worker: bool, expected: &[&str], warning: &str) {
    let bench = Bench::with_model();
    let (mut server, port, nats) = server(&bench);
    let replays = [("first", "air:2"), ("second", "acetone:3"), ("third", "ammonia:30")]
        .map(|(name, schedule)| (name, recording(&bench, name, &format!("--schedule {schedule}"))));
    let publish = |name| bench.run(&format!("publish {name}.enose --name nose {nats}")).ok();
    let answered = |count| {
        let observer = Observer::new(port);
        until(|| observer.count(ANSWERS) >= count);
    };
    let store = format!("store-{port}/jetstream/$G/streams");

    let mut running = worker(&bench, &nats);
    publish("first");
    answered(2);
    server = restart(&bench, server, port, || copy(&bench, &store, "backup"));
    publish("second");
    answered(5);
    running.signal(if is_new_worker { "TERM" } else { "STOP" });
    if is_new_worker {
        running.says("published 5 answers");
    }

    let _server = restart(&bench, server, port, || {
        for stream in streams {
            copy(&bench, &format!("backup/{stream}"), &format!("{store}/{stream}"));
        }
    });
    // Enough frames to take every number that was lost.
    publish("third");
    publish("third");
    if is_new_worker {
        running = worker(&bench, &nats);
    } else {
        running.signal("CONT");
    }
    let wanted = replays.iter().filter(|(name, _)| expected.contains(name));
    let expected: String = wanted.chain([&replays[2]; 2]).map(|(_, lines)| &lines[..]).collect();
    answered(expected.lines().count() as u64);
    let log = running.stop();
    assert!(log.contains(warning), "{log}");
    assert_eq!(Observer::new(port).answers("nose"), expected);
}

#[test]
#[ignore = "needs nats-server"]
fn a_running_worker_notices_a_restored_backup_and_skips_no_frame() {
    roll_back(&[FRAMES, ANSWERS, CHECKPOINTS], false, &["first"], "older store");
}

#[test]
#[ignore = "needs nats-server"]
fn a_checkpoint_and_answers_that_outlived_their_frames_hide_no_new_one() {
    roll_back(&[FRAMES], true, &["first", "second"], "older store");
}

#[test]
#[ignore = "needs nats-server"]
fn answers_that_were_lost_are_made_again_from_their_frames() {
    roll_back(&[ANSWERS], true, &["first", "second"], "has lost answers");
}

#[test]
#[ignore = "needs nats-server"]
fn a_run_carries_on_across_a_restored_backup_and_both_ends_say_so() {
    let bench = Bench::with_model();
    let (mut server, port, nats) = server(&bench);
    recording(&bench, "day", "--schedule acetone:40");
    let running = worker(&bench, &nats);
    running.says("(workers: 1)");
    let publisher =
        Process::enose(&bench, &format!("publish day.enose --name nose --speed 300 {nats}"));
    let (store, frames) = (format!("store-{port}"), || Observer::new(port).count(FRAMES));
    until(|| frames() >= 2);
    server = restart(&bench, server, port, || copy(&bench, &store, "backup"));
    let answers = || Observer::new(port).count(ANSWERS);
    let kept = frames();
    until(|| answers() >= 2 * kept + 6);
    let _server = restart(&bench, server, port, || copy(&bench, "backup", &store));

    assert!(publisher.ends(0).contains("older store, and lost"));
    let last_answer = || Observer::new(port).answers("nose").contains("\"time_s\":6000.0");
    until(last_answer);
    let log = running.stop();
    assert!(log.contains("older store") && log.contains("frames are missing"), "{log}");
}
