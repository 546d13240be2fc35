//! Printer models.
//!
//! A [`Profile`] is one TOML file. Those in `models/` are built in; files in
//! `/etc/tillroll/models` add to them or replace them. [`identify`] finds the profile for what a
//! printer says about itself.

mod identify;
mod profile;
mod serial;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

pub use identify::{DeviceId, identify};
pub use profile::*;
pub use serial::{Flow, Parity, SerialSettings, StopBits};

use crate::failure::Failure;
use crate::textfile;

const FORMAT: u32 = 1;
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/models.rs"));

/// The model assumed where none is named and none can be learnt.
pub const FALLBACK: &str = "generic-80";

/// Loads one profile.
pub fn load(id: &str) -> Result<Profile, Failure> {
    let path = site_folder().join(format!("{id}.toml"));
    if is_id(id) && path.exists() {
        return parse(id, &textfile::read(&path)?, &path);
    }
    built_in(id)
}

/// Every profile that loads, in order of id. One bad file does not hide the others.
pub fn all() -> Vec<Profile> {
    let site = fs::read_dir(site_folder()).into_iter().flatten().flatten();
    let site = site.filter_map(|entry| {
        Some(entry.file_name().to_str()?.strip_suffix(".toml")?.to_owned()).filter(|id| is_id(id))
    });
    let ids: BTreeSet<String> =
        BUILT_IN.iter().map(|(id, _)| (*id).to_owned()).chain(site).collect();
    ids.iter().filter_map(|id| load(id).inspect_err(|bad| log::warn!("{bad}")).ok()).collect()
}

fn built_in(id: &str) -> Result<Profile, Failure> {
    let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == id).ok_or_else(|| {
        Failure::new(format!("there is no model {id:?}")).with_hint("`tillroll models` lists them")
    })?;
    parse(id, text, Path::new(id))
}

fn parse(id: &str, text: &str, path: &Path) -> Result<Profile, Failure> {
    let profile: Profile = textfile::parse(text, path, FORMAT)?;
    profile.check().map_err(|rule| Failure::new(rule).about(path.display()))?;
    Ok(Profile { id: id.to_owned(), ..profile })
}

fn site_folder() -> PathBuf {
    env::var_os("TILLROLL_MODELS").map_or_else(|| "/etc/tillroll/models".into(), PathBuf::from)
}

fn is_id(id: &str) -> bool {
    !id.is_empty() && id.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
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

    pub fn profile(id: &str) -> Profile {
        built_in(id).unwrap()
    }

    pub fn profiles() -> Vec<Profile> {
        let mut profiles: Vec<_> = BUILT_IN.iter().map(|(id, _)| profile(id)).collect();
        profiles.sort_by(|a, b| a.id.cmp(&b.id));
        profiles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(from: &str, to: &str) -> String {
        let text = include_str!("../../models/generic-58.toml").replace(from, to);
        parse("mine", &text, Path::new("mine.toml")).unwrap_err().message
    }

    #[test]
    fn every_profile_says_where_its_facts_come_from() {
        for profile in samples::profiles() {
            assert!(!profile.source.is_empty() && !profile.assumed.is_empty(), "{}", profile.id);
        }
    }

    #[test]
    fn a_bad_profile_names_its_file_and_the_cause() {
        assert!(
            edited("format = 1", "format = 2").starts_with("mine.toml, line 1: format 2 is newer")
        );
        assert!(edited("dpi = ", "dip = ").contains("unknown field `dip`"));
        assert!(edited("dots = 384", "dots = 0").starts_with("mine.toml: a roll needs"));
    }
}
