//! The `enose` program.

fn main() {}
