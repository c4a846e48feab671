//! `enose studio`, on the simulator.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use super::{PATIENCE, Process, eventually, text};
use crate::chromium::Chromium;
use crate::support::{Bench, RIG};

struct Studio {
    process: Process,
    address: String,
}

impl Studio {
    /// Opens the folder `kitchen`, and listens at `address`.
    fn start(bench: &Bench, address: &str) -> Self {
        bench.write("rig.toml", RIG);
        let line = format!("studio kitchen --simulate --config rig.toml --listen {address}");
        let process = Process::logged(bench, &mut bench.command(&line));
        let address = eventually("the address", || {
            Some(text(bench, "out").strip_prefix("http://")?.strip_suffix("/\n")?.to_owned())
        });
        Self { process, address }
    }

    /// The status and the body of the response to `line`, with `headers` and `body`.
    fn ask(&self, line: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut response) =
            (TcpStream::connect(&self.address).unwrap(), String::new());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let length = body.len();
        let request =
            format!("{line} HTTP/1.1\r\n{headers}\r\nContent-Length: {length}\r\n\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        // A refusal may reset the connection after its reply.
        stream.read_to_string(&mut response).ok();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn command(&self, command: &Value) -> u16 {
        self.ask("POST /command", "Host: localhost", &command.to_string()).0
    }

    #[track_caller]
    fn state_once(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let state = || self.ask("GET /state", "Host: localhost", "").1.parse().unwrap();
        eventually(what, || Some(state()).filter(|state| holds(state)))
    }

    /// Offers `odour`, and waits until the sensors have been steady in it for a few cycles.
    fn offer(&self, odour: &str) {
        let before = self.state_once("a steady stretch", |it| it["present"].is_object());
        assert_eq!(self.command(&json!({"command": "offer", "odour": odour})), 200);
        self.state_once(odour, |state| {
            state["present"]["from_s"].as_f64() >= before["present"]["to_s"].as_f64()
        });
    }
}

#[test]
fn other_pages_and_bad_commands_are_refused_and_change_nothing() {
    let bench = Bench::new();
    let studio = Studio::start(&bench, "0");
    assert!(studio.address.starts_with("127.0.0.1:"));
    studio.state_once("a steady stretch", |state| state["present"].is_object());
    let teach = json!({"command": "teach", "label": "air"}).to_string();
    for headers in ["Host: rebound.example", "Host: localhost\r\nOrigin: http://other.example"] {
        assert_eq!(studio.ask("POST /command", headers, &teach).0, 403);
        assert_eq!(studio.ask("GET /state", headers, "").0, 403);
    }
    for (command, status) in [
        (json!({"command": "teach"}), 400),
        (json!({"command": "teach", "label": " \u{200b}"}), 422),
        (json!({"command": "teach", "label": "tea+milk"}), 422),
        (json!({"command": "start_guide", "smells": ["Air"], "rounds": 2}), 422),
        (json!({"command": "teach", "label": "tea", "span": {"from_s": 9e9, "to_s": 0}}), 422),
        (json!({"command": "teach", "label": "a".repeat(17_000)}), 413),
        (json!({"command": "start_guide", "smells": ["tea"], "rounds": 21}), 422),
    ] {
        assert_eq!(studio.command(&command), status);
    }
    assert!(!bench.path("kitchen/manifest.csv").exists());
    bench.run("studio kitchen --simulate --listen 0").fails(1, &["another studio"]);
}

#[test]
fn a_kill_leaves_a_folder_that_the_other_commands_read_and_a_label_stays_text() {
    let (bench, label) = (Bench::new(), "../=\"tea\", <b>");
    let studio = Studio::start(&bench, "0");
    studio.state_once("a steady stretch", |state| state["present"].is_object());
    assert_eq!(studio.command(&json!({"command": "teach", "label": "air"})), 200);
    studio.offer("ammonia");
    assert_eq!(studio.command(&json!({"command": "teach", "label": label})), 200);
    let state = studio.state_once("the name", |state| state["answer"]["label"] == label);
    drop(studio);

    let recording = state["recording"].as_str().unwrap();
    let answers = bench.run(&format!("replay {recording} --model kitchen/studio.model")).lines();
    assert_eq!([&answers[0]["label"], &answers.last().unwrap()["label"]], ["air", label]);
    // The cycle that was being written may be cut short.
    assert!(answers.len() as u64 >= state["cycle"].as_u64().unwrap());
    for input in ["kitchen", "kitchen/manifest.csv"] {
        bench.run(&format!("train --config rig.toml {input} -o again")).ok();
        assert_eq!(enose::Model::load(bench.path("again")).unwrap().odours(), [label, "air"]);
    }
}

struct Page(Chromium);

impl Page {
    #[track_caller]
    fn wait_for(&mut self, id: &str, words: &str) {
        let text = format!("document.getElementById('{id}').textContent");
        eventually(words, || self.0.evaluate(&text).as_str()?.contains(words).then_some(()));
    }

    /// Clicks the first button in the element `id` that says `words`, once there is one.
    #[track_caller]
    fn press(&mut self, id: &str, words: &str) {
        let script = format!(
            "(button => (button?.click(), !!button))([...document.querySelectorAll('#{id} button')]
                .find(button => button.textContent == '{words}' && !button.disabled))"
        );
        eventually(words, || (self.0.evaluate(&script) == true).then_some(()));
    }

    /// Types `label` where the focus is, and teaches it.
    fn teach(&mut self, label: &str) {
        self.0.type_text(label);
        self.press("new", "Teach");
        self.wait_for("answer", label);
    }
}

#[test]
#[ignore = "needs Chromium"]
fn smells_are_taught_named_corrected_and_found_again_after_a_restart() {
    let bench = Bench::new();
    let mut studio = Studio::start(&bench, "0");
    let mut page = Page(Chromium::visit(&format!("http://{}/", studio.address), &bench.path("")));
    page.wait_for("health", "have settled");
    page.press("known", "This is air");
    page.wait_for("taught", "air");
    for (odour, label) in [("acetone", "<b>varnish"), ("ammonia", "cleaner")] {
        studio.offer(odour);
        page.0.click("name");
        page.teach(label);
        page.press("odours", "air");
        page.wait_for("answer", "air");
    }
    page.press("odours", "acetone");
    page.wait_for("answer", "<b>varnish");

    studio.state_once("a few cycles of it", |state| {
        let seconds = |key| state["events"][0][key].as_f64().unwrap_or_default();
        state["events"][0]["to"].is_null() && seconds("to_s") - seconds("from_s") > 8.0 * 150.0
    });
    page.press("events", "Correct");
    page.teach("glue");
    page.wait_for("events", "nowtaught");
    page.press("new", "Undo");
    page.wait_for("answer", "<b>varnish");

    let manifest = bench.read("kitchen/manifest.csv");
    studio.process.terminate();
    assert_eq!(studio.process.status(), Some(0));
    page.wait_for("answer", "offline");
    let studio = Studio::start(&bench, &studio.address);
    page.wait_for("answer", "air");
    page.wait_for("known", "This is airThis is <b>varnishThis is cleaner");
    page.press("odours", "ammonia");
    page.wait_for("answer", "cleaner");
    assert_eq!(bench.read("kitchen/manifest.csv"), manifest);
    assert!(!text(&bench, "log").contains("outside the studio"));

    page.wait_for("target", "the last");
    let ends = [0.2, 0.99].map(|share| page.0.point("plot", share));
    page.0.drag(ends[0], ends[1]);
    page.wait_for("target", "the chosen stretch");
    page.press("known", "This is air");
    studio.state_once("a fourth stretch", |state| state["stretches"][3]["label"] == "air");
}

#[test]
#[ignore = "needs Chromium"]
fn guided_rounds_end_in_a_score_on_rounds_that_were_held_out() {
    let bench = Bench::new();
    let studio = Studio::start(&bench, "0");
    let mut page = Page(Chromium::visit(&format!("http://{}/", studio.address), &bench.path("")));
    page.wait_for("answer", "recording");
    page.0.evaluate("smells.value = 'ammonia'; rounds.value = 2");
    page.press("plan", "Start");
    for round in ["Round 1: Take", "Round 2: Take"] {
        page.wait_for("instruction", round);
        page.press("odours", "air");
        page.press("guiding", "It is in clean air");
        page.wait_for("instruction", "Bring ammonia");
        page.press("odours", "ammonia");
        page.press("guiding", "It is there");
    }
    page.wait_for("advice", "on rounds that it has not seen");
    page.wait_for("advice", "second day");
    page.wait_for("answer", "ammonia");
}
