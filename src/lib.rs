//! Tillroll, a print system for thermal receipt and label printers.
//!
//! The library exists for the programs that ship with it, and its public API is their entry
//! points. `docs/architecture.md` shows how the modules meet.

// A job's way to the paper.
mod delivery;
mod doors;
mod link;
mod render;

// Printers, and what is asked of them.
mod command;
mod config;
mod emulator;
mod model;
mod options;
mod upkeep;

// What they all share.
mod graphics;
mod process;
mod text;

#[cfg(feature = "fuzz")]
#[doc(hidden)]
#[path = "../fuzz/targets.rs"]
pub mod fuzz;
#[cfg(test)]
mod testing;

pub use doors::cli::command_line;
pub use doors::cups::{backend, command_filter, document_filter};
