//! Names, logins, TLS, and servers that are not there.

use std::net::TcpListener;
use std::process::Command;
use std::thread;

use super::rig::{FRAMES, Observer, Process, free_port};
use crate::support::Bench;

fn bench() -> Bench {
    let bench = Bench::with_model();
    bench.write("table.csv", "s0_0,s0_1\n1,2\n3,4\n");
    bench
}

#[test]
fn a_bad_name_or_a_missing_server_is_explained_without_the_password() {
    let (bench, listener) = (bench(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = listener.local_addr().unwrap().to_string();
    // It hangs up on everyone.
    thread::spawn(move || listener.incoming().for_each(drop));
    for (line, status, phrases) in [
        ("publish table.csv --name a.b", 2, ["--name", "letters, digits"]),
        ("publish table.csv --name a --creds absent", 2, ["absent", "No such file"]),
        ("publish table.csv --name a --creds table.csv", 2, ["table.csv", "not a NATS"]),
        ("publish table.csv --name a", 1, [&address, "nats-server -js"]),
        ("worker --model model", 1, [&address, "nats-server -js"]),
    ] {
        let ran = bench.run(&format!("{line} --nats nats://ann:hunter2@{address}"));
        assert!(!ran.stderr.contains("hunter2"), "{}", ran.stderr);
        ran.fails(status, &phrases);
    }
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn a_server_that_wants_a_certificate_and_a_password_gets_them() {
    let (bench, port) = (bench(), free_port());
    let line = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -keyout key -out pem";
    let mut openssl = Command::new("openssl");
    openssl.args(line.split_whitespace()).current_dir(bench.path(""));
    assert!(openssl.output().unwrap().status.success());
    let flags = "--user ann --pass hunter/2 --tlsverify --tlscert pem --tlskey key --tlscacert pem";
    let _server = Process::server(&bench, port, flags);

    let publish = |password: &str, flags: &str| {
        let url = format!("tls://ann:{password}@127.0.0.1:{port}");
        let mut command =
            bench.command(&format!("publish table.csv --name a --nats {url} {flags}"));
        let ran = crate::support::Ran::from(command.env("ENOSE_LOG", "trace").output().unwrap());
        assert!(!ran.stderr.contains("hunter"), "{}", ran.stderr);
        ran
    };
    let tls = "--tls-ca pem --tls-cert pem --tls-key key";
    publish("hunter%2F2", tls).ok();
    publish("hunter3", tls).fails(2, &["authorization violation", "check the login"]);
    publish("hunter%2F2", "").fails(2, &["certificate", "--tls-ca"]);
}

#[test]
#[ignore = "needs nats-server"]
fn a_reconnection_that_is_refused_gives_the_servers_reason() {
    let (bench, port) = (bench(), free_port());
    let server = Process::server(&bench, port, "--user ann --pass hunter2");
    let worker = super::worker(&bench, &format!("--nats nats://ann:hunter2@127.0.0.1:{port}"));
    worker.says("(workers: 1)");
    drop(server);
    let server = Process::server(&bench, port, "--user ann --pass changed");
    worker.says("authorization violation); check the login");

    drop(server);
    bench.write("full.conf", "max_connections: 1");
    worker.signal("STOP");
    let _server = Process::server(&bench, port, "-c full.conf");
    let _occupant = Observer::new(port);
    worker.signal("CONT");
    worker.says("maximum connections exceeded");
    let log = worker.log();
    assert!(log.matches("check the login").count() == 1 && !log.contains("hunter"), "{log}");
}

#[test]
#[ignore = "needs nats-server"]
fn an_account_that_requires_size_limits_gets_streams_that_fit_it() {
    let bench = bench();
    bench.write(
        "hosted.conf",
        "accounts: {A: {users: [{user: a}], jetstream: {max_file: 64MB, max_bytes_required: true}}}
         no_auth_user: a",
    );
    // Frames get three quarters, and the default is half of the account.
    for (flag, frames_mib) in [("", 24), ("--keep-mib 16", 12)] {
        let port = free_port();
        let _server = Process::server(&bench, port, "-c hosted.conf");
        let publish = format!("publish table.csv --name a --nats 127.0.0.1:{port}");
        bench.run(&format!("{publish} {flag}")).ok();
        let frames = Observer::new(port).stream(FRAMES).cached_info().clone();
        assert_eq!((frames.config.max_bytes, frames.state.messages), (frames_mib << 20, 1));
        let log = bench.run(&format!("{publish} --keep-mib 8 --keep-days 2")).ok().stderr;
        assert!(
            log.contains("with --keep-mib set") && log.contains("with --keep-days set"),
            "{log}"
        );
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_size_that_does_not_fit_leaves_nothing_behind_and_a_smaller_one_then_works() {
    let (bench, port) = (bench(), free_port());
    let account = "accounts: {A: {users: [{user: a}], jetstream: {max_file: 100MB}}}";
    bench.write("hosted.conf", format!("{account}\nno_auth_user: a"));
    let _server = Process::server(&bench, port, "-c hosted.conf");
    let publish = |mib: u32| {
        bench.run(&format!("publish table.csv --name a --nats 127.0.0.1:{port} --keep-mib {mib}"))
    };
    // These run out of room at the first stream, the second and the third.
    for mib in [9999, 500, 120] {
        let ran = publish(mib);
        assert_eq!(ran.stderr.matches("--keep-mib").count(), 1, "{}", ran.stderr);
        ran.fails(1, &["a --keep-mib that the account has room for"]);
    }
    assert!(!publish(90).ok().stderr.contains("warning"));
}
