//! Tillroll, a print system for thermal receipt and label printers.
//!
//! The library exists for the programs that ship with it, and its public API is their entry
//! points. `docs/architecture.md` shows how the modules meet.

mod bitmap;
mod bus;
mod charset;
mod codes;
mod command;
mod delivery;
mod document;
mod emulator;
mod encode;
mod failure;
mod font;
mod grey;
mod halftone;
mod job;
mod keyword;
mod layout;
mod link;
mod model;
mod options;
mod signals;
#[cfg(test)]
mod testing;
mod textfile;
mod units;

