//! The studio: one page on which a running array is watched, recorded and taught.
//!
//! ```text
//! pipeline ─ answers ─► Session ◄─ commands ─ routes ◄─► the page
//!     ▲                    │ lessons
//!     └─ a new model ─ Trainer ─► the folder's manifest and model
//! ```
//!
//! The manifest is the only record of what was taught, and the model is fitted from it.

mod access;
mod assessment;
mod folder;
mod guide;
mod history;
mod report;
mod routes;
mod session;
mod trainer;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::thread;

use crossbeam_channel::Sender;
use tokio::runtime::Handle;

use self::access::Access;
pub(crate) use self::folder::Folder;
use self::routes::Pages;
use self::session::Session;
use self::trainer::Trainer;
use crate::outputs::http::Listener;
use crate::runtime::lock;
use crate::{Config, Error, ErrorKind, Mode, Monitor, Pipeline, Result, Schedule, Source};

/// The port that is tried first. With a steady address, an open page finds a restarted studio.
const USUAL_PORT: u16 = 8688;
/// The lessons that may wait for the trainer.
const MAX_WAITING: usize = 8;

/// A studio that is recording and serving its page.
pub(crate) struct Studio {
    pub url: String,
    pipeline: Pipeline,
    session: Arc<Mutex<Session>>,
    trainer: thread::JoinHandle<()>,
}

impl Studio {
    /// Records `source` into `folder`. If that is the simulator, `simulator` sets what it smells.
    pub fn start(
        folder: Folder,
        source: Source,
        simulator: Option<Sender<Schedule>>,
        address: Option<SocketAddr>,
        config: &Config,
        runtime: &Handle,
    ) -> Result<Self> {
        let listener = listen(address, runtime)?;
        let access = Access::new(listener.address)?;
        let source = source.recorded(folder.recording.clone(), false);
        let pipeline = Pipeline::start_with(source, None, config, Mode::Identify)?;

        let (to_trainer, lessons) = crossbeam_channel::bounded(MAX_WAITING);
        let session = Arc::new(Mutex::new(Session::new(&folder, config, to_trainer, simulator)));
        let trainer = Trainer::new(folder, config, pipeline.monitor(), &session);
        let trainer = thread::spawn(move || trainer.serve(&lessons));
        let url = access.url();
        runtime.spawn(listener.serve(Pages::new(access, &session, pipeline.monitor())));
        Ok(Self { url, pipeline, session, trainer })
    }

    pub fn monitor(&self) -> Monitor {
        self.pipeline.monitor()
    }

    /// What puts a line of the log on the page.
    pub fn log(&self) -> impl Fn(&str) + Send + use<> {
        let session = Arc::clone(&self.session);
        move |line| lock(&session).note(line)
    }

    /// Follows the answers until the source ends or is stopped. What was taught is then saved.
    pub fn run(mut self) -> Result<()> {
        self.pipeline.by_ref().for_each(|answer| lock(&self.session).answered(answer));
        let finished = self.pipeline.finish();
        lock(&self.session).close();
        let bug = |_| Error::new(ErrorKind::Panic, "training panicked; this is a bug in enose");
        finished.and(self.trainer.join().map_err(bug))
    }
}

fn listen(address: Option<SocketAddr>, runtime: &Handle) -> Result<Listener> {
    let on_loopback = |port: u16| Listener::bind((Ipv4Addr::LOCALHOST, port).into(), runtime);
    let bound = address.map_or_else(
        || on_loopback(USUAL_PORT).or_else(|_| on_loopback(0)),
        |address| Listener::bind(address, runtime),
    );
    bound.map_err(|cause| {
        let place = address.map_or("loopback".to_owned(), |address| address.to_string());
        let problem = format!("cannot serve the studio at {place}: {cause}");
        Error::new(ErrorKind::Io, format_args!("{problem}; give --listen another address"))
    })
}
