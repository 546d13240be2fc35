//! Reads the TOML files that people edit: model profiles and the configuration.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::process::failure::{Cannot, Failure};
use crate::text::charset;

/// Reads a text file in whatever encoding an editor saved it, with Unix line ends.
pub fn read(path: &Path) -> Result<String, Failure> {
    let bytes = fs::read(path).cannot(format_args!("read {}", path.display()))?;
    let decoded = charset::decode(&bytes, None)
        .ok_or_else(|| Failure::new("this is not a text file").about(path.display()))?;
    Ok(decoded.text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Parses a file whose `format` key is at most `newest`. Errors name the file and the line.
pub fn parse<T: DeserializeOwned>(text: &str, path: &Path, newest: u32) -> Result<T, Failure> {
    #[derive(Deserialize)]
    struct Versioned {
        format: Option<u32>,
    }
    match toml::from_str::<Versioned>(text).map_err(|error| located(path, text, &error))?.format {
        Some(format) if format > newest => {
            let message = format!("format {format} is newer than this Tillroll reads ({newest})");
            let offset = text.find("format").unwrap_or(0);
            Err(at(path, text, offset, Failure::new(message).with_hint("upgrade Tillroll")))
        }
        _ => toml::from_str(text).map_err(|error| located(path, text, &error)),
    }
}

pub fn located(path: &Path, text: &str, error: &toml::de::Error) -> Failure {
    at(path, text, error.span().map_or(0, |span| span.start), Failure::new(error.message()))
}

/// Names the line of `text` that holds byte `offset`.
pub fn at(path: &Path, text: &str, offset: usize, failure: Failure) -> Failure {
    let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    failure.about(format_args!("{}, line {line}", path.display()))
}
