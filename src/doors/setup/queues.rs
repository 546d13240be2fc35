//! CUPS's queues, through its own `lpadmin`, `lpstat` and `lpoptions`.

use std::io::Write;
use std::time::Duration;

use super::run;
use crate::config::PrinterConfig;
use crate::doors::cups::scheduler::Scheduler;
use crate::doors::cups::{LONGEST_WAIT, ppd};
use crate::link::DeviceUri;
use crate::model::Profile;
use crate::options::TABLE;
use crate::process::failure::{Cannot, Failure};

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

pub struct Queue {
    pub name: String,
    pub device: String,
}

impl Queue {
    pub fn is_ours(&self) -> bool {
        is_ours(&self.device)
    }
}

/// Every driver's.
pub fn list() -> Vec<Queue> {
    let queue = |line: &str| {
        let (name, device) = line.strip_prefix("device for ")?.split_once(": ")?;
        Some(Queue { name: name.to_owned(), device: device.to_owned() })
    };
    let lines = run("lpstat", &["-v"]).ok().flatten().unwrap_or_default();
    // `NAME/INSTANCE` is only a user's set of options.
    lines.lines().filter_map(queue).filter(|queue| !queue.name.contains('/')).collect()
}

/// `None`: there is no such queue.
pub fn device_of(queue: &str) -> Option<String> {
    Some(lpstat("-v", queue)?.split_once(": ")?.1.trim().to_owned())
}

pub fn is_ours(device: &str) -> bool {
    device.starts_with("tillroll:")
}

pub fn ppd_of(queue: &str) -> Option<String> {
    let scheduler = Scheduler(run("lpstat", &["-H"]).ok()??.trim().to_owned());
    scheduler.ppd(queue).inspect_err(|error| log::debug!("no PPD for {queue}: {error}")).ok()
}

/// After how long CUPS cancels a job that waits for the printer, if that is less than we allow.
pub fn short_wait(queue: &str) -> Option<Duration> {
    let options = run("lpoptions", &["-p", queue]).ok()??;
    let limit = options.split(' ').find_map(|option| option.strip_prefix("job-cancel-after="))?;
    Some(Duration::from_secs(limit.trim().parse().ok()?)).filter(|limit| *limit < LONGEST_WAIT)
}

/// The `lpadmin` option that overrides `MaxJobTime`.
pub fn long_wait() -> String {
    format!("job-cancel-after-default={}", LONGEST_WAIT.as_secs())
}

pub fn let_jobs_wait(queue: &str) -> Result<(), Failure> {
    change(queue, None, &["-o", &long_wait()])?;
    // Those that wait already have taken the old limit along. One may end meanwhile.
    let limit = long_wait().replace("-default", "");
    for job in
        lpstat("-o", queue).unwrap_or_default().lines().filter_map(|line| line.split(' ').next())
    {
        let _ = run("lp", &["-i", job, "-o", &limit]);
    }
    Ok(())
}

pub fn is_paused(queue: &str) -> bool {
    lpstat("-p", queue).is_some_and(|state| state.contains("disabled since"))
        || lpstat("-a", queue).is_some_and(|state| state.contains("not accepting"))
}

/// Makes the queue, or brings it up to date.
pub fn add(queue: &str, printer: &PrinterConfig, profile: &Profile) -> Result<(), Failure> {
    let (uri, title, wait) = (printer.uri.to_string(), profile.title(), long_wait());
    let old = device_of(queue).and_then(|device| device.parse::<DeviceUri>().ok());
    let mut arguments = vec!["-E", "-v", &uri, "-o", &wait];
    let ppd = match ppd_of(queue).filter(|ppd| ppd::model_of(ppd) == Some(&profile.id)) {
        // With the defaults that were set in CUPS.
        Some(old) => ppd::updated(&old, profile),
        None => {
            arguments.extend(["-D", &title]);
            ppd::generate(profile)
        }
    };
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
    let default = |(name, value): &(String, String)| match is_choice(name, value) {
        true => format!("{}={value}", ppd::keyword_of(name)),
        false => format!("{name}-default={value}"),
    };
    let defaults: Vec<String> = printer.options.iter().map(default).collect();
    arguments.extend(defaults.iter().flat_map(|default| ["-o", default]));
    let outdated = printer.options.iter().filter(|(name, value)| is_choice(name, value));
    let outdated: Vec<String> = outdated.map(|(name, _)| format!("{name}-default")).collect();
    if old.is_some() {
        arguments.extend(outdated.iter().flat_map(|default| ["-R", default]));
    }
    change(queue, Some(&ppd), &arguments)
}

/// Runs `lpadmin`. A new PPD makes cupsd start the job under way again.
pub fn change(queue: &str, ppd: Option<&str>, arguments: &[&str]) -> Result<(), Failure> {
    let mut file = tempfile::Builder::new().suffix(".ppd").tempfile().cannot("write the PPD")?;
    file.write_all(ppd.unwrap_or_default().as_bytes()).cannot("write the PPD")?;
    let path = file.path().to_string_lossy();
    let ppd: &[&str] = if ppd.is_some() { &["-P", &path] } else { &[] };
    run("lpadmin", &[&["-p", queue], arguments, ppd].concat()).map(drop).map_err(|failure| {
        match failure.message.contains("device-uri") {
            true => failure
                .with_hint("CUPS lacks Tillroll's backend; install the package, or add --no-queue"),
            false => with_sudo(failure),
        }
    })
}

pub fn remove(queue: &str) -> Result<(), Failure> {
    run("lpadmin", &["-x", queue]).map(drop).map_err(with_sudo)
}

pub fn with_sudo(failure: Failure) -> Failure {
    failure.with_hint("run this with sudo")
}
