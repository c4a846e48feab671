//! A worker's lease on one array: take it, answer the frames, then release it.
//!
//! After any failure it begins again from what the server has, just as another worker would.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use async_nats::jetstream::message::{PublishMessage, StreamMessage};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use super::Name;
use super::answer_log::AnswerLog;
use super::frame_reader::{FrameReader, Next};
use super::health::ArrayHealth;
use super::link::{Link, RETRY_DELAY, SubjectLog, transient_error};
use super::mark::{Mark, stored_ns};
use super::membership::Workers;
use super::name::Id;
use super::processor::{Classifier, FrameProcessor, ProcessorState};
use super::streams::StreamKind;
use super::wire::{Frame, WireMessage};
use crate::runtime::{Watchdog, lock};
use crate::{Answer, Error, ErrorKind, Result};

/// A checkpoint is due after this long, or after this many frames and answers. Together they
/// bound the work that a takeover repeats.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(10);
const CHECKPOINT_WORK: usize = 64;
/// How long a live worker is given to hand over an array that is no longer its own.
const HANDOVER_TIMEOUT: Duration = Duration::from_secs(10);
/// Failures in a row are logged from this many on, each time that they double.
const FAILURES_BEFORE_WARNING: u32 = 8;
const FRAMES_HAVE_GONE: &str = "the server has come back with an older store, or frames were \
    deleted; carrying on with every frame that it has";

/// What a worker's leases share.
pub(super) struct Worker {
    pub id: Id,
    pub link: Link,
    pub classifier: Arc<Classifier>,
    pub health: Mutex<ArrayHealth>,
    /// Reset whenever its own heartbeat comes back.
    pub heartbeats: Mutex<Watchdog>,
    /// Reset whenever it has looked for new arrays.
    pub listing: Mutex<Watchdog>,
}

/// An array's value in the bucket: its lease, and the acknowledgement of its frames.
#[derive(Default, Serialize, Deserialize)]
struct Checkpoint {
    holder: Option<Id>,
    /// The stream's number for the last frame whose answers are all stored.
    position: u64,
    progress: ProcessorState,
}

impl WireMessage for Checkpoint {
    const NOUN: &'static str = "checkpoint";
    const MAGIC: &'static [u8; 8] = b"ENOSECKP";
    const VERSION: u16 = 1;
}

impl Checkpoint {
    fn new(holder: Option<Id>, frame_reader: &FrameReader, processor: &mut FrameProcessor) -> Self {
        Self { holder, position: frame_reader.mark.position, progress: processor.progress() }
    }

    fn read(stored: Option<StreamMessage>) -> Self {
        let checkpoint = stored.map(|message| Self::decode(&message.payload)).transpose();
        let checkpoint = checkpoint.inspect_err(|error| {
            tracing::error!("{error}; reading again from the oldest frame");
        });
        checkpoint.ok().flatten().unwrap_or_default()
    }
}

pub(super) struct Lease {
    worker: Arc<Worker>,
    name: Name,
    workers: watch::Receiver<Workers>,
    failures: u32,
    is_oversized: bool,
    /// The last frame that this worker read, which may be later than any checkpoint.
    last_read: Option<Mark>,
}

impl Lease {
    pub fn new(worker: Arc<Worker>, name: Name, workers: watch::Receiver<Workers>) -> Self {
        Self { worker, name, workers, failures: 0, is_oversized: false, last_read: None }
    }

    /// Answers the array until it is no longer this worker's, and has been given back.
    pub async fn run(mut self) {
        loop {
            let connections = self.worker.link.connections();
            let Err(error) = self.hold(connections).await else { return };
            self.pause_after(&error, connections).await;
        }
    }

    /// Takes note of a failure, and waits before the next attempt.
    async fn pause_after(&mut self, error: &Error, connections: u64) {
        lock(&self.worker.health).fail(&self.name, error, Instant::now());
        let link = &self.worker.link;
        let is_unexplained = link.is_up() && link.connections() == connections;
        self.failures = self.failures.saturating_add(is_unexplained.into());
        if is_unexplained
            && self.failures >= FAILURES_BEFORE_WARNING
            && self.failures.is_power_of_two()
        {
            tracing::warn!("{error}; trying again");
        }
        tokio::time::sleep(RETRY_DELAY).await;
    }

    fn is_mine(&self) -> bool {
        self.workers.borrow().choose(&self.name) == Some(self.worker.id)
    }

    /// Fails once the link has been broken, so that nothing is assumed about what the server kept.
    async fn hold(&mut self, connections: u64) -> Result<()> {
        let Some((mut lease, checkpoint, mut mark)) = self.claim().await? else { return Ok(()) };
        let (worker, mut progress) = (Arc::clone(&self.worker), checkpoint.progress);
        let mut answers = AnswerLog::open(&worker.link, &self.name).await?;
        if let Some(start) = answers.lost_since(mark.position, &progress).await? {
            (mark.position, progress) = (start, ProcessorState::default());
        }
        let mut processor = FrameProcessor::resume(Arc::clone(&worker.classifier), progress);
        let mut frame_reader = FrameReader::open(&worker.link, &self.name, mark).await?;
        let last = worker.link.last(StreamKind::Frames, &self.name).await?;
        let last = last.and_then(|message| Frame::decode(&message.payload).ok());
        lock(&worker.health).open(&self.name, last.as_ref(), Instant::now());

        let (mut work, mut saved) = (0, Instant::now());
        while self.is_mine() {
            let next = tokio::select! {
                next = frame_reader.next() => next,
                _ = self.workers.changed() => continue,
            };
            worker.link.check_unbroken(connections)?;
            self.last_read = Some(frame_reader.mark);
            match next {
                Ok(Next::Frame(bytes, frame)) => {
                    let fresh;
                    (processor, fresh) = answer(processor, bytes).await?;
                    let (frame, outcome) = (frame.as_ref(), (&fresh[..], &processor.report));
                    lock(&worker.health).observe(&self.name, frame, outcome, Instant::now());
                    answers.announce(&processor.report.events, frame_reader.mark.position).await?;
                    for (index, answer) in fresh.iter().enumerate() {
                        let Some(frame) = frame else { break };
                        let place = (frame_reader.mark.position, index);
                        if answers.append(answer, frame, place).await? {
                            lock(&worker.health).progress(&self.name, 1, Instant::now());
                        }
                    }
                    work += 1 + fresh.len();
                }
                Ok(Next::Nothing) => {}
                Ok(Next::Rewound) => {
                    tracing::warn!("{FRAMES_HAVE_GONE}");
                    answers = AnswerLog::open(&worker.link, &self.name).await?;
                    work = CHECKPOINT_WORK;
                }
                // The processor is kept, since the frames after its checkpoint may be gone.
                Err(error) => {
                    self.pause_after(&error, connections).await;
                    continue;
                }
            }
            if frame_reader.is_at_end() {
                lock(&worker.health).progress(&self.name, 0, Instant::now());
            }
            if work >= CHECKPOINT_WORK || work > 0 && saved.elapsed() >= CHECKPOINT_EVERY {
                let mut checkpoint =
                    Checkpoint::new(Some(self.worker.id), &frame_reader, &mut processor);
                self.save(&mut lease, &mut checkpoint).await?;
                (work, saved, self.failures) = (0, Instant::now(), 0);
            }
        }
        if frame_reader.rewind().await? {
            tracing::warn!("{FRAMES_HAVE_GONE}");
        }
        self.save(&mut lease, &mut Checkpoint::new(None, &frame_reader, &mut processor)).await
    }

    /// Takes the lease once it is free, unless the array has passed to another worker by then.
    async fn claim(&mut self) -> Result<Option<(SubjectLog, Checkpoint, Mark)>> {
        let (me, deadline) = (self.worker.id, Instant::now() + HANDOVER_TIMEOUT);
        loop {
            let (mut lease, stored) =
                self.worker.link.log(StreamKind::Checkpoints, &self.name).await?;
            let saved_ns = stored.as_ref().map(stored_ns);
            let mut checkpoint = Checkpoint::read(stored);
            if !self.is_mine() {
                if checkpoint.holder.take() == Some(me) {
                    self.verify(&mut checkpoint, saved_ns).await?;
                    self.save(&mut lease, &mut checkpoint).await?;
                }
                return Ok(None);
            }
            let is_rival = |holder| holder != me && self.workers.borrow().0.contains(&holder);
            if !checkpoint.holder.is_some_and(is_rival) || Instant::now() > deadline {
                checkpoint.holder = Some(me);
                let mark = self.verify(&mut checkpoint, saved_ns).await?;
                self.save(&mut lease, &mut checkpoint).await?;
                return Ok(Some((lease, checkpoint, mark)));
            }
            tokio::time::sleep(RETRY_DELAY).await;
        }
    }

    /// Stores `checkpoint`, without the serialised `Nose` if that exceeds the server's message size
    /// limit.
    async fn save(&mut self, lease: &mut SubjectLog, checkpoint: &mut Checkpoint) -> Result<()> {
        let message = |all: &Checkpoint| PublishMessage::build().payload(all.encode().into());
        match lease.append(message(checkpoint)).await {
            Err(error) if error.kind() == ErrorKind::Usage => {
                if !std::mem::replace(&mut self.is_oversized, true) {
                    tracing::warn!("{error}, or a takeover will lose the cycle in progress");
                }
                checkpoint.progress.nose.clear();
                lease.append(message(checkpoint)).await
            }
            outcome => outcome,
        }
    }

    /// Moves `checkpoint` back to the last frame that it covers, if the server has lost any frames.
    /// It must not be stored again before this, since its time tells old frames from new.
    async fn verify(
        &mut self,
        checkpoint: &mut Checkpoint,
        stored_ns: Option<i128>,
    ) -> Result<Mark> {
        let (link, name) = (&self.worker.link, &self.name);
        let ProcessorState { run, next_frame, .. } = checkpoint.progress;
        let frame = next_frame.checked_sub(1).map(|number| (run, number));
        let mark = Mark { position: checkpoint.position, frame, stored_ns };
        checkpoint.position = mark.locate(link, name).await?;
        let is_intact = match &self.last_read {
            Some(read) => read.is_valid(link, name).await?,
            None => true,
        };
        self.last_read = None;
        if !is_intact || checkpoint.position != mark.position {
            tracing::warn!("{FRAMES_HAVE_GONE}");
        }
        Ok(Mark { position: checkpoint.position, ..mark })
    }
}

/// Classifies on a blocking thread, so that the async runtime is not held up.
async fn answer(
    mut processor: FrameProcessor,
    frame: Vec<u8>,
) -> Result<(FrameProcessor, Vec<Answer>)> {
    let span = tracing::Span::current();
    let task = tokio::task::spawn_blocking(move || {
        let answers = span.in_scope(|| processor.answer(&frame));
        (processor, answers)
    });
    task.await.map_err(transient_error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Config, Mode, Model};

    const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

    fn fixture(name: &str) -> Vec<u8> {
        std::fs::read(format!("{FIXTURES}/{name}")).unwrap()
    }

    #[test]
    fn a_version_1_checkpoint_carries_on_mid_cycle_with_its_habituation() {
        let (stored, frame) = (fixture("v1.checkpoint"), fixture("v1.frame"));
        let checkpoint = Checkpoint::decode(&stored).unwrap();
        assert_eq!((checkpoint.holder, checkpoint.position), (Some(Id(3)), 41));
        assert_eq!(checkpoint.encode(), stored, "a changed encoding needs a new version");
        assert_eq!(Frame::decode(&frame).unwrap().encode(), frame, "and so does a frame's");

        let model = Model::load(format!("{FIXTURES}/v1-models/default.model")).unwrap();
        let classifier = Classifier::new(model, Config::default(), Mode::Novel).unwrap();
        let answers =
            FrameProcessor::resume(Arc::new(classifier), checkpoint.progress).answer(&frame);

        let unbroken = fixture("v1-models/default-novel.jsonl");
        let unbroken = serde_json::Deserializer::from_slice(&unbroken).into_iter::<Answer>();
        let gist = |answer: Answer| (answer.cycle, answer.components, answer.filled);
        let expected: Vec<_> = unbroken.skip(6).map(|answer| gist(answer.unwrap())).collect();
        assert_eq!(answers.into_iter().map(gist).collect::<Vec<_>>(), expected);
    }
}
