//! Which language a job or its user speaks, as evidence for guessing an encoding.

use std::str::FromStr;

/// A language's code in lower case. Chinese in traditional characters is `zh-tw`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language(pub(super) String);

impl FromStr for Language {
    type Err = ();

    /// Reads a tag such as `pt-BR`, or a locale's name such as `cs_CZ.UTF-8`.
    fn from_str(tag: &str) -> Result<Self, ()> {
        let tag = tag.to_ascii_lowercase();
        let mut parts = tag.split(['-', '_', '.', '@']);
        let code = parts.next().unwrap_or_default();
        if !(1..=8).contains(&code.len()) || !code.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return Err(());
        }
        let code = match code {
            "zh" if parts.any(|part| ["tw", "hk", "mo", "hant"].contains(&part)) => "zh-tw",
            "nb" | "nn" => "no",
            _ => code,
        };
        Ok(Self(code.to_owned()))
    }
}
