//! `add` and `remove`.

mod advice;

use std::time::Duration;

use clap::Args;

use super::discover::describe;
use super::print::{self, setting};
use super::target::{Target, job_options, unidentified};
use super::{Outcome, prompt, say};
use crate::config::{self, Config, PrinterConfig};
use crate::delivery;
use crate::doors::server;
use crate::doors::setup::queues::{self, Cups, START_CUPS};
use crate::doors::setup::{probe, service};
use crate::link::{self, Address, DeviceUri, UsbAddress};
use crate::model::{self, DeviceId, Profile, StatusMode};
use crate::options::taken_by;
use crate::process::failure::Failure;

const TEST_PATIENCE: Duration = Duration::from_secs(20);

#[derive(Args)]
#[command(
    after_help = "Adding a name again brings that printer up to date, and keeps its other settings."
)]
pub struct Add {
    /// What to call it, here and in CUPS
    name: String,
    /// Where it is; without one, USB, Bluetooth and the serial ports are looked through
    uri: Option<String>,
    /// Its model, if it cannot be asked; `tillroll models` lists them
    #[arg(long, value_name = "ID")]
    model: Option<String>,
    /// A default for its jobs; `tillroll print --help` lists them
    #[arg(short = 'o', long = "option", value_name = "KEY=VALUE", value_parser = setting)]
    options: Vec<(String, String)>,
    /// Let phones and computers on the private network print on it
    #[arg(long)]
    share: bool,
    /// Take a till's own commands on this TCP port, as a network printer does on 9100
    #[arg(long, value_name = "PORT", value_parser = clap::value_parser!(u16).range(1..))]
    raw_port: Option<u16>,
    /// Take Epson's ePOS-Print, which tills in a browser send
    #[arg(long)]
    epos: bool,
    /// Ask nothing: fail where something cannot be learnt, and print the test receipt
    #[arg(short, long)]
    yes: bool,
    /// Print no test receipt
    #[arg(long)]
    no_test: bool,
    /// Make no CUPS queue
    #[arg(long)]
    no_queue: bool,
}

/// The printer of this name, and whether any other needs the service.
fn configured(name: &str) -> Result<(Option<PrinterConfig>, bool), Failure> {
    config::check_name(name)?;
    let mut printers = Config::load()?.printers;
    let printer = printers.remove(name);
    match printers.keys().find(|other| printer.is_none() && other.eq_ignore_ascii_case(name)) {
        Some(other) => Err(Failure::new(format!("to CUPS, {name:?} is the printer {other:?}"))
            .with_hint("spell it that way, or choose another name")),
        None => Ok((printer, printers.values().any(service::is_needed_by))),
    }
}

/// A URI with no socket would lead to either of two identical printers, whichever is on.
fn check_twins(name: &str, uri: &DeviceUri) -> Outcome {
    let Address::Usb(usb) = &uri.address else { return Ok(()) };
    let anywhere = Address::Usb(UsbAddress { port: None, ..usb.clone() });
    let mut loose = Config::load()?.printers;
    loose.retain(|_, printer| usb.port.is_some() && printer.uri.address == anywhere);
    // One that has no socket yet may always be given its own.
    match loose.keys().next().filter(|_| !loose.contains_key(name)) {
        Some(twin) => Err(Failure::new(format!("jobs for {twin:?} could reach this printer"))
            .with_hint(format!(
                "first run `tillroll add {twin} URI`, with its own URI from `tillroll discover`"
            ))),
        None => Ok(()),
    }
}

impl Add {
    pub fn run(self) -> Outcome {
        let (before, others_are_served) = configured(&self.name)?;
        let given = self
            .uri
            .as_deref()
            .map(str::parse)
            .transpose()?
            .or_else(|| Some(before.as_ref()?.uri.clone()));
        let uri = given.map_or_else(|| self.find(), Ok)?;
        check_twins(&self.name, &uri)?;
        let makes_queue = uri.address != Address::Virtual && !self.no_queue && self.check_cups()?;
        let (uri, profile, is_ready) = self.learn(uri)?;

        let mut printer = PrinterConfig {
            uri: uri.clone(),
            ..before.clone().unwrap_or_else(|| PrinterConfig::new(uri))
        };
        printer.share |= self.share;
        printer.epos |= self.epos;
        printer.raw_port = self.raw_port.or(printer.raw_port);
        printer.queue = !self.no_queue;
        printer.options = taken_by(&profile, printer.options);
        let narrow = is_ready.then(|| probe::narrow_roll(&printer.uri, &profile)).flatten();
        for (name, value) in narrow
            .map(|roll| ("PaperWidth".to_owned(), roll.width_mm.to_string()))
            .into_iter()
            .chain(self.options.clone())
        {
            printer.options.retain(|(old, _)| !old.eq_ignore_ascii_case(&name));
            printer.options.push((name, value));
        }
        job_options(&profile, printer.options.clone())?;

        config::set_printer(&self.name, Some(&printer))?;
        if makes_queue {
            queues::add(&self.name, &printer, &profile)
                .inspect_err(|_| drop(config::set_printer(&self.name, before.as_ref())))?;
        }
        say(format_args!("Added {}: {} at {}", self.name, profile.title(), printer.uri));
        say(if makes_queue {
            format!("Print with: lp -d {} FILE", self.name)
        } else {
            format!("Print with: tillroll print FILE --to {}", self.name)
        });
        advice::for_slow_line(&self.name, &printer, &profile).into_iter().for_each(say);
        if service::is_needed_by(&printer) {
            self.serve(&printer)?;
        } else if others_are_served {
            service::reload()?;
        }

        if is_ready
            && !self.no_test
            && (self.yes || prompt::confirm("Print a test receipt?", true)?)
        {
            print::test_receipt(
                &Target { name: self.name, uri: printer.uri, profile, options: printer.options },
                TEST_PATIENCE,
            )?;
        }
        Ok(())
    }

    fn serve(&self, printer: &PrinterConfig) -> Outcome {
        let port =
            Config::load()?.server.listen.map_or(server::USUAL_PORT, |address| address.port());
        match (service::follow(true)?, printer.share) {
            (true, true) => {
                say(format_args!("It is shared with the private network, on port {port}."))
            }
            (true, false) => {}
            (false, true) => say("It is shared while `tillroll serve` runs."),
            (false, false) => say("It takes a till's jobs while `tillroll serve` runs."),
        }
        advice::for_tills(&self.name, printer, port).into_iter().for_each(say);
        Ok(())
    }

    /// Whether a queue can be made.
    fn check_cups(&self) -> Result<bool, Failure> {
        match queues::cups() {
            Cups::NotInstalled => {
                log::warn!("CUPS is not installed, so other programs will not see the printer")
            }
            Cups::NotRunning => {
                return Err(Failure::new("CUPS is not running")
                    .with_hint(format!("{START_CUPS}, or add --no-queue")));
            }
            Cups::Running => {
                return match queues::device_of(&self.name).filter(|device| !queues::is_ours(device))
                {
                    Some(device) => Err(Failure::new(format!(
                        "CUPS has a queue {:?} already, for {device}",
                        self.name
                    ))
                    .with_hint("choose another name")),
                    None => Ok(true),
                };
            }
        }
        Ok(false)
    }

    fn choose(&self, question: &str, choices: &[String]) -> Result<Option<usize>, Failure> {
        if self.yes { Ok(None) } else { prompt::choose(question, choices) }
    }

    fn find(&self) -> Result<DeviceUri, Failure> {
        let taken: Vec<Address> =
            Config::load()?.printers.into_values().map(|printer| printer.uri.address).collect();
        let mut found = link::discover();
        found.retain(|found| !taken.contains(&found.uri.address));
        // A serial port may lead to anything, so it is never taken unasked.
        let mut printers =
            found.iter().filter(|found| !matches!(found.uri.address, Address::Serial(_)));
        if let (Some(only), None) = (printers.next(), printers.next()) {
            say(format_args!("Found {} on {}", describe(only), only.place));
            return Ok(only.uri.clone());
        }

        let unsure = || {
            Failure::new("no single new printer was found").with_hint("give its URI; `tillroll discover` lists the local ones, and a network one is tillroll://tcp/HOST")
        };
        let places = found.iter().map(|found| format!("{}: {}", found.place, describe(found)));
        let choice = self
            .choose(
                "Where is the printer?",
                &places.chain(["On the network".to_owned()]).collect::<Vec<_>>(),
            )?
            .ok_or_else(unsure)?;
        match found.into_iter().nth(choice) {
            Some(found) => Ok(found.uri),
            None => Ok(format!(
                "tillroll://tcp/{}",
                prompt::ask("Its address:")?.ok_or_else(unsure)?.trim()
            )
            .parse()?),
        }
    }

    /// Gives the URI with its model, its baud rate and its status mode, and whether the printer can print now.
    fn learn(&self, mut uri: DeviceUri) -> Result<(DeviceUri, Profile, bool), Failure> {
        uri.model = self
            .model
            .clone()
            .or(uri.model)
            .or_else(|| (uri.address == Address::Virtual).then(|| model::FALLBACK.to_owned()));
        if matches!(&uri.address, Address::Serial(port) if port.baud.is_none()) {
            uri = probe::find_baud(
                &uri,
                &model::load(uri.model.as_deref().unwrap_or(model::FALLBACK))?,
            )
            .unwrap_or(uri);
        }
        let (profile, said) = delivery::identify(&uri, Some(probe::PATIENCE), &mut ())?;
        let profile = profile.map_or_else(|| self.ask_model(&said), Ok)?;
        uri.model = Some(profile.id.clone());
        if uri.address != Address::Virtual
            && uri.status == StatusMode::Auto
            && let Some(verdict) = probe::status_mode(&uri, &profile)
        {
            say(format_args!("Since {}, it gets status={}.", verdict.reason, verdict.mode));
            uri.status = verdict.mode;
        }

        let is_ready = uri.address == Address::Virtual
            || match probe::status(&uri, &profile) {
                Ok(status) => status.obstacle().is_none(),
                Err(error @ delivery::DeliveryError::Link(link::LinkError::WrongKind(..))) => {
                    return Err(error.into());
                }
                Err(error) => {
                    log::warn!("it cannot be reached now, and is added all the same: {error}");
                    false
                }
            };
        Ok((uri, profile, is_ready))
    }

    fn ask_model(&self, said: &DeviceId) -> Result<Profile, Failure> {
        let unknown = || unidentified(said);
        let choices = ["80 mm", "58 mm", "I know its model"].map(str::to_owned);
        match self
            .choose(&format!("As {}: how wide is its paper?", unknown().message), &choices)?
            .ok_or_else(unknown)?
        {
            0 => model::load("generic-80"),
            1 => model::load("generic-58"),
            _ => model::load(
                prompt::ask("Its id, from `tillroll models`:")?.ok_or_else(unknown)?.trim(),
            ),
        }
    }
}

#[derive(Args)]
pub struct Remove {
    /// The printer's name
    name: String,
    /// Accepted for scripts; nothing is asked
    #[arg(short, long, hide = true)]
    yes: bool,
}

impl Remove {
    pub fn run(self) -> Outcome {
        let (printer, others_are_served) = configured(&self.name)?;
        let has_queue =
            queues::device_of(&self.name).is_some_and(|device| queues::is_ours(&device));
        if printer.is_none() && !has_queue {
            return Err(Failure::new(format!("there is no printer {:?}", self.name)));
        }
        if has_queue {
            queues::remove(&self.name)?;
        } else if queues::cups() == Cups::NotRunning {
            log::warn!(
                "CUPS is not running, so a queue that it may have stays; run this again when it is"
            );
        }
        if let Some(printer) = printer {
            config::set_printer(&self.name, None)?;
            if service::is_needed_by(&printer) && !others_are_served {
                service::follow(false)?;
            }
            // First, or the server would let the waiting jobs print.
            service::forget(&self.name)?;
            service::reload()?;
        }
        say(format_args!("Removed {}.", self.name));
        Ok(())
    }
}
