//! `--metrics`.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use serialport::{SerialPort, TTYPort};

use super::{PATIENCE, Process, eventually, live, recorded, text};
use crate::device::board::{Behaviour, TextBoard};
use crate::device::text::{air_ohm, lines};
use crate::support::{Bench, Ran, simulator};

/// Starts `command`, which serves metrics, and gives it with its address.
fn serving(bench: &Bench, command: &mut Command) -> (Process, String) {
    (Process::logged(bench, command), address_in(bench, "log"))
}

/// The address that the log in the file `name` gives for the metrics.
pub(super) fn address_in(bench: &Bench, name: &str) -> String {
    eventually("the address", || {
        Some(text(bench, name).split_once("http://")?.1.split_once("/metrics")?.0.to_owned())
    })
}

/// The status and the body of the response to `request`, such as `GET /`.
pub fn ask(address: &str, request: &str) -> (u16, String) {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(format!("{request} HTTP/1.1\r\nHost: nose\r\n\r\n").as_bytes()).unwrap();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
}

/// The page, once `series` has reached `least`.
pub(super) fn page_with(address: &str, series: &str, least: f64) -> String {
    eventually(series, || {
        let page = ask(address, "GET /metrics").1;
        let value = page.lines().find_map(|line| line.strip_prefix(series))?.trim().parse::<f64>();
        (value.unwrap() >= least).then_some(page)
    })
}

#[test]
fn a_live_run_is_scraped_past_idle_and_garbled_clients() {
    let bench = Bench::with_model();
    let (mut command, port) = live(&bench, "--metrics 0");
    let (mut run, address) = serving(&bench, &mut command);
    assert!(address.starts_with("127.0.0.1:"), "{address}");

    let mut idle: Vec<_> = (0..80).map(|_| TcpStream::connect(&address).unwrap()).collect();
    idle[78].write_all(b"GET /metr").unwrap();
    idle[79].write_all(b"\x16\x03\x01\0\r\n\r\n").unwrap();
    page_with(&address, r#"enose_odour_answers_total{odour="ammonia"}"#, 2.0);
    page_with(&address, r#"enose_stage_compute_seconds_bucket{stage="bulb",le="+Inf"}"#, 2.0);
    page_with(&address, "enose_events_total", 1.0);
    let statuses = ["GET /healthz", "GET /", "POST /metrics"].map(|line| ask(&address, line).0);
    assert_eq!(statuses, [200, 404, 405]);

    drop(port);
    eventually("ill health", || (ask(&address, "GET /healthz").0 == 503).then_some(()));
    assert!(ask(&address, "GET /metrics").1.contains("\nenose_source_up 0\n"));
    run.terminate();
    assert_eq!(run.status(), Some(0));
}

/// Waits for `/healthz` to give `status`, and gives what it says.
pub fn health_becomes(address: &str, status: u16) -> String {
    eventually("a change of health", || {
        Some(ask(address, "GET /healthz")).filter(|reply| reply.0 == status).map(|reply| reply.1)
    })
}

#[test]
fn a_board_that_stops_giving_readings_with_its_port_open_is_ill_until_it_recovers() {
    let (bench, board) = (crate::device::text::bench(), TextBoard::new());
    let line =
        format!("run --model model --metrics 0 --set port.silence_s=1 --port {}", board.path());
    let (_run, address) = serving(&bench, &mut bench.command(&line));
    page_with(&address, r#"enose_answers_total{status="ok"}"#, 2.0);
    for behaviour in [Behaviour::Complains, Behaviour::Hangs] {
        board.set(behaviour);
        let page = page_with(&address, "enose_last_reading_age_seconds", 1.0);
        assert!(page.contains("\nenose_reconnects_total 0\n"));
        assert!(health_becomes(&address, 503).starts_with("no readings for "));
        assert!(ask(&address, "GET /metrics").1.contains("\nenose_source_up 0\n"));
        board.set(Behaviour::Reads);
        health_becomes(&address, 200);
    }
    let log = text(&bench, "log");
    assert!(log.contains("still prints, but not readings"), "{log}");
}

#[test]
fn a_run_whose_readings_arrive_is_ill_if_they_give_no_answers() {
    let bench = crate::device::text::bench();
    let (mut board, host) = TTYPort::pair().unwrap();
    board.set_timeout(PATIENCE).unwrap();
    let port = host.name().unwrap();
    let line = format!("run --model model --metrics 0 --set port.silence_s=600 --port {port}");
    let (_run, address) = serving(&bench, &mut bench.command(&line));
    let (good, frozen) = (lines(60, air_ohm), lines(60, |_| 0.0));
    let mut print = |lines: &[String]| board.write_all(lines.concat().as_bytes()).unwrap();

    print(&good[..200]);
    page_with(&address, r#"enose_answers_total{status="ok"}"#, 2.0);
    print(&frozen[200..300]);
    assert!(health_becomes(&address, 503).ends_with(" cycles were faults\n"));
    print(&good[300..]);
    health_becomes(&address, 200);
}

#[test]
fn a_run_whose_answers_are_not_read_is_ill_until_they_are() {
    let bench = Bench::with_model();
    let port = simulator("ammonia:9").repeating().serve(1e5).unwrap();
    let line = format!("run --config rig.toml --model model --metrics 0 --port {}", port.path());
    let mut command =
        bench.command(&format!("{line} --set port.silence_s=60 --set port.watchdog_s=60"));
    let mut run =
        Process(command.stderr(File::create(bench.path("log")).unwrap()).spawn().unwrap());
    let address = address_in(&bench, "log");
    assert!(health_becomes(&address, 503).starts_with("answers have not been read for "));
    let mut answers = run.0.stdout.take().unwrap();
    std::thread::spawn(move || std::io::copy(&mut answers, &mut std::io::sink()));
    health_becomes(&address, 200);
}

#[test]
fn an_address_that_cannot_be_served_is_refused() {
    let (bench, taken) = (recorded(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = taken.local_addr().unwrap().to_string();
    let replay = |at: &str| bench.run(&format!("replay day.enose --model model --metrics {at}"));
    replay(&address).fails(1, &[&address, "another address"]);
    replay("70000").fails(2, &["--metrics", "give a port"]);
}

#[test]
#[ignore = "needs promtool"]
fn promtool_finds_nothing_wrong() {
    let (bench, broker) = (Bench::with_model(), TcpListener::bind("127.0.0.1:0").unwrap());
    let flags = format!("--metrics 0 --mqtt {}", broker.local_addr().unwrap());
    let (mut command, _port) = live(&bench, &flags);
    let (_run, address) = serving(&bench, &mut command);
    bench.write("page", page_with(&address, r#"enose_odour_score{odour="ammonia"}"#, 0.5));
    assert!(text(&bench, "page").contains("\nenose_mqtt_up 0\n"));
    let page = File::open(bench.path("page")).unwrap();
    let checked = Command::new("promtool").args(["check", "metrics"]).stdin(page).output();
    Ran::from(checked.unwrap()).ok();
}
