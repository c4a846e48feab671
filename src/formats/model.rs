//! The file that holds a fitted model.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use enose_stages::check::Check;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::sealed::{Flaw, seal, unknown_version, unseal};
use crate::{Error, Result};

/// How the file of an odour model begins.
pub(crate) const MAGIC: &[u8; 8] = b"ENOSEMDL";

const MAX_BYTES: u64 = 1 << 30;

/// A kind of model that is kept in a file.
pub(crate) trait Stored: Serialize + DeserializeOwned + Check {
    /// How its file begins.
    const MAGIC: &'static [u8; 8];
    /// Raised whenever the encoding of the type changes.
    const VERSION: u16;
    /// The command that makes one.
    const MAKER: &'static str;
}

/// The bytes of a model's file.
pub(crate) fn encode<T: Stored>(model: &T) -> Vec<u8> {
    seal(T::MAGIC, T::VERSION, model)
}

/// Reads and checks the model at `path`.
pub(crate) fn load<T: Stored>(path: &Path) -> Result<T> {
    let mut bytes = Vec::new();
    let mut read = || {
        let mut file = File::open(path)?;
        // A foreign file is refused after its first bytes, however long it is.
        file.by_ref().take(T::MAGIC.len() as u64).read_to_end(&mut bytes)?;
        if bytes == T::MAGIC { file.take(MAX_BYTES).read_to_end(&mut bytes) } else { Ok(0) }
    };
    read().map_err(|cause| Error::io("read", path, &cause))?;
    decode(&bytes).map_err(|error| error.at(path.display()))
}

/// The model that `bytes` hold.
pub(crate) fn decode<T: Stored>(bytes: &[u8]) -> Result<T> {
    let refuse = |cause: &str| Error::data(format_args!("{cause}; make one with `{}`", T::MAKER));
    let malformed = |cause: String| refuse(&format!("this model is malformed ({cause})"));
    let model: T = unseal(T::MAGIC, T::VERSION, bytes).map_err(|flaw| match flaw {
        Flaw::Foreign if bytes.is_empty() => refuse("the file is empty, not a model"),
        Flaw::Foreign => refuse("this is not a model"),
        Flaw::Damaged => refuse("this model is cut short or damaged, and fails its checksum"),
        Flaw::Version(found) => unknown_version("model", found, T::VERSION),
        Flaw::Malformed(cause) => malformed(cause.to_string()),
    })?;
    model.validate().map_err(|problems| malformed(problems.to_string()))?;
    Ok(model)
}

#[cfg(test)]
mod tests {
    use enose_stages::check::Problems;
    use proptest::prelude::*;
    use serde::Deserialize;

    use super::*;
    use crate::testing::seeded;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Weights(Vec<u8>);

    impl Check for Weights {
        fn check(&self, problems: &mut Problems) {
            problems.require("weights", !self.0.is_empty(), "are missing");
        }
    }

    impl Stored for Weights {
        const MAGIC: &'static [u8; 8] = b"TESTMODL";
        const VERSION: u16 = 1;
        const MAKER: &'static str = "make";
    }

    fn refusal(bytes: &[u8]) -> String {
        decode::<Weights>(bytes).unwrap_err().to_string()
    }

    #[test]
    fn each_refusal_names_its_cause() {
        assert!(refusal(b"").contains("empty"));
        assert!(refusal(b"label,s0_0\n").contains("not a model"));
        assert!(refusal(b"TESTMODL\x07\x00....").contains("version 7"));
        assert!(refusal(&encode(&Weights(vec![]))).contains("weights are missing"));
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn only_the_untouched_file_opens(
            weights in prop::collection::vec(any::<u8>(), 1..64),
            at: prop::sample::Index,
            flip in 1..=u8::MAX,
        ) {
            let weights = Weights(weights);
            let mut bytes = encode(&weights);
            prop_assert_eq!(decode(&bytes), Ok(weights));
            let at = at.index(bytes.len());
            prop_assert!(decode::<Weights>(&bytes[..at]).is_err());
            bytes[at] ^= flip;
            prop_assert!(decode::<Weights>(&bytes).is_err());
        }
    }
}
