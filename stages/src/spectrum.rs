//! Puts infrared spectra on one grid.
