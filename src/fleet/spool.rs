//! Frames on disk until the server has them: a folder with a numbered file for each.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};

use super::wire::{Frame, WireMessage};
use crate::outputs::metrics::exposition::Page;
use crate::{Error, ErrorKind, Result};

/// A file's size on disk is counted in whole blocks of this size.
const BLOCK_BYTES: u64 = 4096;

/// The two ends of a spool, which one process has to itself.
pub(crate) struct Spool {
    pub(super) writer: SpoolWriter,
    pub(super) reader: SpoolReader,
}

/// Where frames go in. Dropping it ends the [`SpoolReader`] after the last.
pub(super) struct SpoolWriter {
    folder: Arc<Folder>,
    queue: UnboundedSender<Entry>,
    next: u64,
}

/// Where frames come out, oldest first.
pub(super) struct SpoolReader {
    folder: Arc<Folder>,
    queue: UnboundedReceiver<Entry>,
}

/// How full a spool is.
pub(super) struct SpoolGauge(Arc<Folder>);

struct Folder {
    path: PathBuf,
    bytes: AtomicU64,
    max_bytes: u64,
    _lock: File,
}

/// A frame's file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    number: u64,
    bytes: u64,
}

impl Entry {
    fn new(number: u64, length: u64) -> Self {
        Self { number, bytes: length.next_multiple_of(BLOCK_BYTES) }
    }
}

impl Folder {
    fn file(&self, entry: &Entry) -> PathBuf {
        self.path.join(format!("{}.frame", entry.number))
    }
}

impl Spool {
    /// Opens or creates the spool at `path`, with whatever an earlier run left in it.
    pub fn open(path: &Path, max_bytes: u64) -> Result<Self> {
        let unusable = |cause| Error::io("use the spool", path, cause);
        fs::create_dir_all(path).map_err(unusable)?;
        let lock = File::create(path.join("lock")).map_err(unusable)?;
        lock.try_lock().map_err(|refusal| match refusal {
            TryLockError::Error(cause) => unusable(cause),
            TryLockError::WouldBlock => {
                let message = "another publisher has this spool; stop it, or choose another --name";
                Error::new(ErrorKind::Io, message).at(path.display())
            }
        })?;
        let entries = list(path).map_err(unusable)?;
        let bytes = AtomicU64::new(entries.iter().map(|entry| entry.bytes).sum());
        let folder = Arc::new(Folder { path: path.to_owned(), bytes, max_bytes, _lock: lock });
        let next = entries.last().map_or(0, |entry| entry.number + 1);
        let (sender, queue) = mpsc::unbounded_channel();
        entries.into_iter().for_each(|entry| _ = sender.send(entry));
        Ok(Self {
            writer: SpoolWriter { folder: Arc::clone(&folder), queue: sender, next },
            reader: SpoolReader { folder, queue },
        })
    }

    pub(super) fn gauge(&self) -> SpoolGauge {
        SpoolGauge(Arc::clone(&self.reader.folder))
    }
}

impl SpoolGauge {
    pub fn add_metrics(&self, page: &mut Page) {
        page.gauge("spool_bytes", "The size of the frames that wait for the server.")
            .is(self.0.bytes.load(Ordering::Relaxed));
        page.gauge("spool_limit_bytes", "The size at which the spool is full.")
            .is(self.0.max_bytes);
    }
}

fn list(folder: &Path) -> io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for file in fs::read_dir(folder)? {
        let file = file?;
        let name = file.file_name();
        if let Some(Ok(number)) = name.to_string_lossy().strip_suffix(".frame").map(str::parse) {
            entries.push(Entry::new(number, file.metadata()?.len()));
        }
    }
    entries.sort();
    Ok(entries)
}

impl SpoolWriter {
    /// Writes `frame` through to the disk, unless the spool or the disk is full.
    pub fn push(&mut self, frame: &Frame) -> Result<()> {
        let bytes = frame.encode();
        let entry = Entry::new(self.next, bytes.len() as u64);
        if self.folder.bytes.load(Ordering::Relaxed) + entry.bytes > self.folder.max_bytes {
            let message = "the spool is full; mend the link, or raise --spool-mib";
            return Err(Error::new(ErrorKind::Io, message).at(self.folder.path.display()));
        }
        let path = self.folder.file(&entry);
        let mut file = File::create(&path).map_err(|cause| Error::io("write", &path, cause))?;
        if let Err(cause) = file.write_all(&bytes).and_then(|()| file.sync_data()) {
            fs::remove_file(&path).ok();
            return Err(Error::io("write", &path, cause));
        }
        self.next += 1;
        self.folder.bytes.fetch_add(entry.bytes, Ordering::Relaxed);
        // With no reader, the frame waits for the next run.
        self.queue.send(entry).ok();
        Ok(())
    }
}

impl SpoolReader {
    /// Waits for the next frame, which stays on disk until it is [removed](Self::remove).
    pub async fn next(&mut self) -> Option<(Entry, Result<Frame>)> {
        let entry = self.queue.recv().await?;
        let path = self.folder.file(&entry);
        let bytes = fs::read(&path).map_err(|cause| Error::io("read", &path, cause));
        let frame = bytes.and_then(|bytes| Frame::decode(&bytes).map_err(|e| e.at(path.display())));
        Some((entry, frame))
    }

    pub fn remove(&mut self, entry: Entry) -> Result<()> {
        self.folder.bytes.fetch_sub(entry.bytes, Ordering::Relaxed);
        let path = self.folder.file(&entry);
        match fs::remove_file(&path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("delete", &path, cause))
            }
            _ => Ok(()),
        }
    }

    /// Says what is left for the next run, if anything is.
    pub fn report(&self) {
        if let Ok(frames @ 1..) = list(&self.folder.path).map(|entries| entries.len()) {
            let path = self.folder.path.display();
            tracing::warn!("{frames} frames wait in {path}, and go first when it is next used");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::name::Id;

    fn frame(number: u64) -> Frame {
        Frame { run: Id(1), number, layout: None, events: Vec::new() }
    }

    #[tokio::test]
    async fn frames_outlast_the_process_in_order_and_up_to_the_limit() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Spool::open(folder.path(), 12 * BLOCK_BYTES);
        let Spool { mut writer, mut reader } = open().unwrap();
        assert!(open().is_err_and(|error| error.to_string().contains("another publisher")));
        assert_eq!((0..14).filter(|&number| writer.push(&frame(number)).is_ok()).count(), 12);
        let (sent, _) = reader.next().await.unwrap();
        reader.remove(sent).unwrap();
        // Taken, but never confirmed.
        reader.next().await.unwrap().1.unwrap();
        drop((writer, reader));
        fs::write(folder.path().join("3.frame"), b"ENOSEFRM").unwrap();

        let Spool { mut writer, mut reader } = open().unwrap();
        assert!(writer.push(&frame(20)).is_ok() && writer.push(&frame(21)).is_err());
        drop(writer);
        let mut numbers = Vec::new();
        while let Some((_, frame)) = reader.next().await {
            numbers.push(frame.map_or(-1, |frame| frame.number as i64));
        }
        assert_eq!(numbers, [1, 2, -1, 4, 5, 6, 7, 8, 9, 10, 11, 20]);
    }
}
