//! enose's own recordings, as a format like any other.

use enose_stages::signal::Event;

use super::decoder::{Decoder, Head};
use crate::Result;
use crate::storage::recording::{MAGIC, Reader};

pub(super) fn detect(head: &Head<'_>) -> Option<Box<dyn Decoder>> {
    head.bytes.starts_with(MAGIC).then(|| Box::new(Reader::new()) as _)
}

impl Decoder for Reader {
    fn name(&self) -> &'static str {
        "enose"
    }

    fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<()> {
        Self::push(self, bytes, out)
    }

    fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        Self::finish(self, out)
    }

    fn is_text(&self) -> bool {
        false
    }
}
