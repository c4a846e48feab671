//! Headless Chromium, driven through its debugging protocol over a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub struct Chromium {
    process: Child,
    replies: BufReader<ChildStdout>,
    calls: u64,
    session: Option<Value>,
}

impl Chromium {
    /// Opens the file `page`. Downloads go to its folder.
    pub fn open(page: &Path) -> Self {
        Self::visit(&format!("file://{}", page.display()), page.parent().unwrap())
    }

    /// Opens `url` in a laptop's window, with the profile and downloads in `folder`.
    pub fn visit(url: &str, folder: &Path) -> Self {
        // It reads commands from descriptor 3, and replies on 4. Its sandbox refuses root.
        let script = r#"[ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox
            exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null 2>&1"#;
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
            --disable-background-networking --disable-component-update --remote-debugging-pipe \
            --window-size=1366,768";
        let mut process = Command::new("sh")
            .args(["-c", script, "sh"])
            .args(flags.split_whitespace())
            .arg(format!("--user-data-dir={}", folder.join(".chromium").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Self { process, replies, calls: 0, session: None };
        browser.call(
            "Browser.setDownloadBehavior",
            json!({"behavior": "allow", "downloadPath": folder}),
        );
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        browser.call("Page.navigate", json!({"url": url}));
        let is_loaded = "location.protocol != 'about:' && document.readyState == 'complete'";
        wait_for(|| browser.evaluate(is_loaded) == true);
        browser
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let mut reply =
            self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}));
        assert!(reply.get("exceptionDetails").is_none(), "{reply}");
        reply["result"]["value"].take()
    }

    /// The point that is `share` of the way across an element, and half way down.
    pub fn point(&mut self, id: &str, share: f64) -> [f64; 2] {
        let frame = format!("document.getElementById('{id}').getBoundingClientRect()");
        let point = format!("(r => [r.x + {share} * r.width, r.y + r.height / 2])({frame})");
        serde_json::from_value(self.evaluate(&point)).unwrap()
    }

    pub fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        for (kind, [x, y]) in [("mousePressed", from), ("mouseMoved", to), ("mouseReleased", to)] {
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn click(&mut self, id: &str) {
        let middle = self.point(id, 0.5);
        self.drag(middle, middle);
    }

    /// Types into whatever has the focus.
    pub fn type_text(&mut self, text: &str) {
        self.call("Input.insertText", json!({"text": text}));
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut command = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        let sent = write!(self.process.stdin.as_mut().unwrap(), "{command}\0");
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            assert!(
                sent.is_ok() && bytes.pop().is_some(),
                "Chromium is missing; set CHROMIUM to its path"
            );
            let mut reply: Value = serde_json::from_slice(&bytes).unwrap();
            if reply["id"] == self.calls {
                assert!(reply.get("error").is_none(), "{method}: {reply}");
                return reply["result"].take();
            }
        }
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

pub fn wait_for(mut is_done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_done() {
        assert!(Instant::now() < deadline, "Chromium did not get there");
        std::thread::sleep(Duration::from_millis(50));
    }
}
