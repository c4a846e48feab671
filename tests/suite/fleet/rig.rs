//! Servers on loopback, processes that end with the test, and a look into the streams.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use async_nats::ConnectOptions;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::{self, stream};
use tokio::runtime::{Builder, Runtime};

use crate::support::Bench;

pub const FRAMES: &str = "ENOSE_FRAMES";
pub const ANSWERS: &str = "ENOSE_ANSWERS";
pub const CHECKPOINTS: &str = "KV_enose";

/// Waits for `condition`, for far longer than even a busy machine needs.
#[track_caller]
pub fn until(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting");
        thread::sleep(Duration::from_millis(100));
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A process that is killed when dropped, and shows its log if the test failed.
pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub fn enose(bench: &Bench, line: &str) -> Self {
        Self::start(bench, bench.command(line))
    }

    /// `nats-server` with JetStream, once it is listening.
    pub fn server(bench: &Bench, port: u16, more: &str) -> Self {
        Self::bare_server(bench, port, &format!("-js -sd store-{port} {more}"))
    }

    /// The same, with only what `flags` turn on.
    pub fn bare_server(bench: &Bench, port: u16, flags: &str) -> Self {
        let mut command = Command::new("nats-server");
        let line = format!("-a 127.0.0.1 -p {port} {flags}");
        command.args(line.split_whitespace()).current_dir(bench.path(""));
        let server = Self::start(bench, command);
        server.says("Server is ready");
        server
    }

    /// A simulated board, and the path of its port.
    pub fn board(bench: &Bench, flags: &str) -> (Self, String) {
        let (mut board, mut path) =
            (Self::enose(bench, &format!("simulate --pty {flags}")), String::new());
        BufReader::new(board.child.stdout.as_mut().unwrap()).read_line(&mut path).unwrap();
        (board, path.trim().to_owned())
    }

    pub fn start(bench: &Bench, mut command: Command) -> Self {
        let (file, log): (File, _) =
            tempfile::NamedTempFile::new_in(bench.path("")).unwrap().keep().unwrap();
        Self { child: command.stderr(file).spawn().expect("the program is on the PATH"), log }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap_or_default()
    }

    #[track_caller]
    pub fn says(&self, phrase: &str) {
        until(|| self.log().contains(phrase));
    }

    /// The status and the body of a page of its `--metrics`, unless it is not serving them yet.
    pub fn get(&self, path: &str) -> Option<(u16, String)> {
        let (log, mut reply) = (self.log(), String::new());
        let address = log.split_once("http://")?.1.split_once("/metrics")?.0;
        let mut stream = TcpStream::connect(address).ok()?;
        stream.set_read_timeout(Some(Duration::from_secs(20))).ok()?;
        stream.write_all(format!("GET {path} HTTP/1.1\r\n\r\n").as_bytes()).ok()?;
        stream.read_to_string(&mut reply).ok()?;
        Some((reply.get(9..12)?.parse().ok()?, reply.split_once("\r\n\r\n")?.1.to_owned()))
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Kills it, and gives its log.
    pub fn kill(mut self) -> String {
        self.child.kill().ok();
        self.child.wait().ok();
        self.log()
    }

    pub fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// Asserts that it ends by itself with `status`, and gives its log.
    #[track_caller]
    pub fn ends(mut self, status: i32) -> String {
        until(|| self.has_ended());
        assert_eq!(self.child.wait().unwrap().code(), Some(status));
        self.log()
    }

    /// Asserts that it ends cleanly on SIGTERM, and gives its log.
    #[track_caller]
    pub fn stop(self) -> String {
        self.signal("TERM");
        self.ends(0)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
        if thread::panicking() {
            eprintln!("--- process {}\n{}", self.child.id(), self.log());
        }
    }
}

/// A client of the test's own.
pub struct Observer {
    pub client: async_nats::Client,
    jetstream: jetstream::Context,
    pub runtime: Runtime,
}

impl Observer {
    pub fn new(port: u16) -> Self {
        Self::connect(port, ConnectOptions::new())
    }

    /// Logs in as a `user` whose password is the same word.
    pub fn with_login(port: u16, user: &str) -> Self {
        Self::connect(port, ConnectOptions::with_user_and_password(user.into(), user.into()))
    }

    fn connect(port: u16, options: ConnectOptions) -> Self {
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let client = runtime
            .block_on(
                options
                    .connection_timeout(Duration::from_secs(60))
                    .connect(format!("127.0.0.1:{port}")),
            )
            .unwrap();
        let mut jetstream = runtime.block_on(async { jetstream::new(client.clone()) });
        jetstream.set_timeout(Duration::from_secs(2));
        Self { client, jetstream, runtime }
    }

    /// Tries `request` until the servers answer it.
    #[track_caller]
    fn ask<T, E>(&self, request: impl AsyncFn() -> Result<T, E>) -> T {
        let mut answer = None;
        until(|| {
            answer = self.runtime.block_on(request()).ok();
            answer.is_some()
        });
        answer.unwrap()
    }

    pub fn stream(&self, name: &str) -> stream::Stream {
        self.ask(async || self.jetstream.get_stream(name).await)
    }

    pub fn count(&self, stream: &str) -> u64 {
        self.stream(stream).cached_info().state.messages
    }

    /// Leaves the server all but unable to notice a message that is sent again.
    pub fn shorten_duplicate_windows(&self) {
        for name in [FRAMES, ANSWERS] {
            let mut config = self.stream(name).cached_info().config.clone();
            config.duplicate_window = Duration::from_millis(100);
            self.ask(async || self.jetstream.update_stream(&config).await);
        }
    }

    /// Deletes every frame, as if it had aged out.
    pub fn purge_frames(&self) {
        let frames = self.stream(FRAMES);
        self.ask(async || frames.purge().await);
    }

    /// The stream's last sequence number, if there is such a stream just now.
    pub fn end_of(&self, stream: &str) -> Option<u64> {
        let stream = self.runtime.block_on(self.jetstream.get_stream(stream)).ok()?;
        Some(stream.cached_info().state.last_sequence)
    }

    /// The number and the text of a subject's last message, if there is one just now.
    pub fn last(&self, stream: &str, subject: &str) -> Option<(u64, String)> {
        let last = self.runtime.block_on(async {
            let stream = self.jetstream.get_stream_no_info(stream).await.ok()?;
            stream.get_last_raw_message_by_subject(subject).await.ok()
        })?;
        Some((last.sequence, String::from_utf8_lossy(&last.payload).into_owned()))
    }

    pub fn refuse_messages(&self, stream: &str) {
        let mut config = self.stream(stream).cached_info().config.clone();
        config.max_message_size = 1;
        self.ask(async || self.jetstream.update_stream(&config).await);
    }

    pub fn delete(&self, stream: &str) {
        self.ask(async || self.jetstream.delete_stream(stream).await);
    }

    pub fn messages(&self, stream: &str, subject: &str) -> Vec<StreamMessage> {
        let (stream, mut messages) = (self.stream(stream), Vec::<StreamMessage>::new());
        let after = async |next| match stream.get_first_raw_message_by_subject(subject, next).await
        {
            Err(error) if error.kind() == stream::RawMessageErrorKind::NoMessageFound => Ok(None),
            answer => answer.map(Some),
        };
        loop {
            let next = messages.last().map_or(1, |last| last.sequence + 1);
            let Some(message) = self.ask(async || after(next).await) else { return messages };
            messages.push(message);
        }
    }

    /// The stored answers of the array called `name`, as lines.
    pub fn answers(&self, name: &str) -> String {
        let answers = self.messages(ANSWERS, &format!("enose.answers.{name}"));
        answers.iter().flat_map(|answer| [str::from_utf8(&answer.payload).unwrap(), "\n"]).collect()
    }
}
