//! Which printer a command is for, and which model that is.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::Args;

use crate::config::{Config, PrinterConfig};
use crate::delivery::{self, Observer};
use crate::link::{Address, DeviceUri};
use crate::model::{self, DeviceId, Profile};
use crate::options::{JobOptions, OptionError};
use crate::process::failure::Failure;
use crate::process::signals;
use crate::text::keyword::either;

#[derive(Args)]
pub struct TargetArguments {
    /// A printer's name, or a device URI such as tillroll://tcp/192.168.1.50
    #[arg(long, global = true, value_name = "NAME|URI")]
    to: Option<String>,
    /// The printer's model, if it cannot be asked; `tillroll models` lists them
    #[arg(long, global = true, value_name = "ID")]
    model: Option<String>,
}

pub struct Target {
    pub name: String,
    pub uri: DeviceUri,
    pub profile: Profile,
    /// The defaults that the configuration gives its jobs.
    pub options: Vec<(String, String)>,
}

/// Cancels a session on Ctrl-C or SIGTERM.
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn new() -> Result<Self, Failure> {
        signals::stop_flag().map(Self)
    }
}

impl Observer for Interrupt {
    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=1e7).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("this is not a number of seconds")
}

/// `said` is what the printer calls itself.
pub fn unidentified(said: &DeviceId) -> Failure {
    if said.model.is_empty() {
        return Failure::new("the printer does not say what it is").with_hint(
            "add --model generic-80, --model generic-58, or one from `tillroll models`",
        );
    }
    let likeliest = model::likeliest(said).map(|profile| format!("--model {}, or ", profile.id));
    Failure::new(format!("the printer calls itself {:?}, which is no known model", said.title()))
        .with_hint(format!("add {}one from `tillroll models`", likeliest.unwrap_or_default()))
}

impl TargetArguments {
    /// With no printer named or set up, it is the virtual one.
    pub fn resolve(&self, patience: Duration) -> Result<Target, Failure> {
        self.resolve_or(patience, |said| Err(unidentified(said)))
    }

    /// `unknown` decides for a printer that cannot be identified, from what it calls itself.
    pub fn resolve_or(
        &self,
        patience: Duration,
        unknown: impl FnOnce(&DeviceId) -> Result<Profile, Failure>,
    ) -> Result<Target, Failure> {
        let (name, PrinterConfig { mut uri, options, .. }) = self.printer()?;
        uri.model = self.model.clone().or(uri.model);
        if uri.address == Address::Virtual {
            uri.model.get_or_insert_with(|| model::FALLBACK.to_owned());
        }
        let (profile, said) = delivery::identify(&uri, Some(patience), &mut ())?;
        Ok(Target { name, profile: profile.map_or_else(|| unknown(&said), Ok)?, uri, options })
    }

    /// The URI as it was given or configured.
    pub fn uri(&self) -> Result<DeviceUri, Failure> {
        self.printer().map(|(_, printer)| printer.uri)
    }

    fn printer(&self) -> Result<(String, PrinterConfig), Failure> {
        if let Some(uri) = self.to.as_ref().filter(|to| to.contains([':', '/'])) {
            return Ok((uri.clone(), PrinterConfig::new(uri.parse()?)));
        }
        let mut config = Config::load()?;
        let names: Vec<String> = config.printers.keys().cloned().collect();
        let choices = || {
            if names.is_empty() {
                "`sudo tillroll add NAME` sets one up".to_owned()
            } else {
                format!("add --to {}", either(&names))
            }
        };
        match (self.to.clone().or(config.default), &names[..]) {
            (Some(name), _) => {
                let missing =
                    || Failure::new(format!("there is no printer {name:?}")).with_hint(choices());
                config.printers.remove_entry(&name).ok_or_else(missing)
            }
            (None, []) => Ok((
                "the virtual printer".to_owned(),
                PrinterConfig::new(DeviceUri::new(Address::Virtual)),
            )),
            (None, _) => config
                .printers
                .pop_first()
                .filter(|_| names.len() == 1)
                .ok_or_else(|| Failure::new("there are several printers").with_hint(choices())),
        }
    }
}

impl Target {
    /// For commands that make no sense without a device.
    pub fn real(self) -> Result<Self, Failure> {
        require_device(&self.uri).map(|()| self)
    }
}

/// The options of a job, but for a full cut on a model that goes without.
pub fn job_options<K: AsRef<str>, V: AsRef<str>>(
    profile: &Profile,
    settings: impl IntoIterator<Item = (K, V)>,
) -> Result<JobOptions, Failure> {
    let mut options = JobOptions::new(profile);
    let is_tolerant = profile.cutter.is_some_and(|cutter| cutter.tolerates_full);
    for (name, value) in settings {
        match options.set(profile, name.as_ref(), value.as_ref()) {
            Err(error @ OptionError::Lacking { name: "CutType", .. }) if is_tolerant => {
                log::warn!("{error}, so the cut is partial")
            }
            result => result?,
        }
    }
    Ok(options)
}

pub fn require_device(uri: &DeviceUri) -> Result<(), Failure> {
    if uri.address == Address::Virtual {
        return Err(Failure::new("no printer is set up")
            .with_hint("add --to URI, or run `sudo tillroll add NAME`"));
    }
    Ok(())
}
