//! The IPP request decoder: no bytes may make it panic, or read something it cannot write back.
//! `scripts/fuzz` builds and runs this.
#![no_main]
#![allow(dead_code, reason = "the server uses the rest of these files")]

#[path = "../src/doors/server/ipp/decode.rs"]
mod decode;
#[path = "../src/doors/server/ipp/message.rs"]
mod message;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| decode::round_trip(bytes));
