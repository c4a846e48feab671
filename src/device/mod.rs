//! Serial ports, the framed protocol and the simulated array.
