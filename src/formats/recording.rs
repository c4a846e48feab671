//! `.enose` recordings: a magic number, a format version, then one numbered frame for each event.
//!
//! The numbers say exactly how many frames any damage cost. The layout and the annotation are
//! written again at intervals, so that no single frame is needed to read the rest.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use enose_stages::signal::{Event, MAX_VALUES};

use super::frame;
use super::sealed::unknown_version;
use crate::{Error, Result};

/// How a recording begins.
pub(crate) const MAGIC: &[u8; 8] = b"ENOSEREC";

const VERSION: u16 = 1;
const MAX_FRAME_BYTES: usize = 5 * MAX_VALUES;
/// Frames between two statements of the layout and the annotation.
const RESTATE_EVERY: u64 = 256;
/// How much is kept in memory while the disk refuses it.
const MAX_UNWRITTEN_BYTES: usize = 8 << 20;

/// Appends events to a recording. Nothing reaches the file before [`Writer::flush`].
pub(crate) struct Writer<W = File> {
    path: PathBuf,
    file: W,
    /// The same file while it still holds an earlier recording.
    old: Option<File>,
    unwritten: Vec<u8>,
    frames: u64,
    restate_at: u64,
    layout: Option<Event>,
    annotation: Option<Event>,
}

impl Writer {
    /// Starts a recording at `path`, which must hold no data unless `overwrite` is set.
    pub(crate) fn create(path: &Path, overwrite: bool) -> Result<Self> {
        if !overwrite && path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0) {
            return Err(Error::new(
                crate::ErrorKind::Io,
                format_args!(
                    "{} already exists; choose another name, or add --force to overwrite it",
                    path.display()
                ),
            ));
        }
        let open = || -> io::Result<Self> {
            let file = File::options().write(true).create(true).truncate(false).open(path)?;
            let old = (file.metadata()?.len() > 0).then(|| file.try_clone()).transpose()?;
            Ok(Self { old, ..Self::new(path, file) })
        };
        open().map_err(|cause| Error::io("write", path, &cause))
    }

    /// Writes what is left. A file that never got anything is removed.
    pub(crate) fn finish(mut self) -> Result<()> {
        let is_empty =
            self.path.symlink_metadata().is_ok_and(|file| file.is_file() && file.len() == 0);
        if self.layout.is_none() && is_empty {
            drop(self.file);
            return fs::remove_file(&self.path)
                .map_err(|cause| Error::io("remove", &self.path, &cause));
        }
        self.flush().map(|()| self.sync())
    }

    /// Asks the disk to keep what was flushed through a power cut, where it can.
    pub(crate) fn sync(&self) {
        // Pipes and some network file systems cannot, and a failed write shows in `flush`.
        self.file.sync_data().ok();
    }
}

impl<W: Write> Writer<W> {
    fn new(path: &Path, file: W) -> Self {
        Self {
            path: path.to_owned(),
            file,
            old: None,
            unwritten: [&MAGIC[..], &VERSION.to_le_bytes()].concat(),
            frames: 0,
            restate_at: RESTATE_EVERY,
            layout: None,
            annotation: None,
        }
    }

    /// Adds `event`. While the disk is full, events past a limit are lost; reading counts them.
    pub(crate) fn append(&mut self, event: &Event) {
        self.frame(event);
        match event {
            Event::Layout(_) => self.layout = Some(event.clone()),
            Event::Annotation(_) => self.annotation = Some(event.clone()),
            Event::Start { .. } => {}
            _ => return self.restate_if_due(),
        }
        // Losing one of these would change the meaning of the frames after it.
        self.frame(event);
    }

    /// Hands everything appended to the operating system. What fails is tried again next time.
    ///
    /// The file is untouched until there is a layout, so a silent board costs no older recording.
    pub(crate) fn flush(&mut self) -> Result<()> {
        if self.layout.is_none() {
            return Ok(());
        }
        if let Some(old) = &self.old {
            old.set_len(0).map_err(|cause| Error::io("write", &self.path, &cause))?;
            self.old = None;
        }
        while !self.unwritten.is_empty() {
            let cause = match self.file.write(&self.unwritten) {
                Ok(0) => io::ErrorKind::WriteZero.into(),
                Ok(written) => {
                    self.unwritten.drain(..written);
                    continue;
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => cause,
            };
            return Err(Error::io("write", &self.path, &cause));
        }
        Ok(())
    }

    fn restate_if_due(&mut self) {
        if self.frames >= self.restate_at {
            self.restate_at = self.frames + RESTATE_EVERY;
            for event in [self.layout.clone(), self.annotation.clone()].iter().flatten() {
                self.frame(event);
            }
        }
    }

    fn frame(&mut self, event: &Event) {
        if self.unwritten.len() < MAX_UNWRITTEN_BYTES {
            frame::encode(&(self.frames, event), &mut self.unwritten);
        }
        self.frames += 1;
    }
}

/// Gives `sink` every intact event of the recording in `file`, and a count of the rest.
pub(crate) fn read(file: impl Read, sink: &mut dyn FnMut(Event) -> ControlFlow<()>) -> Result<()> {
    let unreadable = |cause: io::Error| Error::new(crate::ErrorKind::Io, cause);
    let mut file = BufReader::with_capacity(1 << 16, file);
    let mut header = [0; MAGIC.len() + 2];
    file.read_exact(&mut header).map_err(|_| Error::data("the recording is cut in its header"))?;
    let version = u16::from_le_bytes([header[8], header[9]]);
    if version != VERSION {
        return Err(unknown_version("recording", version, VERSION));
    }

    let mut decoder = frame::Decoder::new(MAX_FRAME_BYTES);
    let mut order = Order::default();
    loop {
        let bytes = file.fill_buf().map_err(unreadable)?;
        if bytes.is_empty() {
            return order.finish(decoder.is_mid_frame(), sink);
        }
        for frame in bytes.iter().filter_map(|&byte| decoder.push(byte)) {
            if order.push(frame.ok(), sink).is_break() {
                return Ok(());
            }
        }
        let length = bytes.len();
        file.consume(length);
    }
}

/// Counts lost frames, and holds events back until their layout is known.
#[derive(Default)]
struct Order {
    next: u64,
    /// Bad frames since the last good one.
    bad: u64,
    has_layout: bool,
    held: Vec<Event>,
}

impl Order {
    fn push(
        &mut self,
        frame: Option<(u64, Event)>,
        sink: &mut dyn FnMut(Event) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some((number, event)) = frame else {
            self.bad += 1;
            return ControlFlow::Continue(());
        };
        let lost = number.saturating_sub(self.next).max(self.bad.min(1));
        (self.next, self.bad) = (number.saturating_add(1), 0);
        if lost > 0 {
            sink(damaged(lost))?;
        }
        if self.has_layout || matches!(event, Event::Skipped { .. }) {
            sink(event)
        } else if matches!(event, Event::Layout(_)) {
            self.has_layout = true;
            std::iter::once(event).chain(self.held.drain(..)).try_for_each(sink)
        } else if self.held.len() as u64 > 4 * RESTATE_EVERY {
            sink(Event::skipped("frame before any intact layout"))
        } else {
            self.held.push(event);
            ControlFlow::Continue(())
        }
    }

    fn finish(self, cut: bool, sink: &mut dyn FnMut(Event) -> ControlFlow<()>) -> Result<()> {
        if !self.has_layout {
            return Err(Error::data(if cut || self.bad > 0 || !self.held.is_empty() {
                "the recording is cut or damaged before it describes its array"
            } else {
                "the recording is empty: the device sent no readings"
            }));
        }
        let warning = "the recording is cut short in its last frame; all before it was read";
        let damage = (self.bad > 0).then(|| damaged(self.bad));
        let cut = cut.then(|| [Event::skipped("cut frame"), Event::Warning(warning.to_owned())]);
        _ = damage.into_iter().chain(cut.into_iter().flatten()).try_for_each(sink);
        Ok(())
    }
}

fn damaged(count: u64) -> Event {
    Event::Skipped { reason: "damaged frame".to_owned(), count }
}

#[cfg(test)]
mod tests {
    use enose_stages::signal::{Annotation, Cadence, Layout};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const SAMPLES: usize = 600;

    fn sample(index: usize) -> Event {
        Event::Sample { time_s: Some(index as f64), values: vec![index as f32] }
    }

    fn record<W: Write>(file: W) -> Writer<W> {
        let mut writer = Writer::new(Path::new("test"), file);
        writer.append(&Event::Layout(Layout::numbered(1, Cadence::Unmodulated)));
        writer.append(&Event::Annotation(Annotation::labelled("air")));
        (0..SAMPLES).for_each(|index| writer.append(&sample(index)));
        writer
    }

    fn bytes() -> Vec<u8> {
        record(io::sink()).unwritten
    }

    /// The samples read, and the number of frames reported lost.
    fn replay(bytes: &[u8]) -> Result<(Vec<Event>, u64)> {
        let (mut samples, mut lost) = (Vec::new(), 0);
        read(bytes, &mut |event| {
            match event {
                Event::Sample { .. } => samples.push(event),
                Event::Skipped { count, .. } => lost += count,
                _ => {}
            }
            ControlFlow::Continue(())
        })?;
        Ok((samples, lost))
    }

    #[test]
    fn a_recording_survives_the_loss_of_its_opening_frames() {
        let mut bytes = bytes();
        let opening: usize =
            bytes[10..].split_inclusive(|&b| b == 0).take(4).map(<[u8]>::len).sum();
        bytes[10..10 + opening].fill(0);
        assert_eq!(replay(&bytes), Ok(((0..SAMPLES).map(sample).collect(), 4)));
    }

    #[test]
    fn what_a_full_disk_refused_is_written_once_there_is_room() {
        let (mut small, mut large) = ([0; 1000], vec![0; 100_000]);
        let mut writer = record(&mut small[..]);
        assert!(writer.flush().is_err());
        writer.file = &mut large[..];
        writer.flush().unwrap();
        assert_eq!(replay(&[&small[..], &large].concat()).unwrap().0.len(), SAMPLES);
    }

    #[test]
    fn a_later_version_is_refused_by_number() {
        assert!(replay(b"ENOSEREC\x02\x00").unwrap_err().to_string().contains("version 2"));
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn damage_costs_only_the_frames_hit_and_counts_them(
            at in 200..9000_usize,
            noise in prop::collection::vec(any::<u8>(), 1..100),
        ) {
            let mut bytes = bytes();
            let frames_hit = 1 + bytes[at..at + noise.len()].split(|&b| b == 0).count() as u64;
            bytes[at..at + noise.len()].copy_from_slice(&noise);

            let (samples, lost) = replay(&bytes).unwrap();
            prop_assert!((SAMPLES - samples.len()) as u64 <= lost && lost <= frames_hit);
            prop_assert!(samples.iter().all(|s| *s == sample(s.time_s().unwrap() as usize)));
        }

        #[test]
        fn a_cut_file_gives_its_first_samples(length in 200..9000_usize) {
            let bytes = &bytes()[..length];
            let (samples, lost) = replay(bytes).unwrap();
            prop_assert_eq!(lost, u64::from(bytes[length - 1] != 0));
            // A sample's frame takes at most 24 bytes.
            prop_assert!(samples.len() >= (length - 200) / 24);
            prop_assert_eq!(&samples, &(0..samples.len()).map(sample).collect::<Vec<_>>());
        }
    }
}
