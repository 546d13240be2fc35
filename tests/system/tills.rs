//! Tills' own streams of commands.
