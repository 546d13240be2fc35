//! Tillroll, a print system for thermal receipt and label printers.
//!
//! The library exists for the programs that ship with it, and its public API is their entry
//! points. `docs/architecture.md` shows how the modules meet.

mod bitmap;
mod bus;
mod charset;
mod cli;
mod codes;
mod command;
mod config;
mod cups;
mod delivery;
mod document;
mod emulator;
mod encode;
mod failure;
mod font;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
#[path = "../fuzz/targets.rs"]
pub mod fuzz;
mod geometry;
mod grey;
mod halftone;
mod job;
mod keyword;
mod layout;
mod link;
mod logging;
mod model;
mod morphology;
mod options;
mod paper;
mod server;
mod setup;
mod signals;
mod test_receipt;
#[cfg(test)]
mod testing;
mod textfile;
mod till;
mod units;
mod upkeep;

pub use cli::command_line;
pub use cups::{backend, command_filter, document_filter};
