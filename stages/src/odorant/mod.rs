//! Soh et al.'s model of odorant maps and attention.
