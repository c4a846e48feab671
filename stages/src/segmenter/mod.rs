//! Cuts a stream of readings into cycles.
