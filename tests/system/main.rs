//! The real programs, against real parts: cupsd, pseudo-terminals, sockets and outside decoders.

mod cli;
mod cups;
mod render;
mod server;
mod support;
