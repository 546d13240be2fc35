//! Runs the target in `targets.rs` that `TILLROLL_FUZZ` names. `scripts/fuzz` builds and runs this.
#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    let name = std::env::var("TILLROLL_FUZZ").unwrap_or_default();
    let target = tillroll::fuzz::TARGETS.iter().find(|(known, _)| *known == name);
    target.expect("TILLROLL_FUZZ names a target").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
