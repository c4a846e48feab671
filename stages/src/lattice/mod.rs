//! The dynamics of a lattice of mitral cells.
