//! A value sealed for keeping: a magic number, a format version, postcard, and a CRC-32.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::frame::CRC;
use crate::Error;

/// Why some bytes gave no value.
#[derive(Debug)]
pub(crate) enum Flaw {
    /// They begin with another magic number.
    Foreign,
    /// They are cut short, or fail their checksum.
    Damaged,
    /// They have this other format version.
    Version(u16),
    /// They are intact, but not a value of the type.
    Malformed(postcard::Error),
}

pub(crate) fn seal(magic: &[u8], version: u16, value: &impl Serialize) -> Vec<u8> {
    let header = [magic, &version.to_le_bytes()].concat();
    let mut bytes = postcard::to_extend(value, header).expect("stored values are plain data");
    bytes.extend(CRC.checksum(&bytes).to_le_bytes());
    bytes
}

pub(crate) fn unseal<T: DeserializeOwned>(
    magic: &[u8],
    version: u16,
    bytes: &[u8],
) -> Result<T, Flaw> {
    let rest = bytes.strip_prefix(magic).ok_or(Flaw::Foreign)?;
    let (found, rest) = rest.split_first_chunk().ok_or(Flaw::Damaged)?;
    let found = u16::from_le_bytes(*found);
    if found != version {
        return Err(Flaw::Version(found));
    }
    let (body, crc) = rest.split_last_chunk().ok_or(Flaw::Damaged)?;
    if CRC.checksum(&bytes[..bytes.len() - crc.len()]).to_le_bytes() != *crc {
        return Err(Flaw::Damaged);
    }
    postcard::from_bytes(body).map_err(Flaw::Malformed)
}

/// The error for a stored `thing` from another release.
pub(crate) fn unknown_version(thing: &str, found: u16, known: u16) -> Error {
    Error::data(format_args!(
        "this {thing} has format version {found}, and enose {} reads up to version {known}; \
         upgrade enose",
        env!("CARGO_PKG_VERSION")
    ))
}
