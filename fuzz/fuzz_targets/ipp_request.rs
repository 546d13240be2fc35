//! The IPP request decoder: no bytes may make it panic, or read something it cannot write back.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tillroll::fuzz_ipp_request(bytes));
