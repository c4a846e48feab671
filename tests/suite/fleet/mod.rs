//! `enose publish` and `enose worker`, against real servers.

mod access;
mod failover;
mod faults;
mod health;
mod rig;
mod rollback;

use std::fs;
use std::time::Duration;

use futures_util::StreamExt;

use crate::support::Bench;
use rig::{ANSWERS, FRAMES, Observer, Process, free_port, until};

/// A server, and the flags that reach it.
fn server(bench: &Bench) -> (Process, u16, String) {
    let port = free_port();
    (Process::server(bench, port, ""), port, format!("--nats 127.0.0.1:{port}"))
}

/// Simulates `NAME.enose`, and gives its local replay in the mode with the longest memory.
fn recording(bench: &Bench, name: &str, flags: &str) -> String {
    bench.run(&format!("simulate --config rig.toml -o {name}.enose {flags}")).ok();
    bench.run(&format!("replay {name}.enose --model model --mode novel")).ok().stdout
}

fn worker(bench: &Bench, nats: &str) -> Process {
    Process::enose(bench, &format!("worker {nats} --model model --mode novel"))
}

#[test]
#[ignore = "needs nats-server"]
fn bad_arrays_stop_no_other_and_each_recording_is_answered_as_its_replay() {
    let bench = Bench::with_model();
    let (_server, port, nats) = server(&bench);
    let first = recording(&bench, "first", "--schedule air:2,acetone:2");
    let second = recording(&bench, "second", "--schedule ammonia:3");
    bench.write("table.csv", "s0_0,s0_1\n1,2\n3,4\n");
    let publish = |line: &str| bench.run(&format!("publish {line} {nats}"));

    publish("table.csv --name other").ok();
    publish("first.enose --name nose").ok();
    publish("absent --name nose").fails(1, &["absent", "No such file"]);
    let observer = Observer::new(port);
    let (mut subscriber, events) = observer.runtime.block_on(async {
        let subscriber = observer.client.subscribe("enose.answers.*").await.unwrap();
        let events = observer.client.subscribe("enose.events.other").await.unwrap();
        observer.client.request("enose.frames.nose", "rubbish".into()).await.unwrap();
        (subscriber, events)
    });
    let worker = worker(&bench, &nats);
    until(|| observer.count(ANSWERS) >= 4);
    publish("second.enose --name nose").ok();
    publish("second.enose --name other").ok();
    until(|| observer.count(ANSWERS) >= 10);

    let log = worker.stop();
    assert!(log.contains("error: other: the model is for another array"), "{log}");
    assert!(log.contains("error: nose: a frame is damaged"), "{log}");
    assert_eq!(observer.answers("nose"), first + &second);
    assert_eq!(observer.answers("other"), second);
    let heard = observer.runtime.block_on(async {
        subscriber.by_ref().take_until(tokio::time::sleep(Duration::from_secs(1))).count().await
    });
    assert_eq!(heard, 10);
    let replayed = bench.run("replay second.enose --model model --mode novel --events").ok().stdout;
    let lines = events.map(|message| String::from_utf8(message.payload.into()).unwrap() + "\n");
    let heard: Vec<_> = observer.runtime.block_on(async {
        lines.take_until(tokio::time::sleep(Duration::from_millis(200))).collect().await
    });
    assert!(replayed.contains("ammonia") && heard.concat() == replayed, "{heard:?}");
}

#[test]
#[ignore = "needs nats-server"]
fn a_port_is_spooled_while_there_is_no_server_and_sent_once_by_the_next_run() {
    const SCHEDULE: &str = "--schedule air:2,acetone:2";
    let (bench, port) = (Bench::with_model(), free_port());
    let (nats, expected) = (format!("--nats 127.0.0.1:{port}"), recording(&bench, "day", SCHEDULE));
    let start = |speed: u32| {
        let (board, path) = Process::board(&bench, &format!("{SCHEDULE} --speed {speed}"));
        let line = format!("publish --port {path} --config rig.toml {nats} --name nose");
        (board, Process::enose(&bench, &line))
    };
    let (board, publisher) = start(200);
    board.ends(0);
    publisher.says("cannot connect to NATS");
    assert!(publisher.stop().contains("frames wait in enose-spool/nose"));

    let _server = Process::server(&bench, port, "");
    let (worker, observer) = (worker(&bench, &nats), Observer::new(port));
    observer.shorten_duplicate_windows();
    let spooled =
        || fs::read_dir(bench.path("enose-spool/nose")).unwrap().map(|f| f.unwrap().path());
    let files: Vec<_> = spooled().map(|path| (fs::read(&path).unwrap(), path)).collect();
    // With a board that gives nothing, the spool alone is sent. The second time round it is as
    // if the power had failed before its files were deleted.
    for _ in 0..2 {
        files.iter().for_each(|(bytes, path)| fs::write(path, bytes).unwrap());
        let (board, path) = Process::board(&bench, "--set simulator.faults.lost_samples=1");
        let publisher =
            Process::enose(&bench, &format!("publish --port {path} {nats} --name nose"));
        until(|| spooled().count() == 1);
        publisher.stop();
        drop(board);
        assert_eq!(observer.count(FRAMES), files.len() as u64 - 1);
    }

    let (_board, publisher) = start(1000);
    assert!(publisher.ends(0).contains("published 600 readings"));
    until(|| observer.count(ANSWERS) >= 8);
    worker.stop();
    assert_eq!(observer.answers("nose"), expected.repeat(2));
}

#[test]
#[ignore = "needs nats-server"]
fn every_reading_is_published_or_counted_when_the_spool_overflows() {
    let (bench, port) = (Bench::new(), free_port());
    let (board, path) = Process::board(&bench, "--schedule air:40 --speed 1e6");
    let line = format!("publish --port {path} --nats 127.0.0.1:{port} --name nose --spool-mib 1");
    let publisher = Process::enose(&bench, &line);
    board.ends(0);
    publisher.says("the spool is full");
    let _server = Process::server(&bench, port, "");

    let log = publisher.ends(0);
    let before = |phrase| {
        log.split_once(phrase).unwrap().0.rsplit(' ').next().unwrap().parse::<u32>().unwrap()
    };
    assert_eq!(before(" readings as nose") + before(" readings were lost"), 40 * 1500, "{log}");
}

#[test]
#[ignore = "needs nats-server"]
fn the_later_of_two_publishers_keeps_the_name() {
    let bench = Bench::with_model();
    let (_server, port, nats) = server(&bench);
    recording(&bench, "day", "--schedule air:2");
    let line = format!("publish day.enose {nats} --name nose");
    let earlier = Process::enose(&bench, &format!("{line} --speed 1"));
    let observer = Observer::new(port);
    until(|| observer.count(FRAMES) > 0);
    bench.run(&line).ok();
    assert!(earlier.ends(1).contains("another publisher has taken the name nose"));
}
