//! Framed boards, and ports that do not work, through pseudo-terminals.

use std::fs::OpenOptions;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

use nix::fcntl::OFlag;

use super::rig::{Host, open, patient, wait_until};
use super::session::UNO;
use super::*;
use crate::input::device::PortConfig;
use crate::input::device::protocol::{Command, Hello, Report, Sample};
use crate::input::device::simulator::PtyPair;

/// What a host reads from the simulator, which must then end by itself.
fn served(simulator: Simulator, speed: f64) -> Vec<Event> {
    let pty = simulator.serve(speed).unwrap();
    let events = Host::attach(pty.path(), &patient()).join().unwrap();
    pty.wait().unwrap();
    events
}

/// Plays the board's part in the handshake, and gives the number of the run.
fn shake_hands(pair: &mut PtyPair) -> u8 {
    pair.expect(|command| *command == Command::Ping);
    pair.report(&Report::Hello(UNO));
    let Command::Play(play) = pair.expect(|command| *command != Command::Ping) else { panic!() };
    pair.report(&Report::Hello(Hello { run: play.run, ..UNO }));
    play.run
}

fn sample(run: u8, sequence: u32, count: u32) -> Report {
    Report::Sample(Sample { run, sequence, clock_us: sequence * 1_000_000, counts: vec![count] })
}

#[test]
fn the_port_reads_the_simulators_own_events_at_any_speed() {
    let simulator = || simulator("air:20,acetone:20", FaultConfig::default());
    let mut expected = events(simulator());
    expected.retain(|event| !matches!(event, Event::Annotation(_)));
    assert_eq!(served(simulator(), 2e4), expected);
    assert_eq!(served(simulator(), f64::INFINITY), expected);
}

#[test]
fn a_board_that_boots_deaf_and_noisy_is_read_from_its_first_sample() {
    let faults = FaultConfig { boot_s: 0.7, boot_noise_bytes: 3000, ..Default::default() };
    let events = served(simulator("air:1", faults), 1e6);
    assert_eq!(samples(&events).len(), POINTS);
}

#[test]
fn a_bad_line_costs_only_the_samples_that_it_hits() {
    let faults = FaultConfig {
        lost_samples: 0.05,
        repeated_samples: 0.05,
        damaged_samples: 0.05,
        ..Default::default()
    };
    let clean = events(simulator("air:10", FaultConfig::default()));
    let spoilt = served(simulator("air:10", faults), 1e6);
    let (clean, read, skipped) = (samples(&clean), samples(&spoilt), skipped(&spoilt));
    assert!(read.iter().all(|sample| clean[sample.0 as usize - 1] == *sample));
    assert!(skipped.len() == 3 && skipped.values().all(|&count| count > 20), "{skipped:?}");
    assert_eq!(read.len() as u64 + skipped["lost sample"] + skipped["damaged sample"], 1000);
}

#[test]
fn a_reboot_or_a_replug_mid_cycle_gets_the_profile_again_and_a_cold_start() {
    for faults in [
        FaultConfig { reboot_after_s: 150.0, boot_noise_bytes: 40, ..Default::default() },
        FaultConfig { unplug_after_s: 150.0, ..Default::default() },
    ] {
        let events = served(simulator("air:3", faults), 1e6);
        assert_eq!(starts(&events), [Some(-172_800.0), Some(0.0), Some(0.0)]);
        let times: Vec<_> = samples(&events).iter().map(|sample| sample.0 as u32).collect();
        assert_eq!(times, (1..=150).chain(1..=150).chain(1..=100).collect::<Vec<_>>());
    }
}

#[test]
fn a_dead_channel_reads_as_nan_and_a_railed_one_does_not() {
    let faults =
        FaultConfig { railed_channels: vec![0], dead_channels: vec![1], ..Default::default() };
    let events = served(simulator("air:1", faults), 1e6);
    let values = samples(&events).into_iter().flat_map(|sample| sample.1);
    assert_eq!(values.filter(|value| value.is_nan()).count(), POINTS);
}

/// Sends the host one sample, expects it to turn the heaters off, and gives how it ended.
fn leave(count: u32, on_sample: fn() -> ControlFlow<()>) -> thread::Result<crate::Result<()>> {
    let mut pair = PtyPair::plug(None).unwrap();
    let port = open(&pair.name(), &patient()).unwrap();
    let mut sink = move |events: Vec<Event>| samples(&events).iter().try_for_each(|_| on_sample());
    let host = thread::spawn(move || port.read(&AtomicBool::new(false), &mut sink));
    let run = shake_hands(&mut pair);
    pair.report(&sample(run, 0, count));
    pair.expect(|command| *command == Command::Stop);
    host.join()
}

#[test]
fn the_heaters_go_off_on_every_way_out() {
    assert!(matches!(leave(341, || ControlFlow::Break(())), Ok(Ok(()))));
    assert!(matches!(leave(4000, || ControlFlow::Continue(())), Ok(Err(_))));
    assert!(leave(341, || panic!("on purpose")).is_err());

    let mut pair = PtyPair::plug(None).unwrap();
    let host = Host::attach(&pair.name(), &patient());
    shake_hands(&mut pair);
    host.stop();
    pair.expect(|command| *command == Command::Stop);
}

#[test]
fn the_simulators_watchdog_trips_when_the_host_stalls_and_the_run_starts_again() {
    let pty = simulator("air:9999", FaultConfig::default()).serve(100.0).unwrap();
    let port = open(pty.path(), &PortConfig { watchdog_s: 0.1, ..patient() }).unwrap();
    let mut started = 0;
    let mut stall = |events: Vec<Event>| {
        started += starts(&events).len();
        thread::sleep(Duration::from_millis(if started == 1 { 300 } else { 0 }));
        if started < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    port.read(&AtomicBool::new(false), &mut stall).unwrap();
    assert!(started >= 2);
}

#[test]
fn a_board_that_has_stopped_reading_is_still_read_and_can_be_left() {
    let mut pair = PtyPair::plug(None).unwrap();
    let mut host = Host::attach(&pair.name(), &PortConfig { watchdog_s: 0.1, ..patient() });
    let run = shake_hands(&mut pair);
    let flags = (OFlag::O_NONBLOCK | OFlag::O_NOCTTY).bits();
    // Only root may open a port that the host has claimed.
    pair.release().unwrap();
    let mut clog = OpenOptions::new().write(true).custom_flags(flags).open(pair.name()).unwrap();
    for sequence in 0..5 {
        while clog.write(&[0; 512]).is_ok() {}
        thread::sleep(Duration::from_millis(20));
        pair.report(&sample(run, sequence, 341));
    }
    host.wait_for(|events| samples(events).len() == 5);
    host.stop();
}

#[test]
fn a_board_that_falls_silent_is_reopened() {
    let mut pair = PtyPair::plug(None).unwrap();
    let mut host = Host::attach(&pair.name(), &PortConfig { silence_s: 0.3, ..patient() });
    let run = shake_hands(&mut pair);
    pair.expect(|command| *command == Command::Stop);
    pair.expect(|command| *command == Command::Ping);
    pair.report(&Report::Hello(UNO));
    pair.report(&sample(run + 1, 0, 341));
    host.wait_for(|events| starts(events).len() == 2);
    host.stop();
}

#[test]
fn a_pseudo_terminal_that_hung_up_is_not_mistaken_for_the_next() {
    let mut pair = PtyPair::plug(None).unwrap();
    let (path, host) = (pair.name(), Host::attach(&pair.name(), &patient()));
    shake_hands(&mut pair);
    drop(pair);
    wait_until(|| !host.connection.is_up());
    let others: Vec<_> = (0..8).map(|_| PtyPair::plug(None).unwrap()).collect();
    assert!(others.iter().all(|other| other.name() != path));
    host.stop();
}

#[test]
fn a_port_that_cannot_be_opened_says_what_to_do() {
    let (pair, file) = (PtyPair::plug(None).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let _holder = open(&pair.name(), &patient()).unwrap();
    for (path, expected) in [
        (format!("{}.absent", file.path().display()), "no such port; plug the board in"),
        (file.path().display().to_string(), "use `enose replay`"),
        (pair.name(), "it is busy; close the program"),
    ] {
        let message = open(&path, &patient()).unwrap_err().to_string();
        assert!(message.contains(&path) && message.contains(expected), "{message}");
    }
}

#[test]
fn a_board_that_gives_no_readings_is_given_up_on_with_the_likely_cause() {
    let mut hello = Vec::new();
    crate::storage::frame::encode(&Report::Hello(UNO), &mut hello);
    for (bytes, expected) in [
        (&b""[..], "the port is silent; check that the board is powered"),
        (&b"\x80\x00\xf8\x78\x80\xfe\x00\x1e".repeat(20), "unreadable at 115200 baud; give --baud"),
        (b"Sensor error: \x1b[2J no I2C\r\n", r#"such as "Sensor error: \x1b[2J no I2C""#),
        (&hello, "does not start its heaters"),
    ] {
        let mut pair = PtyPair::plug(None).unwrap();
        pair.board_end.write_all(bytes).unwrap();
        wait_until(|| bytes.is_empty() || !pair.is_drained());
        let host = Host::attach(&pair.name(), &PortConfig { give_up_s: 0.1, ..patient() });
        let message = host.join().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_board_that_answers_but_sends_no_samples_is_stalled_and_reopened() {
    let mut pair = PtyPair::plug(None).unwrap();
    let host = Host::attach(&pair.name(), &PortConfig { silence_s: 1.0, ..patient() });
    let run = shake_hands(&mut pair);
    pair.report(&sample(run, 0, 341));
    while pair.expect(|_| true) != Command::Stop {
        // A lone write, since the host may close the port before it reads this.
        let mut hello = Vec::new();
        crate::storage::frame::encode(&Report::Hello(Hello { run, ..UNO }), &mut hello);
        pair.board_end.write_all(&hello).ok();
        assert!(host.connection.reading_age() < Duration::from_secs(60), "it was never reopened");
    }
    // Three of its sampling intervals, which is longer than `silence_s`.
    assert!(host.connection.is_stalled() && host.connection.reading_age().as_secs() >= 3);

    pair.expect(|command| *command == Command::Ping);
    pair.report(&Report::Hello(UNO));
    assert!(host.connection.is_stalled());
    pair.report(&sample(run + 1, 0, 341));
    wait_until(|| !host.connection.is_stalled());
    host.stop();
}
