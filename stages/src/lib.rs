//! The olfactory pathway as pure, seeded stages.

pub mod check;
pub mod lattice;
pub mod mox;
pub mod odorant;
pub mod segmenter;
pub mod signal;
pub mod som;
pub mod spectrum;
#[cfg(test)]
mod testing;
