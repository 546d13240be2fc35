//! What the unit tests of several modules share.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::graphics::bitmap::Bitmap;
use crate::model::Profile;
use crate::options::JobOptions;
use crate::render::encode::Encoder;

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(203), failure_persistence: None, ..Config::default() }
}

/// Bytes that often start a command and often give it small arguments.
pub fn command_like_bytes() -> impl Strategy<Value = Vec<u8>> {
    let prefix = proptest::sample::select(&b"\x1b\x1b\x1d\x1d\x1c\x10\x08\x1e\x0a\x0c"[..]);
    let argument = prop_oneof![3 => 0u8..4, 1 => any::<u8>()];
    let command = (prefix, 0x20u8..0x7f, proptest::collection::vec(argument, 0..12))
        .prop_map(|(prefix, letter, arguments)| [&[prefix, letter], &arguments[..]].concat());
    proptest::collection::vec(command, 0..40).prop_map(|commands| commands.concat())
}

/// The stream for a job of finished pages.
pub fn encoded(profile: &Profile, settings: &[(&str, &str)], pages: &[Bitmap]) -> Vec<u8> {
    let options = JobOptions::with(profile, settings.iter().copied()).unwrap();
    let mut stream = Vec::new();
    let mut output = |bytes: &[u8], _| {
        stream.extend_from_slice(bytes);
        Ok(())
    };
    let mut encoder = Encoder::new(profile, &options, pages.len(), &mut output);
    pages.iter().for_each(|page| encoder.page(page.clone()).unwrap());
    encoder.finish().unwrap();
    stream
}

/// Checks a file that is made from the code. With `TILLROLL_REGENERATE=1`, writes it first.
pub fn assert_generated(path: &str, expected: &str) {
    if std::env::var_os("TILLROLL_REGENERATE").is_some() {
        std::fs::write(path, expected).unwrap();
    }
    let is_fresh = std::fs::read_to_string(path).is_ok_and(|text| text == expected);
    assert!(is_fresh, "{path} is stale: run `TILLROLL_REGENERATE=1 cargo test`");
}
