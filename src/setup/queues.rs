//! CUPS's queues, through its own `lpadmin` and `lpstat`.

use std::io::Write;

use super::run;
use crate::config::PrinterConfig;
use crate::cups::ppd;
use crate::failure::{Cannot, Failure};
use crate::link::DeviceUri;
use crate::model::Profile;
use crate::options::TABLE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cups {
    NotInstalled,
    NotRunning,
    Running,
}

pub const START_CUPS: &str = "start it: sudo systemctl enable --now cups";

pub fn cups() -> Cups {
    match run("lpstat", &["-r"]) {
        Ok(None) => Cups::NotInstalled,
        Ok(Some(said)) if said.contains("is running") => Cups::Running,
        _ => Cups::NotRunning,
    }
}

fn lpstat(flag: &str, queue: &str) -> Option<String> {
    run("lpstat", &[flag, queue]).ok()?
}

/// `None`: there is no such queue.
pub fn device_of(queue: &str) -> Option<String> {
    Some(lpstat("-v", queue)?.split_once(": ")?.1.trim().to_owned())
}

pub fn is_ours(device: &str) -> bool {
    device.starts_with("tillroll:")
}

pub fn is_paused(queue: &str) -> bool {
    lpstat("-p", queue).is_some_and(|state| state.contains("disabled since"))
        || lpstat("-a", queue).is_some_and(|state| state.contains("not accepting"))
}

/// Makes the queue, or brings it up to date.
pub fn add(queue: &str, printer: &PrinterConfig, profile: &Profile) -> Result<(), Failure> {
    let mut file = tempfile::Builder::new().suffix(".ppd").tempfile().cannot("write the PPD")?;
    file.write_all(ppd::generate(profile).as_bytes()).cannot("write the PPD")?;
    let (uri, ppd, title) =
        (printer.uri.to_string(), file.path().to_string_lossy(), profile.title());
    let old = device_of(queue).and_then(|device| device.parse::<DeviceUri>().ok());
    let mut arguments = vec!["-p", queue, "-E", "-v", &uri];
    // A new PPD would undo the defaults that were set in CUPS.
    if old.as_ref().is_none_or(|old| old.model != printer.uri.model) {
        arguments.extend(["-P", &ppd, "-D", &title]);
    }
    if old.is_none() {
        arguments.extend(["-o", "printer-is-shared=false"]);
    }
    if !printer.location.is_empty() {
        arguments.extend(["-L", &printer.location]);
    }

    // A PPD's default has to be one of its choices. CUPS keeps any other value beside it.
    let is_choice = |name: &str, value: &str| {
        TABLE.iter().any(|entry| {
            entry.name.eq_ignore_ascii_case(name)
                && entry.choices(profile).iter().any(|(word, _)| word.eq_ignore_ascii_case(value))
        })
    };
    let default = |(name, value): &(String, String)| {
        format!("{name}{}={value}", if is_choice(name, value) { "" } else { "-default" })
    };
    let defaults: Vec<String> = printer.options.iter().map(default).collect();
    arguments.extend(defaults.iter().flat_map(|default| ["-o", default]));
    let outdated = printer.options.iter().filter(|(name, value)| is_choice(name, value));
    let outdated: Vec<String> = outdated.map(|(name, _)| format!("{name}-default")).collect();
    if old.is_some() {
        arguments.extend(outdated.iter().flat_map(|default| ["-R", default]));
    }
    run("lpadmin", &arguments).map(drop).map_err(|failure| {
        match failure.message.contains("device-uri") {
            true => failure
                .with_hint("CUPS lacks Tillroll's backend; install the package, or add --no-queue"),
            false => failure.with_hint("run this with sudo"),
        }
    })
}

pub fn remove(queue: &str) -> Result<(), Failure> {
    run("lpadmin", &["-x", queue])
        .map(drop)
        .map_err(|failure| failure.with_hint("run this with sudo"))
}
