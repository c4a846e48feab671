//! The values that were printed together, each with its name.

pub(super) struct Field {
    pub name: String,
    /// The value and its unit, as a table's cell would hold them.
    pub cell: String,
    /// Whether it could be a gas sensor's reading.
    pub is_reading: bool,
}

impl Field {
    pub fn new(name: impl Into<String>, cell: String) -> Self {
        Self { name: name.into(), cell, is_reading: false }
    }
}

#[derive(Default)]
pub(crate) struct Entry {
    pub(super) fields: Vec<Field>,
    /// The heading or topic that they stand under.
    pub scope: String,
    /// The time in the line's log prefix.
    pub time: Option<String>,
}
