//! The configuration file: the named printers, and the server's settings.

mod edit;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

pub use edit::{set_password_hash, set_printer};
use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::failure::Failure;
use crate::link::DeviceUri;
use crate::options::{JobOptions, OptionError};
use crate::{model, textfile};

pub const FORMAT: u32 = 1;
pub const USUAL_PATH: &str = "/etc/tillroll/tillroll.toml";

#[derive(Debug, Default)]
pub struct Config {
    /// The printer for commands that name none.
    pub default: Option<String>,
    pub server: ServerConfig,
    pub printers: BTreeMap<String, PrinterConfig>,
}

#[derive(Clone, Debug)]
pub struct PrinterConfig {
    pub uri: DeviceUri,
    /// Defaults for its jobs. Without a model, it may turn out to lack some.
    pub options: Vec<(String, String)>,
    pub location: String,
    /// It is meant to have a CUPS queue.
    pub queue: bool,
    /// Other computers may use it.
    pub share: bool,
    pub allow_drawer: bool,
    pub allow_raw: bool,
}

#[derive(Clone, Debug, Default)]
pub struct ServerConfig {
    pub listen: Option<SocketAddr>,
    /// The networks that may print. `None`: the private ones.
    pub allow: Option<Vec<IpNet>>,
    /// Further names that clients may call this computer by.
    pub host_names: Vec<String>,
    pub password_hash: Option<String>,
    pub limits: Limits,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Limits {
    pub document_mb: u32,
    /// After gzip is undone.
    pub unpacked_mb: u32,
    pub paper_mm: u32,
    pub connections: u32,
    /// Unfinished jobs, for each printer.
    pub queue: u32,
    /// Finished jobs that are remembered, for each printer.
    pub history: u32,
    pub idle_seconds: u32,
    pub render_seconds: u32,
    pub render_mb: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            document_mb: 128,
            unpacked_mb: 256,
            paper_mm: 10_000,
            connections: 128,
            queue: 200,
            history: 100,
            idle_seconds: 30,
            render_seconds: 60,
            render_mb: 1024,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<u32>,
    default: Option<Spanned<String>>,
    #[serde(default)]
    server: ServerSection,
    #[serde(default)]
    printers: BTreeMap<Spanned<String>, PrinterSection>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct ServerSection {
    listen: Option<SocketAddr>,
    allow: Option<Vec<Spanned<String>>>,
    host_names: Vec<String>,
    password_hash: Option<Spanned<String>>,
    limits: Limits,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PrinterSection {
    uri: Spanned<String>,
    model: Option<Spanned<String>>,
    #[serde(default)]
    options: BTreeMap<String, Spanned<toml::Value>>,
    #[serde(default)]
    location: String,
    queue: Option<bool>,
    #[serde(default)]
    share: bool,
    #[serde(default)]
    allow_drawer: bool,
    #[serde(default)]
    allow_raw: bool,
}

pub fn path() -> PathBuf {
    std::env::var_os("TILLROLL_CONFIG").map_or_else(|| USUAL_PATH.into(), PathBuf::from)
}

/// The name is also a CUPS queue, part of a URL and a folder.
pub fn check_name(name: &str) -> Result<(), Failure> {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    if is_plain && name.len() <= 40 && name.starts_with(|c: char| c.is_ascii_alphanumeric()) {
        return Ok(());
    }
    Err(Failure::new(format!("{name:?} cannot be a printer's name"))
        .with_hint("use up to 40 letters, digits, - and _"))
}

impl PrinterConfig {
    pub fn new(uri: DeviceUri) -> Self {
        Self {
            uri,
            options: Vec::new(),
            location: String::new(),
            queue: true,
            share: false,
            allow_drawer: false,
            allow_raw: false,
        }
    }
}

impl Config {
    /// No file is the same as an empty one.
    pub fn load() -> Result<Self, Failure> {
        let path = path();
        if path.try_exists().is_ok_and(|exists| !exists) {
            return Ok(Self::default());
        }
        Self::parse(&textfile::read(&path)?, &path)
    }

    pub fn parse(text: &str, path: &Path) -> Result<Self, Failure> {
        let file: File = textfile::parse(text, path, FORMAT)?;
        let at = |span: std::ops::Range<usize>| {
            move |failure| textfile::at(path, text, span.start, failure)
        };

        let mut printers = BTreeMap::new();
        for (name, section) in file.printers {
            check_name(name.get_ref()).map_err(at(name.span()))?;
            let mut uri: DeviceUri = section
                .uri
                .get_ref()
                .parse()
                .map_err(Failure::from)
                .map_err(at(section.uri.span()))?;
            let model_span = section.model.as_ref().map_or(section.uri.span(), Spanned::span);
            uri.model = section.model.map(Spanned::into_inner).or(uri.model);
            let profile = model::load(uri.model.as_deref().unwrap_or(model::FALLBACK))
                .map_err(at(model_span))?;

            let mut options = Vec::new();
            for (key, value) in section.options {
                let word = value
                    .get_ref()
                    .as_str()
                    .map_or_else(|| value.get_ref().to_string(), str::to_owned);
                match JobOptions::with(&profile, [(&key, &word)]) {
                    Ok(_) => {}
                    Err(OptionError::Lacking { .. }) if uri.model.is_none() => {}
                    Err(error) => return Err(at(value.span())(error.into())),
                }
                options.push((key, word));
            }
            let PrinterSection { location, share, allow_drawer, allow_raw, .. } = section;
            let queue = section.queue.unwrap_or(true);
            printers.insert(
                name.into_inner(),
                PrinterConfig { uri, options, location, queue, share, allow_drawer, allow_raw },
            );
        }
        if let Some(default) =
            file.default.as_ref().filter(|name| !printers.contains_key(name.get_ref()))
        {
            return Err(at(default.span())(Failure::new(format!(
                "there is no printer {:?}",
                default.get_ref()
            ))));
        }

        let ServerSection { listen, allow, host_names, password_hash, limits } = file.server;
        let network = |text: Spanned<String>| {
            let parsed = text
                .get_ref()
                .parse()
                .or_else(|_| text.get_ref().parse::<std::net::IpAddr>().map(IpNet::from));
            parsed.map_err(|_| at(text.span())(Failure::new("a network looks like 192.168.1.0/24")))
        };
        let allow =
            allow.map(|networks| networks.into_iter().map(network).collect()).transpose()?;
        if let Some(hash) =
            password_hash.as_ref().filter(|hash| !hash.get_ref().starts_with("$argon2"))
        {
            return Err(at(hash.span())(
                Failure::new("this is not a password's hash")
                    .with_hint("`tillroll password` sets one"),
            ));
        }
        let server = ServerConfig {
            listen,
            allow,
            host_names,
            password_hash: password_hash.map(Spanned::into_inner),
            limits,
        };
        Ok(Self { default: file.default.map(Spanned::into_inner), server, printers })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn complaint(text: &str) -> String {
        Config::parse(text, Path::new("till.toml")).unwrap_err().message
    }

    #[test]
    fn a_mistake_names_its_file_line_and_cause() {
        let printer = "format = 1\n[printers.bar]\nuri = \"tillroll://tcp/bar\"\nmodel = \"wtp\"\n";
        for (text, start) in [
            ("format = 9".to_owned(), "till.toml, line 1: format 9 is newer"),
            (
                printer.replace("tcp/", "fax/"),
                "till.toml, line 3: \"tillroll://fax/bar\" is not a device URI",
            ),
            (printer.replace("wtp", "wtq"), "till.toml, line 4: there is no model \"wtq\""),
            (format!("{printer}shared = true"), "till.toml, line 5: unknown field `shared`"),
            (format!("{printer}\noptions.Feed = 900"), "till.toml, line 6: Feed cannot be \"900\""),
            (
                printer.replace("model = \"wtp\"", "options = { MediaType = \"Gap\", Slice = 1 }"),
                "till.toml, line 4: there is no option \"Slice\"",
            ),
            ("[server]\nallow = [\"lan\"]".to_owned(), "till.toml, line 2: a network looks like"),
            ("[printers.\"../x\"]\nuri = \"\"".to_owned(), "till.toml, line 1: \"../x\" cannot be"),
        ] {
            assert!(complaint(&text).starts_with(start), "{}", complaint(&text));
        }
    }
}
