//! `doctor` and `update-queues`.

use clap::Args;

use super::{Outcome, say};
use crate::config::{self, Config};
use crate::doors::setup::doctor::{self, Finding};
use crate::doors::setup::queues::{self, Cups};
use crate::doors::setup::{service, upgrade};
use crate::link::Address;
use crate::process::failure::{Failure, one_line};

#[derive(Args)]
#[command(
    after_help = "A silent serial printer is tried at other baud rates, which may print a few stray characters."
)]
pub struct Doctor {
    /// Check only this printer, or this device
    #[arg(long, value_name = "NAME|URI")]
    to: Option<String>,
}

#[derive(Default)]
struct Report {
    faults: usize,
}

impl Report {
    fn section(&mut self, heading: &str, findings: impl IntoIterator<Item = Finding>) {
        say(one_line(heading));
        for finding in findings {
            self.faults += usize::from(finding.is_err());
            match finding {
                Ok(well) => say(format_args!("  ok     {well}")),
                Err(Failure { message, hint }) => {
                    say(format_args!("  FAULT  {}", one_line(&message)));
                    hint.iter().for_each(|hint| say(format_args!("         to mend: {hint}")));
                }
            }
        }
    }
}

impl Doctor {
    pub fn run(self) -> Outcome {
        let mut report = Report::default();
        report.section("CUPS", doctor::cups());
        match self.to.as_ref().filter(|to| to.contains([':', '/'])) {
            Some(uri) => report.section(uri, doctor::device(&uri.parse()?)),
            None => self.check_configured(&mut report),
        }
        match report.faults {
            0 => Ok(()),
            1 => Err(Failure::new("found 1 fault")),
            faults => Err(Failure::new(format!("found {faults} faults"))),
        }
    }

    fn check_configured(&self, report: &mut Report) {
        let loaded = Config::load().and_then(|mut config| {
            config.printers.retain(|name, _| self.is_wanted(name));
            let missing = self.to.as_ref().map_or_else(
                || "no printer is set up".to_owned(),
                |name| format!("there is no printer {name:?}"),
            );
            if config.printers.is_empty() {
                Err(Failure::new(missing).with_hint("sudo tillroll add receipt"))
            } else {
                Ok(config)
            }
        });
        report.section(
            "Configuration",
            [loaded
                .as_ref()
                .map(|_| format!("{} is in order", config::path().display()))
                .map_err(Failure::clone)],
        );
        let config = loaded.unwrap_or_default();

        let has_cups = queues::cups() == Cups::Running;
        let mut other_queues = if has_cups { queues::list() } else { Vec::new() };
        for (name, printer) in
            config.printers.iter().filter(|(_, printer)| printer.uri.address != Address::Virtual)
        {
            let mut findings = doctor::device(&printer.uri);
            if has_cups && printer.queue {
                findings.extend(doctor::queue_for(name, printer));
                other_queues.retain(|queue| !queue.name.eq_ignore_ascii_case(name));
            }
            report.section(&format!("Printer {name} ({})", printer.uri), findings);
        }
        for queue in other_queues.iter().filter(|queue| self.is_wanted(&queue.name)) {
            let findings = doctor::queue(queue);
            if !findings.is_empty() {
                report.section(&format!("Queue {} ({})", queue.name, queue.device), findings);
            }
        }
        if config.printers.values().any(service::is_needed_by) {
            report.section("Sharing", doctor::sharing(&config));
        }
    }

    fn is_wanted(&self, name: &str) -> bool {
        self.to.as_ref().is_none_or(|wanted| wanted == name)
    }
}

/// One queue that fails keeps no other from being updated.
pub fn update_queues() -> Outcome {
    let mut failures = Vec::new();
    for (name, outcome) in upgrade::all() {
        match outcome {
            Ok(()) => say(format_args!("Brought the queue {name} up to date.")),
            Err(failure) => failures.push(failure.about(name)),
        }
    }
    let last = failures.pop();
    failures.iter().for_each(|failure| log::error!("{failure}"));
    last.map_or(Ok(()), Err)
}
