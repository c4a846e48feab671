//! The network, used from outside. All data here is simulated.

mod behaviour;
mod rig;
mod robustness;
mod six_neurons;
