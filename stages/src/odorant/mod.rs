//! Soh et al.'s model of the mouse: from a molecule to its glomerular map, and attention.
//!
//! [`Perception`] learns from an [`Atlas`] of molecules to predict the map of any other, and
//! [`Validation`] measures how well. [`Attention`] learns a rewarded [`mixture`] and runs a Y-maze.
//!
//! A map is a value for each cell of the bulb's surface, in standard deviations from the map's
//! mean. NaN marks a cell that has no value.

mod atlas;
mod attention;
mod perception;
mod rprop;
mod validation;

pub use self::atlas::{Atlas, MAX_CELLS, MAX_MOLECULES, MAX_PROPERTIES, correlation, standardise};
pub use self::attention::{Attention, activity, mixture};
pub use self::perception::Perception;
pub use self::validation::{Method, Validation};
