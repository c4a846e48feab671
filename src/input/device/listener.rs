//! Detects a board's protocol from its bytes, and decodes that. No I/O, no clock.
//!
//! A board either holds a two-way conversation in the framed protocol, or only prints, in one of
//! the [`formats`] that a file may have.

use enose_stages::signal::Event;
use tracing::info;

use super::protocol::{MAX_FRAME_BYTES, Report};
use super::session::Session;
use crate::input::formats::text::TextDecoder;
use crate::input::formats::{self, Decoder, Head, ReadOptions};
use crate::storage::frame;
use crate::{Error, Result};

/// How much recent input is kept while the protocol is unknown, to detect it and to quote in
/// errors.
const RECENT_BYTES: usize = 512;

pub(super) struct Listener {
    frames: frame::Decoder<Report>,
    session: Session,
    options: ReadOptions,
    protocol: Protocol,
}

enum Protocol {
    /// Every candidate gets every byte, so that whichever is chosen has missed none.
    Unknown(Box<Detection>),
    Framed,
    Printed(Box<dyn Decoder>),
}

/// What is kept until the protocol is known.
struct Detection {
    /// The latest bytes.
    recent: Vec<u8>,
    text: TextDecoder,
    /// What the text decoder has made of the bytes, which means nothing if the board is framed.
    events: Vec<Event>,
    error: Option<Error>,
}

impl Detection {
    fn new(options: &ReadOptions) -> Self {
        Self {
            recent: Vec::new(),
            text: TextDecoder::for_port(options),
            events: Vec::new(),
            error: None,
        }
    }

    /// Takes `bytes`, and gives the decoder to go on with once they show a format.
    fn push(
        &mut self,
        bytes: &[u8],
        options: &ReadOptions,
        out: &mut Vec<Event>,
    ) -> Result<Option<Box<dyn Decoder>>> {
        self.recent.extend(bytes);
        let head = Head { bytes: &self.recent, text: &self.recent, file: None, options };
        if let Some(mut decoder) = formats::detect(&head) {
            decoder.push(&self.recent, out)?;
            return Ok(Some(decoder));
        }
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_BYTES));
        if self.error.is_none() {
            self.error = self.text.push(bytes, &mut self.events).err();
        }
        // Boot noise that the text decoder cannot read may yet be followed by frames.
        if is_text(&self.recent) || self.text.is_recognised() {
            self.error.take().map_or(Ok(()), Err)?;
        }
        if !self.text.is_recognised() {
            return Ok(None);
        }
        out.append(&mut self.events);
        Ok(Some(Box::new(std::mem::replace(&mut self.text, TextDecoder::for_port(options)))))
    }
}

impl Listener {
    pub fn new(session: Session, options: &ReadOptions) -> Self {
        Self {
            frames: frame::Decoder::new(MAX_FRAME_BYTES),
            session,
            options: options.clone(),
            protocol: Protocol::Unknown(Box::new(Detection::new(options))),
        }
    }

    /// The framed session to keep alive, or `None` for a board that only prints.
    pub fn session(&self) -> Option<&Session> {
        (!matches!(self.protocol, Protocol::Printed(_))).then_some(&self.session)
    }

    /// Decodes `bytes`, and says whether they show that the board is running.
    pub fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<bool> {
        // Text never passes a CRC, whereas a framed board's boot messages could pass for readings.
        let is_running = self.push_frames(bytes, out)?;
        match &mut self.protocol {
            Protocol::Framed => return Ok(is_running),
            Protocol::Printed(decoder) => decoder.push(bytes, out)?,
            Protocol::Unknown(detection) => {
                if let Some(decoder) = detection.push(bytes, &self.options, out)? {
                    info!("the board prints text, so it is only listened to");
                    self.protocol = Protocol::Printed(decoder);
                }
            }
        }
        Ok(!bytes.is_empty() && self.session().is_none())
    }

    fn push_frames(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<bool> {
        let mut is_running = false;
        for frame in bytes.iter().filter_map(|&byte| self.frames.push(byte)) {
            let is_intact = frame.is_ok();
            if is_intact {
                self.protocol = Protocol::Framed;
            }
            if matches!(self.protocol, Protocol::Framed) {
                let was_starting = self.session.is_starting();
                self.session.receive(frame, out)?;
                if was_starting && self.session.is_running() {
                    info!("heaters on: {}", self.session.profile().encode());
                }
                is_running |= is_intact && self.session.is_running();
            }
        }
        Ok(is_running)
    }

    /// The line was cut. The same board is expected back.
    pub fn interrupt(&mut self, out: &mut Vec<Event>) {
        let is_cut = self.frames.is_mid_frame();
        self.frames = frame::Decoder::new(MAX_FRAME_BYTES);
        match &mut self.protocol {
            Protocol::Framed => {
                self.session.interrupt(out);
                out.extend(is_cut.then(|| Event::skipped("damaged frame")));
            }
            Protocol::Printed(decoder) => decoder.interrupt(out),
            Protocol::Unknown(detection) => detection.text.interrupt(&mut detection.events),
        }
    }

    /// Nothing more will be read.
    pub fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        match &mut self.protocol {
            Protocol::Framed => self.session.interrupt(out),
            Protocol::Printed(decoder) => decoder.finish(out)?,
            Protocol::Unknown(_) => {}
        }
        Ok(())
    }

    /// Why there are no readings, and what to do about it.
    pub fn diagnosis(&self, baud: u32) -> String {
        let recent = match &self.protocol {
            Protocol::Unknown(detection) => &detection.recent[..],
            _ => &[],
        };
        match &self.protocol {
            _ if !is_text(recent) => format!(
                "what the board sends is unreadable at {baud} baud; give --baud the rate that its \
                 sketch passes to Serial.begin, such as 9600 or 115200"
            ),
            _ if !recent.is_empty() => format!(
                "the board prints no readings that enose knows, only text such as \"{}\"; it \
                 should print numbers split by commas, or values with their names, as in MQ2:312",
                recent[recent.len().saturating_sub(60)..].trim_ascii().escape_ascii()
            ),
            Protocol::Framed if self.session.is_starting() => {
                "the board does not start its heaters; check the wire to its RX pin, and that its \
                 firmware can sample at heater.sample_rate_hz"
                    .to_owned()
            }
            _ => format!(
                "the port is silent; check that the board is powered and its sketch is running, \
                 that `enose ports` shows it at this path, and that it talks at {baud} baud (--baud)"
            ),
        }
    }
}

/// Text at the wrong baud rate arrives as bytes of which a third or so are printable.
fn is_text(bytes: &[u8]) -> bool {
    let is_printable = |byte: &&u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    5 * bytes.iter().filter(is_printable).count() >= 4 * bytes.len()
}
