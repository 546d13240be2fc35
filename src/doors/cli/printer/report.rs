//! `printer report`: what a maintainer needs to know of a printer that is not on their desk.
//!
//! It names no host, address, path or serial number, and holds only answers that were asked for.

use std::fmt::{Display, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::command::Command;
use crate::delivery::{self, DevicePort, Progress, Session};
use crate::doors::cli::Outcome;
use crate::doors::cli::files::OutputFile;
use crate::doors::cli::target::{Interrupt, Target, TargetArguments, job_options, require_device};
use crate::link::{Address, DeviceUri};
use crate::model::{self, DeviceId, Profile, StatusMode};
use crate::options::JobOptions;
use crate::process::failure::Failure;
use crate::render::document::Source;
use crate::render::{job, test_receipt};

#[derive(Default)]
struct Report(String);

pub fn run(arguments: &TargetArguments, patience: Duration, output: &Path) -> Outcome {
    let uri = arguments.uri()?;
    require_device(&uri)?;
    let (mut file, mut report) = (OutputFile::create(output)?, Report::default());
    report.add("Tillroll", format!("{} on {}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH));
    report.add("Link", link_kind(&uri.address));
    report.add("Status mode", uri.status);

    let outcome = report.try_printer(arguments, patience);
    if let Err(failure) = &outcome {
        report.add("Failed", cause_alone(failure));
    }
    file.write(report.0.as_bytes())?;
    file.finish()?;
    if output != Path::new("-") {
        log::info!("the report is in {}; send it with a photo of the receipt", output.display());
    }
    outcome
}

impl Report {
    fn add(&mut self, name: &str, value: impl Display) {
        let _ = writeln!(self.0, "{:16}{value}", format!("{name}:"));
    }

    fn try_printer(&mut self, arguments: &TargetArguments, patience: Duration) -> Outcome {
        let mut unknown = None;
        let target = arguments.resolve_or(patience, |said| {
            unknown = Some(said.clone());
            model::likeliest(said)
        })?;
        let Target { uri, profile, .. } = &target;
        if let Address::Serial(port) = &uri.address {
            let line = port.settings(profile);
            let framing = format!("parity {}, stop {}", line.parity, line.stop_bits);
            self.add("Serial line", format!("{} baud, flow {}, {framing}", line.baud, line.flow));
        }
        let guess = if unknown.is_some() { ", a guess" } else { "" };
        self.add("Profile", format!("{}{guess}", profile.id));
        self.add("Device id", without_unit(unknown.unwrap_or_else(|| uri.device_id().0)));

        let mut interrupt = Interrupt::new()?;
        self.ask(uri, profile, &mut interrupt, patience)?;
        self.print(&target, &mut interrupt, patience)
    }

    fn ask(
        &mut self,
        uri: &DeviceUri,
        profile: &Profile,
        interrupt: &mut Interrupt,
        patience: Duration,
    ) -> Outcome {
        // What it answers is of interest even where its jobs ask nothing.
        let uri = DeviceUri { status: StatusMode::Auto, ..uri.clone() };
        let mut port = DevicePort::new(&uri, profile);
        for sample in Session::new(profile, &mut port, interrupt, Some(patience)).examine()? {
            let answer = sample.answer.map_or("no answer".to_owned(), |(bytes, took)| {
                format!("{}, after {} ms", spelt(&bytes), took.as_millis())
            });
            self.add(&name(sample.request), answer);
        }
        Ok(())
    }

    fn print(&mut self, target: &Target, interrupt: &mut Interrupt, patience: Duration) -> Outcome {
        let Target { uri, profile, .. } = target;
        let loaded_roll = job_options(profile, target.options.iter().cloned())?.loaded_roll;
        let options =
            JobOptions { loaded_roll, slow_link: uri.is_slow(profile), ..JobOptions::new(profile) };
        let source = Source::from_bytes(test_receipt::png(profile, loaded_roll)?);
        let mut stream = Vec::new();
        job::render(job::open(source, profile, &options)?, profile, &options, &mut |bytes, _| {
            stream.extend_from_slice(bytes);
            Ok(())
        })?;

        let (started, mut port) = (Instant::now(), DevicePort::new(uri, profile));
        let progress = Session::new(profile, &mut port, interrupt, Some(patience))
            .deliver(delivery::sheets(profile, &stream[..]), Progress::default())?;
        let ending = if progress.unconfirmed == 0 { "confirmed" } else { "unconfirmed" };
        let seconds = started.elapsed().as_secs_f32();
        self.add("Test receipt", format!("{} bytes in {seconds:.2} s, {ending}", stream.len()));
        Ok(())
    }
}

fn link_kind(address: &Address) -> String {
    match address {
        Address::Serial(_) => "serial".to_owned(),
        Address::Bluetooth { .. } => "Bluetooth".to_owned(),
        Address::Usb(usb) => format!("USB {}", usb.ids()),
        Address::Tcp { .. } => "TCP".to_owned(),
        Address::Virtual => "virtual".to_owned(),
    }
}

/// A Bluetooth name ends in a part of the address, as in `SPP-R200II_0412`.
fn without_unit(mut id: DeviceId) -> String {
    id.model.truncate(id.model.find('_').unwrap_or(id.model.len()));
    Some(id.to_string()).filter(|id| !id.is_empty()).unwrap_or_else(|| "none".to_owned())
}

/// A link's error names the device before the cause.
fn cause_alone(failure: &Failure) -> &str {
    let cause = failure.message.rsplit(": ").next().unwrap_or_default();
    cause.rsplit_once(" is not a ").map_or(cause, |_| "the device is of the wrong kind")
}

/// As the manuals call it.
fn name(request: Command<'_>) -> String {
    match request {
        Command::AskNow(question) => format!("DLE EOT {question}"),
        Command::AutomaticStatus(_) => "GS a".to_owned(),
        Command::AskSensor(sensor) => format!("GS r {sensor}"),
        Command::AskIdentity(item) => format!("GS I {item}"),
        Command::AskBatteryBlock => "GS I b".to_owned(),
        Command::AskBatteryByte => "RS b".to_owned(),
        Command::AskPaperSensor => "ESC v".to_owned(),
        other => spelt(&other.to_bytes()),
    }
}

/// A name as text, and any other answer in hexadecimal.
fn spelt(bytes: &[u8]) -> String {
    match bytes {
        [b'_', text @ ..] if !text.is_empty() => format!("\"{}\"", text.escape_ascii()),
        _ => bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" "),
    }
}
