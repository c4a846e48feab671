//! The live view's thread: it copies what a run shows to the screen, and obeys the keys.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use enose_stages::signal::Event;

use super::screen::Screen;
use super::state::{Lesson, Request, View};
use crate::outputs::LiveOutput;
use crate::outputs::terminal::print_stderr;
use crate::{Answer, Error, ErrorKind, Monitor, Result, SmellEvent};

/// How often the view checks for changes.
const FRAME_INTERVAL: Duration = Duration::from_millis(100);

/// How often it copies the actors' histograms, at most.
const PROFILE_EVERY: Duration = Duration::from_secs(1);

/// The answers and events that wait to be drawn.
const QUEUE_DEPTH: usize = 64;

/// The answers and the log lines that are printed once the view has gone.
const RECALLED_ANSWERS: usize = 20;
const RECALLED_LINES: usize = 200;

/// The live view as an output: queues of the newest answers and events, which never wait for the screen.
#[derive(Clone)]
pub(crate) struct ViewQueue {
    answers: (Sender<Answer>, Receiver<Answer>),
    events: (Sender<SmellEvent>, Receiver<SmellEvent>),
}

impl ViewQueue {
    pub fn new() -> Self {
        Self { answers: bounded(QUEUE_DEPTH), events: bounded(QUEUE_DEPTH) }
    }
}

/// Queues `item`, in place of the oldest if there is no room.
fn push<T>((sender, receiver): &(Sender<T>, Receiver<T>), item: T) -> ControlFlow<()> {
    if sender.is_full() {
        receiver.try_recv().ok();
    }
    sender.try_send(item).ok();
    ControlFlow::Continue(())
}

impl LiveOutput for ViewQueue {
    fn send(&mut self, answer: &Answer) -> Result<ControlFlow<()>> {
        Ok(push(&self.answers, answer.clone()))
    }

    fn send_event(&mut self, event: &SmellEvent) -> Result<ControlFlow<()>> {
        Ok(push(&self.events, event.clone()))
    }
}

/// Draws what a [`ViewQueue`] is sent.
pub(crate) struct ViewThread {
    monitor: Monitor,
    readings: Receiver<Event>,
    answers: Receiver<Answer>,
    events: Receiver<SmellEvent>,
    teacher: Option<Sender<Lesson>>,
    view: View,
    /// The latest log lines that only the view has shown, and how many came before them.
    held: VecDeque<String>,
    dropped_lines: u64,
}

impl ViewThread {
    /// A view of `monitor`'s run, whose answers arrive in `queue`. Lessons go to `teacher`.
    pub fn new(monitor: &Monitor, queue: ViewQueue, teacher: Option<Sender<Lesson>>) -> Self {
        let mut view = View::new(monitor.profile());
        view.can_teach = teacher.is_some();
        Self {
            monitor: monitor.clone(),
            readings: monitor.tap(),
            answers: queue.answers.1,
            events: queue.events.1,
            teacher,
            view,
            held: VecDeque::new(),
            dropped_lines: 0,
        }
    }

    /// Shows the run until `log` ends or the user quits. The run never outlasts the view.
    pub fn run(&mut self, log: &Receiver<String>) -> Result<()> {
        let shown = catch_unwind(AssertUnwindSafe(|| self.show(log)));
        self.monitor.stop();
        if self.dropped_lines > 0 {
            print_stderr(format_args!(
                "({} earlier log lines; `2> FILE` keeps them all)",
                self.dropped_lines
            ));
        }
        self.held.drain(..).for_each(print_stderr);
        let bug = "the live view panicked; this is a bug in enose, which --plain avoids";
        shown
            .map_err(|_| Error::new(ErrorKind::Panic, bug))?
            .map_err(|cause| Error::wrap(ErrorKind::Io, cause).at("cannot draw the live view"))
    }

    /// The last few answers, oldest first.
    pub fn last_answers(self) -> impl Iterator<Item = Answer> {
        let answers: Vec<_> = self.view.into_answers().chain(self.answers.try_iter()).collect();
        let older = answers.len().saturating_sub(RECALLED_ANSWERS);
        answers.into_iter().skip(older)
    }

    fn show(&mut self, log: &Receiver<String>) -> io::Result<()> {
        let mut screen = Screen::open()?;
        let (mut profiled, mut is_profile_stale) = (Instant::now(), false);
        while self.read_log(log) {
            self.view.update(self.monitor.snapshot());
            // No more than are there now, or a fast source would never let a frame be drawn.
            let events = self.events.len();
            let (readings, answers) = (self.readings.len(), self.answers.len());
            self.readings.try_iter().take(readings).for_each(|event| self.view.read(&event));
            self.answers.try_iter().take(answers).for_each(|answer| self.view.answer(answer));
            self.events.try_iter().take(events).for_each(|event| self.view.event(event));
            is_profile_stale |= readings + answers > 0;
            if is_profile_stale && profiled.elapsed() >= PROFILE_EVERY {
                self.view.set_profile(self.monitor.profile());
                (profiled, is_profile_stale) = (Instant::now(), false);
            }
            screen.draw(&mut self.view)?;
            match screen.key(FRAME_INTERVAL).and_then(|key| self.view.press(key)) {
                Some(Request::Quit) => break,
                Some(Request::Mode(mode)) => self.monitor.set_mode(mode),
                Some(Request::Label(label)) => self.monitor.label(&label),
                Some(Request::Lesson(lesson)) => {
                    let sent = self.teacher.as_ref().and_then(|it| it.try_send(lesson).ok());
                    self.view.note(sent.map_or("still learning; try again", |()| "learning"));
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Takes the lines that are waiting, and says whether the log goes on.
    fn read_log(&mut self, log: &Receiver<String>) -> bool {
        for _ in 0..=log.len() {
            let line = match log.try_recv() {
                Ok(line) => line,
                Err(cause) => return cause == TryRecvError::Empty,
            };
            self.view.note(&line);
            if io::stderr().is_terminal() {
                self.held.push_back(line);
            } else {
                print_stderr(line);
            }
            if self.held.len() > RECALLED_LINES {
                self.held.pop_front();
                self.dropped_lines += 1;
            }
        }
        true
    }
}
