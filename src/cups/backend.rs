//! The `tillroll` backend: lists printers, or delivers one job and reports on it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{env, iter};

use super::channels::Channels;
use super::{Invocation, device_uri, ppd, privileges, report};
use crate::command::commands;
use crate::delivery::{self, DeliveryError, DevicePort, Event, Observer, Progress, Session};
use crate::failure::{Cannot, Failure};
use crate::link::{self, Address, DeviceUri};
use crate::logging::{self, write_line};
use crate::model::{self, DeviceId, Profile};
use crate::options::JobOptions;
use crate::signals;

const LARGEST_RAW_FILE: u64 = 1 << 30;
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

fn exit<E: Into<Failure>>(code: Exit) -> impl Fn(E) -> (Exit, Failure) {
    move |error| (code, error.into())
}

/// Runs the backend, by CUPS's conventions.
pub fn backend() -> ExitCode {
    let channels = Channels::inherit();
    logging::for_cups();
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
    privileges::drop_root(None)?;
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

fn print(channels: Channels) -> Result<(), (Exit, Failure)> {
    let invocation = Invocation::read().map_err(exit(Exit::Failed))?;
    let mut uri = device_uri().map_err(exit(Exit::Stop))?;
    let open = |path: &std::path::PathBuf| {
        File::open(path).cannot(format_args!("read {}", path.display()))
    };
    let file = invocation.file.as_ref().map(open).transpose().map_err(exit(Exit::Failed))?;
    drop_root(&mut uri).map_err(exit(Exit::Failed))?;

    let stop = signals::stop_flag().map_err(exit(Exit::Failed))?;
    let mut reporter =
        Reporter { channels, stop: Arc::clone(&stop), counts_pages: file.is_some(), pages: 0 };
    write_line("STATE: +connecting-to-device");
    let outcome = choose_profile(&invocation, &uri, &mut reporter)
        .map_err(exit(Exit::Stop))
        .and_then(|profile| {
            let id = Some(uri.device_id().0)
                .filter(|id| !id.model.is_empty())
                .unwrap_or_else(|| DeviceId::of(&profile));
            let stdin = reporter.channels.serve(id.to_string(), Arc::clone(&stop));
            let is_command =
                env::var("CONTENT_TYPE").is_ok_and(|kind| kind == "application/vnd.cups-command");
            match file {
                // With a file there was no filter, so the copies are ours to make.
                Some(file) => {
                    let copies = JobOptions::with(&profile, [("copies", &invocation.copies)])
                        .map_err(exit(Exit::Cancel))?
                        .copies;
                    let bytes = read_whole(file, &profile).map_err(exit(Exit::Cancel))?;
                    let sheets = iter::repeat_n(&bytes[..], copies as usize)
                        .flat_map(|copy| delivery::sheets(&profile, copy));
                    deliver(&uri, &profile, sheets, &mut reporter)
                }
                None if is_command => {
                    let bytes = read_whole(io::stdin(), &profile).map_err(exit(Exit::Cancel))?;
                    if commands(profile.dialect, &bytes).any(|framed| framed.command.makes_ink()) {
                        return deliver(
                            &uri,
                            &profile,
                            delivery::sheets(&profile, &bytes[..]),
                            &mut reporter,
                        );
                    }
                    report_status(&uri, &profile, &mut reporter);
                    Ok(())
                }
                None => deliver(&uri, &profile, delivery::sheets(&profile, stdin), &mut reporter),
            }
        });
    write_line("STATE: -connecting-to-device");
    if stop.load(Ordering::Relaxed) {
        // cupsd ignores this for a job that it stopped itself. Any other, it would call printed.
        return Err((Exit::Failed, Failure::new("the job was stopped")));
    }
    outcome
}

fn drop_root(uri: &mut DeviceUri) -> Result<(), Failure> {
    let Address::Serial(serial) = &mut uri.address else { return privileges::drop_root(None) };
    let node = serial.path.canonicalize();
    privileges::drop_root(Some(&serial.path))?;
    // A link to the port may lie in a folder that only root can enter.
    if let (Ok(node), Err(_)) = (node, serial.path.metadata()) {
        serial.path = node;
    }
    Ok(())
}

fn choose_profile(
    invocation: &Invocation,
    uri: &DeviceUri,
    reporter: &mut Reporter,
) -> Result<Profile, Failure> {
    if let Some(id) = ppd::model_of(&invocation.ppd) {
        return model::load(id);
    }
    delivery::identify(uri, None, reporter)?.0.map_or_else(|| model::load(model::FALLBACK), Ok)
}

/// A cut-off file is refused before any of it is sent.
fn read_whole(input: impl Read, profile: &Profile) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    input.take(LARGEST_RAW_FILE + 1).read_to_end(&mut bytes).cannot("read the job")?;
    if bytes.len() as u64 > LARGEST_RAW_FILE {
        return Err(Failure::new(format!("the job has more than {} MB", LARGEST_RAW_FILE >> 20)));
    }
    delivery::sheets(profile, &bytes[..]).try_for_each(|sheet| sheet.map(drop))?;
    Ok(bytes)
}

fn deliver(
    uri: &DeviceUri,
    profile: &Profile,
    sheets: impl Iterator<Item = Result<delivery::Sheet, Failure>>,
    reporter: &mut Reporter,
) -> Result<(), (Exit, Failure)> {
    // It waits for as long as it takes: a retry by cupsd would start the job again from the top.
    match Session::new(profile, &mut DevicePort::new(uri, profile), reporter, None)
        .deliver(sheets, Progress::default())
    {
        Ok(progress) if progress.pages > 0 && progress.unconfirmed == 0 => log::info!("printed"),
        Ok(_) | Err(DeliveryError::Cancelled) => {}
        Err(error @ DeliveryError::Input(_)) => return Err((Exit::Cancel, error.into())),
        Err(error) => return Err((Exit::Stop, error.into())),
    }
    Ok(())
}

/// A printer that is away is a state to report, and no reason to hold up the queue.
fn report_status(uri: &DeviceUri, profile: &Profile, reporter: &mut Reporter) {
    match Session::new(profile, &mut DevicePort::new(uri, profile), reporter, Some(STATUS_PATIENCE))
        .read_status()
    {
        Ok(status) => reporter.notice(Event::Status(&status)),
        Err(error) => log::warn!("{error}"),
    }
}

struct Reporter {
    channels: Channels,
    stop: Arc<AtomicBool>,
    /// Where a filter ran, it has counted them.
    counts_pages: bool,
    pages: u32,
}

impl Observer for Reporter {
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
            Event::Progress(progress) if self.counts_pages && progress.pages > self.pages => {
                self.pages = progress.pages;
                write_line(&format!("PAGE: {} 1", self.pages));
            }
            Event::Answer(bytes) => self.channels.send_back(bytes),
            Event::Progress(_) | Event::Bytes(_) => {}
        }
    }
}
