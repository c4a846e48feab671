//! Which keys were written down, since a value alone cannot tell a default from a choice.

use std::collections::BTreeMap;

/// Where a key was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    File,
    CommandLine,
}

/// The keys that a configuration's text or the command line gave, such as `port.baud`.
///
/// They decide whether a setting replaces the one that a model was trained with.
#[derive(Clone, Debug, Default)]
pub(crate) struct StatedKeys(pub(super) BTreeMap<String, Origin>);

impl StatedKeys {
    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// The keys that `--set` gave.
    pub(super) fn overrides(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str).filter(|key| self.has_override(key))
    }

    /// Whether `--set` gave the key.
    pub fn has_override(&self, key: &str) -> bool {
        self.0.get(key) == Some(&Origin::CommandLine)
    }
}

/// Configurations are compared by their values alone.
impl PartialEq for StatedKeys {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
