//! Printer models.
//!
//! A [`Profile`] is one TOML file, which may build on another. Those in `models/` are built
//! in; files in `/etc/tillroll/models` add to them or replace them. [`identify`] finds the profile
//! for what a printer says about itself.

mod file;
mod identify;
mod profile;
mod serial;
mod status;
mod text;

use std::collections::BTreeSet;
use std::env;
use std::path::PathBuf;

use file::Catalogue;
pub use identify::{DeviceId, identify, likeliest};
pub use profile::*;
pub use serial::{Flow, Parity, SerialSettings, StopBits};
pub use status::*;
pub use text::*;

use crate::process::failure::Failure;

/// The model assumed where none is named and none can be learnt.
pub const FALLBACK: &str = "generic-80";

/// Loads one profile.
pub fn load(id: &str) -> Result<Profile, Failure> {
    catalogue().load(id)
}

/// Every profile that loads, in order of id. One bad file does not hide the others.
pub fn all() -> Vec<Profile> {
    let catalogue = catalogue();
    let ids: BTreeSet<String> = catalogue.ids().collect();
    let load = |id: &String| catalogue.load(id).inspect_err(|bad| log::warn!("{bad}")).ok();
    ids.iter().filter_map(load).collect()
}

fn catalogue() -> Catalogue {
    let site = env::var_os("TILLROLL_MODELS");
    Catalogue { site: Some(site.map_or_else(|| "/etc/tillroll/models".into(), PathBuf::from)) }
}

#[cfg(test)]
pub mod samples {
    use super::*;

    pub const FROM_MANUALS: [&str; 6] = [
        "bixolon-spp-r200ii",
        "bixolon-srp-q300",
        "bixolon-srp-q302",
        "cino-mp3200",
        "hprt-pptii-a",
        "wtp",
    ];

    const BUILT_IN: Catalogue = Catalogue { site: None };

    pub fn profile(id: &str) -> Profile {
        BUILT_IN.load(id).unwrap()
    }

    pub fn profiles() -> Vec<Profile> {
        let mut profiles: Vec<_> = BUILT_IN.ids().map(|id| profile(&id)).collect();
        profiles.sort_by(|a, b| a.id.cmp(&b.id));
        profiles
    }
}
