//! Which language a job or its user speaks, as evidence for guessing an encoding.

use std::env;
use std::str::FromStr;

use super::encoding::Charset;

/// A language's code in lower case. Chinese in traditional characters is `zh-tw`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language(pub(super) String);

/// What the environment says of its user. Under CUPS, it holds the job's language.
#[derive(Clone, Debug, Default)]
pub struct Locale {
    pub(super) language: Option<Language>,
    /// The legacy encoding of a name such as `ru_RU.KOI8-R`.
    pub(super) charset: Option<Charset>,
}

impl Locale {
    pub fn current() -> Self {
        let mut names =
            ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(|key| env::var(key).ok());
        names.find(|name| !name.is_empty()).map(|name| Self::named(&name)).unwrap_or_default()
    }

    pub(super) fn named(name: &str) -> Self {
        let charset = name.split(['.', '@']).nth(1).and_then(|charset| charset.parse().ok());
        let charset = charset.filter(|charset| *charset != Charset::UTF_8);
        Self { language: name.parse().ok(), charset }
    }
}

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
