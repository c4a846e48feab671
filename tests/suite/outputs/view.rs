//! The live view, on a pseudo-terminal that has no size and answers no query.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;
use std::sync::Arc;
use std::thread;

use nix::fcntl::OFlag;
use nix::pty::{self, PtyMaster};
use nix::sys::termios::{self, LocalFlags};

use super::metrics::{address_in, page_with};
use super::{Process, eventually, live, recorded, text};
use crate::support::Bench;

const ENTER: &str = "\x1b[?1049h";
const LEAVE: &str = "\x1b[?1049l";

struct Terminal<'a> {
    bench: &'a Bench,
    keyboard: Arc<PtyMaster>,
    process: Process,
    copier: thread::JoinHandle<()>,
}

impl<'a> Terminal<'a> {
    /// Starts `command` with its output on a terminal, and its input too if it `has_keys`.
    fn start(bench: &'a Bench, mut command: Command, has_keys: bool) -> Self {
        let master = pty::posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
        pty::unlockpt(&master).unwrap();
        let (path, mut options) = (pty::ptsname_r(&master).unwrap(), OpenOptions::new());
        options.read(true).write(true).custom_flags(OFlag::O_NOCTTY.bits());
        let slave = || options.open(&path).unwrap();
        command.env("TERM", "xterm").env_remove("NO_COLOR").stdout(slave()).stderr(slave());
        if has_keys {
            command.stdin(slave());
        }
        let (process, keyboard) = (Process(command.spawn().unwrap()), Arc::new(master));
        let (screen, mut file) = (Arc::clone(&keyboard), File::create(bench.path("tty")).unwrap());
        let copier = thread::spawn(move || _ = io::copy(&mut &*screen, &mut file));
        Self { bench, keyboard, process, copier }
    }

    fn wait_for(&self, word: &str) {
        eventually(word, || text(self.bench, "tty").contains(word).then_some(()));
    }

    fn press(&self, keys: &str) {
        (&*self.keyboard).write_all(keys.as_bytes()).unwrap();
    }

    /// Asserts that the process ends with `status` and the terminal as it found it, and gives all
    /// that it wrote.
    fn end(mut self, status: i32) -> String {
        let ended = self.process.status();
        self.copier.join().unwrap();
        let written = text(self.bench, "tty");
        assert_eq!(ended, Some(status), "{written:?}");
        let modes = termios::tcgetattr(self.keyboard.as_raw_fd()).unwrap().local_flags;
        assert!(modes.contains(LocalFlags::ICANON | LocalFlags::ECHO | LocalFlags::ISIG));
        assert_eq!(written.matches(ENTER).count(), written.matches(LEAVE).count());
        written
    }
}

fn after_the_view(written: &str) -> &str {
    written.split_once(LEAVE).unwrap().1
}

#[test]
fn a_paced_replay_ends_by_itself_with_its_answers_and_the_table() {
    let bench = recorded();
    for has_keys in [true, false] {
        let command = bench.command("replay day.enose --model model --speed 1500");
        let written = Terminal::start(&bench, command, has_keys).end(0);
        let rest = after_the_view(&written);
        assert_eq!(rest.matches("ammonia").count(), 3, "{rest}");
        assert!(rest.contains("end to end"), "{rest}");
    }
}

#[test]
fn there_is_no_view_unless_it_is_wanted() {
    let bench = recorded();
    for flags in ["", "--speed 1e5 --plain", "--speed 1e5 --json"] {
        let command = bench.command(&format!("replay day.enose --model model {flags}"));
        let written = Terminal::start(&bench, command, true).end(0);
        assert!(written.contains("ammonia") && !written.contains('\x1b'), "{written:?}");
    }
}

#[test]
fn every_way_out_gives_the_terminal_back() {
    for keys in [Some("q"), Some("\x03"), None] {
        let bench = Bench::with_model();
        let (command, _port) = live(&bench, "");
        let terminal = Terminal::start(&bench, command, true);
        terminal.wait_for("ammonia");
        keys.map_or_else(|| terminal.process.terminate(), |keys| terminal.press(keys));
        assert!(after_the_view(&terminal.end(0)).contains("end to end"));
    }
}

#[test]
fn a_frozen_terminal_holds_up_no_answer() {
    let bench = Bench::with_model();
    let (command, _port) = live(&bench, "--metrics 0");
    // Without keys the terminal keeps its flow control: Ctrl-S freezes it, and Ctrl-Q thaws it.
    let terminal = Terminal::start(&bench, command, false);
    terminal.wait_for(ENTER);
    terminal.press("\x13");
    // More answers than the view's queue holds.
    page_with(&address_in(&bench, "tty"), r#"enose_answers_total{status="ok"}"#, 90.0);
    terminal.press("\x11");
    terminal.process.terminate();
    terminal.end(0);
}

#[test]
fn an_error_and_its_warning_are_left_where_they_can_be_read() {
    let bench = Bench::with_model();
    let (command, _port) = live(&bench, "--record /dev/full --cycles 8");
    let written = Terminal::start(&bench, command, true).end(1);
    let rest = after_the_view(&written);
    assert!(rest.contains("the run goes on") && rest.contains("error: "), "{rest}");
}

#[test]
fn keys_switch_the_mode_and_label_the_recording() {
    let bench = Bench::with_model();
    let (command, _port) = live(&bench, "--record live.enose");
    let terminal = Terminal::start(&bench, command, true);
    terminal.wait_for("ammonia");
    terminal.press("mlquince\r");
    eventually("a labelled cycle", || {
        bench.run("inspect live.enose").stdout.contains("quince").then_some(())
    });
    terminal.press("\x0c");
    eventually("the new mode", || {
        let written = text(&bench, "tty");
        (written.matches("segment").count() > written.matches("segmenter").count()).then_some(())
    });
    terminal.press("q");
    terminal.end(0);
}

#[test]
fn one_key_teaches_the_model_in_its_file_and_another_undoes_that() {
    let bench = Bench::with_model();
    let before = bench.read("model");
    let (command, _port) = live(&bench, "--metrics 0");
    let terminal = Terminal::start(&bench, command, true);
    let address = address_in(&bench, "tty");
    page_with(&address, r#"enose_answers_total{status="ok"}"#, 8.0);
    terminal.press("tquince\r");
    page_with(&address, r#"enose_odour_answers_total{odour="quince"}"#, 1.0);
    assert!(bench.run("inspect model").ok().stdout.contains("quince"));
    assert!(bench.read("model.bak") == before);
    terminal.press("u");
    eventually("the old model", || (bench.read("model") == before).then_some(()));
    terminal.press("q");
    terminal.end(0);
}
