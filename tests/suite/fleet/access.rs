//! Names, logins, TLS, and servers that are not there.

use std::net::TcpListener;
use std::process::Command;
use std::thread;

use super::rig::{Process, free_port};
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
