//! What a model's file holds, in each format version.
//!
//! Version 2 is MessagePack with named fields, of [`Contents`] and the types inside it. So a stage
//! can gain a field with no new version, if `#[serde(default)]` gives it the value under which
//! older models answer as they did. Renaming, removing or changing the meaning of a field needs a
//! new version, with the old one frozen in a module like [`v1`]; `tests/suite/stored/` checks this.

mod v1;

use enose_stages::Network;
use enose_stages::check::{Check, Problems};
use enose_stages::segmenter::{Array, Levels};
use serde::{Deserialize, Serialize};

use super::dataset::Recording;
use super::read_settings::ReadSettings;
use crate::storage::model_file::{self, Stored};

/// Far deeper than any model nests, and too shallow to overflow the stack.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Contents {
    pub array: Array,
    pub levels: Levels,
    pub read_settings: ReadSettings,
    pub recordings: Vec<Recording>,
    pub network: Network,
    /// The checksum of the file that this was loaded from, if it was.
    #[serde(skip)]
    #[cfg_attr(not(feature = "fleet"), expect(dead_code, reason = "only a fleet compares models"))]
    pub file_checksum: Option<[u8; 4]>,
}

impl Stored for Contents {
    const MAGIC: &'static [u8; 8] = model_file::MAGIC;
    const VERSION: u16 = 2;
    const MAKER: &'static str = "enose train";

    fn encode_body(&self) -> Vec<u8> {
        rmp_serde::to_vec_named(self).expect("a model is plain data")
    }

    fn decode_body(version: u16, body: &[u8]) -> Result<Self, String> {
        if version == 1 {
            return Self::decode_body(2, &v1::to_version_2(body)?);
        }
        let mut decoder = rmp_serde::Deserializer::from_read_ref(body);
        decoder.set_max_depth(MAX_DEPTH);
        let mut unknown = None;
        let contents = serde_ignored::deserialize(&mut decoder, |field| {
            unknown.get_or_insert_with(|| field.to_string());
        });
        if let (Ok(_), Some(field)) = (&contents, unknown) {
            tracing::warn!(
                "this model is from a later release, and its field {field} is ignored; upgrade \
                 enose to be sure of the same answers"
            );
        }
        contents.map_err(|cause| cause.to_string())
    }
}

impl Check for Contents {
    fn check(&self, problems: &mut Problems) {
        problems.section("segmenter", &self.read_settings.segmenter);
        problems.section("network", &self.network);
        let fits = self.array.features() == self.network.features();
        problems.require("array", fits, "is not the size that the network takes");
    }
}
