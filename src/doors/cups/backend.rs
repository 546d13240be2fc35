//! The `tillroll` backend: lists printers, or delivers one job and reports on it.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{env, iter};

use super::channels::Channels;
use super::invocation::{Invocation, device_uri};
use super::journal::Journal;
use super::ppd::{self, types};
use super::{job_options, messages, privileges, report};
use crate::command::commands;
use crate::delivery::{self, DeliveryError, DevicePort, Event, Observer, Session};
use crate::link::{self, Address, DeviceUri};
use crate::model::{self, DeviceId, Profile};
use crate::options::{Beep, Commands};
use crate::process::failure::{Cannot, Failure};
use crate::process::logging::{PASSING, write_line};
use crate::process::signals;
use crate::render::document::Source;
use crate::render::job;

const LARGEST_COMMAND_JOB: u64 = 16 << 20;
const STATUS_PATIENCE: Duration = Duration::from_secs(5);

/// From `cups/backend.h`.
#[derive(Clone, Copy)]
enum Exit {
    Failed = 1,
    /// The queue stops and keeps the job, until someone mends the cause.
    Stop = 4,
    /// This job can never print; the queue goes on.
    Cancel = 5,
}

type Outcome = Result<(), (Exit, Failure)>;

fn exit<E: Into<Failure>>(code: Exit) -> impl Fn(E) -> (Exit, Failure) {
    move |error| (code, error.into())
}

/// Runs the backend, by CUPS's conventions.
pub fn backend() -> ExitCode {
    let channels = Channels::inherit();
    messages::start(None);
    let outcome = if env::args_os().len() == 1 {
        list_devices().map_err(exit(Exit::Failed))
    } else {
        print(channels)
    };
    outcome.map_or_else(
        |(code, failure)| {
            log::error!("{failure}");
            ExitCode::from(code as u8)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn list_devices() -> Result<(), Failure> {
    privileges::drop_root(None, None)?;
    let mut lines = String::from("network tillroll \"Unknown\" \"Receipt Printer (Tillroll)\"\n");
    for found in link::discover() {
        let class =
            if matches!(found.uri.address, Address::Serial(_)) { "serial" } else { "direct" };
        // The profile's own id is the one that its PPD matches.
        let id = found.profile.as_ref().map_or(found.id, DeviceId::of);
        let title = found.profile.as_ref().map_or_else(|| id.title(), Profile::title);
        let info = format!("{title} {} (Tillroll)", found.place.replace(['"', '\\'], ""));
        let title = if title.is_empty() { "Unknown" } else { &title };
        lines += &format!("{class} {} \"{title}\" \"{}\" \"{id}\" \"\"\n", found.uri, info.trim());
    }
    io::stdout().write_all(lines.as_bytes()).cannot("write the list")
}

fn print(channels: Channels) -> Outcome {
    let invocation = Invocation::read().map_err(exit(Exit::Failed))?;
    let mut uri = device_uri().map_err(exit(Exit::Stop))?;
    let file =
        invocation.file.as_deref().map(Source::open).transpose().map_err(exit(Exit::Failed))?;
    let cache = env::var_os("CUPS_CACHEDIR").map(PathBuf::from);
    drop_root(&mut uri, cache.as_deref()).map_err(exit(Exit::Failed))?;

    let stop = signals::stop_flag().map_err(exit(Exit::Failed))?;
    let journal = Journal::of(&invocation, cache.as_deref());
    let mut reporter = Reporter {
        channels,
        journal: &journal,
        stop: Arc::clone(&stop),
        counts_pages: file.is_some(),
        pages: 0,
    };
    write_line("STATE: +connecting-to-device");
    let outcome = serve(&invocation, &uri, file, &mut reporter);
    write_line("STATE: -connecting-to-device");
    if stop.load(Ordering::Relaxed) {
        // cupsd ignores this for a job that it stopped itself. Any other, it would call printed.
        return Err((Exit::Failed, Failure::new("the job was stopped")));
    }
    if matches!(outcome, Ok(()) | Err((Exit::Cancel, _))) {
        journal.close();
    }
    outcome
}

/// With a `file`, no filter has run.
fn serve(
    invocation: &Invocation,
    uri: &DeviceUri,
    file: Option<Source>,
    reporter: &mut Reporter<'_>,
) -> Outcome {
    let profile = choose_profile(invocation, uri, reporter).map_err(exit(Exit::Stop))?;
    let id = Some(uri.device_id().0)
        .filter(|id| !id.model.is_empty())
        .unwrap_or_else(|| DeviceId::of(&profile));
    let stdin =
        reporter.channels.serve(id.to_string(), Arc::clone(&reporter.stop), messages::adopt);

    let (bytes, copies) = match file {
        Some(file) => read_raw(invocation, &profile, file).map_err(exit(Exit::Cancel))?,
        None if invocation.content_type == types::COMMAND => {
            let mut bytes = Vec::new();
            let read = io::stdin().take(LARGEST_COMMAND_JOB).read_to_end(&mut bytes);
            read.cannot("read the job").map_err(exit(Exit::Cancel))?;
            if !commands(profile.dialect, &bytes).any(|framed| framed.command.makes_ink()) {
                report_status(uri, &profile, reporter);
                return Ok(());
            }
            (bytes, 1)
        }
        None => return deliver(uri, &profile, delivery::sheets(&profile, stdin), reporter),
    };
    let sheets =
        iter::repeat_n(&bytes[..], copies).flat_map(|copy| delivery::sheets(&profile, copy));
    deliver(uri, &profile, sheets, reporter)
}

fn drop_root(uri: &mut DeviceUri, cache: Option<&Path>) -> Result<(), Failure> {
    let Address::Serial(serial) = &mut uri.address else {
        return privileges::drop_root(None, cache);
    };
    let node = serial.path.canonicalize();
    privileges::drop_root(Some(&serial.path), cache)?;
    // A link to the port may lie in a folder that only root can enter.
    if let (Ok(node), Err(_)) = (node, serial.path.metadata()) {
        serial.path = node;
    }
    Ok(())
}

fn choose_profile(
    invocation: &Invocation,
    uri: &DeviceUri,
    reporter: &mut Reporter<'_>,
) -> Result<Profile, Failure> {
    if let Some(id) = ppd::model_of(&invocation.ppd) {
        return model::load(id);
    }
    let (profile, said) = delivery::identify(uri, None, reporter)?;
    profile.map_or_else(|| model::likeliest(&said), Ok)
}

/// Does the filter's work on a queue without a PPD, or with an older one: gives one copy of the
/// commands, and how many to print.
fn read_raw(
    invocation: &Invocation,
    profile: &Profile,
    file: Source,
) -> Result<(Vec<u8>, usize), Failure> {
    let mut options = job_options::read(invocation, profile)?;
    if ppd::model_of(&invocation.ppd).is_none() {
        options.set(profile, "document-format", types::RAW)?;
    }
    // Otherwise a pulse or a beep belongs to only one of the copies.
    let are_alike = options.commands == Commands::Pass && options.beep == Beep::None;
    let copies = if are_alike { std::mem::replace(&mut options.copies, 1) } else { 1 };
    let bytes = job::render_to_bytes(job::open(file, profile, &options)?, profile, &options)?;
    Ok((bytes, copies as usize))
}

fn deliver(
    uri: &DeviceUri,
    profile: &Profile,
    sheets: impl Iterator<Item = Result<delivery::Sheet, Failure>>,
    reporter: &mut Reporter<'_>,
) -> Outcome {
    let (sheets, resume) = reporter.journal.resume(uri.to_string(), sheets);
    if resume.pages > 0 {
        log::info!("going on after page {}", resume.pages);
    }
    reporter.pages = resume.pages;
    // It waits for as long as it takes, since cupsd gives up on a job after a few retries.
    match Session::new(profile, &mut DevicePort::new(uri, profile), reporter, None)
        .deliver(sheets, resume)
    {
        Ok(progress) if progress.pages > 0 && progress.unconfirmed == 0 => {
            messages::progress("printed")
        }
        Ok(_) | Err(DeliveryError::Cancelled) => {}
        Err(error @ DeliveryError::Input(_)) => return Err((Exit::Cancel, error.into())),
        Err(error) => return Err((Exit::Stop, error.into())),
    }
    Ok(())
}

/// A printer that is away is a state to report, and no reason to hold up the queue.
fn report_status(uri: &DeviceUri, profile: &Profile, reporter: &mut Reporter<'_>) {
    match Session::new(profile, &mut DevicePort::new(uri, profile), reporter, Some(STATUS_PATIENCE))
        .read_status()
    {
        Ok(status) => reporter.notice(Event::Status(&status)),
        Err(error) => log::warn!(target: PASSING, "{error}"),
    }
}

struct Reporter<'a> {
    channels: Channels,
    journal: &'a Journal,
    stop: Arc<AtomicBool>,
    /// Where a filter ran, it has counted them.
    counts_pages: bool,
    pages: u32,
}

impl Observer for Reporter<'_> {
    fn is_cancelled(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Status(status) => {
                let before = self.channels.set_status(status);
                if status.connected && !before.as_ref().is_some_and(|before| before.connected) {
                    write_line("STATE: -connecting-to-device");
                }
                report::status(before.as_ref(), status);
            }
            Event::Progress(progress) => {
                self.journal.note(progress);
                if self.counts_pages && progress.pages > self.pages {
                    self.pages = progress.pages;
                    write_line(&format!("PAGE: {} 1", self.pages));
                }
            }
            Event::Answer(bytes) => self.channels.send_back(bytes),
            Event::Bytes(_) => {}
        }
    }
}
