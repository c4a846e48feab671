//! A server, a publisher, a worker and a lone `enose run`, and the faults that they can be given.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use enose::{Event, Model};

use super::ledger::{Frame, Ledger, check_run};
use super::parts::{Board, Plug, Proxy};
use crate::fleet::rig::{ANSWERS, CHECKPOINTS, FRAMES, Observer, Process, free_port, until};
use crate::support::{Bench, MODEL};

const SPOOL: &str = "enose-spool/nose";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Run,
    Publisher,
    Worker,
}

pub const ROLES: [Role; 3] = [Role::Run, Role::Publisher, Role::Worker];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Killed(Role),
    ServerKilled,
    /// It keeps its connection, and does nothing.
    WorkerPaused,
    LinkCut(Role),
    /// This one is over as soon as it has happened.
    Deleted(&'static str),
    Denied(Role, &'static str),
    PasswordChanged(Role),
    WrongModel,
    SilentBoard(Role),
    FrozenBoard(Role),
    /// The publisher's link is cut, and its spool all but full.
    FullSpool,
}

/// A process, and the port of its board if it has one.
struct Running {
    process: Process,
    _plug: Option<Plug>,
}

pub struct Site {
    faults: BTreeSet<Fault>,
    running: BTreeMap<Role, Running>,
    server: Option<(Process, Observer)>,
    port: u16,
    proxies: BTreeMap<Role, Proxy>,
    boards: BTreeMap<Role, Arc<Board>>,
    ledger: Ledger,
    run_answers: usize,
    /// The logs of the processes that have ended.
    logs: String,
    bench: Bench,
}

impl Site {
    /// `model` is for the boards.
    pub fn start(model: &Model) -> Self {
        let (bench, port) = (Bench::new(), free_port());
        model.save(bench.path("model")).unwrap();
        MODEL.save(bench.path("wrong.model")).unwrap();
        let mut site = Self {
            faults: BTreeSet::new(),
            running: BTreeMap::new(),
            server: None,
            port,
            proxies: [Role::Publisher, Role::Worker].map(|role| (role, Proxy::new(port))).into(),
            boards: [Role::Run, Role::Publisher].map(|role| (role, Arc::default())).into(),
            ledger: Ledger::default(),
            run_answers: 0,
            logs: String::new(),
            bench,
        };
        site.apply();
        site
    }

    pub fn inject(&mut self, fault: Fault) {
        match fault {
            Fault::Deleted(stream) => return self.delete(stream),
            _ if !self.faults.insert(fault) => return,
            Fault::Killed(role) => self.kill(role),
            Fault::ServerKilled => self.server = None,
            Fault::WrongModel => self.kill(Role::Worker),
            Fault::FullSpool => self.fill_spool(),
            _ => {}
        }
        self.apply();
    }

    pub fn mend(&mut self) {
        if self.faults.contains(&Fault::WrongModel) {
            self.kill(Role::Worker);
        }
        self.faults.clear();
        self.apply();
    }

    pub fn mend_only(&mut self, fault: Fault) {
        self.faults.remove(&fault);
        self.apply();
    }

    /// Brings everything into line with the faults.
    fn apply(&mut self) {
        let has = |fault| self.faults.contains(&fault);
        for (&role, board) in &self.boards {
            board.is_silent.store(has(Fault::SilentBoard(role)), Relaxed);
            board.is_frozen.store(has(Fault::FrozenBoard(role)), Relaxed);
        }
        for (&role, proxy) in &self.proxies {
            proxy.set_cut(self.is_cut(role));
        }
        let users = [Role::Publisher, Role::Worker].map(|role| self.user(role)).join(",");
        let users = format!("{users}, {{user: test, password: test}}");
        let text = format!("jetstream {{store_dir: store}}\nauthorization {{users: [{users}]}}");
        self.bench.write("next.conf", text);
        fs::rename(self.bench.path("next.conf"), self.bench.path("nats.conf")).unwrap();
        if let Some((server, _)) = &self.server {
            let reloads = || server.log().matches("Reloaded server configuration").count();
            let before = reloads();
            server.signal("HUP");
            until(|| reloads() > before);
        } else if !has(Fault::ServerKilled) {
            let server = Process::bare_server(&self.bench, self.port, "-c nats.conf");
            self.server = Some((server, Observer::with_login(self.port, "test")));
        }
        self.restart();
        if let Some(worker) = self.running.get(&Role::Worker) {
            worker.process.signal(if self.is_paused(Role::Worker) { "STOP" } else { "CONT" });
        }
    }

    fn is_paused(&self, role: Role) -> bool {
        role == Role::Worker && self.faults.contains(&Fault::WorkerPaused)
    }

    fn is_cut(&self, role: Role) -> bool {
        self.faults.contains(&Fault::LinkCut(role))
            || role == Role::Publisher && self.faults.contains(&Fault::FullSpool)
    }

    /// The entry for `role` in the server's configuration.
    fn user(&self, role: Role) -> String {
        let denied = self.faults.iter().filter_map(|fault| match *fault {
            Fault::Denied(whom, subject) if whom == role => Some(subject),
            _ => None,
        });
        let rule = format!("{{deny: {:?}}}", denied.chain(["nothing"]).collect::<Vec<_>>());
        let is_changed = self.faults.contains(&Fault::PasswordChanged(role));
        let password = if is_changed { "changed" } else { "first" };
        format!(
            "{{user: {role:?}, password: {password}, \
             permissions: {{publish: {rule}, subscribe: {rule}}}}}"
        )
    }

    /// Starts whatever should be running and is not, as a service manager would.
    pub fn restart(&mut self) {
        for role in ROLES {
            if self.running.get_mut(&role).is_some_and(|running| running.process.has_ended()) {
                self.kill(role);
            }
            if !self.running.contains_key(&role) && !self.faults.contains(&Fault::Killed(role)) {
                let running = self.spawn(role);
                self.running.insert(role, running);
            }
        }
    }

    fn spawn(&self, role: Role) -> Running {
        let plug = self.boards.get(&role).map(Board::plug_in);
        let port = plug.as_ref().map(|plug| format!("--port {}", plug.path()));
        let nats = self.proxies.get(&role).map(|proxy| proxy.port);
        let nats = nats.map(|port| format!("--nats nats://{role:?}:first@127.0.0.1:{port}"));
        let job = match role {
            Role::Run => "run --model model",
            Role::Publisher => "publish --name nose --spool-mib 1",
            Role::Worker if self.faults.contains(&Fault::WrongModel) => {
                "worker --model wrong.model"
            }
            Role::Worker => "worker --model model",
        };
        let (port, nats) = (port.unwrap_or_default(), nats.unwrap_or_default());
        let mut command = self.bench.command(&format!("{job} {port} {nats} --metrics 0"));
        if role == Role::Run {
            command.stdout(File::create(self.bench.path("answers")).unwrap());
        }
        Running { process: Process::start(&self.bench, command), _plug: plug }
    }

    /// Kills a process, and enters what it had counted in the ledger.
    fn kill(&mut self, role: Role) {
        let Some(Running { mut process, .. }) = self.running.remove(&role) else { return };
        if !process.has_ended() {
            process.signal("CONT");
        }
        let page = process.get("/metrics").map(|reply| reply.1).unwrap_or_default();
        let (log, count) = (process.kill(), |series| value(&page, series).unwrap_or(0));
        self.ledger.lost_readings += count("enose_lost_readings_total");
        self.ledger.lost_frames +=
            count("enose_missing_frames_total") + count("enose_refused_frames_total");
        assert!(!log.contains("panicked"), "{log}");
        self.logs.extend([format!("--- {role:?}\n"), log]);
        if role == Role::Run {
            self.run_answers += check_run(&self.printed());
        }
    }

    fn printed(&self) -> String {
        String::from_utf8(self.bench.read("answers")).unwrap()
    }

    /// The number and the size of each frame in the spool.
    fn spooled(&self) -> Vec<(u64, u64)> {
        let entry = |file: fs::DirEntry| {
            let number = file.file_name().to_str()?.strip_suffix(".frame")?.parse().ok()?;
            Some((number, file.metadata().ok()?.len()))
        };
        let files = fs::read_dir(self.bench.path(SPOOL)).into_iter().flatten();
        files.flatten().filter_map(entry).collect()
    }

    /// Pads the spool with a frame that holds no reading, and leaves room for three more.
    fn fill_spool(&mut self) {
        self.kill(Role::Publisher);
        let spooled = self.spooled();
        let used: u64 = spooled.iter().map(|(_, bytes)| bytes.next_multiple_of(4096)).sum();
        let padding = " ".repeat(((1_u64 << 20) - 4 * 4096).saturating_sub(used) as usize);
        let (run, events) = (self.logs.len() as u64, vec![Event::Guess(padding)]);
        let next = spooled.iter().map(|(number, _)| number + 1).max().unwrap_or(0);
        let frame = Frame { run, number: 0, layout: None, events };
        self.bench.write(&format!("{SPOOL}/{next}.frame"), frame.encode());
    }

    fn delete(&mut self, stream: &str) {
        let Some((_, observer)) = &self.server else { return };
        if observer.end_of(stream).is_none() {
            return;
        }
        // Sealing a stream would forbid its deletion, so it is made to refuse every message.
        observer.refuse_messages(stream);
        Self::enter(&mut self.ledger, observer, stream, true);
        observer.delete(stream);
    }

    fn enter(ledger: &mut Ledger, observer: &Observer, stream: &str, is_deleted: bool) {
        match stream {
            FRAMES => {
                let messages = observer.messages(FRAMES, "enose.frames.nose");
                ledger.add_frames(messages.iter().map(|m| Frame::decode(&m.payload)), is_deleted);
            }
            ANSWERS => {
                let messages = observer.messages(ANSWERS, "enose.answers.nose");
                ledger.add_answers(messages.iter().map(|message| {
                    let run =
                        u64::from_str_radix(message.headers.get("Enose-Run").unwrap().as_str(), 16);
                    (run.unwrap(), serde_json::from_slice(&message.payload).unwrap())
                }));
            }
            _ => assert_eq!(stream, CHECKPOINTS),
        }
    }

    /// What `/healthz` says, if the process is there to say it.
    pub fn health(&self, role: Role) -> Option<(u16, String)> {
        self.running.get(&role).filter(|_| !self.is_paused(role))?.process.get("/healthz")
    }

    pub fn metric(&self, role: Role, series: &str) -> u64 {
        let mut found = None;
        until(|| {
            found = self.running[&role].process.get("/metrics").and_then(|r| value(&r.1, series));
            found.is_some()
        });
        found.unwrap()
    }

    /// Something that changes whenever `role` gets its job done, seen from outside it.
    pub fn progress(&self, role: Role) -> Option<u64> {
        let observer = self.server.as_ref().map(|(_, observer)| observer);
        match role {
            Role::Run => Some(self.printed().matches(r#""status":"ok""#).count() as u64),
            Role::Publisher if observer.is_none() || self.is_cut(role) => {
                self.spooled().into_iter().map(|(number, _)| number).max()
            }
            Role::Publisher => observer?.end_of(FRAMES).filter(|&end| end > 0),
            Role::Worker => {
                let (end, answer) = observer?.last(ANSWERS, "enose.answers.nose")?;
                answer.contains(r#""status":"ok""#).then_some(end)
            }
        }
    }

    /// How many frames the stream has been given, if it is there.
    pub fn frames(&self) -> Option<u64> {
        self.server.as_ref()?.1.end_of(FRAMES)
    }

    /// Ends the publisher's run, lets the worker finish it, and checks the ledger. Gives the number
    /// of answers.
    pub fn finish(&mut self, model: &Model) -> usize {
        self.inject(Fault::SilentBoard(Role::Publisher));
        let Some((_, observer)) = &self.server else { panic!("the faults are mended") };
        // The last frame says that the run is over, and the worker says when it has read that.
        let ends = || self.running[&Role::Worker].process.log().matches("has stopped").count();
        let before = ends();
        until(|| self.spooled().is_empty());
        let lost = self.metric(Role::Publisher, "enose_lost_readings_total");
        self.running[&Role::Publisher].process.signal("TERM");
        until(|| ends() > before);
        self.ledger.lost_readings += lost;
        for stream in [FRAMES, ANSWERS] {
            Self::enter(&mut self.ledger, observer, stream, false);
        }
        self.running.remove(&Role::Publisher);
        self.kill(Role::Worker);
        self.kill(Role::Run);
        self.ledger.check(model) + self.run_answers
    }
}

fn value(page: &str, series: &str) -> Option<u64> {
    page.lines().find_map(|line| line.strip_prefix(series))?.trim().parse().ok()
}

impl Drop for Site {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.logs);
        }
    }
}
