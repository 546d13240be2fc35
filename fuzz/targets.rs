//! What the fuzzer runs.
