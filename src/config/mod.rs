//! The configuration file: the named printers, and the server's settings.

mod edit;

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use edit::{set_password_hash, set_printer};
use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::link::DeviceUri;
use crate::model;
use crate::options::{JobOptions, OptionError};
use crate::process::failure::Failure;
use crate::text::toml_file;

pub const FORMAT: u32 = 1;
pub const USUAL_PATH: &str = "/etc/tillroll/tillroll.toml";

#[derive(Debug, Default)]
pub struct Config {
    /// The printer for commands that name none.
    pub default: Option<String>,
    pub server: ServerConfig,
    pub printers: BTreeMap<String, PrinterConfig>,
}

#[derive(Clone, Debug, PartialEq)]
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
    /// Where it takes tills' printer commands. With 0, the system chooses.
    pub raw_port: Option<u16>,
    /// It takes ePOS-Print.
    pub epos: bool,
    /// How long a printed document is kept, so that it can be printed again.
    pub reprint_minutes: u32,
}

#[derive(Clone, Debug, Default)]
pub struct ServerConfig {
    pub listen: Option<SocketAddr>,
    /// The networks that may print. `None`: the private ones.
    pub allow: Option<Vec<IpNet>>,
    /// Further names that clients may call this computer by.
    pub host_names: Vec<String>,
    /// The sites whose pages may use ePOS-Print, each as a browser names it.
    pub allow_origins: Vec<String>,
    pub announce_mopria: bool,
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
    /// A till's job, which is held in memory until it is whole.
    pub till_job_mb: u32,
    /// The documents that are kept for printing again, for each printer.
    pub reprint_mb: u32,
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
            till_job_mb: 8,
            reprint_mb: 32,
        }
    }
}

impl Limits {
    pub fn idle(&self) -> Duration {
        Duration::from_secs(self.idle_seconds.into())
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
    allow_origins: Vec<Spanned<String>>,
    announce_mopria: bool,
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
    raw_port: Option<Spanned<u16>>,
    #[serde(default)]
    epos: bool,
    #[serde(default)]
    reprint_minutes: u32,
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
            raw_port: None,
            epos: false,
            reprint_minutes: 0,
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
        Self::parse(&toml_file::read(&path)?, &path)
    }

    pub fn parse(text: &str, path: &Path) -> Result<Self, Failure> {
        Self::read(toml_file::parse(text, path, FORMAT)?)
            .map_err(|Mistake { at, failure }| toml_file::at(path, text, at, failure))
    }

    fn read(file: File) -> Result<Self, Mistake> {
        let mut printers = BTreeMap::<String, PrinterConfig>::new();
        for (name, section) in file.printers {
            check_name(name.get_ref()).map_err(Mistake::of(&name))?;
            if let Some(port) = section.raw_port.as_ref().filter(|port| *port.get_ref() != 0)
                && let Some((other, _)) =
                    printers.iter().find(|(_, other)| other.raw_port == Some(*port.get_ref()))
            {
                let taken = format!("{other} and {name} both have raw port {port}");
                let hint = "give each printer its own, such as 9100 and 9101";
                return Err(Mistake::of(port)(Failure::new(taken).with_hint(hint)));
            }
            printers.insert(name.into_inner(), section.read()?);
        }
        if let Some(default) =
            file.default.as_ref().filter(|name| !printers.contains_key(name.get_ref()))
        {
            let missing = format!("there is no printer {:?}", default.get_ref());
            return Err(Mistake::of(default)(Failure::new(missing)));
        }
        let default = file.default.map(Spanned::into_inner);
        Ok(Self { default, server: file.server.read()?, printers })
    }
}

/// A failure, and the byte of the file that it is about.
struct Mistake {
    at: usize,
    failure: Failure,
}

impl Mistake {
    fn of<T, F: Into<Failure>>(value: &Spanned<T>) -> impl FnOnce(F) -> Self + use<T, F> {
        let at = value.span().start;
        move |failure| Self { at, failure: failure.into() }
    }
}

impl PrinterSection {
    fn read(self) -> Result<PrinterConfig, Mistake> {
        let mut uri: DeviceUri = self.uri.get_ref().parse().map_err(Mistake::of(&self.uri))?;
        let at_model = Mistake::of(self.model.as_ref().unwrap_or(&self.uri));
        uri.model = self.model.map(Spanned::into_inner).or(uri.model);
        let profile =
            model::load(uri.model.as_deref().unwrap_or(model::FALLBACK)).map_err(at_model)?;

        let mut options = Vec::new();
        for (key, value) in self.options {
            let word =
                value.get_ref().as_str().map_or_else(|| value.get_ref().to_string(), str::to_owned);
            match JobOptions::with(&profile, [(&key, &word)]) {
                Ok(_) => {}
                Err(OptionError::Lacking { .. }) if uri.model.is_none() => {}
                // Earlier profiles gave some models a kind of cut that they lack.
                Err(error @ OptionError::Lacking { name: "CutType", .. }) => {
                    log::warn!("{error}, so that default is left out");
                    continue;
                }
                Err(error) => return Err(Mistake::of(&value)(error)),
            }
            options.push((key, word));
        }
        Ok(PrinterConfig {
            uri,
            options,
            location: self.location,
            queue: self.queue.unwrap_or(true),
            share: self.share,
            allow_drawer: self.allow_drawer,
            allow_raw: self.allow_raw,
            raw_port: self.raw_port.map(Spanned::into_inner),
            epos: self.epos,
            reprint_minutes: self.reprint_minutes,
        })
    }
}

impl ServerSection {
    fn read(self) -> Result<ServerConfig, Mistake> {
        if let Some(hash) =
            self.password_hash.as_ref().filter(|hash| !hash.get_ref().starts_with("$argon2"))
        {
            let failure = Failure::new("this is not a password's hash");
            return Err(Mistake::of(hash)(failure.with_hint("`tillroll password` sets one")));
        }
        Ok(ServerConfig {
            listen: self.listen,
            allow: self.allow.map(|networks| networks.iter().map(network).collect()).transpose()?,
            host_names: self.host_names,
            allow_origins: self.allow_origins.iter().map(origin).collect::<Result<_, _>>()?,
            announce_mopria: self.announce_mopria,
            password_hash: self.password_hash.map(Spanned::into_inner),
            limits: self.limits,
        })
    }
}

fn network(text: &Spanned<String>) -> Result<IpNet, Mistake> {
    let address = || text.get_ref().parse::<IpAddr>().map(IpNet::from);
    let network = text.get_ref().parse().or_else(|_| address());
    network.map_err(|_| Mistake::of(text)(Failure::new("a network looks like 192.168.1.0/24")))
}

/// As a browser sends it: in lower case, and without its scheme's usual port.
fn origin(text: &Spanned<String>) -> Result<String, Mistake> {
    let lower = text.get_ref().to_ascii_lowercase();
    let is_host = |host: &str| {
        !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]".contains(c))
    };
    let parts = lower.trim_end_matches('/').split_once("://").filter(|(_, host)| is_host(host));
    let Some((scheme, host)) = parts else {
        let failure = Failure::new("an origin looks like https://shop.example, with no path");
        return Err(Mistake::of(text)(failure));
    };
    let usual_port = if scheme == "https" { ":443" } else { ":80" };
    Ok(format!("{scheme}://{}", host.strip_suffix(usual_port).unwrap_or(host)))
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
            (
                "[server]\nallow_origins = [\"https://shop.example/pos\"]".to_owned(),
                "till.toml, line 2: an origin looks like",
            ),
            (
                format!("{printer}raw_port = 9100\n[printers.pub]\nuri = \"\"\nraw_port = 9100"),
                "till.toml, line 8: bar and pub both have raw port 9100",
            ),
            ("[printers.\"../x\"]\nuri = \"\"".to_owned(), "till.toml, line 1: \"../x\" cannot be"),
        ] {
            assert!(complaint(&text).starts_with(start), "{}", complaint(&text));
        }
    }

    #[test]
    fn a_kind_of_cut_that_the_model_lacks_is_left_out() {
        let text = "[printers.bar]\nuri = \"tillroll://tcp/bar?model=wtp\"\n\
            options = { CutType = \"Full\", Feed = 5 }";
        let config = Config::parse(text, Path::new("till.toml")).unwrap();
        assert_eq!(config.printers["bar"].options, [("Feed".to_owned(), "5".to_owned())]);
    }

    #[test]
    fn an_origin_is_kept_as_a_browser_sends_it() {
        let text = r#"server.allow_origins = ["HTTPS://Shop.example:443/", "http://till:8069"]"#;
        let config = Config::parse(text, Path::new("till.toml")).unwrap();
        assert_eq!(config.server.allow_origins, ["https://shop.example", "http://till:8069"]);
    }
}
