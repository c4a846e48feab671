//! The host's half of the protocol for scanning boards, against reports written by hand.

use enose_stages::signal::Event;

use super::{skipped, starts};
use crate::input::device::protocol::{Command, Fault, Report, ScanHello, StepReport};
use crate::input::device::session::Session;
use crate::input::device::{BridgeConfig, HeaterConfig};

fn hello(run: u8, channels: u8) -> Report {
    Report::ScanHello(ScanHello { version: 1, run, channels })
}

fn step(sequence: u32, clock_ms: u32, heated_at_ms: u32) -> Report {
    Report::Step(StepReport {
        run: 1,
        sequence,
        clock_ms,
        heated_at_ms,
        channel: 0,
        step: 0,
        ohm: 1e5,
    })
}

/// The session and its events, once run 1 has begun on two sensors and `reports` have come.
fn converse(reports: &[Report]) -> crate::Result<(Session, Vec<Event>)> {
    let mut session = Session::new(&HeaterConfig::default(), &BridgeConfig::default(), 3.0)?;
    let mut events = Vec::new();
    for report in [hello(0, 2), hello(1, 2)].iter().chain(reports) {
        session.receive(Ok(report.clone()), &mut events)?;
    }
    Ok((session, events))
}

#[test]
fn time_runs_on_when_the_clock_wraps_and_a_restarted_sensor_is_a_break() {
    let steps = [step(0, 700, 0), step(1, u32::MAX, 0), step(2, 704, 0), step(3, 2704, 1704)];
    let (_, events) = converse(&steps).unwrap();
    let times: Vec<_> = events.iter().filter_map(Event::time_s).collect();
    assert_eq!(times, [0.7, 4_294_967.295, 4_294_968.0, 4_294_970.0]);
    assert_eq!(starts(&events), [Some(0.0), Some(4_294_969.0)]);
}

#[test]
fn lost_and_repeated_steps_are_counted() {
    let (_, events) = converse(&[step(0, 1, 0), step(3, 2, 0), step(3, 2, 0)]).unwrap();
    assert_eq!(skipped(&events), [("lost sample", 2), ("repeated sample", 1)].into());
}

#[test]
fn a_board_that_reboots_with_a_sensor_short_is_waited_for() {
    let (session, _) = converse(&[hello(0, 1)]).unwrap();
    assert_eq!(session.command(), Command::Ping);
    assert!(session.trouble().unwrap().contains("only 1 of its 2 sensors"));
    let (session, _) = converse(&[hello(0, 1), hello(0, 2)]).unwrap();
    assert!(matches!(session.command(), Command::Scan(scan) if scan.run == 2));
}

#[test]
fn a_fault_is_warned_of_once_until_the_sensor_reads_again() {
    let missing = || Report::Fault(Fault { run: 1, channel: 0, code: 1 });
    let (_, events) = converse(&[missing(), missing(), step(0, 1, 0), missing()]).unwrap();
    assert_eq!(events.iter().filter(|event| matches!(event, Event::Warning(_))).count(), 2);
}

#[test]
fn another_version_or_an_impossible_step_is_an_error() {
    let newer = Report::ScanHello(ScanHello { version: 2, run: 0, channels: 1 });
    assert!(converse(&[newer]).unwrap_err().to_string().contains("version 2"));
    let step = StepReport {
        run: 1,
        sequence: 0,
        clock_ms: 0,
        heated_at_ms: 0,
        channel: 0,
        step: 10,
        ohm: 1.0,
    };
    assert!(converse(&[Report::Step(step)]).unwrap_err().to_string().contains("step 10"));
}
