//! The three ways in. Each turns its caller's words into job options, for `render` and `delivery`.
//!
//! [`setup`] opens them for a printer: it makes its queue, and starts the server.

pub mod cli;
pub mod cups;
pub mod server;
mod setup;
