//! The self-organising map.
