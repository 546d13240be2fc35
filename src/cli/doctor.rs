//! `doctor`.

use clap::Args;

use super::{Outcome, say};
use crate::config::{self, Config};
use crate::failure::{Failure, one_line};
use crate::link::Address;
use crate::setup::doctor::{self, Finding};
use crate::setup::queues::{self, Cups};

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
        say(heading);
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
            config.printers.retain(|name, _| self.to.as_ref().is_none_or(|wanted| wanted == name));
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
        let Ok(config) = loaded else { return };

        let has_cups = queues::cups() == Cups::Running;
        for (name, printer) in
            config.printers.iter().filter(|(_, printer)| printer.uri.address != Address::Virtual)
        {
            let queue = (has_cups && printer.queue).then(|| doctor::queue(name, printer));
            report.section(
                &format!("Printer {name} ({})", printer.uri),
                doctor::device(&printer.uri).into_iter().chain(queue),
            );
        }
        if config.printers.values().any(|printer| printer.share) {
            report.section("Sharing", doctor::sharing(&config));
        }
    }
}
