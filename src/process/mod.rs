//! A program's dealings with its user and its system: errors, logs, signals, cores and D-Bus.

pub mod bus;
pub mod cores;
pub mod failure;
pub mod logging;
pub mod signals;
