//! `--mqtt`.

use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use rumqttc::{Client, Connection, Event, MqttOptions, Packet, QoS};
use serde_json::Value;

use super::{PATIENCE, Process, eventually, live, recorded, text};
use crate::device::board::{Behaviour, TextBoard};
use crate::support::{Bench, Ran};

const REPLAY: &str = "replay day.enose --model model --mqtt";
const PASSWORD: &str = "open-sesame";

/// A broker on loopback that admits only the user `nose`, and forgets everything when it ends.
fn mosquitto(bench: &Bench, port: u16) -> Process {
    mosquitto_with(bench, port, "")
}

fn mosquitto_with(bench: &Bench, port: u16, settings: &str) -> Process {
    let users = bench.path("users");
    let mut add_user = Command::new("mosquitto_passwd");
    Ran::from(add_user.args(["-c", "-b"]).arg(&users).args(["nose", PASSWORD]).output().unwrap())
        .ok();
    // Started by root, it would otherwise become a user who cannot read the bench.
    let config =
        format!("listener {port} 127.0.0.1\nuser root\npassword_file {}\n", users.display());
    bench.write("mosquitto.conf", config + settings);
    let mut command = Command::new("mosquitto");
    command.arg("-c").arg(bench.path("mosquitto.conf")).stderr(Stdio::null());
    let broker = Process(command.spawn().unwrap());
    eventually("the broker", || TcpStream::connect(("127.0.0.1", port)).ok());
    broker
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A subscriber to every topic.
struct Subscriber {
    _client: Client,
    connection: Connection,
}

impl Subscriber {
    fn new(port: u16) -> Self {
        let mut options = MqttOptions::new("subscriber", "127.0.0.1", port);
        options.set_credentials("nose", PASSWORD);
        let (client, mut connection) = Client::new(options, 1);
        client.subscribe("#", QoS::AtMostOnce).unwrap();
        connection
            .iter()
            .find(|event| matches!(event.as_ref().unwrap(), Event::Incoming(Packet::SubAck(_))));
        Self { _client: client, connection }
    }

    /// The topics and payloads that arrive, up to the first of which `is_last` holds.
    fn until(&mut self, is_last: impl Fn(&str, &str) -> bool) -> Vec<(String, String)> {
        let (mut messages, began) = (Vec::new(), std::time::Instant::now());
        while !messages.last().is_some_and(|(topic, text): &(String, String)| is_last(topic, text))
        {
            assert!(began.elapsed() < PATIENCE, "{messages:?}");
            let event = self.connection.recv_timeout(PATIENCE).unwrap().unwrap();
            if let Event::Incoming(Packet::Publish(message)) = event {
                messages.push((message.topic, String::from_utf8(message.payload.into()).unwrap()));
            }
        }
        messages
    }
}

#[test]
fn a_password_in_the_url_is_refused_and_not_repeated() {
    let ran = recorded().run(&format!("{REPLAY} mqtt://nose:{PASSWORD}@127.0.0.1:0"));
    assert!(!ran.stderr.contains(PASSWORD));
    ran.fails(2, &["--mqtt", "ENOSE_MQTT_PASSWORD"]);
}

#[test]
fn a_broker_that_never_answers_costs_no_answer_and_its_losses_are_counted() {
    let broker = TcpListener::bind("127.0.0.1:0").unwrap();
    let ran = recorded().run(&format!("{REPLAY} mqtt://{}", broker.local_addr().unwrap()));
    assert!(ran.stderr.contains("5 of 5 answers were not delivered"), "{}", ran.stderr);
    assert_eq!(ran.lines().len(), 5);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_replay_is_announced_and_published_to_its_last_answer() {
    let (bench, port) = (recorded(), free_port());
    let _broker = mosquitto(&bench, port);
    let mut subscriber = Subscriber::new(port);
    let replay = |password: &str| {
        bench.write("secret", format!("{password}\n"));
        let mut command = bench.command(&format!("{REPLAY} mqtt://nose@127.0.0.1:{port}/lab/one"));
        command.env("ENOSE_MQTT_PASSWORD_FILE", "secret").env("ENOSE_LOG", "trace");
        let ran = Ran::from(command.output().unwrap()).ok();
        assert!(!ran.stderr.contains(password));
        ran
    };
    assert!(replay("open-barley").stderr.contains("the login was refused"));
    let ran = replay(PASSWORD);
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);

    let messages = subscriber.until(|_, payload| payload == "offline");
    let under = |prefix: &str| -> Vec<_> {
        messages.iter().filter(|(topic, _)| topic.starts_with(prefix)).map(|m| &*m.1).collect()
    };
    assert_eq!(under("lab/one/answer"), ran.stdout.lines().collect::<Vec<_>>());
    assert_eq!(under("lab/one/availability"), ["online", "offline"]);
    let events = bench.run(&REPLAY.replace("--mqtt", "--events")).ok().stdout;
    assert!(events.contains(r#""event":"end""#));
    assert_eq!(under("lab/one/event"), events.lines().collect::<Vec<_>>());
    let entity: Value = serde_json::from_str(under("homeassistant/event/")[0]).unwrap();
    assert_eq!(entity["state_topic"], "lab/one/event");
    assert_eq!(entity["event_types"], serde_json::json!(["start", "end"]));
    let sensors = under("homeassistant/sensor/");
    assert_eq!(sensors.len(), 4 + 4);
    for sensor in sensors {
        let sensor: Value = serde_json::from_str(sensor).unwrap();
        assert_eq!(sensor["state_topic"], "lab/one/answer");
        assert_eq!(sensor["availability_topic"], "lab/one/availability");
        // Three cycles of 150 s.
        assert_eq!(sensor["expire_after"], 450);
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_run_outlives_its_broker_announces_itself_again_and_leaves_a_will() {
    let (bench, port) = (Bench::with_model(), free_port());
    let broker = mosquitto(&bench, port);
    let (mut command, _board) = live(&bench, &format!("--mqtt mqtt://127.0.0.1:{port}"));
    command.env("ENOSE_MQTT_USERNAME", "nose").env("ENOSE_MQTT_PASSWORD", PASSWORD);
    let run = Process::logged(&bench, &mut command);
    Subscriber::new(port).until(|topic, _| topic == "enose/answer");

    drop(broker);
    let answers = || text(&bench, "out").lines().count();
    let before = answers();
    eventually("answers without a broker", || (answers() > before + 2).then_some(()));

    let _broker = mosquitto(&bench, port);
    Subscriber::new(port).until(|topic, _| topic == "homeassistant/sensor/enose/odour/config");
    let mut subscriber = Subscriber::new(port);
    subscriber.until(|_, payload| payload == "online");
    drop(run);
    subscriber.until(|topic, payload| (topic, payload) == ("enose/availability", "offline"));
}

#[test]
#[ignore = "needs mosquitto"]
fn a_board_that_hangs_is_offline_until_it_recovers() {
    let (bench, port, board) = (crate::device::text::bench(), free_port(), TextBoard::new());
    let _broker = mosquitto(&bench, port);
    let mut subscriber = Subscriber::new(port);
    let flags = format!("--port {} --mqtt nose@127.0.0.1:{port}", board.path());
    let mut command = bench.command(&format!("run --model model --set port.silence_s=1 {flags}"));
    let _run = Process::logged(&bench, command.env("ENOSE_MQTT_PASSWORD", PASSWORD));
    subscriber.until(|topic, _| topic == "enose/answer");
    for (behaviour, state) in [(Behaviour::Hangs, "offline"), (Behaviour::Reads, "online")] {
        board.set(behaviour);
        subscriber.until(|topic, payload| (topic, payload) == ("enose/availability", state));
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn topics_that_the_access_list_denies_are_named() {
    let (bench, port) = (recorded(), free_port());
    bench.write("acl", "user nose\ntopic readwrite enose/availability\ntopic read #\n");
    let _broker =
        mosquitto_with(&bench, port, &format!("acl_file {}\n", bench.path("acl").display()));
    let flag = format!("--mqtt nose@127.0.0.1:{port}");
    let assert_named = |log: &str| {
        let warnings: String = log.lines().filter(|line| line.contains("access list")).collect();
        assert!(warnings.contains("enose/answer") && warnings.contains("homeassistant/"), "{log}");
        assert!(!warnings.contains("availability"), "{log}");
    };
    let mut replay = bench.command(&format!("replay day.enose --model model {flag}"));
    let ran = Ran::from(replay.env("ENOSE_MQTT_PASSWORD", PASSWORD).output().unwrap()).ok();
    assert_named(&ran.stderr);

    let (mut command, _board) = live(&bench, &format!("{flag} --metrics 0"));
    let _run = Process::logged(&bench, command.env("ENOSE_MQTT_PASSWORD", PASSWORD));
    let address = super::metrics::address_in(&bench, "log");
    super::metrics::page_with(&address, "enose_mqtt_unverified_topics", 2.0);
}
