//! Tells a framed board from a text board by what it says, and decodes either. No I/O, no clock.

use enose_stages::signal::Event;
use tracing::info;

use super::protocol::{MAX_FRAME_BYTES, Report};
use super::session::Session;
use crate::formats::{ReadOptions, frame, text};
use crate::{Error, Result};

/// How much of what a strange board says is kept, to judge it by and to quote.
const EVIDENCE_BYTES: usize = 512;

pub(super) struct Listener {
    frames: frame::Decoder<Report>,
    session: Session,
    text: text::Decoder,
    dialect: Dialect,
}

enum Dialect {
    /// Both decoders get every byte, so that whichever wins has missed none.
    Unknown(Evidence),
    Framed,
    Text,
}

#[derive(Default)]
struct Evidence {
    /// The latest bytes.
    heard: Vec<u8>,
    /// What the text decoder has made of them, which means nothing if the board is framed.
    events: Vec<Event>,
    refusal: Option<Error>,
}

impl Listener {
    pub fn new(session: Session, options: &ReadOptions) -> Self {
        Self {
            frames: frame::Decoder::new(MAX_FRAME_BYTES),
            session,
            text: text::Decoder::new(options),
            dialect: Dialect::Unknown(Evidence::default()),
        }
    }

    /// The conversation to keep up, unless the board is one that only prints.
    pub fn session(&self) -> Option<&Session> {
        (!matches!(self.dialect, Dialect::Text)).then_some(&self.session)
    }

    /// Decodes `bytes`, and says whether they came from a board at work.
    pub fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<bool> {
        // Text never passes a CRC, whereas a framed board's boot messages could pass for readings.
        let is_running = self.push_frames(bytes, out)?;
        match &mut self.dialect {
            Dialect::Framed => return Ok(is_running),
            Dialect::Text => self.text.push(bytes, out)?,
            Dialect::Unknown(Evidence { heard, events, refusal }) => {
                heard.extend(bytes);
                heard.drain(..heard.len().saturating_sub(EVIDENCE_BYTES));
                if refusal.is_none() {
                    *refusal = self.text.push(bytes, events).err();
                }
                // Boot noise that the text decoder cannot read may yet be followed by frames.
                if is_text(heard) || self.text.is_recognised() {
                    refusal.take().map_or(Ok(()), Err)?;
                }
                self.settle(out);
            }
        }
        Ok(!bytes.is_empty() && self.session().is_none())
    }

    fn push_frames(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<bool> {
        let mut is_running = false;
        for frame in bytes.iter().filter_map(|&byte| self.frames.push(byte)) {
            let is_intact = frame.is_ok();
            if is_intact {
                self.dialect = Dialect::Framed;
            }
            if matches!(self.dialect, Dialect::Framed) {
                let was_starting = self.session.is_starting();
                self.session.receive(frame, out)?;
                if was_starting && self.session.is_running() {
                    info!("heaters on: {}", self.session.heater());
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
        match &mut self.dialect {
            Dialect::Framed => {
                self.session.interrupt(out);
                out.extend(is_cut.then(|| Event::skipped("damaged frame")));
            }
            Dialect::Text => self.text.interrupt(out),
            Dialect::Unknown(evidence) => self.text.interrupt(&mut evidence.events),
        }
    }

    /// Nothing more will be read.
    pub fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        match &mut self.dialect {
            Dialect::Framed => self.session.interrupt(out),
            Dialect::Text => self.text.finish(out)?,
            Dialect::Unknown(_) => {}
        }
        Ok(())
    }

    fn settle(&mut self, out: &mut Vec<Event>) {
        if let Dialect::Unknown(evidence) = &mut self.dialect
            && self.text.is_recognised()
        {
            info!("the board prints text, so it is only listened to");
            out.append(&mut evidence.events);
            self.dialect = Dialect::Text;
        }
    }

    /// Why there are no readings, and what to do about it.
    pub fn diagnosis(&self, baud: u32) -> String {
        match &self.dialect {
            Dialect::Unknown(Evidence { heard, .. }) if !is_text(heard) => format!(
                "what the board sends is unreadable at {baud} baud; give --baud the rate that its \
                 sketch passes to Serial.begin, such as 9600 or 115200"
            ),
            Dialect::Unknown(Evidence { heard, .. }) if !heard.is_empty() => format!(
                "the board prints no readings that enose knows, only text such as \"{}\"; it \
                 should print numbers split by commas, one reading a line",
                heard[heard.len().saturating_sub(60)..].trim_ascii().escape_ascii()
            ),
            Dialect::Framed if self.session.is_starting() => {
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
