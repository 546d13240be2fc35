//! A running program's dealings with its user and its system: errors, logs, signals and D-Bus.

pub mod bus;
pub mod failure;
pub mod logging;
pub mod signals;
