//! Fuzzes the parsers.

fn main() {}
