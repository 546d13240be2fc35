//! The real programs, against real parts: cupsd, pseudo-terminals, sockets and outside decoders.

mod applications;
mod backend;
mod codes;
mod command_line;
mod cups;
mod files;
mod fitting;
mod links;
mod pdf;
mod server;
mod set_up;
mod support;
mod tills;
mod upkeep;
